// SPDX-License-Identifier: GPL-2.0-only
#include "model.h"

/* The steps of the voltage curve shift between cells of one make, and more between makes. */
#define CURVE_PLACE_ERROR_PCT	PG_FRAC(50, 100)
#define GENERIC_PLACE_ERROR_PCT	PG_ONE
#define KINETIC_KNEE_C		PG_FRAC(8, 10)
/* Net charge that takes a cell from one open-circuit voltage curve to the other. */
#define HYSTERESIS_PCT		PG_FIX(15)
#define TEMPERATURE_STEP_MDEGC	200
#define ZERO_CELSIUS_MK		273150

const q32 pg_term_lag_s[PG_TERMS] = {
	0, PG_FRAC(8, 10), PG_FIX(6), PG_FIX(40), PG_FIX(300), PG_FIX(1500)
};

/* Activation energy over the gas constant. */
static const s32 activation_kelvin[PG_TERMS] = { 1500, 5000, 3500, 3000, 3000, 3000 };

struct pg_span pg_curve_span(q32 soc_pct)
{
	int index = pg_clamp(soc_pct >> PG_SHIFT, 0, PG_CURVE_POINTS - 2);

	return (struct pg_span) { index, soc_pct - PG_FIX(index) };
}

struct pg_span pg_table_span(const u8 *percents, int count, q32 soc_pct)
{
	int index = count - 2;

	soc_pct = pg_clamp(soc_pct, 0, PG_FULL_PCT);
	while (soc_pct < PG_FIX(percents[index]))
		index--;
	return (struct pg_span) {
		index, div_s64(soc_pct - PG_FIX(percents[index]),
			       percents[index + 1] - percents[index])
	};
}

struct pg_span pg_node_span(q32 soc_pct)
{
	return pg_table_span(pg_node_percent, PG_NODES, soc_pct);
}

/* The share is 0 outside the profile's temperatures, so callers never read past the last layer. */
struct pg_span pg_layer_span(const struct pg_profile *profile, s32 temp_mdegc)
{
	const struct pg_profile_layer *layers = profile->layers;
	struct pg_span span = { profile->layer_count - 1, 0 };

	while (span.index && temp_mdegc < layers[span.index].temp_mdegc)
		span.index--;
	layers += span.index;
	if (span.index < profile->layer_count - 1 && temp_mdegc > layers->temp_mdegc)
		span.share = pg_div(temp_mdegc - layers->temp_mdegc,
				    layers[1].temp_mdegc - layers->temp_mdegc);
	return span;
}

q32 pg_term_warming(enum pg_term term, s32 from_mdegc, s32 to_mdegc)
{
	s64 activation_mk = activation_kelvin[term] * 1000LL;
	q32 exponent = pg_div(activation_mk, to_mdegc + ZERO_CELSIUS_MK) -
		       pg_div(activation_mk, from_mdegc + ZERO_CELSIUS_MK);

	return pg_exp(pg_clamp(exponent, -PG_FIX(3), PG_FIX(3)));
}

/* The Butler-Volmer law, solved for the voltage, is an inverse hyperbolic sine. */
q32 pg_term_input_c(enum pg_term term, q32 rate_c)
{
	q32 x, size_c;

	if (term != PG_TERM_KINETIC)
		return rate_c;

	x = pg_div(pg_abs(rate_c), KINETIC_KNEE_C);
	size_c = pg_mul(KINETIC_KNEE_C, pg_ln(x + pg_sqrt(PG_ONE + pg_square(x))));
	return rate_c < 0 ? -size_c : size_c;
}

void pg_dynamics_set_step(struct pg_dynamics *dynamics, q32 step_s)
{
	int term;

	if (step_s && step_s == dynamics->step_s)
		return;
	dynamics->step_s = step_s;
	for (term = 0; term < PG_TERMS; term++)
		dynamics->settled[term] = pg_settled(step_s, pg_term_lag_s[term]);
}

void pg_dynamics_advance(struct pg_dynamics *dynamics, q32 step_s, q32 mean_c, q32 now_c)
{
	q32 moved_pct = div_s64(pg_mul(mean_c, min(step_s, PG_FIX(1000000))), 36);
	int term;

	pg_dynamics_set_step(dynamics, step_s);
	for (term = 0; term < PG_TERMS; term++) {
		q32 input_c = pg_term_input_c(term, term <= PG_TERM_KINETIC ? now_c : mean_c);

		dynamics->drive_c[term] = pg_lerp(dynamics->drive_c[term], input_c,
						  dynamics->settled[term]);
	}
	dynamics->charged = pg_clamp(dynamics->charged + pg_div(moved_pct, HYSTERESIS_PCT),
				     0, PG_ONE);
}

static void add_layer(struct pg_model *model, const struct pg_profile_layer *layer, q32 share)
{
	int term, node;

	for (node = 0; node < PG_NODES; node++)
		model->shift_mv[node] += pg_mul(pg_from_milli(layer->shift_uv[node]), share);
	for (term = 0; term < PG_TERMS; term++) {
		q32 warming = pg_term_warming(term, layer->temp_mdegc, model->temp_mdegc);
		s64 mv_per_uv = div_s64(pg_mul(share, warming), 1000);

		for (node = 0; node < PG_NODES; node++)
			model->drop_mv[term][node] += layer->drop_uv[term][node] * mv_per_uv;
	}
}

void pg_model_init(struct pg_model *model, const struct pg_profile *profile, s32 temp_mdegc)
{
	struct pg_span span = pg_layer_span(profile, temp_mdegc);

	*model = (struct pg_model) { .profile = profile, .temp_mdegc = temp_mdegc };
	add_layer(model, &profile->layers[span.index], PG_ONE - span.share);
	if (span.share)
		add_layer(model, &profile->layers[span.index + 1], span.share);
}

void pg_model_set_temperature(struct pg_model *model, s32 temp_mdegc)
{
	if (pg_abs(temp_mdegc - model->temp_mdegc) >= TEMPERATURE_STEP_MDEGC)
		pg_model_init(model, model->profile, temp_mdegc);
}

static q32 curve_at_mv(const s32 *curve_uv, struct pg_span span)
{
	return pg_lerp(pg_from_milli(curve_uv[span.index]), pg_from_milli(curve_uv[span.index + 1]),
		       span.share);
}

q32 pg_model_rest_mv(const struct pg_model *model, q32 soc_pct, q32 charged)
{
	struct pg_span span = pg_curve_span(soc_pct);
	q32 rest_mv = curve_at_mv(model->profile->discharged_uv, span);

	if (charged)
		rest_mv = pg_lerp(rest_mv, curve_at_mv(model->profile->charged_uv, span), charged);
	return rest_mv + pg_interpolate(model->shift_mv, pg_node_span(soc_pct));
}

q32 pg_model_slope(const struct pg_model *model, q32 soc_pct, q32 charged)
{
	return max((pg_model_rest_mv(model, soc_pct + PG_ONE, charged) -
		    pg_model_rest_mv(model, soc_pct - PG_ONE, charged)) / 2, PG_FRAC(1, 20));
}

q32 pg_model_soc_pct(const struct pg_model *model, q32 rest_mv, q32 charged)
{
	q32 low_pct = 0, width_pct;

	for (width_pct = PG_FULL_PCT / 2; width_pct > PG_FRAC(1, 1000); width_pct /= 2)
		if (pg_model_rest_mv(model, low_pct + width_pct, charged) <= rest_mv)
			low_pct += width_pct;
	return low_pct;
}

q32 pg_model_term_mv(const struct pg_model *model, enum pg_term term, q32 soc_pct)
{
	return pg_interpolate(model->drop_mv[term], pg_node_span(soc_pct));
}

q32 pg_model_load_mv(const struct pg_model *model, q32 soc_pct, const q32 *drive_c)
{
	struct pg_span span = pg_node_span(soc_pct);
	q32 load_mv = 0;
	int term;

	for (term = 0; term < PG_TERMS; term++)
		load_mv += pg_mul(pg_interpolate(model->drop_mv[term], span), drive_c[term]);
	/* No real cell drops further, and the Kalman filter must be able to square the result. */
	return pg_clamp(load_mv, -PG_FIX(3000), PG_FIX(3000));
}

q32 pg_model_steady_mv(const struct pg_model *model, q32 soc_pct, q32 rate_c)
{
	q32 drive_c[PG_TERMS];
	int term;

	for (term = 0; term < PG_TERMS; term++)
		drive_c[term] = pg_term_input_c(term, rate_c);
	return pg_model_load_mv(model, soc_pct, drive_c);
}

q32 pg_model_prompt_mv(const struct pg_model *model, q32 soc_pct)
{
	return pg_model_term_mv(model, PG_TERM_OHMIC, soc_pct) +
	       pg_model_term_mv(model, PG_TERM_KINETIC, soc_pct);
}

q32 pg_place_error_mv(const struct pg_profile *profile, q32 slope)
{
	return pg_mul(slope, pg_profile_is_measured(profile) ? CURVE_PLACE_ERROR_PCT :
							       GENERIC_PLACE_ERROR_PCT);
}

q32 pg_rest_error_mv(const struct pg_profile *profile, q32 slope)
{
	return pg_hypot(pg_from_milli(profile->rest_error_uv), pg_place_error_mv(profile, slope));
}

q32 pg_load_error_mv(const struct pg_profile *profile, q32 load_mv)
{
	return pg_mul(load_mv, pg_from_ppm(profile->load_error_ppm));
}
