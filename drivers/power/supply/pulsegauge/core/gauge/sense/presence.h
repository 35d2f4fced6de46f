/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Tells an empty holder from a cell. A charger goes on probing the holder, so the voltage
 * leaps about between its set point and far below any cell that could run the board.
 */
#ifndef PG_CORE_PRESENCE_H
#define PG_CORE_PRESENCE_H

#include "core/cell/chemistry.h"
#include "core/gauge/sample.h"

/* All zeros is a valid start. */
struct pg_presence {
	s64 last_uv;		/* the latest reading */
	s64 earlier_uv;		/* and the one before the latest leap */
	bool was_drained;	/* the latest came with a measured discharge */
	bool was_idle;		/* or with a measured current of next to nothing */
	bool has_fallen;	/* the voltage has fallen under the cut-off at a stroke */
	s64 fallen_us;		/* how long it has been there since */
	int leaps;		/* how many have come in quick succession */
	s64 steady_us;		/* the time since the last */
};

void pg_presence_step(struct pg_presence *presence, const struct pg_limits *limits,
		      const struct pg_settings *settings, const struct pg_sample *sample);

/* Whether the voltage has fallen at a stroke from a cell's level, with nothing to pull it down. */
static inline bool pg_presence_doubts(const struct pg_presence *presence)
{
	return presence->has_fallen;
}

bool pg_presence_is_absent(const struct pg_presence *presence);

#endif
