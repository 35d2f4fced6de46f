// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "unit.h"
#include "util.h"

size_t read_sample(const char *name, void *bytes, size_t room)
{
	char *path = format_text(SOURCE_DIRECTORY "/selftests/formats/%s", name);
	ssize_t size = file_read(path, bytes, room);

	cr_assert_gt(size, 0, "cannot read %s", path);
	free(path);
	return size;
}

struct sim_board *li_ion_board(int capacity_mah, int percent, int load_ma)
{
	struct sim_board *board = sim_board_new("li-ion", PG_LI_ION, capacity_mah * SIM_MAH, 1);

	sim_cell_set_soc(&board->world.cell, percent * 10000LL);
	board->world.load.base_na = load_ma * SIM_MA;
	return board;
}

struct sim_board *calibrated_board(enum pg_chemistry chemistry, int percent, int load_ma)
{
	struct sim_board *board = sim_board_new(pg_chemistries[chemistry].name, chemistry,
						2600 * SIM_MAH, 1);

	cr_assert(!rig_lab_calibrate(board));
	sim_cell_set_soc(&board->world.cell, percent * 10000LL);
	board->world.load.base_na = load_ma * SIM_MA;
	return board;
}

struct sim_board *charging_board(enum pg_chemistry chemistry, enum pg_charger_kind kind,
				 int percent)
{
	const struct pg_chemistry_info *info = &pg_chemistries[chemistry];
	struct sim_board *board = sim_board_new(info->name, chemistry, 1000 * SIM_MAH, 1);

	sim_cell_set_soc(&board->world.cell, percent * 10000LL);
	board->voltmeter = (struct sim_sensor) { .noise = 300, .step = 1250 };
	board->config.charger.kind = kind;
	plug(board, kind == PG_CHARGER_REGULATED ? 1500 : 500, info->full_uv);
	if (kind == PG_CHARGER_REGULATED)
		board->world.source.kind = SIM_SOURCE_LINK;
	else if (kind == PG_CHARGER_DIRECT)
		sim_source_make_panel(&board->world.source, info->full_uv * 3LL / 2, 400 * SIM_MA);
	return board;
}

struct pg_details details_of(const struct sim_board *board)
{
	struct pg_details details = {};

	pg_manager_details(&board->manager, &details);
	return details;
}

void plug(struct sim_board *board, int current_ma, s64 voltage_uv)
{
	struct sim_source *source = &board->world.source;

	source->kind = SIM_SOURCE_CHARGER;
	source->current_na = current_ma * SIM_MA;
	source->voltage_uv = voltage_uv;
	source->strength_ppm = SIM_PPM;
}

void unplug(struct sim_board *board)
{
	board->world.source.strength_ppm = 0;
}

void set_resistance(struct sim_board *board, int milliohms)
{
	struct sim_cell half = board->world.cell;

	sim_cell_set_soc(&half, SIM_PPM / 2);
	board->world.cell.resistance_ppm = sim_scale(half.resistance_ppm, milliohms * 1000LL,
						     sim_cell_resistance_uohm(&half, SIM_SECOND));
}

void reboot_after(struct sim_board *board, s64 length_us)
{
	struct pg_user_limits user_limits = board->manager.charger.user_limits;
	void (*observer)(struct sim_board *board) = board->observe;
	u8 state[PG_STATE_BYTES_MAX];
	size_t size = pg_state_encode(&board->manager, state);

	sim_board_off(board, length_us);
	/* What is published in the moment before udev restores the state has a test of its own. */
	board->observe = NULL;
	sim_board_boot(board);
	board->observe = observer;
	board->manager.charger.user_limits = user_limits;
	cr_assert_null(pg_state_restore(&board->manager, state, size));
	sim_board_kick(board);
}

bool is_charger_on(const struct sim_board *board)
{
	return board->decisions.charge.enabled || board->manager.charger.checks.pause.active;
}

static void observe(struct sim_board *board)
{
	const struct pg_report *now = &board->report;
	struct history *history = board->context;
	int moved = now->capacity_percent - history->last.capacity_percent;

	history->status_changes += now->status != history->last.status;
	history->health_changes += now->health != history->last.health;
	history->level_changes += now->level != history->last.level;
	history->output_changes += is_charger_on(board) != history->last_enabled;
	history->largest_rise = max(history->largest_rise, moved);
	history->largest_fall = max(history->largest_fall, -moved);
	history->lowest = min(history->lowest, now->capacity_percent);
	history->highest = max(history->highest, now->capacity_percent);
	history->was_full |= now->status == PG_STATUS_FULL;
	history->largest_error = fmax(history->largest_error, fabs(sim_board_error(board)));
	history->last = *now;
	history->last_enabled = is_charger_on(board);
}

void watch(struct sim_board *board, struct history *history)
{
	*history = (struct history) {
		.lowest = 100, .last = board->report, .last_enabled = is_charger_on(board),
	};
	board->context = history;
	board->observe = observe;
}
