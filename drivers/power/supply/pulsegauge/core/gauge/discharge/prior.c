// SPDX-License-Identifier: GPL-2.0-only
#include "core/cell/chemistry.h"
#include "prior.h"

/* A divider of ordinary resistors, and an ADC's reference. */
#define ADC_ERROR		PG_FRAC(8, 1000)
/* Some boards read this far off, behind a diode or through a poor ADC. */
#define GROSS_ERROR		PG_FRAC(4, 100)
/*
 * The families were pooled from few makes. Cheap pouch cells differ more, and so do the upper
 * halves of cells with less nickel.
 */
#define COBALT_SHAPE_LEAST_MV	PG_FIX(26)
#define UPPER_SHAPE_LEAST_MV	PG_FIX(35)
#define UPPER_FROM_PCT		PG_FIX(45)
#define UPPER_TO_PCT		PG_FIX(97)
/* A log may begin with its load, or after a boot under a load that was there before. */
#define LOAD_IS_NEW		PG_FRAC(7, 10)
/* Most boards run for between an hour and a week. These errors are those of logarithms. */
#define ANY_LOAD_C		PG_FRAC(1, 10)
#define ANY_LOAD_ERROR		PG_FRAC(3, 2)
/* Few are built so that their load takes over this share of the voltage. */
#define HEAVY_DROP		PG_FRAC(8, 100)
#define USUAL_LOAD_ERROR	PG_FRAC(1, 4)
#define USUAL_LOAD_HOLDS	PG_FRAC(9, 10)
/* Boards often start on a cell that has just been charged, now and then by a timid charger. */
#define CHARGED_SHARE		PG_FRAC(1, 2)
#define CHARGED_ERROR_PCT	PG_FRAC(3, 2)
#define TIMID_SHARE		PG_FRAC(1, 20)
#define TIMID_ERROR_PCT		PG_FIX(12)
#define UNLOGGED_MOST_PCT	PG_FIX(50)

static q32 offset_error_mv(const struct pg_profile *profile)
{
	/* A profile that was fitted on the board has the ADC's error in it. */
	if (pg_profile_is_measured(profile))
		return pg_from_milli(profile->rest_error_uv);
	return pg_mul(pg_from_milli(profile->discharged_uv[PG_CURVE_POINTS / 2]), ADC_ERROR);
}

static q32 spread_mv(const struct pg_family *family, q32 soc_pct)
{
	struct pg_span knot = pg_table_span(pg_knot_percent, PG_KNOTS, soc_pct);

	return pg_lerp(PG_FIX(family->spread_mv[knot.index]),
		       PG_FIX(family->spread_mv[knot.index + 1]), knot.share);
}

static q32 shape_error_mv(const struct pg_fit_prior *prior, q32 soc_pct)
{
	const struct pg_profile *profile = prior->model->profile;
	q32 error_mv = spread_mv(pg_chemistry_of(profile)->family, soc_pct);

	if (pg_family_is_open(profile)) {
		error_mv = pg_lerp(spread_mv(&pg_nickel_family, soc_pct),
				   max(spread_mv(&pg_cobalt_family, soc_pct), COBALT_SHAPE_LEAST_MV),
				   prior->cobalt);
		if (soc_pct > UPPER_FROM_PCT && soc_pct < UPPER_TO_PCT)
			error_mv = max(error_mv, UPPER_SHAPE_LEAST_MV);
	}
	return max(pg_mul(error_mv, pg_from_ppm(profile->curve_error_ppm)),
		   pg_from_milli(profile->rest_error_uv) / 4);
}

static q32 family_error_mv(const struct pg_fit_prior *prior, struct pg_span node)
{
	return pg_mul(pg_interpolate(prior->cobalt_mv, node), prior->cobalt_error);
}

q32 pg_prior_curve_error_mv(const struct pg_fit_prior *prior, q32 soc_pct)
{
	struct pg_span node = pg_node_span(soc_pct);
	q32 error_mv = pg_sqrt(pg_square(family_error_mv(prior, node)) +
			       pg_square(offset_error_mv(prior->model->profile)) +
			       pg_square(shape_error_mv(prior, soc_pct)));

	return pg_lerp(error_mv, min(error_mv, PG_LEARNED_OFFSET_MV + PG_LEARNED_SHAPE_MV),
		       pg_interpolate(prior->learned->trust, node));
}

static void tabulate_model(struct pg_fit_setting *setting, const struct pg_fit_prior *prior)
{
	int percent;

	for (percent = 0; percent < PG_CURVE_POINTS; percent++) {
		q32 soc_pct = PG_FIX(percent);
		struct pg_span node = pg_node_span(soc_pct);

		setting->rows[percent] = (struct pg_model_row) {
			.rest_mv = pg_model_rest_mv(prior->model, soc_pct, 0),
			.drop_mv = pg_mul(prior->resistance,
					  pg_model_steady_mv(prior->model, soc_pct, PG_ONE)),
			.family_mv = family_error_mv(prior, node),
			.shape_mv = shape_error_mv(prior, soc_pct),
			.learned_mv = pg_interpolate(prior->learned->correction.shift_mv, node),
			.trust = pg_interpolate(prior->learned->trust, node),
		};
	}
}

static q32 unsettled_share(const struct pg_model *model, q32 time_s)
{
	q32 unsettled_mv = 0, whole_mv = pg_model_steady_mv(model, PG_FULL_PCT / 2, PG_ONE);
	int term;

	for (term = PG_TERM_FAST; term < PG_TERMS; term++)
		unsettled_mv += pg_mul(pg_model_term_mv(model, term, PG_FULL_PCT / 2),
				       PG_ONE - pg_settled(time_s, pg_term_lag_s[term]));
	return pg_mul(min(pg_div(unsettled_mv, whole_mv), PG_ONE), LOAD_IS_NEW);
}

void pg_prior_tabulate(struct pg_fit_setting *setting, const struct pg_fit_prior *prior,
		       const struct pg_log *log)
{
	q32 first_s = log->points[0].time_s, cobalt_error = prior->cobalt_error + PG_FRAC(1, 100);
	int i;

	setting->log = log;
	setting->learned = prior->learned;
	setting->offset_mv = max(offset_error_mv(prior->model->profile), PG_ONE);
	setting->gross_mv = pg_profile_is_measured(prior->model->profile) ? 0 :
			    pg_mul(log->points[0].voltage_mv, GROSS_ERROR);
	setting->resistance_error = pg_clamp(pg_div(prior->resistance_error, prior->resistance),
					     PG_FRAC(1, 100), PG_FIX(2));
	setting->ranges[PG_ERROR_FAMILY][0] = -pg_div(prior->cobalt, cobalt_error);
	setting->ranges[PG_ERROR_FAMILY][1] = pg_div(PG_ONE - prior->cobalt, cobalt_error);
	setting->ranges[PG_ERROR_RESISTANCE][0] = pg_div(PG_EXTRA_RESISTANCE_LEAST,
							 setting->resistance_error);
	setting->ranges[PG_ERROR_RESISTANCE][1] = pg_div(PG_EXTRA_RESISTANCE_MOST,
							 setting->resistance_error);
	tabulate_model(setting, prior);
	for (i = 0; i < log->count; i++) {
		setting->unsettled[i] = unsettled_share(prior->model, log->points[i].time_s);
		setting->share[i] = pg_clamp(pg_div(log->points[i].time_s - first_s,
						    pg_log_newest(log)->time_s - first_s), 0, PG_ONE);
	}
}

/* Student's probability density, with four degrees of freedom. */
static q32 density(q32 off, q32 error)
{
	q32 z_score = min(pg_div(pg_abs(off), error), PG_FIX(1000));
	q32 tail = PG_ONE + pg_square(z_score) / 4;

	return pg_div(pg_div(pg_div(PG_FRAC(3, 8), pg_mul(tail, pg_sqrt(tail))), tail), error);
}

static q32 inferred_unlogged_pct(const struct pg_fit_prior *prior, const struct pg_log *log)
{
	return pg_clamp(log->points[0].drawn_pct - prior->anchor->drawn_pct, 0, UNLOGGED_MOST_PCT);
}

/* The inferred charge is too large where the voltage settled, and the load's where it idled. */
q32 pg_prior_unlogged_pct(const struct pg_fit_prior *prior, const struct pg_log *log, q32 load_c)
{
	return min(inferred_unlogged_pct(prior, log),
		   pg_mul(load_c, div_s64(log->points[0].time_s - prior->anchor->time_s, 36)));
}

q32 pg_prior_start_log_weight(const struct pg_fit_prior *prior, const struct pg_log *log,
			      q32 soc_pct)
{
	const struct pg_anchor *anchor = prior->anchor;
	q32 blur_pct = pg_hypot(div_s64(inferred_unlogged_pct(prior, log), 3), PG_ONE);
	q32 off_top_pct = soc_pct - (prior->learned->top_pct ?: PG_FULL_PCT);
	/* No charge lies above the top, so the half below it counts twice. */
	q32 charged = 2 * pg_lerp(density(off_top_pct, pg_hypot(CHARGED_ERROR_PCT, blur_pct)),
				  density(off_top_pct, TIMID_ERROR_PCT), TIMID_SHARE);
	q32 anchored = density(soc_pct - anchor->soc_pct, pg_hypot(anchor->soc_error_pct, blur_pct));

	return pg_ln(pg_lerp(pg_lerp(PG_FRAC(1, 100), charged, CHARGED_SHARE), anchored,
			     anchor->trust));
}

q32 pg_prior_load_log_weight(const struct pg_fit_prior *prior, q32 load_c, q32 width_c)
{
	q32 log_load = pg_ln(load_c);
	q32 drop_mv = pg_mul(prior->resistance,
			     pg_model_steady_mv(prior->model, PG_FULL_PCT / 2, load_c));
	q32 heavy_mv = pg_mul(pg_model_rest_mv(prior->model, PG_FULL_PCT / 2, 0), HEAVY_DROP);
	q32 heaviness = pg_square(pg_clamp(pg_div(drop_mv, heavy_mv), 0, PG_FIX(30)));
	q32 weight = pg_div(density(log_load - pg_ln(ANY_LOAD_C), ANY_LOAD_ERROR),
			    PG_ONE + pg_square(heaviness));

	if (prior->usual_c)
		weight = pg_lerp(weight, density(log_load - pg_ln(prior->usual_c), USUAL_LOAD_ERROR),
				 USUAL_LOAD_HOLDS);
	return pg_ln(weight) + pg_ln(pg_div(width_c, load_c));
}
