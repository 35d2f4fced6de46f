/* SPDX-License-Identifier: GPL-2.0-only */
/* The one judge of whether a charge has ended or failed, under any charger or none. */
#ifndef PG_CORE_CHARGE_END_H
#define PG_CORE_CHARGE_END_H

#include "core/estimate/gauge.h"

/* What is known of the charge besides the readings. */
struct pg_charge_progress {
	s64 limit_na;		/* the current that a regulated charger aims for, or else 0 */
	s64 term_na;		/* the current at which that charge ends */
	s64 timeout_us;		/* its safety timer, or 0 for the default */
	s64 flat_uv;		/* below this the cell needs a precharge */
	s64 full_pct;		/* where the last charge ended */
	bool is_controlled;	/* software regulates or switches the source */
	bool is_on;		/* and has it on */
	bool at_limit;		/* and the voltage has reached that charger's limit */
	bool is_paused;		/* the reading was taken in a pause that tests the sensors */
	bool is_held_back;	/* a threshold, the user or a fault has stopped the charger */
	bool was_charging;	/* the status is Charging */
};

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
 * @is_flat: the timer is that of a precharge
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
	s64 float_c;
	s64 left_sec;
	s64 plateau_mv;
	s64 plateau_c;
	s64 window_us;
	s64 window_c;
	s64 earlier_c;
	s64 held_mv;
	s64 held_us;
	enum pg_holder holder;
	s64 lift_us;
	s64 unplugged_mv;
	s64 lifted_mv;
	bool is_flat;
	s64 charging_us;
	s64 filled_pct;
	bool is_metered;
};

/* A nickel cell's maker allows C/33 without limit. */
#define PG_TRICKLE_C	PG_FRAC(1, 36)

/* @gauge has just stepped, and has a valid voltage. */
void pg_charge_end_step(struct pg_charge_end *end, const struct pg_gauge *gauge,
			const struct pg_charge_progress *progress);

#endif
