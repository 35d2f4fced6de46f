/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What becomes of the parameters over time. They are dropped when the cell is exchanged,
 * and a sensor's fault, which is often found late, takes them back to a checkpoint.
 */
#ifndef PG_CORE_LEARNED_H
#define PG_CORE_LEARNED_H

#include "estimator_state.h"

/* Starts again from the profile alone. */
void pg_learned_forget(struct pg_estimator *est);

/* Goes on from @params. */
void pg_learned_recall(struct pg_estimator *est, const struct pg_params *params);

/* Takes in the parameters that the bank has just given, after @travel_pct of charge either way. */
void pg_learned_advance(struct pg_estimator *est, q32 travel_pct);

/* Fills @profile with the cell as it has been learned, and with the errors that are left. */
void pg_learned_profile(const struct pg_estimator *est, struct pg_profile *profile);

/* The root mean square of the curve's standard error, from 10 to 90 per cent. */
q32 pg_learned_curve_error_mv(const struct pg_estimator *est);

#endif
