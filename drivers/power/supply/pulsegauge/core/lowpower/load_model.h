/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The load of a duty-cycled node as two numbers:
 *
 *	charge = sleep current * time + charge per event * events
 *
 * Recursive least squares estimates both, with their standard errors. Windows
 * with the same rate of events give singular equations. That only leaves the two
 * numbers uncertain and negatively correlated, while the total at that rate is
 * known well.
 *
 * The charge that has been booked by the model is a third state, of which only the
 * covariances are kept. Each window thus also corrects all the gaps before it, and the
 * model's lag behind a changing load leaves no lasting error. Drawn charge is positive in this file.
 */
#ifndef PG_CORE_LOAD_MODEL_H
#define PG_CORE_LOAD_MODEL_H

#include "core/math/fixed.h"

struct pg_load_model {
	s64 sleep_na;
	s64 sleep_error_na;
	s64 event_nc;
	s64 event_error_nc;
	q32 correlation;
	/* The booked charge's covariance with each number, over that number's standard error. */
	s64 booked_sleep_nc;
	s64 booked_event_nc;
};

s64 pg_load_model_charge_nc(const struct pg_load_model *load, s64 time_us, s64 events);
s64 pg_load_model_error_nc(const struct pg_load_model *load, s64 time_us, s64 events);

/* How many standard errors a window's charge is from the one expected. */
q32 pg_load_model_z_score(const struct pg_load_model *load, s64 time_us, s64 events, s64 charge_nc,
			  s64 noise_nc);

/* Returns the charge of a time in which nothing was counted, and remembers that it is modelled. */
s64 pg_load_model_book(struct pg_load_model *load, s64 time_us, s64 events);

/* Returns how much more charge was drawn than has been booked. */
s64 pg_load_model_learn(struct pg_load_model *load, s64 time_us, s64 events, s64 charge_nc,
			s64 noise_nc);

/*
 * Adds an independent error to the standard error of each number. It has also been in force
 * for @time_us and @events that are booked already.
 */
void pg_load_model_add_error(struct pg_load_model *load, s64 sleep_na, s64 event_nc, s64 time_us,
			     s64 events);

#endif
