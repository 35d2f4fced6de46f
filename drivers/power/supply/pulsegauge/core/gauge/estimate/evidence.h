/* SPDX-License-Identifier: GPL-2.0-only */
/* What a block of readings says about the states of one hypothesis. */
#ifndef PG_CORE_EVIDENCE_H
#define PG_CORE_EVIDENCE_H

#include "kalman.h"

/* A cell's resistance falls by about this share for each degree that it warms. */
#define PG_WARMING	PG_FRAC(3, 100)

/* A voltage, and the load that went with it. */
struct pg_evidence {
	q32 voltage_mv;		/* per cell */
	q32 drive_c[PG_TERMS];	/* the model's drives */
	q32 unseen[PG_TERMS];	/* the share of each term's drive that predates the readings */
	q32 charged;		/* the hysteresis state */
	q32 doubt;		/* the standard error of @charged */
	q32 ahead_pct;		/* counted charge between the voltage and the present */
	q32 resistance;		/* the estimate of it, which sets the errors for all hypotheses */
	q32 blocks;		/* the mean is as good as that of this many shortest blocks */
	q32 repeated;		/* from 0 to 1, how far the block only repeats a shallow cycle */
	q32 steps;		/* the sum of the load's steps, each times the model's answer */
	q32 answers;		/* and each times the voltage's answer */
};

/* Makes the mean voltage a measurement. */
void pg_measure_voltage(struct pg_measurement *seen, const struct pg_kalman *filter,
			const struct pg_basis *basis, const struct pg_evidence *evidence);

/* Makes the load's steps a measurement of the resistance, if there were enough to. */
bool pg_measure_steps(struct pg_measurement *seen, const struct pg_kalman *filter,
		      const struct pg_basis *basis, const struct pg_evidence *evidence);

/* Makes a measurement of the state of charge, or of the resistance at the model's temperature. */
void pg_measure_state(struct pg_measurement *seen, const struct pg_kalman *filter,
		      const struct pg_basis *basis, enum pg_state state, q32 value, q32 error);

#endif
