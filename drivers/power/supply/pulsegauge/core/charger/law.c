// SPDX-License-Identifier: GPL-2.0-only
#include "law.h"

#define GENTLENESS_MIN	PG_FRAC(1, 4)
/* A step raises the current by at most 1/16 of its limit, so a wrong reading is found in time. */
#define RAMP_SHARE	16

static q32 tanh_share(const struct pg_law_input *input)
{
	q32 x = pg_clamp(pg_div(input->reference_uv - input->voltage_uv, input->width_uv),
			 -PG_FIX(8), PG_FIX(8));

	return PG_ONE - pg_div(2 * PG_ONE, pg_exp(2 * x) + PG_ONE);
}

s64 pg_law_target_na(enum pg_law law, const struct pg_law_input *input)
{
	s64 limit_na = input->limit_na;

	if (law == PG_LAW_CC_CV)
		return limit_na;
	if (law == PG_LAW_SMOOTH)
		limit_na = pg_mul(limit_na, pg_clamp(input->gentleness, GENTLENESS_MIN, PG_ONE));
	return pg_mul(limit_na, tanh_share(input));
}

q32 pg_law_step(enum pg_law law, const struct pg_law_input *input, q32 setting)
{
	s64 headroom_na = pg_muldiv(input->reference_uv - input->voltage_uv, PG_OHMS_LAW,
				    max(input->resistance_uohm, 1LL));
	s64 change_na = pg_law_target_na(law, input) - input->current_na;
	q32 loop_gain;

	/* More current raises the voltage, which lowers the target: a Newton step allows for it. */
	if (law != PG_LAW_CC_CV) {
		loop_gain = pg_div(pg_muldiv(input->limit_na, input->resistance_uohm, PG_OHMS_LAW),
				   input->width_uv);
		loop_gain = pg_mul(min(loop_gain, PG_FIX(1000)),
				   PG_ONE - pg_square(tanh_share(input)));
		change_na = pg_muldiv(change_na, PG_ONE, PG_ONE + loop_gain);
	}

	/*
	 * Limit every law by the voltage alone, as the current sensor's offset could
	 * otherwise hold the cell above the reference. The setting falls faster than
	 * it rises, because a weak source changes its current by less than is asked.
	 */
	headroom_na = pg_clamp(headroom_na, -input->source_na, input->source_na);
	change_na = min(change_na, headroom_na < 0 ? 3 * headroom_na : headroom_na);
	change_na = min3(change_na, input->spare_na, input->limit_na / RAMP_SHARE + 1);
	return pg_clamp(setting + pg_clamp(pg_div(change_na, input->source_na), -PG_ONE, PG_ONE),
			0, PG_ONE);
}
