// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "files.h"

#define JSON_BYTES_MAX	16384

char *store_path(const struct device *device, const char *place, const char *file)
{
	return format_text("%s/%s/%s", place, device->name, file);
}

enum medium store_medium(const struct device *device)
{
	char *directory = store_path(device, STORE_LASTING, "");
	enum medium medium = medium_of(directory);

	free(directory);
	return medium;
}

int store_lock(const struct device *device)
{
	char *lasting = store_path(device, STORE_LASTING, "");
	char *running = store_path(device, STORE_RUNNING, "");
	char *path = store_path(device, STORE_RUNNING, "lock");
	int fd;

	/*
	 * Early in a boot /var may be read-only. Ignore errors here; the first write
	 * reports them.
	 */
	mkdir(STORE_LASTING, 0755);
	mkdir(lasting, 0755);
	mkdir(STORE_RUNNING, 0755);
	mkdir(running, 0755);
	fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (fd < 0 && geteuid())
		note("%s: this changes the battery's settings, which needs root", device->name);
	else if (fd < 0)
		note("cannot open %s: %s", path, strerror(errno));
	else
		while (flock(fd, LOCK_EX) && errno == EINTR)
			;
	free(lasting);
	free(running);
	free(path);
	return fd;
}

json_t *store_load_json(const struct device *device, const char *place, const char *file)
{
	char *path = store_path(device, place, file), text[JSON_BYTES_MAX];
	ssize_t size = file_read(path, text, sizeof(text));
	size_t mark = size >= 3 && !memcmp(text, "\xef\xbb\xbf", 3) ? 3 : 0;
	json_error_t error = { .line = 1, .text = "it is no object" };
	json_t *object = size < 0 ? NULL : json_loadb(text + mark, size - mark, 0, &error);

	if (size >= 0 && !json_is_object(object)) {
		note_at(path, error.line, "%s", error.text);
		json_decref(object);
		object = NULL;
	}
	free(path);
	return object;
}

int store_write_json(const struct device *device, const char *place, const char *file,
		     const json_t *object)
{
	struct replacement replacement;
	char *path;
	int err;

	if (device_check_bound(device))
		return -1;
	path = store_path(device, place, file);
	err = replacement_open(&replacement, path);
	free(path);
	if (err)
		return err;
	json_dumpf(object, replacement.file, JSON_INDENT(2));
	fputc('\n', replacement.file);
	return replacement_commit(&replacement);
}

int store_set_aside(const struct device *device, const char *file, const char *stem)
{
	char *from = store_path(device, STORE_LASTING, file), *to = NULL;
	const char *suffix = strchrnul(file, '.');
	int number = 0, err = 0;

	if (!access(from, F_OK)) {
		do {
			free(to);
			to = format_text(STORE_LASTING "/%s/%s-%d%s", device->name, stem, ++number,
					 suffix);
		} while (!access(to, F_OK));
		if (rename(from, to))
			err = fail("cannot move %s aside: %s", from, strerror(errno));
		else
			note("%s is kept as %s", from, to);
	}
	free(from);
	free(to);
	return err;
}
