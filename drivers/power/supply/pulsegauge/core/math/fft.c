// SPDX-License-Identifier: GPL-2.0-only
#include "fft.h"

#define TWO_PI		26986075409LL

struct pg_complex pg_unit_circle(q32 turns)
{
	s64 quarters = pg_round(4 * (turns & (PG_ONE - 1)));
	q32 angle = pg_mul((turns & (PG_ONE - 1)) - quarters * (PG_ONE / 4), TWO_PI);
	struct pg_complex sum = {}, term = { PG_ONE, 0 };
	int n;

	/* Sum the Taylor series of exp(j * angle). The angle is at most an eighth of a turn. */
	for (n = 1; term.re || term.im; n++) {
		sum.re += term.re;
		sum.im += term.im;
		term = (struct pg_complex) {
			div_s64(pg_mul(-term.im, angle), n), div_s64(pg_mul(term.re, angle), n)
		};
	}
	for (; quarters; quarters--)
		sum = (struct pg_complex) { -sum.im, sum.re };
	return sum;
}

static void reverse_bits(struct pg_complex *values, int count)
{
	struct pg_complex swapped;
	int i, j, bit;

	for (i = 1, j = 0; i < count; i++) {
		for (bit = count / 2; j & bit; bit /= 2)
			j ^= bit;
		j |= bit;
		if (i < j) {
			swapped = values[i];
			values[i] = values[j];
			values[j] = swapped;
		}
	}
}

static void butterfly(struct pg_complex *a, struct pg_complex *b, struct pg_complex twiddle)
{
	struct pg_complex turned = pg_complex_mul(*b, twiddle);

	*b = (struct pg_complex) { (a->re - turned.re) / 2, (a->im - turned.im) / 2 };
	*a = (struct pg_complex) { (a->re + turned.re) / 2, (a->im + turned.im) / 2 };
}

void pg_fft(struct pg_complex *values, int count)
{
	struct pg_complex twiddle, turn;
	int half, k, i;

	reverse_bits(values, count);
	for (half = 1; half < count; half *= 2) {
		turn = pg_unit_circle(div_s64(-PG_ONE, 2 * half));
		twiddle = (struct pg_complex) { PG_ONE, 0 };
		for (k = 0; k < half; k++) {
			for (i = k; i < count; i += 2 * half)
				butterfly(&values[i], &values[i + half], twiddle);
			twiddle = pg_complex_mul(twiddle, turn);
		}
	}
}
