// SPDX-License-Identifier: GPL-2.0-only
/* The lives that have been kept, a few random ones, and their text. */
#include <glob.h>
#include <stdlib.h>
#include <unistd.h>

#include "lives/life.h"
#include "unit.h"

#define QUICK_LIVES	8

static void expect_kept(const struct life *life, const char *name, int promises)
{
	struct life_verdict verdict;
	int promise;

	life_live(life, &verdict, NULL);
	for (promise = 0; promise < promises; promise++)
		cr_expect(!*verdict.broken[promise], "%s breaks %s: %s", name,
			  life_promise_names[promise], verdict.broken[promise]);
}

Test(lives, kept_lives_keep_every_promise)
{
	struct life life;
	glob_t found;
	size_t i;

	cr_assert(!glob(SOURCE_DIRECTORY "/selftests/lives/kept/*.life", 0, NULL, &found));
	for (i = 0; i < found.gl_pathc; i++) {
		cr_assert(!life_read(&life, found.gl_pathv[i]));
		expect_kept(&life, strrchr(found.gl_pathv[i], '/') + 1, LIFE_PROMISES);
	}
	globfree(&found);
}

/* The last promise is one about many lives, and is left to the benchmark. */
Test(lives, random_lives_keep_the_first_seven_promises)
{
	struct life life;
	char name[32];
	int seed;

	for (seed = 1; seed <= QUICK_LIVES; seed++) {
		life_draw(&life, seed);
		snprintf(name, sizeof(name), "life %d", seed);
		expect_kept(&life, name, SAYS_WHAT_IT_KNOWS);
	}
}

/* Reads @text as a life, or else what life_print() makes of @printed. */
static int read_back(struct life *life, const char *text, const struct life *printed)
{
	char path[] = "/tmp/pulsegauge-life-XXXXXX";
	FILE *file = fdopen(mkstemp(path), "w");
	int status;

	cr_assert(file);
	if (text)
		fputs(text, file);
	else
		life_print(printed, file);
	fclose(file);
	status = life_read(life, path);
	unlink(path);
	return status;
}

static bool is_same_event(const struct life_event *a, const struct life_event *b)
{
	return a->kind == b->kind && a->what == b->what && a->seconds == b->seconds &&
	       a->size == b->size && a->other == b->other;
}

Test(lives, printed_life_reads_back_the_same)
{
	struct life drawn, read;
	size_t field;
	int seed, i;

	for (seed = 1; seed <= 1000; seed++) {
		life_draw(&drawn, seed);
		cr_assert(!read_back(&read, NULL, &drawn), "life %d", seed);
		for (field = 0; field < sizeof(read.board) / sizeof(double); field++)
			cr_assert_eq(((double *)&read.board)[field], ((double *)&drawn.board)[field]);
		cr_assert_eq(read.count, drawn.count);
		for (i = 0; i < drawn.count; i++)
			cr_assert(is_same_event(&read.events[i], &drawn.events[i]),
				  "life %d, event %d", seed, i);
	}
}

#define BOARD	"cell = lipo\ncutoff_v = 3.2\nload_c = 0.4\ncharge_c = 0.4\nammeter = none\n"

Test(lives, bad_text_is_refused)
{
	static const char *const texts[] = {
		"", BOARD "mains for\n", BOARD "mains for 3 weeks\n", BOARD "cells = 0\n",
		BOARD "cell = cheese\n", BOARD "load_c = nan\n", BOARD "mains for 99999d\n",
		BOARD "flicker for 1h with 0 s on and 1 s off\n",
	};
	struct life life;
	size_t i;

	cr_assert(!read_back(&life, BOARD "mains for 3h\n", NULL));
	cr_assert(freopen("/dev/null", "w", stderr));
	for (i = 0; i < ARRAY_SIZE(texts); i++)
		cr_expect(read_back(&life, texts[i], NULL), "text %zu", i);
}

/* This voltmeter reads a tenth high, so the board dies while the gauge sees a sound cell. */
Test(lives, failing_life_is_shortened_to_its_cause)
{
	struct life_verdict verdict;
	struct life life;

	cr_assert(!read_back(&life, BOARD "gain_percent = 10\nthermometer = yes\nmains for 1min\n"
				    "outage for 3h\nweather turns to 20 C\n", NULL));
	life_live(&life, &verdict, NULL);
	cr_assert(*verdict.broken[STOPS_IN_TIME]);
	life_shorten(&life, STOPS_IN_TIME);
	cr_expect(life.count == 1 && life.events[0].kind == EVENT_OUTAGE);
	cr_expect(life.board.gain_percent == 10 && !life.board.thermometer);
}
