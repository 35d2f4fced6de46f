/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The voltage of the present discharge, as a few means over time. It reaches back
 * only as far as the mean load has been steady, so that time stands for charge.
 */
#ifndef PG_CORE_DISCHARGE_LOG_H
#define PG_CORE_DISCHARGE_LOG_H

#include "core/math/fixed.h"

#define PG_LOG_POINTS	20

/* The means over one block of readings. */
struct pg_log_point {
	q32 time_s;		/* since the discharge began */
	q32 voltage_mv;
	q32 drawn_pct;		/* the inferred charge drawn since then */
	q32 length_s;		/* of the block */
};

/**
 * struct pg_log - one discharge; all zeros is an empty log
 * @points: those since the load last changed, the oldest first
 * @count: how many there are
 * @block: the readings that are not yet a point
 * @block_readings: how many those are, up to a few
 * @block_has_step: the voltage has jumped between two of them
 * @least_block_s: blocks last this long, because shorter ones were not steady
 * @elapsed_s: the time since the discharge began
 * @drawn_pct: the inferred charge drawn in that time
 * @first_mv: the voltage when it began
 * @last_mv: the latest reading
 * @recent_mv: the latest readings, with the noise smoothed out
 * @scatter_mv: how far points usually lie off the line through the two before them
 * @doubted_points: a point fell far below that line, and this many are needed to tell why
 */
struct pg_log {
	struct pg_log_point points[PG_LOG_POINTS];
	int count;
	struct pg_log_point block;
	int block_readings;
	bool block_has_step;
	q32 least_block_s;
	q32 elapsed_s;
	q32 drawn_pct;
	q32 first_mv;
	q32 last_mv;
	q32 recent_mv;
	q32 scatter_mv;
	int doubted_points;
};

enum pg_log_event {
	PG_LOG_NOTHING,
	PG_LOG_POINT,		/* there is a new point, under the same load */
	PG_LOG_ENDING,		/* likewise, and the voltage is closing on the cut-off */
	PG_LOG_LOAD_CHANGED,	/* the load has changed, and only the new point is left */
};

/* Adds a reading, @step_s and @drawn_pct after the last. The very first is a point by itself. */
enum pg_log_event pg_log_add(struct pg_log *log, q32 voltage_mv, q32 step_s, q32 drawn_pct,
			     q32 cutoff_mv);

/* Whether the points cover enough, and evenly enough, for time to be evidence. */
bool pg_log_is_steady(const struct pg_log *log);

/* How far the voltage falls in @step_s, at the mean pace of this discharge. */
q32 pg_log_usual_fall_mv(const struct pg_log *log, q32 step_s);

static inline const struct pg_log_point *pg_log_newest(const struct pg_log *log)
{
	return &log->points[log->count - 1];
}

#endif
