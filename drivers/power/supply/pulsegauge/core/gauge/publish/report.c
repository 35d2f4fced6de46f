// SPDX-License-Identifier: GPL-2.0-only
#include "report.h"

/* Two standard errors. */
#define MARGIN_ERRORS		2
#define LEARNED_SCALE_ERROR	PG_FRAC(1, 100)

static s32 to_ppm(q32 share_pct)
{
	return pg_round(share_pct * (PG_MILLION / 100));
}

static s64 energy_nwh(s64 charge_nc, s64 voltage_uv)
{
	return pg_muldiv(charge_nc, voltage_uv, 3600 * PG_MILLION);
}

static q32 soc_error_pct(const struct pg_cell_state *cell)
{
	const struct pg_estimator *est = &cell->estimator;
	/* No voltage shows how far the profile's empty point is from that of a slow discharge. */
	q32 scale_error = pg_profile_is_measured(&cell->profile) ?
			  pg_from_ppm(cell->profile.capacity_error_ppm) : LEARNED_SCALE_ERROR;

	if (est->mode == PG_MODE_INFERRING)
		return pg_hypot(est->estimate.soc_error_pct, pg_estimator_unseen_error_pct(est));
	return pg_hypot(est->estimate.soc_error_pct,
			pg_mul(PG_FULL_PCT - est->estimate.soc_pct, scale_error));
}

/* The shown figure has the estimate's error on a shorter scale, and may lag behind it. */
static q32 shown_margin_pct(const struct pg_cell_state *cell, const struct pg_capacity *capacity)
{
	q32 span = div_s64(capacity->full_pct - capacity->empty.empty_pct, 100);

	return min(pg_hypot(pg_div(MARGIN_ERRORS * soc_error_pct(cell), span),
			    capacity->shown_pct - capacity->target_pct), PG_FULL_PCT);
}

static void report_charge(const struct pg_cell_state *cell, const struct pg_capacity *capacity,
			  struct pg_report *report)
{
	const struct pg_estimate *estimate = &cell->estimator.estimate;
	const struct pg_profile *profile = &cell->profile;
	q32 health = pg_div(PG_ONE, estimate->gain);
	s64 nominal_uv = 0, mean_uv;
	q32 span = div_s64(capacity->full_pct - capacity->empty.empty_pct, 100);
	q32 shown = div_s64(capacity->shown_pct, 100);
	int percent;

	report->capacity_ppm = to_ppm(capacity->shown_pct);
	report->capacity_percent = pg_round(capacity->shown_pct);
	report->soc_ppm = to_ppm(estimate->soc_pct);
	report->margin_ppm = to_ppm(min(MARGIN_ERRORS * soc_error_pct(cell), PG_FULL_PCT));
	report->margin_percent = ((s32)to_ppm(shown_margin_pct(cell, capacity)) + 9999) / 10000;
	report->health_ppm = to_ppm(100 * health);
	report->cycles = (s32)(cell->drawn_pct >> PG_SHIFT) / 100;

	for (percent = 10; percent < 100; percent += 20)
		nominal_uv += profile->discharged_uv[percent] / 5 * (s64)profile->cells;
	mean_uv = capacity->mean_mv ? pg_battery_uv(profile, capacity->mean_mv) : nominal_uv;

	report->charge_design_nc = profile->capacity_nc;
	report->charge_full_nc = pg_mul(pg_mul(profile->capacity_nc, health), span);
	report->charge_now_nc = pg_mul(report->charge_full_nc, shown);
	report->energy_design_nwh = energy_nwh(report->charge_design_nc, nominal_uv);
	report->energy_full_nwh = energy_nwh(report->charge_full_nc, mean_uv);
	report->energy_now_nwh = pg_mul(report->energy_full_nwh, shown);
}

/* upower takes any negative current for a discharge, so noise must not be published. */
static s64 published_na(const struct pg_cell_state *cell, enum pg_status status, s64 current_na)
{
	if (status == PG_STATUS_UNKNOWN)
		return 0;
	if (status == PG_STATUS_DISCHARGING || current_na > cell->settings.idle_na)
		return current_na;
	return 0;
}

void pg_report_set_flow(struct pg_report *report, const struct pg_cell_state *cell, s64 now_na,
			s64 mean_na)
{
	report->current_now_na = published_na(cell, report->status, now_na);
	report->current_avg_na = published_na(cell, report->status, mean_na);
	report->power_now_nw = pg_muldiv(pg_abs(report->current_now_na), report->voltage_now_uv,
					 PG_MILLION);
}

static void report_flow(const struct pg_cell_state *cell, struct pg_report *report)
{
	s64 mean_na = pg_current_na(&cell->profile, cell->mean_c);
	struct pg_reading now_na = cell->sample.current_na;

	pg_report_set_flow(report, cell, pg_is_valid(now_na) ? now_na.value : mean_na, mean_na);
}

void pg_report_fill(struct pg_report *report, const struct pg_cell_state *cell,
		    const struct pg_capacity *capacity, enum pg_status status)
{
	const struct pg_estimator *est = &cell->estimator;
	const struct pg_profile *profile = &cell->profile;

	*report = (struct pg_report) {
		.status = status,
		.level = capacity->level,
		.health = pg_screen_health(&cell->screen, &cell->sample),
		.sensor_fault = pg_screen_fault(&cell->screen, &cell->sample),
		.chemistry = profile->chemistry,
		.origin = profile->origin,
		.present = cell->screen.health != PG_HEALTH_NO_BATTERY ||
			   status != PG_STATUS_UNKNOWN,
		.voltage_now_uv = pg_battery_uv(profile, cell->voltage_mv),
		.voltage_avg_uv = pg_battery_uv(profile, cell->mean_mv),
		.voltage_ocv_uv = pg_battery_uv(profile, pg_estimator_predict(est).ocv_mv),
		.voltage_min_uv = cell->settings.cutoff_uv,
		.voltage_max_uv = (s64)profile->full_uv * profile->cells,
		.resistance_uohm = pg_resistance_uohm(profile, pg_estimated_prompt_mv(est)),
		.temp_mdegc = cell->sample.temp_mdegc,
	};
	if (pg_is_valid(cell->sample.voltage_uv))
		report->voltage_now_uv = cell->sample.voltage_uv.value;

	report_charge(cell, capacity, report);
	report_flow(cell, report);
}

static bool has_moved(const struct pg_report *now, const struct pg_report *notified)
{
	/* A figure that rests on a boundary must not chatter across it. */
	return now->capacity_percent != notified->capacity_percent &&
	       pg_abs(now->capacity_ppm - notified->capacity_ppm) >= 2000;
}

bool pg_report_has_news(const struct pg_report *now, const struct pg_report *notified)
{
	return now->status != notified->status || now->health != notified->health ||
	       now->sensor_fault != notified->sensor_fault || now->present != notified->present ||
	       now->origin != notified->origin ||
	       (now->level != notified->level && now->level == PG_LEVEL_CRITICAL);
}

bool pg_report_matters(const struct pg_report *now, const struct pg_report *notified)
{
	return has_moved(now, notified) || pg_report_has_news(now, notified);
}
