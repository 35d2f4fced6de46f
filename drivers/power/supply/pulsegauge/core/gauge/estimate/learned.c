// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "learned.h"

/* A fault takes back what one to two times this much charge has taught. */
#define CHECKPOINT_PCT		PG_FIX(25)
/* With a larger error in its capacity, a learned profile is only a partial one. */
#define FITTED_GAIN_ERROR	PG_FRAC(4, 100)
#define INNER_KNOT_FIRST	2
#define INNER_KNOTS		(PG_KNOTS - 3)

static q32 param_error(const struct pg_params *params, int state)
{
	return pg_sqrt(params->p[pg_pair(state, state)]);
}

static void adopt_params(struct pg_estimator *est)
{
	est->estimate.gain = est->params.x[PG_X_GAIN];
	est->estimate.gain_error = param_error(&est->params, PG_X_GAIN);
	est->estimate.resistance = est->params.x[PG_X_RESISTANCE];
	est->estimate.resistance_error = param_error(&est->params, PG_X_RESISTANCE);
}

static void renew_checkpoints(struct pg_estimator *est)
{
	est->store->checkpoints[0] = est->params;
	est->store->checkpoints[1] = est->params;
	est->checkpoint_pct = 0;
	pg_estimator_renew_model(est);
}

void pg_learned_forget(struct pg_estimator *est)
{
	pg_params_forget(&est->params, est->basis.model.profile);
	adopt_params(est);
	memset(&est->uncounted, 0, sizeof(est->uncounted));
	/* Until something is counted, the capacity is published as the profile gives it. */
	est->estimate.gain = PG_ONE;
	renew_checkpoints(est);
}

void pg_learned_recall(struct pg_estimator *est, const struct pg_params *params)
{
	if (params != &est->params)
		est->params = *params;
	pg_params_set(&est->params, PG_X_GAIN, est->estimate.gain, est->estimate.gain_error);
	pg_params_set(&est->params, PG_X_RESISTANCE, est->estimate.resistance,
		      est->estimate.resistance_error);
	renew_checkpoints(est);
}

void pg_learned_advance(struct pg_estimator *est, q32 travel_pct)
{
	est->checkpoint_pct += min(travel_pct, CHECKPOINT_PCT);
	if (est->has_sensor_fault || est->voltage_implausible) {
		est->params = est->store->checkpoints[0];
		pg_params_detach_soc(&est->params);
		adopt_params(est);
		renew_checkpoints(est);
		return;
	}
	if (est->checkpoint_pct >= CHECKPOINT_PCT) {
		est->store->checkpoints[0] = est->store->checkpoints[1];
		est->store->checkpoints[1] = est->params;
		est->checkpoint_pct = 0;
	}
	pg_estimator_renew_model(est);
}

q32 pg_learned_curve_error_mv(const struct pg_estimator *est)
{
	const struct pg_profile *profile = est->model.profile;
	/* A fit leaves an error of its own, which is not a parameter. */
	q32 variance = pg_profile_is_measured(profile) ?
		       INNER_KNOTS * pg_square(pg_from_milli(profile->rest_error_uv)) : 0;
	int i;

	for (i = INNER_KNOT_FIRST; i < INNER_KNOT_FIRST + INNER_KNOTS; i++)
		variance += est->params.p[pg_pair(PG_X_CURVE + i, PG_X_CURVE + i)] +
			    pg_square(pg_family_error_mv(&est->basis, &est->params,
							 PG_FIX(pg_knot_percent[i])));
	return pg_sqrt(variance / INNER_KNOTS);
}

static void export_curves(const struct pg_estimator *est, struct pg_profile *profile)
{
	const struct pg_profile *own = est->model.profile;
	s32 below_uv[2] = { PG_CELL_MIN_UV, PG_CELL_MIN_UV };
	int i;

	for (i = 0; i < PG_CURVE_POINTS; i++) {
		struct pg_span span = pg_node_span(PG_FIX(i));
		s32 added_uv = pg_to_milli(pg_interpolate(est->model.shift_mv, span) -
					   pg_interpolate(est->basis.model.shift_mv, span));

		below_uv[0] = clamp(own->discharged_uv[i] + added_uv, below_uv[0], PG_CELL_MAX_UV);
		below_uv[1] = clamp(own->charged_uv[i] + added_uv, max(below_uv[0], below_uv[1]),
				    PG_CELL_MAX_UV);
		profile->discharged_uv[i] = below_uv[0];
		profile->charged_uv[i] = below_uv[1];
	}
}

/* A profile holds the drop at its own one-hour current, which shrinks with the capacity. */
static void export_drops(const struct pg_estimator *est, struct pg_profile *profile)
{
	q32 scale = pg_div(est->estimate.resistance, est->estimate.gain);
	int layer, term, node;

	for (term = 0; term < PG_TERMS; term++) {
		for (node = 0; node < PG_NODES; node++) {
			q32 factor = pg_mul(scale, pg_div(est->model.drop_mv[term][node],
							  est->basis.model.drop_mv[term][node]));

			for (layer = 0; layer < profile->layer_count; layer++) {
				s32 *drop_uv = &profile->layers[layer].drop_uv[term][node];

				*drop_uv = min_t(s64, pg_mul(*drop_uv, factor ?: scale),
						 PG_DROP_MAX_UV);
			}
		}
	}
}

static s32 share_ppm(q32 part, q32 whole)
{
	return pg_round(min(pg_div(part, whole), PG_ONE) * PG_MILLION);
}

void pg_learned_profile(const struct pg_estimator *est, struct pg_profile *profile)
{
	const struct pg_profile *own = est->model.profile;
	const struct pg_estimate *estimate = &est->estimate;
	q32 spread_mv = pg_from_milli(pg_chemistry_of(own)->spread_uv);

	*profile = *own;
	export_curves(est, profile);
	export_drops(est, profile);
	profile->capacity_nc = pg_clamp(pg_mul(own->capacity_nc, pg_div(PG_ONE, estimate->gain)),
					PG_CAPACITY_MIN_NC, PG_CAPACITY_MAX_NC);
	profile->origin = estimate->gain_error < pg_mul(estimate->gain, FITTED_GAIN_ERROR) ?
			  PG_ORIGIN_FITTED : PG_ORIGIN_PARTIAL;
	profile->capacity_error_ppm = share_ppm(estimate->gain_error, estimate->gain);
	profile->resistance_error_ppm = share_ppm(estimate->resistance_error, estimate->resistance);
	profile->curve_error_ppm = own->curve_error_ppm ?
				   share_ppm(pg_learned_curve_error_mv(est), spread_mv) : 0;
	profile->steady_rate_ppm = 0;
	if (!pg_profile_is_measured(own))
		profile->rest_error_uv = max_t(s32, pg_to_milli(pg_learned_curve_error_mv(est)),
					       own->rest_error_uv / 3);
	profile->rest_error_uv = clamp(profile->rest_error_uv, 100, 200000);
}
