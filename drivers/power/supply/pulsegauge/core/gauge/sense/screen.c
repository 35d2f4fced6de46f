// SPDX-License-Identifier: GPL-2.0-only
#include "screen.h"

#define RATE_LIMIT_C		PG_FIX(100)
/* A cell warms slowly, while the reading of an open or shorted thermistor jumps. */
#define TEMP_JUMP_MDEGC		15000
#define TEMP_SLEW_MDEGC_PER_S	200
/* Broken thermistors read beyond these, so a jump to there is never followed. */
#define TEMP_USUAL_LOW_MDEGC	(-25000)
#define TEMP_USUAL_HIGH_MDEGC	65000
#define TEMP_HYSTERESIS_MDEGC	3000

/* Steps of current and voltage that are well clear of any sensor's noise. */
#define CLEAR_STEP_C		PG_FRAC(1, 20)
#define CLEAR_STEP_UV		8000
#define REVERSAL_RANGE		8
#define REVERSAL_PROVEN		6
/* Two readings taken at different moments disagree by chance. A reversed one never agrees. */
#define AGREEMENT_WEIGHT	3
/* No cell takes this much charge and sinks by this much more than warming could cost it. */
#define SUNK_PCT		PG_FIX(20)
#define SUNK_UV			30000
#define WARMING_DROPS		6
/* No cell holds its voltage to the microvolt through this much discharge, or these load steps. */
#define STUCK_PCT		35
#define STUCK_STEP_C		PG_FRAC(3, 10)
#define STUCK_STEPS		8
/* A step of current that should move a cell by this much moves any by a part of it, and soon. */
#define RESPONSE_UV		60000
#define RESPONSE_SHARE		10
#define RESPONSE_WITHIN_US	(3 * PG_SECOND_US)
/* A charger that this fault has stopped gives a true 0, which must not keep it off for good. */
#define ZERO_DOUBTED_US		(30 * PG_MINUTE_US)
/* A load that pulls the voltage down for this long makes any counter tick. */
#define SILENT_US		(5 * PG_MINUTE_US)
/* A cell sinks by itself too, and at the top of its curve by as much as this. */
#define SELF_DISCHARGE_UV	1000
#define SELF_DISCHARGE_US	(30 * PG_MINUTE_US)

const char *const pg_sensor_fault_names[] = {
	[PG_FAULT_NONE] = "none",
	[PG_FAULT_VOLTAGE] = "voltage",
	[PG_FAULT_VOLTAGE_STUCK] = "voltage-stuck",
	[PG_FAULT_VOLTAGE_LOW] = "voltage-low",
	[PG_FAULT_CURRENT] = "current",
	[PG_FAULT_CURRENT_REVERSED] = "current-reversed",
	[PG_FAULT_CURRENT_CLIPPED] = "current-clipped",
	[PG_FAULT_TICK_STUCK] = "tick-stuck",
	[PG_FAULT_TEMPERATURE] = "temperature",
	[PG_FAULT_INPUT_STUCK] = "input-stuck",
	[PG_FAULT_CHARGE_UNCONTROLLED] = "charge-uncontrolled",
};

void pg_screen_init(struct pg_screen *screen)
{
	*screen = (struct pg_screen) { .temp_mdegc = PG_ROOM_MDEGC };
}

/* Half of the short-circuit current would halve the voltage. */
void pg_screen_set_battery(struct pg_screen *screen, const struct pg_profile *profile,
			   const struct pg_settings *settings, s64 rated_uohm)
{
	s64 half_uv = (s64)profile->discharged_uv[PG_CURVE_POINTS / 2] / 2 * profile->cells;

	screen->limit_na = min(pg_current_na(profile, RATE_LIMIT_C),
			       pg_muldiv(half_uv, PG_OHMS_LAW, rated_uohm));
	screen->rated_uohm = rated_uohm;
	screen->limits = pg_limits_of(profile, settings->charge_uv);
}

static void fail(struct pg_reading *reading)
{
	if (reading->state == PG_VALID)
		reading->state = PG_FAILED;
}

static void fail_outside(struct pg_reading *reading, s64 low, s64 high)
{
	if (reading->value < low || reading->value > high)
		fail(reading);
}

void pg_screen_temperature(struct pg_screen *screen, const struct pg_settings *settings,
			   struct pg_sample *sample)
{
	struct pg_reading *temp = &sample->temp_mdegc;
	s64 slew_mdegc = pg_muldiv(min(sample->step_us, PG_DAY_US), TEMP_SLEW_MDEGC_PER_S,
				   PG_SECOND_US);

	fail_outside(temp, PG_TEMP_MIN_MDEGC, PG_TEMP_MAX_MDEGC);
	if (!pg_is_valid(*temp))
		return;
	if (screen->has_temperature &&
	    pg_abs(temp->value - screen->temp_mdegc) > TEMP_JUMP_MDEGC + slew_mdegc) {
		if (temp->value >= TEMP_USUAL_LOW_MDEGC && temp->value <= TEMP_USUAL_HIGH_MDEGC)
			screen->temp_mdegc += temp->value > screen->temp_mdegc ? slew_mdegc :
										 -slew_mdegc;
		fail(temp);
		return;
	}

	screen->temp_mdegc = temp->value;
	screen->has_temperature = true;
	if (settings->cold_mdegc < settings->hot_mdegc) {
		screen->cold = temp->value < settings->cold_mdegc +
					     screen->cold * TEMP_HYSTERESIS_MDEGC;
		screen->hot = temp->value > settings->hot_mdegc -
			      screen->hot * TEMP_HYSTERESIS_MDEGC;
	}
}

static enum pg_health judge_voltage(const struct pg_limits *limits, struct pg_reading voltage)
{
	if (!pg_is_valid(voltage) || voltage.value > limits->harmful_uv + limits->harmful_uv / 4)
		return PG_HEALTH_SENSOR_FAULT;
	if (voltage.value < limits->dead_uv / 4)
		return PG_HEALTH_NO_BATTERY;
	if (voltage.value < limits->dead_uv)
		return PG_HEALTH_DEAD;
	return voltage.value > limits->harmful_uv ? PG_HEALTH_OVERVOLTAGE : PG_HEALTH_GOOD;
}

/* A cell can sink to a ruinous voltage, but only a bad reading gets there from a usable one. */
static bool is_believable(struct pg_screen *screen, s64 voltage_uv)
{
	bool is_possible = screen->health == PG_HEALTH_GOOD ||
			   screen->health == PG_HEALTH_OVERVOLTAGE;

	if (is_possible)
		screen->was_unusable = voltage_uv < screen->limits.flat_uv;
	return is_possible || (screen->health == PG_HEALTH_DEAD && screen->was_unusable);
}

static bool current_is_stuck(const struct pg_screen *screen)
{
	return screen->expected_uv && screen->unchanged_us >= RESPONSE_WITHIN_US;
}

/* A sensor whose lead has come off steps to one value, and stays there to the last bit. */
static void watch_current(struct pg_screen *screen, int cells, const struct pg_sample *sample)
{
	s64 step_na = sample->current_na.value - screen->last_na;
	s64 voltage_uv = sample->voltage_uv.value;
	bool was_stuck = !step_na && current_is_stuck(screen);

	screen->unchanged_us = min(screen->unchanged_us + sample->step_us, PG_DAY_US);
	if (step_na) {
		screen->expected_uv = pg_muldiv(pg_abs(step_na), screen->rated_uohm, PG_OHMS_LAW);
		screen->before_uv = screen->last_uv;
		screen->unchanged_us = 0;
	}
	if (was_stuck && (sample->current_na.value || screen->unchanged_us < ZERO_DOUBTED_US))
		return;
	if (was_stuck || screen->expected_uv < (s64)RESPONSE_UV * cells ||
	    RESPONSE_SHARE * pg_abs(voltage_uv - screen->before_uv) > screen->expected_uv)
		screen->expected_uv = 0;
	if (!screen->expected_uv && voltage_uv != screen->last_uv)
		screen->unchanged_us = 0;
}

/* A steady load has no steps to show that its sensor is reversed. */
static void watch_charge(struct pg_screen *screen, const struct pg_profile *profile,
			 const struct pg_sample *sample, q32 moved_pct)
{
	s64 voltage_uv = sample->voltage_uv.value, current_na = sample->current_na.value;
	s64 warming_uv = pg_muldiv(WARMING_DROPS * screen->began_na, screen->rated_uohm,
				   PG_OHMS_LAW);
	/* A glitch, or another cell, is lower at a stroke. A reversed sensor's cell sinks. */
	bool has_dropped = screen->charging_uv - voltage_uv > (s64)SUNK_UV * profile->cells;

	screen->charging_uv = voltage_uv;
	screen->taken_pct = min(screen->taken_pct + moved_pct, SUNK_PCT);
	if (screen->began_na <= 0 || 2 * current_na < screen->began_na ||
	    voltage_uv > screen->began_uv || has_dropped) {
		screen->began_uv = voltage_uv;
		screen->began_na = current_na;
		screen->taken_pct = 0;
	} else if (screen->taken_pct == SUNK_PCT && pg_chemistry_of(profile)->tapers &&
		   screen->began_uv - voltage_uv > (s64)SUNK_UV * profile->cells + warming_uv) {
		screen->reversal = max(screen->reversal, REVERSAL_PROVEN);
		screen->began_na = 0;
	}
}

/* Each of the two sensors tests the other, since a cell's voltage follows its current. */
static void cross_check(struct pg_screen *screen, const struct pg_profile *profile,
			const struct pg_sample *sample)
{
	s64 step_uv = sample->voltage_uv.value - screen->last_uv;
	q32 step_c = pg_rate_c(profile, sample->current_na.value - screen->last_na);
	q32 moved_pct = pg_moved_pct(pg_rate_c(profile, sample->current_na.value),
				     min(sample->step_us, PG_MINUTE_US));
	bool voltage_steps = pg_abs(step_uv) > (s64)CLEAR_STEP_UV * profile->cells;
	bool current_steps = pg_abs(step_c) > CLEAR_STEP_C;

	/* A current that is a mean shows a burst one reading after the voltage has. */
	if (screen->last_uv && sample->step_us < PG_MINUTE_US && current_steps && voltage_steps &&
	    !screen->voltage_led)
		screen->reversal = clamp(screen->reversal +
					 ((step_c ^ step_uv) < 0 ? 1 : -AGREEMENT_WEIGHT),
					 -REVERSAL_RANGE, REVERSAL_RANGE);
	screen->voltage_led = screen->last_uv && voltage_steps && !current_steps;
	if (step_uv)
		screen->stuck_score = 0;
	else if (screen->stuck_score < PG_ONE)
		screen->stuck_score += div_s64(max(-moved_pct, 0LL), STUCK_PCT) +
				       (pg_abs(step_c) > STUCK_STEP_C) * (PG_ONE / STUCK_STEPS);
	watch_charge(screen, profile, sample, moved_pct);
}

static void check_current(struct pg_screen *screen, const struct pg_profile *profile,
			  const struct pg_settings *settings, struct pg_sample *sample,
			  bool is_counted)
{
	if (!is_counted)
		cross_check(screen, profile, sample);
	watch_current(screen, profile->cells, sample);
	/* No current has no sign. If the sensor is reversed, the next step proves that again. */
	screen->idle_us = pg_abs(sample->current_na.value) > settings->idle_na ? 0 :
			  min(screen->idle_us + sample->step_us, PG_UNPROVEN_US);
	if (screen->idle_us == PG_UNPROVEN_US)
		screen->reversal = min(screen->reversal, REVERSAL_PROVEN - 1);
	screen->last_uv = sample->voltage_uv.value;
	screen->last_na = sample->current_na.value;
	if (!is_counted && (screen->reversal >= REVERSAL_PROVEN || current_is_stuck(screen)))
		fail(&sample->current_na);
}

enum pg_sensor_fault pg_screen_fault(const struct pg_screen *screen, const struct pg_sample *sample)
{
	if (screen->stuck_score >= PG_ONE)
		return PG_FAULT_VOLTAGE_STUCK;
	if (sample->voltage_uv.state == PG_FAILED)
		return PG_FAULT_VOLTAGE;
	if (screen->reversal >= REVERSAL_PROVEN)
		return PG_FAULT_CURRENT_REVERSED;
	if (sample->current_na.state == PG_FAILED || sample->charge_nc.state == PG_FAILED)
		return sample->current_fault ?: PG_FAULT_CURRENT;
	return sample->temp_mdegc.state == PG_FAILED ? PG_FAULT_TEMPERATURE : PG_FAULT_NONE;
}

void pg_screen_sample(struct pg_screen *screen, const struct pg_profile *profile,
		      const struct pg_settings *settings, struct pg_sample *sample, bool is_counted)
{
	pg_screen_temperature(screen, settings, sample);
	fail_outside(&sample->current_na, -screen->limit_na, screen->limit_na);
	pg_presence_step(&screen->presence, &screen->limits, settings, sample);
	screen->health = judge_voltage(&screen->limits, sample->voltage_uv);
	if (pg_presence_is_absent(&screen->presence))
		screen->health = PG_HEALTH_NO_BATTERY;
	else if (pg_presence_doubts(&screen->presence) && screen->health == PG_HEALTH_GOOD)
		screen->health = PG_HEALTH_SENSOR_FAULT;
	if (!is_believable(screen, sample->voltage_uv.value))
		fail(&sample->voltage_uv);
	else if (settings->load_side && !pg_input_is_absent(sample))
		screen->last_uv = 0;	/* The load's current then says nothing of the cell. */
	else if (pg_is_valid(sample->current_na))
		check_current(screen, profile, settings, sample, is_counted);

	if (screen->stuck_score >= PG_ONE && pg_is_valid(sample->current_na)) {
		screen->health = PG_HEALTH_SENSOR_FAULT;
		fail(&sample->voltage_uv);
	}
	/* The same chip has usually measured the current. */
	if (!pg_is_valid(sample->voltage_uv))
		fail(&sample->current_na);
}

/* A cell recovers when its load ends. If it sinks further, the counter has stopped instead. */
static void watch_silence(struct pg_screen *screen, int cells, const struct pg_sample *sample)
{
	s64 voltage_uv = sample->voltage_uv.value;

	if (sample->charge_nc.value || pg_input_is_present(sample))
		screen->loaded_uv = sample->charge_nc.value < 0 ? voltage_uv : 0;
	else if (screen->loaded_uv && pg_period_ends(sample, SELF_DISCHARGE_US))
		screen->loaded_uv -= (s64)SELF_DISCHARGE_UV * cells;
	if (screen->loaded_uv - voltage_uv > (s64)SUNK_UV * cells)
		screen->silent_us = min(screen->silent_us + sample->step_us, SILENT_US);
	else if (sample->charge_nc.value || screen->silent_us < SILENT_US)
		screen->silent_us = 0;
}

/* A counter's current is a mean, so only its direction can be held against the voltage. */
void pg_screen_count(struct pg_screen *screen, const struct pg_profile *profile,
		     struct pg_sample *sample)
{
	s64 limit_nc = min(pg_muldiv(screen->limit_na, sample->step_us + PG_SECOND_US,
				     PG_SECOND_US), 10 * profile->capacity_nc);

	fail_outside(&sample->current_na, -screen->limit_na, screen->limit_na);
	fail_outside(&sample->charge_nc, -limit_nc, limit_nc);
	if (!pg_is_valid(sample->voltage_uv))
		fail(&sample->current_na);
	if (!pg_is_valid(sample->current_na) || !pg_is_valid(sample->charge_nc))
		return;

	watch_charge(screen, profile, sample, pg_charge_pct(profile, sample->charge_nc.value));
	if (sample->charge_nc.value < 0)
		screen->reversal = 0;
	watch_silence(screen, profile->cells, sample);
	if (screen->reversal >= REVERSAL_PROVEN || screen->silent_us == SILENT_US) {
		fail(&sample->current_na);
		fail(&sample->charge_nc);
	}
}

enum pg_health pg_screen_health(const struct pg_screen *screen, const struct pg_sample *sample)
{
	if (screen->health != PG_HEALTH_GOOD)
		return screen->health;
	if (pg_screen_fault(screen, sample))
		return PG_HEALTH_SENSOR_FAULT;
	if (screen->hot)
		return PG_HEALTH_OVERHEAT;
	return screen->cold ? PG_HEALTH_COLD : PG_HEALTH_GOOD;
}
