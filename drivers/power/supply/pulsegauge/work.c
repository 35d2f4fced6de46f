// SPDX-License-Identifier: GPL-2.0-only
/*
 * The work item: read, step the core, obey. It has a queue to itself because a
 * capture in the cold takes a minute. An hrtimer starts it, since a counting
 * window must close more exactly than the timer wheel would.
 */
#include <linux/reboot.h>

#include "pulsegauge.h"
#include "trace.h"

/* A bouncing pin or a chatty supplier costs one reading in this time. */
#define NOTIFY_US	50000
#define SLACK_SHARE	64

static void queue_now(struct pg_device *pg, bool urgent)
{
	unsigned long flags;

	spin_lock_irqsave(&pg->schedule_lock, flags);
	pg->urgent |= urgent;
	if (pg->running)
		queue_work(pg->queue, &pg->work);
	spin_unlock_irqrestore(&pg->schedule_lock, flags);
}

void pg_work_now(struct pg_device *pg)
{
	queue_now(pg, false);
}

static enum hrtimer_restart timer_expired(struct hrtimer *timer)
{
	queue_now(container_of(timer, struct pg_device, timer), false);
	return HRTIMER_NORESTART;
}

static void arm_timer(struct pg_device *pg, s64 delay_us)
{
	lockdep_assert_held(&pg->schedule_lock);
	if (pg->running)
		hrtimer_start_range_ns(&pg->timer, ns_to_ktime(delay_us * NSEC_PER_USEC),
				       min(delay_us, PG_SECOND_US) * NSEC_PER_USEC / SLACK_SHARE,
				       HRTIMER_MODE_REL);
}

void pg_notify(struct pg_device *pg)
{
	unsigned long flags;

	spin_lock_irqsave(&pg->schedule_lock, flags);
	if (!pg->urgent)
		arm_timer(pg, NOTIFY_US);
	pg->urgent = true;
	pg->aborting = true;
	spin_unlock_irqrestore(&pg->schedule_lock, flags);
	wake_up(&pg->wait);
}
EXPORT_SYMBOL_GPL(pg_notify);

static void abort_measurement(struct pg_device *pg)
{
	spin_lock_irq(&pg->schedule_lock);
	pg->aborting = true;
	spin_unlock_irq(&pg->schedule_lock);
	wake_up(&pg->wait);
}

/* Returns once a step has taken in what the caller has just changed. */
void pg_work_sync(struct pg_device *pg)
{
	spin_lock_irq(&pg->schedule_lock);
	pg->syncing++;
	spin_unlock_irq(&pg->schedule_lock);

	abort_measurement(pg);
	queue_now(pg, true);
	flush_work(&pg->work);

	spin_lock_irq(&pg->schedule_lock);
	pg->syncing--;
	spin_unlock_irq(&pg->schedule_lock);
}

bool pg_sleep_until(struct pg_device *pg, ktime_t deadline)
{
	ktime_t left = ktime_sub(deadline, ktime_get_boottime());

	if (left > 0)
		wait_event_hrtimeout(pg->wait, READ_ONCE(pg->aborting), left);
	return !READ_ONCE(pg->aborting);
}
EXPORT_SYMBOL_GPL(pg_sleep_until);

/* Returns whether there is time for a measurement after this step. */
static bool take_requests(struct pg_device *pg, struct pg_readings *readings)
{
	bool unhurried;

	spin_lock_irq(&pg->schedule_lock);
	readings->urgent = pg->urgent;
	readings->suspending = pg->suspending;
	readings->sample.asleep_us = pg->asleep_us;
	unhurried = pg->running && !pg->syncing;
	pg->urgent = false;
	pg->aborting = !unhurried;
	pg->asleep_us = 0;
	spin_unlock_irq(&pg->schedule_lock);
	return unhurried;
}

static void read_board(struct pg_device *pg, struct pg_readings *readings)
{
	struct pg_sample *sample = &readings->sample;
	struct power_supply *battery = READ_ONCE(pg->battery);
	int supplied;

	pg_edges_read(pg, readings);
	pg->frontend->ops->read(pg->frontend, pg->orders.counter_on, readings);
	sample->time_us = pg_now_us();

	if (pg->has_supplier && battery && sample->input_online.state == PG_ABSENT) {
		supplied = power_supply_am_i_supplied(battery);
		if (supplied >= 0)
			sample->input_online = pg_valid(supplied > 0);
	}
}

static void describe_levels(const struct pg_manager *manager, struct pg_levels *levels)
{
	const struct pg_supervisor *supervisor = &manager->supervisor;
	const struct pg_settings *settings = &manager->gauge.settings;
	s64 gain_ppm = manager->calibration.voltage_gain_ppm;
	s64 limit_uv = manager->charger.config.voltage_max_uv;

	/* The front end compares these with its own, uncalibrated readings. */
	*levels = (struct pg_levels) {
		.cutoff_uv = pg_muldiv(settings->cutoff_uv, PG_MILLION, gain_ppm),
		.enable_uv = pg_muldiv(settings->cutoff_uv + supervisor->config.margin_uv,
				       PG_MILLION, gain_ppm),
		.drop_uv = supervisor->drop_uv,
		.restart_uv = pg_muldiv(supervisor->restart_uv, PG_MILLION, gain_ppm),
		.charge_limit_uv = pg_muldiv(limit_uv + limit_uv / 64, PG_MILLION, gain_ppm),
		.peak_na = settings->peak_na,
		.cold_mdegc = settings->cold_mdegc,
		.hot_mdegc = settings->hot_mdegc,
	};
}

static void obey(struct pg_device *pg, const struct pg_counts *seen)
{
	const struct pg_charger_config *charger = &pg->manager.charger.config;
	struct pg_frontend *frontend = pg->frontend;
	struct pg_levels levels;

	mutex_lock(&pg->lock);
	describe_levels(&pg->manager, &levels);
	pg->outputs.full_setting_na = charger->kind == PG_CHARGER_REGULATED ?
				      charger->source_na : charger->current_max_na;
	mutex_unlock(&pg->lock);

	pg_outputs_apply(pg, &pg->orders);
	if (frontend->ops->apply)
		frontend->ops->apply(frontend, &pg->orders, &levels);
	pg_edges_apply(pg, &pg->orders, seen);
}

/* One line when a fault begins and one when it ends, however long it lasts. */
static void log_change(struct pg_device *pg, const struct pg_report *was)
{
	static const char *const faults[] = {
		[PG_HEALTH_SENSOR_FAULT] = "a sensor has failed or gives impossible readings",
		[PG_HEALTH_NO_BATTERY] = "there is no battery",
		[PG_HEALTH_DEAD] = "the battery is dead, or has fewer cells than declared",
		[PG_HEALTH_OVERVOLTAGE] = "the battery's voltage is too high",
		[PG_HEALTH_TIMER_EXPIRED] = "the charge has taken too long and is stopped",
	};
	enum pg_health health = pg->report.health;

	if (health != was->health && faults[health])
		dev_warn_ratelimited(pg->dev, "%s\n", faults[health]);
	else if (health == PG_HEALTH_GOOD && faults[was->health])
		dev_info_ratelimited(pg->dev, "the battery reads normally again\n");
}

static void step(struct pg_device *pg, const struct pg_readings *readings, s64 resistance_uohm)
{
	struct pg_manager *manager = &pg->manager;
	bool battery_changed = false, input_changed, was_continuous;
	struct pg_reading was_online;
	struct pg_report was;
	u32 windows;

	mutex_lock(&pg->lock);
	was = pg->report;
	was_online = manager->gauge.sample.input_online;
	was_continuous = manager->counter.state == PG_COUNTER_CONTINUOUS;
	windows = manager->counter.windows;
	if (resistance_uohm)
		pg_manager_resistance(manager, resistance_uohm);

	pg_manager_step(manager, readings, &pg->orders);
	pg->steps++;
	if (manager->counter.windows != windows)
		trace_pulsegauge_window(pg->name, &manager->counter);
	if (!was_continuous && manager->counter.state == PG_COUNTER_CONTINUOUS)
		dev_info_ratelimited(pg->dev,
				     "the load does not follow its wake-ups; the counter stays on\n");
	if (pg->orders.gauged) {
		pg_manager_report(manager, &pg->report);
		trace_pulsegauge_sample(pg->name, &manager->sensed, &pg->report);
		if (manager->charger.config.kind)
			trace_pulsegauge_charge(pg->name, &manager->charger);
		log_change(pg, &was);
		battery_changed = pg_report_matters(&pg->report, &pg->told);
	}
	if (battery_changed)
		pg->told = pg->report;
	input_changed = was_online.value != manager->gauge.sample.input_online.value;
	mutex_unlock(&pg->lock);

	if (input_changed && pg->input)
		power_supply_changed(pg->input);
	if (battery_changed && pg->battery)
		power_supply_changed(pg->battery);
}

static void run(struct work_struct *work)
{
	struct pg_device *pg = container_of(work, struct pg_device, work);
	struct pg_frontend *frontend = pg->frontend;
	struct pg_readings readings = {};
	bool unhurried = take_requests(pg, &readings);
	s64 next_us;

	read_board(pg, &readings);
	step(pg, &readings, frontend->ops->resistance ? frontend->ops->resistance(frontend) : 0);
	obey(pg, &readings.counts);

	if (pg->orders.power_off && !pg->powering_off) {
		pg->powering_off = true;
		dev_crit(pg->dev, "the battery is empty; powering off\n");
		orderly_poweroff(true);
	}

	next_us = max(readings.sample.time_us + pg->orders.next_us - pg_now_us(), 0LL);
	if (pg->orders.measure) {
		if (unhurried)
			pg_measure(pg, &pg->orders.plan);
		next_us = PG_PULSE_RECOVERY_US;
	}

	spin_lock_irq(&pg->schedule_lock);
	arm_timer(pg, pg->urgent ? min_t(s64, next_us, NOTIFY_US) : next_us);
	spin_unlock_irq(&pg->schedule_lock);
}

static void stop_work(struct pg_device *pg)
{
	spin_lock_irq(&pg->schedule_lock);
	pg->running = false;
	spin_unlock_irq(&pg->schedule_lock);
	abort_measurement(pg);
	hrtimer_cancel(&pg->timer);
	flush_work(&pg->work);
}

static void step_once(struct pg_device *pg)
{
	queue_work(pg->queue, &pg->work);
	flush_work(&pg->work);
}

static void set_running(struct pg_device *pg)
{
	spin_lock_irq(&pg->schedule_lock);
	pg->running = true;
	arm_timer(pg, pg->orders.measure || pg->urgent ? NOTIFY_US : pg->orders.next_us);
	spin_unlock_irq(&pg->schedule_lock);
}

/* Leaves every output at its level for a board that no software watches. */
static void let_go(void *data)
{
	struct pg_device *pg = data;

	stop_work(pg);
	mutex_lock(&pg->lock);
	pg_charger_let_go(&pg->manager.charger, false);
	pg->orders = (struct pg_orders) {
		.charge = pg->manager.charger.output,
		.load_on = pg->manager.supervisor.gate.on,
		.unwatched = true,
	};
	mutex_unlock(&pg->lock);
	obey(pg, &pg->edges.counts);
}

static int reboot_notified(struct notifier_block *block, unsigned long action, void *unused)
{
	struct pg_device *pg = container_of(block, struct pg_device, reboot);
	bool low;

	let_go(pg);
	mutex_lock(&pg->lock);
	low = pg->powering_off || pg->report.level == PG_LEVEL_CRITICAL;
	mutex_unlock(&pg->lock);
	if (low && action != SYS_RESTART && pg->frontend->ops->power_off)
		pg->frontend->ops->power_off(pg->frontend);
	return NOTIFY_DONE;
}

static void destroy_queue(void *queue)
{
	destroy_workqueue(queue);
}

int pg_work_init(struct pg_device *pg)
{
	spin_lock_init(&pg->schedule_lock);
	init_waitqueue_head(&pg->wait);
	INIT_WORK(&pg->work, run);
	hrtimer_setup(&pg->timer, timer_expired, CLOCK_BOOTTIME, HRTIMER_MODE_REL);
	pg->orders.counter_on = true;

	pg->queue = alloc_ordered_workqueue("pulsegauge", 0);
	if (!pg->queue)
		return -ENOMEM;
	return devm_add_action_or_reset(pg->dev, destroy_queue, pg->queue);
}

static void stop_running(void *pg)
{
	stop_work(pg);
}

int pg_work_start(struct pg_device *pg)
{
	int err;

	err = devm_add_action_or_reset(pg->dev, let_go, pg);
	if (err)
		return err;

	/* The battery's first uevent must already be true. */
	step_once(pg);
	err = pg_supply_register(pg);
	if (err)
		return err;

	/* The work item uses the supplies, so it has to stop before they go. */
	set_running(pg);
	err = devm_add_action_or_reset(pg->dev, stop_running, pg);
	if (err)
		return err;
	if (pg->has_supplier)
		pg_notify(pg);

	pg->reboot.notifier_call = reboot_notified;
	return devm_register_reboot_notifier(pg->dev, &pg->reboot);
}

/* These two run while every other device is awake, so the order of suspending does not matter. */
static int pg_prepare(struct device *dev)
{
	struct pg_device *pg = dev_get_drvdata(dev);

	stop_work(pg);
	spin_lock_irq(&pg->schedule_lock);
	pg->suspending = true;
	spin_unlock_irq(&pg->schedule_lock);
	step_once(pg);
	pg->suspended_at = ktime_get_boottime();
	return 0;
}

static void pg_complete(struct device *dev)
{
	struct pg_device *pg = dev_get_drvdata(dev);

	spin_lock_irq(&pg->schedule_lock);
	pg->suspending = false;
	pg->asleep_us = max(ktime_us_delta(ktime_get_boottime(), pg->suspended_at), 1LL);
	spin_unlock_irq(&pg->schedule_lock);
	if (pg->manager.config.counter.events == PG_EVENTS_RESUME)
		pg_edges_add_event(pg);

	/* Userspace is still frozen, and will find the charge up to date. */
	step_once(pg);
	set_running(pg);
}

const struct dev_pm_ops pg_pm_ops = {
	.prepare = pm_sleep_ptr(pg_prepare),
	.complete = pm_sleep_ptr(pg_complete),
};
EXPORT_SYMBOL_GPL(pg_pm_ops);
