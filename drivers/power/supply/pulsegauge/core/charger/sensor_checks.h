/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A charger that software regulates or switches has only the sensors between it
 * and an overcharge, so no reading may decide alone. This gathers the tests that
 * hold one reading against another. Documentation/safety.rst has the reasons.
 */
#ifndef PG_CORE_SENSOR_CHECKS_H
#define PG_CORE_SENSOR_CHECKS_H

#include "core/gauge/battery.h"
#include "pause_check.h"
#include "rise_check.h"

/**
 * struct pg_charge_readings - what a charger's limits are held against
 * @voltage_uv: the battery's, which a calibration can lower only a little
 * @current_na: likewise
 * @uncorrected_uv: the voltage again, which a calibration cannot lower at all
 * @current_is_instant: it is of the same moment as the voltage, and no counter's mean
 * @input_uv: the voltage of the source
 */
struct pg_charge_readings {
	s64 voltage_uv;
	s64 current_na;
	s64 uncorrected_uv;
	bool current_is_instant;
	struct pg_reading input_uv;
};

/* The source's voltage as a second voltmeter, while the switch is closed. */
struct pg_switch_check {
	bool too_low;		/* the battery's reading has fallen behind it */
	s64 shortfall_uv;	/* by this much */
	bool known;		/* the switch has been closed once */
	bool joined;		/* and nothing but the switch stood between the two */
	s64 gap_uv;		/* its lead over that reading at the strongest charge so far */
	s64 strength_uv;	/* the drop which that charge caused in the battery */
	s64 age_us;		/* the time since the switch was last closed */
	int contrary_readings;	/* how many in a row have contradicted @too_low */
};

/* The cell's resistance as a second, coarse thermometer. */
struct pg_thermometer_check {
	bool stuck;		/* the cell has cooled by far, and the reading has not moved */
	s64 temp_mdegc;		/* where the reading stands */
	s64 lowest_uohm;	/* the lowest resistance since it has stood there, or 0 */
};

/**
 * struct pg_checks - all of the tests; all zeros is a valid start
 * @pause: the pause; its clock also times each new try after a failure
 * @rise: the voltage against the counted charge
 * @input: the voltage against the source's
 * @thermometer: the temperature against the resistance
 * @spare_na: how far a regulated current may still rise
 * @frozen_us: how long neither the voltage nor the current has changed by one bit
 * @is_overcurrent: the source behind a switch has given more than the cell may take
 */
struct pg_checks {
	struct pg_pause_check pause;
	struct pg_rise_check rise;
	struct pg_switch_check input;
	struct pg_thermometer_check thermometer;
	s64 spare_na;
	s64 frozen_us;
	bool is_overcurrent;
};

/*
 * The gauge has just stepped, and has a valid voltage. @input comes with what the charger
 * did, and is completed here. The second function follows where a switch joins the source.
 */
void pg_checks_step(struct pg_checks *checks, const struct pg_battery *battery,
		    const struct pg_charge_readings *readings, struct pg_check_input *input);
void pg_checks_step_switch(struct pg_checks *checks, const struct pg_battery *battery,
			   const struct pg_charge_readings *readings, bool was_on, s64 limit_na);

/* How much higher than its reading the voltage is to be taken. */
s64 pg_checks_shortfall_uv(const struct pg_checks *checks, const struct pg_profile *profile);

bool pg_checks_allow(const struct pg_checks *checks);

/* The sensor that the tests have found at fault. */
enum pg_sensor_fault pg_checks_fault(const struct pg_checks *checks,
				     const struct pg_battery *battery);

#endif
