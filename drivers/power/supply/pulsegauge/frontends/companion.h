/* SPDX-License-Identifier: GPL-2.0-only */
/* The front end for the companion microcontroller. */
#ifndef PG_COMPANION_H
#define PG_COMPANION_H

#include <linux/i2c.h>
#include <linux/regmap.h>

#include "../frontend.h"
#include "../scale.h"
#include "companion_protocol.h"

/**
 * struct pg_companion - one companion; only the gauge's work item uses it
 * @frontend: see frontend.h
 * @regmap: the companion's registers
 * @reference_nv: the full scale of its ADC
 * @voltage: the scale of the battery voltage channel
 * @input: the scale of the input voltage channel
 * @temperature: the scale of the thermometer channel
 * @amps: the scale of the current channel
 * @capacitor_nf: the probe capacitor, or 0
 * @settings: the settings that the gauge wants
 * @sent: the settings that the companion has, if @in_sync
 * @saved: the settings in its EEPROM, as far as is known
 * @outputs: its counter and charge registers, if @in_sync
 * @in_sync: the last writes succeeded, and it has not reset or timed out since
 * @runs_windows: its firmware can open and close counting windows
 * @resetting: its reset flag has been seen and may still be set
 * @counts: the latest totals of events and ticks
 * @read_us: when @counts were read
 * @save_due_us: the earliest time for the next write of its EEPROM
 * @probe_due_us: the earliest time for the next timing of the probe capacitor
 */
struct pg_companion {
	struct pg_frontend frontend;
	struct regmap *regmap;
	s64 reference_nv;
	struct pg_scale voltage;
	struct pg_scale input;
	struct pg_scale temperature;
	struct pg_scale amps;
	s64 capacitor_nf;
	u16 settings[PGC_SETTINGS];
	u16 sent[PGC_SETTINGS];
	u16 saved[PGC_SETTINGS];
	u16 outputs[2];
	bool in_sync;
	bool runs_windows;
	bool resetting;
	struct pg_counts counts;
	s64 read_us;
	s64 save_due_us;
	s64 probe_due_us;
};

#define PGC_SETTING(companion, name)	((companion)->settings[PGC_REG_##name - PGC_REG_OPTIONS])

static inline struct pg_companion *to_companion(struct pg_frontend *frontend)
{
	return container_of(frontend, struct pg_companion, frontend);
}

static inline s64 pg_companion_value(const struct pg_companion *companion,
				     const struct pg_scale *scale, u16 raw)
{
	return pg_scale_apply(scale, companion->reference_nv * raw >> 16);
}

static inline u16 pg_companion_raw(const struct pg_companion *companion,
				   const struct pg_scale *scale, s64 value)
{
	return pg_clamp(pg_rescale(pg_scale_invert(scale, value), 1 << 16, companion->reference_nv),
			0, U16_MAX);
}

/* companion_bus.c */
struct regmap *pg_companion_regmap(struct i2c_client *client);

/* companion_jobs.c */
enum pg_verdict pg_companion_capture(struct pg_frontend *frontend, const struct pg_pulse_plan *plan,
				     struct pg_capture *capture, s64 *on_us);
int pg_companion_two_point(struct pg_frontend *frontend, s64 *voltage_uv, s64 *on_us);
s64 pg_companion_resistance(struct pg_frontend *frontend);

/* companion_outputs.c */
void pg_companion_apply(struct pg_frontend *frontend, const struct pg_decisions *decisions,
			const struct pg_levels *levels);
void pg_companion_power_off(struct pg_frontend *frontend, const struct pg_shutdown *shutdown);

#endif
