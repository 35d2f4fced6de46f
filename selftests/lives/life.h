/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A life is a board and a list of things that happen to it. It is drawn from a seed, or
 * read from the text that life_print() writes. The real core then lives it on a simulated
 * board, and the true cell decides whether each promise of lives.rst was kept.
 */
#ifndef PG_LIVES_LIFE_H
#define PG_LIVES_LIFE_H

#include <stdio.h>

#include "sim/board.h"

#define LIFE_EVENTS_MAX	64

enum life_cell {
	CELL_LI_ION, CELL_LI_ION_LOW, CELL_LI_ION_HIGH, CELL_LIPO, CELL_LIFEPO4, CELL_LEAD_ACID,
	CELL_NIMH, CELL_LTO, CELL_SODIUM_ION, LIFE_CELLS
};

enum life_ammeter { AMMETER_NONE, AMMETER_INSTANT, AMMETER_AVERAGED, AMMETER_LOAD, AMMETER_TICKS };

/* What the data sheet of a make of cell says. These are on purpose not the core's figures. */
struct life_make {
	enum pg_chemistry chemistry;
	double charge_v;
	double lowest_cutoff_v;
	double highest_cutoff_v;
	double cold_degc;
	double most_c;
};

extern const struct life_make life_makes[LIFE_CELLS];
extern const char *const life_cell_names[];

/* Every field is a number, so that one table can print, read and simplify them all. */
struct life_board {
	double cell;		/* an enum life_cell */
	double cells;		/* in series */
	double mah;		/* the true capacity */
	double label;		/* the label's capacity, over the true one */
	double other_family;	/* the label says lipo for li-ion, or the reverse */
	double bend_mv;		/* the middle of the cell's curve is raised by this */
	double twist_mv;	/* and its lower half by this, while the upper half is lowered */
	double resistance;	/* over that of its make */
	double percent;		/* the charge at the first boot */
	double cutoff_v;	/* for each cell */
	double load_c;
	double burst_c;
	double burst_s;
	double burst_every_s;
	double charger;		/* an enum pg_charger_kind; with none, a chip works alone */
	double law;		/* an enum pg_law */
	double charge_c;	/* what the source has left once it carries the load */
	double step_mv;		/* of the voltmeter, for each cell */
	double noise_mv;
	double gain_percent;
	double ammeter;		/* an enum life_ammeter */
	double step_c;		/* of the ammeter, whose noise is one step */
	double offset_c;
	double current_gain_percent;
	double thermometer;
	double pin;		/* a pin tells whether the source is there */
	double panel_voltage;	/* the source's voltage is measured */
	double load_switch;	/* the gauge switches the load, and itself stays on */
	double cut;		/* the board starts by itself when the source returns */
	double seed;		/* of the noise and the clouds */
};

enum life_event_kind {
	/* These take time. */
	EVENT_MAINS,		/* the source is at its full strength */
	EVENT_OUTAGE,
	EVENT_DRAIN,		/* an outage that ends this long after the board has stopped */
	EVENT_FLICKER,		/* the source is on for @size seconds, and off for @other */
	EVENT_WEAK,		/* it gives @size times what the load takes */
	EVENT_SUN,		/* it follows the sun, at @size of its strength under @other of cloud */
	EVENT_STANDBY,		/* mains, in time lapse; the cell loses @size of its capacity */
	EVENT_SUSPEND,
	EVENT_REBOOT,
	EVENT_CRASH,
	EVENT_NO_CELL,		/* on mains; a cell of @size times the capacity and @other % follows */
	EVENT_GLITCH,		/* @what is wrong by @size */
	/* These change something, and take none. */
	EVENT_WEATHER,		/* the temperature starts toward @size */
	EVENT_LOAD,		/* the load becomes @size times the board's */
	EVENT_CHARGE_LIMIT,
	EVENT_SHUTDOWN_AT,
	EVENT_BEHAVIOUR,	/* @what is an enum pg_behaviour */
	EVENT_FAULT,		/* as a glitch, but for good */
	LIFE_EVENT_KINDS
};

enum life_fault {
	FAULT_NONE,
	FAULT_BUS_FAILS,
	FAULT_VOLTAGE_SCALED,
	FAULT_VOLTAGE_FROZEN,
	FAULT_CURRENT_FAILS,
	FAULT_CURRENT_SCALED,
	FAULT_THERMOMETER_FAILS,
	FAULT_THERMOMETER_READS,
	FAULT_PIN_READS,
	/* These two do not pass. */
	FAULT_CHIP_RUNS_ON,
	FAULT_ENABLE_INVERTED,
	LIFE_FAULTS
};

struct life_event {
	enum life_event_kind kind;
	int what;
	double seconds;
	double size;
	double other;
};

struct life {
	struct life_board board;
	struct life_event events[LIFE_EVENTS_MAX];
	int count;
};

enum life_promise {
	STOPS_IN_TIME, NO_NEEDLESS_STOP, COMES_BACK, GETS_ITS_CHARGE, NOTHING_LATCHES,
	NO_OVERCHARGE, LEARNING_DOES_NO_HARM, SAYS_WHAT_IT_KNOWS, LIFE_PROMISES
};

/* Why no gauge could have kept a promise. lives.rst gives each rule. */
enum life_excuse {
	EXCUSE_NONE, EXCUSE_SUDDEN, EXCUSE_UNWATCHED, EXCUSE_FALSE_VOLTAGE, EXCUSE_NO_CONTROL,
	EXCUSE_FALSE_LABEL, LIFE_EXCUSES
};

extern const char *const life_promise_names[LIFE_PROMISES];
extern const char *const life_excuse_names[LIFE_EXCUSES];

/* What became of one life. */
struct life_verdict {
	char broken[LIFE_PROMISES][120];	/* how each was first broken, or nothing */
	bool excused[LIFE_EXCUSES];
	double days;
	int looks;				/* how often the shown figure was held to the truth */
	int within_margin;			/* and how often that lay within the margin */
};

void life_draw(struct life *life, u64 seed);

/* With a @trace, what the gauge shows and does is written there. */
void life_live(const struct life *life, struct life_verdict *verdict, FILE *trace);

/* Drops each event and each flaw of the board without which @promise is still broken. */
void life_shorten(struct life *life, enum life_promise promise);

void life_print(const struct life *life, FILE *out);
void life_print_event(const struct life_event *event, FILE *out);

/* Returns -1 after a message that names the line. */
int life_read(struct life *life, const char *path);

/* Gives the board's field @index its plain value. Returns false if there is no such field. */
bool life_simplify_board(struct life_board *board, size_t index);

#endif
