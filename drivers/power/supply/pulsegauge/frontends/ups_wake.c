// SPDX-License-Identifier: GPL-2.0-only
/* The boards that wait for a level of charge before they start the host again. */
#include "ups.h"

#define PIJUICE_WAKE		0x63
#define PIJUICE_WAKE_OFF	0x7f
/* A board that starts at 0 per cent would die again at the first break in its input. */
#define PIJUICE_LEAST_PERCENT	5

#define WITTY_LOW_VOLTAGE	19
#define WITTY_RECOVERY_VOLTAGE	22
#define WITTY_IGNORE_CAUSE	42
#define WITTY_CLOCK_RAM		57
#define WITTY_VOLTAGE_OFF	255

/* The clock's spare byte notes which settings were borrowed, for the next boot to give back. */
#define NOTE_MARK		0xb4
#define NOTE_RECOVERY_VOLTAGE	BIT(0)
#define NOTE_IGNORE_CAUSE	BIT(1)
#define NOTE_SETTINGS		(NOTE_RECOVERY_VOLTAGE | NOTE_IGNORE_CAUSE)

static int write_byte(const struct pg_ups_chip *chip, u8 reg, u8 value)
{
	const struct pg_ups_write writes[] = { { reg, 0xff, value }, {} };

	return pg_ups_write_firmly(chip, writes);
}

int pg_pijuice_set_wake(const struct pg_ups_chip *chip, const struct pg_shutdown *shutdown,
			const struct pg_levels *levels)
{
	if (!shutdown->restarts)
		return write_byte(chip, PIJUICE_WAKE, PIJUICE_WAKE_OFF);
	return write_byte(chip, PIJUICE_WAKE,
			  pg_clamp(div_s64(levels->restart_ppm, 10000), PIJUICE_LEAST_PERCENT, 100));
}

static bool is_our_note(int note)
{
	return (note & ~NOTE_SETTINGS) == NOTE_MARK;
}

/*
 * A Witty Pi wakes by its recovery voltage. It needs one to be set, and with a low voltage set too
 * it heeds it only after a shutdown of its own. Both settings are the owner's, and left in force
 * they would undo each scheduled power-off. So what is missing is borrowed for one empty battery.
 */
int pg_witty_pi_set_wake(const struct pg_ups_chip *chip, const struct pg_shutdown *shutdown,
			 const struct pg_levels *levels)
{
	int low, recovery, ignores_cause, note, err;

	if (shutdown->cause != PG_SHUTDOWN_EMPTY || !shutdown->restarts)
		return 0;
	low = pg_ups_read_byte(chip, WITTY_LOW_VOLTAGE);
	recovery = pg_ups_read_byte(chip, WITTY_RECOVERY_VOLTAGE);
	ignores_cause = pg_ups_read_byte(chip, WITTY_IGNORE_CAUSE);
	note = pg_ups_read_byte(chip, WITTY_CLOCK_RAM);
	if (low < 0 || recovery < 0 || ignores_cause < 0 || note < 0)
		return -EIO;
	if (note && !is_our_note(note))
		return -EBUSY;

	note |= NOTE_MARK;
	if (recovery == WITTY_VOLTAGE_OFF)
		note |= NOTE_RECOVERY_VOLTAGE;
	if (low != WITTY_VOLTAGE_OFF && ignores_cause != 1)
		note |= NOTE_IGNORE_CAUSE;
	err = write_byte(chip, WITTY_CLOCK_RAM, note);
	if (!err && note & NOTE_IGNORE_CAUSE)
		err = write_byte(chip, WITTY_IGNORE_CAUSE, 1);
	if (!err && note & NOTE_RECOVERY_VOLTAGE)
		err = write_byte(chip, WITTY_RECOVERY_VOLTAGE,
				 pg_clamp(div_s64(levels->restart_uv + 99999, 100000), 1,
					  WITTY_VOLTAGE_OFF - 1));
	return err;
}

int pg_witty_pi_clear_wake(const struct pg_ups_chip *chip)
{
	int note = pg_ups_read_byte(chip, WITTY_CLOCK_RAM), err = 0;

	if (note < 0 || !is_our_note(note))
		return min(note, 0);
	if (note & NOTE_RECOVERY_VOLTAGE)
		err = write_byte(chip, WITTY_RECOVERY_VOLTAGE, WITTY_VOLTAGE_OFF);
	if (!err && note & NOTE_IGNORE_CAUSE)
		err = write_byte(chip, WITTY_IGNORE_CAUSE, 0);
	if (!err)
		err = write_byte(chip, WITTY_CLOCK_RAM, 0);
	return err;
}
