/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Intermittent coulomb counting (Nagata, Kawasaki and Nakamoto). Wake-ups are
 * cheap to count all the time. The costly counter runs only in windows, which
 * update the load model (load_model.h). Between windows the model gives the charge.
 *
 * A window never begins or ends during an event. A sampled counter takes one
 * short window with no event and one around an event. An integrator's tick is
 * too coarse for that, so its window runs from the end of one event to the end
 * of a later one: whole periods give the right mean current even when they
 * cannot separate the sleep current from the charge per event.
 */
#ifndef PG_CORE_COUNTER_H
#define PG_CORE_COUNTER_H

#include "core/math/codec.h"
#include "counter_state.h"

#define PG_EVENT_US	(5 * PG_SECOND_US)	/* the default length of an event */

/* What the counter gives back. */
struct pg_counter_output {
	s64 charge_nc;		/* since the last step, positive when charging */
	s64 error_nc;		/* its standard error */
	s64 current_na;		/* the mean current of the load */
	bool on;		/* the counter must run */
	s64 window_us;		/* or, if not 0, it is to run windows of this length by itself */
	s64 pause_us;		/* and this far apart */
	bool wake_on_event;	/* step again at the next event */
	bool wake_on_tick;	/* step again at the next tick */
	s64 next_us;		/* step again after this long at the latest */
};

/*
 * The standard error of an LTC4150's zero. It ticks 32.55 times a second for each volt across
 * its shunt, and its offset lies anywhere within 100 uV, which is one tick in 307 s.
 */
static inline s64 pg_ticks_offset_error_na(s64 tick_nc)
{
	return div_s64(tick_nc, 532);
}

/* @sleep_na is a first guess at the sleep current, or 0. */
void pg_counter_init(struct pg_counter *counter, const struct pg_counter_config *config,
		     s64 capacity_nc, s64 sleep_na);

extern const struct pg_section pg_counter_section;

/* Goes on from a section that has just been read. */
void pg_counter_resume(struct pg_counter *counter);

void pg_counter_step(struct pg_counter *counter, const struct pg_counter_input *input,
		     struct pg_counter_output *output);

static inline bool pg_counter_is_intermittent(const struct pg_counter *counter)
{
	return counter->config.kind && counter->state != PG_COUNTER_CONTINUOUS;
}

/* Counts an edge at @time_us unless it is a bounce of the last. Safe in an interrupt. */
static inline bool pg_counts_add_event(struct pg_counts *counts, s64 time_us, s64 debounce_us)
{
	if (counts->event_us && time_us - counts->event_us < debounce_us)
		return false;
	counts->events++;
	counts->event_us = time_us;
	return true;
}

#endif
