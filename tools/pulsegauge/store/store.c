// SPDX-License-Identifier: GPL-2.0-only
/*
 * Saves and restores a battery's profile, settings and learned state.
 *
 * The restore leaves a session in /run. A save without one is a restore, so the
 * empty state of a driver that has just bound never replaces a good one. The
 * session also holds the settings as the device tree gave them: only those that
 * differ are kept, so a later change to the device tree is not overridden.
 */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "core/math/codec.h"
#include "core/manager.h"
#include "power_loss.h"
#include "profile_text.h"
#include "shunt.h"
#include "store.h"

#define SETTINGS_FORMAT	1
/* A board in a boot loop never stays up this long, so it saves no state from those boots. */
#define FIRST_SAVE_S	600
#define SAVE_EVERY_S	3600
#define SAVE_DUE	"gauge/save_due_sec"

static const char *const settings[] = {
	"gauge/voltage_gain_ppm", "gauge/current_offset_na", "gauge/current_gain_ppm",
	"gauge/pulse_current_na", "gauge/pulse_budget_na", "gauge/count_budget_ppm",
	"gauge/reserve_ppm", "gauge/charge_law", "capacity_alert_min", "constant_charge_voltage",
	"constant_charge_current", "charge_control_start_threshold", "charge_control_end_threshold",
	"gauge/learned_cutoff_uv", "gauge/restart_after_outage",
};

static const char *const charge_settings[] = {
	"charge_control_start_threshold", "charge_control_end_threshold", "charge_behaviour",
};

static json_t *read_values(const struct device *device, const char *const *names, size_t count)
{
	json_t *values = json_object();
	char text[DEVICE_TEXT_MAX];

	for (; count--; names++)
		if (*device_text(device, *names, text))
			json_object_set_new(values, *names, json_string(text));
	return values;
}

/* Only attributes among @names are written, whatever the file holds. */
static int write_values(const struct device *device, const json_t *values, const char *const *names,
			size_t count)
{
	int err = 0;

	for (; count--; names++) {
		const json_t *value = json_object_get(values, *names);

		if (json_is_number(value))
			err |= device_set_number(device, *names, json_number_value(value));
		else if (value)
			err |= device_set_text(device, *names, json_string_value(value) ?: "?");
	}
	return err;
}

static bool matches_instance(const struct device *device, const json_t *object)
{
	return json_integer_value(json_object_get(object, "instance")) == device->instance;
}

static json_t *load_session(const struct device *device)
{
	json_t *session = store_load_json(device, STORE_RUNNING, "session.json");

	if (matches_instance(device, session))
		return session;
	json_decref(session);
	return NULL;
}

static bool is_stored(const struct device *device, const char *file)
{
	char *path = store_path(device, STORE_LASTING, file);
	bool there = !access(path, F_OK);

	free(path);
	return there;
}

bool store_was_restored(const struct device *device)
{
	json_t *session = load_session(device);
	bool has_session = session;

	json_decref(session);
	return has_session;
}

bool store_profile_is_stale(const struct device *device)
{
	json_t *session = load_session(device);
	bool is_stale = json_is_true(json_object_get(session, "profile_is_stale"));

	json_decref(session);
	return is_stale && is_stored(device, "profile");
}

static int restore_profile(const struct device *device, struct shunt_change *shunt)
{
	struct pg_profile profile;
	char *path;
	int err;

	if (!is_stored(device, "profile"))
		return 0;
	path = store_path(device, STORE_LASTING, "profile");
	err = profile_read(&profile, path);
	free(path);
	if (err)
		return err;

	shunt_check_profile(shunt, device, &profile);
	if (!shunt->profile_is_stale)
		return device_set_profile(device, &profile);
	note("%s: its profile was fitted with a wrong shunt and is not used; run 'pulsegauge calibrate' again",
	     device->name);
	return 0;
}

/* The next save would drop what the driver has refused. A driver that has gone refused nothing. */
static void keep_refused(const struct device *device, const char *file, const char *stem)
{
	if (device_is_bound(device))
		store_set_aside(device, file, stem);
}

static int restore_settings(const struct device *device, struct shunt_change *shunt)
{
	json_t *values = store_load_json(device, STORE_LASTING, "settings.json");
	int err;

	shunt_convert_settings(shunt, values);
	if (json_integer_value(json_object_get(values, "format")) == SETTINGS_FORMAT)
		err = write_values(device, values, settings, ARRAY_SIZE(settings));
	else if (is_stored(device, "settings.json"))
		err = fail("%s: its saved settings are not of format %d", device->name,
			   SETTINGS_FORMAT);
	else
		err = 0;
	json_decref(values);
	if (err)
		keep_refused(device, "settings.json", "refused-settings");
	return err;
}

/* Returns 1 if there is no saved state. */
static int restore_state(const struct device *device, const char *place)
{
	char *path = store_path(device, place, "state");
	u8 bytes[PG_PROFILE_BYTES_MAX];
	ssize_t size = file_read(path, bytes, sizeof(bytes));

	free(path);
	if (size < 0)
		return 1;
	return size ? device_write(device, "data/state", bytes, size) :
		      fail("%s: its saved state is empty", device->name);
}

int store_restore(const struct device *device)
{
	json_t *session = load_session(device);
	struct shunt_change shunt;
	int profile_err, err;
	bool found;

	if (session && json_is_true(json_object_get(session, "found_store"))) {
		json_decref(session);
		return 0;
	}
	found = is_stored(device, "");
	shunt = shunt_compare(device);
	profile_err = restore_profile(device, &shunt);
	session = session ?: json_pack("{s:I, s:f, s:o}", "instance", (json_int_t)device->instance,
				       "due_s", uptime_s() + FIRST_SAVE_S, "defaults",
				       read_values(device, settings, ARRAY_SIZE(settings)));
	err = restore_settings(device, &shunt) | profile_err;

	/*
	 * The state depends on the profile, so leave it untouched while the profile fails
	 * to load.
	 */
	if (!profile_err && !shunt.state_is_stale && restore_state(device, STORE_RUNNING) &&
	    restore_state(device, STORE_LASTING) < 0) {
		keep_refused(device, "state", "refused-state");
		err = -1;
	}
	json_object_set_new(session, "keep_state", json_boolean(profile_err));
	json_object_set_new(session, "state_is_stale", json_boolean(shunt.state_is_stale));
	json_object_set_new(session, "profile_is_stale", json_boolean(shunt.profile_is_stale));
	json_object_set_new(session, "found_store",
			    json_boolean(found &&
					 (is_stored(device, "state") ||
					  is_stored(device, "profile") ||
					  is_stored(device, "settings.json"))));
	err |= store_write_json(device, STORE_RUNNING, "session.json", session);
	json_decref(session);
	return err;
}

static int save_settings(const struct device *device, const json_t *defaults)
{
	json_t *values = read_values(device, settings, ARRAY_SIZE(settings));
	json_t *backup = store_load_json(device, STORE_RUNNING, "borrowed.json");
	json_t *saved = store_load_json(device, STORE_LASTING, "settings.json");
	int err = 0;
	size_t i;

	if (matches_instance(device, backup))
		json_object_update_existing(values, backup);
	for (i = 0; i < ARRAY_SIZE(settings); i++)
		if (json_equal(json_object_get(values, settings[i]),
			       json_object_get(defaults, settings[i])))
			json_object_del(values, settings[i]);

	json_object_set_new(values, "format", json_integer(SETTINGS_FORMAT));
	if (saved ? !json_equal(saved, values) : json_object_size(values) > 1)
		err = store_write_json(device, STORE_LASTING, "settings.json", values);
	json_decref(values);
	json_decref(backup);
	json_decref(saved);
	return err;
}

static int save_state(const struct device *device, const char *place)
{
	char *path = store_path(device, place, "state");
	u8 bytes[PG_PROFILE_BYTES_MAX];
	ssize_t size = device_read(device, "data/state", bytes, sizeof(bytes));
	int err = device_check_bound(device);

	if (!err)
		err = size <= 0 ? fail("%s: cannot read its state", device->name) :
				  file_replace(path, bytes, size);
	free(path);
	return err;
}

/* The save does this, because the restore may have run while the store was still read-only. */
static int commit_shunt_change(const struct device *device, json_t *session)
{
	char *running = store_path(device, STORE_RUNNING, "state");
	int err = 0;

	if (json_is_true(json_object_get(session, "state_is_stale"))) {
		unlink(running);
		err = store_set_aside(device, "state", "wrong-shunt-state");
	}
	free(running);
	if (err)
		return err;
	json_object_set_new(session, "state_is_stale", json_false());
	return shunt_record(device, json_is_true(json_object_get(session, "profile_is_stale")));
}

/*
 * Tells udev's rule when a new per cent is next worth a save. The driver cancels that at any
 * other change, so this comes before anything is read, and no change is missed.
 */
static int defer_next_save(const struct device *device, const json_t *session)
{
	double wait_s = json_number_value(json_object_get(session, "due_s")) - uptime_s();

	/* A calibration that is killed leaves its settings for the next save to put back. */
	if (!device_has(device, SAVE_DUE) || store_charger_is_borrowed(device))
		return 0;
	return device_set_number(device, SAVE_DUE, wait_s > 0 ? ceil(wait_s) : SAVE_EVERY_S);
}

int store_save(const struct device *device, bool only_if_due)
{
	json_t *session = load_session(device), *before = json_copy(session);
	bool critical, is_news;
	double percent;
	int err;

	if (!session) {
		err = store_restore(device);
		return err | power_loss_watch(device, !only_if_due);
	}
	err = defer_next_save(device, session);
	critical = device_says(device, "capacity_level", "Critical");
	percent = fmin(device_number(device, "capacity"), PG_CRITICAL_PERCENT + 1);
	err |= store_return_charger(device);
	err |= power_loss_watch(device, !only_if_due);
	err |= save_settings(device, json_object_get(session, "defaults"));
	err |= commit_shunt_change(device, session);

	if (!json_is_true(json_object_get(session, "keep_state")) &&
	    !device_says(device, "gauge/method", "none")) {
		err |= save_state(device, STORE_RUNNING);
		/*
		 * A critical battery may not last until a clean shutdown, and its last few per
		 * cent teach the most.
		 */
		is_news = json_is_false(json_object_get(session, "critical")) ||
			  percent < json_number_value(json_object_get(session, "percent"));
		if (!only_if_due ||
		    uptime_s() >= json_number_value(json_object_get(session, "due_s")) ||
		    (critical && is_news && uptime_s() > FIRST_SAVE_S)) {
			err |= save_state(device, STORE_LASTING);
			json_object_set_new(session, "due_s", json_real(uptime_s() + SAVE_EVERY_S));
			json_object_set_new(session, "found_store", json_true());
		}
	}
	json_object_set_new(session, "critical", json_boolean(critical));
	json_object_set_new(session, "percent", json_real(percent));
	if (!json_equal(session, before))
		err |= store_write_json(device, STORE_RUNNING, "session.json", session);
	json_decref(before);
	json_decref(session);
	return err;
}

/* The old profile is linked rather than moved, so that a power cut never leaves none. */
static int replace_profile(const struct device *device, const struct pg_profile *profile,
			   const char *remarks)
{
	char *path = store_path(device, STORE_LASTING, "profile");
	char *old = store_path(device, STORE_LASTING, "profile.old");
	int err;

	if (!access(path, F_OK) && (unlink(old), link(path, old)))
		note("cannot keep the old profile as %s: %s", old, strerror(errno));
	err = profile_write(profile, remarks, path);
	free(path);
	free(old);
	return err;
}

int store_install_profile(const struct device *device, const struct pg_profile *profile,
			  const char *remarks)
{
	json_t *session = load_session(device);
	int err;

	if (!session) {
		store_restore(device);
		session = load_session(device);
	}
	err = device_set_profile(device, profile);
	if (!err)
		err = replace_profile(device, profile, remarks);
	if (!err && session) {
		json_object_set_new(session, "keep_state", json_false());
		json_object_set_new(session, "profile_is_stale", json_false());
		err = store_write_json(device, STORE_RUNNING, "session.json", session);
	}
	json_decref(session);
	if (err)
		return err;
	return store_save(device, false);
}

static int try_charger_lock(const struct device *device)
{
	char *path = store_path(device, STORE_RUNNING, "borrowed.lock");
	int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);

	free(path);
	if (fd < 0 || !flock(fd, LOCK_EX | LOCK_NB))
		return fd;
	close(fd);
	return -1;
}

int store_borrow_charger(const struct device *device)
{
	int lock = -1;
	json_t *backup;

	if (!store_return_charger(device))
		lock = try_charger_lock(device);
	if (lock < 0)
		return fail("%s: another calibration is running", device->name);
	backup = read_values(device, charge_settings, ARRAY_SIZE(charge_settings));
	json_object_set_new(backup, "instance", json_integer(device->instance));
	if (store_write_json(device, STORE_RUNNING, "borrowed.json", backup)) {
		close(lock);
		lock = -1;
	}
	json_decref(backup);
	return lock;
}

bool store_charger_is_borrowed(const struct device *device)
{
	int lock = try_charger_lock(device);

	if (lock >= 0)
		close(lock);
	return lock < 0;
}

int store_return_charger(const struct device *device)
{
	json_t *backup = store_load_json(device, STORE_RUNNING, "borrowed.json");
	int lock = backup ? try_charger_lock(device) : -1, err = 0;
	char *path;

	if (lock >= 0) {
		if (matches_instance(device, backup))
			err = write_values(device, backup, charge_settings,
					   ARRAY_SIZE(charge_settings));
		path = store_path(device, STORE_RUNNING, "borrowed.json");
		unlink(path);
		free(path);
		close(lock);
	}
	json_decref(backup);
	return err;
}
