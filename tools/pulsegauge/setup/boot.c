// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "boot.h"

#define COPY_SUFFIX	".before-pulsegauge"
#define TAKEN_OVER	"# pulsegauge setup has taken over: "
#define SCOPE_NOTE	"# pulsegauge setup keeps the dtparam lines below from the overlay above:"
#define SCOPE_END	"dtoverlay=\n"

static void drop_line(const struct config_line *line)
{
	config_replace(line, format_text("%s", ""));
}

/* The owner's next line after @line that is neither blank nor a comment, or NULL. */
static const struct config_line *next_setting(const struct gauge_lines *lines,
					      const struct config_line *line)
{
	while (++line < lines->config.lines + lines->config.count)
		if (role_of(lines, line) == LINE_OTHER && *line->row->text && *line->row->text != '#')
			return line;
	return NULL;
}

/* Whether, with the gauge at @place gone, a later dtparam line would reach an earlier overlay. */
static bool ends_a_scope(const struct gauge_lines *lines, const struct config_line *place)
{
	const struct config_line *line;
	const char *overlay = "";

	for (line = lines->config.lines; line < place; line++)
		if (role_of(lines, line) == LINE_OTHER && line->boots)
			overlay = config_line_value(line, "dtoverlay") ?: overlay;
	while ((line = next_setting(lines, line)) && !config_line_value(line, "dtoverlay"))
		if (config_line_value(line, "dtparam"))
			return *overlay;
	return false;
}

static void take_over_lines(const struct gauge_lines *lines)
{
	const struct config_line *line;

	config_for_each(line, &lines->config) {
		bool ends_scope;

		if (role_of(lines, line) != LINE_OWNERS_GAUGE)
			continue;
		ends_scope = config_line_value(line, "dtoverlay") && ends_a_scope(lines, line);
		config_replace(line, format_text("%s" TAKEN_OVER "%s",
						 ends_scope ? SCOPE_NOTE "\n" SCOPE_END : "",
						 line->row->bytes));
	}
}

/* Returns whether one of the lines that come back loads the block's overlay. */
static bool give_back_lines(const struct gauge_lines *lines)
{
	char *stem = format_text("dtoverlay=pulsegauge-%s", lines->block_overlay);
	const struct config_line *line;
	bool needs_overlay = false;

	config_for_each(line, &lines->config) {
		if (!strncmp(line->row->bytes, TAKEN_OVER, strlen(TAKEN_OVER))) {
			config_replace(line, format_text("%s", line->row->bytes + strlen(TAKEN_OVER)));
			needs_overlay |= !!strstr(line->row->bytes, stem);
		} else if (line > lines->config.lines && !strcmp(line[-1].row->text, SCOPE_NOTE) &&
			   !strcmp(line->row->text, "dtoverlay=")) {
			drop_line(line - 1);
			drop_line(line);
		}
		needs_overlay |= role_of(lines, line) == LINE_OWNERS_GAUGE &&
				 strstr(line->row->bytes, stem);
	}
	free(stem);
	return needs_overlay;
}

/* Puts @text, which it frees, where the block begins. */
static void replace_block(const struct gauge_lines *lines, char *text)
{
	const struct config_line *line;

	config_for_each(line, &lines->config)
		if (role_of(lines, line) == LINE_BLOCK)
			drop_line(line);
	config_replace(lines->begin, text);
}

/* The block came with a line end before it, since the file may have lacked its last one. */
static void remove_separator(const struct config_file *file, struct config_row *begin)
{
	struct config_row *row, *before = begin - 1;
	const char *bytes = before->replacement ?: before->bytes;
	bool is_blank = bytes[strspn(bytes, "\r")] == '\n', is_last = true;
	char *shorter;

	for (row = begin; row < file->rows + file->count; row++)
		is_last &= row->replacement && !*row->replacement;
	if (!is_blank && !is_last)
		return;
	shorter = format_text("%.*s", is_blank ? 0 : (int)strlen(bytes) - 1, bytes);
	free(before->replacement);
	before->replacement = shorter;
}

/* The owner's lines after the block keep what it did for them: its [all], and its end of scope. */
static void remove_block(const struct gauge_lines *lines)
{
	const struct config_line *begin = lines->begin, *next = next_setting(lines, begin);
	bool ends_filter = begin->boots != CONFIG_EVERY_BOOT && next &&
			   strcasecmp(next->row->text, "[all]") != 0;

	replace_block(lines, format_text("%s%s", ends_filter ? "[all]\n" : "",
					 ends_a_scope(lines, begin) ? SCOPE_END : ""));
	if (begin->row > begin->file->rows)
		remove_separator(begin->file, begin->row);
}

/* @appendix goes at the end of config.txt. An included file that is not there stays away. */
static int write_files(struct edits *edits, const struct config *config, const char *appendix)
{
	int err = 0;
	size_t i;

	for (i = 0; !err && i < config->file_count; i++) {
		char *rows = config_file_text(&config->files[i]);
		char *text = format_text("%s%s", rows, i ? "" : appendix);

		if (!i || config->files[i].count)
			err = edits_write(edits, config->files[i].path, text, strlen(text));
		free(text);
		free(rows);
	}
	return err;
}

/* Copies a file if it is there. Returns 1 if it was, 0 if not, or -1. */
static int copy_file(struct edits *edits, const char *from, const char *to)
{
	struct content content;
	int result = content_read(&content, from);

	if (content.bytes)
		result = edits_write(edits, to, content.bytes, content.size) ? -1 : 1;
	free(content.bytes);
	return result;
}

static int add_overlay(struct edits *edits, const struct gauge_lines *lines, const char *name)
{
	bool is_own = !strcmp(lines->block_overlay, name);
	struct content installed;
	int err = overlay_read_installed(&installed, edits->root, name);
	size_t i;

	if (!err && !installed.bytes)
		return fail("pulsegauge-%s.dtbo is not in /usr/share/pulsegauge/overlays; install the package",
			    name);
	for (i = 0; !err && i < lines->config.prefix_count; i++) {
		char *path = overlay_path(lines->config.prefixes[i], name);
		char *copy_path = format_text("%s" COPY_SUFFIX, path);

		if (!is_own && access(copy_path, F_OK) && copy_file(edits, path, copy_path) < 0)
			err = -1;
		else
			err = edits_write(edits, path, installed.bytes, installed.size);
		free(copy_path);
		free(path);
	}
	free(installed.bytes);
	return err;
}

/* The file that the block's overlay replaced comes back. If there was none, @is_needed decides. */
static int remove_overlay(struct edits *edits, const struct gauge_lines *lines, bool is_needed)
{
	int result = 0;
	size_t i;

	for (i = 0; *lines->block_overlay && !result && i < lines->config.prefix_count; i++) {
		char *path = overlay_path(lines->config.prefixes[i], lines->block_overlay);
		char *copy_path = format_text("%s" COPY_SUFFIX, path);

		result = copy_file(edits, copy_path, path);
		if (result > 0)
			result = edits_remove(edits, copy_path);
		else if (!result && !is_needed)
			result = edits_remove(edits, path);
		free(copy_path);
		free(path);
	}
	return result;
}

static int write_block(struct edits *edits, const struct gauge_lines *lines, const struct plan *plan)
{
	const char *path = lines->config.files->path;
	char *copy_path = format_text("%s" COPY_SUFFIX, path);
	char *gauge = plan ? plan_as_overlay(plan) : NULL;
	char *block = format_text("\n" BLOCK_BEGIN ". 'pulsegauge setup --undo' removes this.\n[all]\ndtparam=i2c_arm=on\n%s" BLOCK_END "\n",
				  gauge ?: "");
	int err = 0, before;

	if (plan)
		take_over_lines(lines);
	if (lines->begin)
		replace_block(lines, format_text("%s", block + 1));
	else if (copy_file(edits, path, copy_path) < 0)
		err = -1;
	before = edits->count;
	if (!err)
		err = write_files(edits, &lines->config, lines->begin ? "" : block);
	if (edits->is_dry && edits->count > before)
		fputs(block + 1, stdout);
	free(block);
	free(gauge);
	free(copy_path);
	return err;
}

/* In this order, config.txt never names an overlay that is not there, even after a power cut. */
int boot_install(struct edits *edits, struct gauge_lines *lines, const struct plan *plan)
{
	if (plan && add_overlay(edits, lines, plan->board->name))
		return -1;
	if (write_block(edits, lines, plan))
		return -1;
	if (plan && !strcmp(lines->block_overlay, plan->board->name))
		return 0;
	return remove_overlay(edits, lines, false);
}

/* What the owner has changed in config.txt since then stays. */
int boot_undo(struct edits *edits, struct gauge_lines *lines)
{
	char *copy_path = format_text("%s" COPY_SUFFIX, lines->config.files->path);
	bool needs_overlay = give_back_lines(lines);
	int err;

	if (lines->begin)
		remove_block(lines);
	err = write_files(edits, &lines->config, "");
	if (!err)
		err = remove_overlay(edits, lines, needs_overlay);
	if (!err)
		err = edits_remove(edits, copy_path);
	free(copy_path);
	return err;
}
