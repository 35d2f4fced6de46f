// SPDX-License-Identifier: GPL-2.0-only
/* What every emulated chip can sense of the board, and do to it. */
#include "rig.h"

s32 rig_in_steps(s64 value, s32 step, s32 low, s32 high)
{
	return clamp_t(s64, div_s64(value + (value < 0 ? -step : step) / 2, step), low, high);
}

s64 rig_sensed_na(struct rig *rig)
{
	return sim_sense(&rig->wiring.ammeter, rig_wiring_current_na(&rig->wiring),
			 &rig->wiring.world.seed);
}

bool rig_is_plugged(struct rig *rig)
{
	struct sim_world *world = &rig->wiring.world;

	return world->source.kind && sim_source_strength_ppm(&world->source, world->time_us) > 0;
}

void rig_extra_cut_in(struct rig *rig, s64 delay_us)
{
	rig->extra.cut_at_us = rig->wiring.world.time_us + delay_us + 1;
}

void rig_extra_start_host(struct rig *rig)
{
	rig->wiring.world.switched_on = true;
	rig->extra.is_halted = false;
	rig->extra.starts++;
}
