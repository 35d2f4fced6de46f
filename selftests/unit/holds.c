// SPDX-License-Identifier: GPL-2.0-only
/* What stops a charge or a board, and that it stays quiet where it should. */
#include "unit.h"

static void fail_current(struct sim_board *board, struct pg_readings *readings)
{
	readings->sample.current_na.state = PG_FAILED;
}

static void fail_voltage(struct sim_board *board, struct pg_readings *readings)
{
	readings->sample.voltage_uv = (struct pg_reading) { PG_FAILED };
}

Test(holds, regulated_source_stops_at_once_without_its_current)
{
	struct sim_board *board = charging_board(PG_LI_ION, PG_CHARGER_REGULATED, 50);
	struct history history;

	sim_board_boot(board);
	sim_board_run(board, SIM_MINUTE);
	cr_assert(is_charger_on(board));
	board->tamper = fail_current;
	sim_board_kick(board);
	cr_expect(!is_charger_on(board));
	watch(board, &history);
	sim_board_run(board, SIM_MINUTE);
	cr_expect_eq(history.output_changes, 0);
	board->tamper = NULL;
	sim_board_run(board, SIM_MINUTE);
	cr_expect(is_charger_on(board));
}

Test(holds, failed_reading_leaves_the_chip_as_it_was)
{
	int end_percent;

	for (end_percent = 40; end_percent <= 100; end_percent += 60) {
		struct sim_board *board = charging_board(PG_LI_ION, PG_CHARGER_AUTONOMOUS, 60);

		sim_board_boot(board);
		change_setting(board, charge.end_percent, end_percent);
		sim_board_run(board, SIM_MINUTE);
		board->tamper = fail_voltage;
		sim_board_run(board, SIM_MINUTE);
		cr_expect_eq(is_charger_on(board), end_percent == 100);
	}
}

Test(holds, only_a_board_that_asks_for_it_is_powered_off)
{
	int asks;

	for (asks = 0; asks < 2; asks++) {
		struct sim_board *board = li_ion_board(1000, 3, 500);

		board->config.supervisor.powers_off = asks;
		sim_board_boot(board);
		sim_board_run(board, 5 * SIM_MINUTE);
		cr_assert(board->manager.gauge.capacity.is_empty);
		cr_expect_eq(board->decisions.power_off, asks);
	}
}

Test(holds, low_and_critical_come_ahead_of_the_shutdown_level)
{
	int powers_off, low_percent, critical_percent;

	for (powers_off = 0; powers_off < 2; powers_off++) {
		struct sim_board *board = li_ion_board(1000, 50, 500);

		board->config.supervisor.powers_off = powers_off;
		board->config.gauge.alert_percent = 20;
		sim_board_boot(board);
		while (board->report.level == PG_LEVEL_NORMAL)
			sim_board_run(board, SIM_SECOND);
		low_percent = board->report.capacity_percent;
		while (board->report.level == PG_LEVEL_LOW)
			sim_board_run(board, SIM_SECOND);
		critical_percent = board->report.capacity_percent;
		cr_expect_eq(low_percent, 30);
		cr_expect_eq(critical_percent, powers_off ? 23 : 20);
		sim_board_run(board, SIM_MINUTE);
		cr_expect(!board->decisions.power_off);
	}
}

static void dip_at_random(struct sim_board *board, struct pg_readings *readings)
{
	if (sim_uniform_ppm(&board->world.seed) < SIM_PPM / 3)
		readings->sample.voltage_uv.value -= sim_uniform_ppm(&board->world.seed) / 2;
}

Test(holds, empty_cell_under_deep_bursts_is_present_and_stops)
{
	struct sim_board *board = li_ion_board(1000, 6, 200);
	bool was_absent = false;

	board->current_sense = SIM_CURRENT_NONE;
	board->config.gauge.cutoff_uv = 3200000;
	board->config.supervisor.powers_off = true;
	board->tamper = dip_at_random;
	sim_board_boot(board);
	while (!board->decisions.power_off && board->world.time_us < 10 * SIM_MINUTE) {
		sim_board_run(board, SIM_SECOND);
		was_absent |= !board->report.present;
	}
	cr_expect(!was_absent);
	cr_expect(board->decisions.power_off);
}

Test(holds, recovery_under_inhibit_is_no_uncontrolled_charge)
{
	struct sim_board *board = charging_board(PG_LI_ION, PG_CHARGER_AUTONOMOUS, 70);
	struct history history;

	board->current_sense = SIM_CURRENT_NONE;
	board->senses_input = true;
	board->world.cell.resistance_ppm = 3 * SIM_PPM;
	board->world.load.base_na = 400 * SIM_MA;
	board->world.source.strength_ppm = 0;
	sim_board_boot(board);
	change_setting(board, charge.behaviour, PG_BEHAVIOUR_INHIBIT);
	sim_board_run(board, 30 * SIM_MINUTE);
	board->world.source.strength_ppm = SIM_PPM;
	watch(board, &history);
	sim_board_run(board, 3 * SIM_HOUR);
	cr_expect_eq(history.health_changes, 0);
}

static void dip_at_every_tenth_reading(struct sim_board *board, struct pg_readings *readings)
{
	if (board->wakeups % 10 == 9)
		readings->sample.voltage_uv.value = 3100000;
}

Test(holds, dips_under_the_cutoff_add_up_only_near_empty)
{
	int percent;

	for (percent = 12; percent <= 62; percent += 50) {
		struct sim_board *board = li_ion_board(2000, percent, 100);
		bool was_stopped = false, was_critical = false;

		board->config.gauge.cutoff_uv = 3300000;
		board->config.supervisor.powers_off = true;
		board->tamper = dip_at_every_tenth_reading;
		sim_board_boot(board);
		while (board->world.time_us < 30 * SIM_MINUTE) {
			sim_board_run(board, SIM_SECOND);
			was_stopped |= board->decisions.power_off;
			was_critical |= board->report.level == PG_LEVEL_CRITICAL;
		}
		cr_expect_eq(was_critical, percent == 12, "at %d %%", percent);
		cr_expect_eq(was_stopped, percent == 12, "at %d %%", percent);
	}
}
