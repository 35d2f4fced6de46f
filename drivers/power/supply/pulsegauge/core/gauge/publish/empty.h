/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The one empty point: the state of charge at which this board must stop. It
 * follows from the cut-off voltage, the load, the temperature and the reserve, and
 * from how much charge was left when the voltage last reached the cut-off.
 */
#ifndef PG_CORE_EMPTY_H
#define PG_CORE_EMPTY_H

#include "core/gauge/estimate/cell_state.h"

/* The empty point stays at least this far below the full one. */
#define PG_SPAN_MIN_PCT		PG_FIX(5)

/**
 * struct pg_empty - where the usable charge ends
 * @empty_pct: the empty point, reserve included
 * @reserve_pct: that reserve
 * @proven_pct: the voltage alone shows at least this much charge above the empty point
 * @load_c: the usual discharge current, positive
 * @dark_load_c: the same, from the times with no source
 * @peak_c: the recent peak of it
 * @stranded_pct: charge that the model held usable, and that was left when the cut-off came
 * @stranded_c: the load at the time
 * @last_residual_mv: how far the latest voltage in a discharge was above the model's
 * @residual_mv: the mean of that
 * @has_ended: the cut-off has been learned from, and no charge has come since
 * @came_near: likewise, the estimate has come near to the empty point
 * @is_below_cutoff: the latest voltage is
 * @below_cutoff_us: how long the voltage has lately been there, in all
 */
struct pg_empty {
	q32 empty_pct;
	q32 reserve_pct;
	q32 proven_pct;
	q32 load_c;
	q32 dark_load_c;
	q32 peak_c;
	q32 stranded_pct;
	q32 stranded_c;
	q32 last_residual_mv;
	q32 residual_mv;
	bool has_ended;
	bool came_near;
	bool is_below_cutoff;
	s64 below_cutoff_us;
};

/* Follows the load and the voltage. @is_filling: the status is Charging or Full. */
void pg_empty_watch(struct pg_empty *empty, const struct pg_cell_state *cell, bool is_filling);

/* Whether the voltage is below the cut-off, and has been for too long to be a glitch. */
bool pg_empty_is_reached(const struct pg_empty *empty);

/* Works the empty point out again, which takes too long to do at each step. */
void pg_empty_find(struct pg_empty *empty, const struct pg_cell_state *cell, q32 full_pct);

#endif
