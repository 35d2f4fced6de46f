/* SPDX-License-Identifier: GPL-2.0-only */
/* What a charger that software controls tells the gauge, so that it can judge the charge's end. */
#ifndef PG_CORE_CHARGE_CONTEXT_H
#define PG_CORE_CHARGE_CONTEXT_H

#include "core/math/fixed.h"

/* A nickel cell's maker allows C/33 without limit. */
#define PG_TRICKLE_C	PG_FRAC(1, 36)

/* What the charger did up to this reading. All zeros describes a board that controls none. */
struct pg_charge_context {
	s64 limit_na;		/* the current that a regulated charger aims for, or else 0 */
	s64 term_na;		/* the current at which that charge ends */
	s64 timeout_us;		/* its safety timer, or 0 for the default */
	s64 precharge_uv;	/* below this the cell needs a precharge, or 0 for the chemistry's */
	u32 charges;		/* how many charges it has begun; each restarts the timer */
	bool is_controlled;	/* software regulates or switches the source */
	bool is_on;		/* and has it on */
	bool at_limit;		/* and the voltage has reached that charger's limit */
	bool is_paused;		/* the reading was taken in a pause that tests the sensors */
	bool is_held_back;	/* a threshold, the user or a fault has stopped the charger */
};

#endif
