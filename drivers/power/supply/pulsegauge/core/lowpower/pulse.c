// SPDX-License-Identifier: GPL-2.0-only
#include "pulse.h"

/* Where a small lithium cell's arc ends at room temperature, until a spectrum says better. */
#define FIRST_VALLEY_US		PG_SECOND_US
#define PERIOD_MAX_US		(20 * PG_SECOND_US)
#define PERIOD_MIN_US		10000
#define TWO_PI			PG_FRAC(6283, 1000)

#define DEFAULT_BUDGET_DAYS	200	/* the load alone would empty the battery in this time */
#define CREDIT_MEASUREMENTS	3
#define RETRIES			3
#define REST_US			(2 * PG_MINUTE_US)
#define STALE_US		PG_DAY_US
#define STALE_MDEGC		5000
#define STALE_PCT		PG_FIX(10)
#define WANTED_ERROR_PCT	PG_FRAC(3, 2)
#define WANTED_RESISTANCE_ERROR	PG_FRAC(1, 10)

#define LEAST_SHOWN_PCT		PG_FIX(3)
#define CUTOFF_MARGIN_SHARE	64

/* The profile's split between the arc and diffusion: its lasting error, and its passing one. */
#define SPLIT_BIAS		PG_FRAC(15, 100)
#define SPLIT_ERROR		PG_FRAC(8, 100)
#define BASE_ERROR		PG_FRAC(10, 100)

static const struct pg_field stored[] = {
	PG_FIELD(1, struct pg_pulse, valley_us, 1000, PG_HOUR_US),
	PG_FIELD(1, struct pg_pulse, split, 0, 2 * PG_ONE),
};

const struct pg_section pg_pulse_section = { stored, ARRAY_SIZE(stored) };

void pg_pulse_init(struct pg_pulse *pulse, const struct pg_pulse_config *config, s64 capacity_nc)
{
	*pulse = (struct pg_pulse) {
		.config = *config,
		.valley_us = FIRST_VALLEY_US,
		.since_us = STALE_US,
	};
	pulse->config.budget_na = config->budget_na ?:
				  max(div_s64(capacity_nc, DEFAULT_BUDGET_DAYS * 86400), 1LL);
	pulse->config.sample_us = config->sample_us ?: 2000;
}

/* Charge transfer slows in the cold faster than its resistance grows. */
static q32 slowing(s32 temp_mdegc)
{
	q32 warming = pg_term_warming(PG_TERM_KINETIC, PG_ROOM_MDEGC, temp_mdegc);

	return pg_mul(warming, pg_sqrt(warming));
}

static s64 expected_uohm(const struct pg_battery *battery)
{
	return pg_resistance_uohm(battery->profile, pg_battery_prompt_mv(battery));
}

static void make_plan(const struct pg_pulse *pulse, const struct pg_battery *battery,
		      struct pg_pulse_plan *plan)
{
	s64 least_us = pulse->config.sample_us * PG_PERIOD_SAMPLES_MIN;
	s64 period_us = pg_mul(pulse->valley_us, slowing(battery->temp_mdegc));
	int length = PG_PULSE_SAMPLES / PG_PULSE_PERIODS;

	period_us = pulse->config.period_us ?: pg_clamp(period_us, PERIOD_MIN_US, PERIOD_MAX_US);
	period_us = max(period_us, least_us);
	while (pulse->config.sample_us * length > period_us)
		length /= 2;

	*plan = (struct pg_pulse_plan) {
		.config = pulse->config,
		/* Whole microseconds between an edge and the sample half a step after it. */
		.period_us = div_s64(period_us, 2 * length) * 2 * length,
		.count = length * PG_PULSE_PERIODS,
		.base_na = pulse->config.base_na ?: -pg_current_na(battery->profile, battery->mean_c),
		.before_uv = battery->sample->voltage_uv.value,
		.floor_uv = battery->settings->cutoff_uv +
			    battery->settings->cutoff_uv / CUTOFF_MARGIN_SHARE / 2,
	};
	if (pg_is_valid(battery->sample->current_na) && !pg_is_valid(battery->sample->charge_nc))
		plan->base_na = -battery->sample->current_na.value;
	pg_extrapolation_begin(&plan->extrapolation, pulse->config.added_na, plan->base_na,
			       pulse->config.adjustable, expected_uohm(battery));
}

static enum pg_verdict check_conditions(const struct pg_pulse *pulse,
					const struct pg_battery *battery)
{
	s64 cutoff_uv = battery->settings->cutoff_uv, step_uv;

	if (!pg_is_valid(battery->sample->voltage_uv))
		return PG_VERDICT_SENSOR_FAULT;
	/* A charger would take the pulses up, and the cell would never see them. */
	if (battery->status == PG_STATUS_CHARGING)
		return PG_VERDICT_CHARGING;

	step_uv = pg_muldiv(expected_uohm(battery), pulse->config.added_na, PG_OHMS_LAW);
	if (pulse->config.adjustable && pulse->config.method == PG_PULSE_EXTRAPOLATION)
		step_uv = min_t(s64, step_uv, PG_EXTRAPOLATION_STEP_UV);
	if ((battery->shown_pct < LEAST_SHOWN_PCT && !battery->sample->load_off) ||
	    battery->sample->voltage_uv.value - min_t(s64, step_uv, S32_MAX) * 3 / 2 <
	    cutoff_uv + cutoff_uv / CUTOFF_MARGIN_SHARE)
		return PG_VERDICT_NEAR_CUTOFF;
	return PG_VERDICT_GOOD;
}

static bool is_worthwhile(const struct pg_pulse *pulse, const struct pg_battery *battery)
{
	const struct pg_estimate *estimate = battery->estimate;
	bool stale = pulse->since_us >= STALE_US ||
		     pg_abs(battery->temp_mdegc - pulse->temp_mdegc) >= STALE_MDEGC ||
		     pg_abs(estimate->soc_pct - pulse->at_pct) >= STALE_PCT;

	if (pulse->since_us < (REST_US << min(pulse->refusals, 9)) ||
	    pulse->credit_nc < pulse->cost_nc)
		return false;
	return stale || estimate->resistance_error > pg_mul(estimate->resistance,
							    WANTED_RESISTANCE_ERROR) ||
	       (battery->mode == PG_MODE_INFERRING && estimate->soc_error_pct > WANTED_ERROR_PCT);
}

static void note_attempt(struct pg_pulse *pulse, const struct pg_impedance *result)
{
	pulse->result = *result;
	pulse->attempts++;
	/* The request itself may be what interrupted an earlier measurement. */
	pulse->requested &= result->verdict == PG_VERDICT_INTERRUPTED && pulse->refusals < RETRIES;
}

bool pg_pulse_step(struct pg_pulse *pulse, const struct pg_battery *battery,
		   struct pg_pulse_plan *plan)
{
	s64 step_us = min(battery->sample->step_us, 30 * PG_DAY_US);
	q32 step_s = pg_seconds(step_us);
	q32 base_c = -min(pg_rate_c(battery->profile, pulse->config.base_na), PG_RATE_MAX_C);
	q32 pulse_pct = pg_charge_pct(battery->profile, battery->sample->pulse_nc);
	struct pg_impedance refusal = {};

	if (!pulse->config.method)
		return false;

	/* The resistance has just let the load down, and decides when that may start again. */
	pulse->requested |= battery->sample->load_off && !pulse->load_was_off;
	pulse->load_was_off = battery->sample->load_off;
	pulse->since_us = min(pulse->since_us + step_us, 30 * PG_DAY_US);
	pulse->credit_nc = min(pulse->credit_nc + pg_muldiv(pulse->config.budget_na, step_us,
							    PG_SECOND_US),
			       CREDIT_MEASUREMENTS * pulse->cost_nc);
	if (base_c && battery->mode == PG_MODE_INFERRING && battery->status != PG_STATUS_CHARGING)
		pg_dynamics_advance(&pulse->dynamics, step_s,
				    base_c - pg_mean_rate_c(pulse_pct, step_s), base_c);
	else
		pulse->dynamics = *battery->dynamics;

	if (!pulse->requested && !is_worthwhile(pulse, battery))
		return false;
	refusal.verdict = check_conditions(pulse, battery);
	if (refusal.verdict == PG_VERDICT_GOOD) {
		make_plan(pulse, battery, plan);
		return true;
	}
	if (pulse->requested)
		note_attempt(pulse, &refusal);
	return false;
}

/* The share of a term that shows in the real part of the impedance at @period_us. */
static q32 seen_share(enum pg_term term, s64 period_us)
{
	q32 ratio = pg_div(pg_mul(pg_term_lag_s[term], TWO_PI), pg_seconds(period_us));

	/* Charge transfer ends at the valley, whatever lag the model gives it. */
	if (term <= PG_TERM_KINETIC)
		return PG_ONE;
	return pg_div(PG_ONE, PG_ONE + pg_square(min(ratio, PG_FIX(10000))));
}

/**
 * struct split - the model's resistance, divided as a measurement divides it
 * @seen_mv: what the measurement should have found
 * @hidden_mv: the drop across the rest, which is diffusion and which no short pulse shows
 */
struct split {
	q32 seen_mv;
	q32 hidden_mv;
};

static struct split split_model(const struct pg_pulse *pulse, const struct pg_model *model,
				q32 soc_pct, q32 base_c)
{
	/* The slope of the kinetic term's curve, at the current that it was measured around. */
	q32 step_c = pg_clamp(pg_rate_c(model->profile, pulse->config.added_na), PG_FRAC(1, 1000),
			      PG_RATE_MAX_C);
	q32 slope = pg_div(pg_term_input_c(PG_TERM_KINETIC, base_c + step_c) -
			   pg_term_input_c(PG_TERM_KINETIC, base_c), step_c);
	struct split split = {};
	int term;

	for (term = 0; term < PG_TERMS; term++) {
		q32 term_mv = pg_model_term_mv(model, term, soc_pct);
		q32 seen_mv = pg_mul(term_mv, seen_share(term, pulse->good.valley_us));

		split.seen_mv += term == PG_TERM_KINETIC ? pg_mul(seen_mv, slope) : seen_mv;
		split.hidden_mv += pg_mul(term_mv - seen_mv, pulse->dynamics.drive_c[term]);
	}
	/* The generic diffusion is a large cell's, and a miniature one has next to none. */
	if (pulse->config.method == PG_PULSE_EXTRAPOLATION &&
	    !pg_profile_is_measured(model->profile))
		split.hidden_mv = 0;
	split.hidden_mv = pg_clamp(split.hidden_mv, -PG_FIX(3000), PG_FIX(3000));
	return split;
}

/* What the first measurement shows beyond the doubt in the resistance is the profile's split. */
static void observe_resistance(struct pg_pulse *pulse, const struct pg_estimate *estimate,
			       struct pg_gauge *gauge, q32 ratio, q32 error)
{
	q32 doubt = pg_div(estimate->resistance_error, estimate->resistance);
	q32 share = pg_square(pg_div(SPLIT_BIAS, pg_hypot(SPLIT_BIAS, doubt)));

	if (!pulse->split)
		pulse->split = pg_clamp(pg_lerp(PG_ONE, pg_div(ratio, estimate->resistance), share),
					PG_ONE - 2 * SPLIT_BIAS, PG_ONE + 2 * SPLIT_BIAS);
	ratio = pg_clamp(pg_div(ratio, pulse->split), PG_FRAC(1, 10), PG_FIX(20));
	pg_gauge_observe_resistance(gauge, ratio, pg_mul(ratio, error));
}

static void correct_estimate(struct pg_pulse *pulse, const struct pg_battery *battery,
			     struct pg_gauge *gauge, const struct pg_pulse_plan *plan)
{
	const struct pg_profile *profile = battery->profile;
	const struct pg_impedance *good = &pulse->good;
	q32 base_c = pg_clamp(pg_rate_c(profile, plan->base_na), -PG_RATE_MAX_C, PG_RATE_MAX_C);
	/* The pulses stir up diffusion of their own, so the voltage is the one before them. */
	s64 loaded_uv = good->valley_us ? plan->before_uv : good->mean_uv;
	s64 drop_uv = pg_clamp(pg_muldiv(good->dc_uohm, plan->base_na, PG_OHMS_LAW), -loaded_uv,
			       loaded_uv);
	q32 ocv_mv = pg_cell_mv(profile, loaded_uv + drop_uv);
	q32 error = pg_hypot(pg_div(good->error_ppm, PG_MILLION), SPLIT_ERROR);
	q32 charged = pulse->dynamics.charged, ratio, slope, error_mv;
	struct split split;
	int round;

	/* Diffusion depends on the charge that it helps to find. */
	pulse->soc_pct = pg_model_soc_pct(battery->model, ocv_mv, charged);
	for (round = 0; round < 4; round++) {
		split = split_model(pulse, battery->model, pulse->soc_pct, base_c);
		pulse->soc_pct = pg_model_soc_pct(battery->model, ocv_mv - split.hidden_mv, charged);
	}

	pulse->rest_uv = pg_battery_uv(profile, ocv_mv - split.hidden_mv);

	ratio = pg_clamp(pg_div(pg_drop_mv(profile, good->dc_uohm), split.seen_mv), PG_FRAC(1, 10),
			 PG_FIX(20));
	observe_resistance(pulse, battery->estimate, gauge, ratio, error);

	/* The voltage tells something new only where the load is declared and not measured. */
	if (battery->mode != PG_MODE_INFERRING || !pulse->config.base_na)
		return;
	slope = pg_model_slope(battery->model, pulse->soc_pct, charged);
	error_mv = pg_mul(pg_cell_mv(profile, drop_uv), pg_hypot(error, BASE_ERROR));
	error_mv = pg_hypot(error_mv, pg_load_error_mv(profile, split.hidden_mv));
	error_mv = pg_hypot(error_mv, pg_rest_error_mv(profile, slope));
	pg_gauge_observe_soc(gauge, pulse->soc_pct, min(pg_div(error_mv, slope), PG_FULL_PCT));
}

void pg_pulse_finish(struct pg_pulse *pulse, const struct pg_battery *battery,
		     struct pg_gauge *gauge, const struct pg_pulse_plan *plan,
		     const struct pg_impedance *result, s64 drawn_nc)
{
	s64 valley_us;

	note_attempt(pulse, result);
	pulse->since_us = 0;
	pulse->temp_mdegc = battery->temp_mdegc;
	pulse->at_pct = battery->estimate->soc_pct;
	pulse->cost_nc = max(drawn_nc, 1LL);
	pulse->credit_nc = max(pulse->credit_nc - drawn_nc, 0LL);
	pulse->unbooked_nc += drawn_nc;
	pulse->refusals = result->verdict == PG_VERDICT_GOOD ? 0 : min(pulse->refusals + 1, 100);
	if (pulse->refusals)
		return;

	pulse->good = *result;
	if (result->valley_us) {
		valley_us = pg_muldiv(result->valley_us, PG_ONE, slowing(pulse->temp_mdegc));
		pulse->valley_us = pg_clamp((pulse->valley_us + valley_us) / 2, PERIOD_MIN_US,
					    PERIOD_MAX_US);
	}
	correct_estimate(pulse, battery, gauge, plan);
}
