// SPDX-License-Identifier: GPL-2.0-only
#include "direction.h"

#define CONTRARY_MV	PG_FIX(40)
#define MOVED_LEAST_PCT	PG_FIX(3)
/* Voltages are compared only under loads whose drops are this close. */
#define LOAD_CHANGE_MV	PG_FIX(15)
/* A cell may have several times its model's resistance, and warming takes a share of it away. */
#define MORE_DROP	3
#define WARMING_SHARE	2

void pg_direction_step(struct pg_direction *direction, q32 voltage_mv, q32 load_mv, q32 moved_pct)
{
	q32 ocv_mv = voltage_mv - load_mv, change_mv = pg_abs(load_mv - direction->load_mv);
	q32 back_mv, allowed_mv;
	bool is_charging = moved_pct > 0;

	back_mv = is_charging ? direction->ocv_mv - ocv_mv : ocv_mv - direction->ocv_mv;
	if (!direction->ocv_mv || is_charging != direction->is_charging || back_mv <= 0 ||
	    (!direction->is_contrary && change_mv > LOAD_CHANGE_MV)) {
		*direction = (struct pg_direction) { ocv_mv, load_mv, 0, is_charging };
		return;
	}
	direction->moved_pct = min(direction->moved_pct + pg_abs(moved_pct), MOVED_LEAST_PCT);
	allowed_mv = CONTRARY_MV + MORE_DROP * change_mv + pg_abs(load_mv) / WARMING_SHARE;
	direction->is_contrary |= direction->moved_pct == MOVED_LEAST_PCT && back_mv > allowed_mv;
}
