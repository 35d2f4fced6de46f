/* SPDX-License-Identifier: GPL-2.0-only */
/* The times to empty and to full, and the mean currents that they rest on. */
#ifndef PG_CORE_RUNTIME_H
#define PG_CORE_RUNTIME_H

#include "report.h"

/**
 * struct pg_runtime - the current since the status last changed; all zeros is a valid start
 * @status: that status
 * @age_us: how long it has lasted
 * @moved_pct: the charge that has moved in that time
 * @recent_c: the current's mean over a minute, positive in the direction of @status
 * @mean_c: and over a twentieth of the charge
 */
struct pg_runtime {
	enum pg_status status;
	s64 age_us;
	q32 moved_pct;
	q32 recent_c;
	q32 mean_c;
};

/* It also keeps @cell->usual_c, which is @mean_c in the latest discharge with no source. */
void pg_runtime_step(struct pg_runtime *runtime, struct pg_cell_state *cell, enum pg_status status);

/*
 * Adds the times to a @report that is otherwise filled. The charger is stopped at
 * @end_percent. A time that is not known is 0.
 */
void pg_runtime_fill(struct pg_report *report, const struct pg_runtime *runtime,
		     const struct pg_cell_state *cell, const struct pg_charge_end *end,
		     int end_percent);

#endif
