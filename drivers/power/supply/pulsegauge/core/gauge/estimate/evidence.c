// SPDX-License-Identifier: GPL-2.0-only
#include "evidence.h"

/* The parameters take up most of a label's errors, and leave these shares to come and go. */
#define BETWEEN_KNOTS		PG_FRAC(1, 4)
#define BETWEEN_KNOTS_LEAST_MV	PG_FIX(6)
#define PASSING_LOAD_ERROR	PG_FRAC(1, 4)
/* Cells differ most in how their resistance rises toward empty, so there the last one doubles. */
#define RISE_FROM_PERCENT	35
#define RISEN_PERCENT		15
/* A built-in gap between the two curves may be off by twice its size. */
#define GENERIC_GAP_ERROR	2
/* For each such drop under load, the steep end of the curve may lie one per cent further on. */
#define PLACE_DROP_MV		PG_FIX(200)
#define NOISE_FLOOR_MV		PG_FIX(8)
#define NOISE_OF_LOAD		PG_FRAC(10, 100)
#define DROP_MOST_MV		PG_FIX(3000)
#define WIDE_RESISTANCE		5
#define STEPS_LEAST_MV		PG_FIX(20)
#define STEP_NOISE_MV		PG_FIX(6)
/* A profile splits the drop among its terms only roughly, and steps see the fast ones alone. */
#define STEP_ERROR		PG_FRAC(1, 4)

/* The model's voltage for one hypothesis, and the parts of it that the resistances scale. */
struct parts {
	q32 voltage_mv;
	q32 load_mv;
	q32 diffusion_mv;
	q32 scaled_mv;
};

/* The model follows the bank's mean temperature, and one hypothesis may be a little off that. */
static q32 warming(const struct pg_kalman *filter, const struct pg_model *model)
{
	q32 warmer_degc = filter->x[PG_X_TEMPERATURE] -
			  pg_from_milli(model->temp_mdegc - PG_ROOM_MDEGC);

	return pg_kalman_variance(filter, PG_X_TEMPERATURE) ?
	       pg_exp(-pg_mul(PG_WARMING, warmer_degc)) : PG_ONE;
}

static struct parts evaluate(const struct pg_kalman *filter, const struct pg_basis *basis,
			     const q32 *drive_c, q32 charged, q32 soc_pct)
{
	struct pg_span span = pg_node_span(soc_pct);
	const q32 *x = filter->x;
	struct parts parts = {};
	int term;

	for (term = 0; term < PG_TERMS; term++) {
		q32 term_mv = pg_interpolate(basis->model.drop_mv[term], span);

		term_mv = pg_clamp(pg_mul(term_mv, drive_c[term]), -DROP_MOST_MV, DROP_MOST_MV);
		parts.load_mv += term_mv;
		parts.diffusion_mv += term >= PG_TERM_FAST ? term_mv : 0;
	}
	parts.scaled_mv = pg_clamp(pg_mul(x[PG_X_RESISTANCE], parts.load_mv) +
				   pg_mul(x[PG_X_DIFFUSION], parts.diffusion_mv),
				   -DROP_MOST_MV, DROP_MOST_MV);
	parts.voltage_mv = pg_model_rest_mv(&basis->model, soc_pct, charged) + parts.scaled_mv +
			   pg_interpolate(x + PG_X_CURVE, pg_knot_span(soc_pct));
	parts.voltage_mv += pg_mul(pg_cobalt_excess(basis, filter->is_cobalt ? PG_ONE : 0),
				   pg_interpolate(basis->cobalt_mv, span));
	parts.voltage_mv = pg_clamp(parts.voltage_mv, 0, PG_FIX(6000));
	return parts;
}

/* The part of the curve's error that changes within a few per cent, and so is not a parameter. */
static q32 passing_rest_error_mv(const struct pg_model *model, const struct pg_evidence *evidence,
				 q32 soc_pct, q32 slope)
{
	const struct pg_profile *profile = model->profile;
	q32 error_mv = pg_from_milli(profile->rest_error_uv), doubt = evidence->doubt, gap_mv;

	if (!pg_profile_is_measured(profile)) {
		error_mv = max(pg_mul(error_mv, BETWEEN_KNOTS), BETWEEN_KNOTS_LEAST_MV);
		doubt += GENERIC_GAP_ERROR * evidence->charged;
	}
	error_mv = pg_hypot(error_mv, pg_place_error_mv(profile, slope));
	if (!doubt)
		return error_mv;
	gap_mv = pg_model_rest_mv(model, soc_pct, PG_ONE) - pg_model_rest_mv(model, soc_pct, 0);
	return pg_hypot(error_mv, pg_mul(gap_mv, doubt));
}

/* It has the sign of @drop_mv. */
static q32 passing_load_error_mv(const struct pg_profile *profile, q32 drop_mv, q32 soc_pct,
				 q32 slope)
{
	q32 error_mv = pg_load_error_mv(profile, drop_mv);
	q32 rise = pg_clamp(div_s64(PG_FIX(RISE_FROM_PERCENT) - soc_pct,
				    RISE_FROM_PERCENT - RISEN_PERCENT), 0, PG_ONE);

	if (!pg_profile_is_measured(profile))
		error_mv = pg_mul(error_mv, pg_mul(PASSING_LOAD_ERROR, PG_ONE + rise));
	error_mv = min(pg_hypot(error_mv, pg_mul(slope, pg_div(drop_mv, PLACE_DROP_MV))),
		       DROP_MOST_MV);
	return drop_mv < 0 ? -error_mv : error_mv;
}

/* The rougher the profile, the less one reading may say. */
static q32 noise_variance(const struct pg_profile *profile, q32 drop_mv)
{
	q32 share = max(NOISE_OF_LOAD, pg_mul(pg_from_ppm(profile->load_error_ppm), PG_FRAC(3, 5)));

	return pg_square(max(NOISE_FLOOR_MV, pg_from_milli(profile->rest_error_uv) / 2)) +
	       pg_square(pg_mul(share, drop_mv));
}

/* The slope across the uncertain range is safer than the slope at a point. */
static q32 slope_reach_pct(const struct pg_kalman *filter, const struct pg_profile *profile,
			   q32 stranding)
{
	q32 variance = pg_kalman_variance(filter, PG_X_SOC) +
		       pg_mul(stranding, 2 * filter->p[pg_pair(PG_X_SOC, PG_X_STRANDED)]) +
		       pg_mul(pg_square(stranding), pg_kalman_variance(filter, PG_X_STRANDED));

	return pg_clamp(pg_sqrt(3 * variance), PG_FIX(pg_profile_is_measured(profile) ? 1 : 2),
			PG_FIX(20));
}

/* The filter must be able to square the drop times the error of the resistance that scales it. */
static q32 bounded_drop_mv(const struct pg_kalman *filter, enum pg_state state, q32 drop_mv)
{
	q32 variance = pg_kalman_variance(filter, state), most_mv = DROP_MOST_MV / 2;

	if (variance > PG_FIX(WIDE_RESISTANCE * WIDE_RESISTANCE))
		most_mv = pg_div(most_mv * WIDE_RESISTANCE, pg_sqrt(variance));
	return pg_clamp(drop_mv, -most_mv, most_mv);
}

void pg_measure_voltage(struct pg_measurement *seen, const struct pg_kalman *filter,
			const struct pg_basis *basis, const struct pg_evidence *evidence)
{
	const struct pg_model *model = &basis->model;
	const q32 *x = filter->x;
	q32 soc_pct = x[PG_X_SOC] - pg_mul(x[PG_X_GAIN], evidence->ahead_pct);
	q32 drive_c[PG_TERMS], *h = seen->h, warmed = warming(filter, model);
	q32 stranding, reach_pct, curvature_mv, usual_mv;
	struct parts at[3];
	struct pg_span knot;
	int i;

	for (i = 0; i < PG_TERMS; i++)
		drive_c[i] = evidence->drive_c[i] + pg_mul(evidence->unseen[i], x[PG_X_HISTORY]);
	stranding = pg_stranded_share(model->profile, soc_pct, drive_c[PG_TERM_SLOW]);
	soc_pct += pg_mul(stranding, x[PG_X_STRANDED]);
	for (i = 0; i < PG_TERMS; i++)
		drive_c[i] = pg_mul(drive_c[i], warmed);

	reach_pct = slope_reach_pct(filter, model->profile, stranding);
	for (i = 0; i < 3; i++)
		at[i] = evaluate(filter, basis, drive_c, evidence->charged,
				 soc_pct + (i - 1) * reach_pct);
	curvature_mv = (at[0].voltage_mv + at[2].voltage_mv - 2 * at[1].voltage_mv) / 4;
	usual_mv = pg_clamp(pg_mul(evidence->resistance, pg_div(at[1].load_mv, warmed)),
			    -DROP_MOST_MV, DROP_MOST_MV);

	*seen = (struct pg_measurement) {
		.noise = pg_div(noise_variance(model->profile, usual_mv), evidence->blocks),
		.repeated = evidence->repeated,
	};
	h[PG_X_SOC] = pg_clamp(pg_div(at[2].voltage_mv - at[0].voltage_mv, 2 * reach_pct),
			       0, PG_FIX(300));
	h[PG_X_RESISTANCE] = bounded_drop_mv(filter, PG_X_RESISTANCE, at[1].load_mv);
	h[PG_X_DIFFUSION] = bounded_drop_mv(filter, PG_X_DIFFUSION, at[1].diffusion_mv);
	h[PG_X_STRANDED] = pg_mul(h[PG_X_SOC], stranding);
	knot = pg_knot_span(soc_pct);
	h[PG_X_CURVE + knot.index] = PG_ONE - knot.share;
	h[PG_X_CURVE + knot.index + 1] = knot.share;
	h[PG_X_HISTORY] = pg_clamp(pg_mul(pg_mul(x[PG_X_RESISTANCE] + x[PG_X_DIFFUSION], warmed),
					  pg_model_load_mv(model, soc_pct, evidence->unseen)),
				   0, DROP_MOST_MV);
	h[PG_X_TEMPERATURE] = -pg_mul(PG_WARMING, at[1].scaled_mv);
	/* What a straight line misses of the curve lasts from one reading to the next, too. */
	h[PG_X_REST_ERROR] = pg_hypot(passing_rest_error_mv(model, evidence, soc_pct, h[PG_X_SOC]),
				      curvature_mv);
	h[PG_X_LOAD_ERROR] = passing_load_error_mv(model->profile, usual_mv, soc_pct, h[PG_X_SOC]);
	seen->residual = evidence->voltage_mv - at[1].voltage_mv -
			 pg_mul(h[PG_X_REST_ERROR], x[PG_X_REST_ERROR]) -
			 pg_mul(h[PG_X_LOAD_ERROR], x[PG_X_LOAD_ERROR]);
}

void pg_measure_state(struct pg_measurement *seen, const struct pg_kalman *filter,
		      const struct pg_basis *basis, enum pg_state state, q32 value, q32 error)
{
	q32 factor = state == PG_X_RESISTANCE ? warming(filter, &basis->model) : PG_ONE;
	q32 expected = pg_mul(factor, filter->x[state]);

	*seen = (struct pg_measurement) { .residual = value - expected, .noise = pg_square(error) };
	seen->h[state] = factor;
	if (state == PG_X_RESISTANCE)
		seen->h[PG_X_TEMPERATURE] = -pg_mul(PG_WARMING, expected);
}

bool pg_measure_steps(struct pg_measurement *seen, const struct pg_kalman *filter,
		      const struct pg_basis *basis, const struct pg_evidence *evidence)
{
	q32 size_mv = pg_sqrt(evidence->steps), ratio = pg_div(evidence->answers, evidence->steps);

	if (size_mv < STEPS_LEAST_MV || ratio < PG_RESISTANCE_LEAST || ratio > PG_RESISTANCE_MOST)
		return false;
	pg_measure_state(seen, filter, basis, PG_X_RESISTANCE, ratio,
			 pg_hypot(pg_div(STEP_NOISE_MV, size_mv), pg_mul(STEP_ERROR, ratio)));
	return true;
}
