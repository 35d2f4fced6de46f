/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Holds the voltage to the counted charge. Once the drop under load is taken
 * off, the voltage must rise at least as fast as the flattest cell of its kind
 * would, must not fall at a stroke, and must be back at its highest when the
 * count is. A reading that lags behind these is too low, and would overcharge.
 *
 * This keeps its own history of the load, because the estimator bends to a wrong
 * voltage in time.
 */
#ifndef PG_CORE_RISE_CHECK_H
#define PG_CORE_RISE_CHECK_H

#include "pause_check.h"

/* An open-circuit voltage, and the drop of each term that was taken off a reading to get it. */
struct pg_ocv_mark {
	q32 ocv_mv;
	q32 load_mv[PG_TERMS];
};

/* The state of this test. */
struct pg_rise_check {
	bool too_low;			/* the voltage has fallen behind the charge */
	q32 shortfall_mv;		/* how far the reading is taken to be too low */
	struct pg_dynamics dynamics;	/* the load's history */
	bool has_resistance;		/* the marks rest on a measured one */
	struct pg_ocv_mark mean;	/* of the last seconds' readings */
	struct pg_ocv_mark floor;	/* the least that the open-circuit voltage can be now */
	struct pg_ocv_mark peak;	/* the highest that @floor has been */
	q32 below_peak_pct;		/* the charge that the cell has given since then */
	bool refilling;			/* despite @too_low, that charge is being put back */
	q32 slope;			/* the least rise for each per cent */
	q32 slope_at_mv;		/* the open-circuit voltage for which @slope was found */
	s64 age_us;			/* of the check, up to some seconds */
	s64 last_us;			/* the time of the latest reading with a current */
	s64 high_us;			/* how long the readings have stood far above @mean */
	s64 contrary_us;		/* how long the readings have contradicted @too_low */
	int contrary_readings;		/* and how many have */
};

/* @pause gives the noise and the resistance. A reading in a pause is only counted. */
void pg_rise_check_step(struct pg_rise_check *check, const struct pg_check_input *input,
			const struct pg_pause_check *pause, bool is_paused);

static inline bool pg_rise_check_allows(const struct pg_rise_check *check)
{
	return !check->too_low || check->refilling;
}

#endif
