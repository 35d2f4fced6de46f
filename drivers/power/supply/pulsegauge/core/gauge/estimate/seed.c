// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "seed.h"

#define WORN_SHARE		PG_FRAC(8, 100)
#define LABEL_WORN_SHARE	PG_FRAC(12, 100)
#define FADED_SHARE		PG_FRAC(12, 100)
#define FADED_BELOW_PPM		150000
#define ANOMALY_SHARE		PG_FRAC(1, 100)
#define LABEL_ANOMALY_SHARE	PG_FRAC(5, 100)
/* Fake cells hold a third of their label, and a figure may be typed with a zero too many. */
#define FAKE_TIMES		PG_FRAC(5, 2)
#define FAKE_SHARE		PG_FRAC(1, 400)
#define MISTYPED_TIMES		PG_FIX(8)
#define MISTYPED_SHARE		PG_FRAC(1, 10000)
#define FALSE_LABEL_ERROR	PG_FRAC(35, 100)
/* However sure the family was, the cell may have been exchanged since. */
#define FAMILY_SHARE_LEAST	PG_FRAC(1, 1000)
/* Wires, a holder and a protection circuit can have several times the resistance of a cell. */
#define SERIES_ERROR		2

/* Boards often start on a cell that has just been charged. */
#define FULL_SHARE		PG_FRAC(1, 2)
#define FULL_ERROR_PCT		PG_FRAC(2, 10)
#define CHARGING_C		PG_FRAC(1, 50)
#define SPREAD_STEP_PCT		4
#define SPREAD_MOST		7
#define OPEN_SPREAD_MOST	3

#define EXTRA_RESISTANCE_ERROR	PG_FRAC(20, 100)

static void seed_at_soc(struct pg_bank *bank, const struct pg_prior *prior, q32 soc_pct,
			q32 error_pct, q32 weight)
{
	struct pg_hypothesis *member = bank->members[bank->count++];
	struct pg_kalman *filter = &member->filter;

	memcpy(filter->x, prior->params->x, sizeof(prior->params->x));
	memcpy(filter->p, prior->params->p, sizeof(prior->params->p));
	filter->is_cobalt = pg_params_are_cobalt(prior->params);
	pg_kalman_reset(filter, PG_X_SOC, soc_pct, error_pct);
	pg_kalman_reset(filter, PG_X_OFFSET, prior->is_carried ? prior->estimate.offset : 0,
			prior->offset_error);
	pg_kalman_reset(filter, PG_X_HISTORY, prior->history_c, prior->history_error_c);
	pg_kalman_reset(filter, PG_X_TEMPERATURE,
			pg_from_milli(prior->model->temp_mdegc - PG_ROOM_MDEGC),
			prior->temp_error_degc);
	pg_kalman_reset(filter, PG_X_REST_ERROR, 0, PG_ONE);
	pg_kalman_reset(filter, PG_X_LOAD_ERROR, 0, PG_ONE);
	member->log_weight = pg_ln(weight);
	member->kind = PG_KIND_NOMINAL;
}

static void seed_at_saved(struct pg_bank *bank, const struct pg_prior *prior)
{
	const q32 *row = &prior->params->p[pg_pair(PG_X_SOC, 0)];
	q32 *own = &bank->members[bank->count]->filter.p[pg_pair(PG_X_SOC, 0)];

	seed_at_soc(bank, prior, prior->estimate.soc_pct, prior->estimate.soc_error_pct,
		    prior->trust);
	memcpy(own, row, PG_PARAMS * sizeof(*row));
	own[PG_X_SOC] = max(own[PG_X_SOC], row[PG_X_SOC]);
}

static void add_other_family(struct pg_bank *bank, const struct pg_hypothesis *base,
			     const struct pg_prior *prior)
{
	q32 cobalt = prior->params->cobalt;
	q32 share = max(min(cobalt, PG_ONE - cobalt), FAMILY_SHARE_LEAST);
	struct pg_hypothesis *member = pg_bank_add(bank, base, PG_KIND_NOMINAL,
						   pg_ln(pg_div(share, PG_ONE - share)));
	struct pg_kalman *filter = member ? &member->filter : NULL;

	if (!filter)
		return;
	filter->is_cobalt = !filter->is_cobalt;
	pg_params_assume(filter->x, filter->p, prior->model->profile, filter->is_cobalt);
	/* There is no room for a worn cell of this family, so this one stands for both. */
	pg_params_doubt_label(filter->p, prior->model->profile);
}

/* Another cell owes nothing to what was learned, and need not be what its profile says. */
static void add_other_cell(struct pg_bank *bank, const struct pg_hypothesis *base,
			   const struct pg_profile *profile, q32 log_share)
{
	struct pg_hypothesis *member = pg_bank_add(bank, base, PG_KIND_ANOMALOUS, log_share);
	q32 series = SERIES_ERROR * pg_from_ppm(profile->resistance_error_ppm);
	struct pg_kalman *filter = member ? &member->filter : NULL;

	if (!filter)
		return;
	pg_params_assume(filter->x, filter->p, profile, filter->is_cobalt);
	pg_hypothesis_widen(filter, PG_KIND_ANOMALOUS);
	filter->x[PG_X_RESISTANCE] += series;
	filter->x[PG_X_DIFFUSION] -= series;
	series = pg_square(series);
	filter->p[pg_pair(PG_X_RESISTANCE, PG_X_RESISTANCE)] += series;
	filter->p[pg_pair(PG_X_DIFFUSION, PG_X_DIFFUSION)] += series;
	filter->p[pg_pair(PG_X_RESISTANCE, PG_X_DIFFUSION)] -= series;
}

/* With a label that is @times too large, every current seems as many times smaller. */
static void add_false_label(struct pg_bank *bank, const struct pg_hypothesis *base, q32 times,
			    q32 share)
{
	struct pg_hypothesis *member = pg_bank_add(bank, base, PG_KIND_ANOMALOUS, pg_ln(share));
	struct pg_kalman *filter = member ? &member->filter : NULL;
	q32 gain, resistance;

	if (!filter)
		return;
	gain = min(pg_mul(times, filter->x[PG_X_GAIN]), PG_GAIN_MOST);
	resistance = min(pg_mul(times, filter->x[PG_X_RESISTANCE]), PG_RESISTANCE_MOST);
	pg_kalman_reset(filter, PG_X_GAIN, gain, pg_mul(gain, FALSE_LABEL_ERROR));
	pg_kalman_reset(filter, PG_X_RESISTANCE, resistance, resistance / 2);
	pg_kalman_reset(filter, PG_X_DIFFUSION, 0, resistance / 2);
}

/* Adds the other kinds to each hypothesis, the likelier ones first, while there is room. */
static void add_kinds(struct pg_bank *bank, const struct pg_prior *prior)
{
	const struct pg_profile *profile = prior->model->profile;
	/* A saved estimate already includes these kinds, so do not add their full weight again. */
	bool saved = prior->is_carried;
	q32 worn = pg_profile_is_measured(profile) ? WORN_SHARE : LABEL_WORN_SHARE;
	q32 anomaly = pg_profile_is_measured(profile) ? ANOMALY_SHARE : LABEL_ANOMALY_SHARE;
	int count = bank->count, nominal, i;

	for (i = 0; i < count && pg_family_is_open(profile); i++)
		add_other_family(bank, bank->members[i], prior);
	nominal = bank->count;
	if (!saved && !pg_profile_is_measured(profile)) {
		add_false_label(bank, bank->members[0], FAKE_TIMES, FAKE_SHARE);
		add_false_label(bank, bank->members[0], MISTYPED_TIMES, MISTYPED_SHARE);
	}
	for (i = 0; i < count; i++)
		if (pg_bank_add(bank, bank->members[i], PG_KIND_WORN,
				saved ? PG_LOG_WEIGHT_SPARE : pg_ln(worn)))
			pg_hypothesis_widen(&bank->members[bank->count - 1]->filter, PG_KIND_WORN);
	/* Where the resistance is wide open, a faded cell is no different from a worn one. */
	for (i = 0; i < count && profile->resistance_error_ppm < FADED_BELOW_PPM; i++)
		if (pg_bank_add(bank, bank->members[i], PG_KIND_FADED,
				saved ? PG_LOG_WEIGHT_SPARE : pg_ln(FADED_SHARE)))
			pg_hypothesis_widen(&bank->members[bank->count - 1]->filter, PG_KIND_FADED);
	for (i = 0; i < nominal; i++)
		add_other_cell(bank, bank->members[i], profile,
			       saved ? PG_LOG_WEIGHT_SPARE : pg_ln(anomaly));
}

/* How far the voltage is above what @soc_pct would give, and its standard error. */
static q32 residual_mv(const struct pg_basis *basis, const struct pg_prior *prior,
		       const struct pg_evidence *evidence, q32 soc_pct, q32 *error_mv)
{
	const struct pg_estimate *known = &prior->estimate;
	const struct pg_model *model = prior->model;
	q32 unseen_mv = pg_mul(known->resistance,
			       pg_model_load_mv(model, soc_pct, evidence->unseen));
	q32 load_mv = pg_model_load_mv(model, soc_pct, evidence->drive_c);
	q32 rest_mv = pg_model_rest_mv(model, soc_pct, evidence->charged);
	q32 gap_mv = pg_model_rest_mv(model, soc_pct, PG_ONE) - pg_model_rest_mv(model, soc_pct, 0);
	q32 above_mv = evidence->voltage_mv - rest_mv - pg_mul(known->resistance, load_mv);
	q32 resistance_error = known->resistance_error + EXTRA_RESISTANCE_ERROR +
			       pg_mul(PG_WARMING, prior->temp_error_degc);
	q32 history_c = prior->history_c + (above_mv > 0 ? 1 : -1) * prior->history_error_c;

	/* The current before a start may have been larger, but seldom had the other sign. */
	if (above_mv > 0 ? prior->history_c <= 0 : prior->history_c > 0)
		history_c = 0;
	*error_mv = pg_hypot(pg_rest_error_mv(model->profile, pg_model_slope(model, soc_pct, 0)),
			     pg_mul(gap_mv, evidence->doubt));
	*error_mv = pg_hypot(*error_mv, pg_mul(unseen_mv, history_c));
	/* However far off the resistance is, it is not below nothing. */
	if ((above_mv ^ load_mv) < 0)
		resistance_error = min(resistance_error, div_s64(known->resistance, 3));
	*error_mv = pg_hypot(*error_mv, pg_mul(load_mv, resistance_error));
	*error_mv = pg_hypot(*error_mv, pg_family_error_mv(basis, prior->params, soc_pct));
	return above_mv;
}

/* Steps from @soc_pct by @step_pct until the residual exceeds three standard errors. */
static q32 plausible_end_pct(const struct pg_basis *basis, const struct pg_prior *prior,
			     const struct pg_evidence *evidence, q32 soc_pct, q32 step_pct)
{
	q32 off_mv, error_mv;

	do {
		soc_pct += step_pct;
		off_mv = residual_mv(basis, prior, evidence, soc_pct, &error_mv);
	} while (soc_pct > 0 && soc_pct < PG_FULL_PCT && pg_abs(off_mv) <= 3 * error_mv);
	return pg_clamp(soc_pct, 0, PG_FULL_PCT);
}

/* The highest state of charge whose predicted voltage does not exceed the measured one. */
static q32 nearest_soc_pct(const struct pg_basis *basis, const struct pg_prior *prior,
			   const struct pg_evidence *evidence)
{
	q32 soc_pct = PG_FULL_PCT, error_mv;

	while (soc_pct > 0 && residual_mv(basis, prior, evidence, soc_pct, &error_mv) < 0)
		soc_pct -= 2 * PG_ONE;
	return soc_pct;
}

void pg_bank_seed(struct pg_bank *bank, const struct pg_basis *basis, const struct pg_prior *prior,
		  const struct pg_evidence *evidence)
{
	const struct pg_estimate *known = &prior->estimate;
	q32 middle_pct = nearest_soc_pct(basis, prior, evidence), step_pct;
	q32 rest = PG_ONE - prior->trust, full = pg_mul(rest, FULL_SHARE);
	q32 low_pct = plausible_end_pct(basis, prior, evidence, middle_pct, -2 * PG_ONE);
	q32 high_pct = plausible_end_pct(basis, prior, evidence, middle_pct, 2 * PG_ONE);
	struct pg_prior rested = *prior;
	int count, i;

	count = clamp((int)pg_round(high_pct - low_pct) / SPREAD_STEP_PCT, 1,
		      pg_family_is_open(basis->model.profile) ? OPEN_SPREAD_MOST : SPREAD_MOST);
	step_pct = div_s64(high_pct - low_pct, count);

	bank->count = 0;
	if (prior->trust && known->soc_pct + known->soc_error_pct >= low_pct &&
	    known->soc_pct - known->soc_error_pct <= high_pct)
		seed_at_saved(bank, prior);
	/* A cell that is still full cannot have been under load for long. */
	rested.history_c = 0;
	rested.history_error_c = 0;
	/* A charger goes on while nothing watches, so a charge that has stopped probably ended. */
	if (prior->history_c < CHARGING_C)
		full += 2 * pg_mul(prior->trust, evidence->charged);
	if (high_pct == PG_FULL_PCT)
		seed_at_soc(bank, &rested, PG_FULL_PCT, FULL_ERROR_PCT, full);
	/* They go from the middle of the range outward. */
	for (i = 0; i < count; i++)
		seed_at_soc(bank, prior,
			    low_pct + step_pct * (count / 2 + (i % 2 ? -(i + 1) / 2 : i / 2)) +
			    step_pct / 2, step_pct * 3 / 4, pg_mul(rest, div_s64(step_pct, 100)));
	add_kinds(bank, prior);
}
