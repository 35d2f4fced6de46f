// SPDX-License-Identifier: GPL-2.0-only
/* What an owner can paste to ask for help or confirm a board. It holds no name or serial number. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <syslog.h>
#include <unistd.h>

#include "doctor.h"
#include "settings.h"
#include "setup/config_txt.h"
#include "setup/plan.h"
#include "snapshot.h"
#include "store/files.h"

#define READINGS	3
#define LOG_LINES	40
#define BLOCK_MARK	"# pulsegauge setup: "
#define DKMS_TREE	"/var/lib/dkms/pulsegauge"

static void print_file(const char *heading, char *path)
{
	char text[4096];
	ssize_t size = file_read(path, text, sizeof(text) - 1);

	text[size > 0 ? size : 0] = '\0';
	if (*text)
		printf("%s%s\n", heading, trim(text));
	free(path);
}

static bool starts_with(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

/* Prints setup's block and any line that names an overlay of ours. Returns how many lines. */
static int print_our_lines(const struct config *config)
{
	const struct config_line *line;
	bool is_in_block = false;
	int count = 0;

	config_for_each(line, config) {
		const char *text = line->row->text;
		bool is_mark = starts_with(text, BLOCK_MARK);
		/* Any other comment is the owner's, and may be personal. */
		int length = (int)strcspn(text, is_mark ? "" : "#");

		if (is_mark)
			is_in_block = starts_with(text, BLOCK_MARK "begin");
		if (is_mark || (is_in_block && length) || starts_with(text, "dtoverlay=pulsegauge")) {
			printf("  %.*s\n", length, text);
			count++;
		}
	}
	return count;
}

static void print_boot_lines(const char *root)
{
	struct config config;

	puts("config.txt:");
	if (config_read(&config, root))
		puts("  not available, since it cannot be read");
	else if (!config.directory)
		puts("  not available, since this system has none");
	else if (!print_our_lines(&config))
		puts("  it has no line of pulsegauge's");
	config_release(&config);
}

/*
 * DKMS has a folder for each version, and a link for each kernel that a version is installed
 * for. Reading those needs no root, and works on a mounted card. Returns whether @name is either.
 */
static bool print_dkms_entry(const char *tree, const char *name)
{
	char *path = format_text("%s/%s", tree, name), target[256] = {};
	char *source = format_text("%s/source", path);
	char *log = format_text("%s/build/make.log", path);
	bool is_known = true;

	if (starts_with(name, "kernel-") && readlink(path, target, sizeof(target) - 1) > 0)
		printf("  %.*s is installed for %s\n", (int)strcspn(target, "/"), target,
		       name + strlen("kernel-"));
	else if (readlink(source, target, sizeof(target) - 1) <= 0)
		is_known = false;
	else if (access(log, F_OK))
		printf("  %s is added\n", name);
	else
		printf("  %s is added, but a build did not finish; see " DKMS_TREE "/%s/build/make.log\n",
		       name, name);
	free(path);
	free(source);
	free(log);
	return is_known;
}

static void print_dkms(const char *root)
{
	char *tree = format_text("%s" DKMS_TREE, root);
	struct dirent **entries = NULL;
	int count = scandir(tree, &entries, NULL, alphasort), i;
	bool has_any = false;

	puts("DKMS:");
	for (i = 0; i < count; i++) {
		has_any |= print_dkms_entry(tree, entries[i]->d_name);
		free(entries[i]);
	}
	if (!has_any)
		puts("  not available, since " DKMS_TREE " has no version of the driver");
	free(entries);
	free(tree);
}

/*
 * Returns the time and text of a record of /dev/kmsg, or NULL if it is not the driver's. Other
 * messages that mention pulsegauge can hold a user's name or a path.
 */
static char *driver_log_line(char *record)
{
	char *text = strchr(record, ';'), *fields = record;
	long priority = strtol(strsep(&fields, ","), NULL, 10);

	strsep(&fields, ",");
	if (!text || !fields || (priority & LOG_FACMASK) != LOG_KERN ||
	    !starts_with(++text, "pulsegauge"))
		return NULL;
	return format_text("[%.3f] %.*s", strtod(fields, NULL) / 1e6, (int)strcspn(text, "\n"), text);
}

static void print_kernel_log(void)
{
	int fd = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC), count = 0, i;
	char record[8192], *lines[LOG_LINES] = {}, *line;
	ssize_t size;

	if (fd < 0) {
		printf("Kernel log: not available%s\n", geteuid() ? "; run this with sudo" : "");
		return;
	}
	/* EPIPE only says that older records were overwritten during the reading. */
	while ((size = read(fd, record, sizeof(record) - 1)) > 0 || (size < 0 && errno == EPIPE)) {
		record[size > 0 ? size : 0] = '\0';
		line = driver_log_line(record);
		if (line) {
			free(lines[count % LOG_LINES]);
			lines[count++ % LOG_LINES] = line;
		}
	}
	close(fd);

	puts("Kernel log:");
	if (!count)
		puts("  it has no line of the driver's");
	if (count > LOG_LINES)
		printf("  %d earlier lines are left out\n", count - LOG_LINES);
	for (i = max(count - LOG_LINES, 0); i < count; i++)
		printf("  %s\n", lines[i % LOG_LINES]);
	for (i = 0; i < LOG_LINES; i++)
		free(lines[i]);
}

static void print_settings(const struct device *device)
{
	char *stored = store_path(device, STORE_LASTING, "settings.json");
	json_t *snapshot = snapshot_take(device);

	puts("Settings:");
	settings_print(snapshot);
	if (!file_has_content(stored))
		puts("Stored settings: none");
	print_file("Stored settings: ", stored);
	json_decref(snapshot);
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

static void print_running_system(void)
{
	struct device devices[DEVICES_MAX];
	int count = device_list(devices, NULL), i;

	for (i = 0; i < count; i++) {
		print_battery(&devices[i]);
		print_settings(&devices[i]);
	}
	if (!count)
		puts("Settings: not available, since there is no battery");
	print_kernel_log();
}

void print_report(const char *root)
{
	struct utsname system = {};

	uname(&system);
	printf("pulsegauge " PULSEGAUGE_VERSION " on Linux %s, %s\n", system.release, system.machine);
	if (!*root)
		print_file("Machine: ", format_text("/proc/device-tree/model"));
	print_file("Set up as: ", plan_path(root));
	print_boot_lines(root);
	print_dkms(root);
	if (*root) {
		puts("Settings and kernel log: not available for a card that is not running");
		return;
	}
	print_running_system();
	puts("To confirm the board, add its name and revision, a meter's reading of the battery, and");
	puts("a second report with the input plugged the other way.");
}
