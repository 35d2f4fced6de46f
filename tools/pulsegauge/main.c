// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"

#define TYPED_MAX	16

static const struct {
	const char *name;
	int (*main)(int argc, char **argv);
	const char *summary;
} commands[] = {
	{ "setup", setup_main, "find the board and make it a battery of the system" },
	{ "status", status_main, "show each battery's state" },
	{ "set", set_main, "show or change the shutdown level, the charge limit and the restart" },
	{ "monitor", monitor_main, "print a line at each change" },
	{ "log", log_main, "record a battery's readings as a clean log" },
	{ "calibrate", calibrate_main, "measure the battery, or a sensor's errors" },
	{ "profile", profile_main, "show, load or export a profile, or forget what was learned" },
	{ "doctor", doctor_main, "find wrong wiring and set-up" },
	{ "fit", fit_main, "make a profile from logs" },
	{ "replay", replay_main, "run the gauge on a log" },
	{ "impedance", impedance_main, "analyse a capture of voltage under a pulsed load" },
	{ "convert", convert_main, "print any readable log as a clean one" },
	{ "report", report_main, "plot a profile and its logs on one HTML page" },
	{ "simulate", simulate_main, "run a described node, to size its cell and panel" },
	{ "save", save_main, "store what the batteries have learned (udev does this)" },
	{ "restore", restore_main, "bring it back (udev does this)" },
};

static void usage(FILE *out)
{
	size_t i;

	fputs("Usage: pulsegauge COMMAND [OPTION...]\n\n", out);
	for (i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(out, "  %-10s %s\n", commands[i].name, commands[i].summary);
	fputs("\n'pulsegauge help COMMAND' tells more.\n", out);
}

/* The fewest letters to add, drop, change or swap so that @typed becomes @name. */
static int edit_distance(const char *typed, const char *name)
{
	int table[TYPED_MAX + 1][TYPED_MAX + 1], rows = (int)strnlen(typed, TYPED_MAX);
	int columns = (int)strnlen(name, TYPED_MAX), i, j;

	for (i = 0; i <= rows; i++) {
		for (j = 0; j <= columns; j++) {
			table[i][j] = i + j;
			if (i && j)
				table[i][j] = min(min(table[i - 1][j], table[i][j - 1]) + 1,
						  table[i - 1][j - 1] + (typed[i - 1] != name[j - 1]));
			if (i > 1 && j > 1 && typed[i - 1] == name[j - 2] && typed[i - 2] == name[j - 1])
				table[i][j] = min(table[i][j], table[i - 2][j - 2] + 1);
		}
	}
	return table[rows][columns];
}

static int refuse_command(const char *typed)
{
	const char *nearest = NULL;
	int least = 3, distance;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(commands); i++) {
		distance = strlen(typed) > 2 && !strncmp(typed, commands[i].name, strlen(typed)) ?
			   1 : edit_distance(typed, commands[i].name);
		nearest = distance < least ? commands[i].name : nearest;
		least = min(least, distance);
	}
	if (nearest)
		note("there is no command '%s'. Did you mean '%s'?", typed, nearest);
	else
		note("there is no command '%s'; 'pulsegauge help' lists them", typed);
	return EXIT_USAGE;
}

static int run_command(int argc, char **argv)
{
	static char name[32];
	size_t i;

	if (argc < 2) {
		usage(stderr);
		return EXIT_USAGE;
	}
	if (argc == 3 && !strcmp(argv[1], "help")) {
		argv[1] = argv[2];
		argv[2] = "--help";
	}
	if (is_one_of(argv[1], "help --help -h -?")) {
		usage(stdout);
		return EXIT_DONE;
	}
	if (!strcmp(argv[1], "--version")) {
		puts("pulsegauge " PULSEGAUGE_VERSION);
		return EXIT_DONE;
	}

	for (i = 0; i < ARRAY_SIZE(commands); i++) {
		if (strcmp(argv[1], commands[i].name) != 0)
			continue;
		snprintf(name, sizeof(name), "pulsegauge %s", commands[i].name);
		argv[1] = name;
		return commands[i].main(argc - 1, argv + 1);
	}
	return refuse_command(argv[1]);
}

int main(int argc, char **argv)
{
	int status;

	argp_err_exit_status = EXIT_USAGE;
	status = run_command(argc, argv);
	if (fflush(stdout) || ferror(stdout)) {
		note("cannot write the output: %s", strerror(errno));
		return EXIT_FAILED;
	}
	return status;
}
