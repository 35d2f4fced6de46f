/* SPDX-License-Identifier: GPL-2.0-only */
/* What the subcommands share. Each has a file of its own, and a line in main.c. */
#ifndef PULSEGAUGE_TOOL_COMMAND_H
#define PULSEGAUGE_TOOL_COMMAND_H

#include <argp.h>
#include <jansson.h>

#include "core/cell/chemistry.h"
#include "util.h"

int calibrate_main(int argc, char **argv);
int convert_main(int argc, char **argv);
int doctor_main(int argc, char **argv);
int fit_main(int argc, char **argv);
int impedance_main(int argc, char **argv);
int log_main(int argc, char **argv);
int monitor_main(int argc, char **argv);
int profile_main(int argc, char **argv);
int replay_main(int argc, char **argv);
int report_main(int argc, char **argv);
int restore_main(int argc, char **argv);
int save_main(int argc, char **argv);
int set_main(int argc, char **argv);
int setup_main(int argc, char **argv);
int simulate_main(int argc, char **argv);
int status_main(int argc, char **argv);

#define OPTION_DEVICE	{ "device", 'd', "NAME", 0, "The battery, as in /sys/class/power_supply" }
#define OPTION_AS_JSON	{ "json", 'j', NULL, 0, "Print the figures as JSON" }

struct common_options {
	const char *device;
	bool json;
};

/* Parses a command line, which may also have -h. */
void parse_arguments(const struct argp *argp, int argc, char **argv, void *input);

/* Parses the two options above, for a command that lists either. */
error_t option_common(int key, const char *text, struct common_options *options);

/* These end the program with a usage error if @text is not valid. */
double option_number(struct argp_state *state, const char *option, const char *text, double low,
		     double high);
double option_quantity(struct argp_state *state, const char *option, const char *text,
		       const char *unit, double low, double high);
int option_count(struct argp_state *state, const char *option, const char *text, int high);
enum pg_chemistry option_chemistry(struct argp_state *state, const char *text);

/* Parses a capacity: a number of ampere hours, or a number followed by Ah, mAh or uAh. */
double option_capacity_ah(struct argp_state *state, const char *text);

/* Handles the keys of a command that takes exactly one file. */
error_t option_one_file(int key, char *text, struct argp_state *state, const char **path);

/* A number, or null for NAN. */
json_t *json_figure(double value);

/* Prints @object on standard output and releases it. */
void print_json(json_t *object);

#endif
