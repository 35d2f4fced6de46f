// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/manager.h"
#include "settings.h"
#include "snapshot.h"

#define START_THRESHOLD		"charge_control_start_threshold"
#define NO_LIMIT_PERCENT	100
/* A lower limit would keep the battery near Low, so it is more likely a typing error. */
#define LIMIT_LEAST_PERCENT	20
/* This is the gap of a desktop's switch too, and it keeps the charger from starting often. */
#define RESUME_GAP_PERCENT	5

const struct setting owner_settings[SETTING_COUNT] = {
	[SETTING_SHUTDOWN_AT] = {
		.name = "shutdown-at",
		.attribute = "capacity_alert_min",
		.key = "shutdown_percent",
		.most_percent = PG_ALERT_MAX_PERCENT,
		.inability = "this board has no shutdown level",
	},
	[SETTING_CHARGE_LIMIT] = {
		.name = "charge-limit",
		.attribute = "charge_control_end_threshold",
		.key = "end_threshold_percent",
		.off = NO_LIMIT_PERCENT,
		.least_percent = LIMIT_LEAST_PERCENT,
		.most_percent = NO_LIMIT_PERCENT,
		.inability = "this board cannot stop its charger",
	},
	[SETTING_RESTART] = {
		.name = "restart",
		.attribute = "gauge/restart_after_outage",
		.key = "restart_after_outage",
		.inability = "this board and its loaded driver have no restart setting",
	},
};

int setting_named(const char *name)
{
	int id;

	for (id = 0; id < SETTING_COUNT; id++)
		if (!strcmp(name, owner_settings[id].name))
			return id;
	return -1;
}

int setting_parse(enum setting_id id, const char *text)
{
	const struct setting *setting = &owner_settings[id];
	size_t digits = strspn(text, "0123456789");
	long percent = strtol(text, NULL, 10);
	const char *unit = text + digits + strspn(text + digits, " ");

	if (!strcasecmp(text, "off"))
		return setting->off;
	if (!setting->most_percent)
		return strcasecmp(text, "on") ? -1 : 1;
	if (!digits || (*unit && strcmp(unit, "%") != 0) || percent < setting->least_percent ||
	    percent > setting->most_percent)
		return -1;
	return (int)percent;
}

/* A start threshold that is left without a limit would still hold a charge back. */
int setting_resume_percent(int limit_percent)
{
	return limit_percent < NO_LIMIT_PERCENT ? limit_percent - RESUME_GAP_PERCENT : 0;
}

int setting_write(const struct device *device, enum setting_id id, int value)
{
	if (id == SETTING_CHARGE_LIMIT &&
	    device_set_number(device, START_THRESHOLD, setting_resume_percent(value)))
		return -1;
	return device_set_number(device, owner_settings[id].attribute, value);
}

static char *shutdown_effect(const json_t *snapshot, double level_percent)
{
	bool powers_off = snapshot_number(snapshot, "power_off_when_empty") > 0;

	if (powers_off && level_percent > 0)
		return format_text("the driver shuts the board down at %.0f %%", level_percent);
	if (powers_off)
		return format_text("the driver shuts the board down at empty");
	if (level_percent > 0)
		return format_text("the battery is Critical at %.0f %%, but the driver does not shut the board down",
				   level_percent);
	return format_text("the driver does not shut the board down");
}

/* A desktop or a write to sysfs may have set the two thresholds in another way than we do. */
static char *limit_effect(const json_t *snapshot, double limit_percent)
{
	double start_percent = snapshot_number(snapshot, "start_threshold_percent");

	if (start_percent > 0 && start_percent < limit_percent)
		return format_text("charging stops at %.0f %% and resumes below %.0f %%",
				   limit_percent, start_percent);
	if (limit_percent < NO_LIMIT_PERCENT)
		return format_text("charging stops at %.0f %%", limit_percent);
	return format_text("the battery is charged fully");
}

char *setting_effect(const json_t *snapshot, enum setting_id id)
{
	double value = snapshot_number(snapshot, owner_settings[id].key);

	if (isnan(value))
		return format_text("%s", owner_settings[id].inability);
	if (id == SETTING_SHUTDOWN_AT)
		return shutdown_effect(snapshot, value);
	if (id == SETTING_CHARGE_LIMIT)
		return limit_effect(snapshot, value);
	/* The driver has this setting even where the board has no way to start a halted system. */
	if (value > 0)
		return format_text("the board starts again when mains returns, if it is able to");
	return format_text("the board stays off when mains returns, unless it starts by itself");
}

static char *setting_as_typed(const json_t *snapshot, const struct setting *setting)
{
	double value = snapshot_number(snapshot, setting->key);

	if (isnan(value))
		return format_text("%s", setting->name);
	if (value == setting->off)
		return format_text("%s=off", setting->name);
	if (!setting->most_percent)
		return format_text("%s=on", setting->name);
	return format_text("%s=%.0f%%", setting->name, value);
}

void settings_print(const json_t *snapshot)
{
	int id;

	for (id = 0; id < SETTING_COUNT; id++) {
		char *typed = setting_as_typed(snapshot, &owner_settings[id]);
		char *effect = setting_effect(snapshot, id);

		printf("  %-17s %s\n", typed, effect);
		free(typed);
		free(effect);
	}
}
