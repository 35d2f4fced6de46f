/* SPDX-License-Identifier: GPL-2.0-only */
/* What the subcommands share. Each has a file of its own, and a line in main.c. */
#ifndef PG_TOOL_COMMAND_H
#define PG_TOOL_COMMAND_H

#include <argp.h>
#include <jansson.h>

#include "core/chemistry.h"
#include "util.h"

int convert_main(int argc, char **argv);
int fit_main(int argc, char **argv);
int impedance_main(int argc, char **argv);
int replay_main(int argc, char **argv);

/* These end the program with a usage error if @text is not valid. */
double option_number(struct argp_state *state, const char *option, const char *text, double low,
		     double high);
int option_count(struct argp_state *state, const char *option, const char *text, int high);
enum pg_chemistry option_chemistry(struct argp_state *state, const char *text);

/* Ampere hours, or a number with Ah, mAh or uAh after it. */
double option_capacity_ah(struct argp_state *state, const char *text);

/* Handles the keys of a command that takes exactly one file. */
error_t option_one_file(int key, char *text, struct argp_state *state, const char **path);

/* Prints @object on standard output and releases it. */
void print_json(json_t *object);

#endif
