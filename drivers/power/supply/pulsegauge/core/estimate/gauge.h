/* SPDX-License-Identifier: GPL-2.0-only */
/* All that is known of the battery once a sample has been screened and estimated. */
#ifndef PG_CORE_GAUGE_H
#define PG_CORE_GAUGE_H

#include "core/sense/screen.h"
#include "estimator.h"

#define PG_IDLE_MOST_C	PG_FRAC(1, 100)

/* One battery. */
struct pg_gauge {
	struct pg_profile profile;	/* the cell */
	struct pg_settings settings;	/* the board's, with defaults for this profile filled in */
	struct pg_screen screen;	/* which readings were believed, and the battery's limits */
	struct pg_estimator estimator;	/* its charge, capacity and resistance */
	struct pg_sample sample;	/* the latest, screened */
	s64 voltage_mv;			/* the latest that was valid, per cell */
	s64 mean_mv;			/* its mean over a minute */
	s64 mean_c;			/* the current's mean over a minute */
	s64 trend_c;			/* and over ten */
	s64 usual_c;			/* the load of the latest discharge, or 0 before one */
	s64 idle_c;			/* the dead band of the current */
	s64 averaged_us;		/* how much those means cover */
	s64 moved_pct;			/* how far the latest step moved the estimate */
	s64 remainder_fc;		/* charge too small to have been counted yet */
	s64 counted_nc;			/* all that was counted, with no correction */
	s64 drawn_pct;			/* all charge drawn in the battery's life */
	s64 quiet_us;			/* how long neither current nor voltage has moved */
	bool has_sensor_fault;		/* a sensor that had been believed is wrong */
	s64 last_step_us;		/* the latest time between two samples that was not 0 */
};

/* Takes in the board's @settings, which may have changed. */
void pg_gauge_configure(struct pg_gauge *gauge, const struct pg_settings *settings);

/* Starts the estimate anew from @gauge->profile. The gauge then points into itself. */
void pg_gauge_start(struct pg_gauge *gauge, const struct pg_settings *settings);

/* @sample has been screened. */
void pg_gauge_step(struct pg_gauge *gauge, const struct pg_sample *sample);

/* Tells that a charger has filled the cell. */
void pg_gauge_set_full(struct pg_gauge *gauge);

/* Whether the load and the voltage have been steady for so long that readings can be rarer. */
bool pg_gauge_is_quiet(const struct pg_gauge *gauge);

/* @rate_c, unless it is inferred and flows in only because the cell recovers from a load. */
static inline s64 pg_gauge_without_recovery(const struct pg_gauge *gauge, s64 rate_c)
{
	const struct pg_estimator *est = &gauge->estimator;

	return est->mode == PG_MODE_INFERRING && !est->charge_detect.is_charging ? min(rate_c, 0LL) :
										   rate_c;
}

/* The present current. One that is inferred carries all of the voltage's noise, so it is a mean. */
static inline s64 pg_gauge_rate_c(const struct pg_gauge *gauge)
{
	return gauge->estimator.mode == PG_MODE_INFERRING ?
	       pg_gauge_without_recovery(gauge, gauge->mean_c) : gauge->estimator.rate_c;
}

static inline s64 pg_gauge_idle_c(const struct pg_gauge *gauge)
{
	return gauge->estimator.mode == PG_MODE_INFERRING ?
	       2 * max(gauge->idle_c, PG_IDLE_MOST_C) : gauge->idle_c;
}

/* Whether the estimator has set the latest voltage aside. */
static inline bool pg_gauge_doubts_reading(const struct pg_gauge *gauge)
{
	const struct pg_estimator *est = &gauge->estimator;

	return est->verdict == PG_READING_MISSING ||
	       (est->verdict == PG_READING_DOUBTED && est->mode == PG_MODE_COUNTING);
}

#endif
