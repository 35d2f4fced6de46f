// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "manager.h"

#define STEP_MAX_US		(3650 * PG_DAY_US)
#define INTERMITTENT_POLL_US	PG_MINUTE_US
#define RESTING_POLL_US		(5 * PG_MINUTE_US)
#define RESTING_PCT		PG_FIX(15)
#define RESTING_STEP_PCT	PG_FRAC(1, 4)
/* An outage shows within 10 s, and a voltage below the cut-off is Critical within 15. */
#define STEADY_POLL_US		(5 * PG_SECOND_US)
#define STEADY_DRAIN_POLL_US	(6 * PG_SECOND_US)
/* Even a board that is read seldom confirms a charge this soon. */
#define CONFIRM_CHARGE_US	(15 * PG_SECOND_US)
#define LOW_POLL_US		(4 * PG_SECOND_US)
#define LOW_PCT			PG_FIX(5)
#define EARLY_US		10000
#define READING_MAX		(1LL << 50)
/* A mistyped calibration raises a charger's current by less than a tenth. */
#define CURRENT_GAIN_LEAST_PPM	970000
#define CURRENT_OFFSET_SHARE	32

/* Drops all that was learned against the profile. */
static void start_estimate(struct pg_manager *manager)
{
	const struct pg_config *config = &manager->config;
	s64 capacity_nc = manager->gauge.profile.capacity_nc;

	pg_gauge_start(&manager->gauge, &config->gauge);
	pg_counter_init(&manager->counter, &config->counter, capacity_nc, config->gauge.sleep_na);
	pg_pulse_init(&manager->pulse, &config->pulse, capacity_nc);
	pg_capacity_init(&manager->capacity, manager->capacity.grace_us);
	pg_harvest_init(&manager->harvest);
	manager->status = (struct pg_status_machine) {};
	manager->runtime = (struct pg_runtime) {};
	manager->supervisor.measured_uohm = 0;
	manager->counted = (struct pg_counter_output) {};
	manager->due_us = S64_MIN;
}

void pg_manager_init(struct pg_manager *manager, const struct pg_profile *profile,
		     const struct pg_config *config)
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
	manager->calibration = (struct pg_calibration) { 0, PG_MILLION,
							 manager->config.voltage_gain_ppm };
	manager->gauge.profile = *profile;
	manager->capacity.grace_us = settings->grace_us;
	pg_screen_init(&manager->gauge.screen);
	start_estimate(manager);
	pg_charger_init(&manager->charger, &config->charger, &manager->gauge);
	pg_supervisor_init(&manager->supervisor, &config->supervisor, profile->cells);
}

const char *pg_manager_set_profile(struct pg_manager *manager, const struct pg_profile *profile)
{
	const struct pg_profile *present = &manager->gauge.profile;
	bool is_alike = pg_chemistries_charge_alike(profile->chemistry, present->chemistry);
	const struct pg_config *config = &manager->config;

	if (profile->cells != present->cells && is_alike)
		return "it is for another number of cells in series";
	/* The charger's limits were set for the battery that the board describes. */
	if (!is_alike && config->charger.kind > PG_CHARGER_AUTONOMOUS)
		return "it is for another chemistry than this board charges";
	if (config->gauge.cutoff_uv >= (s64)profile->discharged_uv[90] * profile->cells)
		return "its voltages lie below this board's cut-off";

	if (!is_alike)
		manager->gauge.drawn_pct = 0;
	manager->gauge.profile = *profile;
	start_estimate(manager);
	pg_charger_set_profile(&manager->charger, &manager->gauge);
	return NULL;
}

void pg_manager_request(struct pg_manager *manager, enum pg_request request)
{
	if (request == PG_REQUEST_MEASURE) {
		manager->pulse.requested = true;
	} else if (request == PG_REQUEST_CHARGE) {
		pg_charger_retry(&manager->charger);
	} else {
		manager->gauge.drawn_pct = 0;
		start_estimate(manager);
	}
}

struct pg_user_settings pg_manager_settings(const struct pg_manager *manager)
{
	return (struct pg_user_settings) {
		.calibration = manager->calibration,
		.charge = manager->charger.user_limits,
		.law = manager->charger.config.law,
		.alert_percent = manager->config.gauge.alert_percent,
		.reserve_ppm = manager->config.gauge.reserve_ppm,
		.learned_cutoff_uv = manager->config.gauge.learned_cutoff_uv,
		.count_budget_ppm = manager->counter.config.budget_ppm,
		.pulse_current_na = manager->pulse.config.added_na,
		.pulse_budget_na = manager->pulse.config.budget_na,
		.restart_after_outage = !manager->stays_off,
	};
}

void pg_manager_set_settings(struct pg_manager *manager, const struct pg_user_settings *settings)
{
	const struct pg_user_settings old = pg_manager_settings(manager);
	struct pg_config *config = &manager->config;

	config->gauge.alert_percent = settings->alert_percent;
	config->gauge.reserve_ppm = settings->reserve_ppm;
	config->gauge.learned_cutoff_uv = settings->learned_cutoff_uv;
	pg_gauge_configure(&manager->gauge, &config->gauge);
	config->counter.budget_ppm = settings->count_budget_ppm;
	manager->counter.config.budget_ppm = settings->count_budget_ppm;
	config->pulse.added_na = settings->pulse_current_na;
	manager->pulse.config.added_na = settings->pulse_current_na;
	/* The default budget follows the profile until a user sets one. */
	if (settings->pulse_budget_na != old.pulse_budget_na)
		config->pulse.budget_na = settings->pulse_budget_na;
	manager->pulse.config.budget_na = settings->pulse_budget_na;
	manager->charger.board.law = settings->law;
	manager->charger.config.law = settings->law;
	pg_charger_set_limits(&manager->charger, &settings->charge);
	manager->stays_off = !settings->restart_after_outage;
	manager->is_changed = true;

	/* A new calibration moves the readings, which the charger would take for a fault. */
	manager->calibration = settings->calibration;
	if (memcmp(&settings->calibration, &old.calibration, sizeof(old.calibration)) != 0)
		manager->charger.checks = (struct pg_checks) {};
	if ((settings->calibration.current_gain_ppm ^ old.calibration.current_gain_ppm) < 0) {
		manager->gauge.screen.reversal = 0;
		pg_manager_request(manager, PG_REQUEST_RESET);
	}
}

static void scale(struct pg_reading *reading, s64 offset, s64 gain_ppm)
{
	reading->value = pg_muldiv(pg_clamp(reading->value, -READING_MAX, READING_MAX) - offset,
				   gain_ppm, PG_MILLION);
}

static s64 step_since_us(const struct pg_manager *manager, const struct pg_sample *last,
			 s64 time_us)
{
	return manager->is_started ? pg_clamp(time_us - last->time_us, 0, STEP_MAX_US) : 0;
}

static void follow_board_cutoff(struct pg_manager *manager, s64 cutoff_uv)
{
	struct pg_reading scaled = pg_valid(cutoff_uv);

	scale(&scaled, 0, manager->calibration.voltage_gain_ppm);
	if (scaled.value == manager->config.gauge.board_cutoff_uv)
		return;
	manager->config.gauge.board_cutoff_uv = scaled.value;
	pg_gauge_configure(&manager->gauge, &manager->config.gauge);
}

static void step_sense(struct pg_manager *manager, const struct pg_readings *readings,
		       struct pg_sample *sample)
{
	const struct pg_calibration *calibration = &manager->calibration;
	struct pg_gauge *gauge = &manager->gauge;
	enum pg_input_path path = PG_INPUT_THROUGH_CHARGER;
	bool is_charging = gauge->estimator.mode == PG_MODE_COUNTING &&
			   gauge->estimator.rate_c > 2 * gauge->idle_c;

	*sample = readings->sample;
	sample->step_us = step_since_us(manager, &manager->sensed, sample->time_us);
	scale(&sample->voltage_uv, 0, calibration->voltage_gain_ppm);
	scale(&sample->current_na, calibration->current_offset_na, calibration->current_gain_ppm);
	manager->sensed = *sample;
	pg_screen_sample(&gauge->screen, &gauge->profile, &gauge->settings, sample,
			 manager->config.counter.kind);

	if (manager->config.charger.kind == PG_CHARGER_DIRECT)
		path = manager->charger.output.enabled ? PG_INPUT_SWITCH_CLOSED :
							 PG_INPUT_SWITCH_OPEN;
	pg_input_sense(&manager->input, &gauge->profile, sample, readings->input_uv, path,
		       is_charging ? gauge->mean_c : 0);
}

static void step_count(struct pg_manager *manager, const struct pg_readings *readings,
		       const struct pg_sample *sample, struct pg_counter_output *output)
{
	const struct pg_gauge *gauge = &manager->gauge;
	s64 gain_ppm = manager->calibration.current_gain_ppm;
	const struct pg_counter_input input = {
		.sample = sample,
		.counts = &readings->counts,
		.voltage_uv = pg_battery_uv(&gauge->profile, gauge->mean_mv),
		.temp_mdegc = gauge->screen.temp_mdegc,
		.suspending = readings->suspending,
		/* The load model covers discharge only, so the counter runs under a source. */
		.hold_on = pg_input_is_present(sample) && !manager->config.load_side,
	};

	pg_counter_step(&manager->counter, &input, output);
	/* A sampled current has been calibrated already. */
	if (manager->config.counter.kind == PG_COUNTER_TICKS) {
		output->charge_nc = pg_muldiv(output->charge_nc, gain_ppm, PG_MILLION);
		output->current_na = pg_muldiv(output->current_na, gain_ppm, PG_MILLION);
	}
	manager->counted.charge_nc = pg_clamp(manager->counted.charge_nc + output->charge_nc,
					      -8 * gauge->profile.capacity_nc,
					      8 * gauge->profile.capacity_nc);
	manager->counted.error_nc = min(pg_hypot(manager->counted.error_nc, output->error_nc),
					gauge->profile.capacity_nc);
}

/* A charger's loop and its tests need the current as it is read, and not a counter's mean. */
static bool wants_mean_current(const struct pg_manager *manager)
{
	const struct pg_charger *charger = &manager->charger;

	return manager->config.counter.kind && !charger->output.enabled &&
	       !charger->checks.pause.active;
}

static void add_count(struct pg_manager *manager, const struct pg_counter_output *output,
		      struct pg_sample *sample)
{
	/* A counter that cannot tick has counted nothing, so the voltage goes on alone. */
	if (sample->current_fault == PG_FAULT_TICK_STUCK) {
		sample->current_na.state = PG_FAILED;
		manager->counted = (struct pg_counter_output) {};
		return;
	}
	if (sample->current_na.state == PG_ABSENT ||
	    (pg_is_valid(sample->current_na) && wants_mean_current(manager)))
		sample->current_na = pg_valid(output->current_na);
	/* Only a learned load model can stand in for a sleep, and it does not cover a charge. */
	if (!sample->asleep_us || manager->config.counter.counts_asleep ||
	    (pg_counter_is_intermittent(&manager->counter) &&
	     manager->status.status != PG_STATUS_CHARGING))
		sample->charge_nc = pg_valid(manager->counted.charge_nc);
	sample->charge_error_nc = manager->counted.error_nc;
	manager->counted = (struct pg_counter_output) {};
}

/* A sensor that sees only the load counts the battery's charge only while the source is off. */
static struct pg_reading split_load(struct pg_sample *sample)
{
	struct pg_reading load_nc = {};

	if (pg_is_valid(sample->charge_nc))
		load_nc = pg_valid(-sample->charge_nc.value);
	else if (pg_is_valid(sample->current_na))
		load_nc = pg_valid(pg_muldiv(-sample->current_na.value,
					     min(sample->step_us, PG_HOUR_US), PG_SECOND_US));
	if (!pg_input_is_absent(sample)) {
		sample->current_na.state = PG_ABSENT;
		sample->charge_nc.state = PG_ABSENT;
	}
	return load_nc;
}

/* The time between readings while the load does not move, unless the board has set its own. */
static s64 quiet_interval_us(const struct pg_manager *manager)
{
	if (manager->config.gauge.poll_us || manager->config.gauge.idle_poll_us ||
	    manager->capacity.shown_pct < RESTING_PCT)
		return manager->gauge.settings.idle_poll_us;
	return manager->status.status == PG_STATUS_DISCHARGING ? STEADY_DRAIN_POLL_US :
								 STEADY_POLL_US;
}

/* A node that spares its counter spares its wake-ups too, until the battery is low. */
static s64 intermittent_interval_us(const struct pg_manager *manager)
{
	const struct pg_gauge *gauge = &manager->gauge;

	if (manager->capacity.shown_pct < LOW_PCT)
		return LOW_POLL_US;
	if (manager->capacity.shown_pct < RESTING_PCT || !gauge->quiet_us ||
	    pg_input_is_present(&gauge->sample) || gauge->mean_c > 0 ||
	    manager->counter.checks_left ||
	    pg_moved_pct(pg_abs(gauge->mean_c), RESTING_POLL_US) > RESTING_STEP_PCT)
		return INTERMITTENT_POLL_US;
	return RESTING_POLL_US;
}

static s64 interval_us(const struct pg_manager *manager)
{
	const struct pg_gauge *gauge = &manager->gauge;
	const struct pg_capacity *capacity = &manager->capacity;
	const struct pg_continuity *run = &gauge->estimator.run;
	/* A change of status, a failed reading or the cut-off is about to be decided. */
	bool is_deciding = manager->status.pending != manager->status.status ||
			   (run->was_missing && run->doubt_s < PG_PATIENCE_S) ||
			   (capacity->empty.is_below_cutoff && !capacity->is_exhausted);
	s64 next_us = is_deciding || !pg_gauge_is_quiet(gauge) ? gauge->settings.poll_us :
		      quiet_interval_us(manager);

	if (manager->status.pending == PG_STATUS_CHARGING && is_deciding)
		next_us = min(next_us, CONFIRM_CHARGE_US);
	if (pg_counter_is_intermittent(&manager->counter) && !manager->config.gauge.poll_us &&
	    !is_deciding)
		next_us = intermittent_interval_us(manager);
	return min3(next_us, pg_charger_interval_us(&manager->charger),
		    pg_supervisor_interval_us(&manager->supervisor));
}

static struct pg_charge_readings bound_calibration(const struct pg_manager *manager,
						   const struct pg_readings *readings)
{
	const struct pg_sample *sample = &manager->gauge.sample;
	struct pg_reading voltage_uv = readings->sample.voltage_uv;
	struct pg_reading current_na = readings->sample.current_na;

	scale(&voltage_uv, 0, manager->config.voltage_gain_ppm);
	scale(&current_na, 0, manager->calibration.current_gain_ppm < 0 ? -CURRENT_GAIN_LEAST_PPM :
									  CURRENT_GAIN_LEAST_PPM);
	current_na.value -= manager->charger.config.current_max_na / CURRENT_OFFSET_SHARE;
	return (struct pg_charge_readings) {
		.voltage_uv = max(sample->voltage_uv.value,
				  pg_muldiv(voltage_uv.value, PG_VOLTAGE_GAIN_LEAST_PPM,
					    PG_MILLION)),
		.uncorrected_uv = max(sample->voltage_uv.value, voltage_uv.value),
		.current_na = pg_is_valid(current_na) ?
			      max(sample->current_na.value, current_na.value) :
			      sample->current_na.value,
		.current_is_instant = pg_is_valid(current_na) && pg_is_valid(sample->current_na) &&
				      !wants_mean_current(manager) && !manager->config.load_side,
		.input_uv = { readings->input_uv.state,
			      pg_clamp(readings->input_uv.value, -READING_MAX, READING_MAX) },
	};
}

static void step_policy(struct pg_manager *manager, const struct pg_readings *readings,
			struct pg_reading load_nc)
{
	const struct pg_charge_readings bounded = bound_calibration(manager, readings);
	struct pg_capacity *capacity = &manager->capacity;
	struct pg_gauge *gauge = &manager->gauge;

	pg_charger_step(&manager->charger, gauge, capacity, manager->status.status, &bounded);
	pg_status_step(&manager->status, gauge, &manager->charger.end, capacity->full_pct);
	/* The end of a charge is a measurement, and so goes back to the estimate. */
	if (manager->status.charge_ended && manager->charger.end.fills_cell)
		pg_gauge_set_full(gauge);
	pg_capacity_step(capacity, gauge, &manager->status, manager->is_changed);
	manager->is_changed = false;
	pg_runtime_step(&manager->runtime, gauge, manager->status.status);
	pg_harvest_step(&manager->harvest, gauge, &capacity->empty, load_nc);
	pg_supervisor_step(&manager->supervisor, gauge, capacity);
	pg_outage_step(&manager->outage, gauge, capacity, manager->status.status);
}

static void fill_report(const struct pg_manager *manager, struct pg_report *report)
{
	const struct pg_gauge *gauge = &manager->gauge;
	struct pg_reading sensed_na = manager->sensed.current_na;
	bool is_stuck = manager->input.pin_is_stuck;

	pg_report_fill(report, gauge, &manager->capacity, manager->status.status);
	/* A current that may lack the charge is not always counted, but it is what was measured. */
	if (manager->config.load_side && !pg_input_is_absent(&gauge->sample) && pg_is_valid(sensed_na))
		pg_report_set_flow(report, gauge, sensed_na.value, sensed_na.value);
	pg_runtime_fill(report, &manager->runtime, gauge, &manager->charger.end,
			manager->charger.user_limits.end_percent);
	report->input_online = is_stuck ? report->status != PG_STATUS_DISCHARGING :
			       gauge->sample.input_online.value;
	if (report->health == PG_HEALTH_GOOD)
		report->health = pg_charger_health(&manager->charger, gauge);
	if (!report->sensor_fault)
		report->sensor_fault = pg_charger_fault(&manager->charger, gauge);
	if (!report->sensor_fault && is_stuck)
		report->sensor_fault = PG_FAULT_INPUT_STUCK;
}

static void step_estimate(struct pg_manager *manager, const struct pg_readings *readings,
			  struct pg_sample *sample, const struct pg_counter_output *count)
{
	struct pg_gauge *gauge = &manager->gauge;
	struct pg_reading load_nc = {};

	sample->step_us = step_since_us(manager, &gauge->sample, sample->time_us);
	sample->pulse_nc = manager->pulse.unbooked_nc;
	manager->pulse.unbooked_nc = 0;
	sample->load_off = !manager->supervisor.gate.on;
	if (manager->config.counter.kind) {
		add_count(manager, count, sample);
		pg_screen_count(&gauge->screen, &gauge->profile, sample);
	}
	if (manager->config.load_side)
		load_nc = split_load(sample);
	pg_gauge_step(gauge, sample);
	step_policy(manager, readings, load_nc);
}

void pg_manager_set_failsafe(struct pg_manager *manager, enum pg_absence absence,
			     struct pg_decisions *decisions)
{
	pg_charger_set_failsafe(&manager->charger, &manager->gauge, &manager->capacity, absence);
	decisions->charge = manager->charger.output;
	decisions->load_on = manager->supervisor.gate.on;
}

struct pg_shutdown pg_manager_plan_shutdown(const struct pg_manager *manager, bool is_ordered)
{
	return pg_shutdown_plan(&manager->outage, manager->config.restart, !manager->stays_off,
				is_ordered);
}

void pg_manager_step(struct pg_manager *manager, const struct pg_readings *readings,
		     struct pg_report *report, struct pg_decisions *decisions)
{
	struct pg_counter_output count = { .on = true, .next_us = PG_DAY_US };
	bool counts = manager->config.counter.kind;
	struct pg_sample sample;

	if (readings->resistance_uohm)
		pg_supervisor_measured(&manager->supervisor, &manager->gauge,
				       readings->resistance_uohm);
	follow_board_cutoff(manager, readings->cutoff_uv);
	step_sense(manager, readings, &sample);
	if (counts)
		step_count(manager, readings, &sample, &count);

	*decisions = (struct pg_decisions) {
		.counter_on = count.on,
		.window_us = count.window_us,
		.pause_us = count.pause_us,
		.wake_on_event = count.wake_on_event,
		.wake_on_tick = count.wake_on_tick,
		.unwatched = readings->suspending,
		.suspending = readings->suspending,
		/* A window's many readings are summed first; the estimate keeps its own pace. */
		.gauged = !counts || readings->urgent || readings->suspending || sample.asleep_us ||
			  sample.time_us + EARLY_US >= manager->due_us ||
			  sample.time_us < manager->gauge.sample.time_us,
	};
	if (decisions->gauged) {
		step_estimate(manager, readings, &sample, &count);
		fill_report(manager, report);
		manager->gauge.has_sensor_fault = pg_fault_is_found_late(report->sensor_fault);
		/* A pulse inside a window would be learned as the node's own load. */
		decisions->measure = pg_pulse_step(&manager->pulse, &manager->gauge,
						   report->status == PG_STATUS_CHARGING,
						   manager->capacity.shown_pct, &decisions->plan) &&
				     !readings->suspending &&
				     !(count.on && pg_counter_is_intermittent(&manager->counter));
		manager->due_us = sample.time_us + interval_us(manager);
	}
	manager->is_started = true;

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
	s64 gain_ppm = manager->calibration.voltage_gain_ppm;
	struct pg_counter *counter = &manager->counter;
	struct pg_impedance scaled = *result;

	scaled.dc_uohm = pg_muldiv(result->dc_uohm, gain_ppm, PG_MILLION);
	scaled.ocv_uv = pg_muldiv(result->ocv_uv, gain_ppm, PG_MILLION);
	scaled.mean_uv = pg_muldiv(result->mean_uv, gain_ppm, PG_MILLION);
	pg_pulse_finish(&manager->pulse, &manager->gauge, plan, &scaled, drawn_nc);
	if (result->verdict == PG_VERDICT_GOOD)
		pg_supervisor_measured(&manager->supervisor, &manager->gauge, scaled.dc_uohm);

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
