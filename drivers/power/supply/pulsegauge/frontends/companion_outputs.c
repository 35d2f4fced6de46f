// SPDX-License-Identifier: GPL-2.0-only
/* Keeps the companion's outputs, and the levels that it acts on alone, as the gauge wants them. */
#include "companion.h"

/* An EEPROM lasts for 100000 writes, which is eleven years at one write an hour. */
#define SAVE_EVERY_US	PG_HOUR_US
/* A level is sent once it has moved by a step of a 10-bit ADC, and saved after eight. */
#define SEND_STEP	64
#define SAVE_STEP	512

static void set_level(struct pg_companion *companion, enum pgc_register reg,
		      const struct pg_scale *scale, s64 value)
{
	companion->settings[reg - PGC_REG_OPTIONS] = pg_companion_raw(companion, scale, value);
}

static void levels_to_settings(struct pg_companion *companion, const struct pg_levels *levels)
{
	const struct pg_scale *voltage = &companion->voltage;
	s64 drop_per_ms_uv = pg_rescale(levels->peak_na, 1000, max(companion->capacitor_nf, 1LL));

	set_level(companion, PGC_REG_CUTOFF, voltage, levels->cutoff_uv);
	set_level(companion, PGC_REG_ENABLE, voltage, levels->enable_uv);
	set_level(companion, PGC_REG_DROP, voltage, levels->drop_uv);
	set_level(companion, PGC_REG_RESTART, voltage, levels->restart_uv);
	set_level(companion, PGC_REG_CHARGE_LIMIT, voltage, levels->charge_limit_uv);
	if (companion->capacitor_nf)
		set_level(companion, PGC_REG_DROP_PER_MS, voltage, drop_per_ms_uv);
	if (companion->frontend.can & PG_CAN_INPUT_VOLTAGE)
		set_level(companion, PGC_REG_INPUT_LEVEL, &companion->input,
			  levels->charge_limit_uv);
	if (PGC_SETTING(companion, OPTIONS) & PGC_OPTION_THERMOMETER) {
		set_level(companion, PGC_REG_COLD, &companion->temperature, levels->cold_mdegc);
		set_level(companion, PGC_REG_HOT, &companion->temperature, levels->hot_mdegc);
	}
}

static bool settings_differ(const u16 *now, const u16 *then, int step)
{
	int reg;

	for (reg = PGC_REG_OPTIONS; reg < PGC_REGISTERS; reg++, now++, then++)
		if (abs(*now - *then) >=
		    (reg >= PGC_REG_CUTOFF && reg <= PGC_REG_INPUT_LEVEL ? step : 1))
			return true;
	return false;
}

static int send_settings(struct pg_companion *companion)
{
	int err;

	if (!companion->in_sync ||
	    settings_differ(companion->settings, companion->sent, SEND_STEP)) {
		err = regmap_bulk_write(companion->regmap, PGC_REG_OPTIONS, companion->settings,
					PGC_SETTINGS);
		if (err)
			return err;
		memcpy(companion->sent, companion->settings, sizeof(companion->sent));
	}
	if (companion->read_us < companion->save_due_us ||
	    !settings_differ(companion->sent, companion->saved, SAVE_STEP))
		return 0;

	err = regmap_write(companion->regmap, PGC_REG_COMMAND, PGC_COMMAND_SAVE);
	if (err)
		return err;
	memcpy(companion->saved, companion->sent, sizeof(companion->saved));
	companion->save_due_us = companion->read_us + SAVE_EVERY_US;
	return 0;
}

static u16 to_seconds(s64 time_us)
{
	return min_t(s64, div_s64(time_us, PG_SECOND_US), U16_MAX);
}

void pg_companion_apply(struct pg_frontend *frontend, const struct pg_decisions *decisions,
			const struct pg_levels *levels)
{
	struct pg_companion *companion = to_companion(frontend);
	u16 outputs[] = {
		decisions->counter_on && frontend->can & PG_CAN_TICKS,
		decisions->charge.enabled ?
			pg_rescale(decisions->charge.setting_ppm, U16_MAX, PG_MILLION) : 0,
	};
	int settings_err = 0, outputs_err = 0;

	/* Before the first good reading there are no levels, so the companion keeps its own. */
	if (levels->restart_uv) {
		levels_to_settings(companion, levels);
		settings_err = send_settings(companion);
	}
	if (decisions->window_us) {
		u16 plan[] = { to_seconds(decisions->window_us), to_seconds(decisions->pause_us) };

		/* If this fails, the last plan stands, and the totals still tell what was counted. */
		regmap_bulk_write(companion->regmap, PGC_REG_WINDOW_S, plan, ARRAY_SIZE(plan));
		outputs[0] = PGC_COUNTER_WINDOWS;
	}
	/* The outputs are written even if the settings could not be. */
	if (!companion->in_sync || memcmp(outputs, companion->outputs, sizeof(outputs)))
		outputs_err = regmap_bulk_write(companion->regmap, PGC_REG_COUNTER, outputs,
						ARRAY_SIZE(outputs));
	memcpy(companion->outputs, outputs, sizeof(outputs));
	companion->in_sync = !settings_err && !outputs_err;
}

void pg_companion_power_off(struct pg_frontend *frontend, const struct pg_shutdown *shutdown)
{
	/* It restarts the host whenever the battery has charge, so only an empty one stays cut. */
	if (shutdown->cause != PG_SHUTDOWN_EMPTY)
		return;
	if (regmap_write(to_companion(frontend)->regmap, PGC_REG_COMMAND,
			 PGC_COMMAND_SAVE | PGC_COMMAND_POWER_OFF))
		dev_err(frontend->dev, "cannot tell the companion to cut the power\n");
}
