// SPDX-License-Identifier: GPL-2.0-only
#include "inflow.h"

#define PROVEN_PCT		PG_FIX(2)
#define PROVEN_RISE_UV		5000

/*
 * A reversed sensor also shows a charge, but then the voltage sinks. A cell that recovers
 * from a load also rises, but ever more slowly.
 */
bool pg_inflow_step(struct pg_inflow *inflow, int cells, const struct pg_sample *sample,
		    q32 charging_c)
{
	s64 voltage_uv = sample->voltage_uv.value;
	q32 moved_pct = pg_moved_pct(charging_c, min(sample->step_us, PG_MINUTE_US));

	if (inflow->start_c <= 0 || charging_c < inflow->start_c - inflow->start_c / 8)
		*inflow = (struct pg_inflow) { 0, voltage_uv, charging_c };
	inflow->taken_pct = min(inflow->taken_pct + moved_pct, PG_FULL_PCT);
	return inflow->taken_pct >= PROVEN_PCT &&
	       voltage_uv - inflow->start_uv > (s64)PROVEN_RISE_UV * cells + voltage_uv / 512;
}
