/* SPDX-License-Identifier: GPL-2.0-only */
/* The types that counter.c and learning.c share. Other files include counter.h. */
#ifndef PG_CORE_COUNTER_STATE_H
#define PG_CORE_COUNTER_STATE_H

#include "core/gauge/sample.h"
#include "load_model.h"

/* A tick is coarse, so the same time of counting buys less accuracy. */
#define PG_TICKS_BUDGET_PPM	43000
#define PG_SAMPLED_BUDGET_PPM	7100

enum pg_counter_kind {
	PG_COUNTER_NONE,
	PG_COUNTER_TICKS,	/* an integrator such as the LTC4150 */
	PG_COUNTER_SAMPLED,	/* a current sensor */
};

enum pg_event_source {
	PG_EVENTS_NONE,		/* the counter then stays on */
	PG_EVENTS_EDGE,
	PG_EVENTS_RESUME,
};

/**
 * struct pg_counter_config - the board's counter
 * @kind: the type of sensor that counts charge
 * @events: how the load's wake-ups are detected
 * @tick_nc: the charge of one tick
 * @event_us: the longest that an event lasts
 * @sample_us: time between a sampled counter's readings in a window
 * @budget_ppm: the error allowed over one discharge, as a share of the capacity
 * @counts_asleep: ticks are counted while the system is suspended
 * @has_own_windows: and the counter can then open and close windows by itself
 * @remote: ticks and events wake nothing; they are read at each step
 */
struct pg_counter_config {
	enum pg_counter_kind kind;
	enum pg_event_source events;
	s64 tick_nc;
	s64 event_us;
	s64 sample_us;
	s64 budget_ppm;
	bool counts_asleep;
	bool has_own_windows;
	bool remote;
};

/* The windows that the counter has run by itself since it was asked to. */
struct pg_own_windows {
	u32 count;
	u32 events;		/* the wake-ups within them */
	s64 share_ppm;		/* their share of that time */
};

/* Running totals, which may wrap. */
struct pg_counts {
	enum pg_validity state;	/* whether they could be read */
	bool restarted;		/* the totals began again from 0 since the last reading */
	u32 events;		/* wake-ups */
	u32 ticks;		/* ticks of discharge minus ticks of charge */
	s64 event_us;		/* when the latest event began */
	s64 tick_us;		/* when the latest tick came */
	struct pg_own_windows own;
};

enum pg_counter_state {
	PG_COUNTER_LEARNING,
	PG_COUNTER_INTERMITTENT,
	PG_COUNTER_CONTINUOUS,	/* the load does not fit the model */
};

enum pg_window_reason {
	PG_REASON_NONE,
	PG_REASON_START,
	PG_REASON_UNCERTAINTY,
	PG_REASON_TEMPERATURE,
	PG_REASON_VOLTAGE,
	PG_REASON_RATE,
	PG_REASON_CONTRADICTION,
};

extern const char *const pg_window_reason_names[];

enum pg_window_phase {
	PG_WINDOW_CLOSED,
	PG_WINDOW_ARMED,	/* it opens with the next event */
	PG_WINDOW_OPEN,
	PG_WINDOW_HANDED_OVER,	/* the counter runs its own while the system sleeps */
};

/* One period of counting. */
struct pg_window {
	enum pg_window_phase phase;	/* closed, armed, open or handed over */
	enum pg_window_reason reason;	/* why the window is wanted */
	s64 since_us;			/* when the phase began */
	s64 events;			/* the wake-ups seen in the window */
	s64 drawn_nc;			/* the charge counted in the window */
	s64 reported_nc;		/* the part of @drawn_nc that has been reported so far */
	s64 partial_nc;			/* the likely charge in the integrator at its start */
	bool began_with_event;		/* it has opened at the edge of an event */
	bool discard;			/* the load model must not learn from this window */
	bool sleep_learned;		/* its time before the first event was learned from */
};

/**
 * struct pg_counter - the state of intermittent counting
 * @config: the board's counter
 * @capacity_nc: the battery's capacity
 * @load: the learned load model
 * @state: learning, intermittent or continuous
 * @window: the present window, or the next one
 * @counts: the totals at the last step
 * @time_us: the time of the last step
 * @started: there has been a step
 * @windows: how many windows have been learned from
 * @mismatch_score: rises with each window that contradicts @load, and falls otherwise
 * @contradicted: the last window contradicted @load
 * @checks_left: extra windows still to come after a large residual
 * @learned_us: when the last window ended
 * @learned_length_us: the length of that window
 * @gap_us: the time since it for which @load has replaced the counter
 * @gap_events: the events in that time
 * @learned_mdegc: the temperature at @learned_us
 * @learned_uv: the voltage at @learned_us
 * @learned_rate: @rate at @learned_us
 * @aged_us: when the standard errors of @load last grew
 * @aged_mdegc: the temperature at @aged_us
 * @rate: the moving average of events per hour
 * @last_rate: @rate at the latest event
 * @rate_span_us: how long @rate has been averaged
 * @tick_na: the current that the latest ticks show
 * @pulse_nc: drawn by the pulse load since the latest tick, and to be left out of @tick_na
 * @on_us: for how long the counter has run
 * @total_us: the time since the first step
 */
struct pg_counter {
	struct pg_counter_config config;
	s64 capacity_nc;
	struct pg_load_model load;
	enum pg_counter_state state;
	struct pg_window window;
	struct pg_counts counts;
	s64 time_us;
	bool started;
	u32 windows;
	int mismatch_score;
	bool contradicted;
	int checks_left;
	s64 learned_us;
	s64 learned_length_us;
	s64 gap_us;
	s64 gap_events;
	s64 learned_mdegc;
	s64 learned_uv;
	q32 learned_rate;
	s64 aged_us;
	s64 aged_mdegc;
	q32 rate;
	q32 last_rate;
	s64 rate_span_us;
	s64 tick_na;
	s64 pulse_nc;
	s64 on_us;
	s64 total_us;
};

/* What the counter is given at one step. */
struct pg_counter_input {
	const struct pg_sample *sample;	/* its time, and its current if a sampled counter is on */
	const struct pg_counts *counts;	/* the totals of events and ticks */
	s64 voltage_uv;			/* the latest known voltage */
	s64 temp_mdegc;			/* the latest known temperature */
	bool suspending;		/* the system sleeps after this step */
	bool hold_on;			/* the counter is needed regardless, as while charging */
};

#endif
