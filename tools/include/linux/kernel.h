/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PG_HOST_LINUX_KERNEL_H
#define PG_HOST_LINUX_KERNEL_H

#include <linux/types.h>

#define S32_MAX		__INT_MAX__
#define S64_MAX		__LONG_LONG_MAX__
#define S64_MIN		(-S64_MAX - 1)

#undef ARRAY_SIZE
#define ARRAY_SIZE(array)	(sizeof(array) / sizeof((array)[0]))
#define BIT(n)			(1UL << (n))

/* The tool has every optional part of the core. */
#define CONFIG_BATTERY_PULSEGAUGE_CHARGER	1
#define CONFIG_BATTERY_PULSEGAUGE_LOW_POWER	1
#define IS_ENABLED(CONFIG_NAME)			(CONFIG_NAME)

#define PG_PASTE_(a, b)	a##b
#define PG_PASTE(a, b)	PG_PASTE_(a, b)
#define PG_LESS(a, b)	((a) < (b) ? (a) : (b))
#define PG_MORE(a, b)	((a) > (b) ? (a) : (b))
/* NOLINTNEXTLINE(bugprone-macro-parentheses): these are declared here */
#define PG_PICK_(op, x, y, a, b) ({ __auto_type a = (x); __auto_type b = (y); op(a, b); })
#define PG_PICK(op, x, y, id)	PG_PICK_(op, x, y, PG_PASTE(left, id), PG_PASTE(right, id))

#define min(x, y)			PG_PICK(PG_LESS, x, y, __COUNTER__)
#define max(x, y)			PG_PICK(PG_MORE, x, y, __COUNTER__)
#define min3(x, y, z)			min(min(x, y), z)
#define max3(x, y, z)			max(max(x, y), z)
#define min_t(type, x, y)		min((type)(x), (type)(y))
#define max_t(type, x, y)		max((type)(x), (type)(y))
#define clamp(x, low, high)		min(max(x, low), high)
#define clamp_t(type, x, low, high)	clamp((type)(x), (type)(low), (type)(high))
#define swap(a, b)			({ __auto_type was_ = (a); (a) = (b); (b) = was_; })

static inline int fls64(u64 x)
{
	return x ? 64 - __builtin_clzll(x) : 0;
}

#endif
