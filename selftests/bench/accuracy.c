// SPDX-License-Identifier: GPL-2.0-only
/* What the scorer does not show, on the measured cells: margins, the empty point and learning. */
#include <jansson.h>
#include <math.h>
#include <stdlib.h>

#include "bench.h"
#include "fit/fitting.h"
#include "log/playback.h"
#include "sim/memory.h"
#include "store/profile_text.h"

#define FIT_LOGS_MAX	16
#define SETTLE_S	600
#define RESTING_A	0.01
#define TAPERED_A	0.1

enum sensor { LAB, RESTART, WORN, VOLTAGE, SENSORS };

static const char *const sensor_names[SENSORS] = { "lab", "restart", "worn", "voltage" };

struct sums {
	double rows;
	double covered;
	double margin;
	double error;
	double largest;
};

struct totals {
	struct sums fitted;
	struct sums generic;
	double empty_runs;
	double at_cutoff;
	double left;
};

static struct host_memory memory;
static struct pg_manager manager;
static u64 seed = 1;

static int fit(struct pg_profile *profile, enum pg_chemistry chemistry, char **paths, int count)
{
	struct fitting fitting = { .chemistry = chemistry };
	int err = fitting_load(&fitting, paths, count, &(struct log_options) {});

	if (!err)
		err = fitting_run(&fitting);
	*profile = fitting.profile;
	fitting_release(&fitting);
	while (count--)
		free(paths[count]);
	return err;
}

/* The four sensors of the scorer, at the middle of its ranges. */
static struct log_row as_seen(struct log_row row, enum sensor sensor, double capacity_ah)
{
	static const struct sim_sensor cheap = { .offset = 3000, .noise = 2000, .step = 4000 };

	if (sensor == RESTART || sensor == VOLTAGE)
		row.voltage_v = (double)sim_sense(&cheap, to_integer(row.voltage_v * 1e6), &seed) /
				1e6;
	if (sensor == RESTART)
		row.current_a = row.current_a * 1.02 + 0.003 * capacity_ah;
	row.current_a *= sensor == WORN ? 0.8 : sensor == VOLTAGE ? NAN : 1;
	return row;
}

static void play(const struct run *run, const struct pg_profile *profile, double capacity_ah,
		 enum sensor sensor, struct sums *sums)
{
	double counted_from_s = NAN, truth, error;
	struct pg_report report;
	size_t i;

	host_manager_init(&manager, &memory, profile, &(struct pg_config) {});
	for (i = 0; i < run->count; i++) {
		struct log_row row = as_seen(run->rows[i], sensor, capacity_ah);

		truth = fmin(fmax(100 * (1 + row.charge_ah / capacity_ah), 0), 100);
		if (isnan(counted_from_s) && sensor == RESTART && truth > 70)
			continue;
		if (isnan(counted_from_s))
			counted_from_s = row.time_s + (sensor == RESTART) * SETTLE_S;
		playback_step(&manager, &row, &report);
		if (row.time_s < counted_from_s)
			continue;
		error = fabs((double)report.soc_ppm / 1e4 - truth);
		sums->rows++;
		sums->covered += error <= report.margin_percent;
		sums->margin += report.margin_percent;
		sums->error += error;
		sums->largest = fmax(sums->largest, error);
	}
}

/* A drive cycle's rows are means of a second, which stay a little above the cycler's limit. */
static void play_to_empty(const struct run *run, const struct pg_profile *profile,
			  double capacity_ah, struct totals *totals)
{
	const struct log_row *end = run->rows, *zero = NULL, *row;
	struct pg_report report = {};

	for (row = run->rows; row < run->rows + run->count; row++)
		end = row->charge_ah < end->charge_ah ? row : end;
	for (row = end; row > run->rows && row->time_s > end->time_s - 60; row--)
		if (row->voltage_v * 1e6 < profile->empty_uv * 1.06)
			zero = row;
	if (!zero)
		return;

	zero = NULL;
	host_manager_init(&manager, &memory, profile, &(struct pg_config) {});
	for (row = run->rows; row <= end; row++) {
		playback_step(&manager, row, &report);
		zero = zero ?: report.capacity_percent ? NULL : row;
	}
	totals->empty_runs++;
	totals->at_cutoff += report.capacity_percent;
	totals->left += zero ? 100 * (zero->charge_ah - end->charge_ah) / capacity_ah : 0;
}

static int bench_cell(const char *data, const char *name, const json_t *cell, struct totals *totals)
{
	int chemistry = pg_chemistry_named(json_string_value(json_object_get(cell, "chemistry")));
	double capacity_ah = json_number_value(json_object_get(cell, "capacity_ah"));
	const json_t *fit_logs = json_object_get(cell, "fit"), *log;
	struct sums generic_sums[SENSORS] = {};
	struct pg_profile profile, generic;
	char *paths[FIT_LOGS_MAX];
	struct run run;
	int sensor;
	size_t i;

	for (i = 0; i < min_t(size_t, json_array_size(fit_logs), FIT_LOGS_MAX); i++)
		paths[i] = format_text("%s/%s/%s", data, name,
				       json_string_value(json_array_get(fit_logs, i)));
	if (fit(&profile, chemistry, paths, (int)i))
		return -1;
	pg_profile_generic(&generic, chemistry, capacity_nc(capacity_ah), 1);

	json_array_foreach(json_object_get(cell, "score"), i, log) {
		if (run_load(&run, format_text("%s/%s/%s", data, name, json_string_value(log)),
			     true))
			return -1;
		for (sensor = 0; sensor < SENSORS; sensor++) {
			play(&run, &profile, capacity_ah, sensor, &totals->fitted);
			play(&run, &generic, capacity_ah, sensor, &generic_sums[sensor]);
		}
		play_to_empty(&run, &profile, capacity_ah, totals);
		free(run.rows);
	}
	for (sensor = 0; sensor < SENSORS; sensor++) {
		const struct sums *sums = &generic_sums[sensor];

		figure(sums->error / sums->rows, "generic_%s_%s_mean", name, sensor_names[sensor]);
		totals->generic.rows += sums->rows;
		totals->generic.covered += sums->covered;
		figure(sums->largest, "generic_%s_%s_largest", name, sensor_names[sensor]);
	}
	return 0;
}

/* What the gauge holds a full battery to give down to the cut-off, with its reserve. */
static double learned_ah(const struct pg_report *report)
{
	const struct pg_empty *empty = &manager.gauge.capacity.empty;
	s64 span_pct = manager.gauge.capacity.full_pct - empty->empty_pct;

	return (double)report->charge_full_nc / 3.6e12 *
	       (1 + (double)empty->reserve_pct / (double)span_pct);
}

/* Each discharge from a whole charge, against what the gauge knew after it, and before it. */
static int bench_learning(const char *data)
{
	char *path = format_text("%s/calce_cs2_35/cycles_new_unknownC.csv", data);
	double top_ah = NAN, before_ah = NAN, true_ah = NAN, after = 0, before = 0;
	const struct log_row *row;
	struct pg_profile profile;
	struct pg_report report;
	int cycles = 0;
	struct run run;

	if (fit(&profile, PG_LI_ION, &path, 1) ||
	    run_load(&run, format_text("%s/calce_cs2_35/cycles_worn_unknownC.csv", data), false))
		return -1;
	host_manager_init(&manager, &memory, &profile, &(struct pg_config) {});
	for (row = run.rows; row < run.rows + run.count; row++) {
		playback_step(&manager, row, &report);
		if (row->current_a > RESTING_A) {
			top_ah = row->current_a < TAPERED_A ? row->charge_ah : NAN;
			before_ah = learned_ah(&report);
		}
		if (row->voltage_v * 1e6 > profile.empty_uv + 1000 || isnan(top_ah))
			continue;
		true_ah = top_ah - row->charge_ah;
		top_ah = NAN;
		after += 100 * fabs(learned_ah(&report) / true_ah - 1);
		before += cycles++ ? 100 * fabs(before_ah / true_ah - 1) : 0;
	}
	free(run.rows);
	figure(profile_capacity_ah(&profile), "learned_new_ah");
	figure(true_ah, "learned_worn_ah");
	figure(cycles, "learned_cycles");
	figure_at_most(after / cycles, 3, "learned_capacity_error");
	figure(before / (cycles - 1), "learned_next_cycle_error");
	return 0;
}

int bench_accuracy(const char *data)
{
	char *path = format_text("%s/suite.json", data);
	json_t *suite = json_load_file(path, 0, NULL), *cell;
	struct totals totals = {};
	const char *name;
	int err = suite ? 0 : fail("cannot read %s", path);

	puts("# Measured cells; Documentation/accuracy.rst has their credits. Errors are in points.");
	json_object_foreach(suite, name, cell)
		if (!err)
			err = bench_cell(data, name, cell, &totals);
	json_decref(suite);
	free(path);
	if (err)
		return err;

	figure_at_least(100 * totals.fitted.covered / totals.fitted.rows, 90, "margin_coverage");
	figure(totals.fitted.margin / totals.fitted.rows, "margin_mean");
	figure(100 * totals.generic.covered / totals.generic.rows, "generic_margin_coverage");
	figure(totals.empty_runs, "empty_runs");
	figure_at_most(totals.at_cutoff / totals.empty_runs, 3, "empty_error");
	figure(totals.left / totals.empty_runs, "empty_left_at_zero");
	return bench_learning(data);
}
