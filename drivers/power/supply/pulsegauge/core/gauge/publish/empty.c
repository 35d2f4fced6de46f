// SPDX-License-Identifier: GPL-2.0-only
#include "empty.h"

#define LOAD_MEMORY_US		(20 * PG_MINUTE_US)
#define PEAK_MEMORY_US		(60 * PG_MINUTE_US)
/* upower needs 50 s to notice and act, and then the system has to shut down. */
#define SHUTDOWN_S		75
#define UPOWER_ACTS_PCT		PG_FIX(2)
/* The model's present residual is expected to last for this much charge. */
#define RESIDUAL_REACH_PCT	PG_FIX(15)
#define RESIDUAL_MAX_MV		PG_FIX(500)
/* This is 8 s, and the half second that the first reading under the cut-off counts for. */
#define CUTOFF_PATIENCE_US	(17 * PG_SECOND_US / 2)
#define CUTOFF_FADE_SHARE	256
#define PLENTY_PCT		PG_FIX(10)
#define EXPECTED_PCT		PG_FIX(6)
#define NEAR_EMPTY_PCT		PG_FIX(3)
#define FAR_FROM_CUTOFF		PG_FRAC(116, 100)
#define FAR_FROM_CUTOFF_PCT	PG_FIX(2)

/* The current drawn, less any part that has left no trace in the voltage. */
static q32 confirmed_load_c(const struct pg_cell_state *cell)
{
	const struct pg_estimator *est = &cell->estimator;
	q32 lacking_mv = est->residual_mv - PG_JUMP_MV / 2;

	if (est->mode != PG_MODE_COUNTING || lacking_mv <= 0)
		return -pg_cell_rate_c(cell);
	return -est->rate_c - min(pg_div(lacking_mv, pg_estimated_prompt_mv(est)), PG_RATE_MAX_C);
}

static void learn_load(struct pg_empty *empty, const struct pg_cell_state *cell)
{
	s64 step_us = cell->sample.step_us;
	q32 load_c = -cell->mean_c;

	/* The load that was learned from a reversed sensor was never there. */
	if (pg_screen_fault(&cell->screen, &cell->sample) == PG_FAULT_CURRENT_REVERSED) {
		empty->load_c = min(empty->load_c, cell->estimator.heavy_c);
		empty->peak_c = min(empty->peak_c, cell->estimator.heavy_c);
	}
	/* While charging, the last discharge is the best guess at the next. */
	if (load_c <= 0 || cell->sample.load_off)
		return;
	empty->load_c = pg_lerp(empty->load_c, load_c, pg_settled(step_us, LOAD_MEMORY_US));
	if (!pg_input_is_present(&cell->sample))
		empty->dark_load_c = pg_lerp(empty->dark_load_c ?: load_c, load_c,
					     pg_settled(step_us, LOAD_MEMORY_US));
	empty->peak_c = max(pg_lerp(empty->peak_c, 0, pg_settled(step_us, PEAK_MEMORY_US)),
			    confirmed_load_c(cell));
}

static q32 cutoff_mv(const struct pg_cell_state *cell)
{
	return pg_cell_mv(&cell->profile, cell->settings.cutoff_uv);
}

/* An inferred peak also holds the model's error, so only a part of it is counted on. */
static q32 heaviest_c(const struct pg_empty *empty, const struct pg_cell_state *cell)
{
	return max3(empty->load_c,
		    cell->estimator.mode == PG_MODE_COUNTING ? empty->peak_c : empty->peak_c * 3 / 4,
		    min(pg_rate_c(&cell->profile, cell->settings.peak_na), PG_RATE_MAX_C));
}

/* The highest charge at which a peak on top of the usual load reaches @floor_mv. */
static q32 modelled_end_pct(const struct pg_empty *empty, const struct pg_cell_state *cell,
			    q32 floor_mv)
{
	const struct pg_model *model = &cell->estimator.model;
	q32 drive_c[PG_TERMS], peak_c = heaviest_c(empty, cell), above_mv = 0, headroom_mv;
	int term, percent;

	for (term = 0; term < PG_TERMS; term++)
		drive_c[term] = -pg_term_input_c(term,
						 term <= PG_TERM_KINETIC ? peak_c : empty->load_c);

	for (percent = 0; percent < 100; percent++) {
		headroom_mv = pg_model_rest_mv(model, PG_FIX(percent), 0) - floor_mv +
			      pg_mul(cell->estimator.estimate.resistance,
				     pg_model_load_mv(model, PG_FIX(percent), drive_c));
		if (headroom_mv >= 0 && !percent)
			return 0;
		if (headroom_mv >= 0)
			return PG_FIX(percent) - pg_div(headroom_mv, headroom_mv - above_mv);
		above_mv = headroom_mv;
	}
	return PG_FULL_PCT;
}

/* Where the cut-off is expected: by the model and its residual, or by the last discharge. */
static q32 expected_end_pct(const struct pg_empty *empty, const struct pg_cell_state *cell)
{
	q32 left = pg_div(cell->estimator.estimate.soc_pct - empty->empty_pct, RESIDUAL_REACH_PCT);
	/* A model that is off by much may soon be off by more. */
	q32 short_mv = pg_mul(pg_abs(empty->residual_mv) / 8 - empty->residual_mv,
			      pg_clamp(PG_FRAC(4, 3) - left, 0, PG_ONE));
	q32 end_pct = modelled_end_pct(empty, cell, cutoff_mv(cell) + short_mv);

	if (!empty->stranded_pct)
		return end_pct;
	return max(end_pct, modelled_end_pct(empty, cell, cutoff_mv(cell)) +
			    pg_mul(empty->stranded_pct,
				   min(pg_div(empty->load_c * 5 / 4, empty->stranded_c), PG_ONE)));
}

/*
 * A worn cell under load can give out far above the model's empty point. Only a voltage
 * that has sagged to the cut-off teaches that; a dip or a fault comes at once.
 */
static void learn_stranded(struct pg_empty *empty, const struct pg_cell_state *cell,
			   bool is_filling)
{
	const struct pg_estimator *est = &cell->estimator;
	q32 before_mv = empty->last_residual_mv, soc_pct = est->estimate.soc_pct;
	q32 end_mv = cutoff_mv(cell);
	bool at_cutoff = cell->voltage_mv < end_mv + end_mv / 256;

	empty->last_residual_mv = est->mode == PG_MODE_COUNTING && est->rate_c < 0 ?
				  pg_clamp(est->residual_mv, -RESIDUAL_MAX_MV, RESIDUAL_MAX_MV) : 0;
	if (is_filling) {
		/* A board that always stops before its cut-off would never unlearn it. */
		if (!empty->has_ended && empty->came_near)
			empty->stranded_pct -= empty->stranded_pct / 8;
		empty->has_ended = false;
		empty->came_near = false;
	} else if (empty->has_ended) {
		/* It may turn out that the estimate was too high, and the cell truly empty. */
		empty->stranded_pct = min(empty->stranded_pct, soc_pct);
	} else if (at_cutoff && !empty->is_below_cutoff &&
		   3 * before_mv < empty->last_residual_mv) {
		empty->stranded_pct = max(soc_pct - modelled_end_pct(empty, cell, end_mv), 0LL);
		empty->stranded_c = max(empty->load_c, 1LL);
		empty->residual_mv = 0;
		empty->has_ended = true;
	}
	empty->came_near |= !is_filling && soc_pct - empty->empty_pct < NEAR_EMPTY_PCT;
}

/*
 * Bursts, or a source that comes and goes, take an empty cell under the cut-off only in turns,
 * so the turns add up. The dips of a cell that has plenty left do not. Readings miss most of a
 * short burst, so where the end is expected anyway, a few turns are enough.
 */
static void watch_cutoff(struct pg_empty *empty, const struct pg_cell_state *cell)
{
	q32 left_pct = cell->estimator.estimate.soc_pct - empty->empty_pct;
	bool is_below = cell->voltage_mv < cutoff_mv(cell);
	s64 step_us = cell->sample.step_us;

	if (!is_below)
		step_us = left_pct > PLENTY_PCT ? -CUTOFF_PATIENCE_US : -step_us / CUTOFF_FADE_SHARE;
	else if (!empty->is_below_cutoff && left_pct < EXPECTED_PCT && empty->below_cutoff_us)
		step_us = CUTOFF_PATIENCE_US / 2;
	else if (!empty->is_below_cutoff)
		step_us = min(step_us, PG_SECOND_US) / 2;
	empty->below_cutoff_us = pg_clamp(empty->below_cutoff_us + step_us, 0, CUTOFF_PATIENCE_US);
	empty->is_below_cutoff = is_below;
}

bool pg_empty_is_reached(const struct pg_empty *empty)
{
	return empty->is_below_cutoff && empty->below_cutoff_us == CUTOFF_PATIENCE_US;
}

void pg_empty_watch(struct pg_empty *empty, const struct pg_cell_state *cell, bool is_filling)
{
	if (!pg_cell_doubts_reading(cell)) {
		learn_load(empty, cell);
		learn_stranded(empty, cell, is_filling);
	}
	watch_cutoff(empty, cell);
}

/* However early the model expects the end, no cell falls this far in its last moments. */
static bool is_far_from_cutoff(const struct pg_empty *empty, const struct pg_cell_state *cell)
{
	q32 more_c = heaviest_c(empty, cell) + min(pg_cell_rate_c(cell), 0LL);

	return cell->voltage_mv - pg_mul(pg_estimated_prompt_mv(&cell->estimator), more_c) >
	       pg_mul(cutoff_mv(cell), FAR_FROM_CUTOFF);
}

void pg_empty_find(struct pg_empty *empty, const struct pg_cell_state *cell, q32 full_pct)
{
	const struct pg_model *model = &cell->estimator.model;
	q32 shutdown_pct = div_s64(pg_mul(empty->load_c, cell->estimator.estimate.gain) *
				   SHUTDOWN_S, 36);
	q32 kept_pct = pg_div(cell->settings.reserve_ppm, PG_MILLION / 100);
	q32 sure_mv = cell->voltage_mv - 3 * pg_estimator_curve_error_mv(&cell->estimator);
	q32 from_pct;

	empty->residual_mv = empty->last_residual_mv && !empty->has_ended ?
			     pg_lerp(empty->residual_mv, empty->last_residual_mv, PG_ONE / 3) : 0;
	/* upower acts before 0 is shown, and under a heavy load that head start is not wasted. */
	shutdown_pct = max(shutdown_pct - UPOWER_ACTS_PCT, min(shutdown_pct, UPOWER_ACTS_PCT));
	empty->reserve_pct = max(shutdown_pct, kept_pct);
	empty->empty_pct = min(expected_end_pct(empty, cell) + empty->reserve_pct,
			       full_pct - PG_SPAN_MIN_PCT);

	/* While the heaviest load is on, the voltage holds its drop, whatever the model says. */
	from_pct = empty->empty_pct;
	if (-pg_cell_rate_c(cell) >= heaviest_c(empty, cell) * 7 / 8)
		from_pct = min(from_pct, pg_model_soc_pct(model, cutoff_mv(cell), 0) + kept_pct +
					 empty->stranded_pct + min(shutdown_pct, PG_SPAN_MIN_PCT));
	empty->proven_pct = pg_model_soc_pct(model, sure_mv, PG_ONE) - from_pct;
	if (!kept_pct && is_far_from_cutoff(empty, cell))
		empty->proven_pct = max(empty->proven_pct, FAR_FROM_CUTOFF_PCT);
}
