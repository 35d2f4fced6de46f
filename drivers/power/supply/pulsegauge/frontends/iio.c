// SPDX-License-Identifier: GPL-2.0-only
/* The front end for any ADC or power monitor that has an IIO driver. */
#include <linux/iio/consumer.h>
#include <linux/iio/types.h>
#include <linux/mod_devicetable.h>
#include <linux/platform_device.h>

#include "../frontend.h"
#include "../scale.h"

enum source { VOLTAGE, CURRENT, TEMPERATURE, INPUT_VOLTAGE, SOURCES };

/* @scale takes millionths of the channel's unit, which for a voltage are nanovolts. */
struct channel {
	struct iio_channel *iio;
	enum iio_chan_type type;
	struct pg_scale scale;
};

struct pg_iio {
	struct pg_frontend frontend;
	struct channel channels[SOURCES];
};

static const char *const source_names[SOURCES] = {
	"voltage", "current", "temperature", "input-voltage"
};

/* @value times a number in one of IIO's forms. */
static int apply_form(s64 *value, int form, int whole, int part)
{
	s64 unit = form == IIO_VAL_INT_PLUS_NANO ? 1000 * PG_MILLION : PG_MILLION;

	switch (form) {
	case IIO_VAL_INT:
		*value = pg_rescale(*value, whole, 1);
		return 0;
	case IIO_VAL_INT_PLUS_MICRO:
	case IIO_VAL_INT_PLUS_NANO:
		*value = pg_rescale(*value, pg_abs(whole) * unit + pg_abs(part),
				   whole < 0 || part < 0 ? -unit : unit);
		return 0;
	case IIO_VAL_FRACTIONAL:
		*value = pg_rescale(*value, whole, part);
		return 0;
	case IIO_VAL_FRACTIONAL_LOG2:
		*value = pg_rescale(*value, whole, 1LL << clamp(part, 0, 62));
		return 0;
	default:
		return form < 0 ? form : -EINVAL;
	}
}

/* IIO's own conversion ends in an int, which has neither the range nor the resolution. */
static int read_millionths(struct iio_channel *iio, s64 *value)
{
	int raw, whole = 0, part = 0, form, err;
	s64 offset = PG_MILLION;

	form = iio_read_channel_scale(iio, &whole, &part);
	err = form < 0 ? -EINVAL : iio_read_channel_raw(iio, &raw);
	if (err == -EINVAL) {
		err = iio_read_channel_processed(iio, &raw);
		*value = err < 0 ? 0 : raw * PG_MILLION;
		return min(err, 0);
	}
	if (err < 0)
		return err;

	*value = raw * PG_MILLION;
	err = iio_read_channel_offset(iio, &raw, &part);
	if (!apply_form(&offset, err, raw, part))
		*value += offset;
	form = iio_read_channel_scale(iio, &whole, &part);
	return apply_form(value, form, whole, part);
}

static struct pg_reading read_channel(const struct channel *channel)
{
	s64 value;

	if (!channel->iio)
		return (struct pg_reading) { PG_ABSENT };
	if (read_millionths(channel->iio, &value))
		return (struct pg_reading) { PG_FAILED };
	return pg_valid(pg_scale_apply(&channel->scale, value));
}

static void pg_iio_read(struct pg_frontend *frontend, bool counter_on, struct pg_readings *readings)
{
	const struct channel *channels = container_of(frontend, struct pg_iio, frontend)->channels;
	struct pg_sample *sample = &readings->sample;

	sample->voltage_uv = read_channel(&channels[VOLTAGE]);
	if (counter_on)
		sample->current_na = read_channel(&channels[CURRENT]);
	sample->temp_mdegc = read_channel(&channels[TEMPERATURE]);
	readings->input_uv = read_channel(&channels[INPUT_VOLTAGE]);
}

static int pg_iio_read_voltage(struct pg_frontend *frontend, s64 *voltage_uv)
{
	struct pg_iio *iio = container_of(frontend, struct pg_iio, frontend);
	struct pg_reading reading = read_channel(&iio->channels[VOLTAGE]);

	*voltage_uv = reading.value;
	return pg_is_valid(reading) ? 0 : -EIO;
}

static const struct pg_frontend_ops pg_iio_ops = {
	.read = pg_iio_read,
	.read_voltage = pg_iio_read_voltage,
};

static int get_channel(struct device *dev, enum source source, struct channel *channel)
{
	static const enum iio_chan_type own_types[SOURCES] = {
		IIO_VOLTAGE, IIO_CURRENT, IIO_TEMP, IIO_VOLTAGE
	};
	const char *name = source_names[source];
	struct iio_channel *iio;

	if (of_property_match_string(dev->of_node, "io-channel-names", name) < 0)
		return source != VOLTAGE ? 0 :
		       dev_err_probe(dev, -EINVAL, "io-channel-names must include \"voltage\"\n");

	iio = devm_iio_channel_get(dev, name);
	if (IS_ERR(iio))
		return dev_err_probe(dev, PTR_ERR(iio), "cannot get \"%s\" from io-channels\n",
				     name);
	if (iio_get_channel_type(iio, &channel->type) < 0 ||
	    (channel->type != own_types[source] && channel->type != IIO_VOLTAGE))
		return dev_err_probe(dev, -EINVAL,
				     "\"%s\" in io-channels measures something else\n", name);

	channel->iio = iio;
	return 0;
}

static int read_scales(struct device *dev, struct channel *channels)
{
	struct channel *amps = &channels[CURRENT], *temperature = &channels[TEMPERATURE];
	int err;

	err = pg_read_divider(dev, "pulsegauge,divider-ohms", &channels[VOLTAGE].scale) ?:
	      pg_read_divider(dev, "pulsegauge,input-divider-ohms", &channels[INPUT_VOLTAGE].scale);
	if (err)
		return err;

	temperature->scale = (struct pg_scale) { 0, 1, PG_MILLION };
	if (temperature->iio && temperature->type == IIO_VOLTAGE)
		err = pg_read_thermometer(dev, &temperature->scale);
	if (err || (amps->iio && amps->type == IIO_VOLTAGE))
		return err ?: pg_read_shunt(dev, &amps->scale);

	if (device_property_present(dev, "shunt-resistor-micro-ohms"))
		return dev_err_probe(dev, -EINVAL,
				     "shunt-resistor-micro-ohms needs a \"current\" channel that measures a voltage\n");
	amps->scale = (struct pg_scale) { 0, 1, 1 };
	if (device_property_present(dev, "pulsegauge,discharge-positive"))
		amps->scale.times = -1;
	return 0;
}

static int pg_iio_probe(struct platform_device *pdev)
{
	static const unsigned int capabilities[SOURCES] = {
		0, PG_CAN_CURRENT, PG_CAN_TEMPERATURE, PG_CAN_INPUT_VOLTAGE
	};
	struct device *dev = &pdev->dev;
	struct channel *channels;
	struct pg_iio *iio;
	int source, err;

	iio = devm_kzalloc(dev, sizeof(*iio), GFP_KERNEL);
	if (!iio)
		return -ENOMEM;
	iio->frontend = (struct pg_frontend) { .dev = dev, .ops = &pg_iio_ops };
	channels = iio->channels;

	for (source = 0; source < SOURCES; source++) {
		err = get_channel(dev, source, &channels[source]);
		if (err)
			return err;
		iio->frontend.can |= channels[source].iio ? capabilities[source] : 0;
	}

	return read_scales(dev, channels) ?: devm_pg_register(&iio->frontend);
}

static const struct of_device_id pg_iio_of_match[] = {
	{ .compatible = "pulsegauge,iio-gauge" },
	{ }
};
MODULE_DEVICE_TABLE(of, pg_iio_of_match);

static struct platform_driver pg_iio_driver = {
	.driver = {
		.name = "pulsegauge-iio",
		.of_match_table = pg_iio_of_match,
		.pm = pm_sleep_ptr(&pg_pm_ops),
	},
	.probe = pg_iio_probe,
};
module_platform_driver(pg_iio_driver);

MODULE_DESCRIPTION("pulsegauge front end for IIO channels");
MODULE_LICENSE("GPL");
PG_IMPORT_NS(IIO_CONSUMER);
