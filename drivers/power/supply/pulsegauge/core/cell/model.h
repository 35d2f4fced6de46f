/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The cell model:
 *
 *	voltage = open-circuit voltage (state of charge, hysteresis, temperature)
 *		  + sum over the terms of resistance (state of charge, temperature) * drive
 *
 * Names call the open-circuit voltage "rest". A term's drive is the current after
 * a first-order lag. Fixed time constants keep the model linear in all that a profile
 * holds, so a fit is one least-squares problem and all hypotheses share the drives.
 */
#ifndef PG_CORE_MODEL_H
#define PG_CORE_MODEL_H

#include "profile.h"

#define PG_RATE_MAX_C	PG_FIX(200)

/* A position between two neighbouring entries of a table. */
struct pg_span {
	int index;
	q32 share;
};

/* The part of a cell's state that depends on its past load. */
struct pg_dynamics {
	q32 drive_c[PG_TERMS];	/* the lagged current of each term */
	q32 charged;		/* 0 on the curve after a discharge, 1 on that after a charge */
	q32 settled[PG_TERMS];	/* how far each lag moves in @step_s */
	q32 step_s;		/* the latest time step; most steps repeat it */
};

/* A profile evaluated at one temperature. */
struct pg_model {
	const struct pg_profile *profile;
	s32 temp_mdegc;
	q32 shift_mv[PG_NODES];
	q32 drop_mv[PG_TERMS][PG_NODES];
};

extern const q32 pg_term_lag_s[PG_TERMS];

/* The current that moves @moved_pct in @step_s. */
static inline q32 pg_mean_rate_c(q32 moved_pct, q32 step_s)
{
	return pg_clamp(pg_div(36 * moved_pct, step_s), -PG_RATE_MAX_C, PG_RATE_MAX_C);
}

static inline q32 pg_interpolate(const q32 *values, struct pg_span span)
{
	return pg_lerp(values[span.index], values[span.index + 1], span.share);
}

/* @percents rises from 0 to 100. */
struct pg_span pg_table_span(const u8 *percents, int count, q32 soc_pct);
struct pg_span pg_curve_span(q32 soc_pct);
struct pg_span pg_node_span(q32 soc_pct);
struct pg_span pg_layer_span(const struct pg_profile *profile, s32 temp_mdegc);

/* A term's resistance at one temperature over that at another, by Arrhenius's law. */
q32 pg_term_warming(enum pg_term term, s32 from_mdegc, s32 to_mdegc);

/* The input of a term's lag. The charge-transfer voltage grows more slowly than the current. */
q32 pg_term_input_c(enum pg_term term, q32 rate_c);

void pg_dynamics_set_step(struct pg_dynamics *dynamics, q32 step_s);

/* Lets @mean_c flow for @step_s, at the end of which the current is @now_c. */
void pg_dynamics_advance(struct pg_dynamics *dynamics, q32 step_s, q32 mean_c, q32 now_c);

void pg_model_init(struct pg_model *model, const struct pg_profile *profile, s32 temp_mdegc);
void pg_model_set_temperature(struct pg_model *model, s32 temp_mdegc);

/* The open-circuit voltage. It is extrapolated linearly below 0 and above 100 per cent. */
q32 pg_model_rest_mv(const struct pg_model *model, q32 soc_pct, q32 charged);

/* The slope of the open-circuit voltage in millivolts for each per cent, around @soc_pct. */
q32 pg_model_slope(const struct pg_model *model, q32 soc_pct, q32 charged);

/* The inverse of pg_model_rest_mv(), within 0 to 100 per cent. */
q32 pg_model_soc_pct(const struct pg_model *model, q32 rest_mv, q32 charged);

q32 pg_model_term_mv(const struct pg_model *model, enum pg_term term, q32 soc_pct);

/* What the load adds to the open-circuit voltage: negative in a discharge. */
q32 pg_model_load_mv(const struct pg_model *model, q32 soc_pct, const q32 *drive_c);

/* Like pg_model_load_mv(), for a current that has flowed for a long time. */
q32 pg_model_steady_mv(const struct pg_model *model, q32 soc_pct, q32 rate_c);

/* The resistance that a load step meets within about a second. */
q32 pg_model_prompt_mv(const struct pg_model *model, q32 soc_pct);

/* Like pg_model_prompt_mv(), for the whole battery at half charge as in a data sheet. */
static inline s64 pg_model_rated_uohm(const struct pg_model *model)
{
	return pg_resistance_uohm(model->profile, pg_model_prompt_mv(model, PG_FULL_PCT / 2));
}

/* The standard error that a shift of the curve along its charge gives, where it has @slope. */
q32 pg_place_error_mv(const struct pg_profile *profile, q32 slope);

/* The standard error of the open-circuit voltage, where the curve has @slope. */
q32 pg_rest_error_mv(const struct pg_profile *profile, q32 slope);

/* The standard error of a drop under load. */
q32 pg_load_error_mv(const struct pg_profile *profile, q32 load_mv);

#endif
