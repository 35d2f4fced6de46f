/* SPDX-License-Identifier: GPL-2.0-only */
/* All that is known of the battery once a sample has been screened and estimated. */
#ifndef PG_CORE_CELL_STATE_H
#define PG_CORE_CELL_STATE_H

#include "core/gauge/sense/screen.h"
#include "estimator.h"

#define PG_IDLE_MOST_C	PG_FRAC(1, 100)

/* One battery. */
struct pg_cell_state {
	struct pg_profile profile;	/* the cell */
	struct pg_settings settings;	/* the board's, with defaults for this profile filled in */
	struct pg_screen screen;	/* which readings were believed, and the battery's limits */
	struct pg_estimator estimator;	/* its charge, capacity and resistance */
	struct pg_sample sample;	/* the latest, screened */
	q32 voltage_mv;			/* the latest that was valid, per cell */
	q32 mean_mv;			/* its mean over a minute */
	q32 mean_c;			/* the current's mean over a minute */
	q32 trend_c;			/* and over ten */
	q32 usual_c;			/* the load of the latest discharge, or 0 before one */
	q32 idle_c;			/* the dead band of the current */
	s64 averaged_us;		/* how much those means cover */
	q32 moved_pct;			/* how far the latest step moved the estimate */
	s64 remainder_fc;		/* charge too small to have been counted yet */
	s64 counted_nc;			/* all that was counted, with no correction */
	q32 drawn_pct;			/* all charge drawn in the battery's life */
	s64 quiet_us;			/* how long neither current nor voltage has moved */
	bool has_sensor_fault;		/* a sensor that had been believed is wrong */
	s64 last_step_us;		/* the latest time between two samples that was not 0 */
};

/* Takes in the board's @settings, which may have changed. */
void pg_cell_configure(struct pg_cell_state *cell, const struct pg_settings *settings);

/* Starts the estimate anew from @cell->profile. The state then points into itself. */
void pg_cell_start(struct pg_cell_state *cell, const struct pg_settings *settings);

/* @sample has been screened. */
void pg_cell_step(struct pg_cell_state *cell, const struct pg_sample *sample);

/* Tells that a charger has filled the cell. */
void pg_cell_set_full(struct pg_cell_state *cell);

/* Whether the load and the voltage have been steady for so long that readings can be rarer. */
bool pg_cell_is_quiet(const struct pg_cell_state *cell);

/* @rate_c, unless it is inferred and flows in only because the cell recovers from a load. */
static inline q32 pg_cell_without_recovery(const struct pg_cell_state *cell, q32 rate_c)
{
	const struct pg_estimator *est = &cell->estimator;

	return est->mode == PG_MODE_INFERRING && !est->charge_detect.is_charging ? min(rate_c, 0LL) :
										   rate_c;
}

/* The present current. One that is inferred carries all of the voltage's noise, so it is a mean. */
static inline q32 pg_cell_rate_c(const struct pg_cell_state *cell)
{
	return cell->estimator.mode == PG_MODE_INFERRING ?
	       pg_cell_without_recovery(cell, cell->mean_c) : cell->estimator.rate_c;
}

static inline q32 pg_cell_idle_c(const struct pg_cell_state *cell)
{
	return cell->estimator.mode == PG_MODE_INFERRING ?
	       2 * max(cell->idle_c, PG_IDLE_MOST_C) : cell->idle_c;
}

/* Whether the estimator has set the latest voltage aside. */
static inline bool pg_cell_doubts_reading(const struct pg_cell_state *cell)
{
	const struct pg_estimator *est = &cell->estimator;

	return est->verdict == PG_READING_MISSING ||
	       (est->verdict == PG_READING_DOUBTED && est->mode == PG_MODE_COUNTING);
}

#endif
