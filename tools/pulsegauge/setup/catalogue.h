/* SPDX-License-Identifier: GPL-2.0-only */
/* The boards that setup knows. Each agrees with the overlay pulsegauge-NAME. */
#ifndef PULSEGAUGE_TOOL_SETUP_CATALOGUE_H
#define PULSEGAUGE_TOOL_SETUP_CATALOGUE_H

#include "util.h"

/* It holds if the bits of @mask equal @value, or with @is_inverted if not. */
struct signature {
	u8 reg;
	u16 mask;	/* a word is read if this has over 8 bits, and nothing if it is 0 */
	u16 value;
	bool is_inverted;
};

enum board_ability {
	BOARD_SEES_MAINS = BIT(0),
	BOARD_LIMITS_CHARGE = BIT(1),
	BOARD_CUTS = BIT(2),
	BOARD_RESTARTS = BIT(3),
};

/**
 * struct known_board - one board
 * @name: as --board takes it
 * @title: as its owner knows it
 * @chip: the middle of its compatible
 * @address: where that answers
 * @cells: in series, or 0 if only the owner knows
 * @signatures: what its registers hold; each is read only if those before it have held
 * @has_id: those tell it from every other chip
 * @is_not_read: any read could change another chip there, so only its answer is looked for
 * @is_modified: its owner has changed it, so it is not looked for
 * @is_bare: it is a monitor by itself, at @address or one of the next few
 * @shunt_uohm: or 0 if it has none, or only the owner knows
 * @controller: the address of a second chip that must answer too, if not 0
 * @node_address: what its device claims, if @address has to stay free
 * @abilities: a mask of &enum board_ability
 * @condition: what those depend on, as sentences for its owner
 * @loss: what its maker's program did and the driver does not
 * @properties: further lines of its description
 * @daemons: words in the command lines of its maker's programs, with a space between them
 */
struct known_board {
	const char *name;
	const char *title;
	const char *chip;
	int address;
	int cells;
	struct signature signatures[3];
	bool has_id;
	bool is_not_read;
	bool is_modified;
	bool is_bare;
	int shunt_uohm;
	int controller;
	int node_address;
	unsigned int abilities;
	const char *condition;
	const char *loss;
	const char *properties;
	const char *daemons;
};

/* A bare monitor is looked for at this many addresses. */
#define BARE_ADDRESSES	6

/* The list ends with a board that has no name. */
extern const struct known_board known_boards[];

const struct known_board *board_named(const char *name);
bool board_is_monitor(const struct known_board *board);

#endif
