// SPDX-License-Identifier: GPL-2.0-only
#include "shutdown.h"

/* systemd gives each service 90 s to stop, and a shutdown may wait for a few in turn. */
#define SHUTDOWN_MOST_US	(5 * PG_MINUTE_US)

/* With no input pin, a full cell on mains can show Discharging, but it gives no current. */
static bool is_on_battery(const struct pg_battery *battery)
{
	return !pg_input_or(battery->sample, battery->status != PG_STATUS_DISCHARGING ||
					    battery->mean_c > -battery->idle_c);
}

static s64 renew_or_count_down(s64 left_us, bool holds, s64 step_us)
{
	return holds ? SHUTDOWN_MOST_US : max(left_us - step_us, 0LL);
}

void pg_outage_step(struct pg_outage *outage, const struct pg_battery *battery)
{
	const struct pg_sample *sample = battery->sample;
	enum pg_status status = battery->status;
	bool is_critical = battery->is_empty ||
			   (battery->level == PG_LEVEL_CRITICAL && status == PG_STATUS_DISCHARGING);

	outage->on_battery_us = renew_or_count_down(outage->on_battery_us,
						    is_on_battery(battery), sample->step_us);
	outage->critical_us = renew_or_count_down(outage->critical_us, is_critical, sample->step_us);
	/* A pin that has said "present" all along is stuck, or its adapter is too weak. */
	outage->input_is_back = pg_input_is_present(sample) && outage->on_battery_us;
	if (status == PG_STATUS_CHARGING || status == PG_STATUS_FULL)
		outage->input_is_back = !pg_input_is_absent(sample);
}

static enum pg_shutdown_cause find_cause(const struct pg_outage *outage, bool is_ordered)
{
	if (is_ordered || outage->critical_us)
		return PG_SHUTDOWN_EMPTY;
	return outage->on_battery_us ? PG_SHUTDOWN_OUTAGE : PG_SHUTDOWN_ORDINARY;
}

struct pg_shutdown pg_shutdown_plan(const struct pg_outage *outage, enum pg_restart board,
				    bool wants_restart, bool is_ordered)
{
	struct pg_shutdown plan = { .cause = find_cause(outage, is_ordered) };

	if (!wants_restart && outage->input_is_back)
		plan.cause = PG_SHUTDOWN_ORDINARY;
	plan.restarts = wants_restart && plan.cause != PG_SHUTDOWN_ORDINARY;
	if (!plan.restarts || !outage->input_is_back)
		return plan;

	/* A board that never restarts may be a handheld, which is plugged in and then turned off. */
	plan.reboots = board == PG_RESTART_ON_EDGE ||
		       (board == PG_RESTART_NEVER && plan.cause == PG_SHUTDOWN_EMPTY);
	return plan;
}
