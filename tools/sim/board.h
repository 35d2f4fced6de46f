/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The core on a simulated board, on the host. It does what the driver's work
 * item does, so scenarios of days or months take seconds.
 */
#ifndef SIM_BOARD_H
#define SIM_BOARD_H

#include "memory.h"
#include "world.h"

enum sim_current_sense {
	SIM_CURRENT_NONE,
	SIM_CURRENT_INSTANT,
	SIM_CURRENT_AVERAGED,	/* the mean since the last reading, as from an INA226 */
	SIM_CURRENT_LOAD_SIDE,
};

/**
 * struct sim_board - a node with its gauge
 * @world: the truth
 * @profile: what the gauge starts with
 * @config: likewise
 * @voltmeter: in microvolts
 * @ammeter: in nanoamperes
 * @thermometer: in thousandths of a degree
 * @current_sense: how @ammeter is connected
 * @has_thermometer: or not
 * @senses_input: the gauge can tell whether the source is there
 * @senses_panel: and its voltage
 * @tamper: if not NULL, may change each set of readings
 * @observe: if not NULL, is called after each step of the gauge
 * @context: for those two
 * @manager: the gauge
 * @memory: its large parts
 * @decisions: its latest
 * @report: likewise
 * @counts: as interrupts would keep them
 * @due_us: of the next step
 * @read_us: time of the last reading
 * @read_nc: the world's moved charge then
 * @wakeups: steps so far
 * @uevents: reports that mattered
 * @notified: the last of those
 */
struct sim_board {
	struct sim_world world;
	struct pg_profile profile;
	struct pg_config config;
	struct sim_sensor voltmeter;
	struct sim_sensor ammeter;
	struct sim_sensor thermometer;
	enum sim_current_sense current_sense;
	bool has_thermometer;
	bool senses_input;
	bool senses_panel;
	void (*tamper)(struct sim_board *board, struct pg_readings *readings);
	void (*observe)(struct sim_board *board);
	void *context;

	struct pg_manager manager;
	struct host_memory memory;
	struct pg_decisions decisions;
	struct pg_report report;
	struct pg_counts counts;
	s64 due_us;
	s64 read_us;
	s64 read_nc;
	long wakeups;
	long uevents;
	struct pg_report notified;
};

/* A board with an INA219 on 0.1 ohm, a thermometer and the generic profile. Free it with free(). */
struct sim_board *sim_board_new(const char *cell, enum pg_chemistry chemistry, s64 capacity_nc,
				int cells);

/* Probes the driver anew, which takes the first reading. */
void sim_board_boot(struct sim_board *board);

/* Steps at once, as after a write to sysfs. */
void sim_board_kick(struct sim_board *board);

void sim_board_run(struct sim_board *board, s64 length_us);
void sim_board_suspend(struct sim_board *board, s64 length_us);

/* The two ends of a suspend, for a caller that lets the time pass by itself. */
void sim_board_fall_asleep(struct sim_board *board);
void sim_board_wake(struct sim_board *board, s64 asleep_us);

/* Lets time pass with no driver, and its outputs at their levels for that. */
void sim_board_off(struct sim_board *board, s64 length_us);

double sim_board_true_percent(const struct sim_board *board);

/* The gauge's state of charge less the truth, in points. */
double sim_board_error(const struct sim_board *board);

#endif
