/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The voltage that one board reads over a discharge, where nothing counts the charge. It
 * holds the errors of the cell's curve, of its resistance and of the ADC all together.
 */
#ifndef PG_CORE_BOARD_CURVE_H
#define PG_CORE_BOARD_CURVE_H

#include "core/cell/model.h"

#define PG_SHIFT_MOST_MV		PG_FIX(1000)
#define PG_EXTRA_RESISTANCE_LEAST	(-PG_FRAC(2, 3))
#define PG_EXTRA_RESISTANCE_MOST	PG_FIX(5)

/* What is to be added to a model. All zeros adds nothing. */
struct pg_correction {
	q32 shift_mv[PG_NODES];	/* to its open-circuit voltage */
	q32 resistance;		/* to its resistances, as a share of them */
};

/**
 * struct pg_board_curve - what discharges have taught; all zeros is nothing
 * @correction: how this board differs from the model
 * @trust: how well that is known at each node, from 0 to 1
 * @load_c: the load under which it was seen
 * @cobalt: how far the curve is the cobalt family's, from 0 to 1
 * @top_pct: the charge at which this board's charger stops, or 0 if that is not known
 */
struct pg_board_curve {
	struct pg_correction correction;
	q32 trust[PG_NODES];
	q32 load_c;
	q32 cobalt;
	q32 top_pct;
};

/**
 * struct pg_fit - what one steady discharge shows
 * @began_pct: the charge when the discharge began
 * @start_pct: and at the first point of its log
 * @soc_pct: and at the newest
 * @soc_error_pct: the standard error of that
 * @median_pct: its median, where all the others are means
 * @load_c: the load
 * @load_error: its standard error, as a share of it
 * @learned_holds: the probability that the curve from before is still this board's
 * @cobalt: as in &struct pg_board_curve
 * @correction: likewise
 */
struct pg_fit {
	q32 began_pct;
	q32 start_pct;
	q32 soc_pct;
	q32 soc_error_pct;
	q32 median_pct;
	q32 load_c;
	q32 load_error;
	q32 learned_holds;
	q32 cobalt;
	struct pg_correction correction;
};

void pg_correction_apply(struct pg_model *model, const struct pg_correction *correction);

/* Moves the curve by @off_mv at @soc_pct, and by less and less over @reach_pct from there. */
void pg_correction_bend(struct pg_correction *correction, q32 soc_pct, q32 off_mv, q32 reach_pct);

/* How much a voltage at @soc_pct says of the curve's height, and not of the charge: 0 to 1. */
q32 pg_curve_flatness(const struct pg_model *model, q32 soc_pct);

/* How well the best known part of @curve is known, from 0 to 1. */
q32 pg_board_curve_trust(const struct pg_board_curve *curve);

/* Whether most of a discharge has been seen. */
bool pg_board_curve_is_known(const struct pg_board_curve *curve);

/* Where the charger probably stops, if @fit is of the first discharge that was ever seen. */
q32 pg_fit_likely_top_pct(const struct pg_fit *fit);

/* Sets @learned to @earlier with what @fit adds to it. */
void pg_board_curve_learn(struct pg_board_curve *learned, const struct pg_board_curve *earlier,
			  const struct pg_fit *fit);

#endif
