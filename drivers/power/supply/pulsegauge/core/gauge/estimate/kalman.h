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

#include "cell_parameters.h"

struct pg_kalman {
	q32 x[PG_STATES];
	q32 p[PG_PAIRS(PG_STATES)];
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
	q32 fresh_s;
	q32 low_pct;
	q32 high_pct;
	q32 pending_pct;
	q32 travel_pct;
};

/* What has happened since the last correction. */
struct pg_motion {
	q32 elapsed_s;		/* the time that has passed */
	q32 moved_pct;		/* the net counted charge, as a share of the profile's capacity */
	q32 variance;		/* the variance of @moved_pct */
	q32 offset_variance;	/* the long-term variance of the current sensor's offset */
	q32 temp_error_degc;	/* how far the temperature strays, or 0 with a thermometer */
	struct pg_novelty novelty;
};

/* A measurement, made linear about the filter's states. */
struct pg_measurement {
	q32 h[PG_STATES];	/* its derivative by each state */
	q32 residual;		/* how far it is above what the states predict */
	q32 noise;		/* its variance */
	q32 repeated;		/* from 0 to 1, how far it may teach neither capacity nor curve */
};

static inline q32 pg_kalman_variance(const struct pg_kalman *filter, enum pg_state state)
{
	return filter->p[pg_pair(state, state)];
}

/* Sets one state and makes it independent of the others. */
void pg_kalman_reset(struct pg_kalman *filter, enum pg_state state, q32 value, q32 error);

void pg_kalman_predict(struct pg_kalman *filter, const struct pg_basis *basis,
		       const struct pg_motion *motion);

/* Returns the log-likelihood of @seen. @z_score gets its residual in standard errors. */
q32 pg_kalman_update(struct pg_kalman *filter, const struct pg_basis *basis,
		     const struct pg_measurement *seen, q32 *z_score);

#endif
