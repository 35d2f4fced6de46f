// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each safety limit against a literal figure, from either side. None is taken from
 * the core, so that selftests/host/mutations finds a test for every one it breaks.
 */
#include "core/math/codec.h"
#include "unit.h"

#define MV	1000LL

static const struct cell_limits {
	enum pg_chemistry chemistry;
	s64 charge_uv;
	s64 harmful_uv;
	s64 empty_uv;
	s64 dead_uv;
	s64 cold_mdegc;
} cells[] = {
	{ PG_LI_ION, 4200 * MV, 4280 * MV, 3000 * MV, 2150 * MV, 0 },
	{ PG_LIFEPO4, 3600 * MV, 3750 * MV, 2500 * MV, 1850 * MV, 0 },
	{ PG_NIMH, 1500 * MV, 1600 * MV, 1000 * MV, 720 * MV, 0 },
	{ PG_LTO, 2750 * MV, 2900 * MV, 1800 * MV, 1200 * MV, -20000 },
	{ PG_LEAD_ACID, 2400 * MV, 2500 * MV, 1750 * MV, 1400 * MV, -20000 },
	{ PG_LIPO, 4200 * MV, 4280 * MV, 3000 * MV, 2150 * MV, 0 },
	{ PG_SODIUM_ION, 4000 * MV, 4180 * MV, 1500 * MV, 1000 * MV, 0 },
};

static void force_voltage(struct sim_board *board, struct pg_readings *readings)
{
	readings->sample.voltage_uv.value = *(s64 *)board->context;
}

/* A board that has just started, and reads @voltage_uv. */
static struct sim_board *board_reading(enum pg_chemistry chemistry, enum pg_charger_kind kind,
				       s64 voltage_uv)
{
	struct sim_board *board = charging_board(chemistry, kind, 50);

	board->context = &voltage_uv;
	board->tamper = force_voltage;
	sim_board_boot(board);
	board->tamper = NULL;
	board->context = NULL;
	return board;
}

static enum pg_health health_at(enum pg_chemistry chemistry, s64 voltage_uv)
{
	return board_reading(chemistry, PG_CHARGER_NONE, voltage_uv)->report.health;
}

static bool charges_at(enum pg_chemistry chemistry, enum pg_charger_kind kind, s64 voltage_uv)
{
	return board_reading(chemistry, kind, voltage_uv)->decisions.charge.enabled;
}

Test(limits, health_changes_at_the_cells_voltages)
{
	const struct cell_limits *cell;

	for (cell = cells; cell < cells + ARRAY_SIZE(cells); cell++) {
		cr_expect_eq(health_at(cell->chemistry, cell->harmful_uv - MV), PG_HEALTH_GOOD);
		cr_expect_eq(health_at(cell->chemistry, cell->harmful_uv + MV),
			     PG_HEALTH_OVERVOLTAGE);
		cr_expect_eq(health_at(cell->chemistry, cell->dead_uv + MV), PG_HEALTH_GOOD);
		cr_expect_eq(health_at(cell->chemistry, cell->dead_uv - MV), PG_HEALTH_DEAD);
	}
}

Test(limits, chargers_stop_at_the_cells_voltages)
{
	const struct cell_limits *cell;

	for (cell = cells; cell < cells + ARRAY_SIZE(cells); cell++) {
		cr_expect(charges_at(cell->chemistry, PG_CHARGER_DIRECT, cell->charge_uv - MV));
		cr_expect(!charges_at(cell->chemistry, PG_CHARGER_DIRECT, cell->charge_uv + MV));
		cr_expect(charges_at(cell->chemistry, PG_CHARGER_AUTONOMOUS,
				     cell->charge_uv + 69 * MV));
		cr_expect(!charges_at(cell->chemistry, PG_CHARGER_AUTONOMOUS,
				      cell->charge_uv + 71 * MV));
		cr_expect(!charges_at(cell->chemistry, PG_CHARGER_REGULATED, cell->dead_uv - MV));
	}
}

static bool charges_in(enum pg_chemistry chemistry, enum pg_charger_kind kind, s64 ambient_mdegc)
{
	struct sim_board *board = charging_board(chemistry, kind, 30);

	board->world.ambient_mdegc = ambient_mdegc;
	sim_world_run(&board->world, 0);
	sim_board_boot(board);
	sim_board_run(board, 5 * SIM_SECOND);
	return board->world.moved_nc > 0;
}

Test(limits, default_window_of_temperature)
{
	const struct cell_limits *cell;
	int kind;

	for (cell = cells; cell < cells + ARRAY_SIZE(cells); cell++) {
		for (kind = PG_CHARGER_AUTONOMOUS; kind <= PG_CHARGER_DIRECT; kind++) {
			cr_expect(!charges_in(cell->chemistry, kind, cell->cold_mdegc - 700));
			cr_expect(charges_in(cell->chemistry, kind, cell->cold_mdegc + 700));
			cr_expect(charges_in(cell->chemistry, kind, 44300));
			cr_expect(!charges_in(cell->chemistry, kind, 45700));
		}
	}
}

Test(limits, default_currents_and_precharge_voltage)
{
	const struct cell_limits *cell;

	for (cell = cells; cell < cells + ARRAY_SIZE(cells); cell++) {
		struct sim_board *board = charging_board(cell->chemistry, PG_CHARGER_REGULATED, 30);

		board->config.charger.law = PG_LAW_CC_CV;
		sim_board_boot(board);
		sim_board_run(board, 10 * SIM_SECOND);
		expect_near(board->world.current_na, 500 * SIM_MA, 10 * SIM_MA);

		board = board_reading(cell->chemistry, PG_CHARGER_REGULATED, cell->empty_uv - MV);
		cr_expect_eq(board->manager.charger.phase, PG_CHARGE_PRECHARGE);
		board = board_reading(cell->chemistry, PG_CHARGER_REGULATED, cell->empty_uv + MV);
		cr_expect_eq(board->manager.charger.phase, PG_CHARGE_FAST);
	}
}

static s64 highest_in_a_charge_uv(struct sim_board *board)
{
	sim_board_run(board, SIM_HOUR);
	return board->world.highest_uv;
}

Test(limits, profile_can_lower_the_charge_voltage_but_not_raise_it)
{
	static const s64 rows[][2] = { { 4350 * MV, 4200 * MV }, { 4190 * MV, 4190 * MV } };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		struct sim_board *board = charging_board(PG_LI_ION, PG_CHARGER_DIRECT, 85);

		board->profile.full_uv = (s32)rows[i][0];
		sim_board_boot(board);
		expect_near(highest_in_a_charge_uv(board), rows[i][1], 3 * MV);
	}
}

Test(limits, calibration_raises_the_charge_voltage_by_50_mv_at_most)
{
	struct sim_board *board = charging_board(PG_LI_ION, PG_CHARGER_DIRECT, 90);

	sim_board_boot(board);
	change_setting(board, calibration.voltage_gain_ppm, 900000);
	expect_near(highest_in_a_charge_uv(board), 4250 * MV, 4 * MV);
	expect_between(details_of(board).guard_uv, 4250 * MV, 4270 * MV);
}

Test(limits, profile_of_another_battery_is_refused)
{
	struct pg_profile profile;
	int kind;

	for (kind = PG_CHARGER_REGULATED; kind <= PG_CHARGER_DIRECT; kind++) {
		struct sim_board *board = charging_board(PG_LIFEPO4, kind, 50);

		sim_board_boot(board);
		pg_profile_generic(&profile, PG_LI_ION, 1000 * SIM_MAH, 1);
		cr_expect_str_eq(pg_manager_set_profile(&board->manager, &profile) ?: "",
				 "it is for another chemistry than this board charges");
		pg_profile_generic(&profile, PG_LIFEPO4, 1000 * SIM_MAH, 2);
		cr_expect_str_eq(pg_manager_set_profile(&board->manager, &profile) ?: "",
				 "it is for another number of cells in series");
		pg_profile_generic(&profile, PG_LIFEPO4, 1100 * SIM_MAH, 1);
		cr_expect_null(pg_manager_set_profile(&board->manager, &profile));
	}
}

/* Returns why the board refuses its own state with one field changed and a right checksum. */
static const char *restore_with(struct sim_board *board, int field, s64 value)
{
	u8 saved[PG_STATE_BYTES_MAX], changed[PG_STATE_BYTES_MAX];
	size_t size = pg_state_encode(&board->manager, saved);
	struct pg_codec in, out;
	s64 word;
	int i;

	cr_assert_null(pg_codec_begin_read(&in, saved, size, "PGST", 3));
	pg_codec_begin_write(&out, changed, sizeof(changed), "PGST", 3);
	for (i = 0; pg_codec_s64(&in, &word), !in.overrun; i++)
		pg_codec_s64(&out, i == field ? &value : &word);
	return pg_state_restore(&board->manager, changed, pg_codec_end_write(&out));
}

Test(limits, state_with_a_right_checksum_is_still_bounded)
{
	enum { SOC = 1, GAIN = 3, RESISTANCE = 5, SHOWN = 10,
	       FIELDS = 35 + (sizeof(struct pg_params) + sizeof(struct pg_board_curve)) / 8 };
	struct sim_board *board = li_ion_board(2600, 50, 300);
	int field;

	sim_board_boot(board);
	cr_expect_null(restore_with(board, SOC, PG_FIX(100)));
	cr_expect_not_null(restore_with(board, SOC, PG_FIX(101)));
	cr_expect_not_null(restore_with(board, SHOWN, PG_FIX(101)));
	cr_expect_not_null(restore_with(board, GAIN, PG_FIX(17)));
	cr_expect_not_null(restore_with(board, GAIN, PG_FRAC(2, 10)));
	cr_expect_not_null(restore_with(board, RESISTANCE, PG_FIX(61)));
	for (field = 0; field < FIELDS; field++) {
		cr_expect_not_null(restore_with(board, field, S64_MAX), "field %d", field);
		cr_expect_not_null(restore_with(board, field, S64_MIN), "field %d", field);
	}
}

Test(limits, learned_cutoff_leaves_most_of_the_battery)
{
	struct sim_board *board = li_ion_board(2600, 90, 300);

	board->config.gauge.learned_cutoff_uv = 4100 * MV;
	sim_board_boot(board);
	/* That is the rest voltage at 40 per cent. */
	expect_between(board->report.voltage_min_uv, 3600 * MV, 3670 * MV);
}

Test(limits, power_off_comes_18_s_after_the_cutoff)
{
	struct sim_board *board = li_ion_board(2600, 30, 300);
	s64 low_uv = 2950 * MV;

	board->config.supervisor.powers_off = true;
	sim_board_boot(board);
	sim_board_run(board, SIM_MINUTE);
	board->context = &low_uv;
	board->tamper = force_voltage;
	sim_board_run(board, 7 * SIM_SECOND);
	cr_expect_gt(board->report.capacity_percent, 20);
	sim_board_run(board, 3 * SIM_SECOND);
	cr_expect_eq(board->report.level, PG_LEVEL_CRITICAL);
	sim_board_run(board, 6 * SIM_SECOND);
	cr_expect(!board->decisions.power_off);
	sim_board_run(board, 4 * SIM_SECOND);
	cr_expect(board->decisions.power_off);
}

Test(limits, flat_cell_revives_when_the_driver_goes)
{
	static const struct {
		int percent;
		s64 ambient_mdegc;
		bool charges;
	} rows[] = { { 50, 25000, true }, { 50, -5000, false }, { 50, 50000, false },
		     { 0, -5000, true } };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		struct sim_board *board = charging_board(PG_LI_ION, PG_CHARGER_AUTONOMOUS,
							 rows[i].percent);

		board->world.ambient_mdegc = rows[i].ambient_mdegc;
		sim_world_run(&board->world, 0);
		sim_board_boot(board);
		sim_board_run(board, 10 * SIM_MINUTE);
		board->world.moved_nc = 0;
		sim_board_off(board, SIM_MINUTE);
		cr_expect_eq(board->world.moved_nc > 0, rows[i].charges, "row %zu", i);
	}
}

static void freeze_thermometer(struct sim_board *board, struct pg_readings *readings)
{
	readings->sample.temp_mdegc.value = 25000;
}

Test(limits, resistance_reveals_a_frozen_thermometer_in_frost)
{
	int kind;

	for (kind = PG_CHARGER_REGULATED; kind <= PG_CHARGER_DIRECT; kind++) {
		struct sim_board *board = charging_board(PG_LI_ION, kind, 30);

		board->tamper = freeze_thermometer;
		sim_board_boot(board);
		sim_board_run(board, 5 * SIM_MINUTE);
		while (board->world.ambient_mdegc > -30000 && is_charger_on(board)) {
			board->world.ambient_mdegc -= 1000;
			sim_board_run(board, SIM_MINUTE);
		}
		expect_between(board->world.ambient_mdegc, -10000, 10000);
		cr_expect_eq(board->report.sensor_fault, PG_FAULT_TEMPERATURE);
	}
}

struct voltage_fault {
	s64 frozen_uv;
	s64 sag_uv;
};

static void spoil_voltage(struct sim_board *board, struct pg_readings *readings)
{
	const struct voltage_fault *fault = board->context;

	if (fault->frozen_uv)
		readings->sample.voltage_uv.value = sim_sense(&board->voltmeter, fault->frozen_uv,
							      &board->world.seed);
	readings->sample.voltage_uv.value -= fault->sag_uv;
}

/* The reading freezes while the charge lifts it, and moves again after the charge has stopped. */
static struct sim_board *thawed_board(struct voltage_fault *fault, s64 sag_uv)
{
	struct sim_board *board = charging_board(PG_LI_ION, PG_CHARGER_REGULATED, 50);

	set_resistance(board, 200);
	board->tamper = spoil_voltage;
	board->context = fault;
	sim_board_boot(board);
	sim_board_run(board, 2 * SIM_MINUTE);
	*fault = (struct voltage_fault) { .frozen_uv = sim_world_voltage_uv(&board->world) };
	sim_board_run(board, 25 * SIM_MINUTE);
	cr_expect_eq(board->report.sensor_fault, PG_FAULT_VOLTAGE_STUCK);
	*fault = (struct voltage_fault) { .sag_uv = sag_uv };
	sim_board_run(board, 15 * SIM_MINUTE);
	return board;
}

Test(limits, frozen_voltage_that_returns_to_the_truth_is_no_sag)
{
	struct voltage_fault fault = {};
	struct sim_board *board = thawed_board(&fault, 0);

	cr_expect_eq(board->report.sensor_fault, PG_FAULT_NONE);
	cr_expect(is_charger_on(board));
}

Test(limits, frozen_voltage_that_returns_too_low_is_a_sag)
{
	struct voltage_fault fault = {};
	struct sim_board *board = thawed_board(&fault, 120000);

	cr_expect_eq(board->report.sensor_fault, PG_FAULT_VOLTAGE_LOW);
	cr_expect(!is_charger_on(board));
}

static void clip_at_300_ma(struct sim_board *board, struct pg_readings *readings)
{
	struct pg_sample *sample = &readings->sample;

	if (sample->current_na.value < 300 * SIM_MA)
		return;
	sample->current_na = (struct pg_reading) { PG_FAILED, 300 * SIM_MA };
	sample->current_fault = PG_FAULT_CURRENT_CLIPPED;
}

Test(limits, switch_stays_open_against_too_strong_a_panel)
{
	static const struct {
		int limit_ma;
		bool clips;
		double most_share;
	} rows[] = { { 400, false, 1 }, { 350, false, 0.11 }, { 350, true, 0.11 } };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		struct sim_board *board = charging_board(PG_LI_ION, PG_CHARGER_DIRECT, 30);

		board->config.charger.current_max_na = rows[i].limit_ma * SIM_MA;
		board->tamper = rows[i].clips ? clip_at_300_ma : NULL;
		sim_board_boot(board);
		sim_board_run(board, 10 * SIM_MINUTE);
		expect_between((double)board->world.moved_nc / (400.0 * SIM_MA * 600),
			       rows[i].most_share / 2, rows[i].most_share);
	}
}

Test(limits, calibration_cannot_hide_a_current_that_is_a_tenth_too_high)
{
	struct sim_board *board = charging_board(PG_LI_ION, PG_CHARGER_DIRECT, 30);

	board->config.charger.current_max_na = 350 * SIM_MA;
	sim_board_boot(board);
	change_setting(board, calibration.current_gain_ppm, 500000);
	sim_board_run(board, 5 * SIM_SECOND);
	cr_expect_eq(board->report.health, PG_HEALTH_OVERCURRENT);
}

Test(limits, nickel_cell_gets_its_capacity_and_two_fifths)
{
	struct sim_board *board = charging_board(PG_NIMH, PG_CHARGER_DIRECT, 0);

	sim_source_make_panel(&board->world.source, 2250 * MV, 100 * SIM_MA);
	sim_board_boot(board);
	while (board->manager.charger.phase != PG_CHARGE_TRICKLE && board->world.time_us < SIM_DAY)
		sim_board_run(board, SIM_MINUTE);
	expect_between((double)board->world.moved_nc / (double)SIM_MAH, 1000, 1420);
}

static void sag_by_a_quarter(struct sim_board *board, struct pg_readings *readings)
{
	readings->sample.voltage_uv.value -= readings->sample.voltage_uv.value / 4;
}

/* The rise check lets a flat nickel cell sink, so here the count alone ends the charge. */
Test(limits, flat_nickel_cell_gets_no_more_when_its_voltmeter_sags)
{
	struct sim_board *board = charging_board(PG_NIMH, PG_CHARGER_DIRECT, 0);

	sim_source_make_panel(&board->world.source, 2250 * MV, 100 * SIM_MA);
	sim_board_boot(board);
	sim_board_run(board, 30 * SIM_SECOND);
	board->tamper = sag_by_a_quarter;
	while (board->manager.charger.phase != PG_CHARGE_TRICKLE && board->world.time_us < SIM_DAY)
		sim_board_run(board, SIM_MINUTE);
	expect_between((double)board->world.moved_nc / (double)SIM_MAH, 0, 1420);
}

static void sag_by_a_twentieth(struct sim_board *board, struct pg_readings *readings)
{
	readings->sample.voltage_uv.value -= readings->sample.voltage_uv.value / 20;
}

Test(limits, voltage_of_a_panel_reveals_a_sagging_voltmeter)
{
	struct sim_board *board = charging_board(PG_LI_ION, PG_CHARGER_DIRECT, 50);

	board->current_sense = SIM_CURRENT_NONE;
	board->senses_panel = true;
	sim_board_boot(board);
	sim_board_run(board, 5 * SIM_MINUTE);
	board->tamper = sag_by_a_twentieth;
	sim_board_run(board, 10 * SIM_SECOND);
	cr_expect_eq(board->report.sensor_fault, PG_FAULT_VOLTAGE_LOW);
	cr_expect(!is_charger_on(board));
}

static void clip_at_4190_mv(struct sim_board *board, struct pg_readings *readings)
{
	readings->sample.voltage_uv.value = min(readings->sample.voltage_uv.value, 4190 * MV);
}

Test(limits, voltmeter_whose_range_ends_just_short_is_allowed_for)
{
	struct sim_board *board = charging_board(PG_LI_ION, PG_CHARGER_REGULATED, 80);

	board->config.charger.law = PG_LAW_CC_CV;
	board->world.cell.resistance_ppm = 2 * SIM_PPM;
	board->tamper = clip_at_4190_mv;
	sim_board_boot(board);
	expect_between(highest_in_a_charge_uv(board), 4190 * MV, 4220 * MV);
}
