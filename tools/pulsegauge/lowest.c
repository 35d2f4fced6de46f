// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "lowest.h"
#include "store.h"
#include "util.h"

#define FILE_NAME	"lowest.json"
#define FORMAT		1
#define LAYOUT		"{s:i, s:I, s:b, s:I}"
#define CUTOFF		"gauge/learned_cutoff_uv"

/* Power that goes with more than this in the cell was switched off. */
#define SOC_MAX_PPM	350000
/* Only a record low is written, so a battery's whole life takes some sixty writes. */
#define STEP_SHARE	0.997
#define CHARGED_SHARE	1.03
#define SAME_SHARE	0.99
/* An orderly shutdown is over within this time. */
#define SHUTDOWN_S	180

/**
 * struct lowest - the note
 * @voltage_uv: the lowest mean voltage at which the board has ever run
 * @open: nothing has ended that discharge
 * @lost_uv: where in it the power has gone once before, or 0
 */
struct lowest {
	json_int_t voltage_uv;
	int open;
	json_int_t lost_uv;
};

static void judge_loss(const struct device *device, struct lowest *lowest)
{
	double lowest_uv = (double)lowest->voltage_uv;
	bool again = lowest->lost_uv && lowest_uv > SAME_SHARE * (double)lowest->lost_uv;

	lowest->lost_uv = lowest->voltage_uv;
	/* One that is back with no charge may only have crashed, unless it happens again. */
	if (!again && !device_says(device, "status", "Charging") &&
	    !(device_number(device, "voltage_now") > CHARGED_SHARE * lowest_uv))
		return;
	lowest->open = false;
	if (!device_set_number(device, CUTOFF, lowest_uv))
		note("%s: the board lost its power at %.2f V, which is now its cut-off",
		     device->name, lowest_uv / 1e6);
}

static void follow(const struct device *device, struct lowest *lowest, bool stopping)
{
	double voltage_uv = device_number(device, "voltage_avg");
	bool discharging = device_says(device, "status", "Discharging");

	if (discharging && device_number(device, "gauge/soc_ppm") <= SOC_MAX_PPM &&
	    (!lowest->voltage_uv || voltage_uv < STEP_SHARE * (double)lowest->voltage_uv))
		*lowest = (struct lowest) { to_integer(voltage_uv), true, lowest->lost_uv };
	/* A board that was warned in time needs no other cut-off. */
	if (!discharging || stopping || device_says(device, "capacity_level", "Critical"))
		lowest->open = false;
	if (!lowest->open)
		lowest->lost_uv = 0;
}

static int write_packed(const struct device *device, const char *place, json_t *object)
{
	int err = store_write_json(device, place, FILE_NAME, object);

	json_decref(object);
	return err;
}

int lowest_watch(const struct device *device, bool orderly)
{
	struct lowest lowest = {}, was;
	json_t *stored, *this_boot;
	int format = FORMAT;
	double stopping_s;

	if (!device_has(device, CUTOFF) || device_says(device, "status", "Unknown"))
		return 0;
	stored = store_load_json(device, STORE_LASTING, FILE_NAME);
	json_unpack(stored, LAYOUT, "format", &format, "voltage_uv", &lowest.voltage_uv, "open",
		    &lowest.open, "lost_uv", &lowest.lost_uv);
	json_decref(stored);
	if (format != FORMAT)
		return fail("%s: its " FILE_NAME " is not of format %d", device->name, FORMAT);
	was = lowest;

	this_boot = store_load_json(device, STORE_RUNNING, FILE_NAME);
	if (!this_boot && lowest.open)
		judge_loss(device, &lowest);
	stopping_s = orderly ? uptime_s() + SHUTDOWN_S :
			       json_number_value(json_object_get(this_boot, "stopping_s"));
	json_decref(this_boot);
	follow(device, &lowest, uptime_s() < stopping_s);

	/* Early in a boot the note may not be mounted yet, and is then still to be judged. */
	if (!lowest.voltage_uv)
		return 0;
	if (write_packed(device, STORE_RUNNING, json_pack("{s:f}", "stopping_s", stopping_s)))
		return -1;
	if (lowest.voltage_uv == was.voltage_uv && lowest.open == was.open &&
	    lowest.lost_uv == was.lost_uv)
		return 0;
	return write_packed(device, STORE_LASTING,
			    json_pack(LAYOUT, "format", FORMAT, "voltage_uv", lowest.voltage_uv,
				      "open", lowest.open, "lost_uv", lowest.lost_uv));
}
