// SPDX-License-Identifier: GPL-2.0-only
/* The table of Documentation/interface.rst: how a charge ends, and whether the input is there. */
#include "unit.h"

static struct sim_board *board_on_a_chip(int percent, int term_ma)
{
	struct sim_board *board = calibrated_board(PG_LI_ION, percent, 100);

	plug(board, 1400, 4200000);
	board->world.source.term_na = term_ma * SIM_MA;
	return board;
}

static void expect_full(const struct sim_board *board)
{
	cr_expect_eq(board->report.status, PG_STATUS_FULL);
	cr_expect_eq(board->report.capacity_percent, 100);
}

Test(status, chip_that_stops_early_or_late_has_ended_the_charge)
{
	int term_ma;

	for (term_ma = 50; term_ma <= 550; term_ma += 250) {
		struct sim_board *board = board_on_a_chip(60, term_ma);

		sim_board_boot(board);
		while (!board->world.source.terminated)
			sim_board_run(board, SIM_SECOND);
		cr_expect_eq(board->report.status, PG_STATUS_CHARGING);
		sim_board_run(board, 10 * SIM_SECOND);
		expect_full(board);
	}
}

Test(status, noisy_voltage_does_not_hide_the_end_of_a_charge)
{
	int charge_ma;

	for (charge_ma = 1000; charge_ma <= 1600; charge_ma += 100) {
		struct sim_board *board = board_on_a_chip(70, 300);

		board->world.source.current_na = charge_ma * SIM_MA;
		sim_board_boot(board);
		while (board->world.time_us < SIM_MINUTE || board->world.current_na > 340 * SIM_MA)
			sim_board_run(board, 10 * SIM_SECOND);
		board->voltmeter.offset += 8000;
		sim_board_run(board, 6 * SIM_SECOND);
		board->voltmeter.offset -= 8000;
		while (!board->world.source.terminated)
			sim_board_run(board, SIM_MINUTE);
		sim_board_run(board, SIM_MINUTE);
		expect_full(board);
	}
}

Test(status, time_to_full_runs_down_through_the_taper)
{
	struct sim_board *boards[] = { board_on_a_chip(70, 130), li_ion_board(2600, 70, 100) };
	size_t i;

	plug(boards[1], 1400, 4200000);
	boards[1]->world.source.term_na = 130 * SIM_MA;
	for (i = 0; i < ARRAY_SIZE(boards); i++) {
		struct sim_board *board = boards[i];
		s64 promised_us, left_sec;

		sim_board_boot(board);
		while (board->world.current_na > 500 * SIM_MA)
			sim_board_run(board, SIM_MINUTE);
		left_sec = board->report.full_in_sec;
		promised_us = board->world.time_us + left_sec * SIM_SECOND;
		while (!board->world.source.terminated) {
			expect_between(board->report.full_in_sec, 1, left_sec);
			left_sec = board->report.full_in_sec;
			sim_board_run(board, SIM_MINUTE);
		}
		expect_between((double)(board->world.time_us - promised_us) / SIM_MINUTE, -5, 5);
	}
}

Test(status, charger_that_never_stops_is_full_once_its_current_has_settled)
{
	int percent;

	for (percent = 60; percent <= 100; percent += 40) {
		struct sim_board *board = board_on_a_chip(percent, 0);
		struct history history;

		board->world.leak_na = 90 * SIM_MA;
		sim_board_boot(board);
		sim_board_run(board, 4 * SIM_HOUR);
		expect_full(board);
		watch(board, &history);
		sim_board_run(board, SIM_DAY);
		cr_expect_eq(history.status_changes, 0);
		unplug(board);
		sim_board_run(board, 10 * SIM_SECOND);
		cr_expect_eq(board->report.status, PG_STATUS_DISCHARGING);
	}
}

Test(status, slow_constant_current_is_not_full_before_the_cell_is)
{
	struct sim_board *board = board_on_a_chip(85, 30);

	board->world.source.current_na = 200 * SIM_MA;
	sim_board_boot(board);
	while (board->report.status != PG_STATUS_FULL && board->world.time_us < SIM_DAY)
		sim_board_run(board, SIM_MINUTE);
	expect_between(sim_board_true_percent(board), 99, 100);
}

Test(status, taper_that_is_interrupted_is_no_end)
{
	int is_unplugged;

	for (is_unplugged = 0; is_unplugged < 2; is_unplugged++) {
		struct sim_board *board = board_on_a_chip(60, 50);
		struct history history;

		board->config.charger.kind = PG_CHARGER_AUTONOMOUS;
		board->senses_input = true;
		sim_board_boot(board);
		watch(board, &history);
		while (board->world.current_na > 500 * SIM_MA)
			sim_board_run(board, SIM_SECOND);
		if (is_unplugged)
			unplug(board);
		else
			change_setting(board, charge.behaviour, PG_BEHAVIOUR_INHIBIT);
		sim_board_run(board, SIM_MINUTE);
		cr_expect(!history.was_full);
		cr_expect_eq(board->report.status,
			     is_unplugged ? PG_STATUS_DISCHARGING : PG_STATUS_NOT_CHARGING);
	}
}

Test(status, light_load_on_a_large_pack_shows_with_a_sensor_that_can_tell)
{
	struct sim_board *board = li_ion_board(10000, 97, 50);

	board->config.gauge.offset_error_na = 400000;
	plug(board, 2000, 4200000);
	board->world.source.term_na = 200 * SIM_MA;
	sim_board_boot(board);
	sim_board_run(board, 3 * SIM_HOUR);
	expect_full(board);
	unplug(board);
	sim_board_run(board, 15 * SIM_SECOND);
	cr_expect_eq(board->report.status, PG_STATUS_DISCHARGING);
}

static void stick_pin_at_absent(struct sim_board *board, struct pg_readings *readings)
{
	readings->sample.input_online = pg_valid(0);
}

Test(status, inflow_overrules_a_stuck_pin_until_it_moves)
{
	struct sim_board *board = board_on_a_chip(10, 50);

	board->senses_input = true;
	board->tamper = stick_pin_at_absent;
	sim_board_boot(board);
	sim_board_run(board, 10 * SIM_MINUTE);
	cr_expect(board->report.input_online);
	cr_expect_eq(board->report.sensor_fault, PG_FAULT_INPUT_STUCK);
	sim_board_run(board, 4 * SIM_HOUR);
	expect_full(board);
	unplug(board);
	sim_board_run(board, 10 * SIM_SECOND);
	cr_expect(!board->report.input_online);

	board->tamper = NULL;
	plug(board, 1400, 4200000);
	sim_board_run(board, 10 * SIM_SECOND);
	cr_expect_eq(board->report.sensor_fault, PG_FAULT_NONE);
}

Test(status, reversed_sensor_does_not_overrule_a_sound_pin)
{
	struct sim_board *board = calibrated_board(PG_LI_ION, 90, 600);
	int minute;

	board->senses_input = true;
	board->ammeter.gain_error_ppm = -2 * SIM_PPM;
	sim_board_boot(board);
	for (minute = 0; minute < 180; minute++) {
		board->world.load.base_na = (minute % 40 < 20 ? 600 : 450) * SIM_MA;
		sim_board_run(board, SIM_MINUTE);
		cr_assert(!board->report.input_online, "at minute %d", minute);
	}
}

static void pass_clouds(struct sim_board *board)
{
	static const s64 skies_ppm[] = { SIM_PPM, 600000, 200000, SIM_PPM, 300000 };

	board->world.source.strength_ppm =
		skies_ppm[board->world.time_us / (17 * SIM_MINUTE) % ARRAY_SIZE(skies_ppm)];
}

Test(status, flat_curve_under_a_small_source_is_not_full_before_the_cell_is)
{
	int kind;

	for (kind = 0; kind < 6; kind++) {
		struct sim_board *board = sim_board_new("lifepo4", PG_LIFEPO4, 100000 * SIM_MAH, 4);

		sim_cell_set_soc(&board->world.cell, 450000);
		board->world.load.base_na = 1500 * SIM_MA;
		board->has_thermometer = false;
		board->config.gauge.poll_us = 10 * SIM_SECOND;
		sim_board_boot(board);
		sim_board_run(board, SIM_HOUR);
		plug(board, 9500 + 3000 * (kind / 2), 14200000);
		board->observe = kind % 2 ? pass_clouds : NULL;
		while (board->report.status != PG_STATUS_FULL && board->world.time_us < 2 * SIM_DAY)
			sim_board_run(board, SIM_MINUTE);
		cr_expect_eq(board->report.status, PG_STATUS_FULL, "kind %d", kind);
		expect_between(sim_board_true_percent(board), 90, 101);
	}
}

static s64 earlier_uv;

static void delay_every_other_voltage(struct sim_board *board, struct pg_readings *readings)
{
	s64 voltage_uv = readings->sample.voltage_uv.value;

	if (earlier_uv && sim_uniform_ppm(&board->world.seed) < SIM_PPM / 2)
		readings->sample.voltage_uv.value = earlier_uv;
	earlier_uv = voltage_uv;
}

static void vary_load(struct sim_board *board)
{
	board->world.load.base_na = 200 * SIM_MA + sim_uniform_ppm(&board->world.seed) * 600;
	cr_assert_eq(board->report.sensor_fault, PG_FAULT_NONE);
}

Test(status, voltage_and_current_from_different_moments_are_no_reversed_sensor)
{
	int run;

	/* A streak of chance disagreements is rare, so it takes many discharges to meet one. */
	for (run = 0; run < 30; run++) {
		struct sim_board *board = li_ion_board(2600, 95, 500);

		earlier_uv = 0;
		board->world.seed += run;
		board->current_sense = SIM_CURRENT_INSTANT;
		board->tamper = delay_every_other_voltage;
		board->observe = vary_load;
		sim_board_boot(board);
		sim_board_run(board, 4 * SIM_HOUR);
	}
}
