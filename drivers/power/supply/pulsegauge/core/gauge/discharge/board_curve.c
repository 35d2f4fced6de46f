// SPDX-License-Identifier: GPL-2.0-only
#include "board_curve.h"

/* A discharge of this much charge teaches all that one can, and one of a seventh of it nothing. */
#define WHOLE_DISCHARGE_PCT	PG_FIX(75)
#define DEPTH_LEAST		PG_FRAC(1, 7)
#define KNOWN_TRUST		PG_FRAC(2, 3)
#define LATE_START_PCT		PG_FIX(20)
/* What was learned counts for this much against a whole new discharge. */
#define EARLIER_WEIGHT		PG_FRAC(2, 5)
/* A discharge says something of the curve this far beyond its ends. */
#define TRUST_REACH_PCT		PG_FIX(20)
/* Cells are sold with less charge than this, so one that had more came from its charger. */
#define TOP_LEAST_PCT		PG_FIX(70)
#define TOP_DOUBT_PCT		PG_FIX(10)
#define TOP_KNOWN_AFTER_PCT	PG_FIX(50)
/* Until then, this is the probability that the charger stopped where the discharge began. */
#define TOP_IS_START		PG_FRAC(6, 10)
/* At this slope, a small error in the charge matters as much as the curve's own. */
#define STEEP_MV_PER_PCT	PG_FIX(20)

void pg_correction_apply(struct pg_model *model, const struct pg_correction *correction)
{
	int term, node;

	for (node = 0; node < PG_NODES; node++) {
		model->shift_mv[node] += correction->shift_mv[node];
		for (term = 0; correction->resistance && term < PG_TERMS; term++)
			model->drop_mv[term][node] += pg_mul(model->drop_mv[term][node],
							     correction->resistance);
	}
}

void pg_correction_bend(struct pg_correction *correction, q32 soc_pct, q32 off_mv, q32 reach_pct)
{
	const u8 *around = &pg_node_percent[pg_node_span(soc_pct).index];
	int node;

	for (node = 0; node < PG_NODES; node++) {
		int beyond = max3(around[0] - pg_node_percent[node],
				  pg_node_percent[node] - around[1], 0);
		q32 shift_mv = correction->shift_mv[node] +
			       pg_mul(off_mv, pg_exp(-pg_div(PG_FIX(beyond), reach_pct)));

		correction->shift_mv[node] = pg_clamp(shift_mv, -PG_SHIFT_MOST_MV, PG_SHIFT_MOST_MV);
	}
}

q32 pg_curve_flatness(const struct pg_model *model, q32 soc_pct)
{
	q32 steepness = pg_div(pg_model_slope(model, soc_pct, 0), STEEP_MV_PER_PCT);

	return pg_div(PG_ONE, PG_ONE + pg_square(steepness));
}

q32 pg_board_curve_trust(const struct pg_board_curve *curve)
{
	q32 trust = 0;
	int node;

	for (node = 0; node < PG_NODES; node++)
		trust = max(trust, curve->trust[node]);
	return trust;
}

bool pg_board_curve_is_known(const struct pg_board_curve *curve)
{
	return pg_board_curve_trust(curve) > KNOWN_TRUST;
}

q32 pg_fit_likely_top_pct(const struct pg_fit *fit)
{
	q32 highness = pg_div(fit->began_pct - TOP_LEAST_PCT, TOP_DOUBT_PCT) + PG_ONE / 2;

	return pg_lerp(PG_FULL_PCT, fit->began_pct,
		       pg_mul(pg_clamp(highness, 0, PG_ONE), TOP_IS_START));
}

/*
 * The deeper a discharge, the surer it is where on the curve its voltages lie. So trust
 * comes from depth alone, and many shallow outages cannot confirm each other's error.
 */
void pg_board_curve_learn(struct pg_board_curve *learned, const struct pg_board_curve *earlier,
			  const struct pg_fit *fit)
{
	q32 depth = min(pg_div(fit->start_pct - fit->soc_pct, WHOLE_DISCHARGE_PCT), PG_ONE);
	/* A short outage in the cold must not cost the curve of a whole discharge. */
	q32 holds = max(fit->learned_holds, PG_ONE - 2 * depth);
	q32 against = pg_mul(pg_square(pg_mul(pg_board_curve_trust(earlier), holds)), EARLIER_WEIGHT);
	q32 share = PG_ONE - pg_div(against, against + pg_square(depth));
	struct pg_correction *correction = &learned->correction;
	int node;

	*learned = *earlier;
	/* A board that has changed its load once may well have done so again, but gently. */
	if (depth < (fit->began_pct - fit->start_pct > LATE_START_PCT ? KNOWN_TRUST : DEPTH_LEAST))
		return;
	for (node = 0; node < PG_NODES; node++) {
		q32 at_pct = PG_FIX(pg_node_percent[node]);
		q32 beyond_pct = max3(at_pct - fit->start_pct, fit->soc_pct - at_pct, 0LL);

		correction->shift_mv[node] = pg_lerp(correction->shift_mv[node],
						     fit->correction.shift_mv[node], share);
		learned->trust[node] = max(pg_mul(earlier->trust[node], holds),
					   pg_mul(depth, pg_exp(-pg_div(beyond_pct, TRUST_REACH_PCT))));
	}
	correction->resistance = pg_lerp(correction->resistance, fit->correction.resistance, share);
	learned->load_c = pg_lerp(earlier->load_c, fit->load_c, share);
	learned->cobalt = pg_lerp(earlier->cobalt, fit->cobalt, share);
	if (!earlier->top_pct && fit->began_pct > TOP_LEAST_PCT &&
	    fit->began_pct - fit->soc_pct > TOP_KNOWN_AFTER_PCT)
		learned->top_pct = fit->began_pct;
}
