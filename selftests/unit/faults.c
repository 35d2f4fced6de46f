// SPDX-License-Identifier: GPL-2.0-only
/* The relatives of the field failures: bad readings must teach nothing and switch nothing off. */
#include "unit.h"

static s64 wild_value;
static size_t wild_offset;

static void spoil(struct rig_board *board, struct pg_readings *readings)
{
	*(struct pg_reading *)((char *)&readings->sample + wild_offset) = pg_valid(wild_value);
}

Test(faults, impossible_readings_teach_nothing)
{
	static const struct {
		size_t offset;
		s64 value;
	} faults[] = {
		{ offsetof(struct pg_sample, voltage_uv), 0 },
		{ offsetof(struct pg_sample, voltage_uv), 32764000 },
		{ offsetof(struct pg_sample, voltage_uv), -4000000 },
		{ offsetof(struct pg_sample, voltage_uv), S64_MAX },
		{ offsetof(struct pg_sample, current_na), -400000 * RIG_MA },
		{ offsetof(struct pg_sample, current_na), S64_MIN },
		{ offsetof(struct pg_sample, temp_mdegc), -232000 },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(faults); i++) {
		struct rig_board *board = li_ion_board(2600, 80, 300);
		struct history history;
		struct pg_report before;

		board->config.supervisor.powers_off = true;
		rig_board_boot(board);
		rig_board_run(board, RIG_HOUR);
		before = board->report;
		watch(board, &history);
		wild_offset = faults[i].offset;
		wild_value = faults[i].value;
		board->tamper = spoil;
		rig_board_run(board, 10 * RIG_MINUTE);
		cr_expect_neq(board->report.health, PG_HEALTH_GOOD, "fault %zu", i);
		cr_expect(!board->orders.power_off);
		board->tamper = NULL;
		rig_board_run(board, RIG_MINUTE);
		cr_expect_eq(board->report.health, PG_HEALTH_GOOD, "fault %zu", i);
		expect_between(history.lowest, before.capacity_percent - 6, 100);
		expect_near(board->report.health_ppm, before.health_ppm, 30000);
	}
}

static void lose_current(struct rig_board *board, struct pg_readings *readings)
{
	readings->sample.current_na.state = PG_FAILED;
}

Test(faults, voltage_carries_on_without_the_current)
{
	struct rig_board *board = li_ion_board(2600, 90, 400);
	struct history history;

	cr_assert(!rig_lab_calibrate(board));
	rig_board_boot(board);
	rig_board_run(board, RIG_HOUR);
	board->tamper = lose_current;
	watch(board, &history);
	rig_board_run(board, 3 * RIG_HOUR);
	expect_between(history.largest_error, 0, 3);
	cr_expect_str_eq(pg_manager_method(&board->manager), "voltage");
}

Test(faults, stuck_voltage_is_a_sensor_fault)
{
	struct rig_board *board = li_ion_board(2600, 90, 800);

	rig_board_boot(board);
	wild_offset = offsetof(struct pg_sample, voltage_uv);
	wild_value = 4000000;
	board->tamper = spoil;
	rig_board_run(board, 90 * RIG_MINUTE);
	cr_expect_eq(board->report.health, PG_HEALTH_SENSOR_FAULT);
	cr_expect_gt(board->report.capacity_percent, 10);
}

Test(faults, stuck_input_pin_leaves_the_status_to_the_current)
{
	for (wild_value = 0; wild_value < 2; wild_value++) {
		struct rig_board *board = li_ion_board(2600, 50, 300);

		wild_offset = offsetof(struct pg_sample, input_online);
		board->tamper = spoil;
		board->config.charger.kind = PG_CHARGER_AUTONOMOUS;
		rig_board_boot(board);
		rig_board_run(board, RIG_MINUTE);
		cr_expect_eq(board->report.status, PG_STATUS_DISCHARGING);
		plug(board, 1000, 4200000);
		rig_board_run(board, RIG_MINUTE);
		cr_expect_eq(board->report.status, PG_STATUS_CHARGING);
	}
}

Test(faults, slow_offset_does_not_run_a_resting_cell_down)
{
	struct rig_board *board = li_ion_board(2600, 60, 0);
	struct history history;
	int day;

	cr_assert(!rig_lab_calibrate(board));
	rig_board_boot(board);
	watch(board, &history);
	/* Counted blindly, this would take 190 per cent. */
	for (day = 0; day < 30; day++) {
		board->ammeter.offset = -day * RIG_MA / 2;
		rig_board_run(board, RIG_DAY);
	}
	expect_between(history.largest_error, 0, 4);
	expect_between(history.lowest, 52, 62);
}

Test(faults, restart_while_charging_makes_no_jump)
{
	struct rig_board *board = li_ion_board(2600, 30, 100);
	int before;

	rig_board_boot(board);
	rig_board_run(board, 20 * RIG_MINUTE);
	plug(board, 1400, 4200000);
	rig_board_run(board, 30 * RIG_MINUTE);
	before = board->report.capacity_percent;
	reboot_after(board, 30 * RIG_SECOND);
	expect_near(board->report.capacity_percent, before, 2);
	cr_expect_eq(board->report.status, PG_STATUS_CHARGING);
}

Test(faults, many_restarts_do_not_wear_the_estimate)
{
	struct rig_board *board = li_ion_board(2600, 70, 20);
	int boot;

	cr_assert(!rig_lab_calibrate(board));
	rig_board_boot(board);
	for (boot = 0; boot < 100; boot++) {
		rig_board_run(board, RIG_MINUTE);
		reboot_after(board, RIG_MINUTE);
	}
	expect_near(board->report.health_ppm, 1e6, 50000);
	expect_near(rig_board_error(board), 0, 2);
}

static void shift_clock(struct rig_board *board, struct pg_readings *readings)
{
	readings->sample.time_us += wild_value;
}

Test(faults, clock_that_jumps_moves_no_charge)
{
	static const s64 shifts_us[] = { -RIG_DAY, 365 * RIG_DAY };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(shifts_us); i++) {
		struct rig_board *board = li_ion_board(2600, 80, 300);
		struct history history;

		cr_assert(!rig_lab_calibrate(board));
		rig_board_boot(board);
		rig_board_run(board, RIG_HOUR);
		watch(board, &history);
		wild_value = shifts_us[i];
		board->tamper = shift_clock;
		rig_board_run(board, 10 * RIG_MINUTE);
		expect_between(history.largest_error, 0, 3);
		expect_between(history.lowest, 60, 70);
		expect_near(board->report.health_ppm, 1e6, 30000);
	}
}
