// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>
#include <string.h>

#include "bench.h"

static bool missed;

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

void figure_at_most(double value, double limit, const char *key, ...)
{
	va_list args;

	va_start(args, key);
	print_figure(value, key, args);
	va_end(args);
	if (!(value <= limit)) {
		printf("# that is above its limit of %g\n", limit);
		missed = true;
	}
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		int (*run)(const char *argument);
	} benchmarks[] = {
		{ "count", bench_count }, { "pulse", bench_pulse }, { "charge", bench_charge },
		{ "wakeup", bench_wakeup },
	};
	size_t i;

	for (i = 0; argc == 3 && i < ARRAY_SIZE(benchmarks); i++)
		if (!strcmp(argv[1], benchmarks[i].name))
			return benchmarks[i].run(argv[2]) || missed;
	fputs("usage: bench count|pulse|charge DATA_DIRECTORY, or bench wakeup FILE\n", stderr);
	return EXIT_USAGE;
}
