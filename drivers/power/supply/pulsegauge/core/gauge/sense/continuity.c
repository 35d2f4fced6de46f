// SPDX-License-Identifier: GPL-2.0-only
#include "continuity.h"

/* Shares of PG_RUN_PROVEN_S: the span of the residual's means, and the first readings of a run. */
#define MEAN_SHARE		6
#define FIRST_SHARE		60
/* A worn cell or a poor contact has a few times the resistance; no cell has none. */
#define MORE_DROP		4
#define LESS_DROP		PG_FRAC(3, 4)
#define MORE_SLOPE		3
/* A real load goes on to move the voltage by far more than this share of its first step. */
#define LOAD_DRIFT_SHARE	16
#define CLOCK_ODDS		5
#define CLOCK_CLEAR_MV		PG_FIX(30)
/* An estimate that starts again this far away is of another cell, or the old one was wrong. */
#define OTHER_CELL_PCT		PG_FIX(10)

void pg_continuity_begin(struct pg_continuity *run, const struct pg_prediction *now,
			 bool is_proven)
{
	*run = (struct pg_continuity) { *now, now->residual_mv, is_proven ? PG_RUN_PROVEN_S : 0 };
}

static bool has_jumped(const struct pg_continuity *run, const struct pg_continuity_input *input)
{
	q32 step_mv = input->now.residual_mv - run->last.residual_mv;
	q32 load_mv = input->now.load_mv - run->last.load_mv;
	q32 allowed_mv = PG_JUMP_MV + MORE_SLOPE * pg_abs(input->now.ocv_mv - run->last.ocv_mv);

	if (input->may_be_charger && step_mv > 0 && run->age_s >= PG_RUN_PROVEN_S)
		return false;
	/* A rise from the very first readings is far more often the end of a dip than a charger. */
	if (step_mv < 0 || run->age_s > PG_RUN_PROVEN_S / FIRST_SHARE)
		allowed_mv += input->load_step_mv;
	if ((step_mv ^ load_mv) >= 0)
		allowed_mv += MORE_DROP * pg_abs(load_mv);
	else
		allowed_mv += pg_mul(pg_abs(load_mv),
				     min(LESS_DROP + input->resistance_error / 2, PG_ONE));
	return pg_abs(step_mv) > allowed_mv;
}

static enum pg_continuity_verdict accept(struct pg_continuity *run,
					 const struct pg_continuity_input *input, q32 share)
{
	q32 first_s = min(input->unexplained_s, PG_DOUBT_CONFIRMED_S / 2);
	bool was_clean = !run->jump_mv && !run->was_missing;

	run->last = input->now;
	run->usual_mv = pg_lerp(run->usual_mv, input->now.residual_mv, share);
	run->age_s = min(run->age_s + input->step_s, PG_RUN_PROVEN_S);
	run->doubt_s = input->unexplained_s && was_clean ?
		       max(run->doubt_s, first_s) + min(input->step_s, PG_DOUBT_CONFIRMED_S / 2) : 0;
	run->jump_mv = 0;
	run->was_missing = false;
	run->was_absent = false;
	return run->doubt_s >= PG_DOUBT_CONFIRMED_S ? PG_READING_UNEXPLAINED : PG_READING_CONTINUES;
}

enum pg_continuity_verdict pg_continuity_step(struct pg_continuity *run,
					      const struct pg_continuity_input *input)
{
	q32 residual_mv = input->now.residual_mv, off_mv = residual_mv - run->usual_mv;
	/* The last reading may itself have taken its voltage and current at different times. */
	q32 distance_mv = min(pg_abs(off_mv), pg_abs(residual_mv));
	q32 share = min(pg_div(MEAN_SHARE * input->step_s, PG_RUN_PROVEN_S), PG_ONE);
	bool is_back = 2 * distance_mv <= pg_abs(run->jump_mv);

	if (!input->has_voltage) {
		run->doubt_s = min((run->was_missing ? run->doubt_s : 0) + input->step_s, PG_GAP_S);
		run->was_missing = true;
		run->was_absent |= input->is_absent;
		return PG_READING_MISSING;
	}
	/* A cell can change unseen in a long step. */
	if (input->step_s >= PG_GAP_S)
		return accept(run, input, share);

	if (!run->jump_mv) {
		if (distance_mv <= PG_JUMP_MV || !has_jumped(run, input))
			return accept(run, input, share);
		run->jump_mv = off_mv;
		run->band_mv = input->drift_mv + pg_abs(off_mv) / LOAD_DRIFT_SHARE;
		run->drifted_mv = 0;
		run->doubt_s = 0;
		run->was_missing = false;
		return PG_READING_DOUBTED;
	}
	if (is_back) {
		accept(run, input, share);
		return PG_READING_RECOVERS;
	}
	if (input->load_step_mv && pg_abs(off_mv - run->jump_mv) > run->band_mv)
		return accept(run, input, PG_ONE);

	run->drifted_mv = pg_lerp(run->drifted_mv, off_mv - run->jump_mv, share);
	run->doubt_s += input->step_s;
	run->was_missing = false;
	/* A young run may itself be the glitch, but an unmeasured load needs time to show. */
	if (run->doubt_s > (input->load_step_mv && run->jump_mv < 0 ? PG_DOUBT_CONFIRMED_S :
								      run->age_s))
		return PG_READING_BREAKS;
	return PG_READING_DOUBTED;
}

bool pg_continuity_clock_jumped(const struct pg_prediction *passed,
				const struct pg_prediction *skipped, bool has_slept)
{
	/* A suspend is real, so its length is doubted only where much charge hangs on it. */
	if (has_slept && pg_abs(passed->ocv_mv - skipped->ocv_mv) < CLOCK_CLEAR_MV)
		return false;
	return pg_abs(passed->residual_mv) >
	       CLOCK_CLEAR_MV + CLOCK_ODDS * pg_abs(skipped->residual_mv);
}

bool pg_continuity_starts_anew(const struct pg_continuity *before,
			       enum pg_continuity_verdict verdict, q32 moved_pct, bool has_slept,
			       bool is_plausible)
{
	if (verdict == PG_READING_MISSING)
		return false;
	if (has_slept || (before->was_missing && before->doubt_s >= PG_GAP_S))
		return pg_abs(moved_pct) > PG_ONE;
	if (before->was_absent)
		return pg_abs(moved_pct) > OTHER_CELL_PCT;
	/* Bad news may be a fault's, so it comes gently while the cut-off is watched. */
	return verdict == PG_READING_BREAKS && moved_pct >= OTHER_CELL_PCT && is_plausible;
}
