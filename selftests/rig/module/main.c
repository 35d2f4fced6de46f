// SPDX-License-Identifier: GPL-2.0-only
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/of_platform.h>
#include <linux/property.h>

#include "rig.h"

static int rig_probe(struct platform_device *pdev)
{
	const struct sim_cell_kind *kind;
	struct device *dev = &pdev->dev;
	u32 capacity_uah = 0, cells = 1;
	const char *name = "li-ion";
	struct rig *rig;
	int err;

	device_property_read_string(dev, "cell", &name);
	device_property_read_u32(dev, "capacity-microamp-hours", &capacity_uah);
	device_property_read_u32(dev, "cells", &cells);
	kind = sim_cell_kind(name);
	if (!kind || !capacity_uah || !cells)
		return dev_err_probe(dev, -EINVAL,
				     "cell, cells or capacity-microamp-hours is wrong\n");

	rig = devm_kzalloc(dev, sizeof(*rig), GFP_KERNEL);
	if (!rig)
		return -ENOMEM;
	rig->dev = dev;
	rig->origin_us = ktime_to_us(ktime_get_boottime());
	spin_lock_init(&rig->lock);
	platform_set_drvdata(pdev, rig);
	rig_wiring_init(&rig->wiring, kind, capacity_uah * (SIM_MAH / 1000), cells);
	rig_monitors_reset(rig);
	rig->has_mcu = device_property_present(dev, "has-companion");
	if (rig->has_mcu)
		rig_mcu_init(&rig->mcu, &rig->wiring);

	if (!device_property_read_string(dev, "chip", &name) && rig_extra_choose(rig, name))
		return dev_err_probe(dev, -EINVAL, "there is no chip %s\n", name);

	err = rig_lines_init(rig);
	if (err)
		return err;
	err = rig_settings_init(rig);
	if (err)
		return err;
	err = rig_outputs_init(rig);
	if (err)
		return err;
	err = rig_bus_init(rig);
	if (err)
		return err;
	err = rig_ending_init(rig);
	if (err)
		return err;
	return devm_of_platform_populate(dev);
}

static int set_asleep(struct device *dev, bool asleep)
{
	struct rig *rig = dev_get_drvdata(dev);
	unsigned long flags = rig_enter(rig);

	rig->wiring.world.host_asleep = asleep;
	rig_leave(rig, flags);
	return 0;
}

static int rig_suspend(struct device *dev)
{
	struct rig *rig = dev_get_drvdata(dev);

	/* As the STM32's driver does, it expects each consumer to have disabled its PWM. */
	if (rig->pwms_enabled)
		return -EBUSY;
	return set_asleep(dev, true);
}

static int rig_resume(struct device *dev)
{
	return set_asleep(dev, false);
}

static DEFINE_SIMPLE_DEV_PM_OPS(rig_pm_ops, rig_suspend, rig_resume);

static const struct of_device_id rig_of_match[] = {
	{ .compatible = "pulsegauge,rig" },
	{ }
};
MODULE_DEVICE_TABLE(of, rig_of_match);

static struct platform_driver rig_driver = {
	.driver = {
		.name = "pulsegauge-rig",
		.of_match_table = rig_of_match,
		.pm = pm_sleep_ptr(&rig_pm_ops),
	},
	.probe = rig_probe,
	.shutdown = rig_tell_levels,
};

static struct platform_driver *const drivers[] = { &rig_stand_in_driver, &rig_driver };

static int __init rig_init(void)
{
	return platform_register_drivers(drivers, ARRAY_SIZE(drivers));
}
module_init(rig_init);

static void __exit rig_exit(void)
{
	platform_unregister_drivers(drivers, ARRAY_SIZE(drivers));
}
module_exit(rig_exit);

MODULE_DESCRIPTION("Simulated battery and chips for pulsegauge's tests");
MODULE_LICENSE("GPL");
