// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "command.h"
#include "device.h"
#include "setup/boot.h"
#include "setup/overlays.h"
#include "setup/questions.h"
#include "setup/runtime.h"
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
	OPTION_SHUNT,
	OPTION_SOURCE,
	OPTION_START,
	OPTION_STAY_ON,
	OPTION_UNDO,
};

struct setup {
	struct plan plan;
	struct edits edits;
	char *boot;	/* NULL unless this is a Raspberry Pi */
	int action;	/* the option for it, or 0 to set up */
	bool may_ask;
};

static const struct argp_option options[] = {
	{ "board", 'b', "NAME", 0, "The board, so that none is looked for; see --list" },
	{ "source", OPTION_SOURCE, "NAME", 0, "Or a battery of another driver, as its source" },
	{ "chemistry", 'c', "NAME", 0, CHEMISTRY_NAMES },
	{ "capacity", OPTION_CAPACITY, "CHARGE", 0, "The label's, as in 2600mAh" },
	{ "cells", OPTION_CELLS, "N", 0, "Cells in series (the board's)" },
	{ "full", OPTION_FULL, "VOLTAGE", 0, "The battery's charge voltage, as in 4.35V" },
	{ "stay-on", OPTION_STAY_ON, NULL, 0, "Leave the shutdown at empty to upower" },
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
	case OPTION_CAPACITY:
		plan->capacity_ah = option_capacity_ah(state, text);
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
		plan->address = option_integer(state, "address", text, 0x03, 0x77);
		return 0;
	case OPTION_SHUNT:
		plan->shunt_ohm = option_quantity(state, "shunt", text, "Ohm", 1e-6, 4000);
		return 0;
	case OPTION_CHANNEL:
		plan->channel = option_count(state, "channel", text, 3);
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

/* Answers of an earlier run stand, but for those that an option gives anew. */
static int recall_answers(struct plan *plan, const char *root)
{
	struct plan old = PLAN_EMPTY;
	int found = plan_load(&old, root);

	if (found <= 0)
		return found;
	plan->chemistry = plan->chemistry < 0 ? old.chemistry : plan->chemistry;
	plan->capacity_ah = plan->capacity_ah > 0 ? plan->capacity_ah : old.capacity_ah;
	plan->stays_on |= old.stays_on;
	if ((plan->board && plan->board != old.board) ||
	    (*plan->source && strcmp(plan->source, old.source) != 0))
		return 0;

	plan->board = old.board;
	memcpy(plan->source, old.source, sizeof(plan->source));
	if (plan->bus < 0 && old.board)
		plan->bus = *root || scan_find_bus(&old) < 0 ? old.bus : scan_find_bus(&old);
	plan->address = plan->address ?: old.address;
	plan->cells = plan->cells ?: old.cells;
	plan->channel = plan->channel ?: old.channel;
	plan->full_v = plan->full_v > 0 ? plan->full_v : old.full_v;
	plan->shunt_ohm = plan->shunt_ohm > 0 ? plan->shunt_ohm : old.shunt_ohm;
	plan->is_reversed |= old.is_reversed;
	return 0;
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
		if (!boot_install(&setup->edits, setup->boot, NULL))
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

static int place_board(struct setup *setup)
{
	struct plan *plan = &setup->plan;
	const struct known_board *board = plan->board;

	if (!board)
		return 0;
	if (!board->is_bare && (plan->is_reversed || plan->channel ||
				(plan->address && plan->address != board->address)))
		return fail("--address, --channel and --reversed are only for a power monitor by itself");
	if ((plan->shunt_ohm > 0 && !board_is_monitor(board)) ||
	    (plan->channel && strcmp(board->chip, "ina3221") != 0))
		return fail("%s has no use for --%s", board->title, plan->channel ? "channel" : "shunt");
	if (plan->bus < 0 && !setup->boot)
		return fail("give --bus, since this is no Raspberry Pi; 'i2cdetect -l' lists them");
	plan->bus = plan->bus < 0 ? PI_BUS : plan->bus;
	plan->address = plan->address ?: board->address;
	plan->uses_overlay = setup->boot && plan->bus == PI_BUS;
	if (is_running_system(setup) && !plan->uses_overlay)
		scan_adapter_name(plan->bus, plan->adapter);
	return 0;
}

static int keep_plan(struct setup *setup)
{
	char *directory = format_text("%s" PLAN_DIRECTORY, setup->edits.root);
	char *path = plan_path(setup->edits.root), *text = plan_as_json(&setup->plan);
	int err;

	if (!setup->edits.is_dry && mkdir(directory, 0755) && errno != EEXIST)
		err = fail("cannot make %s: %s", directory, strerror(errno));
	else
		err = edits_write(&setup->edits, path, text, strlen(text));
	free(directory);
	free(path);
	free(text);
	return err;
}

static int change_boot(struct setup *setup, struct edits *edits)
{
	if (!setup->boot)
		return 0;
	return setup->plan.uses_overlay ? boot_install(edits, setup->boot, &setup->plan) :
					  boot_undo(edits, setup->boot);
}

/* The battery is made first, so that a board which the driver refuses changes no file. */
static int carry_out(struct setup *setup)
{
	const struct plan *plan = &setup->plan;
	struct device devices[DEVICES_MAX];
	bool was_live = runtime_is_live();
	bool waits_for_boot = !is_running_system(setup) ||
			      (plan->uses_overlay && !was_live &&
			       (device_list(devices, NULL) || !scan_has_bus(PI_BUS)));

	if (!waits_for_boot && runtime_start(&setup->edits, plan))
		return EXIT_FAILED;
	if (change_boot(setup, &setup->edits) || keep_plan(setup)) {
		if (!waits_for_boot && !was_live)
			runtime_stop(&setup->edits);
		return EXIT_FAILED;
	}

	if (!setup->edits.count)
		puts("Everything is set up already.");
	else if (waits_for_boot && !setup->edits.is_dry)
		puts("This takes effect at the next boot.");
	if (setup->edits.is_dry || (waits_for_boot && setup->edits.count) ||
	    !is_running_system(setup))
		return EXIT_DONE;
	run_program((const char *[]) { "udevadm", "settle", NULL });
	return doctor_main(2, (char *[]) { "pulsegauge doctor", "--quick", NULL });
}

static int set_up(struct setup *setup)
{
	struct plan *plan = &setup->plan;

	if (recall_answers(plan, setup->edits.root))
		return EXIT_FAILED;
	if (!*plan->source && plan->bus <= PI_BUS)
		turn_i2c_on(setup);
	if ((!plan->board && !*plan->source && find_board(setup)) || place_board(setup) ||
	    questions_complete(plan, setup->may_ask))
		return EXIT_FAILED;

	questions_print_place(plan);
	printf(": %d %s cell%s in series, %g mAh. %s shut the board down at empty.\n", plan->cells,
	       pg_chemistries[plan->chemistry].name, plan->cells > 1 ? "s" : "",
	       plan->capacity_ah * 1e3, plan->stays_on ? "Only upower would" : "The driver will");
	if (is_running_system(setup))
		scan_daemons(plan->board);
	if (setup->may_ask && !setup->edits.is_dry && !questions_confirm())
		return EXIT_FAILED;
	return carry_out(setup);
}

static int take_back(struct setup *setup)
{
	struct edits *edits = &setup->edits;
	char *path = plan_path(edits->root);
	struct device devices[DEVICES_MAX];
	int err = setup->boot ? boot_undo(edits, setup->boot) : 0;

	if (!err && is_running_system(setup))
		err = runtime_stop(edits);
	if (!err)
		err = edits_remove(edits, path);
	*strrchr(path, '/') = '\0';
	if (!edits->is_dry)
		rmdir(path);
	free(path);
	if (!err && !edits->count)
		puts("There is nothing to undo.");
	else if (!err && !edits->is_dry && is_running_system(setup) && device_list(devices, NULL))
		puts("The battery goes at the next boot.");
	return err;
}

/* udev asks for this whenever a bus or a supply appears, so one that is not there is no fault. */
static int start(struct setup *setup)
{
	struct plan plan = PLAN_EMPTY;
	int found = plan_load(&plan, "");
	char *path;

	if (found <= 0 || plan.uses_overlay || runtime_is_live())
		return min(found, 0);
	path = format_text("/sys/class/power_supply/%s", plan.source);
	found = plan.board ? scan_find_bus(&plan) >= 0 : !access(path, F_OK);
	free(path);
	return found ? runtime_start(&setup->edits, &plan) : 0;
}

static int refresh(struct setup *setup)
{
	struct config config;
	int err = config_read(&config, setup->edits.root);

	if (!err)
		err = overlays_refresh(&setup->edits, &config);
	config_release(&config);
	return err;
}

int setup_main(int argc, char **argv)
{
	struct setup setup = { PLAN_EMPTY, { .root = "" }, .may_ask = isatty(STDIN_FILENO) };
	const struct known_board *board;
	int status = EXIT_DONE;

	parse_arguments(&argp, argc, argv, &setup);
	setup.boot = boot_directory(setup.edits.root);
	if (setup.action == OPTION_LIST) {
		for (board = known_boards; board->name; board++)
			printf("%-19s %s\n", board->name, board->title);
	} else if (setup.action == OPTION_REFRESH) {
		status = refresh(&setup) ? EXIT_FAILED : EXIT_DONE;
	} else if (is_running_system(&setup) && !setup.edits.is_dry && geteuid()) {
		note("setup needs root: run it with sudo");
		status = EXIT_FAILED;
	} else if (setup.action) {
		if (setup.action == OPTION_UNDO ? take_back(&setup) : start(&setup))
			status = EXIT_FAILED;
	} else {
		status = set_up(&setup);
	}
	free(setup.boot);
	return status;
}
