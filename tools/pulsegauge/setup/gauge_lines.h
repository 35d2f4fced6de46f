/* SPDX-License-Identifier: GPL-2.0-only */
/* The lines of config.txt that describe the gauge, in setup's block or written by the owner. */
#ifndef PULSEGAUGE_TOOL_SETUP_GAUGE_LINES_H
#define PULSEGAUGE_TOOL_SETUP_GAUGE_LINES_H

#include "overlays.h"
#include "plan.h"

#define BLOCK_BEGIN	"# pulsegauge setup: begin"
#define BLOCK_END	"# pulsegauge setup: end"

enum line_role {
	LINE_OTHER,		/* the owner's, for something else, even if it stands in the block */
	LINE_BLOCK,		/* setup's own */
	LINE_OWNERS_GAUGE,	/* the owner's, for a pulsegauge overlay or its parameters */
};

/**
 * struct gauge_lines - config.txt, sorted
 * @config: the files
 * @root: what they are under
 * @roles: one for each line of @config
 * @begin: the block's first line, or NULL
 * @block_overlay: the name of the overlay that the block loads, or an empty string
 */
struct gauge_lines {
	struct config config;
	const char *root;
	enum line_role *roles;
	const struct config_line *begin;
	char block_overlay[OVERLAY_NAME_MAX];
};

static inline enum line_role role_of(const struct gauge_lines *lines, const struct config_line *line)
{
	return lines->roles[line - lines->config.lines];
}

/* Returns -1 after a message. @lines must be released in either case. */
int gauge_lines_read(struct gauge_lines *lines, const char *root);
void gauge_lines_release(struct gauge_lines *lines);

/*
 * Takes the overlay and its parameters as answers. Returns 1 with them in @plan, 0 if no line
 * loads a gauge, or -1 after a message if one block cannot stand for the lines.
 */
int gauge_lines_answers(const struct gauge_lines *lines, struct plan *plan);

/* Fills what is still open in @plan with what its overlay says where no parameter is given. */
int gauge_lines_defaults(const struct gauge_lines *lines, struct plan *plan);

#endif
