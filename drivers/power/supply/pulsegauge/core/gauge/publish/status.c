// SPDX-License-Identifier: GPL-2.0-only
#include "status.h"

/* This rides out a failed transfer or a load's burst, and is still quick to show an outage. */
#define DEBOUNCE_US		(7 * PG_SECOND_US / 2)
#define FULL_WITHIN_PCT		PG_FRAC(1, 2)
#define FULL_UNTIL_PCT		PG_FIX(3)

static enum pg_status suggest(enum pg_status status, const struct pg_cell_state *cell,
			      const struct pg_charge_end *end, q32 full_pct)
{
	q32 rate_c = pg_cell_rate_c(cell), idle_c = pg_cell_idle_c(cell);
	q32 trend_c = pg_cell_without_recovery(cell, cell->trend_c);
	q32 below_full_pct = full_pct - cell->estimator.estimate.soc_pct;
	bool has_input = pg_input_is_present(&cell->sample), was_full = status == PG_STATUS_FULL;
	/* An inferred current does not show a taper, and its estimate is never that close. */
	bool is_lenient = was_full ||
			  (cell->estimator.mode == PG_MODE_INFERRING && status == PG_STATUS_CHARGING);
	/* Once under way, a charge must fall well into the dead band to count as over. */
	q32 charging_c = status == PG_STATUS_CHARGING ? idle_c * 3 / 4 :
			 was_full ? 2 * max(idle_c, end->float_c) : idle_c;

	if (!pg_is_valid(cell->sample.voltage_uv))
		return PG_STATUS_UNKNOWN;
	/* A switch gives a trickle in bursts, each of which would be a change of status. */
	if (end->is_complete || (end->is_trickling && has_input))
		return PG_STATUS_FULL;
	/* A voltage that is too high to be the cell's is the supply's, if there can be one. */
	if (cell->estimator.verdict == PG_READING_MISSING)
		return pg_input_or(&cell->sample, true) ? PG_STATUS_CHARGING : PG_STATUS_UNKNOWN;
	if (rate_c > charging_c || (end->is_tapering && status == PG_STATUS_CHARGING))
		return PG_STATUS_CHARGING;
	if ((rate_c < -idle_c * (1 + was_full) && !end->is_lifting) ||
	    pg_input_is_absent(&cell->sample))
		return PG_STATUS_DISCHARGING;

	if ((end->has_tapered || below_full_pct < (is_lenient ? FULL_UNTIL_PCT : FULL_WITHIN_PCT)) &&
	    (has_input || status != PG_STATUS_DISCHARGING || trend_c > -idle_c / 64))
		return PG_STATUS_FULL;
	if (has_input)
		return end->is_lifting ? PG_STATUS_CHARGING : PG_STATUS_NOT_CHARGING;

	/* A sleeping node draws far less than the dead band, and is discharging all the same. */
	if (status == PG_STATUS_DISCHARGING || status == PG_STATUS_UNKNOWN)
		return trend_c > idle_c / 4 ? PG_STATUS_NOT_CHARGING : PG_STATUS_DISCHARGING;
	return trend_c < -idle_c / 4 || was_full ? PG_STATUS_DISCHARGING :
							  PG_STATUS_NOT_CHARGING;
}

void pg_status_step(struct pg_status_machine *machine, const struct pg_cell_state *cell,
		    const struct pg_charge_end *end, q32 full_pct)
{
	enum pg_status before = cell->estimator.starts_anew ? PG_STATUS_UNKNOWN : machine->status;
	enum pg_status suggested = suggest(before, cell, end, full_pct);
	/* A reading that fails was already missing for the whole of its step. */
	bool has_lasted = suggested == machine->pending || suggested == PG_STATUS_UNKNOWN;
	/* A source that flickers faster than the debounce must not hide that the cell drains. */
	bool drains = suggested == PG_STATUS_DISCHARGING && cell->mean_c < -pg_cell_idle_c(cell) &&
		      cell->trend_c < 0 && cell->estimator.mode == PG_MODE_COUNTING;

	machine->pending_us = has_lasted && suggested != before ?
			      machine->pending_us + cell->sample.step_us : 0;
	machine->pending = suggested;
	if (machine->pending_us >= DEBOUNCE_US || before == PG_STATUS_UNKNOWN ||
	    end->is_complete || drains)
		machine->status = suggested;
	machine->charge_ended = machine->status == PG_STATUS_FULL &&
				(end->is_complete ||
				 (before != PG_STATUS_FULL && end->has_tapered));
}
