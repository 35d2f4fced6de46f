// SPDX-License-Identifier: GPL-2.0-only
/* Checks the services that a battery needs: a shutdown at empty, and persistent storage. */
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "doctor.h"
#include "settings.h"
#include "snapshot.h"
#include "store/files.h"

#define UNITS			"/etc/systemd/system/"
#define POWER_OFF_REMEDY	"Add 'poweroff' to the overlay's line in config.txt, or pulsegauge,power-off-when-empty to the node, and reboot"

static bool upower_is_running(void)
{
	static const char wanted[] = "upowerd\n";
	char name[sizeof(wanted)];
	glob_t processes = {};
	bool found = false;
	size_t i;

	glob("/proc/[0-9]*/comm", GLOB_NOSORT, NULL, &processes);
	for (i = 0; !found && i < processes.gl_pathc; i++)
		found = file_read(processes.gl_pathv[i], name, sizeof(name)) == sizeof(name) - 1 &&
			!memcmp(name, wanted, sizeof(name) - 1);
	globfree(&processes);
	return found;
}

/* By default only a graphical boot starts upower. Otherwise it runs once a client calls it. */
static bool upower_starts_at_boot(void)
{
	char *target = realpath(UNITS "default.target", NULL);
	bool is_graphical;

	if (!target)
		target = realpath("/lib/systemd/system/default.target", NULL);
	is_graphical = target && strstr(target, "/graphical.target");
	free(target);
	return !access(UNITS "multi-user.target.wants/upower.service", F_OK) ||
	       (is_graphical && !access(UNITS "graphical.target.wants/upower.service", F_OK));
}

static void examine_shutdown(json_t *findings, const struct device *device)
{
	const char *name = device->name;
	bool powers_off = device_says(device, "gauge/power_off_when_empty", "1");
	double percent = device_number(device, "capacity_alert_min");

	if (powers_off && percent > 0)
		finding_add(findings, false, "shutdown-by-driver",
			    format_text("%s: the driver will shut the board down at %.0f %%", name,
					percent), NULL);
	else if (powers_off)
		finding_add(findings, false, "shutdown-by-driver",
			    format_text("%s: the driver will shut the board down at empty", name),
			    NULL);
	else if (!upower_is_running())
		finding_add(findings, false, "no-shutdown",
			    format_text("%s: nobody will shut the board down at empty, since upower is not running",
					name), format_text(POWER_OFF_REMEDY));
	else if (upower_starts_at_boot())
		finding_add(findings, false, "shutdown-by-upower",
			    format_text("%s: upower will shut the board down at empty", name),
			    NULL);
	else
		finding_add(findings, false, "shutdown-until-reboot",
			    format_text("%s: upower will shut the board down at empty for now, but nothing starts it at boot",
					name), format_text(POWER_OFF_REMEDY));

	/* upower goes by its own percentage, and not by the level that the driver reports. */
	if (!powers_off && percent > 0)
		finding_add(findings, false, "shutdown-level-unused",
			    format_text("%s: shutdown-at is %.0f %%, but neither the driver nor upower will shut the board down there",
					name, percent), format_text(POWER_OFF_REMEDY));
}

static void note_setting(json_t *findings, const struct device *device, enum setting_id id)
{
	json_t *snapshot = snapshot_take(device);
	char *effect = setting_effect(snapshot, id);

	finding_add(findings, false, owner_settings[id].name,
		    format_text("%s: %s", device->name, effect), NULL);
	free(effect);
	json_decref(snapshot);
}

void examine_services(json_t *findings, const struct device *device)
{
	enum medium medium = store_medium(device);

	examine_shutdown(findings, device);
	note_setting(findings, device, SETTING_CHARGE_LIMIT);
	if (device_has(device, owner_settings[SETTING_RESTART].attribute))
		note_setting(findings, device, SETTING_RESTART);
	if (medium != MEDIUM_LASTING)
		finding_add(findings, false, "store-not-kept",
			    format_text("%s: " STORE_LASTING " is %s, so what the gauge learns is lost at each boot",
					device->name,
					medium == MEDIUM_READ_ONLY ? "read-only" : "in memory"),
			    format_text("Mount a writable partition there, or calibrate once while the root is writable and not overlaid"));
}
