// SPDX-License-Identifier: GPL-2.0-only
#include "charge_end.h"

#define PLATEAU_MV		PG_FIX(12)
#define NEAR_TOP_PCT		PG_FIX(75)
/* A chip that stops below the first of these has ended its charge; below the second, at full. */
#define TAPERED_C		PG_FRAC(1, 4)
#define FILLED_C		PG_FRAC(1, 7)
#define CHIP_TERM_C		PG_FRAC(1, 20)
/* Above this charge, the voltage of a cell that takes this much more rises unless it is held. */
#define FLOATING_PCT		PG_FIX(90)
#define HELD_PCT		PG_FIX(4)
/* A taper is over once the voltage has been held this well, this long and this near the top. */
#define HELD_MV			PG_FIX(6)
#define HELD_US			(45 * PG_MINUTE_US)
#define HELD_ABOVE		PG_FRAC(39, 40)
/* A light load sinks as slowly, so with no sign of a charger it takes more. */
#define UNPROVEN_ABOVE		PG_FRAC(79, 80)
#define UNPROVEN_SLOWER		4
/* A new source is taken to charge until the voltage sinks by this much, or stands for this long. */
#define LIFT_MV			PG_FIX(5)
#define LIFT_STANDS_US		(3 * PG_MINUTE_US)
#define SWITCHED_FULL_PCT	PG_FIX(80)
#define UNSEEN_END_PCT		PG_FIX(6)
#define TAPER_WINDOW_US		(2 * PG_MINUTE_US)
/* A chip may charge on below the usual current, and a time of 0 would mean no charge. */
#define TAPER_LEFT_MIN_SEC	60LL
#define PRECHARGE_LIMIT_US	(45 * PG_MINUTE_US)
#define PRECHARGE_C		PG_FRAC(1, 10)

/* A nickel cell's maker allows about 1.4 times the capacity. */
#define FILL_LOSS		PG_FRAC(14, 10)
#define FILLED_PCT		PG_FIX(140)
#define REFILL_PCT		PG_FIX(5)
#define TRICKLE_BAND_PCT	PG_FRAC(1, 2)

/* What is known of the charge besides the readings. */
struct charge {
	const struct pg_charge_context *context;
	q32 full_pct;		/* where the last charge ended */
	bool was_charging;	/* the status is Charging */
};

/* The estimator takes charge that a full cell does not store for an offset of the sensor. */
static q32 sensed_rate_c(const struct pg_cell_state *cell)
{
	return pg_is_valid(cell->sample.current_na) ?
	       pg_rate_c(&cell->profile, cell->sample.current_na.value) : cell->estimator.rate_c;
}

static bool is_at_top(const struct pg_cell_state *cell, q32 voltage_mv)
{
	q32 top_mv = pg_from_milli(cell->profile.full_uv);

	return voltage_mv >= top_mv - top_mv / 128;
}

/* The lift that the charge itself gives must not count: on a flat curve it spans half the cell. */
static bool is_above(const struct pg_cell_state *cell, q32 soc_pct)
{
	const struct pg_estimator *est = &cell->estimator;
	q32 lift_mv = pg_mul(est->estimate.resistance + est->estimate.resistance_error,
			     pg_model_steady_mv(&est->model, soc_pct, max(pg_cell_rate_c(cell), 0LL)));
	q32 doubt_mv = pg_estimator_curve_error_mv(est) * 2;

	return is_at_top(cell, cell->voltage_mv) ||
	       cell->voltage_mv > pg_model_rest_mv(&est->model, soc_pct, PG_ONE) +
	       lift_mv + doubt_mv;
}

/* A charger holds the voltage while the current falls. Under a cloud the voltage falls too. */
static void watch_plateau(struct pg_charge_end *end, const struct pg_cell_state *cell,
			  const struct charge *charge)
{
	q32 rate_c = pg_cell_rate_c(cell), idle_c = pg_cell_idle_c(cell);

	/* The end of a charge may have passed unseen. */
	if (cell->estimator.starts_anew) {
		end->has_tapered = charge->was_charging &&
				   cell->estimator.estimate.soc_pct + UNSEEN_END_PCT >
				   charge->full_pct;
		end->fills_cell = is_at_top(cell, cell->voltage_mv);
	} else if (charge->context->is_held_back || (rate_c <= idle_c && !charge->was_charging)) {
		end->has_tapered = false;
		end->plateau_c = 0;
	}
	if (rate_c <= idle_c)
		return;

	/* The plateau began on the way up. Off its centre, one noisy reading would end it. */
	if (2 * rate_c < end->plateau_c && is_at_top(cell, cell->mean_mv))
		end->plateau_mv = max(end->plateau_mv, cell->mean_mv);
	if (pg_abs(cell->voltage_mv - end->plateau_mv) > PLATEAU_MV ||
	    !is_above(cell, NEAR_TOP_PCT)) {
		end->plateau_mv = cell->voltage_mv;
		end->plateau_c = 0;
		end->float_c = 0;
		end->filled_pct = 0;
	}
	end->filled_pct = min(end->filled_pct + pg_moved_pct(rate_c, cell->sample.step_us),
			      PG_FULL_PCT);
	end->plateau_c = max(end->plateau_c, rate_c);
	end->has_tapered = rate_c < TAPERED_C && 2 * rate_c < end->plateau_c &&
			   end->plateau_c > 4 * idle_c;
	end->fills_cell = rate_c < FILLED_C && is_at_top(cell, end->plateau_mv);
}

static q32 termination_c(const struct pg_cell_state *cell, const struct charge *charge)
{
	return charge->context->limit_na ? pg_rate_c(&cell->profile, charge->context->term_na) :
	       CHIP_TERM_C;
}

/*
 * At a held voltage the current decays exponentially. Its time constant is the charge that
 * has gone in, over the fall of the current in that time.
 */
static s64 taper_left_sec(const struct pg_charge_end *end, const struct pg_cell_state *cell,
			  const struct charge *charge)
{
	q32 rate_c = pg_cell_rate_c(cell), term_c = max(termination_c(cell, charge), 1LL);
	q32 constant_s;

	if (!end->has_tapered || rate_c <= 0 || 2 * rate_c >= end->plateau_c)
		return 0;
	constant_s = pg_muldiv(end->filled_pct, 36, end->plateau_c - rate_c);
	return max(pg_mul(constant_s, pg_ln(pg_div(rate_c, term_c))), TAPER_LEFT_MIN_SEC);
}

/*
 * The current decays toward the sensor's offset or a leak, so its level alone would end
 * a charge early or never. It must be low and falling slowly, or have stopped falling.
 * A chip is given the time to stop by itself, so for it only the second counts.
 */
static bool has_settled(struct pg_charge_end *end, const struct pg_cell_state *cell,
			const struct charge *charge)
{
	q32 term_c = termination_c(cell, charge);
	s64 step_us = pg_clamp(cell->sample.step_us, 1, TAPER_WINDOW_US);
	q32 fall_c;
	bool is_first = !end->earlier_c;

	end->window_us += step_us;
	end->window_c = pg_lerp(end->window_c, sensed_rate_c(cell),
				pg_div(step_us, end->window_us));
	if (end->window_us < TAPER_WINDOW_US)
		return false;

	fall_c = end->earlier_c - end->window_c;
	end->earlier_c = end->window_c ?: 1;
	end->window_us = 0;
	if (is_first)
		return false;
	if (charge->context->limit_na && end->window_c <= term_c)
		return 6 * fall_c <= term_c;
	return end->window_c <= 3 * term_c && fall_c <= term_c / 64;
}

/*
 * With no current sensor, a voltage that stays at the top is a charger's. The ADC may be
 * a per cent or two off, so the estimate alone need never get there.
 */
static void watch_hold(struct pg_charge_end *end, const struct pg_cell_state *cell,
		       const struct charge *charge)
{
	bool is_charged = pg_input_or(&cell->sample, charge->was_charging);
	s64 step_us = min(cell->sample.step_us, HELD_US);
	q32 moved_mv = cell->mean_mv - end->held_mv;
	q32 least_mv;

	if (is_charged)
		end->holder = PG_HOLDER_CHARGER;
	else if (pg_input_is_absent(&cell->sample) || (end->held_us && moved_mv < -HELD_MV))
		end->holder = PG_HOLDER_NONE;
	least_mv = pg_mul(pg_from_milli(cell->profile.full_uv),
			  end->holder == PG_HOLDER_CHARGER ? HELD_ABOVE : UNPROVEN_ABOVE);

	if (end->holder == PG_HOLDER_NONE || charge->context->is_held_back ||
	    cell->mean_mv < least_mv ||
	    cell->averaged_us < PG_MINUTE_US || pg_abs(moved_mv) > HELD_MV) {
		end->held_us = 0;
		end->held_mv = cell->mean_mv;
	} else if (end->held_us < HELD_US) {
		end->held_us += end->holder == PG_HOLDER_CHARGER ? step_us : step_us / UNPROVEN_SLOWER;
		end->is_complete = end->held_us >= HELD_US;
		end->fills_cell = true;
	}
	end->is_tapering = end->holder == PG_HOLDER_CHARGER && cell->mean_mv >= least_mv &&
			   !charge->context->is_held_back && end->held_us < HELD_US &&
			   cell->estimator.charge_detect.is_charging;
}

/*
 * An inferred current takes minutes to turn round after a discharge, so the voltage that a new
 * source lifts stands in for it. A source that is too weak for the load lets it sink again.
 */
static void watch_lift(struct pg_charge_end *end, const struct pg_cell_state *cell,
		       const struct charge *charge)
{
	q32 mean_mv = cell->estimator.charge_detect.mean_mv;

	if (pg_input_is_absent(&cell->sample))
		end->unplugged_mv = mean_mv;
	if (pg_input_is_absent(&cell->sample) || (end->lift_us && mean_mv > end->lifted_mv)) {
		end->lifted_mv = mean_mv;
		end->lift_us = LIFT_STANDS_US;
	} else if (mean_mv < end->lifted_mv - LIFT_MV) {
		end->lift_us = 0;
	} else {
		end->lift_us = max(end->lift_us - cell->sample.step_us, 0LL);
	}
	end->is_lifting = end->lift_us && pg_input_is_present(&cell->sample) &&
			  cell->estimator.mode == PG_MODE_INFERRING && !charge->context->is_held_back &&
			  cell->voltage_mv > end->unplugged_mv + LIFT_MV;
}

static void watch_taper(struct pg_charge_end *end, const struct pg_cell_state *cell,
			const struct charge *charge)
{
	const struct pg_estimator *est = &cell->estimator;
	bool is_held = charge->context->at_limit;

	end->is_tapering = false;
	watch_plateau(end, cell, charge);
	end->left_sec = taper_left_sec(end, cell, charge);
	if (!charge->context->is_controlled)
		is_held = est->mode == PG_MODE_COUNTING && est->rate_c > cell->idle_c &&
			  (end->has_tapered || end->filled_pct > HELD_PCT) &&
			  is_above(cell, FLOATING_PCT);
	if (!is_held) {
		end->window_us = 0;
		end->earlier_c = 0;
	} else if (charge->context->is_controlled && !charge->context->limit_na) {
		/* A switch cannot taper. */
		end->is_complete = est->estimate.soc_pct > SWITCHED_FULL_PCT;
	} else {
		end->is_complete = has_settled(end, cell, charge);
	}
	if (end->is_complete) {
		end->fills_cell = is_at_top(cell, cell->voltage_mv);
		end->float_c = charge->context->is_controlled ? 0 : end->window_c;
	}
	if (est->mode == PG_MODE_INFERRING && !charge->context->is_controlled)
		watch_hold(end, cell, charge);
}

/*
 * A nickel cell's voltage says little about full, and sun on the box or a cloud
 * mimics every sign that fast chargers look for. So charge is metered: a bucket
 * that holds what the maker allows, and leaks at the trickle current once full.
 */
static void meter_charge(struct pg_charge_end *end, const struct pg_cell_state *cell,
			 const struct charge *charge)
{
	s64 step_us = cell->sample.step_us;
	q32 soc_pct = cell->estimator.estimate.soc_pct;
	q32 moved_pct = pg_moved_pct(sensed_rate_c(cell), step_us);

	if (!end->is_metered)
		end->filled_pct = pg_mul(soc_pct, FILL_LOSS);
	end->is_metered = true;
	end->filled_pct += moved_pct < 0 && !end->is_trickling ? pg_mul(moved_pct, FILL_LOSS) :
			   moved_pct;
	if (end->is_trickling && end->filled_pct > FILLED_PCT - 2 * TRICKLE_BAND_PCT)
		end->filled_pct -= min(pg_moved_pct(PG_TRICKLE_C, step_us), TRICKLE_BAND_PCT);
	end->filled_pct = pg_clamp(end->filled_pct, 0, FILLED_PCT + PG_FIX(10));
	if (charge->context->at_limit && soc_pct > SWITCHED_FULL_PCT)
		end->filled_pct = max(end->filled_pct, FILLED_PCT);

	end->is_complete = !end->is_trickling && end->filled_pct >= FILLED_PCT;
	end->fills_cell = true;
	end->is_trickling = end->filled_pct >= FILLED_PCT - end->is_trickling * REFILL_PCT;
	end->wants_trickle = end->filled_pct < FILLED_PCT -
			     (charge->context->is_on ? 0 : TRICKLE_BAND_PCT);
}

/* Time counts only while current flows, so that a weak source runs no timer out. */
static void run_timer(struct pg_charge_end *end, const struct pg_cell_state *cell,
		      const struct charge *charge)
{
	q32 flat_mv = pg_cell_mv(&cell->profile,
				 charge->context->precharge_uv ?: cell->screen.limits.flat_uv);
	s64 limit_us = charge->context->timeout_us;
	q32 share;
	q32 limit_c = max(pg_rate_c(&cell->profile, charge->context->limit_na), 1LL);
	bool is_precharge = cell->mean_mv < flat_mv + end->times_precharge * flat_mv / 64;

	if (is_precharge != end->times_precharge || end->charges != charge->context->charges)
		end->charging_us = 0;
	end->charges = charge->context->charges;
	end->times_precharge = is_precharge;
	end->fault = PG_HEALTH_UNKNOWN;
	if (is_precharge) {
		/* A flat cell that takes current and does not rise has a short circuit inside. */
		limit_c = charge->context->limit_na ? min(limit_c, PRECHARGE_C) : PRECHARGE_C;
		limit_us = PRECHARGE_LIMIT_US;
	} else if (!charge->context->limit_na || !pg_chemistry_of(&cell->profile)->tapers) {
		return;
	}
	limit_us = limit_us ?: 2 * (PG_HOUR_US + min(pg_muldiv(PG_HOUR_US, PG_ONE, limit_c),
						     30 * PG_DAY_US));
	/* A cell that has given charge back may take it again. */
	share = pg_clamp(pg_div(2 * cell->mean_c, limit_c), is_precharge ? 0 : -PG_ONE,
			 charge->was_charging || charge->context->is_on ? PG_ONE : 0);
	end->charging_us += pg_mul(min(cell->sample.step_us, PG_MINUTE_US), share);
	end->charging_us = pg_clamp(end->charging_us, 0, limit_us);
	if (end->charging_us == limit_us)
		end->fault = is_precharge ? PG_HEALTH_DEAD : PG_HEALTH_TIMER_EXPIRED;
}

void pg_charge_end_step(struct pg_charge_end *end, const struct pg_cell_state *cell,
			const struct pg_charge_context *context, enum pg_status status,
			q32 full_pct)
{
	const struct charge charge = { context, full_pct, status == PG_STATUS_CHARGING };
	bool tapers = pg_chemistry_of(&cell->profile)->tapers;

	end->is_complete = false;
	/* A regulated charger stops without its current sensor, which is no end of the charge. */
	if (!pg_is_valid(cell->sample.voltage_uv) ||
	    (context->limit_na && !pg_is_valid(cell->sample.current_na)))
		return;

	run_timer(end, cell, &charge);
	watch_lift(end, cell, &charge);
	if (tapers && !context->is_paused)
		watch_taper(end, cell, &charge);
	else if (!tapers && context->is_controlled)
		meter_charge(end, cell, &charge);
}
