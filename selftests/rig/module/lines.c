// SPDX-License-Identifier: GPL-2.0-only
/* The GPIO lines and their interrupts: an LTC4150, the wake-ups, and the switches. */
#include <linux/interrupt.h>
#include <linux/irq.h>
#include <linux/pinctrl/pinconf-generic.h>

#include "../../../drivers/power/supply/pulsegauge/compat.h"
#include "compat.h"
#include "rig.h"

static enum hrtimer_restart fire(struct hrtimer *timer)
{
	struct rig *rig = container_of(timer, struct rig, timer);
	unsigned long flags = rig_enter(rig), firing;
	int line, bounces = rig->bounces;

	if (rig->storm_us && !(rig->pending & rig->unmasked))
		rig->pending |= rig->rising | rig->falling;
	firing = rig->pending & rig->unmasked;
	rig->pending &= ~firing;
	rig_leave(rig, flags);

	for_each_set_bit(line, &firing, RIG_LINES)
		generic_handle_domain_irq(rig->gpio.irq.domain, line);
	while (firing & BIT(RIG_LINE_EVENT) && bounces-- > 0)
		generic_handle_domain_irq(rig->gpio.irq.domain, RIG_LINE_EVENT);
	return HRTIMER_NORESTART;
}

static int line_get(struct gpio_chip *chip, unsigned int line)
{
	struct rig *rig = gpiochip_get_data(chip);
	unsigned long flags = rig_enter(rig);
	int level;

	rig_lines_follow(rig, 0);
	level = test_bit(line, &rig->levels);
	rig_leave(rig, flags);
	return level;
}

static int line_output(struct gpio_chip *chip, unsigned int line, int level)
{
	struct rig *rig = gpiochip_get_data(chip);
	struct sim_world *world = &rig->wiring.world;
	unsigned long flags;

	if (BIT(line) & RIG_INPUTS)
		return -EINVAL;
	flags = rig_enter(rig);
	if (line == RIG_LINE_HOST_UP && !level && test_bit(line, &rig->levels))
		rig_x728_host_goes_down(rig);
	__assign_bit(line, &rig->levels, level);
	if (line == RIG_LINE_CLEAR || line == RIG_LINE_SHUTDOWN)
		rig->tick_latched &= level;
	if (line == RIG_LINE_SHUTDOWN)
		world->counter_on = level;
	else if (line == RIG_LINE_PULSE)
		world->pulse_ppm = level * SIM_PPM;
	else if (line == RIG_LINE_CHARGE || line == RIG_LINE_INHIBIT)
		world->source.enabled = level == (line == RIG_LINE_CHARGE);
	else if (line == RIG_LINE_INPUT)
		world->source.connected = level;
	else if (line == RIG_LINE_LOAD)
		world->switched_on = level;
	else if (line == RIG_LINE_CUT)
		rig_x728_set_cut_line(rig, level);
	rig_leave(rig, flags);
	return 0;
}

static rig_gpio_setter line_set(struct gpio_chip *chip, unsigned int line, int level)
{
	return rig_gpio_result(line_output(chip, line, level));
}

static int line_input(struct gpio_chip *chip, unsigned int line)
{
	/* The kernel lets an open-drain output go high by making it an input. */
	if (line == RIG_LINE_CLEAR)
		return line_output(chip, line, 1);
	return BIT(line) & RIG_INPUTS ? 0 : -EINVAL;
}

static int line_configure(struct gpio_chip *chip, unsigned int line, unsigned long config)
{
	struct rig *rig = gpiochip_get_data(chip);
	unsigned long flags;

	if (pinconf_to_config_param(config) != PIN_CONFIG_BIAS_PULL_UP)
		return -ENOTSUPP;
	flags = rig_enter(rig);
	__set_bit(line, &rig->pulled_up);
	rig_leave(rig, flags);
	return 0;
}

static int line_direction(struct gpio_chip *chip, unsigned int line)
{
	return BIT(line) & RIG_INPUTS ? GPIO_LINE_DIRECTION_IN : GPIO_LINE_DIRECTION_OUT;
}

/* These run under a raw lock, so they leave the rig's own alone and only nudge its timer. */
static struct rig *irq_rig(struct irq_data *data)
{
	return gpiochip_get_data(irq_data_get_irq_chip_data(data));
}

static void line_mask(struct irq_data *data)
{
	clear_bit(data->hwirq, &irq_rig(data)->unmasked);
	gpiochip_disable_irq(&irq_rig(data)->gpio, data->hwirq);
}

static void line_unmask(struct irq_data *data)
{
	struct rig *rig = irq_rig(data);

	gpiochip_enable_irq(&rig->gpio, data->hwirq);
	set_bit(data->hwirq, &rig->unmasked);
	hrtimer_start(&rig->timer, NSEC_PER_USEC, HRTIMER_MODE_REL);
}

static int line_set_type(struct irq_data *data, unsigned int type)
{
	assign_bit(data->hwirq, &irq_rig(data)->rising, type & IRQ_TYPE_EDGE_RISING);
	assign_bit(data->hwirq, &irq_rig(data)->falling, type & IRQ_TYPE_EDGE_FALLING);
	return type & IRQ_TYPE_LEVEL_MASK ? -EINVAL : 0;
}

static const struct irq_chip irq_chip = {
	.name = "pulsegauge-rig",
	.irq_mask = line_mask,
	.irq_unmask = line_unmask,
	.irq_set_type = line_set_type,
	.flags = IRQCHIP_IMMUTABLE | IRQCHIP_SKIP_SET_WAKE,
	GPIOCHIP_IRQ_RESOURCE_HELPERS,
};

static void stop_timer(void *data)
{
	struct rig *rig = data;

	hrtimer_cancel(&rig->timer);
}

int rig_lines_init(struct rig *rig)
{
	struct gpio_chip *chip = &rig->gpio;
	int err;

	hrtimer_setup(&rig->timer, fire, CLOCK_BOOTTIME, HRTIMER_MODE_REL);
	chip->label = dev_name(rig->dev);
	chip->parent = rig->dev;
	chip->owner = THIS_MODULE;
	chip->base = -1;
	chip->ngpio = RIG_LINES;
	chip->get = line_get;
	chip->set = line_set;
	chip->direction_input = line_input;
	chip->direction_output = line_output;
	chip->get_direction = line_direction;
	chip->set_config = line_configure;
	gpio_irq_chip_set_chip(&chip->irq, &irq_chip);
	chip->irq.handler = handle_simple_irq;
	err = devm_add_action_or_reset(rig->dev, stop_timer, rig);
	if (err)
		return err;
	return devm_gpiochip_add_data(rig->dev, chip, rig);
}
