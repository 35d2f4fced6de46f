/* SPDX-License-Identifier: GPL-2.0-only */
/* The gauge's state as users read it: whole-battery figures that agree with each other. */
#ifndef PG_CORE_REPORT_H
#define PG_CORE_REPORT_H

#include "capacity.h"

/*
 * Documentation/interface.rst defines each figure. A reading that is not valid
 * has no value at present.
 */
struct pg_report {
	enum pg_status status;
	enum pg_health health;
	enum pg_sensor_fault sensor_fault;
	enum pg_capacity_level level;
	enum pg_chemistry chemistry;
	enum pg_origin origin;
	bool present;
	bool input_online;
	s32 capacity_ppm;
	s32 capacity_percent;
	s32 margin_percent;
	s32 cycles;
	s64 soc_ppm;
	s64 margin_ppm;
	s64 health_ppm;
	s64 voltage_now_uv;
	s64 voltage_avg_uv;
	s64 voltage_ocv_uv;
	s64 voltage_min_uv;
	s64 voltage_max_uv;
	s64 current_now_na;
	s64 current_avg_na;
	s64 power_now_nw;
	s64 charge_now_nc;
	s64 charge_full_nc;
	s64 charge_design_nc;
	s64 energy_now_nwh;
	s64 energy_full_nwh;
	s64 energy_design_nwh;
	s64 resistance_uohm;
	struct pg_reading temp_mdegc;
	s64 empty_in_sec;
	s64 full_in_sec;
	s64 empty_in_avg_sec;
	s64 full_in_avg_sec;
};

void pg_report_fill(struct pg_report *report, const struct pg_cell_state *cell,
		    const struct pg_capacity *capacity, enum pg_status status);

/* Publishes these currents, and the power with them, as far as they suit the status. */
void pg_report_set_flow(struct pg_report *report, const struct pg_cell_state *cell, s64 now_na,
			s64 mean_na);

/* Whether @now differs from @notified in something that a listener should be woken for. */
bool pg_report_matters(const struct pg_report *now, const struct pg_report *notified);

/* Whether it would do so even with the same per cent. */
bool pg_report_has_news(const struct pg_report *now, const struct pg_report *notified);

#endif
