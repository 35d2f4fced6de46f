// SPDX-License-Identifier: GPL-2.0-only
#include "gauge.h"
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

void pg_gauge_configure(struct pg_gauge *gauge, const struct pg_settings *board)
{
	const struct pg_profile *profile = &gauge->profile;
	struct pg_settings *settings = &gauge->settings;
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
	gauge->idle_c = min(pg_rate_c(profile, settings->idle_na), PG_ONE);
}

void pg_gauge_start(struct pg_gauge *gauge, const struct pg_settings *board)
{
	const struct pg_profile *profile = &gauge->profile;

	pg_gauge_configure(gauge, board);
	pg_estimator_init(&gauge->estimator, profile,
			  pg_rate_c(profile, gauge->settings.offset_error_na));
	pg_screen_set_battery(&gauge->screen, profile, board,
			      pg_model_rated_uohm(&gauge->estimator.model));
	gauge->averaged_us = 0;
	gauge->remainder_fc = 0;
	gauge->quiet_us = 0;
	gauge->usual_c = 0;
}

static s64 integrate_nc(struct pg_gauge *gauge, s64 current_na, s64 time_us)
{
	s64 charge_fc, charge_nc;

	if (fls64(pg_abs(current_na)) + fls64(time_us) > 61)
		return pg_clamp(pg_muldiv(current_na, time_us, PG_SECOND_US),
				-S64_MAX / 8, S64_MAX / 8);

	charge_fc = current_na * time_us + gauge->remainder_fc;
	charge_nc = div_s64(charge_fc, PG_MILLION);
	gauge->remainder_fc = charge_fc - charge_nc * PG_MILLION;
	return charge_nc;
}

/*
 * Nothing was measured in suspend. A charger goes on without the host, but the
 * host's own load does not.
 */
static void guess_sleep(struct pg_gauge *gauge, const struct pg_sample *sample, s64 asleep_us,
			struct pg_input *input)
{
	const struct pg_profile *profile = &gauge->profile;
	s64 before_na = pg_current_na(profile, gauge->mean_c), after_na = sample->current_na.value;
	s64 sleep_na = gauge->settings.sleep_na, guess_na, error_na;

	if (max(before_na, after_na) > gauge->settings.idle_na) {
		guess_na = (max(before_na, 0LL) + max(after_na, 0LL)) / 2;
		error_na = pg_abs(before_na - after_na) / 2 + guess_na / 8;
	} else {
		guess_na = -sleep_na;
		error_na = sleep_na ? sleep_na / 2 : pg_abs(before_na) / 4;
	}
	input->moved_pct += pg_charge_pct(profile, integrate_nc(gauge, guess_na, asleep_us));
	input->moved_error_pct = pg_charge_pct(profile,
					       pg_muldiv(error_na, asleep_us, PG_SECOND_US));
	input->unwatched = input->moved_error_pct + pg_abs(input->moved_pct) / 4 > UNWATCHED_PCT;
}

static void convert_sample(struct pg_gauge *gauge, const struct pg_sample *sample,
			   struct pg_input *input)
{
	const struct pg_profile *profile = &gauge->profile;
	s64 step_us = sample->step_us, asleep_us = pg_clamp(sample->asleep_us, 0, step_us);

	*input = (struct pg_input) {
		.sample = sample,
		.settings = &gauge->settings,
		.step_s = pg_seconds(step_us),
		.voltage_mv = gauge->voltage_mv,
		.pulse_pct = pg_charge_pct(profile, sample->pulse_nc),
		.usual_c = gauge->usual_c,
		.temp_mdegc = gauge->screen.temp_mdegc,
		.has_voltage = pg_is_valid(sample->voltage_uv),
		.over_voltage = gauge->screen.health == PG_HEALTH_OVERVOLTAGE,
		.is_absent = gauge->screen.health == PG_HEALTH_NO_BATTERY,
		.has_sensor_fault = gauge->has_sensor_fault,
		.counted = pg_is_valid(sample->current_na) || pg_is_valid(sample->charge_nc),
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
						 integrate_nc(gauge, sample->current_na.value,
							      step_us - asleep_us));
		if (asleep_us)
			guess_sleep(gauge, sample, asleep_us, input);
	}

	/* No battery gives that much, so the clock is wrong or the load was another. */
	if (input->moved_pct < -IMPOSSIBLE_PCT) {
		input->moved_pct = 0;
		input->moved_error_pct = 0;
		input->unwatched = true;
	}
}

/* Until @span_us has passed this is the plain mean, so it owes nothing to a first value. */
static s64 average(const struct pg_gauge *gauge, s64 mean, s64 value, s64 step_us, s64 span_us)
{
	return pg_lerp(mean, value, gauge->averaged_us < span_us ?
				    pg_div(step_us, gauge->averaged_us) :
				    pg_settled(step_us, span_us));
}

static void update_means(struct pg_gauge *gauge, s64 step_us)
{
	s64 rate_c = gauge->estimator.rate_c;
	bool moved = pg_abs(gauge->voltage_mv - gauge->mean_mv) > QUIET_MV ||
		     (pg_is_valid(gauge->sample.current_na) &&
		      pg_abs(rate_c - gauge->mean_c) > gauge->idle_c + pg_abs(gauge->mean_c) / 8);

	gauge->quiet_us = moved ? 0 : min(gauge->quiet_us + step_us, PG_DAY_US);

	step_us = gauge->averaged_us ? min(step_us, PG_DAY_US) : 1;
	gauge->averaged_us = min(gauge->averaged_us + step_us, PG_DAY_US);
	gauge->mean_mv = average(gauge, gauge->mean_mv, gauge->voltage_mv, step_us, MEAN_SPAN_US);
	gauge->mean_c = average(gauge, gauge->mean_c, rate_c, step_us, MEAN_SPAN_US);
	gauge->trend_c = average(gauge, gauge->trend_c, rate_c, step_us, TREND_SPAN_US);
}

void pg_gauge_step(struct pg_gauge *gauge, const struct pg_sample *screened)
{
	s64 usual_us = max(gauge->last_step_us, gauge->settings.poll_us);
	struct pg_estimator *est = &gauge->estimator;
	struct pg_sample *sample = &gauge->sample;
	s64 before_pct = est->estimate.soc_pct;
	bool knows_pace = gauge->last_step_us;
	struct pg_input input;

	*sample = *screened;
	gauge->last_step_us = sample->step_us ?: gauge->last_step_us;
	if (pg_is_valid(sample->voltage_uv))
		gauge->voltage_mv = pg_cell_mv(&gauge->profile, sample->voltage_uv.value);
	convert_sample(gauge, sample, &input);
	if (knows_pace && pg_estimator_clock_jumped(est, &input, pg_seconds(usual_us))) {
		sample->step_us = PG_SECOND_US;
		input.step_s = PG_ONE;
		input.moved_pct = 0;
		input.moved_error_pct = 0;
		input.unwatched = false;
	}

	pg_estimator_step(est, &input);
	gauge->moved_pct = est->estimate.soc_pct - before_pct;
	gauge->counted_nc = pg_clamp(gauge->counted_nc +
				     pg_mul(div_s64(gauge->profile.capacity_nc, 100),
					    input.moved_pct - input.pulse_pct),
				     -S64_MAX / 2, S64_MAX / 2);

	if (!pg_is_valid(sample->voltage_uv)) {
		gauge->quiet_us = 0;
		return;
	}

	if (est->starts_anew)
		gauge->averaged_us = 0;
	update_means(gauge, sample->step_us);
	if (gauge->mean_c < 0 && gauge->drawn_pct < PG_FIX(PG_MILLION * 100))
		gauge->drawn_pct += min(pg_moved_pct(pg_mul(-gauge->mean_c, est->estimate.gain),
						     sample->step_us), PG_FULL_PCT);
}

void pg_gauge_set_full(struct pg_gauge *gauge)
{
	if (gauge->estimator.mode == PG_MODE_INFERRING)
		pg_uncounted_set_full(&gauge->estimator, gauge->mean_mv);
	else
		pg_estimator_observe(&gauge->estimator, PG_X_SOC, PG_FULL_PCT, FULL_ERROR_PCT);
}

bool pg_gauge_is_quiet(const struct pg_gauge *gauge)
{
	return gauge->quiet_us >= QUIET_AFTER_US;
}
