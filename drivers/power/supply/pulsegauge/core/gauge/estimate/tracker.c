// SPDX-License-Identifier: GPL-2.0-only
#include "learned.h"
#include "seed.h"
#include "tracker.h"

/* Voltages are averaged this long for each correction, for less noise and less work. */
#define BLOCK_S			PG_FRAC(39, 2)
/* Once the start is over, a block ends only when this much charge has moved or time has passed. */
#define START_S			PG_FIX(1800)
#define BLOCK_PCT		PG_FRAC(1, 4)
#define BLOCK_MAX_S		PG_FIX(120)
/* It also ends once the load has stepped by 30 mV in all, as the root of the squares. */
#define BLOCK_STEPS		PG_FIX(30 * 30)
#define HISTORY_ERROR_C		PG_FRAC(1, 2)
/* After this much charge either way, the hysteresis state is known. */
#define HYSTERESIS_SPAN_PCT	PG_FIX(10)
#define HISTORY_MAX_S		PG_FIX(5 * 3600)
#define HISTORY_LEAST_C		PG_FRAC(1, 20)
#define EARLIER_LEAST_S		PG_FIX(300)
#define UNEXPLAINED_ERRORS	PG_FIX(5)
/* A voltage proves a charge only with this many times its modelled drop taken off. */
#define MORE_DROP		3
#define PROVEN_MORE_PCT		PG_FIX(5)
#define NEARLY_EMPTY_PCT	PG_FIX(8)
#define LEFT_EMPTY_TRUST	PG_FRAC(1, 20)
/* Successive voltages are not quite independent. Each of the next three halves their weight. */
#define BLOCK_WEIGHT		PG_FRAC(9, 10)
#define ROUGH_DROP_MV		PG_FIX(500)
#define ROUGH_SLOPE_MV		PG_FIX(50)
#define ROUGH_LOAD_ERRORS	PG_FIX(2)
#define ROUGH_MOST		PG_FIX(3)
/* The voltage's recovery after a load is evidence too, for so long, and then fades. */
#define FRESH_MOST_S		PG_FIX(3 * 3600)
#define FADING_S		2400
#define FRESH_S_PER_PCT		1800
/* Cycles over the first share of this range show the capacity, and those over the second do not. */
#define DEEP_PCT		PG_FIX(60)
#define DEEP_SHARE		PG_FRAC(3, 4)
#define SHALLOW_SHARE		PG_FRAC(45, 100)
/* The ends of the range are forgotten over this much charge. */
#define RANGE_MEMORY_PCT	PG_FIX(200)
/* A current that reverses sooner than this, as under braking or clouds, makes no cycle. */
#define REVERSAL_S		PG_FIX(1200)

static void start_block(struct pg_estimator *est)
{
	pg_bank_estimate(&est->bank, &est->estimate, &est->params);
	pg_learned_advance(est, pg_abs(est->motion.moved_pct));
	est->corrected_pct = est->estimate.soc_pct;
	est->estimate.soc_pct = pg_clamp(est->corrected_pct, 0, PG_FULL_PCT);
	est->motion.elapsed_s = 0;
	est->motion.moved_pct = 0;
	est->motion.variance = 0;
	est->evidence = (struct pg_evidence) {};
	est->evidence_s = 0;
}

static void add_evidence(struct pg_estimator *est, const struct pg_input *input)
{
	struct pg_evidence *mean = &est->evidence;
	q32 weight_s = pg_clamp(input->step_s, PG_FRAC(1, 1000000), BLOCK_S), share;
	int term;

	/* One long step is a block by itself: what came before it is out of date. */
	if (weight_s == BLOCK_S)
		est->evidence_s = 0;
	est->evidence_s += weight_s;
	share = pg_div(weight_s, est->evidence_s);
	mean->voltage_mv = pg_lerp(mean->voltage_mv, input->voltage_mv, share);
	mean->ahead_pct = pg_mul(mean->ahead_pct, PG_ONE - share);
	for (term = 0; term < PG_TERMS; term++)
		mean->drive_c[term] = pg_lerp(mean->drive_c[term], est->dynamics.drive_c[term],
					      share);
}

/* This is 1 while charge moves, and falls to 0 in a long rest. */
static q32 voltage_novelty(const struct pg_novelty *novelty)
{
	return min(div_s64(novelty->fresh_s, FADING_S), PG_ONE);
}

/* This is 0 on a first pass and in deep cycles, and rises to 1 in repeated shallow ones. */
static q32 range_repetition(const struct pg_novelty *novelty)
{
	q32 depth = pg_div(novelty->high_pct - novelty->low_pct, novelty->travel_pct);

	if (novelty->travel_pct < DEEP_PCT / 2)
		return 0;
	return pg_clamp(pg_div(DEEP_SHARE - depth, DEEP_SHARE - SHALLOW_SHARE), 0, PG_ONE);
}

static void advance_freshness(struct pg_novelty *novelty, q32 moved_pct, q32 elapsed_s)
{
	novelty->fresh_s -= min(pg_mul(voltage_novelty(novelty), elapsed_s), novelty->fresh_s);
	novelty->fresh_s = min(novelty->fresh_s + FRESH_S_PER_PCT * pg_abs(moved_pct), FRESH_MOST_S);
}

static void advance_range(struct pg_novelty *novelty, q32 soc_pct, q32 moved_pct, q32 elapsed_s)
{
	q32 net_pct = pg_mul(novelty->pending_pct + moved_pct, pg_settled(elapsed_s, REVERSAL_S));
	q32 forgotten = min(pg_div(pg_abs(net_pct), RANGE_MEMORY_PCT), PG_ONE);

	novelty->pending_pct += moved_pct - net_pct;
	novelty->low_pct = min(pg_lerp(novelty->low_pct, soc_pct, forgotten), soc_pct);
	novelty->high_pct = max(pg_lerp(novelty->high_pct, soc_pct, forgotten), soc_pct);
	novelty->travel_pct = min(novelty->travel_pct + pg_abs(net_pct), DEEP_PCT);
}

static q32 roughness(q32 value, q32 rough)
{
	return PG_ONE + pg_square(min(pg_div(pg_abs(value), rough), ROUGH_MOST));
}

/*
 * How much a block may move the weights of the hypotheses. Where the model is rough, the
 * hypothesis that knows least fits best, and would throw away what the others have learned.
 * That is so under a heavy drop, on the curve's steep end, and in a sag that is not modelled.
 */
static q32 block_weight(const struct pg_estimator *est, q32 drop_mv)
{
	q32 slope = pg_model_slope(&est->model, est->estimate.soc_pct, 0);
	q32 load_error = est->bank.members[0]->filter.x[PG_X_LOAD_ERROR];
	q32 weight = pg_mul(voltage_novelty(&est->motion.novelty), PG_ONE - est->evidence.repeated);

	weight = pg_div(weight, roughness(drop_mv, ROUGH_DROP_MV));
	weight = pg_div(weight, roughness(slope, ROUGH_SLOPE_MV));
	weight = pg_div(weight, roughness(load_error, ROUGH_LOAD_ERRORS));
	return pg_mul(weight, BLOCK_WEIGHT);
}

/* The load that was found at the start has lasted no longer than it takes to empty a full cell. */
static q32 earlier_load_s(const struct pg_estimator *est)
{
	q32 drawn_pct = est->history_s ? PG_FULL_PCT - est->estimate.soc_pct : PG_FULL_PCT / 2;

	if (est->first_c > -HISTORY_LEAST_C)
		return 4 * HISTORY_MAX_S;
	return max(pg_div(36 * drawn_pct, -est->first_c) - est->history_s, EARLIER_LEAST_S);
}

static void complete_evidence(struct pg_estimator *est)
{
	q32 age_s = max(est->history_s - est->evidence_s / 2, 0LL);
	int term;

	est->evidence.blocks = max(pg_div(est->evidence_s, BLOCK_S + 2 * PG_ONE), PG_ONE);
	est->evidence.charged = est->dynamics.charged;
	est->evidence.resistance = est->estimate.resistance +
				   max(est->params.x[PG_X_DIFFUSION], 0LL) / 2;
	est->evidence.doubt = est->hysteresis_error;
	est->evidence.repeated = range_repetition(&est->motion.novelty);
	for (term = PG_TERM_FAST; term < PG_TERMS && age_s < HISTORY_MAX_S; term++)
		est->evidence.unseen[term] =
			pg_mul(PG_ONE - pg_settled(age_s, pg_term_lag_s[term]),
			       pg_settled(earlier_load_s(est), pg_term_lag_s[term]));
}

/* A board that was left with an empty cell, and now runs from it, has probably been charged. */
static bool was_left_empty(const struct pg_estimator *est, const struct pg_input *input)
{
	const struct pg_model *model = &est->model;
	q32 soc_pct = est->estimate.soc_pct - NEARLY_EMPTY_PCT;
	q32 load_mv = pg_mul(est->estimate.resistance,
			     pg_model_steady_mv(model, soc_pct, input->rate_c));

	return est->mode == PG_MODE_WAITING && input->rate_c < 0 &&
	       pg_model_rest_mv(model, soc_pct, 0) + load_mv <
	       pg_cell_mv(model->profile, input->settings->cutoff_uv);
}

void pg_tracker_start(struct pg_estimator *est, const struct pg_input *input, q32 trust)
{
	struct pg_prior prior = {
		.estimate = est->estimate,
		.params = &est->params,
		.model = &est->model,
		.trust = was_left_empty(est, input) ? min(trust, LEFT_EMPTY_TRUST) : trust,
		.is_carried = trust > PG_ONE / 2,
		.temp_error_degc = est->motion.temp_error_degc,
		.offset_error = pg_sqrt(est->motion.offset_variance),
		.history_c = input->rate_c,
		.history_error_c = min(HISTORY_ERROR_C + pg_abs(input->rate_c) / 2, PG_FIX(5)),
	};

	est->dynamics = (struct pg_dynamics) { .charged = est->dynamics.charged };
	if (!trust && input->rate_c > PG_FRAC(1, 50))
		est->dynamics.charged = PG_HYSTERESIS_ERROR;
	pg_dynamics_advance(&est->dynamics, 2 * PG_ONE, 0, input->rate_c);
	est->history_s = 0;
	est->motion.novelty = (struct pg_novelty) {
		.fresh_s = FRESH_MOST_S,
		.low_pct = PG_FULL_PCT,
	};
	est->first_c = input->rate_c;
	est->unexplained_s = 0;
	est->evidence = (struct pg_evidence) {};
	est->evidence_s = 0;
	add_evidence(est, input);
	complete_evidence(est);

	/* A new bank holds the doubt about a label as hypotheses of their own. */
	if (!trust)
		pg_params_assume(est->params.x, est->params.p, est->model.profile,
				 pg_params_are_cobalt(&est->params));
	/* Pulses may have measured the resistance while nothing was counted. */
	pg_params_set(&est->params, PG_X_RESISTANCE, est->estimate.resistance,
		      est->estimate.resistance_error);
	est->store->steps.count = 0;
	pg_bank_seed(&est->bank, &est->basis, &prior, &est->evidence);
	pg_bank_correct(&est->bank, &est->basis, &est->evidence, PG_ONE);
	start_block(est);
}

static bool may_be_offset(const struct pg_estimator *est, q32 rate_c)
{
	q32 beyond = 100 * min(rate_c, PG_ONE) - max(est->estimate.offset, 0LL);

	return beyond < 0 || pg_square(beyond) < 9 * est->motion.offset_variance;
}

void pg_tracker_count(struct pg_estimator *est, const struct pg_input *input)
{
	q32 moved_pct = input->moved_pct - input->pulse_pct;
	q32 mean_c = pg_mean_rate_c(moved_pct, input->step_s);
	q32 travel_pct = min(pg_abs(moved_pct), HYSTERESIS_SPAN_PCT);
	q32 charged = est->dynamics.charged;

	pg_dynamics_advance(&est->dynamics, input->step_s, mean_c, input->rate_c);
	/* Over days, a sensor's offset would carry a resting cell to its other curve. */
	if (mean_c > 0 && may_be_offset(est, mean_c))
		est->dynamics.charged = charged;
	est->history_s = min(est->history_s + input->step_s, 2 * HISTORY_MAX_S);
	est->hysteresis_error -= pg_mul(est->hysteresis_error,
					pg_div(travel_pct, HYSTERESIS_SPAN_PCT));
	est->motion.elapsed_s += input->step_s;
	/* Charge beyond full shows that the estimate was too high, and says nothing of the capacity. */
	if (est->estimate.soc_pct == PG_FULL_PCT && mean_c > 0 && !may_be_offset(est, mean_c))
		moved_pct = 0;
	est->motion.moved_pct += moved_pct;
	est->motion.variance += pg_square(min(input->moved_error_pct, PG_FULL_PCT));
	est->evidence.ahead_pct += moved_pct;
}

static void predict_block(struct pg_estimator *est)
{
	const struct pg_estimate *estimate = &est->estimate;
	struct pg_motion *motion = &est->motion;
	q32 offset_pct = pg_mul(estimate->offset, div_s64(motion->elapsed_s, 3600));
	q32 moved_pct = pg_mul(estimate->gain, pg_clamp(motion->moved_pct - offset_pct,
							-PG_FULL_PCT, PG_FULL_PCT));

	pg_bank_predict(&est->bank, &est->basis, motion);
	advance_freshness(&motion->novelty, moved_pct, motion->elapsed_s);
	advance_range(&motion->novelty, estimate->soc_pct, moved_pct, motion->elapsed_s);
}

/*
 * On a flat curve the filters see no slope, and so take even a full cell's voltage for an
 * error of the model. This asks the whole curve instead.
 */
static bool voltage_proves_more(const struct pg_estimator *est, q32 drop_mv)
{
	q32 sure_mv = est->evidence.voltage_mv - MORE_DROP * max(drop_mv, 0LL) - PG_JUMP_MV / 2 -
		      3 * pg_from_milli(est->model.profile->rest_error_uv);
	q32 more_pct = est->estimate.soc_pct + 2 * est->estimate.soc_error_pct + PROVEN_MORE_PCT;

	return more_pct < PG_FULL_PCT && sure_mv > pg_model_rest_mv(&est->model, more_pct, PG_ONE);
}

static void correct_block(struct pg_estimator *est)
{
	q32 drop_mv = pg_mul(est->estimate.resistance,
			     pg_model_load_mv(&est->model, est->estimate.soc_pct,
					      est->evidence.drive_c));

	pg_direction_step(&est->direction, est->evidence.voltage_mv, drop_mv,
			  est->motion.moved_pct);
	if (pg_bank_correct(&est->bank, &est->basis, &est->evidence, block_weight(est, drop_mv)) >
	    UNEXPLAINED_ERRORS || voltage_proves_more(est, drop_mv))
		est->unexplained_s = est->motion.elapsed_s;
}

/* A correction costs as much as twenty steps, and tells little while the charge hardly moves. */
static bool block_is_over(const struct pg_estimator *est, const struct pg_input *input,
			  bool is_believed)
{
	return est->motion.elapsed_s >= BLOCK_S &&
	       (est->history_s < START_S || !is_believed || input->step_s >= BLOCK_S ||
		est->motion.elapsed_s >= BLOCK_MAX_S || pg_abs(est->motion.moved_pct) >= BLOCK_PCT ||
		est->evidence.steps >= BLOCK_STEPS);
}

void pg_tracker_correct(struct pg_estimator *est, const struct pg_input *input, bool is_believed)
{
	if (is_believed) {
		add_evidence(est, input);
		pg_steps_add(&est->store->steps, &est->basis.model, input->voltage_mv,
			     est->dynamics.drive_c, input->step_s);
		pg_steps_weigh(&est->store->steps, &est->basis.model, est->estimate.soc_pct,
			       &est->evidence);
	} else {
		est->store->steps.count = 0;
	}
	if (!block_is_over(est, input, is_believed)) {
		est->estimate.soc_pct = pg_clamp(est->corrected_pct +
						 pg_mul(est->estimate.gain, est->motion.moved_pct),
						 0, PG_FULL_PCT);
		return;
	}

	predict_block(est);
	complete_evidence(est);
	est->unexplained_s = 0;
	if (est->evidence_s)
		correct_block(est);
	start_block(est);
}

void pg_tracker_observe(struct pg_estimator *est, enum pg_state state, q32 value, q32 error)
{
	predict_block(est);
	pg_bank_observe(&est->bank, &est->basis, state, value, error,
			range_repetition(&est->motion.novelty));
	start_block(est);
}
