// SPDX-License-Identifier: GPL-2.0-only
#include "sensor_checks.h"

#define FROZEN_US		PG_MINUTE_US
#define RETEST_S		600
/* A source that stands further above the battery than this share has a diode in between. */
#define JOINED_SHARE		40
#define SWITCH_FAULT_UV		50000
#define SWITCH_READINGS		3
#define OVERCURRENT_SHARE	20
#define OVERCURRENT_WAIT_US	(10 * PG_SECOND_US)
#define UNMOVED_MDEGC		1000
/* Below this charge a cell's resistance rises by itself. */
#define LOW_CHARGE_PCT		PG_FIX(20)

/* A switch can only stay open against a source that is too strong for the cell. */
static void check_overcurrent(struct pg_checks *checks, const struct pg_sample *sample,
			      s64 current_na, bool was_on, s64 limit_na)
{
	bool is_over_limit = pg_is_valid(sample->current_na) &&
			     current_na > limit_na + div_s64(limit_na, OVERCURRENT_SHARE);
	/* Nothing shows how far beyond the end of its range the current is. */
	bool is_unbounded = sample->current_fault == PG_FAULT_CURRENT_CLIPPED && current_na > 0;

	if (limit_na && was_on && (is_over_limit || is_unbounded)) {
		checks->is_overcurrent = true;
		checks->pause.elapsed_us = 0;
	} else if (checks->pause.elapsed_us > 3 * OVERCURRENT_WAIT_US || was_on) {
		checks->is_overcurrent = false;
	}
}

/* The drop across the switch can grow only with the current, and no faster than the cell's. */
static void check_switch(struct pg_switch_check *check, s64 gap_uv, s64 strength_uv,
			 s64 voltage_uv, int cells)
{
	s64 stronger_uv, excess_uv;
	bool is_low;

	if (!check->known)
		*check = (struct pg_switch_check) {
			.known = true, .gap_uv = gap_uv, .strength_uv = strength_uv,
			.joined = pg_abs(gap_uv) < div_s64(voltage_uv, JOINED_SHARE),
		};
	if (!check->joined)
		return;

	stronger_uv = max(strength_uv - check->strength_uv, 0LL);
	excess_uv = gap_uv - check->gap_uv - 2 * stronger_uv;
	is_low = excess_uv > (s64)SWITCH_FAULT_UV * cells;
	check->shortfall_uv = max(excess_uv - (s64)SWITCH_FAULT_UV * cells / 2, 0LL);
	if (!check->shortfall_uv && stronger_uv > check->strength_uv / 8) {
		check->gap_uv = gap_uv;
		check->strength_uv = strength_uv;
	}
	check->contrary_readings = is_low == check->too_low ? 0 : check->contrary_readings + 1;
	if (check->contrary_readings >= SWITCH_READINGS) {
		check->too_low = is_low;
		check->contrary_readings = 0;
	}
}

/* Only a closed switch can show that a shortfall has gone, and a large one keeps it open. */
static void age_switch_check(struct pg_switch_check *check, s64 step_us)
{
	check->age_us = min(check->age_us + step_us, PG_UNPROVEN_US);
	if (check->age_us >= RETEST_S * PG_SECOND_US)
		check->shortfall_uv = 0;
	if (check->age_us == PG_UNPROVEN_US)
		check->too_low = false;
}

/* Frost doubles the resistance of the cells that it harms, which are those with graphite. */
static void check_thermometer(struct pg_thermometer_check *check, const struct pg_battery *battery,
			      const struct pg_pause_check *pause)
{
	enum pg_chemistry chemistry = battery->profile->chemistry;
	struct pg_reading temp_mdegc = battery->sample->temp_mdegc;

	if (!pg_is_valid(temp_mdegc) ||
	    (chemistry != PG_LI_ION && chemistry != PG_LIPO && chemistry != PG_LIFEPO4))
		return;
	if (pg_abs(temp_mdegc.value - check->temp_mdegc) > UNMOVED_MDEGC ||
	    battery->estimate->soc_pct < LOW_CHARGE_PCT)
		*check = (struct pg_thermometer_check) { .temp_mdegc = temp_mdegc.value };
	if (!pg_pause_check_knows_resistance(pause))
		return;
	/* A few pauses that met a glitch or a burst must not become the lowest. */
	check->lowest_uohm = min(check->lowest_uohm ?: S64_MAX, pause->steady_uohm);
	check->stuck = pause->resistance_uohm > 2 * check->lowest_uohm;
}

void pg_checks_step(struct pg_checks *checks, const struct pg_battery *battery,
		    const struct pg_charge_readings *readings, struct pg_check_input *input)
{
	struct pg_reading current_na = battery->sample->current_na;
	s64 offset_na = battery->settings->offset_error_na;
	bool was_paused = checks->pause.active;

	/* A monitor that has stopped converting would pass, since its readings agree. */
	checks->frozen_us = readings->current_is_instant ? battery->unchanged_us : 0;
	input->frozen_us = checks->frozen_us;
	input->model = battery->model;
	input->time_us = battery->sample->time_us;
	input->step_us = min(battery->sample->step_us, PG_DAY_US);
	input->voltage_uv = readings->voltage_uv;
	input->current_na = readings->current_is_instant ? current_na : (struct pg_reading) {};
	input->rate_c = pg_is_valid(current_na) ? pg_rate_c(battery->profile, current_na.value) : 0;
	input->offset_c = min(pg_rate_c(battery->profile, 3 * offset_na), PG_ONE);
	input->rated_uohm = pg_model_rated_uohm(input->model);

	pg_pause_check_step(&checks->pause, input);
	checks->spare_na = pg_pause_check_spare_na(&checks->pause, input);
	check_thermometer(&checks->thermometer, battery, &checks->pause);
	if (pg_is_valid(current_na) && !battery->settings->load_side)
		pg_rise_check_step(&checks->rise, input, &checks->pause, was_paused);
}

void pg_checks_step_switch(struct pg_checks *checks, const struct pg_battery *battery,
			   const struct pg_charge_readings *readings, bool was_on, s64 limit_na)
{
	s64 strength_uv = !readings->current_is_instant ? checks->pause.passed_drop_uv :
			  pg_muldiv(battery->sample->current_na.value, battery->rated_uohm,
				    PG_OHMS_LAW);

	check_overcurrent(checks, battery->sample, readings->current_na, was_on, limit_na);
	if (!was_on || !pg_is_valid(readings->input_uv)) {
		age_switch_check(&checks->input, battery->sample->step_us);
		return;
	}
	checks->input.age_us = 0;
	check_switch(&checks->input, readings->input_uv.value - readings->voltage_uv,
		     max(strength_uv, 0LL), readings->voltage_uv, battery->profile->cells);
	if (checks->input.too_low && !checks->input.contrary_readings)
		checks->pause.elapsed_us = 0;
}

s64 pg_checks_shortfall_uv(const struct pg_checks *checks, const struct pg_profile *profile)
{
	return max3(pg_battery_uv(profile, checks->rise.shortfall_mv), checks->pause.clipped_uv,
		    checks->input.shortfall_uv);
}

bool pg_checks_allow(const struct pg_checks *checks)
{
	const struct pg_pause_check *pause = &checks->pause;
	u32 frozen_s = div_s64(checks->frozen_us, PG_SECOND_US);
	bool has_failed = pause->voltage_stuck || pause->current_wrong ||
			  (checks->input.too_low && !checks->input.contrary_readings);
	s64 wait_us = has_failed ? RETEST_S * PG_SECOND_US :
		      checks->is_overcurrent ? OVERCURRENT_WAIT_US : 0;

	/* A quiet board in the dark may also read the same for long, so the source gets tries. */
	return pause->elapsed_us >= wait_us && pg_rise_check_allows(&checks->rise) &&
	       (checks->frozen_us < FROZEN_US || frozen_s % RETEST_S < 5) &&
	       !checks->thermometer.stuck;
}

enum pg_sensor_fault pg_checks_fault(const struct pg_checks *checks,
				     const struct pg_battery *battery)
{
	if (checks->pause.voltage_stuck ||
	    (checks->frozen_us >= FROZEN_US &&
	     pg_abs(battery->sample->current_na.value) > battery->settings->idle_na))
		return PG_FAULT_VOLTAGE_STUCK;
	if (checks->pause.current_wrong)
		return PG_FAULT_CURRENT;
	if (checks->rise.too_low || checks->input.too_low)
		return PG_FAULT_VOLTAGE_LOW;
	return checks->thermometer.stuck ? PG_FAULT_TEMPERATURE : PG_FAULT_NONE;
}
