/* SPDX-License-Identifier: GPL-2.0-only */
/* A companion on the bench: the firmware's image in simavr, or the emulation that guests use. */
#ifndef PULSEGAUGE_TEST_CHIP_H
#define PULSEGAUGE_TEST_CHIP_H

#include "mcu.h"

struct chip;

struct chip_ops {
	void (*run)(struct chip *chip, s64 until_us);
	void (*write)(struct chip *chip, const u8 *bytes, size_t size);
	void (*read)(struct chip *chip, u8 *bytes, size_t size);
	void (*reset)(struct chip *chip);
	bool (*alerts)(struct chip *chip);
	u8 *(*eeprom)(struct chip *chip);
};

/**
 * struct chip - either kind
 * @wiring: its world, with 2600 mAh at 60 per cent
 * @ops: see above
 * @awake_cycles: of the image alone: not spent in power-down, with the resonator's start-ups
 * @stack_bytes: the most that it has used
 * @flash_bytes: its size
 * @static_bytes: its data
 * @resets: by the watchdog
 * @bad_sleeps: times that it powered down while a timer or the bus was needed
 */
struct chip {
	struct rig_wiring wiring;
	const struct chip_ops *ops;
	s64 awake_cycles;
	int stack_bytes;
	int flash_bytes;
	int static_bytes;
	int resets;
	int bad_sleeps;
};

#define CHIP_HZ	8000000

struct chip *chip_emulated(void);

/* NULL if @path cannot be loaded. */
struct chip *chip_simulated(const char *path);

/* Makes the image's main loop hang, as a fault would. */
void chip_hang(struct chip *chip);

/* Gives a chip that is being made its world. */
void chip_wire(struct chip *chip, const struct chip_ops *ops);

void chip_wait(struct chip *chip, s64 length_us);

/* These return the reply's status. */
u8 chip_get(struct chip *chip, u16 reg, u16 *words, u8 count);
u8 chip_put(struct chip *chip, u16 reg, const u16 *words, u8 count);

/* The register's value for a voltage of the battery. */
u16 chip_raw(s64 battery_uv);

#endif
