// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <jansson.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/cell/chemistry.h"
#include "plan.h"

#define FORMAT	1
#define LAYOUT	"{s:i, s:s, s:s, s:i, s:s, s:i, s:s, s:F, s:i, s:F, s:F, s:i, s:b, s:b, s:b}"

char *plan_path(const char *root)
{
	return format_text("%s" PLAN_DIRECTORY "/setup.json", root);
}

int plan_node_address(const struct plan *plan)
{
	return plan->board && plan->board->node_address ? plan->board->node_address : plan->address;
}

bool plan_is_supply_name(const char *name)
{
	return *name && strlen(name) < PLAN_TEXT_MAX && !strpbrk(name, "/\"\n");
}

static bool is_whole(const struct plan *plan)
{
	return (plan->board || plan_is_supply_name(plan->source)) && plan->chemistry >= 0 &&
	       plan->capacity_ah >= 1e-6 && plan->capacity_ah <= 500 && plan->cells >= 1;
}

int plan_load(struct plan *plan, const char *root)
{
	const char *board = "", *source = "", *adapter = "", *chemistry = "";
	char *path = plan_path(root);
	int format = 0, result = 1;
	json_error_t error;
	json_t *json = json_load_file(path, 0, &error);

	if (!json && access(path, F_OK) && errno == ENOENT) {
		result = 0;
	} else if (!json ||
		   json_unpack_ex(json, &error, 0, LAYOUT, "format", &format, "board", &board,
				  "source", &source, "bus", &plan->bus, "adapter", &adapter,
				  "address", &plan->address, "chemistry", &chemistry,
				  "capacity_ah", &plan->capacity_ah, "cells", &plan->cells,
				  "full_v", &plan->full_v, "shunt_ohm", &plan->shunt_ohm,
				  "channel", &plan->channel, "reversed", &plan->is_reversed,
				  "stays_on", &plan->stays_on, "overlay", &plan->uses_overlay)) {
		result = fail("%s: %s; mend it, or run 'pulsegauge setup --undo'", path, error.text);
	} else {
		plan->board = board_named(board);
		plan->chemistry = pg_chemistry_named(chemistry);
		snprintf(plan->source, sizeof(plan->source), "%s", source);
		snprintf(plan->adapter, sizeof(plan->adapter), "%s", adapter);
		if (format != FORMAT || !is_whole(plan))
			result = fail("%s describes no battery that this release knows; run 'pulsegauge setup --undo'",
				      path);
	}
	json_decref(json);
	free(path);
	return result;
}

void plan_inherit(struct plan *plan, const struct plan *old)
{
	plan->chemistry = plan->chemistry < 0 ? old->chemistry : plan->chemistry;
	plan->capacity_ah = plan->capacity_ah > 0 ? plan->capacity_ah : old->capacity_ah;
	plan->stays_on |= old->stays_on;
	if ((plan->board && plan->board != old->board) ||
	    (*plan->source && strcmp(plan->source, old->source) != 0))
		return;

	plan->board = old->board;
	memcpy(plan->source, old->source, sizeof(plan->source));
	plan->bus = plan->bus < 0 ? old->bus : plan->bus;
	plan->address = plan->address ?: old->address;
	plan->cells = plan->cells ?: old->cells;
	plan->channel = plan->channel ?: old->channel;
	plan->full_v = plan->full_v > 0 ? plan->full_v : old->full_v;
	plan->shunt_ohm = plan->shunt_ohm > 0 ? plan->shunt_ohm : old->shunt_ohm;
	plan->is_reversed |= old->is_reversed;
}

static int check_voltage(const struct plan *plan, double voltage_v, enum pg_voltage_kind kind,
			 const char *what, const char *remedy)
{
	const struct pg_chemistry_info *info = &pg_chemistries[plan->chemistry];
	s64 low_uv, high_uv;

	if (pg_voltage_suits(info, plan->cells, kind, to_integer(voltage_v * 1e6), &low_uv, &high_uv))
		return 0;
	return fail("the %s of %d %s cell%s in series must be %.3f to %.3f V, not %g V; %s, --chemistry or --cells",
		    what, plan->cells, info->name, plan->cells > 1 ? "s" : "",
		    (double)low_uv / 1e6, (double)high_uv / 1e6, voltage_v, remedy);
}

int plan_check(const struct plan *plan)
{
	s64 capacity_nc = to_integer(fmin(plan->capacity_ah, 1e3) * 1e6) * PG_UAH_NC;

	/* The options have these limits too, but a file may have been written by hand. */
	if (capacity_nc < PG_CAPACITY_MIN_NC || capacity_nc > PG_CAPACITY_MAX_NC)
		return fail("the driver takes no capacity of %g Ah; give --capacity", plan->capacity_ah);
	if (plan->cells > PG_CELLS_MAX)
		return fail("the driver takes no more than %d cells; give --cells", PG_CELLS_MAX);
	if (plan->shunt_ohm < 0 || plan->shunt_ohm * 1e6 > UINT32_MAX)
		return fail("the driver takes no shunt of %g Ohm; give --shunt", plan->shunt_ohm);
	if (plan->board && (plan->address < PLAN_ADDRESS_FIRST || plan->address > PLAN_ADDRESS_LAST))
		return fail("%#x is no I2C address; give --address", plan->address);
	if (plan->channel < 0 || max(plan->channel, plan->overlay.input_channel) > PLAN_CHANNELS ||
	    (plan->channel && plan->channel == plan->overlay.input_channel))
		return fail("the battery and the input each need a channel of their own, from 1 to %d; correct --channel, or input_channel in config.txt",
			    PLAN_CHANNELS);
	if (check_voltage(plan, plan->full_v, PG_VOLTAGE_OF_CHARGE, "charge voltage", "correct --full"))
		return -1;
	return check_voltage(plan, plan->overlay.cutoff_v, PG_VOLTAGE_OF_EMPTY, "cut-off",
			     "correct cutoff in config.txt");
}

char *plan_as_json(const struct plan *plan)
{
	json_t *json = json_pack("{s:i, s:s, s:s, s:i, s:o, s:i, s:s, s:f, s:i, s:f, s:f, s:i, s:b, s:b, s:b}",
				 "format", FORMAT, "board", plan->board ? plan->board->name : "",
				 "source", plan->source, "bus", plan->bus,
				 "adapter", json_string(plan->adapter) ?: json_string(""),
				 "address", plan->address,
				 "chemistry", pg_chemistries[plan->chemistry].name,
				 "capacity_ah", plan->capacity_ah, "cells", plan->cells,
				 "full_v", plan->full_v, "shunt_ohm", plan->shunt_ohm,
				 "channel", plan->channel, "reversed", plan->is_reversed,
				 "stays_on", plan->stays_on, "overlay", plan->uses_overlay);
	char *dump = json_dumps(json, JSON_INDENT(2) | JSON_REAL_PRECISION(9));
	char *text = format_text("%s\n", dump ?: "");

	free(dump);
	json_decref(json);
	return text;
}

/* Prints what the owner has said, either as an overlay's parameters or as properties. */
static void print_choices(FILE *out, const struct plan *plan, bool as_overlay)
{
	double shunt_ohm = as_overlay && plan->overlay.omits_shunt ? 0 : plan->shunt_ohm;
	const struct {
		const char *parameter;
		const char *property;
		s64 value;
		bool is_flag;
	} choices[] = {
		{ "capacity", "pulsegauge,capacity-microamp-hours", to_integer(plan->capacity_ah * 1e6) },
		{ "cells", "pulsegauge,cells-in-series", plan->cells },
		{ "full", "pulsegauge,full-microvolt", to_integer(plan->full_v * 1e6) },
		{ "cutoff", "pulsegauge,cutoff-microvolt", to_integer(plan->overlay.cutoff_v * 1e6) },
		{ "shunt", "shunt-resistor-micro-ohms", to_integer(shunt_ohm * 1e6) },
		{ "channel", "pulsegauge,channel", plan->channel },
		{ "input_channel", "pulsegauge,input-channel", plan->overlay.input_channel },
		{ "reversed", "pulsegauge,discharge-positive", plan->is_reversed, true },
		{ "poweroff", "pulsegauge,power-off-when-empty", !plan->stays_on, true },
	};
	size_t i;

	fprintf(out, as_overlay ? "dtparam=chemistry=%s\n" : "pulsegauge,chemistry=\"%s\"\n",
		pg_chemistries[plan->chemistry].name);
	for (i = 0; i < ARRAY_SIZE(choices); i++) {
		if (!choices[i].value)
			continue;
		fprintf(out, "%s%s", as_overlay ? "dtparam=" : "",
			as_overlay ? choices[i].parameter : choices[i].property);
		if (!choices[i].is_flag)
			fprintf(out, "=%lld", choices[i].value);
		fputc('\n', out);
	}
}

/* psutil and the Raspberry Pi's panel take either name, and BAT0 before any other battery. */
const char *plan_supply_name(const struct plan *plan)
{
	return plan->board ? "battery" : "BAT0";
}

char *plan_as_properties(const struct plan *plan)
{
	char *text;
	size_t size;
	FILE *out = text_stream(&text, &size);

	fprintf(out, "label=\"%s\"\n", plan_supply_name(plan));
	if (plan->board)
		fprintf(out, "compatible=\"pulsegauge,%s-gauge\"\n%s", plan->board->chip,
			plan->board->properties ?: "");
	else
		fprintf(out, "pulsegauge,source-name=\"%s\"\n", plan->source);
	print_choices(out, plan, false);
	fclose(out);
	return text;
}

/* The firmware cuts a line at 98 characters, so each parameter has one to itself. */
char *plan_as_overlay(const struct plan *plan)
{
	char *text;
	size_t size;
	FILE *out = text_stream(&text, &size);

	fprintf(out, "dtoverlay=pulsegauge-%s%s\n", plan->board->name, plan->overlay.others);
	if (plan->address != plan->board->address)
		fprintf(out, "dtparam=addr=%#x\n", plan->address);
	print_choices(out, plan, true);
	fputs("dtoverlay=\n", out);
	fclose(out);
	return text;
}
