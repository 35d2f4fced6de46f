// SPDX-License-Identifier: GPL-2.0-only
#include "gate.h"

#define TIME_MAX_MS	0x3fffffffUL
/* A load that has run this long does not count as a failed start. */
#define LASTED_MS	(30 * 60000UL)
#define DOUBLINGS_MAX	7

static u32 add_saturating_ms(u32 time_ms, u32 elapsed_ms)
{
	return elapsed_ms < TIME_MAX_MS - time_ms ? time_ms + elapsed_ms : TIME_MAX_MS;
}

static void set_switch(struct pg_gate *gate, bool on)
{
	gate->on = on;
	gate->crossed = false;
	gate->crossed_ms = 0;
	gate->state_ms = 0;
}

void pg_gate_turn_off(struct pg_gate *gate)
{
	if (!gate->on)
		return;
	if (gate->state_ms >= LASTED_MS)
		gate->failures = 0;
	else if (gate->failures <= DOUBLINGS_MAX)
		gate->failures++;
	set_switch(gate, false);
}

static bool backoff_is_over(const struct pg_gate *gate, const struct pg_gate_config *config)
{
	return !gate->failures || gate->state_ms >> (gate->failures - 1) >= config->backoff_ms;
}

void pg_gate_step(struct pg_gate *gate, const struct pg_gate_config *config, s32 voltage, s32 drop,
		  bool may_start, u32 elapsed_ms)
{
	bool crossed = gate->on ? voltage < config->disable :
				  may_start && voltage - drop >= config->enable;

	gate->state_ms = add_saturating_ms(gate->state_ms, elapsed_ms);
	gate->crossed_ms = crossed && gate->crossed ?
			   add_saturating_ms(gate->crossed_ms, elapsed_ms) : 0;
	gate->crossed = crossed;
	if (!crossed)
		return;

	if (gate->on && gate->crossed_ms >= config->grace_ms)
		pg_gate_turn_off(gate);
	else if (!gate->on && gate->crossed_ms >= config->delay_ms && backoff_is_over(gate, config))
		set_switch(gate, true);
}
