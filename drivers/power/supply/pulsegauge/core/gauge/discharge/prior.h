/* SPDX-License-Identifier: GPL-2.0-only */
/* What is known of a board with no current sensor before its discharge is looked at. */
#ifndef PG_CORE_DISCHARGE_PRIOR_H
#define PG_CORE_DISCHARGE_PRIOR_H

#include "hypothesis.h"

/* The charge at some time before the log's first point. */
struct pg_anchor {
	q32 soc_pct;
	q32 soc_error_pct;
	q32 trust;		/* the probability that it held; 0 if nothing is known */
	q32 time_s;		/* the log's time then */
	q32 drawn_pct;		/* and its drawn charge */
};

/**
 * struct pg_fit_prior - the cell, the board and the start of the discharge
 * @model: the cell, with no correction
 * @cobalt_mv: the cobalt family's curve above the nickel one's, at each node
 * @cobalt: how much of that @model has
 * @cobalt_error: the standard error of @cobalt
 * @resistance: the multiple of the model's resistance that the cell has
 * @resistance_error: its standard error
 * @cutoff_mv: where the board stops
 * @usual_c: the board's usual load, or 0 if that is not known
 * @learned: the curve from earlier discharges
 * @anchor: the charge that this one started from
 */
struct pg_fit_prior {
	const struct pg_model *model;
	const q32 *cobalt_mv;
	q32 cobalt;
	q32 cobalt_error;
	q32 resistance;
	q32 resistance_error;
	q32 cutoff_mv;
	q32 usual_c;
	const struct pg_board_curve *learned;
	const struct pg_anchor *anchor;
};

/* The standard error of the whole curve at @soc_pct. */
q32 pg_prior_curve_error_mv(const struct pg_fit_prior *prior, q32 soc_pct);

/* Works out what all hypotheses about @log share. */
void pg_prior_tabulate(struct pg_fit_setting *setting, const struct pg_fit_prior *prior,
		       const struct pg_log *log);

/* The charge drawn between the anchor and the log's first point, if the load is @load_c. */
q32 pg_prior_unlogged_pct(const struct pg_fit_prior *prior, const struct pg_log *log, q32 load_c);

/* The logarithm of the probability that the charge at the anchor's time was @soc_pct. */
q32 pg_prior_start_log_weight(const struct pg_fit_prior *prior, const struct pg_log *log,
			      q32 soc_pct);

/* The same for a load that is within a range of @width_c around @load_c. */
q32 pg_prior_load_log_weight(const struct pg_fit_prior *prior, q32 load_c, q32 width_c);

#endif
