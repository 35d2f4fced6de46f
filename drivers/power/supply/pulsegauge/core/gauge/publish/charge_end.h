/* SPDX-License-Identifier: GPL-2.0-only */
/* The one judge of whether a charge has ended or failed, under any charger or none. */
#ifndef PG_CORE_CHARGE_END_H
#define PG_CORE_CHARGE_END_H

#include "core/gauge/charge_context.h"
#include "core/gauge/estimate/cell_state.h"

/* What holds a voltage at the top. */
enum pg_holder {
	PG_HOLDER_UNKNOWN,	/* it has been there since the start */
	PG_HOLDER_CHARGER,	/* a pin or the charge before shows that */
	PG_HOLDER_NONE,		/* it has sunk since, or a pin says that there is no source */
};

/**
 * struct pg_charge_end - the verdicts, and then what they rest on; all zeros is a valid start
 * @is_complete: the charge is over as of this step, although current may still flow
 * @has_tapered: it will be over when its current stops
 * @fills_cell: either way the cell is then full, and not only at this charger's limit
 * @is_tapering: with no current sensor, a charger has not yet held the top for long enough
 * @is_lifting: with no current sensor, a source has come and is still lifting the voltage
 * @is_trickling: a nickel cell has had its measure
 * @wants_trickle: and may take the next burst of its trickle
 * @fault: the health that an expired timer stands for, or %PG_HEALTH_UNKNOWN
 * @float_c: the current that a charger goes on giving to a full cell
 * @left_sec: how long a tapering charge has to go, or 0 if it is not tapering
 * @plateau_mv: a voltage that the charge has held
 * @plateau_c: the largest current at that voltage
 * @window_us: the age of the present window on the taper
 * @window_c: the mean current in it
 * @earlier_c: and in the window before, or 0
 * @held_mv: with no current sensor, a voltage at the top
 * @held_us: how long it has been held
 * @holder: and by what
 * @lift_us: for how much longer a new source is taken to charge
 * @unplugged_mv: the voltage before it came
 * @lifted_mv: and the highest since
 * @charges: how many the charger had begun when the timer last ran
 * @times_precharge: the timer is that of a precharge
 * @charging_us: the safety timer, which runs while current flows
 * @filled_pct: the charge put in on the plateau, or into a nickel cell with its losses
 * @is_metered: @filled_pct has been set
 */
struct pg_charge_end {
	bool is_complete;
	bool has_tapered;
	bool fills_cell;
	bool is_tapering;
	bool is_lifting;
	bool is_trickling;
	bool wants_trickle;
	enum pg_health fault;
	q32 float_c;
	s64 left_sec;
	q32 plateau_mv;
	q32 plateau_c;
	s64 window_us;
	q32 window_c;
	q32 earlier_c;
	q32 held_mv;
	s64 held_us;
	enum pg_holder holder;
	s64 lift_us;
	q32 unplugged_mv;
	q32 lifted_mv;
	u32 charges;
	bool times_precharge;
	s64 charging_us;
	q32 filled_pct;
	bool is_metered;
};

/* @cell has just stepped. @status and @full_pct are those of the step before. */
void pg_charge_end_step(struct pg_charge_end *end, const struct pg_cell_state *cell,
			const struct pg_charge_context *context, enum pg_status status,
			q32 full_pct);

#endif
