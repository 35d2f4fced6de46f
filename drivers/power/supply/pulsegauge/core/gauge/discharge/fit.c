// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "fit.h"

/* The grid: starting charges, and loads that end the log this far apart or differ by a fifth. */
#define START_STEP_PERCENT	2
#define END_STEP_PCT		PG_FRAC(3, 2)
#define LOAD_STEPS		5
#define LOAD_MOST_C		PG_FIX(4)
/* Lighter loads than this look much alike, and take a few coarse steps. */
#define LOAD_FINE_C		PG_FRAC(1, 50)
#define LOAD_COARSE_RANGE	64
#define LEARNED_HOLDS		PG_FRAC(9, 10)
/* An anchor was itself taken from the voltage, so the first point says less than usual. */
#define ANCHORED_FIRST_WEIGHT	PG_FRAC(1, 2)
/* A hypothesis whose log-weight falls this far behind the best one's is given up. */
#define BEHIND_MOST		PG_FIX(10)
/* For a Gaussian, this share lies beyond either end of a range of this many standard errors. */
#define TAIL_SHARE		PG_FRAC(1, 10)
#define TAIL_ERRORS		PG_FRAC(256, 100)
#define GRID_ERROR_PCT		PG_ONE
/* The slope of a knee is taken over this much charge, within this share of the voltage's range. */
#define KNEE_PCT		PG_FIX(4)
#define KNEE_HEADROOM		PG_FRAC(1, 6)

/* The weighted sums over hypotheses. The last two have one for each error but the shape's. */
enum sum {
	SUM_WEIGHT,
	SUM_START,
	SUM_SOC,
	SUM_LOG_LOAD,
	SUM_LOG_LOAD_SQUARE,
	SUM_LEARNED,
	SUM_PLAIN_ERRORS,
	SUM_LEARNED_ERRORS = SUM_PLAIN_ERRORS + PG_ERROR_SHAPE,
	SUMS = SUM_LEARNED_ERRORS + PG_ERROR_SHAPE
};

struct search {
	const struct pg_log *log;
	const struct pg_fit_prior *prior;
	struct pg_fit_workspace *work;
	q32 length_s;
	q32 sums[SUMS];
};

static int errors_of(bool uses_learned)
{
	return uses_learned ? SUM_LEARNED_ERRORS : SUM_PLAIN_ERRORS;
}

static void add_to_sums(struct search *search, const struct pg_discharge_hypothesis *guess,
			q32 weight)
{
	q32 soc_pct = guess->start_pct - guess->span_pct, log_load = pg_rough_ln(guess->load_c);
	q32 *sums = search->sums;
	int i;

	search->work->soc_weight[pg_round(soc_pct)] += weight;
	sums[SUM_WEIGHT] += weight;
	sums[SUM_START] += pg_mul(guess->start_pct, weight);
	sums[SUM_SOC] += pg_mul(soc_pct, weight);
	sums[SUM_LOG_LOAD] += pg_mul(log_load, weight);
	sums[SUM_LOG_LOAD_SQUARE] += pg_mul(pg_square(log_load), weight);
	sums[SUM_LEARNED] += guess->uses_learned ? weight : 0;
	for (i = 0; i < PG_ERROR_SHAPE; i++)
		sums[errors_of(guess->uses_learned) + i] += pg_mul(guess->x[i], weight);
}

static void weigh_hypothesis(struct search *search, struct pg_discharge_hypothesis *guess,
			     q32 log_weight)
{
	struct pg_fit_workspace *work = search->work;
	bool is_anchored = search->prior->anchor->trust;
	int last = search->log->count - 1, i;
	q32 ahead, scale;

	for (i = 0; i <= last; i++) {
		q32 log_likelihood = pg_hypothesis_add_point(guess, &work->setting, i);

		log_weight += !i && is_anchored ? pg_mul(log_likelihood, ANCHORED_FIRST_WEIGHT) :
						  log_likelihood;
		if (log_weight < work->best[i] - BEHIND_MOST)
			return;
		work->present[i] = log_weight;
	}
	work->present[last] += pg_hypothesis_bound(guess, &work->setting);

	/* The sums are kept relative to the best weight, which no fixed point could hold. */
	ahead = work->present[last] - work->best[last];
	if (ahead > 0) {
		scale = pg_exp(-ahead);
		for (i = 0; i < SUMS; i++)
			search->sums[i] = pg_mul(search->sums[i], scale);
		for (i = 0; i < PG_CURVE_POINTS; i++)
			work->soc_weight[i] = pg_mul(work->soc_weight[i], scale);
		for (i = 0; i <= last; i++)
			work->best[i] = work->present[i];
	}
	add_to_sums(search, guess, pg_exp(min(ahead, 0LL)));
}

static void search_starts(struct search *search, q32 load_c, q32 log_weight, bool uses_learned)
{
	int unlogged = pg_round(pg_prior_unlogged_pct(search->prior, search->log, load_c));
	q32 span_pct = pg_mul(load_c, div_s64(search->length_s, 36));
	int percent;

	for (percent = 100; PG_FIX(percent - unlogged) >= span_pct; percent -= START_STEP_PERCENT) {
		struct pg_discharge_hypothesis guess = {
			PG_FIX(percent - unlogged), span_pct, load_c, uses_learned
		};

		weigh_hypothesis(search, &guess, log_weight + search->work->start_log_weight[percent]);
	}
}

static void search_load(struct search *search, q32 load_c, q32 width_c)
{
	q32 log_weight = pg_prior_load_log_weight(search->prior, load_c, width_c);

	if (pg_board_curve_trust(search->prior->learned)) {
		search_starts(search, load_c, log_weight + pg_ln(LEARNED_HOLDS), true);
		log_weight += pg_ln(PG_ONE - LEARNED_HOLDS);
	}
	search_starts(search, load_c, log_weight, false);
}

/* The search goes outward from the inferred load, so that poor hypotheses are given up soon. */
static void search_loads(struct search *search)
{
	const struct pg_log *log = search->log;
	q32 length_s = search->length_s + PG_ONE;
	q32 step_most_c = pg_mean_rate_c(END_STEP_PCT, length_s);
	q32 fine_c = min(step_most_c / 2, LOAD_FINE_C);
	q32 most_c = min(pg_mean_rate_c(PG_FULL_PCT, length_s), LOAD_MOST_C);
	q32 logged_pct = pg_log_newest(log)->drawn_pct - log->points[0].drawn_pct;
	q32 inferred_c = pg_clamp(pg_mean_rate_c(logged_pct, length_s), fine_c, most_c);
	q32 load_c, step_c;

	for (load_c = inferred_c; load_c <= most_c; load_c += step_c) {
		step_c = min(div_s64(load_c, LOAD_STEPS), step_most_c);
		search_load(search, load_c, step_c);
	}
	for (load_c = inferred_c; load_c > fine_c;) {
		step_c = min(div_s64(load_c, LOAD_STEPS + 1), step_most_c);
		load_c -= step_c;
		search_load(search, load_c, step_c);
	}
	for (; load_c > fine_c / LOAD_COARSE_RANGE; load_c /= 2)
		search_load(search, load_c / 2, div_s64(load_c, 3));
}

/* The mean voltage under the fitted load, from all errors but the shape's. */
static q32 expected_mv(const struct search *search, const struct pg_fit *fit, int percent)
{
	struct pg_discharge_hypothesis guess = { .load_c = fit->load_c };
	const struct pg_fit_setting *setting = &search->work->setting;
	q32 h[PG_BOARD_ERRORS], sum_mv = 0;
	int kind, i;

	for (kind = 0; kind < 2; kind++) {
		guess.uses_learned = kind;
		sum_mv += pg_mul(pg_hypothesis_predict(&guess, setting, &setting->rows[percent],
						       PG_ONE, h),
				 kind ? fit->learned_holds : PG_ONE - fit->learned_holds);
		for (i = 0; i < PG_ERROR_SHAPE; i++)
			sum_mv += pg_mul(h[i], search->sums[errors_of(kind) + i]);
	}
	return sum_mv;
}

static q32 fitted_drop_mv(const struct pg_model_row *row, const struct pg_fit *fit)
{
	return pg_row_drop_mv(row, pg_mul(fit->load_c, PG_ONE + fit->correction.resistance));
}

/* How far a point would lie above the expected voltage once its load had settled. */
static q32 excess_mv(const struct search *search, const struct pg_fit *fit, int index)
{
	const struct pg_fit_setting *setting = &search->work->setting;
	struct pg_span span = pg_curve_span(pg_lerp(fit->start_pct, fit->soc_pct,
						    setting->share[index]));

	return search->log->points[index].voltage_mv -
	       pg_mul(fitted_drop_mv(&setting->rows[span.index], fit), setting->unsettled[index]) -
	       pg_lerp(expected_mv(search, fit, span.index),
		       expected_mv(search, fit, span.index + 1), span.share);
}

/* The same between the points. */
static q32 seen_shape_mv(const struct search *search, const struct pg_fit *fit, q32 soc_pct)
{
	q32 share = pg_clamp(pg_div(fit->start_pct - soc_pct, fit->start_pct - fit->soc_pct), 0,
			     PG_ONE);
	const q32 *shares = search->work->setting.share;
	int last = search->log->count - 1, i = 1;

	if (!last)
		return excess_mv(search, fit, 0);
	while (i < last && shares[i] < share)
		i++;
	return pg_lerp(excess_mv(search, fit, i - 1), excess_mv(search, fit, i),
		       pg_clamp(pg_div(share - shares[i - 1], shares[i] - shares[i - 1]), 0, PG_ONE));
}

/* How surely the newest point is on the knee at the end of the curve, from 0 to 1. */
static q32 knee_share(const struct search *search)
{
	q32 cutoff_mv = search->prior->cutoff_mv;
	q32 knee_mv = pg_mul(search->work->setting.rows[90].rest_mv - cutoff_mv, KNEE_HEADROOM);

	return pg_clamp(PG_FIX(2) - pg_div(pg_log_newest(search->log)->voltage_mv - cutoff_mv,
					   max(knee_mv, PG_ONE)), 0, PG_ONE);
}

/*
 * Within the log the shape is what was seen, and beyond it that fades. But near the
 * cut-off, a curve that has begun to fall away goes on doing so.
 */
static q32 shape_mv(const struct search *search, const struct pg_fit *fit, q32 soc_pct)
{
	q32 end_pct = pg_clamp(soc_pct, fit->soc_pct, fit->start_pct);
	q32 beyond_pct = pg_abs(soc_pct - end_pct), seen_mv = seen_shape_mv(search, fit, end_pct);
	q32 faded_mv, slope;

	if (!beyond_pct)
		return seen_mv;
	faded_mv = pg_mul(pg_mul(seen_mv, pg_curve_flatness(search->prior->model, end_pct)),
			  pg_exp(-pg_div(beyond_pct, PG_SHAPE_SPAN_PCT)));
	if (soc_pct > end_pct)
		return faded_mv;
	slope = pg_div(seen_shape_mv(search, fit, end_pct + KNEE_PCT) - seen_mv, KNEE_PCT);
	return pg_lerp(faded_mv, min(faded_mv, seen_mv - pg_mul(slope, beyond_pct)),
		       knee_share(search));
}

static void conclude_correction(const struct search *search, struct pg_fit *fit)
{
	const struct pg_fit_setting *setting = &search->work->setting;
	q32 resistance = pg_mul(setting->learned->correction.resistance, fit->learned_holds);
	int kind, node;

	for (kind = 0; kind < 2; kind++)
		resistance += pg_mul(search->sums[errors_of(kind) + PG_ERROR_RESISTANCE],
				     pg_hypothesis_resistance_error(setting, kind));
	fit->correction.resistance = pg_clamp(resistance, PG_EXTRA_RESISTANCE_LEAST,
					      PG_EXTRA_RESISTANCE_MOST);
	for (node = 0; node < PG_NODES; node++) {
		int percent = pg_node_percent[node];
		q32 loaded_mv = expected_mv(search, fit, percent) +
				shape_mv(search, fit, PG_FIX(percent));
		q32 shift_mv = loaded_mv + fitted_drop_mv(&setting->rows[percent], fit) -
			       setting->rows[percent].rest_mv;

		fit->correction.shift_mv[node] = pg_clamp(shift_mv, -PG_SHIFT_MOST_MV,
							  PG_SHIFT_MOST_MV);
	}
}

/* The charge below which the hypotheses have @weight. */
static q32 quantile_pct(const q32 *soc_weight, q32 weight)
{
	int percent;

	for (percent = 0; percent < 100 && weight > soc_weight[percent]; percent++)
		weight -= soc_weight[percent];
	return pg_clamp(PG_FIX(percent) - PG_ONE / 2 + min(pg_div(weight, soc_weight[percent]), PG_ONE),
			0, PG_FULL_PCT);
}

/* A few hypotheses always lie far off, so the quantiles say more than the variance would. */
static void conclude_spread(const struct search *search, struct pg_fit *fit)
{
	const q32 *soc_weight = search->work->soc_weight;
	q32 whole = search->sums[SUM_WEIGHT], tail = pg_mul(whole, TAIL_SHARE);
	q32 width_pct = quantile_pct(soc_weight, whole - tail) - quantile_pct(soc_weight, tail);

	fit->median_pct = quantile_pct(soc_weight, whole / 2);
	fit->soc_error_pct = pg_hypot(pg_div(width_pct, TAIL_ERRORS), GRID_ERROR_PCT);
}

static void conclude(struct search *search, struct pg_fit *fit)
{
	const struct pg_fit_prior *prior = search->prior;
	q32 *means = search->sums, family;
	int i;

	conclude_spread(search, fit);
	for (i = SUMS - 1; i >= SUM_WEIGHT; i--)
		means[i] = pg_div(means[i], means[SUM_WEIGHT]);
	fit->start_pct = pg_clamp(means[SUM_START], 0, PG_FULL_PCT);
	fit->soc_pct = pg_clamp(means[SUM_SOC], 0, fit->start_pct);
	fit->load_c = pg_exp(means[SUM_LOG_LOAD]);
	fit->load_error = pg_sqrt(means[SUM_LOG_LOAD_SQUARE] - pg_square(means[SUM_LOG_LOAD]));
	fit->learned_holds = min(means[SUM_LEARNED], PG_ONE);
	fit->began_pct = pg_clamp(fit->start_pct + prior->anchor->drawn_pct +
				  pg_prior_unlogged_pct(prior, search->log, fit->load_c),
				  0, PG_FULL_PCT);
	family = means[SUM_PLAIN_ERRORS + PG_ERROR_FAMILY] +
		 pg_mul(means[SUM_LEARNED_ERRORS + PG_ERROR_FAMILY],
			PG_ONE - pg_board_curve_trust(prior->learned));
	fit->cobalt = pg_clamp(pg_lerp(prior->cobalt, prior->learned->cobalt, fit->learned_holds) +
			       pg_mul(family, prior->cobalt_error), 0, PG_ONE);
	conclude_correction(search, fit);
}

void pg_fit_discharge(struct pg_fit *fit, const struct pg_log *log,
		      const struct pg_fit_prior *prior, struct pg_fit_workspace *work)
{
	struct search search = {
		.log = log,
		.prior = prior,
		.work = work,
		.length_s = pg_log_newest(log)->time_s - log->points[0].time_s,
	};
	int i;

	pg_prior_tabulate(&work->setting, prior, log);
	memset(work->soc_weight, 0, sizeof(work->soc_weight));
	for (i = 0; i < PG_CURVE_POINTS; i += START_STEP_PERCENT)
		work->start_log_weight[i] = pg_prior_start_log_weight(prior, log, PG_FIX(i));
	for (i = 0; i < log->count; i++)
		work->best[i] = S64_MIN / 2;
	search_loads(&search);
	conclude(&search, fit);
}
