/* SPDX-License-Identifier: GPL-2.0-only */
/* The estimator's state, which its counting and inferring halves share. */
#ifndef PG_CORE_ESTIMATOR_STATE_H
#define PG_CORE_ESTIMATOR_STATE_H

#include "bank.h"
#include "core/gauge/discharge/charge_detect.h"
#include "core/gauge/discharge/fit.h"
#include "core/gauge/sense/continuity.h"
#include "core/gauge/sense/direction.h"
#include "core/gauge/sample.h"
#include "steps.h"

/**
 * struct pg_input - one step, in the model's units
 * @sample: the same step as it was screened
 * @settings: the board
 * @step_s: time since the last step
 * @voltage_mv: valid if @has_voltage
 * @rate_c: the current now, valid if @counted
 * @moved_pct: the charge since the last step, valid if @counted
 * @moved_error_pct: its standard error
 * @pulse_pct: drawn by the pulse load in this step, and in none of the above
 * @usual_c: the load of the latest discharge, or 0 before the first
 * @temp_mdegc: the best guess at the cell's temperature
 * @has_voltage: the voltage may correct the estimate
 * @over_voltage: but it is too high for a cell of this kind, and fit only for a first guess
 * @is_absent: there is no voltage because there is no battery
 * @has_sensor_fault: a check has found a sensor wrong whose readings had been believed
 * @counted: something measures or models the current
 * @unwatched: the load within this step is not known, as after a long suspend
 */
struct pg_input {
	const struct pg_sample *sample;
	const struct pg_settings *settings;
	q32 step_s;
	q32 voltage_mv;
	q32 rate_c;
	q32 moved_pct;
	q32 moved_error_pct;
	q32 pulse_pct;
	q32 usual_c;
	s32 temp_mdegc;
	bool has_voltage;
	bool over_voltage;
	bool is_absent;
	bool has_sensor_fault;
	bool counted;
	bool unwatched;
};

/* What was known when the present load began. */
struct pg_before_load {
	struct pg_board_curve learned;
	q32 usual_c;
	struct pg_anchor anchor;
};

/**
 * struct pg_uncounted - the estimator's state while nothing counts the charge
 * @learned: the board's curve as all fits so far have found it, which is stored
 * @correction: what the model needs to match the present discharge
 * @likely_top_pct: a guess at where the charger stops, while that is not learned, or 0
 * @load_c: the present load, or 0 unless a fit has found it
 * @fitted_s: the log's time at the latest fit
 * @fitted_drawn_pct: and its drawn charge
 * @unlogged_s: the time since the last reading that went into the log
 * @last_mv: the latest reading
 * @last_step_s: and the time between the last two
 * @bursts: how many readings in a row have been set aside as bursts of the load
 * @resumed_mv: the voltage at a start that was taken to be in a charge, until that is judged
 * @resumed_s: the time since that start
 */
struct pg_uncounted {
	struct pg_board_curve learned;
	struct pg_correction correction;
	q32 likely_top_pct;
	q32 load_c;
	q32 fitted_s;
	q32 fitted_drawn_pct;
	q32 unlogged_s;
	q32 last_mv;
	q32 last_step_s;
	int bursts;
	q32 resumed_mv;
	q32 resumed_s;
};

#define PG_STORE_HYPOTHESES	6
#define PG_BLOCK_HYPOTHESES	8
#define PG_HYPOTHESIS_BLOCKS	((PG_HYPOTHESES - PG_STORE_HYPOTHESES) / PG_BLOCK_HYPOTHESES)

/**
 * struct pg_estimator_store - the estimator's large parts
 * @checkpoints: the parameters as they were some time ago, the older first
 * @earlier_params: those that go with the estimator's earlier estimate
 * @steps: the latest readings, for the resistance
 * @hypotheses: the first of the bank's, while counting
 * @log: the present discharge, while inferring
 * @before: what was known before it
 * @fit: the latest fit of it
 * @workspace: and the room for the next
 */
struct pg_estimator_store {
	struct pg_params checkpoints[2];
	struct pg_params earlier_params;
	struct pg_steps steps;
	union {
		struct pg_hypothesis hypotheses[PG_STORE_HYPOTHESES];
		struct {
			struct pg_log log;
			struct pg_before_load before;
			struct pg_fit fit;
			struct pg_fit_workspace workspace;
		};
	};
};

struct pg_hypothesis_block {
	struct pg_hypothesis hypotheses[PG_BLOCK_HYPOTHESES];
};

/*
 * The core allocates nothing, so its caller gives it this. Each piece is under 16 KiB. A board
 * that cannot count charge needs no @blocks.
 */
struct pg_memory {
	struct pg_estimator_store *store;
	struct pg_hypothesis_block *blocks[PG_HYPOTHESIS_BLOCKS];
};

/**
 * struct pg_estimator - the estimator's state
 * @estimate: the result
 * @rate_c: the current, less the sensor's offset, or as inferred
 * @mode: how @estimate is kept
 * @basis: the profile at the present temperature
 * @params: how this cell differs from it
 * @model: @basis with @params applied
 * @store: its large parts
 * @checkpoint_pct: the charge that has moved since the newer checkpoint
 * @has_sensor_fault: a sensor is known to be wrong, so nothing is to be learned
 * @direction: whether the voltage goes the way of the count
 * @voltage_implausible: it has jumped to where no cell could hold it, so nothing is learned
 * @uncounted: what is kept while inferring
 * @charge_detect: whether an inferred current that flows in is a charge
 * @dynamics: the load's history
 * @bank: the hypotheses, while counting
 * @motion: what the bank has not yet been told
 * @evidence: running means of the steps in @motion
 * @evidence_s: the time that those means cover
 * @corrected_pct: the bank's charge at the start of @motion
 * @history_s: how much of the load's history is known
 * @first_c: the current with which that history begins
 * @hysteresis_error: standard error of the hysteresis state
 * @unexplained_s: the length of the latest block, if no hypothesis fitted it
 * @is_carried: while waiting, @estimate probably still holds
 * @counting_alone: the bank is out of use
 * @residual_mv: how far the latest voltage was above the model's, while counting
 * @run: the readings that @estimate rests on
 * @verdict: how the latest stood to them
 * @starts_anew: @estimate has jumped, and the published figures may jump with it
 * @earlier: the estimate from before the run began, counted on in case the run is a fault
 * @earlier_mv: its usual residual
 * @has_earlier: there is one
 * @heavy_c: the recent peak of the inferred current, either way
 */
struct pg_estimator {
	struct pg_estimate estimate;
	q32 rate_c;
	enum pg_mode mode;
	struct pg_basis basis;
	struct pg_params params;
	struct pg_model model;
	struct pg_estimator_store *store;
	q32 checkpoint_pct;
	bool has_sensor_fault;
	struct pg_direction direction;
	bool voltage_implausible;
	struct pg_uncounted uncounted;
	struct pg_charge_detect charge_detect;
	struct pg_dynamics dynamics;
	struct pg_bank bank;
	struct pg_motion motion;
	struct pg_evidence evidence;
	q32 evidence_s;
	q32 corrected_pct;
	q32 history_s;
	q32 first_c;
	q32 hysteresis_error;
	q32 unexplained_s;
	bool is_carried;
	bool counting_alone;
	q32 residual_mv;
	struct pg_continuity run;
	enum pg_continuity_verdict verdict;
	bool starts_anew;
	struct pg_estimate earlier;
	q32 earlier_mv;
	bool has_earlier;
	q32 heavy_c;
};

/* Makes the model that of the profile and the parameters, without what the fits have found. */
static inline void pg_estimator_plain_model(struct pg_estimator *est)
{
	pg_params_apply(&est->model, &est->basis, &est->params,
			-est->dynamics.drive_c[PG_TERM_SLOW]);
}

static inline void pg_estimator_renew_model(struct pg_estimator *est)
{
	pg_estimator_plain_model(est);
	pg_correction_apply(&est->model, &est->uncounted.correction);
}

#endif
