/* SPDX-License-Identifier: GPL-2.0-only */
/* The figures of the methods, for gauge/ in sysfs, the tracepoints and the front ends. */
#ifndef PG_CORE_DETAILS_H
#define PG_CORE_DETAILS_H

#include "manager.h"

#define PG_UNKNOWN	S64_MIN

/* Documentation/ABI describes most of these. A number that is not known yet is %PG_UNKNOWN. */
struct pg_details {
	const char *method;
	struct pg_sample sensed;
	struct pg_settings board;
	struct pg_reading current_na;	/* as sensed, or else as counted */
	s64 counted_nc;
	s64 counted_time_us;
	s64 usual_load_na;
	struct pg_wear wear;

	enum pg_counter_state count_state;
	enum pg_window_reason window_reason;
	u32 windows;
	bool window_contradicted;
	s64 count_duty_ppm;
	struct pg_load_model load;

	const char *pulse_verdict;
	struct pg_impedance impedance;
	s64 pulse_attempts;
	s64 pulse_ocv_uv;

	struct pg_charger_config charger;
	struct pg_charge_output charge;
	enum pg_charge_phase phase;
	bool is_held;
	s64 charge_uv;
	s64 charge_na;
	s64 guard_uv;		/* in uncalibrated readings, since no calibration may raise it */

	s64 harvested_nc;
	s64 daily_balance_nc;
	s64 forecast_empty_sec;
	struct pg_supervisor supervisor;
};

/*
 * Renews @details. The wear goes on from what @details holds, and is right only if they began
 * as zeros, were renewed before any profile was loaded, and have been after each step since.
 */
void pg_manager_details(const struct pg_manager *manager, struct pg_details *details);

/* This takes too long to do at each step. */
struct pg_knowledge pg_manager_knowledge(const struct pg_manager *manager);

/* Fills @profile with the cell as it has been learned. */
void pg_manager_learned_profile(const struct pg_manager *manager, struct pg_profile *profile);

#endif
