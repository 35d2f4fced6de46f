// SPDX-License-Identifier: GPL-2.0-only
#include "core/cell/chemistry.h"
#include "rise_check.h"

#define MEAN_SPAN_US		(5 * PG_SECOND_US)
/* A smaller shortfall is ignored, and a larger one that lasts is a fault. */
#define IGNORED_MV		PG_FIX(10)
#define FAULT_MV		PG_FIX(40)
/* A worn cell may sink at any pace in a discharge, so only a jump of this size counts there. */
#define JUMP_MV			PG_FIX(70)
/* A nickel cell stops rising when it is full, and then sinks as it warms. */
#define NICKEL_FAULT_MV		PG_FIX(100)
#define LASTING_US		(5 * PG_SECOND_US)
/* A counter shows a new load only after some ticks. */
#define LASTING_COUNTED_US	(2 * PG_MINUTE_US)
#define LASTING_READINGS	3
/* A cell can change unseen in a longer step. */
#define STEP_MAX_US		(45 * PG_SECOND_US)
/* After this long with no current known, the count no longer leads back to the peak. */
#define COUNT_LOST_US		(10 * PG_MINUTE_US)
/* A reading that has leapt upward is believed once it has stayed there for this long. */
#define GLITCH_MOST_US		(10 * PG_MINUTE_US)
#define FIRST_US		(10 * PG_SECOND_US)
#define SLOPE_EVERY_MV		PG_FIX(4)
/* Self-discharge, and small loads that pass no sensor. */
#define LEAK_C			PG_FRAC(1, 500)
/* Of the charge that goes back into a cell, lead-acid loses up to this share. */
#define LOST_SHARE		6
#define FORGOTTEN_PCT		PG_FIX(120)
#define PEAK_ERROR_SHARE	4
#define REFILL_PCT		PG_FIX(5)
/* Above this charge, a lead-acid or LiFePO4 cell holds its voltage only while current flows. */
#define KNEE_PERCENT		97
#define PLATEAU_PERCENT		40
#define EMPTY_PERCENT		10
#define RESISTANCE_MOST		PG_FIX(20)

/* Puts @mark on the footing of a cell with @resistance times what was assumed when it was made. */
static void restate_mark(struct pg_ocv_mark *mark, q32 resistance)
{
	int term;

	for (term = 0; term < PG_TERMS && mark->ocv_mv; term++) {
		q32 added_mv = pg_mul(mark->load_mv[term], resistance - PG_ONE);

		mark->load_mv[term] += added_mv;
		mark->ocv_mv -= added_mv;
	}
}

static void take_reading(struct pg_rise_check *check, const struct pg_check_input *input,
			 s64 resistance_uohm, struct pg_ocv_mark *now)
{
	q32 resistance = min(pg_div(resistance_uohm, input->rated_uohm), RESISTANCE_MOST);
	int term;

	if (resistance && !check->has_resistance) {
		restate_mark(&check->mean, resistance);
		restate_mark(&check->floor, resistance);
		restate_mark(&check->peak, resistance);
		check->has_resistance = true;
	}
	pg_dynamics_advance(&check->dynamics, pg_seconds(input->step_us), input->rate_c,
			    input->rate_c);
	now->ocv_mv = pg_cell_mv(input->model->profile, input->voltage_uv);
	for (term = 0; term < PG_TERMS; term++) {
		q32 term_mv = pg_mul(pg_model_term_mv(input->model, term, PG_FULL_PCT / 2),
				     check->dynamics.drive_c[term]);

		now->load_mv[term] = pg_mul(pg_clamp(term_mv, -PG_FIX(3000), PG_FIX(3000)),
					    resistance ?: PG_ONE);
		now->ocv_mv -= now->load_mv[term];
	}
}

static void follow_mean(struct pg_ocv_mark *mean, const struct pg_ocv_mark *now, q32 share)
{
	int term;

	mean->ocv_mv = pg_lerp(mean->ocv_mv, now->ocv_mv, share);
	for (term = 0; term < PG_TERMS; term++)
		mean->load_mv[term] = pg_lerp(mean->load_mv[term], now->load_mv[term], share);
}

/* How far below @mark the model's error alone can put @now: the more, the more the load differs. */
static q32 tolerance_mv(const struct pg_ocv_mark *mark, const struct pg_ocv_mark *now,
			bool is_measured)
{
	q32 sum_mv = 0;
	int term;

	for (term = 0; term < PG_TERMS; term++) {
		q32 change_mv = now->load_mv[term] - mark->load_mv[term];
		bool is_known = is_measured && term <= PG_TERM_KINETIC;

		if (change_mv > 0)
			sum_mv += is_known ? change_mv / 4 : change_mv * 3 / 4;
		else
			sum_mv -= is_known ? change_mv / 2 : change_mv * 4;
	}
	return sum_mv;
}

/* The flattest step of a @family's curve between two voltages, in microvolts. */
static s32 least_family_uv(const struct pg_family *family, q32 low_mv, q32 high_mv)
{
	const u16 *rest_mv = family->rest_mv;
	s32 least_uv = S32_MAX;
	int i;

	for (i = 1; i < PG_FAMILY_POINTS; i++)
		if (PG_FIX(rest_mv[i]) >= low_mv && PG_FIX(rest_mv[i - 1]) <= high_mv)
			least_uv = min(least_uv, 1000 * (rest_mv[i] - rest_mv[i - 1]) /
						 (pg_family_percent[i] - pg_family_percent[i - 1]));
	return least_uv;
}

/* Where on its curve the cell stands is in doubt, so this is the flattest part within reach. */
static q32 least_slope(const struct pg_profile *profile, const struct pg_ocv_mark *mark)
{
	q32 reach_mv = 2 * pg_from_milli(profile->rest_error_uv), load_mv = 0, low_mv, high_mv;
	s32 least_uv = S32_MAX;
	int i;

	for (i = PG_TERM_FAST; i < PG_TERMS; i++)
		load_mv += pg_abs(mark->load_mv[i]);
	low_mv = mark->ocv_mv - reach_mv - 3 * load_mv;
	/* Makes differ most in their steep lower end, so there any may already be on its plateau. */
	high_mv = max(mark->ocv_mv + reach_mv + load_mv,
		      pg_from_milli(profile->charged_uv[PLATEAU_PERCENT]));
	/* A safety check trusts nothing that was learned, so the cell may be of either family. */
	if (pg_family_is_open(profile))
		least_uv = min(least_family_uv(&pg_cobalt_family, low_mv, high_mv),
			       least_family_uv(&pg_nickel_family, low_mv, high_mv));
	for (i = 1; i < PG_CURVE_POINTS; i++)
		if (pg_from_milli(profile->charged_uv[i]) >= low_mv &&
		    pg_from_milli(profile->charged_uv[i - 1]) <= high_mv)
			least_uv = min(least_uv,
				       profile->charged_uv[i] - profile->charged_uv[i - 1]);
	if (least_uv == S32_MAX || !pg_chemistry_of(profile)->tapers)
		return 0;
	/* Makes differ in their slopes, and a cell can hold more than its label says. */
	return div_s64(pg_from_milli(least_uv), profile->origin == PG_ORIGIN_FITTED ? 8 : 14) * 7;
}

static q32 curve_mv(const struct pg_check_input *input, int percent)
{
	return pg_from_milli(input->model->profile->charged_uv[percent]);
}

static void raise_floor(struct pg_rise_check *check, const struct pg_check_input *input,
			q32 moved_pct)
{
	if (pg_abs(check->floor.ocv_mv - check->slope_at_mv) > SLOPE_EVERY_MV) {
		check->slope_at_mv = check->floor.ocv_mv;
		check->slope = least_slope(input->model->profile, &check->floor);
	}
	check->floor.ocv_mv += pg_mul(check->slope, moved_pct);
	if (2 * input->rate_c < check->dynamics.drive_c[PG_TERM_MEDIUM])
		check->floor.ocv_mv = min(check->floor.ocv_mv, curve_mv(input, KNEE_PERCENT));
	if (check->mean.ocv_mv > check->floor.ocv_mv)
		check->floor = check->mean;
}

static q32 total_drop_mv(const struct pg_ocv_mark *mark)
{
	q32 sum_mv = 0;
	int term;

	for (term = 0; term < PG_TERMS; term++)
		sum_mv += pg_abs(mark->load_mv[term]);
	return sum_mv;
}

/* The count errs toward an emptier cell here, so that a sound one is back at its peak in time. */
static void follow_peak(struct pg_rise_check *check, q32 moved_pct, bool is_charging)
{
	bool was_below = check->below_peak_pct > 0;

	if (moved_pct > 0)
		moved_pct -= div_s64(moved_pct, LOST_SHARE);
	check->below_peak_pct = pg_clamp(check->below_peak_pct - moved_pct, 0, FORGOTTEN_PCT);
	if (check->below_peak_pct == FORGOTTEN_PCT)
		check->peak.ocv_mv = 0;
	if (!is_charging)
		return;
	if (was_below && !check->below_peak_pct) {
		/* The cell may have warmed or cooled since, and its drop with it. */
		check->peak.ocv_mv -= (total_drop_mv(&check->peak) + total_drop_mv(&check->floor)) /
				      PEAK_ERROR_SHARE;
		if (check->peak.ocv_mv > check->floor.ocv_mv)
			check->floor = check->peak;
	}
	if (!check->below_peak_pct || check->floor.ocv_mv > check->peak.ocv_mv) {
		check->peak = check->floor;
		check->below_peak_pct = 0;
	}
}

/* A single reading may have taken its voltage and its current on either side of a load step. */
static bool has_lasted(struct pg_rise_check *check, bool is_contrary,
		       const struct pg_check_input *input)
{
	check->contrary_readings = is_contrary ? check->contrary_readings + 1 : 0;
	check->contrary_us = check->contrary_readings > 1 ? check->contrary_us + input->step_us : 0;
	if (check->contrary_readings < LASTING_READINGS ||
	    check->contrary_us < (pg_is_valid(input->current_na) ? LASTING_US : LASTING_COUNTED_US))
		return false;
	check->contrary_readings = 0;
	return true;
}

/* The least that the cell itself can be taking. */
static q32 sure_rate_c(const struct pg_check_input *input)
{
	return input->rate_c - input->offset_c - LEAK_C;
}

static void watch_for_fault(struct pg_rise_check *check, const struct pg_check_input *input,
			    const struct pg_ocv_mark *now, const struct pg_pause_check *pause,
			    s64 gap_us)
{
	q32 noise_mv = pg_cell_mv(input->model->profile, pause->noise_uv);
	q32 sure_c = sure_rate_c(input), shortfall_mv;
	bool is_charging = sure_c > 0, is_nickel = !pg_chemistry_of(input->model->profile)->tapers;
	q32 fault_mv = is_nickel ? NICKEL_FAULT_MV : is_charging ? FAULT_MV : JUMP_MV;

	if (is_charging)
		raise_floor(check, input, pg_moved_pct(sure_c, input->step_us));
	follow_peak(check, pg_moved_pct(sure_c, input->step_us), is_charging);

	if (!is_charging && !check->contrary_readings)
		check->floor.ocv_mv = min(check->floor.ocv_mv, curve_mv(input, KNEE_PERCENT));
	if (gap_us > COUNT_LOST_US)
		check->peak.ocv_mv = 0;
	if (gap_us > STEP_MAX_US || (!is_charging && !pg_is_valid(input->current_na)))
		check->floor = *now;
	/* A flat nickel cell may sink even as it charges. The count ends that charge anyway. */
	if ((!is_charging || is_nickel) && check->floor.ocv_mv < curve_mv(input, EMPTY_PERCENT))
		check->floor = *now;

	shortfall_mv = check->floor.ocv_mv - now->ocv_mv - 3 * noise_mv -
		       tolerance_mv(&check->floor, now, pause->resistance_uohm && is_charging);
	check->shortfall_mv = max(shortfall_mv - IGNORED_MV, 0LL);
	if (has_lasted(check, shortfall_mv > fault_mv, input)) {
		check->too_low = true;
		check->mean = *now;
		check->peak = check->floor;
		check->below_peak_pct = 0;
	} else if (!is_charging && !check->contrary_readings) {
		check->floor = check->mean;
	}
}

/*
 * The cell may take back what it has given since the fault, so that a node lives
 * on. The count errs toward a fuller cell here. The fault ends when the voltage
 * is back where it should have been, or leaps up by as much as it had lacked.
 */
static void watch_for_recovery(struct pg_rise_check *check, const struct pg_check_input *input,
			       const struct pg_ocv_mark *now)
{
	q32 moved_pct = pg_moved_pct(input->rate_c + input->offset_c, input->step_us);

	check->below_peak_pct = pg_clamp(check->below_peak_pct - moved_pct, 0, FORGOTTEN_PCT);
	if (4 * (now->ocv_mv - check->mean.ocv_mv - tolerance_mv(now, &check->mean, true)) >
	    3 * max(check->shortfall_mv, FAULT_MV))
		check->peak.ocv_mv = min(check->peak.ocv_mv, now->ocv_mv);
	/* A leap back is measured from the last reading, and not from a mean that lags. */
	check->mean = *now;
	check->refilling = check->below_peak_pct > (check->refilling ? 0 : REFILL_PCT);
	if (has_lasted(check, check->peak.ocv_mv - now->ocv_mv < FAULT_MV / 2, input)) {
		check->too_low = false;
		check->refilling = false;
		check->shortfall_mv = 0;
		check->floor = check->peak;
	}
}

/* A mark made from a glitch would make the true readings after it look too low for good. */
static bool has_leapt_up(struct pg_rise_check *check, const struct pg_check_input *input,
			 const struct pg_ocv_mark *now, s64 gap_us)
{
	const struct pg_ocv_mark *mark = check->floor.ocv_mv > check->mean.ocv_mv ? &check->floor :
										  &check->mean;
	bool is_high = gap_us <= STEP_MAX_US &&
		       now->ocv_mv - mark->ocv_mv - tolerance_mv(now, mark, true) > FAULT_MV;

	check->high_us = is_high ? min(check->high_us + input->step_us, GLITCH_MOST_US) : 0;
	return is_high && check->high_us < GLITCH_MOST_US;
}

/* The very first readings may be a glitch, and there is nothing yet to hold them against. */
static void set_first_marks(struct pg_rise_check *check, const struct pg_check_input *input,
			    const struct pg_ocv_mark *now)
{
	bool was_glitch = check->age_us < FIRST_US && check->floor.ocv_mv - now->ocv_mv > 2 * JUMP_MV;

	check->age_us = min(check->age_us + input->step_us, FIRST_US);
	if (was_glitch)
		check->peak.ocv_mv = 0;
	if (was_glitch || !check->mean.ocv_mv) {
		check->mean = *now;
		check->floor = *now;
	}
}

void pg_rise_check_step(struct pg_rise_check *check, const struct pg_check_input *input,
			const struct pg_pause_check *pause, bool is_paused)
{
	q32 moved_pct = pg_moved_pct(sure_rate_c(input), input->step_us);
	s64 gap_us = input->time_us - check->last_us;
	struct pg_ocv_mark now;

	check->last_us = input->time_us;
	take_reading(check, input, pause->resistance_uohm, &now);
	if (check->too_low) {
		if (!is_paused)
			watch_for_recovery(check, input, &now);
		return;
	}
	/* A mark made from a stuck reading would make its return to the truth look like a sag. */
	if (is_paused || pause->voltage_stuck) {
		follow_peak(check, moved_pct, false);
		if (!is_paused)
			check->mean.ocv_mv = 0;
		return;
	}
	set_first_marks(check, input, &now);
	if (has_leapt_up(check, input, &now, gap_us)) {
		check->shortfall_mv = 0;
		follow_peak(check, moved_pct, false);
		return;
	}
	follow_mean(&check->mean, &now, min(pg_div(max(gap_us, 0LL), MEAN_SPAN_US), PG_ONE));
	watch_for_fault(check, input, &now, pause, gap_us);
}
