// SPDX-License-Identifier: GPL-2.0-only
/* A voltage that jumps may be a load, a charger, a fault or another cell. */
#include "unit.h"
#include "util.h"

static s64 forced_uv;

static void force_voltage(struct sim_board *board, struct pg_readings *readings)
{
	readings->sample.voltage_uv.value = forced_uv;
}

static struct sim_board *running_board(enum pg_chemistry chemistry, int percent, bool has_sensor)
{
	struct sim_board *board = calibrated_board(chemistry, percent, 500);

	board->current_sense = has_sensor;
	board->config.supervisor.powers_off = true;
	sim_board_boot(board);
	sim_board_run(board, 20 * SIM_MINUTE);
	return board;
}

Test(exchange, pack_that_takes_over_with_no_gap_shows_within_ten_minutes)
{
	static const int rows[][2] = { { 30, 100 }, { 25, 75 }, { 95, 35 }, { 80, 15 } };
	int has_sensor;
	size_t i;

	for (has_sensor = 0; has_sensor < 2; has_sensor++) {
		for (i = 0; i < ARRAY_SIZE(rows); i++) {
			struct sim_board *board = running_board(PG_LI_ION, rows[i][0], has_sensor);

			sim_cell_set_soc(&board->world.cell, rows[i][1] * 10000LL);
			sim_board_run(board, 10 * SIM_MINUTE);
			cr_expect(fabs(board->report.capacity_percent -
				       sim_board_true_percent(board)) <= 8,
				  "row %zu, sensor %d: %d %%", i, has_sensor,
				  board->report.capacity_percent);
			cr_expect_eq(board->report.status, PG_STATUS_DISCHARGING);
		}
	}
}

Test(exchange, heavy_load_or_strong_charger_is_no_other_cell)
{
	int is_charger;

	for (is_charger = 0; is_charger < 2; is_charger++) {
		struct sim_board *board = running_board(PG_LI_ION, is_charger ? 25 : 90, false);
		struct history history;

		watch(board, &history);
		if (is_charger)
			plug(board, 5000, 4200000);
		else
			board->world.load.base_na = 6000 * SIM_MA;
		sim_board_run(board, 6 * SIM_MINUTE);
		expect_between(history.largest_error, 0, 8);
		expect_between(max(history.largest_rise, history.largest_fall), 0, 1);
	}
}

Test(exchange, adc_that_sees_the_supply_says_charging_and_keeps_the_board_on)
{
	for (forced_uv = 4400000; forced_uv <= 5200000; forced_uv += 400000) {
		struct sim_board *board = running_board(PG_LI_ION, 20, false);
		int before = board->report.capacity_percent;

		plug(board, 1500, 4200000);
		board->tamper = force_voltage;
		sim_board_run(board, 90 * SIM_MINUTE);
		cr_expect_eq(board->report.status, PG_STATUS_CHARGING);
		cr_expect_eq(board->report.capacity_percent, before);
		cr_expect(!board->decisions.power_off);
		unplug(board);
		board->tamper = NULL;
		sim_board_run(board, SIM_MINUTE);
		expect_near(board->report.capacity_percent, sim_board_true_percent(board), 10);
		cr_expect_eq(board->report.status, PG_STATUS_DISCHARGING);
	}
}

Test(exchange, excess_voltage_is_no_supply_where_the_pin_says_there_is_none)
{
	struct sim_board *board = running_board(PG_LI_ION, 50, false);

	board->senses_input = true;
	forced_uv = 4600000;
	board->tamper = force_voltage;
	sim_board_run(board, SIM_MINUTE);
	cr_expect_eq(board->report.status, PG_STATUS_UNKNOWN);
}

Test(exchange, voltage_that_sinks_past_dead_stays_critical_but_one_that_jumps_there_does_not)
{
	struct sim_board *board = running_board(PG_LI_ION, 10, false);

	board->tamper = force_voltage;
	for (forced_uv = 3300000; forced_uv > 1900000; forced_uv -= 5000) {
		sim_board_run(board, 10 * SIM_SECOND);
		cr_assert(forced_uv > 2950000 || board->decisions.power_off, "at %lld", forced_uv);
	}
	cr_expect_eq(board->report.level, PG_LEVEL_CRITICAL);

	board = running_board(PG_LI_ION, 60, false);
	board->tamper = force_voltage;
	sim_board_run(board, 10 * SIM_MINUTE);
	cr_expect_eq(board->report.status, PG_STATUS_UNKNOWN);
	cr_expect(!board->decisions.power_off);
}

Test(exchange, empty_cell_in_the_cold_does_not_start_as_a_full_one)
{
	struct sim_board *board = calibrated_board(PG_LIFEPO4, 1, 100);

	board->current_sense = SIM_CURRENT_NONE;
	board->world.ambient_mdegc = -10000;
	set_resistance(board, 200);
	pg_profile_set_resistance(&board->profile, 200000);
	sim_world_run(&board->world, 0);
	sim_board_boot(board);
	expect_between(board->report.soc_ppm, 0, 200000);
}

Test(exchange, count_alone_still_sees_the_residual)
{
	struct sim_board *board = calibrated_board(PG_LI_ION, 60, 500);

	board->config.gauge.count_only = true;
	sim_board_boot(board);
	board->world.leak_na = 2600 * SIM_MA;
	sim_board_run(board, 15 * SIM_MINUTE);
	expect_between(from_fixed(board->manager.gauge.capacity.empty.residual_mv), -500, -150);
}
