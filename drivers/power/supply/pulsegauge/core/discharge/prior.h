/* SPDX-License-Identifier: GPL-2.0-only */
/* What is known of a board with no current sensor before its discharge is looked at. */
#ifndef PG_CORE_DISCHARGE_PRIOR_H
#define PG_CORE_DISCHARGE_PRIOR_H

#include "hypothesis.h"

/* The charge at some time before the log's first point. */
struct pg_anchor {
	s64 soc_pct;
	s64 soc_error_pct;
	s64 trust;		/* the probability that it held; 0 if nothing is known */
	s64 time_s;		/* the log's time then */
	s64 drawn_pct;		/* and its drawn charge */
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
	const s64 *cobalt_mv;
	s64 cobalt;
	s64 cobalt_error;
	s64 resistance;
	s64 resistance_error;
	s64 cutoff_mv;
	s64 usual_c;
	const struct pg_board_curve *learned;
	const struct pg_anchor *anchor;
};

/* The standard error of the whole curve at @soc_pct. */
s64 pg_prior_curve_error_mv(const struct pg_fit_prior *prior, s64 soc_pct);

/* Works out what all hypotheses about @log share. */
void pg_prior_tabulate(struct pg_fit_setting *setting, const struct pg_fit_prior *prior,
		       const struct pg_log *log);

/* The charge drawn between the anchor and the log's first point, if the load is @load_c. */
s64 pg_prior_unlogged_pct(const struct pg_fit_prior *prior, const struct pg_log *log, s64 load_c);

/* The logarithm of the probability that the charge at the anchor's time was @soc_pct. */
s64 pg_prior_start_log_weight(const struct pg_fit_prior *prior, const struct pg_log *log,
			      s64 soc_pct);

/* The same for a load that is within a range of @width_c around @load_c. */
s64 pg_prior_load_log_weight(const struct pg_fit_prior *prior, s64 load_c, s64 width_c);

#endif
