// SPDX-License-Identifier: GPL-2.0-only
/* Checks what must be installed for a battery to appear, now and after the next boot. */
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "doctor.h"
#include "setup/bootloader.h"
#include "setup/overlays.h"
#include "setup/plan.h"

#define RELEASE_MAX	80

/* The installed kernels, as the paths of their folders. */
struct kernels {
	const char *root;
	const struct config *config;
	glob_t found;
	char running[RELEASE_MAX];	/* empty for a mounted card */
};

/* Frees @path. */
static bool path_exists(char *path)
{
	bool there = !access(path, F_OK);

	free(path);
	return there;
}

/* Frees @path. */
static bool file_contains(char *path, const char *text)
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

static bool has_module(const char *directory)
{
	return file_contains(format_text("%s/modules.dep", directory), "pulsegauge.ko") ||
	       file_contains(format_text("%s/modules.builtin", directory), "pulsegauge.ko");
}

/* The file that the firmware boots a Raspberry Pi's kernel from, or NULL for any other kernel. */
static const char *image_of(const char *release)
{
	static const char *const flavours[][2] = {
		{ "-2712", "kernel_2712.img" }, { "-v8-16k", "kernel_2712.img" },
		{ "-v8-rt", "kernel8_rt.img" }, { "-v8", "kernel8.img" }, { "-v7l", "kernel7l.img" },
		{ "-v7", "kernel7.img" }, { "-v6", "kernel.img" }, { "-raspi", "vmlinuz" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(flavours); i++)
		if (strstr(release, flavours[i][0]))
			return flavours[i][1];
	return NULL;
}

static bool is_image(const char *release, const char *image)
{
	return image_of(release) && !strcmp(image_of(release), image);
}

/* Raspberry Pi OS carries a kernel for each family of models, and boots only the newest of one. */
static bool is_never_booted(const struct kernels *kernels, const char *release)
{
	const char *image = image_of(release), *chosen = config_value(kernels->config, "kernel");
	size_t i;

	if (!image || !strcmp(release, kernels->running))
		return false;
	for (i = 0; i < kernels->found.gl_pathc; i++) {
		const char *other = file_name(kernels->found.gl_pathv[i]);

		if (is_image(other, image) && strverscmp(other, release) > 0)
			return true;
	}
	if (!strncmp(chosen, "kernel", strlen("kernel")))
		return strcmp(chosen, image) != 0;
	return image_of(kernels->running) && !is_image(kernels->running, image);
}

/* A card does not say which Pi it is for, and a module for one 64-bit kernel may be all it needs. */
static bool may_boot_the_other(const struct kernels *kernels, const char *release)
{
	bool is_for_pi_5 = is_image(release, "kernel_2712.img");
	size_t i;

	if (image_of(kernels->running) || *config_value(kernels->config, "kernel") ||
	    (!is_for_pi_5 && !is_image(release, "kernel8.img")))
		return false;
	for (i = 0; i < kernels->found.gl_pathc; i++) {
		const char *other = kernels->found.gl_pathv[i];

		if (is_image(file_name(other), is_for_pi_5 ? "kernel8.img" : "kernel_2712.img") &&
		    !is_never_booted(kernels, file_name(other)) && has_module(other))
			return true;
	}
	return false;
}

/* 32-bit Raspberry Pi OS carries a 64-bit kernel for the Pi 4 and 5, but no headers for it. */
static bool is_foreign_kernel(const char *root, const char *release)
{
	return (strstr(release, "-v8") || strstr(release, "-2712")) &&
	       path_exists(format_text("%s/lib/arm-linux-gnueabihf", root)) &&
	       !path_exists(format_text("%s/lib/aarch64-linux-gnu", root));
}

static void examine_foreign_kernel(json_t *findings, const struct kernels *kernels,
				   const char *release)
{
	/* An older Pi never boots that kernel, and neither does one that is told not to. */
	if ((*kernels->running && strcmp(kernels->running, release) != 0) ||
	    !strcmp(config_value(kernels->config, "arm_64bit"), "0"))
		return;
	finding_add(findings, true, "missing-headers",
		    format_text("this 32-bit system boots the 64-bit kernel %s on a Pi 4 or 5, and cannot build modules for it",
				release),
		    format_text("Use 64-bit Raspberry Pi OS, or on a Pi 4 add arm_64bit=0 to config.txt and reboot"));
}

static void examine_kernel(json_t *findings, const struct kernels *kernels, const char *directory)
{
	const char *release = file_name(directory), *remark = "";

	if (has_module(directory) || is_never_booted(kernels, release))
		return;
	if (may_boot_the_other(kernels, release))
		remark = is_image(release, "kernel8.img") ? "; a Pi 5 does not boot it" :
							    "; only a Pi 5 boots it";
	if (is_foreign_kernel(kernels->root, release))
		examine_foreign_kernel(findings, kernels, release);
	else if (path_exists(format_text("%s/build/Makefile", directory)))
		finding_add(findings, !*remark, "missing-module",
			    format_text("kernel %s has no pulsegauge module%s", release, remark),
			    format_text("Run: dkms autoinstall -k %s", release));
	else
		finding_add(findings, !*remark, "missing-headers",
			    format_text("kernel %s has no headers, so its pulsegauge module cannot be built%s",
					release, remark),
			    format_text("Before booting it, run: apt install linux-headers-%s",
					release));
}

/* Expands the pattern @tail under @root. Wildcard characters in @root are escaped. */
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

static void examine_kernels(json_t *findings, const char *root, const struct config *config)
{
	char *release_path = format_text("%s/proc/sys/kernel/osrelease", root);
	struct kernels kernels = { root, config };
	size_t i;

	file_read(release_path, kernels.running, sizeof(kernels.running) - 1);
	trim(kernels.running);
	free(release_path);
	if (glob_under(root, "/lib/modules/*/modules.dep", &kernels.found) && *root)
		finding_add(findings, true, "no-kernel",
			    format_text("%s holds no kernel modules", root),
			    format_text("Give the directory where the card's root file system is mounted"));
	for (i = 0; i < kernels.found.gl_pathc; i++)
		*strrchr(kernels.found.gl_pathv[i], '/') = '\0';
	for (i = 0; i < kernels.found.gl_pathc; i++)
		examine_kernel(findings, &kernels, kernels.found.gl_pathv[i]);
	globfree(&kernels.found);
}

/* A Raspberry Pi's firmware silently skips an overlay that is missing. */
static void examine_overlay(json_t *findings, const char *root, const struct config_line *line,
			    const char *prefix, const char *name)
{
	char *path = overlay_path(prefix, name);
	struct content copy = {}, installed = {};

	if (access(path, F_OK))
		finding_add(findings, true, "missing-overlay",
			    format_text("%s names the overlay pulsegauge-%s, but %s is not there%s",
					line->file->path, name, path,
					path_exists(format_text("%s/usr/sbin/flash-kernel", root)) ?
					"; flash-kernel removes it at each update" : ""),
			    format_text("Run: sudo pulsegauge setup --refresh"));
	else if (!content_read(&copy, path) && !overlay_read_installed(&installed, root, name) &&
		 copy.bytes && installed.bytes &&
		 (installed.size != copy.size || memcmp(copy.bytes, installed.bytes, copy.size) != 0))
		finding_add(findings, false, "old-overlay",
			    format_text("%s is not the overlay of this release", path),
			    format_text("Run 'sudo pulsegauge setup --refresh', and reboot"));
	free(copy.bytes);
	free(installed.bytes);
	free(path);
}

/* Returns the board whose overlay this Pi loads, if setup knows it. */
static const struct known_board *examine_overlays(json_t *findings, const char *root,
						  const struct config *config)
{
	const struct known_board *board = NULL;
	const struct config_line *line;
	char name[OVERLAY_NAME_MAX];
	bool is_named = false;
	size_t i;

	config_for_each(line, config) {
		if (!overlay_named(line, name) || !(line->boots & config->boots))
			continue;
		is_named = true;
		board = board_named(name) ?: board;
		for (i = 0; i < config->prefix_count; i++)
			examine_overlay(findings, root, line, config->prefixes[i], name);
	}
	if (!is_named)
		finding_add(findings, false, "no-overlay",
			    format_text("%s names no pulsegauge overlay for this Pi", config->files->path),
			    format_text("Run 'sudo pulsegauge setup', unless the device tree has the node"));
	return board;
}

/* The gauge and its shutdown work without the restart, so this is advice. */
static void examine_bootloader(json_t *findings, const struct known_board *board)
{
	struct bootloader_verdict verdict;
	struct plan plan = PLAN_EMPTY;

	if (!board && plan_load(&plan, "") > 0)
		board = plan.board;
	bootloader_examine(&verdict, board, "");
	if (verdict.state != BOOTLOADER_FITS)
		finding_add(findings, false, "bootloader", format_text("%s", verdict.problem),
			    format_text("%s", verdict.remedy));
}

void examine_installation(json_t *findings, const char *root)
{
	const struct known_board *board = NULL;
	struct config config;
	int err = config_read(&config, root);

	examine_kernels(findings, root, &config);
	if (err)
		finding_add(findings, true, "unreadable-config",
			    format_text("%s/config.txt cannot be followed to its end", config.directory),
			    format_text("Mend what the message above names"));
	else if (config.directory)
		board = examine_overlays(findings, root, &config);
	if (!*root)
		examine_bootloader(findings, board);
	config_release(&config);
}

static void examine_node(json_t *findings, struct udev_device *node)
{
	const char *name = udev_device_get_sysname(node);
	char *key = format_text(" %s: ", name), *message = kernel_last_message(key);

	if (!message && access("/sys/module/pulsegauge", F_OK))
		finding_add(findings, true, "module-not-loaded",
			    format_text("%s is in the device tree, but the module is not loaded",
					name),
			    format_text("Run: modprobe %s",
					udev_device_get_property_value(node, "MODALIAS")));
	else
		finding_add(findings, true, "not-bound",
			    format_text("the driver has not taken %s", name),
			    message ? format_text("The driver said: %s", message) :
			    format_text("See dmesg and /sys/kernel/debug/devices_deferred; a provider of its io-channels or GPIOs may lack a driver"));
	free(message);
	free(key);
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
			    format_text("Run: sudo pulsegauge setup"));
	udev_enumerate_unref(nodes);
	udev_unref(udev);
}
