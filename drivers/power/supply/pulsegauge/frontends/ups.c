// SPDX-License-Identifier: GPL-2.0-only
/*
 * The front end for UPS boards with a chip or a microcontroller of their own. It takes
 * only their raw readings, and never their estimate of the charge.
 */
#include <linux/delay.h>
#include <linux/gpio/consumer.h>

#include "ups.h"

/* A board that was reset, or that another program wrote to, is put right within this many. */
#define REFRESH_READINGS	16
/* Nothing repeats a write that is made as the driver goes, so each has this many tries. */
#define WRITE_TRIES		4
#define RETRY_MS		20
/* Geekworm's X728 takes a pulse of 2 to 4 s, and needs the line to end low. */
#define CUT_PULSE_MS		3000
/* A board that starts at 0 per cent would die again at the first break in its input. */
#define WAKE_LEAST_PERCENT	5

struct pg_ups {
	struct pg_frontend frontend;
	struct pg_ups_chip chip;
	struct gpio_desc *cut;
	struct pg_levels levels;
	unsigned int readings;
	bool is_started;	/* the board's start list has been written since it last failed */
	int allows_charge;	/* 1 or 0, or negative while it is not known */
};

static struct pg_ups *to_ups(struct pg_frontend *frontend)
{
	return container_of(frontend, struct pg_ups, frontend);
}

static int write_with_retries(const struct pg_ups_chip *chip, const struct pg_ups_write *writes)
{
	int err = pg_ups_write_all(chip, writes), tries;

	for (tries = 1; err && tries < WRITE_TRIES; tries++) {
		msleep(RETRY_MS);
		err = pg_ups_write_all(chip, writes);
	}
	return err;
}

/* A failed reading keeps the last value, so that a fault is not published as an outage. */
struct pg_reading pg_ups_read_online(struct pg_ups_chip *chip)
{
	const struct pg_ups_flag *flags = chip->board ? chip->board->online : NULL;
	int online;

	if (!flags || !flags[0].mask)
		return (struct pg_reading) { PG_ABSENT };
	online = pg_ups_read_flag(chip, &flags[0]);
	if (!online && flags[1].mask)
		online = pg_ups_read_flag(chip, &flags[1]);
	if (online < 0)
		return (struct pg_reading) { PG_FAILED, chip->was_online };
	chip->was_online = online;
	return pg_valid(online);
}
EXPORT_SYMBOL_GPL(pg_ups_read_online);

static void pg_ups_read(struct pg_frontend *frontend, bool counter_on, struct pg_readings *readings)
{
	struct pg_sample *sample = &readings->sample;
	struct pg_ups *ups = to_ups(frontend);
	const struct pg_ups_board *board = ups->chip.board;

	if (!ups->is_started)
		ups->is_started = !pg_ups_write_all(&ups->chip, board->start);
	sample->voltage_uv = pg_ups_read_number(&ups->chip, &board->voltage);
	if (!pg_is_valid(sample->voltage_uv))
		ups->is_started = false;
	if (counter_on)
		sample->current_na = pg_ups_read_number(&ups->chip, &board->amps);
	sample->temp_mdegc = pg_ups_read_number(&ups->chip, &board->temperature);
	if (board->online[0].mask)
		sample->input_online = pg_ups_read_online(&ups->chip);
	if (board->allow && ++ups->readings % REFRESH_READINGS == 0 &&
	    pg_ups_read_flag(&ups->chip, &board->allowed) != ups->allows_charge)
		ups->allows_charge = -1;
}

static void pg_ups_apply(struct pg_frontend *frontend, const struct pg_decisions *decisions,
			 const struct pg_levels *levels)
{
	struct pg_ups *ups = to_ups(frontend);
	const struct pg_ups_board *board = ups->chip.board;
	bool is_wanted = decisions->charge.enabled;
	int err;

	ups->levels = *levels;
	if (!board->allow || (ups->allows_charge == is_wanted && !decisions->unwatched))
		return;
	err = write_with_retries(&ups->chip, is_wanted ? board->allow : board->inhibit);
	ups->allows_charge = err ? -1 : is_wanted;
	if (err)
		dev_err_ratelimited(frontend->dev, "cannot set the charger: %d\n", err);
}

void pg_ups_cut(struct device *dev, const struct pg_ups_chip *chip)
{
	int err = chip->board ? write_with_retries(chip, chip->board->cut) : 0;

	if (err)
		dev_err(dev, "cannot make the board cut its output: %d\n", err);
}
EXPORT_SYMBOL_GPL(pg_ups_cut);

static u8 wake_level(const struct pg_ups *ups)
{
	if (ups->chip.board->wake == PG_UPS_WAKE_PERCENT)
		return pg_clamp(div_s64(ups->levels.restart_ppm, 10000), WAKE_LEAST_PERCENT, 100);
	/* The highest value would turn the wake-up off. */
	return pg_clamp(div_s64(ups->levels.restart_uv + 99999, 100000), 1, U8_MAX - 1);
}

static void pg_ups_power_off(struct pg_frontend *frontend)
{
	struct pg_ups *ups = to_ups(frontend);
	const struct pg_ups_board *board = ups->chip.board;
	const struct pg_ups_write wake[] = { { board->wake_reg, 0xff, wake_level(ups) }, {} };

	if (board->wake && write_with_retries(&ups->chip, wake))
		dev_err(frontend->dev, "cannot set the level at which the board starts again\n");
	pg_ups_cut(frontend->dev, &ups->chip);
	if (!ups->cut)
		return;
	gpiod_set_value_cansleep(ups->cut, 1);
	msleep(CUT_PULSE_MS);
	gpiod_set_value_cansleep(ups->cut, 0);
}

static int pg_ups_configure(struct pg_frontend *frontend, const struct pg_profile *profile,
			    struct pg_config *config)
{
	config->gauge.poll_us = config->gauge.poll_us ?: to_ups(frontend)->chip.board->poll_us;
	return 0;
}

static const struct pg_frontend_ops pg_ups_ops = {
	.configure = pg_ups_configure,
	.read = pg_ups_read,
	.apply = pg_ups_apply,
	.power_off = pg_ups_power_off,
};

/* This only reads, because a write could harm whatever other chip has this address. */
static int identify(struct device *dev, struct pg_ups_chip *chip)
{
	const struct pg_ups_board *board = chip->board;
	struct pg_reading voltage_uv = {};
	int err = pg_ups_check_bus(chip), fits = !err, i;

	/* Blank registers, unlike a failed transfer, are what another chip may well give. */
	if (err && err != -ENODATA)
		fits = err;
	for (i = 0; fits > 0 && i < ARRAY_SIZE(board->ids) && board->ids[i].mask; i++)
		fits = pg_ups_read_flag(chip, &board->ids[i]);
	if (fits > 0)
		voltage_uv = pg_ups_read_number(chip, &board->voltage);
	if (fits < 0 || voltage_uv.state == PG_FAILED ||
	    (fits && pg_ups_read_online(chip).state == PG_FAILED))
		return dev_err_probe(dev, -ENXIO, "no %s answers at 0x%02x\n", board->name,
				     chip->client->addr);
	if (!fits || (board->most_mv && (voltage_uv.value < board->least_mv * 1000 ||
					 voltage_uv.value > board->most_mv * 1000)))
		return dev_err_probe(dev, -EINVAL, "the chip at 0x%02x is no %s\n",
				     chip->client->addr, board->name);
	return 0;
}

int pg_ups_find_controller(struct i2c_client *monitor, struct pg_ups_chip *chip)
{
	struct device *dev = &monitor->dev;
	const char *name = "";

	if (!device_property_present(dev, "pulsegauge,ups-controller"))
		return 0;
	device_property_read_string(dev, "pulsegauge,ups-controller", &name);
	chip->board = pg_ups_controller_named(name);
	if (!chip->board)
		return dev_err_probe(dev, -EINVAL, "pulsegauge,ups-controller cannot be \"%s\"\n",
				     name);

	chip->client = devm_i2c_new_dummy_device(dev, monitor->adapter, chip->board->address);
	if (PTR_ERR_OR_ZERO(chip->client) == -EBUSY)
		return dev_err_probe(dev, -EBUSY,
				     "another device has 0x%02x, the address of the %s controller\n",
				     chip->board->address, name);
	if (IS_ERR(chip->client))
		return dev_err_probe(dev, PTR_ERR(chip->client), "cannot claim the %s controller\n",
				     name);
	return identify(dev, chip);
}
EXPORT_SYMBOL_GPL(pg_ups_find_controller);

static int pg_ups_probe(struct i2c_client *client)
{
	static const u32 transfers[] = {
		[PG_UPS_BYTES] = I2C_FUNC_SMBUS_BYTE_DATA,
		[PG_UPS_WORDS] = I2C_FUNC_SMBUS_BYTE_DATA | I2C_FUNC_SMBUS_READ_WORD_DATA,
		[PG_UPS_FRAMES] = I2C_FUNC_SMBUS_I2C_BLOCK,
	};
	const struct pg_ups_board *board = pg_match_data(&client->dev, pg_ups_of_match);
	struct device *dev = &client->dev;
	struct pg_ups *ups;
	int err;

	if (!board)
		return dev_err_probe(dev, -EINVAL, "compatible names no UPS board\n");
	if (!i2c_check_functionality(client->adapter, transfers[board->access]))
		return dev_err_probe(dev, -EOPNOTSUPP, "the adapter cannot talk to a %s\n",
				     board->name);

	ups = devm_kzalloc(dev, sizeof(*ups), GFP_KERNEL);
	if (!ups)
		return -ENOMEM;
	ups->chip = (struct pg_ups_chip) { .board = board, .client = client };
	ups->allows_charge = -1;
	err = identify(dev, &ups->chip);
	if (err)
		return err;
	ups->cut = devm_gpiod_get_optional(dev, "power-off", GPIOD_OUT_LOW);
	if (IS_ERR(ups->cut))
		return dev_err_probe(dev, PTR_ERR(ups->cut), "cannot get power-off-gpios\n");

	ups->frontend = (struct pg_frontend) {
		.dev = dev,
		.ops = &pg_ups_ops,
		.can = (board->amps.bits ? PG_CAN_CURRENT : 0) |
		       (board->temperature.bits ? PG_CAN_TEMPERATURE : 0) |
		       (board->online[0].mask ? PG_CAN_INPUT_ONLINE : 0) |
		       (board->allow ? PG_CAN_INHIBIT : 0),
		/* No maker states an offset, so it is taken to be a few steps. */
		.offset_error_na = 4 * div_s64(board->amps.step, 1000),
	};
	return devm_pg_register(&ups->frontend);
}

static const struct i2c_device_id pg_ups_ids[] = {
	{ .name = "pulsegauge-ups" },
	{ }
};
MODULE_DEVICE_TABLE(i2c, pg_ups_ids);

static struct i2c_driver pg_ups_driver = {
	.driver = {
		.name = "pulsegauge-ups",
		.of_match_table = pg_ups_of_match,
		.pm = pm_sleep_ptr(&pg_pm_ops),
	},
	.id_table = pg_ups_ids,
	.pg_i2c_probe = pg_ups_probe,
};
module_i2c_driver(pg_ups_driver);

MODULE_DESCRIPTION("pulsegauge front end for UPS boards");
MODULE_LICENSE("GPL");
