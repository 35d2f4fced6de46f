// SPDX-License-Identifier: GPL-2.0-only
/* Weeks and months of service must do no harm to what a board knows of its cell. */
#include "unit.h"
#include "util.h"

#define CELL_MAH	2600
#define LOAD_MA		600

/* A full cell behind an INA219, with no thermometer, that is known only by this label. */
static struct sim_board *label_board(const char *cell, enum pg_chemistry chemistry, int label_mah)
{
	struct sim_board *board = sim_board_new(cell, chemistry, label_mah * SIM_MAH, 1);

	sim_cell_init(&board->world.cell, sim_cell_kind(cell), CELL_MAH * SIM_MAH);
	board->has_thermometer = false;
	board->voltmeter = (struct sim_sensor) { .noise = 1500, .step = 4000 };
	board->ammeter = (struct sim_sensor) { .noise = 200000, .offset = 200000 };
	board->config.gauge.poll_us = 10 * SIM_SECOND;
	return board;
}

static const struct pg_estimator *estimator_of(const struct sim_board *board)
{
	return &board->manager.gauge.cell.estimator;
}

/* The learned capacity, in per cent of the true one. */
static double learned_percent(const struct sim_board *board)
{
	return (double)board->report.health_ppm / 1e4 * (double)board->profile.capacity_nc /
	       (double)sim_cell_capacity_nc(&board->world.cell);
}

static double capacity_error_percent(const struct sim_board *board)
{
	return (double)pg_manager_knowledge(&board->manager).capacity_error_ppm / 1e4;
}

/* Runs down to the first 0 that is shown. Returns the largest error of the shown figure. */
static double outage(struct sim_board *board)
{
	double largest = 0;

	unplug(board);
	board->world.load.base_na = LOAD_MA * SIM_MA;
	while (board->report.capacity_percent > 0 && sim_board_true_percent(board) > -5) {
		sim_board_run(board, 30 * SIM_SECOND);
		largest = fmax(largest, fabs(board->report.capacity_percent -
					     sim_board_true_percent(board)));
	}
	board->world.load.base_na = 0;
	return largest;
}

/* Runs on to the cut-off. Returns the charge that this took, in per cent of the cell. */
static double unused_percent(struct sim_board *board)
{
	double before = sim_board_true_percent(board);

	board->world.load.base_na = LOAD_MA * SIM_MA;
	do
		sim_board_run(board, 10 * SIM_SECOND);
	while (board->report.voltage_now_uv > board->report.voltage_min_uv);
	return before - sim_board_true_percent(board);
}

/* The charger ends its charge, and the cell then rests. */
static void recharge(struct sim_board *board)
{
	plug(board, 1400, board->profile.full_uv);
	board->world.source.term_na = 100 * SIM_MA;
	sim_board_run(board, 5 * SIM_HOUR);
	unplug(board);
}

Test(service, rest_chooses_no_family)
{
	static const int offsets_uv[] = { -20000, 20000 };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(offsets_uv); i++) {
		struct sim_board *board = label_board("li-ion", PG_LI_ION, CELL_MAH);
		double cobalt;

		board->voltmeter.offset = offsets_uv[i];
		board->config.gauge.idle_poll_us = 2 * SIM_MINUTE;
		sim_board_boot(board);
		sim_board_run(board, 6 * SIM_HOUR);
		cobalt = from_fixed(estimator_of(board)->params.cobalt);
		sim_board_run(board, 14 * SIM_DAY);
		expect_near(from_fixed(estimator_of(board)->params.cobalt), cobalt, 0.15);
		expect_between(capacity_error_percent(board), 8, 30);
		outage(board);
		expect_between(unused_percent(board), 0, 3);
	}
}

Test(service, cell_that_fades_on_standby_is_found_in_one_outage)
{
	static const char *const cells[] = { "li-ion", "lipo" };
	size_t i;
	int day;

	for (i = 0; i < ARRAY_SIZE(cells); i++) {
		struct sim_board *board = label_board(cells[i], PG_LI_ION, CELL_MAH);
		struct sim_cell *cell = &board->world.cell;

		board->config.gauge.idle_poll_us = 2 * SIM_MINUTE;
		sim_board_boot(board);
		for (day = 0; day < 3; day++) {
			outage(board);
			recharge(board);
		}
		for (day = 1; day <= 20; day++) {
			s64 soc_ppm = sim_cell_soc_ppm(cell);

			cell->fade_ppm = 20000LL * day;
			cell->resistance_ppm = SIM_PPM + 100000LL * day;
			sim_cell_set_soc(cell, soc_ppm);
			sim_board_run(board, SIM_DAY);
		}
		outage(board);
		recharge(board);
		expect_between(outage(board), 0, 8);
		expect_near(learned_percent(board), 100, 8);
		expect_between(unused_percent(board), 0, 6);
	}
}

Test(service, capacity_is_no_longer_measured_after_two_years_at_rest)
{
	struct sim_board *board = label_board("li-ion", PG_LI_ION, CELL_MAH);

	sim_board_boot(board);
	outage(board);
	recharge(board);
	board->manager.gauge.cell.settings.idle_poll_us = SIM_HOUR;
	sim_board_run(board, 30 * SIM_DAY);
	expect_between(capacity_error_percent(board), 0, 4);
	sim_board_run(board, 700 * SIM_DAY);
	expect_between(capacity_error_percent(board), 4, 15);
}

/* A node draws @percent of its cell each night, and a charger chip fills it each morning. */
static void cycle_daily(struct sim_board *board, int percent, int days)
{
	board->world.load.base_na = CELL_MAH * SIM_MA * percent / 1200;
	while (days--) {
		unplug(board);
		sim_board_run(board, 12 * SIM_HOUR);
		plug(board, 400, board->profile.full_uv);
		board->world.source.term_na = 50 * SIM_MA;
		sim_board_run(board, 12 * SIM_HOUR);
	}
}

Test(service, shallow_cycles_leave_the_capacity_alone)
{
	static const int percents[] = { 5, 15 };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(percents); i++) {
		struct sim_board *board = label_board("li-ion", PG_LI_ION, CELL_MAH);

		board->config.gauge.poll_us = 2 * SIM_MINUTE;
		board->config.gauge.idle_poll_us = 2 * SIM_MINUTE;
		sim_board_boot(board);
		cycle_daily(board, percents[i], 60);
		expect_near(learned_percent(board), 100, 8);
		expect_between(capacity_error_percent(board), 4, 30);
		expect_between(outage(board), 0, 8);
	}
}

Test(service, label_that_is_ten_times_too_large_settles)
{
	static const enum pg_chemistry chemistries[] = { PG_LI_ION, PG_LIPO, PG_LIFEPO4 };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(chemistries); i++) {
		struct sim_board *board = label_board(pg_chemistries[chemistries[i]].name,
						      chemistries[i], 10 * CELL_MAH);

		sim_board_boot(board);
		outage(board);
		recharge(board);
		outage(board);
		recharge(board);
		reboot_after(board, SIM_MINUTE);
		expect_near(learned_percent(board), 100, 8);
		expect_between(outage(board), 0, 8);
	}
}

Test(service, error_of_the_capacity_is_honest_under_a_wrong_label)
{
	static const int labels_mah[] = { 2300, 2900, 3300, 4000 };
	size_t i;

	for (i = 0; i < 2 * ARRAY_SIZE(labels_mah); i++) {
		struct sim_board *board = label_board(i % 2 ? "lipo" : "li-ion", PG_LI_ION,
						      labels_mah[i / 2]);
		double least = 100;

		board->world.load.base_na = LOAD_MA * SIM_MA;
		host_manager_init(&board->manager, &board->memory, &board->profile, &board->config);
		expect_between(capacity_error_percent(board), 9, 30);
		sim_board_boot(board);
		while (sim_board_true_percent(board) > 1) {
			sim_board_run(board, SIM_MINUTE);
			if (sim_board_true_percent(board) > 40)
				least = fmin(least, capacity_error_percent(board));
		}
		expect_between(least, 5, 30);
		expect_between(capacity_error_percent(board), 0, 4);
		expect_near(learned_percent(board), 100, 2 * capacity_error_percent(board));
	}
}

Test(service, board_that_was_left_empty_may_have_been_charged)
{
	struct sim_board *board = label_board("lipo", PG_LIPO, CELL_MAH);

	board->config.gauge.cutoff_uv = 3300000;
	set_resistance(board, 120);
	sim_board_boot(board);
	outage(board);
	sim_cell_set_soc(&board->world.cell, 600000);
	board->world.load.base_na = 2000 * SIM_MA;
	reboot_after(board, 5 * SIM_MINUTE);
	expect_near(board->report.capacity_percent, sim_board_true_percent(board), 25);
}
