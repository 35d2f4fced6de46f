// SPDX-License-Identifier: GPL-2.0-only
#include "cell_state.h"
#include "uncounted.h"

#define MEAN_SPAN_US		PG_MINUTE_US
#define TREND_SPAN_US		(10 * PG_MINUTE_US)
/* Slowing down sooner would bias the count of a load that comes in bursts. */
#define QUIET_AFTER_US		(5 * PG_MINUTE_US)
#define QUIET_MV		PG_FIX(25)
#define IMPOSSIBLE_PCT		PG_FIX(150)
/* A suspend that leaves less error than this is no reason to start the estimate anew. */
#define UNWATCHED_PCT		PG_ONE
#define FULL_ERROR_PCT		PG_FRAC(1, 2)
/* The dead band is this many standard errors of the sensor's zero, where those are known. */
#define IDLE_OFFSETS		32
/* No board is believed to die with more than this in the cell. */
#define LEARNED_CUTOFF_MAX_PERCENT	40
#define BOARD_CUTOFF_MAX_PERCENT	85

void pg_cell_configure(struct pg_cell_state *cell, const struct pg_settings *board)
{
	const struct pg_profile *profile = &cell->profile;
	struct pg_settings *settings = &cell->settings;
	s64 most_uv = (s64)profile->discharged_uv[LEARNED_CUTOFF_MAX_PERCENT] * profile->cells;

	*settings = *board;
	settings->cutoff_uv = settings->cutoff_uv ?: (s64)profile->empty_uv * profile->cells;
	settings->cutoff_uv = max(settings->cutoff_uv, min(settings->learned_cutoff_uv, most_uv));
	/* A board's own limit holds however much it leaves in the cell, if any charge is above it. */
	most_uv = (s64)profile->discharged_uv[BOARD_CUTOFF_MAX_PERCENT] * profile->cells;
	settings->cutoff_uv = max(settings->cutoff_uv, min(settings->board_cutoff_uv, most_uv));
	settings->offset_error_na = settings->offset_error_na ?:
				    pg_current_na(profile, PG_FRAC(1, 1000));
	settings->idle_na = settings->idle_na ?: min(pg_current_na(profile, PG_IDLE_MOST_C),
						     IDLE_OFFSETS * settings->offset_error_na);
	settings->poll_us = settings->poll_us ?: PG_SECOND_US;
	settings->idle_poll_us = settings->idle_poll_us ?: 4 * settings->poll_us;
	cell->idle_c = min(pg_rate_c(profile, settings->idle_na), PG_ONE);
}

void pg_cell_start(struct pg_cell_state *cell, const struct pg_settings *board)
{
	const struct pg_profile *profile = &cell->profile;

	pg_cell_configure(cell, board);
	pg_estimator_init(&cell->estimator, profile,
			  pg_rate_c(profile, cell->settings.offset_error_na));
	pg_screen_set_battery(&cell->screen, profile, board,
			      pg_model_rated_uohm(&cell->estimator.model));
	cell->averaged_us = 0;
	cell->remainder_fc = 0;
	cell->quiet_us = 0;
	cell->usual_c = 0;
}

static s64 integrate_nc(struct pg_cell_state *cell, s64 current_na, s64 time_us)
{
	s64 charge_fc, charge_nc;

	if (fls64(pg_abs(current_na)) + fls64(time_us) > 61)
		return pg_clamp(pg_muldiv(current_na, time_us, PG_SECOND_US),
				-S64_MAX / 8, S64_MAX / 8);

	charge_fc = current_na * time_us + cell->remainder_fc;
	charge_nc = div_s64(charge_fc, PG_MILLION);
	cell->remainder_fc = charge_fc - charge_nc * PG_MILLION;
	return charge_nc;
}

/*
 * Nothing was measured in suspend. A charger goes on without the host, but the
 * host's own load does not.
 */
static void guess_sleep(struct pg_cell_state *cell, const struct pg_sample *sample, s64 asleep_us,
			struct pg_input *input)
{
	const struct pg_profile *profile = &cell->profile;
	s64 before_na = pg_current_na(profile, cell->mean_c), after_na = sample->current_na.value;
	s64 sleep_na = cell->settings.sleep_na, guess_na, error_na;

	if (max(before_na, after_na) > cell->settings.idle_na) {
		guess_na = (max(before_na, 0LL) + max(after_na, 0LL)) / 2;
		error_na = pg_abs(before_na - after_na) / 2 + guess_na / 8;
	} else {
		guess_na = -sleep_na;
		error_na = sleep_na ? sleep_na / 2 : pg_abs(before_na) / 4;
	}
	input->moved_pct += pg_charge_pct(profile, integrate_nc(cell, guess_na, asleep_us));
	input->moved_error_pct = pg_charge_pct(profile,
					       pg_muldiv(error_na, asleep_us, PG_SECOND_US));
	input->unwatched = input->moved_error_pct + pg_abs(input->moved_pct) / 4 > UNWATCHED_PCT;
}

static void convert_sample(struct pg_cell_state *cell, const struct pg_sample *sample,
			   struct pg_input *input)
{
	const struct pg_profile *profile = &cell->profile;
	s64 step_us = sample->step_us, asleep_us = pg_clamp(sample->asleep_us, 0, step_us);

	*input = (struct pg_input) {
		.sample = sample,
		.settings = &cell->settings,
		.step_s = pg_seconds(step_us),
		.voltage_mv = cell->voltage_mv,
		.pulse_pct = pg_charge_pct(profile, sample->pulse_nc),
		.usual_c = cell->usual_c,
		.temp_mdegc = cell->screen.temp_mdegc,
		.has_voltage = pg_is_valid(sample->voltage_uv),
		.over_voltage = cell->screen.health == PG_HEALTH_OVERVOLTAGE,
		.is_absent = cell->screen.health == PG_HEALTH_NO_BATTERY,
		.has_sensor_fault = cell->has_sensor_fault,
		.counted = (pg_is_valid(sample->current_na) || pg_is_valid(sample->charge_nc)) &&
			   pg_estimator_can_count(&cell->estimator),
	};

	if (pg_is_valid(sample->current_na))
		input->rate_c = pg_rate_c(profile, sample->current_na.value);

	if (pg_is_valid(sample->charge_nc)) {
		input->moved_pct = pg_charge_pct(profile, sample->charge_nc.value);
		input->moved_error_pct = pg_charge_pct(profile, sample->charge_error_nc);
		if (!pg_is_valid(sample->current_na))
			input->rate_c = pg_mean_rate_c(input->moved_pct, input->step_s);
	} else if (input->counted) {
		input->moved_pct = pg_charge_pct(profile,
						 integrate_nc(cell, sample->current_na.value,
							      step_us - asleep_us));
		if (asleep_us)
			guess_sleep(cell, sample, asleep_us, input);
	}

	/* No battery gives that much, so the clock is wrong or the load was another. */
	if (input->moved_pct < -IMPOSSIBLE_PCT) {
		input->moved_pct = 0;
		input->moved_error_pct = 0;
		input->unwatched = true;
	}
}

/* Until @span_us has passed this is the plain mean, so it owes nothing to a first value. */
static q32 average(const struct pg_cell_state *cell, q32 mean, q32 value, s64 step_us, s64 span_us)
{
	return pg_lerp(mean, value, cell->averaged_us < span_us ?
				    pg_div(step_us, cell->averaged_us) :
				    pg_settled(step_us, span_us));
}

static void update_means(struct pg_cell_state *cell, s64 step_us)
{
	q32 rate_c = cell->estimator.rate_c;
	bool moved = pg_abs(cell->voltage_mv - cell->mean_mv) > QUIET_MV ||
		     (pg_is_valid(cell->sample.current_na) &&
		      pg_abs(rate_c - cell->mean_c) > cell->idle_c + pg_abs(cell->mean_c) / 8);

	cell->quiet_us = moved ? 0 : min(cell->quiet_us + step_us, PG_DAY_US);

	step_us = cell->averaged_us ? min(step_us, PG_DAY_US) : 1;
	cell->averaged_us = min(cell->averaged_us + step_us, PG_DAY_US);
	cell->mean_mv = average(cell, cell->mean_mv, cell->voltage_mv, step_us, MEAN_SPAN_US);
	cell->mean_c = average(cell, cell->mean_c, rate_c, step_us, MEAN_SPAN_US);
	cell->trend_c = average(cell, cell->trend_c, rate_c, step_us, TREND_SPAN_US);
}

void pg_cell_step(struct pg_cell_state *cell, const struct pg_sample *screened)
{
	s64 usual_us = max(cell->last_step_us, cell->settings.poll_us);
	struct pg_estimator *est = &cell->estimator;
	struct pg_sample *sample = &cell->sample;
	q32 before_pct = est->estimate.soc_pct;
	bool knows_pace = cell->last_step_us;
	struct pg_input input;

	*sample = *screened;
	cell->last_step_us = sample->step_us ?: cell->last_step_us;
	if (pg_is_valid(sample->voltage_uv))
		cell->voltage_mv = pg_cell_mv(&cell->profile, sample->voltage_uv.value);
	convert_sample(cell, sample, &input);
	if (knows_pace && pg_estimator_clock_jumped(est, &input, pg_seconds(usual_us))) {
		sample->step_us = PG_SECOND_US;
		input.step_s = PG_ONE;
		input.moved_pct = 0;
		input.moved_error_pct = 0;
		input.unwatched = false;
	}

	pg_estimator_step(est, &input);
	cell->moved_pct = est->estimate.soc_pct - before_pct;
	cell->counted_nc = pg_clamp(cell->counted_nc +
				     pg_mul(div_s64(cell->profile.capacity_nc, 100),
					    input.moved_pct - input.pulse_pct),
				     -S64_MAX / 2, S64_MAX / 2);

	if (!pg_is_valid(sample->voltage_uv)) {
		cell->quiet_us = 0;
		return;
	}

	if (est->starts_anew)
		cell->averaged_us = 0;
	update_means(cell, sample->step_us);
	if (cell->mean_c < 0 && cell->drawn_pct < PG_FIX(PG_MILLION * 100))
		cell->drawn_pct += min(pg_moved_pct(pg_mul(-cell->mean_c, est->estimate.gain),
						     sample->step_us), PG_FULL_PCT);
}

void pg_cell_set_full(struct pg_cell_state *cell)
{
	if (cell->estimator.mode == PG_MODE_INFERRING)
		pg_uncounted_set_full(&cell->estimator, cell->mean_mv);
	else
		pg_estimator_observe(&cell->estimator, PG_X_SOC, PG_FULL_PCT, FULL_ERROR_PCT);
}

bool pg_cell_is_quiet(const struct pg_cell_state *cell)
{
	return cell->quiet_us >= QUIET_AFTER_US;
}
