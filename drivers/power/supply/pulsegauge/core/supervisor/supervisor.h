/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeps a board from browning out: one clean stop, and a restart only when it can last. */
#ifndef PG_CORE_SUPERVISOR_H
#define PG_CORE_SUPERVISOR_H

#include "core/gauge/battery.h"
#include "gate.h"

/* What the board's load needs. */
struct pg_supervisor_config {
	s64 margin_uv;		/* to stay above the cut-off at the peak current (50 mV a cell) */
	s64 restart_ppm;	/* usable charge to have stored before a restart, of the capacity */
	s64 delay_us;		/* the power-on delay (100 ms) */
	bool has_switch;	/* the gauge switches a load */
	bool powers_off;	/* the gauge shuts the system down when the battery is empty */
};

/**
 * struct pg_supervisor - its state
 * @config: the board
 * @gate: the load switch
 * @measured_uohm: the latest direct measurement of the resistance, or 0
 * @measured_model_mv: the model's resistance at that moment, by which it is carried forward
 * @drop_uv: what the peak current takes off the voltage
 * @enable_uv: the voltage at which the load can be switched on
 * @restart_pct: the charge from which a restart is safe
 * @restart_uv: the rest voltage there
 * @empty_us: how long the battery has been empty and discharging, since it last held charge
 * @was_empty: it was so at the last step
 * @unchanged_us: the time since that changed, up to a minute
 * @power_off: the system is to shut down
 */
struct pg_supervisor {
	struct pg_supervisor_config config;
	struct pg_gate gate;
	s64 measured_uohm;
	q32 measured_model_mv;
	s64 drop_uv;
	s64 enable_uv;
	q32 restart_pct;
	s64 restart_uv;
	s64 empty_us;
	bool was_empty;
	s64 unchanged_us;
	bool power_off;
};

void pg_supervisor_init(struct pg_supervisor *supervisor, const struct pg_supervisor_config *config,
			int cells);

/* Tells of a resistance from a pulse, an extrapolation or a capacitor's timing. */
void pg_supervisor_measured(struct pg_supervisor *supervisor, const struct pg_battery *battery,
			    s64 resistance_uohm);

void pg_supervisor_step(struct pg_supervisor *supervisor, const struct pg_battery *battery);

/* How long the next step can wait. */
s64 pg_supervisor_interval_us(const struct pg_supervisor *supervisor);

#endif
