// SPDX-License-Identifier: GPL-2.0-only
#include "capacity.h"

#define FIND_EVERY_US		(30 * PG_SECOND_US)
#define SUNK_SHARE		100
#define SUNK_LEAST_SHARE	400
#define LOW_AHEAD_PERCENT	10
/* The figure closes on the estimate with this time constant, or waits if it is this far ahead. */
#define CATCH_UP_US		(2 * PG_MINUTE_US)
#define WAIT_PCT		PG_FIX(5)
#define ARRIVAL_LEAST_PCT	PG_FRAC(1, 10)
/* Being late with good news is harmless, so the figure rises little faster than the charge. */
#define RISE_OVER_CHARGE	PG_FRAC(14, 10)
#define RISE_EXTRA_C		PG_FRAC(12, 100)
#define INFERRED_MOST_C		PG_FRAC(45, 100)
/* upower acts on no percentage from this one up. */
#define GRACE_PCT		PG_FIX(6)
#define RESTORED_WITHIN_PCT	PG_FIX(4)

void pg_capacity_init(struct pg_capacity *capacity, s64 grace_us)
{
	*capacity = (struct pg_capacity) {
		.full_pct = PG_FULL_PCT,
		.shown_pct = PG_FULL_PCT / 2,
		.grace_us = grace_us,
	};
}

static void find_span(struct pg_capacity *capacity, const struct pg_cell_state *cell)
{
	q32 span_pct;
	int i;

	pg_empty_find(&capacity->empty, cell, capacity->full_pct);
	span_pct = capacity->full_pct - capacity->empty.empty_pct;
	capacity->mean_mv = 0;
	for (i = 1; i < 8; i += 2)
		capacity->mean_mv += pg_model_rest_mv(&cell->estimator.model,
						      capacity->full_pct - span_pct * i / 8, 0) / 4;
}

/*
 * How far to move toward an end that is @shown_pct away by the published figure
 * and @target_pct by the estimate. It moves in proportion, so that both arrive together.
 */
static q32 stride_pct(q32 shown_pct, q32 target_pct, q32 moved_pct, q32 caught_up)
{
	q32 stride = pg_mul(max(moved_pct, 0LL), min(pg_div(shown_pct, target_pct), PG_FIX(2)));

	if (shown_pct < target_pct)
		stride = pg_mul(stride,
				max(PG_ONE - pg_square(pg_div(target_pct - shown_pct, WAIT_PCT)),
				    0LL));
	else
		stride += pg_mul(shown_pct - target_pct, caught_up);
	return min(stride, shown_pct);
}

/*
 * The share of its lag that a falling figure makes up in a step. It cannot rise again, so
 * it follows an estimate from a label no faster than that estimate may err. But it must
 * arrive well before the end, which the voltage alone may show only late.
 */
static q32 catch_up_share(const struct pg_capacity *capacity, const struct pg_estimator *est,
			  q32 fallen_pct, s64 step_us)
{
	q32 usual = pg_settled(step_us, CATCH_UP_US), share = usual;
	q32 arrival = pg_settled(fallen_pct, capacity->target_pct / 4 + ARRIVAL_LEAST_PCT);
	q32 error_pct = est->estimate.soc_error_pct;

	if (capacity->shown_pct - capacity->target_pct < 2 * error_pct &&
	    est->run.age_s >= PG_RUN_PROVEN_S && !pg_profile_is_measured(est->model.profile))
		share = min(share, pg_settled(fallen_pct, error_pct));
	return max(share, est->mode == PG_MODE_INFERRING ? arrival : min(arrival, usual));
}

/* The one rule by which the figure follows its target. */
static q32 follow_target(const struct pg_capacity *capacity, const struct pg_cell_state *cell,
			 enum pg_status status)
{
	const struct pg_estimator *est = &cell->estimator;
	q32 shown_pct = capacity->shown_pct;
	s64 step_us = min(cell->sample.step_us, PG_HOUR_US);
	q32 rate_c, moved_pct, fall_pct, rise_pct;

	rate_c = pg_div(100 * pg_mul(cell->mean_c, est->estimate.gain),
			capacity->full_pct - capacity->empty.empty_pct);
	moved_pct = pg_moved_pct(rate_c, step_us);
	fall_pct = stride_pct(shown_pct, capacity->target_pct, -moved_pct,
			      catch_up_share(capacity, est, max(-moved_pct, 0LL), step_us));
	rise_pct = stride_pct(PG_FULL_PCT - shown_pct, PG_FULL_PCT - capacity->target_pct,
			      moved_pct, pg_settled(step_us, CATCH_UP_US));
	if (est->mode != PG_MODE_COUNTING)
		rate_c = min(rate_c, INFERRED_MOST_C);
	rise_pct = min(rise_pct, pg_moved_pct(pg_mul(max(rate_c, 0LL), RISE_OVER_CHARGE) +
					      RISE_EXTRA_C, step_us));
	/* A first estimate is rough, so the figure keeps up while the count corrects it. */
	if (est->mode == PG_MODE_COUNTING && est->run.age_s < PG_RUN_PROVEN_S)
		rise_pct = max(rise_pct, pg_mul(capacity->target_pct - shown_pct,
						pg_settled(4 * step_us, CATCH_UP_US)));
	if (status == PG_STATUS_DISCHARGING || (est->mode != PG_MODE_COUNTING && est->rate_c <= 0))
		rise_pct = 0;

	/* 100 is for a charge that has ended. */
	if (status == PG_STATUS_CHARGING)
		return max(min(shown_pct + rise_pct, PG_FIX(99)), shown_pct);
	/* A miswired current sensor must not count a charged battery down to a shutdown. */
	return max(shown_pct + rise_pct - fall_pct, min(shown_pct, capacity->empty.proven_pct / 2));
}

static void update_shown(struct pg_capacity *capacity, const struct pg_cell_state *cell,
			 enum pg_status status, bool may_jump)
{
	q32 soc_pct = cell->estimator.estimate.soc_pct, empty_pct = capacity->empty.empty_pct;
	q32 target_pct = pg_clamp(100 * pg_div(soc_pct - empty_pct, capacity->full_pct - empty_pct),
				  0, PG_FULL_PCT);
	q32 restored_within_pct = pg_clamp(cell->estimator.estimate.soc_error_pct,
					   RESTORED_WITHIN_PCT, 2 * RESTORED_WITHIN_PCT);

	/* A saved charge that the voltage rules out leaves a first guess, which may be a dip. */
	if (capacity->is_restored &&
	    pg_abs(target_pct - capacity->shown_pct) < restored_within_pct) {
		may_jump = false;
		capacity->grace_us = 0;
	}
	/* Whatever the estimate says, a voltage that keeps falling under the cut-off is empty. */
	if (status == PG_STATUS_CHARGING || (may_jump && !capacity->empty.is_below_cutoff))
		capacity->is_exhausted = false;
	else if (pg_empty_is_reached(&capacity->empty))
		capacity->is_exhausted = true;
	capacity->grace_us = capacity->is_exhausted ? 0 :
			     max(capacity->grace_us - cell->sample.step_us, 0LL);
	capacity->target_pct = capacity->grace_us ? max(target_pct, GRACE_PCT) : target_pct;

	if (capacity->is_exhausted || status == PG_STATUS_FULL)
		capacity->shown_pct = capacity->is_exhausted ? 0 : PG_FULL_PCT;
	else if (!may_jump)
		capacity->shown_pct = pg_clamp(follow_target(capacity, cell, status), 0,
					       PG_FULL_PCT);
	else if (status == PG_STATUS_CHARGING)
		capacity->shown_pct = min(capacity->target_pct, PG_FIX(99));
	else if (capacity->is_started && cell->moved_pct < 0 && !capacity->is_restored &&
		 cell->estimator.starts_anew)
		capacity->shown_pct = min(capacity->target_pct, capacity->shown_pct);
	else
		capacity->shown_pct = capacity->target_pct;
	capacity->is_restored = false;
	capacity->is_started = true;
}

/* Where the driver shuts the board down itself, Critical comes early enough for others to act. */
static enum pg_capacity_level level_of(const struct pg_capacity *capacity, enum pg_status status,
				       const struct pg_settings *settings)
{
	s64 percent = pg_round(capacity->shown_pct), alert_percent = settings->alert_percent;
	s64 critical_percent = settings->powers_off ? alert_percent + PG_CRITICAL_PERCENT :
			       max_t(s64, alert_percent, PG_CRITICAL_PERCENT);

	if (status == PG_STATUS_UNKNOWN || status == PG_STATUS_FULL)
		return status == PG_STATUS_FULL ? PG_LEVEL_FULL : PG_LEVEL_UNKNOWN;
	/* Userspace shuts down on Critical, which would only hinder a charge. */
	if (percent <= critical_percent && status != PG_STATUS_CHARGING && !capacity->grace_us)
		return PG_LEVEL_CRITICAL;
	return percent <= max_t(s64, alert_percent + LOW_AHEAD_PERCENT, PG_LOW_PERCENT) ?
	       PG_LEVEL_LOW : PG_LEVEL_NORMAL;
}

static void update_figures(struct pg_capacity *capacity, const struct pg_cell_state *cell,
			   const struct pg_status_machine *machine, bool is_urgent)
{
	const struct pg_estimator *est = &cell->estimator;
	bool may_jump = !capacity->is_started || est->starts_anew;
	/* A cell that runs out sags to the cut-off; a glitch jumps there and back. */
	bool was_glitch = capacity->is_exhausted && est->verdict == PG_READING_RECOVERS;
	struct pg_empty *empty = &capacity->empty;
	bool had_ended = empty->has_ended;

	if (machine->charge_ended)
		capacity->full_pct = max(est->estimate.soc_pct, PG_FULL_PCT / 2);
	else if (machine->status == PG_STATUS_CHARGING ||
		 (est->mode == PG_MODE_COUNTING && est->verdict == PG_READING_UNEXPLAINED))
		capacity->full_pct = max(capacity->full_pct, est->estimate.soc_pct);
	else if (est->uncounted.learned.top_pct)
		capacity->full_pct = max(est->uncounted.learned.top_pct, PG_FULL_PCT / 2);
	else if (est->uncounted.likely_top_pct && machine->status == PG_STATUS_DISCHARGING)
		capacity->full_pct = est->uncounted.likely_top_pct;

	if (may_jump && !empty->load_c)
		empty->load_c = max(-cell->mean_c, 0LL);
	pg_empty_watch(empty, cell, machine->status == PG_STATUS_CHARGING ||
				     machine->status == PG_STATUS_FULL);
	/* A fit knows the load better than the currents that were inferred on the way. */
	if (est->uncounted.load_c)
		empty->load_c = est->uncounted.load_c;
	if (may_jump)
		empty->last_residual_mv = 0;
	is_urgent |= may_jump || was_glitch || empty->has_ended != had_ended;
	if (is_urgent || pg_period_ends(&cell->sample, FIND_EVERY_US))
		find_span(capacity, cell);
	empty->empty_pct = min(empty->empty_pct, capacity->full_pct - PG_SPAN_MIN_PCT);
	update_shown(capacity, cell, machine->status,
		     may_jump || (was_glitch && empty->proven_pct >= PG_FIX(PG_LOW_PERCENT)));
}

/*
 * How far the voltage must fall to prove a discharge. A board that starts under its cut-off has
 * little left to fall, so there less will do if the current sensor agrees.
 */
static q32 sunk_by_mv(const struct pg_capacity *capacity, const struct pg_cell_state *cell)
{
	q32 under_mv = pg_cell_mv(&cell->profile, cell->settings.cutoff_uv) - capacity->resting_mv;
	q32 usual_mv = div_s64(cell->voltage_mv, SUNK_SHARE);

	if (cell->estimator.mode != PG_MODE_COUNTING || cell->mean_c >= 0)
		return usual_mv;
	return pg_clamp(usual_mv - under_mv, div_s64(cell->voltage_mv, SUNK_LEAST_SHARE), usual_mv);
}

/*
 * A source that is a little too weak leaves a current that is too small to be seen. But only a
 * load takes a cell down to the cut-off, so a voltage that has sunk there overrules the status.
 */
static void watch_sinking(struct pg_capacity *capacity, const struct pg_cell_state *cell,
			  enum pg_status status)
{
	q32 voltage_mv = cell->voltage_mv;

	if (status == PG_STATUS_DISCHARGING || status == PG_STATUS_CHARGING)
		capacity->resting_mv = 0;
	else if (!pg_cell_doubts_reading(cell))
		capacity->resting_mv = max(capacity->resting_mv, min(voltage_mv, cell->mean_mv));
	if (!capacity->is_exhausted || capacity->target_pct >= PG_FIX(PG_LOW_PERCENT))
		capacity->has_sunk = false;
	else if (capacity->empty.is_below_cutoff && !pg_cell_doubts_reading(cell) &&
		 capacity->resting_mv - voltage_mv > sunk_by_mv(capacity, cell))
		capacity->has_sunk = true;
}

void pg_capacity_step(struct pg_capacity *capacity, const struct pg_cell_state *cell,
		      const struct pg_status_machine *machine, bool is_urgent)
{
	s64 alert_percent = cell->settings.alert_percent;

	if (pg_is_valid(cell->sample.voltage_uv)) {
		update_figures(capacity, cell, machine, is_urgent);
		watch_sinking(capacity, cell, machine->status);
	}
	capacity->level = level_of(capacity, machine->status, &cell->settings);
	capacity->is_empty = capacity->level == PG_LEVEL_CRITICAL &&
			     (machine->status == PG_STATUS_DISCHARGING || capacity->has_sunk) &&
			     pg_round(capacity->shown_pct) <= alert_percent;
}
