/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The one estimate of charge, capacity and resistance. Counted charge predicts
 * and the voltage corrects; with nothing counted, the current is inferred.
 */
#ifndef PG_CORE_ESTIMATOR_H
#define PG_CORE_ESTIMATOR_H

#include "estimator_state.h"

/* The model at the estimate: its open-circuit voltage and drop, and its prompt resistance. */
struct pg_prediction pg_estimator_predict(const struct pg_estimator *est);

static inline q32 pg_estimated_prompt_mv(const struct pg_estimator *est)
{
	return pg_mul(est->estimate.resistance,
		      pg_model_prompt_mv(&est->model, est->estimate.soc_pct));
}

/* What an inferred charge may be off by beyond its own error, as for want of a thermometer. */
q32 pg_estimator_unseen_error_pct(const struct pg_estimator *est);

/* The standard error of the curve at the estimate, with nothing learned but the family. */
static inline q32 pg_estimator_curve_error_mv(const struct pg_estimator *est)
{
	return pg_hypot(pg_from_milli(est->model.profile->rest_error_uv),
			pg_family_error_mv(&est->basis, &est->params, est->estimate.soc_pct));
}

/* This comes before anything else, and only once. */
void pg_estimator_set_memory(struct pg_estimator *est, const struct pg_memory *memory);

static inline bool pg_estimator_can_count(const struct pg_estimator *est)
{
	return est->bank.members[PG_HYPOTHESES - 1];
}

/* @profile must outlive the estimator. @offset_error_c describes the current sensor. */
void pg_estimator_init(struct pg_estimator *est, const struct pg_profile *profile,
		       q32 offset_error_c);

/* Goes on from the saved estimate now in @est, unless the next voltage rules its charge out. */
void pg_estimator_resume(struct pg_estimator *est);

void pg_estimator_step(struct pg_estimator *est, const struct pg_input *input);

/* Whether the time before @input did not really pass. @usual_s is the usual step. */
bool pg_estimator_clock_jumped(const struct pg_estimator *est, const struct pg_input *input,
			       q32 usual_s);

/* Fuses a direct measurement of the charge or of the resistance. */
void pg_estimator_observe(struct pg_estimator *est, enum pg_state state, q32 value, q32 error);

#endif
