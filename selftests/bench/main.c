// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "bench.h"

static bool missed;

u64 first_seed(void)
{
	const char *text = getenv("SEED");
	char *end;
	u64 seed = strtoull(text && *text ? text : "1", &end, 10);

	if (*end) {
		note("SEED must be a whole number, not '%s'", text);
		exit(EXIT_USAGE);
	}
	return 1000 * (seed - 1) + 1;
}

static void print_figure(double value, const char *key, va_list args)
	__attribute__((format(printf, 2, 0)));

static void print_figure(double value, const char *key, va_list args)
{
	vprintf(key, args);
	printf(" %.4g\n", value);
	fflush(stdout);
}

void figure(double value, const char *key, ...)
{
	va_list args;

	va_start(args, key);
	print_figure(value, key, args);
	va_end(args);
}

static void judge(bool within, double limit)
{
	if (!within)
		printf("# that misses its limit of %g\n", limit);
	missed |= !within;
}

void figure_at_most(double value, double limit, const char *key, ...)
{
	va_list args;

	va_start(args, key);
	print_figure(value, key, args);
	va_end(args);
	judge(value <= limit, limit);
}

void figure_at_least(double value, double limit, const char *key, ...)
{
	va_list args;

	va_start(args, key);
	print_figure(value, key, args);
	va_end(args);
	judge(value >= limit, limit);
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		int arguments;
		int (*run)(const char *argument);
		int (*write)(char **arguments);
	} commands[] = {
		{ "accuracy", 1, bench_accuracy }, { "charge", 0, bench_charge },
		{ "companion", 1, bench_companion }, { "count", 1, bench_count },
		{ "cycles", 0, bench_cycles },
		{ "january", 1, bench_january }, { "pulse", 0, bench_pulse },
		{ "life", 1, bench_life }, { "lives", 1, bench_lives },
		{ "capture", 0, NULL, write_capture }, { "log", 2, NULL, write_log },
		{ "rows", 2, NULL, write_rows }, { "wakeup", 1, NULL, write_wakeup },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(commands); i++)
		if (argc == 2 + commands[i].arguments && !strcmp(argv[1], commands[i].name))
			return (commands[i].run ? commands[i].run(argv[2]) :
				commands[i].write(argv + 2)) ||
			       missed;
	fputs("This program is for selftests/bench/run; use 'make bench'.\n", stderr);
	return EXIT_USAGE;
}
