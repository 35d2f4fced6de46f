// SPDX-License-Identifier: GPL-2.0-only
#include "steps.h"

/* A smaller change of the current may be noise, and over a longer time the charge moves too. */
#define STEP_LEAST_C		PG_FRAC(1, 20)
#define STEP_MOST_S		PG_FIX(12)
/* Below this the cell is giving out, and its voltage no longer answers in proportion. */
#define GIVING_OUT_PERCENT	3
#define STEPS_MOST		PG_FIX(PG_MILLION)

void pg_steps_add(struct pg_steps *steps, const struct pg_model *model, q32 voltage_mv,
		  const q32 *drive_c, q32 step_s)
{
	int i;

	for (i = PG_STEP_READINGS - 1; i; i--)
		steps->readings[i] = steps->readings[i - 1];
	steps->readings[0].voltage_mv = voltage_mv;
	for (i = 0; i < PG_TERMS; i++)
		steps->readings[0].drive_c[i] = drive_c[i];
	steps->count = step_s > STEP_MOST_S ? 1 : min(steps->count + 1, PG_STEP_READINGS);
	if (voltage_mv < pg_from_milli(model->profile->discharged_uv[GIVING_OUT_PERCENT]))
		steps->count = 0;
}

static q32 model_change_mv(const struct pg_steps *steps, const struct pg_model *model, q32 soc_pct,
			   int later, int earlier)
{
	q32 change_c[PG_TERMS];
	int term;

	for (term = 0; term < PG_TERMS; term++)
		change_c[term] = steps->readings[later].drive_c[term] -
				 steps->readings[earlier].drive_c[term];
	return pg_model_load_mv(model, soc_pct, change_c);
}

void pg_steps_weigh(const struct pg_steps *steps, const struct pg_model *model, q32 soc_pct,
		    struct pg_evidence *evidence)
{
	q32 step_mv;

	if (steps->count < PG_STEP_READINGS || pg_abs(evidence->steps) > STEPS_MOST ||
	    pg_abs(steps->readings[1].drive_c[PG_TERM_OHMIC] -
		   steps->readings[2].drive_c[PG_TERM_OHMIC]) < STEP_LEAST_C)
		return;
	step_mv = model_change_mv(steps, model, soc_pct, 1, 2);
	evidence->steps += pg_mul(step_mv, model_change_mv(steps, model, soc_pct, 0, 3));
	evidence->answers += pg_mul(step_mv, steps->readings[0].voltage_mv -
					     steps->readings[3].voltage_mv);
}
