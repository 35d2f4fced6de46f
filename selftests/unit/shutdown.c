// SPDX-License-Identifier: GPL-2.0-only
/* What follows a power-off, and how soon a board with only a voltage sees that mains is back. */
#include "unit.h"

static struct sim_board *ups_board(int percent, bool has_current, bool has_pin)
{
	struct sim_board *board = li_ion_board(2000, percent, 500);

	board->current_sense = has_current ? SIM_CURRENT_INSTANT : SIM_CURRENT_NONE;
	board->has_thermometer = false;
	board->senses_input = has_pin;
	board->config.supervisor.powers_off = true;
	plug(board, 1500, 4200000);
	return board;
}

static void run_down(struct sim_board *board)
{
	while (!board->decisions.power_off && sim_board_true_percent(board) > 0)
		sim_board_run(board, SIM_SECOND);
	cr_assert(board->decisions.power_off);
}

static struct pg_shutdown plan_for(struct sim_board *board, enum pg_restart restart)
{
	board->manager.config.restart = restart;
	sim_board_kick(board);
	return pg_manager_plan_shutdown(&board->manager, false);
}

Test(shutdown, is_put_down_to_an_outage_until_five_minutes_after_it)
{
	int sensors;

	for (sensors = 1; sensors < 4; sensors++) {
		struct sim_board *board = ups_board(70, sensors & 1, sensors & 2);

		sim_board_boot(board);
		sim_board_run(board, 10 * SIM_MINUTE);
		cr_expect_not(plan_for(board, PG_RESTART_ON_LEVEL).restarts);
		unplug(board);
		sim_board_run(board, 2 * SIM_MINUTE);
		cr_expect(plan_for(board, PG_RESTART_ON_LEVEL).restarts);
		cr_expect_not(plan_for(board, PG_RESTART_ON_EDGE).reboots);

		plug(board, 1500, 4200000);
		sim_board_run(board, 4 * SIM_MINUTE);
		cr_expect(plan_for(board, PG_RESTART_ON_LEVEL).restarts);
		cr_expect_not(plan_for(board, PG_RESTART_ON_LEVEL).reboots);
		cr_expect(plan_for(board, PG_RESTART_ON_EDGE).reboots);
		cr_expect_not(plan_for(board, PG_RESTART_NEVER).reboots);
		sim_board_run(board, 2 * SIM_MINUTE);
		cr_expect_eq(plan_for(board, PG_RESTART_ON_EDGE).cause, PG_SHUTDOWN_ORDINARY);
	}
}

Test(shutdown, for_the_battery_becomes_a_reboot_once_mains_is_back_unless_the_owner_objects)
{
	struct sim_board *board = ups_board(15, false, true);

	unplug(board);
	sim_board_boot(board);
	run_down(board);
	cr_expect_not(plan_for(board, PG_RESTART_NEVER).reboots);
	plug(board, 1500, 4200000);
	cr_expect(plan_for(board, PG_RESTART_NEVER).reboots);
	change_setting(board, restart_after_outage, 0);
	cr_expect_not(plan_for(board, PG_RESTART_NEVER).reboots);
}

Test(shutdown, on_an_adapter_that_is_too_weak_is_no_reboot)
{
	int has_current;

	for (has_current = 0; has_current < 2; has_current++) {
		struct sim_board *board = ups_board(15, has_current, true);

		plug(board, 200, 4200000);
		sim_board_boot(board);
		run_down(board);
		cr_expect_eq(plan_for(board, PG_RESTART_NEVER).cause, PG_SHUTDOWN_EMPTY);
		cr_expect_not(plan_for(board, PG_RESTART_NEVER).reboots);
	}
}

Test(shutdown, mains_pin_ends_discharging_and_critical_within_seconds)
{
	int delay_s, current_ma;

	for (delay_s = 0; delay_s <= 60; delay_s += 60) {
		for (current_ma = 700; current_ma <= 2100; current_ma += 700) {
			struct sim_board *board = ups_board(15, false, true);
			struct history history;

			unplug(board);
			sim_board_boot(board);
			run_down(board);
			sim_board_run(board, delay_s * SIM_SECOND);
			plug(board, current_ma, 4200000);
			sim_board_kick(board);
			sim_board_run(board, 6 * SIM_SECOND);
			cr_expect_eq(board->report.status, PG_STATUS_CHARGING, "%d mA", current_ma);
			cr_expect_neq(board->report.level, PG_LEVEL_CRITICAL);
			watch(board, &history);
			sim_board_run(board, 20 * SIM_MINUTE);
			cr_expect_eq(history.status_changes, 0, "%d mA after %d s", current_ma, delay_s);
		}
	}
}

Test(shutdown, weak_adapter_that_arrives_near_empty_still_stops_the_board_in_time)
{
	int current_ma;

	for (current_ma = 50; current_ma <= 350; current_ma += 150) {
		struct sim_board *board = ups_board(15, false, true);

		unplug(board);
		sim_board_boot(board);
		while (board->report.level != PG_LEVEL_CRITICAL)
			sim_board_run(board, SIM_SECOND);
		plug(board, current_ma, 4200000);
		run_down(board);
		expect_between(sim_world_voltage_uv(&board->world), 2970000, 3400000);
	}
}

static void report_limit(struct sim_board *board, struct pg_readings *readings)
{
	readings->cutoff_uv = 3750000;
}

Test(shutdown, comes_above_a_limit_that_the_board_reports)
{
	struct sim_board *board = ups_board(95, true, true);

	board->tamper = report_limit;
	unplug(board);
	sim_board_boot(board);
	run_down(board);
	expect_between(sim_world_voltage_uv(&board->world), 3740000, 3800000);
}
