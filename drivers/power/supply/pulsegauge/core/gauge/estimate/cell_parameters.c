// SPDX-License-Identifier: GPL-2.0-only
#include "cell_parameters.h"

/* The share of cobalt cells among those labelled li-ion, labelled lipo, and charged to 4.35 V. */
#define LI_ION_COBALT		PG_FRAC(1, 4)
#define LIPO_COBALT		PG_FRAC(2, 3)
#define HIGH_VOLTAGE_COBALT	PG_FRAC(9, 10)
#define HIGH_VOLTAGE_UV		4250000
/* A label states the least that a new cell holds, and the measured cells hold 3 % more. */
#define LABEL_GAIN		PG_FRAC(97, 100)
/* Some labels are far from true and some cells are worn, which adds this to a label's error. */
#define LABEL_DOUBT		PG_FRAC(9, 100)
/* A curve that is high at one state of charge is likely to be so this far on, too. */
#define CURVE_SPAN_PCT		PG_FIX(40)
#define CURVE_MOST_SPREADS	6
/* A current monitor's voltage is within half a per cent, and a charger chip's within one. */
#define SENSOR_GAIN_ERROR	PG_FRAC(4, 1000)
/* Shares of the distance between the families. The nickel family's own spread has most of it. */
#define COBALT_BLEND_ERROR	PG_FRAC(18, 100)
#define NICKEL_BLEND_ERROR	PG_FRAC(5, 100)
/* Chargers differ by this much in where they leave a cell, which hardly moves its plateau. */
#define CHARGER_ERROR_MV	PG_FIX(30)
#define CHARGER_GAIN_ERROR	PG_FRAC(3, 100)
#define PLATEAU_PERCENT		30
/* A load strands charge only near empty: fully below the first of these, and not above the next. */
#define STRANDED_BELOW_PERCENT	10
#define STRANDED_UP_TO_PERCENT	32
#define STRANDED_KNEE_C		PG_FRAC(1, 10)
/* The error in the stranded charge that goes with an error of 100 % in the resistance. */
#define STRANDED_ERROR_PCT	PG_FIX(5)
#define CURVE_ERROR_MOST_MV	PG_FIX(500)

const q32 pg_state_ranges[PG_STATES][2] = {
	[PG_X_GAIN] = { PG_GAIN_LEAST, PG_GAIN_MOST },
	[PG_X_RESISTANCE] = { PG_RESISTANCE_LEAST, PG_RESISTANCE_MOST },
	[PG_X_DIFFUSION] = { -PG_RESISTANCE_MOST, PG_RESISTANCE_MOST },
	[PG_X_STRANDED] = { -PG_FIX(8), PG_FIX(20) },
	[PG_X_SOC] = { -PG_FIX(3), PG_FIX(101) },
	[PG_X_OFFSET] = { -PG_FIX(10), PG_FIX(10) },
	[PG_X_HISTORY] = { -PG_FIX(10), PG_FIX(10) },
	[PG_X_TEMPERATURE] = { -PG_FIX(55), PG_FIX(35) },
	[PG_X_REST_ERROR] = { -PG_FIX(6), PG_FIX(6) },
	[PG_X_LOAD_ERROR] = { -PG_FIX(6), PG_FIX(6) },
};

/* Ways in which resistances differ: all alike, a wire in series, and the diffusion alone. */
static const q32 resistance_modes[][2] = {
	{ PG_FRAC(6, 10), 0 },
	{ PG_FRAC(8, 10), -PG_FRAC(8, 10) },
	{ 0, PG_FRAC(11, 10) },
};

static q32 families_apart_mv(int percent)
{
	return pg_from_milli(pg_family_uv(&pg_chemistries[PG_LIPO], percent) -
			     pg_family_uv(&pg_chemistries[PG_LI_ION], percent));
}

static const struct pg_family *family_of(const struct pg_profile *profile, bool is_cobalt)
{
	if (!pg_family_is_open(profile))
		return pg_chemistry_of(profile)->family;
	return is_cobalt ? &pg_cobalt_family : &pg_nickel_family;
}

static int curve_most_mv(const struct pg_profile *profile, int knot)
{
	return CURVE_MOST_SPREADS * max(family_of(profile, false)->spread_mv[knot],
					family_of(profile, true)->spread_mv[knot]);
}

void pg_basis_init(struct pg_basis *basis, const struct pg_profile *profile)
{
	int node, knot;

	pg_model_init(&basis->model, profile, PG_ROOM_MDEGC);
	for (node = 0; node < PG_NODES; node++)
		basis->cobalt_mv[node] = pg_family_is_open(profile) ?
					 families_apart_mv(pg_node_percent[node]) : 0;
	for (knot = 0; knot < PG_KNOTS; knot++)
		basis->curve_most_mv[knot] = curve_most_mv(profile, knot);
}

static q32 spread_mv(const struct pg_profile *profile, bool is_cobalt, int knot)
{
	return family_of(profile, is_cobalt)->spread_mv[knot] * pg_from_ppm(profile->curve_error_ppm);
}

/* Adds the covariance of a cause that moves each parameter by @effect in one standard error. */
static void add_cause(q32 *p, const q32 *effect)
{
	int i, j;

	for (i = 0; i < PG_PARAMS; i++)
		for (j = 0; j <= i; j++)
			p[pg_pair(i, j)] += pg_mul(effect[i], effect[j]);
}

/* A voltage sensor whose gain is off moves the whole curve. */
static void assume_sensor(q32 *p, const struct pg_profile *profile)
{
	q32 effect[PG_PARAMS] = {};
	int i;

	for (i = 0; i < PG_KNOTS; i++)
		effect[PG_X_CURVE + i] =
			pg_mul(pg_from_milli(profile->discharged_uv[pg_knot_percent[i]]),
			       SENSOR_GAIN_ERROR);
	add_cause(p, effect);
}

/* A cell may lie between the families. Its empty voltage is a convention, and does not follow. */
static void assume_blend(q32 *p, bool is_cobalt)
{
	q32 effect[PG_PARAMS] = {}, error = is_cobalt ? COBALT_BLEND_ERROR : NICKEL_BLEND_ERROR;
	int i;

	for (i = 1; i < PG_KNOTS; i++)
		effect[PG_X_CURVE + i] = pg_mul(error, families_apart_mv(pg_knot_percent[i]));
	add_cause(p, effect);
}

/* A charger that stops early leaves less capacity, under a curve that ends lower. */
static void assume_charger(q32 *p)
{
	q32 effect[PG_PARAMS] = { [PG_X_GAIN] = CHARGER_GAIN_ERROR };
	int i;

	for (i = 0; i < PG_KNOTS; i++)
		effect[PG_X_CURVE + i] = -CHARGER_ERROR_MV / (100 - PLATEAU_PERCENT) *
					 max(pg_knot_percent[i] - PLATEAU_PERCENT, 0);
	add_cause(p, effect);
}

static void assume_curve(q32 *p, const struct pg_profile *profile, bool is_cobalt)
{
	int i, j;

	for (i = 0; i < PG_KNOTS; i++) {
		for (j = 0; j <= i; j++) {
			q32 apart = pg_div(PG_FIX(pg_knot_percent[i] - pg_knot_percent[j]),
					   CURVE_SPAN_PCT);

			p[pg_pair(PG_X_CURVE + i, PG_X_CURVE + j)] =
				pg_mul(pg_mul(spread_mv(profile, is_cobalt, i),
					      spread_mv(profile, is_cobalt, j)), pg_exp(-apart));
		}
	}
}

/* The steady drop of the terms from @first on, at the load under which the curve was seen. */
static q32 fitted_drop_mv(const struct pg_profile *profile, int first, int knot)
{
	const struct pg_profile_layer *layer =
		&profile->layers[pg_layer_span(profile, PG_ROOM_MDEGC).index];
	struct pg_span span = pg_node_span(PG_FIX(pg_knot_percent[knot]));
	q32 sum_mv = 0;
	int term;

	for (term = first; term < PG_TERMS; term++)
		sum_mv += pg_mul(pg_from_milli(layer->drop_uv[term][span.index + !!span.share]),
				 pg_term_input_c(term, pg_from_ppm(profile->steady_rate_ppm)));
	return min(sum_mv, PG_FIX(300));
}

static void assume_resistance(q32 *p, const struct pg_profile *profile, const q32 *mode)
{
	q32 error = pg_from_ppm(profile->resistance_error_ppm), effect[PG_PARAMS] = {};
	int i;

	effect[PG_X_RESISTANCE] = pg_mul(mode[0], error);
	effect[PG_X_DIFFUSION] = pg_mul(mode[1], error);
	/* If the drop was larger than the fit took it to be, the curve lies higher by as much. */
	for (i = 0; i < PG_KNOTS - 1; i++)
		effect[PG_X_CURVE + i] =
			pg_mul(effect[PG_X_RESISTANCE], fitted_drop_mv(profile, PG_TERM_OHMIC, i)) +
			pg_mul(effect[PG_X_DIFFUSION], fitted_drop_mv(profile, PG_TERM_FAST, i));
	add_cause(p, effect);
}

void pg_params_assume(q32 *x, q32 *p, const struct pg_profile *profile, bool is_cobalt)
{
	q32 gain_error = pg_from_ppm(profile->capacity_error_ppm);
	bool is_label = !pg_profile_is_measured(profile);
	size_t i;

	for (i = 0; i < PG_PARAMS; i++)
		x[i] = 0;
	x[PG_X_GAIN] = is_label ? LABEL_GAIN : PG_ONE;
	x[PG_X_RESISTANCE] = PG_ONE;
	for (i = 0; i < PG_PAIRS(PG_PARAMS) + PG_PARAMS; i++)
		p[i] = 0;
	assume_curve(p, profile, is_cobalt);
	/* A fit has seen the cell through the board's own sensor. */
	if (is_label)
		assume_sensor(p, profile);
	if (pg_family_is_open(profile)) {
		assume_blend(p, is_cobalt);
		assume_charger(p);
	}
	for (i = 0; i < ARRAY_SIZE(resistance_modes); i++)
		assume_resistance(p, profile, resistance_modes[i]);
	/* A lead-acid label holds at one rate, and the capacity depends much on the rate. */
	if (is_label && profile->chemistry == PG_LEAD_ACID)
		gain_error *= 2;
	p[pg_pair(PG_X_GAIN, PG_X_GAIN)] += pg_square(gain_error);
	p[pg_pair(PG_X_STRANDED, PG_X_STRANDED)] =
		pg_square(pg_mul(STRANDED_ERROR_PCT, pg_from_ppm(profile->resistance_error_ppm)));
}

void pg_params_doubt_label(q32 *p, const struct pg_profile *profile)
{
	if (!pg_profile_is_measured(profile))
		p[pg_pair(PG_X_GAIN, PG_X_GAIN)] += pg_square(LABEL_DOUBT);
}

static q32 labelled_cobalt(const struct pg_profile *profile)
{
	if (!pg_family_is_open(profile))
		return 0;
	if (profile->full_uv > HIGH_VOLTAGE_UV)
		return HIGH_VOLTAGE_COBALT;
	return profile->chemistry == PG_LIPO ? LIPO_COBALT : LI_ION_COBALT;
}

void pg_params_forget(struct pg_params *params, const struct pg_profile *profile)
{
	params->cobalt = labelled_cobalt(profile);
	pg_params_assume(params->x, params->p, profile, pg_params_are_cobalt(params));
	pg_params_doubt_label(params->p, profile);
	pg_params_detach_soc(params);
}

void pg_params_open_family(struct pg_params *params, const struct pg_profile *profile)
{
	bool has_curve = false;
	int i;

	if (profile->chemistry != PG_LIPO || !pg_family_is_open(profile))
		return;
	for (i = PG_X_CURVE; i < PG_PARAMS; i++)
		has_curve |= params->x[i] != 0;
	/* A learned curve is relative to the cobalt one. With none, the family is still unknown. */
	params->cobalt = has_curve ? PG_ONE : labelled_cobalt(profile);
}

void pg_params_detach_soc(struct pg_params *params)
{
	int i;

	for (i = 0; i < PG_KEPT_STATES; i++)
		params->p[pg_pair(PG_X_SOC, i)] = 0;
}

void pg_params_count(struct pg_params *params, q32 moved_pct)
{
	q32 *row = &params->p[pg_pair(PG_X_SOC, 0)], before = row[PG_X_GAIN];
	int i;

	for (i = 0; i < PG_PARAMS; i++)
		row[i] += pg_mul(moved_pct, params->p[pg_pair(PG_X_GAIN, i)]);
	row[PG_X_SOC] += pg_mul(moved_pct, before + row[PG_X_GAIN]);
	if (row[PG_X_SOC] > pg_square(PG_FULL_PCT / 2))
		pg_params_detach_soc(params);
}

void pg_params_set(struct pg_params *params, enum pg_state state, q32 value, q32 error)
{
	q32 kept = min(pg_div(error, pg_sqrt(params->p[pg_pair(state, state)])), PG_ONE);
	int i;

	for (i = 0; i < PG_KEPT_STATES; i++)
		params->p[pg_pair(state, i)] = pg_mul(params->p[pg_pair(state, i)], kept);
	params->p[pg_pair(state, state)] = pg_square(error);
	params->x[state] = value;
}

/* Whether @p, which is used up, is a covariance: no elimination may leave a negative variance. */
static bool is_covariance(q32 *p)
{
	int i, j, k;

	/* The filter's rounding may have left it a little short. */
	for (k = 0; k < PG_KEPT_STATES; k++)
		p[pg_pair(k, k)] += p[pg_pair(k, k)] / 1024 + PG_FRAC(1, 1000000);
	for (k = 0; k < PG_KEPT_STATES; k++) {
		q32 error = pg_sqrt(p[pg_pair(k, k)]);

		for (i = k + 1; i < PG_KEPT_STATES; i++) {
			q32 *shared = &p[pg_pair(i, k)];

			*shared = pg_div(*shared, error);
			if (pg_abs(*shared) > pg_sqrt(p[pg_pair(i, i)]))
				return false;
			for (j = k + 1; j <= i; j++)
				p[pg_pair(i, j)] -= pg_mul(*shared, p[pg_pair(j, k)]);
		}
	}
	return true;
}

void pg_params_bound(struct pg_params *params, const struct pg_basis *basis, q32 *scratch)
{
	bool is_consistent;
	q32 high;
	int i, j;

	if (!pg_family_is_open(basis->model.profile))
		params->cobalt = 0;
	for (i = 0; i < PG_PARAMS; i++) {
		params->x[i] = pg_state_clamp(basis, i, params->x[i]);
		high = pg_square(i >= PG_X_CURVE ? CURVE_ERROR_MOST_MV : pg_state_ranges[i][1] / 2);
		params->p[pg_pair(i, i)] = pg_clamp(params->p[pg_pair(i, i)], 0, high);
	}
	params->p[pg_pair(PG_X_SOC, PG_X_SOC)] =
		pg_clamp(params->p[pg_pair(PG_X_SOC, PG_X_SOC)], 0, pg_square(PG_FULL_PCT / 2));
	for (i = 0; i < PG_PAIRS(PG_KEPT_STATES); i++)
		scratch[i] = params->p[i];
	is_consistent = is_covariance(scratch);
	for (i = 0; !is_consistent && i < PG_KEPT_STATES; i++)
		for (j = 0; j < i; j++)
			params->p[pg_pair(i, j)] = 0;
}

struct pg_span pg_knot_span(q32 soc_pct)
{
	return pg_table_span(pg_knot_percent, PG_KNOTS, soc_pct);
}

/* Measured cells strand about as much more as the square root of the load. */
static q32 stranding(q32 rate_c)
{
	return pg_div(rate_c, pg_sqrt(pg_abs(rate_c) + STRANDED_KNEE_C));
}

q32 pg_stranded_share(const struct pg_profile *profile, q32 soc_pct, q32 slow_c)
{
	q32 nearness = div_s64(PG_FIX(STRANDED_UP_TO_PERCENT) - soc_pct,
			       STRANDED_UP_TO_PERCENT - STRANDED_BELOW_PERCENT);

	if (nearness <= 0)
		return 0;
	return pg_mul(min(nearness, PG_ONE), stranding(pg_clamp(slow_c, -PG_FIX(4), 0)) +
					     stranding(pg_from_ppm(profile->steady_rate_ppm)));
}

static q32 loaded_mv(const struct pg_model *model, q32 soc_pct, q32 resistance, q32 rate_c)
{
	return pg_model_rest_mv(model, soc_pct, 0) +
	       pg_mul(resistance, pg_model_steady_mv(model, soc_pct, rate_c));
}

/* The model has no term for stranded charge, so it becomes the resistance that strands as much. */
static void apply_stranded(struct pg_model *model, const q32 *x, q32 load_c)
{
	q32 extra_mv[PG_NODES];
	int count, term, node;

	for (count = 0; pg_node_percent[count] < STRANDED_UP_TO_PERCENT; count++) {
		q32 at_pct = PG_FIX(pg_node_percent[count]);
		q32 moved_pct = pg_mul(x[PG_X_STRANDED],
				       pg_stranded_share(model->profile, at_pct, -load_c));

		extra_mv[count] = loaded_mv(model, at_pct, x[PG_X_RESISTANCE], -load_c) -
				  loaded_mv(model, at_pct + moved_pct, x[PG_X_RESISTANCE], -load_c);
	}
	for (node = 0; node < count; node++) {
		q32 drop_mv = 0, factor;

		for (term = PG_TERM_KINETIC; term < PG_TERMS; term++)
			drop_mv += pg_mul(model->drop_mv[term][node], pg_term_input_c(term, load_c));
		factor = pg_clamp(PG_ONE + pg_div(pg_div(extra_mv[node], x[PG_X_RESISTANCE]),
						  drop_mv), PG_FRAC(1, 10), PG_FIX(10));
		for (term = PG_TERM_KINETIC; term < PG_TERMS; term++)
			model->drop_mv[term][node] = pg_mul(model->drop_mv[term][node], factor);
	}
}

void pg_params_apply(struct pg_model *model, const struct pg_basis *basis,
		     const struct pg_params *params, q32 load_c)
{
	const q32 *x = params->x;
	q32 diffusion = pg_clamp(PG_ONE + pg_div(x[PG_X_DIFFUSION], x[PG_X_RESISTANCE]),
				 PG_FRAC(1, 10), PG_FIX(10));
	q32 excess = pg_cobalt_excess(basis, params->cobalt);
	int term, node;

	*model = basis->model;
	for (node = 0; node < PG_NODES; node++) {
		model->shift_mv[node] += pg_mul(excess, basis->cobalt_mv[node]) +
					 pg_interpolate(x + PG_X_CURVE,
							pg_knot_span(PG_FIX(pg_node_percent[node])));
		for (term = PG_TERM_FAST; term < PG_TERMS; term++)
			model->drop_mv[term][node] = pg_mul(model->drop_mv[term][node], diffusion);
	}
	if (pg_abs(x[PG_X_STRANDED]) > PG_FRAC(1, 10))
		apply_stranded(model, x, pg_clamp(load_c, STRANDED_KNEE_C, PG_FIX(4)));
}
