/* SPDX-License-Identifier: GPL-2.0-only */
/* The benchmarks that run on the host, against the rig. */
#ifndef PG_BENCH_H
#define PG_BENCH_H

#include "lab.h"
#include "util.h"

int bench_count(const char *data);
int bench_pulse(const char *data);
int bench_charge(const char *data);
int bench_wakeup(const char *path);

/* Prints a line "key value". */
PRINTF_LIKE(2) void figure(double value, const char *key, ...);

/* The same for a figure that has a limit. A miss is remembered for the exit status. */
PRINTF_LIKE(3) void figure_at_most(double value, double limit, const char *key, ...);

#endif
