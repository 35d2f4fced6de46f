/* SPDX-License-Identifier: GPL-2.0-only */
/* The estimator while charge is counted: it gathers the steps into blocks for the bank. */
#ifndef PG_CORE_TRACKER_H
#define PG_CORE_TRACKER_H

#include "estimator_state.h"

#define PG_HYSTERESIS_ERROR	PG_FRAC(30, 100)

/* Starts from one reading. @trust is the probability that the estimate's charge still holds. */
void pg_tracker_start(struct pg_estimator *est, const struct pg_input *input, q32 trust);

/* A step is the first of these, and then the second; @is_believed applies to its voltage. */
void pg_tracker_count(struct pg_estimator *est, const struct pg_input *input);
void pg_tracker_correct(struct pg_estimator *est, const struct pg_input *input, bool is_believed);

void pg_tracker_observe(struct pg_estimator *est, enum pg_state state, q32 value, q32 error);

#endif
