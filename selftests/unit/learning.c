// SPDX-License-Identifier: GPL-2.0-only
/* What a board learns of its cell from a label alone, and what must not teach it. */
#include "store/profile_text.h"
#include "unit.h"
#include "util.h"

#define LABEL_MAH	2600
#define LOAD_MA		500

static s64 voltage_ppm;

static void scale_voltage(struct sim_board *board, struct pg_readings *readings)
{
	readings->sample.voltage_uv.value = readings->sample.voltage_uv.value * voltage_ppm / 1000000;
}

/* A full cell that holds @percent of its label, behind an INA219, with no thermometer. */
static struct sim_board *label_board(const char *cell, enum pg_chemistry chemistry, int percent)
{
	struct sim_board *board = sim_board_new(cell, chemistry, LABEL_MAH * SIM_MAH, 1);

	sim_cell_init(&board->world.cell, sim_cell_kind(cell), LABEL_MAH * SIM_MAH * percent / 100);
	board->has_thermometer = false;
	board->voltmeter = (struct sim_sensor) { .noise = 2000, .step = 4000 };
	board->world.load.base_na = LOAD_MA * SIM_MA;
	board->config.gauge.poll_us = 4 * SIM_SECOND;
	return board;
}

/* Returns the mean error on the way down to @percent, or to the cut-off. */
static double discharge_to(struct sim_board *board, int percent)
{
	double sum = 0;
	int minutes;

	for (minutes = 0; sim_board_true_percent(board) > percent &&
			  board->report.voltage_now_uv > board->report.voltage_min_uv; minutes++) {
		sim_board_run(board, SIM_MINUTE);
		sum += fabs(sim_board_error(board));
	}
	return sum / minutes;
}

static void charge_fully(struct sim_board *board)
{
	plug(board, 1500, pg_chemistry_of(&board->profile)->full_uv);
	sim_board_run(board, 4 * SIM_HOUR);
	unplug(board);
}

static struct sim_board *taught_board(const char *cell, int percent)
{
	struct sim_board *board = label_board(cell, PG_LI_ION, percent);

	sim_board_boot(board);
	discharge_to(board, 0);
	charge_fully(board);
	return board;
}

static double health_percent(const struct sim_board *board)
{
	return (double)board->report.health_ppm / 1e4;
}

static struct pg_knowledge known(const struct sim_board *board)
{
	return pg_manager_knowledge(&board->manager);
}

Test(learning, two_cycles_teach_any_make_for_good)
{
	static const char *const cells[] = { "li-ion", "li-ion-low", "li-ion-high", "lipo" };
	/* One voltage says less on a pouch cell's curve, which is a third as steep at half charge. */
	static const double limits[] = { 2.5, 2.5, 2.5, 3 };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cells); i++) {
		struct sim_board *board = label_board(cells[i], PG_LI_ION, 85);
		double first, later;

		sim_board_boot(board);
		cr_expect_str_eq(known(board).next, "full-discharge");
		first = discharge_to(board, 0);
		charge_fully(board);
		expect_near(health_percent(board), 85, 3);
		cr_expect_str_eq(known(board).next, "nothing");

		discharge_to(board, 10);
		charge_fully(board);
		/* It is used while the board is off, so the saved charge is of no help. */
		reboot_after(board, 90 * SIM_MINUTE);
		later = discharge_to(board, 10);
		cr_expect(later <= limits[i], "%s errs by %.1f, and then by %.1f", cells[i],
			  first, later);
	}
}

Test(learning, discharge_in_several_boots_teaches_the_capacity)
{
	struct sim_board *board = label_board("li-ion-low", PG_LI_ION, 80);
	int percent;

	sim_board_boot(board);
	for (percent = 80; percent >= 0; percent -= 20) {
		discharge_to(board, percent);
		reboot_after(board, SIM_SECOND);
	}
	expect_near(health_percent(board), 80, 3);
}

Test(learning, li_ion_finds_its_family_with_or_without_a_current_sensor)
{
	int kind;

	for (kind = 0; kind < 4; kind++) {
		struct sim_board *board = label_board(kind / 2 ? "lipo" : "li-ion-low", PG_LI_ION, 100);

		board->current_sense = kind % 2;
		sim_board_boot(board);
		cr_expect_str_eq(known(board).family, "unknown");
		cr_expect_str_eq(known(board).next, "full-discharge");
		discharge_to(board, 5);
		reboot_after(board, SIM_SECOND);
		cr_expect_str_eq(known(board).family, kind / 2 ? "cobalt" : "nickel", "kind %d: %s",
				 kind, known(board).family);
	}
}

Test(learning, exchanged_cell_starts_from_the_label)
{
	struct sim_board *board = taught_board("lipo", 70);

	discharge_to(board, 30);
	sim_cell_init(&board->world.cell, sim_cell_kind("li-ion-low"), LABEL_MAH * SIM_MAH);
	sim_board_run(board, 10 * SIM_MINUTE);
	expect_near(health_percent(board), 100, 5);
	cr_expect_str_eq(known(board).family, "unknown");
}

Test(learning, cell_exchanged_while_off_is_found_within_a_discharge)
{
	struct sim_board *board = taught_board("lipo", 70);

	discharge_to(board, 30);
	sim_cell_init(&board->world.cell, sim_cell_kind("li-ion-low"), LABEL_MAH * SIM_MAH);
	reboot_after(board, SIM_SECOND);
	discharge_to(board, 0);
	expect_near(health_percent(board), 100, 5);
	cr_expect_str_eq(known(board).family, "nickel");
}

Test(learning, voltage_that_jumps_and_comes_back_teaches_nothing)
{
	static const int faults_ppm[] = { 900000, 950000, 1060000 };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(faults_ppm); i++) {
		struct sim_board *board = taught_board("li-ion-low", 85);
		double before;

		discharge_to(board, 60);
		before = health_percent(board);
		voltage_ppm = faults_ppm[i];
		board->tamper = scale_voltage;
		sim_board_run(board, SIM_HOUR);
		board->tamper = NULL;
		sim_board_run(board, 10 * SIM_MINUTE);
		expect_near(health_percent(board), before, 1);
		expect_near(sim_board_error(board), 0, 2);
	}
}

Test(learning, voltage_that_sags_in_a_charge_is_unlearned_once_it_is_found)
{
	struct sim_board *board = taught_board("li-ion-low", 85);
	struct pg_profile before, after;
	int percent;

	discharge_to(board, 25);
	pg_manager_learned_profile(&board->manager, &before);
	plug(board, 1000, 4200000);
	board->tamper = scale_voltage;
	for (voltage_ppm = 1000000; voltage_ppm > 880000; voltage_ppm -= 1000)
		sim_board_run(board, 30 * SIM_SECOND);
	board->tamper = NULL;
	sim_board_run(board, 5 * SIM_MINUTE);
	expect_near(sim_board_error(board), 0, 10);
	pg_manager_learned_profile(&board->manager, &after);
	expect_near((double)after.capacity_nc / (double)before.capacity_nc, 1, 0.01);
	for (percent = 20; percent <= 90; percent += 10)
		expect_near(after.discharged_uv[percent], before.discharged_uv[percent], 5000);
}

Test(learning, learned_profile_is_the_cell_and_a_reset_forgets_it)
{
	struct sim_board *board = taught_board("li-ion-high", 85);
	struct sim_cell cell = board->world.cell;
	struct pg_profile learned;
	int percent;

	pg_manager_learned_profile(&board->manager, &learned);
	cr_assert_null(pg_profile_fault(&learned));
	cr_expect_eq(learned.origin, PG_ORIGIN_FITTED);
	expect_near((double)learned.capacity_nc / (double)sim_cell_capacity_nc(&cell), 1, 0.03);
	for (percent = 20; percent <= 80; percent += 10) {
		sim_cell_set_soc(&cell, percent * 10000LL);
		expect_near(learned.discharged_uv[percent], sim_cell_rest_uv(&cell), 30000);
	}

	pg_manager_request(&board->manager, PG_REQUEST_RESET);
	pg_manager_learned_profile(&board->manager, &learned);
	cr_expect_eq(learned.capacity_nc, board->profile.capacity_nc);
	cr_expect_eq(learned.origin, PG_ORIGIN_PARTIAL);
}

Test(learning, stored_parameters_are_bounded)
{
	struct sim_board *board = label_board("li-ion-low", PG_LI_ION, 100);
	struct pg_params *params = &board->manager.gauge.cell.estimator.params;
	u8 state[PG_STATE_BYTES_MAX];
	size_t i;

	sim_board_boot(board);
	params->x[PG_X_CURVE + 5] = PG_FIX(3000);
	for (i = 0; i < ARRAY_SIZE(params->p); i++)
		params->p[i] = PG_FIX(i % 2 ? 900000 : -900000);
	cr_assert_null(pg_state_restore(&board->manager, state,
					pg_state_encode(&board->manager, state)));
	expect_between(from_fixed(params->x[PG_X_CURVE + 5]), 0, 200);
	cr_expect_eq(params->p[pg_pair(PG_X_GAIN, PG_X_CURVE)], 0);
	discharge_to(board, 0);
}

Test(learning, resistance_shows_the_cold_but_permits_no_charge)
{
	struct sim_board *board = li_ion_board(LABEL_MAH, 70, 300);
	const struct pg_estimate *estimate = &board->manager.gauge.cell.estimator.estimate;

	cr_assert(!profile_read(&board->profile, SOURCE_DIRECTORY "/selftests/formats/profile-1.txt"));
	board->has_thermometer = false;
	board->world.ambient_mdegc = 0;
	board->world.load.burst_na = 1500 * SIM_MA;
	board->world.load.burst_us = 10 * SIM_SECOND;
	board->world.load.burst_period_us = SIM_MINUTE;
	sim_board_boot(board);
	sim_board_run(board, SIM_HOUR);
	expect_near(25 + from_fixed(estimate->temp_degc), 0, 10);
	expect_near(sim_board_error(board), 0, 3);
	cr_expect_eq(board->report.temp_mdegc.state, PG_ABSENT);

	/* With a broken thermometer the resistance says room temperature, and nothing is charged. */
	board = charging_board(PG_LI_ION, PG_CHARGER_REGULATED, 40);
	sim_board_boot(board);
	sim_board_run(board, 10 * SIM_MINUTE);
	cr_assert(is_charger_on(board));
	board->thermometer.offset = -200000;
	sim_board_run(board, 30 * SIM_MINUTE);
	cr_expect_gt(from_fixed(board->manager.gauge.cell.estimator.estimate.temp_error_degc), 0);
	cr_expect(!is_charger_on(board));
}

Test(learning, chemistries_go_by_their_usual_spellings)
{
	int i;

	for (i = 0; i < PG_CHEMISTRIES; i++)
		cr_expect_eq(pg_chemistry_named(pg_chemistries[i].name), i);
	cr_expect_eq(pg_chemistry_named("LiPo"), PG_LIPO);
	cr_expect_eq(pg_chemistry_named("LFP"), PG_LIFEPO4);
	cr_expect_eq(pg_chemistry_named("SLA"), PG_LEAD_ACID);
	cr_expect_eq(pg_chemistry_named("Na-ion"), PG_SODIUM_ION);
	cr_expect_eq(pg_chemistry_named("Li Ion"), PG_LI_ION);
	cr_expect_eq(pg_chemistry_named("li"), -1);
	cr_expect_eq(pg_chemistry_named("lipo lipoly"), -1);
	cr_expect_eq(pg_chemistry_named(""), -1);
}
