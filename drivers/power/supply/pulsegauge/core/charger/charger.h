/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether and how hard to charge. This is policy, not protection. */
#ifndef PG_CORE_CHARGER_H
#define PG_CORE_CHARGER_H

#include "core/gauge/battery.h"
#include "core/gauge/charge_context.h"
#include "core/gauge/inflow.h"
#include "law.h"
#include "overcharge.h"
#include "sensor_checks.h"

enum pg_charger_kind {
	PG_CHARGER_NONE,
	PG_CHARGER_AUTONOMOUS,	/* a chip that is safe by itself; the gauge only holds it back */
	PG_CHARGER_REGULATED,	/* a source whose current the gauge sets */
	PG_CHARGER_DIRECT,	/* a panel behind a switch */
};

enum pg_behaviour {
	PG_BEHAVIOUR_AUTO,
	PG_BEHAVIOUR_INHIBIT,
	PG_BEHAVIOUR_DISCHARGE,
};

enum pg_charge_phase {
	PG_CHARGE_OFF,		/* not allowed, or no source */
	PG_CHARGE_PRECHARGE,
	PG_CHARGE_FAST,
	PG_CHARGE_TAPER,
	PG_CHARGE_TRICKLE,
	PG_CHARGE_DONE,
	PG_CHARGE_FAULT,
};

/* Why no software will watch the charger. */
enum pg_absence {
	PG_ABSENCE_BLIND,	/* a reading that the charger needs has failed */
	PG_ABSENCE_PASSING,	/* a pulse measurement or a suspend */
	PG_ABSENCE_FINAL,	/* an unbind, a restart or a power-off */
};

/**
 * struct pg_charger_config - the board's charger and the cell's limits; 0 selects a default
 * @kind: see above
 * @law: for a regulated one
 * @switches_input: the input can be cut off, to force a discharge
 * @voltage_max_uv: (the profile's full voltage)
 * @current_max_na: (C/2)
 * @source_na: the strongest that the source can be (three times @current_max_na)
 * @range_na: the most that the current sensor can show (no bound)
 * @precharge_uv: a gentle current is used below this (the chemistry's empty voltage)
 * @precharge_na: that current (C/10)
 * @term_na: the charge ends at this current (a tenth of the current in use)
 * @restart_uv: and begins again below this (when 5 per cent is gone, or 4 of the voltage)
 * @timeout_us: the safety timer (2 h more than twice what the current needs)
 */
struct pg_charger_config {
	enum pg_charger_kind kind;
	enum pg_law law;
	bool switches_input;
	s64 voltage_max_uv;
	s64 current_max_na;
	s64 source_na;
	s64 range_na;
	s64 precharge_uv;
	s64 precharge_na;
	s64 term_na;
	s64 restart_uv;
	s64 timeout_us;
};

/* What users set at run time. 0 as a voltage or a current stands for the most allowed. */
struct pg_user_limits {
	int start_percent;
	int end_percent;
	enum pg_behaviour behaviour;
	s64 voltage_uv;
	s64 current_na;
};

/* What the board's outputs are to be. */
struct pg_charge_output {
	bool enabled;		/* charging is allowed */
	s32 setting_ppm;	/* of an adjustable source */
	bool input_on;		/* the input feeds the board */
};

/**
 * struct pg_charger - the state of the policy
 * @board: the configuration as given
 * @config: the same, with defaults for the profile filled in
 * @top_na: the charge current of the battery that the board describes
 * @user_limits: what users have set
 * @output: the decision
 * @phase: the reason for it
 * @charges: how many it has begun
 * @fault: the health that %PG_CHARGE_FAULT stands for
 * @held: the end threshold was reached, and the start threshold not since
 * @lacked_input: the input was absent at the last step
 * @setting: of a regulated source, from 0 to 1
 * @strongest_na: the most that it has shown itself able to give, if more than declared
 * @checks: the tests of the sensors, for any charger that is not autonomous
 * @is_probing: the switch of a direct one is open only to read the panel's voltage
 * @overcharge: the comparator of a switched one
 * @cell_allowed: the cell could be charged when its voltage was last read
 * @unordered: the charge that goes in while the charger is to be off
 * @is_uncontrolled: that has proven that the charger does not obey
 */
struct pg_charger {
	struct pg_charger_config board;
	struct pg_charger_config config;
	s64 top_na;
	struct pg_user_limits user_limits;
	struct pg_charge_output output;
	enum pg_charge_phase phase;
	u32 charges;
	enum pg_health fault;
	bool held;
	bool lacked_input;
	q32 setting;
	s64 strongest_na;
	struct pg_checks checks;
	bool is_probing;
	struct pg_overcharge overcharge;
	bool cell_allowed;
	struct pg_inflow unordered;
	bool is_uncontrolled;
};

void pg_charger_init(struct pg_charger *charger, const struct pg_charger_config *config,
		     const struct pg_battery *battery);
void pg_charger_set_profile(struct pg_charger *charger, const struct pg_battery *battery);
void pg_charger_set_limits(struct pg_charger *charger, const struct pg_user_limits *limits);

/* Clears a fault, at a user's word. */
void pg_charger_retry(struct pg_charger *charger);

/* The voltage and the current in use. */
s64 pg_charger_voltage_uv(const struct pg_charger *charger);
s64 pg_charger_current_na(const struct pg_charger *charger);

/* Describes its charge to the gauge, for a reading of @voltage_uv that is yet to be gauged. */
void pg_charger_describe(const struct pg_charger *charger, const struct pg_battery *battery,
			 s64 voltage_uv, struct pg_charge_context *context);

void pg_charger_step(struct pg_charger *charger, const struct pg_battery *battery,
		     const struct pg_charge_readings *readings);

/* Sets the outputs for a time in which no software watches them. */
void pg_charger_set_failsafe(struct pg_charger *charger, const struct pg_battery *battery,
			     enum pg_absence absence);

/* A chip's own phase cannot be read, so it is judged from the battery. */
enum pg_charge_phase pg_charger_phase(const struct pg_charger *charger,
				      const struct pg_battery *battery);

/* What the charger's own tests have found at fault. */
enum pg_sensor_fault pg_charger_fault(const struct pg_charger *charger,
				      const struct pg_battery *battery);

/* What has stopped the charge, or %PG_HEALTH_GOOD. */
enum pg_health pg_charger_health(const struct pg_charger *charger,
				 const struct pg_battery *battery);

/* How long the next step can wait. */
s64 pg_charger_interval_us(const struct pg_charger *charger);

#endif
