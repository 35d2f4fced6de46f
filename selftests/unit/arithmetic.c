// SPDX-License-Identifier: GPL-2.0-only
/* The fixed-point functions and the FFT against double precision. */
#include <complex.h>

#include "core/math/fft.h"
#include "unit.h"
#include "util.h"

Test(fixed, functions_match_the_c_library)
{
	int step;

	for (step = -150; step <= 150; step++) {
		double x = step / 10.0, positive = exp(x);

		expect_near(from_fixed(pg_exp(to_fixed(x))), positive, 1e-6 * positive + 1e-9);
		positive = from_fixed(to_fixed(positive));
		expect_near(from_fixed(pg_ln(to_fixed(positive))), log(positive), 1e-5);
		expect_near(from_fixed(pg_sqrt(to_fixed(positive))), sqrt(positive),
			    1e-6 * sqrt(positive) + 1e-9);
		expect_near(from_fixed(pg_hypot(to_fixed(x), PG_FIX(3))), hypot(x, 3), 1e-6);
		expect_near(from_fixed(pg_div(to_fixed(x), PG_FIX(-7))), x / -7, 1e-8);
	}
}

Test(fixed, muldiv_is_exact_or_saturates)
{
	u64 seed = 1;
	int round;

	for (round = 0; round < 100000; round++) {
		s64 n[3];
		__int128 exact;
		int i;

		for (i = 0; i < 3; i++)
			n[i] = sim_normal(&seed, 1000000) * (1LL << sim_uniform_ppm(&seed) % 38) +
			       1;
		exact = n[2] ? (__int128)n[0] * n[1] / n[2] : 0;
		if (n[2] && exact < 1LL << 60 && exact > -(1LL << 60))
			cr_assert_eq(pg_muldiv(n[0], n[1], n[2]), (s64)exact);
		else if (n[2])
			cr_assert_geq(pg_muldiv(n[0], n[1], n[2]) * (exact < 0 ? -1 : 1),
				      1LL << 60);
	}
	cr_expect_gt(pg_muldiv(1, 1, 0), 1LL << 60);
	cr_expect_lt(pg_div(-1, 0), -(1LL << 60));
}

Test(fft, matches_a_direct_transform)
{
	static _Complex double inputs[1024];
	static struct pg_complex values[1024];
	u64 seed = 7;
	int count, k, n;

	for (count = 2; count <= 1024; count *= 2) {
		for (n = 0; n < count; n++) {
			values[n] = (struct pg_complex) { sim_normal(&seed, 1 << 28),
							  sim_normal(&seed, 1 << 28) };
			inputs[n] = (double)values[n].re + I * (double)values[n].im;
		}
		pg_fft(values, count);
		for (k = 0; k < count; k++) {
			double complex sum = 0;

			for (n = 0; n < count; n++)
				sum += inputs[n] * cexp(-2 * M_PI * I * k * n / count) / count;
			cr_assert_lt(cabs(sum - (double)values[k].re - I * (double)values[k].im),
				     32, "bin %d of %d", k, count);
		}
	}
}

Test(arithmetic, rough_logarithm_is_within_a_thousandth)
{
	s64 x;

	for (x = 1000; x < PG_FIX(PG_MILLION); x += x / 37)
		expect_near((double)pg_rough_ln(x) / PG_ONE, log((double)x / PG_ONE), 0.001);
}
