/* SPDX-License-Identifier: GPL-2.0-only */
/* What the rig needs beyond the driver's compat.h. Its Kbuild has the probes. */
#ifndef PULSEGAUGE_RIG_COMPAT_H
#define PULSEGAUGE_RIG_COMPAT_H

#include <linux/pwm.h>

#ifndef PG_HAVE_PWMCHIP_ALLOC
static inline struct pwm_chip *devm_pwmchip_alloc(struct device *dev, unsigned int count,
						  size_t size)
{
	struct pwm_chip *chip = devm_kzalloc(dev, sizeof(*chip), GFP_KERNEL);

	if (!chip)
		return ERR_PTR(-ENOMEM);
	chip->dev = dev;
	chip->npwm = count;
	return chip;
}

static inline struct device *pwmchip_parent(const struct pwm_chip *chip)
{
	return chip->dev;
}
#endif

#ifdef PG_HAVE_GPIO_SET_RESULT
#define rig_gpio_setter		int
#define rig_gpio_result(err)	(err)
#else
#define rig_gpio_setter		void
#define rig_gpio_result(err)	((void)(err))
#endif

#endif
