// SPDX-License-Identifier: GPL-2.0-only
/* What the owner is told of a cell's wear and of its run time, and when. */
#include <criterion/criterion.h>
#include <criterion/redirect.h>
#include <string.h>

#include "snapshot.h"
#include "unit.h"

#define LABEL_MAH	2000

static struct pg_details details;
static int changes;

static void renew_details(struct sim_board *board)
{
	enum pg_wear_verdict before = details.wear.verdict;

	pg_manager_details(&board->manager, &details);
	changes += details.wear.verdict != before;
}

#define expect_wear(word)	cr_expect_str_eq(pg_wear_names[details.wear.verdict], word)

static double measured_percent(void)
{
	return 100.0 * (double)details.wear.measured_nc / (LABEL_MAH * SIM_MAH);
}

/* A full cell that holds @percent of its label, and lasts five hours. */
static struct sim_board *boot_board(enum pg_chemistry chemistry, int percent, bool has_current)
{
	const char *cell = pg_chemistries[chemistry].name;
	struct sim_board *board = sim_board_new(cell, chemistry, LABEL_MAH * SIM_MAH, 1);

	sim_cell_init(&board->world.cell, sim_cell_kind(cell), LABEL_MAH * SIM_MAH * percent / 100);
	board->world.load.base_na = LABEL_MAH * SIM_MA * percent / 500;
	board->has_thermometer = false;
	board->voltmeter = (struct sim_sensor) { .noise = 2000, .step = 4000 };
	board->config.gauge.poll_us = 4 * SIM_SECOND;
	if (!has_current)
		board->current_sense = SIM_CURRENT_NONE;
	board->observe = renew_details;
	details = (struct pg_details) {};
	changes = 0;
	sim_board_boot(board);
	return board;
}

static void run_down(struct sim_board *board)
{
	int minutes;

	for (minutes = 0; minutes < 600 && board->report.capacity_percent > 0; minutes++)
		sim_board_run(board, SIM_MINUTE);
}

static void recharge(struct sim_board *board)
{
	plug(board, (int)(3 * board->world.load.base_na / SIM_MA), board->profile.full_uv);
	sim_board_run(board, 5 * SIM_HOUR);
	unplug(board);
}

/* Loads the profile that a cycler gives for the board's cell. */
static void load_profile(struct sim_board *board, enum pg_origin origin)
{
	cr_assert(!rig_lab_calibrate(board));
	pg_profile_set_origin(&board->profile, origin);
	cr_assert_null(pg_manager_set_profile(&board->manager, &board->profile));
	sim_board_kick(board);
}

Test(wear, one_outage_gives_the_verdict)
{
	static const enum pg_chemistry chemistries[] = { PG_LI_ION, PG_LIPO, PG_LIFEPO4, PG_NIMH };
	static const struct {
		int percent;
		const char *word;
	} cells[] = { { 100, "good" }, { 70, "worn" }, { 50, "replace" }, { 33, "replace" } };
	size_t i, k;

	for (i = 0; i < ARRAY_SIZE(chemistries); i++) {
		for (k = 0; k < ARRAY_SIZE(cells); k++) {
			struct sim_board *board = boot_board(chemistries[i], cells[k].percent, true);

			sim_board_run(board, 30 * SIM_MINUTE);
			expect_wear("not-measured");
			run_down(board);
			cr_expect_str_eq(pg_wear_names[details.wear.verdict], cells[k].word,
					 "%s at %d %% is %s", pg_chemistries[chemistries[i]].name,
					 cells[k].percent, pg_wear_names[details.wear.verdict]);
			expect_near(measured_percent(), cells[k].percent, 10);
		}
	}
}

Test(wear, days_on_mains_measure_nothing)
{
	struct sim_board *board = boot_board(PG_LI_ION, 50, true);

	plug(board, 1500, 4200000);
	sim_board_run(board, 3 * SIM_DAY);
	expect_wear("not-measured");
	cr_expect_eq(changes, 0);
}

Test(wear, voltage_alone_never_measures_it)
{
	struct sim_board *board = boot_board(PG_LI_ION, 50, false);

	run_down(board);
	recharge(board);
	run_down(board);
	/* Not even an estimate that claims to know the capacity counts as a measurement. */
	board->manager.gauge.cell.estimator.estimate.gain_error = PG_FRAC(1, 100);
	renew_details(board);
	expect_wear("not-measured");
	cr_expect_eq(changes, 0);
}

Test(wear, fitted_profile_is_held_against_the_label)
{
	int has_current;

	for (has_current = 0; has_current < 2; has_current++) {
		struct sim_board *board = boot_board(PG_LI_ION, 70, has_current);

		load_profile(board, PG_ORIGIN_FITTED);
		expect_near(board->report.charge_design_nc, 1400 * SIM_MAH, 70 * SIM_MAH);
		expect_wear("worn");
		run_down(board);
		expect_near(measured_percent(), 70, 4);
		cr_expect_eq(changes, 1);
	}
}

Test(wear, partial_profile_is_no_measurement)
{
	struct sim_board *board = boot_board(PG_LI_ION, 50, false);

	load_profile(board, PG_ORIGIN_FITTED);
	expect_wear("replace");
	board->profile.capacity_nc += SIM_MAH;
	pg_profile_set_origin(&board->profile, PG_ORIGIN_PARTIAL);
	cr_assert_null(pg_manager_set_profile(&board->manager, &board->profile));
	sim_board_kick(board);
	expect_wear("not-measured");
}

/* The verdict changes once to be given, and at most once more as the measurement settles. */
Test(wear, cell_on_a_boundary_does_not_chatter)
{
	static const int percents[] = { 58, 59, 60, 61, 78, 79, 80, 81 };
	size_t i;
	int cycle;

	for (i = 0; i < ARRAY_SIZE(percents); i++) {
		struct sim_board *board = boot_board(PG_LI_ION, percents[i], true);

		for (cycle = 0; cycle < 4; cycle++) {
			run_down(board);
			recharge(board);
		}
		cr_expect(changes >= 1 && changes <= 2, "%d changes at %d %%", changes, percents[i]);
	}
}

static void set_estimate(struct sim_board *board, int health_percent, int error_percent)
{
	struct pg_estimate *estimate = &board->manager.gauge.cell.estimator.estimate;

	estimate->gain = pg_div(100, health_percent);
	estimate->gain_error = estimate->gain * error_percent / 100;
	renew_details(board);
}

Test(wear, verdict_falls_at_80_and_60_and_outlasts_a_doubt)
{
	static const struct {
		int health_percent;
		int error_percent;
		const char *word;
	} steps[] = {
		{ 75, 6, "not-measured" }, { 81, 2, "good" }, { 79, 2, "worn" }, { 83, 2, "worn" },
		{ 85, 2, "good" }, { 61, 2, "worn" }, { 59, 2, "replace" }, { 63, 2, "replace" },
		{ 100, 30, "replace" }, { 65, 2, "worn" }, { 40, 7, "replace" },
	};
	struct sim_board *board = boot_board(PG_LI_ION, 100, true);
	size_t i;

	sim_board_run(board, SIM_MINUTE);
	for (i = 0; i < ARRAY_SIZE(steps); i++) {
		set_estimate(board, steps[i].health_percent, steps[i].error_percent);
		cr_expect_str_eq(pg_wear_names[details.wear.verdict], steps[i].word, "step %zu is %s",
				 i, pg_wear_names[details.wear.verdict]);
	}
}

Test(wear, verdict_outlasts_a_reboot_but_not_a_reset)
{
	struct sim_board *board = boot_board(PG_LI_ION, 50, true);

	run_down(board);
	recharge(board);
	details = (struct pg_details) {};
	reboot_after(board, SIM_MINUTE);
	expect_wear("replace");
	pg_manager_request(&board->manager, PG_REQUEST_RESET);
	sim_board_kick(board);
	expect_wear("not-measured");
}

Test(wear, exchanged_cell_is_not_measured_yet)
{
	struct sim_board *board = boot_board(PG_LI_ION, 50, true);

	run_down(board);
	expect_wear("replace");
	sim_cell_init(&board->world.cell, sim_cell_kind("li-ion"), LABEL_MAH * SIM_MAH);
	sim_cell_set_soc(&board->world.cell, 800000);
	sim_board_run(board, 15 * SIM_MINUTE);
	expect_wear("not-measured");
}

static void expect_times(const char *status, int percent, int empty_in_s, int full_in_s,
			 const char *wanted)
{
	char said[100] = "";

	snapshot_print_times(json_pack("{s:s, s:i, s:i, s:i}", "status", status, "capacity_percent",
				       percent, "time_to_empty_s", empty_in_s, "time_to_full_s",
				       full_in_s));
	putchar('\n');
	fflush(stdout);
	cr_assert(fgets(said, sizeof(said), cr_get_redirected_stdout()));
	cr_expect_str_eq(strtok(said, "\n") ?: "", wanted);
}

Test(wear, run_time_on_mains_is_not_a_time_to_go, .init = cr_redirect_stdout)
{
	expect_times("Charging", 50, 7200, 1800,
		     ", 30 min to go; would run about 2 h 00 min on battery");
	expect_times("Full", 100, 7200, 0, "; would run about 2 h 00 min on battery");
	expect_times("Not charging", 80, 0, 0, "");
	expect_times("Discharging", 50, 3600, 0, ", 1 h 00 min to go");
	expect_times("Discharging", 50, 0, 0, ", time left not known yet");
	expect_times("Discharging", 0, 0, 0, "");
}
