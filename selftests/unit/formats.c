// SPDX-License-Identifier: GPL-2.0-only
/* Stored things: the first release's files must open, and damaged ones must not. */
#include <string.h>

#include "core/math/codec.h"
#include "store/profile_text.h"
#include "unit.h"

#define PROFILE_1	SOURCE_DIRECTORY "/selftests/formats/profile-1.txt"

Test(formats, first_profiles_open_whole)
{
	u8 bytes[PG_PROFILE_BYTES_MAX];
	struct pg_profile text, binary;

	cr_assert(!profile_read(&text, PROFILE_1));
	cr_assert_null(pg_profile_decode(&binary, bytes,
					 read_sample("profile-1.bin", bytes, sizeof(bytes))));
	cr_expect(!memcmp(&text, &binary, sizeof(text)));
	cr_expect_eq(text.layer_count, 2);
	expect_near(profile_capacity_ah(&text), 2.6, 0.02);
}

Test(formats, first_state_opens_whole)
{
	struct sim_board *board = li_ion_board(2600, 50, 300);
	u8 bytes[PG_STATE_BYTES_MAX];
	size_t size = read_sample("state-1.bin", bytes, sizeof(bytes));
	const struct pg_cell_state *gauge = &board->manager.gauge.cell;

	cr_assert(!profile_read(&board->profile, PROFILE_1));
	sim_board_boot(board);
	cr_assert_null(pg_state_restore(&board->manager, bytes, size));
	/* It is of a cell that had lost a fifth, after three days on a panel. */
	expect_near(1 / from_fixed(gauge->estimator.estimate.gain), 0.8, 0.02);
	cr_expect_eq(board->manager.harvest.day_count, 3);
	cr_expect_gt(from_fixed(gauge->drawn_pct), 100);
}

Test(formats, second_profiles_open_whole)
{
	u8 bytes[PG_PROFILE_BYTES_MAX];
	struct pg_profile text, binary;

	cr_assert(!profile_read(&text, SOURCE_DIRECTORY "/selftests/formats/profile-2.txt"));
	cr_assert_null(pg_profile_decode(&binary, bytes,
					 read_sample("profile-2.bin", bytes, sizeof(bytes))));
	cr_expect(!memcmp(&text, &binary, sizeof(text)));
	cr_expect_eq(text.resistance_error_ppm, 400000);
	expect_near(text.steady_rate_ppm, 200000, 10000);
}

Test(formats, second_state_opens_whole)
{
	struct sim_board *board = li_ion_board(2600, 50, 300);
	u8 bytes[PG_STATE_BYTES_MAX];
	size_t size = read_sample("state-2.bin", bytes, sizeof(bytes));
	const struct pg_params *params = &board->manager.gauge.cell.estimator.params;

	sim_board_boot(board);
	cr_assert_null(pg_state_restore(&board->manager, bytes, size));
	/* It is of a nickel-rich cell that lies low and holds 85 per cent of its label. */
	expect_near(1 / from_fixed(params->x[PG_X_GAIN]), 0.85, 0.03);
	expect_near(from_fixed(params->x[PG_X_CURVE + 5]), -55, 15);
	cr_expect_str_eq(pg_manager_knowledge(&board->manager).family, "nickel");
	cr_expect_str_eq(pg_manager_knowledge(&board->manager).next, "nothing");
}

/* Makes a stored state that of the board's own profile. */
static void retie_state(u8 *bytes, size_t size, const struct sim_board *board)
{
	u32 identity = pg_profile_identity(&board->manager.gauge.cell.profile), crc;
	int i;

	for (i = 0; i < 4; i++)
		bytes[8 + i] = identity >> 8 * i;
	crc = pg_crc32(bytes, size - 4);
	for (i = 0; i < 4; i++)
		bytes[size - 4 + i] = crc >> 8 * i;
}

/* A lipo label then meant a cobalt cell, though the state gave that a probability of 0. */
Test(formats, second_lipo_state_keeps_its_curve)
{
	struct sim_board *board = sim_board_new("lipo", PG_LIPO, 2600 * SIM_MAH, 1);
	const struct pg_estimator *est = &board->manager.gauge.cell.estimator;
	u8 bytes[PG_STATE_BYTES_MAX];
	size_t size = read_sample("state-2.bin", bytes, sizeof(bytes));

	sim_board_boot(board);
	retie_state(bytes, size, board);
	cr_assert_null(pg_state_restore(&board->manager, bytes, size));
	expect_near(from_fixed(pg_model_rest_mv(&est->model, PG_FIX(50), 0)),
		    board->profile.discharged_uv[50] / 1000.0 +
		    from_fixed(est->params.x[PG_X_CURVE + 5]), 0.1);
	expect_near(from_fixed(est->params.x[PG_X_CURVE + 5]), -55, 15);
	cr_expect_str_eq(pg_manager_knowledge(&board->manager).family, "cobalt");
}

Test(formats, third_state_opens_whole)
{
	struct sim_board *board = sim_board_new("li-ion-low", PG_LIPO, 2000 * SIM_MAH, 1);
	u8 bytes[PG_STATE_BYTES_MAX], again[PG_STATE_BYTES_MAX];
	size_t size = read_sample("state-3.bin", bytes, sizeof(bytes));
	/* The rows that version 3 added, which come before the checksum. */
	size_t added = sizeof(struct pg_board_curve) + sizeof(s64), from = size - 4 - added;

	board->current_sense = SIM_CURRENT_NONE;
	sim_board_boot(board);
	cr_assert_null(pg_state_restore(&board->manager, bytes, size));
	/* It is of a nickel-rich cell under a lipo label, after one discharge of 300 mA. */
	cr_expect_str_eq(pg_manager_knowledge(&board->manager).family, "nickel");
	expect_near(from_fixed(board->manager.gauge.cell.usual_c), 0.15, 0.02);
	cr_assert_geq(pg_state_encode(&board->manager, again), size);
	cr_expect_arr_eq(bytes + from, again + from, added);
}

/* The built-in resistance that this state's is a multiple of was then 400 mV at 1 C. */
Test(formats, first_lead_acid_state_keeps_its_resistance)
{
	struct sim_board *board = sim_board_new("lead-acid", PG_LEAD_ACID, 7000 * SIM_MAH, 6);
	u8 bytes[PG_STATE_BYTES_MAX];
	size_t size = read_sample("state-1-lead-acid.bin", bytes, sizeof(bytes));

	sim_board_boot(board);
	cr_assert_null(pg_state_restore(&board->manager, bytes, size));
	expect_near(from_fixed(board->manager.gauge.cell.estimator.estimate.resistance) *
		    pg_chemistries[PG_LEAD_ACID].drop_uv, 0.875 * 400000, 2000);
}

Test(formats, damaged_state_changes_nothing)
{
	struct sim_board *board = li_ion_board(2600, 50, 300);
	u8 bytes[PG_STATE_BYTES_MAX], after[PG_STATE_BYTES_MAX];
	size_t size, i;

	sim_board_boot(board);
	size = pg_state_encode(&board->manager, bytes);
	for (i = 0; i < size; i++)
		cr_expect_not_null(pg_state_restore(&board->manager, bytes, i));
	for (i = 0; i < 8 * size; i++) {
		bytes[i / 8] ^= 1 << i % 8;
		cr_expect_not_null(pg_state_restore(&board->manager, bytes, size));
		bytes[i / 8] ^= 1 << i % 8;
	}
	cr_expect_eq(pg_state_encode(&board->manager, after), size);
	cr_expect_arr_eq(bytes, after, size);

	pg_profile_generic(&board->profile, PG_LI_ION, 2000 * SIM_MAH, 1);
	sim_board_boot(board);
	cr_expect_str_eq(pg_state_restore(&board->manager, bytes, size),
			 "it belongs to another profile");
}

Test(formats, newer_version_is_named)
{
	u8 bytes[64];
	struct pg_profile profile;
	struct pg_codec codec;

	pg_codec_begin_write(&codec, bytes, sizeof(bytes), "PGPF", 3);
	cr_expect_str_eq(pg_profile_decode(&profile, bytes, pg_codec_end_write(&codec)),
			 "its format is of a newer release");
}

Test(formats, checksum_is_the_usual_crc32)
{
	cr_expect_eq(pg_crc32((const u8 *)"123456789", 9), 0xcbf43926);
}
