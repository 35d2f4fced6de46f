// SPDX-License-Identifier: GPL-2.0-only
#include "ina_chips.h"

#define MODE_OFF	0
#define MODE_BUS_ONCE	2
#define MODE_BUS	6
#define MODE_BOTH	7

/* The 32 V and 320 mV ranges, then the number of samples for each ADC as 8 + its logarithm. */
#define INA219_ADCS(bus, shunt)		(0x3800 | (8 + (bus)) << 7 | (8 + (shunt)) << 3)
/* The codes of the averaging and of the two conversion times. */
#define INA226_ADCS(mean, bus, shunt)	((mean) << 9 | (bus) << 6 | (shunt) << 3)
#define INA238_ADCS(mode, mean, bus, shunt) ((mode) << 12 | (bus) << 9 | (shunt) << 6 | (mean))

/* @fixed holds the bits that read as 1 whatever is written. */
#define INA226_TIMINGS(fixed) {								\
	[TIMING_OFF] = { (fixed) | INA226_ADCS(0, 4, 4) | MODE_OFF },			\
	[TIMING_VOLTAGE_ONCE] = { (fixed) | INA226_ADCS(0, 4, 4) | MODE_BUS_ONCE, 1300 },	\
	[TIMING_QUICK] = { (fixed) | INA226_ADCS(0, 3, 3) | MODE_BUS, 700 },		\
	[TIMING_LOOP] = { (fixed) | INA226_ADCS(2, 4, 4) | MODE_BOTH, 39000 },		\
	[TIMING_WINDOW] = { (fixed) | INA226_ADCS(5, 0, 3) | MODE_BOTH, 200000 },		\
	[TIMING_STEADY] = { (fixed) | INA226_ADCS(6, 2, 4) | MODE_BOTH, 800000 },		\
}

/* Of their mode's bits, 1 converts the bus, 2 the shunt, and 8 goes on doing so. */
#define INA238_TIMINGS {						\
	[TIMING_OFF] = { INA238_ADCS(0, 0, 5, 5) },			\
	[TIMING_VOLTAGE_ONCE] = { INA238_ADCS(1, 0, 5, 5), 1300 },	\
	[TIMING_QUICK] = { INA238_ADCS(9, 0, 4, 4), 700 },		\
	[TIMING_LOOP] = { INA238_ADCS(11, 2, 5, 5), 36000 },		\
	[TIMING_WINDOW] = { INA238_ADCS(11, 4, 2, 5), 160000 },		\
	[TIMING_STEADY] = { INA238_ADCS(11, 6, 3, 5), 700000 },		\
}

static const struct ina_chip ina219 = {
	.name = "INA219", .channels = 1, .offset_nv = 40000, .bus_at_in_minus = true,
	.shunt = { 1, 0, 10000000 }, .bus = { 2, 3, 4000000000, .is_unsigned = true },
	.shunt_max = 32000,
	.timings = {
		[TIMING_OFF] = { INA219_ADCS(0, 0) | MODE_OFF },
		[TIMING_VOLTAGE_ONCE] = { INA219_ADCS(2, 0) | MODE_BUS_ONCE, 2500 },
		[TIMING_QUICK] = { INA219_ADCS(0, 0) | MODE_BUS, 600 },
		[TIMING_LOOP] = { INA219_ADCS(4, 5) | MODE_BOTH, 28000 },
		[TIMING_WINDOW] = { INA219_ADCS(2, 7) | MODE_BOTH, 77000 },
		[TIMING_STEADY] = { INA219_ADCS(6, 7) | MODE_BOTH, 112000 },
	},
};

/* Its relatives and clones work as it does, so only the maker's ID is checked. */
static const struct ina_chip ina226 = {
	.name = "INA226", .channels = 1, .offset_nv = 4000, .maker_reg = 0xfe,
	.shunt = { 1, 0, 2500000 }, .bus = { 2, 0, 1250000000 }, .shunt_max = S16_MAX,
	.timings = INA226_TIMINGS(0x4000),
};

static const struct ina_chip ina260 = {
	.name = "INA260", .channels = 1, .offset_nv = 4000, .maker_reg = 0xfe, .id = 0x227,
	.shunt = { 1, 0, 2500000 }, .bus = { 2, 0, 1250000000 }, .shunt_max = S16_MAX,
	.own_shunt_uohm = 2000,
	.timings = INA226_TIMINGS(0x6000),
};

static const struct ina_chip ina3221 = {
	.name = "INA3221", .channels = 3, .offset_nv = 40000, .maker_reg = 0xfe, .id = 0x322,
	.shunt = { 1, 3, 40000000 }, .bus = { 2, 3, 8000000000 }, .shunt_max = 4095,
	.bus_at_in_minus = true,
	.timings = INA226_TIMINGS(0),
};

static const struct ina_chip ina228 = {
	.name = "INA228", .channels = 1, .offset_nv = 1000, .maker_reg = 0x3e, .id = 0x228,
	.shunt = { 4, 4, 312500 }, .bus = { 5, 4, 195312500 }, .shunt_max = 524287,
	.config_reg = 1, .is_wide = true,
	.timings = INA238_TIMINGS,
};

/* The INA237 is the same but for its ID and a larger offset. */
static const struct ina_chip ina238 = {
	.name = "INA238", .channels = 1, .offset_nv = 5000, .maker_reg = 0x3e,
	.shunt = { 4, 0, 5000000 }, .bus = { 5, 0, 3125000000 }, .shunt_max = S16_MAX,
	.config_reg = 1,
	.timings = INA238_TIMINGS,
};

const struct of_device_id pg_ina_of_match[] = {
	{ .compatible = "pulsegauge,ina219-gauge", .data = &ina219 },
	{ .compatible = "pulsegauge,ina226-gauge", .data = &ina226 },
	{ .compatible = "pulsegauge,ina228-gauge", .data = &ina228 },
	{ .compatible = "pulsegauge,ina238-gauge", .data = &ina238 },
	{ .compatible = "pulsegauge,ina260-gauge", .data = &ina260 },
	{ .compatible = "pulsegauge,ina3221-gauge", .data = &ina3221 },
	{ }
};
MODULE_DEVICE_TABLE(of, pg_ina_of_match);
