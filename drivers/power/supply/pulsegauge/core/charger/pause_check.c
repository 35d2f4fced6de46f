// SPDX-License-Identifier: GPL-2.0-only
#include "pause_check.h"

/* At the top of its curve a LiFePO4 cell rises by some 25 mV over this much charge. */
#define EVERY_PCT		PG_FRAC(1, 4)
#define EVERY_UNMEASURED_US	(30 * PG_SECOND_US)
/* While a source could pass the cell's limit, the voltage needs a recent level to go by. */
#define EVERY_STRONG_US		(5 * PG_SECOND_US)
/* A pause that lasted longer would change the battery's status. */
#define PAUSE_MAX_US		(3 * PG_SECOND_US)
#define REPEAT_AFTER_US		(PG_SECOND_US * 9 / 10)
/* A load that ends at the wrong moment can hide the fall in one pause, or even in two. */
#define FAILURES		3
#define FROZEN_US		400000
#define STUCK_SCORE		PG_FIX(12)
#define SUSPECT_SCORE		PG_FRAC(1, 2)
#define CLEAR_NOISES		6
/* Cold, wear and an empty cell together do not multiply the resistance by this much. */
#define RESISTANCE_MOST		40
/* After this many pauses, no further apart than this, the present resistance is known. */
#define PASSES			4
#define SAME_CHARGE_US		(5 * PG_MINUTE_US)
/* A current under this share of the limit is a trickle, whose pauses take only this many readings. */
#define TRICKLE_SHARE		16
#define TRICKLE_SAMPLES		3
#define SINK_SHARE		16
#define OVERCURRENT_SHARE	32
#define OFFSET_SHARE		20
/* A cell that warms loses no more than this share of its resistance in a pause or a minute. */
#define FALL_SHARE		256

static s64 ohms_law_uv(s64 current_na, s64 resistance_uohm)
{
	return pg_muldiv(current_na, resistance_uohm, PG_OHMS_LAW);
}

static s64 noise_uv(const struct pg_pause_check *check)
{
	return max(check->noise_uv, check->resolution_uv / 4 + 1);
}

static s64 clear_move_uv(const struct pg_pause_check *check)
{
	return CLEAR_NOISES * noise_uv(check) + check->resolution_uv;
}

/* A step of the load is no noise, so a large change counts only in part. */
static void watch_noise(struct pg_pause_check *check, s64 voltage_uv)
{
	s64 change_uv = check->last_uv ? pg_abs(voltage_uv - check->last_uv) : 0;

	if (change_uv && (!check->resolution_uv || change_uv < check->resolution_uv))
		check->resolution_uv = change_uv;
	change_uv = min(change_uv, 3 * check->noise_uv + max(voltage_uv / 1024, 1LL));
	check->noise_uv += (change_uv - check->noise_uv) / 16;
}

/* The lowest resistance that the battery is taken to have when its voltage measures a current. */
static s64 reference_uohm(const struct pg_pause_check *check, const struct pg_check_input *input)
{
	s64 warmed_uohm = pg_muldiv(check->lowest_uohm, input->rated_uohm,
				    max3(check->rated_uohm, input->rated_uohm, 1LL));

	return max(min(warmed_uohm * 7 / 8 ?: S64_MAX, input->rated_uohm), 1LL);
}

bool pg_pause_check_knows_resistance(const struct pg_pause_check *check)
{
	return check->passes >= PASSES;
}

/* The least that a sound voltage falls in this pause. */
static s64 least_drop_uv(const struct pg_pause_check *check, const struct pg_check_input *input)
{
	s64 drop_na = check->on.current_na - check->off.current_na;

	/* With no current sensor, a voltage that is still lifted shows that the source is there. */
	if (!pg_is_valid(input->current_na))
		return (check->lift_uv - max(check->lifted_uv - check->on.voltage_uv, 0LL)) / 2;
	/* A monitor that has stopped converting shows no fall of the current either. */
	if (input->frozen_us > check->elapsed_us)
		drop_na = check->on.current_na;
	/* Two readings of no current differ by their noise, and that is no test of the voltage. */
	if (pg_rate_c(input->model->profile, drop_na) < input->offset_c)
		return 0;
	/* A reading that has slowly stopped answering must not have lowered the bar with it. */
	if (check->lowest_uohm)
		return ohms_law_uv(drop_na, max(check->steady_uohm / 2, input->rated_uohm / 16));
	return ohms_law_uv(drop_na, input->rated_uohm / 4);
}

/* Evidence adds up over pauses, because a weak current moves the voltage by less than its noise. */
static void judge_voltage(struct pg_pause_check *check, s64 least_uv)
{
	s64 error_uv = noise_uv(check) * 5 / 4;
	q32 score;
	bool is_dithered = 4 * check->noise_uv > check->resolution_uv;

	if (least_uv <= 0 || (!is_dithered && 2 * least_uv < check->resolution_uv) ||
	    (!check->resolution_uv && least_uv < check->on.voltage_uv / 1024)) {
		/* A suspicion keeps a weak source too low to be tested, so it must fade untested. */
		if (!check->voltage_stuck)
			check->stuck_score -= check->stuck_score / 4;
		return;
	}
	score = pg_mul(min(pg_div(least_uv, error_uv), PG_FIX(100)),
		       pg_clamp(pg_div(least_uv / 2 - check->drop_uv, error_uv), -PG_FIX(100),
				PG_FIX(100)));
	if (!check->stuck_score)
		check->stuck_uv = check->on.voltage_uv;
	if (score > 0 && pg_abs(check->on.voltage_uv - check->stuck_uv) <= clear_move_uv(check))
		check->unproven_us = 0;
	check->stuck_score = pg_clamp(check->stuck_score + min(score, STUCK_SCORE / FAILURES), 0,
				      STUCK_SCORE);
	if (check->stuck_score == STUCK_SCORE)
		check->voltage_stuck = true;
	else if (!check->stuck_score)
		check->voltage_stuck = false;
}

/* A zero that sinks looks like a growing load, but a load would pull the voltage down. */
static void follow_offset(struct pg_pause_check *check, const struct pg_check_input *input)
{
	s64 by_sensor_na = check->open.current_na - check->off.current_na;
	s64 by_voltage_na = pg_muldiv(check->open.voltage_uv - check->off.voltage_uv, PG_OHMS_LAW,
				      div_s64(2 * reference_uohm(check, input), 3) + 1);
	s64 unexplained_na = by_sensor_na - pg_clamp(by_voltage_na, min(by_sensor_na, 0LL),
						     max(by_sensor_na, 0LL));

	if (check->open.voltage_uv && OFFSET_SHARE * pg_abs(unexplained_na) > input->limit_na)
		check->offset_na += unexplained_na;
	check->offset_na = pg_clamp(check->offset_na, 0, max(-check->off.current_na, 0LL));
}

/*
 * The voltage also falls further in a colder cell, and a weaker source also gives
 * less for its setting. The sensor is blamed for a change only if both agree.
 */
static void judge_current(struct pg_pause_check *check, const struct pg_check_input *input,
			  s64 drop_na)
{
	/* A cell under load sinks by itself, but by less than a charge worth stopping would lift it. */
	bool is_dead = ohms_law_uv(drop_na, RESISTANCE_MOST * input->rated_uohm) <= check->drop_uv &&
		       check->drop_uv > ohms_law_uv(check->offered_na, input->rated_uohm) / SINK_SHARE;
	bool has_sunk = pg_pause_check_knows_resistance(check) &&
			2 * check->offered_na > 3 * drop_na &&
			2 * (check->drop_uv - 3 * noise_uv(check)) >
			ohms_law_uv(drop_na, 3 * check->resistance_uohm);

	check->current_failures = is_dead || has_sunk ?
				  min(check->current_failures + 1, FAILURES) : 0;
	check->current_wrong = check->current_failures == FAILURES;
	if (check->current_failures)
		check->unproven_us = 0;
}

/* Of falls that are near the noise or the voltmeter's step, only those that err upward are clear. */
static bool shows_resistance(const struct pg_pause_check *check, const struct pg_check_input *input,
			     s64 least_uv)
{
	s64 rated_uv = ohms_law_uv(check->on.current_na - check->off.current_na, input->rated_uohm);

	return pg_is_valid(input->current_na) && least_uv > 0 && rated_uv >= 2 * noise_uv(check) &&
	       check->drop_uv >= 2 * check->resolution_uv;
}

static void learn_resistance(struct pg_pause_check *check, s64 drop_na, s64 rated_uohm)
{
	s64 seen_uohm = min(pg_muldiv(check->drop_uv, PG_OHMS_LAW, drop_na), S64_MAX / 1024);
	s64 falls = 1 + min(div64_s64(check->gap_us, PG_MINUTE_US), FALL_SHARE - 1LL);

	if (!check->resistance_uohm)
		check->resistance_uohm = seen_uohm;
	/* A reading that is just as before the last pause may be at the end of its range. */
	if (check->on.voltage_uv == check->earlier_on_uv)
		seen_uohm = max(seen_uohm, check->resistance_uohm);
	/* One pause that met a step of the load must not become the lowest resistance. */
	seen_uohm = pg_clamp(seen_uohm, check->resistance_uohm * 3 / 4, check->resistance_uohm * 2);
	check->resistance_uohm += (seen_uohm - check->resistance_uohm) / 4;
	if (!check->lowest_uohm || check->resistance_uohm < check->lowest_uohm) {
		check->lowest_uohm = check->resistance_uohm;
		check->rated_uohm = rated_uohm;
	}
	check->steady_uohm = max(check->steady_uohm - check->steady_uohm / FALL_SHARE * falls,
				 check->resistance_uohm);
	check->passes = min(check->passes + 1, PASSES);
	check->learned_us = 0;
}

/* With no current sensor, a burst that begins in a pause looks like a lift. So two must agree. */
static void follow_lift(struct pg_pause_check *check, const struct pg_check_input *input,
			bool is_clear, s64 least_uv)
{
	if (pg_is_valid(input->current_na))
		check->lift_uv = check->drop_uv;
	else if (is_clear)
		check->lift_uv = min(check->drop_uv, check->passed_drop_uv);
	else
		check->lift_uv = 2 * max(least_uv, 0LL);
	check->passed_drop_uv = check->drop_uv;
	check->lifted_uv = check->on.voltage_uv;
}

static void end_pause(struct pg_pause_check *check, const struct pg_check_input *input,
		      s64 least_uv)
{
	s64 drop_na = check->on.current_na - check->off.current_na;
	bool is_clear = check->drop_uv >= max(CLEAR_NOISES * noise_uv(check), least_uv / 2);

	check->active = false;
	check->elapsed_us = 0;
	check->on_us = 0;
	check->taken_pct = 0;
	judge_voltage(check, least_uv);
	if (check->stuck_score > SUSPECT_SCORE)
		return;
	if (is_clear && check->offered_na)
		judge_current(check, input, drop_na);
	else if (!check->current_wrong)
		check->current_failures = 0;
	if (check->current_failures)
		return;

	follow_offset(check, input);
	if (is_clear && shows_resistance(check, input, least_uv))
		learn_resistance(check, drop_na, input->rated_uohm);
	if (is_clear || pg_is_valid(input->current_na)) {
		check->earlier_na = check->open.current_na;
		check->open = check->off;
	}
	follow_lift(check, input, is_clear, least_uv);
}

static void add_to_mean(struct pg_operating_point *mean, const struct pg_check_input *input,
			q32 share)
{
	mean->voltage_uv = pg_lerp(mean->voltage_uv, input->voltage_uv, share);
	mean->current_na = pg_lerp(mean->current_na, input->current_na.value, share);
}

/* A doubt about a trickle is not urgent, and long or many pauses would take most of it away. */
static bool is_trickle(const struct pg_pause_check *check, const struct pg_check_input *input,
		       s64 current_na)
{
	return pg_is_valid(input->current_na) && !check->current_failures && !check->voltage_stuck &&
	       input->frozen_us < FROZEN_US && TRICKLE_SHARE * current_na < input->limit_na;
}

static void continue_pause(struct pg_pause_check *check, const struct pg_check_input *input)
{
	s64 least_uv;

	add_to_mean(&check->off, input, pg_div(1, ++check->samples));
	check->drop_uv = check->on.voltage_uv - check->off.voltage_uv;
	least_uv = least_drop_uv(check, input);
	if (check->drop_uv > max(least_uv, 3 * noise_uv(check)) ||
	    check->elapsed_us >= PAUSE_MAX_US ||
	    (check->samples >= TRICKLE_SAMPLES && is_trickle(check, input, check->on.current_na)))
		end_pause(check, input, least_uv);
}

/* A voltmeter at the end of its range does not show all of the lift that a current gives. */
static s64 clipped_uv(const struct pg_pause_check *check, const struct pg_check_input *input)
{
	s64 lift_uv = ohms_law_uv(input->current_na.value - check->off.current_na,
				  check->steady_uohm - check->steady_uohm / 8);

	if (!check->steady_uohm || check->learned_us > SAME_CHARGE_US ||
	    !pg_is_valid(input->current_na))
		return 0;
	/* The pause itself may have been clipped, so a reading that is pinned counts double. */
	return max(check->off.voltage_uv + lift_uv - input->voltage_uv - 3 * noise_uv(check), 0LL) *
	       (input->voltage_uv == check->earlier_on_uv ? 2 : 1);
}

static bool is_due(const struct pg_pause_check *check, const struct pg_check_input *input)
{
	bool could_exceed = input->offered_na > input->limit_na - input->limit_na / 16;

	if (check->stuck_score > SUSPECT_SCORE || check->current_failures ||
	    (could_exceed && input->frozen_us >= FROZEN_US))
		return check->on_us >= (is_trickle(check, input, input->current_na.value) ?
					EVERY_UNMEASURED_US : REPEAT_AFTER_US);
	if (!pg_is_valid(input->current_na))
		return check->elapsed_us >= EVERY_UNMEASURED_US;
	/* The first one comes early, at a current that no sensor clips. */
	if (!check->open.voltage_uv && 6 * input->offered_na > input->limit_na)
		return true;
	return check->taken_pct >= EVERY_PCT ||
	       (input->rate_c > 0 && check->elapsed_us >= SAME_CHARGE_US / 2) ||
	       ((could_exceed || check->clipped_uv) && check->elapsed_us >= EVERY_STRONG_US);
}

/*
 * A verdict that no new try has borne out is not kept, nor a suspicion of a reading that
 * moves. A reading that clips does fall when the charge stops, but it never rises.
 */
static void review_verdicts(struct pg_pause_check *check, const struct pg_check_input *input)
{
	s64 moved_uv = input->voltage_uv - check->stuck_uv;

	check->unproven_us = min(check->unproven_us + input->step_us, PG_UNPROVEN_US);
	if (check->unproven_us == PG_UNPROVEN_US) {
		check->current_failures = 0;
		check->current_wrong = false;
	}
	if (check->unproven_us == PG_UNPROVEN_US ||
	    (check->voltage_stuck ? moved_uv : pg_abs(moved_uv)) > clear_move_uv(check)) {
		check->stuck_score = 0;
		check->voltage_stuck = false;
	}
}

void pg_pause_check_step(struct pg_pause_check *check, const struct pg_check_input *input)
{
	bool is_steady = input->was_on == (check->on_us > 0) && !check->active;

	if (is_steady)
		watch_noise(check, input->voltage_uv);
	review_verdicts(check, input);
	check->last_uv = input->voltage_uv;
	check->elapsed_us = min(check->elapsed_us + input->step_us, PG_DAY_US);
	check->learned_us = min(check->learned_us + input->step_us, PG_DAY_US);
	if (check->learned_us > SAME_CHARGE_US && !check->current_failures)
		check->passes = 0;
	if (check->active) {
		continue_pause(check, input);
		return;
	}
	check->clipped_uv = input->was_on ? clipped_uv(check, input) : 0;
	if (!input->was_on) {
		check->on_us = 0;
		return;
	}

	check->on_us = min(check->on_us + input->step_us + 1, PG_DAY_US);
	check->taken_pct = pg_clamp(check->taken_pct + pg_moved_pct(input->rate_c, input->step_us),
				    0, PG_FULL_PCT);
	if (is_due(check, input)) {
		check->earlier_on_uv = check->on.voltage_uv;
		check->on = (struct pg_operating_point) { input->voltage_uv,
							  input->current_na.value };
		check->active = true;
		check->gap_us = check->elapsed_us;
		check->elapsed_us = 0;
		check->samples = 0;
		check->offered_na = input->offered_na;
	}
}

static bool is_recent(const struct pg_pause_check *check)
{
	return check->open.voltage_uv && check->elapsed_us <= 2 * EVERY_STRONG_US;
}

/* The load of the last two pauses, less what a later rise of the voltage shows to have ended. */
static s64 present_load_na(const struct pg_pause_check *check, const struct pg_check_input *input)
{
	s64 load_na = max(-max(check->open.current_na, check->earlier_na) - check->offset_na, 0LL);
	s64 raised_na = input->offered_na - check->offered_na;
	s64 least_uohm = reference_uohm(check, input);
	s64 risen_uv = input->voltage_uv - check->on.voltage_uv - 3 * noise_uv(check) -
		       ohms_law_uv(raised_na, raised_na > 0 ? check->resistance_uohm : least_uohm);

	if (!check->resistance_uohm)
		return load_na;
	return load_na - pg_clamp(pg_muldiv(risen_uv, PG_OHMS_LAW, least_uohm), 0, load_na);
}

s64 pg_pause_check_spare_na(const struct pg_pause_check *check, const struct pg_check_input *input)
{
	s64 limit_na = input->limit_na + input->limit_na / OVERCURRENT_SHARE;
	/* Half of the load is counted on, since a wrong zero of the sensor looks like one. */
	s64 by_setting_na = input->offered_na - present_load_na(check, input) / 2;
	s64 by_voltage_na = min(check->open.current_na + check->offset_na, 0LL) +
			    pg_muldiv(max(input->voltage_uv - check->open.voltage_uv, 0LL),
				      PG_OHMS_LAW, reference_uohm(check, input));

	/* The voltage of the last pause is no guide once it is old or in doubt. */
	if (!is_recent(check) || check->current_failures || check->stuck_score > SUSPECT_SCORE)
		return limit_na - by_setting_na;
	return limit_na - min(by_setting_na, by_voltage_na);
}

s64 pg_pause_check_source_na(const struct pg_pause_check *check, s64 offered_na)
{
	s64 given_na = check->on.current_na - check->off.current_na;

	if (!is_recent(check) || given_na <= 0 || given_na >= check->offered_na)
		return offered_na;
	return pg_muldiv(offered_na, given_na, check->offered_na);
}
