// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runtime.h"
#include "scan.h"
#include "store/store.h"

#define CONFIGFS	"/sys/kernel/config"
#define NODE		CONFIGFS "/pulsegauge/setup"
#define LOCK		"/run/pulsegauge-setup.lock"
#define I2C_DEVICE	"/sys/bus/i2c/devices/%d-%04x"

static const char *const attributes[RUNTIME_ATTRIBUTES] = {
	NODE "/driver", NODE "/bus", NODE "/address", NODE "/properties",
};

/* Returns 0 or an errno. */
static int put(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC), error;

	if (fd < 0)
		return errno;
	error = write(fd, text, strlen(text)) < 0 ? errno : 0;
	close(fd);
	return error;
}

bool runtime_is_live(void)
{
	return file_begins_with(NODE "/live", "1");
}

int runtime_lock(void)
{
	int fd = open(LOCK, O_RDWR | O_CREAT | O_CLOEXEC, 0600);

	if (fd >= 0)
		flock(fd, LOCK_EX);
	return fd;
}

static int make_node(void)
{
	if (access(CONFIGFS "/pulsegauge", F_OK))
		run_program((const char *[]) { "modprobe", "-q", "pulsegauge-runtime", NULL });
	if (access(CONFIGFS "/pulsegauge", F_OK))
		mount("configfs", CONFIGFS, "configfs", 0, NULL);
	if (access(CONFIGFS "/pulsegauge", F_OK))
		return fail("cannot load the module pulsegauge-runtime; 'pulsegauge doctor' says why");
	if (mkdir(NODE, 0755) && errno != EEXIST)
		return fail("cannot make " NODE ": %s", strerror(errno));
	return 0;
}

static const char *driver_of(const struct plan *plan)
{
	if (!plan->board)
		return "pulsegauge-source\n";
	return board_is_monitor(plan->board) ? "pulsegauge-ina2xx\n" : "pulsegauge-ups\n";
}

static int report_refusal(int error)
{
	char *message = kernel_last_message("pulsegauge");

	note("the driver has refused the board: %s", message ?: strerror(error));
	free(message);
	return -1;
}

static int describe_node(const struct runtime_state *state)
{
	int error = 0, i;

	if (make_node())
		return -1;
	put(NODE "/live", "0");
	for (i = 0; !error && i < RUNTIME_ATTRIBUTES; i++)
		error = put(attributes[i], state->values[i]);
	if (!error)
		error = put(NODE "/live", "1");
	if (!error)
		return 0;
	rmdir(NODE);
	return report_refusal(error);
}

void runtime_remember(struct runtime_state *state)
{
	int i;

	memset(state, 0, sizeof(*state));
	for (i = 0; runtime_is_live() && i < RUNTIME_ATTRIBUTES; i++)
		file_read(attributes[i], state->values[i], RUNTIME_ATTRIBUTE_MAX - 1);
}

static bool runs_as(const struct runtime_state *state)
{
	struct runtime_state present;

	runtime_remember(&present);
	return !memcmp(&present, state, sizeof(present));
}

void runtime_restore(const struct runtime_state *state)
{
	if (runs_as(state))
		return;
	if (!*state->values[0])
		rmdir(NODE);
	else if (describe_node(state))
		note("the battery that ran before has not come back, so nothing shuts the board down at empty; run 'sudo pulsegauge setup --start'");
	else
		note("the battery runs as it did before");
}

/* The store may be an hour behind, and a gauge that is made again starts from it. */
static void save_batteries(void)
{
	struct device devices[DEVICES_MAX];
	int count = device_list(devices, NULL), lock;

	while (count-- > 0) {
		lock = store_lock(&devices[count]);
		if (lock < 0)
			continue;
		store_save(&devices[count], false);
		close(lock);
	}
}

int runtime_start(struct edits *edits, const struct plan *plan)
{
	int bus = plan->board ? scan_find_bus(plan) : 0;
	struct runtime_state wanted = {};
	char *properties;

	if (bus < 0)
		return fail("I2C bus %d is not there", plan->bus);
	properties = plan_as_properties(plan);
	snprintf(wanted.values[0], RUNTIME_ATTRIBUTE_MAX, "%s", driver_of(plan));
	snprintf(wanted.values[1], RUNTIME_ATTRIBUTE_MAX, "%d\n", bus);
	snprintf(wanted.values[2], RUNTIME_ATTRIBUTE_MAX, "0x%x\n", plan_node_address(plan));
	snprintf(wanted.values[3], RUNTIME_ATTRIBUTE_MAX, "%s", properties);
	free(properties);

	if (runs_as(&wanted) || !edits_announce(edits, "make", "the battery in the running kernel"))
		return 0;
	if (runtime_is_live())
		save_batteries();
	return describe_node(&wanted);
}

int runtime_stop(struct edits *edits)
{
	if (access(NODE, F_OK) ||
	    !edits_announce(edits, "remove", "the battery from the running kernel") || !rmdir(NODE))
		return 0;
	return fail("cannot remove " NODE ": %s", strerror(errno));
}

bool runtime_tree_has_gauge(const struct plan *plan)
{
	char *path = format_text(I2C_DEVICE "/of_node/compatible", plan->bus, plan_node_address(plan));
	bool is_there = file_begins_with(path, "pulsegauge,");

	free(path);
	return is_there;
}

int runtime_probe_tree_gauge(const struct plan *plan)
{
	char *device = format_text(I2C_DEVICE, plan->bus, plan_node_address(plan));
	char *driver = format_text("%s/driver", device);
	char *module = format_text("%s", driver_of(plan));
	int err = 0;

	if (access(driver, F_OK)) {
		/* udev may not have loaded the module yet. */
		run_program((const char *[]) { "modprobe", "-q", trim(module), NULL });
		put("/sys/bus/i2c/drivers_probe", file_name(device));
		err = access(driver, F_OK) ? report_refusal(ENXIO) : 0;
	}
	free(module);
	free(driver);
	free(device);
	return err;
}
