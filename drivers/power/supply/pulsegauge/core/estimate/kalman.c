// SPDX-License-Identifier: GPL-2.0-only
#include "kalman.h"

/* The model's errors change over this much charge, or this much time. */
#define REST_ERROR_SPAN_PCT	PG_FIX(8)
#define REST_ERROR_SPAN_S	PG_FIX(86400)
#define LOAD_ERROR_SPAN_PCT	PG_FIX(5)
#define LOAD_ERROR_SPAN_S	PG_FIX(3600)
#define OFFSET_SPAN_S		PG_FIX(30 * 86400)
#define TEMPERATURE_SPAN_S	PG_FIX(12 * 3600)

/* The variance that each per cent of charge adds by miscounting. */
#define COUNT_VARIANCE		PG_FRAC(10, 10000)

/* Errors follow Student's distribution with this many degrees of freedom. */
#define STUDENT_DEGREES		4
#define SOC_VARIANCE_MAX	PG_FIX(2500)
/* The offset of a longer step would overflow the variance. */
#define HOURS_MOST		PG_FIX(1000)

/* A cell that only waits ages as much in this time as by one per cent of charge. */
#define AGEING_S_PER_PCT	(6 * 3600)

/* The variance that each per cent of charge adds to a trait by ageing, and the most it adds. */
static const s64 ageing[PG_X_CURVE + 1][2] = {
	[PG_X_GAIN] = { PG_FRAC(1, 1000000), PG_ONE },
	[PG_X_RESISTANCE] = { PG_FRAC(20, 1000000), PG_ONE },
	[PG_X_DIFFUSION] = { PG_FRAC(20, 1000000), PG_ONE },
	[PG_X_STRANDED] = { PG_FRAC(1, 2000), PG_FIX(9) },
	[PG_X_CURVE] = { PG_FRAC(1, 50), PG_FIX(400) },
};

static void clamp_states(struct pg_kalman *filter, const struct pg_profile *profile)
{
	s64 low, high;
	int i;

	for (i = 0; i < PG_STATES; i++) {
		pg_state_range(profile, i, &low, &high);
		filter->x[i] = pg_clamp(filter->x[i], low, high);
		filter->p[pg_pair(i, i)] = max(pg_kalman_variance(filter, i), 0LL);
	}
}

void pg_kalman_reset(struct pg_kalman *filter, enum pg_state state, s64 value, s64 error)
{
	int i;

	for (i = 0; i < PG_STATES; i++)
		filter->p[pg_pair(state, i)] = 0;
	filter->x[state] = value;
	filter->p[pg_pair(state, state)] = pg_square(error);
}

/* Shrinks a state by @share toward 0, and moves its variance toward @variance. */
static void decay_state(struct pg_kalman *filter, enum pg_state state, s64 share, s64 variance)
{
	s64 kept = PG_ONE - min(share, PG_ONE);
	s64 own = pg_lerp(variance, pg_kalman_variance(filter, state), pg_square(kept));
	int i;

	filter->x[state] = pg_mul(filter->x[state], kept);
	for (i = 0; i < PG_STATES; i++)
		filter->p[pg_pair(state, i)] = pg_mul(filter->p[pg_pair(state, i)], kept);
	filter->p[pg_pair(state, state)] = own;
}

/* Updates the covariances for a state of charge that has gained @factor times @state. */
static void couple_to_soc(struct pg_kalman *filter, enum pg_state state, s64 factor)
{
	s64 *p = filter->p, before = p[pg_pair(PG_X_SOC, state)];
	int i;

	for (i = 0; i < PG_STATES; i++)
		if (i != PG_X_SOC)
			p[pg_pair(PG_X_SOC, i)] += pg_mul(factor, p[pg_pair(state, i)]);
	p[pg_pair(PG_X_SOC, PG_X_SOC)] += pg_mul(factor, before + p[pg_pair(PG_X_SOC, state)]);
}

static void age_traits(struct pg_kalman *filter, s64 wear_pct)
{
	int i;

	for (i = 0; i < PG_TRAITS; i++) {
		const s64 *row = ageing[min_t(int, i, PG_X_CURVE)];
		s64 *variance = &filter->p[pg_pair(i, i)];
		s64 scale = i == PG_X_GAIN ? pg_square(filter->x[i]) : PG_ONE;

		/* A curve that the profile holds to be exact is left so. */
		if (*variance < row[1] && (*variance || i < PG_X_CURVE))
			*variance += pg_mul(pg_mul(row[0], wear_pct), scale);
	}
}

void pg_kalman_predict(struct pg_kalman *filter, const struct pg_model *model,
		       const struct pg_motion *motion)
{
	s64 hours = min(div_s64(motion->elapsed_s, 3600), HOURS_MOST);
	s64 moved_pct = motion->moved_pct - pg_mul(filter->x[PG_X_OFFSET], hours);
	s64 travel_pct = min(pg_abs(motion->moved_pct), PG_FULL_PCT);
	s64 gain = filter->x[PG_X_GAIN];
	s64 *variance = &filter->p[pg_pair(PG_X_SOC, PG_X_SOC)];

	moved_pct = pg_clamp(moved_pct, -2 * PG_FULL_PCT, 2 * PG_FULL_PCT);
	filter->x[PG_X_SOC] += pg_mul(gain, moved_pct);
	couple_to_soc(filter, PG_X_GAIN, moved_pct);
	couple_to_soc(filter, PG_X_OFFSET, -min(pg_mul(gain, hours), HOURS_MOST));
	*variance += pg_mul(pg_square(gain), motion->variance) + pg_mul(COUNT_VARIANCE, travel_pct);
	if (*variance > SOC_VARIANCE_MAX)
		pg_kalman_reset(filter, PG_X_SOC, filter->x[PG_X_SOC], pg_sqrt(SOC_VARIANCE_MAX));
	age_traits(filter, travel_pct + div_s64(motion->elapsed_s, AGEING_S_PER_PCT));

	if (motion->temp_error_degc)
		decay_state(filter, PG_X_TEMPERATURE, pg_div(motion->elapsed_s, TEMPERATURE_SPAN_S),
			    pg_square(motion->temp_error_degc));
	else
		pg_kalman_reset(filter, PG_X_TEMPERATURE,
				pg_from_milli(model->temp_mdegc - PG_ROOM_MDEGC), 0);
	decay_state(filter, PG_X_OFFSET, pg_div(motion->elapsed_s, OFFSET_SPAN_S),
		    motion->offset_variance);
	decay_state(filter, PG_X_REST_ERROR, pg_div(travel_pct, REST_ERROR_SPAN_PCT) +
		    pg_div(motion->elapsed_s, REST_ERROR_SPAN_S), PG_ONE);
	decay_state(filter, PG_X_LOAD_ERROR, pg_div(travel_pct, LOAD_ERROR_SPAN_PCT) +
		    pg_div(motion->elapsed_s, LOAD_ERROR_SPAN_S), PG_ONE);
	clamp_states(filter, model->profile);
}

/*
 * Takes @share of an update back from the capacity and the curve. As in Schmidt's filter,
 * their errors still count in those of the other states. @ph is used up.
 */
static void withhold_learning(struct pg_kalman *filter, s64 *ph, s64 residual, s64 share)
{
	int i, j;

	for (i = 0; i < PG_TRAITS; i++) {
		ph[i] = i == PG_X_GAIN || i >= PG_X_CURVE ? pg_mul(ph[i], share) : 0;
		filter->x[i] -= pg_mul(ph[i], residual);
		for (j = 0; ph[i] && j <= i; j++)
			filter->p[PG_PAIRS(i) + j] += pg_mul(ph[i], ph[j]);
	}
}

s64 pg_kalman_update(struct pg_kalman *filter, const struct pg_profile *profile,
		     const struct pg_measurement *seen, s64 *z_score)
{
	s64 ph[PG_STATES] = {}, variance = 0, error, tail, residual;
	s64 noise = max(seen->noise, PG_FRAC(1, 1000000));
	int i, j;

	for (j = 0; j < PG_STATES; j++)
		for (i = 0; seen->h[j] && pg_kalman_variance(filter, j) && i < PG_STATES; i++)
			ph[i] += pg_mul(filter->p[pg_pair(i, j)], seen->h[j]);
	for (i = 0; i < PG_STATES; i++)
		variance += pg_mul(seen->h[i], ph[i]);
	variance = max(variance, 0LL) + noise;

	error = pg_sqrt(variance);
	*z_score = pg_clamp(pg_div(seen->residual, error), -PG_FIX(1000), PG_FIX(1000));
	tail = PG_ONE + pg_square(*z_score) / STUDENT_DEGREES;

	/* An outlier counts as a reading of larger variance. */
	if (tail > 2 * PG_ONE)
		error = pg_mul(error, pg_sqrt(tail / 2));
	residual = pg_div(seen->residual, error);
	for (i = 0; i < PG_STATES; i++) {
		if (!ph[i])
			continue;
		ph[i] = pg_div(ph[i], error);
		filter->x[i] += pg_mul(ph[i], residual);
		for (j = 0; j <= i; j++)
			filter->p[PG_PAIRS(i) + j] -= pg_mul(ph[i], ph[j]);
	}
	if (seen->repeated)
		withhold_learning(filter, ph, residual, seen->repeated);
	clamp_states(filter, profile);

	/*
	 * The noise is set generously, to allow for errors that readings share. Its own size
	 * is left out, or each reading would favour the hypothesis with the least of it.
	 */
	return -(pg_ln(pg_div(variance, noise)) + (STUDENT_DEGREES + 1) * pg_ln(tail)) / 2;
}
