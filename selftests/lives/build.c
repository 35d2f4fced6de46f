// SPDX-License-Identifier: GPL-2.0-only
/* Builds the simulated board of a life, and spoils its readings while a fault lasts. */
#include <math.h>
#include <stdlib.h>

#include "run.h"

#define GASSING_MV	2230
#define TICKS_IN_A_CELL	15000

/* The ends stay where they are, since the charger and the cut-off are chosen by them. */
static void bend_curve(struct sim_cell_kind *kind, const struct life_board *spec)
{
	int i;

	for (i = 1; i < SIM_CURVE_POINTS - 1; i++) {
		double angle = M_PI * i / (SIM_CURVE_POINTS - 1);
		double mv = kind->rest_mv[i] + spec->bend_mv * sin(angle) +
			    spec->twist_mv * sin(2 * angle);

		kind->rest_mv[i] = (u16)fmax(round(mv), kind->rest_mv[i - 1] + 1);
	}
}

void run_set_load(struct run *run, double load)
{
	const struct life_board *spec = run->spec;

	run->load = load;
	run->board.world.load = (struct sim_load) {
		.base_na = (s64)(load * spec->load_c * run_1c_na(run)),
		.burst_na = (s64)(spec->burst_c * run_1c_na(run)),
		.burst_us = (s64)(spec->burst_s * 1e6),
		.burst_period_us = spec->burst_c ? (s64)(spec->burst_every_s * 1e6) : 0,
	};
}

static void build_source(struct run *run)
{
	const struct life_board *spec = run->spec;
	struct pg_charger_config *charger = &run->board.config.charger;
	struct sim_source *source = &run->board.world.source;
	s64 charge_uv = (s64)(run->make->charge_v * 1e6 * spec->cells);
	s64 current_na = (s64)(spec->charge_c * run_1c_na(run) + 1.5 * run_mean_load_na(run));

	charger->kind = (int)spec->charger;
	charger->law = (int)spec->law;
	charger->switches_input = charger->kind == PG_CHARGER_AUTONOMOUS;
	source->current_na = current_na;
	if (charger->kind == PG_CHARGER_DIRECT) {
		sim_source_make_panel(source, charge_uv * 3 / 2, current_na);
	} else if (charger->kind == PG_CHARGER_REGULATED) {
		/* A weak link is one whose coils lie apart, so more is declared than it gives. */
		source->kind = SIM_SOURCE_LINK;
		charger->source_na = max_t(s64, current_na, run_1c_na(run));
		charger->current_max_na = (s64)(fmin(run->make->most_c, 0.5) * run_1c_na(run));
	} else {
		source->kind = SIM_SOURCE_CHARGER;
		source->term_na = (s64)(fmin(spec->charge_c / 5, 0.05) * run_1c_na(run));
		/* Chips for lead-acid and NiMH float the cell below its highest voltage. */
		source->voltage_uv = run->make->chemistry == PG_LEAD_ACID ? charge_uv / 240 * 227 :
				     run->make->chemistry == PG_NIMH ? charge_uv / 150 * 147 :
				     charge_uv;
	}
}

static void spoil(struct run *run, const struct life_event *fault, struct pg_readings *readings)
{
	struct pg_sample *sample = &readings->sample;
	enum life_fault what = fault->what;

	if (what == FAULT_BUS_FAILS)
		sample->voltage_uv.state = PG_FAILED;
	if ((what == FAULT_BUS_FAILS || what == FAULT_CURRENT_FAILS) && sample->current_na.state)
		sample->current_na.state = PG_FAILED;
	if (what == FAULT_VOLTAGE_SCALED)
		sample->voltage_uv.value = (s64)((double)sample->voltage_uv.value * fault->size);
	if (what == FAULT_VOLTAGE_FROZEN && run->frozen_uv)
		sample->voltage_uv.value = run->frozen_uv;
	if (what == FAULT_CURRENT_SCALED)
		sample->current_na.value = (s64)((double)sample->current_na.value * fault->size);
	if (what == FAULT_THERMOMETER_FAILS && sample->temp_mdegc.state)
		sample->temp_mdegc.state = PG_FAILED;
	if (what == FAULT_THERMOMETER_READS)
		sample->temp_mdegc.value = (s64)(fault->size * 1000);
	if (what == FAULT_PIN_READS)
		sample->input_online.value = fault->size != 0;
}

/* A charger goes on probing an empty holder, whose voltage then wanders. */
static s64 empty_holder_uv(struct run *run)
{
	struct sim_world *world = &run->board.world;
	s64 top_uv = world->source.voltage_uv;

	if (sim_uniform_ppm(&world->seed) < SIM_PPM / 7)
		return top_uv;
	return top_uv / 7 * 4 + sim_scale(top_uv / 5, sim_uniform_ppm(&world->seed), SIM_PPM);
}

static void tamper(struct sim_board *board, struct pg_readings *readings)
{
	struct run *run = board->context;

	if (run->has_no_cell)
		readings->sample.voltage_uv.value = empty_holder_uv(run);
	spoil(run, &run->fault, readings);
	spoil(run, &run->glitch, readings);
	run->frozen_uv = readings->sample.voltage_uv.value;
}

static void build_sensors(struct run *run)
{
	const struct life_board *spec = run->spec;
	struct sim_board *board = &run->board;
	s64 step_na = (s64)(spec->step_c * run_1c_na(run));

	board->voltmeter = (struct sim_sensor) {
		.gain_error_ppm = (s64)(spec->gain_percent * 1e4),
		.noise = (s64)(spec->noise_mv * spec->cells * 1e3),
		.step = (s64)(spec->step_mv * spec->cells * 1e3),
	};
	board->ammeter = (struct sim_sensor) {
		.offset = (s64)(spec->offset_c * run_1c_na(run)),
		.gain_error_ppm = (s64)(spec->current_gain_percent * 1e4),
		.noise = step_na,
		.step = step_na,
	};
	board->thermometer = (struct sim_sensor) { .noise = 100, .step = 100 };
	board->current_sense = spec->ammeter == AMMETER_TICKS ? SIM_CURRENT_NONE : (int)spec->ammeter;
	board->config.load_side = spec->ammeter == AMMETER_LOAD;
	if (spec->ammeter == AMMETER_TICKS) {
		board->world.tick_nc = board->world.cell.rated_nc / TICKS_IN_A_CELL;
		board->config.counter.kind = PG_COUNTER_TICKS;
		board->config.counter.tick_nc = board->world.tick_nc;
	}
	board->has_thermometer = spec->thermometer != 0;
	board->senses_input = spec->pin != 0;
	board->senses_panel = spec->panel_voltage != 0;
	board->tamper = tamper;
	board->context = run;
}

void run_build(struct run *run, const struct life_board *spec)
{
	s64 capacity_nc = (s64)(spec->mah * (double)SIM_MAH);
	struct sim_board *board = &run->board;
	enum pg_chemistry chemistry;

	run->spec = spec;
	run->make = &life_makes[(int)spec->cell];
	run->kind = *sim_cell_kind(life_cell_names[(int)spec->cell]);
	bend_curve(&run->kind, spec);
	/* A full lead-acid cell gasses, and its voltage soars with next to no charge stored. */
	if (spec->cell == CELL_LEAD_ACID)
		run->kind.rest_mv[SIM_CURVE_POINTS - 1] = GASSING_MV;
	sim_world_init(&board->world, &run->kind, capacity_nc, (int)spec->cells);
	board->world.seed = (u64)spec->seed;
	board->world.cell.resistance_ppm = (s64)(spec->resistance * 1e6);
	sim_cell_set_soc(&board->world.cell, (s64)(spec->percent * 1e4));

	chemistry = run->make->chemistry;
	if (spec->other_family && spec->cell <= CELL_LIPO)
		chemistry = chemistry == PG_LIPO ? PG_LI_ION : PG_LIPO;
	pg_profile_generic(&board->profile, chemistry,
			   min((s64)(spec->label * (double)capacity_nc), PG_CAPACITY_MAX_NC),
			   (int)spec->cells);
	board->config.gauge.cutoff_uv = (s64)(spec->cutoff_v * 1e6 * spec->cells);
	board->config.gauge.grace_us = PG_GRACE_US;
	board->config.supervisor.has_switch = spec->load_switch != 0;
	board->config.supervisor.restart_ppm = spec->load_switch ? 100000 : 0;
	board->config.supervisor.powers_off = !spec->load_switch;
	run_set_load(run, 1);
	build_source(run);
	build_sensors(run);
	run->limits.end_percent = 100;
	run->weather_mdegc = board->world.ambient_mdegc;
	run->power = POWER_OFF;
}
