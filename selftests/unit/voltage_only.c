// SPDX-License-Identifier: GPL-2.0-only
/* A board with a label, one ADC channel and nothing else, judged by the run time that is left. */
#include "unit.h"

#define CUTOFF_UV	3200000
#define MINUTES_MOST	3000

struct run {
	int minutes;		/* to the cut-off */
	double error;		/* the mean, against the share of those that was left */
	double covered;		/* the share of them in which the margin held the error */
	double left_at_zero;	/* the share that was left at the first 0, in per cent */
	double time_ratio;	/* the time to empty at half way, over the true one */
	int lowest;		/* shown before the cut-off */
	bool said_charging;
};

static struct sim_board *adc_board(const char *cell, enum pg_chemistry label, int load_ma,
				   s64 gain_error_ppm)
{
	struct sim_board *board = sim_board_new(cell, label, 2000 * SIM_MAH, 1);

	board->current_sense = SIM_CURRENT_NONE;
	board->has_thermometer = false;
	board->voltmeter = (struct sim_sensor) {
		.noise = 3000, .step = 4000, .gain_error_ppm = gain_error_ppm,
	};
	board->world.load.base_na = load_ma * SIM_MA;
	board->world.source.term_na = 50 * SIM_MA;
	board->config.gauge.cutoff_uv = CUTOFF_UV;
	board->config.gauge.poll_us = 6 * SIM_SECOND;
	board->config.gauge.idle_poll_us = 6 * SIM_SECOND;
	return board;
}

/* Runs down to the cut-off. @whole is the share of a full discharge that this is, in per cent. */
static struct run run_down(struct sim_board *board, double whole)
{
	static struct pg_report seen[MINUTES_MOST];
	s64 gain_ppm = SIM_PPM + board->voltmeter.gain_error_ppm;
	struct run run = { .lowest = 100 };
	int i;

	for (; sim_world_voltage_uv(&board->world) * gain_ppm / SIM_PPM > CUTOFF_UV; run.minutes++) {
		cr_assert_lt(run.minutes, MINUTES_MOST);
		seen[run.minutes] = board->report;
		sim_board_run(board, SIM_MINUTE);
	}
	for (i = run.minutes - 1; i >= 0; i--) {
		double truth = whole * (run.minutes - i) / run.minutes;
		double error = fabs(seen[i].capacity_percent - truth);

		run.error += error / run.minutes;
		run.covered += 100.0 * (error <= seen[i].margin_percent) / run.minutes;
		run.left_at_zero = seen[i].capacity_percent ? run.left_at_zero : truth;
		run.lowest = min(run.lowest, seen[i].capacity_percent);
		run.said_charging |= i > 1 && seen[i].status == PG_STATUS_CHARGING;
	}
	i = run.minutes / 2;
	run.time_ratio = (double)seen[i].empty_in_avg_sec / (30.0 * run.minutes);
	return run;
}

static void recharge(struct sim_board *board)
{
	plug(board, 1500, 4200000);
	sim_board_run(board, 5 * SIM_HOUR);
	unplug(board);
}

static void boot_at(struct sim_board *board, int percent)
{
	sim_cell_set_soc(&board->world.cell, percent * 10000LL);
	reboot_after(board, 0);
}

static const struct make {
	const char *cell;
	enum pg_chemistry label;
	s64 gain_error_ppm;
} makes[] = {
	{ "li-ion", PG_LI_ION, 10000 }, { "li-ion-low", PG_LIPO, 0 }, { "lipo", PG_LIPO, -10000 },
	{ "lipo", PG_LI_ION, 10000 }, { "li-ion-high", PG_LIPO, -10000 }, { "lipo", PG_LIPO, -40000 },
};

Test(voltage_only, first_discharge_is_usable_and_the_second_is_right)
{
	double first_sum = 0;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(makes); i++) {
		struct sim_board *board = adc_board(makes[i].cell, makes[i].label, 300,
						    makes[i].gain_error_ppm);
		struct run first, second;

		sim_board_boot(board);
		first = run_down(board, 100);
		first_sum += first.error;
		cr_expect(first.error <= 16 && first.lowest <= 3 && first.left_at_zero <= 12 &&
			  !first.said_charging, "make %zu: error %.1f, lowest %d, %.1f left", i,
			  first.error, first.lowest, first.left_at_zero);
		cr_expect_str_eq(pg_manager_knowledge(&board->manager).next, "current-sensor");

		board->world.load.base_na = 230 * SIM_MA;
		boot_at(board, 100);
		second = run_down(board, 100);
		cr_expect(second.error <= 3.5 && second.covered >= 90 && second.lowest <= 3,
			  "make %zu: error %.1f, covered %.0f", i, second.error, second.covered);
		expect_between(second.time_ratio, 0.85, 1.15);
	}
	expect_between(first_sum / (double)i, 0, 7);
}

Test(voltage_only, boot_half_way_finds_its_place_on_the_learned_curve)
{
	struct sim_board *board = adc_board("li-ion-low", PG_LIPO, 300, -10000);
	int whole_minutes;

	sim_board_boot(board);
	whole_minutes = run_down(board, 100).minutes;
	sim_cell_set_soc(&board->world.cell, SIM_PPM);
	reboot_after(board, whole_minutes * 2 / 5 * SIM_MINUTE);
	expect_between(run_down(board, 60).error, 0, 4.5);
}

Test(voltage_only, outages_that_stop_part_way_teach_the_run_time_and_the_curve)
{
	struct sim_board *board = adc_board("li-ion-low", PG_LIPO, 400, 0);
	struct sim_board *fresh = adc_board("li-ion-low", PG_LIPO, 400, 0);
	struct run unlearned;
	int outage;

	sim_board_boot(fresh);
	unlearned = run_down(fresh, 100);
	board->senses_input = true;
	sim_board_boot(board);
	for (outage = 0; outage < 3; outage++) {
		sim_board_run(board, unlearned.minutes * 7 / 10 * SIM_MINUTE);
		recharge(board);
		plug(board, 1500, 4200000);
		reboot_after(board, SIM_MINUTE);
		sim_board_run(board, SIM_HOUR);
		expect_between(board->report.empty_in_avg_sec / 60.0 / unlearned.minutes, 0.7, 1.3);
		unplug(board);
	}
	cr_expect(pg_board_curve_is_known(&board->manager.gauge.cell.estimator.uncounted.learned));
	expect_between(run_down(board, 100).error, 0, unlearned.error + 1);
}

/* It is never more than 3 points worse than a gauge that has learned nothing. */
Test(voltage_only, learning_does_no_harm_after_a_change)
{
	enum { OTHER_CELL, WORN, COLD, LIGHT_LOAD, HEAVY_LOAD, MANY_SHALLOW, CHANGES };
	int change, i;

	for (change = 0; change < CHANGES; change++) {
		struct sim_board *board = adc_board("lipo", PG_LIPO, 300, 5000);
		struct sim_world *world = &board->world;
		double learned, unlearned;

		sim_board_boot(board);
		run_down(board, 100);
		for (i = 0; change == MANY_SHALLOW && i < 30; i++) {
			recharge(board);
			sim_board_run(board, 90 * SIM_MINUTE);
		}
		if (change == OTHER_CELL)
			sim_cell_init(&world->cell, sim_cell_kind("li-ion-low"), 3000 * SIM_MAH);
		world->cell.fade_ppm = change == WORN ? 400000 : 0;
		world->cell.resistance_ppm *= change == WORN ? 3 : 1;
		world->ambient_mdegc = change == COLD ? 3000 : 25000;
		world->load.base_na = (change == LIGHT_LOAD ? 70 : change == HEAVY_LOAD ? 900 : 300) *
				      SIM_MA;
		boot_at(board, 100);
		run_down(board, 100);
		boot_at(board, 100);
		learned = run_down(board, 100).error;
		sim_cell_set_soc(&world->cell, SIM_PPM);
		sim_board_boot(board);
		unlearned = run_down(board, 100).error;
		cr_expect(learned <= unlearned + 3, "change %d: %.1f against %.1f", change, learned,
			  unlearned);
	}
}

Test(voltage_only, cold_pouch_is_not_shut_down_early)
{
	int celsius;

	for (celsius = 0; celsius <= 10; celsius += 5) {
		struct sim_board *board = adc_board("lipo", PG_LIPO, 800, 0);

		board->world.ambient_mdegc = celsius * 1000LL;
		sim_world_run(&board->world, 0);
		sim_board_boot(board);
		expect_between(run_down(board, 100).left_at_zero, 0, 15);
	}
}

static void catch_a_burst(struct sim_board *board, struct pg_readings *readings)
{
	if (readings->sample.time_us > SIM_HOUR && sim_uniform_ppm(&board->world.seed) < 200000)
		readings->sample.voltage_uv.value -= 80000 + sim_uniform_ppm(&board->world.seed) / 5;
}

Test(voltage_only, rare_readings_that_catch_bursts_are_neither_critical_nor_a_charge)
{
	int seed;

	for (seed = 1; seed <= 5; seed++) {
		struct sim_board *board = adc_board("li-ion", PG_LI_ION, 45, 0);
		struct run run;

		board->world.seed = seed;
		board->config.gauge.poll_us = 15 * SIM_MINUTE;
		board->config.gauge.idle_poll_us = 15 * SIM_MINUTE;
		board->tamper = catch_a_burst;
		sim_board_boot(board);
		run = run_down(board, 100);
		cr_expect(run.error <= 7 && run.left_at_zero <= 12 && !run.said_charging,
			  "seed %d: error %.1f, %.1f left", seed, run.error, run.left_at_zero);
	}
}

Test(voltage_only, recovery_is_no_charge_but_a_charger_is)
{
	struct sim_board *board = adc_board("lipo", PG_LIPO, 100, 0);
	struct history history;

	set_resistance(board, 200);
	board->world.load.burst_na = 1200 * SIM_MA;
	board->world.load.burst_us = 4 * SIM_MINUTE;
	board->world.load.burst_period_us = 25 * SIM_MINUTE;
	sim_cell_set_soc(&board->world.cell, 850000);
	sim_board_boot(board);
	sim_board_run(board, 20 * SIM_MINUTE);
	watch(board, &history);
	sim_board_run(board, 3 * SIM_HOUR);
	cr_expect_eq(history.status_changes, 0);
	cr_expect_eq(history.largest_rise, 0);

	board->world.load.burst_na = 0;
	plug(board, 1100, 4200000);
	sim_board_run(board, 2 * SIM_MINUTE);
	cr_expect_eq(board->report.status, PG_STATUS_CHARGING);
}

Test(voltage_only, weak_charge_shows_before_it_has_added_much)
{
	struct sim_board *board = adc_board("li-ion", PG_LI_ION, 30, 0);
	double before;

	sim_cell_set_soc(&board->world.cell, 700000);
	sim_board_boot(board);
	sim_board_run(board, 3 * SIM_HOUR);
	before = sim_board_true_percent(board);
	plug(board, 110, 4200000);
	while (board->report.status != PG_STATUS_CHARGING && sim_board_true_percent(board) < 99)
		sim_board_run(board, SIM_MINUTE);
	expect_between(sim_board_true_percent(board) - before, 0, 4);
}

static s64 dip_until_us;

static void dip(struct sim_board *board, struct pg_readings *readings)
{
	if (readings->sample.time_us < dip_until_us)
		readings->sample.voltage_uv.value = CUTOFF_UV + 30000;
}

Test(voltage_only, dip_to_near_the_cutoff_is_not_learned_as_the_end)
{
	struct sim_board *board = adc_board("li-ion", PG_LI_ION, 300, 0);
	const struct pg_board_curve *curve = &board->manager.gauge.cell.estimator.uncounted.learned;
	struct history history;
	int before;

	sim_board_boot(board);
	sim_board_run(board, 3 * SIM_HOUR);
	before = board->report.capacity_percent;
	watch(board, &history);
	board->tamper = dip;
	dip_until_us = board->world.time_us + 40 * SIM_SECOND;
	sim_board_run(board, 15 * SIM_MINUTE);
	cr_expect_eq(history.status_changes, 0);
	expect_between(history.lowest, before - 15, before);
	cr_expect(!pg_board_curve_is_known(curve));
}

Test(voltage_only, cell_that_a_charger_holds_is_full_whatever_the_adc_reads)
{
	int kind;

	for (kind = 0; kind < 6; kind++) {
		struct sim_board *board = adc_board("lipo", PG_LIPO, 300, (kind / 2 - 1) * 15000LL);
		struct history history;

		board->senses_input = kind % 2;
		board->world.source.term_na = 0;
		sim_cell_set_soc(&board->world.cell, 500000);
		sim_board_boot(board);
		sim_board_run(board, 20 * SIM_MINUTE);
		plug(board, 1300, 4200000);
		while (board->report.status != PG_STATUS_FULL && board->world.time_us < 6 * SIM_HOUR)
			sim_board_run(board, SIM_MINUTE);
		expect_between(sim_board_true_percent(board), 90, 101);
		sim_board_run(board, SIM_HOUR);
		watch(board, &history);
		sim_board_run(board, 2 * SIM_DAY);
		cr_expect(!history.status_changes && board->report.status == PG_STATUS_FULL &&
			  history.lowest == 100, "kind %d: %d changes, status %d, %d %%", kind,
			  history.status_changes, board->report.status, history.lowest);
		unplug(board);
		sim_board_run(board, SIM_MINUTE);
		cr_expect_eq(board->report.status, PG_STATUS_DISCHARGING, "kind %d", kind);
	}
}

Test(voltage_only, board_that_starts_on_its_charger_is_full_and_one_on_a_light_load_is_not)
{
	int is_held;

	for (is_held = 0; is_held < 2; is_held++) {
		struct sim_board *board = adc_board("lipo", PG_LIPO, 10, -10000);
		struct history history;

		board->world.source.term_na = 0;
		if (is_held)
			plug(board, 1000, 4200000);
		sim_board_boot(board);
		watch(board, &history);
		sim_board_run(board, SIM_DAY);
		cr_expect_eq(history.was_full, is_held);
		cr_expect_eq(board->report.status, is_held ? PG_STATUS_FULL : PG_STATUS_DISCHARGING);
	}
}

Test(voltage_only, long_idle_time_is_not_part_of_the_outage_after_it)
{
	struct sim_board *board = adc_board("li-ion", PG_LI_ION, 0, 0);
	struct run run;

	sim_board_boot(board);
	sim_board_run(board, 5 * SIM_DAY);
	board->world.load.base_na = 60 * SIM_MA;
	run = run_down(board, 100);
	expect_between(run.error, 0, 7);
	expect_between(run.time_ratio, 0.7, 1.3);
}

Test(voltage_only, source_that_only_carries_the_load_does_not_make_the_cell_full)
{
	struct sim_board *board = adc_board("lipo", PG_LIPO, 300, 0);
	struct history history;

	board->senses_input = true;
	sim_cell_set_soc(&board->world.cell, 600000);
	plug(board, 300, 4200000);
	sim_board_boot(board);
	watch(board, &history);
	sim_board_run(board, SIM_DAY);
	expect_between(sim_board_true_percent(board), 55, 65);
	cr_expect(!history.was_full);
}
