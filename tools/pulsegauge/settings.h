/* SPDX-License-Identifier: GPL-2.0-only */
/* The settings that an owner changes with "pulsegauge set": their names, values and meaning. */
#ifndef PULSEGAUGE_TOOL_SETTINGS_H
#define PULSEGAUGE_TOOL_SETTINGS_H

#include <jansson.h>

#include "device.h"

enum setting_id {
	SETTING_SHUTDOWN_AT,
	SETTING_CHARGE_LIMIT,
	SETTING_RESTART,
	SETTING_COUNT,
};

/**
 * struct setting - one setting, whose value is the number in its sysfs file
 * @name: as an owner types it
 * @attribute: that file, which is absent on a board that cannot do this
 * @key: the same number in a snapshot
 * @off: the value that "off" stands for
 * @least_percent: the lowest that can be typed
 * @most_percent: the highest, or 0 for a setting that is only on or off
 * @inability: what a board without @attribute cannot do
 */
struct setting {
	const char *name;
	const char *attribute;
	const char *key;
	int off;
	int least_percent;
	int most_percent;
	const char *inability;
};

extern const struct setting owner_settings[SETTING_COUNT];

/* Returns the &enum setting_id, or -1. */
int setting_named(const char *name);

/* Returns the value that @text stands for, or -1 if the setting has no such value. */
int setting_parse(enum setting_id id, const char *text);

/* The capacity below which charging resumes, under a limit that setting_write() has set. */
int setting_resume_percent(int limit_percent);

/* Returns -1 after a message. */
int setting_write(const struct device *device, enum setting_id id, int value);

/* What the board will do under the setting that @snapshot has, as a clause to be freed. */
char *setting_effect(const json_t *snapshot, enum setting_id id);

/* Prints an indented line for each setting, with its value as it is typed and its effect. */
void settings_print(const json_t *snapshot);

#endif
