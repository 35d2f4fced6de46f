/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Gauging with no current sensor: solve the model for the current that
 * explains the voltage, and count that. An error in the charge shows as a
 * current that undoes it, so the count does not drift.
 */
#ifndef PG_CORE_INFER_H
#define PG_CORE_INFER_H

#include "bank.h"

/* Takes up a charge that may be going on. False unless one would explain the voltage. */
bool pg_infer_resume_charge(const struct pg_estimate *estimate, struct pg_dynamics *dynamics,
			    const struct pg_model *model, q32 voltage_mv);

/* Advances @estimate and @dynamics by @step_s, and returns the current. */
q32 pg_infer_step(struct pg_estimate *estimate, struct pg_dynamics *dynamics,
		  const struct pg_model *model, q32 voltage_mv, q32 step_s);

#endif
