/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PG_HOST_LINUX_MATH64_H
#define PG_HOST_LINUX_MATH64_H

#include <linux/types.h>

static inline s64 div_s64(s64 dividend, s32 divisor)
{
	return dividend / divisor;
}

static inline s64 div64_s64(s64 dividend, s64 divisor)
{
	return dividend / divisor;
}

static inline u64 div64_u64(u64 dividend, u64 divisor)
{
	return dividend / divisor;
}

static inline u64 mul_u64_u64_div_u64(u64 a, u64 b, u64 divisor)
{
#ifdef __SIZEOF_INT128__
	return (u64)((__uint128_t)a * b / divisor);
#else
	return (u64)((long double)a * b / divisor);
#endif
}

/* @shift is 1 to 63. */
static inline u64 mul_u64_u64_shr(u64 a, u64 b, unsigned int shift)
{
#ifdef __SIZEOF_INT128__
	__uint128_t product = ((__uint128_t)a * b) >> shift;

#ifdef PG_TRAP_OVERFLOW
	if (product >> 63)
		__builtin_trap();
#endif
	return (u64)product;
#else
	u64 low = (u64)(u32)a * (u32)b;
	u64 left = (a >> 32) * (u32)b + (low >> 32);
	u64 right = (u32)a * (b >> 32) + (u32)left;
	u64 high = (a >> 32) * (b >> 32) + (left >> 32) + (right >> 32);

	return high << (64 - shift) | (right << 32 | (u32)low) >> shift;
#endif
}

#endif
