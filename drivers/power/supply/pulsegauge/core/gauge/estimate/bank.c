// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "bank.h"

#define LOG_WEIGHT_MIN		(-PG_FIX(14))
/* A hypothesis with less than this share adds nothing to the parameters. */
#define SHARE_LEAST		PG_FRAC(1, 200)
#define SETTLED_GAIN_ERROR	PG_FRAC(4, 100)

/* What each kind multiplies the gain and the resistance by, and the errors that it adds. */
static const struct {
	q32 gain, gain_error, resistance, resistance_error, correlation;
} kinds[PG_KINDS] = {
	[PG_KIND_WORN] = { PG_FRAC(12, 10), PG_FRAC(8, 100), PG_FRAC(12, 10), PG_FRAC(8, 100),
			   PG_FRAC(7, 8) },
	[PG_KIND_FADED] = { PG_FRAC(12, 10), PG_FRAC(8, 100), PG_ONE, 0, 0 },
	[PG_KIND_ANOMALOUS] = { PG_ONE, PG_FRAC(35, 100), PG_ONE, PG_FRAC(35, 100), 0 },
};

/* An anomalous current sensor's offset may have drifted by this many per cent of the cell an hour. */
#define ANOMALY_OFFSET		PG_FRAC(1, 2)

void pg_hypothesis_widen(struct pg_kalman *filter, enum pg_hypothesis_kind kind)
{
	q32 *x = filter->x, *p = filter->p, gain_error, resistance_error;

	x[PG_X_GAIN] = pg_mul(x[PG_X_GAIN], kinds[kind].gain);
	x[PG_X_RESISTANCE] = pg_mul(x[PG_X_RESISTANCE], kinds[kind].resistance);
	gain_error = pg_mul(x[PG_X_GAIN], kinds[kind].gain_error);
	resistance_error = pg_mul(x[PG_X_RESISTANCE], kinds[kind].resistance_error);
	p[pg_pair(PG_X_GAIN, PG_X_GAIN)] += pg_square(gain_error);
	p[pg_pair(PG_X_RESISTANCE, PG_X_RESISTANCE)] += pg_square(resistance_error);
	p[pg_pair(PG_X_GAIN, PG_X_RESISTANCE)] +=
		pg_mul(pg_mul(gain_error, resistance_error), kinds[kind].correlation);
	if (kind == PG_KIND_ANOMALOUS)
		p[pg_pair(PG_X_OFFSET, PG_X_OFFSET)] +=
			pg_square(pg_div(ANOMALY_OFFSET, max(x[PG_X_GAIN], PG_ONE)));
}

struct pg_hypothesis *pg_bank_add(struct pg_bank *bank, const struct pg_hypothesis *base,
				  enum pg_hypothesis_kind kind, q32 log_share)
{
	struct pg_hypothesis *member;

	if (bank->count == PG_HYPOTHESES)
		return NULL;
	member = bank->members[bank->count++];
	*member = *base;
	member->kind = kind;
	member->log_weight += log_share;
	return member;
}

void pg_bank_predict(struct pg_bank *bank, const struct pg_basis *basis,
		     const struct pg_motion *motion)
{
	int i;

	for (i = 0; i < bank->count; i++)
		pg_kalman_predict(&bank->members[i]->filter, basis, motion);
}

static void put_best_first(struct pg_bank *bank)
{
	struct pg_hypothesis **members = bank->members;
	int best = 0, i;

	for (i = 1; i < bank->count; i++)
		if (members[i]->log_weight > members[best]->log_weight)
			best = i;
	swap(members[0], members[best]);
	for (i = bank->count - 1; i >= 0; i--)
		members[i]->log_weight -= members[0]->log_weight;
}

static bool are_duplicates(const struct pg_hypothesis *a, const struct pg_hypothesis *b)
{
	q32 var_a = pg_kalman_variance(&a->filter, PG_X_SOC);
	q32 var_b = pg_kalman_variance(&b->filter, PG_X_SOC);

	return a->kind == b->kind && a->filter.is_cobalt == b->filter.is_cobalt &&
	       2 * min(a->filter.x[PG_X_GAIN], b->filter.x[PG_X_GAIN]) >=
	       max(a->filter.x[PG_X_GAIN], b->filter.x[PG_X_GAIN]) &&
	       2 * min(var_a, var_b) >= max(var_a, var_b) &&
	       8 * pg_square(a->filter.x[PG_X_SOC] - b->filter.x[PG_X_SOC]) <= min(var_a, var_b);
}

static void merge_hypotheses(struct pg_hypothesis *into, const struct pg_hypothesis *from)
{
	q32 total = PG_ONE + pg_exp(from->log_weight - into->log_weight);
	q32 share = PG_ONE - pg_div(PG_ONE, total);
	q32 *x = into->filter.x, *p = into->filter.p;
	const q32 *other = from->filter.x;
	int i, j;

	/* The distance between the two becomes part of the covariance. */
	for (i = 0; i < PG_STATES; i++) {
		q32 apart = pg_mul(other[i] - x[i], pg_mul(share, PG_ONE - share));

		for (j = 0; j <= i; j++)
			p[pg_pair(i, j)] = pg_mul(apart, other[j] - x[j]) +
				pg_lerp(p[pg_pair(i, j)], from->filter.p[pg_pair(i, j)], share);
	}
	for (i = 0; i < PG_STATES; i++)
		x[i] = pg_lerp(x[i], other[i], share);
	into->log_weight += pg_ln(total);
}

static bool has_settled(const struct pg_kalman *filter)
{
	return pg_kalman_variance(filter, PG_X_GAIN) <
	       pg_square(pg_mul(filter->x[PG_X_GAIN], SETTLED_GAIN_ERROR));
}

/* Drops unlikely hypotheses and merges duplicates. Every kind is kept, as a cell can change. */
static void prune_hypotheses(struct pg_bank *bank)
{
	struct pg_hypothesis **members = bank->members;
	int kept = 1, i, j;
	unsigned int present;

	put_best_first(bank);
	/* A spare that has settled could follow no further change, so it makes way for a new one. */
	for (i = 0; i < bank->count; i++)
		if (has_settled(&members[i]->filter))
			members[i]->kind = PG_KIND_NOMINAL;
	present = BIT(members[0]->kind);
	for (i = 1; i < bank->count; i++) {
		if (members[i]->log_weight < LOG_WEIGHT_MIN)
			continue;
		present |= BIT(members[i]->kind);
		for (j = 0; j < kept && !are_duplicates(members[j], members[i]); j++)
			;
		if (j < kept)
			merge_hypotheses(members[j], members[i]);
		else if (kept++ != i)
			swap(members[kept - 1], members[i]);
	}
	bank->count = kept;

	/* Once no nominal hypothesis is left, those of the best one's kind become nominal. */
	if (!(present & BIT(PG_KIND_NOMINAL))) {
		present &= ~BIT(members[0]->kind);
		for (i = kept - 1; i >= 0; i--)
			if (members[i]->kind == members[0]->kind)
				members[i]->kind = PG_KIND_NOMINAL;
	}
	for (i = PG_KIND_WORN; i < PG_KINDS; i++)
		if (!(present & BIT(i)) && pg_bank_add(bank, members[0], i, PG_LOG_WEIGHT_SPARE))
			pg_hypothesis_widen(&members[bank->count - 1]->filter, i);
}

q32 pg_bank_correct(struct pg_bank *bank, const struct pg_basis *basis,
		    const struct pg_evidence *evidence, q32 weight)
{
	q32 least_z_score = S64_MAX, z_score, log_likelihood;
	struct pg_measurement seen;
	int i;

	for (i = 0; i < bank->count; i++) {
		struct pg_kalman *filter = &bank->members[i]->filter;

		log_likelihood = 0;
		if (pg_measure_steps(&seen, filter, basis, evidence))
			log_likelihood = pg_kalman_update(filter, basis, &seen, &z_score);
		pg_measure_voltage(&seen, filter, basis, evidence);
		log_likelihood += pg_kalman_update(filter, basis, &seen, &z_score);
		bank->members[i]->log_weight += pg_mul(log_likelihood, weight);
		least_z_score = min(least_z_score, pg_abs(z_score));
	}
	prune_hypotheses(bank);
	return max(least_z_score, pg_abs(bank->members[0]->filter.x[PG_X_REST_ERROR]));
}

void pg_bank_observe(struct pg_bank *bank, const struct pg_basis *basis, enum pg_state state,
		     q32 value, q32 error, q32 repeated)
{
	struct pg_measurement seen;
	q32 z_score, log_likelihood;
	int i;

	for (i = 0; i < bank->count; i++) {
		struct pg_hypothesis *member = bank->members[i];

		pg_measure_state(&seen, &member->filter, basis, state, value, error);
		seen.repeated = repeated;
		log_likelihood = pg_kalman_update(&member->filter, basis, &seen, &z_score);
		member->log_weight += pg_mul(log_likelihood, PG_ONE - repeated);
	}
	prune_hypotheses(bank);
}

/* The mean of one state over the bank, and its standard error. */
static q32 weighted_mean(const struct pg_bank *bank, const q32 *shares, enum pg_state state,
			 q32 *error)
{
	q32 mean = 0, variance = 0;
	int i;

	for (i = 0; i < bank->count; i++)
		mean += pg_mul(bank->members[i]->filter.x[state], shares[i]);
	if (!error)
		return mean;

	for (i = 0; i < bank->count; i++) {
		const struct pg_kalman *filter = &bank->members[i]->filter;

		variance += pg_mul(pg_kalman_variance(filter, state) +
				   pg_square(filter->x[state] - mean), shares[i]);
	}
	*error = pg_sqrt(variance);
	return mean;
}

static void add_spread(struct pg_params *params, q32 soc_pct, const struct pg_kalman *filter,
		       q32 share)
{
	q32 off[PG_KEPT_STATES];
	int i, j;

	for (i = 0; i < PG_KEPT_STATES; i++) {
		off[i] = filter->x[i] - (i == PG_X_SOC ? soc_pct : params->x[i]);
		for (j = 0; pg_kalman_variance(filter, i) && j <= i; j++)
			params->p[PG_PAIRS(i) + j] +=
				pg_mul(filter->p[PG_PAIRS(i) + j] + pg_mul(off[i], off[j]), share);
	}
}

/* The mean and the covariance of the hypotheses of the likelier family. @shares is used up. */
static void pool_params(const struct pg_bank *bank, q32 *shares, struct pg_params *params)
{
	q32 total = 0, soc_pct;
	int i;

	memset(params, 0, sizeof(*params));
	for (i = 0; i < bank->count; i++)
		params->cobalt += bank->members[i]->filter.is_cobalt ? shares[i] : 0;
	for (i = 0; i < bank->count; i++) {
		if (bank->members[i]->filter.is_cobalt != pg_params_are_cobalt(params) ||
		    shares[i] < SHARE_LEAST)
			shares[i] = 0;
		total += shares[i];
	}
	for (i = 0; i < bank->count; i++)
		shares[i] = pg_div(shares[i], total);
	for (i = 0; i < PG_PARAMS; i++)
		params->x[i] = weighted_mean(bank, shares, i, NULL);
	soc_pct = weighted_mean(bank, shares, PG_X_SOC, NULL);
	for (i = 0; i < bank->count; i++)
		if (shares[i])
			add_spread(params, soc_pct, &bank->members[i]->filter, shares[i]);
}

void pg_bank_estimate(const struct pg_bank *bank, struct pg_estimate *estimate,
		      struct pg_params *params)
{
	q32 shares[PG_HYPOTHESES], total = 0;
	int i;

	for (i = 0; i < bank->count; i++) {
		shares[i] = pg_exp(bank->members[i]->log_weight);
		total += shares[i];
	}
	for (i = 0; i < bank->count; i++)
		shares[i] = pg_div(shares[i], total);

	estimate->soc_pct = weighted_mean(bank, shares, PG_X_SOC, &estimate->soc_error_pct);
	estimate->gain = weighted_mean(bank, shares, PG_X_GAIN, &estimate->gain_error);
	estimate->resistance = weighted_mean(bank, shares, PG_X_RESISTANCE,
					     &estimate->resistance_error);
	estimate->offset = weighted_mean(bank, shares, PG_X_OFFSET, NULL);
	estimate->temp_degc = weighted_mean(bank, shares, PG_X_TEMPERATURE,
					    &estimate->temp_error_degc);
	pool_params(bank, shares, params);
}
