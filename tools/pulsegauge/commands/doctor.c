// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "calibrate/test_load.h"
#include "command.h"
#include "doctor.h"

enum {
	OPTION_LOAD = 0x100,
	OPTION_QUICK,
	OPTION_REPORT,
	OPTION_ROOT,
};

struct arguments {
	struct common_options common;
	const char *load_command;
	const char *root;
	bool quick;
	bool report;
};

static error_t parse_option(int key, char *text, struct argp_state *state)
{
	struct arguments *args = state->input;

	switch (key) {
	case OPTION_LOAD:
		args->load_command = text;
		return 0;
	case OPTION_QUICK:
		args->quick = true;
		return 0;
	case OPTION_REPORT:
		args->report = true;
		return 0;
	case OPTION_ROOT:
		args->root = text;
		return 0;
	default:
		return option_common(key, text, &args->common);
	}
}

static const struct argp argp = {
	.options = (const struct argp_option[]) {
		OPTION_DEVICE, OPTION_AS_JSON, OPTION_TEST_LOAD(OPTION_LOAD),
		{ "quick", OPTION_QUICK, NULL, 0,
		  "Leave out the step in the load, which takes half a minute" },
		{ "report", OPTION_REPORT, NULL, 0,
		  "Also print the system, its settings, readings and kernel log, to paste where you ask for help" },
		{ "root", OPTION_ROOT, "DIRECTORY", 0,
		  "Examine only the installation on a mounted card" },
		{}
	},
	.parser = parse_option,
	.doc = "Find wrong wiring and set-up, and name the cure. The exit status is 3 if there is a fault.",
};

static int examine_all(const struct arguments *args, json_t *findings)
{
	const char *name = args->common.device;
	struct device devices[DEVICES_MAX];
	int count, i;

	examine_installation(findings, args->root ?: "");
	if (args->root)
		return 0;
	count = name ? device_find(devices, name) : device_list(devices, NULL);
	if (!name)
		examine_binding(findings, count);
	for (i = 0; i < count; i++) {
		examine_battery(findings, &devices[i], !args->quick, args->load_command);
		examine_services(findings, &devices[i]);
	}
	return min(count, 0);
}

static void print_finding(const json_t *finding, bool is_fault)
{
	const char *problem = json_string_value(json_object_get(finding, "problem"));
	const char *remedy = json_string_value(json_object_get(finding, "cure"));

	if (*remedy)
		printf("%s %s.\n        %s.\n", is_fault ? "Fault: " : "Advice:", problem, remedy);
	else
		printf("Note:   %s.\n", problem);
}

int doctor_main(int argc, char **argv)
{
	struct arguments args = {};
	json_t *findings, *finding;
	int faults = 0, err;
	size_t i;

	parse_arguments(&argp, argc, argv, &args);
	if (args.report && !args.common.json)
		print_report(args.root ?: "");
	findings = json_array();
	err = examine_all(&args, findings);
	json_array_foreach(findings, i, finding) {
		bool is_fault = json_is_true(json_object_get(finding, "fault"));

		faults += is_fault;
		if (!args.common.json)
			print_finding(finding, is_fault);
	}
	if (args.common.json)
		print_json(json_incref(findings));
	else if (!faults && !err)
		puts("No fault found.");
	json_decref(findings);
	return err ? EXIT_FAILED : faults ? EXIT_FOUND_FAULTS : EXIT_DONE;
}
