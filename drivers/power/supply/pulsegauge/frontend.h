/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A front end is whatever measures the battery. It declares what it can do, and
 * the gauge chooses its methods from that. Its operations are called from the
 * gauge's work item, one at a time, and may sleep.
 */
#ifndef PG_FRONTEND_H
#define PG_FRONTEND_H

#include <linux/delay.h>
#include <linux/device.h>
#include <linux/mod_devicetable.h>
#include <linux/pm.h>

#include "compat.h"
#include "core/manager.h"

struct pg_device;
struct pg_frontend;

enum pg_capability {
	PG_CAN_CURRENT = BIT(0),
	PG_CAN_TEMPERATURE = BIT(1),
	PG_CAN_INPUT_VOLTAGE = BIT(2),
	/* It has these itself, where other boards use the host's GPIOs. */
	PG_CAN_TICKS = BIT(3),
	PG_CAN_EVENTS = BIT(4),
	PG_CAN_PULSE = BIT(5),
	PG_CAN_CHARGE = BIT(6),
	/* It says whether the input is there. */
	PG_CAN_INPUT_ONLINE = BIT(7),
	/* It can hold the board's own charger chip back. */
	PG_CAN_INHIBIT = BIT(8),
};

/**
 * struct pg_levels - what a front end needs in order to act while the host cannot
 * @cutoff_uv: the host must stop below this
 * @enable_uv: it can start if the voltage under its peak current stays above this
 * @drop_uv: what that current takes off the voltage
 * @restart_uv: the rest voltage at which enough charge is stored for a start
 * @restart_ppm: that charge
 * @charge_limit_uv: charging must stop above this
 * @peak_na: the peak current
 * @cold_mdegc: charging must stop below this
 * @hot_mdegc: and above this
 */
struct pg_levels {
	s64 cutoff_uv;
	s64 enable_uv;
	s64 drop_uv;
	s64 restart_uv;
	s64 restart_ppm;
	s64 charge_limit_uv;
	s64 peak_na;
	s32 cold_mdegc;
	s32 hot_mdegc;
};

/**
 * struct pg_frontend_ops - only @read is required
 * @configure: sees the board's configuration before the first reading
 * @read: fills in what it measures; the current only if @counter_on
 * @read_voltage: one quick reading, during a pulse
 * @set_quick: brackets a run of @read_voltage
 * @apply: carries out its part of the core's decisions
 * @capture: with %PG_CAN_PULSE, takes a whole capture and returns a verdict on it
 * @two_point: likewise, one round of an extrapolation; @on_us is how long the load was on
 * @resistance: a resistance that it has newly measured by itself, or 0
 * @power_off: the system is going down, and the board is to cut or restart it as far as it can
 */
struct pg_frontend_ops {
	int (*configure)(struct pg_frontend *frontend, const struct pg_profile *profile,
			 struct pg_config *config);
	void (*read)(struct pg_frontend *frontend, bool counter_on, struct pg_readings *readings);
	int (*read_voltage)(struct pg_frontend *frontend, s64 *voltage_uv);
	int (*set_quick)(struct pg_frontend *frontend, bool quick);
	void (*apply)(struct pg_frontend *frontend, const struct pg_decisions *decisions,
		      const struct pg_levels *levels);
	enum pg_verdict (*capture)(struct pg_frontend *frontend, const struct pg_pulse_plan *plan,
				   struct pg_capture *capture, s64 *on_us);
	int (*two_point)(struct pg_frontend *frontend, s64 *voltage_uv, s64 *on_us);
	s64 (*resistance)(struct pg_frontend *frontend);
	void (*power_off)(struct pg_frontend *frontend, const struct pg_shutdown *shutdown);
};

/**
 * struct pg_frontend - one board's means of measuring
 * @dev: the device with the gauge's properties; the gauge takes its driver data
 * @ops: see above
 * @can: a mask of &enum pg_capability
 * @restart: how the board can start the host again
 * @offset_error_na: standard error of the current's zero, or 0 if not known
 * @gain_is_negative: a calibration has found the current sensor reversed; set before each @read
 * @gauge: set by devm_pg_register()
 */
struct pg_frontend {
	struct device *dev;
	const struct pg_frontend_ops *ops;
	unsigned int can;
	enum pg_restart restart;
	s64 offset_error_na;
	bool gain_is_negative;
	struct pg_device *gauge;
};

/* A reading at the end of its sensor's range says only that the current is at least that. */
static inline void pg_mark_clipped(struct pg_sample *sample)
{
	sample->current_na.state = PG_FAILED;
	sample->current_fault = PG_FAULT_CURRENT_CLIPPED;
}

/*
 * Nothing repeats a failed probe, so a transfer that fails in one is tried again for 0.6 s.
 * This waits before the next try, or returns false. @tries starts at 0.
 */
static inline bool pg_probe_again(int *tries)
{
	if (*tries == 5)
		return false;
	msleep(20 << (*tries)++);
	return true;
}

/* Every front end's driver uses these. */
extern const struct dev_pm_ops pg_pm_ops;

int devm_pg_register(struct pg_frontend *frontend);

/* The data of @dev's compatible in @table, or NULL. It also serves a device with no device tree. */
const void *pg_match_data(struct device *dev, const struct of_device_id *table);

/* Asks for a reading soon. Safe in any context, and cheap to call in a storm. */
void pg_notify(struct pg_device *pg);

/* Sleeps until @deadline of CLOCK_BOOTTIME. Returns false if the measurement must end instead. */
bool pg_sleep_until(struct pg_device *pg, ktime_t deadline);

/*
 * Reads an optional property of one cell into @value, times @scale. Fails with a
 * message that names it unless it lies within @low and @high.
 */
int pg_read_number(struct device *dev, const struct fwnode_handle *node, const char *name,
		   u32 low, u32 high, s64 scale, s64 *value);

#endif
