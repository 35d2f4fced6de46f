// SPDX-License-Identifier: GPL-2.0-only
#include "maths.h"

s64 rig_exp_ppb(s64 x_ppb)
{
	s64 square, result;
	int halvings = 0;

	if (x_ppb < -21 * RIG_PPB)
		return 0;
	for (x_ppb = min(x_ppb, 20 * RIG_PPB); rig_abs(x_ppb) > RIG_PPB / 8; x_ppb /= 2)
		halvings++;

	/* The second Pade approximant, squared back up. */
	square = rig_scale(x_ppb, x_ppb, 12 * RIG_PPB);
	result = rig_scale(RIG_PPB + x_ppb / 2 + square, RIG_PPB, RIG_PPB - x_ppb / 2 + square);
	while (halvings--)
		result = rig_scale(result, result, RIG_PPB);
	return result;
}

/* Bhaskara's approximation is good to two parts in a thousand. */
s64 rig_sine_ppm(s64 time_us, s64 period_us)
{
	s64 phase = rig_scale(rig_remainder(time_us, period_us), 2 * RIG_PPM, period_us);
	s64 part = phase < RIG_PPM ? phase : phase - RIG_PPM;
	s64 arch = rig_scale(part, RIG_PPM - part, RIG_PPM);
	s64 size = rig_scale(16 * arch, RIG_PPM, 5 * RIG_PPM - 4 * arch);

	return phase < RIG_PPM ? size : -size;
}

s64 rig_uniform_ppm(u64 *seed)
{
	u64 mixed;

	*seed = *seed * 6364136223846793005ULL + 1442695040888963407ULL;
	mixed = (*seed ^ *seed >> 29) * 0xbf58476d1ce4e5b9ULL;
	return (mixed >> 32) * RIG_PPM >> 32;
}

s64 rig_normal(u64 *seed, s64 spread)
{
	s64 sum = -3 * RIG_PPM;
	int i;

	for (i = 0; spread && i < 6; i++)
		sum += rig_uniform_ppm(seed);
	return rig_scale(sum, spread, 707107);
}

s64 rig_sense(const struct rig_sensor *sensor, s64 truth, u64 *seed)
{
	s64 value = truth + rig_scale(truth, sensor->gain_error_ppm, RIG_PPM) + sensor->offset +
		    rig_normal(seed, sensor->noise);
	s64 step = sensor->step ?: 1;

	return div64_s64(value + (value < 0 ? -step : step) / 2, step) * step;
}
