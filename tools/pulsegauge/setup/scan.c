// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "scan.h"

#define ADAPTERS	"/sys/bus/i2c/devices/i2c-"
#define BUSES		256
#define SUPPLIES	"axp20x-battery rk817-battery cw2015-battery ip5xxx-battery pm8916-bms-vm"

static bool adapter_path(int bus, char *resolved)
{
	char path[64];

	snprintf(path, sizeof(path), ADAPTERS "%d", bus);
	return realpath(path, resolved);
}

bool scan_has_bus(int bus)
{
	char resolved[PATH_MAX];

	return adapter_path(bus, resolved);
}

void scan_adapter_name(int bus, char *name)
{
	char *path = format_text(ADAPTERS "%d/name", bus), *end;
	ssize_t size = file_read(path, name, PLAN_TEXT_MAX - 1);

	name[size > 0 ? size : 0] = '\0';
	end = strstr(name, " on ") ?: strstr(name, " at ") ?: name + strcspn(name, "\n");
	*end = '\0';
	free(path);
}

int scan_find_bus(const struct plan *plan)
{
	char name[PLAN_TEXT_MAX];
	int bus;

	scan_adapter_name(plan->bus, name);
	if (*name && (!*plan->adapter || !strcmp(name, plan->adapter)))
		return plan->bus;
	for (bus = 0; bus < BUSES && *plan->adapter; bus++) {
		scan_adapter_name(bus, name);
		if (!strcmp(name, plan->adapter))
			return bus;
	}
	return -1;
}

/* An address that a driver of the kernel has claimed is left alone. */
static bool holds(int fd, int address, const struct signature *signature)
{
	bool is_word = signature->mask > 0xff;
	union i2c_smbus_data data;
	struct i2c_smbus_ioctl_data request = {
		I2C_SMBUS_READ, signature->reg, is_word ? I2C_SMBUS_WORD_DATA : I2C_SMBUS_BYTE_DATA,
		&data,
	};
	int value;

	if (ioctl(fd, I2C_SLAVE, address) || ioctl(fd, I2C_SMBUS, &request))
		return false;
	value = is_word ? __builtin_bswap16(data.word) : data.byte;
	return ((value & signature->mask) == signature->value) != signature->is_inverted;
}

/* This sends no command byte, so it changes no chip. */
static bool answers(int fd, int address)
{
	union i2c_smbus_data data;
	struct i2c_smbus_ioctl_data request = { I2C_SMBUS_READ, 0, I2C_SMBUS_BYTE, &data };

	return !ioctl(fd, I2C_SLAVE, address) && !ioctl(fd, I2C_SMBUS, &request);
}

static bool is_at(int fd, int address, const struct known_board *board)
{
	size_t i;

	if (board->is_not_read)
		return answers(fd, address);
	for (i = 0; i < ARRAY_SIZE(board->signatures) && board->signatures[i].mask; i++)
		if (!holds(fd, address, &board->signatures[i]))
			return false;
	return !board->is_modified && (!board->controller || answers(fd, board->controller));
}

/*
 * A chip's ID, or a board's second chip, rules out the monitors that have nothing to show. An
 * ID also rules out a board that has done no more than answer.
 */
static bool is_ruled_out(const struct plan *find, const struct finds *finds)
{
	const struct plan *other;

	for (other = finds->list; other < finds->list + finds->count; other++)
		if (other->board != find->board && !find->board->has_id &&
		    ((other->board->has_id && other->address == find->address) ||
		     (other->board->controller && board_is_monitor(find->board)) ||
		     (find->board->is_not_read && other->board->has_id)))
			return true;
	return false;
}

static struct plan *add_find(struct finds *finds)
{
	finds->count = min(finds->count + 1, FINDS_MAX);
	finds->list[finds->count - 1] = PLAN_EMPTY;
	return &finds->list[finds->count - 1];
}

static void scan_open_bus(struct finds *finds, int fd, int bus)
{
	const struct known_board *board;
	struct plan *find;
	int address, last;

	for (board = known_boards; board->name; board++) {
		last = board->address + (board->is_bare ? BARE_ADDRESSES - 1 : 0);
		for (address = board->address; address <= last; address++) {
			if (!is_at(fd, address, board))
				continue;
			find = add_find(finds);
			find->board = board;
			find->bus = bus;
			find->address = address;
		}
	}
}

int scan_bus(struct finds *finds, int bus)
{
	struct finds found = {};
	char path[32];
	int fd, i;

	snprintf(path, sizeof(path), "/dev/i2c-%d", bus);
	if (access(path, F_OK))
		run_program((const char *[]) { "modprobe", "-q", "i2c-dev", NULL });
	fd = open(path, O_RDWR | O_CLOEXEC);
	if (fd < 0)
		return fail("cannot open %s: %s", path, strerror(errno));
	scan_open_bus(&found, fd, bus);
	close(fd);
	for (i = 0; i < found.count; i++)
		if (!is_ruled_out(&found.list[i], &found))
			*add_find(finds) = found.list[i];
	return 0;
}

int scan_usb_buses(struct finds *finds)
{
	char path[PATH_MAX];
	int bus;

	for (bus = 0; bus < BUSES; bus++)
		if (adapter_path(bus, path) && strstr(path, "/usb") && scan_bus(finds, bus))
			return -1;
	return 0;
}

void scan_supplies(struct finds *finds)
{
	glob_t paths = {};
	const char *name;
	size_t i;

	glob("/sys/class/power_supply/*", 0, NULL, &paths);
	for (i = 0; i < paths.gl_pathc; i++) {
		name = strrchr(paths.gl_pathv[i], '/') + 1;
		if (is_one_of(name, SUPPLIES))
			snprintf(add_find(finds)->source, PLAN_TEXT_MAX, "%s", name);
	}
	globfree(&paths);
}

static void check_process(const char *path, const struct known_board *board)
{
	char line[256] = {}, *words = format_text("%s", board->daemons), *rest = words, *word;
	ssize_t size = file_read(path, line, sizeof(line) - 1), i;

	for (i = 0; i < size; i++)
		line[i] = (char)(line[i] >= ' ' ? line[i] : ' ');
	while (!strstr(line, "pulsegauge setup") && (word = strsep(&rest, " "))) {
		if (!strstr(line, word))
			continue;
		printf("Warning: '%s' is running, and uses the same chip. Stop and disable it.\n",
		       trim(line));
		break;
	}
	free(words);
}

void scan_daemons(const struct known_board *board)
{
	glob_t paths = {};
	size_t i;

	if (board && board->daemons)
		glob("/proc/[0-9]*/cmdline", GLOB_NOSORT, NULL, &paths);
	for (i = 0; i < paths.gl_pathc; i++)
		check_process(paths.gl_pathv[i], board);
	globfree(&paths);
}
