// SPDX-License-Identifier: GPL-2.0-only
/* The end of the system: the outputs, the board's cut and restart, or a reboot instead. */
#include <linux/reboot.h>

#include "pulsegauge.h"

/* The input may have returned since the last reading, so this takes one more. */
static struct pg_shutdown plan_shutdown(struct pg_device *pg)
{
	struct pg_shutdown plan;
	bool is_ordered;

	pg_work_stop(pg);
	is_ordered = pg->powering_off;
	pg->powering_off = true;
	spin_lock_irq(&pg->schedule_lock);
	pg->urgent = true;
	spin_unlock_irq(&pg->schedule_lock);
	pg_work_once(pg);

	mutex_lock(&pg->lock);
	plan = pg_manager_plan_shutdown(&pg->manager, is_ordered);
	mutex_unlock(&pg->lock);
	return plan;
}

static int pg_reboot_notified(struct notifier_block *block, unsigned long action, void *unused)
{
	struct pg_device *pg = container_of(block, struct pg_device, reboot);
	struct pg_frontend *frontend = pg->frontend;

	if (action == SYS_RESTART) {
		pg_set_failsafe(pg);
		return NOTIFY_DONE;
	}

	pg->shutdown = plan_shutdown(pg);
	/* A halt does not pass pg_reboot_instead(), so the board's own restart is all there is. */
	if (action != SYS_POWER_OFF)
		pg->shutdown.reboots = false;
	pg_set_failsafe(pg);
	if (!pg->shutdown.reboots && frontend->ops->power_off)
		frontend->ops->power_off(frontend, &pg->shutdown);
	return NOTIFY_DONE;
}

/* Every device has been shut down by now, just as before an orderly reboot. */
static int pg_reboot_instead(struct sys_off_data *data)
{
	struct pg_device *pg = data->cb_data;

	if (pg->shutdown.reboots) {
		dev_crit(pg->dev, "the power is back; rebooting, since nothing else would start the system\n");
		emergency_restart();
	}
	return NOTIFY_DONE;
}

int pg_power_off_register(struct pg_device *pg)
{
	int err = devm_register_sys_off_handler(pg->dev, SYS_OFF_MODE_POWER_OFF_PREPARE,
						SYS_OFF_PRIO_DEFAULT, pg_reboot_instead, pg);

	if (err)
		return err;
	pg->reboot.notifier_call = pg_reboot_notified;
	return devm_register_reboot_notifier(pg->dev, &pg->reboot);
}
