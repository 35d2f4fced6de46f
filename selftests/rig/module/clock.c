// SPDX-License-Identifier: GPL-2.0-only
/* Brings the simulated world and the input lines up to the present, around each access. */
#include "rig.h"

/* The companion's alert is looked for this often. */
#define ALERT_US	(2 * SIM_SECOND)

void rig_lines_follow(struct rig *rig, unsigned int edges)
{
	struct sim_world *world = &rig->wiring.world;
	unsigned long low = rig->stuck_low | (rig->no_pull_up & ~rig->pulled_up);
	bool is_online = sim_source_strength_ppm(&world->source, world->time_us) > 0;
	unsigned long was = rig->levels, now;

	if (edges & SIM_EDGE_TICK && rig->clear_tied)
		rig->pending |= BIT(RIG_LINE_TICK) & rig->falling & ~low & ~rig->stuck_high;
	else if (edges & SIM_EDGE_TICK)
		rig->tick_latched = true;
	now = (!rig->tick_latched << RIG_LINE_TICK) | world->tick_charging << RIG_LINE_POLARITY |
	      (is_online != rig->online_inverted) << RIG_LINE_ONLINE |
	      (!rig->mcu.alert << RIG_LINE_ALERT);
	rig->levels = (was & ~RIG_INPUTS) | ((now | rig->stuck_high) & ~low);
	rig->pending |= (rig->levels & ~was & rig->rising) | (was & ~rig->levels & rig->falling);
	if (edges & SIM_EDGE_EVENT)
		rig->pending |= BIT(RIG_LINE_EVENT) & rig->rising & ~rig->stuck_low;
}

static void schedule_timer(struct rig *rig)
{
	struct sim_world *world = &rig->wiring.world;
	unsigned long listening = rig->rising | rig->falling;
	s64 wait_us = SIM_HOUR;

	if (rig->pending & rig->unmasked)
		wait_us = 0;
	else if (rig->storm_us)
		wait_us = rig->storm_us - sim_remainder(world->time_us, rig->storm_us);
	else if (listening & BIT(RIG_LINE_ALERT))
		wait_us = ALERT_US;
	else if (listening & (BIT(RIG_LINE_TICK) | BIT(RIG_LINE_EVENT)))
		wait_us = min(sim_world_next_edge_us(world) - world->time_us, SIM_HOUR);
	if (rig->timer.function)
		hrtimer_start(&rig->timer, ns_to_ktime(max(wait_us, 1LL) * 1000), HRTIMER_MODE_REL);
}

unsigned long rig_enter(struct rig *rig)
	__acquires(&rig->lock)
{
	struct sim_world *world = &rig->wiring.world;
	unsigned long flags;
	s64 now_us;

	spin_lock_irqsave(&rig->lock, flags);
	now_us = ktime_to_us(ktime_get_boottime()) - rig->origin_us;
	rig->wiring.tick_stuck = rig->stuck_low & BIT(RIG_LINE_TICK);
	if (rig->has_mcu)
		rig_mcu_run(&rig->mcu, now_us);
	else
		rig_lines_follow(rig, sim_world_run(world, now_us));
	rig_extra_run(rig);
	return flags;
}

void rig_leave(struct rig *rig, unsigned long flags)
	__releases(&rig->lock)
{
	rig_lines_follow(rig, 0);
	schedule_timer(rig);
	spin_unlock_irqrestore(&rig->lock, flags);
}
