/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One hypothesis about a steady discharge: a starting charge and a load. These give the
 * charge at each point of the log. What is then left between the voltages and the model
 * must be the errors of a real board. Those are linear, so a small Kalman filter gives
 * both the errors and the likelihood.
 */
#ifndef PG_CORE_DISCHARGE_HYPOTHESIS_H
#define PG_CORE_DISCHARGE_HYPOTHESIS_H

#include "board_curve.h"
#include "log.h"

/* What stays unknown of a learned curve, because the temperature and the cell's age move it. */
#define PG_LEARNED_OFFSET_MV	PG_FIX(8)
#define PG_LEARNED_SHAPE_MV	PG_FIX(6)
/* A curve that is high at one state of charge is likely to be so this far on, too. */
#define PG_SHAPE_SPAN_PCT	PG_FIX(60)

/* Each is in its own standard errors. */
enum pg_board_error {
	PG_ERROR_OFFSET,	/* of the ADC */
	PG_ERROR_RESISTANCE,
	PG_ERROR_FAMILY,	/* the cell's place between the nickel and the cobalt curve */
	PG_ERROR_SHAPE,		/* of its curve within the family, at the latest point */
	PG_BOARD_ERRORS
};

/* The model at one state of charge. */
struct pg_model_row {
	q32 rest_mv;
	q32 drop_mv;		/* at the one-hour current */
	q32 family_mv;		/* the standard error that the doubt about the family leaves */
	q32 shape_mv;		/* and that of the curve within its family */
	q32 learned_mv;		/* the learned curve above @rest_mv */
	q32 trust;		/* in that */
};

/**
 * struct pg_fit_setting - what all hypotheses share
 * @log: the voltages
 * @learned: the curve from earlier discharges
 * @rows: the model, at each per cent
 * @share: how far through the log each point lies
 * @unsettled: the share of the drop that may still have been building up at each point
 * @offset_mv: the standard error of the ADC
 * @gross_mv: and of one that has a gross error
 * @resistance_error: that of the resistance, as a share of it
 * @ranges: the least and the greatest value of each error
 */
struct pg_fit_setting {
	const struct pg_log *log;
	const struct pg_board_curve *learned;
	struct pg_model_row rows[PG_CURVE_POINTS];
	q32 share[PG_LOG_POINTS];
	q32 unsettled[PG_LOG_POINTS];
	q32 offset_mv;
	q32 gross_mv;
	q32 resistance_error;
	q32 ranges[PG_BOARD_ERRORS][2];
};

struct pg_discharge_hypothesis {
	q32 start_pct;
	q32 span_pct;		/* the charge drawn from the first point to the newest */
	q32 load_c;
	bool uses_learned;	/* the learned curve still holds */
	q32 x[PG_BOARD_ERRORS];
	q32 p[PG_BOARD_ERRORS][PG_BOARD_ERRORS];
};

static inline q32 pg_row_drop_mv(const struct pg_model_row *row, q32 load_c)
{
	return min(pg_mul(row->drop_mv, load_c), PG_FIX(3000));
}

/* The standard error of the resistance, as a share of the model's. */
q32 pg_hypothesis_resistance_error(const struct pg_fit_setting *setting, bool uses_learned);

/*
 * The voltage that @guess predicts at @row, once the share @settled of the drop has built
 * up. @h gets what one standard error of each kind adds to it.
 */
q32 pg_hypothesis_predict(const struct pg_discharge_hypothesis *guess,
			  const struct pg_fit_setting *setting, const struct pg_model_row *row,
			  q32 settled, q32 *h);

/* Takes in point @index, after all before it. Returns its log-likelihood. */
q32 pg_hypothesis_add_point(struct pg_discharge_hypothesis *guess,
			    const struct pg_fit_setting *setting, int index);

/* Brings the errors within their ranges, and returns the log-likelihood that this costs. */
q32 pg_hypothesis_bound(struct pg_discharge_hypothesis *guess,
			const struct pg_fit_setting *setting);

#endif
