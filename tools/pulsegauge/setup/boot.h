/* SPDX-License-Identifier: GPL-2.0-only */
/* A Raspberry Pi's boot files: one marked block in config.txt, and one overlay. */
#ifndef PULSEGAUGE_TOOL_SETUP_BOOT_H
#define PULSEGAUGE_TOOL_SETUP_BOOT_H

#include "gauge_lines.h"

/*
 * With no @plan, the block only turns I2C on. With one, the owner's own lines for a gauge become
 * comments, until boot_undo(). Both only collect their changes, and return -1 after a message.
 */
int boot_install(struct edits *edits, struct gauge_lines *lines, const struct plan *plan);
int boot_undo(struct edits *edits, struct gauge_lines *lines);

#endif
