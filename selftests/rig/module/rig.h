/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A test module that puts the simulated world behind an I2C adapter, a GPIO chip,
 * a PWM and a regulator, so that the kernel's own drivers and ours run unchanged.
 */
#ifndef PULSEGAUGE_RIG_RIG_H
#define PULSEGAUGE_RIG_RIG_H

#include <linux/gpio/driver.h>
#include <linux/hrtimer.h>
#include <linux/i2c.h>
#include <linux/platform_device.h>
#include <linux/spinlock.h>

#include "../mcu.h"
#include "chip.h"

#define RIG_INA219	0x40
#define RIG_INA226	0x41
#define RIG_ADS1015	0x48

/* selftests/vm/boards/rig.h has the same numbers for the device trees. */
enum rig_line {
	RIG_LINE_TICK,
	RIG_LINE_POLARITY,
	RIG_LINE_EVENT,
	RIG_LINE_ONLINE,
	RIG_LINE_ALERT,
	RIG_LINE_CLEAR,
	RIG_LINE_SHUTDOWN,
	RIG_LINE_PULSE,
	RIG_LINE_CHARGE,
	RIG_LINE_INPUT,
	RIG_LINE_LOAD,
	RIG_LINE_INHIBIT,
	RIG_LINE_CUT,
	RIG_LINE_HOST_UP,
	RIG_LINES
};

enum rig_bus_fault {
	RIG_BUS_GOOD,
	RIG_BUS_SILENT,
	RIG_BUS_ZEROS,
	RIG_BUS_ONES,
	RIG_BUS_READS_ZEROS,	/* but writes arrive */
};

/* A chip with 16-bit registers behind a pointer. */
struct rig_chip {
	u8 pointer;
	u16 regs[8];
	s64 read_us;
	s64 read_nc;
};

/**
 * struct rig - one simulated board; Documentation/testing.rst lists its settings
 * @dev: its device
 * @lock: protects all that follows
 * @wiring: the world
 * @mcu: the companion, if @has_mcu
 * @has_mcu: the device tree has one
 * @origin_us: the kernel's time at the world's 0
 * @ina219: see monitors.c
 * @ina226: likewise
 * @ads1015: likewise
 * @ina219_address: where that chip answers, if not 0
 * @extra: once it has a model, it is alone on the bus but for an INA219 with such an address
 * @online_inverted: the input's line is high when the input is absent
 * @bus_fault: an &enum rig_bus_fault
 * @fail_in: the transfer that fails, counted from now, if not 0
 * @corrupt_every: one transfer in this many has a bit flipped
 * @transfer_us: how long one takes
 * @transfers: how many there have been
 * @bounces: extra edges that follow each event
 * @storm_us: every input with an interrupt fires at this interval, if not 0
 * @stuck_low: a mask of the inputs that are
 * @stuck_high: and of those that are stuck high
 * @no_pull_up: a mask of the open-drain inputs that are low unless the host pulls them up
 * @clear_tied: the LTC4150's INT is tied to its CLR, so a tick is an edge and no level
 * @tell_off: print the outputs' levels when the system goes down; with 2, what follows too
 * @levels: of the lines
 * @pulled_up: the lines that the host pulls up
 * @pwms_enabled: a mask of the PWMs that are
 * @pending: interrupts that are to fire
 * @unmasked: those that may
 * @rising: the lines that fire on a rising edge
 * @falling: and on a falling one
 * @tick_latched: the LTC4150 holds a tick
 * @timer: fires interrupts
 * @gpio: the lines
 * @adapter: the bus
 */
struct rig {
	struct device *dev;
	spinlock_t lock;	/* see above */
	struct rig_wiring wiring;
	struct rig_mcu mcu;
	bool has_mcu;
	s64 origin_us;
	struct rig_chip ina219;
	struct rig_chip ina226;
	struct rig_chip ads1015;
	s64 ina219_address;
	struct rig_extra extra;
	s64 online_inverted;
	s64 bus_fault;
	s64 fail_in;
	s64 corrupt_every;
	s64 transfer_us;
	s64 transfers;
	s64 bounces;
	s64 storm_us;
	s64 stuck_low;
	s64 stuck_high;
	s64 no_pull_up;
	s64 clear_tied;
	s64 tell_off;
	unsigned long levels;
	unsigned long pulled_up;
	unsigned long pwms_enabled;
	unsigned long pending;
	unsigned long unmasked;
	unsigned long rising;
	unsigned long falling;
	bool tick_latched;
	struct hrtimer timer;
	struct gpio_chip gpio;
	struct i2c_adapter adapter;
};

/* Every access is bracketed by these. The first brings the world up to the present. */
unsigned long rig_enter(struct rig *rig);
void rig_leave(struct rig *rig, unsigned long flags);

extern struct platform_driver rig_stand_in_driver;

int rig_settings_init(struct rig *rig);
int rig_bus_init(struct rig *rig);
int rig_lines_init(struct rig *rig);
int rig_outputs_init(struct rig *rig);
int rig_ending_init(struct rig *rig);
void rig_tell_levels(struct platform_device *pdev);

#define RIG_INPUTS	(BIT(RIG_LINE_CLEAR) - 1)

void rig_lines_follow(struct rig *rig, unsigned int edges);

void rig_monitors_reset(struct rig *rig);
void rig_ina_write(struct rig *rig, struct rig_chip *chip, u16 value);
u16 rig_ina_read(struct rig *rig, struct rig_chip *chip);
u16 rig_ads_read(struct rig *rig);

#endif
