/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A load switch whose enable level follows the cell's resistance (Lee, Lee,
 * Sylvester and Blaauw). Switching a load on drops the voltage by its current
 * times that resistance; a level that allows for just this drop neither
 * oscillates nor wastes the cell's range.
 *
 * The companion's firmware runs this file too, so it keeps to 32 bits and to
 * whatever unit of voltage its caller uses.
 */
#ifndef PG_CORE_GATE_H
#define PG_CORE_GATE_H

#include <linux/types.h>

/**
 * struct pg_gate_config - the levels of one switch
 * @disable: the load goes off below this
 * @enable: it goes on if the voltage with the load would be above this
 * @delay_ms: the voltage must stay high for this long first
 * @grace_ms: the voltage must stay low for this long before the load goes off
 * @backoff_ms: a load that fails soon after starting waits this long, doubled each time
 */
struct pg_gate_config {
	s32 disable;
	s32 enable;
	u32 delay_ms;
	u32 grace_ms;
	u32 backoff_ms;
};

/* The state of one switch. */
struct pg_gate {
	bool on;	/* the load has power */
	bool crossed;	/* the voltage is past the level at which the switch changes over */
	u8 failures;	/* how many starts in a row ended early */
	u32 crossed_ms;	/* for how long @crossed has been true */
	u32 state_ms;	/* time since the switch last moved */
};

/* @drop is the voltage drop at the load's peak current. The load starts only if @may_start. */
void pg_gate_step(struct pg_gate *gate, const struct pg_gate_config *config, s32 voltage, s32 drop,
		  bool may_start, u32 elapsed_ms);

void pg_gate_turn_off(struct pg_gate *gate);

#endif
