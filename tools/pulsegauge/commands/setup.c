// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command.h"
#include "device.h"
#include "setup/abilities.h"
#include "setup/boot.h"
#include "setup/bootloader.h"
#include "setup/questions.h"
#include "setup/runtime.h"
#include "setup/start.h"
#include "store/profile_text.h"

enum {
	OPTION_ADDRESS = 0x100,
	OPTION_BUS,
	OPTION_CAPACITY,
	OPTION_CELLS,
	OPTION_CHANNEL,
	OPTION_FULL,
	OPTION_LIST,
	OPTION_REFRESH,
	OPTION_REVERSED,
	OPTION_ROOT,
	OPTION_SET_BOOTLOADER,
	OPTION_SHUNT,
	OPTION_SOURCE,
	OPTION_START,
	OPTION_STAY_ON,
	OPTION_UNDO,
};

struct setup {
	struct plan plan;
	struct edits edits;
	struct gauge_lines lines;
	const char *boot;	/* NULL unless this is a Raspberry Pi */
	double bare_capacity;	/* --capacity, if it came with no unit */
	int action;		/* the option for it, or 0 to set up */
	bool may_ask;
	bool sets_bootloader;
};

static const struct argp_option options[] = {
	{ "board", 'b', "NAME", 0, "The board, so that none is looked for; see --list" },
	{ "source", OPTION_SOURCE, "NAME", 0, "Or a battery of another driver, as its source" },
	{ "chemistry", 'c', "NAME", 0, CHEMISTRY_NAMES },
	{ "capacity", OPTION_CAPACITY, "CHARGE", 0, "The label's, as in 2600mAh" },
	{ "cells", OPTION_CELLS, "N", 0, "Cells in series (the board's)" },
	{ "full", OPTION_FULL, "VOLTAGE", 0, "The battery's charge voltage, as in 4.35V" },
	{ "stay-on", OPTION_STAY_ON, NULL, 0, "Leave the shutdown at empty to upower" },
	{ "set-bootloader", OPTION_SET_BOOTLOADER, NULL, 0,
	  "Change the Pi's bootloader settings, if the board needs that to restart" },
	{ NULL, 0, NULL, 0, "For a power monitor or a bus of your own:" },
	{ "bus", OPTION_BUS, "N", 0, "The I2C bus (1 on a Raspberry Pi, else those on USB)" },
	{ "address", OPTION_ADDRESS, "0xNN", 0, "The monitor's address" },
	{ "shunt", OPTION_SHUNT, "RESISTANCE", 0, "Its shunt, as in 100mOhm" },
	{ "channel", OPTION_CHANNEL, "N", 0, "The battery's channel of an INA3221" },
	{ "reversed", OPTION_REVERSED, NULL, 0, "It reads a discharge as positive" },
	{ NULL, 0, NULL, 0, "How to run:" },
	{ "yes", 'y', NULL, 0, "Ask nothing" },
	{ "dry-run", 'n', NULL, 0, "Show what would change, and change nothing" },
	{ "undo", OPTION_UNDO, NULL, 0, "Take back all that setup has done" },
	{ "refresh", OPTION_REFRESH, NULL, 0, "Only renew the boot partition's pulsegauge overlays" },
	{ "list", OPTION_LIST, NULL, 0, "Print the known boards" },
	{ "root", OPTION_ROOT, "DIRECTORY", 0, "Prepare a mounted card; this needs --board" },
	{ "start", OPTION_START, NULL, 0, "Make the battery again after a boot (systemd does this)" },
	{}
};

static int option_integer(struct argp_state *state, const char *option, const char *text, int low,
			  int high)
{
	char *end;
	long value = strtol(text, &end, 0);

	if (*end || end == text || value < low || value > high)
		argp_error(state, "--%s takes a number from %d to %d (%#x), not '%s'", option, low,
			   high, high, text);
	return (int)value;
}

static error_t parse_plan(int key, const char *text, struct argp_state *state, struct plan *plan)
{
	switch (key) {
	case 'b':
		plan->board = board_named(text);
		if (!plan->board)
			argp_error(state, "there is no board '%s'; --list names them", text);
		return 0;
	case OPTION_SOURCE:
		if (!plan_is_supply_name(text))
			argp_error(state, "--source takes a name in /sys/class/power_supply");
		snprintf(plan->source, sizeof(plan->source), "%s", text);
		return 0;
	case 'c':
		plan->chemistry = option_chemistry(state, text);
		return 0;
	case OPTION_CELLS:
		plan->cells = option_count(state, "cells", text, PG_CELLS_MAX);
		return 0;
	case OPTION_FULL:
		plan->full_v = option_quantity(state, "full", text, "V", 0.1, 240);
		return 0;
	case OPTION_STAY_ON:
		plan->stays_on = true;
		return 0;
	case OPTION_BUS:
		plan->bus = option_integer(state, "bus", text, 0, 255);
		return 0;
	case OPTION_ADDRESS:
		plan->address = option_integer(state, "address", text, PLAN_ADDRESS_FIRST,
					       PLAN_ADDRESS_LAST);
		return 0;
	case OPTION_SHUNT:
		plan->shunt_ohm = option_quantity(state, "shunt", text, "Ohm", 1e-6, 4000);
		return 0;
	case OPTION_CHANNEL:
		plan->channel = option_count(state, "channel", text, PLAN_CHANNELS);
		return 0;
	case OPTION_REVERSED:
		plan->is_reversed = true;
		return 0;
	default:
		return ARGP_ERR_UNKNOWN;
	}
}

static error_t parse_option(int key, char *text, struct argp_state *state)
{
	struct setup *setup = state->input;

	switch (key) {
	case OPTION_CAPACITY:
		if (parse_number(text, &setup->bare_capacity) && setup->bare_capacity >= 1e-6)
			return 0;
		setup->bare_capacity = 0;
		setup->plan.capacity_ah = option_capacity_ah(state, text);
		return 0;
	case OPTION_SET_BOOTLOADER:
		setup->sets_bootloader = true;
		return 0;
	case 'y':
		setup->may_ask = false;
		return 0;
	case 'n':
		setup->edits.is_dry = true;
		return 0;
	case OPTION_ROOT:
		setup->edits.root = text;
		return 0;
	case OPTION_UNDO:
	case OPTION_LIST:
	case OPTION_REFRESH:
	case OPTION_START:
		setup->action = key;
		return 0;
	case ARGP_KEY_END:
		if (setup->plan.board && *setup->plan.source)
			argp_error(state, "give either --board or --source");
		if (setup->sets_bootloader && *setup->edits.root)
			argp_error(state, "the bootloader is not on the card; give --set-bootloader on the Pi itself");
		return 0;
	default:
		return parse_plan(key, text, state, &setup->plan);
	}
}

static const struct argp argp = {
	.options = options,
	.parser = parse_option,
	.doc = "Find the battery board, and make it a battery of the system now and at each boot.",
};

static bool is_running_system(const struct setup *setup)
{
	return !*setup->edits.root;
}

/* An option overrides config.txt, which overrides setup.json, and that the overlay's own values. */
static int recall_answers(struct setup *setup)
{
	struct plan *plan = &setup->plan, kept = PLAN_EMPTY, written = PLAN_EMPTY;
	int has_kept = plan_load(&kept, setup->edits.root), has_written = 0, bus;

	if (has_kept < 0)
		return -1;
	if (has_kept && kept.board && is_running_system(setup) && scan_find_bus(&kept) >= 0)
		kept.bus = scan_find_bus(&kept);

	/* A gauge that setup does not make through config.txt leaves the lines there alone. */
	bus = plan->bus < 0 && (!plan->board || plan->board == kept.board) ? kept.bus : plan->bus;
	if (!*plan->source && (plan->board || !*kept.source) && (bus < 0 || bus == PI_BUS))
		has_written = gauge_lines_answers(&setup->lines, &written);
	if (has_written < 0)
		return -1;
	if (has_written)
		plan_inherit(plan, &written);
	if (has_written && plan->board == written.board) {
		plan->overlay = written.overlay;
		plan->overlay.omits_shunt = plan->shunt_ohm == 0;
	}
	if (has_kept)
		plan_inherit(plan, &kept);
	return has_written && plan->board == written.board ?
	       gauge_lines_defaults(&setup->lines, plan) : 0;
}

/* A Raspberry Pi can do this with no reboot. */
static void turn_i2c_on(struct setup *setup)
{
	int tries;

	if (!setup->boot || !is_running_system(setup) || scan_has_bus(PI_BUS) ||
	    !edits_announce(&setup->edits, "turn on", "I2C") ||
	    run_program((const char *[]) { "dtparam", "i2c_arm=on", NULL }))
		return;
	for (tries = 0; tries < 20 && !scan_has_bus(PI_BUS); tries++)
		pause_s(0.1);
}

static int find_board(struct setup *setup)
{
	struct plan *plan = &setup->plan;
	struct device devices[DEVICES_MAX];
	struct finds finds = {};
	int err;

	if (!is_running_system(setup))
		return fail("--root needs --board, since a card has no bus to look at");
	if (device_list(devices, NULL) && plan->bus < 0)
		return fail("the device tree already has a pulsegauge battery, %s; 'pulsegauge doctor' checks it",
			    devices->name);
	if (setup->boot && plan->bus < 0 && !scan_has_bus(PI_BUS)) {
		if (!edits_apply(&setup->edits, boot_install(&setup->edits, &setup->lines, NULL)))
			note("I2C is off until the next boot. Reboot, and run setup again");
		return -1;
	}

	if (plan->bus >= 0 || setup->boot)
		err = scan_bus(&finds, plan->bus < 0 ? PI_BUS : plan->bus);
	else
		err = scan_usb_buses(&finds);
	scan_supplies(&finds);
	return err ? err : questions_choose(plan, &finds, setup->may_ask);
}

/* @given is what the options said; an owner's line in config.txt may say more than they can. */
static int place_board(struct setup *setup, const struct plan *given)
{
	struct plan *plan = &setup->plan;
	const struct known_board *board = plan->board;

	if (!board)
		return 0;
	if (!board->is_bare && (given->is_reversed || given->channel ||
				(given->address && given->address != board->address)))
		return fail("--address, --channel and --reversed are only for a power monitor by itself");
	if ((given->shunt_ohm > 0 && !board_is_monitor(board)) ||
	    (given->channel && strcmp(board->chip, "ina3221") != 0))
		return fail("%s has no use for --%s", board->title, given->channel ? "channel" : "shunt");
	if (plan->bus < 0 && !setup->boot)
		return fail("give --bus, since this is no Raspberry Pi; 'i2cdetect -l' lists them");
	plan->bus = plan->bus < 0 ? PI_BUS : plan->bus;
	plan->address = plan->address ?: board->address;
	plan->uses_overlay = setup->boot && plan->bus == PI_BUS;
	if (is_running_system(setup) && !plan->uses_overlay)
		scan_adapter_name(plan->bus, plan->adapter);
	return 0;
}

static int collect_files(struct setup *setup)
{
	char *path = plan_path(setup->edits.root), *text = plan_as_json(&setup->plan);
	int err = 0;

	if (setup->plan.uses_overlay)
		err = boot_install(&setup->edits, &setup->lines, &setup->plan);
	else if (setup->boot)
		err = boot_undo(&setup->edits, &setup->lines);
	if (!err)
		err = edits_write(&setup->edits, path, text, strlen(text));
	free(path);
	free(text);
	return err;
}

/* Each step comes after those that are easier to take back, and the bootloader's cannot be. */
static int change_all(struct setup *setup, bool starts_battery)
{
	struct edits *edits = &setup->edits;
	int lock = starts_battery && !edits->is_dry ? runtime_lock() : -1;
	struct runtime_state before;
	int err = collect_files(setup);

	runtime_remember(&before);
	if (!err)
		err = edits_prepare(edits);
	if (!err && starts_battery)
		err = runtime_start(edits, &setup->plan);
	if (!err)
		err = edits_commit(edits);
	if (!err && setup->sets_bootloader)
		err = bootloader_set(edits, setup->plan.board, setup->boot);
	if (err && starts_battery)
		runtime_restore(&before);
	if (lock >= 0)
		close(lock);
	return edits_finish(edits, err);
}

/* Only the firmware can change a gauge of the device tree, or apply a parameter as it is written. */
static bool needs_boot(const struct setup *setup)
{
	const struct plan *plan = &setup->plan;
	struct device devices[DEVICES_MAX];

	if (!is_running_system(setup) || *plan->overlay.others)
		return true;
	return plan->uses_overlay && !runtime_is_live() &&
	       (device_list(devices, NULL) || runtime_tree_has_gauge(plan) || !scan_has_bus(PI_BUS));
}

static int carry_out(struct setup *setup)
{
	bool waits_for_boot = needs_boot(setup), is_live;
	int status = EXIT_DONE;

	if (change_all(setup, !waits_for_boot))
		return EXIT_FAILED;

	if (!setup->edits.count)
		puts("Everything is set up already.");
	else if (waits_for_boot && !setup->edits.is_dry)
		puts("This takes effect at the next boot.");
	if (setup->edits.is_dry)
		return EXIT_DONE;

	is_live = is_running_system(setup) && !(waits_for_boot && setup->edits.count);
	if (is_live) {
		run_program((const char *[]) { "udevadm", "settle", NULL });
		status = doctor_main(2, (char *[]) { "pulsegauge doctor", "--quick", NULL });
	}
	abilities_print_summary(&setup->plan, is_live);
	return status;
}

static void offer_bootloader(struct setup *setup)
{
	struct bootloader_verdict verdict;

	bootloader_examine(&verdict, setup->plan.board, setup->edits.root);
	if (verdict.state == BOOTLOADER_FITS || setup->sets_bootloader)
		return;
	if (verdict.state == BOOTLOADER_DIFFERS && setup->may_ask && !setup->edits.is_dry) {
		printf("Note: %s.\n", verdict.problem);
		setup->sets_bootloader = questions_agree("Set that? It also installs the newest bootloader, and --undo leaves both.");
	} else {
		printf("Note: %s. %s.\n", verdict.problem, verdict.remedy);
	}
}

static int set_up(struct setup *setup)
{
	struct plan *plan = &setup->plan, given = *plan;

	if (recall_answers(setup))
		return EXIT_FAILED;
	if (!*plan->source && plan->bus <= PI_BUS)
		turn_i2c_on(setup);
	if ((!plan->board && !*plan->source && find_board(setup)) || place_board(setup, &given) ||
	    questions_complete(plan, setup->bare_capacity, setup->may_ask) || plan_check(plan))
		return EXIT_FAILED;

	questions_print_place(plan);
	printf(": %d %s cell%s in series, %g mAh. %s shut the board down at empty.\n", plan->cells,
	       pg_chemistries[plan->chemistry].name, plan->cells > 1 ? "s" : "",
	       plan->capacity_ah * 1e3, plan->stays_on ? "Only upower would" : "The driver will");
	if (is_running_system(setup))
		scan_daemons(plan->board);
	abilities_print_loss(plan);
	offer_bootloader(setup);
	if (setup->may_ask && !setup->edits.is_dry && !questions_confirm())
		return EXIT_FAILED;
	return carry_out(setup);
}

static int take_back(struct setup *setup)
{
	struct edits *edits = &setup->edits;
	char *path = plan_path(edits->root);
	struct device devices[DEVICES_MAX];
	int lock = is_running_system(setup) && !edits->is_dry ? runtime_lock() : -1;
	int err = setup->boot ? boot_undo(edits, &setup->lines) : 0;

	if (!err)
		err = edits_remove(edits, path);
	if (!err)
		err = edits_prepare(edits);
	if (!err)
		err = edits_commit(edits);
	if (!err && is_running_system(setup))
		err = runtime_stop(edits);
	edits_finish(edits, err);
	if (lock >= 0)
		close(lock);
	*strrchr(path, '/') = '\0';
	if (!err && !edits->is_dry)
		rmdir(path);
	free(path);
	if (!err && !edits->count)
		puts("There is nothing to undo.");
	else if (!err && !edits->is_dry && is_running_system(setup) && device_list(devices, NULL))
		puts("The battery that runs now stays until the next boot.");
	return err;
}

static int refresh(struct setup *setup)
{
	struct config config;
	int err = config_read(&config, setup->edits.root);

	if (!err)
		err = edits_apply(&setup->edits, overlays_refresh(&setup->edits, &config));
	config_release(&config);
	return err;
}

static int set_up_or_take_back(struct setup *setup)
{
	int status = EXIT_FAILED;

	if (!gauge_lines_read(&setup->lines, setup->edits.root)) {
		setup->boot = setup->lines.config.directory;
		if (setup->action != OPTION_UNDO)
			status = set_up(setup);
		else if (!take_back(setup))
			status = EXIT_DONE;
	}
	gauge_lines_release(&setup->lines);
	return status;
}

int setup_main(int argc, char **argv)
{
	struct setup setup = { PLAN_EMPTY, { .root = "" }, .may_ask = isatty(STDIN_FILENO) };
	const struct known_board *board;

	parse_arguments(&argp, argc, argv, &setup);
	if (setup.action == OPTION_LIST) {
		for (board = known_boards; board->name; board++)
			printf("%-19s %s\n", board->name, board->title);
		return EXIT_DONE;
	}
	if (setup.action == OPTION_REFRESH)
		return refresh(&setup) ? EXIT_FAILED : EXIT_DONE;
	if (is_running_system(&setup) && !setup.edits.is_dry && geteuid()) {
		note("setup needs root: run it with sudo");
		return EXIT_FAILED;
	}
	if (setup.action == OPTION_START)
		return start_battery(setup.edits.is_dry) ? EXIT_FAILED : EXIT_DONE;
	return set_up_or_take_back(&setup);
}
