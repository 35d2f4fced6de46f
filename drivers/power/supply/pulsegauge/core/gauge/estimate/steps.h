/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The voltage's answer to a step of the load shows the resistance, whatever the
 * charge is. A sensor takes its voltage and its current at different times, or
 * averages only one of them, so the answer is taken from the reading before the
 * step to the one after it.
 */
#ifndef PG_CORE_STEPS_H
#define PG_CORE_STEPS_H

#include "evidence.h"

#define PG_STEP_READINGS	4

/* The latest readings, the newest first. */
struct pg_steps {
	struct {
		q32 voltage_mv;
		q32 drive_c[PG_TERMS];
	} readings[PG_STEP_READINGS];
	int count;	/* how many of them followed each other closely, and were believed */
};

/* Adds a reading that came @step_s after the last. */
void pg_steps_add(struct pg_steps *steps, const struct pg_model *model, q32 voltage_mv,
		  const q32 *drive_c, q32 step_s);

/* Adds the step in the middle of the readings to @evidence, if there is one. */
void pg_steps_weigh(const struct pg_steps *steps, const struct pg_model *model, q32 soc_pct,
		    struct pg_evidence *evidence);

#endif
