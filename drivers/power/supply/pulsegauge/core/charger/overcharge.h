/* SPDX-License-Identifier: GPL-2.0-only */
/* The over-charge comparator of a charger that can only be switched. */
#ifndef PG_CORE_OVERCHARGE_H
#define PG_CORE_OVERCHARGE_H

#include "core/math/fixed.h"

enum pg_overcharge_state {
	PG_OVERCHARGE_NONE,
	PG_OVERCHARGE_JUMPED,	/* the reading has leapt over the limit, and may be a glitch */
	PG_OVERCHARGE_RETRIED,	/* it has come back, and the charger is tried once more */
	PG_OVERCHARGE_PROVEN,	/* it has climbed to the limit, or has leapt again at that try */
};

/* All zeros is a valid start. */
struct pg_overcharge {
	enum pg_overcharge_state state;
	bool was_on;		/* the charger, at the last reading */
	s64 last_uv;		/* that reading */
	s64 last_drop_uv;	/* and the @drop_uv with it */
	s64 lift_uv;		/* how far switching the charger has lately moved the voltage */
};

struct pg_overcharge_input {
	s64 voltage_uv;
	s64 uncorrected_uv;	/* the same, where no calibration has lowered it */
	s64 drop_uv;		/* the measured current times the cell's rated resistance, or 0 */
	s64 limit_uv;		/* the charger stops here */
	s64 restart_uv;		/* and may go on below this; 0 for 4 per cent under the limit */
	s64 ceiling_uv;		/* it must not pass this even for a moment */
	bool is_on;		/* the charger was on for this reading */
};

void pg_overcharge_step(struct pg_overcharge *over, const struct pg_overcharge_input *input);

static inline bool pg_overcharge_holds(const struct pg_overcharge *over)
{
	return over->state == PG_OVERCHARGE_JUMPED || over->state == PG_OVERCHARGE_PROVEN;
}

#endif
