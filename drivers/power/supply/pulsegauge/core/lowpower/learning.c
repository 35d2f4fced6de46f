// SPDX-License-Identifier: GPL-2.0-only
#include "learning.h"

/* The relative standard error of one event's charge, and of a window with no event. */
#define EVENT_SCATTER		PG_FRAC(12, 100)
#define SLEEP_SCATTER		PG_FRAC(5, 100)

/* The relative drift of the load model, per square root of an hour and per kelvin. */
#define SLEEP_DRIFT		PG_FRAC(4, 100)
#define EVENT_DRIFT		PG_FRAC(3, 100)
#define SLEEP_PER_KELVIN	PG_FRAC(4, 100)
#define EVENT_PER_KELVIN	PG_FRAC(3, 1000)

#define AGE_STEP_US		PG_MINUTE_US
#define RELEARN_MDEGC		20000
#define RELEARN_VOLTAGE_SHARE	16
#define RELEARN_AFTER_US	PG_DAY_US
#define RATE_CHANGE_MIN		PG_FIX(6)
#define LIFE_MAX_US		(3650 * PG_DAY_US)
#define COSTLY_WINDOW_US	(20 * PG_SECOND_US)
/* At the default budget, the counter rests for this many times the length of a window of ticks. */
#define REST_WINDOWS		64
#define FIRST_WINDOWS		3

#define CONTRADICTION		PG_FRAC(7, 2)	/* standard errors */
/* After a large residual, extra windows tell a single change from a load that keeps changing. */
#define CHECKS			6
#define CHECK_EVERY_US		(7 * PG_MINUTE_US)
#define MISMATCH_STEP		4
#define MISMATCH_LIMIT		10
#define MISMATCH_MAX		16

const char *const pg_window_reason_names[] = {
	"none", "start", "uncertainty", "temperature", "voltage", "rate", "contradiction",
};

static s64 hourly_na(s64 charge_nc)
{
	return div_s64(charge_nc, 3600);
}

s64 pg_counter_load_na(const struct pg_counter *counter)
{
	return counter->load.sleep_na + pg_mul(hourly_na(counter->load.event_nc), counter->rate);
}

/* A sleep current near zero may still be far off, so its error also scales with the mean load. */
static s64 sleep_error_scale_na(const struct pg_counter *counter)
{
	return max(pg_abs(counter->load.sleep_na), pg_abs(pg_counter_load_na(counter)) / 16);
}

static void clamp_load_model(struct pg_counter *counter)
{
	struct pg_load_model *load = &counter->load;
	s64 most_na = 10 * hourly_na(counter->capacity_nc), most_nc = counter->capacity_nc / 4;

	load->sleep_na = pg_clamp(load->sleep_na, -most_na, most_na);
	load->event_nc = pg_clamp(load->event_nc, -most_nc, most_nc);
	load->sleep_error_na = min(load->sleep_error_na, most_na);
	load->event_error_nc = min(load->event_error_nc, most_nc);
}

void pg_counter_age_load(struct pg_counter *counter, const struct pg_counter_input *input)
{
	s64 elapsed_us = min(counter->time_us - counter->aged_us, 30 * PG_DAY_US);
	q32 root_hours, kelvin, sleep_drift, event_drift;

	if (elapsed_us < AGE_STEP_US)
		return;
	root_hours = pg_sqrt(pg_div(elapsed_us, PG_HOUR_US));
	/* While the temperature keeps moving one way, the errors add linearly, not as squares. */
	kelvin = pg_sqrt(max(pg_square(pg_from_milli(input->temp_mdegc - counter->learned_mdegc)) -
			     pg_square(pg_from_milli(counter->aged_mdegc - counter->learned_mdegc)),
			     0LL));
	sleep_drift = pg_hypot(pg_mul(SLEEP_DRIFT, root_hours), pg_mul(SLEEP_PER_KELVIN, kelvin));
	event_drift = pg_hypot(pg_mul(EVENT_DRIFT, root_hours), pg_mul(EVENT_PER_KELVIN, kelvin));

	pg_load_model_add_error(&counter->load, pg_mul(sleep_error_scale_na(counter), sleep_drift),
				pg_mul(pg_abs(counter->load.event_nc), event_drift), 0, 0);
	clamp_load_model(counter);
	counter->aged_us = counter->time_us;
	if (kelvin)
		counter->aged_mdegc = input->temp_mdegc;
}

/*
 * The errors of successive gaps between windows are independent, so their
 * variances add up. A gap that lasts a tenth of one discharge may thus use a
 * tenth of the budget's variance. The budget stands for three standard errors.
 */
static bool over_budget(const struct pg_counter *counter, s64 gap_us)
{
	s64 mean_na = max(pg_abs(pg_counter_load_na(counter)), 1LL);
	s64 life_us = min(pg_muldiv(counter->capacity_nc, PG_SECOND_US, mean_na), LIFE_MAX_US);
	s64 error_na = hourly_na(pg_load_model_error_nc(&counter->load, 16 * PG_HOUR_US,
							pg_round(16 * counter->rate))) / 16;
	s64 window_us = counter->config.event_us + PG_SECOND_US;
	q32 allowed = pg_div(counter->config.budget_ppm, 3 * PG_MILLION);
	q32 error = min(pg_div(error_na, mean_na), PG_FIX(100));

	/* Short windows are cheap, so they come more often, for about the same time in all. */
	if (counter->config.kind == PG_COUNTER_SAMPLED)
		allowed = pg_mul(allowed,
				 pg_sqrt(min(pg_div(window_us, COSTLY_WINDOW_US), PG_ONE)));
	return pg_mul(error, pg_sqrt(min(pg_div(gap_us, life_us), PG_ONE))) >= allowed;
}

s64 pg_window_rest_us(const struct pg_counter *counter, s64 length_us)
{
	q32 share = min(pg_div(counter->config.budget_ppm, PG_TICKS_BUDGET_PPM), PG_ONE);

	return pg_mul(REST_WINDOWS * length_us, pg_square(share));
}

/* Random events make some windows long. Such a one has also shown more, and so serves longer. */
static bool has_rested(const struct pg_counter *counter, s64 gap_us)
{
	return counter->config.kind != PG_COUNTER_TICKS ||
	       gap_us >= pg_window_rest_us(counter, counter->learned_length_us);
}

enum pg_window_reason pg_window_due(const struct pg_counter *counter,
				    const struct pg_counter_input *input)
{
	s64 gap_us = counter->time_us - counter->learned_us;
	s64 change_mdegc = pg_abs(input->temp_mdegc - counter->learned_mdegc);
	bool uncertain = has_rested(counter, gap_us) && over_budget(counter, gap_us);
	q32 faster = max(counter->rate, counter->learned_rate);
	q32 slower = min(counter->rate, counter->learned_rate);

	if (counter->windows < FIRST_WINDOWS)
		return PG_REASON_START;
	if (counter->contradicted || (counter->checks_left && gap_us >= CHECK_EVERY_US))
		return PG_REASON_CONTRADICTION;
	/* A smaller change of temperature is enough once the load model's error is over budget. */
	if (change_mdegc >= RELEARN_MDEGC || (uncertain && change_mdegc >= RELEARN_MDEGC / 4))
		return PG_REASON_TEMPERATURE;
	if (pg_abs(input->voltage_uv - counter->learned_uv) >
	    counter->learned_uv / RELEARN_VOLTAGE_SHARE)
		return PG_REASON_VOLTAGE;
	if (faster > 2 * slower + RATE_CHANGE_MIN)
		return PG_REASON_RATE;
	if (gap_us >= RELEARN_AFTER_US || uncertain)
		return PG_REASON_UNCERTAINTY;
	return PG_REASON_NONE;
}

static void update_counting_state(struct pg_counter *counter, bool mismatched)
{
	counter->mismatch_score += mismatched ? MISMATCH_STEP : -1;
	counter->mismatch_score = clamp(counter->mismatch_score, 0, MISMATCH_MAX);
	if (counter->mismatch_score >= MISMATCH_LIMIT)
		counter->state = PG_COUNTER_CONTINUOUS;
	else if (counter->state != PG_COUNTER_CONTINUOUS || !counter->mismatch_score)
		counter->state = counter->windows < FIRST_WINDOWS ? PG_COUNTER_LEARNING :
								    PG_COUNTER_INTERMITTENT;
}

s64 pg_window_learn(struct pg_counter *counter, const struct pg_counter_input *input,
		    s64 length_us, s64 drawn_nc, s64 error_nc)
{
	struct pg_load_model *load = &counter->load;
	s64 events = min(counter->window.events, 1LL << 24);
	s64 asleep_nc, noise_nc;
	q32 z_score;
	s64 gap_nc;
	s64 expected_nc = pg_load_model_charge_nc(load, length_us, events);
	s64 residual_nc = pg_abs(drawn_nc - expected_nc);
	bool known = 4 * load->event_error_nc < load->event_nc, missed;
	s64 event_nc = known ? load->event_nc : div_s64(pg_abs(drawn_nc), max(events, 1LL));

	asleep_nc = min(pg_muldiv(pg_abs(load->sleep_na), length_us, PG_SECOND_US),
			pg_abs(drawn_nc));
	noise_nc = pg_hypot(pg_mul(pg_mul(event_nc, EVENT_SCATTER), pg_sqrt(PG_FIX(events))),
			    pg_mul(events ? asleep_nc : drawn_nc, SLEEP_SCATTER));
	noise_nc = pg_hypot(noise_nc, error_nc);

	z_score = pg_load_model_z_score(load, length_us, events, drawn_nc, noise_nc);
	counter->contradicted = pg_abs(z_score) > CONTRADICTION;
	if (counter->contradicted) {
		s64 residual_na = pg_muldiv(residual_nc, PG_SECOND_US, max(length_us, 1LL));
		s64 most_na = events ? sleep_error_scale_na(counter) : counter->capacity_nc;

		/*
		 * A jump in either parameter alone could explain the whole residual. On
		 * average it came in the middle of the gap.
		 */
		pg_load_model_add_error(load, min(residual_na, most_na),
					events ? div_s64(residual_nc, events) : 0,
					counter->gap_us / 2, counter->gap_events / 2);
		clamp_load_model(counter);
	}
	gap_nc = pg_load_model_learn(load, length_us, events, drawn_nc, noise_nc);
	clamp_load_model(counter);

	counter->windows++;
	/* No window can contradict a very uncertain model, so a large residual counts as well. */
	missed = counter->windows > FIRST_WINDOWS && residual_nc > 3 * noise_nc &&
		 residual_nc > min(pg_abs(drawn_nc), pg_abs(expected_nc)) >> !!events;
	counter->checks_left = missed ? CHECKS : max(counter->checks_left - 1, 0);
	/* A window that gained charge shows a charger, which the load model cannot describe. */
	update_counting_state(counter, counter->contradicted || missed || drawn_nc < -2 * error_nc);
	counter->contradicted |= missed;
	counter->learned_us = counter->time_us;
	counter->learned_length_us = min(length_us, PG_DAY_US);
	counter->learned_mdegc = input->temp_mdegc;
	counter->aged_mdegc = input->temp_mdegc;
	counter->learned_uv = input->voltage_uv;
	counter->learned_rate = counter->rate;

	if (events || counter->rate < PG_ONE) {
		counter->gap_us = 0;
		counter->gap_events = 0;
	}
	return pg_clamp(gap_nc, -counter->capacity_nc, counter->capacity_nc);
}
