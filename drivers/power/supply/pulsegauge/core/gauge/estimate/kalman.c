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

/* The variance that each per cent of charge adds to a parameter by ageing, and the most it adds. */
static const q32 ageing[PG_X_CURVE + 1][2] = {
	[PG_X_GAIN] = { PG_FRAC(1, 1000000), PG_ONE },
	[PG_X_RESISTANCE] = { PG_FRAC(20, 1000000), PG_ONE },
	[PG_X_DIFFUSION] = { PG_FRAC(20, 1000000), PG_ONE },
	[PG_X_STRANDED] = { PG_FRAC(1, 2000), PG_FIX(9) },
	[PG_X_CURVE] = { PG_FRAC(1, 50), PG_FIX(400) },
};

/* Rounding can leave a variance a little below 0. */
static void clamp_states(struct pg_kalman *filter, const struct pg_basis *basis)
{
	int i;

	for (i = 0; i < PG_STATES; i++) {
		filter->x[i] = pg_state_clamp(basis, i, filter->x[i]);
		filter->p[pg_pair(i, i)] = max(pg_kalman_variance(filter, i), 0LL);
	}
}

void pg_kalman_reset(struct pg_kalman *filter, enum pg_state state, q32 value, q32 error)
{
	int i;

	for (i = 0; i < PG_STATES; i++)
		filter->p[pg_pair(state, i)] = 0;
	filter->x[state] = value;
	filter->p[pg_pair(state, state)] = pg_square(error);
}

/* Shrinks a state by @share toward 0, and moves its variance toward @variance. */
static void decay_state(struct pg_kalman *filter, enum pg_state state, q32 share, q32 variance)
{
	q32 kept = PG_ONE - min(share, PG_ONE);
	q32 before = pg_kalman_variance(filter, state);
	int i;

	filter->x[state] = pg_mul(filter->x[state], kept);
	/* A state that is known exactly has no covariances. */
	for (i = 0; before && i < PG_STATES; i++)
		filter->p[pg_pair(state, i)] = pg_mul(filter->p[pg_pair(state, i)], kept);
	filter->p[pg_pair(state, state)] = pg_lerp(variance, before, pg_square(kept));
}

/* Adds @factor times one column of the covariances @p to @sum. */
static void add_column(q32 *sum, const q32 *p, int state, q32 factor)
{
	int i;

	for (p += PG_PAIRS(state), i = 0; i < state; i++)
		sum[i] += pg_mul(*p++, factor);
	for (; i < PG_STATES; p += ++i)
		sum[i] += pg_mul(*p, factor);
}

/* Updates the covariances for a state of charge that has gained @factor times @state. */
static void couple_to_soc(struct pg_kalman *filter, enum pg_state state, q32 factor)
{
	q32 *p = filter->p, before = p[pg_pair(PG_X_SOC, state)];
	int i;

	for (i = 0; i < PG_X_SOC; i++)
		p[PG_PAIRS(PG_X_SOC) + i] += pg_mul(factor, p[pg_pair(state, i)]);
	for (i++; i < PG_STATES; i++)
		p[PG_PAIRS(i) + PG_X_SOC] += pg_mul(factor, p[pg_pair(state, i)]);
	p[pg_pair(PG_X_SOC, PG_X_SOC)] += pg_mul(factor, before + p[pg_pair(PG_X_SOC, state)]);
}

static void age_params(struct pg_kalman *filter, q32 wear_pct)
{
	int i;

	for (i = 0; i < PG_PARAMS; i++) {
		const q32 *row = ageing[min_t(int, i, PG_X_CURVE)];
		q32 *variance = &filter->p[pg_pair(i, i)];
		q32 scale = i == PG_X_GAIN ? pg_square(filter->x[i]) : PG_ONE;

		/* A curve that the profile holds to be exact is left so. */
		if (*variance < row[1] && (*variance || i < PG_X_CURVE))
			*variance += pg_mul(pg_mul(row[0], wear_pct), scale);
	}
}

void pg_kalman_predict(struct pg_kalman *filter, const struct pg_basis *basis,
		       const struct pg_motion *motion)
{
	q32 hours = min(div_s64(motion->elapsed_s, 3600), HOURS_MOST);
	q32 moved_pct = motion->moved_pct - pg_mul(filter->x[PG_X_OFFSET], hours);
	q32 travel_pct = min(pg_abs(motion->moved_pct), PG_FULL_PCT);
	q32 gain = filter->x[PG_X_GAIN];
	q32 *variance = &filter->p[pg_pair(PG_X_SOC, PG_X_SOC)];

	moved_pct = pg_clamp(moved_pct, -2 * PG_FULL_PCT, 2 * PG_FULL_PCT);
	filter->x[PG_X_SOC] += pg_mul(gain, moved_pct);
	couple_to_soc(filter, PG_X_GAIN, moved_pct);
	couple_to_soc(filter, PG_X_OFFSET, -min(pg_mul(gain, hours), HOURS_MOST));
	*variance += pg_mul(pg_square(gain), motion->variance) + pg_mul(COUNT_VARIANCE, travel_pct);
	if (*variance > SOC_VARIANCE_MAX)
		pg_kalman_reset(filter, PG_X_SOC, filter->x[PG_X_SOC], pg_sqrt(SOC_VARIANCE_MAX));
	age_params(filter, travel_pct + div_s64(motion->elapsed_s, AGEING_S_PER_PCT));

	if (motion->temp_error_degc)
		decay_state(filter, PG_X_TEMPERATURE, pg_div(motion->elapsed_s, TEMPERATURE_SPAN_S),
			    pg_square(motion->temp_error_degc));
	else
		pg_kalman_reset(filter, PG_X_TEMPERATURE,
				pg_from_milli(basis->model.temp_mdegc - PG_ROOM_MDEGC), 0);
	decay_state(filter, PG_X_OFFSET, pg_div(motion->elapsed_s, OFFSET_SPAN_S),
		    motion->offset_variance);
	decay_state(filter, PG_X_REST_ERROR, pg_div(travel_pct, REST_ERROR_SPAN_PCT) +
		    pg_div(motion->elapsed_s, REST_ERROR_SPAN_S), PG_ONE);
	decay_state(filter, PG_X_LOAD_ERROR, pg_div(travel_pct, LOAD_ERROR_SPAN_PCT) +
		    pg_div(motion->elapsed_s, LOAD_ERROR_SPAN_S), PG_ONE);
	clamp_states(filter, basis);
}

/*
 * Takes @share of an update back from the capacity and the curve. As in Schmidt's filter,
 * their errors still count in those of the other states. @ph is used up.
 */
static void withhold_learning(struct pg_kalman *filter, q32 *ph, q32 residual, q32 share)
{
	int i, j;

	for (i = 0; i < PG_PARAMS; i++) {
		ph[i] = i == PG_X_GAIN || i >= PG_X_CURVE ? pg_mul(ph[i], share) : 0;
		filter->x[i] -= pg_mul(ph[i], residual);
		for (j = 0; ph[i] && j <= i; j++)
			filter->p[PG_PAIRS(i) + j] += pg_mul(ph[i], ph[j]);
	}
}

q32 pg_kalman_update(struct pg_kalman *filter, const struct pg_basis *basis,
		     const struct pg_measurement *seen, q32 *z_score)
{
	q32 ph[PG_STATES] = {}, variance = 0, error, tail, residual;
	q32 noise = max(seen->noise, PG_FRAC(1, 1000000));
	int i, j;

	for (j = 0; j < PG_STATES; j++)
		if (seen->h[j] && pg_kalman_variance(filter, j))
			add_column(ph, filter->p, j, seen->h[j]);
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
	clamp_states(filter, basis);

	/*
	 * The noise is set generously, to allow for errors that readings share. Its own size
	 * is left out, or each reading would favour the hypothesis with the least of it.
	 */
	return -(pg_ln(pg_div(variance, noise)) + (STUDENT_DEGREES + 1) * pg_ln(tail)) / 2;
}
