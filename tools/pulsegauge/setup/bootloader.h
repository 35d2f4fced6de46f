/* SPDX-License-Identifier: GPL-2.0-only */
/* The settings in a Raspberry Pi's bootloader EEPROM that some boards need to restart the Pi. */
#ifndef PULSEGAUGE_TOOL_SETUP_BOOTLOADER_H
#define PULSEGAUGE_TOOL_SETUP_BOOTLOADER_H

#include "catalogue.h"
#include "edits.h"

enum bootloader_state {
	BOOTLOADER_FITS,	/* or the board needs nothing of it */
	BOOTLOADER_WAITS,	/* it has been set, and takes that up at the next boot */
	BOOTLOADER_DIFFERS,
	BOOTLOADER_UNKNOWN,
	BOOTLOADER_CANNOT,	/* no setting helps on this model */
};

/* Unless it fits, @problem and @remedy are sentences for the owner, with no full stop. */
struct bootloader_verdict {
	enum bootloader_state state;
	char problem[256];
	const char *remedy;
};

/* @board may be NULL. With a @root, this is a card, and the EEPROM is unknown. */
void bootloader_examine(struct bootloader_verdict *verdict, const struct known_board *board,
			const char *root);

/* Whether this Pi's bootloader is as @board needs it, at the latest from the next boot on. */
bool bootloader_lets_board_restart(const struct known_board *board);

/*
 * Gives it the settings that @board needs, and keeps all others. @boot is the boot partition's
 * folder, or NULL. Returns -1 after a message. This cannot be taken back.
 */
int bootloader_set(struct edits *edits, const struct known_board *board, const char *boot);

#endif
