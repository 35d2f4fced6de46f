// SPDX-License-Identifier: GPL-2.0-only
#include "source.h"

#define MAINS_UV	5000000

void sim_source_make_panel(struct sim_source *source, s64 open_uv, s64 short_na)
{
	s64 scale_uohm = sim_scale(open_uv, SIM_OHMS_LAW, short_na);

	source->kind = SIM_SOURCE_PANEL;
	source->voltage_uv = open_uv;
	source->current_na = short_na;
	source->series_uohm = scale_uohm / 32;
	source->shunt_uohm = scale_uohm * 100;
	source->thermal_uv = div_s64(open_uv, 18);
}

s64 sim_source_strength_ppm(const struct sim_source *source, s64 time_us)
{
	s64 strength_ppm = source->kind ? source->strength_ppm : 0;

	if (source->sunny)
		return sim_scale(strength_ppm, max(sim_sine_ppm(time_us, SIM_DAY), 0LL), SIM_PPM);
	if (source->sway_period_us)
		return sim_scale(strength_ppm,
				 2 * SIM_PPM + sim_sine_ppm(time_us, source->sway_period_us),
				 3 * SIM_PPM);
	return strength_ppm;
}

/* Returns the output current of a panel whose diode is at @diode_uv. */
static s64 panel_na(const struct sim_source *source, s64 time_us, s64 diode_uv)
{
	s64 light_na = sim_scale(source->current_na, sim_source_strength_ppm(source, time_us),
				 SIM_PPM);
	s64 open_na = source->current_na - sim_scale(source->voltage_uv, SIM_OHMS_LAW,
						     source->shunt_uohm);
	s64 x_ppb = sim_scale(diode_uv - source->voltage_uv, SIM_PPB, source->thermal_uv);

	return light_na - sim_scale(open_na, sim_exp_ppb(min(x_ppb, 8 * SIM_PPB)), SIM_PPB) -
	       sim_scale(diode_uv, SIM_OHMS_LAW, source->shunt_uohm);
}

/* The diode's voltage when the panel feeds @open_uv through @resistance_uohm. */
static s64 solve_panel_uv(const struct sim_source *source, s64 time_us, s64 open_uv,
			  s64 resistance_uohm)
{
	s64 diode_uv = 0, width_uv;

	for (width_uv = max(source->voltage_uv, open_uv); width_uv > 1;
	     width_uv = (width_uv + 1) / 2)
		if (panel_na(source, time_us, diode_uv + width_uv) >=
		    (resistance_uohm ? sim_scale(diode_uv + width_uv - open_uv, SIM_OHMS_LAW,
						 resistance_uohm) : 1))
			diode_uv += width_uv;
	return diode_uv;
}

static s64 charger_net_na(struct sim_source *source, s64 offered_na, struct sim_terminal battery,
			  s64 load_na)
{
	s64 held_na = sim_scale(source->voltage_uv - battery.open_uv, SIM_OHMS_LAW,
				battery.resistance_uohm);

	if (!source->enabled || !offered_na ||
	    battery.open_uv < source->voltage_uv - source->voltage_uv / 32)
		source->terminated = false;
	else if (source->term_na && held_na < source->term_na)
		source->terminated = true;

	if (!source->enabled || source->terminated)
		held_na = 0;
	held_na = min(held_na, sim_scale(source->current_na, source->setting_ppm, SIM_PPM));
	return min(offered_na - load_na, max(held_na, 0LL));
}

s64 sim_source_net_na(struct sim_source *source, s64 time_us, struct sim_terminal battery,
		      s64 load_na)
{
	s64 offered_na = sim_scale(source->current_na, sim_source_strength_ppm(source, time_us),
				   SIM_PPM);

	if (!source->connected)
		return -load_na;
	if (source->kind == SIM_SOURCE_CHARGER)
		return charger_net_na(source, offered_na, battery, load_na);
	if (!source->enabled || !source->kind)
		return -load_na;
	if (source->kind == SIM_SOURCE_LINK)
		return sim_scale(offered_na, source->setting_ppm, SIM_PPM) - load_na;

	battery.open_uv -= sim_scale(load_na, battery.resistance_uohm, SIM_OHMS_LAW);
	return panel_na(source, time_us, solve_panel_uv(source, time_us, battery.open_uv,
							battery.resistance_uohm +
							source->series_uohm)) -
	       load_na;
}

s64 sim_source_voltage_uv(const struct sim_source *source, s64 time_us, s64 battery_uv)
{
	/* A pack of several cells needs an adapter of more than 5 V. */
	s64 adapter_uv = source->voltage_uv < MAINS_UV ? MAINS_UV : source->voltage_uv * 3 / 2;

	if (source->kind != SIM_SOURCE_PANEL)
		return sim_source_strength_ppm(source, time_us) ? adapter_uv : 0;
	if (source->enabled && source->connected)
		return battery_uv;
	return solve_panel_uv(source, time_us, 0, 0);
}
