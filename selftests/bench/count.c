// SPDX-License-Identifier: GPL-2.0-only
/* Intermittent counting of measured wake-ups, with the voltage's correction off but for one case. */
#include <math.h>
#include <stdlib.h>

#include "bench.h"
#include "log/log.h"

#define CAPACITY_NC	(1200 * SIM_MAH)
#define LENGTH_US	(120 * SIM_HOUR)
#define SEEDS		40
#define RUNS_MAX	(3 * 2 * SEEDS)
#define OFFSET_V	100e-6
/* The time constant of the filter that both data sheets put before the chip. */
#define FILTER_MS	20
#define AWAKE_A		0.005

/* Supply currents from the data sheets, at the paper's 4 V. The edge detector is the paper's. */
#define LTC4150_ON_UW	340.0
#define LTC4150_OFF_UW	6.0
#define INA226_ON_UW	1320.0
#define INA226_OFF_UW	2.0
#define DETECTOR_UW	11.7

struct wakeup {
	s64 *shape_nc;
	s64 length_us;
	s64 peak_na;
};

/* The figures of all runs, each sorted by itself. */
struct runs {
	double errors[RUNS_MAX];
	double duties[RUNS_MAX];
	int count;
};

/* With OFFSET, the counter has its data sheet's largest offset, and the voltage corrects. */
enum method { INTERMITTENT, ALWAYS_ON, BLIND, OFFSET };

/* Periods that draw half to two thirds of the cell in the run. */
static const struct {
	const char *name;
	s64 period_us;
} loads[] = {
	{ "sense_only", 30 * SIM_SECOND }, { "lora_uplink", 120 * SIM_SECOND },
	{ "join", 300 * SIM_SECOND },
};

static const s64 sleep_na = 850000;

/* The part of a recording from its first to its last current above sleep, less the sleep. */
static int load_wakeup(struct wakeup *wakeup, const char *path)
{
	struct log_options options = {
		.columns = { "1:s", "2:V", "none" }, .sign = 1, .is_quiet = true,
	};
	struct log *log = log_open(path, &options);
	size_t room = 0, count = 0;
	struct log_row row;
	s64 sum_nc = 0;
	int got;

	*wakeup = (struct wakeup) {};
	if (!log)
		return -1;
	/* The file has no voltage, so its current is read in that column's place. */
	while ((got = log_next(log, &row)) > 0) {
		s64 current_na = to_integer(-row.voltage_v * 1e9);

		if (!count && current_na < AWAKE_A * 1e9)
			continue;
		wakeup->shape_nc = grow(wakeup->shape_nc, &room, count + 1, sizeof(s64));
		sum_nc += (current_na - sleep_na) / 1000;
		wakeup->shape_nc[count++] = sum_nc;
		if (count > FILTER_MS)
			wakeup->peak_na = max(wakeup->peak_na, sleep_na + 1000 / FILTER_MS *
					      (sum_nc - wakeup->shape_nc[count - 1 - FILTER_MS]));
		if (current_na >= AWAKE_A * 1e9)
			wakeup->length_us = (s64)count * 1000;
	}
	log_close(log);
	return got;
}

/* The form in which the rig's module takes a wake-up. */
int write_wakeup(char **arguments)
{
	struct wakeup wakeup;
	int err = load_wakeup(&wakeup, arguments[0]);

	if (!err)
		fwrite(wakeup.shape_nc, sizeof(s64), wakeup.length_us / 1000, stdout);
	free(wakeup.shape_nc);
	return err;
}

static struct sim_board *make_board(const struct wakeup *wakeup, s64 period_us, bool random,
				    bool ticks, u64 seed)
{
	struct sim_board *board = sim_board_new("li-ion", PG_LI_ION, CAPACITY_NC, 1);
	struct sim_world *world = &board->world;
	struct pg_counter_config *counter = &board->config.counter;
	/* The largest shunt that keeps the peaks within the chip's range of 50 or 80 mV. */
	double shunt_ohm = (ticks ? 0.05 : 0.08) / (1.7e-9 * (double)wakeup->peak_na);

	world->seed = seed;
	world->swing_mdegc = 10000;
	world->load = (struct sim_load) {
		.base_na = sleep_na, .doubling_mdegc = 2 * world->swing_mdegc,
		.event_period_us = period_us, .event_random = random, .event_us = wakeup->length_us,
		.shape_nc = wakeup->shape_nc, .event_scatter_ppm = 100000,
	};
	board->config.gauge.count_only = true;
	counter->events = PG_EVENTS_EDGE;
	counter->event_us = wakeup->length_us + SIM_SECOND / 2;
	if (ticks) {
		world->tick_nc = to_integer(1e9 / (32.55 * shunt_ohm));
		board->current_sense = SIM_CURRENT_NONE;
		counter->kind = PG_COUNTER_TICKS;
		counter->tick_nc = world->tick_nc;
	} else {
		board->current_sense = SIM_CURRENT_AVERAGED;
		board->ammeter = (struct sim_sensor) {
			.offset = to_integer(2500 / shunt_ohm), .gain_error_ppm = 1000,
			.noise = to_integer(2500 / shunt_ohm), .step = to_integer(2500 / shunt_ohm),
		};
		counter->kind = PG_COUNTER_SAMPLED;
		counter->sample_us = 200000;
	}
	return board;
}

struct tally {
	double start;
	double error;
};

static void note_error(struct sim_board *board)
{
	struct tally *tally = board->context;
	const struct pg_estimate *estimate = &board->manager.gauge.cell.estimator.estimate;
	double error = from_fixed(estimate->soc_pct) - sim_board_true_percent(board);

	if (!board->world.time_us && board->config.gauge.count_only)
		tally->start = error;
	tally->error = fmax(tally->error, fabs(error - tally->start));
}

/* The same time on, once in two hours, scaled up with no count of wake-ups. */
static double run_blind(struct sim_world *world, double duty)
{
	s64 period_us = 2 * SIM_HOUR, on_us = to_integer(duty / 100 * (double)period_us), start_us;
	double counted_nc = 0, error = 0;

	for (start_us = 0; start_us < LENGTH_US; start_us += period_us) {
		s64 before_nc = world->moved_nc;

		world->load.event_growth_ppm = start_us < LENGTH_US / 2 ? 0 : 300000;
		sim_world_run(world, start_us + on_us);
		counted_nc += (double)(world->moved_nc - before_nc) * (double)period_us /
			      (double)on_us;
		sim_world_run(world, start_us + period_us);
		error = fmax(error, fabs(counted_nc - (double)world->moved_nc) * 100 / CAPACITY_NC);
	}
	return error;
}

/* An offset is told from the cell's own errors only by a profile, and from a full charge. */
static void add_offset(struct sim_board *board, const struct pg_profile *profile, bool positive)
{
	struct sim_world *world = &board->world;
	double shunt_ohm = 1e9 / (32.55 * (double)world->tick_nc);

	world->tick_offset_na = to_integer((positive ? 1e9 : -1e9) * OFFSET_V / shunt_ohm);
	board->config.gauge.offset_error_na = pg_ticks_offset_error_na(world->tick_nc);
	board->config.gauge.count_only = false;
	board->profile = profile ? *profile : board->profile;
}

static void run(struct sim_board *board, enum method method, double duty, struct runs *runs)
{
	struct tally tally = {};

	if (method == BLIND) {
		tally.error = run_blind(&board->world, duty);
	} else {
		if (method == ALWAYS_ON) {
			board->config.counter.events = PG_EVENTS_NONE;
			board->config.gauge.poll_us = SIM_MINUTE;
			board->config.counter.event_us = SIM_MINUTE;
		}
		board->observe = note_error;
		board->context = &tally;
		sim_board_boot(board);
		sim_board_run(board, LENGTH_US / 2);
		board->world.load.event_growth_ppm = 300000;
		sim_board_run(board, LENGTH_US / 2);
	}
	runs->errors[runs->count] = tally.error;
	runs->duties[runs->count++] = 100.0 * (double)board->world.counter_on_us / LENGTH_US;
	free(board);
}

static int compare_numbers(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double percentile(const double *sorted, int count, int percent)
{
	return sorted[(count * percent + 99) / 100 - 1];
}

static struct runs run_all(const struct wakeup *wakeups, bool ticks, enum method method,
			   double duty, const struct pg_profile *profile)
{
	int seeds = method == INTERMITTENT ? SEEDS : method == ALWAYS_ON ? 1 : SEEDS / 4, n;
	struct runs runs = {};
	struct sim_board *board;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(loads); i++) {
		for (n = 0; n < 2 * seeds; n++) {
			board = make_board(&wakeups[i], loads[i].period_us, n % 2, ticks,
					   first_seed() + n / 2);
			if (method == OFFSET)
				add_offset(board, profile, n / 2 % 2);
			run(board, method, duty, &runs);
		}
	}
	qsort(runs.errors, runs.count, sizeof(double), compare_numbers);
	qsort(runs.duties, runs.count, sizeof(double), compare_numbers);
	return runs;
}

static double error_at(struct runs runs, int percent)
{
	return percentile(runs.errors, runs.count, percent);
}

static void compare(const struct wakeup *wakeups, bool ticks)
{
	const char *chip = ticks ? "ticks" : "ina226";
	double on_uw = ticks ? LTC4150_ON_UW : INA226_ON_UW;
	double off_uw = ticks ? LTC4150_OFF_UW : INA226_OFF_UW;
	struct runs ours = run_all(wakeups, ticks, INTERMITTENT, 0, NULL);
	double duty = percentile(ours.duties, ours.count, 95);
	double gated_uw = off_uw + (on_uw - off_uw) * duty / 100;

	figure_at_most(error_at(ours, 95), ticks ? 2 : 0.6, "count_%s_p95", chip);
	figure_at_most(duty, ticks ? 1.9 : 0.7, "count_%s_duty", chip);
	figure(error_at(ours, 100), "count_%s_error", chip);
	figure(ours.duties[ours.count - 1], "count_%s_worst_duty", chip);
	figure(gated_uw + DETECTOR_UW, "count_%s_microwatts", chip);
	figure(error_at(run_all(wakeups, ticks, ALWAYS_ON, 0, NULL), 100),
	       "count_%s_always_on_error", chip);
	figure(on_uw, "count_%s_always_on_microwatts", chip);
	figure(error_at(run_all(wakeups, ticks, BLIND, duty, NULL), 100), "count_%s_blind_error",
	       chip);
	figure(gated_uw, "count_%s_blind_microwatts", chip);
}

static int try_offset(const struct wakeup *wakeups)
{
	struct sim_board *lab = sim_board_new("li-ion", PG_LI_ION, CAPACITY_NC, 1);
	int err = rig_lab_calibrate(lab);

	puts("# With an offset of 100 uV and the voltage's correction: a fitted profile, and the label.");
	if (!err) {
		figure_at_most(error_at(run_all(wakeups, true, OFFSET, 0, &lab->profile), 95), 3,
			       "count_ticks_offset_p95");
		figure(error_at(run_all(wakeups, true, OFFSET, 0, NULL), 95),
		       "count_ticks_offset_label_p95");
	}
	free(lab);
	return err;
}

int bench_count(const char *data)
{
	struct wakeup wakeups[ARRAY_SIZE(loads)] = {};
	int err = 0;
	size_t i;

	for (i = 0; !err && i < ARRAY_SIZE(loads); i++) {
		char *path = format_text("%s/load_esp32/%s.csv", data, loads[i].name);

		err = load_wakeup(&wakeups[i], path);
		free(path);
	}
	if (!err) {
		puts("# Simulated node; measured wake-ups (De Keersmaeker and Van de Walle, UCLouvain).");
		puts("# Largest error in per cent of capacity, and duty: the 95th percentile of");
		puts("# the runs, and then the worst. Microwatts are modelled.");
		compare(wakeups, true);
		compare(wakeups, false);
		err = try_offset(wakeups);
	}
	for (i = 0; i < ARRAY_SIZE(loads); i++)
		free(wakeups[i].shape_nc);
	return err;
}
