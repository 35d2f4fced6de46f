/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The percentage that users see: the charge between the empty point and the full
 * one. It moves smoothly and never against the current, unless the estimate has
 * started anew.
 */
#ifndef PG_CORE_CAPACITY_H
#define PG_CORE_CAPACITY_H

#include "empty.h"
#include "status.h"

/**
 * struct pg_capacity - the usable part of the charge
 * @empty: where it ends
 * @full_pct: the charge at which this board's charger stops
 * @mean_mv: the mean open-circuit voltage between the two
 * @target_pct: the estimate, as a share of the usable charge
 * @shown_pct: the published figure, which follows it
 * @level: the word for it
 * @is_empty: the level is Critical, and the battery is discharging at its alert level
 * @resting_mv: the highest voltage since the status last showed a current
 * @has_sunk: it has gone from there to under the cut-off
 * @grace_us: what is left of the time in which the saved state may still arrive
 * @is_restored: @shown_pct comes from a saved state, and stands if it is near
 * @is_started: @shown_pct has a value to go on from
 * @is_exhausted: the voltage has stayed below the cut-off, and no charge has come since
 */
struct pg_capacity {
	struct pg_empty empty;
	q32 full_pct;
	q32 mean_mv;
	q32 target_pct;
	q32 shown_pct;
	enum pg_capacity_level level;
	bool is_empty;
	q32 resting_mv;
	bool has_sunk;
	s64 grace_us;
	bool is_restored;
	bool is_started;
	bool is_exhausted;
};

void pg_capacity_init(struct pg_capacity *capacity, s64 grace_us);

/* With @is_urgent a setting may have changed, so the empty point is found anew. */
void pg_capacity_step(struct pg_capacity *capacity, const struct pg_cell_state *cell,
		      const struct pg_status_machine *machine, bool is_urgent);

#endif
