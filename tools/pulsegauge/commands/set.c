// SPDX-License-Identifier: GPL-2.0-only
/* Lists the owner's settings, or changes and stores some. Every check comes before any change. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command.h"
#include "settings.h"
#include "snapshot.h"
#include "store/store.h"

#define SETTING_HELP(example, text)	{ example, 0, NULL, OPTION_DOC | OPTION_NO_USAGE, text }

struct arguments {
	struct common_options common;
	bool has_changes;
	bool is_given[SETTING_COUNT];
	int values[SETTING_COUNT];
};

static void refuse_value(struct argp_state *state, const struct setting *setting, const char *text)
{
	if (setting->most_percent)
		argp_error(state, "%s takes a whole number from %d%% to %d%%, or off; not '%s'",
			   setting->name, setting->least_percent, setting->most_percent, text);
	else
		argp_error(state, "%s takes on or off, not '%s'", setting->name, text);
}

static void parse_assignment(struct argp_state *state, char *text)
{
	struct arguments *args = state->input;
	const char *name = strsep(&text, "=");
	int id = setting_named(name);

	if (id < 0) {
		argp_error(state, "this release has no setting '%s'; it has shutdown-at, charge-limit and restart",
			   name);
	} else if (!text) {
		argp_error(state, "give %s a value with no space around the '=', as in %s=off", name,
			   name);
	} else if (args->is_given[id]) {
		argp_error(state, "%s is given twice", name);
	} else {
		args->values[id] = setting_parse(id, text);
		if (args->values[id] < 0)
			refuse_value(state, &owner_settings[id], text);
		args->is_given[id] = true;
		args->has_changes = true;
	}
}

static error_t parse_option(int key, char *text, struct argp_state *state)
{
	struct arguments *args = state->input;

	if (key != ARGP_KEY_ARG)
		return option_common(key, text, &args->common);
	parse_assignment(state, text);
	return 0;
}

static const struct argp argp = {
	.options = (const struct argp_option[]) {
		{ NULL, 0, NULL, 0, "Settings:" },
		SETTING_HELP("charge-limit=80%", "Stop charging there; with off, charge fully"),
		SETTING_HELP("restart=on", "Start when mains returns; with off, stay off"),
		SETTING_HELP("shutdown-at=20%", "Shut down there; with off, at empty"),
		{ NULL, 0, NULL, 0, "Options:" },
		OPTION_DEVICE, OPTION_AS_JSON, {}
	},
	.parser = parse_option,
	.args_doc = "[NAME=VALUE...]",
	.doc = "Change a battery's settings and store them. With no argument, list them.",
};

static int check_board(const struct arguments *args, const struct device *device)
{
	int id, err = 0;

	for (id = 0; id < SETTING_COUNT; id++)
		if (args->is_given[id] && !device_has(device, owner_settings[id].attribute))
			err = fail("%s: %s, so %s cannot be set. Nothing was changed", device->name,
				   owner_settings[id].inability, owner_settings[id].name);
	return err;
}

static int value_after_change(const struct arguments *args, const struct device *device,
			      enum setting_id id)
{
	if (args->is_given[id])
		return args->values[id];
	if (!device_has(device, owner_settings[id].attribute))
		return owner_settings[id].off;
	return to_s32(device_number(device, owner_settings[id].attribute));
}

/* Under a limit the battery can rest as low as the level at which charging resumes. */
static int check_levels(const struct arguments *args, const struct device *device)
{
	int shutdown_percent = value_after_change(args, device, SETTING_SHUTDOWN_AT);
	int limit_percent = value_after_change(args, device, SETTING_CHARGE_LIMIT);
	int resume_percent = setting_resume_percent(limit_percent);

	if (!args->is_given[SETTING_SHUTDOWN_AT] && !args->is_given[SETTING_CHARGE_LIMIT])
		return 0;
	if (!shutdown_percent || !resume_percent || shutdown_percent < resume_percent)
		return 0;
	return fail("%s: with charge-limit=%d%% and shutdown-at=%d%%, an outage could shut the board down at once. Raise the limit, or keep shutdown-at under %d%%. Nothing was changed",
		    device->name, limit_percent, shutdown_percent, resume_percent);
}

static int store_change(const struct device *device)
{
	enum medium medium = store_medium(device);

	if (medium == MEDIUM_READ_ONLY)
		return fail("%s: the change lasts only until the next boot, because " STORE_LASTING " is read-only. Make that writable, and run this again",
			    device->name);
	if (store_save(device, true))
		return fail("%s: the change may be lost at the next boot. Mend the error above, and run this again",
			    device->name);
	if (medium != MEDIUM_LASTING)
		note("%s: the change lasts only until the next boot, because " STORE_LASTING " is in memory. To keep it, run this while that is on a disk",
		     device->name);
	return 0;
}

static void warn_about_shutdown(const struct device *device, int level_percent)
{
	if (!device_says(device, "gauge/power_off_when_empty", "1"))
		note("%s: nothing will shut the board down at %d %%, unless a service of yours acts on the Critical level. 'pulsegauge doctor' says how to let the driver do it",
		     device->name, level_percent);
	else if (device_says(device, "status", "Discharging") &&
		 device_number(device, "capacity") <= level_percent)
		note("%s: the battery is discharging and already down to %d %%, so the board will shut down now",
		     device->name, level_percent);
}

/* Needs store_lock(). */
static int apply_changes(const struct arguments *args, const struct device *device)
{
	int id;

	/*
	 * A later restore would undo the change, so it comes first. It reports a damaged file
	 * itself, and that is no reason to refuse a setting.
	 */
	if (!store_was_restored(device))
		store_restore(device);
	if (store_return_charger(device))
		return -1;
	if (args->is_given[SETTING_CHARGE_LIMIT] && store_charger_is_borrowed(device))
		return fail("%s: a calibration is using the charger, so set charge-limit when that has ended. Nothing was changed",
			    device->name);
	if (check_levels(args, device))
		return -1;

	for (id = 0; id < SETTING_COUNT; id++)
		if (args->is_given[id] && setting_write(device, id, args->values[id]))
			return -1;
	if (args->is_given[SETTING_SHUTDOWN_AT] && args->values[SETTING_SHUTDOWN_AT])
		warn_about_shutdown(device, args->values[SETTING_SHUTDOWN_AT]);
	return store_change(device);
}

/* Returns 1, which is the number of batteries, or -1. */
static int change_battery(const struct arguments *args, struct device *device)
{
	int lock, err;

	if (device_open(device, args->common.device) || check_board(args, device))
		return -1;
	if (geteuid())
		return fail("changing a setting needs root: run this with sudo");
	lock = store_lock(device);
	if (lock < 0)
		return -1;
	err = apply_changes(args, device);
	close(lock);
	return err ? -1 : 1;
}

static void copy_key(json_t *to, const json_t *from, const char *key)
{
	json_t *value = json_object_get(from, key);

	if (value)
		json_object_set(to, key, value);
}

/* The keys are those of "status --json". */
static json_t *settings_as_json(const json_t *snapshot)
{
	json_t *object = json_object();
	int id;

	copy_key(object, snapshot, "name");
	for (id = 0; id < SETTING_COUNT; id++)
		copy_key(object, snapshot, owner_settings[id].key);
	copy_key(object, snapshot, "start_threshold_percent");
	copy_key(object, snapshot, "power_off_when_empty");
	return object;
}

static void list_settings(const struct device *devices, int count, bool as_json)
{
	json_t *all = json_array();
	int i;

	for (i = 0; i < count; i++) {
		json_t *snapshot = snapshot_take(&devices[i]);

		if (as_json) {
			json_array_append_new(all, settings_as_json(snapshot));
		} else {
			printf("%s:\n", devices[i].name);
			settings_print(snapshot);
		}
		json_decref(snapshot);
	}
	if (as_json)
		print_json(all);
	else
		json_decref(all);
}

int set_main(int argc, char **argv)
{
	struct device devices[DEVICES_MAX];
	struct arguments args = {};
	int count;

	parse_arguments(&argp, argc, argv, &args);
	count = args.has_changes ? change_battery(&args, devices) :
				   device_find(devices, args.common.device);
	if (count < 0)
		return EXIT_FAILED;
	list_settings(devices, count, args.common.json);
	return EXIT_DONE;
}
