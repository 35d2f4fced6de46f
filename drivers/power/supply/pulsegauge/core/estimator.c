// SPDX-License-Identifier: GPL-2.0-only
#include "estimator.h"
#include "infer.h"

/* Voltages are averaged this long for each correction: less noise, and less work. */
#define BLOCK_S			PG_FRAC(39, 2)

#define FITTED_GAIN_ERROR	PG_FRAC(5, 1000)
#define FITTED_RESISTANCE_ERROR	PG_FRAC(3, 100)
#define LABEL_GAIN_ERROR	PG_FRAC(7, 100)
#define LABEL_RESISTANCE_ERROR	PG_FRAC(50, 100)

#define HISTORY_ERROR_C		PG_FRAC(1, 2)
#define HYSTERESIS_DOUBT	PG_FRAC(30, 100)
#define DOUBT_SPAN_PCT		PG_FIX(10)
#define UNSEEN_MAX_S		PG_FIX(5 * 3600)

#define SAVED_TRUST		PG_FRAC(9, 10)
#define SAVED_ERROR_PCT		PG_FRAC(1, 2)
#define STRAINED_TRUST		PG_FRAC(1, 10)
#define STRAIN_LIMIT		PG_FIX(5)
#define STRAIN_PATIENCE_S	PG_FIX(180)
/* A run is worth returning to after the first, and replaces all before it after the second. */
#define RUN_PROVEN_S		PG_FIX(180)
#define RUN_SETTLED_S		PG_FIX(86400)
#define AGREED_WITHIN_PCT	PG_FIX(5)
#define BLIND_COUNT_ERROR	PG_FRAC(5, 100)
/* With no current to vouch for it, a first voltage may have been a dip of this length. */
#define DIP_S			PG_FIX(3)
/* One that would shut the system down gets longer to show that. */
#define LOW_DIP_S		PG_FIX(60)
#define LOW_PCT			PG_FIX(10)
/* No charger lifts a cell over its limit from below this. */
#define HIGH_PCT		PG_FIX(85)

void pg_estimator_init(struct pg_estimator *est, const struct pg_profile *profile,
		       s64 offset_error_c)
{
	bool fitted = profile->origin == PG_ORIGIN_FITTED;

	est->estimate = (struct pg_estimate) {
		.soc_pct = PG_FULL_PCT / 2,
		.soc_error_pct = PG_FULL_PCT / 2,
		.gain = PG_ONE,
		.gain_error = fitted ? FITTED_GAIN_ERROR : LABEL_GAIN_ERROR,
		.resistance = PG_ONE,
		.resistance_error = profile->origin >= PG_ORIGIN_PARTIAL ? FITTED_RESISTANCE_ERROR :
									  LABEL_RESISTANCE_ERROR,
	};
	est->rate_c = 0;
	est->mode = PG_MODE_WAITING;
	est->dynamics = (struct pg_dynamics) {};
	est->motion = (struct pg_motion) {
		.offset_variance = pg_square(100 * min(offset_error_c, PG_FRAC(1, 20))),
	};
	est->unseen_s = 0;
	est->doubt = HYSTERESIS_DOUBT;
	est->trust = 0;
	est->counting_alone = false;
	est->run = (struct pg_continuity) {};
	est->earlier_s = 0;
	pg_model_init(&est->model, profile, PG_ROOM_MDEGC);
}

void pg_estimator_restore(struct pg_estimator *est, const struct pg_estimate *saved, s64 charged)
{
	est->estimate = *saved;
	/* A cell ages in storage too. */
	est->estimate.gain_error = max(saved->gain_error, FITTED_GAIN_ERROR);
	est->estimate.resistance_error = max(saved->resistance_error, FITTED_RESISTANCE_ERROR);
	est->estimate.soc_error_pct = pg_hypot(saved->soc_error_pct, SAVED_ERROR_PCT);
	est->dynamics.charged = charged;
	est->trust = SAVED_TRUST;
	est->mode = PG_MODE_WAITING;
}

static void start_block(struct pg_estimator *est)
{
	pg_bank_estimate(&est->bank, &est->estimate);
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
	s64 weight_s = pg_clamp(input->step_s, PG_FRAC(1, 1000000), BLOCK_S), share;
	int term;

	/* One long step is a block by itself: what came before it is out of date. */
	if (weight_s == BLOCK_S)
		est->evidence_s = 0;
	est->evidence_s += weight_s;
	share = pg_div(weight_s, est->evidence_s);
	mean->voltage_mv = pg_lerp(mean->voltage_mv, input->voltage_mv, share);
	mean->noise_mv = pg_lerp(mean->noise_mv, input->noise_mv, share);
	mean->ahead_pct = pg_mul(mean->ahead_pct, PG_ONE - share);
	for (term = 0; term < PG_TERMS; term++)
		mean->drive_c[term] = pg_lerp(mean->drive_c[term], est->dynamics.drive_c[term],
					      share);
}

static void complete_evidence(struct pg_estimator *est)
{
	s64 age_s = max(est->unseen_s - est->evidence_s / 2, 0LL);
	int term;

	est->evidence.charged = est->dynamics.charged;
	est->evidence.doubt = est->doubt;
	for (term = PG_TERM_FAST; term < PG_TERMS && age_s < UNSEEN_MAX_S; term++)
		est->evidence.unseen[term] = PG_ONE - pg_settled(age_s, pg_term_lag_s[term]);
}

static void give_account(struct pg_estimator *est, s64 voltage_mv)
{
	const struct pg_estimate *estimate = &est->estimate;
	struct pg_account *account = &est->account;

	account->rest_mv = pg_model_rest_mv(&est->model, estimate->soc_pct, est->dynamics.charged);
	account->load_mv = pg_mul(estimate->resistance,
				  pg_model_load_mv(&est->model, estimate->soc_pct,
						   est->dynamics.drive_c));
	account->miss_mv = voltage_mv - account->rest_mv - account->load_mv;
}

/* Begins counting from one reading, with @trust in the charge believed so far. */
static void seed(struct pg_estimator *est, const struct pg_input *input, s64 trust)
{
	struct pg_prior prior = {
		.estimate = est->estimate,
		.trust = trust,
		.offset_error = pg_sqrt(est->motion.offset_variance),
		.history_c = input->rate_c,
		.history_error_c = min(HISTORY_ERROR_C + pg_abs(input->rate_c) / 2, PG_FIX(5)),
	};

	est->dynamics = (struct pg_dynamics) { .charged = est->dynamics.charged };
	if (!trust && input->rate_c > PG_FRAC(1, 50))
		est->dynamics.charged = HYSTERESIS_DOUBT;
	pg_dynamics_advance(&est->dynamics, 2 * PG_ONE, 0, input->rate_c);
	est->unseen_s = 0;
	est->strained_s = 0;
	est->evidence = (struct pg_evidence) {};
	est->evidence_s = 0;
	add_evidence(est, input);
	complete_evidence(est);

	pg_bank_seed(&est->bank, &est->model, &prior, &est->evidence);
	pg_bank_correct(&est->bank, &est->model, &est->evidence, true);
	start_block(est);
	est->mode = PG_MODE_COUNTING;
	give_account(est, input->voltage_mv);
	est->run = (struct pg_continuity) { est->account, est->account.miss_mv };
}

/* The same after a gap. A voltage that agrees with the charge from before it is no glitch. */
static void seed_after_gap(struct pg_estimator *est, const struct pg_input *input, s64 trust)
{
	struct pg_estimate before = est->estimate;

	seed(est, input, trust);
	if (!trust)
		return;
	if (pg_abs(est->estimate.soc_pct - before.soc_pct) <= AGREED_WITHIN_PCT) {
		est->run.lasted_s = RUN_PROVEN_S;
	} else if (!est->earlier_s) {
		est->earlier = before;
		est->earlier_s = RUN_PROVEN_S;
	}
}

/* A second break is most often the end of a fault, so what was learned in between is dropped. */
static void mend_break(struct pg_estimator *est, const struct pg_input *input)
{
	bool returns = est->earlier_s;

	if (returns) {
		est->estimate = est->earlier;
	} else {
		est->earlier = est->estimate;
		est->earlier_s = est->run.lasted_s >= RUN_PROVEN_S ? RUN_SETTLED_S : 0;
	}
	est->recanted = returns || !est->earlier_s;
	seed(est, input, returns ? SAVED_TRUST : STRAINED_TRUST);
}

static void carry_earlier(struct pg_estimator *est, s64 moved_pct)
{
	struct pg_estimate *earlier = &est->earlier;

	if (est->run.lasted_s >= est->earlier_s) {
		est->earlier_s = 0;
		return;
	}
	moved_pct = pg_mul(earlier->gain, moved_pct);
	earlier->soc_pct = pg_clamp(earlier->soc_pct + moved_pct, 0, PG_FULL_PCT);
	earlier->soc_error_pct = min(earlier->soc_error_pct +
				     pg_mul(pg_abs(moved_pct), BLIND_COUNT_ERROR), PG_FULL_PCT / 2);
}

static void weigh_voltage(struct pg_estimator *est, const struct pg_input *input)
{
	s64 doubt = pg_div(est->estimate.resistance_error, est->estimate.resistance);

	give_account(est, input->voltage_mv);
	est->sequel = input->over_voltage ? PG_HELD_BACK :
		      pg_continuity_step(&est->run, &est->account, doubt, input->step_s);
	if (est->sequel == PG_CONTINUED)
		add_evidence(est, input);
}

static void end_block(struct pg_estimator *est, const struct pg_input *input)
{
	s64 strain = 0, elapsed_s = min(est->motion.elapsed_s, STRAIN_PATIENCE_S / 2);

	pg_bank_predict(&est->bank, &est->motion);
	if (est->evidence_s && !input->unwatched) {
		complete_evidence(est);
		strain = pg_bank_correct(&est->bank, &est->model, &est->evidence, false);
	}
	start_block(est);

	est->strained_s = strain > STRAIN_LIMIT ? est->strained_s + elapsed_s : 0;
	if (!input->has_voltage)
		return;
	if (input->unwatched)
		seed_after_gap(est, input, SAVED_TRUST);
	else if (est->strained_s >= STRAIN_PATIENCE_S)
		seed(est, input, STRAINED_TRUST);
}

static void count_alone(struct pg_estimator *est, const struct pg_input *input)
{
	struct pg_estimate *estimate = &est->estimate;

	estimate->gain = PG_ONE;
	estimate->soc_pct = pg_clamp(estimate->soc_pct + input->moved_pct - input->pulse_pct, 0,
				     PG_FULL_PCT);
	estimate->soc_error_pct = min(pg_hypot(estimate->soc_error_pct, input->moved_error_pct),
				      PG_FULL_PCT / 2);
	est->counting_alone = true;
}

static void count(struct pg_estimator *est, const struct pg_input *input)
{
	s64 moved_pct = input->moved_pct - input->pulse_pct;
	s64 mean_c = pg_mean_rate_c(moved_pct, input->step_s);
	s64 travel_pct = min(pg_abs(moved_pct), DOUBT_SPAN_PCT);

	pg_dynamics_advance(&est->dynamics, input->step_s, mean_c, input->rate_c);
	est->unseen_s = min(est->unseen_s + input->step_s, 2 * UNSEEN_MAX_S);
	est->doubt -= pg_mul(est->doubt, pg_div(travel_pct, DOUBT_SPAN_PCT));
	est->motion.elapsed_s += input->step_s;
	est->motion.moved_pct += moved_pct;
	est->motion.variance += pg_square(min(input->moved_error_pct, PG_FULL_PCT));
	est->evidence.ahead_pct += moved_pct;
	carry_earlier(est, moved_pct);
	if (input->has_voltage && !input->unwatched)
		weigh_voltage(est, input);

	if (est->sequel == PG_BROKEN)
		mend_break(est, input);
	else if (est->motion.elapsed_s >= BLOCK_S || input->unwatched)
		end_block(est, input);
	else
		est->estimate.soc_pct = pg_clamp(est->corrected_pct +
						 pg_mul(est->estimate.gain, est->motion.moved_pct),
						 0, PG_FULL_PCT);
}

/* With no reading at all, the charge may be going as fast as it last did. */
static void coast(struct pg_estimator *est, s64 step_s)
{
	s64 unseen_pct = pg_mul(pg_abs(est->rate_c), div_s64(min(step_s, PG_FIX(86400)), 36));

	est->estimate.soc_error_pct = min(est->estimate.soc_error_pct + unseen_pct,
					  PG_FULL_PCT / 2);
	if (est->mode != PG_MODE_WAITING)
		est->trust = SAVED_TRUST;
	est->mode = PG_MODE_WAITING;
}

/* A voltage that a pulse or a fault has moved says nothing of the load, so that goes on as it was. */
static void carry_on(struct pg_estimator *est, const struct pg_input *input)
{
	s64 moved_pct = pg_mul(est->rate_c, div_s64(min(input->step_s, PG_FIX(3600)), 36)) -
			input->pulse_pct;

	pg_dynamics_advance(&est->dynamics, input->step_s, pg_mean_rate_c(moved_pct, input->step_s),
			    est->rate_c);
	est->estimate.soc_pct = pg_clamp(est->estimate.soc_pct +
					 pg_mul(est->estimate.gain, moved_pct), 0, PG_FULL_PCT);
}

static void infer(struct pg_estimator *est, const struct pg_input *input)
{
	s64 step_s = input->step_s;

	est->unsure_s = est->mode == PG_MODE_INFERRING ? max(est->unsure_s - step_s, -1LL) : -1;
	if (est->unsure_s >= 0 && input->voltage_mv - est->first_mv > PG_JUMP_MV) {
		est->recanted = true;
		est->estimate = est->earlier;
		est->dynamics = (struct pg_dynamics) { .charged = est->dynamics.charged };
	}
	if (est->mode == PG_MODE_WAITING || est->recanted) {
		est->earlier = est->estimate;
		est->earlier_s = 0;
		est->first_mv = input->voltage_mv;
		pg_infer_start(&est->estimate, &est->dynamics, &est->model, input->voltage_mv);
		est->unsure_s = est->estimate.soc_pct < LOW_PCT ? LOW_DIP_S : DIP_S;
		step_s = PG_ONE;
	}
	est->rate_c = pg_infer_step(&est->estimate, &est->dynamics, &est->model, input->voltage_mv,
				    step_s);
	est->mode = PG_MODE_INFERRING;
}

void pg_estimator_step(struct pg_estimator *est, const struct pg_input *input)
{
	est->sequel = PG_CONTINUED;
	est->recanted = false;
	pg_model_set_temperature(&est->model, input->temp_mdegc);

	if (input->counted && (est->mode == PG_MODE_COUNTING || input->has_voltage)) {
		if (est->mode == PG_MODE_COUNTING && input->count_only)
			count_alone(est, input);
		else if (est->mode == PG_MODE_COUNTING)
			count(est, input);
		else
			seed_after_gap(est, input,
				       est->mode == PG_MODE_WAITING ? est->trust : SAVED_TRUST);
		est->rate_c = input->rate_c - div_s64(est->estimate.offset, 100);
	} else if (!input->has_voltage) {
		coast(est, input->step_s);
	} else if (est->mode == PG_MODE_INFERRING &&
		   (input->pulse_pct || (input->over_voltage && est->estimate.soc_pct < HIGH_PCT))) {
		carry_on(est, input);
	} else {
		infer(est, input);
	}
}

static void fuse(s64 *value, s64 *error, s64 seen, s64 seen_error)
{
	s64 total = pg_hypot(*error, seen_error);

	*value = pg_lerp(*value, seen, pg_square(pg_div(*error, total)));
	*error = pg_mul(*error, pg_div(seen_error, total));
}

void pg_estimator_observe(struct pg_estimator *est, enum pg_state state, s64 value, s64 error)
{
	struct pg_estimate *estimate = &est->estimate;

	if (est->mode == PG_MODE_COUNTING && !est->counting_alone) {
		pg_bank_predict(&est->bank, &est->motion);
		pg_bank_observe(&est->bank, state, value, error);
		start_block(est);
	} else if (state == PG_X_SOC) {
		fuse(&estimate->soc_pct, &estimate->soc_error_pct, value, error);
	} else {
		fuse(&estimate->resistance, &estimate->resistance_error, value, error);
	}
}
