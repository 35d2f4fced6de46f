/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A cell's open-circuit voltage rises as charge goes in, and falls as it comes out.
 * One that goes the other way for long is read by a sensor that drifts.
 */
#ifndef PG_CORE_DIRECTION_H
#define PG_CORE_DIRECTION_H

#include "core/math/fixed.h"

/* The farthest that the voltage has gone in the direction of the count. */
struct pg_direction {
	q32 ocv_mv;
	q32 load_mv;		/* the drop that was taken off the reading */
	q32 moved_pct;		/* the charge that has moved since */
	bool is_charging;
	bool is_contrary;	/* the voltage has gone against the count, and is not back yet */
};

/* Takes the mean voltage, and the model's mean drop, of a span in which @moved_pct was counted. */
void pg_direction_step(struct pg_direction *direction, q32 voltage_mv, q32 load_mv, q32 moved_pct);

#endif
