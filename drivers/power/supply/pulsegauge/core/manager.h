/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The core's entry points. A reading goes through the gauge, and the supervisor, the charger and
 * the low-power part then act on the battery's state. Only tests look inside the manager.
 */
#ifndef PG_CORE_MANAGER_H
#define PG_CORE_MANAGER_H

#include "core/charger/charger.h"
#include "core/charger/harvest.h"
#include "core/gauge/gauge.h"
#include "core/lowpower/pulse.h"
#include "core/lowpower/tally.h"
#include "core/supervisor/shutdown.h"
#include "core/supervisor/supervisor.h"

/* A build without a part keeps its headers, and the compiler drops each call into it. */
#define PG_HAS_CHARGER		IS_ENABLED(CONFIG_BATTERY_PULSEGAUGE_CHARGER)
#define PG_HAS_LOW_POWER	IS_ENABLED(CONFIG_BATTERY_PULSEGAUGE_LOW_POWER)

/*
 * The whole board. @voltage_gain_ppm is the voltage's gain by the board's description, or 0
 * for a million. With @load_side the current sensor sees the load, but not the source.
 */
struct pg_config {
	struct pg_settings gauge;
	struct pg_counter_config counter;
	struct pg_pulse_config pulse;
	struct pg_charger_config charger;
	struct pg_supervisor_config supervisor;
	s64 voltage_gain_ppm;
	enum pg_restart restart;
	bool load_side;
};

#define PG_VOLTAGE_GAIN_MIN_PPM	900000
#define PG_VOLTAGE_GAIN_MAX_PPM	1100000
/* A calibration may be mistyped, so it raises a charger's 4.2 V by at most 50 mV. */
#define PG_VOLTAGE_GAIN_LEAST_PPM	988000

/**
 * struct pg_readings - all that the board has measured
 * @sample: the battery; its @charge_nc is not used
 * @counts: of the counter and the wake-ups
 * @input_uv: the voltage of the source
 * @resistance_uohm: a resistance that the board has newly measured by itself, or 0
 * @cutoff_uv: the voltage at which the board itself says that it must stop, or 0
 * @urgent: something outside has changed, so the gauge is to step even inside a window
 * @suspending: the system sleeps after this step
 */
struct pg_readings {
	struct pg_sample sample;
	struct pg_counts counts;
	struct pg_reading input_uv;
	s64 resistance_uohm;
	s64 cutoff_uv;
	bool urgent;
	bool suspending;
};

/* What the board is to do. */
struct pg_decisions {
	s64 next_us;			/* step again after this long */
	bool gauged;			/* the gauge has stepped, so there is a new report */
	bool counter_on;		/* run the counter or the current sensor */
	s64 window_us;			/* or let it run windows of this length by itself */
	s64 pause_us;			/* and this far apart */
	bool wake_on_event;		/* step again at the next event */
	bool wake_on_tick;		/* step again at the next tick */
	bool measure;			/* carry out @plan, and then call pg_manager_measured() */
	struct pg_pulse_plan plan;	/* one pulse measurement */
	struct pg_charge_output charge;	/* the charger and the input */
	bool load_on;			/* the load switch */
	bool power_off;			/* shut the system down */
	bool unwatched;			/* no step follows for an unknown time */
	bool suspending;		/* because the system goes to sleep */
};

/* All that users may change while the gauge runs. The ABI file describes each. */
struct pg_user_settings {
	struct pg_calibration calibration;
	struct pg_user_limits charge;
	enum pg_law law;
	s64 alert_percent;
	s64 reserve_ppm;
	s64 learned_cutoff_uv;
	s64 count_budget_ppm;
	s64 pulse_current_na;
	s64 pulse_budget_na;
	s64 restart_after_outage;
};

/* One battery and its board. */
struct pg_manager {
	struct pg_config config;
	struct pg_gauge gauge;
	struct pg_supervisor supervisor;
	struct pg_outage outage;
	struct pg_charger charger;
	struct pg_harvest harvest;
	struct pg_counter counter;
	struct pg_tally tally;
	struct pg_pulse pulse;
	s64 due_us;		/* when the gauge is to step next */
	bool stays_off;		/* the owner wants no restart after an outage */
};

/*
 * @profile must be free of faults. The manager points into itself and into the pieces of
 * @memory, so none of them may be moved.
 */
void pg_manager_init(struct pg_manager *manager, const struct pg_memory *memory,
		     const struct pg_profile *profile, const struct pg_config *config);

/* @report is renewed only if @decisions->gauged is set. */
void pg_manager_step(struct pg_manager *manager, const struct pg_readings *readings,
		     struct pg_report *report, struct pg_decisions *decisions);

/* Takes in the @result of the @plan that a step asked for. */
void pg_manager_measured(struct pg_manager *manager, const struct pg_pulse_plan *plan,
			 const struct pg_impedance *result, s64 drawn_nc);

/* The one place that decides the outputs for a time in which no software watches them. */
void pg_manager_set_failsafe(struct pg_manager *manager, enum pg_absence absence,
			     struct pg_decisions *decisions);

/* What is to follow a power-off now. With @is_ordered, a step's decisions have asked for it. */
struct pg_shutdown pg_manager_plan_shutdown(const struct pg_manager *manager, bool is_ordered);

struct pg_user_settings pg_manager_settings(const struct pg_manager *manager);
void pg_manager_set_settings(struct pg_manager *manager, const struct pg_user_settings *settings);

enum pg_request {
	PG_REQUEST_RESET,	/* forget all that was learned */
	PG_REQUEST_MEASURE,	/* take a pulse measurement */
	PG_REQUEST_CHARGE,	/* try again to charge after a fault */
};

void pg_manager_request(struct pg_manager *manager, enum pg_request request);

/* Returns why this board cannot take @profile, or NULL once it has. */
const char *pg_manager_set_profile(struct pg_manager *manager, const struct pg_profile *profile);

/* What has been learned, as a checksummed blob that is tied to its profile. Returns its size. */
#define PG_STATE_BYTES_MAX	2048
#define PG_STATE_MAGIC		"PGST"
size_t pg_state_encode(const struct pg_manager *manager, u8 *out);

/* Returns what is wrong, or NULL. After a fault, @manager is as it was. */
const char *pg_state_restore(struct pg_manager *manager, const u8 *in, size_t size);

static inline const struct pg_battery *pg_manager_battery(const struct pg_manager *manager)
{
	return &manager->gauge.battery;
}

static inline const struct pg_profile *pg_manager_profile(const struct pg_manager *manager)
{
	return pg_manager_battery(manager)->profile;
}

#endif
