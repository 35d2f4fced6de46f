/* SPDX-License-Identifier: GPL-2.0-only */
/* A life while it is being lived. A plain copy of this can later be put back in its place. */
#ifndef PG_LIVES_RUN_H
#define PG_LIVES_RUN_H

#include "life.h"

/* A board dies this share below its declared cut-off, which is 100 mV of 3.2 V. */
#define DIES_BELOW_SHARE	32

enum run_power { POWER_ON, POWER_ASLEEP, POWER_SHUTTING_DOWN, POWER_OFF };

/* What the checks of the promises remember. */
struct watch {
	s64 checked_us;		/* when they last ran */
	s64 checked_nc;		/* and the world's moved charge then */
	s64 sound_us;		/* when the voltage was last above the cut-off */
	s64 sudden_us;		/* when the cell last had to take up a load without warning */
	s64 unwarned_us;	/* and when it could not carry that */
	s64 drained_us;		/* when the cell last gave current */
	s64 misread_us;		/* when the voltage was last read wrongly */
	s64 unwatched_us;	/* when no software last ran */
	s64 upset_us;		/* when a glitch or a missing cell last ended */
	s64 blamed_us;		/* for how long a sensor has been blamed */
	s64 owed_us;		/* for how long a charge has been due */
	double owed_nc;		/* the least that should have gone in since */
	s64 owed_from_nc;	/* and the world's moved charge before it */
	s64 over_us;		/* for how long the voltage has been too high */
	s64 barred_us;		/* for how long a cell in frost or heat has been charged */
	s64 unordered_us;	/* for how long charge has flowed against the gauge's order */
	s64 dark_us;		/* for how long a board that could run has not */
	s64 absent_us;		/* for how long a missing cell has been shown as present */
	s64 looked_us;		/* when the shown figures were last held to the truth */
	s64 outage_us;		/* for how long the cell alone has carried the same load */
	double top_ppm;		/* the true charge when the battery was last called Full */
	int far_off;		/* looks at which the truth lay beyond twice the margin */
	int times;		/* looks at which a time was shown */
	int wrong_times;	/* and was off by over a factor of two */
	double error_sum;	/* of the shown figure, at the looks of this discharge */
	int errors;
	s64 low_us;		/* for how long the level has been Low or Critical */
	bool was_normal;	/* it has been Normal in this discharge */
	bool load_was_on;
};

struct run {
	const struct life_board *spec;
	const struct life_make *make;
	struct life_verdict verdict;
	FILE *trace;
	struct sim_board board;
	struct sim_cell_kind kind;
	enum run_power power;
	s64 power_us;			/* when @power last changed */
	s64 fed_us;			/* since when the source has been there */
	bool has_stopped;		/* the board or its load has, in this event */
	u8 state[PG_STATE_BYTES_MAX];	/* as udev has last saved it */
	size_t state_size;
	long saved_uevents;
	struct pg_user_limits limits;	/* the owner's */
	int shutdown_percent;
	double load;			/* over that of @spec */
	s64 weather_mdegc;
	struct life_event glitch;
	struct life_event fault;
	s64 fault_us;			/* when @fault began */
	s64 frozen_uv;
	bool has_no_cell;
	int discharges;			/* whole ones, since the cell last changed */
	struct pg_report traced;
	s64 traced_us;
	struct watch watch;
};

static inline s64 now_us(const struct run *run)
{
	return run->board.world.time_us;
}

/* The current of 1 C, by the capacity of the first cell when new. */
static inline double run_1c_na(const struct run *run)
{
	return run->spec->mah * (double)SIM_MA;
}

static inline double run_mean_load_na(const struct run *run)
{
	const struct sim_load *load = &run->board.world.load;

	return (double)load->base_na +
	       (double)load->burst_na * run->spec->burst_s / run->spec->burst_every_s;
}

/* Builds the board that @spec describes, and leaves it off. */
void run_build(struct run *run, const struct life_board *spec);
void run_set_load(struct run *run, double load);

void run_set_power(struct run *run, enum run_power power);
void run_set_source(struct run *run, double strength);
void run_write_settings(struct run *run);
void run_boot(struct run *run);
void run_halt(struct run *run);
void run_lose_power(struct run *run);
void run_pass(struct run *run, s64 length_us);

/* Lets time pass up to the gauge's next step, but no further than @until_us. */
void run_pass_slice(struct run *run, s64 until_us);

/* Records that @promise is broken, unless there is an @excuse. */
void run_break(struct run *run, enum life_promise promise, enum life_excuse excuse,
	       const char *format, ...) __attribute__((format(printf, 4, 5)));

/* Checks every promise that can be seen from one moment to the next. Returns if the board dies. */
bool promises_check(struct run *run, s64 voltage_uv);

/* The gauge has just ordered a power-off, or has switched the load off. */
void promises_check_stop(struct run *run);

/* Checks those that take a whole life. */
void promises_check_end(struct run *run);

#endif
