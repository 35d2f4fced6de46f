// SPDX-License-Identifier: GPL-2.0-only
/* Lives many random lives on every processor, or one that has failed. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench.h"
#include "lives/life.h"

#define LIVES_MOST	100000

struct results {
	long next;
	struct life_verdict verdicts[];
};

static int first_broken(const struct life_verdict *verdict)
{
	int promise;

	if (*verdict->broken[NO_OVERCHARGE])
		return NO_OVERCHARGE;
	for (promise = 0; promise < LIFE_PROMISES; promise++)
		if (*verdict->broken[promise])
			return promise;
	return -1;
}

static void print_verdict(const char *subject, const struct life_verdict *verdict)
{
	int promise;

	for (promise = 0; promise < LIFE_PROMISES; promise++)
		if (*verdict->broken[promise])
			printf("# %s breaks %s: %s\n", subject, life_promise_names[promise],
			       verdict->broken[promise]);
}

static void work(struct results *results, long count)
{
	struct life life;
	long i;

	while ((i = __atomic_fetch_add(&results->next, 1, __ATOMIC_RELAXED)) < count) {
		life_draw(&life, first_seed() + i);
		life_live(&life, &results->verdicts[i], NULL);
	}
}

static int work_in_parallel(struct results *results, long count)
{
	long workers = sysconf(_SC_NPROCESSORS_ONLN);
	int status, failures = 0;

	while (--workers > 0) {
		if (!fork()) {
			work(results, count);
			_exit(0);
		}
	}
	work(results, count);
	while (wait(&status) > 0)
		failures += status != 0;
	return failures ? fail("a life has crashed the core") : 0;
}

static void print_figures(const struct life_verdict *verdicts, long count)
{
	double broken[LIFE_PROMISES] = {}, excused[LIFE_EXCUSES] = {};
	double unsafe = 0, failed = 0, days = 0, looks = 0, within = 0, short_margin = 0;
	const struct life_verdict *verdict;
	int i;

	for (verdict = verdicts; verdict < verdicts + count; verdict++) {
		unsafe += *verdict->broken[STOPS_IN_TIME] || *verdict->broken[NO_OVERCHARGE];
		failed += first_broken(verdict) >= 0;
		days += verdict->days;
		looks += verdict->looks;
		within += verdict->within_margin;
		short_margin += 10 * verdict->within_margin < 9 * verdict->looks;
		for (i = 0; i < LIFE_PROMISES; i++)
			broken[i] += *verdict->broken[i] != 0;
		for (i = 0; i < LIFE_EXCUSES; i++)
			excused[i] += verdict->excused[i];
	}
	figure((double)count, "lives_run");
	figure(days / 365, "lives_years");
	figure_at_most(unsafe, 0, "lives_unsafe");
	figure_at_most(100 * failed / (double)count, 1, "lives_failed_percent");
	for (i = 0; i < LIFE_PROMISES; i++)
		figure(broken[i], "lives_broke_%d_%s", i + 1, life_promise_names[i]);
	for (i = EXCUSE_NONE + 1; i < LIFE_EXCUSES; i++)
		figure(excused[i], "lives_excused_%s", life_excuse_names[i]);
	figure_at_least(looks ? 100 * within / looks : 100, 90, "lives_within_margin_percent");
	figure(short_margin, "lives_within_margin_under_nine_tenths");
}

/* What this prints is itself a life, with the verdict as comments. */
static int print_shortened(u64 seed)
{
	struct life_verdict verdict;
	struct life life;
	int promise;

	life_draw(&life, seed);
	life_live(&life, &verdict, NULL);
	promise = first_broken(&verdict);
	if (promise >= 0) {
		life_shorten(&life, promise);
		life_live(&life, &verdict, NULL);
	}
	printf("# Life %llu%s\n", (unsigned long long)seed,
	       promise < 0 ? " keeps every promise." : ", shortened:");
	print_verdict("It", &verdict);
	life_print(&life, stdout);
	return promise >= 0;
}

int bench_lives(const char *number)
{
	char *end, subject[32];
	long count = strtol(number, &end, 10), i;
	struct results *results;

	if (*end || count < 1 || count > LIVES_MOST)
		return fail("LIVES must be a number from 1 to %d, not '%s'", LIVES_MOST, number);
	results = mmap(NULL, sizeof(*results) + count * sizeof(results->verdicts[0]),
		       PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (results == MAP_FAILED)
		return fail("there is no memory for %ld lives", count);
	if (work_in_parallel(results, count))
		return -1;
	puts("# Simulated cells and boards, from the label alone.");
	puts("# 'build/bench life N >FILE' shortens life N, and 'build/bench life FILE' replays that.");
	for (i = 0; i < count; i++) {
		snprintf(subject, sizeof(subject), "Life %llu", (unsigned long long)first_seed() + i);
		print_verdict(subject, &results->verdicts[i]);
	}
	print_figures(results->verdicts, count);
	return 0;
}

int bench_life(const char *name)
{
	struct life_verdict verdict;
	struct life life;

	if (*name && !name[strspn(name, "0123456789")])
		return print_shortened(strtoull(name, NULL, 10));
	if (life_read(&life, name))
		return -1;
	puts("# The truth: a cell's voltage, its current and its charge | what the gauge shows");
	life_live(&life, &verdict, stdout);
	if (first_broken(&verdict) < 0)
		puts("# It keeps every promise.");
	print_verdict("It", &verdict);
	return first_broken(&verdict) >= 0;
}
