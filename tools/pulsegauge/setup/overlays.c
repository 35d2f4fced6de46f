// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "overlays.h"

#define STEM		"pulsegauge-"
#define NAME_LETTERS	"abcdefghijklmnopqrstuvwxyz0123456789-_"

/* Returns what follows the name in @text, or NULL if @text does not begin with one. */
static const char *parse_name(const char *text, char name[OVERLAY_NAME_MAX])
{
	size_t length;

	if (strncmp(text, STEM, strlen(STEM)) != 0)
		return NULL;
	text += strlen(STEM);
	length = strspn(text, NAME_LETTERS);
	snprintf(name, OVERLAY_NAME_MAX, "%.*s", (int)length, text);
	return text + length;
}

bool overlay_named(const struct config_line *line, char name[OVERLAY_NAME_MAX])
{
	const char *value = config_line_value(line, "dtoverlay");

	return value && line->boots && parse_name(value, name);
}

char *overlay_path(const char *prefix, const char *name)
{
	return format_text("%s" STEM "%s.dtbo", prefix, name);
}

int overlay_read_installed(struct content *content, const char *root, const char *name)
{
	const char *const places[][2] = {
		{ root, "/usr" }, { root, "/usr/local" }, { "", "/usr" }, { "", "/usr/local" },
	};
	size_t i;
	int err = 0;

	*content = (struct content) {};
	for (i = 0; !err && !content->bytes && i < ARRAY_SIZE(places); i++) {
		char *path = format_text("%s%s/share/pulsegauge/overlays/" STEM "%s.dtbo",
					 places[i][0], places[i][1], name);

		err = content_read(content, path);
		free(path);
	}
	return err;
}

/* An overlay of the owner's making has no installed one, and stays. */
static int refresh_copy(struct edits *edits, const char *prefix, const char *name)
{
	char *path = overlay_path(prefix, name);
	struct content installed;
	int err = overlay_read_installed(&installed, edits->root, name);

	if (installed.bytes)
		err = edits_write(edits, path, installed.bytes, installed.size);
	free(installed.bytes);
	free(path);
	return err;
}

/* A prefix may end in the beginning of a file's name. */
static int refresh_folder(struct edits *edits, const char *prefix)
{
	const char *start = file_name(prefix), *rest;
	char *path = format_text("%.*s", (int)(start - prefix), prefix), name[OVERLAY_NAME_MAX];
	DIR *folder = opendir(path);
	struct dirent *entry;
	int err = 0;

	while (folder && !err && (entry = readdir(folder))) {
		if (strncmp(entry->d_name, start, strlen(start)) != 0)
			continue;
		rest = parse_name(entry->d_name + strlen(start), name);
		if (rest && !strcmp(rest, ".dtbo"))
			err = refresh_copy(edits, prefix, name);
	}
	if (folder)
		closedir(folder);
	free(path);
	return err;
}

int overlays_refresh(struct edits *edits, const struct config *config)
{
	const struct config_line *line;
	char name[OVERLAY_NAME_MAX];
	size_t i;

	for (i = 0; i < config->prefix_count; i++) {
		if (refresh_folder(edits, config->prefixes[i]))
			return -1;
		config_for_each(line, config)
			if (overlay_named(line, name) && (line->boots & config->boots) &&
			    refresh_copy(edits, config->prefixes[i], name))
				return -1;
	}
	return 0;
}
