/* SPDX-License-Identifier: GPL-2.0-only */
/* Makes older kernels look like the newest. compat.mk finds out what they lack. */
#ifndef PG_COMPAT_H
#define PG_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/power_supply.h>
#include <linux/property.h>
#include <linux/pwm.h>

#ifndef PG_HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

#ifdef PG_HAVE_CONST_BIN_ATTR
#define pg_bin_attribute	const struct bin_attribute
#else
#define pg_bin_attribute	struct bin_attribute
#endif

static inline void pg_desc_set_behaviours(struct power_supply_desc *desc, u8 behaviours)
{
#ifdef PG_HAVE_CHARGE_BEHAVIOURS
	desc->charge_behaviours = behaviours;
#endif
}

static inline void pg_config_set_node(struct power_supply_config *config, struct device *dev)
{
#ifdef PG_HAVE_PSY_OF_NODE
	config->of_node = dev->of_node;
#else
	config->fwnode = dev_fwnode(dev);
#endif
}

#ifdef PG_HAVE_I2C_PROBE_ID
#define pg_i2c_probe	probe_new
#else
#define pg_i2c_probe	probe
#endif

#ifndef PG_HAVE_PWM_MIGHT_SLEEP
#define pwm_apply_might_sleep	pwm_apply_state
#endif

#ifdef PG_HAVE_BARE_NAMESPACE
#define PG_IMPORT_NS(name)	MODULE_IMPORT_NS(name)
#else
#define PG_IMPORT_NS(name)	MODULE_IMPORT_NS(#name)
#endif

#endif
