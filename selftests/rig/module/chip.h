/* SPDX-License-Identifier: GPL-2.0-only */
/* One more chip on the rig's bus, chosen by name: a UPS board, a PMIC or a power monitor. */
#ifndef PULSEGAUGE_RIG_CHIP_H
#define PULSEGAUGE_RIG_CHIP_H

#include <linux/i2c.h>

struct rig;

/**
 * struct rig_model - one kind of chip, with registers of 8 bits unless it has @serve
 * @name: as it is chosen
 * @address: where it answers
 * @reset: sets the registers that are not 0 at power-on
 * @measure: brings its readings up to date
 * @write: takes a byte for a register
 * @serve: takes a whole message instead
 * @run: does what it does with no order from the host
 * @halt: the host has powered itself off
 * @is_stepless: the register pointer does not move on within a message
 * @is_on_demand: it measures when it is read, where others hold a result until their next
 */
struct rig_model {
	const char *name;
	u16 address;
	void (*reset)(struct rig *rig, u8 *regs);
	void (*measure)(struct rig *rig, u8 *regs);
	void (*write)(struct rig *rig, u8 *regs, u8 reg, u8 value);
	void (*serve)(struct rig *rig, struct i2c_msg *message);
	void (*run)(struct rig *rig, u8 *regs);
	void (*halt)(struct rig *rig);
	bool is_stepless;
	bool is_on_demand;
};

/**
 * struct rig_extra - that chip's state
 * @model: NULL if there is none
 * @pointer: the register that is next
 * @regs: its registers
 * @words: those of a power monitor
 * @converts_us: when its next result is due
 * @writes: how many bytes have been written to registers, or have changed a bystander
 * @weak_ppm: one cell of a Waveshare (E) holds this much less than the others
 * @no_cell: a PiJuice has none
 * @sees_charge: a PiSugar 2's current includes the charge, and is not only the load's
 * @cut_at_us: when it cuts the load off, if not 0
 * @cut_line_us: when the host raised the line that asks for that
 * @request_until_us: when that request lapses
 * @restarts: it switches the load on again when the input is there
 * @needs_edge: but only if the input comes after the cut
 * @was_plugged: the input was there when it last looked
 * @wake_ppm: it waits for this charge
 * @wake_uv: the voltage at which a Witty Pi starts the host
 * @watches_from_us: when a Waveshare (D) begins to watch the input, if not 0
 * @is_halted: the host has powered itself off
 * @starts: how often the host has been started
 */
struct rig_extra {
	const struct rig_model *model;
	u8 pointer;
	u8 regs[256];
	u16 words[32];
	s64 converts_us;
	s64 writes;
	s64 weak_ppm;
	s64 no_cell;
	s64 sees_charge;
	s64 cut_at_us;
	s64 cut_line_us;
	s64 request_until_us;
	bool restarts;
	bool needs_edge;
	bool was_plugged;
	s64 wake_ppm;
	s64 wake_uv;
	s64 watches_from_us;
	bool is_halted;
	s64 starts;
};

/* Each list ends with a model that has no name. */
extern const struct rig_model rig_ups_models[], rig_pmic_models[], rig_monitor_models[];
extern const struct rig_model rig_bystander_models[];

int rig_extra_choose(struct rig *rig, const char *name);
void rig_extra_serve(struct rig *rig, struct i2c_msg *message);

/* Cuts and restores the load as the chip was told to. */
void rig_extra_run(struct rig *rig);
void rig_extra_cut_in(struct rig *rig, s64 delay_us);
void rig_extra_start_host(struct rig *rig);
void rig_extra_halt(struct rig *rig);

/* The two lines from the host to a Geekworm X728. */
void rig_x728_set_cut_line(struct rig *rig, bool level);
void rig_x728_host_goes_down(struct rig *rig);

/* What the chips measure, in @step of the unit and within @low and @high. */
s32 rig_in_steps(s64 value, s32 step, s32 low, s32 high);
s64 rig_sensed_na(struct rig *rig);
bool rig_is_plugged(struct rig *rig);

#endif
