// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "infer.h"
#include "uncounted.h"

#define HEAVY_SPAN_S		PG_FIX(600)
#define STEP_MOST_S		PG_FIX(86400)
/* A fit costs as much as a thousand steps, so it waits for this much charge or share of time. */
#define FIT_EVERY_PCT		PG_FRAC(3, 2)
#define FIT_EVERY_SHARE		8
/* A fit that knows the load less well than the first is dropped. With the second it gives times. */
#define USEFUL_LOAD_ERROR	PG_FRAC(6, 10)
#define KNOWN_LOAD_ERROR	PG_FRAC(4, 10)
/* A load's onset bends the voltage too, so within this much charge the anchor stays. */
#define ONSET_PCT		PG_FIX(15)
/* A saved charge that the voltage allows is probably right, unless the board had run empty. */
#define SAVED_TRUST		PG_FRAC(8, 10)
#define RAN_EMPTY_PCT		PG_FIX(15)
#define SAVED_WITHIN_PCT	PG_FIX(2)
/* Below this a cell is not fresh from its charger, so its load has been on for a while. */
#define FRESH_PCT		PG_FIX(95)
#define LONG_LOAD_S		PG_FIX(600)
/* One voltage does not show the load, so the inference starts from a light one. */
#define BOOT_LOAD_C		PG_FRAC(1, 20)
#define BOOT_LOAD_S		PG_FIX(30)
/* Where no pin tells, a charge may be going on if one was the last thing to happen. */
#define LATELY_CHARGED		PG_FRAC(1, 10)
/* A charge lifts the voltage by this much in this time, unless the charger holds it at the top. */
#define RESUMED_RISE_MV		PG_FIX(2)
#define RESUMED_PROOF_S		PG_FIX(480)
#define HELD_FROM_PCT		PG_FIX(85)
/* The error of an inferred charge grows to what the curve leaves, over this much charge. */
#define ERROR_SPAN_PCT		PG_FIX(40)
#define ERROR_MOST_PCT		PG_FIX(20)
#define NEARBY_PCT		PG_FIX(8)
#define FULL_ERROR_PCT		PG_ONE
#define FULL_REACH_PCT		PG_FIX(30)
#define LEAP_PCT		PG_FIX(25)
#define FULL_WITHIN		PG_FRAC(1, 40)
/* Readings this far apart are single samples of a load, and a few in a row may catch a burst. */
#define SPARSE_S		PG_FIX(120)
#define BURST_MV		PG_FIX(25)
#define BURSTS_MOST		3

static q32 moved_pct_at(q32 rate_c, q32 step_s)
{
	return pg_mul(rate_c, div_s64(min(step_s, STEP_MOST_S), 36));
}

/* A profile's fit has measured the curve, or counted charge has before its sensor failed. */
static bool curve_is_measured(const struct pg_estimator *est)
{
	return pg_profile_is_measured(est->model.profile) || est->estimate.gain != PG_ONE;
}

/* A fit's load is a share of the cell's true capacity, and the model's of the profile's. */
static struct pg_fit_prior prior_of(const struct pg_estimator *est, const struct pg_input *input)
{
	q32 cobalt = est->params.cobalt;

	return (struct pg_fit_prior) {
		.model = &est->model,
		.cobalt_mv = est->basis.cobalt_mv,
		.cobalt = cobalt,
		.cobalt_error = pg_sqrt(pg_mul(cobalt, PG_ONE - cobalt)),
		.resistance = pg_div(est->estimate.resistance, est->estimate.gain),
		.resistance_error = pg_div(est->estimate.resistance_error, est->estimate.gain),
		.cutoff_mv = pg_cell_mv(est->model.profile, input->settings->cutoff_uv),
		.usual_c = est->store->before.usual_c,
		.learned = &est->store->before.learned,
		.anchor = &est->store->before.anchor,
	};
}

static void clear_log(struct pg_estimator *est)
{
	memset(&est->store->log, 0, sizeof(est->store->log));
	est->uncounted.load_c = 0;
	est->uncounted.fitted_s = 0;
	est->uncounted.fitted_drawn_pct = 0;
}

/* What follows is another load, which starts from all that is known at the log's first point. */
static void set_anchor(struct pg_estimator *est, const struct pg_input *input, q32 trust)
{
	const struct pg_log_point *first = est->store->log.points;

	est->store->before.learned = est->uncounted.learned;
	est->store->before.usual_c = pg_mul(input->usual_c, est->estimate.gain);
	est->store->before.anchor = (struct pg_anchor) {
		.soc_pct = est->estimate.soc_pct + est->store->log.drawn_pct - first->drawn_pct,
		.soc_error_pct = est->estimate.soc_error_pct,
		.trust = trust,
		.time_s = first->time_s,
		.drawn_pct = first->drawn_pct,
	};
}

static void fit_log(struct pg_estimator *est, const struct pg_input *input)
{
	const struct pg_fit_prior prior = prior_of(est, input);

	pg_estimator_plain_model(est);
	pg_fit_discharge(&est->store->fit, &est->store->log, &prior, &est->store->workspace);
	pg_estimator_renew_model(est);
	est->uncounted.fitted_s = est->store->log.elapsed_s;
	est->uncounted.fitted_drawn_pct = est->store->log.drawn_pct;
}

/* Bends the curve until the model gives @voltage_mv, so that no false current is inferred. */
static void match_voltage(struct pg_estimator *est, q32 soc_pct, q32 voltage_mv)
{
	const struct pg_model *model = &est->model;
	q32 off_mv = voltage_mv - pg_model_rest_mv(model, soc_pct, est->dynamics.charged) -
		     pg_mul(est->estimate.resistance,
			    pg_model_load_mv(model, soc_pct, est->dynamics.drive_c));

	pg_correction_bend(&est->uncounted.correction, soc_pct,
			   pg_mul(off_mv, pg_curve_flatness(model, soc_pct)), NEARBY_PCT);
	pg_estimator_renew_model(est);
}

/* Goes on from the fit, as if its load had flowed for @load_s. */
static void adopt_fit(struct pg_estimator *est, q32 load_s)
{
	const struct pg_fit *fit = &est->store->fit;
	q32 since_s = est->store->log.elapsed_s - pg_log_newest(&est->store->log)->time_s;

	est->rate_c = -pg_div(fit->load_c, est->estimate.gain);
	est->dynamics = (struct pg_dynamics) { .charged = est->dynamics.charged };
	pg_dynamics_advance(&est->dynamics, load_s, est->rate_c, est->rate_c);
	est->estimate.soc_pct = max(fit->soc_pct - moved_pct_at(fit->load_c, since_s), 0LL);
	est->estimate.soc_error_pct = fit->soc_error_pct;
	est->charge_detect.regained_pct = 0;
}

/*
 * The steep top of a flat curve looks like the onset of a heavy load on a nearly empty cell,
 * read by an ADC that is far too high. That is not believed against the estimate so far.
 */
static bool fit_overreaches(const struct pg_estimator *est, q32 voltage_mv)
{
	const struct pg_fit *fit = &est->store->fit;

	return est->estimate.soc_pct - fit->soc_pct > LEAP_PCT &&
	       pg_interpolate(fit->correction.shift_mv, pg_node_span(fit->soc_pct)) >
	       pg_mul(voltage_mv, FULL_WITHIN);
}

/* The power may go at any moment, so each fit is at once worked into what is stored. */
static void correct_by_fit(struct pg_estimator *est, const struct pg_input *input)
{
	const struct pg_log_point *newest = pg_log_newest(&est->store->log);
	struct pg_uncounted *state = &est->uncounted;
	const struct pg_fit *fit = &est->store->fit;

	fit_log(est, input);
	if (fit_overreaches(est, newest->voltage_mv))
		return;
	state->load_c = fit->load_error < KNOWN_LOAD_ERROR ? fit->load_c : 0;
	if (fit->load_error > USEFUL_LOAD_ERROR)
		return;
	state->correction = fit->correction;
	pg_estimator_renew_model(est);
	adopt_fit(est, newest->time_s);
	match_voltage(est, fit->soc_pct, newest->voltage_mv);
	pg_board_curve_learn(&state->learned, &est->store->before.learned, fit);
	if (state->likely_top_pct && !est->store->before.anchor.trust)
		state->likely_top_pct = pg_fit_likely_top_pct(fit);
}

static bool saved_charge_stands(const struct pg_estimate *saved, const struct pg_fit *fit)
{
	q32 within_pct = saved->soc_pct < RAN_EMPTY_PCT ? fit->soc_error_pct / 2 :
							  fit->soc_error_pct * 3 / 2;

	return saved->soc_error_pct < PG_FULL_PCT / 2 &&
	       pg_abs(saved->soc_pct - fit->soc_pct) < within_pct + SAVED_WITHIN_PCT;
}

/* A first estimate, from one voltage under an unknown load. */
static void start_from_voltage(struct pg_estimator *est, const struct pg_input *input)
{
	const struct pg_estimate saved = est->estimate;
	struct pg_uncounted *state = &est->uncounted;
	const struct pg_fit *fit = &est->store->fit;
	bool is_measured = curve_is_measured(est);

	pg_log_add(&est->store->log, input->voltage_mv, 0, 0, 0);
	set_anchor(est, input, 0);
	fit_log(est, input);
	if (saved_charge_stands(&saved, fit)) {
		est->store->before.anchor.trust = SAVED_TRUST;
		fit_log(est, input);
		est->store->fit.soc_pct = saved.soc_pct;
		est->store->fit.soc_error_pct = min(saved.soc_error_pct, fit->soc_error_pct);
	} else if (is_measured || fit->learned_holds > PG_ONE / 2) {
		/* Where the curve is known, only the rare heavy loads would pull the mean away. */
		est->store->fit.soc_pct = fit->median_pct;
	}

	/* A high first voltage may be a charger's doing, so alone it does not raise the curve. */
	memset(&state->correction, 0, sizeof(state->correction));
	if (fit->learned_holds > PG_ONE / 2 ||
	    (!is_measured && pg_interpolate(fit->correction.shift_mv, pg_node_span(fit->soc_pct)) < 0))
		state->correction = fit->correction;
	pg_estimator_renew_model(est);
	if (is_measured) {
		adopt_fit(est, fit->soc_pct < FRESH_PCT ? LONG_LOAD_S : 0);
		return;
	}
	if (saved.soc_error_pct >= PG_FULL_PCT / 2)
		state->likely_top_pct = pg_fit_likely_top_pct(fit);
	if (!est->store->before.usual_c)
		est->store->fit.load_c = min(fit->load_c, BOOT_LOAD_C);
	adopt_fit(est, BOOT_LOAD_S);
	match_voltage(est, fit->soc_pct, input->voltage_mv);
}

void pg_uncounted_start(struct pg_estimator *est, const struct pg_input *input, bool goes_on)
{
	struct pg_uncounted *state = &est->uncounted;
	bool resumes;

	resumes = !goes_on && pg_input_or(input->sample, est->dynamics.charged > LATELY_CHARGED) &&
		  pg_infer_resume_charge(&est->estimate, &est->dynamics, &est->model,
					 input->voltage_mv);
	state->resumed_mv = resumes && !pg_input_is_present(input->sample) ? input->voltage_mv : 0;
	state->resumed_s = 0;
	state->last_step_s = 0;
	state->unlogged_s = 0;
	state->bursts = 0;
	/* A first voltage that is high may be the ADC's error, so a charge must lift it further. */
	est->charge_detect = (struct pg_charge_detect) {
		.is_charging = resumes || (goes_on && est->dynamics.drive_c[PG_TERM_MEDIUM] > 0),
		.high_mv = input->voltage_mv + input->voltage_mv / 512,
	};
	clear_log(est);
	set_anchor(est, input, PG_ONE);
	if (!goes_on && !resumes)
		start_from_voltage(est, input);
}

bool pg_uncounted_start_was_wrong(struct pg_estimator *est, q32 step_s)
{
	const struct pg_charge_detect *detect = &est->charge_detect;
	struct pg_uncounted *state = &est->uncounted;
	q32 resumed_mv = state->resumed_mv;

	if (!resumed_mv)
		return false;
	state->resumed_s += min(step_s, RESUMED_PROOF_S);
	if (detect->is_charging && state->resumed_s < RESUMED_PROOF_S)
		return false;
	state->resumed_mv = 0;
	return detect->is_charging && detect->mean_mv < resumed_mv + RESUMED_RISE_MV &&
	       resumed_mv < pg_model_rest_mv(&est->model, HELD_FROM_PCT, PG_ONE);
}

/* On a measured curve the inference is right by itself, and needs no steady load. */
static bool is_time_to_fit(const struct pg_estimator *est, enum pg_log_event event)
{
	const struct pg_uncounted *state = &est->uncounted;
	const struct pg_log *log = &est->store->log;

	if (!event || est->has_sensor_fault || curve_is_measured(est) || !pg_log_is_steady(log))
		return false;
	return event == PG_LOG_ENDING || log->drawn_pct - state->fitted_drawn_pct >= FIT_EVERY_PCT ||
	       log->elapsed_s - state->fitted_s >= log->elapsed_s / FIT_EVERY_SHARE;
}

static void log_reading(struct pg_estimator *est, const struct pg_input *input, q32 step_s,
			q32 moved_pct)
{
	struct pg_uncounted *state = &est->uncounted;
	enum pg_log_event event;

	if (est->charge_detect.is_charging || pg_input_is_present(input->sample)) {
		if (est->store->log.count)
			clear_log(est);
		return;
	}
	if (!est->store->log.count)
		set_anchor(est, input, PG_ONE);
	state->unlogged_s = min(state->unlogged_s + step_s, 365 * STEP_MOST_S);
	if (est->verdict == PG_READING_DOUBTED)
		return;

	event = pg_log_add(&est->store->log, input->voltage_mv, state->unlogged_s, -moved_pct,
			   pg_cell_mv(est->model.profile, input->settings->cutoff_uv));
	state->unlogged_s = 0;
	if (event == PG_LOG_LOAD_CHANGED) {
		state->load_c = 0;
		if (est->store->log.drawn_pct - est->store->before.anchor.drawn_pct > ONSET_PCT)
			set_anchor(est, input, PG_ONE);
	} else if (is_time_to_fit(est, event)) {
		correct_by_fit(est, input);
	}
}

/* The error that the curve and the resistance leave in a charge that is inferred for long. */
static q32 lasting_error_pct(const struct pg_estimator *est, const struct pg_input *input)
{
	const struct pg_fit_prior prior = prior_of(est, input);
	const struct pg_model *model = &est->model;
	q32 soc_pct = est->estimate.soc_pct;
	q32 trust = pg_interpolate(prior.learned->trust, pg_node_span(soc_pct));
	/* A learned curve has the drop under its own load in it. */
	q32 load_mv = pg_model_load_mv(model, soc_pct, est->dynamics.drive_c) +
		      pg_mul(pg_model_steady_mv(model, soc_pct, prior.learned->load_c), trust);
	q32 error_mv = pg_hypot(pg_load_error_mv(model->profile, load_mv),
				pg_mul(load_mv, est->estimate.resistance_error));
	q32 low_pct = max(soc_pct - NEARBY_PCT, 0LL), high_pct = min(soc_pct + NEARBY_PCT, PG_FULL_PCT);
	q32 slope = pg_div(pg_model_rest_mv(model, high_pct, 0) - pg_model_rest_mv(model, low_pct, 0),
			   high_pct - low_pct);

	error_mv = pg_hypot(error_mv, pg_prior_curve_error_mv(&prior, soc_pct));
	return min(pg_div(error_mv, max(slope, PG_FRAC(1, 20))), ERROR_MOST_PCT);
}

/*
 * An old error fades as fast as the curve drives it out, and a new one comes only with charge.
 * A fit's error is that of its curve too, and so does not fade.
 */
static void update_error(struct pg_estimator *est, const struct pg_input *input, q32 step_s)
{
	struct pg_estimate *estimate = &est->estimate;
	q32 lasting_pct = lasting_error_pct(est, input), share = 0;

	if (lasting_pct > estimate->soc_error_pct)
		share = pg_settled(moved_pct_at(pg_abs(est->charge_detect.rate_c), step_s),
				   ERROR_SPAN_PCT);
	else if (!est->uncounted.load_c)
		share = pg_settled(moved_pct_at(pg_model_slope(&est->model, estimate->soc_pct, 0),
						step_s),
				   pg_model_steady_mv(&est->model, estimate->soc_pct, PG_ONE));
	estimate->soc_error_pct = pg_lerp(estimate->soc_error_pct, lasting_pct, share);
}

void pg_uncounted_continue(struct pg_estimator *est, const struct pg_input *input)
{
	q32 step_s = min(input->step_s, PG_FIX(3600));
	q32 moved_pct = moved_pct_at(est->rate_c, step_s) - input->pulse_pct;

	pg_dynamics_advance(&est->dynamics, input->step_s, pg_mean_rate_c(moved_pct, input->step_s),
			    est->rate_c);
	est->estimate.soc_pct = pg_clamp(est->estimate.soc_pct +
					 pg_mul(est->estimate.gain, moved_pct), 0, PG_FULL_PCT);
	est->uncounted.unlogged_s = min(est->uncounted.unlogged_s + min(input->step_s, STEP_MOST_S),
					365 * STEP_MOST_S);
}

/* A board that reads rarely does so while it is awake, and at times while its radio sends. */
static bool has_caught_burst(const struct pg_estimator *est, q32 voltage_mv, q32 step_s)
{
	const struct pg_uncounted *state = &est->uncounted;
	q32 fall_mv;

	/* After a step that is far longer than usual, the cell may truly have drained. */
	if (min(step_s, state->last_step_s) < SPARSE_S || step_s / 16 > state->last_step_s ||
	    !est->store->log.count || state->bursts == BURSTS_MOST)
		return false;
	fall_mv = pg_log_usual_fall_mv(&est->store->log, step_s);
	return fall_mv < BURST_MV &&
	       voltage_mv < est->store->log.recent_mv - (state->bursts + 2) * fall_mv - BURST_MV;
}

void pg_uncounted_step(struct pg_estimator *est, const struct pg_input *input, q32 step_s)
{
	struct pg_estimate *estimate = &est->estimate;
	struct pg_uncounted *state = &est->uncounted;
	struct pg_inferred step = { .voltage_mv = input->voltage_mv, .soc_pct = estimate->soc_pct };

	/* Bursts scatter, while the readings of a cell that has truly fallen only go on down. */
	if (input->voltage_mv > state->last_mv + BURST_MV)
		state->bursts = 0;
	state->bursts = has_caught_burst(est, input->voltage_mv, step_s) ? state->bursts + 1 : 0;
	state->last_mv = input->voltage_mv;
	state->last_step_s = step_s;
	if (state->bursts) {
		est->rate_c = -pg_clamp(state->load_c ?:
					pg_mean_rate_c(est->store->log.drawn_pct,
						       est->store->log.elapsed_s),
					0, pg_mean_rate_c(PG_ONE, step_s));
		pg_uncounted_continue(est, input);
		return;
	}

	est->rate_c = pg_infer_step(estimate, &est->dynamics, &est->model, input->voltage_mv, step_s);
	est->heavy_c = max(pg_lerp(est->heavy_c, 0, min(pg_div(step_s, HEAVY_SPAN_S), PG_ONE)),
			   pg_abs(est->rate_c));
	step.rate_c = est->rate_c;
	step.moved_pct = estimate->soc_pct - step.soc_pct;
	step.soc_pct = estimate->soc_pct;
	step.resistance_error = pg_div(estimate->resistance_error, estimate->resistance);
	pg_charge_detect_step(&est->charge_detect, &est->model, input->sample, &step);
	update_error(est, input, step_s);
	log_reading(est, input, step_s, step.moved_pct);
	if (!est->charge_detect.is_charging)
		return;
	if (state->likely_top_pct)
		state->likely_top_pct = PG_FULL_PCT;
	if (state->learned.top_pct)
		state->learned.top_pct = max(state->learned.top_pct, estimate->soc_pct);
}

void pg_uncounted_set_full(struct pg_estimator *est, q32 voltage_mv)
{
	q32 off_mv = voltage_mv - pg_model_rest_mv(&est->model, PG_FULL_PCT, PG_ONE);

	est->dynamics = (struct pg_dynamics) { .charged = PG_ONE };
	est->estimate.soc_pct = PG_FULL_PCT;
	est->estimate.soc_error_pct = FULL_ERROR_PCT;
	est->uncounted.learned.top_pct = PG_FULL_PCT;
	/* This much is the ADC's error. More is a charger's, which holds some cells above their top. */
	if (off_mv < pg_mul(voltage_mv, FULL_WITHIN))
		pg_correction_bend(&est->uncounted.correction, PG_FULL_PCT, off_mv, FULL_REACH_PCT);
	pg_estimator_renew_model(est);
	clear_log(est);
}
