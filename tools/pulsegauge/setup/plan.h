/* SPDX-License-Identifier: GPL-2.0-only */
/* What setup is to make. It is kept, so that a second run and each boot need no answers. */
#ifndef PULSEGAUGE_TOOL_SETUP_PLAN_H
#define PULSEGAUGE_TOOL_SETUP_PLAN_H

#include "catalogue.h"

#define PLAN_DIRECTORY	"/etc/pulsegauge"
#define PLAN_TEXT_MAX	64
#define PLAN_CHANNELS	3

#define PLAN_ADDRESS_FIRST	0x03
#define PLAN_ADDRESS_LAST	0x77

/* With an overlay's name before them, these still fit in the 98 characters of a line. */
#define PLAN_OTHERS_MAX	56

/**
 * struct plan_overlay - parameters that an owner has written by hand, and setup has no option for
 * @cutoff_v: the voltage at which the battery counts as empty
 * @input_channel: of an INA3221
 * @omits_shunt: no shunt was given, so the overlay's own is to stand
 * @others: the rest as they were written, with a comma before each
 */
struct plan_overlay {
	double cutoff_v;
	int input_channel;
	bool omits_shunt;
	char others[PLAN_OTHERS_MAX];
};

/**
 * struct plan - one gauge; what is not known yet is 0, empty, or -1 where 0 is a value
 * @board: on an I2C bus, or NULL if @source is given
 * @source: the name of another power supply
 * @bus: the adapter's number, or -1
 * @adapter: and its name, which finds a USB adapter that has got another number
 * @address: the chip's
 * @chemistry: an &enum pg_chemistry, or -1
 * @capacity_ah: of the label
 * @cells: in series
 * @full_v: the charge voltage, if it is not the chemistry's usual one
 * @shunt_ohm: of a monitor
 * @channel: of an INA3221
 * @is_reversed: a bare monitor reads a discharge as positive
 * @stays_on: the driver is not to shut the board down
 * @uses_overlay: a Raspberry Pi's firmware makes the gauge at each boot
 * @overlay: what only an overlay is told; config.txt keeps this, and setup.json does not
 */
struct plan {
	const struct known_board *board;
	char source[PLAN_TEXT_MAX];
	int bus;
	char adapter[PLAN_TEXT_MAX];
	int address;
	int chemistry;
	double capacity_ah;
	int cells;
	double full_v;
	double shunt_ohm;
	int channel;
	int is_reversed;
	int stays_on;
	int uses_overlay;
	struct plan_overlay overlay;
};

#define PLAN_EMPTY	((struct plan) { .bus = -1, .chemistry = -1 })

/* Whether @name can be that of a power supply, and stand in a description. */
bool plan_is_supply_name(const char *name);

/* Returns 1 with the plan that is kept under @root, 0 if there is none, or -1 after a message. */
int plan_load(struct plan *plan, const char *root);

/* Fills what @plan leaves open from @old. For another board, only the cell's answers hold. */
void plan_inherit(struct plan *plan, const struct plan *old);

/* Returns -1 after a message if the driver would refuse the description of a complete @plan. */
int plan_check(const struct plan *plan);

/* These three give the text of the kept file, of configfs's properties, and of config.txt. */
char *plan_as_json(const struct plan *plan);
char *plan_as_properties(const struct plan *plan);
char *plan_as_overlay(const struct plan *plan);

/* The battery's name in /sys/class/power_supply. */
const char *plan_supply_name(const struct plan *plan);

/* The address that the gauge's device claims on the bus. */
int plan_node_address(const struct plan *plan);

char *plan_path(const char *root);

#endif
