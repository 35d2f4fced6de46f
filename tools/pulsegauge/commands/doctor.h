/* SPDX-License-Identifier: GPL-2.0-only */
/* The doctor command: each examination adds its findings to a list. */
#ifndef PULSEGAUGE_TOOL_DOCTOR_H
#define PULSEGAUGE_TOOL_DOCTOR_H

#include <jansson.h>

#include "device.h"

/*
 * Adds a fault, advice or a note, whose @remedy is NULL. Only a fault makes the command
 * fail. Frees @problem and @remedy.
 */
void finding_add(json_t *findings, bool is_fault, const char *id, char *problem, char *remedy);

/* Checks the modules, the kernel headers and the overlay in the file system under @root. */
void examine_installation(json_t *findings, const char *root);

/* Finds out why a node of the running system's device tree has no battery. */
void examine_binding(json_t *findings, int batteries);

/* Checks who shuts the board down and that @device's files persist, and notes its settings. */
void examine_services(json_t *findings, const struct device *device);

/* Checks the battery itself. With @step, it also applies @load_command; see test_load.h. */
void examine_battery(json_t *findings, const struct device *device, bool step,
		     const char *load_command);

/* Prints the system under @root, for an owner to paste. The running one has an empty @root. */
void print_report(const char *root);

#endif
