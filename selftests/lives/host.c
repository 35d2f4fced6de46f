// SPDX-License-Identifier: GPL-2.0-only
/* Lets time pass on a life's board, and plays the parts of the kernel, udev and the owner. */
#include <math.h>

#include "run.h"

#define SHUTDOWN_US		(20 * SIM_SECOND)
/* A board with a cut starts this long after its source is back, and any other when the owner comes. */
#define RESTART_US		(10 * SIM_SECOND)
#define OWNER_COMES_US		(10 * SIM_MINUTE)
#define SLICE_US		(5 * SIM_SECOND)
#define UNWATCHED_SLICE_US	SIM_MINUTE
#define WEATHER_MDEGC_PER_MIN	500

static void trace_state(struct run *run, s64 voltage_uv)
{
	static const char *const statuses[] = { "Unknown", "Charging", "Discharging", "Not charging",
						"Full" };
	static const char *const powers[] = { "on", "asleep", "shutting down", "off" };
	const struct sim_board *board = &run->board;
	const struct pg_report *report = &board->report;

	if (report->status == run->traced.status && report->health == run->traced.health &&
	    report->sensor_fault == run->traced.sensor_fault && run->power_us <= run->traced_us &&
	    report->level == run->traced.level && now_us(run) < run->traced_us + 10 * SIM_MINUTE)
		return;
	run->traced = *report;
	run->traced_us = now_us(run);
	fprintf(run->trace,
		"%9.0f s  %.3f V %+.3f C %5.1f %%, %s | %3d %% +-%-2d (soc %.0f) %s, fault %s, charger %s\n",
		(double)now_us(run) / 1e6, (double)voltage_uv / 1e6 / run->spec->cells,
		(double)board->world.current_na / run_1c_na(run),
		(double)sim_cell_soc_ppm(&board->world.cell) / 1e4,
		board->world.switched_on || run->power ? powers[run->power] : "load off",
		report->capacity_percent, report->margin_percent, (double)report->soc_ppm / 1e4,
		report->present ? statuses[report->status] : "absent",
		pg_sensor_fault_names[report->sensor_fault],
		board->decisions.charge.enabled ? "on" : "off");
}

void run_set_power(struct run *run, enum run_power power)
{
	run->power = power;
	run->power_us = now_us(run);
	run->board.world.switched_on = power == POWER_ON || power == POWER_SHUTTING_DOWN;
}

void run_write_settings(struct run *run)
{
	struct pg_user_settings settings = pg_manager_settings(&run->board.manager);

	settings.charge = run->limits;
	settings.alert_percent = run->shutdown_percent;
	pg_manager_set_settings(&run->board.manager, &settings);
	sim_board_kick(&run->board);
}

static void save_state(struct run *run)
{
	run->state_size = pg_state_encode(&run->board.manager, run->state);
	run->saved_uevents = run->board.uevents;
}

void run_boot(struct run *run)
{
	run_set_power(run, POWER_ON);
	sim_world_run(&run->board.world, now_us(run));
	run->watch.sudden_us = now_us(run);
	run->limits.behaviour = PG_BEHAVIOUR_AUTO;
	sim_board_boot(&run->board);
	if (run->state_size && pg_state_restore(&run->board.manager, run->state, run->state_size))
		run_break(run, COMES_BACK, EXCUSE_NONE, "its own saved state is refused");
	run_write_settings(run);
}

void run_halt(struct run *run)
{
	if (run->power != POWER_OFF) {
		save_state(run);
		sim_board_off(&run->board, 0);
	}
	run_set_power(run, POWER_OFF);
}

/* The pins float, and the board's resistors pull them to where only a chip charges. */
void run_lose_power(struct run *run)
{
	struct sim_source *source = &run->board.world.source;

	source->enabled = source->kind == SIM_SOURCE_CHARGER;
	source->setting_ppm = SIM_PPM;
	source->connected = true;
	run_set_power(run, POWER_OFF);
}

static void follow_power(struct run *run, bool has_died)
{
	const struct sim_board *board = &run->board;
	s64 wait_us = run->spec->cut ? RESTART_US : OWNER_COMES_US;
	bool has_source = sim_source_strength_ppm(&board->world.source, now_us(run)) > 0;

	if (!has_source)
		run->fed_us = now_us(run);
	if (has_died) {
		run_lose_power(run);
	} else if (run->power == POWER_ON && board->decisions.power_off) {
		promises_check_stop(run);
		run_set_power(run, POWER_SHUTTING_DOWN);
	} else if (run->power == POWER_SHUTTING_DOWN && now_us(run) >= run->power_us + SHUTDOWN_US) {
		run_halt(run);
	} else if (run->power == POWER_OFF && now_us(run) > max(run->fed_us, run->power_us) + wait_us) {
		run_boot(run);
	} else if (run->power == POWER_ON && board->uevents != run->saved_uevents) {
		save_state(run);
	}
	run->has_stopped |= run->power != POWER_ON || !board->world.switched_on;
}

void run_pass_slice(struct run *run, s64 until_us)
{
	struct sim_board *board = &run->board;
	struct sim_world *world = &board->world;
	bool runs = run->power == POWER_ON || run->power == POWER_SHUTTING_DOWN;
	s64 length_us = min(until_us - now_us(run), runs ? SLICE_US : UNWATCHED_SLICE_US);
	s64 most_mdegc, voltage_uv;
	bool has_died;

	/* A board dies at the end of a burst, so the voltage is also looked at just before one ends. */
	if (runs)
		length_us = min3(length_us, max(board->due_us - now_us(run), 1LL),
				 sim_load_next_change_us(&world->load, now_us(run) + 1) - 1 - now_us(run));
	if (run->fault.what == FAULT_ENABLE_INVERTED) {
		world->source.enabled = !board->decisions.charge.enabled;
		world->source.setting_ppm = SIM_PPM;
	}
	if (run->has_no_cell)
		world->source.enabled = false;
	most_mdegc = WEATHER_MDEGC_PER_MIN * length_us / SIM_MINUTE + 1;
	world->ambient_mdegc += clamp(run->weather_mdegc - world->ambient_mdegc, -most_mdegc,
				      most_mdegc);
	if (runs)
		sim_board_run(board, length_us);
	else
		sim_world_run(world, now_us(run) + length_us);
	voltage_uv = world->cells * sim_cell_voltage_uv(&world->cell, world->current_na);
	run->limits.behaviour = board->manager.charger.user_limits.behaviour;
	has_died = promises_check(run, voltage_uv);
	if (run->trace)
		trace_state(run, voltage_uv);
	if (run->power != POWER_ASLEEP)
		follow_power(run, has_died);
}

void run_pass(struct run *run, s64 length_us)
{
	s64 until_us = now_us(run) + length_us;

	while (now_us(run) < until_us)
		run_pass_slice(run, until_us);
}

void run_set_source(struct run *run, double strength)
{
	struct sim_source *source = &run->board.world.source;
	s64 strength_ppm = (s64)(fmin(strength, 1) * 1e6), before_ppm = source->strength_ppm;

	source->strength_ppm = strength_ppm;
	if (strength_ppm < before_ppm && now_us(run) > run->watch.drained_us + 5 * SIM_MINUTE)
		run->watch.sudden_us = now_us(run);
	/* The pin has an interrupt. */
	if (run->spec->pin && run->power == POWER_ON && !strength_ppm != !before_ppm)
		sim_board_kick(&run->board);
}
