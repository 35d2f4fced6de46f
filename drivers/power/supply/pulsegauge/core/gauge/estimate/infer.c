// SPDX-License-Identifier: GPL-2.0-only
#include "infer.h"

/* Small chargers seldom give more. */
#define RESUMED_MAX_C		PG_FRAC(3, 4)
#define RESUMED_ERROR_MAX_PCT	PG_FIX(35)
#define INFERRED_MAX_C		PG_FIX(20)
#define LONG_STEP_S		PG_FIX(120)
#define LONG_STEP_PARTS		16
#define SOLVER_ROUNDS		4

bool pg_infer_resume_charge(const struct pg_estimate *estimate, struct pg_dynamics *dynamics,
			    const struct pg_model *model, q32 voltage_mv)
{
	q32 lift_mv = voltage_mv - pg_model_rest_mv(model, estimate->soc_pct, dynamics->charged);
	/* The resistance that climbs toward empty hinders a discharge only. */
	q32 most_mv = pg_mul(estimate->resistance + estimate->resistance_error,
			     pg_model_steady_mv(model, max(estimate->soc_pct, PG_FULL_PCT / 2),
						RESUMED_MAX_C));
	q32 rate_c;

	if (estimate->soc_error_pct > RESUMED_ERROR_MAX_PCT || lift_mv <= 0 || lift_mv > most_mv)
		return false;
	rate_c = pg_mul(RESUMED_MAX_C, pg_div(lift_mv, most_mv));
	pg_dynamics_advance(dynamics, PG_FIX(600), rate_c, rate_c);
	return true;
}

static q32 infer_once(struct pg_estimate *estimate, struct pg_dynamics *dynamics,
		      const struct pg_model *model, q32 voltage_mv, q32 step_s)
{
	q32 soc_pct = estimate->soc_pct, slope = pg_model_slope(model, soc_pct, dynamics->charged);
	q32 pct_per_c = pg_mul(estimate->gain, div_s64(step_s, 36));
	q32 left_mv = voltage_mv - pg_model_rest_mv(model, soc_pct, dynamics->charged);
	q32 linear_mv = pg_mul(slope, pct_per_c), kinetic_mv = 0;
	q32 rate_c = dynamics->drive_c[PG_TERM_OHMIC];
	int term, round;

	pg_dynamics_set_step(dynamics, step_s);
	for (term = 0; term < PG_TERMS; term++) {
		q32 term_mv = pg_mul(estimate->resistance, pg_model_term_mv(model, term, soc_pct));
		q32 new_mv = pg_mul(term_mv, dynamics->settled[term]);

		left_mv -= pg_mul(term_mv - new_mv, pg_clamp(dynamics->drive_c[term],
							     -INFERRED_MAX_C, INFERRED_MAX_C));
		if (term == PG_TERM_KINETIC)
			kinetic_mv = new_mv;
		else
			linear_mv += new_mv;
	}
	for (round = 0; round < SOLVER_ROUNDS; round++) {
		q32 chord = pg_abs(rate_c) < PG_FRAC(1, 100) ? PG_ONE :
			    pg_div(pg_term_input_c(PG_TERM_KINETIC, rate_c), rate_c);

		rate_c = pg_clamp(pg_div(left_mv, linear_mv + pg_mul(kinetic_mv, chord)),
				  -INFERRED_MAX_C, INFERRED_MAX_C);
	}

	/* A full cell takes nothing, however far above its family's curve it rests. */
	if (soc_pct == PG_FULL_PCT)
		rate_c = min(rate_c, 0LL);
	pg_dynamics_advance(dynamics, step_s, rate_c, rate_c);
	estimate->soc_pct = pg_clamp(soc_pct + pg_mul(rate_c, pct_per_c), 0, PG_FULL_PCT);
	return rate_c;
}

q32 pg_infer_step(struct pg_estimate *estimate, struct pg_dynamics *dynamics,
		  const struct pg_model *model, q32 voltage_mv, q32 step_s)
{
	q32 before_pct = estimate->soc_pct;
	int part;

	if (step_s <= LONG_STEP_S)
		return infer_once(estimate, dynamics, model, voltage_mv, step_s);

	/* The curve bends within a long step. After a day the cell has settled in any case. */
	for (part = 0; part < LONG_STEP_PARTS; part++)
		infer_once(estimate, dynamics, model, voltage_mv,
			   min(step_s, PG_FIX(86400)) / LONG_STEP_PARTS);
	return pg_div(pg_div(36 * (estimate->soc_pct - before_pct), estimate->gain), step_s);
}
