// SPDX-License-Identifier: GPL-2.0-only
/*
 * Any reading over the limit stops the charger at once. Only one that is proven keeps it
 * stopped afterwards, since a full cell on mains never falls to the restart voltage.
 */
#include "overcharge.h"

#define RESTART_SHARE		25
/* A charging cell climbs by less than this share of its voltage from one reading to the next. */
#define CLIMB_SHARE		64
/* A cold or worn cell has up to this many times its rated resistance. */
#define MORE_DROP		8
#define LIFT_FADE_SHARE		64

/* The hysteresis keeps the charger from coming back in bursts. */
static bool must_stay_off(const struct pg_overcharge *over, const struct pg_overcharge_input *input)
{
	s64 restart_uv = input->restart_uv ?:
			 input->limit_uv - div_s64(input->limit_uv, RESTART_SHARE);
	/* The bound lets a flat cell be charged whatever its resistance. */
	s64 lift_uv = min(over->lift_uv * 5 / 4, div_s64(input->ceiling_uv, 4));

	/* A cold or worn cell would pass its ceiling as soon as the switch closed again. */
	return input->voltage_uv > restart_uv || input->uncorrected_uv + lift_uv > input->ceiling_uv;
}

/* The reading has climbed to the limit, or the switch or a step of current has lifted it just past. */
static bool is_credible(const struct pg_overcharge *over, const struct pg_overcharge_input *input)
{
	s64 climb_uv = input->uncorrected_uv - over->last_uv;
	bool is_lifted = (input->is_on && !over->was_on && over->last_uv) ||
			 MORE_DROP * (input->drop_uv - over->last_drop_uv) > climb_uv;

	return CLIMB_SHARE * climb_uv < input->limit_uv ||
	       (is_lifted && RESTART_SHARE * (input->voltage_uv - input->limit_uv) < input->limit_uv);
}

static enum pg_overcharge_state next_state(const struct pg_overcharge *over,
					   const struct pg_overcharge_input *input)
{
	bool is_over = input->voltage_uv >= input->limit_uv;

	switch (over->state) {
	case PG_OVERCHARGE_PROVEN:
		return is_over || must_stay_off(over, input) ? PG_OVERCHARGE_PROVEN :
							       PG_OVERCHARGE_NONE;
	case PG_OVERCHARGE_JUMPED:
		return is_over ? PG_OVERCHARGE_JUMPED : PG_OVERCHARGE_RETRIED;
	case PG_OVERCHARGE_RETRIED:
		return is_over && input->is_on ? PG_OVERCHARGE_PROVEN :
		       is_over ? PG_OVERCHARGE_JUMPED : PG_OVERCHARGE_NONE;
	default:
		if (!is_over)
			return PG_OVERCHARGE_NONE;
		return is_credible(over, input) ? PG_OVERCHARGE_PROVEN : PG_OVERCHARGE_JUMPED;
	}
}

void pg_overcharge_step(struct pg_overcharge *over, const struct pg_overcharge_input *input)
{
	/* The light may be back at its strongest next time, so a large lift fades slowly. */
	if (input->is_on != over->was_on && over->state != PG_OVERCHARGE_JUMPED && over->last_uv)
		over->lift_uv = max(over->lift_uv - over->lift_uv / LIFT_FADE_SHARE,
				    pg_abs(input->uncorrected_uv - over->last_uv));
	over->state = next_state(over, input);
	over->was_on = input->is_on;
	over->last_drop_uv = input->drop_uv;
	over->last_uv = input->uncorrected_uv;
}
