/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A Raspberry Pi's config.txt as the firmware reads it, with its included files and its filters.
 *
 * A line holds in some boots and not in others. A set of boots has one bit for each model, with
 * and without tryboot, and with the filters that only the firmware can judge true and false.
 */
#ifndef PULSEGAUGE_TOOL_SETUP_CONFIG_TXT_H
#define PULSEGAUGE_TOOL_SETUP_CONFIG_TXT_H

#include "edits.h"

#define CONFIG_EVERY_BOOT	(~0ULL)
#define CONFIG_FILES_MAX	32
#define CONFIG_PREFIXES_MAX	8

/**
 * struct config_row - one line of one file
 * @bytes: as they are in the file, with the line end
 * @text: the same with no white space around it
 * @replacement: what config_file_text() gives in its place, if not NULL
 */
struct config_row {
	char *bytes;
	char *text;
	char *replacement;
};

struct config_file {
	char *path;
	struct config_row *rows;
	size_t count;
	bool has_byte_order_mark;
	bool is_being_read;
};

/* A row where the firmware comes to it, and the boots in which it holds there. */
struct config_line {
	struct config_file *file;
	struct config_row *row;
	u64 boots;
};

/**
 * struct config - all that the firmware reads
 * @directory: the boot partition's, or NULL if this is no Raspberry Pi
 * @files: config.txt, and then those that it includes
 * @file_count: how many of them
 * @lines: in the firmware's order
 * @count: how many of them
 * @room: and for how many there is memory
 * @boots: those that this Pi can make
 * @prefixes: what stands before an overlay's name in its path, in one or another of @boots
 * @prefix_count: how many of them
 */
struct config {
	char *directory;
	struct config_file files[CONFIG_FILES_MAX];
	size_t file_count;
	struct config_line *lines;
	size_t count;
	size_t room;
	u64 boots;
	char *prefixes[CONFIG_PREFIXES_MAX];
	size_t prefix_count;
};

#define config_for_each(line, config) \
	for ((line) = (config)->lines; (line) && (line) < (config)->lines + (config)->count; (line)++)

/* Says what is wrong with a line, and evaluates to -1. */
#define config_fail(line, ...) \
	fail_at((line)->file->path, (line)->row - (line)->file->rows + 1, __VA_ARGS__)

/* Returns -1 after a message. @config must be released in either case. */
int config_read(struct config *config, const char *root);
void config_release(struct config *config);

/* Puts @text, which it frees, in the place of @line. */
void config_replace(const struct config_line *line, char *text);

/* The text of @file with the replacements so far. */
char *config_file_text(const struct config_file *file);

/* What follows "@key=" in @line, or NULL. */
const char *config_line_value(const struct config_line *line, const char *key);

/* The value of @key that this Pi is sure to boot with, or an empty string. */
const char *config_value(const struct config *config, const char *key);

#endif
