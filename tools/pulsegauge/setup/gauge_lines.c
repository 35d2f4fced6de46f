// SPDX-License-Identifier: GPL-2.0-only
#include <arpa/inet.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "core/cell/chemistry.h"
#include "gauge_lines.h"
#include "scan.h"

#define ANSWERS		"addr capacity cells channel chemistry cutoff full input_channel poweroff reversed shunt"
#define PARAMETER_MAX	100

struct parameter {
	char text[PARAMETER_MAX];
	char name[PARAMETER_MAX];
	const char *value;
};

/* Takes the next of "a=1,b,c=2" from @list. A name by itself is turned on. */
static bool next_parameter(const char **list, struct parameter *parameter)
{
	int length;

	*list += strspn(*list, ",: \t");
	length = **list == '#' ? 0 : (int)strcspn(*list, ", \t");
	snprintf(parameter->text, PARAMETER_MAX, "%.*s", length, *list);
	*list += length;
	length = (int)strcspn(parameter->text, "=");
	snprintf(parameter->name, PARAMETER_MAX, "%.*s", length, parameter->text);
	parameter->value = parameter->text[length] ? parameter->text + length + 1 : "on";
	return *parameter->text;
}

/* Counts the parameters in @list that @overlay has, or with @is_had false, those that it lacks. */
static int count_parameters(const char *list, const struct content *overlay, bool is_had)
{
	struct parameter parameter;
	int count = 0;
	size_t size;

	while (next_parameter(&list, &parameter))
		count += is_had == (is_one_of(parameter.name, ANSWERS) ||
				    overlay_property(overlay, parameter.name, &size));
	return count;
}

static bool begins_with(const struct config_line *line, const char *start)
{
	return !strncmp(line->row->text, start, strlen(start));
}

static bool is_block_frame(const struct gauge_lines *lines, const struct config_line *line)
{
	return begins_with(line, BLOCK_BEGIN) || begins_with(line, BLOCK_END) ||
	       (line == lines->begin + 1 && begins_with(line, "[all]")) ||
	       begins_with(line, "dtparam=i2c_arm=") || !strcmp(line->row->text, "dtoverlay=");
}

/* A dtparam line is for the overlay that was loaded last, if that has such a parameter. */
static int sort_lines(struct gauge_lines *lines)
{
	const struct config *config = &lines->config;
	bool in_block = false, in_scope = false;
	const struct config_line *line;
	struct content overlay = {};
	char name[OVERLAY_NAME_MAX];
	int err = 0;

	config_for_each(line, config) {
		const char *list = config_line_value(line, "dtparam");
		bool is_gauge = overlay_named(line, name);

		if (begins_with(line, BLOCK_BEGIN)) {
			if (lines->begin && lines->begin->row != line->row)
				err = config_fail(line, "setup's block is here a second time; remove one");
			lines->begin = line;
			in_block = true;
			in_scope = true;
		} else if (is_gauge) {
			free(overlay.bytes);
			err |= overlay_read_installed(&overlay, lines->root, name);
			if (in_block)
				snprintf(lines->block_overlay, OVERLAY_NAME_MAX, "%s", name);
			in_scope = true;
		} else if (config_line_value(line, "dtoverlay") && (line->boots & config->boots)) {
			in_scope = false;
		} else if (list && in_scope && line->boots) {
			is_gauge = count_parameters(list, &overlay, true);
		}

		if (in_block && (is_gauge || is_block_frame(lines, line)))
			lines->roles[line - config->lines] = LINE_BLOCK;
		else if (is_gauge)
			lines->roles[line - config->lines] = LINE_OWNERS_GAUGE;
		if (in_block && begins_with(line, BLOCK_END)) {
			in_block = false;
			in_scope = false;
		}
	}
	free(overlay.bytes);
	if (in_block)
		return config_fail(lines->begin, "the line '" BLOCK_END "' does not follow; mend that by hand");
	return err;
}

int gauge_lines_read(struct gauge_lines *lines, const char *root)
{
	*lines = (struct gauge_lines) { .root = root };
	if (config_read(&lines->config, root))
		return -1;
	lines->roles = allocate(lines->config.count, sizeof(*lines->roles));
	return sort_lines(lines);
}

void gauge_lines_release(struct gauge_lines *lines)
{
	config_release(&lines->config);
	free(lines->roles);
}

/* Returns -1 for what is neither a number of 32 bits nor a word for on or off. */
static s64 parse_value(const char *text)
{
	char *end;
	s64 value = strtoll(text, &end, 0);

	if (!*text || is_one_of(text, "on yes y true"))
		return 1;
	if (is_one_of(text, "off no n false"))
		return 0;
	return *end || value < 0 || value > UINT32_MAX ? -1 : value;
}

static int keep_as_written(const struct config_line *line, const struct parameter *parameter,
			   char *others)
{
	size_t used = strlen(others);

	if (used + 1 + strlen(parameter->text) >= PLAN_OTHERS_MAX)
		return config_fail(line, "setup has no room for %s; remove the parameters that are not needed",
				   parameter->text);
	others[used] = ',';
	memcpy(others + used + 1, parameter->text, strlen(parameter->text) + 1);
	return 0;
}

static int take_parameter(const struct config_line *line, const struct parameter *parameter,
			  struct plan *plan)
{
	const char *name = parameter->name;
	s64 value = parse_value(parameter->value);
	int count = (int)min_t(s64, value, S32_MAX);

	if (!strcmp(name, "chemistry"))
		value = pg_chemistry_named(parameter->value);
	if (value < 0 && is_one_of(name, ANSWERS))
		return config_fail(line, "%s cannot be '%s'; correct it, or remove it", name,
				   parameter->value);

	if (!strcmp(name, "chemistry"))
		plan->chemistry = (int)value;
	else if (!strcmp(name, "capacity"))
		plan->capacity_ah = (double)value / 1e6;
	else if (!strcmp(name, "cells"))
		plan->cells = count;
	else if (!strcmp(name, "full"))
		plan->full_v = (double)value / 1e6;
	else if (!strcmp(name, "cutoff"))
		plan->overlay.cutoff_v = (double)value / 1e6;
	else if (!strcmp(name, "poweroff"))
		plan->stays_on = !value;
	else if (!strcmp(name, "addr"))
		plan->address = count;
	else if (!strcmp(name, "shunt"))
		plan->shunt_ohm = (double)value / 1e6;
	else if (!strcmp(name, "channel"))
		plan->channel = count;
	else if (!strcmp(name, "input_channel"))
		plan->overlay.input_channel = count;
	else if (!strcmp(name, "reversed") && (value || plan->board->is_bare))
		plan->is_reversed = !!value;
	else
		return keep_as_written(line, parameter, plan->overlay.others);
	return 0;
}

/* The block holds for every model, so it can stand only for one overlay that this Pi loads. */
static int take_overlay(const struct config_line *line, const char *name, u64 *boots,
			struct plan *plan)
{
	const struct known_board *board = board_named(name);

	if (!board)
		return config_fail(line, "setup cannot set up the overlay pulsegauge-%s. Go on editing this line by hand, or remove it to use setup",
				   name);
	if (plan->board && plan->board != board)
		return config_fail(line, "this loads a second gauge, and setup makes only one; remove the line that is not for your board");
	*boots &= line->boots;
	if (!*boots)
		return config_fail(line, "this gauge is for another model of Pi, and setup makes one for all; move the line under [all], or remove it");
	plan->board = board;
	plan->bus = PI_BUS;
	return 0;
}

/* Taking such a line over would take the other parameter away from the rest of the Pi. */
static int refuse_mixed_line(const struct gauge_lines *lines, const struct config_line *line,
			     const char *list, const struct plan *plan)
{
	struct content overlay;
	int err = overlay_read_installed(&overlay, lines->root, plan->board->name);

	if (!err && count_parameters(list, &overlay, false) && count_parameters(list, &overlay, true))
		err = config_fail(line, "this has parameters of the gauge and others; put the others on a line of their own");
	free(overlay.bytes);
	return err;
}

int gauge_lines_answers(const struct gauge_lines *lines, struct plan *plan)
{
	u64 boots = lines->config.boots;
	const struct config_line *line;
	struct parameter parameter;
	char name[OVERLAY_NAME_MAX];

	config_for_each(line, &lines->config) {
		const char *list = overlay_named(line, name);

		if (list) {
			if (take_overlay(line, name, &boots, plan))
				return -1;
		} else {
			list = config_line_value(line, "dtparam");
			if (!list || !plan->board || role_of(lines, line) == LINE_OTHER ||
			    !(line->boots & boots) || begins_with(line, "dtparam=i2c_arm="))
				continue;
			if (refuse_mixed_line(lines, line, list, plan))
				return -1;
		}
		while (next_parameter(&list, &parameter))
			if (take_parameter(line, &parameter, plan))
				return -1;
	}
	return !!plan->board;
}

static u32 number_in(const struct content *overlay, const char *property)
{
	size_t size;
	const char *bytes = overlay_property(overlay, property, &size);
	u32 number = 0;

	if (bytes && size == sizeof(number))
		memcpy(&number, bytes, size);
	return ntohl(number);
}

int gauge_lines_defaults(const struct gauge_lines *lines, struct plan *plan)
{
	struct plan defaults = *plan;
	struct content overlay;
	size_t size;

	if (overlay_read_installed(&overlay, lines->root, plan->board->name))
		return -1;
	defaults.chemistry = pg_chemistry_named(overlay_property(&overlay, "pulsegauge,chemistry",
								 &size) ?: "li-ion");
	defaults.capacity_ah = number_in(&overlay, "pulsegauge,capacity-microamp-hours") / 1e6;
	defaults.cells = (int)number_in(&overlay, "pulsegauge,cells-in-series");
	defaults.channel = (int)number_in(&overlay, "pulsegauge,channel");
	defaults.shunt_ohm = number_in(&overlay, "shunt-resistor-micro-ohms") / 1e6;
	plan_inherit(plan, &defaults);
	free(overlay.bytes);
	return 0;
}
