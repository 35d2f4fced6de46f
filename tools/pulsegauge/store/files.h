/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Paths, locking and JSON for the files that are stored for each battery.
 * Documentation/formats.rst describes them. Files under STORE_LASTING are on flash and
 * are written seldom. Files under STORE_RUNNING are in memory, so writes cost nothing.
 */
#ifndef PULSEGAUGE_TOOL_STORE_FILES_H
#define PULSEGAUGE_TOOL_STORE_FILES_H

#include <jansson.h>

#include "device.h"
#include "medium.h"

#define STORE_LASTING	"/var/lib/pulsegauge"
#define STORE_RUNNING	"/run/pulsegauge"

/* The path of a battery's @file under @place, to be freed. */
char *store_path(const struct device *device, const char *place, const char *file);

/* What a battery's files under STORE_LASTING are kept on. */
enum medium store_medium(const struct device *device);

/* Those below that return an int return -1 after printing an error. */

/* Makes both directories, and waits for any other writer. Closing the result unlocks. */
int store_lock(const struct device *device);

/* NULL if the file is absent, or after a message if it is not a JSON object. */
json_t *store_load_json(const struct device *device, const char *place, const char *file);

/* Fails if the battery has gone, since @object may then lack values or hold another binding's. */
int store_write_json(const struct device *device, const char *place, const char *file,
		     const json_t *object);

/* Renames a file under STORE_LASTING to the first free name of the form STEM-N. */
int store_set_aside(const struct device *device, const char *file, const char *stem);

#endif
