// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "manager.h"

/* A timer may fire this much before the gauge is due. */
#define EARLY_US		10000
/* A mistyped calibration raises a charger's current by less than a tenth. */
#define CURRENT_GAIN_LEAST_PPM	970000
#define CURRENT_OFFSET_SHARE	32

static bool has_counter(const struct pg_manager *manager)
{
	return PG_HAS_LOW_POWER && manager->config.counter.kind;
}

/* Drops all that the other parts have learned against the gauge's last estimate. */
static void restart_parts(struct pg_manager *manager)
{
	s64 capacity_nc = pg_manager_profile(manager)->capacity_nc;
	const struct pg_config *config = &manager->config;

	if (PG_HAS_LOW_POWER) {
		pg_counter_init(&manager->counter, &config->counter, capacity_nc,
				config->gauge.sleep_na);
		pg_pulse_init(&manager->pulse, &config->pulse, capacity_nc);
		manager->tally = (struct pg_tally) {};
	}
	if (PG_HAS_CHARGER)
		pg_harvest_init(&manager->harvest);
	manager->supervisor.measured_uohm = 0;
	manager->due_us = S64_MIN;
}

void pg_manager_init(struct pg_manager *manager, const struct pg_memory *memory,
		     const struct pg_profile *profile, const struct pg_config *config)
{
	struct pg_limits limits = pg_limits_of(profile, 0);
	struct pg_settings *settings = &manager->config.gauge;

	memset(manager, 0, sizeof(*manager));
	manager->config = *config;
	settings->charge_uv = config->charger.voltage_max_uv;
	settings->load_side = config->load_side;
	settings->powers_off = config->supervisor.powers_off;
	if (config->charger.kind && settings->cold_mdegc >= settings->hot_mdegc) {
		settings->cold_mdegc = limits.cold_mdegc;
		settings->hot_mdegc = limits.hot_mdegc;
	}
	manager->config.voltage_gain_ppm = config->voltage_gain_ppm ?: PG_MILLION;

	pg_gauge_init(&manager->gauge, memory, profile, settings, manager->config.voltage_gain_ppm);
	restart_parts(manager);
	pg_supervisor_init(&manager->supervisor, &config->supervisor, profile->cells);
	manager->charger.user_limits.end_percent = 100;
	if (PG_HAS_CHARGER)
		pg_charger_init(&manager->charger, &config->charger, pg_manager_battery(manager));
}

const char *pg_manager_set_profile(struct pg_manager *manager, const struct pg_profile *profile)
{
	const struct pg_profile *present = pg_manager_profile(manager);
	bool is_alike = pg_chemistries_charge_alike(profile->chemistry, present->chemistry);
	const struct pg_config *config = &manager->config;

	if (profile->cells != present->cells && is_alike)
		return "it is for another number of cells in series";
	/* The charger's limits were set for the battery that the board describes. */
	if (!is_alike && config->charger.kind > PG_CHARGER_AUTONOMOUS)
		return "it is for another chemistry than this board charges";
	if (config->gauge.cutoff_uv >= (s64)profile->discharged_uv[90] * profile->cells)
		return "its voltages lie below this board's cut-off";

	pg_gauge_set_profile(&manager->gauge, profile);
	restart_parts(manager);
	if (PG_HAS_CHARGER)
		pg_charger_set_profile(&manager->charger, pg_manager_battery(manager));
	return NULL;
}

void pg_manager_request(struct pg_manager *manager, enum pg_request request)
{
	if (request == PG_REQUEST_RESET) {
		pg_gauge_forget(&manager->gauge);
		restart_parts(manager);
	} else if (request == PG_REQUEST_MEASURE) {
		manager->pulse.requested = true;
	} else if (PG_HAS_CHARGER) {
		pg_charger_retry(&manager->charger);
	}
}

struct pg_user_settings pg_manager_settings(const struct pg_manager *manager)
{
	return (struct pg_user_settings) {
		.calibration = manager->gauge.calibration,
		.charge = manager->charger.user_limits,
		.law = manager->charger.config.law,
		.alert_percent = manager->gauge.board.alert_percent,
		.reserve_ppm = manager->gauge.board.reserve_ppm,
		.learned_cutoff_uv = manager->gauge.board.learned_cutoff_uv,
		.count_budget_ppm = manager->counter.config.budget_ppm,
		.pulse_current_na = manager->pulse.config.added_na,
		.pulse_budget_na = manager->pulse.config.budget_na,
		.restart_after_outage = !manager->stays_off,
	};
}

static void set_low_power(struct pg_manager *manager, const struct pg_user_settings *settings)
{
	struct pg_config *config = &manager->config;

	config->counter.budget_ppm = settings->count_budget_ppm;
	manager->counter.config.budget_ppm = settings->count_budget_ppm;
	config->pulse.added_na = settings->pulse_current_na;
	manager->pulse.config.added_na = settings->pulse_current_na;
	/* The default budget follows the profile until a user sets one. */
	if (settings->pulse_budget_na != manager->pulse.config.budget_na)
		config->pulse.budget_na = settings->pulse_budget_na;
	manager->pulse.config.budget_na = settings->pulse_budget_na;
}

void pg_manager_set_settings(struct pg_manager *manager, const struct pg_user_settings *settings)
{
	const struct pg_calibration old = manager->gauge.calibration;
	struct pg_settings board = manager->gauge.board;

	board.alert_percent = settings->alert_percent;
	board.reserve_ppm = settings->reserve_ppm;
	board.learned_cutoff_uv = settings->learned_cutoff_uv;
	pg_gauge_configure(&manager->gauge, &board, &settings->calibration);
	manager->stays_off = !settings->restart_after_outage;
	if (PG_HAS_LOW_POWER)
		set_low_power(manager, settings);
	if (PG_HAS_CHARGER) {
		manager->charger.board.law = settings->law;
		manager->charger.config.law = settings->law;
		pg_charger_set_limits(&manager->charger, &settings->charge);
		/* A new calibration moves the readings, which the charger would take for a fault. */
		if (memcmp(&settings->calibration, &old, sizeof(old)) != 0)
			manager->charger.checks = (struct pg_checks) {};
	}
	if ((settings->calibration.current_gain_ppm ^ old.current_gain_ppm) < 0)
		pg_manager_request(manager, PG_REQUEST_RESET);
}

static enum pg_input_path input_path(const struct pg_manager *manager)
{
	if (manager->config.charger.kind != PG_CHARGER_DIRECT)
		return PG_INPUT_THROUGH_CHARGER;
	return manager->charger.output.enabled ? PG_INPUT_SWITCH_CLOSED : PG_INPUT_SWITCH_OPEN;
}

static void step_counter(struct pg_manager *manager, const struct pg_readings *readings,
			 const struct pg_sample *sample, struct pg_counter_output *output)
{
	const struct pg_battery *battery = pg_manager_battery(manager);
	const struct pg_counter_input input = {
		.sample = sample,
		.counts = &readings->counts,
		.voltage_uv = pg_battery_uv(battery->profile, battery->mean_mv),
		.temp_mdegc = battery->temp_mdegc,
		.suspending = readings->suspending,
		/* The load model covers discharge only, so the counter runs under a source. */
		.hold_on = pg_input_is_present(sample) && !manager->config.load_side,
	};

	pg_counter_step(&manager->counter, &input, output);
	pg_tally_add(&manager->tally, &manager->counter, battery, output,
		     manager->gauge.calibration.current_gain_ppm);
}

/* A charger's loop and its tests need the current as it is read, and not a counter's mean. */
static bool wants_mean_current(const struct pg_manager *manager)
{
	const struct pg_charger *charger = &manager->charger;

	return has_counter(manager) && !charger->output.enabled && !charger->checks.pause.active;
}

/* The readings as the charger holds them against its limits: a calibration lowers them little. */
static struct pg_charge_readings bound_calibration(const struct pg_manager *manager,
						   const struct pg_readings *readings,
						   const struct pg_sample *sample)
{
	bool is_reversed = manager->gauge.calibration.current_gain_ppm < 0;
	bool has_current = pg_is_valid(readings->sample.current_na);
	s64 voltage_uv = pg_calibrated(readings->sample.voltage_uv.value, 0,
				       manager->config.voltage_gain_ppm);
	s64 current_na = pg_calibrated(readings->sample.current_na.value, 0,
				       is_reversed ? -CURRENT_GAIN_LEAST_PPM : CURRENT_GAIN_LEAST_PPM) -
			 manager->charger.config.current_max_na / CURRENT_OFFSET_SHARE;

	return (struct pg_charge_readings) {
		.voltage_uv = max(sample->voltage_uv.value,
				  pg_muldiv(voltage_uv, PG_VOLTAGE_GAIN_LEAST_PPM, PG_MILLION)),
		.uncorrected_uv = max(sample->voltage_uv.value, voltage_uv),
		.current_na = has_current ? max(sample->current_na.value, current_na) :
					    sample->current_na.value,
		.current_is_instant = has_current && pg_is_valid(sample->current_na) &&
				      !wants_mean_current(manager) && !manager->config.load_side,
		.input_uv = { readings->input_uv.state,
			      pg_clamp(readings->input_uv.value, -PG_READING_MAX, PG_READING_MAX) },
	};
}

static bool has_charger(const struct pg_manager *manager)
{
	return PG_HAS_CHARGER && manager->config.charger.kind;
}

/* The gauge steps first, and each other part then acts on the battery's new state. */
static void step_parts(struct pg_manager *manager, const struct pg_readings *readings,
		       struct pg_sample *sample, struct pg_report *report)
{
	const struct pg_battery *battery = pg_manager_battery(manager);
	struct pg_charger *charger = &manager->charger;
	enum pg_sensor_fault fault = PG_FAULT_NONE;
	enum pg_health health = PG_HEALTH_GOOD;
	struct pg_charge_context context = {};
	struct pg_charge_readings bounded;
	struct pg_reading load_nc;

	sample->pulse_nc = manager->pulse.unbooked_nc;
	manager->pulse.unbooked_nc = 0;
	sample->load_off = !manager->supervisor.gate.on;
	if (has_charger(manager))
		pg_charger_describe(charger, battery,
				    bound_calibration(manager, readings, sample).voltage_uv,
				    &context);
	load_nc = pg_gauge_step(&manager->gauge, sample, &context, has_counter(manager));

	pg_supervisor_step(&manager->supervisor, battery);
	pg_outage_step(&manager->outage, battery);
	if (PG_HAS_CHARGER)
		pg_harvest_step(&manager->harvest, battery, load_nc);
	if (has_charger(manager)) {
		bounded = bound_calibration(manager, readings, battery->sample);
		pg_charger_step(charger, battery, &bounded);
		health = pg_charger_health(charger, battery);
		fault = pg_charger_fault(charger, battery);
	}
	pg_gauge_report(&manager->gauge, report, charger->user_limits.end_percent, health, fault);
}

static s64 interval_us(const struct pg_manager *manager)
{
	s64 next_us = pg_gauge_interval_us(&manager->gauge);

	if (has_counter(manager) && pg_counter_is_intermittent(&manager->counter) &&
	    !manager->config.gauge.poll_us && !pg_gauge_is_deciding(&manager->gauge))
		next_us = pg_tally_interval_us(&manager->counter, pg_manager_battery(manager));
	if (has_charger(manager))
		next_us = min(next_us, pg_charger_interval_us(&manager->charger));
	return min(next_us, pg_supervisor_interval_us(&manager->supervisor));
}

void pg_manager_set_failsafe(struct pg_manager *manager, enum pg_absence absence,
			     struct pg_decisions *decisions)
{
	if (has_charger(manager))
		pg_charger_set_failsafe(&manager->charger, pg_manager_battery(manager), absence);
	decisions->charge = manager->charger.output;
	decisions->load_on = manager->supervisor.gate.on;
}

struct pg_shutdown pg_manager_plan_shutdown(const struct pg_manager *manager, bool is_ordered)
{
	return pg_shutdown_plan(&manager->outage, manager->config.restart, !manager->stays_off,
				is_ordered);
}

/* A window's many readings are summed first; the gauge keeps its own pace. */
static bool gauge_is_due(const struct pg_manager *manager, const struct pg_readings *readings)
{
	const struct pg_sample *sample = &readings->sample;

	return !has_counter(manager) || readings->urgent || readings->suspending ||
	       sample->asleep_us || sample->time_us + EARLY_US >= manager->due_us ||
	       sample->time_us < pg_manager_battery(manager)->sample->time_us;
}

void pg_manager_step(struct pg_manager *manager, const struct pg_readings *readings,
		     struct pg_report *report, struct pg_decisions *decisions)
{
	struct pg_counter_output count = { .on = true, .next_us = PG_DAY_US };
	const struct pg_battery *battery = pg_manager_battery(manager);
	struct pg_sample sample = readings->sample;
	bool takes_mean;

	if (readings->resistance_uohm)
		pg_supervisor_measured(&manager->supervisor, battery, readings->resistance_uohm);
	pg_gauge_set_board_cutoff(&manager->gauge, readings->cutoff_uv);
	pg_gauge_sense(&manager->gauge, &sample, readings->input_uv, input_path(manager),
		       has_counter(manager));
	if (has_counter(manager))
		step_counter(manager, readings, &sample, &count);

	*decisions = (struct pg_decisions) {
		.counter_on = count.on,
		.window_us = count.window_us,
		.pause_us = count.pause_us,
		.wake_on_event = count.wake_on_event,
		.wake_on_tick = count.wake_on_tick,
		.unwatched = readings->suspending,
		.suspending = readings->suspending,
		.gauged = gauge_is_due(manager, readings),
	};
	if (decisions->gauged) {
		takes_mean = sample.current_na.state == PG_ABSENT ||
			     (pg_is_valid(sample.current_na) && wants_mean_current(manager));
		if (has_counter(manager))
			pg_tally_hand_over(&manager->tally, &manager->counter, battery,
					   takes_mean ? &count.current_na : NULL, &sample);
		step_parts(manager, readings, &sample, report);
		/* A pulse inside a window would be learned as the node's own load. */
		decisions->measure = PG_HAS_LOW_POWER &&
				     pg_pulse_step(&manager->pulse, battery, &decisions->plan) &&
				     !readings->suspending &&
				     !(count.on && pg_counter_is_intermittent(&manager->counter));
		manager->due_us = sample.time_us + interval_us(manager);
	}

	decisions->next_us = pg_clamp(manager->due_us - sample.time_us, 1000,
				      max(count.next_us, 1000LL));
	decisions->charge = manager->charger.output;
	decisions->load_on = manager->supervisor.gate.on;
	decisions->power_off = manager->supervisor.power_off;
	/* A capture can take over a minute, in which no loop would watch a source that returns. */
	if (decisions->unwatched ||
	    (decisions->measure && manager->charger.config.kind > PG_CHARGER_AUTONOMOUS))
		pg_manager_set_failsafe(manager, PG_ABSENCE_PASSING, decisions);
}

void pg_manager_measured(struct pg_manager *manager, const struct pg_pulse_plan *plan,
			 const struct pg_impedance *result, s64 drawn_nc)
{
	const struct pg_battery *battery = pg_manager_battery(manager);
	s64 gain_ppm = manager->gauge.calibration.voltage_gain_ppm;
	struct pg_counter *counter = &manager->counter;
	struct pg_impedance scaled = *result;

	if (!PG_HAS_LOW_POWER)
		return;
	scaled.dc_uohm = pg_muldiv(result->dc_uohm, gain_ppm, PG_MILLION);
	scaled.ocv_uv = pg_muldiv(result->ocv_uv, gain_ppm, PG_MILLION);
	scaled.mean_uv = pg_muldiv(result->mean_uv, gain_ppm, PG_MILLION);
	pg_pulse_finish(&manager->pulse, battery, &manager->gauge, plan, &scaled, drawn_nc);
	if (result->verdict == PG_VERDICT_GOOD)
		pg_supervisor_measured(&manager->supervisor, battery, scaled.dc_uohm);

	/* An integrator that was running has counted the pulses already. */
	if (counter->window.phase == PG_WINDOW_OPEN) {
		counter->window.discard = true;
		if (counter->config.kind == PG_COUNTER_TICKS) {
			manager->pulse.unbooked_nc = 0;
			counter->pulse_nc += drawn_nc;
		}
	}
	manager->due_us = S64_MIN;
}
