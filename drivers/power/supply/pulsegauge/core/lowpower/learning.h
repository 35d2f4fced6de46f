/* SPDX-License-Identifier: GPL-2.0-only */
/* Updates the load model from each finished window, and decides when the next window is due. */
#ifndef PG_CORE_LEARNING_H
#define PG_CORE_LEARNING_H

#include "counter_state.h"

/* The mean current that the load model gives at the present rate of events. */
s64 pg_counter_load_na(const struct pg_counter *counter);

/* Lets the load model's uncertainty grow with time and with changes of temperature. */
void pg_counter_age_load(struct pg_counter *counter, const struct pg_counter_input *input);

/* The least time from a window of ticks of @length_us to the next routine one. */
s64 pg_window_rest_us(const struct pg_counter *counter, s64 length_us);

enum pg_window_reason pg_window_due(const struct pg_counter *counter,
				    const struct pg_counter_input *input);

/*
 * Learns from a window of @length_us that drew @drawn_nc, with the standard error
 * @error_nc. Returns a correction to the charge reported for the gaps before it.
 */
s64 pg_window_learn(struct pg_counter *counter, const struct pg_counter_input *input,
		    s64 length_us, s64 drawn_nc, s64 error_nc);

#endif
