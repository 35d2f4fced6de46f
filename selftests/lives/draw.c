// SPDX-License-Identifier: GPL-2.0-only
/* Draws a board and its life from a seed. */
#include <math.h>
#include <stdlib.h>

#include "life.h"

#define MINUTE	60.0
#define HOUR	3600.0
#define DAY	86400.0

const struct life_make life_makes[LIFE_CELLS] = {
	[CELL_LI_ION] = { PG_LI_ION, 4.2, 3.0, 3.35, 0, 0.6 },
	[CELL_LI_ION_LOW] = { PG_LI_ION, 4.2, 2.9, 3.3, 0, 0.6 },
	[CELL_LI_ION_HIGH] = { PG_LI_ION, 4.2, 2.9, 3.3, 0, 0.6 },
	[CELL_LIPO] = { PG_LIPO, 4.2, 3.0, 3.4, 0, 0.5 },
	[CELL_LIFEPO4] = { PG_LIFEPO4, 3.6, 2.5, 2.95, 0, 0.6 },
	[CELL_LEAD_ACID] = { PG_LEAD_ACID, 2.4, 1.75, 1.85, -20, 0.2 },
	[CELL_NIMH] = { PG_NIMH, 1.5, 1.0, 1.08, 0, 0.3 },
	[CELL_LTO] = { PG_LTO, 2.75, 1.8, 2.0, -20, 0.6 },
	[CELL_SODIUM_ION] = { PG_SODIUM_ION, 4.0, 1.6, 2.3, 0, 0.6 },
};

struct drawing {
	struct life *life;
	u64 seed;
	bool has_fault;
	double link_seconds;	/* what is left of the time that a link may run */
};

/* A life must be the same once it has been printed and read again. */
static double three_digits(double value)
{
	char text[32];

	snprintf(text, sizeof(text), "%.3g", value);
	return strtod(text, NULL);
}

static double uniform(struct drawing *drawing, double low, double high)
{
	return three_digits(low + (high - low) * (double)sim_uniform_ppm(&drawing->seed) / 1e6);
}

/* Each factor of ten is as likely as any other. */
static double spread(struct drawing *drawing, double low, double high)
{
	return three_digits(low * pow(high / low, uniform(drawing, 0, 1)));
}

static int one_of(struct drawing *drawing, int count)
{
	return (int)(sim_uniform_ppm(&drawing->seed) * count / SIM_PPM);
}

static bool chance(struct drawing *drawing, double share)
{
	return uniform(drawing, 0, 1) < share;
}

static void draw_battery(struct drawing *drawing, struct life_board *board)
{
	const struct life_make *make;
	double spread_mv;

	board->cell = one_of(drawing, LIFE_CELLS);
	make = &life_makes[(int)board->cell];
	/* Makes differ least where the curve is flattest. */
	spread_mv = make->chemistry == PG_LIFEPO4 ? 8 : make->charge_v < 2.5 ? 15 : 30;
	board->cells = chance(drawing, 0.5) ? 1 : 2 + one_of(drawing, 3);
	if (make->chemistry == PG_LEAD_ACID)
		board->cells = 3 << one_of(drawing, 3);
	board->mah = spread(drawing, 150, 100000);
	board->label = chance(drawing, 0.7) ? uniform(drawing, 0.9, 1.2) : spread(drawing, 0.6, 3);
	board->other_family = board->cell <= CELL_LIPO && chance(drawing, 0.3);
	board->bend_mv = uniform(drawing, -spread_mv, spread_mv);
	board->twist_mv = uniform(drawing, -spread_mv / 2, spread_mv / 2);
	board->resistance = spread(drawing, 0.5, 2);
	board->percent = chance(drawing, 0.3) ? 100 : round(uniform(drawing, 5, 100));
	board->cutoff_v = uniform(drawing, make->lowest_cutoff_v, make->highest_cutoff_v);
}

static void draw_power(struct drawing *drawing, struct life_board *board)
{
	static const int kinds[] = { 0, 0, 0, 1, 1, 1, 2, 2, 3, 3 };
	double most_c = life_makes[(int)board->cell].most_c;
	bool is_chip;

	board->charger = kinds[one_of(drawing, ARRAY_SIZE(kinds))];
	is_chip = board->charger <= PG_CHARGER_AUTONOMOUS;
	board->law = board->charger == PG_CHARGER_REGULATED ? one_of(drawing, PG_LAWS) : 0;
	board->load_c = is_chip ? spread(drawing, 0.04, most_c) : spread(drawing, 0.01, most_c / 4);
	board->burst_c = chance(drawing, 0.35) ? spread(drawing, most_c / 8, most_c) : 0;
	board->burst_s = spread(drawing, 0.5, 20);
	board->burst_every_s = three_digits(board->burst_s * uniform(drawing, 8, 30));
	board->charge_c = spread(drawing, is_chip ? 0.1 : 0.03, fmin(most_c, 0.5));
	if (board->charger == PG_CHARGER_REGULATED && chance(drawing, 0.5))
		board->charge_c = uniform(drawing, 0.5, 1.5);
	board->load_switch = chance(drawing, is_chip ? 0.1 : 0.5);
	board->cut = chance(drawing, 0.5);
}

static void draw_sensors(struct drawing *drawing, struct life_board *board)
{
	double full_mv = 1000 * life_makes[(int)board->cell].charge_v;

	board->ammeter = chance(drawing, 0.4) ? AMMETER_NONE : 1 + one_of(drawing, 4);
	if (board->charger == PG_CHARGER_REGULATED)
		board->ammeter = 1 + one_of(drawing, 2);
	/* An INA219, an INA226, or an ADC of 10 to 12 bits behind a divider. */
	if (board->ammeter == AMMETER_NONE || board->ammeter == AMMETER_TICKS) {
		board->step_mv = three_digits(1.2 * full_mv / (1024 << one_of(drawing, 3)));
		board->gain_percent = uniform(drawing, -1, 1);
	} else {
		board->step_mv = three_digits((board->ammeter == AMMETER_AVERAGED ? 1.25 : 4) /
					      board->cells);
		board->gain_percent = uniform(drawing, -0.3, 0.3);
	}
	board->noise_mv = three_digits(board->step_mv * spread(drawing, 0.15, 1.5));
	board->step_c = spread(drawing, 0.00005, 0.0005);
	board->offset_c = three_digits(board->step_c * uniform(drawing, -4, 4));
	board->current_gain_percent = uniform(drawing, -2, 2);
	board->thermometer = chance(drawing, 0.4);
	board->panel_voltage = board->charger == PG_CHARGER_DIRECT && chance(drawing, 0.5);
	/* A sensor in the load's lead is of no use unless something tells of the source. */
	board->pin = !board->panel_voltage &&
		     (chance(drawing, 0.5) || board->ammeter == AMMETER_LOAD);
	board->seed = one_of(drawing, 100000);
}

static struct life_event *add(struct drawing *drawing, enum life_event_kind kind, double seconds)
{
	struct life *life = drawing->life;
	double unit;

	/* A link is read ten times a second, which takes as long to live as days on any other board. */
	if (life->board.charger == PG_CHARGER_REGULATED && kind != EVENT_OUTAGE && kind < EVENT_SUSPEND &&
	    kind != EVENT_DRAIN) {
		seconds = fmin(seconds, fmax(drawing->link_seconds, 10 * MINUTE));
		seconds = fmin(seconds, 3 * HOUR);
		drawing->link_seconds -= seconds;
	}
	unit = seconds > 5 * DAY ? DAY : seconds > 5 * HOUR ? HOUR : seconds > 5 * MINUTE ? MINUTE : 1;
	life->events[life->count] = (struct life_event) { kind, 0, round(seconds / unit) * unit };
	return &life->events[life->count++];
}

static void add_sized(struct drawing *drawing, enum life_event_kind kind, double seconds,
		      double size)
{
	add(drawing, kind, seconds)->size = size;
}

/* The time that would fill an empty cell. */
static double charge_seconds(const struct drawing *drawing)
{
	const struct life_board *board = &drawing->life->board;

	return HOUR * fmin(1 + 1.1 / fmin(board->charge_c, 0.4),
			   board->charger == PG_CHARGER_DIRECT ? 8 : INFINITY);
}

static double run_seconds(const struct drawing *drawing)
{
	return HOUR / drawing->life->board.load_c;
}

static void add_charge(struct drawing *drawing)
{
	add(drawing, EVENT_MAINS, charge_seconds(drawing) *
				  (chance(drawing, 0.6) ? 1 : spread(drawing, 0.01, 1)));
}

static void add_outage(struct drawing *drawing)
{
	add(drawing, EVENT_OUTAGE, spread(drawing, 2, 2 * run_seconds(drawing)));
	add_charge(drawing);
}

static void add_drain(struct drawing *drawing)
{
	add(drawing, EVENT_DRAIN, spread(drawing, 1, DAY));
	add_charge(drawing);
}

static void add_shallow_cycles(struct drawing *drawing)
{
	double depth = uniform(drawing, 0.05, 0.3);
	int i;

	for (i = 0; i < 3; i++) {
		add(drawing, EVENT_OUTAGE, depth * run_seconds(drawing));
		add(drawing, EVENT_MAINS, 1.5 * depth * charge_seconds(drawing));
	}
}

static void add_bad_source(struct drawing *drawing)
{
	double seconds = fmin(run_seconds(drawing) * spread(drawing, 0.1, 3), 12 * HOUR);
	struct life_event *event;

	if (chance(drawing, 0.6))
		add(drawing, EVENT_OUTAGE, run_seconds(drawing) * uniform(drawing, 0.3, 0.85));
	if (chance(drawing, 0.4)) {
		add_sized(drawing, EVENT_WEAK, seconds, spread(drawing, 0.2, 3));
	} else {
		event = add(drawing, EVENT_FLICKER, seconds);
		event->size = spread(drawing, 1, 30);
		event->other = three_digits(event->size * spread(drawing, 0.5, 10));
	}
	add_charge(drawing);
}

static void add_season(struct drawing *drawing)
{
	const struct life_board *board = &drawing->life->board;
	struct life_event *event;

	if (board->charger != PG_CHARGER_DIRECT) {
		add_sized(drawing, EVENT_STANDBY, spread(drawing, 2 * DAY,
							 chance(drawing, 0.05) ? 1000 * DAY : 60 * DAY),
			  uniform(drawing, 0, 0.2));
		return;
	}
	add_sized(drawing, EVENT_WEATHER, 0, uniform(drawing, -5, 35));
	event = add(drawing, EVENT_SUN, uniform(drawing, 0.5, 1.5) * DAY);
	event->size = spread(drawing, 0.1, 1);
	event->other = uniform(drawing, 0, 0.9);
}

static void add_weather(struct drawing *drawing)
{
	add_sized(drawing, EVENT_WEATHER, 0,
		  chance(drawing, 0.8) ? uniform(drawing, -15, 5) : uniform(drawing, 35, 52));
	add_outage(drawing);
	add_sized(drawing, EVENT_WEATHER, 0, uniform(drawing, 15, 30));
	add_charge(drawing);
}

static void add_absence(struct drawing *drawing)
{
	add(drawing, chance(drawing, 0.5) ? EVENT_MAINS : EVENT_OUTAGE,
	    run_seconds(drawing) * spread(drawing, 0.005, 0.5));
	add(drawing, EVENT_SUSPEND + one_of(drawing, 3), spread(drawing, 20, 12 * HOUR));
}

static void add_swap(struct drawing *drawing)
{
	struct life_event *event;

	/* Only a chip's power path carries a board that has no cell. */
	if (drawing->life->board.charger > PG_CHARGER_AUTONOMOUS) {
		event = add(drawing, EVENT_NO_CELL, 0);
	} else {
		add(drawing, EVENT_MAINS, 5 * MINUTE);
		event = add(drawing, EVENT_NO_CELL, spread(drawing, 10, HOUR));
	}
	event->size = spread(drawing, 0.7, 1.4);
	event->other = round(uniform(drawing, 20, 100));
	add_charge(drawing);
}

static void add_owner(struct drawing *drawing)
{
	int choice = one_of(drawing, drawing->life->board.charger ? 5 : 2);

	if (choice == 0)
		add_sized(drawing, EVENT_LOAD, 0, spread(drawing, 0.5, 1.5));
	else if (choice == 1)
		add_sized(drawing, EVENT_SHUTDOWN_AT, 0, round(uniform(drawing, 5, 40)));
	else if (choice == 2)
		add_sized(drawing, EVENT_CHARGE_LIMIT, 0, round(uniform(drawing, 60, 95)));
	else
		add(drawing, EVENT_BEHAVIOUR, 0)->what = choice - 2;
	if (choice <= 2) {
		add_drain(drawing);
		return;
	}
	add(drawing, EVENT_MAINS, run_seconds(drawing) * spread(drawing, 0.05, 1.5));
	if (chance(drawing, 0.5))
		add(drawing, EVENT_GLITCH, spread(drawing, 5, 10 * MINUTE))->what = FAULT_BUS_FAILS;
	add(drawing, EVENT_BEHAVIOUR, 0);
}

static void draw_fault(struct drawing *drawing, struct life_event *event, int kinds)
{
	event->what = 1 + one_of(drawing, kinds - 1);
	if (event->what == FAULT_VOLTAGE_SCALED)
		event->size = uniform(drawing, 0.6, 1.35);
	else if (event->what == FAULT_CURRENT_SCALED)
		event->size = chance(drawing, 0.5) ? -one_of(drawing, 2) : spread(drawing, 0.1, 10);
	else if (event->what == FAULT_THERMOMETER_READS)
		event->size = chance(drawing, 0.5) ? -55 : 120;
	else if (event->what == FAULT_PIN_READS)
		event->size = one_of(drawing, 2);
}

static void add_glitch(struct drawing *drawing)
{
	struct life_event *event;

	if (chance(drawing, 0.7))
		add(drawing, EVENT_OUTAGE, run_seconds(drawing) * uniform(drawing, 0.05, 0.6));
	if (chance(drawing, 0.7))
		add(drawing, EVENT_MAINS, charge_seconds(drawing) * spread(drawing, 0.01, 0.5));
	event = add(drawing, EVENT_GLITCH, spread(drawing, 1, 2 * MINUTE));
	draw_fault(drawing, event, FAULT_CHIP_RUNS_ON);
	if (chance(drawing, 0.3))
		*event = (struct life_event) { EVENT_GLITCH, FAULT_VOLTAGE_SCALED, event->seconds,
					       uniform(drawing, 0.6, 1.35) };
}

static void add_fault(struct drawing *drawing)
{
	bool has_enable = drawing->life->board.charger == PG_CHARGER_AUTONOMOUS;
	struct life_event *event;

	if (drawing->has_fault)
		return;
	drawing->has_fault = true;
	add(drawing, EVENT_MAINS, charge_seconds(drawing) * spread(drawing, 0.01, 0.5));
	event = add(drawing, EVENT_FAULT, 0);
	if (has_enable && chance(drawing, 0.5))
		event->what = FAULT_CHIP_RUNS_ON + one_of(drawing, 2);
	else
		draw_fault(drawing, event, FAULT_CHIP_RUNS_ON);
	add_charge(drawing);
	if (event->what == FAULT_CHIP_RUNS_ON)
		add(drawing, EVENT_GLITCH, spread(drawing, 5, 30 * MINUTE))->what = FAULT_BUS_FAILS;
	if (event->what != FAULT_ENABLE_INVERTED)
		return;
	add(drawing, EVENT_OUTAGE, run_seconds(drawing) / 2);
	add(drawing, EVENT_BEHAVIOUR, 0)->what = PG_BEHAVIOUR_INHIBIT;
	add_charge(drawing);
}

void life_draw(struct life *life, u64 seed)
{
	static void (*const stories[])(struct drawing *drawing) = {
		add_outage, add_drain, add_drain, add_shallow_cycles, add_bad_source, add_bad_source,
		add_season, add_season, add_weather, add_absence, add_swap, add_owner, add_owner,
		add_glitch, add_glitch, add_fault,
	};
	struct drawing drawing = { life, seed * 0x9e3779b97f4a7c15ULL, false, 8 * HOUR };
	int left;

	*life = (struct life) {};
	draw_battery(&drawing, &life->board);
	draw_power(&drawing, &life->board);
	draw_sensors(&drawing, &life->board);
	if (chance(&drawing, 0.7))
		add_charge(&drawing);
	for (left = 2 + one_of(&drawing, 5); left; left--)
		stories[one_of(&drawing, ARRAY_SIZE(stories))](&drawing);
}
