/* SPDX-License-Identifier: GPL-2.0-only */
/* What stands between an ADC's pin and the quantity that it measures. */
#ifndef PG_SCALE_H
#define PG_SCALE_H

#include <linux/device.h>

#include "core/fixed.h"

/* A quantity is (the nanovolts at the pin - @zero) * @times / @over. */
struct pg_scale {
	s64 zero;
	s64 times;
	s64 over;
};

/* The core's pg_muldiv(), for the modules of the front ends. */
s64 pg_rescale(s64 value, s64 times, s64 over);

static inline s64 pg_scale_apply(const struct pg_scale *scale, s64 pin_nv)
{
	return pg_rescale(pg_clamp(pin_nv, -S64_MAX / 2, S64_MAX / 2) - scale->zero, scale->times,
			 scale->over);
}

static inline s64 pg_scale_invert(const struct pg_scale *scale, s64 value)
{
	return scale->zero + pg_rescale(value, scale->over, scale->times);
}

/* These give microvolts, nanoamperes and thousandths of a degree. A divider is optional. */
int pg_read_divider(struct device *dev, const char *name, struct pg_scale *scale);
int pg_read_shunt(struct device *dev, struct pg_scale *scale);
int pg_read_thermometer(struct device *dev, struct pg_scale *scale);

#endif
