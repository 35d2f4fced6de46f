// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "board.h"

#define SETTLE_US	300
#define REST_US		1000

struct sim_board *sim_board_new(const char *cell, enum pg_chemistry chemistry, s64 capacity_nc,
				int cells)
{
	struct sim_board *board = calloc(1, sizeof(*board));

	if (!board || !sim_cell_kind(cell))
		abort();
	sim_world_init(&board->world, sim_cell_kind(cell), capacity_nc, cells);
	pg_profile_generic(&board->profile, chemistry, capacity_nc, cells);
	board->voltmeter = (struct sim_sensor) { .noise = 1500, .step = 4000 };
	board->ammeter = (struct sim_sensor) { .offset = 200000, .noise = 200000, .step = 100000 };
	board->thermometer = (struct sim_sensor) { .noise = 100, .step = 100 };
	board->current_sense = SIM_CURRENT_INSTANT;
	board->has_thermometer = true;
	return board;
}

static s64 read_voltage_uv(struct sim_board *board)
{
	return sim_sense(&board->voltmeter, sim_world_voltage_uv(&board->world),
			 &board->world.seed);
}

static void read_sensors(struct sim_board *board, struct pg_readings *readings)
{
	struct sim_world *world = &board->world;
	struct pg_sample *sample = &readings->sample;
	s64 current_na;

	sample->time_us = world->time_us;
	sample->voltage_uv = pg_valid(read_voltage_uv(board));

	current_na = board->current_sense == SIM_CURRENT_LOAD_SIDE ? -world->load_na :
		     world->current_na;
	if (board->current_sense == SIM_CURRENT_AVERAGED && world->time_us > board->read_us &&
	    !sample->asleep_us)
		current_na = sim_scale(world->moved_nc - board->read_nc, SIM_SECOND,
				       world->time_us - board->read_us);
	if (board->current_sense && board->decisions.counter_on)
		sample->current_na = pg_valid(sim_sense(&board->ammeter, current_na, &world->seed));
	board->read_us = world->time_us;
	board->read_nc = world->moved_nc;

	if (board->has_thermometer)
		sample->temp_mdegc = pg_valid(sim_sense(&board->thermometer, world->cell.temp_mdegc,
							&world->seed));
	if (board->senses_input)
		sample->input_online = pg_valid(sim_source_strength_ppm(&world->source,
									world->time_us) > 0);
	if (board->senses_panel)
		readings->input_uv = pg_valid(sim_source_voltage_uv(&world->source, world->time_us,
								    sample->voltage_uv.value));
	readings->counts = board->counts;
	if (board->tamper)
		board->tamper(board, readings);
}

static void drive_charger(struct sim_board *board, const struct pg_charge_output *charge)
{
	struct sim_source *source = &board->world.source;

	if (!board->config.charger.kind)
		return;
	source->enabled = charge->enabled;
	source->setting_ppm = charge->setting_ppm;
	source->connected = charge->input_on;
}

/* Returns whether an edge came that the gauge wants to be woken for. */
static bool advance_world(struct sim_board *board, s64 until_us)
{
	struct sim_world *world = &board->world;
	unsigned int edges = sim_world_advance(world, until_us);

	if (edges & SIM_EDGE_EVENT && board->config.counter.events == PG_EVENTS_EDGE)
		pg_counts_add_event(&board->counts, world->time_us, 0);
	if (edges & SIM_EDGE_TICK) {
		board->counts.ticks += world->tick_charging ? -1 : 1;
		board->counts.tick_us = world->time_us;
	}
	return (edges & SIM_EDGE_EVENT && board->decisions.wake_on_event) ||
	       (edges & SIM_EDGE_TICK && board->decisions.wake_on_tick);
}

static void wait_us(struct sim_board *board, s64 length_us)
{
	s64 until_us = board->world.time_us + length_us;

	while (board->world.time_us < until_us)
		advance_world(board, until_us);
}

static s64 take_capture(struct sim_board *board, struct pg_impedance *result)
{
	const struct pg_pulse_plan *plan = &board->decisions.plan;
	int length = plan->count / PG_PULSE_PERIODS, i;
	s64 half_step_us = plan->period_us / length / 2;
	s64 added_na = plan->config.added_na;
	struct pg_complex scratch[PG_PULSE_SAMPLES];
	s32 voltage_uv[PG_PULSE_SAMPLES];
	struct pg_capture capture = pg_pulse_capture(plan, voltage_uv, added_na);

	for (i = -length; i < plan->count; i++) {
		board->world.pulse_ppm = (i + length) % length < length / 2 ? SIM_PPM : 0;
		wait_us(board, half_step_us);
		voltage_uv[max(i, 0)] = (s32)read_voltage_uv(board);
		wait_us(board, half_step_us);
	}
	pg_impedance_analyse(&capture, scratch, result);
	return sim_scale(added_na, plan->period_us * (PG_PULSE_PERIODS + 1) / 2, SIM_SECOND);
}

static s64 extrapolate(struct sim_board *board, struct pg_impedance *result)
{
	struct pg_extrapolation ile = board->decisions.plan.extrapolation;
	s64 before_uv, loaded_uv;

	do {
		before_uv = read_voltage_uv(board);
		board->world.pulse_ppm = ile.level_ppm;
		wait_us(board, SETTLE_US);
		loaded_uv = read_voltage_uv(board);
		board->world.pulse_ppm = 0;
		wait_us(board, REST_US);
	} while (!pg_extrapolation_add(&ile, before_uv, loaded_uv, read_voltage_uv(board), result));
	return pg_extrapolation_drawn_nc(&ile, SETTLE_US);
}

static void step_board(struct sim_board *board, struct pg_readings *readings)
{
	struct pg_manager *manager = &board->manager;
	struct pg_decisions *decisions = &board->decisions;
	struct pg_impedance result;
	s64 drawn_nc;

	read_sensors(board, readings);
	pg_manager_step(manager, readings, &board->report, decisions);
	board->wakeups++;
	board->due_us = board->world.time_us + decisions->next_us;
	board->world.counter_on = decisions->counter_on;
	drive_charger(board, &decisions->charge);
	if (board->config.supervisor.has_switch)
		board->world.switched_on = decisions->load_on;

	if (decisions->measure) {
		if (board->config.pulse.method == PG_PULSE_IMPEDANCE)
			drawn_nc = take_capture(board, &result);
		else
			drawn_nc = extrapolate(board, &result);
		pg_manager_measured(manager, &decisions->plan, &result, drawn_nc);
		board->read_us = board->world.time_us;
		board->read_nc = board->world.moved_nc;
		board->due_us = board->world.time_us + PG_PULSE_RECOVERY_US;
	}
	if (!decisions->gauged)
		return;

	if (pg_report_matters(&board->report, &board->notified)) {
		board->notified = board->report;
		board->uevents++;
	}
	if (board->observe)
		board->observe(board);
}

void sim_board_kick(struct sim_board *board)
{
	step_board(board, &(struct pg_readings) { .urgent = true });
}

void sim_board_boot(struct sim_board *board)
{
	host_manager_init(&board->manager, &board->memory, &board->profile, &board->config);
	board->decisions = (struct pg_decisions) { .counter_on = true };
	board->counts = (struct pg_counts) { .state = PG_VALID };
	board->read_us = board->world.time_us;
	drive_charger(board, &board->manager.charger.output);
	sim_board_kick(board);
}

void sim_board_run(struct sim_board *board, s64 length_us)
{
	s64 until_us = board->world.time_us + length_us;

	while (board->world.time_us < until_us)
		if (advance_world(board, min(board->due_us, until_us)) ||
		    board->world.time_us >= board->due_us)
			step_board(board, &(struct pg_readings) {});
}

void sim_board_fall_asleep(struct sim_board *board)
{
	step_board(board, &(struct pg_readings) { .suspending = true });
	board->world.host_asleep = true;
}

void sim_board_wake(struct sim_board *board, s64 asleep_us)
{
	board->world.host_asleep = false;
	if (board->config.counter.events == PG_EVENTS_RESUME)
		pg_counts_add_event(&board->counts, board->world.time_us, 0);
	step_board(board, &(struct pg_readings) { .sample.asleep_us = asleep_us });
}

void sim_board_suspend(struct sim_board *board, s64 length_us)
{
	struct pg_counts awake;

	sim_board_fall_asleep(board);
	awake = board->counts;
	wait_us(board, length_us);
	if (!board->config.counter.counts_asleep)
		board->counts = awake;
	sim_board_wake(board, length_us);
}

void sim_board_off(struct sim_board *board, s64 length_us)
{
	pg_manager_set_failsafe(&board->manager, PG_ABSENCE_FINAL, &board->decisions);
	drive_charger(board, &board->decisions.charge);
	wait_us(board, length_us);
}

double sim_board_true_percent(const struct sim_board *board)
{
	return (double)clamp(sim_cell_soc_ppm(&board->world.cell), 0LL, SIM_PPM) / 1e4;
}

double sim_board_error(const struct sim_board *board)
{
	return (double)board->report.soc_ppm / 1e4 - sim_board_true_percent(board);
}
