// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading and writing a UPS board's registers.
 *
 * A faulty bus can give all zeros or all ones and report no error. Such a blank value is often a
 * possible one too, so it is believed only when another register shows that the board answers.
 */
#include <linux/swab.h>

#include "ups.h"

#define TORN_TRIES	8
#define WRITE_TRIES	4
#define RETRY_MS	20

static int transfer(const struct pg_ups_chip *chip, char direction, u8 reg, int protocol,
		    union i2c_smbus_data *data)
{
	return i2c_smbus_xfer(chip->adapter, chip->address, 0, direction, reg, protocol, data);
}

/* Returns the @size bytes of a frame, the first in the low half, or a negative error. */
static int read_frame(const struct pg_ups_chip *chip, u8 reg, int size)
{
	union i2c_smbus_data data = { .block = { size + 1 } };
	int err = transfer(chip, I2C_SMBUS_READ, reg, I2C_SMBUS_I2C_BLOCK_DATA, &data);
	u8 low = data.block[1], high = size > 1 ? data.block[2] : 0;
	u8 wrong = 0xff ^ low ^ high ^ data.block[size + 1];

	if (err)
		return err;
	/* A Raspberry Pi's controller can lose the first bit after a stretched clock. */
	if (wrong && (wrong != 0x80 || low & 0x80))
		return -EBADMSG;
	return high << 8 | low | wrong;
}

/* Returns @size bytes, which is 1 or 2, the first in the low half, or a negative error. */
static int read_unchecked(const struct pg_ups_chip *chip, u8 reg, int size)
{
	union i2c_smbus_data data;
	int err;

	if (chip->board->access == PG_UPS_FRAMES)
		return read_frame(chip, reg, size);
	err = transfer(chip, I2C_SMBUS_READ, reg,
		       size > 1 ? I2C_SMBUS_WORD_DATA : I2C_SMBUS_BYTE_DATA, &data);
	if (err)
		return err;
	return size > 1 ? data.word : data.byte;
}

/* A frame's checksum rules out every blank value but a word of ones. */
static bool may_be_blank(const struct pg_ups_chip *chip, int value, int size)
{
	if (chip->board->access == PG_UPS_FRAMES)
		return value == U16_MAX;
	return !value || value == (size > 1 ? U16_MAX : U8_MAX);
}

/* Returns 0 if the board answers, -ENODATA if the bus is blank, or the error of a transfer. */
int pg_ups_check_bus(const struct pg_ups_chip *chip)
{
	const s16 *reg = chip->board->witnesses;
	int value;

	if (!reg)
		return 0;
	for (; *reg >= 0; reg++) {
		value = read_unchecked(chip, *reg, 1);
		if (value < 0)
			return value;
		if (!may_be_blank(chip, value, 1))
			return 0;
	}
	return -ENODATA;
}

static int read_checked(const struct pg_ups_chip *chip, u8 reg, int size)
{
	int value = read_unchecked(chip, reg, size), err;

	if (!may_be_blank(chip, value, size))
		return value;
	err = pg_ups_check_bus(chip);
	if (err)
		return err;
	/* The bus may have recovered only after the first read. */
	return read_unchecked(chip, reg, size);
}

int pg_ups_read_byte(const struct pg_ups_chip *chip, u8 reg)
{
	return read_checked(chip, reg, 1);
}

/* The number can change between its two halves, so the upper one has to read the same twice. */
static int read_halves(const struct pg_ups_chip *chip, const struct pg_ups_number *number)
{
	int high = pg_ups_read_byte(chip, number->high), tries, low, again;

	for (tries = 0; high >= 0 && tries < TORN_TRIES; tries++) {
		low = pg_ups_read_byte(chip, number->low);
		if (low < 0)
			return low;
		again = chip->board->holds_low_half ? high : pg_ups_read_byte(chip, number->high);
		if (again == high)
			return high << 8 | low;
		high = again;
	}
	return high < 0 ? high : -EAGAIN;
}

static int read_raw(const struct pg_ups_chip *chip, const struct pg_ups_number *number)
{
	int word;

	if (chip->board->access == PG_UPS_BYTES)
		return read_halves(chip, number);
	word = read_checked(chip, min(number->high, number->low), 2);
	if (word < 0)
		return word;
	return number->high < number->low ? swab16(word) : word;
}

struct pg_reading pg_ups_read_number(const struct pg_ups_chip *chip,
				     const struct pg_ups_number *number)
{
	int raw;

	if (!number->bits)
		return (struct pg_reading) { PG_ABSENT };
	raw = read_raw(chip, number);
	if (raw < 0)
		return (struct pg_reading) { PG_FAILED };

	raw &= BIT(number->bits) - 1;
	if (number->is_signed)
		raw = sign_extend32(raw, number->bits - 1);
	if (number->is_decimal)
		raw = 100 * (raw >> 8) + (raw & 0xff);
	return pg_valid(number->zero + div_s64(raw * number->step, 1000));
}

int pg_ups_read_flag(const struct pg_ups_chip *chip, const struct pg_ups_flag *flag)
{
	int value = pg_ups_read_byte(chip, flag->reg);

	if (value < 0)
		return value;
	return ((value & flag->mask) == flag->value) != flag->is_inverted;
}

/* A failed reading keeps the last value, so that a fault is not published as an outage. */
struct pg_reading pg_ups_read_online(struct pg_ups_chip *chip)
{
	const struct pg_ups_flag *flags = chip->board->online;
	int online;

	if (!flags[0].mask)
		return (struct pg_reading) { PG_ABSENT };
	online = pg_ups_read_flag(chip, &flags[0]);
	if (!online && flags[1].mask)
		online = pg_ups_read_flag(chip, &flags[1]);
	if (online < 0)
		return (struct pg_reading) { PG_FAILED, chip->was_online };
	chip->was_online = online;
	return pg_valid(online);
}

static int write_bits(const struct pg_ups_chip *chip, const struct pg_ups_write *write)
{
	int value = write->mask == 0xff ? 0 : pg_ups_read_byte(chip, write->reg);
	union i2c_smbus_data data;

	if (value < 0)
		return value;
	if ((value & write->required) != write->required)
		return -EIO;
	value = (value & ~write->mask) | write->value;
	if (chip->board->access == PG_UPS_FRAMES) {
		data = (union i2c_smbus_data) { .block = { 2, value, 0xff ^ value } };
		return transfer(chip, I2C_SMBUS_WRITE, write->reg, I2C_SMBUS_I2C_BLOCK_DATA, &data);
	}
	data.byte = value;
	return transfer(chip, I2C_SMBUS_WRITE, write->reg, I2C_SMBUS_BYTE_DATA, &data);
}

int pg_ups_write_all(const struct pg_ups_chip *chip, const struct pg_ups_write *writes)
{
	int err = 0;

	for (; !err && writes && writes->mask; writes++)
		err = write_bits(chip, writes);
	return err;
}

/* For writes that nothing would repeat, such as those made as the driver goes. */
int pg_ups_write_firmly(const struct pg_ups_chip *chip, const struct pg_ups_write *writes)
{
	int err = pg_ups_write_all(chip, writes), tries;

	for (tries = 1; err && tries < WRITE_TRIES; tries++) {
		msleep(RETRY_MS);
		err = pg_ups_write_all(chip, writes);
	}
	return err;
}
