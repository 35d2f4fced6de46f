// SPDX-License-Identifier: GPL-2.0-only
#include "core/gauge/estimate/learned.h"
#include "gauge.h"

#define STEP_MAX_US		(3650 * PG_DAY_US)
/* An outage shows within 10 s, and a voltage below the cut-off is Critical within 15. */
#define STEADY_POLL_US		(5 * PG_SECOND_US)
#define STEADY_DRAIN_POLL_US	(6 * PG_SECOND_US)
/* Even a board that is read seldom confirms a charge this soon. */
#define CONFIRM_CHARGE_US	(15 * PG_SECOND_US)

static void publish_screening(struct pg_gauge *gauge)
{
	const struct pg_screen *screen = &gauge->cell.screen;
	struct pg_battery *battery = &gauge->battery;

	battery->voltage_health = screen->health;
	battery->temp_mdegc = screen->temp_mdegc;
	battery->is_cold = screen->cold;
	battery->is_hot = screen->hot;
	battery->rated_uohm = screen->rated_uohm;
	battery->unchanged_us = screen->unchanged_us;
}

static void publish_estimate(struct pg_battery *battery, const struct pg_cell_state *cell)
{
	const struct pg_estimator *est = &cell->estimator;

	battery->mode = est->mode;
	battery->verdict = est->verdict;
	battery->starts_anew = est->starts_anew;
	battery->rate_c = est->rate_c;
	battery->mean_c = cell->mean_c;
	battery->trend_c = cell->trend_c;
	battery->idle_c = cell->idle_c;
	battery->mean_mv = cell->mean_mv;
	battery->quiet_us = cell->quiet_us;
	battery->counted_nc = cell->counted_nc;
}

static void publish_capacity(struct pg_battery *battery, const struct pg_capacity *capacity)
{
	battery->level = capacity->level;
	battery->shown_pct = capacity->shown_pct;
	battery->target_pct = capacity->target_pct;
	battery->full_pct = capacity->full_pct;
	battery->empty_pct = capacity->empty.empty_pct;
	battery->peak_c = capacity->empty.peak_c;
	battery->dark_load_c = capacity->empty.dark_load_c;
	battery->below_cutoff_us = capacity->empty.below_cutoff_us;
	battery->is_exhausted = capacity->is_exhausted;
	battery->is_empty = capacity->is_empty;
}

static void publish(struct pg_gauge *gauge)
{
	struct pg_battery *battery = &gauge->battery;

	publish_screening(gauge);
	publish_estimate(battery, &gauge->cell);
	publish_capacity(battery, &gauge->capacity);
	battery->status = gauge->status.status;
	battery->charge_is_complete = gauge->end.is_complete;
	battery->is_trickling = gauge->end.is_trickling;
	battery->wants_trickle = gauge->end.wants_trickle;
	battery->timer_fault = gauge->end.fault;
}

static void start_estimate(struct pg_gauge *gauge)
{
	pg_cell_start(&gauge->cell, &gauge->board);
	pg_capacity_init(&gauge->capacity, gauge->capacity.grace_us);
	gauge->status = (struct pg_status_machine) {};
	gauge->runtime = (struct pg_runtime) {};
	publish(gauge);
}

void pg_gauge_init(struct pg_gauge *gauge, const struct pg_memory *memory,
		   const struct pg_profile *profile, const struct pg_settings *board,
		   s64 voltage_gain_ppm)
{
	struct pg_cell_state *cell = &gauge->cell;

	gauge->battery = (struct pg_battery) {
		.profile = &cell->profile,
		.model = &cell->estimator.model,
		.dynamics = &cell->estimator.dynamics,
		.settings = &cell->settings,
		.limits = &cell->screen.limits,
		.sample = &cell->sample,
		.estimate = &cell->estimator.estimate,
	};
	gauge->board = *board;
	gauge->calibration = (struct pg_calibration) { 0, PG_MILLION, voltage_gain_ppm };
	gauge->capacity.grace_us = board->grace_us;
	cell->profile = *profile;
	pg_estimator_set_memory(&cell->estimator, memory);
	pg_screen_init(&cell->screen);
	start_estimate(gauge);
}

void pg_gauge_set_profile(struct pg_gauge *gauge, const struct pg_profile *profile)
{
	if (!pg_chemistries_charge_alike(profile->chemistry, gauge->cell.profile.chemistry))
		gauge->cell.drawn_pct = 0;
	gauge->cell.profile = *profile;
	gauge->end.is_metered = false;
	start_estimate(gauge);
}

void pg_gauge_forget(struct pg_gauge *gauge)
{
	gauge->cell.drawn_pct = 0;
	start_estimate(gauge);
}

void pg_gauge_resume(struct pg_gauge *gauge)
{
	pg_estimator_resume(&gauge->cell.estimator);
	gauge->capacity.is_restored = true;
	publish(gauge);
}

void pg_gauge_configure(struct pg_gauge *gauge, const struct pg_settings *board,
			const struct pg_calibration *calibration)
{
	if ((calibration->current_gain_ppm ^ gauge->calibration.current_gain_ppm) < 0)
		gauge->cell.screen.reversal = 0;
	gauge->calibration = *calibration;
	gauge->board = *board;
	gauge->is_changed = true;
	pg_cell_configure(&gauge->cell, board);
}

void pg_gauge_set_board_cutoff(struct pg_gauge *gauge, s64 cutoff_uv)
{
	cutoff_uv = pg_calibrated(cutoff_uv, 0, gauge->calibration.voltage_gain_ppm);
	if (cutoff_uv == gauge->board.board_cutoff_uv)
		return;
	gauge->board.board_cutoff_uv = cutoff_uv;
	pg_cell_configure(&gauge->cell, &gauge->board);
}

static s64 time_since_us(const struct pg_gauge *gauge, const struct pg_sample *last, s64 time_us)
{
	return gauge->is_started ? pg_clamp(time_us - last->time_us, 0, STEP_MAX_US) : 0;
}

void pg_gauge_sense(struct pg_gauge *gauge, struct pg_sample *sample, struct pg_reading input_uv,
		    enum pg_input_path path, bool is_counted)
{
	const struct pg_calibration *calibration = &gauge->calibration;
	struct pg_cell_state *cell = &gauge->cell;
	bool is_charging = cell->estimator.mode == PG_MODE_COUNTING &&
			   cell->estimator.rate_c > 2 * cell->idle_c;

	sample->step_us = time_since_us(gauge, &gauge->sensed, sample->time_us);
	sample->voltage_uv.value = pg_calibrated(sample->voltage_uv.value, 0,
						 calibration->voltage_gain_ppm);
	sample->current_na.value = pg_calibrated(sample->current_na.value,
						 calibration->current_offset_na,
						 calibration->current_gain_ppm);
	gauge->sensed = *sample;
	pg_screen_sample(&cell->screen, &cell->profile, &cell->settings, sample, is_counted);
	pg_input_sense(&gauge->input, &cell->profile, sample, input_uv, path,
		       is_charging ? cell->mean_c : 0);
	publish_screening(gauge);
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

struct pg_reading pg_gauge_step(struct pg_gauge *gauge, struct pg_sample *sample,
				const struct pg_charge_context *context, bool is_counted)
{
	struct pg_capacity *capacity = &gauge->capacity;
	struct pg_cell_state *cell = &gauge->cell;
	struct pg_reading load_nc = {};

	sample->step_us = time_since_us(gauge, &cell->sample, sample->time_us);
	if (is_counted)
		pg_screen_count(&cell->screen, &cell->profile, sample);
	if (cell->settings.load_side)
		load_nc = split_load(sample);
	pg_cell_step(cell, sample);

	pg_charge_end_step(&gauge->end, cell, context, gauge->status.status, capacity->full_pct);
	pg_status_step(&gauge->status, cell, &gauge->end, capacity->full_pct);
	/* The end of a charge is a measurement, and so goes back to the estimate. */
	if (gauge->status.charge_ended && gauge->end.fills_cell)
		pg_cell_set_full(cell);
	pg_capacity_step(capacity, cell, &gauge->status, gauge->is_changed);
	pg_runtime_step(&gauge->runtime, cell, gauge->status.status);

	gauge->is_changed = false;
	gauge->is_started = true;
	publish(gauge);
	return load_nc;
}

void pg_gauge_observe_resistance(struct pg_gauge *gauge, q32 ratio, q32 error)
{
	pg_estimator_observe(&gauge->cell.estimator, PG_X_RESISTANCE, ratio, error);
}

void pg_gauge_observe_soc(struct pg_gauge *gauge, q32 soc_pct, q32 error_pct)
{
	pg_estimator_observe(&gauge->cell.estimator, PG_X_SOC, soc_pct, error_pct);
}

bool pg_gauge_is_deciding(const struct pg_gauge *gauge)
{
	const struct pg_continuity *run = &gauge->cell.estimator.run;
	const struct pg_capacity *capacity = &gauge->capacity;

	return gauge->status.pending != gauge->status.status ||
	       (run->was_missing && run->doubt_s < PG_GAP_S) ||
	       (capacity->empty.is_below_cutoff && !capacity->is_exhausted);
}

s64 pg_gauge_interval_us(const struct pg_gauge *gauge)
{
	const struct pg_settings *settings = &gauge->cell.settings;

	if (pg_gauge_is_deciding(gauge) && gauge->status.pending == PG_STATUS_CHARGING)
		return min(settings->poll_us, CONFIRM_CHARGE_US);
	if (pg_gauge_is_deciding(gauge) || !pg_cell_is_quiet(&gauge->cell))
		return settings->poll_us;
	if (gauge->board.poll_us || gauge->board.idle_poll_us ||
	    gauge->capacity.shown_pct < PG_FIX(PG_LOW_PERCENT))
		return settings->idle_poll_us;
	return gauge->status.status == PG_STATUS_DISCHARGING ? STEADY_DRAIN_POLL_US :
	       STEADY_POLL_US;
}

void pg_gauge_report(struct pg_gauge *gauge, struct pg_report *report, int end_percent,
		     enum pg_health health, enum pg_sensor_fault fault)
{
	struct pg_reading sensed_na = gauge->sensed.current_na;
	struct pg_cell_state *cell = &gauge->cell;
	bool is_stuck = gauge->input.pin_is_stuck;

	pg_report_fill(report, cell, &gauge->capacity, gauge->status.status);
	/* A current that may lack the charge is not always counted, but it is what was measured. */
	if (cell->settings.load_side && !pg_input_is_absent(&cell->sample) &&
	    pg_is_valid(sensed_na))
		pg_report_set_flow(report, cell, sensed_na.value, sensed_na.value);
	pg_runtime_fill(report, &gauge->runtime, cell, &gauge->end, end_percent);
	report->input_online = is_stuck ? report->status != PG_STATUS_DISCHARGING :
			       cell->sample.input_online.value;

	/* A flat cell that takes current and does not rise has a short circuit inside. */
	if (report->health == PG_HEALTH_GOOD)
		report->health = gauge->end.fault == PG_HEALTH_DEAD ? PG_HEALTH_DEAD : health;
	if (!report->sensor_fault)
		report->sensor_fault = fault;
	if (!report->sensor_fault && is_stuck)
		report->sensor_fault = PG_FAULT_INPUT_STUCK;
	cell->has_sensor_fault = pg_fault_is_found_late(report->sensor_fault);
}

void pg_gauge_learned_profile(const struct pg_gauge *gauge, struct pg_profile *profile)
{
	pg_learned_profile(&gauge->cell.estimator, profile);
}
