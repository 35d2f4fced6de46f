// SPDX-License-Identifier: GPL-2.0-only
/*
 * This file schedules the work item. It has its own queue because a capture in the
 * cold takes a minute. An hrtimer starts it, since a counting window must close
 * more exactly than the timer wheel would.
 */
#include "pulsegauge.h"

/* A bouncing pin or a supplier that notifies often causes at most one reading in this time. */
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

static enum hrtimer_restart pg_timer_expired(struct hrtimer *timer)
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

/* Returns once a step has applied what a user has just written, and @battery has announced it. */
void pg_work_sync(struct pg_device *pg, struct power_supply *battery)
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

	mutex_lock(&pg->lock);
	pg->save_due_us = 0;
	mutex_unlock(&pg->lock);
	power_supply_changed(battery);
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
bool pg_work_take_requests(struct pg_device *pg, struct pg_readings *readings)
{
	bool may_measure;

	spin_lock_irq(&pg->schedule_lock);
	readings->urgent = pg->urgent;
	readings->suspending = pg->suspending;
	readings->sample.asleep_us = pg->asleep_us;
	may_measure = pg->running && !pg->syncing;
	pg->urgent = false;
	pg->aborting = !may_measure;
	pg->asleep_us = 0;
	spin_unlock_irq(&pg->schedule_lock);
	return may_measure;
}

void pg_work_again_in(struct pg_device *pg, s64 delay_us)
{
	spin_lock_irq(&pg->schedule_lock);
	arm_timer(pg, pg->urgent ? min_t(s64, delay_us, NOTIFY_US) : delay_us);
	spin_unlock_irq(&pg->schedule_lock);
}

void pg_work_stop(struct pg_device *pg)
{
	spin_lock_irq(&pg->schedule_lock);
	pg->running = false;
	spin_unlock_irq(&pg->schedule_lock);
	abort_measurement(pg);
	hrtimer_cancel(&pg->timer);
	flush_work(&pg->work);
}

void pg_work_once(struct pg_device *pg)
{
	queue_work(pg->queue, &pg->work);
	flush_work(&pg->work);
}

void pg_work_go(struct pg_device *pg)
{
	spin_lock_irq(&pg->schedule_lock);
	pg->running = true;
	arm_timer(pg, pg->decisions.measure || pg->urgent ? NOTIFY_US : pg->decisions.next_us);
	spin_unlock_irq(&pg->schedule_lock);
}

static void destroy_queue(void *queue)
{
	destroy_workqueue(queue);
}

int pg_work_init(struct pg_device *pg, work_func_t handler)
{
	spin_lock_init(&pg->schedule_lock);
	init_waitqueue_head(&pg->wait);
	INIT_WORK(&pg->work, handler);
	hrtimer_setup(&pg->timer, pg_timer_expired, CLOCK_BOOTTIME, HRTIMER_MODE_REL);
	pg->decisions.counter_on = true;

	pg->queue = alloc_ordered_workqueue("pulsegauge", 0);
	if (!pg->queue)
		return -ENOMEM;
	return devm_add_action_or_reset(pg->dev, destroy_queue, pg->queue);
}
