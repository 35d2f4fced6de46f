/* SPDX-License-Identifier: GPL-2.0-only */
/* A radix-2 fast Fourier transform in fixed point. */
#ifndef PG_CORE_FFT_H
#define PG_CORE_FFT_H

#include "fixed.h"

struct pg_complex {
	s64 re;
	s64 im;
};

/* The point on the unit circle at @turns of a whole turn. */
struct pg_complex pg_unit_circle(q32 turns);

static inline struct pg_complex pg_complex_mul(struct pg_complex a, struct pg_complex b)
{
	return (struct pg_complex) {
		pg_mul(a.re, b.re) - pg_mul(a.im, b.im), pg_mul(a.re, b.im) + pg_mul(a.im, b.re)
	};
}

/*
 * Transforms @count values in place, and divides by @count so that nothing
 * grows. @count is a power of two.
 */
void pg_fft(struct pg_complex *values, int count);

#endif
