// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "questions.h"
#include "quantity.h"
#include "store/profile_text.h"

#define ANSWER_MAX	80
#define CAPACITY_MAX_AH	((double)PG_CAPACITY_MAX_NC / (double)PG_UAH_NC / 1e6)

/* The largest that are usual: on a board or of small cells, and in a bank behind a shunt. */
#define USUAL_PACK_AH	50
#define USUAL_BANK_AH	350

/* Returns NULL once the input has ended. */
static char *ask(const char *question, char *answer)
{
	printf("%s ", question);
	fflush(stdout);
	return fgets(answer, ANSWER_MAX, stdin) ? trim(answer) : NULL;
}

static int ask_quantity(const char *question, const char *option, const char *unit, double low,
			double high, bool may_ask, double *value)
{
	char line[ANSWER_MAX], *answer;

	while (may_ask && (answer = ask(question, line))) {
		if (parse_quantity(answer, unit, value) && *value >= low && *value <= high &&
		    (*unit || *value == floor(*value)))
			return 0;
		printf("That must be %s from %g to %g%s%s.\n", *unit ? "a figure" : "a whole number",
		       low, high, *unit ? " " : "", unit);
	}
	return fail("give %s. %s", option, question);
}

static int ask_count(const char *question, const char *option, int high, bool may_ask, int *count)
{
	double value = 0;
	int err = ask_quantity(question, option, "", 1, high, may_ask, &value);

	*count = (int)value;
	return err;
}

void questions_print_place(const struct plan *find)
{
	if (find->board)
		printf("%s, at 0x%02x on I2C bus %d", find->board->title, find->address, find->bus);
	else
		printf("The kernel's own battery %s", find->source);
}

int questions_choose(struct plan *plan, const struct finds *finds, bool may_ask)
{
	const struct plan *find;
	int choice = 1, i;

	if (!finds->count)
		return fail("found no known board. Check that its cell is in and its pins touch, or name it with --board or --source");
	puts(finds->count > 1 ? "What answers could be any of these:" : "Found:");
	for (i = 0; i < finds->count; i++) {
		find = &finds->list[i];
		printf("  %d. ", i + 1);
		questions_print_place(find);
		printf(" (--%s %s)\n", find->board ? "board" : "source",
		       find->board ? find->board->name : find->source);
	}
	if (finds->count > 1 &&
	    ask_count("Which is yours?", "--board", finds->count, may_ask, &choice))
		return -1;

	find = &finds->list[choice - 1];
	plan->board = find->board;
	plan->bus = find->bus;
	plan->address = find->address;
	memcpy(plan->source, find->source, sizeof(plan->source));
	return 0;
}

static int ask_chemistry(struct plan *plan, bool may_ask)
{
	char line[ANSWER_MAX], *answer;

	if (may_ask)
		puts("A round cell is usually li-ion, and a flat pouch lipo. If in doubt, say li-ion.");
	while (may_ask && plan->chemistry < 0 &&
	       (answer = ask("Is the cell " CHEMISTRY_NAMES "?", line)))
		plan->chemistry = pg_chemistry_named(answer);
	return plan->chemistry < 0 ? fail("give --chemistry: " CHEMISTRY_NAMES) : 0;
}

static bool is_usual_in_ah(const struct plan *plan, double number)
{
	bool may_be_bank = (!plan->board || plan->board->is_bare || !plan->board->cells) &&
			   (plan->chemistry == PG_LEAD_ACID || plan->chemistry == PG_LIFEPO4);

	return number <= (may_be_bank ? USUAL_BANK_AH : USUAL_PACK_AH);
}

/* A number with no unit is in Ah, but a label gives mAh, so a large one is in doubt. */
static int ask_capacity(struct plan *plan, double bare, bool may_ask)
{
	const char *question = "What is the capacity, as in 2600mAh? Add up cells in parallel, but not in series.";
	char line[ANSWER_MAX], doubt[2 * ANSWER_MAX], *answer;
	double value;

	while (bare <= 0 || !is_usual_in_ah(plan, bare)) {
		if (bare > 0) {
			snprintf(doubt, sizeof(doubt), bare > CAPACITY_MAX_AH ?
				 "%g needs its unit, as in %gmAh; %gAh would be too much. What is the capacity?" :
				 "%g needs its unit. Is the capacity %gmAh or %gAh?", bare, bare, bare);
			question = doubt;
		}
		answer = may_ask ? ask(question, line) : NULL;
		if (!answer)
			return fail("give --capacity. %s", question);
		if (parse_number(answer, &bare) && bare >= 1e-6)
			continue;
		bare = 0;
		if (parse_quantity(answer, "Ah", &value) && value >= 1e-6 && value <= CAPACITY_MAX_AH) {
			plan->capacity_ah = value;
			return 0;
		}
		printf("That must be a figure from 1uAh to %gAh.\n", CAPACITY_MAX_AH);
	}
	plan->capacity_ah = bare;
	return 0;
}

int questions_complete(struct plan *plan, double bare_capacity, bool may_ask)
{
	const struct known_board *board = plan->board;

	if (plan->chemistry < 0 && ask_chemistry(plan, may_ask))
		return -1;
	if ((bare_capacity > 0 || plan->capacity_ah == 0) &&
	    ask_capacity(plan, bare_capacity, may_ask))
		return -1;

	plan->cells = plan->cells ?: board ? board->cells : 1;
	if (!plan->cells &&
	    ask_count("How many cells are in series?", "--cells", PG_CELLS_MAX, may_ask, &plan->cells))
		return -1;
	if (!board || !board_is_monitor(board))
		return 0;

	if (plan->shunt_ohm == 0)
		plan->shunt_ohm = board->shunt_uohm / 1e6;
	if (plan->shunt_ohm == 0 &&
	    ask_quantity("What is the shunt, as in 100mOhm? Its marking R100 means 0.1 Ohm.",
			 "--shunt", "Ohm", 1e-6, 4000, may_ask, &plan->shunt_ohm))
		return -1;
	if (!plan->channel && !strcmp(board->chip, "ina3221"))
		return ask_count("Which channel is the battery on?", "--channel", PLAN_CHANNELS,
				 may_ask, &plan->channel);
	return 0;
}

bool questions_confirm(void)
{
	char line[ANSWER_MAX], *answer = ask("Go on? [Y/n]", line);

	return answer && (!*answer || *answer == 'y' || *answer == 'Y');
}

bool questions_agree(const char *question)
{
	char line[ANSWER_MAX], *answer;

	printf("%s ", question);
	answer = ask("[y/N]", line);
	return answer && is_one_of(answer, "y yes");
}
