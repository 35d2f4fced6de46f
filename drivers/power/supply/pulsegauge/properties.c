// SPDX-License-Identifier: GPL-2.0-only
/* The board as the device tree describes it. Each error message names its property. */
#include "pulsegauge.h"

#define CURRENT_MAX_UA	S32_MAX
#define LI_ION_CUTOFF_MIN_UV	2500000
#define LI_ION_CUTOFF_MAX_UV	3600000
#define HOUR_MS		3600000
#define PERCENT_PPM	10000
/* An LTC4150 ticks at 32.55 Hz for each volt across its shunt. */
#define TICK_NC_UOHM	30721966205837LL

const char *const pg_law_names[PG_LAWS] = { "tanh", "cc-cv", "smooth" };

#define NUMBER(name, low, high, scale, field) \
	{ "pulsegauge," name, low, high, scale, offsetof(struct pg_config, field) }

static const struct {
	const char *name;
	u32 low;
	u32 high;
	s64 scale;
	size_t offset;
} numbers[] = {
	NUMBER("idle-current-microamp", 1, CURRENT_MAX_UA, 1000, gauge.idle_na),
	NUMBER("sleep-current-microamp", 1, CURRENT_MAX_UA, 1000, gauge.sleep_na),
	NUMBER("peak-current-microamp", 1, CURRENT_MAX_UA, 1000, gauge.peak_na),
	NUMBER("reserve-percent", 0, 50, PERCENT_PPM, gauge.reserve_ppm),
	NUMBER("alert-percent", 0, PG_ALERT_MAX_PERCENT, 1, gauge.alert_percent),
	NUMBER("poll-interval-ms", 100, HOUR_MS, 1000, gauge.poll_us),
	NUMBER("event-duration-ms", 1, HOUR_MS, 1000, counter.event_us),
	NUMBER("window-sample-ms", 1, 1000, 1000, counter.sample_us),
	NUMBER("count-budget-bp", 10, 2000, 100, counter.budget_ppm),
	NUMBER("pulse-current-microamp", 1, CURRENT_MAX_UA, 1000, pulse.added_na),
	NUMBER("base-current-microamp", 1, CURRENT_MAX_UA, 1000, pulse.base_na),
	NUMBER("pulse-budget-nanoamp", 1, U32_MAX, 1, pulse.budget_na),
	NUMBER("pulse-period-ms", 10, 20000, 1000, pulse.period_us),
	NUMBER("pulse-sample-us", 100, 100000, 1, pulse.sample_us),
	NUMBER("source-current-microamp", 1, CURRENT_MAX_UA, 1000, charger.source_na),
	NUMBER("charge-timeout-minutes", 1, 10000, PG_MINUTE_US, charger.timeout_us),
	NUMBER("enable-margin-microvolt", 1, 10000000, 1, supervisor.margin_uv),
	NUMBER("restart-percent", 0, 90, PERCENT_PPM, supervisor.restart_ppm),
	NUMBER("power-on-delay-ms", 1, HOUR_MS, 1000, supervisor.delay_us),
};

int pg_read_number(struct device *dev, const struct fwnode_handle *node, const char *name,
		   u32 low, u32 high, s64 scale, s64 *value)
{
	u32 number;

	if (!node || !fwnode_property_present(node, name))
		return 0;
	if (fwnode_property_count_u32(node, name) != 1 ||
	    fwnode_property_read_u32(node, name, &number) || number < low || number > high)
		return dev_err_probe(dev, -EINVAL, "%s must be one number from %u to %u\n", name,
				     low, high);
	*value = number * scale;
	return 0;
}
EXPORT_SYMBOL_GPL(pg_read_number);

const void *pg_match_data(struct device *dev, const struct of_device_id *table)
{
	for (; table->compatible[0]; table++)
		if (device_property_match_string(dev, "compatible", table->compatible) >= 0)
			return table->data;
	return NULL;
}
EXPORT_SYMBOL_GPL(pg_match_data);

/* Reads an optional string property as an index into @choices, some of which may be NULL. */
int pg_read_choice(struct device *dev, const struct fwnode_handle *node, const char *name,
		   const char *const *choices, int count, int *choice)
{
	const char *text = "";
	int i;

	if (!node || !fwnode_property_present(node, name))
		return 0;
	fwnode_property_read_string(node, name, &text);
	for (i = 0; i < count; i++) {
		if (choices[i] && !strcmp(text, choices[i])) {
			*choice = i;
			return 0;
		}
	}
	return dev_err_probe(dev, -EINVAL, "%s cannot be \"%s\"\n", name, text);
}

int pg_read_range(struct device *dev, const struct fwnode_handle *node, const char *name,
		  struct pg_settings *settings)
{
	s32 celsius[2];

	if (!node || !fwnode_property_present(node, name))
		return 0;
	if (fwnode_property_count_u32(node, name) != 2 ||
	    fwnode_property_read_u32_array(node, name, celsius, 2) || celsius[0] < -60 ||
	    celsius[1] > 125 || celsius[0] > 125 || celsius[0] + 6 >= celsius[1])
		return dev_err_probe(dev, -EINVAL,
				     "%s must be two temperatures within -60 to 125, over 6 apart\n",
				     name);
	settings->cold_mdegc = celsius[0] * 1000;
	settings->hot_mdegc = celsius[1] * 1000;
	return 0;
}

/* An overlay knows its board's cut-off, but not which cells the owner will say are fitted. */
int pg_read_usual_cutoff(struct device *dev, const struct pg_profile *profile,
			 struct pg_settings *settings)
{
	s64 cutoff_uv = 0;
	int err = pg_read_number(dev, dev_fwnode(dev), "pulsegauge,li-ion-cell-cutoff-microvolt",
				 LI_ION_CUTOFF_MIN_UV, LI_ION_CUTOFF_MAX_UV, profile->cells, &cutoff_uv);

	if (pg_chemistries_charge_alike(profile->chemistry, PG_LI_ION))
		settings->cutoff_uv = settings->cutoff_uv ?: cutoff_uv;
	return err;
}

static bool has_property(const struct pg_device *pg, const char *name)
{
	return device_property_present(pg->dev, name);
}

/* With no device tree a GPIO is in a lookup table, and no property names it. */
static bool has_gpio(const struct pg_device *pg, const char *name)
{
	return gpiod_count(pg->dev, name) > 0;
}

static bool has_pwm(const struct pg_device *pg, const char *name)
{
	return device_property_match_string(pg->dev, "pwm-names", name) >= 0;
}

static int report_missing(const struct pg_device *pg, const char *what, const char *needed)
{
	return dev_err_probe(pg->dev, -EINVAL, "%s needs %s\n", what, needed);
}

static int read_counter(struct pg_device *pg, struct pg_config *config)
{
	struct pg_counter_config *counter = &config->counter;
	unsigned int can = pg->frontend->can;
	bool on_resume = has_property(pg, "pulsegauge,events-on-resume");
	s64 shunt_uohm = 0;
	int err;

	err = pg_read_number(pg->dev, dev_fwnode(pg->dev), "pulsegauge,counter-shunt-micro-ohms",
			     100, U32_MAX, 1, &shunt_uohm);
	if (err)
		return err;
	if (has_gpio(pg, "tick") && !shunt_uohm)
		return report_missing(pg, "tick-gpios", "pulsegauge,counter-shunt-micro-ohms");
	if (shunt_uohm && !has_gpio(pg, "tick") && !(can & PG_CAN_TICKS))
		return report_missing(pg, "pulsegauge,counter-shunt-micro-ohms", "tick-gpios");
	if (on_resume && has_gpio(pg, "event"))
		return dev_err_probe(pg->dev, -EINVAL,
				     "event-gpios and pulsegauge,events-on-resume exclude each other\n");

	if (on_resume)
		counter->events = PG_EVENTS_RESUME;
	else if (has_gpio(pg, "event") || can & PG_CAN_EVENTS)
		counter->events = PG_EVENTS_EDGE;

	if (shunt_uohm) {
		counter->kind = PG_COUNTER_TICKS;
		counter->tick_nc = div64_s64(TICK_NC_UOHM, shunt_uohm);
		config->gauge.offset_error_na = pg_ticks_offset_error_na(counter->tick_nc);
	} else if (counter->events && can & PG_CAN_CURRENT) {
		counter->kind = PG_COUNTER_SAMPLED;
	} else if (counter->events) {
		return report_missing(pg,
				      on_resume ? "pulsegauge,events-on-resume" : "counting events",
				      "a current channel or pulsegauge,counter-shunt-micro-ohms");
	}

	/* One wake-up can cause several edges, so ignore more of them for half an event. */
	pg->edges.debounce_us = (counter->event_us ?: PG_EVENT_US) / 2;
	return pg_read_number(pg->dev, dev_fwnode(pg->dev), "pulsegauge,event-debounce-ms", 1,
			      HOUR_MS, 1000, &pg->edges.debounce_us);
}

static int read_pulse(struct pg_device *pg, struct pg_config *config)
{
	static const char *const methods[] = { NULL, "impedance", "extrapolation" };
	bool in_frontend = pg->frontend->can & PG_CAN_PULSE;
	bool wired = has_gpio(pg, "pulse") || has_pwm(pg, "pulse");
	struct pg_pulse_config *pulse = &config->pulse;
	int method = PG_PULSE_IMPEDANCE, err;

	err = pg_read_choice(pg->dev, dev_fwnode(pg->dev), "pulsegauge,pulse-method", methods,
			     ARRAY_SIZE(methods), &method);
	if (err)
		return err;
	if (wired && !pulse->added_na)
		return report_missing(pg, "a pulse load", "pulsegauge,pulse-current-microamp");
	if (pulse->added_na && !wired && !in_frontend)
		return report_missing(pg, "pulsegauge,pulse-current-microamp",
				      "pulse-gpios or a PWM named pulse");
	if (pulse->added_na && !in_frontend && !pg->frontend->ops->read_voltage)
		return dev_err_probe(pg->dev, -EINVAL,
				     "pulse-gpios cannot be used with this device\n");

	pulse->method = pulse->added_na ? method : PG_PULSE_NONE;
	pulse->adjustable = has_pwm(pg, "pulse");
	return 0;
}

static int read_charger(struct pg_device *pg, struct pg_config *config)
{
	static const char *const kinds[] = { NULL, "autonomous", "regulated", "direct" };
	bool adjustable = has_pwm(pg, "charge") || has_property(pg, "charge-supply");
	bool wired = adjustable || has_gpio(pg, "charge-enable") ||
		     has_property(pg, "charge-inhibit-supply") ||
		     pg->frontend->can & PG_CAN_INHIBIT;
	bool in_frontend = pg->frontend->can & PG_CAN_CHARGE;
	int kind = has_pwm(pg, "charge") ? PG_CHARGER_REGULATED : wired ? PG_CHARGER_AUTONOMOUS : 0;
	int law = PG_LAW_TANH, err;

	err = pg_read_choice(pg->dev, dev_fwnode(pg->dev), "pulsegauge,charger", kinds,
			     ARRAY_SIZE(kinds), &kind);
	if (err)
		return err;
	err = pg_read_choice(pg->dev, dev_fwnode(pg->dev), "pulsegauge,charge-law", pg_law_names,
			     PG_LAWS, &law);
	if (err)
		return err;

	config->charger.kind = kind;
	config->charger.law = law;
	config->charger.switches_input = has_gpio(pg, "input-enable");
	if ((kind || config->charger.switches_input) && !wired && !in_frontend)
		return report_missing(pg, kind ? "pulsegauge,charger" : "input-enable-gpios",
				      "charge-enable-gpios, charge-supply or a PWM named charge");
	if (kind > PG_CHARGER_AUTONOMOUS && has_property(pg, "charge-inhibit-supply"))
		return report_missing(pg, "charge-inhibit-supply", "an autonomous charger");
	if (kind > PG_CHARGER_AUTONOMOUS && pg->frontend->can & PG_CAN_INHIBIT)
		return report_missing(pg, "this device", "an autonomous pulsegauge,charger");
	if (kind != PG_CHARGER_REGULATED)
		return 0;

	if (!adjustable && !in_frontend)
		return report_missing(pg, "a regulated pulsegauge,charger",
				      "charge-supply or a PWM named charge");
	if (!(pg->frontend->can & PG_CAN_CURRENT) || config->load_side)
		return report_missing(pg, "a regulated pulsegauge,charger",
				      "a sensor of the battery's current");
	if (!config->charger.source_na)
		return report_missing(pg, "a regulated pulsegauge,charger",
				      "pulsegauge,source-current-microamp");
	return 0;
}

int pg_read_board(struct pg_device *pg, struct pg_config *config)
{
	struct device *dev = pg->dev;
	int err, i;

	for (i = 0; i < ARRAY_SIZE(numbers); i++) {
		err = pg_read_number(dev, dev_fwnode(dev), numbers[i].name, numbers[i].low,
				     numbers[i].high, numbers[i].scale,
				     (void *)config + numbers[i].offset);
		if (err)
			return err;
	}

	config->gauge.grace_us = PG_GRACE_US;
	config->gauge.count_only = has_property(pg, "pulsegauge,count-only");
	config->load_side = has_property(pg, "pulsegauge,load-side-sensor");
	config->supervisor.has_switch = has_gpio(pg, "load-enable");
	config->supervisor.powers_off = has_property(pg, "pulsegauge,power-off-when-empty");
	config->restart = pg->frontend->restart;
	if (has_property(pg, "pulsegauge,starts-with-input"))
		config->restart = max_t(int, config->restart, PG_RESTART_ON_EDGE);

	err = pg_read_range(dev, dev_fwnode(dev), "pulsegauge,charge-range-celsius",
			    &config->gauge);
	if (err)
		return err;
	err = read_counter(pg, config);
	if (err)
		return err;
	err = read_pulse(pg, config);
	if (err)
		return err;
	err = read_charger(pg, config);
	if (err)
		return err;

	if (!PG_HAS_CHARGER && config->charger.kind)
		return report_missing(pg, "a charger", "CONFIG_BATTERY_PULSEGAUGE_CHARGER");
	if (!PG_HAS_LOW_POWER && (config->counter.kind || config->pulse.method))
		return report_missing(pg, "a counter or a pulse load",
				      "CONFIG_BATTERY_PULSEGAUGE_LOW_POWER");
	return 0;
}
