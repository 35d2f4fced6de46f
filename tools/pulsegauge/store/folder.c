// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/math/codec.h"
#include "folder.h"
#include "profile_text.h"

#define WIRING_FILE	"wiring.json"
#define WIRING_LAYOUT	"{s:i, s:I}"
#define WIRING_FORMAT	1
#define WIRING_MAX_UOHM	(4000 * PG_MILLION)
/* The releases whose replay assumed no wiring wrote no later version of the state than this. */
#define UNWIRED_STATE_VERSION	2

static int restore_profile(struct pg_manager *manager, const char *path)
{
	struct pg_profile profile;
	const char *fault;

	if (profile_read(&profile, path))
		return -1;
	fault = pg_manager_set_profile(manager, &profile);
	return fault ? fail("%s is refused: %s", path, fault) : 0;
}

static int read_setting(const json_t *values, const char *name, double most, s64 *setting)
{
	const json_t *value = json_object_get(values, name);
	double number = json_number_value(value);

	if (!value)
		return 0;
	if ((!json_is_number(value) && !parse_number(json_string_value(value) ?: "", &number)) ||
	    number < 0 || number > most)
		return fail("the stored %s must be from 0 to %.0f", name, most);
	*setting = to_integer(number);
	return 0;
}

/* A log holds readings that are calibrated already, and nothing is charged, so few apply. */
static int restore_settings(struct pg_manager *manager, const char *path)
{
	struct pg_user_settings settings = pg_manager_settings(manager);
	json_error_t error;
	json_t *values = json_load_file(path, 0, &error);
	int err;

	if (!values)
		return fail_at(path, error.line, "%s", error.text);
	err = read_setting(values, "gauge/reserve_ppm", PG_MILLION, &settings.reserve_ppm);
	err |= read_setting(values, "gauge/learned_cutoff_uv", PG_CELLS_MAX * PG_CELL_MAX_UV,
			    &settings.learned_cutoff_uv);
	err |= read_setting(values, "capacity_alert_min", PG_ALERT_MAX_PERCENT,
			    &settings.alert_percent);
	json_decref(values);
	if (!err)
		pg_manager_set_settings(manager, &settings);
	return err;
}

static int restore_state(struct pg_manager *manager, const char *path)
{
	u8 bytes[PG_STATE_BYTES_MAX];
	ssize_t size = file_read(path, bytes, sizeof(bytes));
	const char *fault;

	if (size < 0)
		return fail("cannot read %s: %s", path, strerror(errno));
	fault = pg_state_restore(manager, bytes, size);
	if (fault)
		return fail("%s is refused: %s; give the same battery as before, or another --store",
			    path, fault);
	return 0;
}

static bool folder_has(const char *folder, const char *name)
{
	char *path = format_text("%s/%s", folder, name);
	bool is_there = !access(path, F_OK);

	free(path);
	return is_there;
}

/* A board's folder has no record of the wiring either, but nearly always has files of its own. */
static bool is_from_unwired_replay(const char *folder)
{
	char *path = format_text("%s/state", folder);
	u8 bytes[PG_STATE_BYTES_MAX];
	ssize_t size = file_read(path, bytes, sizeof(bytes));
	struct pg_codec codec;

	free(path);
	return size > 0 &&
	       !pg_codec_begin_read(&codec, bytes, size, PG_STATE_MAGIC, UNWIRED_STATE_VERSION) &&
	       !folder_has(folder, "lowest.json") && !folder_has(folder, "shunt.json");
}

static int read_wiring(const char *path, s64 *wiring_uohm)
{
	json_int_t stored_uohm = -1;
	json_error_t error;
	json_t *record = json_load_file(path, 0, &error);
	int format = 0;

	if (!record)
		return fail_at(path, error.line, "%s", error.text);
	json_unpack(record, WIRING_LAYOUT, "format", &format, "wiring_uohm", &stored_uohm);
	json_decref(record);
	if (format != WIRING_FORMAT || stored_uohm < 0 || stored_uohm > WIRING_MAX_UOHM)
		return fail("%s holds no wiring that this release can read; give --wiring", path);
	*wiring_uohm = stored_uohm;
	return 0;
}

int folder_recall_wiring(const char *folder, s64 *wiring_uohm)
{
	char *path = format_text("%s/" WIRING_FILE, folder);
	int err = 0;

	if (folder_has(folder, "state") && folder_has(folder, WIRING_FILE))
		err = read_wiring(path, wiring_uohm);
	else if (is_from_unwired_replay(folder))
		*wiring_uohm = 0;
	free(path);
	return err;
}

int folder_save_wiring(const char *folder, s64 wiring_uohm)
{
	char *text = format_text("{\"format\": %d, \"wiring_uohm\": %lld}\n", WIRING_FORMAT,
				 wiring_uohm);
	char *path = format_text("%s/" WIRING_FILE, folder);
	int err = file_replace(path, text, strlen(text));

	free(path);
	free(text);
	return err;
}

int folder_restore(struct pg_manager *manager, const char *folder, bool keep_profile)
{
	static const struct {
		const char *name;
		int (*restore)(struct pg_manager *manager, const char *path);
	} files[] = {
		{ "profile", restore_profile },
		{ "settings.json", restore_settings },
		{ "state", restore_state },
	};
	struct stat status;
	int err = 0;
	size_t i;

	if (mkdir(folder, 0777) && errno != EEXIST)
		return fail("cannot make %s: %s", folder, strerror(errno));
	if (stat(folder, &status) || !S_ISDIR(status.st_mode))
		return fail("--store needs a folder, and %s is none", folder);
	for (i = keep_profile; !err && i < ARRAY_SIZE(files); i++) {
		char *path = format_text("%s/%s", folder, files[i].name);

		if (!access(path, F_OK))
			err = files[i].restore(manager, path);
		free(path);
	}
	return err;
}

int folder_save(const struct pg_manager *manager, const char *folder)
{
	char *path = format_text("%s/state", folder);
	u8 bytes[PG_STATE_BYTES_MAX];
	int err = file_replace(path, bytes, pg_state_encode(manager, bytes));

	free(path);
	return err;
}
