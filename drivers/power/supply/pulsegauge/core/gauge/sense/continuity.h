/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The one judge of whether a voltage continues the readings before it. A cell's
 * voltage cannot jump unless its current does. A reading that does is held in
 * doubt, since most are a glitch. If the doubt lasts, the cell or a sensor has
 * changed, and the estimate must start again. Missing readings and readings that
 * no hypothesis explains run on the same clock.
 */
#ifndef PG_CORE_CONTINUITY_H
#define PG_CORE_CONTINUITY_H

#include "core/gauge/battery.h"

/* No noise reaches a jump of this size in one cell's voltage. */
#define PG_JUMP_MV	PG_FIX(100)
/* Each wait outlasts a glitch of two minutes, and ends long before a cell at 1 C is empty. */
#define PG_RUN_PROVEN_S		PG_FIX(180)	/* readings that agree so long are believed */
#define PG_DOUBT_CONFIRMED_S	PG_FIX(180)	/* a jump or a misfit that lasts so long is real */
#define PG_GAP_S		PG_FIX(180)	/* a cell can change unseen in so long a gap */

/* The model's open-circuit voltage, what the load adds to it, and the reading less both. */
struct pg_prediction {
	q32 ocv_mv;
	q32 load_mv;
	q32 residual_mv;
};

/**
 * struct pg_continuity_input - one reading
 * @step_s: time since the last
 * @now: the prediction for it; with no current sensor, the residual is the whole voltage
 * @resistance_error: the standard error of the resistance, as a share of it
 * @load_step_mv: with no current sensor, the step that an ordinary load could cause; else 0
 * @drift_mv: and how far the load before a jump could move the voltage until that is confirmed
 * @unexplained_s: the length of the latest block of readings, if it fitted no hypothesis
 * @has_voltage: there is a reading
 * @is_absent: there is none because the battery has gone
 * @may_be_charger: a charger that has just been connected could explain it
 */
struct pg_continuity_input {
	q32 step_s;
	struct pg_prediction now;
	q32 resistance_error;
	q32 load_step_mv;
	q32 drift_mv;
	q32 unexplained_s;
	bool has_voltage;
	bool is_absent;
	bool may_be_charger;
};

/**
 * struct pg_continuity - one unbroken run of readings
 * @last: the latest that belongs to it
 * @usual_mv: the mean of its recent residuals
 * @age_s: its length, up to %PG_RUN_PROVEN_S
 * @doubt_s: how long the readings have been missing, off it or unexplained
 * @jump_mv: how far they jumped off it, or 0
 * @band_mv: with no current sensor, a voltage that then moves further is a load's
 * @drifted_mv: how far they have moved since the jump
 * @was_missing: the latest reading was missing
 * @was_absent: and the battery was absent at some time since the last good one
 */
struct pg_continuity {
	struct pg_prediction last;
	q32 usual_mv;
	q32 age_s;
	q32 doubt_s;
	q32 jump_mv;
	q32 band_mv;
	q32 drifted_mv;
	bool was_missing;
	bool was_absent;
};

/* @is_proven: the first reading agrees with an estimate from before. */
void pg_continuity_begin(struct pg_continuity *run, const struct pg_prediction *now,
			 bool is_proven);

enum pg_continuity_verdict pg_continuity_step(struct pg_continuity *run,
					      const struct pg_continuity_input *input);

/*
 * Whether a long step was only the clock's. @passed and @skipped are the predictions
 * for its reading if the time did pass, and if it did not.
 */
bool pg_continuity_clock_jumped(const struct pg_prediction *passed,
				const struct pg_prediction *skipped, bool has_slept);

/*
 * Whether the published figures start anew, after a step that moved the estimate by
 * @moved_pct. @before is the run before that step. @is_plausible: a cell could give
 * the new voltage.
 */
bool pg_continuity_starts_anew(const struct pg_continuity *before,
			       enum pg_continuity_verdict verdict, q32 moved_pct, bool has_slept,
			       bool is_plausible);

#endif
