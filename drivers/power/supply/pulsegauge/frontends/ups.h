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

struct pg_ups_chip;

/**
 * struct pg_ups_board - one kind of board
 * @name: for messages
 * @access: how its registers are reached
 * @holds_low_half: a read of a number's upper half measures, and the lower one then stands still
 * @ids: flags that all hold on this board
 * @twin: a chip that passes for this one, and so has to be ruled out
 * @witnesses: registers, ending with -1, that never all read 0x00 or 0xff on a working board
 * @voltage: the battery's; absent on a controller, which stands beside a power monitor
 * @least_mv: if @most_mv is not 0, the probe takes a voltage outside these for another chip
 * @most_mv: see above
 * @amps: the battery's current, positive when charging; only a measured one is listed
 * @amps_may_lack_charge: it is used only while the input is known to be absent
 * @temperature: the cell's own
 * @online: the input is there if either holds
 * @start: run at the probe, and again after the board has failed to answer
 * @allow: lets its charger run
 * @inhibit: holds it back
 * @allowed: tells which of the two is in force
 * @no_cell: holds if the battery has been taken out
 * @limits: voltages at which the board stops the host by itself
 * @limit_most_mv: a value above this is no limit
 * @limit_margin_mv: the host has to stop this much earlier, since the board has its own ADC
 * @first_cell: the voltage of the first of @cells; the others follow it
 * @cells: how many it measures singly
 * @stay_off: cuts the output, and leaves it off
 * @come_back: starts the host again when there is power, and cuts the output first if it can
 * @always_comes_back: @come_back is its only cut
 * @restart: how the board starts the host
 * @set_wake: sets the level of charge that it waits for, before either of those lists
 * @clear_wake: takes that back after the next boot
 * @poll_us: the default time between readings, if it has to be longer than usual
 * @address: where a controller answers
 */
struct pg_ups_board {
	const char *name;
	enum pg_ups_access access;
	bool holds_low_half;
	struct pg_ups_flag ids[2];
	const struct pg_ups_board *twin;
	const s16 *witnesses;
	struct pg_ups_number voltage;
	u16 least_mv;
	u16 most_mv;
	struct pg_ups_number amps;
	bool amps_may_lack_charge;
	struct pg_ups_number temperature;
	struct pg_ups_flag online[2];
	const struct pg_ups_write *start;
	const struct pg_ups_write *allow;
	const struct pg_ups_write *inhibit;
	struct pg_ups_flag allowed;
	struct pg_ups_flag no_cell;
	struct pg_ups_number limits[2];
	u16 limit_most_mv;
	u16 limit_margin_mv;
	struct pg_ups_number first_cell;
	u8 cells;
	const struct pg_ups_write *stay_off;
	const struct pg_ups_write *come_back;
	bool always_comes_back;
	enum pg_restart restart;
	int (*set_wake)(const struct pg_ups_chip *chip, const struct pg_shutdown *shutdown,
			const struct pg_levels *levels);
	int (*clear_wake)(const struct pg_ups_chip *chip);
	s64 poll_us;
	u8 address;
};

/**
 * struct pg_ups_chip - one board on a bus
 * @board: its kind
 * @adapter: the bus
 * @address: where it answers
 * @readings: how many there have been
 * @limit_uv: the last good reading of its own limit, with the margin, or 0
 * @was_online: the last good reading of its input
 */
struct pg_ups_chip {
	const struct pg_ups_board *board;
	struct i2c_adapter *adapter;
	u8 address;
	unsigned int readings;
	s64 limit_uv;
	bool was_online;
};

/* ups_boards.c */
extern const struct of_device_id pg_ups_of_match[];
const struct pg_ups_board *pg_ups_controller_named(const char *name);

/* ups_bus.c; a flag reads as 1, 0 or a negative error. */
int pg_ups_check_bus(const struct pg_ups_chip *chip);
int pg_ups_read_byte(const struct pg_ups_chip *chip, u8 reg);
int pg_ups_read_flag(const struct pg_ups_chip *chip, const struct pg_ups_flag *flag);
struct pg_reading pg_ups_read_number(const struct pg_ups_chip *chip,
				     const struct pg_ups_number *number);
struct pg_reading pg_ups_read_online(struct pg_ups_chip *chip);
int pg_ups_write_all(const struct pg_ups_chip *chip, const struct pg_ups_write *writes);
int pg_ups_write_firmly(const struct pg_ups_chip *chip, const struct pg_ups_write *writes);

/* ups_identify.c */
int pg_ups_identify(struct device *dev, struct pg_ups_chip *chip);
int pg_ups_find_controller(struct i2c_client *monitor, struct pg_ups_chip *chip);

/* ups_wake.c */
int pg_pijuice_set_wake(const struct pg_ups_chip *chip, const struct pg_shutdown *shutdown,
			const struct pg_levels *levels);
int pg_witty_pi_set_wake(const struct pg_ups_chip *chip, const struct pg_shutdown *shutdown,
			 const struct pg_levels *levels);
int pg_witty_pi_clear_wake(const struct pg_ups_chip *chip);

/* ups.c; these two also serve a power monitor that has a controller beside it. */
void pg_ups_read_board(struct pg_ups_chip *chip, struct pg_readings *readings);
void pg_ups_cut(struct device *dev, const struct pg_ups_chip *chip,
		const struct pg_shutdown *shutdown);

#endif
