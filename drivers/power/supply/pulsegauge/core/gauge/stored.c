// SPDX-License-Identifier: GPL-2.0-only
/* The gauge's sections of the learned state, and how older versions of them are converted. */
#include "gauge.h"

#define FIRST_LEAD_ACID_DROP_UV	400000
#define PARAM_MAX		PG_FIX(PG_MILLION)

#define FIELD(name, low, high)	PG_FIELD(1, struct pg_gauge, name, low, high)
#define PARAM(name, low, high)	PG_FIELD(2, struct pg_gauge, cell.estimator.params.name, low, high)
#define BOARD_CURVE(name, low, high) \
	PG_FIELD(3, struct pg_gauge, cell.estimator.uncounted.learned.name, low, high)

static const struct pg_field charge_fields[] = {
	FIELD(cell.estimator.estimate.soc_pct, 0, PG_FULL_PCT),
	FIELD(cell.estimator.estimate.soc_error_pct, 0, PG_FULL_PCT),
	FIELD(cell.estimator.estimate.gain, PG_GAIN_LEAST, PG_GAIN_MOST),
	FIELD(cell.estimator.estimate.gain_error, 0, PG_GAIN_MOST / 2),
	FIELD(cell.estimator.estimate.resistance, PG_RESISTANCE_LEAST, PG_RESISTANCE_MOST),
	FIELD(cell.estimator.estimate.resistance_error, 0, PG_RESISTANCE_MOST / 2),
	FIELD(cell.estimator.estimate.offset, -PG_FIX(10), PG_FIX(10)),
	FIELD(cell.estimator.dynamics.charged, 0, PG_ONE),
	FIELD(cell.drawn_pct, 0, PG_FIX(101 * PG_MILLION)),
	FIELD(capacity.shown_pct, 0, PG_FULL_PCT),
	FIELD(capacity.full_pct, PG_FULL_PCT / 2, PG_FULL_PCT),
	FIELD(capacity.empty.load_c, 0, PG_RATE_MAX_C),
	FIELD(capacity.empty.peak_c, 0, PG_RATE_MAX_C),
	FIELD(capacity.empty.stranded_pct, 0, PG_FULL_PCT),
	FIELD(capacity.empty.stranded_c, 0, PG_RATE_MAX_C),
};

static const struct pg_field curve_fields[] = {
	PARAM(x, -PARAM_MAX, PARAM_MAX),
	PARAM(p, -PARAM_MAX, PARAM_MAX),
	PARAM(cobalt, 0, PG_ONE),
	BOARD_CURVE(correction.shift_mv, -PG_SHIFT_MOST_MV, PG_SHIFT_MOST_MV),
	BOARD_CURVE(correction.resistance, PG_EXTRA_RESISTANCE_LEAST, PG_EXTRA_RESISTANCE_MOST),
	BOARD_CURVE(trust, 0, PG_ONE),
	BOARD_CURVE(load_c, 0, PG_RATE_MAX_C),
	BOARD_CURVE(cobalt, 0, PG_ONE),
	BOARD_CURVE(top_pct, 0, PG_FULL_PCT),
	PG_FIELD(3, struct pg_gauge, cell.usual_c, 0, PG_RATE_MAX_C),
};

const struct pg_section pg_gauge_charge_section = { charge_fields, ARRAY_SIZE(charge_fields) };
const struct pg_section pg_gauge_curve_section = { curve_fields, ARRAY_SIZE(curve_fields) };

/* Version 1 gave the resistance as a multiple of a built-in one that has since been measured. */
static void convert_first_resistance(struct pg_cell_state *cell)
{
	const struct pg_profile *profile = &cell->profile;
	struct pg_estimate *estimate = &cell->estimator.estimate;
	q32 factor = pg_div(FIRST_LEAD_ACID_DROP_UV, pg_chemistry_of(profile)->drop_uv);

	if (profile->chemistry != PG_LEAD_ACID || !pg_profile_has_family_resistance(profile))
		return;
	estimate->resistance = min(pg_mul(estimate->resistance, factor), PG_FIX(20));
	estimate->resistance_error = min(pg_mul(estimate->resistance_error, factor), PG_FIX(4));
}

void pg_gauge_convert(struct pg_gauge *gauge, int version)
{
	struct pg_cell_state *cell = &gauge->cell;

	if (version < 2)
		convert_first_resistance(cell);
	if (version < 3)
		pg_params_open_family(&cell->estimator.params, &cell->profile);
}
