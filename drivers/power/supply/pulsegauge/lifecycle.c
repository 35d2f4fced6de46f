// SPDX-License-Identifier: GPL-2.0-only
/* Starting and stopping: at probe, unbind and suspend. */
#include "pulsegauge.h"

/* Leaves every output at its level for a board that no software watches. */
void pg_set_failsafe(struct pg_device *pg)
{
	pg_work_stop(pg);
	mutex_lock(&pg->lock);
	pg->decisions = (struct pg_decisions) { .unwatched = true };
	pg_manager_set_failsafe(&pg->manager, PG_ABSENCE_FINAL, &pg->decisions);
	mutex_unlock(&pg->lock);
	pg_apply_decisions(pg, &pg->edges.counts);
}

static void set_failsafe(void *pg)
{
	pg_set_failsafe(pg);
}

static void stop_running(void *pg)
{
	pg_work_stop(pg);
}

int pg_start(struct pg_device *pg)
{
	int err;

	err = devm_add_action_or_reset(pg->dev, set_failsafe, pg);
	if (err)
		return err;

	/* The battery's first uevent must already be true. */
	pg_work_once(pg);
	err = pg_supply_register(pg);
	if (err)
		return err;

	/* The work item uses the supplies, so it has to stop before they go. */
	pg_work_go(pg);
	err = devm_add_action_or_reset(pg->dev, stop_running, pg);
	if (err)
		return err;
	if (pg->has_supplier)
		pg_notify(pg);
	return 0;
}

/* These two run while every other device is awake, so the order of suspending does not matter. */
static int pg_prepare(struct device *dev)
{
	struct pg_device *pg = dev_get_drvdata(dev);

	pg_work_stop(pg);
	spin_lock_irq(&pg->schedule_lock);
	pg->suspending = true;
	spin_unlock_irq(&pg->schedule_lock);
	pg_work_once(pg);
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
	if (pg->config.counter.events == PG_EVENTS_RESUME)
		pg_edges_add_event(pg);

	/* Userspace is still frozen, and will find the charge up to date. */
	pg_work_once(pg);
	pg_work_go(pg);
}

const struct dev_pm_ops pg_pm_ops = {
	.prepare = pm_sleep_ptr(pg_prepare),
	.complete = pm_sleep_ptr(pg_complete),
};
EXPORT_SYMBOL_GPL(pg_pm_ops);
