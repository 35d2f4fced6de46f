// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "life.h"

static void keep_if_broken(struct life *life, const struct life *shorter, enum life_promise promise)
{
	struct life_verdict verdict;

	life_live(shorter, &verdict, NULL);
	if (*verdict.broken[promise])
		*life = *shorter;
}

void life_shorten(struct life *life, enum life_promise promise)
{
	struct life shorter;
	size_t field;
	int i;

	for (i = life->count - 1; i >= 0; i--) {
		shorter = *life;
		shorter.count--;
		memmove(&shorter.events[i], &shorter.events[i + 1],
			(shorter.count - i) * sizeof(shorter.events[0]));
		keep_if_broken(life, &shorter, promise);
	}
	for (field = 0; shorter = *life, life_simplify_board(&shorter.board, field); field++)
		keep_if_broken(life, &shorter, promise);
}
