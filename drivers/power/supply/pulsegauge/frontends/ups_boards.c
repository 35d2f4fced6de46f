// SPDX-License-Identifier: GPL-2.0-only
/* The UPS boards. Documentation/known-boards.rst says where each register was checked. */
#include <linux/string.h>

#include "ups.h"

#define MILLI_STEP	1000000		/* a millivolt in microvolts, or a degree */
#define MILLIAMP_STEP	1000000000LL
#define WRITES(...)	((const struct pg_ups_write[]) { __VA_ARGS__, {} })
#define REGISTERS(...)	((const s16[]) { __VA_ARGS__, -1 })
#define MILLIVOLTS(high, low)	{ high, low, 16, .step = MILLI_STEP }
#define MILLIAMPS(high, low)	{ high, low, 16, true, .step = MILLIAMP_STEP }

/* The MAX17048 and its kin fill the four low bits that the MAX17040 leaves at 0. */
static const struct pg_ups_board max1704x = {
	.name = "MAX1704x", .access = PG_UPS_WORDS,
	.ids = { { 0x08, 0xff, 0x00 } },
	.witnesses = REGISTERS(0x02, 0x09),	/* the voltage and the version */
	.voltage = { 0x02, 0x03, 16, .step = 78125 },
};

/* Its voltage has 14 bits, and it sleeps until its mode register is cleared. */
static const struct pg_ups_board cw2015 = {
	.name = "CW2015", .access = PG_UPS_WORDS,
	.ids = { { 0x02, 0xc0, 0x00 } },
	.witnesses = REGISTERS(0x02, 0x0a),	/* the voltage, or the mode while it sleeps */
	.voltage = { 0x02, 0x03, 14, .step = 305000 },
	.start = WRITES({ 0x0a, 0xff, 0x00 }),
};

static const struct pg_ups_board dfrobot = {
	.name = "DFRobot UPS", .access = PG_UPS_BYTES,
	.ids = { { 0x01, 0xff, 0xdf } },
	.witnesses = REGISTERS(0x01),
	.voltage = { 0x03, 0x04, 12, .step = 1250000 },
};

static const struct pg_ups_board waveshare_e = {
	.name = "Waveshare UPS HAT (E)", .access = PG_UPS_WORDS,
	.ids = { { 0x00, 0xff, 0x0a } },
	.witnesses = REGISTERS(0x00),
	.voltage = MILLIVOLTS(0x21, 0x20),
	.amps = MILLIAMPS(0x23, 0x22),
	.online = { { 0x02, 0x20, 0x20 } },
	.first_cell = MILLIVOLTS(0x31, 0x30), .cells = 4,
	.come_back = WRITES({ 0x01, 0xff, 0x55 }), .always_comes_back = true,
	.restart = PG_RESTART_ON_LEVEL,
};

/*
 * The two chips share an address and have no ID. An IP5312 has a plausible constant where an
 * IP5209 has its voltage. Either cuts by stopping its converter.
 */
#define IP5XXX(chip, reg, current_step)						\
	.name = chip, .access = PG_UPS_BYTES, .least_mv = 2601, .most_mv = 4600,	\
	.witnesses = REGISTERS((reg) + 1, reg),					\
	.voltage = { (reg) + 1, reg, 14, true, .step = 268550, .zero = 2600000 },	\
	.amps = { (reg) + 3, (reg) + 2, 14, true, .step = current_step },		\
	.amps_may_lack_charge = true,						\
	.stay_off = WRITES({ 0x01, 0x04, 0x00 })
#define IP5209	IP5XXX("IP5209 (PiSugar 2)", 0xa2, 745985000LL), .twin = &pisugar_2_pro
#define IP5312	IP5XXX("IP5312 (PiSugar 2 Pro or Plus)", 0xd0, 2685540000LL)
/* The maker's service raises the converter's limit to 3 A, which a Raspberry Pi 4 needs. */
#define IP5312_BOOST_LIMIT	{ 0x30, 0x3f, 0x3f }

/* The pin that holds the charger back is an output only while its level is steady. */
#define SET_PIN(enable, data, level) \
	WRITES({ enable, 0x04, 0x00 }, { data, 0x04, level }, { enable, 0x04, 0x04 })

static const struct pg_ups_board pisugar_2_pro = { IP5312, .start = WRITES(IP5312_BOOST_LIMIT) };
static const struct pg_ups_board pisugar_2 = { IP5209 };

/* The models with two LEDs use the other LEDs' pins for the input and the charger. */
static const struct pg_ups_board pisugar_2_two_leds = {
	IP5209,
	.start = WRITES({ 0x51, 0x30, 0x10 }, { 0x26, 0x40, 0x00 }, { 0x52, 0x0c, 0x04 },
			{ 0x53, 0x10, 0x10 }),
	.online = { { 0x55, 0x10, 0x10 } },
	.allow = SET_PIN(0x54, 0x55, 0x00),
	.inhibit = SET_PIN(0x54, 0x55, 0x04),
	.allowed = { 0x55, 0x04, 0x00 },
};

static const struct pg_ups_board pisugar_2_pro_two_leds = {
	IP5312,
	.start = WRITES({ 0x52, 0x04, 0x04 }, { 0x29, 0x40, 0x00 }, { 0x52, 0x60, 0x40 },
			{ 0xc2, 0x10, 0x10 }, IP5312_BOOST_LIMIT),
	.online = { { 0xdd, 0xff, 0x1f } },
	.allow = SET_PIN(0x56, 0x58, 0x00),
	.inhibit = SET_PIN(0x56, 0x58, 0x04),
	.allowed = { 0x58, 0x04, 0x00 },
};

/* Bit 2 of its control register is the output, which a misread byte must never switch off. */
#define PISUGAR_3_CONTROL(mask, value)	{ 0x02, mask, value, .required = 0x04 }
#define UNLOCKED(...)	WRITES({ 0x0b, 0xff, 0x29 }, __VA_ARGS__, { 0x0b, 0xff, 0x00 })

/* Its thermometer is the chip's and its current is the output's, so neither is listed. */
static const struct pg_ups_board pisugar_3 = {
	.name = "PiSugar 3", .access = PG_UPS_BYTES,
	.ids = { { 0x00, 0xff, 0x03 }, { 0x01, 0xff, 0x0f } },
	.witnesses = REGISTERS(0x00),
	.voltage = MILLIVOLTS(0x22, 0x23),
	.online = { { 0x02, 0x80, 0x80 } },
	.allow = UNLOCKED(PISUGAR_3_CONTROL(0x40, 0x40)),
	.inhibit = UNLOCKED(PISUGAR_3_CONTROL(0x40, 0x00)),
	.allowed = { 0x02, 0x40, 0x40 },
	.stay_off = UNLOCKED({ 0x09, 0xff, 10 }, PISUGAR_3_CONTROL(0x30, 0x00)),
	.come_back = UNLOCKED({ 0x09, 0xff, 10 }, PISUGAR_3_CONTROL(0x30, 0x10)),
	.restart = PG_RESTART_ON_LEVEL,
};

/* Its current is modelled, and so is not listed. A frame's checksum serves as its ID. */
static const struct pg_ups_board pijuice = {
	.name = "PiJuice", .access = PG_UPS_FRAMES,
	.witnesses = REGISTERS(0x40),
	.voltage = MILLIVOLTS(0x4a, 0x49),
	.temperature = { 0x48, 0x47, 8, true, .step = MILLI_STEP },
	.online = { { 0x40, 0xa0, 0x00, .is_inverted = true } },
	.allow = WRITES({ 0x51, 0xff, 0x01 }),
	.inhibit = WRITES({ 0x51, 0xff, 0x00 }),
	.allowed = { 0x51, 0x01, 0x01 },
	.no_cell = { 0x40, 0x0c, 0x0c },
	.stay_off = WRITES({ 0x62, 0xff, 10 }),
	.restart = PG_RESTART_ON_LEVEL, .set_wake = pg_pijuice_set_wake,
};

/* It has no ID, but a host that is running has a voltage at the battery or at the input. */
#define PIPOWER(board)								\
	.name = board, .access = PG_UPS_WORDS, .least_mv = 0, .most_mv = 9000,	\
	.witnesses = REGISTERS(9, 1),						\
	.voltage = MILLIVOLTS(9, 8), .online = { { 16, 0xff, 0x00, .is_inverted = true } }

static const struct pg_ups_board pipower_3 = { PIPOWER("PiPower 3") };
static const struct pg_ups_board pipower_5 = { PIPOWER("PiPower 5"), .amps = MILLIAMPS(11, 10) };

/*
 * The battery is on its DC input. It writes each changed reading to its EEPROM, so it is
 * read seldom. Its limit is the owner's low voltage, in tenths of a volt, or 255 for none.
 */
static const struct pg_ups_board witty_pi_4 = {
	.name = "Witty Pi 4", .access = PG_UPS_BYTES, .holds_low_half = true,
	.ids = { { 0, 0xff, 0x26 } },
	.witnesses = REGISTERS(0),
	.voltage = { 1, 2, 16, .is_decimal = true, .step = 10LL * MILLI_STEP },
	.limits = { { 19, 19, 8, .step = 100LL * MILLI_STEP } }, .limit_most_mv = 25400,
	.restart = PG_RESTART_ON_LEVEL,
	.set_wake = pg_witty_pi_set_wake, .clear_wake = pg_witty_pi_clear_wake,
	.poll_us = 2 * PG_MINUTE_US,
};

const struct of_device_id pg_ups_of_match[] = {
	{ .compatible = "pulsegauge,cw2015-gauge", .data = &cw2015 },
	{ .compatible = "pulsegauge,dfrobot-gauge", .data = &dfrobot },
	{ .compatible = "pulsegauge,max1704x-gauge", .data = &max1704x },
	{ .compatible = "pulsegauge,pijuice-gauge", .data = &pijuice },
	{ .compatible = "pulsegauge,pipower3-gauge", .data = &pipower_3 },
	{ .compatible = "pulsegauge,pipower5-gauge", .data = &pipower_5 },
	{ .compatible = "pulsegauge,pisugar2-gauge", .data = &pisugar_2 },
	{ .compatible = "pulsegauge,pisugar2-2led-gauge", .data = &pisugar_2_two_leds },
	{ .compatible = "pulsegauge,pisugar2-pro-gauge", .data = &pisugar_2_pro },
	{ .compatible = "pulsegauge,pisugar2-pro-2led-gauge", .data = &pisugar_2_pro_two_leds },
	{ .compatible = "pulsegauge,pisugar3-gauge", .data = &pisugar_3 },
	{ .compatible = "pulsegauge,waveshare-e-gauge", .data = &waveshare_e },
	{ .compatible = "pulsegauge,wittypi4-gauge", .data = &witty_pi_4 },
	{ }
};
MODULE_DEVICE_TABLE(of, pg_ups_of_match);

static const struct pg_ups_board controllers[] = {
	{
		.name = "geeekpi", .access = PG_UPS_BYTES, .address = 0x17,
		.witnesses = REGISTERS(2, 6),	/* its own supply and the battery's voltage */
		/* These are the upper halves of its two inputs' millivolts. */
		.online = { { 8, 0xf0, 0x00, .is_inverted = true },
			    { 10, 0xf0, 0x00, .is_inverted = true } },
		/* It cuts at its protection voltage, and at the one that it has learned as empty. */
		.limits = { MILLIVOLTS(18, 17), MILLIVOLTS(16, 15) },
		.limit_most_mv = 4000, .limit_margin_mv = 50,
		.stay_off = WRITES({ 25, 0xff, 0 }, { 24, 0xff, 20 }),
		.come_back = WRITES({ 25, 0xff, 1 }, { 24, 0xff, 20 }),
		.restart = PG_RESTART_ON_LEVEL,
	}, {
		.name = "waveshare-d", .access = PG_UPS_BYTES, .address = 0x2d,
		/* It has no cut, and its wake-up through GPIO3 does not work on every Pi. */
		.come_back = WRITES({ 0x01, 0xff, 0x55 }),
		.restart = PG_RESTART_ON_EDGE,
	},
};

const struct pg_ups_board *pg_ups_controller_named(const char *name)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(controllers); i++)
		if (!strcmp(name, controllers[i].name))
			return &controllers[i];
	return NULL;
}
