/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The battery's state, as the gauge has found it. The supervisor, the charger and the low-power
 * part read this, and know nothing else of the gauge.
 */
#ifndef PG_CORE_BATTERY_H
#define PG_CORE_BATTERY_H

#include "core/cell/chemistry.h"
#include "core/cell/model.h"
#include "sample.h"

enum pg_status {
	PG_STATUS_UNKNOWN,
	PG_STATUS_CHARGING,
	PG_STATUS_DISCHARGING,
	PG_STATUS_NOT_CHARGING,
	PG_STATUS_FULL,
};

enum pg_capacity_level {
	PG_LEVEL_UNKNOWN,
	PG_LEVEL_CRITICAL,
	PG_LEVEL_LOW,
	PG_LEVEL_NORMAL,
	PG_LEVEL_FULL,
};

enum pg_health {
	PG_HEALTH_UNKNOWN,
	PG_HEALTH_GOOD,
	PG_HEALTH_SENSOR_FAULT,
	PG_HEALTH_NO_BATTERY,
	PG_HEALTH_DEAD,
	PG_HEALTH_OVERVOLTAGE,
	PG_HEALTH_COLD,
	PG_HEALTH_OVERHEAT,
	PG_HEALTH_TIMER_EXPIRED,
	PG_HEALTH_OVERCURRENT,
};

/* How the charge is estimated. */
enum pg_mode {
	PG_MODE_WAITING,	/* for a voltage to start from */
	PG_MODE_INFERRING,
	PG_MODE_COUNTING,
};

/* How a voltage stands to the readings before it. */
enum pg_continuity_verdict {
	PG_READING_CONTINUES,
	PG_READING_MISSING,
	PG_READING_DOUBTED,
	PG_READING_RECOVERS,	/* a jump has ended in time */
	PG_READING_UNEXPLAINED,	/* no hypothesis has fitted for too long */
	PG_READING_BREAKS,	/* a jump has lasted */
};

/**
 * struct pg_estimate - the estimator's main results; each *_error is a standard error
 * @soc_pct: the state of charge
 * @soc_error_pct: see above
 * @gain: the profile's capacity over the cell's
 * @gain_error: see above
 * @resistance: the cell's resistance over the profile's
 * @resistance_error: see above
 * @offset: of the current sensor, in per cent of the capacity an hour
 * @temp_degc: degrees above room temperature
 * @temp_error_degc: see above
 */
struct pg_estimate {
	q32 soc_pct;
	q32 soc_error_pct;
	q32 gain;
	q32 gain_error;
	q32 resistance;
	q32 resistance_error;
	q32 offset;
	q32 temp_degc;
	q32 temp_error_degc;
};

/**
 * struct pg_battery - the battery's state; only the gauge writes it
 * @profile: the cell as it was described
 * @model: and as it has been learned, at its present temperature
 * @dynamics: the history of its load
 * @settings: the board, with defaults for this profile filled in
 * @limits: the voltages and temperatures that it may be charged within
 * @sample: the latest reading, in which all that cannot be true is marked as failed
 * @estimate: its charge, capacity and resistance
 * @voltage_health: the verdict on the latest voltage
 * @temp_mdegc: the temperature that is believed
 * @is_cold: that is below the window for charging
 * @is_hot: or above it
 * @rated_uohm: the resistance at half charge and room temperature
 * @unchanged_us: how long the current has not changed by a bit, nor the voltage answered
 * @mode: how @estimate is kept
 * @verdict: how the latest voltage stood to those before it
 * @starts_anew: @estimate has just jumped
 * @rate_c: the current, less the sensor's offset, or as inferred
 * @mean_c: its mean over a minute
 * @trend_c: and over ten
 * @idle_c: a smaller current is neither a charge nor a discharge
 * @peak_c: the recent peak of the discharge current, positive
 * @dark_load_c: the usual discharge current while there is no source, positive
 * @mean_mv: one cell's voltage, as a mean over a minute
 * @quiet_us: how long neither current nor voltage has moved
 * @counted_nc: all the charge that was counted, with no correction
 * @status: as it is published
 * @level: likewise
 * @shown_pct: the published per cent, of the usable charge
 * @target_pct: the estimate that it follows
 * @full_pct: the state of charge at which this board's charger stops
 * @empty_pct: and that at which the board must stop
 * @below_cutoff_us: how long the voltage has lately been under the cut-off
 * @is_exhausted: it has stayed there, and no charge has come since
 * @is_empty: the battery is discharging at its shutdown level
 * @charge_is_complete: the charge has ended in this step, although current may still flow
 * @is_trickling: a nickel cell has had its measure of charge
 * @wants_trickle: and may take the next burst of its trickle
 * @timer_fault: the health that an expired charge timer stands for, or %PG_HEALTH_UNKNOWN
 */
struct pg_battery {
	const struct pg_profile *profile;
	const struct pg_model *model;
	const struct pg_dynamics *dynamics;
	const struct pg_settings *settings;
	const struct pg_limits *limits;
	const struct pg_sample *sample;
	const struct pg_estimate *estimate;

	enum pg_health voltage_health;
	s32 temp_mdegc;
	bool is_cold;
	bool is_hot;
	s64 rated_uohm;
	s64 unchanged_us;

	enum pg_mode mode;
	enum pg_continuity_verdict verdict;
	bool starts_anew;
	q32 rate_c;
	q32 mean_c;
	q32 trend_c;
	q32 idle_c;
	q32 peak_c;
	q32 dark_load_c;
	q32 mean_mv;
	s64 quiet_us;
	s64 counted_nc;

	enum pg_status status;
	enum pg_capacity_level level;
	q32 shown_pct;
	q32 target_pct;
	q32 full_pct;
	q32 empty_pct;
	s64 below_cutoff_us;
	bool is_exhausted;
	bool is_empty;

	bool charge_is_complete;
	bool is_trickling;
	bool wants_trickle;
	enum pg_health timer_fault;
};

/* The drop in one cell that a step of the one-hour current would cause within a second. */
static inline q32 pg_battery_prompt_mv(const struct pg_battery *battery)
{
	return pg_mul(battery->estimate->resistance,
		      pg_model_prompt_mv(battery->model, battery->estimate->soc_pct));
}

/* What the load adds to one cell's open-circuit voltage: negative in a discharge. */
static inline q32 pg_battery_load_mv(const struct pg_battery *battery)
{
	return pg_mul(battery->estimate->resistance,
		      pg_model_load_mv(battery->model, battery->estimate->soc_pct,
				       battery->dynamics->drive_c));
}

#endif
