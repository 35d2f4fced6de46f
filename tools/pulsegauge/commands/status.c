// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "command.h"
#include "settings.h"
#include "snapshot.h"
#include "wear.h"

static error_t parse_option(int key, char *text, struct argp_state *state)
{
	return option_common(key, text, state->input);
}

static const struct argp argp = {
	.options = (const struct argp_option[]) { OPTION_DEVICE, OPTION_AS_JSON, {} },
	.parser = parse_option,
	.doc = "Show each battery's state, how sure it is, and the method in use.",
};

#define NUMBER(key)	snapshot_number(snapshot, key)
#define TEXT(key)	snapshot_text(snapshot, key)

/* The resistance is that of a typical cell until a step in the load or a pulse has shown it. */
static bool has_measured_resistance(const json_t *snapshot)
{
	return is_one_of(TEXT("learn_next"), "nothing") || !isnan(NUMBER("pulse_resistance_ohm"));
}

static void print_health(const json_t *snapshot)
{
	char *text = wear_text(snapshot);

	printf("  Health:       %s\n", text);
	free(text);
	if (wear_advice(snapshot))
		printf("                %s.\n", wear_advice(snapshot));
	if (has_measured_resistance(snapshot))
		printf("  Resistance:   %.3g ohm\n", NUMBER("resistance_ohm"));
	printf("  Cycles:       %.0f\n", NUMBER("cycles"));
	if (!is_one_of(TEXT("health"), "Good"))
		printf("  Problem:      %s\n", TEXT("health"));
	if (!is_one_of(TEXT("sensor_fault"), "none"))
		printf("  Sensor fault: %s; 'pulsegauge doctor' says more\n", TEXT("sensor_fault"));
}

static void print_learning(const json_t *snapshot)
{
	static const char *const lessons[][2] = {
		{ "full-discharge",
		  "Still learning this battery. One full discharge will make the figure better." },
		{ "load-change",
		  "Still learning this battery. Plugging the charger in and out will make the figure better." },
		{ "current-sensor",
		  "This board measures no current. A current sensor would make the figure better." },
		{ "nothing", "This battery has been learned." },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(lessons); i++)
		if (is_one_of(TEXT("learn_next"), lessons[i][0]))
			printf("  Learning:     %s\n", lessons[i][1]);
	if (is_one_of(TEXT("learn_next"), "current-sensor") && !is_one_of(TEXT("profile"), "fitted"))
		puts("                So would 'pulsegauge calibrate --drawn AMPS', which also measures its health.");
}

static void print_effect(const json_t *snapshot, const char *heading, enum setting_id id)
{
	char *effect = setting_effect(snapshot, id);

	printf("  %-13s %s\n", heading, effect);
	free(effect);
}

static void print_settings(const json_t *snapshot)
{
	if (NUMBER("shutdown_percent") > 0)
		printf("  Shutdown:     at %.0f %%%s\n", NUMBER("shutdown_percent"),
		       NUMBER("power_off_when_empty") > 0 ? "" :
		       ", if a service acts on the Critical level");
	else
		printf("  Shutdown:     at empty%s\n", NUMBER("power_off_when_empty") > 0 ? "" :
		       ", if upower or another service does it");
	if (!isnan(NUMBER("restart_after_outage")))
		print_effect(snapshot, "Restart:", SETTING_RESTART);
	print_effect(snapshot, "Charge limit:", SETTING_CHARGE_LIMIT);
	if (*TEXT("charge_behaviour"))
		printf("  Charging:     %s\n", TEXT("charge_behaviour"));
}

static void print_extras(const json_t *snapshot)
{
	char text[DEVICE_TEXT_MAX];

	if (!isnan(NUMBER("sleep_current_a")))
		printf("  Counter:      %s, on %.2f %% of the time; %g mA asleep, %g mC a wake-up\n",
		       TEXT("count_state"), NUMBER("count_duty_percent"),
		       in_milli(NUMBER("sleep_current_a")), in_milli(NUMBER("event_charge_c")));
	if (*TEXT("pulse_verdict"))
		printf("  Last pulse:   %s\n", TEXT("pulse_verdict"));
	if (!isnan(NUMBER("daily_balance_ah")))
		printf("  Each day:     %+g mAh%s%s\n", in_milli(NUMBER("daily_balance_ah")),
		       NUMBER("forecast_empty_s") < 0 ? "" : ", empty in ",
		       NUMBER("forecast_empty_s") < 0 ? "" :
		       duration_text(NUMBER("forecast_empty_s"), text));
}

static void print_snapshot(const json_t *snapshot)
{
	printf("%s: %.0f %%, %s", TEXT("name"), NUMBER("capacity_percent"), TEXT("status"));
	snapshot_print_times(snapshot);
	putchar('\n');
	printf("  Usable:       %.0f %% (+-%.0f), from %s\n", NUMBER("capacity_percent"),
	       NUMBER("capacity_margin_percent"), snapshot_method_text(snapshot));
	printf("  In the cell:  %.0f %% (+-%.0f)\n", NUMBER("soc_percent"),
	       ceil(NUMBER("margin_percent")));
	printf("  Readings:     %.3f V", NUMBER("voltage_v"));
	if (!isnan(NUMBER("current_a")))
		printf(", %+g mA", in_milli(NUMBER("current_a")));
	if (!isnan(NUMBER("temperature_c")))
		printf(", %.1f C", NUMBER("temperature_c"));
	putchar('\n');
	print_health(snapshot);
	printf("  Profile:      %s, %s\n", TEXT("chemistry"), TEXT("profile"));
	print_learning(snapshot);
	print_settings(snapshot);
	print_extras(snapshot);
}

int status_main(int argc, char **argv)
{
	struct device devices[DEVICES_MAX];
	struct common_options args = {};
	json_t *all;
	int count, i;

	parse_arguments(&argp, argc, argv, &args);
	count = device_find(devices, args.device);
	if (count < 0)
		return EXIT_FAILED;

	all = json_array();
	for (i = 0; i < count; i++) {
		json_array_append_new(all, snapshot_take(&devices[i]));
		if (!args.json)
			print_snapshot(json_array_get(all, i));
	}
	if (args.json)
		print_json(all);
	else
		json_decref(all);
	return EXIT_DONE;
}
