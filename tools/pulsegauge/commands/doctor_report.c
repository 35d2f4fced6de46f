// SPDX-License-Identifier: GPL-2.0-only
/* What an owner can paste to confirm that a board works. It holds no name or serial number. */
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>

#include "doctor.h"
#include "setup/plan.h"

#define READINGS	3

static void print_file(const char *heading, char *path)
{
	char text[4096];
	ssize_t size = file_read(path, text, sizeof(text) - 1);

	text[size > 0 ? size : 0] = '\0';
	if (*text)
		printf("%s%s\n", heading, trim(text));
	free(path);
}

static void print_battery(const struct device *device)
{
	static const char *const attributes[] = {
		"status", "health", "capacity", "capacity_error_margin", "charge_full_design",
		"charge_behaviour", "temp", "gauge/method", "gauge/profile_origin",
		"gauge/sensor_fault", "gauge/health_ppm", "gauge/resistance_uohm", "gauge/wear",
		"gauge/label_capacity_nah", "gauge/measured_capacity_nah",
	};
	char text[DEVICE_TEXT_MAX];
	size_t i;

	printf("Battery: %s\n", device->name);
	print_file("  compatible: ", format_text("%s/device/of_node/compatible", device->path));
	for (i = 0; i < ARRAY_SIZE(attributes); i++)
		if (*device_text(device, attributes[i], text))
			printf("  %s: %s\n", attributes[i], text);
	printf("  input: %s\n", (const char *[]) { "not sensed", "absent", "present" }
				  [device_input_online(device) + 1]);
	for (i = 0; i < READINGS; i++) {
		printf("  reading: %s uV", device_text(device, "gauge/sensed_voltage_uv", text));
		if (*device_text(device, "gauge/sensed_current_na", text))
			printf(", %s nA", text);
		putchar('\n');
		pause_s(i < READINGS - 1 ? 2 : 0);
	}
}

void print_report(void)
{
	struct device devices[DEVICES_MAX];
	int count = device_list(devices, NULL), i;
	struct utsname system = {};

	uname(&system);
	printf("pulsegauge " PULSEGAUGE_VERSION " on Linux %s, %s\n", system.release, system.machine);
	print_file("Machine: ", format_text("/proc/device-tree/model"));
	print_file("Set up as: ", plan_path(""));
	for (i = 0; i < count; i++)
		print_battery(&devices[i]);
	puts("To confirm the board, add its name and revision, a meter's reading of the battery, and");
	puts("a second report with the input plugged the other way.");
}
