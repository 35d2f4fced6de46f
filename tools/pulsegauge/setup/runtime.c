// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runtime.h"
#include "scan.h"

#define CONFIGFS	"/sys/kernel/config"
#define NODE		CONFIGFS "/pulsegauge/setup"
#define ATTRIBUTE_MAX	4096

static bool says(const char *path, const char *text)
{
	char value[ATTRIBUTE_MAX];

	return file_read(path, value, sizeof(value)) == (ssize_t)strlen(text) &&
	       !memcmp(value, text, strlen(text));
}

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
	return says(NODE "/live", "1\n");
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

static int describe_node(struct edits *edits, const char *const (*values)[2], size_t count)
{
	bool is_same = runtime_is_live();
	char *message;
	int error = 0;
	size_t i;

	for (i = 0; i < count; i++)
		is_same &= says(values[i][0], values[i][1]);
	if (is_same || !edits_announce(edits, "make", "the battery in the running kernel"))
		return 0;
	if (make_node())
		return -1;
	put(NODE "/live", "0");
	for (i = 0; !error && i < count; i++)
		error = put(values[i][0], values[i][1]);
	if (!error)
		error = put(NODE "/live", "1");
	if (!error)
		return 0;

	rmdir(NODE);
	message = kernel_last_message("pulsegauge");
	note("the driver has refused the board: %s", message ?: strerror(error));
	free(message);
	return -1;
}

int runtime_start(struct edits *edits, const struct plan *plan)
{
	int bus = plan->board ? scan_find_bus(plan) : 0, err;
	char *properties = plan_as_properties(plan), *bus_text = format_text("%d\n", bus);
	char *address = format_text("0x%x\n", plan->board && plan->board->node_address ?
					      plan->board->node_address : plan->address);
	const char *const values[][2] = {
		{ NODE "/driver", driver_of(plan) }, { NODE "/bus", bus_text },
		{ NODE "/address", address }, { NODE "/properties", properties },
	};

	if (bus < 0)
		err = fail("I2C bus %d is not there", plan->bus);
	else
		err = describe_node(edits, values, ARRAY_SIZE(values));
	free(properties);
	free(bus_text);
	free(address);
	return err;
}

int runtime_stop(struct edits *edits)
{
	if (access(NODE, F_OK) ||
	    !edits_announce(edits, "remove", "the battery from the running kernel") || !rmdir(NODE))
		return 0;
	return fail("cannot remove " NODE ": %s", strerror(errno));
}
