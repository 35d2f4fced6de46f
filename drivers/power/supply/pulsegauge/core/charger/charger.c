// SPDX-License-Identifier: GPL-2.0-only
#include "charger.h"

#define LOOP_US			100000
#define DIRECT_POLL_US		PG_SECOND_US
/* A closed switch ties a panel to the cell, so it is opened briefly to see whether it is dark. */
#define PROBE_EVERY_US		(10 * PG_SECOND_US)
#define PROBE_US		20000
#define TANH_WIDTH_SHARE	82	/* 50 mV of 4.1 V */
#define RECHARGE_PCT		PG_FIX(5)
#define THRESHOLD_GAP_PERCENT	2
#define INFERRED_PROOF_TIMES	3
#define OVERCURRENT_SHARE	20

void pg_charger_set_profile(struct pg_charger *charger, const struct pg_battery *battery)
{
	const struct pg_profile *profile = battery->profile;
	struct pg_charger_config *config = &charger->config;

	*config = charger->board;
	config->voltage_max_uv = battery->limits->charge_uv;
	config->current_max_na = config->current_max_na ?:
				 min(pg_current_na(profile, PG_ONE / 2), charger->top_na);
	config->source_na = config->source_na ?: 3 * config->current_max_na;
	config->precharge_uv = config->precharge_uv ?: battery->limits->flat_uv;
	config->precharge_na = config->precharge_na ?: pg_current_na(profile, PG_FRAC(1, 10));
	charger->checks = (struct pg_checks) {};
}

s64 pg_charger_voltage_uv(const struct pg_charger *charger)
{
	return min(charger->user_limits.voltage_uv ?: S64_MAX, charger->config.voltage_max_uv);
}

s64 pg_charger_current_na(const struct pg_charger *charger)
{
	return pg_clamp(charger->user_limits.current_na ?: S64_MAX, 1,
			max(charger->config.current_max_na, 1LL));
}

static void begin_charge(struct pg_charger *charger)
{
	charger->phase = PG_CHARGE_OFF;
	charger->charges++;
}

/* Whoever raises the end threshold wants the battery charged up to it. */
void pg_charger_set_limits(struct pg_charger *charger, const struct pg_user_limits *limits)
{
	charger->held &= limits->end_percent <= charger->user_limits.end_percent;
	charger->user_limits = *limits;
}

void pg_charger_retry(struct pg_charger *charger)
{
	if (!pg_checks_allow(&charger->checks) || charger->checks.rise.too_low)
		charger->checks = (struct pg_checks) {};
	begin_charge(charger);
}

static void switch_off(struct pg_charger *charger, enum pg_charge_phase phase)
{
	charger->phase = phase;
	charger->setting = 0;
	charger->output.enabled = false;
	charger->output.setting_ppm = 0;
}

static void switch_on(struct pg_charger *charger, enum pg_charge_phase phase, q32 setting)
{
	charger->phase = phase;
	charger->output.enabled = true;
	charger->output.setting_ppm = pg_round(setting * PG_MILLION);
}

/* Stops, without forgetting that a charge is complete or has failed. */
static void hold_charge(struct pg_charger *charger)
{
	switch_off(charger, charger->phase >= PG_CHARGE_DONE ? charger->phase : PG_CHARGE_OFF);
}

static q32 autonomous_setting(const struct pg_charger *charger)
{
	return pg_div(pg_charger_current_na(charger), charger->config.current_max_na);
}

static void release_outputs(struct pg_charger *charger, bool may_charge)
{
	hold_charge(charger);
	charger->checks.pause.active = false;
	charger->is_probing = false;
	charger->output.input_on = true;
	if (charger->config.kind == PG_CHARGER_AUTONOMOUS && may_charge)
		switch_on(charger, PG_CHARGE_OFF, autonomous_setting(charger));
}

void pg_charger_init(struct pg_charger *charger, const struct pg_charger_config *config,
		     const struct pg_battery *battery)
{
	*charger = (struct pg_charger) {
		.board = *config,
		/* A cell can be a little larger than its label, and a profile may say so. */
		.top_na = pg_current_na(battery->profile, PG_FRAC(21, 40)),
		.user_limits.end_percent = 100,
		.cell_allowed = true,
	};
	pg_charger_set_profile(charger, battery);
	release_outputs(charger, true);
}

static bool needs_precharge(const struct pg_charger *charger, const struct pg_battery *battery)
{
	return battery->voltage_health != PG_HEALTH_SENSOR_FAULT &&
	       battery->sample->voltage_uv.value < charger->config.precharge_uv;
}

/* The two are stored as written, so that users can set them in either order. */
static void follow_thresholds(struct pg_charger *charger, const struct pg_battery *battery)
{
	int percent = pg_round(battery->shown_pct), end = charger->user_limits.end_percent;
	int start = charger->user_limits.start_percent;
	bool limited = end < 100 || start;

	if (!start || start >= end)
		start = end - THRESHOLD_GAP_PERCENT;
	/* The published figure may lag behind a charge. */
	if (limited && (percent >= end || (end < 100 && pg_round(battery->target_pct) >= end)))
		charger->held = true;
	else if (!limited || percent < max(start, 1))
		charger->held = false;
}

static bool temperature_allows(const struct pg_charger *charger, const struct pg_battery *battery)
{
	if (battery->is_cold || battery->is_hot)
		return false;
	/* A broken thermistor must not keep a flat board from a charger that has its own. */
	return battery->sample->temp_mdegc.state != PG_FAILED ||
	       (charger->config.kind == PG_CHARGER_AUTONOMOUS && needs_precharge(charger, battery));
}

/* A reading that has failed leaves the verdict of the last one standing. */
static bool cell_allows(const struct pg_charger *charger, const struct pg_battery *battery)
{
	bool is_chip = charger->config.kind == PG_CHARGER_AUTONOMOUS;

	if (!pg_is_valid(battery->sample->voltage_uv))
		return charger->cell_allowed && !battery->is_cold && !battery->is_hot;
	return temperature_allows(charger, battery) &&
	       battery->voltage_health != PG_HEALTH_OVERVOLTAGE &&
	       (is_chip ? !pg_overcharge_holds(&charger->overcharge) :
			  battery->voltage_health != PG_HEALTH_DEAD);
}

static bool is_wanted(const struct pg_charger *charger, const struct pg_battery *battery)
{
	return cell_allows(charger, battery) && pg_checks_allow(&charger->checks) &&
	       charger->user_limits.behaviour == PG_BEHAVIOUR_AUTO &&
	       (!charger->held || needs_precharge(charger, battery));
}

/*
 * Only a chip that is safe by itself goes on unwatched, and not into a cell that was last
 * too cold, too hot or too high. While the driver runs, the owner's holds stand as well.
 * An empty battery is the exception when the driver goes for good, since nothing would
 * ever let its charger go again.
 */
void pg_charger_set_failsafe(struct pg_charger *charger, const struct pg_battery *battery,
			     enum pg_absence absence)
{
	bool needs_reviving = battery->voltage_health == PG_HEALTH_DEAD;

	if (pg_is_valid(battery->sample->voltage_uv))
		needs_reviving = needs_precharge(charger, battery) ||
				 pg_round(battery->shown_pct) <= PG_CRITICAL_PERCENT;
	if (absence == PG_ABSENCE_BLIND)
		release_outputs(charger, is_wanted(charger, battery));
	else
		release_outputs(charger, cell_allows(charger, battery) ||
					 (absence == PG_ABSENCE_FINAL && needs_reviving));
}

static bool needs_recharge(const struct pg_charger *charger, const struct pg_battery *battery)
{
	return battery->sample->voltage_uv.value < charger->config.restart_uv ||
	       battery->full_pct - battery->estimate->soc_pct > RECHARGE_PCT ||
	       needs_precharge(charger, battery);
}

static void watch_overcharge(struct pg_charger *charger, const struct pg_battery *battery,
			     s64 voltage_uv, s64 uncorrected_uv, s64 limit_uv)
{
	const struct pg_overcharge_input input = {
		.voltage_uv = voltage_uv,
		.uncorrected_uv = uncorrected_uv,
		.drop_uv = battery->mode != PG_MODE_COUNTING ? 0 :
			   pg_muldiv(battery->sample->current_na.value, battery->rated_uohm,
				     PG_OHMS_LAW),
		.limit_uv = limit_uv,
		.restart_uv = charger->config.restart_uv,
		.ceiling_uv = battery->limits->ceiling_uv,
		.is_on = charger->output.enabled,
	};

	pg_overcharge_step(&charger->overcharge, &input);
}

static void charger_run_direct(struct pg_charger *charger, const struct pg_battery *battery,
			       bool wanted, const struct pg_charge_readings *readings)
{
	s64 shortfall_uv = pg_checks_shortfall_uv(&charger->checks, battery->profile);
	bool over;

	watch_overcharge(charger, battery, readings->voltage_uv + shortfall_uv,
			 readings->uncorrected_uv + shortfall_uv, pg_charger_voltage_uv(charger));
	over = pg_overcharge_holds(&charger->overcharge);
	wanted &= !over && (!battery->is_trickling || battery->wants_trickle);
	/* A board that does not measure its panel has a diode to keep the night out. */
	if (readings->input_uv.state != PG_ABSENT) {
		charger->is_probing = wanted && charger->output.enabled &&
				      (pg_period_ends(battery->sample, PROBE_EVERY_US) ||
				       !pg_input_is_present(battery->sample));
		wanted &= pg_input_is_present(battery->sample) && !charger->is_probing;
	}

	if (wanted)
		switch_on(charger, battery->is_trickling ? PG_CHARGE_TRICKLE : PG_CHARGE_FAST,
			  PG_ONE);
	else if (battery->is_trickling)
		switch_off(charger, PG_CHARGE_TRICKLE);
	else if (battery->charge_is_complete || (over && charger->phase == PG_CHARGE_DONE))
		switch_off(charger, PG_CHARGE_DONE);
	else
		switch_off(charger, charger->is_probing ? PG_CHARGE_FAST : PG_CHARGE_OFF);
}

static s64 source_na(const struct pg_charger *charger)
{
	return max(charger->config.source_na, charger->strongest_na);
}

/* The most that the cell may take now. A loop cannot hold a current that its sensor clips. */
static s64 cell_limit_na(const struct pg_charger *charger, const struct pg_battery *battery)
{
	const struct pg_charger_config *config = &charger->config;
	s64 limit_na = config->current_max_na;

	if (config->range_na)
		limit_na = min(limit_na, config->range_na - config->range_na / 8);
	if (needs_precharge(charger, battery))
		limit_na = min(limit_na, config->precharge_na);
	return max(limit_na, 1LL);
}

/* When a load ends, the cell takes all that the source gives until the loop's next step. */
static s64 spare_for_load_end_na(const struct pg_charger *charger, const struct pg_battery *battery,
				 const struct pg_charge_readings *readings)
{
	const struct pg_pause_check *pause = &charger->checks.pause;
	s64 given_na = pg_pause_check_source_na(pause,
						pg_mul(source_na(charger), charger->setting));
	s64 room_uv = battery->limits->ceiling_uv - readings->uncorrected_uv -
		      pg_checks_shortfall_uv(&charger->checks, battery->profile);

	return pg_muldiv(room_uv, PG_OHMS_LAW, max(pause->resistance_uohm * 5 / 4, 1LL)) -
	       max(given_na - readings->current_na, 0LL);
}

static void fill_law_input(const struct pg_charger *charger, const struct pg_battery *battery,
			   const struct pg_charge_readings *readings, struct pg_law_input *law)
{
	const struct pg_checks *checks = &charger->checks;
	s64 current_na = battery->sample->current_na.value;
	s64 limit_na = cell_limit_na(charger, battery);
	const struct pg_estimate *estimate = battery->estimate;
	q32 prompt_mv = pg_model_prompt_mv(battery->model, estimate->soc_pct);
	q32 most_mv = pg_mul(prompt_mv, estimate->resistance + 2 * estimate->resistance_error);
	q32 low_pct = min(estimate->soc_pct, PG_FULL_PCT / 2);

	*law = (struct pg_law_input) {
		.voltage_uv = readings->voltage_uv +
			      pg_checks_shortfall_uv(checks, battery->profile),
		.current_na = current_na,
		.reference_uv = pg_charger_voltage_uv(charger),
		.width_uv = max(div_s64(pg_charger_voltage_uv(charger), TANH_WIDTH_SHARE), 1LL),
		.limit_na = min(pg_charger_current_na(charger), limit_na),
		.spare_na = min3(limit_na - readings->current_na, checks->spare_na,
				 spare_for_load_end_na(charger, battery, readings)),
		.source_na = source_na(charger),
		.resistance_uohm = pg_resistance_uohm(battery->profile, most_mv * 3 / 2),
		.gentleness = pg_div(pg_model_steady_mv(battery->model, PG_FULL_PCT / 2, PG_ONE / 4),
				     pg_model_steady_mv(battery->model, low_pct, PG_ONE / 4)),
	};
}

static void charger_run_regulated(struct pg_charger *charger, const struct pg_battery *battery,
				  const struct pg_charge_readings *readings)
{
	bool tapers = pg_chemistry_of(battery->profile)->tapers;
	bool flat = needs_precharge(charger, battery);
	enum pg_charge_phase phase = flat ? PG_CHARGE_PRECHARGE : PG_CHARGE_FAST;
	q32 setting = charger->setting;
	s64 limit_na = cell_limit_na(charger, battery);
	struct pg_law_input law;

	/* A loop that takes its source for weaker than it is would swing. */
	if (setting && readings->current_na > limit_na)
		charger->strongest_na = max(charger->strongest_na,
					    min(pg_muldiv(readings->current_na, PG_ONE, setting),
						16 * charger->config.source_na));
	fill_law_input(charger, battery, readings, &law);
	if (battery->is_trickling) {
		phase = PG_CHARGE_TRICKLE;
		law.limit_na = max(pg_current_na(battery->profile, PG_TRICKLE_C), 1LL);
	} else if (tapers && law.voltage_uv > law.reference_uv - law.width_uv / 2) {
		phase = PG_CHARGE_TAPER;
	}

	setting = pg_law_step(flat ? PG_LAW_CC_CV : charger->config.law, &law, setting);
	/* A weak source answers to less than a step, so an excess is cut in proportion. */
	if (readings->current_na > limit_na + div_s64(limit_na, OVERCURRENT_SHARE))
		setting = min(setting, pg_muldiv(charger->setting, limit_na, readings->current_na));
	/* With no source the integrator would wind up, and its return would come as a surge. */
	if (law.current_na - min(charger->checks.pause.open.current_na, 0LL) <= law.limit_na / 16 &&
	    phase != PG_CHARGE_TAPER)
		setting = min(setting, pg_div(2 * (law.limit_na - law.current_na), law.source_na));
	/* Readings that have not changed may be frozen, so they are no reason to give more. */
	if (charger->checks.frozen_us)
		setting = min(setting, max(charger->setting, pg_div(law.limit_na, law.source_na)));
	charger->setting = setting;
	switch_on(charger, phase, setting);
}

static void check_readings(struct pg_charger *charger, const struct pg_battery *battery,
			   const struct pg_charge_readings *readings)
{
	enum pg_charger_kind kind = charger->config.kind;
	struct pg_check_input input = {
		.offered_na = pg_mul(source_na(charger), charger->setting),
		.limit_na = cell_limit_na(charger, battery),
		.was_on = charger->output.enabled,
	};
	s64 voltage_uv = battery->sample->voltage_uv.value;

	if (kind == PG_CHARGER_AUTONOMOUS)
		watch_overcharge(charger, battery, voltage_uv, voltage_uv,
				 battery->limits->chip_stop_uv);
	else
		pg_checks_step(&charger->checks, battery, readings, &input);
	if (kind == PG_CHARGER_DIRECT)
		pg_checks_step_switch(&charger->checks, battery, readings, input.was_on,
				      charger->board.current_max_na);
}

/* An enable pin of the wrong polarity, or a shorted switch, charges against the order. */
static void check_control(struct pg_charger *charger, const struct pg_battery *battery)
{
	bool is_counted = battery->mode == PG_MODE_COUNTING;
	/* An inferred current is steady only as a mean over minutes. */
	q32 rate_c = is_counted ? battery->mean_c : battery->trend_c;
	bool is_charging = battery->status == PG_STATUS_CHARGING && rate_c > battery->idle_c;

	/* A cold cell's recovery is inferred as a few per cent of charge, so that takes more proof. */
	if (!is_counted)
		rate_c = div_s64(rate_c, INFERRED_PROOF_TIMES);
	/* A proven charge that is ordered clears the fault, as one that is not sets it. */
	if (pg_inflow_step(&charger->unordered, battery->profile->cells, battery->sample,
			   is_charging && charger->output.enabled == charger->is_uncontrolled ?
			   rate_c : 0)) {
		charger->is_uncontrolled = !charger->output.enabled;
		charger->unordered = (struct pg_inflow) {};
	}
}

void pg_charger_describe(const struct pg_charger *charger, const struct pg_battery *battery,
			 s64 voltage_uv, struct pg_charge_context *context)
{
	const struct pg_charger_config *config = &charger->config;

	*context = (struct pg_charge_context) {
		.timeout_us = config->timeout_us,
		.precharge_uv = config->precharge_uv,
		.charges = charger->charges,
		.is_controlled = config->kind > PG_CHARGER_AUTONOMOUS,
		.is_on = charger->output.enabled || charger->checks.pause.active,
		.is_paused = charger->checks.pause.active || charger->is_probing,
		.is_held_back = !is_wanted(charger, battery),
	};
	/* A voltage that is only taken to be at the limit is no proof of a full cell. */
	context->at_limit = charger->output.enabled &&
			    (charger->phase == PG_CHARGE_TAPER ||
			     voltage_uv >= pg_charger_voltage_uv(charger));
	if (config->kind == PG_CHARGER_REGULATED) {
		context->limit_na = min(pg_charger_current_na(charger),
					cell_limit_na(charger, battery));
		context->term_na = config->term_na ?: div_s64(context->limit_na, 10);
	}
}

/* Whether a regulated charge is over or has failed, or may begin again. */
static void update_phase(struct pg_charger *charger, const struct pg_battery *battery)
{
	bool lacks_input = pg_input_is_absent(battery->sample);

	if (charger->phase == PG_CHARGE_FAULT) {
		if (charger->lacked_input && !lacks_input)
			begin_charge(charger);
	} else if (battery->timer_fault) {
		charger->fault = battery->timer_fault;
		charger->phase = PG_CHARGE_FAULT;
	} else if (battery->charge_is_complete && !battery->is_trickling) {
		charger->phase = PG_CHARGE_DONE;
	} else if (charger->phase == PG_CHARGE_DONE && needs_recharge(charger, battery)) {
		begin_charge(charger);
	}
	charger->lacked_input = lacks_input;
}

void pg_charger_step(struct pg_charger *charger, const struct pg_battery *battery,
		     const struct pg_charge_readings *readings)
{
	const struct pg_sample *sample = battery->sample;
	enum pg_charger_kind kind = charger->config.kind;
	bool was_paused = charger->checks.pause.active, wanted;

	if (!pg_is_valid(sample->voltage_uv) ||
	    (kind == PG_CHARGER_REGULATED && !pg_is_valid(sample->current_na))) {
		pg_charger_set_failsafe(charger, battery, PG_ABSENCE_BLIND);
		return;
	}

	check_readings(charger, battery, readings);
	check_control(charger, battery);
	charger->cell_allowed = cell_allows(charger, battery);
	follow_thresholds(charger, battery);
	/* A forced discharge must not be what turns the board off. */
	if (charger->user_limits.behaviour == PG_BEHAVIOUR_DISCHARGE && battery->is_empty)
		charger->user_limits.behaviour = PG_BEHAVIOUR_AUTO;
	charger->output.input_on = charger->user_limits.behaviour != PG_BEHAVIOUR_DISCHARGE;
	wanted = is_wanted(charger, battery);
	if (kind == PG_CHARGER_REGULATED)
		update_phase(charger, battery);

	if (kind == PG_CHARGER_DIRECT)
		charger_run_direct(charger, battery, wanted, readings);
	else if (wanted && kind == PG_CHARGER_AUTONOMOUS)
		switch_on(charger, PG_CHARGE_OFF, autonomous_setting(charger));
	else if (!wanted || pg_input_is_absent(sample) || charger->phase >= PG_CHARGE_DONE)
		hold_charge(charger);
	else if (!was_paused)
		charger_run_regulated(charger, battery, readings);
	else	/* The readings of a pause say nothing to the loop, which goes on as it was. */
		switch_on(charger, charger->phase, charger->setting);

	if (charger->checks.pause.active)
		charger->output = (struct pg_charge_output) { .input_on = charger->output.input_on };
}

enum pg_charge_phase pg_charger_phase(const struct pg_charger *charger,
				      const struct pg_battery *battery)
{
	if (charger->config.kind != PG_CHARGER_AUTONOMOUS || !charger->output.enabled ||
	    battery->status != PG_STATUS_CHARGING)
		return charger->phase;
	return needs_precharge(charger, battery) ? PG_CHARGE_PRECHARGE : PG_CHARGE_FAST;
}

enum pg_sensor_fault pg_charger_fault(const struct pg_charger *charger,
				      const struct pg_battery *battery)
{
	return charger->is_uncontrolled ? PG_FAULT_CHARGE_UNCONTROLLED :
					  pg_checks_fault(&charger->checks, battery);
}

enum pg_health pg_charger_health(const struct pg_charger *charger, const struct pg_battery *battery)
{
	enum pg_sensor_fault fault = pg_charger_fault(charger, battery);

	if (charger->phase == PG_CHARGE_FAULT)
		return charger->fault;
	/* A flat cell that takes current and does not rise has a short circuit inside. */
	if (fault == PG_FAULT_VOLTAGE_LOW && needs_precharge(charger, battery))
		return PG_HEALTH_DEAD;
	if (fault)
		return PG_HEALTH_SENSOR_FAULT;
	if (charger->config.kind == PG_CHARGER_AUTONOMOUS &&
	    pg_overcharge_holds(&charger->overcharge))
		return PG_HEALTH_OVERVOLTAGE;
	return charger->checks.is_overcurrent ? PG_HEALTH_OVERCURRENT : PG_HEALTH_GOOD;
}

s64 pg_charger_interval_us(const struct pg_charger *charger)
{
	if (charger->is_probing)
		return PROBE_US;
	if (charger->checks.pause.active || charger->overcharge.state == PG_OVERCHARGE_RETRIED)
		return LOOP_US;
	if (!charger->output.enabled || charger->config.kind == PG_CHARGER_AUTONOMOUS)
		return PG_DAY_US;
	return charger->config.kind == PG_CHARGER_DIRECT ? DIRECT_POLL_US : LOOP_US;
}
