// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "command.h"
#include "core/lowpower/impedance.h"
#include "log/log.h"

#define ROWS_MAX	2000000

enum {
	OPTION_LOW = 0x100,
	OPTION_HIGH,
};

struct arguments {
	struct common_options common;
	const char *path;
	double frequency_hz;
	double low_a;
	double high_a;
	struct log_options log;
};

struct trace {
	struct log_row *rows;
	size_t count;
};

static const struct argp_option options[] = {
	{ "frequency", 'f', "HZ", 0,
	  "Of the load, which is high for the first half of each period" },
	{ "low", OPTION_LOW, "AMPS", 0, "Drawn in the second half" },
	{ "high", OPTION_HIGH, "AMPS", 0, "Drawn in the first half" },
	OPTION_AS_JSON,
	{}
};

static const char *const verdict_messages[PG_VERDICTS] = {
	[PG_VERDICT_MALFORMED] = "its shape cannot be analysed",
	[PG_VERDICT_JITTER] = "its samples are too unevenly spaced (jitter)",
	[PG_VERDICT_LOAD_CHANGED] = "another load changed during it",
	[PG_VERDICT_WEAK_SIGNAL] =
		"too little signal at this frequency; check --frequency, or use a larger step",
	[PG_VERDICT_NOT_A_CELL] =
		"the spectrum is not a cell's; does the capture begin where the load goes high?",
};

static error_t parse_option(int key, char *text, struct argp_state *state)
{
	struct arguments *args = state->input;

	switch (key) {
	case ARGP_KEY_INIT:
		state->child_inputs[0] = &args->log;
		return 0;
	case 'f':
		args->frequency_hz = option_quantity(state, "frequency", text, "Hz", 1e-4, 1e4);
		return 0;
	case OPTION_LOW:
		args->low_a = option_quantity(state, "low", text, "A", -1e3, 1e3);
		return 0;
	case OPTION_HIGH:
		args->high_a = option_quantity(state, "high", text, "A", -1e3, 1e3);
		return 0;
	case ARGP_KEY_END:
		if (isnan(args->frequency_hz + args->low_a + args->high_a))
			argp_error(state, "give --frequency, --low and --high");
		if (args->high_a < args->low_a + 1e-9)
			argp_error(state,
				   "--high must be more than --low; drawn current is positive");
		return 0;
	case ARGP_KEY_ARG:
	case ARGP_KEY_NO_ARGS:
		return option_one_file(key, text, state, &args->path);
	default:
		return option_common(key, text, &args->common);
	}
}

static const struct argp argp = {
	.options = options,
	.parser = parse_option,
	.args_doc = "CAPTURE",
	.doc = "Find a battery's impedance and open-circuit voltage from its voltage under a rectangular load.",
	.children = (const struct argp_child[]) { { &log_argp, 0, "How to read the capture:" },
						  {} },
};

static int load_trace(struct trace *trace, const struct arguments *args)
{
	struct log *log = log_open(args->path, &args->log);
	struct log_row row;
	size_t room = 0;
	int got;

	if (!log)
		return -1;
	while ((got = log_next(log, &row)) > 0) {
		if (isnan(row.voltage_v))
			continue;
		if (trace->count == ROWS_MAX) {
			got = fail("%s: a capture has at most %d rows", args->path, ROWS_MAX);
			break;
		}
		trace->rows = grow(trace->rows, &room, trace->count + 1, sizeof(row));
		trace->rows[trace->count++] = row;
	}
	log_close(log);
	return got;
}

static int power_of_two_within(double limit, int most)
{
	while (most > 1 && most > limit)
		most /= 2;
	return most;
}

/* Averages the voltage over one slot of the grid, using the nearest sample at each moment. */
static double mean_over(const struct trace *trace, size_t *at, double from_s, double to_s)
{
	double sum = 0, time_s = from_s;

	for (;; ++*at) {
		const struct log_row *row = &trace->rows[*at];
		double end_s = *at + 1 < trace->count ? (row->time_s + row[1].time_s) / 2 : to_s;

		if (end_s > time_s) {
			sum += row->voltage_v * (fmin(end_s, to_s) - time_s);
			time_s = end_s;
		}
		if (end_s >= to_s)
			return sum / (to_s - from_s);
	}
}

/* Resamples so that the number of periods and the samples per period are powers of two. */
static int resample_trace(struct pg_capture *capture, const struct trace *trace, double period_s)
{
	double first_s = trace->rows[0].time_s, squares = 0, start_s, slot_s, delay;
	double step_s = (trace->rows[trace->count - 1].time_s - first_s) /
			(double)(trace->count - 1);
	double per_period = period_s / step_s;
	size_t at = 0, i;
	int length;

	capture->periods = power_of_two_within(((double)trace->count + 0.5) / per_period,
					       PG_CAPTURE_MAX / 128);
	length = power_of_two_within(per_period * 1.001, PG_CAPTURE_MAX / capture->periods);
	if (!(step_s > 0) || capture->periods < PG_PERIODS_MIN || length < PG_PERIOD_SAMPLES_MIN)
		return fail("a capture needs %d periods of %d samples; this has %.1f of %.1f",
			    PG_PERIODS_MIN, PG_PERIOD_SAMPLES_MIN,
			    (double)trace->count / per_period, per_period);
	capture->count = length * capture->periods;
	slot_s = period_s / length;

	/*
	 * The load's first edge is at time 0 if the capture begins there. Otherwise it is
	 * half a step before the first sample.
	 */
	delay = first_s >= 0 && first_s < step_s ? first_s / step_s : 0.5;
	start_s = first_s - step_s / 2;
	capture->delay = to_fixed(0.5 + (delay - 0.5) * step_s / slot_s);
	for (i = 0; i < (size_t)capture->count; i++)
		capture->voltage_uv[i] =
			to_s32(1e6 * mean_over(trace, &at, start_s + (double)i * slot_s,
					       start_s + (double)(i + 1) * slot_s));

	for (i = 1; i < trace->count; i++)
		squares += pow(trace->rows[i].time_s - trace->rows[i - 1].time_s - step_s, 2) / 2;
	capture->jitter_us = to_integer(1e6 * sqrt(squares / (double)trace->count));
	return 0;
}

static void print_result(const struct pg_impedance *result, const struct arguments *args)
{
	json_t *spectrum = json_array();
	int n;

	if (!args->common.json)
		printf("R_DC     %.5g ohm, within %.1f %%\nOCV      %.4f V\nQuality  %d of 100\n\n%12s %12s %12s\n",
		       (double)result->dc_uohm / 1e6, (double)result->error_ppm / 1e4,
		       (double)result->ocv_uv / 1e6, result->quality, "frequency_hz", "real_ohm",
		       "imag_ohm");
	for (n = 0; n < result->harmonics; n++) {
		double frequency_hz = (2 * n + 1) * args->frequency_hz;
		double real_ohm = (double)result->spectrum_uohm[n].re / 1e6;
		double imag_ohm = (double)result->spectrum_uohm[n].im / 1e6;

		json_array_append_new(spectrum, json_pack("{s:f, s:f, s:f}",
							  "frequency_hz", frequency_hz,
							  "real_ohm", real_ohm,
							  "imag_ohm", imag_ohm));
		if (!args->common.json)
			printf("%12.5g %12.5g %12.5g\n", frequency_hz, real_ohm, imag_ohm);
	}
	if (args->common.json)
		print_json(json_pack("{s:f, s:f, s:i, s:O}",
				     "r_dc_ohm", (double)result->dc_uohm / 1e6,
				     "ocv_v", (double)result->ocv_uv / 1e6,
				     "quality", result->quality, "spectrum", spectrum));
	json_decref(spectrum);
}

static int analyse_trace(const struct trace *trace, const struct arguments *args)
{
	static struct pg_complex scratch[PG_CAPTURE_MAX];
	static s32 voltage_uv[PG_CAPTURE_MAX];
	struct pg_capture capture = {
		.voltage_uv = voltage_uv,
		.period_us = to_integer(1e6 / args->frequency_hz),
		.low_na = to_integer(args->low_a * 1e9),
		.high_na = to_integer(args->high_a * 1e9),
	};
	struct pg_impedance result;

	if (trace->count < 2)
		return fail("%s: the capture has fewer than two voltages", args->path);
	if (resample_trace(&capture, trace, 1 / args->frequency_hz))
		return -1;
	pg_impedance_analyse(&capture, scratch, &result);
	if (result.verdict != PG_VERDICT_GOOD)
		return fail("%s: the capture is refused: %s", args->path,
			    verdict_messages[result.verdict]);
	print_result(&result, args);
	return 0;
}

int impedance_main(int argc, char **argv)
{
	struct arguments args = { .frequency_hz = NAN, .low_a = NAN, .high_a = NAN };
	struct trace trace = {};
	int err;

	parse_arguments(&argp, argc, argv, &args);
	err = load_trace(&trace, &args);
	if (!err)
		err = analyse_trace(&trace, &args);
	free(trace.rows);
	return err ? EXIT_FAILED : EXIT_DONE;
}
