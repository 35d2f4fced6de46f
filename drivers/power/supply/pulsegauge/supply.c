// SPDX-License-Identifier: GPL-2.0-only
/* The battery and its input as power supplies. Every read is of the latest report. */
#include "pulsegauge.h"

static const enum power_supply_property basic_properties[] = {
	POWER_SUPPLY_PROP_STATUS,
	POWER_SUPPLY_PROP_PRESENT,
	POWER_SUPPLY_PROP_HEALTH,
	POWER_SUPPLY_PROP_TECHNOLOGY,
	POWER_SUPPLY_PROP_SCOPE,
	POWER_SUPPLY_PROP_MANUFACTURER,
	POWER_SUPPLY_PROP_MODEL_NAME,
	POWER_SUPPLY_PROP_CAPACITY,
	POWER_SUPPLY_PROP_CAPACITY_LEVEL,
	POWER_SUPPLY_PROP_CAPACITY_ERROR_MARGIN,
	POWER_SUPPLY_PROP_CAPACITY_ALERT_MIN,
	POWER_SUPPLY_PROP_VOLTAGE_NOW,
	POWER_SUPPLY_PROP_VOLTAGE_AVG,
	POWER_SUPPLY_PROP_VOLTAGE_OCV,
	POWER_SUPPLY_PROP_VOLTAGE_MIN_DESIGN,
	POWER_SUPPLY_PROP_VOLTAGE_MAX_DESIGN,
	POWER_SUPPLY_PROP_CHARGE_NOW,
	POWER_SUPPLY_PROP_CHARGE_FULL,
	POWER_SUPPLY_PROP_CHARGE_FULL_DESIGN,
	POWER_SUPPLY_PROP_CYCLE_COUNT,
	POWER_SUPPLY_PROP_TIME_TO_EMPTY_NOW,
	POWER_SUPPLY_PROP_TIME_TO_EMPTY_AVG,
	POWER_SUPPLY_PROP_TIME_TO_FULL_NOW,
	POWER_SUPPLY_PROP_TIME_TO_FULL_AVG,
};

static const enum power_supply_property energy_properties[] = {
	POWER_SUPPLY_PROP_ENERGY_NOW,
	POWER_SUPPLY_PROP_ENERGY_FULL,
	POWER_SUPPLY_PROP_ENERGY_FULL_DESIGN,
};

static const enum power_supply_property current_properties[] = {
	POWER_SUPPLY_PROP_CURRENT_NOW,
	POWER_SUPPLY_PROP_CURRENT_AVG,
	POWER_SUPPLY_PROP_POWER_NOW,
};

static const enum power_supply_property temperature_properties[] = {
	POWER_SUPPLY_PROP_TEMP,
};

static const enum power_supply_property switch_properties[] = {
	POWER_SUPPLY_PROP_CHARGE_CONTROL_START_THRESHOLD,
	POWER_SUPPLY_PROP_CHARGE_CONTROL_END_THRESHOLD,
	POWER_SUPPLY_PROP_CHARGE_BEHAVIOUR,
	POWER_SUPPLY_PROP_CHARGE_TYPE,
};

static const enum power_supply_property voltage_limit_properties[] = {
	POWER_SUPPLY_PROP_CONSTANT_CHARGE_VOLTAGE,
	POWER_SUPPLY_PROP_CONSTANT_CHARGE_VOLTAGE_MAX,
};

static const enum power_supply_property current_limit_properties[] = {
	POWER_SUPPLY_PROP_CONSTANT_CHARGE_CURRENT,
	POWER_SUPPLY_PROP_CONSTANT_CHARGE_CURRENT_MAX,
};

static const enum power_supply_property input_properties[] = {
	POWER_SUPPLY_PROP_ONLINE,
};

static const int statuses[] = {
	[PG_STATUS_UNKNOWN] = POWER_SUPPLY_STATUS_UNKNOWN,
	[PG_STATUS_CHARGING] = POWER_SUPPLY_STATUS_CHARGING,
	[PG_STATUS_DISCHARGING] = POWER_SUPPLY_STATUS_DISCHARGING,
	[PG_STATUS_NOT_CHARGING] = POWER_SUPPLY_STATUS_NOT_CHARGING,
	[PG_STATUS_FULL] = POWER_SUPPLY_STATUS_FULL,
};

static const int healths[] = {
	[PG_HEALTH_UNKNOWN] = POWER_SUPPLY_HEALTH_UNKNOWN,
	[PG_HEALTH_GOOD] = POWER_SUPPLY_HEALTH_GOOD,
	[PG_HEALTH_SENSOR_FAULT] = POWER_SUPPLY_HEALTH_UNSPEC_FAILURE,
	[PG_HEALTH_NO_BATTERY] = POWER_SUPPLY_HEALTH_NO_BATTERY,
	[PG_HEALTH_DEAD] = POWER_SUPPLY_HEALTH_DEAD,
	[PG_HEALTH_OVERVOLTAGE] = POWER_SUPPLY_HEALTH_OVERVOLTAGE,
	[PG_HEALTH_COLD] = POWER_SUPPLY_HEALTH_COLD,
	[PG_HEALTH_OVERHEAT] = POWER_SUPPLY_HEALTH_OVERHEAT,
	[PG_HEALTH_TIMER_EXPIRED] = POWER_SUPPLY_HEALTH_SAFETY_TIMER_EXPIRE,
	[PG_HEALTH_OVERCURRENT] = POWER_SUPPLY_HEALTH_OVERCURRENT,
};

static const int levels[] = {
	[PG_LEVEL_UNKNOWN] = POWER_SUPPLY_CAPACITY_LEVEL_UNKNOWN,
	[PG_LEVEL_CRITICAL] = POWER_SUPPLY_CAPACITY_LEVEL_CRITICAL,
	[PG_LEVEL_LOW] = POWER_SUPPLY_CAPACITY_LEVEL_LOW,
	[PG_LEVEL_NORMAL] = POWER_SUPPLY_CAPACITY_LEVEL_NORMAL,
	[PG_LEVEL_FULL] = POWER_SUPPLY_CAPACITY_LEVEL_FULL,
};

/* The ABI has no word for lead-acid or sodium-ion. Lithium titanate is a kind of lithium-ion. */
static const int technologies[] = {
	[PG_LI_ION] = POWER_SUPPLY_TECHNOLOGY_LION,
	[PG_LIFEPO4] = POWER_SUPPLY_TECHNOLOGY_LiFe,
	[PG_NIMH] = POWER_SUPPLY_TECHNOLOGY_NiMH,
	[PG_LTO] = POWER_SUPPLY_TECHNOLOGY_LION,
	[PG_LEAD_ACID] = POWER_SUPPLY_TECHNOLOGY_UNKNOWN,
	[PG_LIPO] = POWER_SUPPLY_TECHNOLOGY_LIPO,
	[PG_SODIUM_ION] = POWER_SUPPLY_TECHNOLOGY_UNKNOWN,
};

static const int charge_types[] = {
	[PG_CHARGE_OFF] = POWER_SUPPLY_CHARGE_TYPE_NONE,
	[PG_CHARGE_PRECHARGE] = POWER_SUPPLY_CHARGE_TYPE_TRICKLE,
	[PG_CHARGE_FAST] = POWER_SUPPLY_CHARGE_TYPE_FAST,
	[PG_CHARGE_TAPER] = POWER_SUPPLY_CHARGE_TYPE_STANDARD,
	[PG_CHARGE_TRICKLE] = POWER_SUPPLY_CHARGE_TYPE_TRICKLE,
	[PG_CHARGE_DONE] = POWER_SUPPLY_CHARGE_TYPE_NONE,
	[PG_CHARGE_FAULT] = POWER_SUPPLY_CHARGE_TYPE_NONE,
};

static const int behaviours[] = {
	[PG_BEHAVIOUR_AUTO] = POWER_SUPPLY_CHARGE_BEHAVIOUR_AUTO,
	[PG_BEHAVIOUR_INHIBIT] = POWER_SUPPLY_CHARGE_BEHAVIOUR_INHIBIT_CHARGE,
	[PG_BEHAVIOUR_DISCHARGE] = POWER_SUPPLY_CHARGE_BEHAVIOUR_FORCE_DISCHARGE,
};

static s64 to_micro(s64 nano)
{
	return div_s64(nano + (nano < 0 ? -500 : 500), 1000);
}

static s64 to_uah(s64 charge_nc)
{
	return to_micro(div_s64(charge_nc, PG_NAH_NC));
}

static int get_charger_value(const struct pg_device *pg, enum power_supply_property property,
			     s64 *value)
{
	const struct pg_user_limits limits = pg_manager_settings(&pg->manager).charge;
	const struct pg_details *details = &pg->details;

	switch (property) {
	case POWER_SUPPLY_PROP_CHARGE_CONTROL_START_THRESHOLD:
		*value = limits.start_percent;
		return 0;
	case POWER_SUPPLY_PROP_CHARGE_CONTROL_END_THRESHOLD:
		*value = limits.end_percent;
		return 0;
	case POWER_SUPPLY_PROP_CHARGE_BEHAVIOUR:
		*value = behaviours[limits.behaviour];
		return 0;
	case POWER_SUPPLY_PROP_CHARGE_TYPE:
		*value = charge_types[details->phase];
		return 0;
	case POWER_SUPPLY_PROP_CONSTANT_CHARGE_VOLTAGE:
		*value = details->charge_uv;
		return 0;
	case POWER_SUPPLY_PROP_CONSTANT_CHARGE_VOLTAGE_MAX:
		*value = details->charger.voltage_max_uv;
		return 0;
	case POWER_SUPPLY_PROP_CONSTANT_CHARGE_CURRENT:
		*value = to_micro(details->charge_na);
		return 0;
	case POWER_SUPPLY_PROP_CONSTANT_CHARGE_CURRENT_MAX:
		*value = to_micro(details->charger.current_max_na);
		return 0;
	default:
		return -EINVAL;
	}
}

static int get_value(const struct pg_device *pg, enum power_supply_property property, s64 *value)
{
	const struct pg_report *report = &pg->report;

	lockdep_assert_held(&pg->lock);
	switch (property) {
	case POWER_SUPPLY_PROP_STATUS:
		*value = statuses[report->status];
		return 0;
	case POWER_SUPPLY_PROP_PRESENT:
		*value = report->present;
		return 0;
	case POWER_SUPPLY_PROP_HEALTH:
		*value = healths[report->health];
		return 0;
	case POWER_SUPPLY_PROP_TECHNOLOGY:
		*value = technologies[report->chemistry];
		return 0;
	case POWER_SUPPLY_PROP_SCOPE:
		*value = POWER_SUPPLY_SCOPE_SYSTEM;
		return 0;
	case POWER_SUPPLY_PROP_CAPACITY:
		*value = report->capacity_percent;
		return 0;
	case POWER_SUPPLY_PROP_CAPACITY_LEVEL:
		*value = levels[report->level];
		return 0;
	case POWER_SUPPLY_PROP_CAPACITY_ERROR_MARGIN:
		*value = report->margin_percent;
		return 0;
	case POWER_SUPPLY_PROP_CAPACITY_ALERT_MIN:
		*value = pg->details.board.alert_percent;
		return 0;
	case POWER_SUPPLY_PROP_VOLTAGE_NOW:
		*value = report->voltage_now_uv;
		return 0;
	case POWER_SUPPLY_PROP_VOLTAGE_AVG:
		*value = report->voltage_avg_uv;
		return 0;
	case POWER_SUPPLY_PROP_VOLTAGE_OCV:
		*value = report->voltage_ocv_uv;
		return 0;
	case POWER_SUPPLY_PROP_VOLTAGE_MIN_DESIGN:
		*value = report->voltage_min_uv;
		return 0;
	case POWER_SUPPLY_PROP_VOLTAGE_MAX_DESIGN:
		*value = report->voltage_max_uv;
		return 0;
	case POWER_SUPPLY_PROP_CURRENT_NOW:
		*value = to_micro(report->current_now_na);
		return 0;
	case POWER_SUPPLY_PROP_CURRENT_AVG:
		*value = to_micro(report->current_avg_na);
		return 0;
	case POWER_SUPPLY_PROP_POWER_NOW:
		*value = to_micro(report->power_now_nw);
		return 0;
	case POWER_SUPPLY_PROP_CHARGE_NOW:
		*value = to_uah(report->charge_now_nc);
		return 0;
	case POWER_SUPPLY_PROP_CHARGE_FULL:
		*value = to_uah(report->charge_full_nc);
		return 0;
	case POWER_SUPPLY_PROP_CHARGE_FULL_DESIGN:
		*value = to_uah(report->charge_design_nc);
		return 0;
	case POWER_SUPPLY_PROP_ENERGY_NOW:
		*value = to_micro(report->energy_now_nwh);
		return 0;
	case POWER_SUPPLY_PROP_ENERGY_FULL:
		*value = to_micro(report->energy_full_nwh);
		return 0;
	case POWER_SUPPLY_PROP_ENERGY_FULL_DESIGN:
		*value = to_micro(report->energy_design_nwh);
		return 0;
	case POWER_SUPPLY_PROP_CYCLE_COUNT:
		*value = report->cycles;
		return 0;
	case POWER_SUPPLY_PROP_TIME_TO_EMPTY_NOW:
		*value = report->empty_in_sec;
		return 0;
	case POWER_SUPPLY_PROP_TIME_TO_EMPTY_AVG:
		*value = report->empty_in_avg_sec;
		return 0;
	case POWER_SUPPLY_PROP_TIME_TO_FULL_NOW:
		*value = report->full_in_sec;
		return 0;
	case POWER_SUPPLY_PROP_TIME_TO_FULL_AVG:
		*value = report->full_in_avg_sec;
		return 0;
	case POWER_SUPPLY_PROP_TEMP:
		/* Any other error would make older kernels drop the whole uevent. */
		*value = div_s64(report->temp_mdegc.value, 100);
		return pg_is_valid(report->temp_mdegc) ? 0 : -ENODATA;
	default:
		return get_charger_value(pg, property, value);
	}
}

static int battery_get_property(struct power_supply *psy, enum power_supply_property property,
				union power_supply_propval *val)
{
	struct pg_device *pg = power_supply_get_drvdata(psy);
	s64 value = 0;
	int err = 0;

	mutex_lock(&pg->lock);
	if (property == POWER_SUPPLY_PROP_MANUFACTURER) {
		val->strval = "pulsegauge";
	} else if (property == POWER_SUPPLY_PROP_MODEL_NAME) {
		val->strval = pg_chemistries[pg->report.chemistry].name;
	} else {
		err = get_value(pg, property, &value);
		val->intval = pg_clamp(value, S32_MIN, S32_MAX);
	}
	mutex_unlock(&pg->lock);
	return err;
}

static int set_behaviour(struct pg_device *pg, struct pg_user_limits *limits, int value)
{
	int count = pg->config.charger.switches_input ? ARRAY_SIZE(behaviours) :
		    PG_BEHAVIOUR_DISCHARGE;

	while (count--) {
		if (behaviours[count] == value) {
			limits->behaviour = count;
			pg_manager_request(&pg->manager, PG_REQUEST_CHARGE);
			return 0;
		}
	}
	return -EINVAL;
}

static int set_value(struct pg_device *pg, enum power_supply_property property, int value)
{
	struct pg_user_settings settings = pg_manager_settings(&pg->manager);
	const struct pg_charger_config *charger = &pg->details.charger;
	bool is_valid;

	lockdep_assert_held(&pg->lock);
	switch (property) {
	case POWER_SUPPLY_PROP_CAPACITY_ALERT_MIN:
		is_valid = value >= 0 && value <= PG_ALERT_MAX_PERCENT;
		settings.alert_percent = value;
		break;
	case POWER_SUPPLY_PROP_CHARGE_CONTROL_START_THRESHOLD:
		is_valid = value >= 0 && value <= 100;
		settings.charge.start_percent = value;
		break;
	case POWER_SUPPLY_PROP_CHARGE_CONTROL_END_THRESHOLD:
		is_valid = value >= 1 && value <= 100;
		settings.charge.end_percent = value;
		break;
	case POWER_SUPPLY_PROP_CHARGE_BEHAVIOUR:
		is_valid = !set_behaviour(pg, &settings.charge, value);
		break;
	case POWER_SUPPLY_PROP_CONSTANT_CHARGE_VOLTAGE:
		is_valid = value > max(charger->precharge_uv, pg->report.voltage_min_uv) &&
			   value <= charger->voltage_max_uv;
		settings.charge.voltage_uv = value;
		break;
	case POWER_SUPPLY_PROP_CONSTANT_CHARGE_CURRENT:
		is_valid = value >= 1 && value <= to_micro(charger->current_max_na);
		settings.charge.current_na = value * 1000LL;
		break;
	default:
		return -EINVAL;
	}
	if (!is_valid)
		return -EINVAL;
	pg_manager_set_settings(&pg->manager, &settings);
	return 0;
}

static int battery_set_property(struct power_supply *psy, enum power_supply_property property,
				const union power_supply_propval *val)
{
	struct pg_device *pg = power_supply_get_drvdata(psy);
	int err;

	mutex_lock(&pg->lock);
	err = set_value(pg, property, val->intval);
	mutex_unlock(&pg->lock);
	if (err)
		return err;

	pg_work_sync(pg, psy);
	return 0;
}

static int battery_is_writeable(struct power_supply *psy, enum power_supply_property property)
{
	switch (property) {
	case POWER_SUPPLY_PROP_CAPACITY_ALERT_MIN:
	case POWER_SUPPLY_PROP_CHARGE_CONTROL_START_THRESHOLD:
	case POWER_SUPPLY_PROP_CHARGE_CONTROL_END_THRESHOLD:
	case POWER_SUPPLY_PROP_CHARGE_BEHAVIOUR:
	case POWER_SUPPLY_PROP_CONSTANT_CHARGE_VOLTAGE:
	case POWER_SUPPLY_PROP_CONSTANT_CHARGE_CURRENT:
		return true;
	default:
		return false;
	}
}

/* A charger may announce much besides its plug, and that is no reason to drop a measurement. */
static void supplier_changed(struct power_supply *psy)
{
	struct pg_device *pg = power_supply_get_drvdata(psy);
	bool was_online;

	if (pg_senses_input(pg))
		return;
	mutex_lock(&pg->lock);
	was_online = pg->report.input_online;
	mutex_unlock(&pg->lock);
	if (was_online != (power_supply_am_i_supplied(psy) > 0))
		pg_notify(pg);
}

static int input_get_property(struct power_supply *psy, enum power_supply_property property,
			      union power_supply_propval *val)
{
	struct pg_device *pg = power_supply_get_drvdata(psy);

	mutex_lock(&pg->lock);
	val->intval = pg->report.input_online;
	mutex_unlock(&pg->lock);
	return 0;
}

static int register_input(struct pg_device *pg)
{
	struct power_supply_config config = {
		.drv_data = pg,
		.supplied_to = (char **)&pg->name,
		.num_supplicants = 1,
	};
	struct power_supply *input;

	pg->input_desc = (struct power_supply_desc) {
		.name = devm_kasprintf(pg->dev, GFP_KERNEL, "%s-input", pg->name),
		.type = POWER_SUPPLY_TYPE_MAINS,
		.properties = input_properties,
		.num_properties = ARRAY_SIZE(input_properties),
		.get_property = input_get_property,
	};
	if (!pg->input_desc.name)
		return -ENOMEM;

	input = devm_power_supply_register(pg->dev, &pg->input_desc, &config);
	if (IS_ERR(input))
		return dev_err_probe(pg->dev, PTR_ERR(input),
				     "cannot register %s; is label unique?\n", pg->input_desc.name);
	pg->input = input;
	return 0;
}

static void offer(struct pg_device *pg, const enum power_supply_property *properties, size_t size)
{
	memcpy(pg->properties + pg->battery_desc.num_properties, properties, size);
	pg->battery_desc.num_properties += size / sizeof(*properties);
}

/* A property that the board cannot back is absent. */
static void choose_properties(struct pg_device *pg)
{
	const struct pg_charger_config *charger = &pg->config.charger;

	offer(pg, basic_properties, sizeof(basic_properties));
	/* An int of microwatt hours ends at 2 kWh; upower then works from the charge. */
	if (to_micro(pg->report.energy_design_nwh) < S32_MAX / 5 * 4)
		offer(pg, energy_properties, sizeof(energy_properties));
	if (pg_has_current(pg) && !device_property_present(pg->dev, "pulsegauge,load-side-sensor"))
		offer(pg, current_properties, sizeof(current_properties));
	if (pg->frontend->can & PG_CAN_TEMPERATURE)
		offer(pg, temperature_properties, sizeof(temperature_properties));
	if (charger->kind)
		offer(pg, switch_properties, sizeof(switch_properties));
	if (charger->kind > PG_CHARGER_AUTONOMOUS)
		offer(pg, voltage_limit_properties, sizeof(voltage_limit_properties));
	if (charger->kind == PG_CHARGER_REGULATED ||
	    (charger->kind == PG_CHARGER_AUTONOMOUS &&
	     (pg->outputs.charge_pwm || pg->outputs.limits_current)))
		offer(pg, current_limit_properties, sizeof(current_limit_properties));
}

int pg_supply_register(struct pg_device *pg)
{
	static const struct attribute_group *groups[] = { &pg_value_group, &pg_blob_group, NULL };
	struct power_supply_config config = { .drv_data = pg, .attr_grp = groups };
	u8 offered = BIT(POWER_SUPPLY_CHARGE_BEHAVIOUR_AUTO) |
		     BIT(POWER_SUPPLY_CHARGE_BEHAVIOUR_INHIBIT_CHARGE);
	struct power_supply *battery;
	int err;

	err = pg_senses_input(pg) ? register_input(pg) : 0;
	if (err)
		return err;

	pg->battery_desc = (struct power_supply_desc) {
		.name = pg->name,
		.type = POWER_SUPPLY_TYPE_BATTERY,
		.properties = pg->properties,
		.get_property = battery_get_property,
		.set_property = battery_set_property,
		.property_is_writeable = battery_is_writeable,
		.external_power_changed = supplier_changed,
		.no_thermal = true,
	};
	choose_properties(pg);
	if (pg->config.charger.switches_input)
		offered |= BIT(POWER_SUPPLY_CHARGE_BEHAVIOUR_FORCE_DISCHARGE);
	pg_desc_set_behaviours(&pg->battery_desc, offered);
	pg_config_set_node(&config, pg->dev);

	battery = devm_power_supply_register(pg->dev, &pg->battery_desc, &config);
	if (IS_ERR(battery))
		return dev_err_probe(pg->dev, PTR_ERR(battery),
				     "cannot register %s; check label and power-supplies\n",
				     pg->name);
	pg->battery = battery;
	return 0;
}
