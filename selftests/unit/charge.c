// SPDX-License-Identifier: GPL-2.0-only
/* The charge policy, harvesting and the supervisor, on simulated nodes. */
#include "sim/solar.h"
#include "unit.h"

static enum pg_charge_phase phase(const struct sim_board *board)
{
	return board->manager.charger.phase;
}

static struct sim_board *link_at(int percent)
{
	struct sim_board *board = rig_scene_link(NULL, PG_LAW_TANH);

	sim_cell_set_soc(&board->world.cell, percent * 10000LL);
	return board;
}

static void charge_until_it_ends(struct sim_board *board)
{
	s64 until_us = board->world.time_us + 12 * SIM_HOUR;

	do
		sim_board_run(board, SIM_MINUTE);
	while (phase(board) < PG_CHARGE_DONE && board->world.time_us < until_us);
}

/* The timers are the last resort, so they are tested with the earlier one out of the way. */
static void blind_rise_check(struct sim_board *board, struct pg_readings *readings)
{
	board->manager.charger.checks.rise = (struct pg_rise_check) {};
}

Test(charge, laws_give_their_currents)
{
	struct pg_law_input input = {
		.reference_uv = 4100000, .width_uv = 50000, .limit_na = 1000000,
		.gentleness = PG_ONE / 2,
		.resistance_uohm = 1000,
	};

	for (input.voltage_uv = 3600000; input.voltage_uv <= 4100000; input.voltage_uv += 12500) {
		double law = 1e6 * tanh((4100000 - (double)input.voltage_uv) / 50000);

		expect_near(pg_law_target_na(PG_LAW_TANH, &input), law, 100);
		cr_expect_leq(pg_law_target_na(PG_LAW_SMOOTH, &input),
			      pg_law_target_na(PG_LAW_TANH, &input));
		cr_expect_geq(pg_law_target_na(PG_LAW_CC_CV, &input),
			      pg_law_target_na(PG_LAW_TANH, &input));
	}
}

Test(charge, ends_despite_a_sensor_offset)
{
	int offset_ma;

	for (offset_ma = -60; offset_ma <= 60; offset_ma += 60) {
		struct sim_board *board = link_at(70);

		board->ammeter.offset = offset_ma * SIM_MA;
		sim_board_boot(board);
		charge_until_it_ends(board);
		cr_expect_eq(phase(board), PG_CHARGE_DONE, "with %d mA", offset_ma);
		/* 4.1 V holds 91 per cent. */
		expect_between(sim_board_true_percent(board), 87, 92);
	}
}

Test(charge, begins_again_when_charge_has_gone)
{
	struct sim_board *board = link_at(85);
	struct history history;

	sim_board_boot(board);
	charge_until_it_ends(board);
	watch(board, &history);
	board->world.load.base_na = 50 * SIM_MA;
	sim_board_run(board, 40 * SIM_MINUTE);
	cr_expect_eq(history.output_changes, 0);
	sim_board_run(board, 80 * SIM_MINUTE);
	expect_between(history.output_changes, 1, 2);
}

Test(charge, precharge_gives_up_on_a_shorted_cell)
{
	struct sim_board *board = link_at(-1);

	board->world.leak_na = 100 * SIM_MA;
	board->tamper = blind_rise_check;
	sim_board_boot(board);
	sim_board_run(board, SIM_MINUTE);
	cr_expect_eq(phase(board), PG_CHARGE_PRECHARGE);
	expect_near(board->world.current_na, 100 * SIM_MA, 5 * SIM_MA);
	charge_until_it_ends(board);
	cr_expect_eq(board->report.health, PG_HEALTH_DEAD);
	expect_between(board->world.time_us / 6e7, 45, 47);
	cr_expect(!board->decisions.charge.enabled);
}

Test(charge, cell_that_takes_charge_and_does_not_rise_is_stopped)
{
	struct sim_board *board = link_at(50);

	board->world.leak_na = 490 * SIM_MA;
	sim_board_boot(board);
	while (is_charger_on(board) && board->world.time_us < SIM_HOUR)
		sim_board_run(board, SIM_MINUTE);
	cr_expect_eq(board->report.sensor_fault, PG_FAULT_VOLTAGE_LOW);
	cr_expect(!is_charger_on(board));
}

Test(charge, safety_timer_stops_a_charge_that_never_ends)
{
	struct sim_board *board = link_at(50);

	board->world.leak_na = 490 * SIM_MA;
	board->tamper = blind_rise_check;
	sim_board_boot(board);
	charge_until_it_ends(board);
	cr_expect_eq(board->report.health, PG_HEALTH_TIMER_EXPIRED);
	cr_expect(!board->decisions.charge.enabled);
	expect_near(board->world.time_us / 3.6e9, 6, 0.1);

	pg_manager_request(&board->manager, PG_REQUEST_CHARGE);
	sim_board_run(board, 10 * SIM_SECOND);
	cr_expect(board->decisions.charge.enabled);
}

Test(charge, heat_stops_it_with_hysteresis)
{
	static const s64 steps[][2] = { { 44000, 1 }, { 46000, 0 }, { 43000, 0 }, { 41000, 1 } };
	struct sim_board *board = link_at(50);
	size_t i;

	board->world.ambient_mdegc = 40000;
	sim_world_run(&board->world, 0);
	sim_board_boot(board);
	for (i = 0; i < ARRAY_SIZE(steps); i++) {
		board->world.ambient_mdegc = steps[i][0];
		sim_board_run(board, SIM_MINUTE);
		cr_expect_eq(is_charger_on(board), steps[i][1]);
		cr_expect_eq(board->report.health,
			     steps[i][1] ? PG_HEALTH_GOOD : PG_HEALTH_OVERHEAT);
	}
}

Test(charge, source_that_returns_brings_no_surge)
{
	struct sim_board *board = link_at(50);

	board->senses_input = false;
	board->world.source.strength_ppm = 0;
	sim_board_boot(board);
	sim_board_run(board, SIM_HOUR);
	board->world.source.strength_ppm = SIM_PPM;
	sim_world_voltage_uv(&board->world);
	expect_between(board->world.current_na / 1e6, 0, 1100);
	sim_board_run(board, 5 * SIM_SECOND);
	expect_near(board->world.current_na / 1e6, 500, 10);
}

Test(charge, forced_discharge_never_empties_the_board)
{
	struct sim_board *board = li_ion_board(2600, 10, 500);

	board->config.charger = (struct pg_charger_config) {
		.kind = PG_CHARGER_AUTONOMOUS, .switches_input = true,
	};
	board->config.supervisor.powers_off = true;
	board->senses_input = true;
	plug(board, 1500, 4200000);
	sim_board_boot(board);
	change_setting(board, charge.behaviour, PG_BEHAVIOUR_DISCHARGE);
	while (board->world.time_us < SIM_HOUR) {
		sim_board_run(board, SIM_SECOND);
		cr_assert(!board->decisions.power_off);
	}
	cr_expect_eq(board->report.status, PG_STATUS_CHARGING);
}

static s64 forced_uv;

static void force_voltage(struct sim_board *board, struct pg_readings *readings)
{
	readings->sample.voltage_uv.value = forced_uv;
	readings->input_uv.value = board->world.source.strength_ppm ? 1600000 : 0;
}

/* Seidi's truth table: the charge and the load switch against the cell and the light. */
Test(harvest, switches_follow_the_truth_table)
{
	static const struct {
		s64 cell_uv;
		bool lit;
		bool charges;
		bool feeds;
	} rows[] = {
		{ 950000, false, false, false }, { 950000, true, true, false },
		{ 1250000, false, false, true }, { 1250000, true, true, true },
		{ 1520000, false, false, true }, { 1520000, true, false, true },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		struct sim_board *board = rig_scene_button(rows[i].lit * 2LL * SIM_MA);

		forced_uv = rows[i].cell_uv;
		board->tamper = force_voltage;
		sim_board_boot(board);
		sim_board_run(board, 15 * SIM_SECOND);
		cr_expect_eq(board->decisions.charge.enabled, rows[i].charges, "row %zu", i);
		cr_expect_eq(board->decisions.load_on, rows[i].feeds, "row %zu", i);
	}
}

Test(harvest, nimh_in_endless_light_gets_only_a_trickle)
{
	struct sim_board *board = rig_scene_button(4 * SIM_MA);
	s64 before_nc;

	board->world.leak_na = 0;
	sim_board_boot(board);
	sim_board_run(board, SIM_DAY);
	before_nc = board->world.moved_nc;
	sim_board_run(board, 20 * SIM_HOUR);
	expect_between((board->world.moved_nc - before_nc) / 72e9, 0, 6.2 / 33);
	cr_expect_gt(sim_board_true_percent(board), 95);
	cr_expect_eq(board->report.status, PG_STATUS_FULL);
}

Test(harvest, flat_nimh_revives_in_weak_light)
{
	int light_ma;

	for (light_ma = 1; light_ma <= 2; light_ma++) {
		struct sim_board *board = rig_scene_button(light_ma * SIM_MA);

		sim_board_boot(board);
		sim_board_run(board, 4 * SIM_HOUR);
		cr_expect_eq(board->report.sensor_fault, PG_FAULT_NONE, "%d mA", light_ma);
		cr_expect_gt(sim_board_true_percent(board), 5, "%d mA", light_ma);
	}
}

Test(harvest, is_accounted_by_either_sensor_and_forecasts_the_end)
{
	static const enum sim_current_sense senses[] = { SIM_CURRENT_AVERAGED,
							 SIM_CURRENT_LOAD_SIDE };
	size_t i;
	int day;

	for (i = 0; i < ARRAY_SIZE(senses); i++) {
		struct sim_board *board = li_ion_board(3000, 95, 40);
		struct sim_light light = { .sun_us = 10 * SIM_HOUR };
		struct sim_solar_day total = {}, today;
		double forecast_days;

		cr_assert(!rig_lab_calibrate(board));
		sim_solar_equip(board, 100 * SIM_MA, 3300000, 100 * SIM_MA);
		board->current_sense = senses[i];
		board->config.load_side = senses[i] == SIM_CURRENT_LOAD_SIDE;
		sim_board_boot(board);
		for (day = 0; day < 4; day++) {
			today = sim_solar_run_day(board, &light);
			sim_solar_add(&total, &today);
		}
		expect_near((double)total.harvested_nc / (double)total.supplied_nc, 1, 0.05);

		forecast_days = (double)details_of(board).forecast_empty_sec / 86400;
		for (day = 0; day < 10 && sim_solar_run_day(board, &light).up_us == SIM_DAY; day++)
			;
		expect_near(forecast_days, day + 0.3, 1);
	}
}

Test(supervisor, tiny_cell_never_oscillates)
{
	int kohm;

	for (kohm = 16; kohm <= 54; kohm += 19) {
		struct sim_board *board = rig_scene_tiny(kohm * 1000LL * SIM_PPM);

		sim_board_boot(board);
		sim_board_run(board, 10 * SIM_SECOND);
		expect_between((board->manager.supervisor.enable_uv - 3200000) / 1e3 - kohm * 11, 0,
			       77);
		board->world.load.base_na = 11000;
		sim_board_run(board, SIM_HOUR);
		cr_expect(!board->decisions.load_on);
		expect_between(board->world.boots, 0, 2);
	}
}

/* A measurement that has just been taken keeps the routine ones from falling due. */
static void put_off_routine_pulses(struct sim_board *board)
{
	board->manager.pulse.since_us = 0;
}

Test(supervisor, resistance_is_measured_again_when_the_load_switch_opens)
{
	struct sim_board *board = rig_scene_tiny(35000LL * SIM_PPM);
	s64 attempts;

	sim_board_boot(board);
	sim_board_run(board, 10 * SIM_SECOND);
	cr_assert(board->decisions.load_on);
	attempts = board->manager.pulse.attempts;
	board->observe = put_off_routine_pulses;
	board->world.load.base_na = 11000;
	sim_board_run(board, SIM_HOUR);
	cr_assert(!board->decisions.load_on);
	cr_expect_gt(board->manager.pulse.attempts, attempts);
}
