/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Fixed-point arithmetic.
 *
 * A q32 is a Q32.32 number: 32 bits of whole part and 32 of fraction. Ratios are q32, as are all
 * names in _mv, _pct, _c (multiples of the one-hour current), _s and _degc. Names in _uv, _na,
 * _nc, _uohm, _us, _mdegc and _ppm are plain integers. The cell model works in q32 and per cell,
 * so that one set of ranges serves every size of battery.
 */
#ifndef PG_CORE_FIXED_H
#define PG_CORE_FIXED_H

#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/types.h>

typedef s64 q32;

#define PG_SHIFT	32
#define PG_ONE		(1LL << PG_SHIFT)
#define PG_FIX(n)	((q32)(n) * PG_ONE)
/* For constants only: a variable would need a 64-bit division. */
#define PG_FRAC(n, d)	(PG_FIX(n) / (d))

#define PG_MILLION	1000000LL
#define PG_SECOND_US	PG_MILLION
#define PG_MINUTE_US	(60 * PG_SECOND_US)
#define PG_HOUR_US	(60 * PG_MINUTE_US)
#define PG_DAY_US	(24 * PG_HOUR_US)
#define PG_NAH_NC	3600
#define PG_UAH_NC	(1000LL * PG_NAH_NC)
/* Microvolts times this, divided by nanoamperes, give microohms. */
#define PG_OHMS_LAW	1000000000LL
#define PG_FULL_PCT	PG_FIX(100)

static inline s64 pg_abs(s64 x)
{
	return x < 0 ? -x : x;
}

static inline s64 pg_clamp(s64 x, s64 low, s64 high)
{
	return min(max(x, low), high);
}

/* The product has the format of @a, and must fit. */
static inline s64 pg_mul(s64 a, q32 b)
{
#if defined(__SIZEOF_INT128__) && !defined(PG_TRAP_OVERFLOW)
	/* This rounds toward zero as well, in half the instructions. */
	__int128 product = (__int128)a * b;

	return (s64)((product + (u32)(product >> 127)) >> PG_SHIFT);
#else
	s64 size = mul_u64_u64_shr(pg_abs(a), pg_abs(b), PG_SHIFT);

	return (a ^ b) < 0 ? -size : size;
#endif
}

static inline q32 pg_square(q32 x)
{
	return pg_mul(x, x);
}

static inline s64 pg_lerp(s64 from, s64 to, q32 share)
{
	return from + pg_mul(to - from, share);
}

/* The nearest integer to a Q32.32 number. */
static inline s64 pg_round(q32 x)
{
	return (x + PG_ONE / 2) >> PG_SHIFT;
}

/* Converts up to 2^40 thousandths to Q32.32, such as microvolts to millivolts. */
static inline q32 pg_from_milli(s64 thousandths)
{
	return pg_mul(thousandths * (1 << 22), (1LL << 42) / 1000);
}

static inline s64 pg_to_milli(q32 x)
{
	return pg_round(x * 1000);
}

static inline q32 pg_from_ppm(s32 ppm)
{
	return ppm * (PG_ONE / PG_MILLION);
}

/* @a / @b as Q32.32. Saturates, also when @b is 0. */
q32 pg_div(s64 a, s64 b);

/* @a * @b / @c, exact and rounded toward 0. Saturates, also when @c is 0. */
s64 pg_muldiv(s64 a, s64 b, s64 c);

/* Returns 0 for a negative @x. */
q32 pg_sqrt(q32 x);

/* sqrt(@a^2 + @b^2), in the format of both. */
s64 pg_hypot(s64 a, s64 b);

/* Saturates above e^20. */
q32 pg_exp(q32 x);

/* An @x that is not positive is treated as the smallest positive number. */
q32 pg_ln(q32 x);

/* The same to within a thousandth, in a tenth of the time. */
q32 pg_rough_ln(q32 x);

/* How far a first-order lag moves toward its input: 1 - exp(-@elapsed / @constant). */
q32 pg_settled(s64 elapsed, s64 constant);

static inline q32 pg_seconds(s64 time_us)
{
	return pg_div(time_us, PG_SECOND_US);
}

/* The charge that @rate_c moves in @time_us, of which at most a day counts. */
static inline q32 pg_moved_pct(q32 rate_c, s64 time_us)
{
	return pg_mul(rate_c, div_s64(pg_seconds(min(time_us, PG_DAY_US)), 36));
}

#endif
