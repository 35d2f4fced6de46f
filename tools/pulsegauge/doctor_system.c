// SPDX-License-Identifier: GPL-2.0-only
/* What must be installed for a battery to appear, now and after the next boot. */
#include <fcntl.h>
#include <glob.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "doctor.h"
#include "lines.h"

#define OVERLAY_KEY	"dtoverlay=pulsegauge"

/* Frees @path. */
static bool exists(char *path)
{
	bool there = !access(path, F_OK);

	free(path);
	return there;
}

/* Frees @path. */
static bool mentions(char *path, const char *text)
{
	FILE *file = fopen(path, "re");
	bool found = false;
	char *line = NULL;
	size_t room = 0;

	while (file && !found && getline(&line, &room, file) > 0)
		found = strstr(line, text);
	if (file)
		fclose(file);
	free(line);
	free(path);
	return found;
}

static void examine_kernel(json_t *findings, const char *directory)
{
	const char *release = strrchr(directory, '/') + 1;

	if (mentions(format_text("%s/modules.dep", directory), "pulsegauge.ko") ||
	    mentions(format_text("%s/modules.builtin", directory), "pulsegauge.ko"))
		return;
	if (exists(format_text("%s/build/Makefile", directory)))
		finding_add(findings, true, "missing-module",
			    format_text("kernel %s has no pulsegauge module", release),
			    format_text("Run: dkms autoinstall -k %s", release));
	else
		finding_add(findings, true, "missing-headers",
			    format_text("kernel %s has no headers, so its pulsegauge module cannot be built",
					release),
			    format_text("Before booting it, run: apt install linux-headers-%s",
					release));
}

/* The pattern for @tail under @root, whose own characters stay text. */
static int glob_under(const char *root, const char *tail, glob_t *found)
{
	char *pattern = allocate(2 * strlen(root) + strlen(tail) + 1, 1), *at = pattern;
	int err;

	for (; *root; *at++ = *root++)
		if (strchr("*?[\\", *root))
			*at++ = '\\';
	memcpy(at, tail, strlen(tail) + 1);
	err = glob(pattern, 0, NULL, found);
	free(pattern);
	return err;
}

/* A Raspberry Pi's firmware skips an overlay that is not there, without a word. */
static void examine_overlays(json_t *findings, const char *boot)
{
	char *path = format_text("%s/config.txt", boot), *name;
	struct lines *lines = lines_open(path, 1);
	bool named = false;

	while (lines && lines_next(lines) > 0) {
		name = trim(lines->text);
		if (strncmp(name, OVERLAY_KEY, strlen(OVERLAY_KEY)) != 0)
			continue;
		named = true;
		name = strchr(name, '=') + 1;
		name[strcspn(name, ",: \t")] = '\0';
		if (!exists(format_text("%s/overlays/%s.dtbo", boot, name)))
			finding_add(findings, true, "missing-overlay",
				    format_text("%s names the overlay %s, which is not in %s/overlays", path,
						name, boot),
				    format_text("Copy %s.dtbo there from /usr/share/pulsegauge/overlays", name));
	}
	if (lines && !named)
		finding_add(findings, false, "no-overlay",
			    format_text("%s names no pulsegauge overlay", path),
			    format_text("Add a line such as " OVERLAY_KEY "-waveshare-c, unless the device tree has the node"));
	if (lines)
		lines_close(lines);
	free(path);
}

void examine_installation(json_t *findings, const char *root)
{
	char *boot = format_text("%s/boot/firmware", root);
	glob_t kernels = {};
	size_t i;

	if (glob_under(root, "/lib/modules/*/modules.dep", &kernels) && *root)
		finding_add(findings, true, "no-kernel",
			    format_text("%s holds no kernel modules", root),
			    format_text("Give the directory where the card's root file system is mounted"));
	for (i = 0; i < kernels.gl_pathc; i++)
		examine_kernel(findings, dirname(kernels.gl_pathv[i]));
	globfree(&kernels);

	if (exists(format_text("%s/config.txt", boot)) ||
	    exists(format_text("%s/config.txt", dirname(boot))))
		examine_overlays(findings, boot);
	free(boot);
}

/* The driver's last word on @name, if the kernel's log can be read. To be freed. */
static char *last_message(const char *name)
{
	int fd = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	char record[8192], *key = format_text(" %s: ", name), *last = NULL, *at;
	ssize_t size;

	while (fd >= 0 && (size = read(fd, record, sizeof(record) - 1)) > 0) {
		record[size] = '\0';
		record[strcspn(record, "\n")] = '\0';
		at = strstr(record, key);
		if (!at || !strstr(record, "pulsegauge") || strstr(record, "failed with error"))
			continue;
		free(last);
		last = format_text("The driver said: %s", at + strlen(key));
	}
	if (fd >= 0)
		close(fd);
	free(key);
	return last;
}

static void examine_node(json_t *findings, struct udev_device *node)
{
	const char *name = udev_device_get_sysname(node);
	char *message = last_message(name);

	if (!message && access("/sys/module/pulsegauge", F_OK))
		finding_add(findings, true, "module-not-loaded",
			    format_text("%s is in the device tree, but the module is not loaded",
					name),
			    format_text("Run: modprobe %s",
					udev_device_get_property_value(node, "MODALIAS")));
	else
		finding_add(findings, true, "not-bound",
			    format_text("the driver has not taken %s", name),
			    message ?:
			    format_text("See dmesg and /sys/kernel/debug/devices_deferred; a provider of its io-channels or GPIOs may lack a driver"));
}

void examine_binding(json_t *findings, int batteries)
{
	struct udev *udev = udev_new();
	struct udev_enumerate *nodes = udev_enumerate_new(udev);
	struct udev_list_entry *entry;
	int count = 0;

	udev_enumerate_add_match_subsystem(nodes, "platform");
	udev_enumerate_add_match_subsystem(nodes, "i2c");
	udev_enumerate_add_match_property(nodes, "OF_COMPATIBLE_0", "pulsegauge,*-gauge");
	udev_enumerate_add_match_property(nodes, "OF_COMPATIBLE_0", "pulsegauge,companion");
	udev_enumerate_scan_devices(nodes);
	udev_list_entry_foreach(entry, udev_enumerate_get_list_entry(nodes)) {
		const char *path = udev_list_entry_get_name(entry);
		struct udev_device *node = udev_device_new_from_syspath(udev, path);

		count++;
		if (node && !udev_device_get_driver(node))
			examine_node(findings, node);
		udev_device_unref(node);
	}
	if (!count && !batteries)
		finding_add(findings, true, "no-node",
			    format_text("the device tree has no pulsegauge node"),
			    format_text("Load one of the overlays or add a node, and reboot"));
	udev_enumerate_unref(nodes);
	udev_unref(udev);
}
