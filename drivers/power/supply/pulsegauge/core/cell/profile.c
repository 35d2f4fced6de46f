// SPDX-License-Identifier: GPL-2.0-only
#include "profile.h"

/* The nodes lie closer near empty and full, where the resistance changes fast. */
const u8 pg_node_percent[PG_NODES] = {
	0, 2, 4, 7, 10, 14, 19, 25, 32, 40, 50, 60, 70, 80, 90, 96, 100
};

const char *const pg_origin_names[PG_ORIGINS] = { "generic", "table", "partial", "fitted" };

static bool all_within(const s32 *values, int count, s32 low, s32 high)
{
	int i;

	for (i = 0; i < count; i++)
		if (values[i] < low || values[i] > high)
			return false;
	return true;
}

static const char *curve_fault(const s32 *curve_uv)
{
	int i;

	if (!all_within(curve_uv, PG_CURVE_POINTS, PG_CELL_MIN_UV, PG_CELL_MAX_UV))
		return "a rest voltage is outside 0.1 to 5 V a cell";
	for (i = 1; i < PG_CURVE_POINTS; i++)
		if (curve_uv[i] < curve_uv[i - 1])
			return "the rest voltage falls as the charge rises";
	if (curve_uv[PG_CURVE_POINTS - 1] - curve_uv[0] < 10000)
		return "the rest voltage spans less than 10 mV";
	return NULL;
}

static const char *layer_fault(const struct pg_profile_layer *layer)
{
	int term;

	if (!all_within(&layer->temp_mdegc, 1, PG_TEMP_MIN_MDEGC, PG_TEMP_MAX_MDEGC))
		return "a temperature is outside -60 to 125 C";
	if (!all_within(layer->shift_uv, PG_NODES, -PG_SHIFT_MAX_UV, PG_SHIFT_MAX_UV))
		return "a shift of the rest voltage exceeds 0.5 V";
	for (term = 0; term < PG_TERMS; term++)
		if (!all_within(layer->drop_uv[term], PG_NODES, 0, PG_DROP_MAX_UV))
			return "a resistance is negative or too large for this capacity";
	return NULL;
}

const char *pg_profile_fault(const struct pg_profile *profile)
{
	const char *fault;
	int i;

	if (profile->chemistry < 0 || profile->chemistry >= PG_CHEMISTRIES)
		return "the chemistry is unknown";
	if (profile->origin < 0 || profile->origin >= PG_ORIGINS)
		return "the origin is unknown";
	if (profile->capacity_nc < PG_CAPACITY_MIN_NC || profile->capacity_nc > PG_CAPACITY_MAX_NC)
		return "the capacity is outside 1 uAh to 500 Ah";
	if (profile->cells < 1 || profile->cells > PG_CELLS_MAX)
		return "the number of cells is outside 1 to 48";
	if (profile->empty_uv < PG_CELL_MIN_UV || profile->full_uv > PG_CELL_MAX_UV ||
	    profile->empty_uv >= profile->full_uv)
		return "the empty and full voltages must rise, within 0.1 to 5 V a cell";
	if (profile->rest_error_uv < 100 || profile->rest_error_uv > 200000)
		return "the rest error is outside 0.1 to 200 mV";
	if (profile->load_error_ppm < 1000 || profile->load_error_ppm > PG_MILLION)
		return "the load error is outside 0.1 to 100 per cent";
	if (!all_within(&profile->capacity_error_ppm, 1, 0, PG_MILLION) ||
	    !all_within(&profile->resistance_error_ppm, 1, 0, PG_MILLION) ||
	    !all_within(&profile->curve_error_ppm, 1, 0, PG_MILLION))
		return "the error of the capacity, resistance or curve is outside 0 to 100 per cent";
	if (!all_within(&profile->steady_rate_ppm, 1, 0, 20 * PG_MILLION))
		return "the steady load is outside 0 to 20 C";
	if (profile->layer_count < 1 || profile->layer_count > PG_TEMPERATURES)
		return "there must be resistances for 1 to 6 temperatures";

	fault = curve_fault(profile->discharged_uv);
	if (fault)
		return fault;
	fault = curve_fault(profile->charged_uv);
	for (i = 0; !fault && i < PG_CURVE_POINTS; i++)
		if (profile->charged_uv[i] < profile->discharged_uv[i])
			fault = "the rest voltage after a charge is below that after a discharge";
	for (i = 0; !fault && i < profile->layer_count; i++) {
		fault = layer_fault(&profile->layers[i]);
		if (i && profile->layers[i].temp_mdegc <= profile->layers[i - 1].temp_mdegc)
			fault = "the temperatures must rise";
	}
	return fault;
}

void pg_curve_from_points(s32 *curve_uv, const struct pg_curve_point *points, int count)
{
	const struct pg_curve_point *low = points;
	int percent;
	s64 rise_uv;

	for (percent = 0; percent < PG_CURVE_POINTS; percent++) {
		while (low + 2 < points + count && low[1].percent <= percent)
			low++;
		rise_uv = pg_muldiv((s64)low[1].voltage_uv - low->voltage_uv,
				    percent - low->percent, low[1].percent - low->percent);
		curve_uv[percent] = pg_clamp(low->voltage_uv + rise_uv, 0, S32_MAX / 2);
	}
}

static const struct {
	s32 capacity_ppm, resistance_ppm, curve_ppm;
} usual_errors[PG_ORIGINS] = {
	[PG_ORIGIN_GENERIC] = { 50000, 500000, PG_MILLION },
	[PG_ORIGIN_TABLE] = { 50000, 500000, 500000 },
	[PG_ORIGIN_PARTIAL] = { 70000, 30000, 500000 },
	[PG_ORIGIN_FITTED] = { 5000, 30000, 0 },
};

void pg_profile_set_origin(struct pg_profile *profile, enum pg_origin origin)
{
	profile->origin = origin;
	profile->capacity_error_ppm = usual_errors[origin].capacity_ppm;
	profile->resistance_error_ppm = usual_errors[origin].resistance_ppm;
	profile->curve_error_ppm = usual_errors[origin].curve_ppm;
	profile->steady_rate_ppm = 0;
}

int pg_profile_format(const struct pg_profile *profile)
{
	return profile->capacity_error_ppm == usual_errors[profile->origin].capacity_ppm &&
	       profile->resistance_error_ppm == usual_errors[profile->origin].resistance_ppm &&
	       profile->curve_error_ppm == usual_errors[profile->origin].curve_ppm &&
	       !profile->steady_rate_ppm ? 1 : 2;
}

void pg_profile_set_gap(struct pg_profile *profile, s32 gap_uv)
{
	int i;

	for (i = 0; i < PG_CURVE_POINTS; i++)
		profile->charged_uv[i] = min(profile->discharged_uv[i] + gap_uv,
					     max(profile->discharged_uv[i],
						 profile->discharged_uv[PG_CURVE_POINTS - 1]));
}

void pg_profile_set_table(struct pg_profile *profile, const struct pg_curve_point *points,
			  int count)
{
	s32 gap_uv = profile->charged_uv[50] - profile->discharged_uv[50];

	pg_curve_from_points(profile->discharged_uv, points, count);
	pg_profile_set_gap(profile, gap_uv);
}

void pg_profile_set_resistance(struct pg_profile *profile, s64 resistance_uohm)
{
	struct pg_profile_layer *layer = &profile->layers[0];
	int middle = PG_NODES / 2 + 2, term, node;
	s64 wanted_uv = pg_to_milli(pg_drop_mv(profile, resistance_uohm));
	s64 present_uv = layer->drop_uv[PG_TERM_OHMIC][middle] +
			 layer->drop_uv[PG_TERM_KINETIC][middle];

	for (term = 0; term < PG_TERMS; term++)
		for (node = 0; node < PG_NODES; node++)
			layer->drop_uv[term][node] =
				min_t(s64, pg_muldiv(layer->drop_uv[term][node], wanted_uv,
						     present_uv), PG_DROP_MAX_UV);
}

void pg_profile_add_wiring(struct pg_profile *profile, s64 resistance_uohm)
{
	s64 added_uv = pg_to_milli(pg_drop_mv(profile, resistance_uohm));
	s32 *drop_uv = profile->layers[0].drop_uv[PG_TERM_OHMIC];
	int node;

	for (node = 0; node < PG_NODES; node++)
		drop_uv[node] = min_t(s64, drop_uv[node] + added_uv, PG_DROP_MAX_UV);
}

q32 pg_rate_c(const struct pg_profile *profile, s64 current_na)
{
	return pg_div(current_na * 3600, profile->capacity_nc);
}

s64 pg_current_na(const struct pg_profile *profile, q32 rate_c)
{
	return div_s64(pg_mul(profile->capacity_nc, rate_c), 3600);
}

q32 pg_charge_pct(const struct pg_profile *profile, s64 charge_nc)
{
	s64 most_nc = 10 * profile->capacity_nc;

	return pg_div(100 * pg_clamp(charge_nc, -most_nc, most_nc),
		      profile->capacity_nc);
}

q32 pg_cell_mv(const struct pg_profile *profile, s64 voltage_uv)
{
	return div_s64(pg_from_milli(voltage_uv), profile->cells);
}

s64 pg_battery_uv(const struct pg_profile *profile, q32 cell_mv)
{
	return pg_mul(1000LL * profile->cells, cell_mv);
}

s64 pg_resistance_uohm(const struct pg_profile *profile, q32 drop_mv)
{
	return pg_muldiv(pg_battery_uv(profile, drop_mv), 3600 * PG_OHMS_LAW,
			 profile->capacity_nc);
}

q32 pg_drop_mv(const struct pg_profile *profile, s64 resistance_uohm)
{
	s64 drop_uv = pg_muldiv(resistance_uohm, profile->capacity_nc, 3600 * PG_OHMS_LAW);

	return pg_cell_mv(profile, min_t(s64, drop_uv, (s64)PG_DROP_MAX_UV * profile->cells));
}
