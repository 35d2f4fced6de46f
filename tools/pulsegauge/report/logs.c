// SPDX-License-Identifier: GPL-2.0-only
/* The plots that come from logs. */
#include <math.h>
#include <stdlib.h>

#include "fit/anchor.h"
#include "log/playback.h"
#include "page.h"
#include "sim/memory.h"
#include "store/profile_text.h"

/* The curve's steep ends would outweigh the rest, where the charge is harder to tell. */
#define JUDGED_FROM_PCT	10

void page_init(struct page *page)
{
	*page = (struct page) {
		.voltage = { "Voltage over time", "hours", "volts" },
		.amps = { "Current over time", "hours", "amperes, positive when charging" },
		.charge = { "Charge over time", "hours", "the gauge's estimate, %" },
		.residual = { "How far the model misses", "charge, %",
			      "measured less modelled, mV a cell" },
	};
}

static struct plot_series *series_for(struct plot *plot, const char *path)
{
	return plot_series(plot, format_text("%s", file_name(path)), false);
}

static int add_charge(struct page *page, const char *path, const struct log_options *options)
{
	struct plot_series *series = series_for(&page->charge, path);
	struct plot_series *voltage = series_for(&page->voltage, path);
	struct plot_series *amps = series_for(&page->amps, path);
	static struct host_memory memory;
	struct log *log = log_open(path, options);
	struct pg_manager *manager = allocate(1, sizeof(*manager));
	double start_s = NAN, shown_pct = NAN;
	struct pg_report report;
	struct log_row row;
	int got = -1;

	host_manager_init(manager, &memory, &page->profile, &(struct pg_config) {});
	while (log && (got = log_next(log, &row)) > 0) {
		playback_step(manager, &row, &report);
		start_s = isnan(start_s) ? row.time_s : start_s;
		plot_add(voltage, (row.time_s - start_s) / 3600, row.voltage_v);
		plot_add(amps, (row.time_s - start_s) / 3600, row.current_a);
		if (fabs((double)report.soc_ppm / 1e4 - shown_pct) < 0.05)
			continue;
		shown_pct = (double)report.soc_ppm / 1e4;
		plot_add(series, (row.time_s - start_s) / 3600, shown_pct);
	}
	free(manager);
	if (!log)
		return -1;
	if (!got)
		got = log_has(log, Q_CURRENT);
	log_close(log);
	return got;
}

static int add_residual(struct page *page, const char *path, const struct log_options *options)
{
	struct plot_series *series = series_for(&page->residual, path);
	double capacity_ah = profile_capacity_ah(&page->profile), rest_v, load_v;
	double soc_pct, off_mv, squares = 0, count = 0;
	size_t rows_left = RECORDING_ROWS_MAX;
	struct recording recording;
	struct pg_model model;
	struct point *point;

	if (recording_load(&recording, path, options, &rows_left)) {
		free(recording.points);
		return -1;
	}
	for_each_point(point, &recording)
		point->voltage_v /= (float)page->profile.cells;
	recording_drive(&recording, capacity_ah);
	anchor_by_voltage(&recording, &page->profile);
	pg_model_init(&model, &page->profile, PG_ROOM_MDEGC);
	for_each_point(point, &recording) {
		soc_pct = point_soc_pct(point, capacity_ah);
		point_predict(point, &model, soc_pct, &rest_v, &load_v);
		off_mv = (point->voltage_v - rest_v - load_v) * 1e3;
		plot_add(series, soc_pct, off_mv);
		squares += soc_pct >= JUDGED_FROM_PCT ? off_mv * off_mv : 0;
		count += soc_pct >= JUDGED_FROM_PCT;
	}
	page->worst_mv = fmax(page->worst_mv, sqrt(squares / fmax(count, 1)));
	free(recording.points);
	return 0;
}

int page_add_log(struct page *page, const char *path, const struct log_options *options)
{
	int has_current = add_charge(page, path, options);
	struct log_options again = *options;

	again.is_quiet = true;
	return has_current > 0 ? add_residual(page, path, &again) : has_current;
}
