/* SPDX-License-Identifier: GPL-2.0-only */
/* Proves that a battery is being charged at a time when it should not be. */
#ifndef PG_CORE_INFLOW_H
#define PG_CORE_INFLOW_H

#include "sample.h"

/* A charge at a steady current; all zeros is a valid start. */
struct pg_inflow {
	q32 taken_pct;		/* what has gone in */
	s64 start_uv;		/* the voltage when it began */
	q32 start_c;		/* and the current */
};

/* @charging_c is 0 unless the battery seems to charge, and should not. Returns whether it does. */
bool pg_inflow_step(struct pg_inflow *inflow, int cells, const struct pg_sample *sample,
		    q32 charging_c);

#endif
