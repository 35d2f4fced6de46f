// SPDX-License-Identifier: GPL-2.0-only
#include "fixed.h"

#define LN_2		2977044472LL
#define EXP_LIMIT	PG_FIX(20)

static s64 with_sign(u64 magnitude, bool negative)
{
	s64 value = min_t(u64, magnitude, S64_MAX);

	return negative ? -value : value;
}

q32 pg_div(s64 a, s64 b)
{
	u64 dividend = pg_abs(a), divisor = pg_abs(b), whole, remainder;
	bool negative = (a ^ b) < 0;
	int headroom_bits;

	if (!dividend)
		return 0;
	if (dividend >> 31 >= divisor)
		return with_sign(S64_MAX, negative);

	whole = div64_u64(dividend, divisor);
	remainder = dividend - whole * divisor;
	headroom_bits = min(64 - fls64(divisor), PG_SHIFT);
	remainder = div64_u64(remainder << headroom_bits, divisor >> (PG_SHIFT - headroom_bits));
	return with_sign((whole << PG_SHIFT) + remainder, negative);
}

/* The kernel's mul_u64_u64_div_u64() rounds differently from one version to the next. */
s64 pg_muldiv(s64 a, s64 b, s64 c)
{
	u64 x = pg_abs(a), y = pg_abs(b), divisor = pg_abs(c), cross, high, low;
	bool negative = (a ^ b ^ c) < 0;
	int bit;

	if (!x || !y)
		return 0;
	if (divisor && fls64(x) + fls64(y) <= 64)
		return with_sign(div64_u64(x * y, divisor), negative);

	cross = (x >> 32) * (u32)y + (u32)x * (y >> 32) + ((u64)(u32)x * (u32)y >> 32);
	high = (x >> 32) * (y >> 32) + (cross >> 32);
	low = x * y;
	if (high >= divisor)
		return with_sign(S64_MAX, negative);

	for (bit = 0; bit < 64; bit++) {
		high = high << 1 | low >> 63;
		low <<= 1;
		if (high >= divisor) {
			high -= divisor;
			low |= 1;
		}
	}
	return with_sign(low, negative);
}

q32 pg_sqrt(q32 x)
{
	u64 scaled, root, next;
	int shift;

	if (x <= 0)
		return 0;

	shift = min((63 - fls64(x)) & ~1, PG_SHIFT);
	scaled = (u64)x << shift;
	next = 1ULL << ((fls64(scaled) + 1) / 2);
	do {
		root = max(next, 1ULL);
		next = (root + div64_u64(scaled, root)) / 2;
	} while (next < root);
	return root << ((PG_SHIFT - shift) / 2);
}

s64 pg_hypot(s64 a, s64 b)
{
	s64 large = max(pg_abs(a), pg_abs(b)), small = min(pg_abs(a), pg_abs(b));

	return pg_mul(large, pg_sqrt(PG_ONE + pg_square(pg_div(small, large))));
}

q32 pg_exp(q32 x)
{
	q32 sum = PG_ONE, term = PG_ONE;
	int doublings, n;

	if (x < -EXP_LIMIT)
		return 0;

	x = min(x, EXP_LIMIT);
	doublings = pg_round(pg_mul(x, 6196328019LL));	/* 1 / ln 2 */
	x -= doublings * LN_2;
	for (n = 1; term; n++) {
		term = div_s64(pg_mul(term, x), n);
		sum += term;
	}
	return doublings < 0 ? sum >> -doublings : sum << doublings;
}

q32 pg_ln(q32 x)
{
	q32 power, square, sum = 0;
	int doublings, n;

	x = max(x, 1LL);
	doublings = fls64(x + (x >> 2)) - 1 - PG_SHIFT;
	x = doublings < 0 ? x << -doublings : x >> doublings;

	/* ln x = 2 atanh((x - 1) / (x + 1)), which converges fast near 1. */
	power = pg_div(x - PG_ONE, x + PG_ONE);
	square = pg_square(power);
	for (n = 1; power; n += 2) {
		sum += div_s64(power, n);
		power = pg_mul(power, square);
	}
	return 2 * sum + doublings * LN_2;
}

q32 pg_rough_ln(q32 x)
{
	int doublings = fls64(max(x, 1LL)) - 1 - PG_SHIFT;
	q32 above = (doublings < 0 ? max(x, 1LL) << -doublings : x >> doublings) - PG_ONE;

	/* A cubic that follows ln(1 + above) from 0 to 1. */
	return doublings * LN_2 +
	       pg_mul(above, PG_FRAC(9863, 10000) +
			     pg_mul(above, pg_mul(above, PG_FRAC(1085, 10000)) - PG_FRAC(4017, 10000)));
}

q32 pg_settled(s64 elapsed, s64 constant)
{
	return constant ? PG_ONE - pg_exp(-pg_div(elapsed, constant)) : PG_ONE;
}
