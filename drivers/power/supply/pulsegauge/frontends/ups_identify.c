// SPDX-License-Identifier: GPL-2.0-only
/* Whether the described board is there. This only reads, as a write could harm another chip. */
#include "ups.h"

#define STILL_READINGS	8
#define STILL_GAP_MS	50

static bool is_in_range(const struct pg_ups_board *board, s64 voltage_uv)
{
	return !board->most_mv ||
	       (voltage_uv >= board->least_mv * 1000 && voltage_uv <= board->most_mv * 1000);
}

/* Returns 1 if the chip reads like @chip->board, 0 if not, or the error of a transfer. */
static int fits_board(struct pg_ups_chip *chip)
{
	const struct pg_ups_board *board = chip->board;
	int err = pg_ups_check_bus(chip), fits, i;
	struct pg_reading voltage_uv;

	/* Blank registers, unlike a failed transfer, are what another chip may well give. */
	if (err)
		return err == -ENODATA ? 0 : err;
	for (i = 0; i < ARRAY_SIZE(board->ids) && board->ids[i].mask; i++) {
		fits = pg_ups_read_flag(chip, &board->ids[i]);
		if (fits <= 0)
			return fits;
	}
	voltage_uv = pg_ups_read_number(chip, &board->voltage);
	if (voltage_uv.state == PG_FAILED || pg_ups_read_online(chip).state == PG_FAILED)
		return -EIO;
	return is_in_range(board, voltage_uv.value);
}

static int fits_board_with_retries(struct pg_ups_chip *chip)
{
	int tries = 0, fits;

	do
		fits = fits_board(chip);
	while (fits < 0 && pg_probe_again(&tries));
	return fits;
}

static bool voltage_stands_still(const struct pg_ups_chip *chip)
{
	struct pg_reading first_uv = {}, voltage_uv;
	int i;

	for (i = 0; i < STILL_READINGS; i++) {
		voltage_uv = pg_ups_read_number(chip, &chip->board->voltage);
		if (!pg_is_valid(first_uv))
			first_uv = voltage_uv;
		else if (pg_is_valid(voltage_uv) && voltage_uv.value != first_uv.value)
			return false;
		msleep(STILL_GAP_MS);
	}
	return true;
}

/* Unused registers may hold anything, so a voltage in the twin's is not proof enough. */
static bool is_twin(const struct pg_ups_chip *chip)
{
	struct pg_ups_chip twin = *chip;

	twin.board = chip->board->twin;
	return twin.board && fits_board_with_retries(&twin) > 0 && voltage_stands_still(chip);
}

int pg_ups_identify(struct device *dev, struct pg_ups_chip *chip)
{
	const struct pg_ups_board *board = chip->board;
	int fits = fits_board_with_retries(chip);

	if (fits > 0 && is_twin(chip))
		return dev_err_probe(dev, -EINVAL, "the chip at 0x%02x is no %s but an %s\n",
				     chip->address, board->name, board->twin->name);
	if (fits < 0)
		return dev_err_probe(dev, -ENXIO, "no %s answers at 0x%02x\n", board->name,
				     chip->address);
	if (!fits)
		return dev_err_probe(dev, -EINVAL, "the chip at 0x%02x is no %s\n", chip->address,
				     board->name);
	return 0;
}

int pg_ups_find_controller(struct i2c_client *monitor, struct pg_ups_chip *chip)
{
	struct device *dev = &monitor->dev;
	struct i2c_client *claim;
	const char *name = "";

	if (!device_property_present(dev, "pulsegauge,ups-controller"))
		return 0;
	device_property_read_string(dev, "pulsegauge,ups-controller", &name);
	chip->board = pg_ups_controller_named(name);
	if (!chip->board)
		return dev_err_probe(dev, -EINVAL, "pulsegauge,ups-controller cannot be \"%s\"\n",
				     name);
	chip->adapter = monitor->adapter;
	chip->address = chip->board->address;

	claim = devm_i2c_new_dummy_device(dev, chip->adapter, chip->address);
	if (PTR_ERR_OR_ZERO(claim) == -EBUSY)
		return dev_err_probe(dev, -EBUSY,
				     "another device has 0x%02x, the address of the %s controller\n",
				     chip->address, name);
	if (IS_ERR(claim))
		return dev_err_probe(dev, PTR_ERR(claim), "cannot claim the %s controller\n", name);
	return pg_ups_identify(dev, chip);
}
EXPORT_SYMBOL_GPL(pg_ups_find_controller);
