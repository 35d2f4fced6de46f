// SPDX-License-Identifier: GPL-2.0-only
/* Plays the events of a life. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "run.h"

#define LAPSE_US		(2 * SIM_MINUTE)
#define CLOUD_US		(7 * SIM_MINUTE)
#define DRAIN_MOST_US		(30 * SIM_DAY)
#define RECOVERY_US		(15 * SIM_MINUTE)
#define COMPARED_US		(5 * SIM_MINUTE)
#define LEARNING_HARM_POINTS	3

static void flicker(struct run *run, const struct life_event *event, s64 until_us)
{
	while (now_us(run) < until_us) {
		run_set_source(run, 1);
		run_pass(run, (s64)(event->size * 1e6));
		run_set_source(run, 0);
		run_pass(run, (s64)(event->other * 1e6));
	}
}

static void shine(struct run *run, const struct life_event *event, s64 until_us)
{
	struct sim_world *world = &run->board.world;

	world->source.sunny = true;
	while (now_us(run) < until_us) {
		bool is_shaded = (double)sim_uniform_ppm(&world->seed) < event->other * 1e6;

		run_set_source(run, event->size * (is_shaded ? 0.15 : 1));
		run_pass(run, sim_scale(2 * CLOUD_US, sim_uniform_ppm(&world->seed), SIM_PPM));
	}
	world->source.sunny = false;
}

/* While no current flows, the gauge reads only every two minutes, so that months take no longer. */
static void stand_by(struct run *run, const struct life_event *event, s64 until_us)
{
	struct sim_world *world = &run->board.world;
	struct sim_cell *cell = &world->cell;
	double from_ppm = (double)cell->fade_ppm, from_resistance = (double)cell->resistance_ppm;
	s64 from_us = now_us(run), soc_ppm, current_na;
	double lost;

	run_set_source(run, 1);
	while (now_us(run) < until_us) {
		if (run->power != POWER_ON || world->source.kind != SIM_SOURCE_CHARGER ||
		    now_us(run) < from_us + SIM_HOUR ||
		    (double)world->current_na > run_1c_na(run) / 100) {
			run_pass(run, SIM_MINUTE);
			continue;
		}
		lost = event->size * fmin((double)(now_us(run) - from_us) / 1e6 / event->seconds, 1);
		soc_ppm = sim_cell_soc_ppm(cell);
		if (sim_abs((s64)(from_ppm + (1e6 - from_ppm) * lost) - cell->fade_ppm) > 1000) {
			cell->fade_ppm = (s64)(from_ppm + (1e6 - from_ppm) * lost);
			cell->resistance_ppm = (s64)(from_resistance * (1 + 2 * lost));
			cell->charge_nc = sim_scale(sim_cell_capacity_nc(cell), soc_ppm, SIM_PPM);
		}
		/* The cell loses some 2 per cent a month by itself. */
		current_na = max(world->current_na, 0LL);
		sim_cell_flow(cell, current_na - (s64)(run_1c_na(run) / 36000), LAPSE_US);
		world->moved_nc += current_na * (LAPSE_US / SIM_SECOND);
		world->time_us += LAPSE_US;
		run_pass_slice(run, now_us(run) + 1);
	}
	if (event->size > 0.05)
		run->discharges = 0;
}

static void suspend(struct run *run, s64 length_us)
{
	struct sim_board *board = &run->board;
	bool load_was_on = board->world.switched_on;

	if (run->power != POWER_ON)
		return;
	sim_board_fall_asleep(board);
	run_set_power(run, POWER_ASLEEP);
	run_pass(run, length_us);
	run_set_power(run, POWER_ON);
	board->world.switched_on = load_was_on;
	sim_world_run(&board->world, now_us(run));
	run->watch.sudden_us = now_us(run);
	sim_board_wake(board, length_us);
}

static void restart(struct run *run, bool is_clean, s64 length_us)
{
	if (run->power != POWER_ON)
		return;
	if (is_clean)
		run_halt(run);
	else
		run_lose_power(run);
	run_set_power(run, POWER_ASLEEP);
	run_pass(run, length_us);
	run_boot(run);
}

static void swap_cell(struct run *run, const struct life_event *event, s64 length_us)
{
	struct sim_world *world = &run->board.world;
	struct sim_cell *cell = &world->cell;
	bool was_on = run->power == POWER_ON;

	run_set_source(run, 1);
	/* With no time to run on its source, the board is shut down for the change. */
	if (!length_us || !world->source.connected)
		run_halt(run);
	/* With no cell to draw on, a burst that the source cannot carry would only crash the board. */
	world->load.burst_na = 0;
	run->has_no_cell = true;
	run_pass(run, world->source.connected && world->source.kind == SIM_SOURCE_CHARGER ? length_us : 0);
	run->has_no_cell = false;
	run_set_load(run, run->load);
	world->source.enabled = !run->spec->charger || run->board.decisions.charge.enabled;
	sim_cell_init(cell, &run->kind, (s64)(event->size * run->spec->mah * (double)SIM_MAH));
	cell->resistance_ppm = (s64)(run->spec->resistance * 1e6);
	sim_cell_set_soc(cell, (s64)(event->other * 1e4));
	run->watch.upset_us = now_us(run);
	run->watch.top_ppm = 0;
	run->discharges = 0;
	if (was_on && run->power == POWER_OFF)
		run_boot(run);
}

/* What follows is a trial that is not traced. Returns what end_trial() needs to undo it. */
static struct run *begin_trial(struct run *run)
{
	struct run *before = malloc(sizeof(*before));

	if (!before)
		abort();
	memcpy(before, run, sizeof(*before));
	run->trace = NULL;
	return before;
}

static void end_trial(struct run *run, struct run *before)
{
	memcpy(run, before, sizeof(*run));
	free(before);
}

/* What the owner sees, and the cell gets, a quarter of an hour after a glitch. */
struct outcome {
	struct pg_report report;
	double error;		/* the shown figure less the true charge */
	double charge_c;
	bool has_stopped;
};

static struct outcome outlive_glitch(struct run *run, const struct life_event *glitch, s64 length_us)
{
	struct outcome outcome;
	s64 from_nc;

	run->has_stopped = false;
	run->glitch = *glitch;
	if (run->power == POWER_ON)
		sim_board_kick(&run->board);
	run_pass(run, length_us);
	run->glitch.what = FAULT_NONE;
	run_pass(run, RECOVERY_US);
	outcome.report = run->board.report;
	outcome.error = outcome.report.capacity_percent - sim_board_true_percent(&run->board);
	from_nc = run->board.world.moved_nc;
	run_pass(run, COMPARED_US);
	outcome.charge_c = (double)(run->board.world.moved_nc - from_nc) * 1e6 / COMPARED_US /
			   run_1c_na(run);
	outcome.has_stopped = run->has_stopped;
	return outcome;
}

/* The same minutes are lived twice, first with no glitch. */
static void suffer_glitch(struct run *run, const struct life_event *event, s64 length_us)
{
	struct run *before = begin_trial(run);
	struct outcome plain, upset;

	plain = outlive_glitch(run, &(struct life_event) {}, length_us);
	end_trial(run, before);
	upset = outlive_glitch(run, event, length_us);
	if (plain.has_stopped || upset.has_stopped || run->fault.what)
		return;
	if (upset.report.health != plain.report.health && plain.report.health == PG_HEALTH_GOOD)
		run_break(run, NOTHING_LATCHES, EXCUSE_NONE, "the health is not Good, with fault %s",
			  pg_sensor_fault_names[upset.report.sensor_fault]);
	if (plain.charge_c > 0.02 && upset.charge_c < plain.charge_c / 4 &&
	    sim_board_true_percent(&run->board) < run->limits.end_percent - 10)
		run_break(run, NOTHING_LATCHES, EXCUSE_NONE, "the cell takes %.3f C instead of %.3f C",
			  upset.charge_c, plain.charge_c);
	if (fabs(upset.error) > fabs(plain.error) + max(plain.report.margin_percent, 5))
		run_break(run, NOTHING_LATCHES, EXCUSE_NONE, "it shows %d %% instead of %d %%",
			  upset.report.capacity_percent, plain.report.capacity_percent);
}

/* Returns the mean error of the shown figure. */
static double run_down(struct run *run)
{
	s64 until_us = now_us(run) + DRAIN_MOST_US;

	run->has_stopped = false;
	run->watch.error_sum = 0;
	run->watch.errors = 0;
	while (!run->has_stopped && now_us(run) < until_us)
		run_pass_slice(run, until_us);
	return run->watch.error_sum / fmax(run->watch.errors, 1);
}

/* From the second discharge of a cell, a gauge that has learned nothing is given it first. */
static void drain(struct run *run, s64 length_us)
{
	bool is_whole = run->power == POWER_ON && run->board.report.status == PG_STATUS_FULL;
	double fresh_error = INFINITY, error;
	struct run *before;

	run_set_source(run, 0);
	if (is_whole && run->discharges && !run->fault.what) {
		before = begin_trial(run);
		pg_manager_request(&run->board.manager, PG_REQUEST_RESET);
		fresh_error = run_down(run);
		end_trial(run, before);
	}
	error = run_down(run);
	run->discharges += is_whole;
	if (error > fresh_error + LEARNING_HARM_POINTS)
		run_break(run, LEARNING_DOES_NO_HARM, EXCUSE_NONE,
			  "it is off by %.1f points, and by %.1f with nothing learned", error,
			  fresh_error);
	run_pass(run, length_us);
}

static void change(struct run *run, const struct life_event *event)
{
	struct sim_source *source = &run->board.world.source;

	if (event->kind == EVENT_WEATHER) {
		run->weather_mdegc = (s64)(event->size * 1000);
	} else if (event->kind == EVENT_LOAD) {
		run_set_load(run, event->size);
		run->watch.sudden_us = now_us(run);
		run->watch.outage_us = 0;
	} else if (event->kind == EVENT_FAULT) {
		run->fault = *event;
		run->fault_us = now_us(run);
		if (event->what == FAULT_CHIP_RUNS_ON && source->kind == SIM_SOURCE_CHARGER)
			source->voltage_uv += source->voltage_uv / 6;
	} else {
		if (event->kind == EVENT_CHARGE_LIMIT)
			run->limits.end_percent = (int)event->size;
		else if (event->kind == EVENT_SHUTDOWN_AT)
			run->shutdown_percent = (int)event->size;
		else if (run->spec->charger == PG_CHARGER_AUTONOMOUS)
			run->limits.behaviour = event->what;
		else if (run->spec->charger)
			run->limits.behaviour = min(event->what, (int)PG_BEHAVIOUR_INHIBIT);
		run->watch.was_normal = false;
		if (run->power == POWER_ON)
			run_write_settings(run);
	}
}

static void play(struct run *run, const struct life_event *event)
{
	s64 length_us = (s64)(event->seconds * 1e6), until_us = now_us(run) + length_us;

	switch (event->kind) {
	case EVENT_MAINS:
	case EVENT_OUTAGE:
		run_set_source(run, event->kind == EVENT_MAINS);
		run_pass(run, length_us);
		break;
	case EVENT_WEAK:
		run_set_source(run, event->size * run_mean_load_na(run) /
				(double)run->board.world.source.current_na);
		run_pass(run, length_us);
		break;
	case EVENT_DRAIN:
		drain(run, length_us);
		break;
	case EVENT_FLICKER:
		flicker(run, event, until_us);
		break;
	case EVENT_SUN:
		shine(run, event, until_us);
		break;
	case EVENT_STANDBY:
		stand_by(run, event, until_us);
		break;
	case EVENT_SUSPEND:
		suspend(run, length_us);
		break;
	case EVENT_REBOOT:
	case EVENT_CRASH:
		restart(run, event->kind == EVENT_REBOOT, length_us);
		break;
	case EVENT_NO_CELL:
		swap_cell(run, event, length_us);
		break;
	case EVENT_GLITCH:
		suffer_glitch(run, event, length_us);
		break;
	default:
		change(run, event);
	}
}

void life_live(const struct life *life, struct life_verdict *verdict, FILE *trace)
{
	struct run *run = calloc(1, sizeof(*run));
	int i;

	if (!run)
		abort();
	run_build(run, &life->board);
	run->trace = trace;
	run->watch.unwarned_us = -SIM_DAY;
	run->watch.upset_us = -SIM_DAY;
	run->watch.misread_us = -SIM_DAY;
	if (life->count && life->events[0].kind != EVENT_MAINS)
		run_set_source(run, 0);
	run_boot(run);
	for (i = 0; i < life->count; i++) {
		if (trace)
			life_print_event(&life->events[i], trace);
		play(run, &life->events[i]);
	}
	promises_check_end(run);
	*verdict = run->verdict;
	verdict->days = (double)now_us(run) / (double)SIM_DAY;
	free(run);
}
