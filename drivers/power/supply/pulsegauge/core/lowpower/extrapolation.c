// SPDX-License-Identifier: GPL-2.0-only
#include "extrapolation.h"

#define TARGET_STEP_UV		PG_EXTRAPOLATION_STEP_UV
#define LEVEL_MIN_PPM		2000
#define STEP_MIN_UV		500

/* The extrapolation multiplies noise by the ratio of the currents, so rounds are averaged. */
#define WANTED_ERROR_UV		700
#define ROUNDS_MIN		4
#define ATTEMPTS_MAX		256
#define MOVED_MAX		8

static s64 clamp_level(const struct pg_extrapolation *run, s64 level_ppm)
{
	return run->adjustable ? pg_clamp(level_ppm, LEVEL_MIN_PPM, PG_MILLION) : PG_MILLION;
}

void pg_extrapolation_begin(struct pg_extrapolation *run, s64 full_na, s64 load_na,
			    bool adjustable, s64 expected_uohm)
{
	s64 wanted_na = pg_muldiv(TARGET_STEP_UV, PG_OHMS_LAW, expected_uohm);

	*run = (struct pg_extrapolation) {
		.full_na = full_na, .load_na = load_na, .adjustable = adjustable,
	};
	run->level_ppm = clamp_level(run, pg_muldiv(wanted_na, PG_MILLION, full_na));
}

/* Changes the added current if the voltage step is far from its target, and says if it did. */
static bool adjust_level(struct pg_extrapolation *run, s64 step_uv)
{
	s64 level_ppm = pg_muldiv(run->level_ppm, TARGET_STEP_UV, max_t(s64, step_uv, STEP_MIN_UV));

	level_ppm = clamp_level(run, level_ppm);
	if (run->rounds || run->attempts > ROUNDS_MIN ||
	    8 * pg_abs(level_ppm - run->level_ppm) <= run->level_ppm)
		return false;
	run->level_ppm = level_ppm;
	return true;
}

static bool finish_if_precise(const struct pg_extrapolation *run, struct pg_impedance *result)
{
	s64 added_fa = run->full_na * run->level_ppm;
	/* The mean size of the difference of two readings is about the standard error of a step. */
	q32 error = pg_div(pg_div(run->noise_sum_uv + 1, max(run->step_sum_uv, 1LL)),
			   pg_sqrt(PG_FIX(run->rounds)));
	s64 drop_uv = pg_muldiv(run->step_sum_uv, run->load_na, run->rounds);

	drop_uv = pg_clamp(pg_muldiv(drop_uv, PG_MILLION, added_fa), 0, S32_MAX);
	error = min(error, PG_ONE);
	if (run->attempts < ATTEMPTS_MAX &&
	    (pg_mul(drop_uv, error) > WANTED_ERROR_UV || error > PG_FRAC(1, 100)))
		return false;

	if (run->step_sum_uv < (s64)STEP_MIN_UV * run->rounds || error > PG_FRAC(1, 10)) {
		result->verdict = PG_VERDICT_WEAK_SIGNAL;
		return true;
	}
	result->verdict = PG_VERDICT_GOOD;
	result->mean_uv = div_s64(run->sum_uv, run->rounds);
	result->ocv_uv = result->mean_uv + drop_uv;
	result->dc_uohm = div_s64(pg_muldiv(run->step_sum_uv, PG_OHMS_LAW * PG_MILLION, added_fa),
				  run->rounds);
	pg_impedance_set_error(result, error);
	return true;
}

bool pg_extrapolation_add(struct pg_extrapolation *run, s64 before_uv, s64 loaded_uv, s64 after_uv,
			  struct pg_impedance *result)
{
	s64 idle_uv = (before_uv + after_uv) / 2, step_uv = idle_uv - loaded_uv;
	s64 allowed_uv = max_t(s64, pg_abs(step_uv) / 8, TARGET_STEP_UV / 10);
	bool moved = pg_abs(after_uv - before_uv) > allowed_uv;

	*result = (struct pg_impedance) {};
	run->attempts++;
	run->drawn += run->level_ppm;

	/* The load may also have moved between rounds, or only while the current was added. */
	if (run->rounds)
		moved |= pg_abs(idle_uv - div_s64(run->sum_uv, run->rounds)) > 2 * allowed_uv ||
			 pg_abs(step_uv - div_s64(run->step_sum_uv, run->rounds)) > 2 * allowed_uv;
	if (moved) {
		run->moved++;
		run->rounds = 0;
		run->sum_uv = 0;
		run->step_sum_uv = 0;
		run->noise_sum_uv = 0;
	} else if (!adjust_level(run, step_uv)) {
		run->rounds++;
		run->sum_uv += idle_uv;
		run->step_sum_uv += step_uv;
		run->noise_sum_uv += pg_abs(after_uv - before_uv);
	}

	if (run->rounds >= ROUNDS_MIN)
		return finish_if_precise(run, result);
	result->verdict = PG_VERDICT_LOAD_CHANGED;
	return run->moved >= MOVED_MAX || run->attempts >= ATTEMPTS_MAX;
}
