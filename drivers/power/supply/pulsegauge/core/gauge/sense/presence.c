// SPDX-License-Identifier: GPL-2.0-only
#include "presence.h"

#define LEAP_SHARE	16
#define WIDE_SHARE	5
#define FALL_SHARE	6
#define FALLEN_MOST_US	(10 * PG_MINUTE_US)
#define SAME_SHARE	128
#define TOP_SHARE	12
/* One glitch gives two leaps: one away, and one back. */
#define LEAPS_LEAST	3
#define STEADY_US	PG_MINUTE_US

static bool measures_current(const struct pg_settings *settings, const struct pg_sample *sample)
{
	return pg_is_valid(sample->current_na) && !settings->load_side;
}

static bool is_drained(const struct pg_settings *settings, const struct pg_sample *sample)
{
	return measures_current(settings, sample) ? sample->current_na.value < -settings->idle_na :
						    pg_input_is_absent(sample);
}

static bool has_leapt(const struct pg_presence *presence, const struct pg_limits *limits,
		      s64 usable_uv, s64 voltage_uv, bool is_idle)
{
	s64 low_uv = min(voltage_uv, presence->last_uv), high_uv = max(voltage_uv, presence->last_uv);

	if (!presence->last_uv || LEAP_SHARE * (high_uv - low_uv) < high_uv)
		return false;
	if (is_idle && presence->was_idle)
		return true;
	/* Bursts take a nearly empty cell under the cut-off as well, but not this far at a stroke. */
	if (WIDE_SHARE * (high_uv - low_uv) > high_uv &&
	    (!presence->leaps || TOP_SHARE * (limits->charge_uv - high_uv) < limits->charge_uv))
		return true;
	/* And they take it to and fro between the same levels. */
	return presence->leaps && low_uv < usable_uv &&
	       SAME_SHARE * pg_abs(voltage_uv - presence->earlier_uv) > voltage_uv;
}

static void watch_fall(struct pg_presence *presence, const struct pg_settings *settings,
		       const struct pg_sample *sample, bool is_low)
{
	bool is_metered = measures_current(settings, sample);

	presence->fallen_us = presence->has_fallen ? presence->fallen_us + sample->step_us : 0;
	/* A current sensor keeps the board on by itself, and a flat cell may be waiting for charge. */
	if (!is_low || (is_metered ? presence->fallen_us > FALLEN_MOST_US :
				     !pg_input_is_present(sample)))
		presence->has_fallen = false;
	else if (FALL_SHARE * (presence->last_uv - sample->voltage_uv.value) > presence->last_uv)
		presence->has_fallen = true;
}

void pg_presence_step(struct pg_presence *presence, const struct pg_limits *limits,
		      const struct pg_settings *settings, const struct pg_sample *sample)
{
	s64 voltage_uv = sample->voltage_uv.value, usable_uv = max(settings->cutoff_uv, limits->flat_uv);
	/* A cell that gives current is there, whatever its voltage does. */
	bool gives_current = is_drained(settings, sample);
	bool is_idle = measures_current(settings, sample) &&
		       pg_abs(sample->current_na.value) <= settings->idle_na;

	presence->steady_us = min(presence->steady_us + sample->step_us, STEADY_US);
	if (presence->steady_us == STEADY_US || gives_current)
		presence->leaps = 0;
	if (!pg_is_valid(sample->voltage_uv))
		return;
	if (!gives_current && !presence->was_drained &&
	    has_leapt(presence, limits, usable_uv, voltage_uv, is_idle)) {
		presence->leaps = min(presence->leaps + 1, LEAPS_LEAST);
		presence->steady_us = 0;
	}
	/* A holder that reads next to nothing is known to be empty, and any cell may follow. */
	watch_fall(presence, settings, sample,
		   !gives_current && voltage_uv < usable_uv && voltage_uv >= limits->dead_uv / 4);
	if (LEAP_SHARE * pg_abs(voltage_uv - presence->last_uv) >= voltage_uv)
		presence->earlier_uv = presence->last_uv;
	presence->last_uv = voltage_uv;
	presence->was_drained = gives_current;
	presence->was_idle = is_idle;
}

bool pg_presence_is_absent(const struct pg_presence *presence)
{
	return presence->leaps == LEAPS_LEAST;
}
