// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "estimator.h"
#include "learned.h"
#include "tracker.h"
#include "uncounted.h"

/* A cell ages in storage too, so no saved figure is taken to be better than this. */
#define SAVED_GAIN_ERROR	PG_FRAC(5, 1000)
#define SAVED_RESISTANCE_ERROR	PG_FRAC(3, 100)
/* With no thermometer, how far a cell is from room temperature. */
#define ROOM_ERROR_DEGC		PG_FIX(5)
#define UNSEEN_ERROR_MAX_PCT	PG_FIX(15)
/* A curve that was learned against time, and not against counted charge, is off by this. */
#define UNCOUNTED_ERROR_PCT	PG_FIX(2)
#define SAVED_ERROR_PCT		PG_FRAC(1, 2)
/* The probability that the charge still holds after a gap, and after a lasting jump. */
#define CARRIED_TRUST		PG_FRAC(9, 10)
#define BROKEN_TRUST		PG_FRAC(1, 10)
#define AGREED_WITHIN_PCT	PG_FIX(5)
/* An estimate with more error than this is not worth carrying on from, or returning to. */
#define CARRIED_ERROR_PCT	PG_FIX(15)
#define BLIND_COUNT_ERROR	PG_FRAC(5, 100)
/* No charger lifts a cell over its limit from below this. */
#define HIGH_PCT		PG_FIX(85)
/* A full cell that has just taken up a load sinks by at least this much within three minutes. */
#define FRESH_SINK_MV		PG_FIX(6)
#define WILD_JUMP_SHARE		6
/* A step that is this many times the usual one may be a jump of the clock. */
#define SUDDEN_STEPS		16

void pg_estimator_set_memory(struct pg_estimator *est, const struct pg_memory *memory)
{
	struct pg_hypothesis **member = est->bank.members;
	int block, i;

	est->store = memory->store;
	memset(est->store, 0, sizeof(*est->store));
	for (i = 0; i < PG_STORE_HYPOTHESES; i++)
		*member++ = &est->store->hypotheses[i];
	for (block = 0; block < PG_HYPOTHESIS_BLOCKS && memory->blocks[block]; block++)
		for (i = 0; i < PG_BLOCK_HYPOTHESES; i++)
			*member++ = &memory->blocks[block]->hypotheses[i];
}

void pg_estimator_init(struct pg_estimator *est, const struct pg_profile *profile,
		       q32 offset_error_c)
{
	est->estimate = (struct pg_estimate) {
		.soc_pct = PG_FULL_PCT / 2,
		.soc_error_pct = PG_FULL_PCT / 2,
	};
	est->rate_c = 0;
	est->mode = PG_MODE_WAITING;
	est->dynamics = (struct pg_dynamics) {};
	est->motion = (struct pg_motion) {
		.offset_variance = pg_square(100 * min(offset_error_c, PG_FRAC(1, 20))),
	};
	est->history_s = 0;
	est->hysteresis_error = PG_HYSTERESIS_ERROR;
	est->is_carried = false;
	est->counting_alone = false;
	est->run = (struct pg_continuity) {};
	est->has_earlier = false;
	est->heavy_c = 0;
	pg_basis_init(&est->basis, profile);
	est->has_sensor_fault = false;
	est->direction = (struct pg_direction) {};
	est->voltage_implausible = false;
	pg_learned_forget(est);
}

void pg_estimator_resume(struct pg_estimator *est)
{
	struct pg_estimate *saved = &est->estimate;

	saved->gain_error = max(saved->gain_error, SAVED_GAIN_ERROR);
	saved->resistance_error = max(saved->resistance_error, SAVED_RESISTANCE_ERROR);
	saved->soc_error_pct = pg_hypot(saved->soc_error_pct, SAVED_ERROR_PCT);
	est->is_carried = true;
	pg_params_bound(&est->params, &est->basis, est->bank.members[0]->filter.p);
	est->uncounted.correction = est->uncounted.learned.correction;
	pg_learned_recall(est, &est->params);
}

static struct pg_prediction predict(const struct pg_model *model,
				    const struct pg_estimate *estimate,
				    const struct pg_dynamics *dynamics, q32 voltage_mv)
{
	q32 ocv_mv = pg_model_rest_mv(model, estimate->soc_pct, dynamics->charged);
	q32 load_mv = pg_mul(estimate->resistance,
			     pg_model_load_mv(model, estimate->soc_pct, dynamics->drive_c));

	return (struct pg_prediction) { ocv_mv, load_mv, voltage_mv - ocv_mv - load_mv };
}

struct pg_prediction pg_estimator_predict(const struct pg_estimator *est)
{
	return predict(&est->model, &est->estimate, &est->dynamics, 0);
}

q32 pg_estimator_unseen_error_pct(const struct pg_estimator *est)
{
	q32 soc_pct = est->estimate.soc_pct;
	q32 cold_mv = pg_mul(pg_estimator_predict(est).load_mv,
			     pg_mul(PG_WARMING, est->motion.temp_error_degc));
	q32 error_pct = min(pg_div(pg_abs(cold_mv), pg_model_slope(&est->model, soc_pct, 0)),
			    UNSEEN_ERROR_MAX_PCT);

	return pg_profile_is_measured(est->model.profile) ? error_pct :
							    pg_hypot(error_pct, UNCOUNTED_ERROR_PCT);
}

/* An inferred current explains any voltage, so there the voltage itself must be continuous. */
static struct pg_prediction predict_reading(const struct pg_estimator *est, q32 voltage_mv)
{
	if (est->mode != PG_MODE_COUNTING)
		return (struct pg_prediction) { .residual_mv = voltage_mv };
	return predict(&est->model, &est->estimate, &est->dynamics, voltage_mv);
}

/* The prediction once @input's current has flowed for @step_s and moved @moved_pct. */
static struct pg_prediction predict_after(const struct pg_estimator *est,
					  const struct pg_input *input, q32 step_s, q32 moved_pct)
{
	struct pg_estimate estimate = est->estimate;
	struct pg_dynamics dynamics = est->dynamics;

	estimate.soc_pct = pg_clamp(estimate.soc_pct + pg_mul(estimate.gain, moved_pct), 0,
				    PG_FULL_PCT);
	pg_dynamics_advance(&dynamics, step_s, pg_mean_rate_c(moved_pct, step_s), input->rate_c);
	return predict(&est->model, &estimate, &dynamics, input->voltage_mv - est->residual_mv);
}

/* Whether a load such as has lately been inferred would give @voltage_mv at the estimate. */
static bool recent_load_explains(const struct pg_estimator *est, q32 voltage_mv)
{
	q32 swing_mv = pg_model_steady_mv(&est->model, est->estimate.soc_pct, est->heavy_c);

	return est->estimate.soc_error_pct < CARRIED_ERROR_PCT &&
	       pg_abs(voltage_mv - pg_estimator_predict(est).ocv_mv) <
	       pg_mul(est->estimate.resistance, swing_mv);
}

bool pg_estimator_clock_jumped(const struct pg_estimator *est, const struct pg_input *input,
			       q32 usual_s)
{
	struct pg_prediction passed, skipped;

	if (input->step_s < PG_GAP_S || div_s64(input->step_s, SUDDEN_STEPS) < usual_s ||
	    !input->has_voltage)
		return false;
	if (est->mode == PG_MODE_INFERRING && !input->counted)
		return !input->sample->asleep_us && recent_load_explains(est, input->voltage_mv);
	if (est->mode != PG_MODE_COUNTING || !input->counted || input->settings->count_only)
		return false;
	passed = predict_after(est, input, input->step_s, input->moved_pct);
	skipped = predict_after(est, input, usual_s, 0);
	return pg_continuity_clock_jumped(&passed, &skipped, input->sample->asleep_us);
}

static void count_alone(struct pg_estimator *est, const struct pg_input *input)
{
	struct pg_estimate *estimate = &est->estimate;

	estimate->gain = PG_ONE;
	estimate->soc_pct = pg_clamp(estimate->soc_pct + input->moved_pct - input->pulse_pct, 0,
				     PG_FULL_PCT);
	estimate->soc_error_pct = min(pg_hypot(estimate->soc_error_pct, input->moved_error_pct),
				      PG_FULL_PCT / 2);
	pg_dynamics_advance(&est->dynamics, input->step_s, input->rate_c, input->rate_c);
	est->counting_alone = true;
}

/* With no reading to go by, the charge may be moving at up to @rate_c. */
static void coast(struct pg_estimator *est, q32 step_s, q32 rate_c)
{
	q32 unseen_pct = pg_mul(pg_abs(rate_c), div_s64(min(step_s, PG_FIX(86400)), 36));

	est->estimate.soc_error_pct = min(est->estimate.soc_error_pct + unseen_pct,
					  PG_FULL_PCT / 2);
	est->is_carried |= est->mode != PG_MODE_WAITING;
	est->mode = PG_MODE_WAITING;
}

static void start_inferring(struct pg_estimator *est, const struct pg_input *input)
{
	/* Under a load that swings, one voltage tells less than the estimate before it. */
	bool goes_on = est->mode == PG_MODE_COUNTING ||
		       recent_load_explains(est, input->voltage_mv);

	pg_params_detach_soc(&est->params);
	pg_uncounted_start(est, input, goes_on);
	pg_uncounted_step(est, input, est->mode == PG_MODE_COUNTING ? input->step_s : PG_ONE);
}

/* Counted charge teaches the curve better than any fit of the voltage alone. */
static void start_counting(struct pg_estimator *est, const struct pg_input *input, q32 trust)
{
	memset(&est->uncounted, 0, sizeof(est->uncounted));
	pg_estimator_renew_model(est);
	pg_tracker_start(est, input, trust);
}

/* Begins a run of readings. @trust is the probability that the estimate's charge still holds. */
static void start_run(struct pg_estimator *est, const struct pg_input *input, q32 trust)
{
	const struct pg_estimate before = est->estimate;
	bool was_proven = est->run.age_s >= PG_RUN_PROVEN_S, agrees;
	struct pg_prediction now;
	bool keeps_earlier = trust && (was_proven || (trust == CARRIED_TRUST && !est->has_earlier));

	if (keeps_earlier)
		est->store->checkpoints[1] = est->params;
	if (input->counted)
		start_counting(est, input, trust);
	else
		start_inferring(est, input);
	agrees = trust == CARRIED_TRUST &&
		 pg_abs(est->estimate.soc_pct - before.soc_pct) <= AGREED_WITHIN_PCT;
	if (keeps_earlier && !agrees) {
		est->earlier = before;
		est->store->earlier_params = est->store->checkpoints[1];
		est->earlier_mv = est->mode == PG_MODE_COUNTING ? est->run.usual_mv : 0;
		est->has_earlier = true;
	}
	est->mode = input->counted ? PG_MODE_COUNTING : PG_MODE_INFERRING;
	now = predict_reading(est, input->voltage_mv);
	pg_continuity_begin(&est->run, &now, agrees);
}

/* Whether the earlier estimate explains most of a voltage that is @off_mv from the present one. */
static bool previous_estimate_fits(const struct pg_estimator *est, const struct pg_input *input,
				   q32 off_mv)
{
	return est->has_earlier &&
	       2 * pg_abs(predict(&est->model, &est->earlier, &est->dynamics,
				  input->voltage_mv - est->earlier_mv).residual_mv) < pg_abs(off_mv);
}

static void restart_run(struct pg_estimator *est, const struct pg_input *input, bool reverts)
{
	if (reverts) {
		est->estimate = est->earlier;
		pg_learned_recall(est, &est->store->earlier_params);
		est->has_earlier = false;
		est->run.age_s = 0;
	}
	start_run(est, input, reverts ? CARRIED_TRUST : BROKEN_TRUST);
}

/*
 * A jump that has lasted is another cell, or a fault that begins or ends. If it leads
 * back to the earlier estimate, what was learned in between is dropped.
 */
static void restart_after_jump(struct pg_estimator *est, const struct pg_input *input)
{
	struct pg_estimate full = est->estimate;
	bool reverts = est->has_earlier;
	q32 above_full_mv;

	if (!input->counted) {
		est->dynamics = (struct pg_dynamics) { .charged = est->dynamics.charged };
		est->estimate.soc_error_pct = PG_FULL_PCT / 2;
		est->heavy_c = 0;
	} else {
		reverts = previous_estimate_fits(est, input, est->run.jump_mv);
	}
	/* No cell stays at the very top of its curve under a load. */
	full.soc_pct = PG_FULL_PCT - PG_ONE;
	above_full_mv = predict(&est->model, &full, &est->dynamics, input->voltage_mv).residual_mv;
	est->voltage_implausible = !reverts && input->counted && input->rate_c < 0 &&
			     est->run.age_s >= PG_RUN_PROVEN_S &&
			     est->run.drifted_mv >= -FRESH_SINK_MV && above_full_mv >= 0;
	restart_run(est, input, reverts);
}

static void carry_earlier(struct pg_estimator *est, const struct pg_input *input)
{
	struct pg_estimate *earlier = &est->earlier;
	q32 moved_pct = input->counted ? input->moved_pct - input->pulse_pct :
			pg_mul(est->rate_c, div_s64(min(input->step_s, PG_FIX(86400)), 36));

	if (!est->has_earlier)
		return;
	moved_pct = pg_clamp(moved_pct, -PG_FULL_PCT, PG_FULL_PCT);
	if (input->counted)
		pg_params_count(&est->store->earlier_params, moved_pct);
	moved_pct = pg_mul(earlier->gain, moved_pct);
	earlier->soc_pct = pg_clamp(earlier->soc_pct + moved_pct, 0, PG_FULL_PCT);
	earlier->soc_error_pct += pg_mul(pg_abs(moved_pct), BLIND_COUNT_ERROR);
	est->has_earlier = earlier->soc_error_pct < 2 * CARRIED_ERROR_PCT;
}

static enum pg_continuity_verdict judge_reading(struct pg_estimator *est,
						const struct pg_input *input)
{
	const struct pg_estimate *estimate = &est->estimate;
	q32 top_mv = pg_from_milli(est->model.profile->full_uv);
	struct pg_continuity_input reading = {
		.step_s = input->step_s,
		.now = predict_reading(est, input->voltage_mv),
		.resistance_error = pg_div(estimate->resistance_error, estimate->resistance),
		.has_voltage = input->has_voltage,
		.is_absent = input->is_absent,
		.unexplained_s = input->counted ? est->unexplained_s : 0,
	};

	if (input->counted && input->has_voltage) {
		est->residual_mv = reading.now.residual_mv;
		if (input->over_voltage)
			return PG_READING_DOUBTED;
		if (input->settings->count_only)
			reading.now = (struct pg_prediction) {};
	} else if (input->has_voltage) {
		q32 prompt_mv = max(pg_estimated_prompt_mv(est), 1LL);
		q32 peak_c = min(pg_rate_c(est->model.profile, input->settings->peak_na),
				 PG_RATE_MAX_C);

		reading.load_step_mv = pg_mul(prompt_mv, max3(PG_ONE, peak_c, 2 * est->heavy_c));
		/* A cell's slow terms and its curve add less than this to a load's first step. */
		reading.drift_mv = pg_mul(prompt_mv, pg_abs(est->rate_c)) + PG_JUMP_MV / 10;
		reading.may_be_charger = pg_input_or(input->sample,
						     input->voltage_mv > top_mv - top_mv / 128);
	}
	return pg_continuity_step(&est->run, &reading);
}

static void continue_run(struct pg_estimator *est, const struct pg_input *input)
{
	bool is_tracked = input->counted && !input->settings->count_only;
	bool fault_has_ended = est->has_sensor_fault && !input->has_sensor_fault;

	est->has_sensor_fault |= input->has_sensor_fault;
	carry_earlier(est, input);
	if (is_tracked)
		pg_tracker_count(est, input);
	else if (input->counted)
		count_alone(est, input);

	if (is_tracked && input->has_voltage && (input->unwatched || fault_has_ended)) {
		/* The voltages from before a gap, or during a fault, say nothing of the charge now. */
		est->evidence_s = 0;
		pg_tracker_correct(est, input, false);
		start_run(est, input, CARRIED_TRUST);
		return;
	}
	if (!input->counted && input->pulse_pct) {
		pg_uncounted_continue(est, input);
		return;
	}

	est->verdict = judge_reading(est, input);
	if (est->verdict == PG_READING_BREAKS) {
		restart_after_jump(est, input);
	} else if (est->verdict == PG_READING_UNEXPLAINED) {
		/* This run was simply wrong, so it is not kept to be returned to. */
		est->run.age_s = 0;
		restart_run(est, input, previous_estimate_fits(est, input, est->residual_mv));
	} else if (is_tracked) {
		pg_tracker_correct(est, input, est->verdict == PG_READING_CONTINUES ||
					       est->verdict == PG_READING_RECOVERS);
	} else if (!input->counted && est->verdict == PG_READING_DOUBTED &&
		   WILD_JUMP_SHARE * pg_abs(est->run.jump_mv) > est->run.usual_mv) {
		/* No load explains this, and the current inferred from it would empty the cell. */
		pg_uncounted_continue(est, input);
	} else if (!input->counted) {
		pg_uncounted_step(est, input, input->step_s);
		if (pg_uncounted_start_was_wrong(est, input->step_s)) {
			est->verdict = PG_READING_BREAKS;
			est->dynamics.charged = 0;
			restart_after_jump(est, input);
		}
	}
}

/* A charger can hold a full cell above the top of its curve, which says only that it is full. */
static q32 curve_voltage_mv(const struct pg_estimator *est, const struct pg_input *input)
{
	const struct pg_estimate *estimate = &est->estimate;
	const struct pg_model *model = &est->model;
	q32 rate_c = max(input->rate_c, est->dynamics.drive_c[PG_TERM_SLOW]);

	if (!input->counted)
		return input->voltage_mv;
	return min(input->voltage_mv,
		   pg_model_rest_mv(model, PG_FULL_PCT, PG_ONE) + PG_JUMP_MV / 4 +
		   pg_mul(estimate->resistance + estimate->resistance_error,
			  pg_model_steady_mv(model, PG_FULL_PCT, max(rate_c, 0LL))));
}

/*
 * With no thermometer the model follows the temperature that the resistance suggests.
 * That figure stays in the model: the charger's limits know only of thermometers.
 */
static void set_temperature(struct pg_estimator *est, const struct pg_input *input)
{
	struct pg_model *model = &est->basis.model;
	/* A profile that was fitted in the cold is for a board that goes there. */
	q32 coldest_degc = pg_from_milli(model->profile->layers[0].temp_mdegc - PG_ROOM_MDEGC);
	s32 before_mdegc = model->temp_mdegc, temp_mdegc = input->temp_mdegc;

	est->motion.temp_error_degc = 0;
	if (!pg_is_valid(input->sample->temp_mdegc)) {
		est->motion.temp_error_degc = max(ROOM_ERROR_DEGC, -coldest_degc / 2);
		if (est->mode == PG_MODE_COUNTING)
			temp_mdegc = PG_ROOM_MDEGC + pg_to_milli(est->estimate.temp_degc);
	}
	pg_model_set_temperature(model, temp_mdegc);
	if (model->temp_mdegc != before_mdegc)
		pg_estimator_renew_model(est);
}

/*
 * The charge has jumped while the battery was gone, or under a current that did not. A
 * jump back to the earlier estimate leaves none, and is the end of a fault instead.
 */
static bool is_other_cell(const struct pg_estimator *est, const struct pg_continuity *before)
{
	return est->starts_anew && est->has_earlier && est->run.age_s < PG_RUN_PROVEN_S &&
	       (before->was_absent || (est->verdict == PG_READING_BREAKS &&
				       est->mode == PG_MODE_COUNTING && !est->has_sensor_fault));
}

void pg_estimator_step(struct pg_estimator *est, const struct pg_input *reading)
{
	enum pg_mode mode = reading->counted ? PG_MODE_COUNTING : PG_MODE_INFERRING;
	const struct pg_continuity before = est->run;
	q32 before_pct = est->estimate.soc_pct;
	struct pg_input input = *reading;
	/* The ADC then sees the charger, and not the cell. */
	bool is_hidden = input.over_voltage && !input.counted && before.age_s &&
			 before_pct < HIGH_PCT;

	set_temperature(est, &input);
	input.voltage_mv = curve_voltage_mv(est, reading);
	input.has_voltage &= !is_hidden;
	input.has_sensor_fault |= est->direction.is_contrary;
	est->verdict = PG_READING_CONTINUES;

	if (est->mode == mode && (input.has_voltage || input.counted)) {
		continue_run(est, &input);
	} else if (input.has_voltage) {
		start_run(est, &input, est->is_carried || est->mode ? CARRIED_TRUST : 0);
	} else {
		coast(est, input.step_s, is_hidden ? PG_ONE / 2 : est->rate_c);
		est->verdict = judge_reading(est, &input);
		if (is_hidden)
			est->rate_c = 0;
	}
	est->starts_anew = (input.unwatched && input.has_voltage) ||
			   pg_continuity_starts_anew(&before, est->verdict,
						     est->estimate.soc_pct - before_pct,
						     input.sample->asleep_us,
						     !est->voltage_implausible);
	if ((est->verdict == PG_READING_BREAKS && !est->direction.is_contrary) ||
	    est->starts_anew || est->mode != PG_MODE_COUNTING)
		est->direction = (struct pg_direction) {};
	est->voltage_implausible &= est->estimate.soc_pct > HIGH_PCT;
	if (is_other_cell(est, &before)) {
		pg_learned_forget(est);
		start_run(est, &input, 0);
	}
	if (input.has_voltage || input.has_sensor_fault)
		est->has_sensor_fault = input.has_sensor_fault;
	if (est->mode == PG_MODE_COUNTING)
		est->rate_c = input.rate_c - div_s64(est->estimate.offset, 100);
}

static void fuse(q32 *value, q32 *error, q32 seen, q32 seen_error)
{
	q32 total = pg_hypot(*error, seen_error);

	*value = pg_lerp(*value, seen, pg_square(pg_div(*error, total)));
	*error = pg_mul(*error, pg_div(seen_error, total));
}

void pg_estimator_observe(struct pg_estimator *est, enum pg_state state, q32 value, q32 error)
{
	struct pg_estimate *estimate = &est->estimate;

	if (est->mode == PG_MODE_COUNTING && !est->counting_alone)
		pg_tracker_observe(est, state, value, error);
	else if (state == PG_X_SOC)
		fuse(&estimate->soc_pct, &estimate->soc_error_pct, value, error);
	else
		fuse(&estimate->resistance, &estimate->resistance_error, value, error);
}
