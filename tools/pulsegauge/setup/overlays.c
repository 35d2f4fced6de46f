// SPDX-License-Identifier: GPL-2.0-only
#include <arpa/inet.h>
#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "overlays.h"

#define STEM		"pulsegauge-"
#define NAME_LETTERS	"abcdefghijklmnopqrstuvwxyz0123456789-_"

/* The flattened device tree: two fields of its header, and the tokens of its structure. */
#define FDT_STRUCTURE_AT	8
#define FDT_STRINGS_AT		12
#define FDT_BEGIN_NODE		1
#define FDT_PROPERTY		3
#define FDT_END			9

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

const char *overlay_named(const struct config_line *line, char name[OVERLAY_NAME_MAX])
{
	const char *value = config_line_value(line, "dtoverlay");

	return value && line->boots ? parse_name(value, name) : NULL;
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

/* Beyond the end of the file, every word is the last token. */
static u64 word_at(const struct content *overlay, u64 at)
{
	u32 word;

	if (at + sizeof(word) > overlay->size)
		return FDT_END;
	memcpy(&word, overlay->bytes + at, sizeof(word));
	return ntohl(word);
}

const char *overlay_property(const struct content *overlay, const char *name, size_t *size)
{
	u64 at = word_at(overlay, FDT_STRUCTURE_AT), token, length, name_at;

	while ((token = word_at(overlay, at)) != FDT_END) {
		at += 4;
		length = token == FDT_BEGIN_NODE ? strlen(overlay->bytes + at) + 1 : 0;
		if (token == FDT_PROPERTY) {
			length = word_at(overlay, at);
			name_at = word_at(overlay, FDT_STRINGS_AT) + word_at(overlay, at + 4);
			at += 8;
			if (name_at < overlay->size && at + length <= overlay->size &&
			    !strcmp(overlay->bytes + name_at, name)) {
				*size = length;
				return overlay->bytes + at;
			}
		}
		at += (length + 3) & ~3ULL;
	}
	return NULL;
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
