// SPDX-License-Identifier: GPL-2.0-only
/* Failures that owners of other gauges report, and that need hours or days of a battery. */
#include "unit.h"

Test(field, dark_week)
{
	struct rig_dark_week week = rig_scene_dark_week(true);

	cr_expect_eq(week.brownouts, 0);
	cr_expect_eq(week.boots, 1);
	cr_expect(week.running);
	cr_expect_geq(week.stop_percent, 4);
	cr_expect_geq(week.restart_percent, week.stop_percent + 3);
	cr_expect_gt(rig_scene_dark_week(false).brownouts, 10, "the scene has no boot loop to end");
}

/*
 * The state holds no time of day, so a wrong clock cannot matter; a clock that
 * went back is tried.
 */
Test(field, drained_while_off)
{
	int clock_is_valid;

	for (clock_is_valid = 0; clock_is_valid < 2; clock_is_valid++) {
		struct sim_board *board = sim_board_new("lifepo4", PG_LIFEPO4, 1800 * SIM_MAH, 8);
		u8 state[PG_STATE_BYTES_MAX];
		size_t size;

		board->world.load.base_na = 200 * SIM_MA;
		cr_assert(!rig_lab_calibrate(board));
		sim_board_boot(board);
		sim_board_run(board, 167 * SIM_MINUTE);
		expect_near(board->report.capacity_percent, 69, 3);
		size = pg_state_encode(&board->manager, state);

		board->world.load.base_na = 10 * SIM_MA;
		sim_board_off(board, 110 * SIM_HOUR);
		board->world.load.base_na = 200 * SIM_MA;
		board->world.time_us *= clock_is_valid;
		sim_board_boot(board);
		cr_assert_null(pg_state_restore(&board->manager, state, size));
		sim_board_kick(board);
		expect_between(board->report.capacity_percent, 0, 15);
	}
}

Test(field, charge_in_suspend)
{
	struct sim_board *board = li_ion_board(3200, 60, 0);

	plug(board, 1400, 4200000);
	board->world.source.term_na = 100 * SIM_MA;
	cr_assert(!rig_lab_calibrate(board));
	sim_board_boot(board);
	sim_board_suspend(board, 15 * SIM_MINUTE);
	expect_near(board->report.capacity_percent, 71, 4);
	sim_board_suspend(board, 3 * SIM_HOUR);
	cr_expect_eq(board->report.status, PG_STATUS_FULL);
}

Test(field, plug_in)
{
	int has_sensor;

	for (has_sensor = 0; has_sensor < 2; has_sensor++) {
		struct sim_board *board = li_ion_board(1820, 50, 700);
		struct history history;

		set_resistance(board, 250);
		pg_profile_set_resistance(&board->profile, 250000);
		board->current_sense = has_sensor;
		sim_board_boot(board);
		while (board->report.capacity_percent > 30)
			sim_board_run(board, SIM_SECOND);
		watch(board, &history);
		plug(board, 1600, 4200000);
		sim_board_run(board, 2 * SIM_MINUTE);
		unplug(board);
		sim_board_run(board, 2 * SIM_MINUTE);
		expect_between(history.highest, 30, 33);
		expect_between(max(history.largest_rise, history.largest_fall), 0, 1);
	}
}

Test(field, load_steps)
{
	struct sim_board *board = li_ion_board(5000, 25, 200);
	struct history history;

	set_resistance(board, 150);
	cr_assert(!rig_lab_calibrate(board));
	board->current_sense = SIM_CURRENT_NONE;
	board->voltmeter.noise = 20000;
	board->world.load.burst_na = 500 * SIM_MA;
	board->world.load.burst_us = SIM_MINUTE;
	board->world.load.burst_period_us = 2 * SIM_MINUTE;
	sim_board_boot(board);
	watch(board, &history);
	sim_board_run(board, SIM_HOUR);
	cr_expect_eq(history.largest_rise, 0);
	cr_expect_eq(history.largest_fall, 1);
	expect_near(board->report.capacity_percent, 16, 5);
	expect_between(history.level_changes, 0, 1);
}

Test(field, short_range)
{
	struct sim_board *board = sim_board_new("li-ion", PG_LI_ION, 2600 * SIM_MAH, 2);
	struct sim_world *world = &board->world;
	s64 zero_us = 0;

	sim_cell_set_soc(&world->cell, 300000);
	world->load.base_na = 600 * SIM_MA;
	world->source.term_na = 100 * SIM_MA;
	board->config.gauge.cutoff_uv = 6960000;
	plug(board, 2000, 8160000);
	sim_board_boot(board);
	sim_board_run(board, 5 * SIM_HOUR);
	cr_expect_eq(board->report.status, PG_STATUS_FULL);
	cr_expect_eq(board->report.capacity_percent, 100);

	unplug(board);
	while (sim_world_voltage_uv(world) > 6960000) {
		sim_board_run(board, SIM_SECOND);
		zero_us += board->report.capacity_percent ? 0 : SIM_SECOND;
	}
	expect_between(zero_us / 1e6, 60, 900);
}

static void wander(struct sim_board *board, struct pg_readings *readings)
{
	s64 time_us = readings->sample.time_us;

	if (!board->world.source.strength_ppm)
		return;
	readings->sample.current_na.value += sim_sine_ppm(time_us, 17 * SIM_MINUTE) * 14 +
					     sim_sine_ppm(time_us, 47 * SIM_SECOND) * 6;
	if (time_us % (5 * SIM_MINUTE) < 2 * SIM_SECOND)
		readings->sample.current_na.value -= 300 * SIM_MA;
}

Test(field, float_noise)
{
	struct sim_board *board = li_ion_board(2600, 90, 500);
	struct history history;

	board->has_thermometer = false;
	plug(board, 2000, 4200000);
	sim_board_boot(board);
	sim_board_run(board, 3 * SIM_HOUR);
	cr_assert_eq(board->report.status, PG_STATUS_FULL);
	watch(board, &history);
	board->tamper = wander;
	sim_board_run(board, SIM_DAY + SIM_MINUTE);
	cr_expect_eq(history.status_changes, 0);
	unplug(board);
	sim_board_run(board, 10 * SIM_SECOND);
	cr_expect_eq(board->report.status, PG_STATUS_DISCHARGING);
}

Test(field, always_on)
{
	struct sim_board *board = li_ion_board(1820, 75, 300);
	double lowest = 100, highest = 0;
	struct history history;
	int hour, held = 0;

	cr_assert(!rig_lab_calibrate(board));
	board->world.leak_na = 2 * SIM_MA;
	board->senses_input = true;
	board->config.charger.kind = PG_CHARGER_AUTONOMOUS;
	plug(board, 1000, 4200000);
	sim_board_boot(board);
	board->manager.charger.user_limits.start_percent = 70;
	change_setting(board, charge.end_percent, 80);
	sim_board_run(board, SIM_HOUR);
	watch(board, &history);
	for (hour = 0; hour < 90 * 24; hour++) {
		if (hour == 700 || hour == 1400)
			reboot_after(board, hour == 700 ? 30 * SIM_SECOND : SIM_SECOND);
		sim_board_run(board, SIM_HOUR);
		held += board->report.status == PG_STATUS_NOT_CHARGING;
		lowest = fmin(lowest, sim_board_true_percent(board));
		highest = fmax(highest, sim_board_true_percent(board));
	}
	expect_between(history.lowest, 69, 81);
	expect_between(history.highest, 69, 81);
	/* The leak passes no sensor, so only the voltage tells of it. */
	expect_between(lowest, 66, 81);
	expect_between(highest, 69, 84);
	expect_between(history.output_changes, 20, 70);
	expect_between(held, 89 * 24, 90 * 24);
}

Test(field, frost)
{
	struct sim_board *board = li_ion_board(2600, 50, 100);
	struct history history;
	int minute;

	board->thermometer.noise = 500;
	board->world.ambient_mdegc = -10000;
	board->config.charger.kind = PG_CHARGER_AUTONOMOUS;
	board->config.gauge.cold_mdegc = 2000;
	board->config.gauge.hot_mdegc = 45000;
	board->config.supervisor.has_switch = true;
	plug(board, 500, 4200000);
	sim_world_run(&board->world, 0);
	sim_board_boot(board);
	cr_expect_eq(board->report.health, PG_HEALTH_COLD);
	watch(board, &history);
	for (minute = 0; minute <= 360; minute++) {
		board->world.ambient_mdegc = -10000 + 50 * minute;
		sim_board_run(board, SIM_MINUTE);
		cr_assert(board->decisions.load_on);
		cr_assert(!board->decisions.charge.enabled || board->world.ambient_mdegc > 2000);
	}
	cr_expect_eq(history.health_changes, 1);
	cr_expect_eq(history.output_changes, 1);
	cr_expect(board->decisions.charge.enabled);
}

Test(field, false_label)
{
	struct sim_board *board = li_ion_board(4000, 100, 0);

	pg_profile_generic(&board->profile, PG_LI_ION, 10000 * SIM_MAH, 1);
	cr_assert(!rig_lab_fit(board, &(struct rig_lab_run) { 25000, 1500 * SIM_MA, true }, 1));
	expect_near(board->profile.capacity_nc / 3.6e9, 4000, 200);
}

Test(field, one_evening)
{
	struct sim_board *board = sim_board_new("lipo", PG_LI_ION, 2000 * SIM_MAH, 1);
	struct rig_lab_run run = { 22000, 400 * SIM_MA, true };
	struct history history;

	cr_assert(!rig_lab_fit(board, &run, 1));
	cr_expect_eq(board->profile.origin, PG_ORIGIN_FITTED);
	cr_expect_eq(board->profile.layers[0].temp_mdegc, 22000);
	board->world.load = (struct sim_load) {
		.base_na = 150 * SIM_MA, .burst_na = 700 * SIM_MA, .burst_us = 40 * SIM_SECOND,
		.burst_period_us = 3 * SIM_MINUTE,
	};
	sim_board_boot(board);
	watch(board, &history);
	while (board->report.capacity_percent)
		sim_board_run(board, SIM_MINUTE);
	expect_between(history.largest_error, 0, 5);

	run.from_ppm = 800000;
	run.to_ppm = 500000;
	cr_assert(!rig_lab_fit(board, &run, 1));
	cr_expect_eq(board->profile.origin, PG_ORIGIN_PARTIAL);
}

Test(field, other_chemistry)
{
	static const struct {
		enum pg_chemistry chemistry;
		int cells;
		double floor_v;
		double full_v;
	} packs[] = {
		{ PG_LIFEPO4, 1, 2.5, 3.6 }, { PG_NIMH, 3, 3.0, 4.5 },
		{ PG_LEAD_ACID, 6, 10.5, 14.4 },
		{ PG_LTO, 1, 1.8, 2.75 },
	};
	struct pg_profile other;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(packs); i++) {
		struct sim_board *board = sim_board_new(pg_chemistries[packs[i].chemistry].name,
							packs[i].chemistry, 2000 * SIM_MAH,
							packs[i].cells);
		board->world.load.base_na = 200 * SIM_MA;
		sim_board_boot(board);
		expect_near(board->report.voltage_min_uv / 1e6, packs[i].floor_v, 0.01);
		expect_near(board->report.voltage_max_uv / 1e6, packs[i].full_v, 0.01);
		expect_between(board->report.capacity_percent, 85, 100);
		while (board->report.capacity_percent) {
			sim_board_run(board, SIM_MINUTE);
			cr_assert(fabs(sim_board_error(board)) <=
				  board->report.margin_percent,
				  "%s errs by %g", pg_chemistries[packs[i].chemistry].name,
				  sim_board_error(board));
		}
		expect_between(sim_board_true_percent(board), 0, 8);

		cr_expect_gt(board->manager.gauge.cell.drawn_pct, 0);
		pg_profile_generic(&other, PG_LI_ION, 2000 * SIM_MAH, 1);
		pg_manager_set_profile(&board->manager, &other);
		cr_expect_eq(board->manager.gauge.cell.drawn_pct, 0);
		cr_expect_eq(board->manager.gauge.cell.estimator.estimate.gain, PG_ONE);
	}
	other.discharged_uv[40] = other.discharged_uv[60];
	cr_expect_not_null(pg_profile_fault(&other));
}

Test(field, nimh_clouds)
{
	struct sim_board *board = sim_board_new("nimh", PG_NIMH, 2000 * SIM_MAH, 3);
	struct sim_world *world = &board->world;
	struct history history;
	int minute;

	sim_cell_set_soc(&world->cell, 500000);
	world->ambient_mdegc = 15000;
	world->source.kind = SIM_SOURCE_LINK;
	board->config.charger.kind = PG_CHARGER_DIRECT;
	sim_board_boot(board);
	watch(board, &history);
	for (minute = 0; minute < 24 * 60; minute++) {
		world->source.current_na = (minute / 7 % 2 ? 20 : 300) * SIM_MA;
		world->ambient_mdegc = 15000 + 1000 * min(minute, 25);
		sim_board_run(board, SIM_MINUTE);
		cr_assert(!history.was_full || sim_board_true_percent(board) > 90, "at minute %d",
			  minute);
	}
	cr_expect(history.was_full);
	cr_expect_leq(world->highest_uv, 3 * 1510000LL);
	/* Half of the capacity with its losses, and then no more than a trickle of C/33. */
	expect_between(world->moved_nc / 3.6e9, 1000, 1500 + 15 * 2000 / 33.0);
}

Test(field, worn_cell)
{
	struct sim_board *board = li_ion_board(1820, 100, 300);
	s64 new_sec;

	set_resistance(board, 150);
	cr_assert(!rig_lab_calibrate(board));
	board->world.load.burst_na = 200 * SIM_MA;
	board->world.load.burst_us = SIM_MINUTE;
	board->world.load.burst_period_us = 5 * SIM_MINUTE;
	board->world.source.term_na = 30 * SIM_MA;
	sim_board_boot(board);
	sim_board_run(board, 20 * SIM_MINUTE);
	new_sec = board->report.empty_in_avg_sec;

	board->world.cell.fade_ppm = SIM_PPM - 900 * SIM_PPM / 1820;
	set_resistance(board, 500);
	sim_cell_set_soc(&board->world.cell, SIM_PPM);
	reboot_after(board, 0);
	while (board->report.capacity_percent)
		sim_board_run(board, SIM_MINUTE);
	plug(board, 900, 4200000);
	sim_board_run(board, 8 * SIM_HOUR);
	unplug(board);
	sim_board_run(board, 20 * SIM_MINUTE);
	expect_near(board->report.health_ppm / 1e4, 100.0 * 900 / 1820, 5);
	expect_near(board->report.resistance_uohm / 1e3, 500, 100);
	expect_between((double)board->report.empty_in_avg_sec / (double)new_sec, 0.3, 0.55);
}
