// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "scenes.h"

struct rig_board *rig_scene_link(const struct pg_profile *profile, enum pg_law law)
{
	struct rig_board *board = rig_board_new("li-ion", PG_LI_ION, 1000 * RIG_MAH, 1);

	board->profile = profile ? *profile : board->profile;
	rig_cell_set_soc(&board->world.cell, 0);
	board->world.source.kind = RIG_SOURCE_LINK;
	board->world.source.current_na = 1600 * RIG_MA;
	board->voltmeter = (struct rig_sensor) { .noise = 300, .step = 1250 };
	board->senses_input = true;
	board->config.charger = (struct pg_charger_config) {
		.kind = PG_CHARGER_REGULATED, .law = law, .voltage_max_uv = 4100000,
		.current_max_na = 500 * RIG_MA, .source_na = 1600 * RIG_MA,
	};
	return board;
}

struct rig_board *rig_scene_button(s64 light_na)
{
	struct rig_board *board = rig_board_new("nimh-button", PG_NIMH, 62 * RIG_MAH / 10, 1);
	struct rig_source *source = &board->world.source;

	/* The thesis's Table 3.6: two junctions in series, of ideality 1.5. */
	rig_source_make_panel(source, 1600000, 4300000);
	source->series_uohm = 80 * RIG_PPM;
	source->shunt_uohm = 2500 * RIG_PPM;
	source->thermal_uv = 2 * 38500LL;
	source->strength_ppm = rig_scale(light_na, RIG_PPM, source->current_na);

	/* The thesis starts there, and its comparators and logic draw 130 uA. */
	rig_cell_set_soc(&board->world.cell, -100000);
	board->world.leak_na = 130000;
	board->world.load.base_na = 120000;
	board->voltmeter = (struct rig_sensor) { .noise = 300, .step = 500 };
	board->ammeter = (struct rig_sensor) { .noise = 2000, .step = 1000 };
	board->senses_panel = true;
	board->config.charger.kind = PG_CHARGER_DIRECT;
	board->config.supervisor.has_switch = true;
	return board;
}

struct rig_board *rig_scene_tiny(s64 resistance_uohm)
{
	struct rig_board *board = rig_board_new("thin-film", PG_LI_ION, 2 * RIG_MAH / 1000, 1);
	struct rig_cell *cell = &board->world.cell;

	rig_cell_set_soc(cell, 600000);
	cell->resistance_ppm = rig_scale(resistance_uohm, RIG_PPM,
					 rig_cell_resistance_uohm(cell, 1000));
	board->world.pulse_na = 4000;
	board->voltmeter = (struct rig_sensor) { .noise = 500, .step = 1000 };
	board->current_sense = RIG_CURRENT_NONE;
	board->config.gauge.cutoff_uv = 3200000;
	board->config.gauge.peak_na = 11000;
	board->config.pulse = (struct pg_pulse_config) {
		.method = PG_PULSE_EXTRAPOLATION, .added_na = 4000, .adjustable = true,
	};
	board->config.supervisor.has_switch = true;
	return board;
}

struct rig_dark_week rig_scene_dark_week(bool supervised)
{
	struct rig_board *board = rig_board_new("li-ion", PG_LI_ION, 3000 * RIG_MAH, 1);
	struct rig_world *world = &board->world;
	struct rig_dark_week week = {};
	s64 minute;

	world->load.base_na = 120 * RIG_MA;
	world->boot_na = 600 * RIG_MA;
	world->boot_us = 30 * RIG_SECOND;
	world->brownout_uv = 3300000;
	world->source.kind = RIG_SOURCE_CHARGER;
	world->source.current_na = 300 * RIG_MA;
	world->source.voltage_uv = 4200000;
	world->source.strength_ppm = 0;
	board->config.gauge.cutoff_uv = 3300000;
	board->config.gauge.peak_na = 600 * RIG_MA;
	board->config.gauge.reserve_ppm = 30000;
	board->config.supervisor = (struct pg_supervisor_config) {
		.has_switch = supervised, .restart_ppm = 50000,
	};
	rig_board_boot(board);

	for (minute = -5LL * 24 * 60; minute < 8LL * 60; minute++) {
		bool was_running = world->running;

		world->source.strength_ppm = clamp(minute * RIG_PPM / 180, 0LL, RIG_PPM);
		rig_board_run(board, RIG_MINUTE);
		if (was_running != world->running)
			*(was_running ? &week.stop_percent : &week.restart_percent) =
				rig_board_true_percent(board);
	}
	week.boots = world->boots;
	week.brownouts = world->brownouts;
	week.running = world->running;
	free(board);
	return week;
}
