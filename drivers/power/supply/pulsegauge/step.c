// SPDX-License-Identifier: GPL-2.0-only
/* One step of the work item: read the board, step the core, and apply its decisions. */
#include <linux/reboot.h>

#include "pulsegauge.h"
#include "trace.h"

static void read_board(struct pg_device *pg, struct pg_readings *readings)
{
	struct pg_sample *sample = &readings->sample;
	struct power_supply *battery = READ_ONCE(pg->battery);
	int supplied;

	mutex_lock(&pg->lock);
	pg->frontend->gain_is_negative =
		pg_manager_settings(&pg->manager).calibration.current_gain_ppm < 0;
	mutex_unlock(&pg->lock);

	pg_edges_read(pg, readings);
	pg->frontend->ops->read(pg->frontend, pg->decisions.counter_on, readings);
	sample->time_us = pg_now_us();
	if (pg->frontend->ops->resistance)
		readings->resistance_uohm = pg->frontend->ops->resistance(pg->frontend);

	if (pg->has_supplier && battery && sample->input_online.state == PG_ABSENT) {
		supplied = power_supply_am_i_supplied(battery);
		if (supplied >= 0)
			sample->input_online = pg_valid(supplied > 0);
	}
}

static void fill_levels(const struct pg_device *pg, struct pg_levels *levels)
{
	s64 gain_ppm = pg_manager_settings(&pg->manager).calibration.voltage_gain_ppm;
	const struct pg_supervisor *supervisor = &pg->details.supervisor;
	const struct pg_settings *settings = &pg->details.board;

	lockdep_assert_held(&pg->lock);
	/* The front end compares these with its own, uncalibrated readings. */
	*levels = (struct pg_levels) {
		.cutoff_uv = pg_muldiv(settings->cutoff_uv, PG_MILLION, gain_ppm),
		.enable_uv = pg_muldiv(settings->cutoff_uv + supervisor->config.margin_uv,
				       PG_MILLION, gain_ppm),
		.drop_uv = supervisor->drop_uv,
		.restart_uv = pg_muldiv(supervisor->restart_uv, PG_MILLION, gain_ppm),
		.restart_ppm = supervisor->config.restart_ppm,
		.charge_limit_uv = pg->details.guard_uv,
		.peak_na = settings->peak_na,
		.cold_mdegc = settings->cold_mdegc,
		.hot_mdegc = settings->hot_mdegc,
	};
}

void pg_apply_decisions(struct pg_device *pg, const struct pg_counts *seen)
{
	const struct pg_charger_config *charger = &pg->details.charger;
	struct pg_frontend *frontend = pg->frontend;
	struct pg_levels levels;

	mutex_lock(&pg->lock);
	fill_levels(pg, &levels);
	pg->outputs.full_setting_na = charger->kind == PG_CHARGER_REGULATED ?
				      charger->source_na : charger->current_max_na;
	mutex_unlock(&pg->lock);

	pg_outputs_apply(pg, &pg->decisions);
	if (frontend->ops->apply)
		frontend->ops->apply(frontend, &pg->decisions, &levels);
	pg_edges_apply(pg, &pg->decisions, seen);
}

/* One line when a fault begins and one when it ends, however long it lasts. */
static void log_change(struct pg_device *pg, const struct pg_report *was)
{
	static const char *const faults[] = {
		[PG_HEALTH_NO_BATTERY] = "there is no battery",
		[PG_HEALTH_DEAD] = "the battery is dead, or has fewer cells than declared",
		[PG_HEALTH_OVERVOLTAGE] = "the battery's voltage is too high",
		[PG_HEALTH_TIMER_EXPIRED] = "the charge has taken too long and is stopped",
		[PG_HEALTH_OVERCURRENT] = "the source gives more current than the battery may take",
	};
	static const char *const sensor_faults[] = {
		[PG_FAULT_VOLTAGE] = "the voltage cannot be read, is out of range or is impossible",
		[PG_FAULT_VOLTAGE_STUCK] = "the voltage reading does not follow the current",
		[PG_FAULT_VOLTAGE_LOW] = "the voltage reading is too low for the charge put in",
		[PG_FAULT_CURRENT] = "the current cannot be read, or does not match the voltage",
		[PG_FAULT_CURRENT_REVERSED] = "the current reading has the wrong sign",
		[PG_FAULT_CURRENT_CLIPPED] = "the current is beyond the sensor's range; use a smaller shunt",
		[PG_FAULT_TICK_STUCK] = "the counter's INT line is stuck low; check its pull-up",
		[PG_FAULT_TEMPERATURE] = "the temperature cannot be read, or does not match the battery",
		[PG_FAULT_INPUT_STUCK] = "the input pin says absent while the battery charges; check its wire",
		[PG_FAULT_CHARGE_UNCONTROLLED] = "the battery charges although its charger is switched off; check the enable pin's polarity",
	};
	enum pg_sensor_fault sensor = pg->report.sensor_fault;
	enum pg_health health = pg->report.health;

	lockdep_assert_held(&pg->lock);
	if (health != was->health && faults[health])
		dev_warn_ratelimited(pg->dev, "%s\n", faults[health]);
	else if (!faults[health] && sensor && sensor != was->sensor_fault)
		dev_warn_ratelimited(pg->dev, "%s\n", sensor_faults[sensor]);
	else if (health == PG_HEALTH_GOOD &&
		 (faults[was->health] || was->health == PG_HEALTH_SENSOR_FAULT))
		dev_info_ratelimited(pg->dev, "the battery reads normally again\n");
}

static void pg_step_core(struct pg_device *pg, const struct pg_readings *readings)
{
	bool battery_changed = false, input_changed, was_continuous;
	struct pg_details *details = &pg->details;
	struct pg_report was;
	u32 windows;

	mutex_lock(&pg->lock);
	was = pg->report;
	was_continuous = details->count_state == PG_COUNTER_CONTINUOUS;
	windows = details->windows;

	pg_manager_step(&pg->manager, readings, &pg->report, &pg->decisions);
	pg_manager_details(&pg->manager, details);
	pg->steps++;
	pg->clipped_readings += readings->sample.current_fault == PG_FAULT_CURRENT_CLIPPED;
	if (PG_HAS_LOW_POWER && details->windows > windows)
		trace_pulsegauge_window(pg->name, details);
	if (!was_continuous && details->count_state == PG_COUNTER_CONTINUOUS)
		dev_info_ratelimited(pg->dev,
				     "the load does not follow its wake-ups; the counter stays on\n");
	if (pg->decisions.gauged) {
		trace_pulsegauge_sample(pg->name, &details->sensed, &pg->report);
		if (pg->config.charger.kind)
			trace_pulsegauge_charge(pg->name, details);
		log_change(pg, &was);
		if (pg_report_has_news(&pg->report, &pg->notified))
			pg->save_due_us = 0;
		battery_changed = pg_report_matters(&pg->report, &pg->notified);
	}
	if (battery_changed)
		pg->notified = pg->report;
	input_changed = was.input_online != pg->report.input_online;
	mutex_unlock(&pg->lock);

	if (input_changed && pg->input)
		power_supply_changed(pg->input);
	if (battery_changed && pg->battery)
		power_supply_changed(pg->battery);
}

static void log_power_off(struct pg_device *pg)
{
	int percent;

	mutex_lock(&pg->lock);
	percent = pg->report.capacity_percent ? pg_manager_settings(&pg->manager).alert_percent : 0;
	mutex_unlock(&pg->lock);
	if (percent)
		dev_crit(pg->dev, "the battery is down to its shutdown level of %d %%; powering off\n",
			 percent);
	else
		dev_crit(pg->dev, "the battery is empty; powering off\n");
}

void pg_step(struct work_struct *work)
{
	struct pg_device *pg = container_of(work, struct pg_device, work);
	struct pg_readings readings = {};
	bool may_measure = pg_work_take_requests(pg, &readings);
	s64 next_us;

	read_board(pg, &readings);
	pg_step_core(pg, &readings);
	pg_apply_decisions(pg, &readings.counts);
	if (pg->decisions.power_off && !pg->powering_off) {
		pg->powering_off = true;
		log_power_off(pg);
		orderly_poweroff(true);
	}

	next_us = max(readings.sample.time_us + pg->decisions.next_us - pg_now_us(), 0LL);
	if (PG_HAS_LOW_POWER && pg->decisions.measure) {
		if (may_measure)
			pg_measure(pg, &pg->decisions.plan);
		next_us = PG_PULSE_RECOVERY_US;
	}
	pg_work_again_in(pg, next_us);
}
