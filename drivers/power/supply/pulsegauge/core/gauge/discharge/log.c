// SPDX-License-Identifier: GPL-2.0-only
#include "log.h"

/* Blocks grow with the discharge, so that any load that repeats is steady in the end. */
#define BLOCKS_IN_DISCHARGE	32
#define BLOCK_LEAST_S		PG_FIX(30)
#define BLOCK_UNSTEADY_MOST_S	PG_FIX(600)
#define BLOCK_MOST_PCT		PG_FRAC(5, 2)
#define BLOCK_LEAST_READINGS	3
#define RECENT_S		PG_FIX(20)
#define ELAPSED_MOST_S		PG_FIX(10 * 365 * 86400)
#define DRAWN_MOST_PCT		PG_FIX(1000)
/* No curve bends by this share of its voltage within a block, except at its ends. */
#define LOAD_STEP		PG_FRAC(9, 1000)
/* A load's step spreads over this many blocks at most. */
#define STEP_POINTS		2
/* Near its top, no curve gets steeper by this factor. */
#define IDLE_PACE_FACTOR	6
#define IDLE_MOST_STEPS		4
/* A shorter stretch shows mostly how the voltage settles under its load. */
#define STEADY_LEAST_S		PG_FIX(700)
#define STEADY_LEAST_POINTS	4
#define STEADY_LEAST_PCT	PG_ONE
/* A stretch of less than this share of the discharge is likely to be steady by chance. */
#define STEADY_LEAST_SHARE	PG_FRAC(2, 5)
#define STEADY_LEAST_SCATTERS	16

static q32 load_step_mv(const struct pg_log *log)
{
	return pg_mul(log->recent_mv, LOAD_STEP);
}

static void add_to_mean(struct pg_log_point *mean, const struct pg_log_point *part)
{
	q32 share;

	mean->length_s = min(mean->length_s + part->length_s, ELAPSED_MOST_S);
	share = pg_div(part->length_s, mean->length_s);
	mean->time_s = pg_lerp(mean->time_s, part->time_s, share);
	mean->voltage_mv = pg_lerp(mean->voltage_mv, part->voltage_mv, share);
	mean->drawn_pct = pg_lerp(mean->drawn_pct, part->drawn_pct, share);
}

/* Merges the two neighbours that lie closest in time and voltage. Both ends stay as they are. */
static void merge_closest_points(struct pg_log *log)
{
	struct pg_log_point *points = log->points;
	q32 whole_s = pg_log_newest(log)->time_s - points[0].time_s + PG_ONE, least = S64_MAX;
	q32 whole_mv = pg_abs(pg_log_newest(log)->voltage_mv - points[0].voltage_mv) + PG_FIX(100);
	int closest = 1, i;

	for (i = 1; i < log->count - 3; i++) {
		q32 apart = pg_div(points[i + 2].time_s - points[i - 1].time_s, whole_s) +
			    pg_div(pg_abs(points[i + 2].voltage_mv - points[i - 1].voltage_mv),
				   2 * whole_mv);

		if (apart < least) {
			least = apart;
			closest = i;
		}
	}
	add_to_mean(&points[closest], &points[closest + 1]);
	for (i = closest + 1; i < log->count - 1; i++)
		points[i] = points[i + 1];
	log->count--;
}

/* How far the block lies above the line through the last two of the first @count points. */
static q32 bend_mv(const struct pg_log *log, int count)
{
	const struct pg_log_point *last = &log->points[count - 1], *before;
	q32 rise_mv = log->block.voltage_mv - last->voltage_mv;

	if (count < 2)
		return rise_mv;
	before = last - 1;
	return rise_mv - pg_mul(last->voltage_mv - before->voltage_mv,
				pg_clamp(pg_div(log->block.time_s - last->time_s,
						last->time_s - before->time_s), 0, PG_FIX(2)));
}

/* A light load that begins after a long idle time makes no step, but the voltage falls faster. */
static bool idle_has_ended(const struct pg_log *log)
{
	const struct pg_log_point *first = log->points, *from = pg_log_newest(log);
	q32 step_mv = load_step_mv(log), lately_mv, earlier_mv;

	while (from > first && from->voltage_mv - log->block.voltage_mv < step_mv)
		from--;
	lately_mv = from->voltage_mv - log->block.voltage_mv;
	earlier_mv = max(first->voltage_mv - from->voltage_mv, 0LL) + step_mv / 4;
	return from > first && earlier_mv < IDLE_MOST_STEPS * step_mv &&
	       pg_div(from->time_s - first->time_s, log->block.time_s - from->time_s) >
	       pg_div(IDLE_PACE_FACTOR * earlier_mv, lately_mv);
}

/* After a load has fallen, the voltage may recover too slowly for any one block to show it. */
static bool has_recovered(const struct pg_log *log)
{
	q32 most_mv = load_step_mv(log) * 5 / 4;
	int i;

	for (i = 0; i < log->count; i++)
		if (log->block.voltage_mv - log->points[i].voltage_mv > most_mv)
			return true;
	return false;
}

/* Whether the voltage is back on the line that it was on before the newest point. */
static bool newest_was_dip(const struct pg_log *log)
{
	return log->count > STEADY_LEAST_POINTS &&
	       4 * pg_abs(bend_mv(log, log->count - 1)) < 3 * load_step_mv(log);
}

/*
 * A load that falls lifts the voltage. One that rises looks at first like the end of the
 * curve, but then the voltage levels out. So either way, a change of load bends it upward.
 */
static enum pg_log_event judge_block(struct pg_log *log, bool is_ending)
{
	q32 step_mv = load_step_mv(log), bent_mv;

	if (!log->count)
		return PG_LOG_POINT;
	if (is_ending)
		return PG_LOG_ENDING;

	bent_mv = bend_mv(log, log->count);
	if (log->count > 1)
		log->scatter_mv += (min(pg_abs(bent_mv), 2 * step_mv) - log->scatter_mv) / 8;
	if (bent_mv > step_mv && newest_was_dip(log)) {
		log->count--;
		log->doubted_points = 0;
		bent_mv = 0;
	}
	if (bent_mv > step_mv || has_recovered(log) || idle_has_ended(log)) {
		log->count = 0;
		log->least_block_s = min(2 * log->least_block_s + BLOCK_LEAST_S / 2,
					 BLOCK_UNSTEADY_MOST_S);
		log->doubted_points = 0;
		return PG_LOG_LOAD_CHANGED;
	}
	log->doubted_points = bent_mv < -step_mv ? STEP_POINTS : max(log->doubted_points - 1, 0);
	return log->doubted_points ? PG_LOG_NOTHING : PG_LOG_POINT;
}

/*
 * The end of a curve is its most telling part, and may last for less than a block. A cell
 * that runs out sags toward the cut-off, while a load or a glitch jumps there.
 */
static bool is_nearing_cutoff(const struct pg_log *log, q32 cutoff_mv)
{
	q32 headroom_mv = log->recent_mv - cutoff_mv, before_mv;

	if (log->count < 2 || log->block_has_step)
		return false;
	before_mv = pg_log_newest(log)->voltage_mv - cutoff_mv;
	return before_mv > 0 && 3 * headroom_mv < 2 * before_mv &&
	       2 * (before_mv - headroom_mv) > load_step_mv(log) &&
	       4 * headroom_mv < log->points[0].voltage_mv - cutoff_mv;
}

static bool block_is_over(const struct pg_log *log)
{
	if (log->block_readings < BLOCK_LEAST_READINGS || log->block.length_s < BLOCK_LEAST_S)
		return false;
	return log->block.length_s >= max(log->elapsed_s / BLOCKS_IN_DISCHARGE, log->least_block_s) ||
	       2 * (log->drawn_pct - log->block.drawn_pct) >= BLOCK_MOST_PCT ||
	       log->drawn_pct - pg_log_newest(log)->drawn_pct >= 2 * BLOCK_MOST_PCT;
}

static void add_reading(struct pg_log *log, q32 voltage_mv, q32 step_s, q32 drawn_pct)
{
	if (!log->count) {
		log->first_mv = voltage_mv;
		log->last_mv = voltage_mv;
		log->recent_mv = voltage_mv;
		step_s = PG_ONE;
	}
	step_s = pg_clamp(step_s, 1, ELAPSED_MOST_S);
	log->elapsed_s = min(log->elapsed_s + step_s, ELAPSED_MOST_S);
	log->drawn_pct = pg_clamp(log->drawn_pct + drawn_pct, -DRAWN_MOST_PCT, DRAWN_MOST_PCT);
	log->block_has_step |= step_s < BLOCK_LEAST_S &&
			       log->last_mv - voltage_mv > 3 * load_step_mv(log);
	log->last_mv = voltage_mv;
	log->recent_mv = pg_lerp(log->recent_mv, voltage_mv, min(pg_div(step_s, RECENT_S), PG_ONE));
	log->block_readings = min(log->block_readings + 1, BLOCK_LEAST_READINGS);
	add_to_mean(&log->block,
		    &(struct pg_log_point) { log->elapsed_s, voltage_mv, log->drawn_pct, step_s });
}

enum pg_log_event pg_log_add(struct pg_log *log, q32 voltage_mv, q32 step_s, q32 drawn_pct,
			     q32 cutoff_mv)
{
	enum pg_log_event event;
	bool is_ending;

	add_reading(log, voltage_mv, step_s, drawn_pct);
	is_ending = is_nearing_cutoff(log, cutoff_mv);
	if (log->count && !is_ending && !block_is_over(log))
		return PG_LOG_NOTHING;

	/* The last fall is too fast for a block's mean to follow. */
	if (is_ending)
		log->block = (struct pg_log_point) {
			log->elapsed_s, log->recent_mv, log->drawn_pct, log->block.length_s
		};
	event = judge_block(log, is_ending);
	if (log->count == PG_LOG_POINTS)
		merge_closest_points(log);
	log->points[log->count++] = log->block;
	log->block = (struct pg_log_point) {};
	log->block_readings = 0;
	log->block_has_step &= log->doubted_points > 0;
	return event;
}

bool pg_log_is_steady(const struct pg_log *log)
{
	const struct pg_log_point *first = log->points, *newest = pg_log_newest(log);
	q32 logged_pct = newest->drawn_pct - first->drawn_pct;

	return log->count >= STEADY_LEAST_POINTS && newest->time_s - first->time_s >= STEADY_LEAST_S &&
	       logged_pct >= max(STEADY_LEAST_PCT, pg_mul(log->drawn_pct, STEADY_LEAST_SHARE)) &&
	       first->voltage_mv - newest->voltage_mv >= STEADY_LEAST_SCATTERS * log->scatter_mv;
}

q32 pg_log_usual_fall_mv(const struct pg_log *log, q32 step_s)
{
	return pg_mul(max(log->first_mv - log->recent_mv, 0LL),
		      min(pg_div(step_s, log->elapsed_s), PG_FIX(16)));
}
