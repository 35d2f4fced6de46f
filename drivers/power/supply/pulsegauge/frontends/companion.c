// SPDX-License-Identifier: GPL-2.0-only
/*
 * The front end for a microcontroller with the pulsegauge firmware. It does what
 * a sleeping or switched-off host cannot; all estimation stays here. It knows
 * only its ADC's scale, so the device tree describes what is wired to it.
 */
#include <linux/delay.h>
#include <linux/interrupt.h>

#include "companion.h"

#define REFERENCE_UV	1100000
#define CUT_DELAY_S	30
/* The companion watches the voltage too, and raises its alert if need be. */
#define POLL_US		(4 * PG_SECOND_US)

/* A reading within one step of a 10-bit ADC from either end of the range may be clipped. */
#define RAIL		64

#define READING(name)	words[PGC_REG_##name - PGC_REG_FLAGS]
#define TOTAL(name)	pgc_pair(&words[PGC_REG_##name - PGC_REG_TOTALS])

static int fetch_readings(struct pg_companion *companion, u16 *words)
{
	int attempts = 4;
	int err = regmap_write(companion->regmap, PGC_REG_COMMAND, PGC_COMMAND_SAMPLE);

	/* Retry, because the companion stays busy for longer while it saves its settings. */
	for (; !err; msleep(50)) {
		usleep_range(PGC_SAMPLE_US, PGC_SAMPLE_US + 500);
		err = regmap_bulk_read(companion->regmap, PGC_REG_FLAGS, words, PGC_READINGS);
		if (err || !(READING(FLAGS) & PGC_FLAG_BUSY))
			return err;
		err = attempts-- ? 0 : -ETIMEDOUT;
	}
	return err;
}

/* Ages come in whole seconds. A new edge cannot be older than the previous reading. */
static s64 edge_time_us(const struct pg_companion *companion, s64 now_us, u16 age_s)
{
	return max(now_us - age_s * PG_SECOND_US - PG_SECOND_US / 2, companion->read_us + 1);
}

static void update_counts(struct pg_companion *companion, const u16 *words)
{
	u32 events = pgc_pair(&READING(EVENTS)), ticks = pgc_pair(&READING(TICKS));
	s64 now_us = ktime_to_us(ktime_get_boottime());
	struct pg_counts *counts = &companion->counts;
	bool reset = READING(FLAGS) & PGC_FLAG_RESET;

	counts->restarted = reset && counts->state == PG_VALID &&
			    (!companion->resetting || events < counts->events);
	if (counts->restarted)
		dev_warn_ratelimited(companion->frontend.dev, "the companion was reset\n");
	if (reset || READING(FLAGS) & PGC_FLAG_SILENCE)
		companion->in_sync = false;
	companion->resetting = reset &&
			       regmap_write(companion->regmap, PGC_REG_COMMAND,
					    PGC_COMMAND_CLEAR_RESET);

	if (events && events != counts->events)
		counts->event_us = edge_time_us(companion, now_us, READING(EVENT_AGE_S));
	if (ticks && ticks != counts->ticks)
		counts->tick_us = edge_time_us(companion, now_us, READING(TICK_AGE_S));
	counts->state = PG_VALID;
	counts->events = events;
	counts->ticks = ticks;
	companion->read_us = now_us;
}

/* Its seconds are good only to a tenth, so it tells which share of the time it has counted. */
static int fetch_windows(struct pg_companion *companion)
{
	u16 words[PGC_TOTALS] = {};
	int err = 0;

	if (companion->outputs[0] == PGC_COUNTER_WINDOWS)
		err = regmap_bulk_read(companion->regmap, PGC_REG_TOTALS, words, PGC_TOTALS);
	companion->counts.own = (struct pg_own_windows) {
		.count = TOTAL(WINDOWS),
		.events = TOTAL(WINDOW_EVENTS),
		.share_ppm = pg_rescale(TOTAL(COUNTED_S), PG_MILLION, max(TOTAL(SECONDS), 1U)),
	};
	return err;
}

static struct pg_reading to_reading(const struct pg_companion *companion,
				    const struct pg_scale *scale, int err, u16 raw)
{
	if (!scale->over)
		return (struct pg_reading) { PG_ABSENT };
	return err ? (struct pg_reading) { PG_FAILED } :
		     pg_valid(pg_companion_value(companion, scale, raw));
}

static struct pg_range current_range(const struct pg_companion *companion)
{
	return (struct pg_range) {
		pg_companion_value(companion, &companion->amps, RAIL),
		pg_companion_value(companion, &companion->amps, U16_MAX - RAIL),
	};
}

static void pg_companion_read(struct pg_frontend *frontend, bool counter_on,
			      struct pg_readings *readings)
{
	struct pg_companion *companion = to_companion(frontend);
	struct pg_sample *sample = &readings->sample;
	u16 words[PGC_READINGS] = {};
	int err = fetch_readings(companion, words);

	sample->voltage_uv = to_reading(companion, &companion->voltage, err, READING(VOLTAGE));
	sample->temp_mdegc = to_reading(companion, &companion->temperature, err,
					READING(TEMPERATURE));
	readings->input_uv = to_reading(companion, &companion->input, err, READING(INPUT));
	if (counter_on)
		sample->current_na = to_reading(companion, &companion->amps, err, READING(CURRENT));

	if (READING(VOLTAGE) >= U16_MAX - RAIL)
		sample->voltage_uv.state = PG_FAILED;
	if (pg_is_valid(sample->current_na) &&
	    pg_range_clips(current_range(companion), sample->current_na.value))
		pg_mark_clipped(sample);
	if (!err && frontend->can & PG_CAN_TICKS && READING(FLAGS) & PGC_FLAG_TICK_STUCK)
		sample->current_fault = PG_FAULT_TICK_STUCK;

	if (!err)
		err = fetch_windows(companion);
	if (!err)
		update_counts(companion, words);
	if (frontend->can & (PG_CAN_TICKS | PG_CAN_EVENTS))
		readings->counts = err ? (struct pg_counts) { PG_FAILED } : companion->counts;
}

static int pg_companion_configure(struct pg_frontend *frontend, const struct pg_profile *profile,
				  struct pg_config *config)
{
	struct pg_companion *companion = to_companion(frontend);
	struct pg_counter_config *counter = &config->counter;

	if (frontend->can & PG_CAN_EVENTS && counter->kind != PG_COUNTER_TICKS)
		return dev_err_probe(frontend->dev, -EINVAL,
				     "pulsegauge,count-events needs pulsegauge,counter-shunt-micro-ohms\n");
	if (frontend->can & PG_CAN_CURRENT)
		config->charger.range_na = pg_range_top(current_range(companion));
	counter->counts_asleep = frontend->can & PG_CAN_TICKS;
	counter->has_own_windows = counter->counts_asleep && companion->runs_windows;
	counter->remote = counter->counts_asleep;
	config->pulse.sample_us = max_t(s64, config->pulse.sample_us, PGC_STEP_MIN_US);
	if (!counter->events && !config->gauge.poll_us)
		config->gauge.poll_us = POLL_US;

	PGC_SETTING(companion, DEBOUNCE_S) = max(div_s64(counter->event_us ?: PG_EVENT_US,
							 2 * PG_SECOND_US), 1LL);
	if (config->charger.kind == PG_CHARGER_AUTONOMOUS)
		PGC_SETTING(companion, OPTIONS) |= PGC_OPTION_AUTONOMOUS;
	if (config->charger.kind && frontend->can & PG_CAN_TEMPERATURE)
		PGC_SETTING(companion, OPTIONS) |= PGC_OPTION_THERMOMETER;
	return 0;
}

static const struct pg_frontend_ops pg_companion_ops = {
	.configure = pg_companion_configure,
	.read = pg_companion_read,
	.apply = pg_companion_apply,
	.capture = pg_companion_capture,
	.two_point = pg_companion_two_point,
	.resistance = pg_companion_resistance,
	.power_off = pg_companion_power_off,
};

static int identify_companion(struct pg_companion *companion)
{
	static const struct {
		const char *property;
		u16 needs;
		unsigned int gives;
	} features[] = {
		{ "pulsegauge,input-divider-ohms", PGC_CAN_INPUT, PG_CAN_INPUT_VOLTAGE },
		{ "pulsegauge,temperature-sensor-microvolt", PGC_CAN_TEMPERATURE,
		  PG_CAN_TEMPERATURE },
		{ "shunt-resistor-micro-ohms", PGC_CAN_CURRENT, PG_CAN_CURRENT },
		{ "pulsegauge,counter-shunt-micro-ohms", PGC_CAN_COUNT, PG_CAN_TICKS },
		{ "pulsegauge,count-events", PGC_CAN_COUNT, PG_CAN_EVENTS },
		{ "pulsegauge,pulse-current-microamp", PGC_CAN_PULSE, PG_CAN_PULSE },
		{ "pulsegauge,charger", PGC_CAN_CHARGE, PG_CAN_CHARGE },
		{ "pulsegauge,host-switch", PGC_CAN_SWITCH_HOST },
		{ "pulsegauge,probe-capacitor-picofarads", PGC_CAN_CAPACITOR },
	};
	struct device *dev = companion->frontend.dev;
	u16 words[PGC_REG_CAPABILITIES + 1];
	int tries = 0, err, i;

	do
		err = regmap_bulk_read(companion->regmap, PGC_REG_IDENTITY, words, ARRAY_SIZE(words));
	while (err && pg_probe_again(&tries));
	if (err || words[PGC_REG_IDENTITY] != PGC_IDENTITY)
		return dev_err_probe(dev, err ?: -EINVAL,
				     "no companion answers at the address in reg\n");
	if (words[PGC_REG_PROTOCOL] != PGC_PROTOCOL)
		return dev_err_probe(dev, -EPROTONOSUPPORT,
				     "the companion speaks protocol version %u, and this driver version %u\n",
				     words[PGC_REG_PROTOCOL], PGC_PROTOCOL);

	companion->runs_windows = words[PGC_REG_CAPABILITIES] & PGC_CAN_WINDOWS;
	for (i = 0; i < ARRAY_SIZE(features); i++) {
		if (!device_property_present(dev, features[i].property))
			continue;
		if (!(words[PGC_REG_CAPABILITIES] & features[i].needs))
			return dev_err_probe(dev, -EINVAL, "this companion cannot serve %s\n",
					     features[i].property);
		companion->frontend.can |= features[i].gives;
	}
	do
		err = regmap_bulk_read(companion->regmap, PGC_REG_OPTIONS, companion->saved,
				       PGC_SETTINGS);
	while (err && pg_probe_again(&tries));
	return err ? dev_err_probe(dev, err, "cannot read the companion's settings\n") : 0;
}

static int read_wiring(struct pg_companion *companion)
{
	s64 cut_delay_s = CUT_DELAY_S, capacitor_pf = 0;
	struct device *dev = companion->frontend.dev;
	unsigned int can = companion->frontend.can;
	int err;

	if (!device_property_present(dev, "pulsegauge,divider-ohms"))
		return dev_err_probe(dev, -EINVAL, "pulsegauge,divider-ohms is required\n");
	companion->reference_nv = REFERENCE_UV * 1000LL;
	err = pg_read_divider(dev, "pulsegauge,divider-ohms", &companion->voltage);
	if (err)
		return err;
	err = pg_read_number(dev, dev_fwnode(dev), "pulsegauge,reference-microvolt", 500000,
			     5500000, 1000, &companion->reference_nv);
	if (err)
		return err;
	err = pg_read_number(dev, dev_fwnode(dev), "pulsegauge,cut-delay-sec", 1, 3600, 1,
			     &cut_delay_s);
	if (err)
		return err;
	err = pg_read_number(dev, dev_fwnode(dev), "pulsegauge,probe-capacitor-picofarads", 1000,
			     U32_MAX, 1, &capacitor_pf);
	if (err)
		return err;

	if (can & PG_CAN_INPUT_VOLTAGE) {
		err = pg_read_divider(dev, "pulsegauge,input-divider-ohms", &companion->input);
		if (err)
			return err;
	}
	if (can & PG_CAN_CURRENT) {
		err = pg_read_shunt(dev, &companion->amps);
		if (err)
			return err;
	}
	if (can & PG_CAN_TEMPERATURE) {
		err = pg_read_thermometer(dev, &companion->temperature);
		if (err)
			return err;
	}
	if (companion->temperature.over < 0)
		return dev_err_probe(dev, -EINVAL,
				     "pulsegauge,temperature-sensor-microvolt must rise with the temperature\n");

	companion->capacitor_nf = div_s64(capacitor_pf, 1000);
	PGC_SETTING(companion, CUT_DELAY_S) = cut_delay_s;
	if (device_property_present(dev, "pulsegauge,host-switch")) {
		PGC_SETTING(companion, OPTIONS) = PGC_OPTION_SWITCH_HOST;
		companion->frontend.restart = PG_RESTART_ON_LEVEL;
	}
	return 0;
}

/* The alert line stays low until the readings are read, so the interrupt is edge-triggered. */
static irqreturn_t pg_companion_alert_irq(int irq, void *data)
{
	pg_notify(data);
	return IRQ_HANDLED;
}

static int pg_companion_probe(struct i2c_client *client)
{
	struct device *dev = &client->dev;
	struct pg_companion *companion;
	int err;

	if (!i2c_check_functionality(client->adapter, I2C_FUNC_I2C))
		return dev_err_probe(dev, -EOPNOTSUPP, "the adapter cannot make plain transfers\n");

	companion = devm_kzalloc(dev, sizeof(*companion), GFP_KERNEL);
	if (!companion)
		return -ENOMEM;
	companion->frontend = (struct pg_frontend) { .dev = dev, .ops = &pg_companion_ops };
	companion->regmap = pg_companion_regmap(client);
	if (IS_ERR(companion->regmap))
		return PTR_ERR(companion->regmap);

	err = identify_companion(companion);
	if (err)
		return err;
	err = read_wiring(companion);
	if (err)
		return err;
	err = devm_pg_register(&companion->frontend);
	if (err || client->irq <= 0)
		return err;
	err = devm_request_any_context_irq(dev, client->irq, pg_companion_alert_irq,
					   IRQF_TRIGGER_FALLING, "pulsegauge-alert",
					   companion->frontend.gauge);
	return err < 0 ? dev_err_probe(dev, err, "cannot request the alert in interrupts\n") : 0;
}

static const struct of_device_id pg_companion_of_match[] = {
	{ .compatible = "pulsegauge,companion" },
	{ }
};
MODULE_DEVICE_TABLE(of, pg_companion_of_match);

static struct i2c_driver pg_companion_driver = {
	.driver = {
		.name = "pulsegauge-companion",
		.of_match_table = pg_companion_of_match,
		.pm = pm_sleep_ptr(&pg_pm_ops),
	},
	.pg_i2c_probe = pg_companion_probe,
};
module_i2c_driver(pg_companion_driver);

MODULE_DESCRIPTION("pulsegauge front end for the companion microcontroller");
MODULE_LICENSE("GPL");
