// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config_txt.h"
#include "pi_model.h"

#define BYTE_ORDER_MARK	"\xef\xbb\xbf"
#define LINES_MAX	100000

#define BOOTS_OF(models)	((models) * 0x0001000100010001ULL)
#define TRYBOOT_BOOTS		0xffff0000ffff0000ULL
#define OTHER_FILTER_BOOTS	0xffffffff00000000ULL
#define PLAIN_BOOTS		(~(TRYBOOT_BOOTS | OTHER_FILTER_BOOTS))

/* The boots that pass the filters so far. One for a model replaces the last of its kind. */
struct filters {
	u64 model;
	u64 others;
};

static char *find_directory(const char *root)
{
	static const char *const places[] = { "/boot/firmware", "/boot" };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(places); i++) {
		char *path = format_text("%s%s/config.txt", root, places[i]);

		if (!access(path, F_OK)) {
			*strrchr(path, '/') = '\0';
			return path;
		}
		free(path);
	}
	return NULL;
}

static void split_rows(struct config_file *file, const char *text)
{
	size_t room = 0;
	int length;

	file->has_byte_order_mark = !strncmp(text, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK));
	if (file->has_byte_order_mark)
		text += strlen(BYTE_ORDER_MARK);
	for (; *text; text += length) {
		char *copy;

		length = (int)strcspn(text, "\n");
		length += text[length] == '\n';
		copy = format_text("%.*s", length, text);
		file->rows = grow(file->rows, &room, file->count + 1, sizeof(*file->rows));
		file->rows[file->count++] = (struct config_row) {
			.bytes = format_text("%s", copy), .text = format_text("%s", trim(copy)),
		};
		free(copy);
	}
}

static int load_file(struct config_file *file)
{
	struct content content;
	int err = content_read(&content, file->path);

	if (content.bytes && strlen(content.bytes) != content.size)
		err = fail("%s is not plain text", file->path);
	else if (content.bytes)
		split_rows(file, content.bytes);
	free(content.bytes);
	return err;
}

/* A file that is not there is empty, as it is for the firmware. Returns NULL after a message. */
static struct config_file *open_file(struct config *config, const char *name)
{
	char *path = format_text("%s/%s", config->directory, name + strspn(name, "/"));
	struct config_file *file;

	for (file = config->files; file < config->files + config->file_count; file++) {
		if (!strcmp(file->path, path) || file_is_same(file->path, path)) {
			free(path);
			return file;
		}
	}
	if (config->file_count == CONFIG_FILES_MAX) {
		note("%s is one included file too many; join some of them", path);
		free(path);
		return NULL;
	}
	config->file_count++;
	file->path = path;
	return load_file(file) ? NULL : file;
}

/* A filter in an included file acts only on the @boots that read the file. */
static void apply_filter(struct filters *filters, const char *text, u64 boots)
{
	char *name = format_text("%.*s", (int)strcspn(text + 1, "]"), text + 1);
	u16 models = pi_models_of_filter(name);

	if (!strcasecmp(name, "all")) {
		filters->model |= boots;
		filters->others |= boots;
	} else if (models) {
		filters->model = (filters->model & ~boots) | (BOOTS_OF(models) & boots);
	} else if (!strcasecmp(name, "none")) {
		filters->others &= ~boots;
	} else if (!strcasecmp(name, "tryboot")) {
		filters->others &= TRYBOOT_BOOTS | ~boots;
	} else {
		filters->others &= OTHER_FILTER_BOOTS | ~boots;
	}
	free(name);
}

static const char *included_name(const char *text)
{
	size_t length = strlen("include");

	if (strncmp(text, "include", length) != 0 || !strspn(text + length, " \t"))
		return NULL;
	return text + length + strspn(text + length, " \t");
}

static int follow_file(struct config *config, const char *name, struct filters *filters, u64 boots)
{
	struct config_file *file = open_file(config, name);
	int err = 0;
	size_t i;

	if (!file)
		return -1;
	if (file->is_being_read || config->count > LINES_MAX)
		return fail("%s is included again and again; remove the include line that repeats it",
			    file->path);
	file->is_being_read = true;
	for (i = 0; !err && i < file->count; i++) {
		struct config_line line = { file, &file->rows[i] };
		const char *included = included_name(line.row->text);

		if (*line.row->text == '[')
			apply_filter(filters, line.row->text, boots);
		line.boots = boots & filters->model & filters->others;
		config->lines = grow(config->lines, &config->room, config->count + 1, sizeof(line));
		config->lines[config->count++] = line;
		if (included && line.boots)
			err = follow_file(config, included, filters, line.boots);
	}
	file->is_being_read = false;
	return err;
}

const char *config_line_value(const struct config_line *line, const char *key)
{
	const char *text = line->row->text;
	size_t length = strlen(key);

	return !strncmp(text, key, length) && text[length] == '=' ? text + length + 1 : NULL;
}

/* The last value of @key that holds in all of @boots. */
static const char *value_in(const struct config *config, const char *key, u64 boots,
			    const char *value)
{
	const struct config_line *line;

	config_for_each(line, config)
		if ((line->boots & boots) == boots)
			value = config_line_value(line, key) ?: value;
	return value;
}

const char *config_value(const struct config *config, const char *key)
{
	return value_in(config, key, config->boots & PLAIN_BOOTS, "");
}

/* The firmware puts os_prefix before the overlays only if it finds a README there. */
static char *overlay_prefix_in(const struct config *config, u64 boot)
{
	bool is_upstream = !strcmp(value_in(config, "upstream_kernel", boot, ""), "1");
	const char *os = value_in(config, "os_prefix", boot, is_upstream ? "upstream/" : "");
	const char *overlays = value_in(config, "overlay_prefix", boot, "overlays/");
	char *readme = format_text("%s/%s%sREADME", config->directory, os, overlays);
	bool is_shared = *overlays == '/' || access(readme, F_OK);

	free(readme);
	/* Ubuntu's prefix for a trial is there only while a new kernel waits for one. */
	if (is_shared && *os && (boot & TRYBOOT_BOOTS))
		return NULL;
	return format_text("%s/%s%s", config->directory, is_shared ? "" : os,
			   overlays + strspn(overlays, "/"));
}

static bool folder_exists(const char *prefix)
{
	char *folder = format_text("%.*s", (int)(file_name(prefix) - prefix), prefix);
	bool exists = !access(folder, F_OK);

	free(folder);
	return exists;
}

/* A boot whose folder is missing is not one that this card is made for. */
static void find_prefixes(struct config *config)
{
	u64 boot;
	size_t i;

	for (boot = 1; boot && config->prefix_count < CONFIG_PREFIXES_MAX; boot <<= 1) {
		char *prefix = config->boots & boot ? overlay_prefix_in(config, boot) : NULL;
		bool is_new = prefix && folder_exists(prefix);

		for (i = 0; is_new && i < config->prefix_count; i++)
			is_new = strcmp(config->prefixes[i], prefix) != 0;
		if (is_new)
			config->prefixes[config->prefix_count++] = prefix;
		else
			free(prefix);
	}
	if (!config->prefix_count)
		config->prefixes[config->prefix_count++] =
			overlay_prefix_in(config, config->boots & PLAIN_BOOTS);
}

int config_read(struct config *config, const char *root)
{
	struct filters filters = { CONFIG_EVERY_BOOT, CONFIG_EVERY_BOOT };

	*config = (struct config) { find_directory(root), .boots = BOOTS_OF(pi_model(root)) };
	if (!config->directory)
		return 0;
	if (follow_file(config, "config.txt", &filters, CONFIG_EVERY_BOOT))
		return -1;
	find_prefixes(config);
	return 0;
}

void config_replace(const struct config_line *line, char *text)
{
	free(line->row->replacement);
	line->row->replacement = text;
}

char *config_file_text(const struct config_file *file)
{
	size_t size, i;
	char *text;
	FILE *out = text_stream(&text, &size);

	if (file->has_byte_order_mark)
		fputs(BYTE_ORDER_MARK, out);
	for (i = 0; i < file->count; i++)
		fputs(file->rows[i].replacement ?: file->rows[i].bytes, out);
	fclose(out);
	return text;
}

void config_release(struct config *config)
{
	struct config_file *file;
	size_t i;

	for (file = config->files; file < config->files + config->file_count; file++) {
		for (i = 0; i < file->count; i++) {
			free(file->rows[i].bytes);
			free(file->rows[i].text);
			free(file->rows[i].replacement);
		}
		free(file->rows);
		free(file->path);
	}
	for (i = 0; i < config->prefix_count; i++)
		free(config->prefixes[i]);
	free(config->lines);
	free(config->directory);
}
