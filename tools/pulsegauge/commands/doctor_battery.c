// SPDX-License-Identifier: GPL-2.0-only
/* What a running battery's readings say about its wiring and its description. */
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "calibrate/test_load.h"
#include "doctor.h"
#include "store/profile_text.h"
#include "store/shunt.h"
#include "store/store.h"
#include "store/summary.h"
#include "wear.h"

/* No cell of a size has a fifth of its usual resistance, but a wrong shunt makes it seem so. */
#define RESISTANCE_LEAST	0.2
/*
 * A worn or cold cell can have some times its usual resistance, and a holder and
 * a protection circuit add theirs. Above the first of these the shunt is in
 * doubt, and above the second only a wrong one explains the step.
 */
#define RESISTANCE_DOUBTED	4
#define RESISTANCE_MOST		6
#define WIRING_OHM		0.15
#define CAPACITY_MOST		1.6
#define CAPACITY_LEAST		0.3
#define TAIL_V			0.1

#define SHUNT_CURE	"Check shunt-resistor-micro-ohms against the resistor and the declared capacity against the cell, or run 'pulsegauge calibrate current AMPS'"

struct examination {
	json_t *findings;
	const struct device *device;
	struct pg_profile profile;
};

/* Takes over @problem and @cure. */
static void find(struct examination *exam, bool is_fault, const char *id, char *problem, char *cure)
{
	finding_add(exam->findings, is_fault, id,
		    format_text("%s: %s", exam->device->name, problem), cure);
	free(problem);
}

static void fault(struct examination *exam, const char *id, const char *problem, const char *cure)
{
	find(exam, true, id, format_text("%s", problem), format_text("%s", cure));
}

/* Returns whether the voltage can be believed. */
static bool examine_voltage(struct examination *exam)
{
	const struct pg_chemistry_info *info = pg_chemistry_of(&exam->profile);
	double voltage_v = device_number(exam->device, "gauge/sensed_voltage_uv") / 1e6;
	struct pg_limits limits = pg_limits_of(&exam->profile, 0);
	long cells = lround(voltage_v * 1e6 / pg_nominal_uv(info));

	if (isnan(voltage_v))
		fault(exam, "sensor-silent", "its voltage cannot be read",
		      "Check the wires of the bus, that the sensor has power, and that the divider keeps the voltage within the ADC's range");
	else if (device_says(exam->device, "gauge/sensor_fault", "voltage-stuck"))
		fault(exam, "voltage-stuck", "its voltage does not move with the load",
		      "Check that the channel measures the battery, and not a regulator's output");
	else if (device_says(exam->device, "gauge/sensor_fault", "voltage-low"))
		fault(exam, "voltage-low",
		      "its voltage has risen too little for the charge that went in, which stops charging",
		      "Compare it with a meter, check the declared capacity and the cell, and then write auto to charge_behaviour");
	else if (voltage_v * 1e6 >= (double)limits.dead_uv &&
		 voltage_v * 1e6 <= (double)limits.harmful_uv)
		return true;
	else if (cells && cells != exam->profile.cells)
		find(exam, true, "wrong-cells",
		     format_text("%.2f V suits %ld %s cell%s in series, but %d are declared",
				 voltage_v, cells,
				 info->name, cells > 1 ? "s" : "", exam->profile.cells),
		     format_text("Correct pulsegauge,cells-in-series, or else pulsegauge,divider-ohms"));
	else
		find(exam, true, "wrong-voltage",
		     format_text("%.2f V is impossible for its %s battery", voltage_v, info->name),
		     format_text("Check that a cell is connected, and the chemistry and pulsegauge,divider-ohms"));
	return false;
}

static void examine_current(struct examination *exam, bool step, const char *load_command)
{
	const struct device *device = exam->device;
	double learned = device_number(device, "gauge/health_ppm") / 1e6;
	double usual_ohm = summary_rated_ohm(&exam->profile), seen_ohm = NAN;
	bool reversed = device_says(device, "gauge/sensor_fault", "current-reversed");
	bool lacks_source = device_says(device, "status", "Charging") &&
			    !device_input_online(device);
	struct log_row change;

	if (step && !reversed && !test_load_step(device, load_command, &change))
		seen_ohm = change.voltage_v / change.current_a;
	else if (step && !reversed)
		find(exam, false, "no-step",
		     format_text("a step in the load did not show, so the sign and the shunt are not tested"),
		     format_text("Disconnect the charger, or give a heavier --load"));

	if (reversed || seen_ohm < 0)
		fault(exam, "sign-reversed", "its current has the wrong sign",
		      "Add or remove pulsegauge,discharge-positive, or run 'pulsegauge calibrate sign'");
	else if (lacks_source && isnan(seen_ohm))
		fault(exam, "sign-reversed",
		      "it is charging with no input, so its current sensor is reversed or its input pin is stuck",
		      "With no charger connected, add or remove pulsegauge,discharge-positive; with one, check input-online-gpios");
	if (fabs(seen_ohm) < RESISTANCE_LEAST * usual_ohm)
		find(exam, true, "wrong-shunt",
		     format_text("its current is about %.0f times too large for the voltage that it costs; the shunt is larger than declared",
				 usual_ohm / fabs(seen_ohm)), format_text(SHUNT_CURE));
	else if (fabs(seen_ohm) > RESISTANCE_DOUBTED * usual_ohm)
		find(exam, fabs(seen_ohm) > RESISTANCE_MOST * usual_ohm + WIRING_OHM, "wrong-shunt",
		     format_text("its current is about %.0f times too small for the voltage that it costs; the shunt is smaller than declared, or the cell is very worn or cold",
				 fabs(seen_ohm) / usual_ohm), format_text(SHUNT_CURE));
	else if (learned > CAPACITY_MOST || learned < CAPACITY_LEAST)
		find(exam, true, "wrong-shunt",
		     format_text("the counted charge makes it %.1f times its declared capacity",
				 learned),
		     format_text(SHUNT_CURE));
	else if (device_says(device, "gauge/sensor_fault", "current"))
		fault(exam, "wrong-shunt", "its current is impossible or cannot be read",
		      SHUNT_CURE);
}

/* By its data sheet, an LTC4150 has an offset of up to 100 uV, and a range of 50 mV. */
static void examine_counter_offset(struct examination *exam)
{
	double shunt_ohm = shunt_counter_uohm(exam->device) / 1e6;
	double drawn_a = -device_number(exam->device, "current_avg") / 1e6;

	if (shunt_ohm > 0 && drawn_a > 0 && 100e-6 / shunt_ohm > drawn_a / 20)
		find(exam, false, "counter-offset",
		     format_text("its LTC4150 may be off by %g mA, and the board draws only %g mA",
				 in_milli(100e-6 / shunt_ohm), in_milli(drawn_a)),
		     format_text("If the board never draws as much as %g mA, fit a larger shunt: 50 mV over its peak current. Otherwise calibrate the cell, so that the voltage reveals the offset",
				 in_milli(0.05 / shunt_ohm)));
}

static void examine_range(struct examination *exam)
{
	double clipped = device_number(exam->device, "gauge/clipped_readings");

	if (clipped > 0)
		find(exam, true, "current-clipped",
		     format_text("its current has been beyond the sensor's range in %.0f readings, which were not counted",
				 clipped),
		     format_text("Fit a smaller shunt, and declare it in shunt-resistor-micro-ohms"));
	if (device_says(exam->device, "gauge/sensor_fault", "tick-stuck"))
		fault(exam, "tick-stuck", "its counter's INT line stays low, so nothing is counted",
		      "Check the wires of INT and CLR, and that INT has a pull-up");
	if (device_says(exam->device, "gauge/sensor_fault", "input-stuck"))
		fault(exam, "input-stuck",
		      "its input pin says that the mains is absent, although the battery has been charged",
		      "Check the wire of input-online-gpios, and whether the pin is active high or low");
	if (device_says(exam->device, "gauge/sensor_fault", "charge-uncontrolled"))
		fault(exam, "charge-uncontrolled",
		      "it charges although the driver has switched its charger off, so frost and limits cannot stop it",
		      "Check the wire of charge-enable-gpios, and whether the pin is active high or low");
	if (device_says(exam->device, "health", "Over current"))
		fault(exam, "source-too-strong",
		      "its source gives more than constant-charge-current-max-microamp",
		      "Use a weaker source, since a switch cannot lower its current");
}

/* A worn battery is no fault of the wiring or the set-up, so the exit status stays 0. */
static void examine_wear(struct examination *exam)
{
	json_t *snapshot = snapshot_take(exam->device);
	const char *advice = wear_advice(snapshot);
	char *text = wear_text(snapshot);

	finding_add(exam->findings, false, advice ? "worn" : "health",
		    format_text("%s: health: %s", exam->device->name, text),
		    advice ? format_text("%s", advice) : NULL);
	free(text);
	json_decref(snapshot);
}

static void examine_profile(struct examination *exam)
{
	const struct pg_profile *profile = &exam->profile;
	double cutoff_v = device_number(exam->device, "voltage_min_design") / 1e6;
	double end_v = profile->discharged_uv[0] / 1e6 * profile->cells;
	char *session = store_path(exam->device, STORE_RUNNING, "session.json");
	char *stored = store_path(exam->device, STORE_LASTING, "profile");

	if (profile->origin == PG_ORIGIN_TABLE && end_v > cutoff_v + TAIL_V * profile->cells)
		find(exam, false, "unused-tail",
		     format_text("its table ends at %.2f V but the board runs to %.2f V; the charge between is unused",
				 end_v, cutoff_v),
		     format_text("Run 'pulsegauge calibrate' to measure that part"));
	if (device_number(exam->device, "gauge/learned_cutoff_uv") > 0)
		find(exam, false, "learned-cutoff",
		     format_text("the board once lost its power at %.2f V, so 0 %% now comes before that",
				 cutoff_v),
		     format_text("If it was only switched off, write 0 to gauge/learned_cutoff_uv"));
	if (access(session, F_OK))
		fault(exam, "not-restored", "nothing restores or saves what it learns",
		      "Install 90-pulsegauge.rules, which 'make install' does, and run 'pulsegauge restore'");
	else if (store_profile_is_stale(exam->device))
		fault(exam, "profile-of-wrong-shunt",
		      "its stored profile was fitted with a wrong shunt, so it runs on the built-in curve",
		      "Run 'pulsegauge calibrate' again");
	else if (profile->origin < PG_ORIGIN_PARTIAL && !access(stored, F_OK))
		find(exam, true, "profile-refused", format_text("its stored profile is not in use"),
		     format_text("Run 'pulsegauge profile load %s' to see why", stored));
	else if (profile->origin == PG_ORIGIN_GENERIC)
		find(exam, false, "generic-profile", format_text("it started from the built-in curve"),
		     format_text("See 'pulsegauge status' for what it has learned since; 'pulsegauge calibrate' is more exact"));
	free(session);
	free(stored);
}

void examine_battery(json_t *findings, const struct device *device, bool step,
		     const char *load_command)
{
	struct examination exam = { findings, device };

	if (device_get_profile(device, &exam.profile)) {
		fault(&exam, "wrong-release", "the driver is of another release than this tool",
		      "Install both from the same release");
		return;
	}
	if (examine_voltage(&exam) && device_has(device, "gauge/sensed_current_na"))
		examine_current(&exam,
				step && !device_says(device, "gauge/method", "intermittent-count"),
				load_command);
	examine_range(&exam);
	examine_counter_offset(&exam);
	if (device_says(device, "gauge/sensor_fault", "temperature"))
		fault(&exam, "thermometer",
		      "its temperature is impossible or cannot be read, which stops charging",
		      "Check the sensor's wires and pulsegauge,temperature-sensor-microvolt");
	examine_wear(&exam);
	examine_profile(&exam);
}
