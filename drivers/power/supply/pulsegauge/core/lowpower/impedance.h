/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Impedance from a rectangular load (Nagata, Kawasaki and Nakamoto). Only the
 * voltage is sampled. Its spectrum divided by the load's known spectrum is the
 * impedance at each odd harmonic. A circuit fitted to those gives the resistance
 * to a steady current, without the part that diffusion adds.
 */
#ifndef PG_CORE_IMPEDANCE_H
#define PG_CORE_IMPEDANCE_H

#include "circuit.h"

#define PG_CAPTURE_MAX		1024
#define PG_PERIOD_SAMPLES_MIN	16
#define PG_PERIODS_MIN		2
#define PG_PERIODS_MAX		32

/**
 * struct pg_capture - voltages under a load that is high for the first half of each period
 * @voltage_uv: evenly spaced samples
 * @count: the number of samples; a power of two
 * @periods: how many periods they span; a power of two
 * @period_us: the length of one period
 * @low_na: the current drawn in the second half of a period
 * @high_na: the current drawn in the first half
 * @delay: the time from an edge to the next sample, as a share of the spacing
 * @jitter_us: the root mean square of the errors in the timing of samples and edges
 */
struct pg_capture {
	s32 *voltage_uv;
	int count;
	int periods;
	s64 period_us;
	s64 low_na;
	s64 high_na;
	q32 delay;
	s64 jitter_us;
};

/* Why a measurement was not made, or was rejected. */
enum pg_verdict {
	PG_VERDICT_NONE,
	PG_VERDICT_GOOD,
	PG_VERDICT_MALFORMED,
	PG_VERDICT_JITTER,
	PG_VERDICT_LOAD_CHANGED,
	PG_VERDICT_WEAK_SIGNAL,
	PG_VERDICT_NOT_A_CELL,
	PG_VERDICT_NEAR_CUTOFF,
	PG_VERDICT_CHARGING,
	PG_VERDICT_SENSOR_FAULT,
	PG_VERDICT_INTERRUPTED,
	PG_VERDICTS
};

/**
 * struct pg_impedance - the result of a measurement
 * @verdict: the other fields count only if it is good
 * @dc_uohm: the resistance at the valley of the spectrum
 * @error_ppm: its standard error
 * @quality: 0 to 100; it falls by four for each per cent of @error_ppm
 * @valley_us: the period at that valley, or 0 if there is no spectrum
 * @mean_uv: the mean voltage under the load
 * @ocv_uv: the voltage with the drop across @dc_uohm taken out
 * @period_us: the period of the first harmonic
 * @harmonics: the number of odd harmonics measured
 * @spectrum_uohm: their impedances; capacitive is negative
 */
struct pg_impedance {
	enum pg_verdict verdict;
	s64 dc_uohm;
	s64 error_ppm;
	int quality;
	s64 valley_us;
	s64 mean_uv;
	s64 ocv_uv;
	s64 period_us;
	int harmonics;
	struct pg_complex spectrum_uohm[PG_HARMONICS_MAX];
};

extern const char *const pg_verdict_names[PG_VERDICTS];

/* @scratch has room for as many values as the capture. */
void pg_impedance_analyse(const struct pg_capture *capture, struct pg_complex *scratch,
			  struct pg_impedance *result);

/* Sets the error and the quality of @result from the relative standard error @error. */
void pg_impedance_set_error(struct pg_impedance *result, q32 error);

#endif
