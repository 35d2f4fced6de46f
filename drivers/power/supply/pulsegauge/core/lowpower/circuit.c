// SPDX-License-Identifier: GPL-2.0-only
#include "circuit.h"

/* The exponent of the constant-phase element; 1 would be a capacitor. */
#define CPE_EXPONENT	PG_FRAC(8, 10)

/* The arc's top is sought on this grid of ln(frequency), around the first harmonic. */
#define TOP_LOWEST	(-PG_FRAC(50, 100))
#define TOP_HIGHEST	PG_FIX(6)
#define TOP_STEP	PG_FRAC(1, 4)

/* The valley is sought only near the first harmonic, where the spectrum constrains the fit. */
#define VALLEY_LOWEST	(-PG_FRAC(210, 100))
#define VALLEY_HIGHEST	PG_FRAC(70, 100)
#define VALLEY_STEP	PG_FRAC(1, 10)

/*
 * Harmonics that lie high on the arc cannot tell its lower end from a tail. Diffusion is small
 * there in any cell, so a tail costs as much as a misfit of a sixth of its size.
 */
#define TAIL_PENALTY	PG_FRAC(1, 36)

enum part { SERIES, ARC, TAIL, PARTS };

struct spectrum {
	const struct pg_complex *points;
	int count;
	struct pg_complex phase;	/* of the constant-phase element */
	s64 ln_order[PG_HARMONICS_MAX];
	s64 root[PG_HARMONICS_MAX];	/* 1 / sqrt(order) */
};

struct trial {
	s64 size[PARTS];
	s64 ln_top;
	s64 squares;
};

/* 1 / (1 + (j f / top)^CPE_EXPONENT), for @ln_ratio = ln(f / top). */
static struct pg_complex arc_at(const struct spectrum *spectrum, s64 ln_ratio)
{
	s64 power = pg_exp(pg_mul(CPE_EXPONENT, ln_ratio));
	s64 re = PG_ONE + pg_mul(power, spectrum->phase.re), im = pg_mul(power, spectrum->phase.im);
	s64 inverse = pg_div(PG_ONE, pg_square(re) + pg_square(im));

	return (struct pg_complex) { pg_mul(re, inverse), pg_mul(-im, inverse) };
}

static s64 dot(struct pg_complex a, struct pg_complex b)
{
	return pg_mul(a.re, b.re) + pg_mul(a.im, b.im);
}

/* Solves for the parts in @used. Returns false if that fails or a size is out of range. */
static bool solve_normal_equations(s64 normal[PARTS][PARTS + 1], unsigned int used, s64 *size)
{
	s64 rows[PARTS][PARTS + 1], factor;
	int i, j, k;

	for (i = 0; i < PARTS; i++)
		for (j = 0; j <= PARTS; j++)
			rows[i][j] = used & BIT(i) ? normal[i][j] : (i == j) * PG_ONE;

	for (i = 0; i < PARTS; i++) {
		if (rows[i][i] < PG_FRAC(1, 100000))
			return false;
		for (j = 0; j < PARTS; j++) {
			factor = j == i ? 0 : pg_div(rows[j][i], rows[i][i]);
			for (k = i; k <= PARTS; k++)
				rows[j][k] -= pg_mul(factor, rows[i][k]);
		}
	}
	for (i = 0; i < PARTS; i++) {
		size[i] = pg_div(rows[i][PARTS], rows[i][i]);
		if (size[i] < 0 || size[i] > PG_FIX(8))
			return false;
	}
	return true;
}

/* With the arc's top fixed, the three sizes are a linear problem. */
static void fit_with_arc_top(const struct spectrum *spectrum, s64 ln_top, struct trial *best)
{
	s64 normal[PARTS][PARTS + 1] = {}, total = 0;
	struct trial trial = { .ln_top = ln_top };
	unsigned int used;
	int n, i, j;

	for (n = 0; n < spectrum->count; n++) {
		/* The load's harmonic of order n is n times weaker than its first. */
		s64 weight = pg_square(spectrum->root[n]);
		struct pg_complex column[PARTS + 1] = {
			[SERIES] = { PG_ONE, 0 },
			[ARC] = arc_at(spectrum, spectrum->ln_order[n] - ln_top),
			[TAIL] = { spectrum->root[n], -spectrum->root[n] },
			[PARTS] = spectrum->points[n],
		};

		for (i = 0; i < PARTS; i++)
			for (j = 0; j <= PARTS; j++)
				normal[i][j] += pg_mul(weight, dot(column[i], column[j]));
		total += pg_mul(weight, dot(column[PARTS], column[PARTS]));
	}
	normal[TAIL][TAIL] += TAIL_PENALTY;

	for (used = BIT(PARTS) - 1; used; used--) {
		if (!solve_normal_equations(normal, used, trial.size))
			continue;
		trial.squares = total;
		for (i = 0; i < PARTS; i++)
			trial.squares -= pg_mul(trial.size[i], normal[i][PARTS]);
		if (trial.squares < best->squares)
			*best = trial;
		if (used == BIT(PARTS) - 1)
			break;
	}
}

static struct pg_complex circuit_at(const struct spectrum *spectrum, const struct trial *fit,
				    s64 ln_order)
{
	struct pg_complex arc = arc_at(spectrum, ln_order - fit->ln_top);
	s64 tail = pg_mul(fit->size[TAIL], pg_exp(-ln_order / 2));

	return (struct pg_complex) {
		fit->size[SERIES] + pg_mul(fit->size[ARC], arc.re) + tail,
		pg_mul(fit->size[ARC], arc.im) - tail
	};
}

/*
 * The valley is where the reactance stops falling. A strong tail leaves only a shoulder, and
 * then it is where the reactance falls least. The search ends at the arc's top.
 */
static s64 find_ln_valley(const struct spectrum *spectrum, const struct trial *fit)
{
	s64 ln_at, ln_valley = VALLEY_LOWEST, least_fall = S64_MAX;
	s64 depth = -circuit_at(spectrum, fit, ln_valley).im;

	for (ln_at = ln_valley + VALLEY_STEP; ln_at <= min(VALLEY_HIGHEST, fit->ln_top);
	     ln_at += VALLEY_STEP) {
		s64 fall = depth + circuit_at(spectrum, fit, ln_at).im;

		if (fall < 0)
			break;
		if (fall < least_fall) {
			least_fall = fall;
			ln_valley = ln_at;
		}
		depth -= fall;
	}
	return ln_valley;
}

void pg_circuit_fit(struct pg_circuit *circuit, const struct pg_complex *points, int count)
{
	struct spectrum spectrum = { points, count, pg_unit_circle(CPE_EXPONENT / 4) };
	struct trial best = { .squares = S64_MAX };
	s64 weights = 0, ln_at, ln_valley;
	int n;

	for (n = 0; n < count; n++) {
		spectrum.ln_order[n] = pg_ln(PG_FIX(2 * n + 1));
		spectrum.root[n] = pg_exp(-spectrum.ln_order[n] / 2);
		weights += pg_square(spectrum.root[n]);
	}
	for (ln_at = TOP_LOWEST; ln_at <= TOP_HIGHEST; ln_at += TOP_STEP)
		fit_with_arc_top(&spectrum, ln_at, &best);
	ln_valley = find_ln_valley(&spectrum, &best);
	best.squares -= pg_mul(TAIL_PENALTY, pg_square(best.size[TAIL]));

	*circuit = (struct pg_circuit) {
		.dc = circuit_at(&spectrum, &best, ln_valley).re,
		.valley = pg_exp(ln_valley),
		.residual = pg_sqrt(pg_div(pg_clamp(best.squares, 0, weights), weights)),
	};
}
