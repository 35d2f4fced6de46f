// SPDX-License-Identifier: GPL-2.0-only
#include "details.h"

static bool counts_charge(const struct pg_manager *manager)
{
	return manager->gauge.sensed.current_na.state != PG_ABSENT || manager->config.counter.kind;
}

static const char *method_name(const struct pg_manager *manager)
{
	enum pg_mode mode = pg_manager_battery(manager)->mode;

	if (mode == PG_MODE_WAITING)
		return "none";
	if (mode == PG_MODE_COUNTING)
		return pg_counter_is_intermittent(&manager->counter) ? "intermittent-count" :
								       "count";
	if (!manager->config.pulse.method || manager->pulse.good.verdict != PG_VERDICT_GOOD)
		return "voltage";
	return manager->config.pulse.method == PG_PULSE_IMPEDANCE ? "impedance" : "extrapolation";
}

static void fill_gauge(struct pg_details *details, const struct pg_manager *manager)
{
	const struct pg_battery *battery = pg_manager_battery(manager);
	const struct pg_gauge *gauge = &manager->gauge;

	details->method = method_name(manager);
	details->sensed = gauge->sensed;
	details->board = *battery->settings;
	details->current_na = gauge->sensed.current_na.state == PG_ABSENT ?
			      battery->sample->current_na : gauge->sensed.current_na;
	details->counted_nc = battery->counted_nc;
	details->counted_time_us = battery->sample->time_us;
	details->usual_load_na = pg_current_na(battery->profile, gauge->capacity.empty.load_c);
	details->wear = pg_wear_next(details->wear, &gauge->cell, counts_charge(manager));
	details->guard_uv = pg_muldiv(battery->limits->guard_uv, PG_MILLION,
				      max(gauge->calibration.voltage_gain_ppm,
					  manager->config.voltage_gain_ppm));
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

static void fill_charger(struct pg_details *details, const struct pg_charger *charger,
			 const struct pg_battery *battery)
{
	details->charger = charger->config;
	details->phase = pg_charger_phase(charger, battery);
	details->is_held = charger->held;
	details->charge_uv = pg_charger_voltage_uv(charger);
	details->charge_na = pg_charger_current_na(charger);
}

static void fill_harvest(struct pg_details *details, const struct pg_harvest *harvest,
			 const struct pg_battery *battery)
{
	details->harvested_nc = harvest->harvested_nc;
	details->daily_balance_nc = harvest->day_count ? pg_harvest_balance_nc(harvest, battery) :
							 PG_UNKNOWN;
	details->forecast_empty_sec = pg_harvest_empty_in_sec(harvest, battery);
}

/* The fields are set in place, since a compound literal would put a whole copy on the stack. */
void pg_manager_details(const struct pg_manager *manager, struct pg_details *details)
{
	fill_gauge(details, manager);
	details->supervisor = manager->supervisor;
	details->charge = manager->charger.output;
	if (PG_HAS_LOW_POWER) {
		fill_counter(details, &manager->counter);
		fill_pulse(details, &manager->pulse);
	}
	if (PG_HAS_CHARGER) {
		fill_charger(details, &manager->charger, pg_manager_battery(manager));
		fill_harvest(details, &manager->harvest, pg_manager_battery(manager));
	}
}

struct pg_knowledge pg_manager_knowledge(const struct pg_manager *manager)
{
	return pg_knowledge_of(&manager->gauge.cell, counts_charge(manager));
}

void pg_manager_learned_profile(const struct pg_manager *manager, struct pg_profile *profile)
{
	pg_gauge_learned_profile(&manager->gauge, profile);
}
