// SPDX-License-Identifier: GPL-2.0-only
/*
 * The front end that drives one of TI's power monitors itself. Most have no IIO
 * driver, Raspberry Pi kernels build none, and it never powers the chip down.
 *
 * It reads the shunt voltage and not the current register, so a chip that has
 * lost its calibration in a brown-out still reads right.
 */
#include <linux/delay.h>
#include <linux/i2c.h>

#include "ina_chips.h"
#include "ups.h"

#define MAKER_TI		0x5449

/* One conversion of an INA219's shunt, with its tolerance. */
#define SHUNT_ONCE_US		600

/* A chip that was reset is set up again within this many readings. */
#define REFRESH_READINGS	32

struct pg_ina {
	struct pg_frontend frontend;
	struct i2c_client *client;
	const struct ina_chip *chip;
	struct pg_ups_chip controller;	/* its board is NULL if there is none */
	s64 shunt_uohm;		/* negative if the sensor is reversed */
	s64 channel;		/* the battery's, from 1 */
	s64 input_channel;	/* the input's, or 0 */
	enum ina_timing counting;
	int timing;		/* the chip's present timing, or -1 if not known */
	u16 config;
	ktime_t ready;
	unsigned int readings;
};

static struct pg_ina *to_ina(struct pg_frontend *frontend)
{
	return container_of(frontend, struct pg_ina, frontend);
}

/* With the shunt reversed the battery is at IN+, so the shunt's voltage has to be added. */
static bool bus_is_behind_shunt(const struct pg_ina *ina)
{
	return ina->chip->bus_at_in_minus &&
	       (ina->shunt_uohm < 0) != ina->frontend.gain_is_negative;
}

static int set_timing(struct pg_ina *ina, enum ina_timing timing)
{
	u32 period_us = ina->chip->timings[timing].period_us;
	u16 config = ina->chip->timings[timing].config;
	int err;

	if (timing != TIMING_OFF && !(config & INA_MODE_SHUNT) && bus_is_behind_shunt(ina)) {
		config |= INA_MODE_SHUNT;
		period_us += ina->chip->channels > 1 ? period_us : SHUNT_ONCE_US;
	}
	if (ina->chip->channels > 1) {
		config |= INA3221_ENABLE(ina->channel) |
			  INA3221_ENABLE(ina->input_channel ?: ina->channel);
		period_us *= ina->input_channel ? 2 : 1;
	}
	if (ina->timing == timing && timing != TIMING_VOLTAGE_ONCE)
		return 0;
	/* Where register 0 is another one, it holds the shunt's range, and 0 is the wide range. */
	err = ina->timing < 0 && ina->chip->config_reg ?
	      i2c_smbus_write_word_swapped(ina->client, 0, 0) : 0;
	if (!err)
		err = i2c_smbus_write_word_swapped(ina->client, ina->chip->config_reg, config);
	ina->timing = err ? -1 : timing;
	ina->config = config;
	ina->ready = ktime_add_us(ktime_get_boottime(), period_us);
	return err;
}

/* Until the first conversion with a new timing is over, the registers hold an old result. */
static int set_timing_and_wait(struct pg_ina *ina, enum ina_timing timing)
{
	int err = set_timing(ina, timing);
	s64 left_us = ktime_us_delta(ina->ready, ktime_get_boottime());

	if (!err && left_us > 0)
		usleep_range(left_us, left_us + 100);
	return err;
}

static s64 to_current_na(const struct pg_ina *ina, int shunt)
{
	return div64_s64(shunt * ina->chip->shunt.step_pv * 1000, ina->shunt_uohm);
}

static int read_result(struct pg_ina *ina, const struct ina_result *result, int channel, int *steps)
{
	u8 reg = result->reg + 2 * (channel - 1), bytes[3];
	int ret;

	if (ina->chip->is_wide) {
		ret = i2c_smbus_read_i2c_block_data(ina->client, reg, sizeof(bytes), bytes);
		if (ret != sizeof(bytes))
			return ret < 0 ? ret : -EIO;
		ret = sign_extend32(bytes[0] << 16 | bytes[1] << 8 | bytes[2], 23);
	} else {
		ret = i2c_smbus_read_word_swapped(ina->client, reg);
		if (ret < 0)
			return ret;
		ret = result->is_unsigned ? ret : (s16)ret;
	}
	*steps = ret >> result->shift;
	return 0;
}

/* No configuration that is written here or left by a reset is all zeros or all ones. */
static int check_bus(struct pg_ina *ina)
{
	int config = i2c_smbus_read_word_swapped(ina->client, ina->chip->config_reg);

	if (config < 0)
		return config;
	return !config || config == U16_MAX ? -ENODATA : 0;
}

/* All ones are -1 in a result with a sign, and the top of the range in one without. */
static bool may_be_blank(const struct ina_result *result, int steps)
{
	return !steps || steps == -1 || (result->is_unsigned && steps == U16_MAX >> result->shift);
}

/*
 * A faulty bus can give all zeros or all ones and report no error. Every reading begins with a
 * voltage, so this check serves for the shunt too, where such values are common.
 */
static int read_bus_uv(struct pg_ina *ina, int channel, s64 *voltage_uv)
{
	const struct ina_result *bus = &ina->chip->bus;
	int steps = 0, err = read_result(ina, bus, channel, &steps);

	if (!err && may_be_blank(bus, steps)) {
		err = check_bus(ina);
		/* The bus may have recovered only after the first read. */
		if (!err)
			err = read_result(ina, bus, channel, &steps);
	}
	*voltage_uv = div_s64(steps * bus->step_pv, PG_MILLION);
	return err;
}

/* @shunt is the register's value, which is read if @with_shunt or if the voltage needs it. */
static int read_registers(struct pg_ina *ina, bool with_shunt, s64 *voltage_uv, int *shunt)
{
	int err = read_bus_uv(ina, ina->channel, voltage_uv);

	if (err || (!with_shunt && !bus_is_behind_shunt(ina)))
		return err;
	err = read_result(ina, &ina->chip->shunt, ina->channel, shunt);
	if (!err && bus_is_behind_shunt(ina))
		*voltage_uv += div_s64(*shunt * ina->chip->shunt.step_pv, PG_MILLION);
	return err;
}

static int pg_ina_read_voltage(struct pg_frontend *frontend, s64 *voltage_uv)
{
	int shunt;

	return read_registers(to_ina(frontend), false, voltage_uv, &shunt);
}

static void pg_ina_read(struct pg_frontend *frontend, bool counter_on, struct pg_readings *readings)
{
	struct pg_sample *sample = &readings->sample;
	struct pg_ina *ina = to_ina(frontend);
	enum ina_timing timing = counter_on ? ina->counting : TIMING_VOLTAGE_ONCE;
	int shunt = 0, err;

	/* A probe or a resume must not wait for a long average. */
	if (timing == TIMING_STEADY && ina->timing != TIMING_STEADY)
		timing = TIMING_LOOP;
	err = set_timing_and_wait(ina, timing);
	if (!err)
		err = read_registers(ina, counter_on, &sample->voltage_uv.value, &shunt);

	sample->voltage_uv.state = err ? PG_FAILED : PG_VALID;
	if (counter_on) {
		sample->current_na.state = sample->voltage_uv.state;
		sample->current_na.value = to_current_na(ina, shunt);
		if (abs(shunt) >= ina->chip->shunt_max)
			pg_mark_clipped(sample);
	}

	if (ina->input_channel)
		readings->input_uv.state =
			err || read_bus_uv(ina, ina->input_channel, &readings->input_uv.value) ?
			PG_FAILED : PG_VALID;
	if (ina->controller.board)
		pg_ups_read_board(&ina->controller, readings);

	if (err || (++ina->readings % REFRESH_READINGS == 0 &&
		    i2c_smbus_read_word_swapped(ina->client, ina->chip->config_reg) != ina->config))
		ina->timing = -1;
}

static int pg_ina_set_quick(struct pg_frontend *frontend, bool quick)
{
	struct pg_ina *ina = to_ina(frontend);

	return quick ? set_timing_and_wait(ina, TIMING_QUICK) : set_timing(ina, TIMING_OFF);
}

static void pg_ina_apply(struct pg_frontend *frontend, const struct pg_decisions *decisions,
			 const struct pg_levels *levels)
{
	bool is_counting = decisions->counter_on && !decisions->unwatched;
	struct pg_ina *ina = to_ina(frontend);

	set_timing(ina, is_counting ? ina->counting : TIMING_OFF);
}

static int pg_ina_configure(struct pg_frontend *frontend, const struct pg_profile *profile,
			    struct pg_config *config)
{
	struct pg_ina *ina = to_ina(frontend);

	if (config->charger.kind == PG_CHARGER_REGULATED)
		ina->counting = TIMING_LOOP;
	else if (config->counter.kind ||
		 (config->gauge.poll_us && config->gauge.poll_us < PG_SECOND_US))
		ina->counting = TIMING_WINDOW;
	else
		ina->counting = TIMING_STEADY;

	config->counter.sample_us = max_t(s64, config->counter.sample_us,
					  ina->chip->timings[ina->counting].period_us);
	config->charger.range_na = pg_abs(to_current_na(ina, ina->chip->shunt_max));
	return 0;
}

static void pg_ina_power_off(struct pg_frontend *frontend, const struct pg_shutdown *shutdown)
{
	const struct pg_ups_chip *controller = &to_ina(frontend)->controller;

	if (controller->board)
		pg_ups_cut(frontend->dev, controller, shutdown);
}

static const struct pg_frontend_ops pg_ina_ops = {
	.configure = pg_ina_configure,
	.read = pg_ina_read,
	.read_voltage = pg_ina_read_voltage,
	.set_quick = pg_ina_set_quick,
	.apply = pg_ina_apply,
	.power_off = pg_ina_power_off,
};

static int read_wiring(struct pg_ina *ina, struct device *dev)
{
	int channels = ina->chip->channels, err;

	ina->shunt_uohm = ina->chip->own_shunt_uohm;
	err = pg_read_number(dev, dev_fwnode(dev), "shunt-resistor-micro-ohms", 1, U32_MAX, 1,
			     &ina->shunt_uohm);
	if (err)
		return err;
	if (!ina->shunt_uohm)
		return dev_err_probe(dev, -EINVAL, "shunt-resistor-micro-ohms is required\n");

	ina->channel = 1;
	err = pg_read_number(dev, dev_fwnode(dev), "pulsegauge,channel", 1, channels, 1,
			     &ina->channel);
	if (err)
		return err;
	err = pg_read_number(dev, dev_fwnode(dev), "pulsegauge,input-channel", 0, channels, 1,
			     &ina->input_channel);
	if (err)
		return err;
	if (ina->input_channel == ina->channel)
		return dev_err_probe(dev, -EINVAL,
				     "pulsegauge,input-channel must differ from pulsegauge,channel\n");
	return 0;
}

static int read_id(struct pg_ina *ina, u8 reg)
{
	int tries = 0, word;

	do
		word = i2c_smbus_read_word_swapped(ina->client, reg);
	while (word < 0 && pg_probe_again(&tries));
	return word;
}

static int identify(struct pg_ina *ina, struct device *dev)
{
	const struct ina_chip *chip = ina->chip;
	int maker = read_id(ina, chip->maker_reg);

	if (maker < 0)
		return dev_err_probe(dev, maker, "nothing answers at the address in reg, so no %s\n",
				     chip->name);
	if ((chip->maker_reg && maker != MAKER_TI) ||
	    (chip->id && read_id(ina, chip->maker_reg + 1) >> 4 != chip->id))
		return dev_err_probe(dev, -EINVAL, "this is no %s; check compatible\n", chip->name);
	return pg_ups_find_controller(ina->client, &ina->controller);
}

static int pg_ina_probe(struct i2c_client *client)
{
	struct device *dev = &client->dev;
	struct pg_ina *ina;
	int err;

	if (!i2c_check_functionality(client->adapter, I2C_FUNC_SMBUS_WORD_DATA))
		return dev_err_probe(dev, -EOPNOTSUPP, "the adapter cannot transfer words\n");

	ina = devm_kzalloc(dev, sizeof(*ina), GFP_KERNEL);
	if (!ina)
		return -ENOMEM;
	ina->client = client;
	ina->timing = -1;
	ina->chip = pg_match_data(dev, pg_ina_of_match);
	if (!ina->chip)
		return dev_err_probe(dev, -EINVAL, "compatible names no power monitor\n");
	err = read_wiring(ina, dev);
	if (err)
		return err;
	err = identify(ina, dev);
	if (err)
		return err;

	ina->frontend = (struct pg_frontend) {
		.dev = dev,
		.ops = &pg_ina_ops,
		.can = PG_CAN_CURRENT | (ina->input_channel ? PG_CAN_INPUT_VOLTAGE : 0),
		.offset_error_na = div64_s64(ina->chip->offset_nv * PG_MILLION, ina->shunt_uohm),
	};
	if (ina->controller.board) {
		ina->frontend.restart = ina->controller.board->restart;
		if (ina->controller.board->online[0].mask)
			ina->frontend.can |= PG_CAN_INPUT_ONLINE;
	}
	if (device_property_present(dev, "pulsegauge,discharge-positive"))
		ina->shunt_uohm = -ina->shunt_uohm;
	return devm_pg_register(&ina->frontend);
}

static const struct i2c_device_id pg_ina_ids[] = {
	{ .name = "pulsegauge-ina2xx" },
	{ }
};
MODULE_DEVICE_TABLE(i2c, pg_ina_ids);

static struct i2c_driver pg_ina_driver = {
	.driver = {
		.name = "pulsegauge-ina2xx",
		.of_match_table = pg_ina_of_match,
		.pm = pm_sleep_ptr(&pg_pm_ops),
	},
	.id_table = pg_ina_ids,
	.pg_i2c_probe = pg_ina_probe,
};
module_i2c_driver(pg_ina_driver);

MODULE_DESCRIPTION("pulsegauge front end for TI's power monitors");
MODULE_LICENSE("GPL");
