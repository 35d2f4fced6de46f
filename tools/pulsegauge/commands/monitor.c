// SPDX-License-Identifier: GPL-2.0-only
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <time.h>

#include "command.h"
#include "snapshot.h"

struct arguments {
	struct common_options common;
	int lines_left;
};

static error_t parse_option(int key, char *text, struct argp_state *state)
{
	struct arguments *args = state->input;

	switch (key) {
	case 'n':
		args->lines_left = option_count(state, "lines", text, INT_MAX);
		return 0;
	default:
		return option_common(key, text, &args->common);
	}
}

static const struct argp argp = {
	.options = (const struct argp_option[]) {
		OPTION_DEVICE, OPTION_AS_JSON, { "lines", 'n', "N", 0, "Stop after this many" }, {}
	},
	.parser = parse_option,
	.doc = "Print a line for each battery now, and whenever one changes, appears or goes.",
};

static void print_figures(const json_t *snapshot)
{
	const char *health = snapshot_text(snapshot, "health"), *wear = snapshot_text(snapshot, "wear");

	/* The class's health is Good whenever nothing is wrong now, however worn the cell is. */
	if (!strcmp(health, "Good") && *wear)
		health = !strcmp(wear, "not-measured") ? "not measured yet" : wear;
	printf(": %.0f %% (+-%.0f), %s, %.3f V, health %s, from %s",
	       snapshot_number(snapshot, "capacity_percent"),
	       snapshot_number(snapshot, "capacity_margin_percent"),
	       snapshot_text(snapshot, "status"), snapshot_number(snapshot, "voltage_v"), health,
	       snapshot_method_text(snapshot));
	snapshot_print_times(snapshot);
}

/* Releases @snapshot. */
static void print_line(struct arguments *args, const char *event, json_t *snapshot)
{
	time_t now = time(NULL);
	char clock[32];

	strftime(clock, sizeof(clock), "%FT%T%z", localtime(&now));
	if (args->common.json) {
		json_object_set_new(snapshot, "time", json_string(clock));
		json_object_set_new(snapshot, "event", json_string(event));
		json_dumpf(snapshot, stdout, JSON_REAL_PRECISION(9));
	} else {
		printf("%s %s %s", clock, snapshot_text(snapshot, "name"), event);
	}
	if (!args->common.json && *snapshot_text(snapshot, "status"))
		print_figures(snapshot);
	putchar('\n');
	fflush(stdout);
	json_decref(snapshot);
	args->lines_left -= args->lines_left > 0;
}

static void handle_event(struct arguments *args, struct udev_device *found, json_t *known)
{
	const char *name = udev_device_get_sysname(found), *action = udev_device_get_action(found);
	struct device device;

	if (!action || (args->common.device && strcmp(name, args->common.device) != 0))
		return;
	/* A removed device no longer shows its driver, so look it up among those already seen. */
	if (!strcmp(action, "remove")) {
		if (!json_object_del(known, name))
			print_line(args, action, json_pack("{s:s}", "name", name));
	} else if (device_from_udev(&device, found)) {
		/* Most kernels announce a new power supply with a change. */
		action = json_object_get(known, name) ? "change" : "add";
		json_object_set_new(known, name, json_true());
		print_line(args, action, snapshot_take(&device));
	}
}

static void monitor_events(struct arguments *args, struct udev_monitor *monitor)
{
	struct pollfd events = { udev_monitor_get_fd(monitor), POLLIN };
	struct device devices[DEVICES_MAX];
	int count = device_list(devices, args->common.device), i;
	json_t *known = json_object();
	struct udev_device *found;

	if (!count)
		note("waiting for a pulsegauge battery to appear");
	for (i = 0; i < count && args->lines_left; i++) {
		json_object_set_new(known, devices[i].name, json_true());
		print_line(args, "now", snapshot_take(&devices[i]));
	}
	while (args->lines_left && !stop_wanted() && !ferror(stdout)) {
		found = poll(&events, 1, -1) > 0 ? udev_monitor_receive_device(monitor) : NULL;
		if (found)
			handle_event(args, found, known);
		udev_device_unref(found);
	}
	json_decref(known);
}

int monitor_main(int argc, char **argv)
{
	struct arguments args = { .lines_left = -1 };
	struct udev_monitor *monitor;
	struct udev *udev;
	int err = 0;

	parse_arguments(&argp, argc, argv, &args);
	catch_stop_signals();
	udev = udev_new();
	monitor = udev_monitor_new_from_netlink(udev, "udev");
	if (!monitor ||
	    udev_monitor_filter_add_match_subsystem_devtype(monitor, "power_supply", NULL) < 0 ||
	    udev_monitor_enable_receiving(monitor) < 0)
		err = fail("cannot listen to udev");
	else
		monitor_events(&args, monitor);
	udev_monitor_unref(monitor);
	udev_unref(udev);
	return err ? EXIT_FAILED : EXIT_DONE;
}
