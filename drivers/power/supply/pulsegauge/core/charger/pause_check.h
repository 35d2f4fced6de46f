/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Tests the sensors by pausing the charge for a moment. The current must fall,
 * and the voltage with it. This finds a frozen voltage even on a flat curve, and
 * the size of the fall makes the voltmeter a second measure of the current.
 */
#ifndef PG_CORE_PAUSE_CHECK_H
#define PG_CORE_PAUSE_CHECK_H

#include "core/cell/model.h"
#include "core/gauge/sample.h"

/**
 * struct pg_check_input - one reading, and what the charger did in the step before it
 * @model: the profile at the present temperature
 * @time_us: of the reading
 * @step_us: time since the last reading
 * @voltage_uv: of the battery
 * @current_na: the same, if it was read at the same moment and is no counter's mean
 * @rate_c: the current, however it is known
 * @offset_c: the most that the current's zero may be off
 * @rated_uohm: the resistance that @model gives the battery
 * @offered_na: the most that a regulated source could give at its setting; 0 for any other
 * @limit_na: the most current that the cell may take
 * @frozen_us: how long neither the voltage nor the current has changed a bit
 * @was_on: the charger was on
 */
struct pg_check_input {
	const struct pg_model *model;
	s64 time_us;
	s64 step_us;
	s64 voltage_uv;
	struct pg_reading current_na;
	q32 rate_c;
	q32 offset_c;
	s64 rated_uohm;
	s64 offered_na;
	s64 limit_na;
	s64 frozen_us;
	bool was_on;
};

struct pg_operating_point {
	s64 voltage_uv;
	s64 current_na;
};

/* The state of this test. */
struct pg_pause_check {
	bool active;			/* the charger is to be off */
	bool voltage_stuck;		/* the voltage has failed to fall in several pauses */
	bool current_wrong;		/* likewise the current */
	s64 resistance_uohm;		/* the mean of what recent pauses have shown, or 0 */
	s64 lowest_uohm;		/* the lowest that mean has been */
	s64 rated_uohm;			/* as in the input, at that time */
	s64 steady_uohm;		/* the same mean, falling only as fast as a cell's can */
	s64 drop_uv;			/* how far the voltage fell in the latest pause */
	s64 clipped_uv;			/* how far the reading falls short of that pause's lift */
	s64 offset_na;			/* how far the current sensor's zero seems to have sunk */
	s64 noise_uv;			/* the usual change from one reading to the next */
	s64 resolution_uv;		/* the smallest change seen, or 0 */
	s64 last_uv;			/* the latest reading */
	struct pg_operating_point on;	/* the reading before the latest pause */
	s64 earlier_on_uv;		/* and before the one before */
	struct pg_operating_point off;	/* the mean within it */
	struct pg_operating_point open;	/* @off of the latest pause that the sensors passed */
	s64 passed_drop_uv;		/* and its @drop_uv */
	s64 lifted_uv;			/* and the voltage before it */
	s64 lift_uv;			/* how far the source is taken to lift the voltage */
	s64 earlier_na;			/* the current in the pause before that one */
	s64 offered_na;			/* as in the input, when the latest pause began */
	int samples;			/* how many readings are in @off */
	s64 elapsed_us;			/* time since the latest pause began or ended */
	s64 gap_us;			/* time between the latest two */
	s64 on_us;			/* how long the charger has been on without a break */
	q32 taken_pct;			/* the charge since the latest pause */
	q32 stuck_score;		/* the log-likelihood of a stuck voltage over a sound one */
	s64 stuck_uv;			/* the voltage when that began to rise */
	s64 unproven_us;		/* time since a sensor last failed a pause */
	s64 learned_us;			/* and since one last showed the resistance */
	int passes;			/* the pauses of this charge behind @resistance_uohm */
	int current_failures;		/* pauses in a row that the current has failed */
};

void pg_pause_check_step(struct pg_pause_check *check, const struct pg_check_input *input);

/* Whether enough recent pauses stand behind @check->resistance_uohm. */
bool pg_pause_check_knows_resistance(const struct pg_pause_check *check);

/*
 * How far a regulated current may still rise, whatever its sensor shows. The
 * setting and the voltage each bound the current, so the lower of the two holds.
 */
s64 pg_pause_check_spare_na(const struct pg_pause_check *check, const struct pg_check_input *input);

/* What a regulated source gives to the cell and the load together, when set to @offered_na. */
s64 pg_pause_check_source_na(const struct pg_pause_check *check, s64 offered_na);

#endif
