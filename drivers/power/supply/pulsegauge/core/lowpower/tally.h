/* SPDX-License-Identifier: GPL-2.0-only */
/* Sums a counter's many small steps into the one reading that the gauge takes. */
#ifndef PG_CORE_TALLY_H
#define PG_CORE_TALLY_H

#include "core/gauge/battery.h"
#include "counter.h"

/* The counted charge since the gauge last stepped; all zeros is a valid start. */
struct pg_tally {
	s64 charge_nc;
	s64 error_nc;
};

/* Adds one step's @output. A tick counter's is first scaled in place by @gain_ppm. */
void pg_tally_add(struct pg_tally *tally, const struct pg_counter *counter,
		  const struct pg_battery *battery, struct pg_counter_output *output, s64 gain_ppm);

/* Puts the sum into @sample, and the counter's mean current too if it is not NULL. */
void pg_tally_hand_over(struct pg_tally *tally, const struct pg_counter *counter,
			const struct pg_battery *battery, const s64 *current_na,
			struct pg_sample *sample);

/* The time between readings on a node that counts in windows. */
s64 pg_tally_interval_us(const struct pg_counter *counter, const struct pg_battery *battery);

#endif
