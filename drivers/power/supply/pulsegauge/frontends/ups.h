/* SPDX-License-Identifier: GPL-2.0-only */
/* A UPS board's registers, described so that another board is one more entry in ups_boards.c. */
#ifndef PG_FRONTENDS_UPS_H
#define PG_FRONTENDS_UPS_H

#include <linux/i2c.h>

#include "../frontend.h"

enum pg_ups_access {
	PG_UPS_BYTES,	/* one register in each transfer */
	PG_UPS_WORDS,	/* both halves of a number in one */
	PG_UPS_FRAMES,	/* as words, with a checksum after the data */
};

/**
 * struct pg_ups_number - a reading in two registers; absent if @bits is 0
 * @high: the register of its upper half
 * @low: and of its lower half, which alone holds a number of 8 bits
 * @bits: how many of their bits count
 * @is_signed: it is in two's complement
 * @is_decimal: @low holds hundredths
 * @step: in thousandths of a microvolt, a nanoampere or a millidegree
 * @zero: what a reading of 0 stands for, in those units themselves
 */
struct pg_ups_number {
	u8 high;
	u8 low;
	u8 bits;
	bool is_signed;
	bool is_decimal;
	s64 step;
	s32 zero;
};

/* It holds if the bits of @mask equal @value, or with @is_inverted if not. Absent if @mask is 0. */
struct pg_ups_flag {
	u8 reg;
	u8 mask;
	u8 value;
	bool is_inverted;
};

/*
 * Sets the bits of @mask to @value. A list of these ends with a @mask of 0. The other
 * bits are written back as read, so a reading that lacks those of @required is refused.
 */
struct pg_ups_write {
	u8 reg;
	u8 mask;
	u8 value;
	u8 required;
};

enum pg_ups_wake {
	PG_UPS_WAKE_NONE,
	PG_UPS_WAKE_PERCENT,
	PG_UPS_WAKE_DECIVOLTS,
};

/**
 * struct pg_ups_board - one kind of board
 * @name: for messages
 * @access: how its registers are reached
 * @holds_low_half: a read of a number's upper half measures, and the lower one then stands still
 * @ids: flags that all hold on this board
 * @witnesses: registers, ending with -1, that never all read 0x00 or 0xff on a working board
 * @voltage: the battery's; absent on a controller, which stands beside a power monitor
 * @least_mv: if @most_mv is not 0, the probe takes a voltage outside these for another chip
 * @most_mv: see above
 * @amps: the battery's current, positive when charging; only a measured one is listed
 * @temperature: the cell's own
 * @online: the input is there if either holds
 * @start: run at the probe, and again after the board has failed to answer
 * @allow: lets its charger run
 * @inhibit: holds it back
 * @allowed: tells which of the two is in force
 * @cut: makes it cut its output after a delay, and start again when power returns
 * @wake: the unit of @wake_reg
 * @wake_reg: takes the level at which it is to start again
 * @poll_us: the default time between readings, if it has to be longer than usual
 * @address: where a controller answers
 */
struct pg_ups_board {
	const char *name;
	enum pg_ups_access access;
	bool holds_low_half;
	struct pg_ups_flag ids[2];
	const s16 *witnesses;
	struct pg_ups_number voltage;
	u16 least_mv;
	u16 most_mv;
	struct pg_ups_number amps;
	struct pg_ups_number temperature;
	struct pg_ups_flag online[2];
	const struct pg_ups_write *start;
	const struct pg_ups_write *allow;
	const struct pg_ups_write *inhibit;
	struct pg_ups_flag allowed;
	const struct pg_ups_write *cut;
	enum pg_ups_wake wake;
	u8 wake_reg;
	s64 poll_us;
	u8 address;
};

/* One board on a bus. @was_online is the last good reading of its input. */
struct pg_ups_chip {
	const struct pg_ups_board *board;
	struct i2c_client *client;
	bool was_online;
};

/* ups_boards.c */
extern const struct of_device_id pg_ups_of_match[];
const struct pg_ups_board *pg_ups_controller_named(const char *name);

/* ups_bus.c; a flag reads as 1, 0 or a negative error. */
int pg_ups_check_bus(const struct pg_ups_chip *chip);
int pg_ups_read_flag(const struct pg_ups_chip *chip, const struct pg_ups_flag *flag);
struct pg_reading pg_ups_read_number(const struct pg_ups_chip *chip,
				     const struct pg_ups_number *number);
int pg_ups_write_all(const struct pg_ups_chip *chip, const struct pg_ups_write *writes);

/* ups.c; these three also serve a power monitor that has a controller beside it. */
int pg_ups_find_controller(struct i2c_client *monitor, struct pg_ups_chip *chip);
struct pg_reading pg_ups_read_online(struct pg_ups_chip *chip);
void pg_ups_cut(struct device *dev, const struct pg_ups_chip *chip);

#endif
