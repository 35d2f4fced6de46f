/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * On-demand linear extrapolation (Jeong, Jeong, Sylvester, Blaauw and Kim). A
 * miniature cell settles at once, so two points of its load line give the
 * voltage at zero current. The load stays connected throughout.
 *
 * A round is three voltages: without the added current, with it, and without.
 * The caller takes rounds until pg_extrapolation_add() says that it is done.
 */
#ifndef PG_CORE_EXTRAPOLATION_H
#define PG_CORE_EXTRAPOLATION_H

#include "impedance.h"

/* This voltage step is large enough to measure, and too small to brown the node out. */
#define PG_EXTRAPOLATION_STEP_UV	40000

/* A measurement in progress. */
struct pg_extrapolation {
	s64 level_ppm;		/* the share of the added current for the next round */
	s64 full_na;		/* the full added current */
	s64 load_na;		/* the current that the node itself draws */
	bool adjustable;	/* the added current can be set below @full_na */
	int attempts;		/* all rounds so far */
	int rounds;		/* the rounds that are in the sums */
	int moved;		/* the rounds in which the node's load changed */
	s64 sum_uv;		/* the sum of the voltages without the added current */
	s64 step_sum_uv;	/* the sum of the voltage steps that the added current caused */
	s64 noise_sum_uv;	/* the sum of each round's first voltage less its last, unsigned */
	s64 drawn;		/* the sum of @level_ppm over all rounds */
};

/* @expected_uohm sets the first level. */
void pg_extrapolation_begin(struct pg_extrapolation *run, s64 full_na, s64 load_na,
			    bool adjustable, s64 expected_uohm);

/* The charge that the rounds so far have drawn, if each had the current on for @on_us. */
static inline s64 pg_extrapolation_drawn_nc(const struct pg_extrapolation *run, s64 on_us)
{
	return pg_muldiv(run->full_na, run->drawn * on_us, PG_MILLION * PG_SECOND_US);
}

/* Returns true once @result is filled in. */
bool pg_extrapolation_add(struct pg_extrapolation *run, s64 before_uv, s64 loaded_uv, s64 after_uv,
			  struct pg_impedance *result);

#endif
