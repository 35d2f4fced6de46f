/* SPDX-License-Identifier: GPL-2.0-only */
/* The overlays pulsegauge-NAME.dtbo: those that are installed, and their copies for the firmware. */
#ifndef PULSEGAUGE_TOOL_SETUP_OVERLAYS_H
#define PULSEGAUGE_TOOL_SETUP_OVERLAYS_H

#include "config_txt.h"

#define OVERLAY_NAME_MAX	64

/*
 * If @line loads one of these overlays in any boot, puts its NAME in @name and returns the
 * parameters that follow. Otherwise it returns NULL.
 */
const char *overlay_named(const struct config_line *line, char name[OVERLAY_NAME_MAX]);

/* The path of the copy under one of a config's prefixes. */
char *overlay_path(const char *prefix, const char *name);

/* Returns -1 after a message. @content stays empty if no such overlay is installed. */
int overlay_read_installed(struct content *content, const char *root, const char *name);

/* The value of the first property called @name in a compiled @overlay, or NULL. */
const char *overlay_property(const struct content *overlay, const char *name, size_t *size);

/* Renews each copy that is there, and makes those that config.txt names. Returns 0 or -1. */
int overlays_refresh(struct edits *edits, const struct config *config);

#endif
