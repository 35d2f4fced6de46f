// SPDX-License-Identifier: GPL-2.0-only
/* What the power supply class has no property for, one value to a file, in gauge/. */
#include "pulsegauge.h"

#define SAVE_DUE_MAX_SEC	86400

enum feature {
	ALWAYS,
	CURRENT,
	COUNTER,
	EVENTS,
	PULSE,
	HARVEST,
	REGULATED,
	SWITCH,
	INPUT_SWITCH,
	UNKNOWN_CUTOFF,
};

/**
 * struct value - one file
 * @attr: its name and mode
 * @feature: what the board needs for it to exist
 * @number: gives its number, or %PG_UNKNOWN
 * @word: gives a word instead
 * @set: puts the written text into @settings
 * @request: what a written 1 asks for, if the file has no @set
 */
struct value {
	struct device_attribute attr;
	enum feature feature;
	s64 (*number)(const struct pg_device *pg);
	const char *(*word)(const struct pg_device *pg);
	int (*set)(struct pg_user_settings *settings, const char *text);
	enum pg_request request;
};

static ssize_t value_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const struct value *value = container_of(attr, struct value, attr);
	struct pg_device *pg = pg_from_kobj(&dev->kobj);
	const char *word = NULL;
	s64 number = 0;

	mutex_lock(&pg->lock);
	if (value->word)
		word = value->word(pg);
	else
		number = value->number(pg);
	mutex_unlock(&pg->lock);

	if (number == PG_UNKNOWN)
		return -ENODATA;
	return word ? sysfs_emit(buf, "%s\n", word) : sysfs_emit(buf, "%lld\n", number);
}

static int take_text(struct pg_device *pg, const struct value *value, const char *text)
{
	struct pg_user_settings settings = pg_manager_settings(&pg->manager);
	int err;

	lockdep_assert_held(&pg->lock);
	if (!value->set) {
		if (!sysfs_streq(text, "1"))
			return -EINVAL;
		pg_manager_request(&pg->manager, value->request);
		return 0;
	}
	err = value->set(&settings, text);
	if (err)
		return err;
	pg_manager_set_settings(&pg->manager, &settings);
	return 0;
}

static ssize_t value_store(struct device *dev, struct device_attribute *attr, const char *buf,
			   size_t count)
{
	struct pg_device *pg = pg_from_kobj(&dev->kobj);
	int err;

	mutex_lock(&pg->lock);
	err = take_text(pg, container_of(attr, struct value, attr), buf);
	mutex_unlock(&pg->lock);
	if (err)
		return err;

	pg_work_sync(pg, dev_get_drvdata(dev));
	return count;
}

static int parse_number(const char *text, s64 low, s64 high, s64 *number)
{
	return kstrtos64(text, 10, number) || *number < low || *number > high ? -EINVAL : 0;
}

#define FILE_OF(_name, _mode, _feature, ...)						\
	static struct value value_##_name = {						\
		.attr = __ATTR(_name, _mode, value_show, value_store),			\
		.feature = _feature, __VA_ARGS__					\
	}

#define NUMBER(_name, _feature, _expression)						\
	static s64 get_##_name(const struct pg_device *pg)				\
	{										\
		return _expression;							\
	}										\
	FILE_OF(_name, 0444, _feature, .number = get_##_name)

#define WORD(_name, _feature, _expression)						\
	static const char *get_##_name(const struct pg_device *pg)			\
	{										\
		return _expression;							\
	}										\
	FILE_OF(_name, 0444, _feature, .word = get_##_name)

#define SETTING(_name, _feature, _field, _low, _high)					\
	static s64 get_##_name(const struct pg_device *pg)				\
	{										\
		return pg_manager_settings(&pg->manager)._field;			\
	}										\
	static int set_##_name(struct pg_user_settings *settings, const char *text)	\
	{										\
		return parse_number(text, _low, _high, &settings->_field);		\
	}										\
	FILE_OF(_name, 0644, _feature, .number = get_##_name, .set = set_##_name)

static s64 when(bool is_known, s64 number)
{
	return is_known ? number : PG_UNKNOWN;
}

static s64 when_valid(struct pg_reading reading)
{
	return when(pg_is_valid(reading), reading.value);
}

static s64 to_nah(s64 charge_nc)
{
	return when(charge_nc != PG_UNKNOWN, div_s64(charge_nc, PG_NAH_NC));
}

static s64 get_current_gain(const struct pg_device *pg)
{
	return pg_manager_settings(&pg->manager).calibration.current_gain_ppm;
}

/* A negative gain corrects a reversed sensor. */
static int set_current_gain(struct pg_user_settings *settings, const char *text)
{
	s64 *gain_ppm = &settings->calibration.current_gain_ppm;
	int err = parse_number(text, -100 * PG_MILLION, 100 * PG_MILLION, gain_ppm);

	if (err)
		return err;
	return pg_abs(*gain_ppm) < PG_MILLION / 100 ? -EINVAL : 0;
}

NUMBER(soc_ppm, ALWAYS, pg->report.soc_ppm);
NUMBER(soc_margin_ppm, ALWAYS, pg->report.margin_ppm);
NUMBER(health_ppm, ALWAYS, pg->report.health_ppm);
WORD(wear, ALWAYS, pg_wear_names[pg->details.wear.verdict]);
NUMBER(label_capacity_nah, ALWAYS, to_nah(pg->details.wear.label_nc));
NUMBER(measured_capacity_nah, ALWAYS, to_nah(pg->details.wear.measured_nc ?: PG_UNKNOWN));
NUMBER(resistance_uohm, ALWAYS, pg->report.resistance_uohm);
NUMBER(usual_load_na, ALWAYS, when(pg->details.usual_load_na, pg->details.usual_load_na));
NUMBER(wakeups, ALWAYS, pg->steps);
WORD(method, ALWAYS, pg->details.method);
WORD(profile_origin, ALWAYS, pg_origin_names[pg->report.origin]);
NUMBER(capacity_error_ppm, ALWAYS, pg_manager_knowledge(&pg->manager).capacity_error_ppm);
NUMBER(curve_error_uv, ALWAYS, pg_manager_knowledge(&pg->manager).curve_error_uv);
WORD(family, ALWAYS, pg_manager_knowledge(&pg->manager).family);
WORD(learn_next, ALWAYS, pg_manager_knowledge(&pg->manager).next);
WORD(sensor_fault, ALWAYS, pg_sensor_fault_names[pg->report.sensor_fault]);
NUMBER(counted_nc, CURRENT, pg->details.counted_nc);
NUMBER(counted_time_us, CURRENT, pg->details.counted_time_us);
NUMBER(clipped_readings, CURRENT, pg->clipped_readings);
NUMBER(power_off_when_empty, ALWAYS, pg->config.supervisor.powers_off);
SETTING(restart_after_outage, ALWAYS, restart_after_outage, 0, 1);
FILE_OF(reset, 0200, ALWAYS, .request = PG_REQUEST_RESET);
NUMBER(sensed_voltage_uv, ALWAYS, when_valid(pg->details.sensed.voltage_uv));
NUMBER(sensed_current_na, CURRENT, when_valid(pg->details.current_na));
FILE_OF(current_gain_ppm, 0644, CURRENT, .number = get_current_gain, .set = set_current_gain);
SETTING(current_offset_na, CURRENT, calibration.current_offset_na, -10000 * PG_MILLION,
	10000 * PG_MILLION);
SETTING(voltage_gain_ppm, ALWAYS, calibration.voltage_gain_ppm, PG_VOLTAGE_GAIN_MIN_PPM,
	PG_VOLTAGE_GAIN_MAX_PPM);

static const char *const count_states[] = { "learning", "intermittent", "continuous" };

WORD(count_state, COUNTER, count_states[pg->details.count_state]);
NUMBER(count_duty_ppm, COUNTER, pg->details.count_duty_ppm);
NUMBER(count_sleep_na, EVENTS, pg->details.load.sleep_na);
NUMBER(count_sleep_error_na, EVENTS, pg->details.load.sleep_error_na);
NUMBER(count_event_nc, EVENTS, pg->details.load.event_nc);
NUMBER(count_event_error_nc, EVENTS, pg->details.load.event_error_nc);
SETTING(count_budget_ppm, EVENTS, count_budget_ppm, 1000, 200000);

static s64 when_measured(const struct pg_device *pg, s64 number)
{
	return when(pg->details.impedance.verdict == PG_VERDICT_GOOD, number);
}

FILE_OF(measure, 0200, PULSE, .request = PG_REQUEST_MEASURE);
WORD(pulse_verdict, PULSE, pg->details.pulse_verdict);
NUMBER(pulse_attempts, PULSE, pg->details.pulse_attempts);
NUMBER(pulse_resistance_uohm, PULSE, when_measured(pg, pg->details.impedance.dc_uohm));
NUMBER(pulse_ocv_uv, PULSE, when_measured(pg, pg->details.pulse_ocv_uv));
NUMBER(pulse_quality, PULSE, when_measured(pg, pg->details.impedance.quality));
SETTING(pulse_current_na, PULSE, pulse_current_na, 1, 100000 * PG_MILLION);
SETTING(pulse_budget_na, PULSE, pulse_budget_na, 1, U32_MAX);

static const char *get_charge_law(const struct pg_device *pg)
{
	return pg_law_names[pg_manager_settings(&pg->manager).law];
}

static int set_charge_law(struct pg_user_settings *settings, const char *text)
{
	int law = sysfs_match_string(pg_law_names, text);

	if (law < 0)
		return law;
	settings->law = law;
	return 0;
}

NUMBER(input_enabled, INPUT_SWITCH, pg->details.charge.input_on);
FILE_OF(charge_law, 0644, REGULATED, .word = get_charge_law, .set = set_charge_law);
NUMBER(harvested_nah, HARVEST, to_nah(pg->details.harvested_nc));
NUMBER(daily_balance_nah, HARVEST, to_nah(pg->details.daily_balance_nc));
NUMBER(forecast_empty_sec, HARVEST, pg->details.forecast_empty_sec);
NUMBER(enable_voltage_uv, ALWAYS, pg->details.supervisor.enable_uv);
NUMBER(restart_voltage_uv, ALWAYS, pg->details.supervisor.restart_uv);
NUMBER(restart_soc_ppm, ALWAYS, pg_round(pg->details.supervisor.restart_pct * (PG_MILLION / 100)));
NUMBER(load_enabled, SWITCH, pg->details.supervisor.gate.on);
SETTING(reserve_ppm, ALWAYS, reserve_ppm, 0, 500000);
SETTING(learned_cutoff_uv, UNKNOWN_CUTOFF, learned_cutoff_uv, 0, PG_CELLS_MAX * PG_CELL_MAX_UV);

static s64 get_save_due_sec(const struct pg_device *pg)
{
	return div_s64(max(pg->save_due_us - pg_now_us(), 0LL), PG_SECOND_US);
}

/* Each save writes this, so a uevent for the write would start the next save. */
static ssize_t save_due_sec_store(struct device *dev, struct device_attribute *attr,
				  const char *buf, size_t count)
{
	struct pg_device *pg = pg_from_kobj(&dev->kobj);
	s64 due_sec;

	if (parse_number(buf, 0, SAVE_DUE_MAX_SEC, &due_sec))
		return -EINVAL;
	mutex_lock(&pg->lock);
	pg->save_due_us = pg_now_us() + due_sec * PG_SECOND_US;
	mutex_unlock(&pg->lock);
	return count;
}

static struct value value_save_due_sec = {
	.attr = __ATTR(save_due_sec, 0644, value_show, save_due_sec_store),
	.number = get_save_due_sec,
};

static struct attribute *value_attrs[] = {
	&value_soc_ppm.attr.attr,
	&value_soc_margin_ppm.attr.attr,
	&value_health_ppm.attr.attr,
	&value_wear.attr.attr,
	&value_label_capacity_nah.attr.attr,
	&value_measured_capacity_nah.attr.attr,
	&value_resistance_uohm.attr.attr,
	&value_usual_load_na.attr.attr,
	&value_wakeups.attr.attr,
	&value_method.attr.attr,
	&value_profile_origin.attr.attr,
	&value_capacity_error_ppm.attr.attr,
	&value_curve_error_uv.attr.attr,
	&value_family.attr.attr,
	&value_learn_next.attr.attr,
	&value_sensor_fault.attr.attr,
	&value_counted_nc.attr.attr,
	&value_counted_time_us.attr.attr,
	&value_clipped_readings.attr.attr,
	&value_power_off_when_empty.attr.attr,
	&value_restart_after_outage.attr.attr,
	&value_reset.attr.attr,
	&value_save_due_sec.attr.attr,
	&value_sensed_voltage_uv.attr.attr,
	&value_sensed_current_na.attr.attr,
	&value_current_gain_ppm.attr.attr,
	&value_current_offset_na.attr.attr,
	&value_voltage_gain_ppm.attr.attr,
	&value_count_state.attr.attr,
	&value_count_duty_ppm.attr.attr,
	&value_count_sleep_na.attr.attr,
	&value_count_sleep_error_na.attr.attr,
	&value_count_event_nc.attr.attr,
	&value_count_event_error_nc.attr.attr,
	&value_count_budget_ppm.attr.attr,
	&value_measure.attr.attr,
	&value_pulse_verdict.attr.attr,
	&value_pulse_attempts.attr.attr,
	&value_pulse_resistance_uohm.attr.attr,
	&value_pulse_ocv_uv.attr.attr,
	&value_pulse_quality.attr.attr,
	&value_pulse_current_na.attr.attr,
	&value_pulse_budget_na.attr.attr,
	&value_charge_law.attr.attr,
	&value_harvested_nah.attr.attr,
	&value_daily_balance_nah.attr.attr,
	&value_forecast_empty_sec.attr.attr,
	&value_enable_voltage_uv.attr.attr,
	&value_restart_voltage_uv.attr.attr,
	&value_restart_soc_ppm.attr.attr,
	&value_load_enabled.attr.attr,
	&value_input_enabled.attr.attr,
	&value_reserve_ppm.attr.attr,
	&value_learned_cutoff_uv.attr.attr,
	NULL
};

static umode_t value_is_visible(struct kobject *kobj, struct attribute *attr, int index)
{
	const struct pg_device *pg = pg_from_kobj(kobj);
	const struct pg_config *config = &pg->config;
	const bool has[] = {
		[ALWAYS] = true,
		[CURRENT] = pg_has_current(pg),
		[COUNTER] = config->counter.kind,
		[EVENTS] = config->counter.events,
		[PULSE] = config->pulse.method,
		[HARVEST] = PG_HAS_CHARGER,
		[REGULATED] = config->charger.kind == PG_CHARGER_REGULATED,
		[SWITCH] = config->supervisor.has_switch,
		[INPUT_SWITCH] = config->charger.switches_input,
		[UNKNOWN_CUTOFF] = !device_property_present(pg->dev, "pulsegauge,cutoff-microvolt"),
	};

	return has[container_of(attr, struct value, attr.attr)->feature] ? attr->mode : 0;
}

const struct attribute_group pg_value_group = {
	.name = "gauge",
	.attrs = value_attrs,
	.is_visible = value_is_visible,
};
