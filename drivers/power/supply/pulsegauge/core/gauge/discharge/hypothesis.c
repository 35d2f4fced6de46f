// SPDX-License-Identifier: GPL-2.0-only
#include "hypothesis.h"

/* Under a learned curve, these shares of the drop and of its change since are not known. */
#define LEARNED_DROP_ERROR	PG_FRAC(8, 100)
#define LEARNED_CHANGE_ERROR	PG_FRAC(10, 100)
/* A gross error is nearly always a low reading, and one that was learned is gross no more. */
#define GROSS_LOW_ODDS		PG_FRAC(1, 10)
#define GROSS_OTHER_ODDS	PG_FRAC(1, 100)
#define NOISE_MV		PG_FIX(4)
/* A load is never quite steady, so the voltage wanders, and points lie off their places. */
#define WANDER_MV		PG_FRAC(7, 10)
#define WANDER_OF_SCATTER	PG_FRAC(3, 10)
#define PLACE_ERROR_PCT		PG_FRAC(7, 10)
/* This is the same for all loads, or the first minutes would favour the light ones. */
#define UNSETTLED_MV		PG_FIX(120)
#define RANGE_ERROR		PG_FRAC(3, 10)
#define RESIDUAL_MOST_MV	PG_FIX(5000)
#define STUDENT_DEGREES		4

/* A point, made linear in the errors. */
struct measurement {
	q32 h[PG_BOARD_ERRORS];
	q32 residual_mv;
	q32 noise;
};

q32 pg_hypothesis_resistance_error(const struct pg_fit_setting *setting, bool uses_learned)
{
	q32 lacking = uses_learned ? min(setting->learned->correction.resistance, 0LL) : 0;

	return pg_mul(setting->resistance_error, PG_ONE + lacking);
}

q32 pg_hypothesis_predict(const struct pg_discharge_hypothesis *guess,
			  const struct pg_fit_setting *setting, const struct pg_model_row *row,
			  q32 settled, q32 *h)
{
	const struct pg_board_curve *learned = setting->learned;
	q32 load_mv = pg_row_drop_mv(row, pg_mul(guess->load_c, settled));
	q32 known_mv, offset_mv, shape_mv;

	if (!guess->uses_learned) {
		h[PG_ERROR_OFFSET] = setting->offset_mv;
		h[PG_ERROR_RESISTANCE] = -pg_mul(load_mv, setting->resistance_error);
		h[PG_ERROR_FAMILY] = row->family_mv;
		h[PG_ERROR_SHAPE] = row->shape_mv;
		return row->rest_mv - load_mv;
	}

	/* An error in the resistance cancels at the load under which the curve was learned. */
	known_mv = pg_mul(pg_row_drop_mv(row, pg_mul(learned->load_c, settled)), row->trust);
	offset_mv = PG_LEARNED_OFFSET_MV + pg_mul(known_mv, LEARNED_DROP_ERROR);
	shape_mv = PG_LEARNED_SHAPE_MV + pg_mul(pg_abs(known_mv - load_mv), LEARNED_CHANGE_ERROR);
	h[PG_ERROR_OFFSET] = pg_lerp(setting->offset_mv, min(setting->offset_mv, offset_mv),
				     row->trust);
	h[PG_ERROR_RESISTANCE] = pg_mul(known_mv - load_mv,
					pg_hypothesis_resistance_error(setting, true));
	h[PG_ERROR_FAMILY] = pg_mul(row->family_mv, PG_ONE - row->trust);
	h[PG_ERROR_SHAPE] = pg_lerp(row->shape_mv, min(row->shape_mv, shape_mv), row->trust);
	return row->rest_mv + row->learned_mv - load_mv -
	       pg_mul(load_mv, learned->correction.resistance);
}

static void measure_point(struct measurement *seen, const struct pg_discharge_hypothesis *guess,
			  const struct pg_fit_setting *setting, int index)
{
	struct pg_span span = pg_curve_span(guess->start_pct -
					    pg_mul(guess->span_pct, setting->share[index]));
	const struct pg_model_row *row = &setting->rows[span.index];
	q32 settled = PG_ONE - setting->unsettled[index], above[PG_BOARD_ERRORS];
	q32 low_mv = pg_hypothesis_predict(guess, setting, row, settled, seen->h);
	q32 high_mv = pg_hypothesis_predict(guess, setting, row + 1, settled, above);
	q32 residual_mv = setting->log->points[index].voltage_mv -
			  pg_lerp(low_mv, high_mv, span.share);
	int i;

	for (i = 0; i < PG_BOARD_ERRORS; i++) {
		seen->h[i] = pg_lerp(seen->h[i], above[i], span.share);
		residual_mv -= pg_mul(seen->h[i], guess->x[i]);
	}
	seen->residual_mv = pg_clamp(residual_mv, -RESIDUAL_MOST_MV, RESIDUAL_MOST_MV);
	seen->noise = pg_square(NOISE_MV) + pg_square(setting->log->scatter_mv / 2) +
		      pg_square(pg_mul(high_mv - low_mv, PLACE_ERROR_PCT)) +
		      pg_square(pg_mul(setting->unsettled[index], UNSETTLED_MV));
}

/* The variance of the residual. @ph gets its covariance with each error. */
static q32 project(const struct pg_discharge_hypothesis *guess, const struct measurement *seen,
		   q32 *ph)
{
	q32 variance = 0;
	int i, j;

	for (i = 0; i < PG_BOARD_ERRORS; i++) {
		ph[i] = 0;
		for (j = 0; j < PG_BOARD_ERRORS; j++)
			ph[i] += pg_mul(guess->p[i][j], seen->h[j]);
		variance += pg_mul(seen->h[i], ph[i]);
	}
	return max(variance, 0LL) + seen->noise;
}

static void correct(struct pg_discharge_hypothesis *guess, const q32 *ph, q32 residual_mv,
		    q32 inverse_variance)
{
	int i, j;

	for (i = 0; i < PG_BOARD_ERRORS; i++) {
		q32 gain = pg_mul(ph[i], inverse_variance);

		guess->x[i] += pg_mul(gain, residual_mv);
		for (j = 0; j <= i; j++) {
			guess->p[i][j] -= pg_mul(gain, ph[j]);
			guess->p[j][i] = guess->p[i][j];
		}
	}
}

static void add_offset_variance(struct pg_discharge_hypothesis *guess,
				const struct measurement *seen, q32 error_mv)
{
	guess->p[PG_ERROR_OFFSET][PG_ERROR_OFFSET] +=
		pg_square(pg_div(error_mv, seen->h[PG_ERROR_OFFSET]));
}

static q32 gaussian_log_likelihood(q32 residual_mv, q32 variance)
{
	return -(pg_rough_ln(variance) + pg_div(pg_square(residual_mv), variance)) / 2;
}

/* The first voltage decides between an ordinary ADC and one with a gross error. */
static q32 add_first_point(struct pg_discharge_hypothesis *guess,
			   const struct pg_fit_setting *setting)
{
	q32 gross_mv = setting->gross_mv, ph[PG_BOARD_ERRORS], variance, ordinary, gross, lesser;
	struct measurement seen;
	int i;

	for (i = 0; i < PG_BOARD_ERRORS; i++)
		guess->p[i][i] = PG_ONE;
	measure_point(&seen, guess, setting, 0);
	variance = project(guess, &seen, ph);
	ordinary = gaussian_log_likelihood(seen.residual_mv, variance);
	gross = gaussian_log_likelihood(seen.residual_mv, variance + pg_square(gross_mv)) +
		pg_rough_ln(seen.residual_mv < 0 && !guess->uses_learned ? GROSS_LOW_ODDS :
									   GROSS_OTHER_ODDS);
	lesser = pg_exp(-pg_abs(ordinary - gross));
	add_offset_variance(guess, &seen,
			    pg_mul(gross_mv, pg_div(gross > ordinary ? PG_ONE : lesser,
						    PG_ONE + lesser)));
	variance = project(guess, &seen, ph);
	correct(guess, ph, seen.residual_mv, pg_div(PG_ONE, variance));
	return max(ordinary, gross) + pg_rough_ln(PG_ONE + lesser);
}

/* The curve's error at one charge says less and less of that at another. */
static void fade_shape(struct pg_discharge_hypothesis *guess, q32 moved_pct)
{
	q32 kept = pg_div(PG_SHAPE_SPAN_PCT, PG_SHAPE_SPAN_PCT + moved_pct);
	q32 *row = guess->p[PG_ERROR_SHAPE];
	int i;

	guess->x[PG_ERROR_SHAPE] = pg_mul(guess->x[PG_ERROR_SHAPE], kept);
	for (i = 0; i < PG_ERROR_SHAPE; i++) {
		row[i] = pg_mul(row[i], kept);
		guess->p[i][PG_ERROR_SHAPE] = row[i];
	}
	row[PG_ERROR_SHAPE] = pg_lerp(PG_ONE, row[PG_ERROR_SHAPE], pg_square(kept));
}

q32 pg_hypothesis_add_point(struct pg_discharge_hypothesis *guess,
			    const struct pg_fit_setting *setting, int index)
{
	q32 ph[PG_BOARD_ERRORS], variance, inverse, tail;
	struct measurement seen;

	if (!index)
		return add_first_point(guess, setting);

	fade_shape(guess, pg_mul(guess->span_pct, setting->share[index] - setting->share[index - 1]));
	measure_point(&seen, guess, setting, index);
	add_offset_variance(guess, &seen,
			    WANDER_MV + pg_mul(setting->log->scatter_mv, WANDER_OF_SCATTER));
	variance = project(guess, &seen, ph);
	inverse = pg_div(PG_ONE, variance);
	tail = PG_ONE + pg_mul(pg_square(seen.residual_mv), inverse) / STUDENT_DEGREES;

	/* An outlier counts as a reading of larger variance. */
	correct(guess, ph, seen.residual_mv, tail > 2 * PG_ONE ? pg_div(2 * inverse, tail) : inverse);
	return -(pg_rough_ln(variance) + (STUDENT_DEGREES + 1) * pg_rough_ln(tail)) / 2;
}

/* The filter takes each error for Gaussian, but no resistance is negative, for example. */
q32 pg_hypothesis_bound(struct pg_discharge_hypothesis *guess,
			const struct pg_fit_setting *setting)
{
	q32 log_likelihood = 0;
	int error, i;

	for (error = PG_ERROR_FAMILY; error >= PG_ERROR_RESISTANCE; error--) {
		const q32 *range = setting->ranges[error];
		q32 outside = guess->x[error] - pg_clamp(guess->x[error], range[0], range[1]);
		q32 variance = max(guess->p[error][error], 0LL) + pg_square(RANGE_ERROR);
		q32 pull = pg_div(pg_clamp(outside, -PG_FIX(100), PG_FIX(100)), variance);

		for (i = 0; pull && i < PG_BOARD_ERRORS; i++)
			guess->x[i] -= pg_mul(guess->p[i][error], pull);
		log_likelihood -= pg_mul(pg_square(pull), variance) / 2;
	}
	return log_likelihood;
}
