// SPDX-License-Identifier: GPL-2.0-only
#include "supervisor.h"

#define MARGIN_UV		50000
#define DELAY_US		100000
#define GRACE_MS		2000
#define DOUBTED_GRACE_US	(5 * PG_SECOND_US)
#define BACKOFF_MS		10000
/* Long enough to see a charger that came up with the board. */
#define POWER_OFF_AFTER_US	(10 * PG_SECOND_US)
#define COLLAPSE_SHARE		100
#define FAR_UNDER_SHARE		24
#define COLLAPSE_HASTE		5
#define RESTART_MAX_PCT		PG_FIX(95)

void pg_supervisor_init(struct pg_supervisor *supervisor, const struct pg_supervisor_config *config,
			int cells)
{
	*supervisor = (struct pg_supervisor) { .config = *config, .gate.on = true };
	supervisor->config.margin_uv = config->margin_uv ?: (s64)MARGIN_UV * cells;
	supervisor->config.delay_us = config->delay_us ?: DELAY_US;
}

static q32 model_prompt_mv(const struct pg_battery *battery)
{
	return max(pg_model_prompt_mv(battery->model, battery->estimate->soc_pct),
		   1LL);
}

void pg_supervisor_measured(struct pg_supervisor *supervisor, const struct pg_battery *battery,
			    s64 resistance_uohm)
{
	supervisor->measured_uohm = resistance_uohm;
	supervisor->measured_model_mv = model_prompt_mv(battery);
}

/* With no direct measurement, the estimator has the resistance from the load's own steps. */
static s64 resistance_uohm(const struct pg_supervisor *supervisor, const struct pg_battery *battery)
{
	const struct pg_estimate *estimate = battery->estimate;

	if (supervisor->measured_uohm)
		return pg_muldiv(supervisor->measured_uohm, model_prompt_mv(battery),
				 supervisor->measured_model_mv);
	return pg_resistance_uohm(battery->profile,
				  pg_mul(model_prompt_mv(battery),
					 estimate->resistance + estimate->resistance_error));
}

static void set_levels(struct pg_supervisor *supervisor, const struct pg_battery *battery)
{
	const struct pg_profile *profile = battery->profile;
	const struct pg_model *model = battery->model;
	s64 peak_na = battery->settings->peak_na ?: pg_current_na(profile, battery->peak_c);
	q32 stored_pct = pg_div(supervisor->config.restart_ppm, PG_MILLION / 100);
	s64 rest_uv;

	supervisor->drop_uv = min(pg_muldiv(resistance_uohm(supervisor, battery), peak_na,
					    PG_OHMS_LAW),
				  battery->settings->cutoff_uv);
	supervisor->enable_uv = battery->settings->cutoff_uv + supervisor->config.margin_uv +
				supervisor->drop_uv;
	supervisor->restart_pct = min(battery->empty_pct + stored_pct, RESTART_MAX_PCT);
	rest_uv = pg_battery_uv(profile, pg_model_rest_mv(model, supervisor->restart_pct, PG_ONE));
	supervisor->restart_uv = stored_pct ? max(rest_uv, supervisor->enable_uv) :
				 supervisor->enable_uv;
}

static void run_switch(struct pg_supervisor *supervisor, const struct pg_battery *battery,
		       bool must_stop)
{
	const struct pg_gate_config levels = {
		.disable = battery->settings->cutoff_uv,
		.enable = battery->settings->cutoff_uv + supervisor->config.margin_uv,
		.delay_ms = div_s64(supervisor->config.delay_us, 1000),
		.grace_ms = GRACE_MS,
		.backoff_ms = BACKOFF_MS,
	};
	bool by_charge = supervisor->config.restart_ppm;
	s64 voltage_uv = battery->sample->voltage_uv.value;

	/* A panel lifts the voltage, and a cloud takes that away again. */
	if (!supervisor->gate.on && battery->rate_c > 0)
		voltage_uv -= pg_battery_uv(battery->profile,
					    max(pg_battery_load_mv(battery), 0LL));

	/* A reading that has jumped may be a glitch, and gets a few seconds more. */
	if (supervisor->gate.on && battery->verdict == PG_READING_DOUBTED &&
	    battery->below_cutoff_us < DOUBTED_GRACE_US)
		voltage_uv = max(voltage_uv, battery->settings->cutoff_uv);

	pg_gate_step(&supervisor->gate, &levels, max(voltage_uv, 0LL), supervisor->drop_uv,
		     !by_charge || battery->estimate->soc_pct >= supervisor->restart_pct,
		     div_s64(min(battery->sample->step_us, PG_DAY_US), 1000));
	if (by_charge && must_stop && battery->estimate->soc_pct < supervisor->restart_pct)
		pg_gate_turn_off(&supervisor->gate);
}

/* At the very end a cell loses tens of millivolts in seconds, which leaves no time to wait. */
static bool is_collapsing(const struct pg_battery *battery)
{
	s64 cutoff_uv = battery->settings->cutoff_uv;
	s64 under_uv = cutoff_uv - battery->sample->voltage_uv.value;

	/* A board that still runs far under its cut-off is not running from this cell. */
	return battery->is_exhausted && battery->verdict == PG_READING_CONTINUES &&
	       COLLAPSE_SHARE * under_uv > cutoff_uv && FAR_UNDER_SHARE * under_uv < cutoff_uv;
}

void pg_supervisor_step(struct pg_supervisor *supervisor, const struct pg_battery *battery)
{
	bool must_stop;

	/* A failed sensor is no reason to switch anything. */
	if (!pg_is_valid(battery->sample->voltage_uv))
		return;

	set_levels(supervisor, battery);
	/* A source that comes and goes only interrupts the wait. It takes charge to end it. */
	if (battery->is_empty)
		supervisor->empty_us += min(battery->sample->step_us, 4 * PG_SECOND_US) *
					(is_collapsing(battery) ? COLLAPSE_HASTE : 1);
	else if (pg_round(battery->shown_pct) > battery->settings->alert_percent)
		supervisor->empty_us = 0;
	supervisor->unchanged_us = battery->is_empty != supervisor->was_empty ? 0 :
				   min(supervisor->unchanged_us + battery->sample->step_us,
				       PG_MINUTE_US);
	supervisor->was_empty = battery->is_empty;
	must_stop = battery->is_empty && supervisor->empty_us >= POWER_OFF_AFTER_US;
	supervisor->power_off = supervisor->config.powers_off && must_stop;
	if (supervisor->config.has_switch)
		run_switch(supervisor, battery, must_stop);
}

s64 pg_supervisor_interval_us(const struct pg_supervisor *supervisor)
{
	const struct pg_gate *gate = &supervisor->gate;

	if (gate->crossed && !gate->on && !gate->crossed_ms)
		return supervisor->config.delay_us;
	if ((gate->crossed && gate->on) ||
	    (supervisor->empty_us && supervisor->unchanged_us < PG_MINUTE_US))
		return PG_SECOND_US;
	return PG_DAY_US;
}
