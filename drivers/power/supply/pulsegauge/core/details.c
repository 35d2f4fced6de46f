// SPDX-License-Identifier: GPL-2.0-only
#include "core/estimate/learned.h"
#include "details.h"

/* A whole discharge, and a step of the load, each leave less error than this. */
#define KNOWN_CAPACITY_PPM	40000
#define KNOWN_RESISTANCE	PG_FRAC(30, 100)
#define KNOWN_FAMILY		PG_FRAC(95, 100)
/* A cell far below its label is measured more roughly, which is enough to say that it is worn. */
#define ROUGH_CAPACITY_PPM	80000
#define ROUGH_ERRORS		3
#define WORN_BELOW_PERCENT	80
#define REPLACE_BELOW_PERCENT	60
/* The measured capacity moves by less than this within a cycle. */
#define WEAR_HYSTERESIS_PERCENT	4

const char *const pg_wear_names[PG_WEAR_VERDICTS] = { "not-measured", "good", "worn", "replace" };

static bool counts_charge(const struct pg_manager *manager)
{
	return manager->sensed.current_na.state != PG_ABSENT || manager->config.counter.kind;
}

static s64 capacity_error_ppm(const struct pg_estimate *estimate)
{
	return pg_round(pg_div(estimate->gain_error, estimate->gain) * PG_MILLION);
}

static bool is_below_label(const struct pg_wear *wear, s64 capacity_nc, int percent)
{
	return capacity_nc < div_s64(wear->label_nc, 100) * percent;
}

/* Returns 0 unless counted charge has measured the capacity well enough for a verdict. */
static s64 counted_capacity_nc(const struct pg_wear *wear, const struct pg_manager *manager)
{
	const struct pg_gauge *gauge = &manager->gauge;
	const struct pg_estimate *estimate = &gauge->estimator.estimate;
	s64 capacity_nc, error_ppm, most_nc;

	if (!counts_charge(manager) || gauge->estimator.mode == PG_MODE_WAITING)
		return 0;
	capacity_nc = pg_mul(gauge->profile.capacity_nc, pg_div(PG_ONE, estimate->gain));
	error_ppm = capacity_error_ppm(estimate);
	if (error_ppm <= KNOWN_CAPACITY_PPM)
		return capacity_nc;
	if (error_ppm > ROUGH_CAPACITY_PPM)
		return 0;
	most_nc = pg_muldiv(capacity_nc, PG_MILLION + ROUGH_ERRORS * error_ppm, PG_MILLION);
	return is_below_label(wear, most_nc, WORN_BELOW_PERCENT) ? capacity_nc : 0;
}

/* Returns 0 unless the profile was fitted to a discharge that showed the whole capacity. */
static s64 fitted_capacity_nc(const struct pg_profile *profile)
{
	if (profile->origin != PG_ORIGIN_FITTED || profile->capacity_error_ppm > KNOWN_CAPACITY_PPM)
		return 0;
	return profile->capacity_nc;
}

/* After a reset, a new profile or a jump of the charge, the cell may be another one. */
static bool may_be_other_cell(const struct pg_wear *wear, const struct pg_gauge *gauge)
{
	return gauge->drawn_pct < wear->drawn_pct || gauge->estimator.starts_anew ||
	       gauge->profile.capacity_nc != wear->profile_nc;
}

static enum pg_wear_verdict wear_verdict(const struct pg_wear *wear)
{
	int worn_percent = WORN_BELOW_PERCENT, replace_percent = REPLACE_BELOW_PERCENT;

	if (!wear->measured_nc)
		return PG_WEAR_NOT_MEASURED;
	if (wear->verdict >= PG_WEAR_WORN)
		worn_percent += WEAR_HYSTERESIS_PERCENT;
	if (wear->verdict == PG_WEAR_REPLACE)
		replace_percent += WEAR_HYSTERESIS_PERCENT;

	if (is_below_label(wear, wear->measured_nc, replace_percent))
		return PG_WEAR_REPLACE;
	return is_below_label(wear, wear->measured_nc, worn_percent) ? PG_WEAR_WORN : PG_WEAR_GOOD;
}

/* The estimate's error widens at times, and the last good measurement then stands. */
static struct pg_wear next_wear(struct pg_wear wear, const struct pg_manager *manager)
{
	const struct pg_gauge *gauge = &manager->gauge;
	s64 counted_nc;

	if (!wear.label_nc)
		wear.label_nc = gauge->profile.capacity_nc;
	counted_nc = counted_capacity_nc(&wear, manager);
	if (counted_nc)
		wear.measured_nc = counted_nc;
	else if (!wear.measured_nc || may_be_other_cell(&wear, gauge))
		wear.measured_nc = fitted_capacity_nc(&gauge->profile);
	wear.verdict = wear_verdict(&wear);
	wear.profile_nc = gauge->profile.capacity_nc;
	wear.drawn_pct = gauge->drawn_pct;
	return wear;
}

static const char *method_name(const struct pg_manager *manager)
{
	if (manager->gauge.estimator.mode == PG_MODE_WAITING)
		return "none";
	if (manager->gauge.estimator.mode == PG_MODE_COUNTING)
		return pg_counter_is_intermittent(&manager->counter) ? "intermittent-count" :
								       "count";
	if (manager->pulse.good.verdict != PG_VERDICT_GOOD)
		return "voltage";
	return manager->config.pulse.method == PG_PULSE_IMPEDANCE ? "impedance" : "extrapolation";
}

static void fill_gauge(struct pg_details *details, const struct pg_manager *manager)
{
	const struct pg_gauge *gauge = &manager->gauge;

	details->method = method_name(manager);
	details->sensed = manager->sensed;
	details->board = gauge->settings;
	details->current_na = manager->sensed.current_na.state == PG_ABSENT ?
			      gauge->sample.current_na : manager->sensed.current_na;
	details->counted_nc = gauge->counted_nc;
	details->counted_time_us = gauge->sample.time_us;
	details->usual_load_na = pg_current_na(&gauge->profile, manager->capacity.empty.load_c);
	details->wear = next_wear(details->wear, manager);
}

static void fill_counter(struct pg_details *details, const struct pg_counter *counter)
{
	details->count_state = counter->state;
	details->window_reason = counter->window.reason;
	details->windows = counter->windows;
	details->window_contradicted = counter->contradicted;
	details->count_duty_ppm = pg_muldiv(counter->on_us, PG_MILLION, counter->total_us);
	details->load = counter->load;
}

static void fill_pulse(struct pg_details *details, const struct pg_pulse *pulse)
{
	details->pulse_verdict = pulse->requested ? "pending" :
						    pg_verdict_names[pulse->result.verdict];
	details->impedance = pulse->good;
	details->pulse_attempts = pulse->attempts;
	details->pulse_ocv_uv = pulse->rest_uv;
}

static void fill_charger(struct pg_details *details, const struct pg_manager *manager)
{
	const struct pg_charger *charger = &manager->charger;
	const struct pg_gauge *gauge = &manager->gauge;

	details->charger = charger->config;
	details->charge = charger->output;
	details->phase = pg_charger_phase(charger, gauge, manager->status.status);
	details->is_held = charger->held;
	details->charge_uv = pg_charger_voltage_uv(charger);
	details->charge_na = pg_charger_current_na(charger);
	details->guard_uv = pg_muldiv(gauge->screen.limits.guard_uv, PG_MILLION,
				      max(manager->calibration.voltage_gain_ppm,
					  manager->config.voltage_gain_ppm));
}

static void fill_harvest(struct pg_details *details, const struct pg_manager *manager)
{
	const struct pg_harvest *harvest = &manager->harvest;
	const struct pg_gauge *gauge = &manager->gauge;

	details->harvested_nc = harvest->harvested_nc;
	details->daily_balance_nc = harvest->day_count ? pg_harvest_balance_nc(harvest, gauge) :
							 PG_UNKNOWN;
	details->forecast_empty_sec = pg_harvest_empty_in_sec(harvest, gauge,
							      &manager->capacity.empty);
}

/* The fields are set in place, since a compound literal would put a whole copy on the stack. */
void pg_manager_details(const struct pg_manager *manager, struct pg_details *details)
{
	fill_gauge(details, manager);
	fill_counter(details, &manager->counter);
	fill_pulse(details, &manager->pulse);
	fill_charger(details, manager);
	fill_harvest(details, manager);
	details->supervisor = manager->supervisor;
}

static const char *family_name(const struct pg_estimator *est)
{
	if (!pg_family_is_open(est->model.profile))
		return "declared";
	if (pg_board_curve_is_known(&est->uncounted.learned))
		return est->uncounted.learned.cobalt > PG_ONE / 2 ? "cobalt" : "nickel";
	if (est->traits.cobalt > KNOWN_FAMILY)
		return "cobalt";
	return est->traits.cobalt < PG_ONE - KNOWN_FAMILY ? "nickel" : "unknown";
}

struct pg_knowledge pg_manager_knowledge(const struct pg_manager *manager)
{
	const struct pg_estimator *est = &manager->gauge.estimator;
	const struct pg_estimate *estimate = &est->estimate;
	struct pg_knowledge known = {
		.capacity_error_ppm = capacity_error_ppm(estimate),
		.curve_error_uv = pg_to_milli(pg_learned_curve_error_mv(est)),
		.family = family_name(est),
		.next = "nothing",
	};

	if (!counts_charge(manager))
		known.next = pg_profile_is_measured(est->model.profile) ||
			     pg_board_curve_is_known(&est->uncounted.learned) ? "current-sensor" :
										"full-discharge";
	else if (known.capacity_error_ppm > KNOWN_CAPACITY_PPM)
		known.next = "full-discharge";
	else if (estimate->resistance_error > pg_mul(estimate->resistance, KNOWN_RESISTANCE))
		known.next = "load-change";
	return known;
}

void pg_manager_learned_profile(const struct pg_manager *manager, struct pg_profile *profile)
{
	pg_learned_profile(&manager->gauge.estimator, profile);
}
