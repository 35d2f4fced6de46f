/* SPDX-License-Identifier: GPL-2.0-only */
/* A battery's figures in ordinary units, as status and monitor print them. */
#ifndef PULSEGAUGE_TOOL_SNAPSHOT_H
#define PULSEGAUGE_TOOL_SNAPSHOT_H

#include <jansson.h>

#include "device.h"

/* Figures that the board cannot measure are left out. */
json_t *snapshot_take(const struct device *device);

/* These return NAN and an empty string for a figure that was left out. */
double snapshot_number(const json_t *snapshot, const char *key);
const char *snapshot_text(const json_t *snapshot, const char *key);

/* What the estimate rests on, in words that follow "from". */
const char *snapshot_method_text(const json_t *snapshot);

/* Prints the times that are known, as a clause that follows the status. */
void snapshot_print_times(const json_t *snapshot);

/* Formats a duration as in "2 h 05 min". @text must hold DEVICE_TEXT_MAX bytes. */
const char *duration_text(double length_s, char *text);

#endif
