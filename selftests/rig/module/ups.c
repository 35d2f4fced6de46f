// SPDX-License-Identifier: GPL-2.0-only
/* UPS boards, as their makers' documents and sample programs show them. */
#include "rig.h"

#define ADAPTER_MV	5100

#define WITTY_LOW_VOLTAGE		19
#define WITTY_RECOVERY_VOLTAGE		22
#define WITTY_IGNORE_LV_SHUTDOWN	42

static s32 battery_mv(struct rig *rig)
{
	return rig_in_steps(rig_wiring_battery_uv(&rig->wiring), 1000, 0, U16_MAX);
}

static s32 battery_ma(struct rig *rig)
{
	return rig_in_steps(rig_sensed_na(rig), SIM_MA, S16_MIN, S16_MAX);
}

static void put_little(u8 *regs, u16 value)
{
	regs[0] = value;
	regs[1] = value >> 8;
}

static void put_big(u8 *regs, u16 value)
{
	regs[0] = value >> 8;
	regs[1] = value;
}

static void store(struct rig *rig, u8 *regs, u8 reg, u8 value)
{
	regs[reg] = value;
}

static s32 max17040_steps(struct rig *rig)
{
	return rig_in_steps(rig_wiring_battery_uv(&rig->wiring), 1250, 0, 4095);
}

static void max17040_measure(struct rig *rig, u8 *regs)
{
	put_big(regs + 0x02, max17040_steps(rig) << 4);
	put_big(regs + 0x04, 50 << 8);
	put_big(regs + 0x08, 0x0002);
}

/* This is a Raspberry Pi 5 with POWER_OFF_ON_HALT=1. */
static void x120x_halt(struct rig *rig)
{
	rig_extra_cut_in(rig, 3 * SIM_SECOND);
	rig->extra.restarts = true;
	rig->extra.needs_edge = true;
}

/* Its jumper for automatic power-on is set. */
static void x728_cut_in(struct rig *rig, s64 delay_us)
{
	rig_extra_cut_in(rig, delay_us);
	rig->extra.restarts = true;
	rig->extra.needs_edge = true;
}

/* A pulse is a press of the board's button, and only a very long one cuts by itself. */
void rig_x728_set_cut_line(struct rig *rig, bool level)
{
	struct rig_extra *chip = &rig->extra;
	s64 now_us = rig->wiring.world.time_us;
	s64 pressed_us = !level && chip->cut_line_us ? now_us - chip->cut_line_us : 0;

	if (pressed_us > 6400000)
		x728_cut_in(rig, 0);
	else if (pressed_us > 1500000)
		chip->request_until_us = now_us + 50 * SIM_SECOND;
	chip->cut_line_us = level ? now_us : 0;
}

void rig_x728_host_goes_down(struct rig *rig)
{
	if (rig->wiring.world.time_us < rig->extra.request_until_us)
		x728_cut_in(rig, 5300000);
}

static void cw2015_reset(struct rig *rig, u8 *regs)
{
	regs[0x0a] = 0xc0;
}

static void cw2015_measure(struct rig *rig, u8 *regs)
{
	if (regs[0x0a] & 0xc0)
		return;
	put_big(regs + 0x02, rig_in_steps(rig_wiring_battery_uv(&rig->wiring), 305, 0, 0x3fff));
	put_big(regs + 0x04, 50 << 8);
	put_big(regs + 0x06, 100);
}

static void dfrobot_measure(struct rig *rig, u8 *regs)
{
	regs[0x01] = 0xdf;
	put_big(regs + 0x03, max17040_steps(rig));
}

/* The weak cell has the same drop under load as the others, on a lower open-circuit voltage. */
static s32 weak_cell_lack_mv(struct rig *rig)
{
	struct sim_cell strong = rig->wiring.world.cell, weak = strong;
	s64 soc_ppm = sim_cell_soc_ppm(&strong);

	sim_cell_set_soc(&strong, soc_ppm);
	sim_cell_set_soc(&weak, soc_ppm - rig->extra.weak_ppm);
	return rig_in_steps(sim_cell_rest_uv(&strong) - sim_cell_rest_uv(&weak), 1000, 0, 3000);
}

static void waveshare_e_measure(struct rig *rig, u8 *regs)
{
	s32 pack_mv = battery_mv(rig), lack_mv = weak_cell_lack_mv(rig);
	int cell;

	for (cell = 0; cell < 4; cell++)
		put_little(regs + 0x30 + 2 * cell, pack_mv / 4 - (cell == 2) * lack_mv);
	regs[0x00] = 0x0a;
	regs[0x01] = 0x0b;
	regs[0x02] = rig_is_plugged(rig) << 5 | (battery_ma(rig) > 0) << 7;
	put_little(regs + 0x10, rig_is_plugged(rig) * ADAPTER_MV);
	put_little(regs + 0x20, pack_mv - lack_mv);
	put_little(regs + 0x22, battery_ma(rig));
}

static void waveshare_e_write(struct rig *rig, u8 *regs, u8 reg, u8 value)
{
	if (reg != 0x01 || value != 0x55)
		return;
	rig_extra_cut_in(rig, 30 * SIM_SECOND);
	rig->extra.restarts = true;
}

static void waveshare_d_write(struct rig *rig, u8 *regs, u8 reg, u8 value)
{
	if (reg == 0x01 && value == 0x55)
		rig->extra.watches_from_us = rig->wiring.world.time_us + 30 * SIM_SECOND;
}

/* It never cuts. It wakes a halted Raspberry Pi 4 through GPIO3. */
static void waveshare_d_run(struct rig *rig, u8 *regs)
{
	struct rig_extra *chip = &rig->extra;

	if (!chip->watches_from_us || rig->wiring.world.time_us < chip->watches_from_us ||
	    !rig_is_plugged(rig))
		return;
	chip->watches_from_us = 0;
	if (chip->is_halted)
		rig_extra_start_host(rig);
}

/* An owner's capture shows a discharge while the board was plugged in, so that is the default. */
static void ip5xxx_measure(struct rig *rig, u8 *regs, s32 step_na)
{
	s64 current_na = rig_sensed_na(rig);
	s64 above_uv = rig_wiring_battery_uv(&rig->wiring) - 2600000;

	put_little(regs, rig_in_steps(100 * above_uv, 26855, -8192, 8191) & 0x3fff);
	if (rig_is_plugged(rig) && !rig->extra.sees_charge)
		current_na = -rig->wiring.world.load_na;
	put_little(regs + 2, rig_in_steps(current_na, step_na, -8192, 8191) & 0x3fff);
}

/* The boost converter is the output. */
static void ip5xxx_store(struct rig *rig, u8 *regs, u8 reg, u8 value)
{
	regs[reg] = value;
	if (reg == 0x01 && !(value & 0x04))
		rig_extra_cut_in(rig, 0);
}

static void ip5209_reset(struct rig *rig, u8 *regs)
{
	regs[0x01] = 0x06;
	regs[0x26] = 0x40;
}

/* The pin that sees the input reads only once it has been made a GPIO and an input. */
static void ip5209_measure(struct rig *rig, u8 *regs)
{
	bool sees_input = (regs[0x52] & 0x0c) == 0x04 && regs[0x53] & 0x10 && !(regs[0x26] & 0x40);

	ip5xxx_measure(rig, regs + 0xa2, 745985);
	regs[0x55] = (regs[0x55] & ~0x10) | (sees_input && rig_is_plugged(rig)) << 4;
	regs[0x71] = battery_ma(rig) > 0 ? 0x60 : 0x00;
}

static void ip5209_write(struct rig *rig, u8 *regs, u8 reg, u8 value)
{
	ip5xxx_store(rig, regs, reg, value);
	rig->wiring.world.source.enabled = regs[0x01] & 0x02 &&
		!((regs[0x51] & 0x30) == 0x10 && regs[0x54] & regs[0x55] & 0x04);
}

/* Where an IP5209 has its readings, it has what decodes as 3.794 V and -1.011 A. */
static void ip5312_reset(struct rig *rig, u8 *regs)
{
	regs[0x01] = 0x06;
	put_little(regs + 0xa2, 4446);
	put_little(regs + 0xa4, -1355 & 0x3fff);
}

static void ip5312_measure(struct rig *rig, u8 *regs)
{
	ip5xxx_measure(rig, regs + 0xd0, 2685540);
	regs[0xdd] = (regs[0x52] & 0x60) == 0x40 && regs[0xc2] & 0x10 && rig_is_plugged(rig) ? 0x1f : 0;
}

static void ip5312_write(struct rig *rig, u8 *regs, u8 reg, u8 value)
{
	ip5xxx_store(rig, regs, reg, value);
	rig->wiring.world.source.enabled = !(regs[0x52] & regs[0x56] & regs[0x58] & 0x04);
}

static void pisugar_3_reset(struct rig *rig, u8 *regs)
{
	regs[0x00] = 3;
	regs[0x01] = 0x0f;
	regs[0x02] = 0x64;
}

static void pisugar_3_measure(struct rig *rig, u8 *regs)
{
	regs[0x02] = (regs[0x02] & 0x7f) | rig_is_plugged(rig) << 7;
	regs[0x04] = 40 + 55;
	put_big(regs + 0x22, battery_mv(rig));
}

static void pisugar_3_write(struct rig *rig, u8 *regs, u8 reg, u8 value)
{
	if (reg == 0x0b)
		regs[reg] = value == 0x29;
	else if (regs[0x0b])
		regs[reg] = value;
	if (reg != 0x02 || !regs[0x0b])
		return;
	rig->wiring.world.source.enabled = !!(value & 0x40);
	rig->extra.restarts = !!(value & 0x10);
	if (!(value & 0x04))
		rig_extra_cut_in(rig, 0);
	else if (!(value & 0x20))
		rig_extra_cut_in(rig, regs[0x09] * SIM_SECOND);
}

static void pijuice_take(struct rig *rig, u8 command, u8 value)
{
	if (command == 0x51) {
		rig->wiring.world.source.enabled = value & 1;
	} else if (command == 0x62 && value != 0xff) {
		rig_extra_cut_in(rig, value * 1024000LL);
	} else if (command == 0x63) {
		rig->extra.restarts = (value & 0x7f) <= 100;
		rig->extra.wake_ppm = (value & 0x7f) * 10000LL;
	}
}

/* Every fourth answer loses its first bit, as it can on a Raspberry Pi. */
static void pijuice_serve(struct rig *rig, struct i2c_msg *message)
{
	struct sim_world *world = &rig->wiring.world;
	u8 command = rig->extra.pointer, frame[3] = {}, *bytes = message->buf;
	int size = command == 0x47 || command == 0x49 || command == 0xfd ? 2 : 1;

	if (!(message->flags & I2C_M_RD)) {
		if (message->len == 3 && (bytes[1] ^ bytes[2]) == 0xff)
			pijuice_take(rig, command, bytes[1]);
		return;
	}
	if (command == 0x40 && rig->extra.no_cell)
		frame[0] = 0x3c;
	else if (command == 0x40)
		frame[0] = rig_is_plugged(rig) ? 0x30 | (battery_ma(rig) > 0) << 2 : 0;
	else if (command == 0x47)
		put_little(frame, 0xff00 | (u8)rig_in_steps(world->cell.temp_mdegc, 1000, -128, 127));
	else if (command == 0x49)
		put_little(frame, battery_mv(rig));
	else if (command == 0x51)
		frame[0] = world->source.enabled;
	else if (command == 0xfd)
		frame[0] = 0x16;
	frame[size] = 0xff ^ frame[0] ^ frame[1];
	frame[0] &= sim_remainder(rig->transfers, 4) ? 0xff : 0x7f;
	memset(bytes, 0xff, message->len);
	memcpy(bytes, frame, min_t(int, message->len, size + 1));
}

/* The maker's script has left its protection voltage, and the board has seen 3.4 V as empty. */
static void geeekpi_reset(struct rig *rig, u8 *regs)
{
	put_little(regs + 15, 3400);
	put_little(regs + 17, 3700);
}

static void geeekpi_run(struct rig *rig, u8 *regs)
{
	if (!rig_is_plugged(rig) &&
	    battery_mv(rig) < max(regs[16] << 8 | regs[15], regs[18] << 8 | regs[17]))
		rig->wiring.world.switched_on = false;
}

static void geeekpi_measure(struct rig *rig, u8 *regs)
{
	put_little(regs + 1, 3300);
	put_little(regs + 5, battery_mv(rig));
	put_little(regs + 9, rig_is_plugged(rig) ? ADAPTER_MV : 20);
}

static void geeekpi_write(struct rig *rig, u8 *regs, u8 reg, u8 value)
{
	regs[reg] = value;
	rig->extra.restarts = regs[25] == 1;
	if (reg == 24 && value)
		rig_extra_cut_in(rig, value * SIM_SECOND);
}

static void pipower_3_measure(struct rig *rig, u8 *regs)
{
	put_little(regs + 0, rig_is_plugged(rig) * ADAPTER_MV);
	put_little(regs + 8, battery_mv(rig));
	regs[16] = rig_is_plugged(rig);
	regs[18] = battery_ma(rig) > 0;
}

static void pipower_5_measure(struct rig *rig, u8 *regs)
{
	pipower_3_measure(rig, regs);
	put_little(regs + 10, battery_ma(rig));
}

/* A read of the whole volts takes the measurement, in steps of 61 mV. */
static void witty_pi_measure(struct rig *rig, u8 *regs)
{
	s32 centivolts = rig_in_steps(rig_wiring_battery_uv(&rig->wiring), 61290, 0, 1023) * 6129 /
			 1000;

	regs[0] = 0x26;
	regs[7] = 1;
	if (rig->extra.pointer != 1)
		return;
	regs[1] = centivolts / 100;
	regs[2] = centivolts % 100;
}

static void witty_pi_reset(struct rig *rig, u8 *regs)
{
	regs[WITTY_LOW_VOLTAGE] = 255;
	regs[WITTY_RECOVERY_VOLTAGE] = 255;
}

static void witty_pi_write(struct rig *rig, u8 *regs, u8 reg, u8 value)
{
	regs[reg] = value;
	if (reg == WITTY_RECOVERY_VOLTAGE)
		rig->extra.wake_uv = value == 255 ? 0 : value * 100000LL;
}

/* The maker's daemon has told it that the host was up, so it cuts when the serial line falls. */
static void witty_pi_halt(struct rig *rig)
{
	rig_extra_cut_in(rig, 7 * SIM_SECOND);
}

/* With a low voltage set, it takes a shutdown that it did not order itself to be for good. */
static void witty_pi_run(struct rig *rig, u8 *regs)
{
	if (!rig->wiring.world.switched_on && rig->extra.wake_uv &&
	    (regs[WITTY_LOW_VOLTAGE] == 255 || regs[WITTY_IGNORE_LV_SHUTDOWN] == 1) &&
	    rig_wiring_battery_uv(&rig->wiring) >= rig->extra.wake_uv)
		rig_extra_start_host(rig);
}

const struct rig_model rig_ups_models[] = {
	{ "max17040", 0x36, NULL, max17040_measure, store },
	{ "x120x", 0x36, NULL, max17040_measure, store, .halt = x120x_halt },
	{ "cw2015", 0x62, cw2015_reset, cw2015_measure, store },
	{ "dfrobot", 0x10, NULL, dfrobot_measure, .is_stepless = true },
	{ "waveshare-d", 0x2d, NULL, NULL, waveshare_d_write, .run = waveshare_d_run },
	{ "waveshare-e", 0x2d, NULL, waveshare_e_measure, waveshare_e_write },
	{ "ip5209", 0x75, ip5209_reset, ip5209_measure, ip5209_write, .is_stepless = true },
	{ "ip5312", 0x75, ip5312_reset, ip5312_measure, ip5312_write, .is_stepless = true },
	{ "pisugar-3", 0x57, pisugar_3_reset, pisugar_3_measure, pisugar_3_write },
	{ "pijuice", 0x14, .serve = pijuice_serve },
	{ "geeekpi", 0x17, geeekpi_reset, geeekpi_measure, geeekpi_write, .run = geeekpi_run,
	  .is_stepless = true },
	{ "pipower-3", 0x5b, NULL, pipower_3_measure },
	{ "pipower-5", 0x5c, NULL, pipower_5_measure },
	{ "witty-pi-4", 0x08, witty_pi_reset, witty_pi_measure, witty_pi_write,
	  .run = witty_pi_run, .halt = witty_pi_halt, .is_stepless = true, .is_on_demand = true },
	{ "nothing" },
	{ }
};
