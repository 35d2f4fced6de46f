// SPDX-License-Identifier: GPL-2.0-only
/*
 * pulsegauge: a fuel gauge and charge manager for boards with no gauge chip.
 *
 * All estimation and policy is in core/, which knows nothing of the kernel. The
 * files beside this one describe the board to it, feed it readings from a front
 * end, and apply its decisions.
 */
#include <linux/ctype.h>
#include <linux/slab.h>

#include "pulsegauge.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

#define LABEL_MAX	32

static int choose_name(struct pg_device *pg)
{
	const char *label, *at;

	if (!device_property_present(pg->dev, "label")) {
		pg->name = devm_kasprintf(pg->dev, GFP_KERNEL, "pulsegauge-%s", dev_name(pg->dev));
		return pg->name ? 0 : -ENOMEM;
	}
	if (device_property_read_string(pg->dev, "label", &label))
		label = "";

	/* It names a directory in sysfs, and another where the state is saved. */
	for (at = label; isalnum(*at) || (at > label && *at && strchr("-_.", *at)); at++)
		;
	if (*at || at == label || at - label > LABEL_MAX)
		return dev_err_probe(pg->dev, -EINVAL,
				     "label must be 1 to %d letters, digits, '-', '_' or '.'\n",
				     LABEL_MAX);
	pg->name = label;
	return 0;
}

static int read_description(struct pg_device *pg, struct pg_profile *profile)
{
	struct pg_frontend *frontend = pg->frontend;
	int err;

	pg->config.gauge.offset_error_na = frontend->offset_error_na;
	err = pg_read_battery(pg->dev, profile, &pg->config);
	if (err)
		return err;
	err = pg_read_usual_cutoff(pg->dev, profile, &pg->config.gauge);
	if (err)
		return err;
	err = pg_read_board(pg, &pg->config);
	if (err)
		return err;
	if (!frontend->ops->configure)
		return 0;
	return frontend->ops->configure(frontend, profile, &pg->config);
}

/* The board's description is checked before any output moves. */
static int init_core(struct pg_device *pg)
{
	struct pg_profile *profile = kzalloc(sizeof(*profile), GFP_KERNEL);
	int err;

	if (!profile)
		return -ENOMEM;
	err = read_description(pg, profile);
	if (!err) {
		pg_manager_init(&pg->manager, profile, &pg->config);
		pg_manager_details(&pg->manager, &pg->details);
	}
	kfree(profile);
	return err;
}

/**
 * devm_pg_register() - start a gauge on a front end
 * @frontend: filled in but for its gauge; it must be device-managed too
 *
 * Return: 0, or a negative error after a message that names the cause.
 */
int devm_pg_register(struct pg_frontend *frontend)
{
	struct device *dev = frontend->dev;
	struct pg_device *pg;
	int err;

	pg = devm_kzalloc(dev, sizeof(*pg), GFP_KERNEL);
	if (!pg)
		return -ENOMEM;
	pg->dev = dev;
	pg->frontend = frontend;
	pg->has_supplier = device_property_present(dev, "power-supplies");
	mutex_init(&pg->lock);
	frontend->gauge = pg;
	dev_set_drvdata(dev, pg);

	err = choose_name(pg);
	if (err)
		return err;
	err = init_core(pg);
	if (err)
		return err;
	err = pg_work_init(pg);
	if (err)
		return err;
	err = pg_edges_get(pg);
	if (err)
		return err;
	err = pg_outputs_get(pg);
	if (err)
		return err;
	err = pg_edges_listen(pg);
	if (err)
		return err;
	return pg_start(pg);
}
EXPORT_SYMBOL_GPL(devm_pg_register);

MODULE_DESCRIPTION("Fuel gauge and charge manager for boards with no gauge chip");
MODULE_LICENSE("GPL");
