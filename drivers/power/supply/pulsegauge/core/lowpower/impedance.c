// SPDX-License-Identifier: GPL-2.0-only
#include "impedance.h"

/* Microvolts are scaled up by this factor, so that halving in the transform loses nothing. */
#define HEADROOM		(1 << 16)

#define JITTER_SHARE_MAX	4	/* a quarter of the spacing */
#define NOISE_MAX		PG_FRAC(3, 100)
#define DISTURBANCE_MAX		PG_FRAC(12, 100)
#define RESIDUAL_MAX		PG_FRAC(15, 100)
/* Share of the distance between the first harmonic and the valley that may be wrong. */
#define EXTRAPOLATION_ERROR	PG_FRAC(1, 3)
#define CIRCUIT_ERROR		PG_FRAC(1, 100)

const char *const pg_verdict_names[PG_VERDICTS] = {
	"none", "good", "malformed", "jitter", "load-changed", "weak-signal", "not-a-cell",
	"near-cutoff", "charging", "sensor-fault", "interrupted",
};

static bool is_power_of_two(int n)
{
	return n > 0 && !(n & (n - 1));
}

static bool is_well_formed(const struct pg_capture *capture)
{
	return is_power_of_two(capture->count) && is_power_of_two(capture->periods) &&
	       capture->count <= PG_CAPTURE_MAX && capture->periods >= PG_PERIODS_MIN &&
	       capture->periods <= PG_PERIODS_MAX &&
	       capture->count >= capture->periods * PG_PERIOD_SAMPLES_MIN &&
	       capture->high_na > capture->low_na && capture->period_us > 0;
}

/*
 * Copies the samples to @values less their mean and their drift. The drift is
 * fitted to the means of whole periods, in which the ripple cancels. Returns how
 * far a period's mean deviates from that line.
 */
static s64 remove_drift(const struct pg_capture *capture, struct pg_complex *values, s64 *mean_uv)
{
	int length = capture->count / capture->periods, periods = capture->periods, i;
	s64 means[PG_PERIODS_MAX] = {}, mean = 0, moment = 0, spread = 0, slope, deviation = 0;

	for (i = 0; i < capture->count; i++)
		means[i / length] += (s64)capture->voltage_uv[i] * (HEADROOM / length);
	for (i = 0; i < periods; i++) {
		int place = 2 * i + 1 - periods;

		mean += div_s64(means[i], periods);
		moment += means[i] * place;
		spread += (s64)place * place;
	}
	slope = div64_s64(moment, spread);	/* over half a period */

	for (i = 0; i < periods; i++)
		deviation = max(deviation, pg_abs(means[i] - mean - slope * (2 * i + 1 - periods)));
	for (i = 0; i < capture->count; i++)
		values[i] = (struct pg_complex) {
			(s64)capture->voltage_uv[i] * HEADROOM - mean -
			div_s64(slope * (2 * i + 1 - capture->count), length), 0
		};
	*mean_uv = mean / HEADROOM;
	return deviation;
}

/* The mean magnitude of the bins that a steady rectangular load leaves empty. */
static s64 noise_floor(const struct pg_capture *capture, const struct pg_complex *bins)
{
	int last = min(capture->count / 2, 16 * capture->periods), used = 0, i;
	s64 sum = 0;

	for (i = capture->periods + 1; i < last; i++) {
		if (i % (2 * capture->periods) == capture->periods)
			continue;
		sum += pg_hypot(bins[i].re, bins[i].im);
		used++;
	}
	return div_s64(sum, max(used, 1));
}

/*
 * The voltage step that a harmonic's impedance gives under the current's step.
 * Sampled @length times a period, a unit step has at that order the spectrum
 * exp(-j pi order (2 delay - 1) / length) / (j length sin(pi order / length))
 * as seen by a sampler that is @delay late.
 */
static struct pg_complex harmonic_step(const struct pg_capture *capture,
				       const struct pg_complex *bins, int order)
{
	int length = capture->count / capture->periods;
	q32 size = length * pg_unit_circle(div_s64(PG_FIX(order), 2 * length)).im;
	struct pg_complex turn = pg_unit_circle(-PG_ONE / 4 -
						div_s64(capture->delay * order, length));

	turn = (struct pg_complex) { pg_mul(turn.re, size), pg_mul(turn.im, size) };
	return pg_complex_mul(bins[(ptrdiff_t)order * capture->periods], turn);
}

static s64 to_uohm(const struct pg_capture *capture, s64 step)
{
	return pg_muldiv(step, PG_OHMS_LAW, capture->high_na - capture->low_na) / HEADROOM;
}

void pg_impedance_set_error(struct pg_impedance *result, q32 error)
{
	result->error_ppm = pg_round(min(error, PG_ONE) * PG_MILLION);
	result->quality = max(100 - (int)result->error_ppm / 2500, 0);
}

static enum pg_verdict analyse_capture(const struct pg_capture *capture, struct pg_complex *bins,
				       struct pg_impedance *result)
{
	struct pg_complex points[PG_HARMONICS_MAX];
	s64 deviation, first, noise;
	q32 error;
	s64 step_uv;
	struct pg_circuit circuit;
	int n;

	if (!is_well_formed(capture))
		return PG_VERDICT_MALFORMED;
	if (capture->jitter_us * JITTER_SHARE_MAX * (capture->count / capture->periods) >
	    capture->period_us)
		return PG_VERDICT_JITTER;

	deviation = remove_drift(capture, bins, &result->mean_uv);
	pg_fft(bins, capture->count);
	points[0] = harmonic_step(capture, bins, 1);
	first = pg_hypot(points[0].re, points[0].im);
	/* Multiply by pi to express the noise as a voltage step, like the first harmonic. */
	noise = div_s64(22 * noise_floor(capture, bins), 7);
	/* Noise alone moves the mean of a period by this much. */
	deviation -= pg_mul(noise, pg_sqrt(PG_FIX(capture->periods)));
	if (first > 4 * noise && deviation > pg_mul(first, DISTURBANCE_MAX))
		return PG_VERDICT_LOAD_CHANGED;
	if (first < 8LL * HEADROOM || noise > pg_mul(first, NOISE_MAX))
		return deviation > first ? PG_VERDICT_LOAD_CHANGED : PG_VERDICT_WEAK_SIGNAL;

	/* Above a quarter of the sampling rate, aliases are no longer small. */
	result->harmonics = clamp(capture->count / capture->periods / 8, 3, PG_HARMONICS_MAX);
	for (n = 0; n < result->harmonics; n++) {
		struct pg_complex step = harmonic_step(capture, bins, 2 * n + 1);

		result->spectrum_uohm[n].re = to_uohm(capture, step.re);
		result->spectrum_uohm[n].im = to_uohm(capture, step.im);
		points[n].re = pg_clamp(pg_div(step.re, first), -2 * PG_ONE, 2 * PG_ONE);
		points[n].im = pg_clamp(pg_div(step.im, first), -2 * PG_ONE, 2 * PG_ONE);
	}
	pg_circuit_fit(&circuit, points, result->harmonics);
	if (points[0].re < PG_ONE / 2 || circuit.residual > RESIDUAL_MAX + 4 * pg_div(noise, first))
		return PG_VERDICT_NOT_A_CELL;

	step_uv = pg_mul(first, circuit.dc) / HEADROOM;
	result->dc_uohm = to_uohm(capture, pg_mul(first, circuit.dc));
	result->valley_us = pg_muldiv(capture->period_us, PG_ONE, circuit.valley);
	result->ocv_uv = result->mean_uv + pg_muldiv(step_uv, capture->high_na + capture->low_na,
						     2 * (capture->high_na - capture->low_na));

	error = pg_hypot(2 * pg_div(noise, first), circuit.residual);
	error = pg_hypot(error, pg_mul(circuit.dc - points[0].re, EXTRAPOLATION_ERROR));
	pg_impedance_set_error(result, pg_hypot(error, CIRCUIT_ERROR));
	return PG_VERDICT_GOOD;
}

void pg_impedance_analyse(const struct pg_capture *capture, struct pg_complex *scratch,
			  struct pg_impedance *result)
{
	*result = (struct pg_impedance) { .period_us = capture->period_us };
	result->verdict = analyse_capture(capture, scratch, result);
}
