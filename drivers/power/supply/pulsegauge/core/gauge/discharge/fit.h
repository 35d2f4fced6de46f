/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Finds the charge, the load and the board's curve from the voltage of a steady discharge.
 * It weighs a grid of starting charges and loads, each with and without the learned curve.
 * A grid cannot settle on a wrong answer as a filter can: each fit starts from the log anew.
 */
#ifndef PG_CORE_DISCHARGE_FIT_H
#define PG_CORE_DISCHARGE_FIT_H

#include "prior.h"

/* This is too large for the kernel's stack. Nothing in it lasts from one fit to the next. */
struct pg_fit_workspace {
	struct pg_fit_setting setting;
	q32 start_log_weight[PG_CURVE_POINTS];
	q32 soc_weight[PG_CURVE_POINTS];	/* of the hypotheses that end at each per cent */
	q32 best[PG_LOG_POINTS];	/* the best hypothesis's log-weight up to each point */
	q32 present[PG_LOG_POINTS];	/* and that of the one being weighed */
};

/* @log has at least one point. */
void pg_fit_discharge(struct pg_fit *fit, const struct pg_log *log,
		      const struct pg_fit_prior *prior, struct pg_fit_workspace *work);

#endif
