// SPDX-License-Identifier: GPL-2.0-only
#include "core/gauge/estimate/learned.h"
#include "knowledge.h"

/* A whole discharge, and a step of the load, each leave less error than this. */
#define KNOWN_CAPACITY_PPM	40000
#define KNOWN_RESISTANCE	PG_FRAC(30, 100)
#define KNOWN_FAMILY		PG_FRAC(95, 100)
/* A cell far below its label is measured more roughly, which is enough to say that it is worn. */
#define ROUGH_CAPACITY_PPM	80000
#define ROUGH_ERRORS		3
#define WORN_BELOW_PERCENT	80
#define REPLACE_BELOW_PERCENT	60
/* The measured capacity moves by less than this within a cycle. */
#define WEAR_HYSTERESIS_PERCENT	4

const char *const pg_wear_names[PG_WEAR_VERDICTS] = { "not-measured", "good", "worn", "replace" };

static s64 capacity_error_ppm(const struct pg_estimate *estimate)
{
	return pg_round(pg_div(estimate->gain_error, estimate->gain) * PG_MILLION);
}

static bool is_below_label(const struct pg_wear *wear, s64 capacity_nc, int percent)
{
	return capacity_nc < div_s64(wear->label_nc, 100) * percent;
}

/* Returns 0 unless counted charge has measured the capacity well enough for a verdict. */
static s64 counted_capacity_nc(const struct pg_wear *wear, const struct pg_cell_state *cell)
{
	const struct pg_estimate *estimate = &cell->estimator.estimate;
	s64 capacity_nc, error_ppm, most_nc;

	if (cell->estimator.mode == PG_MODE_WAITING)
		return 0;
	capacity_nc = pg_mul(cell->profile.capacity_nc, pg_div(PG_ONE, estimate->gain));
	error_ppm = capacity_error_ppm(estimate);
	if (error_ppm <= KNOWN_CAPACITY_PPM)
		return capacity_nc;
	if (error_ppm > ROUGH_CAPACITY_PPM)
		return 0;
	most_nc = pg_muldiv(capacity_nc, PG_MILLION + ROUGH_ERRORS * error_ppm, PG_MILLION);
	return is_below_label(wear, most_nc, WORN_BELOW_PERCENT) ? capacity_nc : 0;
}

/* Returns 0 unless the profile was fitted to a discharge that showed the whole capacity. */
static s64 fitted_capacity_nc(const struct pg_profile *profile)
{
	if (profile->origin != PG_ORIGIN_FITTED || profile->capacity_error_ppm > KNOWN_CAPACITY_PPM)
		return 0;
	return profile->capacity_nc;
}

/* After a reset, a new profile or a jump of the charge, the cell may be another one. */
static bool may_be_other_cell(const struct pg_wear *wear, const struct pg_cell_state *cell)
{
	return cell->drawn_pct < wear->drawn_pct || cell->estimator.starts_anew ||
	       cell->profile.capacity_nc != wear->profile_nc;
}

static enum pg_wear_verdict wear_verdict(const struct pg_wear *wear)
{
	int worn_percent = WORN_BELOW_PERCENT, replace_percent = REPLACE_BELOW_PERCENT;

	if (!wear->measured_nc)
		return PG_WEAR_NOT_MEASURED;
	if (wear->verdict >= PG_WEAR_WORN)
		worn_percent += WEAR_HYSTERESIS_PERCENT;
	if (wear->verdict == PG_WEAR_REPLACE)
		replace_percent += WEAR_HYSTERESIS_PERCENT;

	if (is_below_label(wear, wear->measured_nc, replace_percent))
		return PG_WEAR_REPLACE;
	return is_below_label(wear, wear->measured_nc, worn_percent) ? PG_WEAR_WORN : PG_WEAR_GOOD;
}

/* The estimate's error widens at times, and the last good measurement then stands. */
struct pg_wear pg_wear_next(struct pg_wear wear, const struct pg_cell_state *cell,
			    bool counts_charge)
{
	s64 counted_nc;

	if (!wear.label_nc)
		wear.label_nc = cell->profile.capacity_nc;
	counted_nc = counts_charge ? counted_capacity_nc(&wear, cell) : 0;
	if (counted_nc)
		wear.measured_nc = counted_nc;
	else if (!wear.measured_nc || may_be_other_cell(&wear, cell))
		wear.measured_nc = fitted_capacity_nc(&cell->profile);
	wear.verdict = wear_verdict(&wear);
	wear.profile_nc = cell->profile.capacity_nc;
	wear.drawn_pct = cell->drawn_pct;
	return wear;
}

static const char *family_name(const struct pg_estimator *est)
{
	if (!pg_family_is_open(est->model.profile))
		return "declared";
	if (pg_board_curve_is_known(&est->uncounted.learned))
		return est->uncounted.learned.cobalt > PG_ONE / 2 ? "cobalt" : "nickel";
	if (est->params.cobalt > KNOWN_FAMILY)
		return "cobalt";
	return est->params.cobalt < PG_ONE - KNOWN_FAMILY ? "nickel" : "unknown";
}

struct pg_knowledge pg_knowledge_of(const struct pg_cell_state *cell, bool counts_charge)
{
	const struct pg_estimator *est = &cell->estimator;
	const struct pg_estimate *estimate = &est->estimate;
	struct pg_knowledge known = {
		.capacity_error_ppm = capacity_error_ppm(estimate),
		.curve_error_uv = pg_to_milli(pg_learned_curve_error_mv(est)),
		.family = family_name(est),
		.next = "nothing",
	};

	if (!counts_charge)
		known.next = pg_profile_is_measured(est->model.profile) ||
			     pg_board_curve_is_known(&est->uncounted.learned) ? "current-sensor" :
										"full-discharge";
	else if (known.capacity_error_ppm > KNOWN_CAPACITY_PPM)
		known.next = "full-discharge";
	else if (estimate->resistance_error > pg_mul(estimate->resistance, KNOWN_RESISTANCE))
		known.next = "load-change";
	return known;
}
