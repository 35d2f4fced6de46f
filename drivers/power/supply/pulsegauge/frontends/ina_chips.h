/* SPDX-License-Identifier: GPL-2.0-only */
/* How TI's power monitors differ. */
#ifndef PG_FRONTENDS_INA_CHIPS_H
#define PG_FRONTENDS_INA_CHIPS_H

#include "../frontend.h"

/* These bits of the configuration convert the shunt, and turn on an INA3221's channel. */
#define INA_MODE_SHUNT		1
#define INA3221_ENABLE(channel)	BIT(15 - (channel))

enum ina_timing {
	TIMING_OFF,
	TIMING_VOLTAGE_ONCE,
	TIMING_QUICK,		/* the voltage alone, during a pulse */
	TIMING_LOOP,		/* for a charge loop */
	TIMING_WINDOW,
	TIMING_STEADY,		/* averages over as much of a second as the chip can */
	TIMINGS
};

/* A result stands @shift bits up in its register, and each of its steps is @step_pv. */
struct ina_result {
	u8 reg;
	u8 shift;
	s64 step_pv;
	bool is_unsigned;
};

/**
 * struct ina_chip - one kind of monitor
 * @name: for messages
 * @channels: how many it has; each one's registers follow those of the one before
 * @config_reg: the register that @timings are for
 * @is_wide: its results have 24 bits
 * @shunt: the shunt's voltage
 * @bus: the bus voltage
 * @shunt_max: the shunt's result clips here, with no error flag
 * @own_shunt_uohm: of a shunt inside the chip, or 0
 * @bus_at_in_minus: the bus voltage is that of the IN- pin, and not of a pin of its own
 * @offset_nv: a standard error of the shunt's zero
 * @maker_reg: holds TI's ID, if not 0
 * @id: the upper 12 bits of the register after that, if not 0
 * @timings: the configuration for each, and how long one channel's result then takes
 */
struct ina_chip {
	const char *name;
	int channels;
	u8 config_reg;
	bool is_wide;
	struct ina_result shunt;
	struct ina_result bus;
	s32 shunt_max;
	s32 own_shunt_uohm;
	bool bus_at_in_minus;
	s32 offset_nv;
	u8 maker_reg;
	u16 id;
	struct {
		u16 config;
		u32 period_us;
	} timings[TIMINGS];
};

extern const struct of_device_id pg_ina_of_match[];

#endif
