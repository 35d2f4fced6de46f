// SPDX-License-Identifier: GPL-2.0-only
#include "runtime.h"

#define TIME_MAX_SEC		(20LL * 365 * 86400)
#define RECENT_US		PG_MINUTE_US
/* The mean covers this much charge, within these times. */
#define MEAN_PERCENT		5
#define MEAN_LEAST_US		(10 * PG_MINUTE_US)
#define MEAN_MOST_US		(2 * PG_DAY_US)
/* At the start of an outage, the usual load counts as this much of a measured one. */
#define USUAL_WORTH_US		(15 * PG_SECOND_US)
/* A load is the usual one once it has lasted this long, or drawn this much. */
#define USUAL_AFTER_US		(5 * PG_MINUTE_US)
#define USUAL_AFTER_PCT		PG_ONE
/* With a resistance this well known, the voltage's step at an outage gives the current. */
#define KNOWN_RESISTANCE	PG_FRAC(1, 5)
/* Otherwise only the pace at which the charge moves does, after this much. */
#define PACE_KNOWN_PCT		PG_FIX(5)
/* Near the end a rough time is still of use, if its margin is no larger than this. */
#define VAGUE_PERCENT		15
/* The charge that a constant-voltage tail adds, and how much slower it comes. */
#define TAIL_PERCENT		10
#define TAIL_SLOWNESS		2

static bool current_is_known(const struct pg_runtime *runtime, const struct pg_estimator *est)
{
	return est->mode == PG_MODE_COUNTING || runtime->moved_pct >= PACE_KNOWN_PCT ||
	       est->estimate.resistance_error < pg_mul(est->estimate.resistance, KNOWN_RESISTANCE);
}

/* Until @span_us has passed this is the plain mean, so it owes nothing to the time before. */
static q32 average(q32 mean, q32 value, s64 step_us, s64 age_us, s64 span_us)
{
	return pg_lerp(mean, value, min(pg_div(step_us, min(age_us, span_us)), PG_ONE));
}

void pg_runtime_step(struct pg_runtime *runtime, struct pg_cell_state *cell, enum pg_status status)
{
	const struct pg_estimator *est = &cell->estimator;
	bool is_draining = status == PG_STATUS_DISCHARGING;
	s64 step_us = pg_clamp(cell->sample.step_us, 1, MEAN_MOST_US), span_us, head_start_us;
	q32 rate_c = is_draining ? -est->rate_c : est->rate_c;

	if (status == PG_STATUS_UNKNOWN || pg_cell_doubts_reading(cell) ||
	    (is_draining && cell->sample.load_off))
		return;
	if (status != runtime->status)
		*runtime = (struct pg_runtime) {
			.status = status,
			.mean_c = is_draining ? cell->usual_c : 0,
		};

	runtime->age_us = min(runtime->age_us + step_us, MEAN_MOST_US);
	runtime->moved_pct = pg_clamp(runtime->moved_pct + pg_moved_pct(rate_c, step_us), 0,
				      PG_FULL_PCT);
	runtime->recent_c = average(runtime->recent_c, rate_c, step_us, runtime->age_us, RECENT_US);
	span_us = pg_clamp(pg_muldiv(PG_SECOND_US * 36 * MEAN_PERCENT, PG_ONE,
				     max3(runtime->mean_c, pg_abs(cell->trend_c), 1LL)),
			   MEAN_LEAST_US, is_draining ? MEAN_MOST_US : MEAN_LEAST_US);
	head_start_us = is_draining && cell->usual_c ? USUAL_WORTH_US : 0;

	if (is_draining && est->uncounted.load_c)
		runtime->mean_c = est->uncounted.load_c;
	else if (!head_start_us || current_is_known(runtime, est))
		runtime->mean_c = average(runtime->mean_c, rate_c, step_us,
					  runtime->age_us + head_start_us, span_us);

	if (is_draining && !pg_input_is_present(&cell->sample) && runtime->mean_c > 0 &&
	    (est->uncounted.load_c || current_is_known(runtime, est)) &&
	    (runtime->moved_pct >= USUAL_AFTER_PCT ||
	     (runtime->age_us >= USUAL_AFTER_US && runtime->mean_c > pg_cell_idle_c(cell))))
		cell->usual_c = min(runtime->mean_c, PG_RATE_MAX_C);
}

/* The time that @rate_c takes for @share_ppm of the usable charge. */
static s64 time_sec(const struct pg_report *report, const struct pg_cell_state *cell, s64 share_ppm,
		    q32 rate_c)
{
	s64 current_na = pg_current_na(&cell->profile, rate_c);

	if (current_na <= 0 || share_ppm <= 0)
		return 0;
	return min(div64_s64(pg_muldiv(report->charge_full_nc, share_ppm, PG_MILLION), current_na),
		   TIME_MAX_SEC);
}

static s64 full_in_sec(const struct pg_report *report, const struct pg_cell_state *cell,
		       const struct pg_charge_end *end, int end_percent, q32 rate_c)
{
	s64 end_ppm = end_percent * 10000LL, missing_ppm = end_ppm - report->capacity_ppm;
	s64 tail_ppm = end_ppm - max_t(s64, report->capacity_ppm, (100 - TAIL_PERCENT) * 10000);
	s64 left_sec = min(end->left_sec, TIME_MAX_SEC), even_sec;

	if (pg_chemistries[report->chemistry].tapers)
		missing_ppm += (TAIL_SLOWNESS - 1) * max(tail_ppm, 0LL);
	even_sec = time_sec(report, cell, missing_ppm, rate_c);
	/* Late in a taper, the error of the missing charge is larger than that charge itself. */
	if (left_sec && rate_c > 0)
		return end_percent < 100 ? min(left_sec, even_sec) : left_sec;
	return even_sec;
}

void pg_runtime_fill(struct pg_report *report, const struct pg_runtime *runtime,
		     const struct pg_cell_state *cell, const struct pg_charge_end *end,
		     int end_percent)
{
	const struct pg_estimator *est = &cell->estimator;
	s64 left_ppm = report->capacity_ppm - cell->settings.alert_percent * 10000;
	bool is_known = current_is_known(runtime, est) && runtime->status == report->status;
	q32 mean_c = cell->usual_c;

	if (report->status == PG_STATUS_UNKNOWN)
		return;
	/* The charge that is left could as well be none, or twice as much. */
	if (report->margin_percent > VAGUE_PERCENT && report->margin_percent * 10000LL > left_ppm)
		left_ppm = 0;
	if (report->status == PG_STATUS_DISCHARGING) {
		if (is_known || est->uncounted.load_c)
			mean_c = runtime->mean_c;
		/* An inferred current is too rough from minute to minute. */
		report->empty_in_sec = time_sec(report, cell, left_ppm,
						is_known && est->mode == PG_MODE_COUNTING ?
						runtime->recent_c : mean_c);
	}
	report->empty_in_avg_sec = time_sec(report, cell, left_ppm, mean_c) ?: report->empty_in_sec;
	if (report->status != PG_STATUS_CHARGING || !is_known)
		return;
	report->full_in_sec = full_in_sec(report, cell, end, end_percent, runtime->recent_c);
	report->full_in_avg_sec = full_in_sec(report, cell, end, end_percent, runtime->mean_c) ?:
				  report->full_in_sec;
}
