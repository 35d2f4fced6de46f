/* SPDX-License-Identifier: GPL-2.0-only */
/* What a board tells the gauge: once about itself, and then at each reading. */
#ifndef PG_CORE_SAMPLE_H
#define PG_CORE_SAMPLE_H

#include "core/math/fixed.h"

#define PG_ALERT_MAX_PERCENT	90
#define PG_LOW_PERCENT		15
#define PG_CRITICAL_PERCENT	3
/* The driver's grace: udev has restored the saved state by then. */
#define PG_GRACE_US		(30 * PG_SECOND_US)

/**
 * struct pg_settings - the board around the battery; 0 selects a default
 * @cutoff_uv: the board stops below this (the profile's empty voltage)
 * @learned_cutoff_uv: or below this, if that is higher
 * @board_cutoff_uv: and to this, which the board itself reports (copied in by the core)
 * @charge_uv: the charge voltage (see cell/chemistry.h)
 * @idle_na: a smaller current is neither a charge nor a discharge (32 offset errors, or C/100)
 * @offset_error_na: standard error of the current sensor's zero (C/1000)
 * @sleep_na: drawn while the system is suspended (unknown)
 * @peak_na: the heaviest load that the board must survive (as seen)
 * @reserve_ppm: charge to keep below 0 per cent, of the capacity
 * @poll_us: time between readings while the load moves (1 s)
 * @idle_poll_us: time between readings while it does not (four times @poll_us)
 * @grace_us: for this long after a start, nothing is published that would cause a shutdown
 * @alert_percent: at this capacity and below, the board is to shut down
 * @cold_mdegc: health is Cold below this; used if below @hot_mdegc
 * @hot_mdegc: health is Overheat above this
 * @powers_off: the driver does that itself (copied in by the core)
 * @load_side: the current sensor sees only the load (likewise)
 * @count_only: the voltage sets the first estimate and corrects nothing after
 */
struct pg_settings {
	s64 cutoff_uv;
	s64 learned_cutoff_uv;
	s64 board_cutoff_uv;
	s64 charge_uv;
	s64 idle_na;
	s64 offset_error_na;
	s64 sleep_na;
	s64 peak_na;
	s64 reserve_ppm;
	s64 poll_us;
	s64 idle_poll_us;
	s64 grace_us;
	s64 alert_percent;
	s32 cold_mdegc;
	s32 hot_mdegc;
	bool powers_off;
	bool load_side;
	bool count_only;
};

enum pg_validity {
	PG_ABSENT,	/* the board has no such sensor, or did not read it */
	PG_VALID,
	PG_FAILED,
};

struct pg_reading {
	enum pg_validity state;
	s64 value;
};

static inline struct pg_reading pg_valid(s64 value)
{
	return (struct pg_reading) { PG_VALID, value };
}

static inline bool pg_is_valid(struct pg_reading reading)
{
	return reading.state == PG_VALID;
}

/* Which sensor is at fault, and how. pg_sensor_fault_names has the words for sysfs. */
enum pg_sensor_fault {
	PG_FAULT_NONE,
	PG_FAULT_VOLTAGE,
	PG_FAULT_VOLTAGE_STUCK,
	PG_FAULT_VOLTAGE_LOW,
	PG_FAULT_CURRENT,
	PG_FAULT_CURRENT_REVERSED,
	PG_FAULT_CURRENT_CLIPPED,
	PG_FAULT_TICK_STUCK,
	PG_FAULT_TEMPERATURE,
	PG_FAULT_INPUT_STUCK,
	PG_FAULT_CHARGE_UNCONTROLLED,
};

/* A sensor is no longer blamed once nothing has borne the fault out for this long. */
#define PG_UNPROVEN_US	(14 * PG_MINUTE_US)

/* Readings with these faults look sound one by one, so some were believed before it was known. */
static inline bool pg_fault_is_found_late(enum pg_sensor_fault fault)
{
	return fault == PG_FAULT_VOLTAGE_STUCK || fault == PG_FAULT_VOLTAGE_LOW ||
	       fault == PG_FAULT_CURRENT_REVERSED || fault == PG_FAULT_TICK_STUCK;
}

/**
 * struct pg_sample - one reading of every sensor
 * @time_us: of a clock that runs on in suspend
 * @step_us: the time since the last sample, which the core fills in
 * @asleep_us: how much of the time since the last sample was spent in suspend
 * @voltage_uv: of the whole battery
 * @current_na: positive when charging; without @charge_nc it stands for the whole step
 * @current_fault: why @current_na has failed, where the board knows more than that it has
 * @charge_nc: counted since the last sample
 * @charge_error_nc: standard error of @charge_nc
 * @pulse_nc: drawn besides by the gauge's own pulse load
 * @temp_mdegc: of the battery
 * @input_online: 1 if a source of power is connected
 * @load_off: the gauge has switched the load off, so this current says nothing about it
 */
struct pg_sample {
	s64 time_us;
	s64 step_us;
	s64 asleep_us;
	struct pg_reading voltage_uv;
	struct pg_reading current_na;
	enum pg_sensor_fault current_fault;
	struct pg_reading charge_nc;
	s64 charge_error_nc;
	s64 pulse_nc;
	struct pg_reading temp_mdegc;
	struct pg_reading input_online;
	bool load_off;
};

/* Whether a source is connected, or @guess on a board that cannot tell. */
static inline bool pg_input_or(const struct pg_sample *sample, bool guess)
{
	return pg_is_valid(sample->input_online) ? sample->input_online.value : guess;
}

/* An input that is not known is neither of these. */
#define pg_input_is_present(sample)	pg_input_or(sample, false)
#define pg_input_is_absent(sample)	(!pg_input_or(sample, true))

/* Whether a multiple of @period_us fell within the step that @sample ends. */
static inline bool pg_period_ends(const struct pg_sample *sample, s64 period_us)
{
	return div64_s64(sample->time_us, period_us) !=
	       div64_s64(sample->time_us - sample->step_us, period_us);
}

#endif
