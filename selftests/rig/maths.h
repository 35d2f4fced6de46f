/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The rig's own arithmetic. It is integer so that the rig can run in a kernel
 * module, and it is not the core's so that the two cannot share a mistake.
 */
#ifndef RIG_MATHS_H
#define RIG_MATHS_H

#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/types.h>

#define RIG_PPM		1000000LL
#define RIG_PPB		1000000000LL
#define RIG_SECOND	1000000LL
#define RIG_MINUTE	(60 * RIG_SECOND)
#define RIG_HOUR	(60 * RIG_MINUTE)
#define RIG_DAY		(24 * RIG_HOUR)
#define RIG_MA		1000000LL	/* in nA */
#define RIG_MAH		3600000000LL	/* in nC */
#define RIG_OHMS_LAW	1000000000LL	/* uV over nA, in uOhm */
#define RIG_NEVER	(S64_MAX / 2)

static inline s64 rig_abs(s64 x)
{
	return x < 0 ? -x : x;
}

/* @a * @b / @c, for a positive @c. */
static inline s64 rig_scale(s64 a, s64 b, s64 c)
{
	s64 size = mul_u64_u64_div_u64(rig_abs(a), rig_abs(b), c);

	return (a < 0) != (b < 0) ? -size : size;
}

static inline s64 rig_remainder(s64 a, s64 b)
{
	return a - div64_s64(a, b) * b;
}

/* exp(@x_ppb), in parts per billion. */
s64 rig_exp_ppb(s64 x_ppb);

/* The sine, in parts per million, at @time_us of a wave of @period_us. */
s64 rig_sine_ppm(s64 time_us, s64 period_us);

/* Uniform from 0 to a million. */
s64 rig_uniform_ppm(u64 *seed);

/* Normal, with the standard deviation @spread. */
s64 rig_normal(u64 *seed, s64 spread);

/* A sensor with an offset, a gain error, noise and steps, in the unit of what it measures. */
struct rig_sensor {
	s64 offset;
	s64 gain_error_ppm;
	s64 noise;
	s64 step;
};

s64 rig_sense(const struct rig_sensor *sensor, s64 truth, u64 *seed);

#endif
