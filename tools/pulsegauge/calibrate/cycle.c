// SPDX-License-Identifier: GPL-2.0-only
/*
 * The cycle of a calibration: a full charge, a rest, and a discharge in stages
 * that each end with a load step and, where the input can carry the board, a rest.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "calibrate.h"
#include "snapshot.h"
#include "test_load.h"

#define POLL_EVERY_S		2
#define ROW_EVERY_S		10
#define SYNC_EVERY_S		60
#define PROGRESS_EVERY_S	600
#define FIRST_REST_S		900
#define REST_S			480
#define STEP_S			60
#define STAGE_PCT		6
#define STAGE_MAX_S		3600
/*
 * The floor is the voltage or percentage at which the discharge stops. Each rest there
 * recovers charge that diffusion held back, which a slow discharge would also have drawn.
 */
#define LAST_RESTS		4
/* The run ends this far above the cut-off, and before upower would shut the board down. */
#define FLOOR_SHARE		1.015
#define FULL_VOLTAGE_SHARE	0.99
#define FLOOR_PERCENT		3
#define READING_TIMEOUT_S	120
/* No charge was counted across a reboot, so resume only if the voltage is nearly unchanged. */
#define RESUME_TOLERANCE	0.01
/* For the forecast of a run, where nothing shows the load or the charger's current. */
#define GUESSED_LOAD_C		0.15
#define GUESSED_CHARGE_S	(4 * 3600)

enum { RUNNING, AT_FLOOR };

/**
 * struct cycle - a run in progress
 * @calibration: the request
 * @device: the battery
 * @out: the log
 * @sample: the latest reading
 * @written: the latest row of the log
 * @zero: the time and the counted charge that the log's rows are relative to
 * @resting: no current is to flow
 * @switches_input: the gauge can force a discharge
 * @low_readings: how many consecutive readings were below the floor
 * @seen_s: when the latest valid voltage was read
 * @synced_s: when the log was last forced to disk
 * @progress_s: when progress was last shown
 */
struct cycle {
	const struct calibration *calibration;
	const struct device *device;
	FILE *out;
	struct device_sample sample;
	struct log_row written;
	struct log_row zero;
	bool resting;
	bool switches_input;
	int low_readings;
	double seen_s;
	double synced_s;
	double progress_s;
};

/* On mains the time to empty is that of an outage, and says nothing of the calibration. */
static void print_progress(struct cycle *cycle, const char *activity, const char *status,
			   const char *time_attribute)
{
	char text[DEVICE_TEXT_MAX];
	double left_s = 0;

	if (uptime_s() < cycle->progress_s + PROGRESS_EVERY_S)
		return;
	cycle->progress_s = uptime_s();
	if (!cycle->resting && device_says(cycle->device, "status", status))
		left_s = device_number(cycle->device, time_attribute);
	note("%s: %.0f %%, %.3f V%s%s", activity, device_number(cycle->device, "capacity"),
	     device_number(cycle->device, "voltage_now") / 1e6,
	     left_s > 0 ? "; time left about " : "", left_s > 0 ? duration_text(left_s, text) : "");
}

static int set_charge_behaviour(const struct cycle *cycle, const char *behaviour)
{
	if (!device_has(cycle->device, "charge_behaviour"))
		return 0;
	return device_set_text(cycle->device, "charge_behaviour", behaviour);
}

static int poll_reading(struct cycle *cycle)
{
	int got;

	pause_s(POLL_EVERY_S);
	if (stop_wanted())
		return fail("stopped; run the same command again to go on");
	got = device_next_sample(cycle->device, &cycle->sample);
	if (got > 0 && (isnan(cycle->sample.row.voltage_v) ||
			device_says(cycle->device, "gauge/sensor_fault", "voltage")))
		got = 0;
	if (got > 0)
		cycle->seen_s = uptime_s();
	else if (!got && uptime_s() > cycle->seen_s + READING_TIMEOUT_S)
		return fail("the sensor gives no readings; run 'pulsegauge doctor'");
	return got;
}

/* A charger that finds the battery nearly full may end before the gauge has seen a taper. */
static bool is_full(const struct device *device)
{
	return device_says(device, "status", "Full") ||
	       (device_says(device, "status", "Not charging") &&
		device_says(device, "health", "Good") &&
		device_number(device, "voltage_now") >=
		FULL_VOLTAGE_SHARE * device_number(device, "voltage_max_design"));
}

static int charge_to_full(struct cycle *cycle)
{
	const struct device *device = cycle->device;

	note("step 1 of 3: a full charge. Connect the charger now");
	if (device_has(device, "charge_behaviour") &&
	    (device_set_text(device, "charge_control_start_threshold", "0") ||
	     device_set_text(device, "charge_control_end_threshold", "100") ||
	     set_charge_behaviour(cycle, "auto")))
		return -1;
	while (!is_full(device)) {
		print_progress(cycle, device_says(device, "status", "Charging") ? "charging" :
				      "waiting for the charger", "Charging", "time_to_full_avg");
		pause_s(ROW_EVERY_S);
		if (poll_reading(cycle) < 0)
			return -1;
	}
	return 0;
}

static int write_row(struct cycle *cycle, const struct log_row *row)
{
	fprintf(cycle->out, "%.4f,%.6f,%.9g,", row->time_s, row->voltage_v, row->current_a);
	if (!isnan(row->temperature_c))
		fprintf(cycle->out, "%.1f", row->temperature_c);
	fprintf(cycle->out, ",%.12g\n", row->charge_ah);
	cycle->written = *row;
	if (fflush(cycle->out))
		return fail("cannot write the log: %s", strerror(errno));
	if (uptime_s() > cycle->synced_s + SYNC_EVERY_S) {
		cycle->synced_s = uptime_s();
		fsync(fileno(cycle->out));
	}
	return 0;
}

static struct log_row present_row(const struct cycle *cycle)
{
	struct log_row row = cycle->sample.row;

	row.time_s -= cycle->zero.time_s;
	row.charge_ah -= cycle->zero.charge_ah;
	if (cycle->calibration->drawn_a > 0) {
		row.current_a = cycle->resting ? 0 : -cycle->calibration->drawn_a;
		row.charge_ah = cycle->written.charge_ah +
				row.current_a * (row.time_s - cycle->written.time_s) / 3600;
	}
	return row;
}

static bool is_at_floor(struct cycle *cycle)
{
	const struct device *device = cycle->device;
	double floor_v = FLOOR_SHARE * device_number(device, "voltage_min_design") / 1e6;

	cycle->low_readings = cycle->sample.row.voltage_v < floor_v ? cycle->low_readings + 1 : 0;
	return cycle->low_readings >= 2 ||
	       device_number(device, "capacity") <=
	       fmax(device_number(device, "capacity_alert_min") + 1, FLOOR_PERCENT);
}

/*
 * Logs for @length_s, or until @drawn_ah has been drawn. Every reading is written at the
 * start and where the current changes; otherwise rows are ROW_EVERY_S apart.
 */
static int log_readings(struct cycle *cycle, double length_s, double drawn_ah)
{
	double start_s = uptime_s(), until_ah = cycle->written.charge_ah - drawn_ah;
	struct log_row row, before = cycle->written;
	int got;

	while (uptime_s() < start_s + length_s && cycle->written.charge_ah > until_ah) {
		got = poll_reading(cycle);
		if (got < 0)
			return -1;
		row = present_row(cycle);
		if (!got || isnan(row.current_a))
			continue;

		got = fabs(row.current_a - before.current_a) > 0.1 * fabs(before.current_a) + 1e-3;
		if (got && before.time_s > cycle->written.time_s && write_row(cycle, &before))
			return -1;
		before = row;
		if (!got && uptime_s() > start_s + STEP_S && !cycle->low_readings &&
		    row.time_s < cycle->written.time_s + ROW_EVERY_S)
			continue;
		if (write_row(cycle, &row))
			return -1;
		if (!cycle->resting && is_at_floor(cycle))
			return AT_FLOOR;
		print_progress(cycle, cycle->resting ? "resting" : "discharging", "Discharging",
			       "time_to_empty_avg");
	}
	return RUNNING;
}

static int rest_battery(struct cycle *cycle, double length_s)
{
	int err;

	cycle->resting = true;
	cycle->low_readings = 0;
	err = set_charge_behaviour(cycle, "inhibit-charge");
	if (err)
		return err;
	return log_readings(cycle, length_s, INFINITY);
}

static int begin_discharge(struct cycle *cycle)
{
	int state = RUNNING;

	if (cycle->switches_input) {
		cycle->resting = false;
		return set_charge_behaviour(cycle, "force-discharge");
	}
	if (!device_says(cycle->device, "status", "Discharging"))
		note("disconnect the charger now");
	while (!state && !device_says(cycle->device, "status", "Discharging"))
		state = log_readings(cycle, 2 * POLL_EVERY_S, INFINITY);
	cycle->resting = false;
	return state;
}

/* The driver takes no ordinary readings during a capture, so its samples stand in for them. */
static int log_capture(struct cycle *cycle)
{
	double period_us, low_na, high_na, time_us, voltage_uv, gain;
	struct log_row row = cycle->written;
	char text[8192 + 1] = "", *line;
	double start_s = row.time_s;

	device_read(cycle->device, "data/capture", text, sizeof(text) - 1);
	line = strstr(text, "voltage_uv\n");
	/* NOLINTNEXTLINE(cert-err34-c): the driver wrote these numbers */
	if (!line || sscanf(text, "# period_us=%lf low_na=%lf high_na=%lf", &period_us, &low_na,
			    &high_na) != 3)
		return 0;

	gain = device_number(cycle->device, "gauge/voltage_gain_ppm") / 1e6;
	low_na = -row.current_a * 1e9 - low_na;
	high_na += low_na;
	low_na = -row.current_a * 1e9;
	while ((line = strchr(line, '\n')) && *++line) {
		time_us = strtod(line, &line);
		voltage_uv = strtod(line + 1, &line);
		row.time_s = start_s + time_us / 1e6;
		row.voltage_v = voltage_uv * gain / 1e6;
		row.current_a = -(fmod(time_us, period_us) < period_us / 2 ? high_na : low_na) /
				1e9;
		row.charge_ah += row.current_a * (row.time_s - cycle->written.time_s) / 3600;
		if (write_row(cycle, &row))
			return -1;
	}
	return 0;
}

static int log_load_step(struct cycle *cycle)
{
	const struct calibration *calibration = cycle->calibration;
	pid_t load_pid;
	int state;

	if (device_has(cycle->device, "gauge/measure") && !calibration->load_command) {
		state = calibrate_measure(cycle->device);
		cycle->seen_s = uptime_s();
		if (state < 0)
			return state;
		return state > 0 ? RUNNING : log_capture(cycle);
	}
	/* With no sensor, the current of a step would not be known. */
	if (calibration->drawn_a > 0)
		return RUNNING;
	load_pid = test_load_start(calibration->load_command);
	state = log_readings(cycle, STEP_S, INFINITY);
	test_load_stop(&load_pid);
	/* Only the test load pulled the voltage to the floor, so the discharge can continue. */
	return state == AT_FLOOR ? RUNNING : state;
}

static int discharge_in_stages(struct cycle *cycle)
{
	int state = begin_discharge(cycle), rests_left = LAST_RESTS;

	note("step 3 of 3: a discharge, which stops by itself above the cut-off");
	while (state == RUNNING) {
		double stage_ah = device_number(cycle->device, "charge_full") / 1e8 * STAGE_PCT;

		state = log_readings(cycle, STAGE_MAX_S, stage_ah);
		if (state == RUNNING)
			state = log_load_step(cycle);
		if (cycle->switches_input && device_input_online(cycle->device) &&
		    (state == RUNNING || (state == AT_FLOOR && rests_left--))) {
			state = rest_battery(cycle, REST_S);
			if (state == RUNNING)
				state = begin_discharge(cycle);
		}
	}
	if (state < 0)
		return -1;
	if (!cycle->switches_input)
		note("the discharge is over. Connect the charger now");
	return 0;
}

/* Reads the last whole row of an interrupted run. */
static bool read_last_row(struct cycle *cycle, const char *path)
{
	struct log *log = access(path, F_OK) ? NULL :
			  log_open(path, &(struct log_options) { .sign = 1 });
	struct log_row row;
	int got = -1;

	while (log && (got = log_next(log, &row)) > 0)
		cycle->written = row;
	if (log)
		log_close(log);
	return !got && cycle->written.charge_ah < 0;
}

static bool try_resume(struct cycle *cycle, const char *path)
{
	json_t *journal = store_load_json(cycle->device, STORE_RUNNING, "cycle.json");
	const struct log_row *now = &cycle->sample.row, *end = &cycle->written;
	bool resumed = !cycle->calibration->afresh && read_last_row(cycle, path);

	if (json_integer_value(json_object_get(journal, "instance")) == cycle->device->instance &&
	    cycle->calibration->drawn_a == 0) {
		cycle->zero.time_s = json_number_value(json_object_get(journal, "time_s"));
		cycle->zero.charge_ah = json_number_value(json_object_get(journal, "charge_ah"));
		resumed &= !device_says(cycle->device, "status", "Full");
	} else {
		cycle->zero.time_s = now->time_s - end->time_s - ROW_EVERY_S;
		cycle->zero.charge_ah = now->charge_ah - end->charge_ah;
		resumed &= fabs(now->voltage_v / end->voltage_v - 1) < RESUME_TOLERANCE;
	}
	json_decref(journal);
	return resumed;
}

/* A line that a power cut has left half written is dropped. */
static int open_log(struct cycle *cycle, const char *path)
{
	json_t *journal = json_pack("{s:I, s:f, s:f}", "instance",
				    (json_int_t)cycle->device->instance,
				    "time_s", cycle->zero.time_s, "charge_ah",
				    isnan(cycle->zero.charge_ah) ? 0 : cycle->zero.charge_ah);
	int err = store_write_json(cycle->device, STORE_RUNNING, "cycle.json", journal);
	long size;

	json_decref(journal);
	if (err)
		return err;
	cycle->out = fopen(path, "a+e");
	if (!cycle->out)
		return fail("cannot write %s: %s", path, strerror(errno));
	fseek(cycle->out, 0, SEEK_END);
	for (size = ftell(cycle->out); size > 0; size--)
		if (!fseek(cycle->out, size - 1, SEEK_SET) && fgetc(cycle->out) == '\n')
			break;
	if (ftruncate(fileno(cycle->out), size) || fseek(cycle->out, 0, SEEK_END))
		return fail("cannot write %s: %s", path, strerror(errno));
	if (!size)
		fputs("time_s,voltage_v,current_a,temperature_c,charge_ah\n", cycle->out);
	return 0;
}

/* Says how long it takes to draw @charge_ah, after @before_s of charging and resting. */
static void print_duration(const struct cycle *cycle, double charge_ah, double before_s)
{
	const struct device *device = cycle->device;
	double load_a = cycle->calibration->drawn_a, rests_s = 0;
	double stages = 1e8 * charge_ah / device_number(device, "charge_full") / STAGE_PCT;
	char text[DEVICE_TEXT_MAX];
	bool is_guess;

	if (load_a == 0)
		load_a = device_number(device, "gauge/usual_load_na") / 1e9;
	is_guess = !(load_a > 0);
	if (is_guess)
		load_a = GUESSED_LOAD_C * device_number(device, "charge_full") / 1e6;
	if (cycle->switches_input)
		rests_s = (stages + LAST_RESTS) * REST_S;
	note("this will take about %s, %s %g mA",
	     duration_text(before_s + 3600 * charge_ah / load_a + rests_s, text),
	     is_guess ? "if the board draws" : "at the board's load of", in_milli(load_a));
}

static double time_to_charge_s(const struct device *device)
{
	double left_s = device_number(device, "time_to_full_avg");

	if (is_full(device))
		return 0;
	return left_s > 0 ? left_s : GUESSED_CHARGE_S * (1 - device_number(device, "capacity") / 100);
}

static int start_or_resume(struct cycle *cycle, const char *path)
{
	int err;

	if (try_resume(cycle, path)) {
		note("resuming after %g mAh", in_milli(-cycle->written.charge_ah));
		print_duration(cycle, device_number(cycle->device, "charge_now") / 1e6, 0);
		return open_log(cycle, path);
	}
	print_duration(cycle, device_number(cycle->device, "charge_full") / 1e6,
		       time_to_charge_s(cycle->device) + FIRST_REST_S);
	if (store_set_aside(cycle->device, "unfinished.csv", "interrupted") ||
	    charge_to_full(cycle))
		return -1;
	cycle->written = (struct log_row) {};
	cycle->zero = cycle->sample.row;
	note("step 2 of 3: a rest of %d minutes", FIRST_REST_S / 60);
	err = open_log(cycle, path);
	if (err)
		return err;
	return rest_battery(cycle, FIRST_REST_S);
}

int cycle_run(const struct calibration *calibration, const char *path)
{
	struct cycle cycle = {
		.calibration = calibration,
		.device = &calibration->device,
		.sample.serial = -1,
		.switches_input = device_has(&calibration->device, "gauge/input_enabled"),
		.seen_s = uptime_s(),
		.progress_s = -INFINITY,
	};
	int err;

	do
		err = poll_reading(&cycle);
	while (!err);
	if (err < 0)
		return -1;

	err = start_or_resume(&cycle, path);
	if (!err)
		err = discharge_in_stages(&cycle);
	if (cycle.out && fclose(cycle.out))
		return fail("cannot write %s: %s", path, strerror(errno));
	return err;
}
