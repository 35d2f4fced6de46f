// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "command.h"
#include "log/playback.h"
#include "sim/memory.h"
#include "store/folder.h"
#include "store/profile_text.h"

enum {
	OPTION_CAPACITY = 0x100,
	OPTION_CELLS,
	OPTION_CUTOFF,
	OPTION_FULL,
	OPTION_OFFSET,
	OPTION_STORE,
	OPTION_WIRING,
};

struct arguments {
	const char *path;
	const char *profile_path;
	const char *store;
	int chemistry;
	double capacity_ah;
	double full_v;
	s64 wiring_uohm;	/* negative until it is given or chosen */
	int cells;
	struct pg_config config;
	struct log_options log;
};

static const char *const status_names[] = {
	[PG_STATUS_UNKNOWN] = "Unknown",
	[PG_STATUS_CHARGING] = "Charging",
	[PG_STATUS_DISCHARGING] = "Discharging",
	[PG_STATUS_NOT_CHARGING] = "Not charging",
	[PG_STATUS_FULL] = "Full",
};

static const struct argp_option options[] = {
	{ "profile", 'p', "PROFILE", 0, "The battery's profile" },
	{ "chemistry", 'c', "NAME", 0, "Use the built-in curve of " CHEMISTRY_NAMES " instead" },
	{ "capacity", OPTION_CAPACITY, "AH", 0, "The label's capacity, as in 2600mAh" },
	{ "cells", OPTION_CELLS, "N", 0, "Cells in series (the profile's, or 1)" },
	{ "cutoff", OPTION_CUTOFF, "VOLTS", 0,
	  "Where the board stops (the profile's empty voltage)" },
	{ "full", OPTION_FULL, "VOLTS", 0,
	  "The whole battery's charge voltage, such as 4.35 (the chemistry's usual one)" },
	{ "wiring", OPTION_WIRING, "RESISTANCE", 0,
	  "Between the cells and the sensor, with --chemistry (what --store was learned with, or else 0; for lipo, 50mOhm a cell, and less above 2 Ah)" },
	{ "store", OPTION_STORE, "DIR", 0,
	  "Start from what DIR holds, as a boot would, and leave there what was learned" },
	{ "offset-error", OPTION_OFFSET, "AMPS", 0,
	  "How far the sensor may read from 0 with no current (the capacity over 1000 h)" },
	{}
};

static error_t parse_option(int key, char *text, struct argp_state *state)
{
	struct arguments *args = state->input;

	switch (key) {
	case ARGP_KEY_INIT:
		state->child_inputs[0] = &args->log;
		return 0;
	case 'p':
		args->profile_path = text;
		return 0;
	case 'c':
		args->chemistry = option_chemistry(state, text);
		return 0;
	case OPTION_CAPACITY:
		args->capacity_ah = option_capacity_ah(state, text);
		return 0;
	case OPTION_CELLS:
		args->cells = option_count(state, "cells", text, PG_CELLS_MAX);
		return 0;
	case OPTION_CUTOFF:
		args->config.gauge.cutoff_uv =
			to_integer(option_quantity(state, "cutoff", text, "V", 0.1, 240) * 1e6);
		return 0;
	case OPTION_FULL:
		args->full_v = option_quantity(state, "full", text, "V", 0.1, 240);
		return 0;
	case OPTION_WIRING:
		args->wiring_uohm =
			to_integer(option_quantity(state, "wiring", text, "Ohm", 0, 4000) * 1e6);
		return 0;
	case OPTION_STORE:
		args->store = text;
		return 0;
	case OPTION_OFFSET:
		args->config.gauge.offset_error_na =
			to_integer(option_quantity(state, "offset-error", text, "A", 1e-9, 10) * 1e9);
		return 0;
	case ARGP_KEY_END:
		if (args->profile_path ? args->chemistry >= 0 || args->capacity_ah > 0 :
					 args->chemistry < 0 || args->capacity_ah == 0)
			argp_error(state, "give either --profile, or --chemistry and --capacity");
		return 0;
	default:
		return option_one_file(key, text, state, &args->path);
	}
}

static const struct argp argp = {
	.options = options,
	.parser = parse_option,
	.args_doc = "LOG",
	.doc = "Run the driver's gauge on a log, and print a row of CSV for each of its rows.",
	.children = (const struct argp_child[]) { { &log_argp, 0, "How to read the log:" }, {} },
};

static void question_capacity(const struct pg_profile *profile, const struct pg_report *report,
			      double drawn_ah, double fallen_share)
{
	double given_mah = in_milli(profile_capacity_ah(profile));

	if (in_milli(drawn_ah) > 1.5 * given_mah)
		note("the log draws %g mAh from a battery of %g mAh; check the capacity and the current's unit",
		     in_milli(drawn_ah), given_mah);
	else if (drawn_ah > 0 && (report->health_ppm < 500000 ||
				  in_milli(drawn_ah) < given_mah * fallen_share / 10))
		note("the log suggests far less than the %g mAh that were given; check the capacity and its unit",
		     given_mah);
}

static int replay(struct pg_manager *manager, struct log *log)
{
	const struct pg_profile *profile = pg_manager_profile(manager);
	double last_s = NAN, drawn_ah = 0, deepest_ah = 0, highest_ppm = 0;
	struct pg_report report = {};
	long rows = 0, used = 0;
	struct log_row row;
	int got;

	puts("time_s,soc_percent,capacity_percent,margin_percent,status,ocv_v,full_ah,resistance_ohm,time_to_empty_s");
	while ((got = log_next(log, &row)) > 0) {
		playback_step(manager, &row, &report);
		printf("%.15g,%.2f,%d,%d,%s,%.4f,%.5g,%.5g,", row.time_s,
		       (double)report.soc_ppm / 1e4,
		       report.capacity_percent, report.margin_percent,
		       status_names[report.status], (double)report.voltage_ocv_uv / 1e6,
		       profile_capacity_ah(profile) * (double)report.health_ppm / 1e6,
		       (double)report.resistance_uohm / 1e6);
		if (report.empty_in_avg_sec)
			printf("%lld", report.empty_in_avg_sec);
		putchar('\n');
		drawn_ah = fmax(drawn_ah - (rows && !isnan(row.current_a) ?
					    row.current_a * (row.time_s - last_s) / 3600 : 0), 0);
		deepest_ah = fmax(deepest_ah, drawn_ah);
		highest_ppm = fmax(highest_ppm, (double)report.soc_ppm);
		last_s = row.time_s;
		rows++;
		used += !isnan(row.voltage_v) && report.sensor_fault != PG_FAULT_VOLTAGE &&
			report.sensor_fault != PG_FAULT_VOLTAGE_STUCK;
	}
	if (!got && rows)
		question_capacity(profile, &report, deepest_ah,
				  fmax(highest_ppm - (double)report.soc_ppm - 300000, 0) / 1e6);
	if (got || used == rows)
		return got;

	note("%ld of %ld voltages are missing or impossible for %d %s cell%s", rows - used, rows,
	     profile->cells, pg_chemistry_of(profile)->name, profile->cells > 1 ? "s" : "");
	return used ? 0 : fail("check the profile, --cells and --voltage");
}

static int add_wiring(struct pg_profile *profile, struct arguments *args)
{
	if (args->wiring_uohm < 0) {
		args->wiring_uohm = pg_usual_wiring_uohm(profile);
		if (args->store && folder_recall_wiring(args->store, &args->wiring_uohm))
			return -1;
	}
	pg_profile_add_wiring(profile, args->wiring_uohm);
	return 0;
}

static int describe_battery(struct pg_profile *profile, struct arguments *args)
{
	const struct pg_chemistry_info *info;
	double cell_uv;

	if (!args->profile_path)
		pg_profile_generic(profile, args->chemistry, capacity_nc(args->capacity_ah), 1);
	else if (profile_read(profile, args->profile_path))
		return -1;
	profile->cells = args->cells ?: profile->cells;
	if (!args->profile_path && add_wiring(profile, args))
		return -1;
	if (args->full_v == 0)
		return 0;

	info = pg_chemistry_of(profile);
	cell_uv = args->full_v * 1e6 / profile->cells;
	if (cell_uv <= max(pg_nominal_uv(info), profile->empty_uv) ||
	    cell_uv > pg_highest_charge_uv(info))
		return fail("--full must be %.2f to %.2f V for %d %s cell%s; check --cells too",
			    max(pg_nominal_uv(info), profile->empty_uv) / 1e6 * profile->cells,
			    pg_highest_charge_uv(info) / 1e6 * profile->cells, profile->cells,
			    info->name, profile->cells > 1 ? "s" : "");
	pg_profile_set_full(profile, to_s32(cell_uv));
	/* The driver takes a declared full voltage as the charger's too. */
	args->config.charger.voltage_max_uv = to_integer(args->full_v * 1e6);
	return 0;
}

int replay_main(int argc, char **argv)
{
	static struct host_memory memory;
	struct arguments args = {
		.chemistry = -1, .wiring_uohm = -1, .config.gauge.grace_us = PG_GRACE_US,
	};
	struct pg_profile profile;
	struct pg_manager *manager;
	struct log *log;
	int err;

	parse_arguments(&argp, argc, argv, &args);
	if (describe_battery(&profile, &args))
		return EXIT_FAILED;

	log = log_open(args.path, &args.log);
	if (!log)
		return EXIT_FAILED;
	manager = allocate(1, sizeof(*manager));
	host_manager_init(manager, &memory, &profile, &args.config);
	err = args.store ? folder_restore(manager, args.store, args.profile_path) : 0;
	if (!err)
		err = replay(manager, log);
	if (!err && args.store && !args.profile_path)
		err = folder_save_wiring(args.store, args.wiring_uohm);
	if (!err && args.store)
		err = folder_save(manager, args.store);
	free(manager);
	log_close(log);
	return err ? EXIT_FAILED : EXIT_DONE;
}
