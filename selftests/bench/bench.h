/* SPDX-License-Identifier: GPL-2.0-only */
/* The benchmarks that run on the host, against the rig. */
#ifndef PG_BENCH_H
#define PG_BENCH_H

#include "lab.h"
#include "log/log.h"

/* Each returns -1 after a message. @data is the directory of the measured data. */
int bench_accuracy(const char *data);
int bench_charge(const char *unused);
int bench_companion(const char *image);
int bench_count(const char *data);
int bench_cycles(const char *unused);
int bench_january(const char *data);
int bench_life(const char *seed_or_path);
int bench_lives(const char *number);
int bench_pulse(const char *unused);

/* These write an input to standard output. */
int write_capture(char **arguments);
int write_log(char **arguments);
int write_rows(char **arguments);
int write_wakeup(char **arguments);

/* A log whose time and charge start at 0. */
struct run {
	struct log_row *rows;
	size_t count;
};

/* Takes over @path. @from_full drops what comes before the fullest point. */
int run_load(struct run *run, char *path, bool from_full);

/* The first of a thousand seeds that belong to the variable SEED. */
u64 first_seed(void);

/* Prints a line "key value". */
PRINTF_LIKE(2) void figure(double value, const char *key, ...);

/* The same for a figure that has a limit. A miss is remembered for the exit status. */
PRINTF_LIKE(3) void figure_at_most(double value, double limit, const char *key, ...);
PRINTF_LIKE(3) void figure_at_least(double value, double limit, const char *key, ...);

#endif
