/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Looks for known boards and batteries. It reads only where a known board would be, and only
 * registers whose number is no command to another common chip at that address.
 */
#ifndef PULSEGAUGE_TOOL_SETUP_SCAN_H
#define PULSEGAUGE_TOOL_SETUP_SCAN_H

#include "plan.h"

#define FINDS_MAX	32
#define PI_BUS		1

/* Each find is a plan that says only where the battery is. */
struct finds {
	struct plan list[FINDS_MAX];
	int count;
};

bool scan_has_bus(int bus);

/* The adapter's name without what changes from one plug-in to the next, or an empty string. */
void scan_adapter_name(int bus, char *name);

/* The bus whose adapter is @plan's now, or -1. */
int scan_find_bus(const struct plan *plan);

/* Returns -1 after a message if the bus cannot be opened. */
int scan_bus(struct finds *finds, int bus);

/* A PC's own buses hold memory and displays, which some reads upset, so these are left out. */
int scan_usb_buses(struct finds *finds);

void scan_supplies(struct finds *finds);

/* Warns of each running program of the maker's that would use the same chip. */
void scan_daemons(const struct known_board *board);

#endif
