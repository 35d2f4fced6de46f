// SPDX-License-Identifier: GPL-2.0-only
/* The front end that takes its readings from another power supply, such as a PMIC's. */
#include <linux/platform_device.h>

#include "../frontend.h"
#include "source_scope.h"

/* A control that another program has changed is put right within this many readings. */
#define REFRESH_READINGS	16

struct pg_source {
	struct pg_frontend frontend;
	struct power_supply *supply;
	int voltage;		/* these three are properties of @supply, or negative */
	int amps;
	int control;
	unsigned int readings;
	struct pg_reading status;	/* of @supply, at the last reading */
	int allows_charge;	/* 1 or 0, or negative while it is not known */
	bool has_charged;	/* it has been seen charging or full since it was last held back */
};

static struct pg_source *to_source(struct pg_frontend *frontend)
{
	return container_of(frontend, struct pg_source, frontend);
}

static bool has_property(const struct power_supply *supply, enum power_supply_property property)
{
	size_t i;

	for (i = 0; i < supply->desc->num_properties; i++)
		if (supply->desc->properties[i] == property)
			return true;
	return false;
}

static bool is_writeable(struct power_supply *supply, enum power_supply_property property)
{
	return has_property(supply, property) && supply->desc->property_is_writeable &&
	       supply->desc->property_is_writeable(supply, property) > 0;
}

static struct pg_reading read_property(struct pg_source *source, int property, s64 scale)
{
	union power_supply_propval value;

	if (property < 0 || !has_property(source->supply, property))
		return (struct pg_reading) { PG_ABSENT };
	if (power_supply_get_property(source->supply, property, &value))
		return (struct pg_reading) { PG_FAILED };
	return pg_valid(value.intval * scale);
}

/* Some chargers say Discharging whenever they are held back, whatever the input. */
static struct pg_reading read_online(struct pg_source *source)
{
	struct pg_reading status = source->status;

	if (!pg_is_valid(status) || status.value == POWER_SUPPLY_STATUS_UNKNOWN ||
	    (status.value == POWER_SUPPLY_STATUS_DISCHARGING && !source->allows_charge))
		return (struct pg_reading) { PG_ABSENT };
	return pg_valid(status.value != POWER_SUPPLY_STATUS_DISCHARGING);
}

static void read_status(struct pg_source *source)
{
	source->status = read_property(source, POWER_SUPPLY_PROP_STATUS, 1);
	if (!source->allows_charge)
		source->has_charged = false;
	else if (source->status.value == POWER_SUPPLY_STATUS_CHARGING ||
		 source->status.value == POWER_SUPPLY_STATUS_FULL)
		source->has_charged = true;
}

static void pg_source_read(struct pg_frontend *frontend, bool counter_on,
			   struct pg_readings *readings)
{
	struct pg_source *source = to_source(frontend);
	struct pg_sample *sample = &readings->sample;

	sample->voltage_uv = read_property(source, source->voltage, 1);
	if (counter_on)
		sample->current_na = read_property(source, source->amps, 1000);
	sample->temp_mdegc = read_property(source, POWER_SUPPLY_PROP_TEMP, 100);
	read_status(source);
	if (sample->input_online.state == PG_ABSENT &&
	    !device_property_present(frontend->dev, "power-supplies"))
		sample->input_online = read_online(source);
}

/* A charge that has ended may also read as Not charging, and must not be started over. */
static bool control_is_contradicted(struct pg_source *source, bool is_wanted)
{
	if (!pg_is_valid(source->status) || source->allows_charge != is_wanted)
		return false;
	if (!is_wanted)
		return source->status.value == POWER_SUPPLY_STATUS_CHARGING;
	return source->status.value == POWER_SUPPLY_STATUS_NOT_CHARGING && !source->has_charged;
}

static int set_control(struct pg_source *source, bool allows_charge)
{
	union power_supply_propval value;

	if (source->control == POWER_SUPPLY_PROP_STATUS)
		value.intval = allows_charge ? POWER_SUPPLY_STATUS_CHARGING :
					       POWER_SUPPLY_STATUS_NOT_CHARGING;
	else
		value.intval = allows_charge ? POWER_SUPPLY_CHARGE_BEHAVIOUR_AUTO :
					       POWER_SUPPLY_CHARGE_BEHAVIOUR_INHIBIT_CHARGE;
	return power_supply_set_property(source->supply, source->control, &value);
}

static void pg_source_apply(struct pg_frontend *frontend, const struct pg_decisions *decisions,
			    const struct pg_levels *levels)
{
	struct pg_source *source = to_source(frontend);
	bool is_wanted = decisions->charge.enabled;
	int err, tries = decisions->unwatched ? 4 : 1;

	if (source->control < 0 || (source->allows_charge == is_wanted && !decisions->unwatched &&
				    ++source->readings % REFRESH_READINGS))
		return;
	/*
	 * A driver that caches its register, as the AXP22x's does, skips a write of the value that
	 * it believes is there. If the chip never got that, only a change gets through to it.
	 */
	if (control_is_contradicted(source, is_wanted))
		set_control(source, !is_wanted);
	/* The next step repeats a failed write, but the last one before the driver goes has none. */
	do
		err = set_control(source, is_wanted);
	while (err && --tries);
	source->allows_charge = err ? -1 : is_wanted;
	if (err)
		dev_err_ratelimited(frontend->dev, "cannot set the charger: %d\n", err);
}

static const struct pg_frontend_ops pg_source_ops = {
	.read = pg_source_read,
	.apply = pg_source_apply,
};

static void put_supply(void *supply)
{
	power_supply_put(supply);
}

static struct power_supply *find_supply(struct device *dev)
{
	const char *name;

	if (device_property_present(dev, "pulsegauge,source"))
		return pg_supply_get_by_reference(dev, "pulsegauge,source");
	if (device_property_read_string(dev, "pulsegauge,source-name", &name))
		return ERR_PTR(-EINVAL);
	return power_supply_get_by_name(name);
}

/*
 * A supply must not be unregistered while it is held. The link makes the driver core
 * unbind this gauge before the source's driver, and bind it again after that.
 */
static int get_supply(struct device *dev, struct power_supply **found)
{
	struct power_supply *supply = find_supply(dev);
	struct device *owner;
	int err;

	if (IS_ERR(supply))
		return dev_err_probe(dev, -EINVAL,
				     "pulsegauge,source or pulsegauge,source-name must name a power supply\n");
	if (!supply)
		return dev_err_probe(dev, -EPROBE_DEFER, "its source has not appeared\n");
	err = devm_add_action_or_reset(dev, put_supply, supply);
	if (err)
		return err;

	*found = supply;
	owner = supply->dev.parent;
	if (supply->desc->type != POWER_SUPPLY_TYPE_BATTERY || !owner)
		return dev_err_probe(dev, -EINVAL, "%s is no battery of a device\n",
				     supply->desc->name);
	if (READ_ONCE(owner->links.status) != DL_DEV_DRIVER_BOUND)
		return dev_err_probe(dev, -EPROBE_DEFER, "its source is not ready\n");
	if (!device_link_add(dev, owner, DL_FLAG_AUTOPROBE_CONSUMER))
		return dev_err_probe(dev, -EINVAL, "cannot link to %s\n", supply->desc->name);
	return 0;
}

static int first_of(const struct power_supply *supply, int now, int mean)
{
	if (has_property(supply, now))
		return now;
	return has_property(supply, mean) ? mean : -1;
}

/* The CW2015's current is computed, and the AXP717's has an offset of some 450 mA. */
static bool has_true_current(struct device *dev, const struct power_supply *supply)
{
	return !device_property_present(dev, "pulsegauge,voltage-only") &&
	       strcmp(supply->desc->name, "cw2015-battery") &&
	       device_property_match_string(supply->dev.parent, "compatible",
					    "x-powers,axp717-battery-power-supply") < 0;
}

static int choose_control(struct power_supply *supply)
{
	if (is_writeable(supply, POWER_SUPPLY_PROP_CHARGE_BEHAVIOUR))
		return POWER_SUPPLY_PROP_CHARGE_BEHAVIOUR;
	return is_writeable(supply, POWER_SUPPLY_PROP_STATUS) ? POWER_SUPPLY_PROP_STATUS : -1;
}

static int pg_source_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct power_supply *supply;
	struct pg_source *source;
	int err;

	source = devm_kzalloc(dev, sizeof(*source), GFP_KERNEL);
	if (!source)
		return -ENOMEM;
	err = get_supply(dev, &source->supply);
	if (err)
		return err;

	supply = source->supply;
	source->voltage = first_of(supply, POWER_SUPPLY_PROP_VOLTAGE_NOW,
				   POWER_SUPPLY_PROP_VOLTAGE_AVG);
	if (source->voltage < 0)
		return dev_err_probe(dev, -EINVAL, "%s gives no voltage\n", supply->desc->name);
	source->amps = !has_true_current(dev, supply) ? -1 :
		       first_of(supply, POWER_SUPPLY_PROP_CURRENT_NOW, POWER_SUPPLY_PROP_CURRENT_AVG);
	source->control = choose_control(supply);
	source->allows_charge = -1;
	source->frontend = (struct pg_frontend) {
		.dev = dev,
		.ops = &pg_source_ops,
		.can = (source->amps >= 0 ? PG_CAN_CURRENT : 0) |
		       (has_property(supply, POWER_SUPPLY_PROP_TEMP) ? PG_CAN_TEMPERATURE : 0) |
		       (source->control >= 0 ? PG_CAN_INHIBIT : 0),
	};

	err = devm_pg_register(&source->frontend);
	if (err)
		return err;
	if (!has_property(supply, POWER_SUPPLY_PROP_SCOPE) && devm_pg_set_device_scope(dev, supply))
		dev_info(dev, "this kernel cannot take %s out of the desktop's total\n",
			 supply->desc->name);
	return 0;
}

static const struct of_device_id pg_source_of_match[] = {
	{ .compatible = "pulsegauge,source-gauge" },
	{ }
};
MODULE_DEVICE_TABLE(of, pg_source_of_match);

static struct platform_driver pg_source_driver = {
	.driver = {
		.name = "pulsegauge-source",
		.of_match_table = pg_source_of_match,
		.pm = pm_sleep_ptr(&pg_pm_ops),
	},
	.probe = pg_source_probe,
};
module_platform_driver(pg_source_driver);

MODULE_ALIAS("platform:pulsegauge-source");
MODULE_DESCRIPTION("pulsegauge front end for another power supply");
MODULE_LICENSE("GPL");
