// SPDX-License-Identifier: GPL-2.0-only
/* A time is within a factor of two of the truth, or it is 0. */
#include "unit.h"

#define LOAD_MA		400

static struct sim_board *ups_board(bool has_sensor)
{
	struct sim_board *board = li_ion_board(2000, 99, LOAD_MA);

	board->current_sense = has_sensor;
	board->has_thermometer = false;
	board->senses_input = true;
	board->world.source.term_na = 50 * SIM_MA;
	plug(board, 1500, 4200000);
	sim_board_boot(board);
	sim_board_run(board, 2 * SIM_HOUR);
	return board;
}

static double true_left_s(const struct sim_board *board, double end_percent)
{
	return (sim_board_true_percent(board) - end_percent) * 20 * 3600 /
	       ((double)board->world.load.base_na / SIM_MA);
}

static void expect_sane(s64 time_sec, double truth_s)
{
	cr_expect(!time_sec || ((double)time_sec > truth_s / 2 && (double)time_sec < 2 * truth_s),
		  "%lld s for a true %.0f", time_sec, truth_s);
}

Test(times, first_outage_gives_no_wild_time_and_the_next_starts_from_its_load)
{
	int has_sensor, second;

	for (has_sensor = 0; has_sensor < 2; has_sensor++) {
		struct sim_board *board = ups_board(has_sensor);

		cr_expect_eq(board->report.empty_in_avg_sec, 0);
		unplug(board);
		for (second = 0; second < 7200; second++) {
			sim_board_run(board, SIM_SECOND);
			expect_sane(board->report.empty_in_sec, true_left_s(board, 0));
			expect_sane(board->report.empty_in_avg_sec, true_left_s(board, 0));
			if (second == (has_sensor ? 15 : 1800))
				cr_expect_gt(board->report.empty_in_avg_sec, 0);
		}

		plug(board, 1500, 4200000);
		sim_board_run(board, SIM_DAY);
		reboot_after(board, SIM_MINUTE);
		sim_board_run(board, SIM_HOUR);
		expect_near(board->report.empty_in_avg_sec / true_left_s(board, 0), 1, 0.25);
		cr_expect_eq(board->report.empty_in_sec, 0);
		unplug(board);
		for (second = 0; second < 600; second++) {
			sim_board_run(board, SIM_SECOND);
			expect_near(board->report.empty_in_avg_sec / true_left_s(board, 0), 1, 0.25);
		}
	}
}

Test(times, measured_load_takes_over_from_the_usual_one_within_a_minute)
{
	struct sim_board *board = ups_board(true);

	unplug(board);
	sim_board_run(board, SIM_HOUR);
	plug(board, 2000, 4200000);
	sim_board_run(board, 4 * SIM_HOUR);
	board->world.load.base_na = 1200 * SIM_MA;
	unplug(board);
	sim_board_run(board, SIM_MINUTE);
	expect_near(board->report.empty_in_avg_sec / true_left_s(board, 0), 1, 0.3);
}

Test(times, time_to_empty_ends_at_the_owners_level)
{
	struct sim_board *board = ups_board(true);

	change_setting(board, alert_percent, 40);
	unplug(board);
	sim_board_run(board, SIM_HOUR);
	expect_near(board->report.empty_in_avg_sec / true_left_s(board, 41), 1, 0.15);
}

Test(times, time_to_full_ends_at_the_charge_limit)
{
	struct sim_board *board = calibrated_board(PG_LI_ION, 40, 300);
	s64 promised_us;

	board->config.charger.kind = PG_CHARGER_AUTONOMOUS;
	sim_board_boot(board);
	change_setting(board, charge.end_percent, 70);
	sim_board_run(board, 30 * SIM_MINUTE);
	plug(board, 1300, 4200000);
	sim_board_run(board, 30 * SIM_SECOND);
	promised_us = board->report.full_in_avg_sec * SIM_SECOND;
	sim_board_run(board, promised_us * 4 / 5);
	cr_expect_eq(board->report.status, PG_STATUS_CHARGING);
	sim_board_run(board, promised_us * 2 / 5);
	cr_expect_eq(board->report.status, PG_STATUS_NOT_CHARGING);
}
