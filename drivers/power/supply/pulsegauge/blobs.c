// SPDX-License-Identifier: GPL-2.0-only
/* What is more than one value: the profile, the learned state, and the last measurement. */
#include <linux/slab.h>

#include "core/manager.h"
#include "pulsegauge.h"

#define TEXT_BYTES_MAX	8192

/* @fill runs under the lock, and returns how much of its @room it has used. */
static ssize_t read_filled(struct kobject *kobj, char *buf, loff_t offset, size_t count,
			   size_t room, size_t (*fill)(const struct pg_device *pg, u8 *out))
{
	struct pg_device *pg = pg_from_kobj(kobj);
	u8 *out = kmalloc(room, GFP_KERNEL);
	ssize_t result;
	size_t size;

	if (!out)
		return -ENOMEM;
	mutex_lock(&pg->lock);
	size = fill(pg, out);
	mutex_unlock(&pg->lock);

	result = memory_read_from_buffer(buf, count, &offset, out, size);
	kfree(out);
	return result;
}

static ssize_t finish_write(struct kobject *kobj, const char *what, const char *fault, size_t count)
{
	struct pg_device *pg = pg_from_kobj(kobj);

	if (fault) {
		dev_warn_ratelimited(pg->dev, "the %s is refused: %s\n", what, fault);
		return -EINVAL;
	}
	pg_work_sync(pg, dev_get_drvdata(kobj_to_dev(kobj)));
	return count;
}

static size_t fill_profile(const struct pg_device *pg, u8 *out)
{
	return pg_profile_encode(pg_manager_profile(&pg->manager), out);
}

static ssize_t profile_read(struct file *file, struct kobject *kobj, pg_bin_attribute *attr,
			    char *buf, loff_t offset, size_t count)
{
	return read_filled(kobj, buf, offset, count, PG_PROFILE_BYTES_MAX, fill_profile);
}

static ssize_t profile_write(struct file *file, struct kobject *kobj, pg_bin_attribute *attr,
			     char *buf, loff_t offset, size_t count)
{
	struct pg_profile *profile = kmalloc(sizeof(*profile), GFP_KERNEL);
	struct pg_device *pg = pg_from_kobj(kobj);
	const char *fault;

	if (!profile)
		return -ENOMEM;
	fault = offset ? "it must come in one write" : pg_profile_decode(profile, buf, count);

	mutex_lock(&pg->lock);
	if (!fault)
		fault = pg_manager_set_profile(&pg->manager, profile);
	mutex_unlock(&pg->lock);
	kfree(profile);
	return finish_write(kobj, "profile", fault, count);
}

static ssize_t learned_profile_read(struct file *file, struct kobject *kobj,
				    pg_bin_attribute *attr, char *buf, loff_t offset, size_t count)
{
	struct pg_device *pg = pg_from_kobj(kobj);
	struct {
		struct pg_profile profile;
		u8 bytes[PG_PROFILE_BYTES_MAX];
	} *learned = kmalloc(sizeof(*learned), GFP_KERNEL);
	ssize_t result;

	if (!learned)
		return -ENOMEM;
	mutex_lock(&pg->lock);
	pg_manager_learned_profile(&pg->manager, &learned->profile);
	mutex_unlock(&pg->lock);

	result = memory_read_from_buffer(buf, count, &offset, learned->bytes,
					 pg_profile_encode(&learned->profile, learned->bytes));
	kfree(learned);
	return result;
}

static size_t fill_state(const struct pg_device *pg, u8 *out)
{
	return pg_state_encode(&pg->manager, out);
}

static ssize_t state_read(struct file *file, struct kobject *kobj, pg_bin_attribute *attr,
			  char *buf, loff_t offset, size_t count)
{
	return read_filled(kobj, buf, offset, count, PG_STATE_BYTES_MAX, fill_state);
}

static ssize_t state_write(struct file *file, struct kobject *kobj, pg_bin_attribute *attr,
			   char *buf, loff_t offset, size_t count)
{
	struct pg_device *pg = pg_from_kobj(kobj);
	const char *fault;

	mutex_lock(&pg->lock);
	fault = offset ? "it must come in one write" : pg_state_restore(&pg->manager, buf, count);
	mutex_unlock(&pg->lock);
	return finish_write(kobj, "state", fault, count);
}

static size_t fill_capture(const struct pg_device *pg, u8 *out)
{
	const struct pg_capture *capture = &pg->capture;
	size_t size;
	int i;

	if (!capture->count)
		return 0;
	size = scnprintf(out, TEXT_BYTES_MAX,
			 "# period_us=%lld low_na=%lld high_na=%lld\ntime_us,voltage_uv\n",
			 capture->period_us, capture->low_na, capture->high_na);
	for (i = 0; i < capture->count; i++)
		size += scnprintf(out + size, TEXT_BYTES_MAX - size, "%lld,%d\n",
				  div_s64(pg_mul(capture->period_us * capture->periods,
						 PG_FIX(i) + capture->delay), capture->count),
				  capture->voltage_uv[i]);
	return size;
}

static ssize_t capture_read(struct file *file, struct kobject *kobj, pg_bin_attribute *attr,
			    char *buf, loff_t offset, size_t count)
{
	return read_filled(kobj, buf, offset, count, TEXT_BYTES_MAX, fill_capture);
}

static size_t fill_spectrum(const struct pg_device *pg, u8 *out)
{
	const struct pg_impedance *good = &pg->details.impedance;
	size_t size;
	int n;

	if (!good->harmonics)
		return 0;
	size = scnprintf(out, TEXT_BYTES_MAX, "frequency_uhz,real_uohm,imag_uohm\n");
	for (n = 0; n < good->harmonics; n++)
		size += scnprintf(out + size, TEXT_BYTES_MAX - size, "%lld,%lld,%lld\n",
				  div64_s64((2 * n + 1) * PG_MILLION * PG_SECOND_US,
					    good->period_us),
				  good->spectrum_uohm[n].re, good->spectrum_uohm[n].im);
	return size;
}

static ssize_t spectrum_read(struct file *file, struct kobject *kobj, pg_bin_attribute *attr,
			     char *buf, loff_t offset, size_t count)
{
	return read_filled(kobj, buf, offset, count, TEXT_BYTES_MAX, fill_spectrum);
}

static BIN_ATTR_RW(profile, 0);
static BIN_ATTR_RO(learned_profile, 0);
static BIN_ATTR_RW(state, 0);
static BIN_ATTR_RO(capture, 0);
static BIN_ATTR_RO(spectrum, 0);

static pg_bin_attribute *blob_attrs[] = {
	&bin_attr_profile,
	&bin_attr_learned_profile,
	&bin_attr_state,
	&bin_attr_capture,
	&bin_attr_spectrum,
	NULL
};

const struct attribute_group pg_blob_group = {
	.name = "data",
	.bin_attrs = blob_attrs,
};
