// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <string.h>

#include "snapshot.h"

/* A scale of 0 marks a word, and one of 1 a whole number. */
static const struct {
	const char *key;
	const char *attribute;
	double scale;
} figures[] = {
	{ "status", "status" },
	{ "health", "health" },
	{ "capacity_level", "capacity_level" },
	{ "capacity_percent", "capacity", 1 },
	{ "capacity_margin_percent", "capacity_error_margin", 1 },
	{ "shutdown_percent", "capacity_alert_min", 1 },
	{ "power_off_when_empty", "gauge/power_off_when_empty", 1 },
	{ "restart_after_outage", "gauge/restart_after_outage", 1 },
	{ "soc_percent", "gauge/soc_ppm", 1e-4 },
	{ "margin_percent", "gauge/soc_margin_ppm", 1e-4 },
	{ "method", "gauge/method" },
	{ "chemistry", "model_name" },
	{ "profile", "gauge/profile_origin" },
	{ "capacity_error_percent", "gauge/capacity_error_ppm", 1e-4 },
	{ "curve_error_v", "gauge/curve_error_uv", 1e-6 },
	{ "family", "gauge/family" },
	{ "learn_next", "gauge/learn_next" },
	{ "sensor_fault", "gauge/sensor_fault" },
	{ "voltage_v", "voltage_now", 1e-6 },
	{ "ocv_v", "voltage_ocv", 1e-6 },
	{ "current_a", "current_now", 1e-6 },
	{ "power_w", "power_now", 1e-6 },
	{ "temperature_c", "temp", 0.1 },
	{ "charge_ah", "charge_now", 1e-6 },
	{ "charge_full_ah", "charge_full", 1e-6 },
	{ "charge_design_ah", "charge_full_design", 1e-6 },
	{ "health_percent", "gauge/health_ppm", 1e-4 },
	{ "wear", "gauge/wear" },
	{ "label_capacity_ah", "gauge/label_capacity_nah", 1e-9 },
	{ "measured_capacity_ah", "gauge/measured_capacity_nah", 1e-9 },
	{ "resistance_ohm", "gauge/resistance_uohm", 1e-6 },
	{ "cycles", "cycle_count", 1 },
	{ "time_to_empty_s", "time_to_empty_avg", 1 },
	{ "time_to_full_s", "time_to_full_avg", 1 },
	{ "start_threshold_percent", "charge_control_start_threshold", 1 },
	{ "end_threshold_percent", "charge_control_end_threshold", 1 },
	{ "charge_behaviour", "charge_behaviour" },
	{ "count_state", "gauge/count_state" },
	{ "count_duty_percent", "gauge/count_duty_ppm", 1e-4 },
	{ "sleep_current_a", "gauge/count_sleep_na", 1e-9 },
	{ "event_charge_c", "gauge/count_event_nc", 1e-9 },
	{ "pulse_verdict", "gauge/pulse_verdict" },
	{ "pulse_resistance_ohm", "gauge/pulse_resistance_uohm", 1e-6 },
	{ "harvested_ah", "gauge/harvested_nah", 1e-9 },
	{ "daily_balance_ah", "gauge/daily_balance_nah", 1e-9 },
	{ "forecast_empty_s", "gauge/forecast_empty_sec", 1 },
	{ "restart_v", "gauge/restart_voltage_uv", 1e-6 },
};

json_t *snapshot_take(const struct device *device)
{
	json_t *snapshot = json_pack("{s:s}", "name", device->name);
	char text[DEVICE_TEXT_MAX];
	double value;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(figures); i++) {
		double scale = figures[i].scale;

		if (!*device_text(device, figures[i].attribute, text))
			continue;
		if (scale == 0)
			json_object_set_new(snapshot, figures[i].key, json_string(text));
		else if (parse_number(text, &value))
			json_object_set_new(snapshot, figures[i].key,
					    scale == 1 ? json_integer(to_integer(value)) :
							 json_real(value * scale));
	}
	return snapshot;
}

double snapshot_number(const json_t *snapshot, const char *key)
{
	const json_t *value = json_object_get(snapshot, key);

	return value ? json_number_value(value) : NAN;
}

const char *snapshot_text(const json_t *snapshot, const char *key)
{
	return json_string_value(json_object_get(snapshot, key)) ?: "";
}

const char *snapshot_method_text(const json_t *snapshot)
{
	static const char *const texts[][2] = {
		{ "count", "counted charge" },
		{ "intermittent-count", "charge counted in windows" },
		{ "voltage", "the voltage alone" },
		{ "impedance", "the voltage and pulse measurements" },
		{ "extrapolation", "the voltage and pulse measurements" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(texts); i++)
		if (!strcmp(snapshot_text(snapshot, "method"), texts[i][0]))
			return texts[i][1];
	return "earlier readings";
}

/* The driver gives 0 for a time that it does not know. On mains it gives both times. */
void snapshot_print_times(const json_t *snapshot)
{
	double empty_in_s = snapshot_number(snapshot, "time_to_empty_s");
	double full_in_s = snapshot_number(snapshot, "time_to_full_s");
	char text[DEVICE_TEXT_MAX];

	if (strcmp(snapshot_text(snapshot, "status"), "Discharging") != 0) {
		if (full_in_s > 0)
			printf(", %s to go", duration_text(full_in_s, text));
		if (empty_in_s > 0)
			printf("; would run about %s on battery", duration_text(empty_in_s, text));
	} else if (empty_in_s > 0) {
		printf(", %s to go", duration_text(empty_in_s, text));
	} else if (snapshot_number(snapshot, "capacity_percent") > 0) {
		printf(", time left not known yet");
	}
}

const char *duration_text(double length_s, char *text)
{
	long minutes = lround(fmin(length_s, 1e9) / 60);

	if (minutes >= 3L * 24 * 60)
		snprintf(text, DEVICE_TEXT_MAX, "%.1f days", length_s / 86400);
	else if (minutes >= 60)
		snprintf(text, DEVICE_TEXT_MAX, "%ld h %02ld min", minutes / 60, minutes % 60);
	else
		snprintf(text, DEVICE_TEXT_MAX, "%ld min", minutes);
	return text;
}
