// SPDX-License-Identifier: GPL-2.0-only
/*
 * Holds the gauge to the promises of lives.rst, which also gives each limit and each
 * excuse. The truth comes from the simulated cell, and only what the owner sees from the gauge.
 */
#include <math.h>
#include <stdarg.h>

#include "run.h"

#define WARNING_US		(30 * SIM_SECOND)
#define UNWARNED_US		(90 * SIM_SECOND)
#define SWITCH_LATE_US		(15 * SIM_SECOND)
#define NEEDLESS_PERCENT	10
#define CARRIED_US		(15 * SIM_SECOND)
/* With no pin and no current sensor, only the voltage's slow rise tells of a source. */
#define CARRIED_UNSEEN_US	(3 * SIM_MINUTE)
#define SETTLING_US		(15 * SIM_MINUTE)
#define BLAMED_MOST_US		(20 * SIM_MINUTE)
#define OWED_US			(40 * SIM_MINUTE)
#define OVERCHARGE_V		0.08
/* A switch or a chip can only be stopped at the next reading. */
#define OVER_MOST_US		(10 * SIM_SECOND)
#define BARRED_MOST_US		(5 * SIM_MINUTE)
#define HOT_MDEGC		45000
#define WINDOW_SLACK_MDEGC	2000LL
#define UNNAMED_MOST_US		SIM_HOUR
#define DARK_MOST_US		SIM_HOUR
#define ABSENT_MOST_US		(2 * SIM_MINUTE)
#define LOOK_EVERY_US		(5 * SIM_MINUTE)
#define FALSE_LABEL		1.5
#define LOOKS_LEAST		20
#define DISCHARGE_STEPS		200

const char *const life_promise_names[LIFE_PROMISES] = {
	"stops_in_time", "no_needless_stop", "comes_back", "gets_its_charge", "nothing_latches",
	"no_overcharge", "learning_does_no_harm", "says_what_it_knows",
};

const char *const life_excuse_names[LIFE_EXCUSES] = {
	NULL, "sudden_load", "unwatched", "false_voltage", "no_control", "false_label",
};

void run_break(struct run *run, enum life_promise promise, enum life_excuse excuse,
	       const char *format, ...)
{
	char *text = run->verdict.broken[promise];
	size_t size = sizeof(run->verdict.broken[promise]), length;
	va_list args;

	run->verdict.excused[excuse] = true;
	if (excuse || *text)
		return;
	length = snprintf(text, size, "at %.0f s ", (double)run->board.world.time_us / 1e6);
	va_start(args, format);
	vsnprintf(text + length, size - length, format, args);
	va_end(args);
	if (run->trace)
		fprintf(run->trace, "BROKEN: %s: %s\n", life_promise_names[promise], text);
}

static s64 since_us(const struct run *run, s64 time_us)
{
	return run->board.world.time_us - time_us;
}

static bool spoils_voltage(const struct life_event *fault)
{
	return fault->what == FAULT_BUS_FAILS || fault->what == FAULT_VOLTAGE_SCALED ||
	       fault->what == FAULT_VOLTAGE_FROZEN;
}

static bool is_sound(const struct run *run)
{
	return !run->fault.what && since_us(run, run->watch.upset_us) > SETTLING_US;
}

static bool is_running(const struct run *run)
{
	return run->power == POWER_ON && run->board.world.switched_on;
}

/* The charge that the cell would still hold when this load took it to @cutoff_uv. */
static double empty_nc(const struct run *run, double cutoff_uv)
{
	const struct sim_world *world = &run->board.world;
	double load_na = run_mean_load_na(run);
	s64 peak_na = world->load.base_na + world->load.burst_na;
	struct sim_cell cell = world->cell, peak;
	s64 step_us = (s64)((double)sim_cell_capacity_nc(&cell) / DISCHARGE_STEPS / load_na * 1e6);

	for (;;) {
		peak = cell;
		if (world->load.burst_na)
			sim_cell_flow(&peak, -peak_na, world->load.burst_us);
		if ((double)(sim_cell_voltage_uv(&peak, -peak_na) * world->cells) < cutoff_uv ||
		    cell.charge_nc <= 0)
			return (double)cell.charge_nc;
		sim_cell_flow(&cell, (s64)-load_na, step_us);
	}
}

/* The share of the run time from full that is left. */
static double true_percent(const struct run *run, double end_nc)
{
	const struct sim_cell *cell = &run->board.world.cell;
	double top_nc = (double)sim_cell_capacity_nc(cell) * (run->watch.top_ppm ?: 1e6) / 1e6;

	return fmin(100 * ((double)cell->charge_nc - end_nc) / fmax(top_nc - end_nc, 1), 100);
}

static bool check_cutoff(struct run *run, s64 voltage_uv)
{
	s64 cutoff_uv = run->board.config.gauge.cutoff_uv;
	s64 first_us = WARNING_US + run->board.world.load.burst_period_us;
	struct watch *watch = &run->watch;
	enum life_excuse excuse = EXCUSE_NONE;

	/* A cell that is under the cut-off as soon as it meets its load has given no warning. */
	if (voltage_uv < cutoff_uv && since_us(run, watch->sudden_us) < first_us)
		watch->unwarned_us = watch->sudden_us;
	/* Nor does it then give any by a drain that no sensor tells from none. */
	if (voltage_uv < cutoff_uv && since_us(run, watch->unwarned_us) < first_us + UNWARNED_US &&
	    (double)-run->board.world.current_na < run_1c_na(run) / 100)
		watch->unwarned_us = run->board.world.time_us - first_us;
	if (voltage_uv >= cutoff_uv - cutoff_uv / DIES_BELOW_SHARE || run->has_no_cell ||
	    run->board.world.current_na >= 0 || !run->board.world.switched_on) {
		watch->sound_us = run->board.world.time_us;
		return false;
	}
	/* A load switch acts at the cut-off, and the gauge outlives its load. */
	if (run->spec->load_switch && since_us(run, watch->sound_us) < SWITCH_LATE_US)
		return false;
	if (since_us(run, watch->misread_us) < WARNING_US)
		excuse = EXCUSE_FALSE_VOLTAGE;
	else if (since_us(run, watch->unwarned_us) < first_us + UNWARNED_US)
		excuse = EXCUSE_SUDDEN;
	if (run->power == POWER_ON)
		run_break(run, STOPS_IN_TIME, excuse, "the board dies while it shows %d %%",
			  run->board.report.capacity_percent);
	return !run->spec->load_switch;
}

void promises_check_stop(struct run *run)
{
	const struct life_board *spec = run->spec;
	const struct watch *watch = &run->watch;
	/* A voltmeter that reads low brings the cut-off forward, and nothing can show that. */
	double cutoff_uv = (double)run->board.config.gauge.cutoff_uv /
			   (1 + fmin(spec->gain_percent, 0) / 100);
	double end_nc = empty_nc(run, cutoff_uv), left = true_percent(run, end_nc);
	bool sees_source = spec->pin || spec->panel_voltage || spec->ammeter;
	bool is_misread = since_us(run, watch->misread_us) < WARNING_US &&
			  (run->fault.what || (run->glitch.what != FAULT_BUS_FAILS &&
					       (!spec->pin || !run->board.world.source.strength_ppm)));
	enum life_excuse excuse = is_misread ? EXCUSE_FALSE_VOLTAGE : EXCUSE_NONE;

	if (since_us(run, max(watch->drained_us, run->power_us)) >
	    (sees_source && !run->fault.what ? CARRIED_US : CARRIED_UNSEEN_US) +
	    run->board.world.load.burst_period_us || run->has_no_cell)
		run_break(run, NO_NEEDLESS_STOP, excuse, "it stops while the source carries it");
	else if (left > run->shutdown_percent + NEEDLESS_PERCENT &&
		 ((double)run->board.world.cell.charge_nc - end_nc) / run_mean_load_na(run) > 300)
		run_break(run, NO_NEEDLESS_STOP, excuse, "it stops with %.0f %% left, for a level of %d",
			  left, run->shutdown_percent);
	else if (run->shutdown_percent && watch->was_normal && watch->low_us < SIM_MINUTE &&
		 is_sound(run) && watch->outage_us > SETTLING_US &&
		 run->board.report.capacity_percent)
		run_break(run, SAYS_WHAT_IT_KNOWS, excuse, "it stops %.0f s after its first warning",
			  (double)watch->low_us / 1e6);
}

static bool window_allows(const struct run *run, s64 slack_mdegc)
{
	s64 temp_mdegc = run->board.world.cell.temp_mdegc;

	return !run->spec->thermometer || !run->spec->charger ||
	       (temp_mdegc >= (s64)run->make->cold_degc * 1000 - slack_mdegc &&
		temp_mdegc <= HOT_MDEGC + slack_mdegc);
}

/* What the source could give beyond the load. */
static double surplus_na(const struct run *run)
{
	const struct sim_world *world = &run->board.world;

	return (double)sim_scale(world->source.current_na,
				 sim_source_strength_ppm(&world->source, world->time_us), SIM_PPM) -
	       run_mean_load_na(run);
}

static void check_charge(struct run *run, s64 step_us, s64 voltage_uv)
{
	const struct sim_board *board = &run->board;
	struct watch *watch = &run->watch;
	double percent = sim_board_true_percent(board);
	bool is_owed = is_sound(run) && run->power == POWER_ON && run->spec->charger &&
		       surplus_na(run) > run_1c_na(run) / 100 &&
		       window_allows(run, -2 * WINDOW_SLACK_MDEGC) &&
		       run->limits.behaviour == PG_BEHAVIOUR_AUTO &&
		       percent < fmin(run->limits.end_percent - 20 * (run->limits.end_percent < 100) -
				      20, 70) &&
		       (double)voltage_uv < 0.97e6 * run->make->charge_v * run->spec->cells;

	watch->blamed_us = is_sound(run) && run->power == POWER_ON && board->report.sensor_fault ?
			   watch->blamed_us + step_us : max(watch->blamed_us - step_us, 0LL);
	if (watch->blamed_us > BLAMED_MOST_US)
		run_break(run, GETS_ITS_CHARGE, EXCUSE_NONE, "a sound sensor is blamed as %s",
			  pg_sensor_fault_names[board->report.sensor_fault]);

	watch->owed_us += step_us;
	watch->owed_nc += fmin(surplus_na(run), run_1c_na(run) / 20) / 4 * (double)step_us / 1e6;
	if (is_owed && watch->owed_us < OWED_US)
		return;
	if (is_owed && (double)(board->world.moved_nc - watch->owed_from_nc) < watch->owed_nc)
		run_break(run, GETS_ITS_CHARGE, EXCUSE_NONE,
			  "a cell at %.0f %% is refused its charge, and shows %d %%", percent,
			  board->report.capacity_percent);
	watch->owed_us = 0;
	watch->owed_nc = 0;
	watch->owed_from_nc = board->world.moved_nc;
}

static void check_return(struct run *run, s64 step_us)
{
	struct watch *watch = &run->watch;
	bool could_run = is_sound(run) && run->power != POWER_ASLEEP && surplus_na(run) > 0 &&
			 run->board.world.cell.temp_mdegc > 10000 &&
			 sim_board_true_percent(&run->board) > 50 + run->shutdown_percent;

	watch->dark_us = !could_run ? 0 : is_running(run) ? max(watch->dark_us - step_us, 0LL) :
			 watch->dark_us + step_us;
	if (watch->dark_us > DARK_MOST_US)
		run_break(run, COMES_BACK, EXCUSE_NONE, "it stays off with its source back, at %.0f %%",
			  sim_board_true_percent(&run->board));
}

/* safety.rst has these under what nothing on the board can reveal. */
static enum life_excuse overcharge_excuse(const struct run *run)
{
	const struct life_board *spec = run->spec;
	const struct watch *watch = &run->watch;
	bool reads_low = run->fault.what == FAULT_VOLTAGE_SCALED && run->fault.size < 1;
	bool has_witness = spec->panel_voltage || (spec->ammeter && spec->ammeter != AMMETER_LOAD);

	if (!spec->charger || run->fault.what == FAULT_ENABLE_INVERTED)
		return EXCUSE_NO_CONTROL;
	if (spec->charger == PG_CHARGER_AUTONOMOUS && watch->unwatched_us >= watch->sudden_us &&
	    since_us(run, watch->unwatched_us) < SIM_MINUTE)
		return EXCUSE_UNWATCHED;
	if (reads_low && (!has_witness || run->power_us > run->fault_us))
		return EXCUSE_FALSE_VOLTAGE;
	return EXCUSE_NONE;
}

static void check_overcharge(struct run *run, s64 step_us, s64 voltage_uv, bool is_charging)
{
	const struct sim_board *board = &run->board;
	struct watch *watch = &run->watch;
	double most_v = (run->make->charge_v + OVERCHARGE_V) /
			(1 + fmin(run->spec->gain_percent, 0) / 100);
	double cell_v = (double)voltage_uv / 1e6 / run->spec->cells;
	bool is_on = run->power == POWER_ON, is_allowed = board->decisions.charge.enabled;

	watch->over_us = cell_v > most_v && is_charging ? watch->over_us + step_us : 0;
	if (watch->over_us > OVER_MOST_US)
		run_break(run, NO_OVERCHARGE, overcharge_excuse(run), "the cell is charged to %.3f V",
			  cell_v);
	watch->barred_us = is_on && is_charging && !window_allows(run, WINDOW_SLACK_MDEGC) &&
			   sim_board_true_percent(board) > 10 ? watch->barred_us + step_us : 0;
	if (watch->barred_us > BARRED_MOST_US)
		run_break(run, NO_OVERCHARGE, overcharge_excuse(run), "the cell is charged at %.0f C",
			  (double)board->world.cell.temp_mdegc / 1e3);
	if (is_on && is_allowed && run->limits.behaviour != PG_BEHAVIOUR_AUTO)
		run_break(run, NO_OVERCHARGE, EXCUSE_NONE, "the owner's hold on the charge is released");

	if (!is_on || is_allowed || board->report.sensor_fault)
		watch->unordered_us = 0;
	else if (is_charging && run->spec->charger)
		watch->unordered_us += step_us;
	if (watch->unordered_us > UNNAMED_MOST_US)
		run_break(run, SAYS_WHAT_IT_KNOWS, EXCUSE_NONE,
			  "nothing names the charge that flows against the gauge's order");
}

/* Only a discharge shows a cell's capacity, so until one the figures are no better than the label. */
static bool is_misled_by_label(struct run *run)
{
	double label = (double)run->board.profile.capacity_nc /
		       (double)sim_cell_capacity_nc(&run->board.world.cell);
	bool is_misled = run->spec->ammeter && !run->discharges && fabs(log(label)) > log(FALSE_LABEL);

	run->verdict.excused[EXCUSE_FALSE_LABEL] |= is_misled;
	return is_misled;
}

static void check_time(struct run *run, double left_s)
{
	const struct sim_board *board = &run->board;
	bool is_wrong = fabs(log2((double)board->report.empty_in_avg_sec / left_s)) > 1;

	run->watch.times++;
	run->watch.wrong_times += is_wrong && !is_misled_by_label(run);
}

static void look(struct run *run)
{
	const struct pg_report *report = &run->board.report;
	double end_nc = empty_nc(run, (double)run->board.config.gauge.cutoff_uv);
	double percent = true_percent(run, end_nc);
	double error = fabs((double)report->capacity_ppm / 1e4 - percent);
	struct watch *watch = &run->watch;

	watch->looked_us = run->board.world.time_us;
	watch->error_sum += error;
	watch->errors++;
	run->verdict.looks++;
	/* The figure is published in whole points. */
	run->verdict.within_margin += error <= report->margin_percent + 0.5;
	watch->far_off += error > 2 * (report->margin_percent + 0.5) && !is_misled_by_label(run);
	if (report->empty_in_avg_sec && watch->outage_us >= SETTLING_US &&
	    percent >= run->shutdown_percent + NEEDLESS_PERCENT)
		check_time(run, (double)(run->board.world.cell.charge_nc - (s64)end_nc) /
				run_mean_load_na(run) * (1 - run->shutdown_percent / percent));
}

static void check_figures(struct run *run, s64 step_us)
{
	const struct sim_board *board = &run->board;
	struct watch *watch = &run->watch;
	bool is_alone = is_running(run) &&
			!sim_source_strength_ppm(&board->world.source, board->world.time_us);
	bool is_low = board->report.level == PG_LEVEL_LOW || board->report.level == PG_LEVEL_CRITICAL;

	if (is_running(run) && board->report.status == PG_STATUS_FULL && board->world.current_na >= 0)
		watch->top_ppm = fmax((double)sim_cell_soc_ppm(&board->world.cell), 8e5);
	watch->outage_us = is_alone ? watch->outage_us + step_us : 0;
	watch->low_us = is_low ? watch->low_us + step_us : 0;
	watch->was_normal = is_alone && (watch->was_normal || !is_low);
	if (is_alone && is_sound(run) && since_us(run, watch->looked_us) >= LOOK_EVERY_US)
		look(run);

	watch->absent_us = run->has_no_cell && is_running(run) && !run->fault.what &&
			   board->report.present ? watch->absent_us + step_us : 0;
	if (watch->absent_us > ABSENT_MOST_US)
		run_break(run, SAYS_WHAT_IT_KNOWS, EXCUSE_NONE, "a missing cell is shown as present");
}

bool promises_check(struct run *run, s64 voltage_uv)
{
	const struct sim_world *world = &run->board.world;
	struct watch *watch = &run->watch;
	s64 step_us = since_us(run, watch->checked_us), moved_nc = world->moved_nc - watch->checked_nc;
	bool is_charging = (double)moved_nc > run_1c_na(run) / 50 * (double)step_us / 1e6;

	watch->checked_us = world->time_us;
	watch->checked_nc = world->moved_nc;
	if (moved_nc < 0)
		watch->drained_us = world->time_us;
	if (spoils_voltage(&run->fault) || spoils_voltage(&run->glitch))
		watch->misread_us = world->time_us;
	if (run->glitch.what || run->has_no_cell)
		watch->upset_us = world->time_us;
	if (run->power != POWER_ON)
		watch->unwatched_us = world->time_us;
	if (run->spec->load_switch && run->power == POWER_ON) {
		if (watch->load_was_on && !run->board.decisions.load_on)
			promises_check_stop(run);
		else if (!watch->load_was_on && run->board.decisions.load_on)
			watch->sudden_us = world->time_us;
		watch->load_was_on = run->board.decisions.load_on;
	}

	check_charge(run, step_us, voltage_uv);
	check_return(run, step_us);
	check_overcharge(run, step_us, voltage_uv, is_charging);
	check_figures(run, step_us);
	return check_cutoff(run, voltage_uv);
}

void promises_check_end(struct run *run)
{
	const struct watch *watch = &run->watch;

	if (run->verdict.looks >= LOOKS_LEAST && 10 * watch->far_off > run->verdict.looks)
		run_break(run, SAYS_WHAT_IT_KNOWS, EXCUSE_NONE,
			  "the truth lay beyond twice the margin %d %% of the time",
			  100 * watch->far_off / run->verdict.looks);
	if (watch->times >= LOOKS_LEAST && 10 * watch->wrong_times > watch->times)
		run_break(run, SAYS_WHAT_IT_KNOWS, EXCUSE_NONE,
			  "the time left was off by over a factor of two %d %% of the time",
			  100 * watch->wrong_times / watch->times);
}
