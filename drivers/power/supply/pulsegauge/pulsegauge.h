/* SPDX-License-Identifier: GPL-2.0-only */
/* The driver's state, and what its files offer each other. */
#ifndef PG_PULSEGAUGE_H
#define PG_PULSEGAUGE_H

#include <linux/gpio/consumer.h>
#include <linux/mutex.h>
#include <linux/notifier.h>
#include <linux/regulator/consumer.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "core/details.h"
#include "frontend.h"

#define PG_PROPERTIES_MAX	48

/* A regulator, and whether this driver holds it on. */
struct pg_regulator {
	struct regulator *supply;
	bool on;
};

/* What the host switches. Each may be absent. Only the work item touches them. */
struct pg_outputs {
	struct gpio_desc *charge;
	struct pg_regulator charge_supply;
	struct pg_regulator inhibit_supply;
	struct pwm_device *charge_pwm;
	struct gpio_desc *input;
	struct gpio_desc *load;
	struct gpio_desc *pulse;
	struct pwm_device *pulse_pwm;
	bool limits_current;
	s64 full_setting_na;
	struct pg_charge_output applied;
	bool is_applied;
};

/* What the host's interrupts count. */
struct pg_edges {
	struct gpio_desc *tick;
	struct gpio_desc *polarity;
	struct gpio_desc *clear;
	struct gpio_desc *shutdown;
	struct gpio_desc *event;
	struct gpio_desc *online;
	s64 debounce_us;
	struct mutex tick_lock;		/* one taker of a tick at a time, and the next two */
	bool tick_latches;		/* the chip has been seen to hold a tick until its clear */
	bool tick_was_low;
	spinlock_t lock;		/* the rest */
	struct pg_counts counts;
	bool wake_on_event;
	bool wake_on_tick;
};

/**
 * struct pg_device - one gauge
 * @dev: the front end's device
 * @frontend: the board's means of measuring
 * @config: the board as described, which does not change after the probe
 * @name: of the battery's power supply
 * @lock: protects @manager, @report, @details, @notified, @save_due_us, @steps, @clipped_readings
 *	and @capture; it is never held across a transfer or a measurement, so readers do not wait
 * @manager: the core, which is used only through its entry points
 * @report: its latest
 * @details: likewise
 * @notified: the one that the last uevent was for
 * @save_due_us: until this time, userspace has nothing to save but a new per cent
 * @steps: how often the work item has run
 * @clipped_readings: how many of its readings found the current beyond the sensor's range
 * @capture: the latest, with its samples in @capture_uv
 * @capture_uv: NULL on a board with no pulse load
 * @queue: runs @work, which alone uses the front end, @outputs and @decisions
 * @work: reads the board, steps the core and applies its decisions
 * @timer: queues @work when it is due
 * @wait: wakes a measurement that must end
 * @schedule_lock: protects @syncing, @running, @urgent, @aborting, @suspending and @asleep_us
 * @syncing: how many writers are waiting for a step, which then starts no measurement
 * @running: @work may be queued
 * @urgent: something outside has changed since @work last began
 * @aborting: a measurement must end
 * @suspending: the next step is the last before a suspend
 * @asleep_us: suspended time that the core has not been told of
 * @suspended_at: when the system went to sleep
 * @decisions: the latest
 * @powering_off: the system has been told to
 * @outputs: see above
 * @edges: see above
 * @battery: the power supply
 * @input: its supplier, if the gauge knows the input itself
 * @battery_desc: of @battery
 * @input_desc: of @input
 * @properties: of @battery
 * @has_supplier: the device tree names another supplier
 * @reboot: sets the outputs for power-off
 * @shutdown: what is to follow it
 */
struct pg_device {
	struct device *dev;
	struct pg_frontend *frontend;
	const char *name;
	struct pg_config config;

	struct mutex lock;		/* see above */
	struct pg_manager manager;
	struct pg_report report;
	struct pg_details details;
	struct pg_report notified;
	s64 save_due_us;
	s64 steps;
	s64 clipped_readings;
	struct pg_capture capture;
	s32 *capture_uv;

	struct workqueue_struct *queue;
	struct work_struct work;
	struct hrtimer timer;
	wait_queue_head_t wait;
	spinlock_t schedule_lock;	/* see above */
	int syncing;
	bool running;
	bool urgent;
	bool aborting;
	bool suspending;
	s64 asleep_us;
	ktime_t suspended_at;

	struct pg_decisions decisions;
	bool powering_off;
	struct pg_outputs outputs;
	struct pg_edges edges;

	struct power_supply *battery;
	struct power_supply *input;
	struct power_supply_desc battery_desc;
	struct power_supply_desc input_desc;
	enum power_supply_property properties[PG_PROPERTIES_MAX];
	bool has_supplier;
	struct notifier_block reboot;
	struct pg_shutdown shutdown;
};

static inline s64 pg_now_us(void)
{
	return ktime_to_us(ktime_get_boottime());
}

static inline bool pg_has_current(const struct pg_device *pg)
{
	return pg->frontend->can & PG_CAN_CURRENT || pg->config.counter.kind;
}

static inline bool pg_senses_input(const struct pg_device *pg)
{
	return pg->edges.online || pg->frontend->can & (PG_CAN_INPUT_VOLTAGE | PG_CAN_INPUT_ONLINE);
}

/* battery.c */
int pg_read_battery(struct device *dev, struct pg_profile *profile, struct pg_config *config);

/* properties.c */
extern const char *const pg_law_names[PG_LAWS];
int pg_read_choice(struct device *dev, const struct fwnode_handle *node, const char *name,
		   const char *const *choices, int count, int *choice);
int pg_read_range(struct device *dev, const struct fwnode_handle *node, const char *name,
		  struct pg_settings *settings);
int pg_read_usual_cutoff(struct device *dev, const struct pg_profile *profile,
			 struct pg_settings *settings);
int pg_read_board(struct pg_device *pg, struct pg_config *config);

/* outputs.c */
int pg_get_gpio(struct pg_device *pg, const char *name, enum gpiod_flags flags,
		struct gpio_desc **gpio);
int pg_outputs_get(struct pg_device *pg);
void pg_outputs_apply(struct pg_device *pg, const struct pg_decisions *decisions);
int pg_outputs_pulse(struct pg_outputs *outputs, s64 level_ppm);

/* edges.c */
int pg_edges_get(struct pg_device *pg);
int pg_edges_listen(struct pg_device *pg);
void pg_edges_read(struct pg_device *pg, struct pg_readings *readings);
void pg_edges_apply(struct pg_device *pg, const struct pg_decisions *decisions,
		    const struct pg_counts *seen);
void pg_edges_add_event(struct pg_device *pg);

/* lifecycle.c */
int pg_start(struct pg_device *pg);
void pg_set_failsafe(struct pg_device *pg);

/* power_off.c */
int pg_power_off_register(struct pg_device *pg);

/* step.c */
void pg_step(struct work_struct *work);
void pg_apply_decisions(struct pg_device *pg, const struct pg_counts *seen);

/* work.c */
int pg_work_init(struct pg_device *pg, work_func_t handler);
bool pg_work_take_requests(struct pg_device *pg, struct pg_readings *readings);
void pg_work_again_in(struct pg_device *pg, s64 delay_us);
void pg_work_go(struct pg_device *pg);
void pg_work_stop(struct pg_device *pg);
void pg_work_once(struct pg_device *pg);
void pg_work_now(struct pg_device *pg);
void pg_work_sync(struct pg_device *pg, struct power_supply *battery);

/* measure.c */
void pg_measure(struct pg_device *pg, const struct pg_pulse_plan *plan);

/* supply.c */
int pg_supply_register(struct pg_device *pg);

/* sysfs.c and blobs.c */
extern const struct attribute_group pg_value_group;
extern const struct attribute_group pg_blob_group;

static inline struct pg_device *pg_from_kobj(struct kobject *kobj)
{
	return power_supply_get_drvdata(dev_get_drvdata(kobj_to_dev(kobj)));
}

#endif
