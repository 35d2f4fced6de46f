/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The estimate while nothing counts the charge. The current is inferred at each reading,
 * which follows any load but takes the model's curve for the truth. So while the mean load
 * is steady, the whole discharge is fitted now and then, and corrects the charge and the curve.
 */
#ifndef PG_CORE_UNCOUNTED_H
#define PG_CORE_UNCOUNTED_H

#include "estimator_state.h"

/* Begins at a first reading. With @goes_on, the estimate from before certainly holds. */
void pg_uncounted_start(struct pg_estimator *est, const struct pg_input *input, bool goes_on);

/* Advances the estimate by @step_s to one reading. */
void pg_uncounted_step(struct pg_estimator *est, const struct pg_input *input, q32 step_s);

/* Advances it under the same load, past a voltage that says nothing of the load. */
void pg_uncounted_continue(struct pg_estimator *est, const struct pg_input *input);

/* Whether a charge that was taken up at the start has just failed to lift the voltage. */
bool pg_uncounted_start_was_wrong(struct pg_estimator *est, q32 step_s);

/* Tells that a charger holds the cell full at @voltage_mv. */
void pg_uncounted_set_full(struct pg_estimator *est, q32 voltage_mv);

#endif
