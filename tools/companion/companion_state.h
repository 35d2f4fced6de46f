/* SPDX-License-Identifier: GPL-2.0-only */
/* The companion's state, which the portable logic and the microcontroller's port share. */
#ifndef PULSEGAUGE_FIRMWARE_COMPANION_STATE_H
#define PULSEGAUGE_FIRMWARE_COMPANION_STATE_H

#include "core/supervisor/gate.h"
#include "frontends/companion_protocol.h"

/* The frame that is coming in, or its reply. Only the bus's interrupt touches it. */
struct companion_bus {
	u8 frame[PGC_FRAME_BYTES_MAX];
	u8 size;
	u8 at;
	u8 crc;
	bool receiving;
};

/* A timed measurement. @kind is its command, or 0. */
struct companion_job {
	u8 kind;
	u16 stage;
	u32 step_us;
	u16 period_steps;
	u16 samples;
	u16 floor;
	u16 level;
	u16 last;
};

/**
 * struct companion - all state; what interrupts share is changed only under port_lock()
 * @regs: the registers
 * @totals: the registers from %PGC_REG_TOTALS
 * @capture: the samples of the latest job
 * @bus: the I2C frame in progress
 * @job: the timed measurement in progress
 * @gate: the host's power switch
 * @conversion_us: how long one conversion of the ADC takes
 * @window_age_s: time since the companion last opened or closed a window by itself
 * @window_is_open: which it did
 * @unchecked_s: time since the voltage was last held against the limits
 * @written: a register has been written, so companion_work() has something to do
 * @silent_s: time since the host's last good frame
 * @off_in_s: counts down to the cut that the host has asked for, if not 0
 * @rested_s: how long the charger has been paused to measure the battery's rest voltage
 * @next_check_s: counts down to the next such pause
 * @slot: the EEPROM slot that holds the latest settings
 * @sequence: the sequence number of those settings
 */
struct companion {
	u16 regs[PGC_REGISTERS];
	u16 totals[PGC_TOTALS];
	u16 capture[PGC_CAPTURE_SAMPLES];
	struct companion_bus bus;
	struct companion_job job;
	struct pg_gate gate;
	u16 conversion_us;
	u16 window_age_s;
	bool window_is_open;
	u8 unchecked_s;
	bool written;
	u8 silent_s;
	u8 off_in_s;
	u8 rested_s;
	u8 next_check_s;
	u8 slot;
	u8 sequence;
};

#endif
