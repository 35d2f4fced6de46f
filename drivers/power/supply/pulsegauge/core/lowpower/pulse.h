/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * When to switch the pulse load, at what frequency, and what the estimator
 * gains from it. impedance.h and extrapolation.h do the arithmetic.
 */
#ifndef PG_CORE_PULSE_H
#define PG_CORE_PULSE_H

#include "core/gauge/battery.h"
#include "core/gauge/observe.h"
#include "core/math/codec.h"
#include "extrapolation.h"

#define PG_PULSE_PERIODS	4
#define PG_PULSE_SAMPLES	256
/* Time to leave between a measurement and the next ordinary reading. */
#define PG_PULSE_RECOVERY_US	200000

enum pg_pulse_method {
	PG_PULSE_NONE,
	PG_PULSE_IMPEDANCE,
	PG_PULSE_EXTRAPOLATION,
};

/**
 * struct pg_pulse_config - the board's pulse load
 * @method: how it is used
 * @added_na: what it draws when fully on
 * @base_na: what the board draws meanwhile; 0 leaves that to the gauge
 * @budget_na: the mean current that unrequested measurements may cost
 * @sample_us: the least time between voltage readings
 * @period_us: a fixed period, or 0 to suit the cell
 * @adjustable: the load can draw less than @added_na
 */
struct pg_pulse_config {
	enum pg_pulse_method method;
	s64 added_na;
	s64 base_na;
	s64 budget_na;
	s64 sample_us;
	s64 period_us;
	bool adjustable;
};

/**
 * struct pg_pulse_plan - one measurement, as the board is to take it
 * @config: the board's pulse load
 * @period_us: of the load
 * @count: samples to take over %PG_PULSE_PERIODS periods, after one that lets the cell settle
 * @base_na: what the board is taken to draw
 * @before_uv: the voltage under that alone
 * @floor_uv: stop at once below this voltage
 * @extrapolation: ready for its first round, for that method
 */
struct pg_pulse_plan {
	struct pg_pulse_config config;
	s64 period_us;
	int count;
	s64 base_na;
	s64 before_uv;
	s64 floor_uv;
	struct pg_extrapolation extrapolation;
};

/**
 * struct pg_pulse - the state of the method
 * @config: the board
 * @result: of the latest attempt
 * @good: the latest good result
 * @rest_uv: its open-circuit voltage, with the profile's diffusion taken out too
 * @soc_pct: the charge that this alone gives
 * @attempts: how many there have been
 * @requested: one is wanted, whatever the budget
 * @load_was_off: the load switch was open at the last step
 * @valley_us: the period of the spectrum's valley, referred to room temperature
 * @split: a measurement over the profile's quick terms on an unchanged cell; 0 until known
 * @credit_nc: what the budget has saved up
 * @cost_nc: of the latest attempt
 * @unbooked_nc: drawn by the load and not yet told to the gauge
 * @since_us: time since the latest attempt
 * @refusals: attempts in a row that were not good
 * @temp_mdegc: at the latest attempt
 * @at_pct: the charge then
 * @dynamics: the cell's history under the declared load
 */
struct pg_pulse {
	struct pg_pulse_config config;
	struct pg_impedance result;
	struct pg_impedance good;
	s64 rest_uv;
	q32 soc_pct;
	s64 attempts;
	bool requested;
	bool load_was_off;
	s64 valley_us;
	q32 split;
	s64 credit_nc;
	s64 cost_nc;
	s64 unbooked_nc;
	s64 since_us;
	int refusals;
	s32 temp_mdegc;
	q32 at_pct;
	struct pg_dynamics dynamics;
};

/* The capture that @plan describes, with its samples to be put in @voltage_uv. */
static inline struct pg_capture pg_pulse_capture(const struct pg_pulse_plan *plan, s32 *voltage_uv,
						 s64 added_na)
{
	return (struct pg_capture) {
		.voltage_uv = voltage_uv,
		.count = plan->count,
		.periods = PG_PULSE_PERIODS,
		.period_us = plan->period_us,
		.low_na = plan->base_na,
		.high_na = plan->base_na + added_na,
		.delay = PG_ONE / 2,
	};
}

extern const struct pg_section pg_pulse_section;

void pg_pulse_init(struct pg_pulse *pulse, const struct pg_pulse_config *config, s64 capacity_nc);

/* Returns true with a @plan if a measurement is to be taken now. */
bool pg_pulse_step(struct pg_pulse *pulse, const struct pg_battery *battery,
		   struct pg_pulse_plan *plan);

/* Hands @gauge what the @result of a @plan shows. The load drew @drawn_nc for it. */
void pg_pulse_finish(struct pg_pulse *pulse, const struct pg_battery *battery,
		     struct pg_gauge *gauge, const struct pg_pulse_plan *plan,
		     const struct pg_impedance *result, s64 drawn_nc);

#endif
