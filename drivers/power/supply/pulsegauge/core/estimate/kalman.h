/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One hypothesis about a cell, followed by a Kalman filter.
 *
 * The model's errors last for hours, so a filter that took them for white noise
 * would soon trust a wrong state of charge. Here they are states of the filter,
 * which keeps the variance realistic enough to publish.
 */
#ifndef PG_CORE_KALMAN_H
#define PG_CORE_KALMAN_H

#include "traits.h"

struct pg_kalman {
	s64 x[PG_STATES];
	s64 p[PG_PAIRS(PG_STATES)];
	bool is_cobalt;
};

/**
 * struct pg_novelty - where the cell has lately been
 * @fresh_s: how much longer the voltage counts as evidence if no charge moves
 * @low_pct: the lowest state of charge of late
 * @high_pct: the highest
 * @pending_pct: net charge that is not yet in @travel_pct, so that brief reversals cancel
 * @travel_pct: the charge that has moved since the start, up to that of a deep cycle
 *
 * The filters take the model's errors to be new in each hour and each cycle. But a cell that
 * rests, or goes to and fro over one short range, repeats the same errors, and months of that
 * would add up to a false certainty.
 */
struct pg_novelty {
	s64 fresh_s;
	s64 low_pct;
	s64 high_pct;
	s64 pending_pct;
	s64 travel_pct;
};

/* What has happened since the last correction. */
struct pg_motion {
	s64 elapsed_s;		/* the time that has passed */
	s64 moved_pct;		/* the net counted charge, as a share of the profile's capacity */
	s64 variance;		/* the variance of @moved_pct */
	s64 offset_variance;	/* the long-term variance of the current sensor's offset */
	s64 temp_error_degc;	/* how far the temperature strays, or 0 with a thermometer */
	struct pg_novelty novelty;
};

/* A measurement, made linear about the filter's states. */
struct pg_measurement {
	s64 h[PG_STATES];	/* its derivative by each state */
	s64 residual;		/* how far it is above what the states predict */
	s64 noise;		/* its variance */
	s64 repeated;		/* from 0 to 1, how far it may teach neither capacity nor curve */
};

static inline s64 pg_kalman_variance(const struct pg_kalman *filter, enum pg_state state)
{
	return filter->p[pg_pair(state, state)];
}

/* Sets one state and makes it independent of the others. */
void pg_kalman_reset(struct pg_kalman *filter, enum pg_state state, s64 value, s64 error);

void pg_kalman_predict(struct pg_kalman *filter, const struct pg_model *model,
		       const struct pg_motion *motion);

/* Returns the log-likelihood of @seen. @z_score gets its residual in standard errors. */
s64 pg_kalman_update(struct pg_kalman *filter, const struct pg_profile *profile,
		     const struct pg_measurement *seen, s64 *z_score);

#endif
