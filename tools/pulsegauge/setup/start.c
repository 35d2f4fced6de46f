// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "device.h"
#include "gauge_lines.h"
#include "runtime.h"
#include "scan.h"
#include "start.h"

/* A board's microcontroller may start later than Linux does. */
#define BOARD_WAIT_S	120
#define PAUSE_MAX_S	15

/* Ubuntu's flash-kernel removes the overlay at each update, and the firmware boots without it. */
static int stand_in_for_overlay(struct edits *edits, const struct gauge_lines *lines,
				const struct plan *kept)
{
	struct plan plan = PLAN_EMPTY;
	int found = gauge_lines_answers(lines, &plan);

	if (found < 0 || !plan.board || plan.board != kept->board)
		return min(found, 0);
	note("the firmware has not loaded the overlay pulsegauge-%s", plan.board->name);
	/* A boot partition that cannot be written is no reason to go without a battery. */
	edits_apply(edits, overlays_refresh(edits, &lines->config));
	if (*plan.overlay.others) {
		note("only the firmware can apply %s, so there is no battery until you reboot",
		     plan.overlay.others + 1);
		return 0;
	}
	plan_inherit(&plan, kept);
	return runtime_start(edits, &plan);
}

static int start_from_overlay(struct edits *edits, const struct plan *plan)
{
	struct device devices[DEVICES_MAX];
	struct gauge_lines lines;
	int err;

	if (runtime_tree_has_gauge(plan))
		return edits->is_dry ? 0 : runtime_probe_tree_gauge(plan);
	if (device_list(devices, NULL))
		return 0;
	err = gauge_lines_read(&lines, "");
	if (!err)
		err = stand_in_for_overlay(edits, &lines, plan);
	gauge_lines_release(&lines);
	return err;
}

/* udev asks for this whenever a bus or a supply appears, so one that is not there is no fault. */
static int start_plan(const struct plan *plan, bool is_dry)
{
	char *supply = format_text("/sys/class/power_supply/%s", plan->source);
	bool is_there = plan->board ? scan_find_bus(plan) >= 0 : !access(supply, F_OK);
	struct edits edits = { .root = "", .is_dry = is_dry };

	free(supply);
	if (!is_there || runtime_is_live())
		return 0;
	return plan->uses_overlay ? start_from_overlay(&edits, plan) : runtime_start(&edits, plan);
}

int start_battery(bool is_dry)
{
	double began_s = uptime_s(), wait_s = 1;
	int tries;

	for (tries = 1; ; tries++) {
		/* The owner may run setup in the meantime, so each try reads the plan again. */
		struct plan plan = PLAN_EMPTY;
		int lock = is_dry ? -1 : runtime_lock(), found = plan_load(&plan, "");
		int err = found > 0 ? start_plan(&plan, is_dry) : found;

		if (lock >= 0)
			close(lock);
		if (!err && found && tries > 1)
			note("the board has answered after %.0f s", uptime_s() - began_s);
		if (!err || found < 0 || is_dry)
			return err;
		if (uptime_s() - began_s >= BOARD_WAIT_S)
			return fail("there is no battery after %d s. Check the board's cell and pins, and run 'sudo pulsegauge setup --start'",
				    BOARD_WAIT_S);
		note("trying again in %.0f s, since the board may still be starting", wait_s);
		pause_s(wait_s);
		wait_s = fmin(2 * wait_s, PAUSE_MAX_S);
	}
}
