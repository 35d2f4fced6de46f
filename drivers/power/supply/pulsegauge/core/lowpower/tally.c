// SPDX-License-Identifier: GPL-2.0-only
#include "tally.h"

#define INTERMITTENT_POLL_US	PG_MINUTE_US
#define RESTING_POLL_US		(5 * PG_MINUTE_US)
#define RESTING_STEP_PCT	PG_FRAC(1, 4)
#define LOW_POLL_US		(4 * PG_SECOND_US)
#define LOW_PCT			PG_FIX(5)

void pg_tally_add(struct pg_tally *tally, const struct pg_counter *counter,
		  const struct pg_battery *battery, struct pg_counter_output *output, s64 gain_ppm)
{
	s64 capacity_nc = battery->profile->capacity_nc;

	/* A sampled current has been calibrated already. */
	if (counter->config.kind == PG_COUNTER_TICKS) {
		output->charge_nc = pg_muldiv(output->charge_nc, gain_ppm, PG_MILLION);
		output->current_na = pg_muldiv(output->current_na, gain_ppm, PG_MILLION);
	}
	tally->charge_nc = pg_clamp(tally->charge_nc + output->charge_nc, -8 * capacity_nc,
				    8 * capacity_nc);
	tally->error_nc = min(pg_hypot(tally->error_nc, output->error_nc), capacity_nc);
}

void pg_tally_hand_over(struct pg_tally *tally, const struct pg_counter *counter,
			const struct pg_battery *battery, const s64 *current_na,
			struct pg_sample *sample)
{
	const struct pg_tally sum = *tally;

	*tally = (struct pg_tally) {};
	/* A counter that cannot tick has counted nothing, so the voltage goes on alone. */
	if (sample->current_fault == PG_FAULT_TICK_STUCK) {
		sample->current_na.state = PG_FAILED;
		return;
	}
	if (current_na)
		sample->current_na = pg_valid(*current_na);
	/* Only a learned load model can stand in for a sleep, and it does not cover a charge. */
	if (!sample->asleep_us || counter->config.counts_asleep ||
	    (pg_counter_is_intermittent(counter) && battery->status != PG_STATUS_CHARGING))
		sample->charge_nc = pg_valid(sum.charge_nc);
	sample->charge_error_nc = sum.error_nc;
}

/* A node that spares its counter spares its wake-ups too, until the battery is low. */
s64 pg_tally_interval_us(const struct pg_counter *counter, const struct pg_battery *battery)
{
	if (battery->shown_pct < LOW_PCT)
		return LOW_POLL_US;
	if (battery->shown_pct < PG_FIX(PG_LOW_PERCENT) || !battery->quiet_us ||
	    pg_input_is_present(battery->sample) || battery->mean_c > 0 || counter->checks_left ||
	    pg_moved_pct(pg_abs(battery->mean_c), RESTING_POLL_US) > RESTING_STEP_PCT)
		return INTERMITTENT_POLL_US;
	return RESTING_POLL_US;
}
