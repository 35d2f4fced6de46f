// SPDX-License-Identifier: GPL-2.0-only
/* The rig's numbers, in debugfs and in the device tree's list of "name=value". */
#include <linux/debugfs.h>
#include <linux/property.h>
#include <linux/uaccess.h>
#include <linux/slab.h>

#include "rig.h"

#define BLOB_BYTES_MAX	(64 << 20)
#define SETTINGS_MAX	32

struct setting {
	const char *name;
	size_t offset;
	s64 (*get)(struct rig *rig);
	void (*set)(struct rig *rig, s64 value);
};

struct setting_file {
	struct rig *rig;
	const struct setting *setting;
};

static s64 get_soc(struct rig *rig)
{
	return rig_wiring_soc_ppm(&rig->wiring);
}

static void set_soc(struct rig *rig, s64 soc_ppm)
{
	sim_cell_set_soc(&rig->wiring.world.cell, soc_ppm);
}

static s64 get_voltage(struct rig *rig)
{
	return sim_world_voltage_uv(&rig->wiring.world);
}

static s64 get_rest(struct rig *rig)
{
	return sim_cell_rest_uv(&rig->wiring.world.cell) * rig->wiring.world.cells;
}

static s64 get_current_na(struct rig *rig)
{
	return rig_wiring_current_na(&rig->wiring);
}

static s64 get_resistance(struct rig *rig)
{
	return sim_cell_resistance_uohm(&rig->wiring.world.cell, SIM_SECOND) *
	       rig->wiring.world.cells;
}

static s64 get_charging(struct rig *rig)
{
	return rig->wiring.world.source.enabled && rig->wiring.world.source.setting_ppm;
}

static s64 get_monitor_on(struct rig *rig)
{
	return (rig->ina219.regs[0] & rig->ina226.regs[0] & 4) != 0;
}

static s64 get_protocol(struct rig *rig)
{
	return rig->mcu.logic.regs[PGC_REG_PROTOCOL];
}

static void set_protocol(struct rig *rig, s64 version)
{
	rig->mcu.logic.regs[PGC_REG_PROTOCOL] = version;
}

static s64 get_saves(struct rig *rig)
{
	return rig->mcu.logic.sequence;
}

static s64 get_left(struct rig *rig)
{
	const struct rig_wiring *wiring = &rig->wiring;

	return wiring->row_count ? wiring->row_count - 1 - wiring->row : 0;
}

static void set_panel(struct rig *rig, s64 open_uv)
{
	struct sim_source *source = &rig->wiring.world.source;

	sim_source_make_panel(source, open_uv, source->current_na);
}

static void set_reset(struct rig *rig, s64 unused)
{
	rig_monitors_reset(rig);
	if (rig->has_mcu)
		rig_mcu_reset(&rig->mcu);
}

#define OWN(field)	{ #field, offsetof(struct rig, field) }
#define WIRING(field)	{ #field, offsetof(struct rig, wiring.field) }
#define WORLD(field)	{ #field, offsetof(struct rig, wiring.world.field) }

static const struct setting settings[] = {
	{ "soc_ppm", .get = get_soc, .set = set_soc },
	{ "voltage_uv", .get = get_voltage },
	{ "rest_uv", .get = get_rest },
	{ "current_na", .get = get_current_na },
	{ "resistance_uohm", .get = get_resistance },
	{ "charging", .get = get_charging },
	{ "monitor_on", .get = get_monitor_on },
	{ "protocol", .get = get_protocol, .set = set_protocol },
	{ "eeprom_saves", .get = get_saves },
	{ "rows_left", .get = get_left },
	{ "panel_uv", .set = set_panel },
	{ "reset", .set = set_reset },
	OWN(bus_fault), OWN(fail_in), OWN(corrupt_every), OWN(transfer_us), OWN(transfers),
	OWN(bounces), OWN(storm_us), OWN(stuck_low), OWN(stuck_high), OWN(no_pull_up),
	OWN(clear_tied), OWN(ina219_address), OWN(tell_off), WIRING(divider_ppm),
	OWN(online_inverted), OWN(extra.writes), OWN(extra.cut_at_us), OWN(extra.weak_ppm),
	OWN(extra.no_cell), OWN(extra.sees_charge),
	WIRING(shunt_uohm), WIRING(amplifier_gain), WIRING(load_side), WIRING(forced_uv),
	WIRING(forced_mdegc), WIRING(capacitor_nf), WIRING(ammeter.offset), WIRING(ammeter.noise),
	WIRING(ammeter.gain_error_ppm), WIRING(voltmeter.noise), WIRING(voltmeter.gain_error_ppm),
	WORLD(time_us), WORLD(cells), WORLD(ambient_mdegc), WORLD(swing_mdegc), WORLD(leak_na),
	WORLD(pulse_na), WORLD(pulse_ppm), WORLD(switched_on), WORLD(host_na), WORLD(tick_nc),
	WORLD(tick_offset_na),
	WORLD(counter_on), WORLD(counter_on_us), WORLD(moved_nc), WORLD(supplied_nc),
	WORLD(reversed_nc), WORLD(highest_uv), WORLD(cell.fade_ppm), WORLD(cell.resistance_ppm),
	WORLD(load.base_na), WORLD(load.doubling_mdegc), WORLD(load.burst_na), WORLD(load.burst_us),
	WORLD(load.burst_period_us), WORLD(load.event_period_us), WORLD(load.event_random),
	WORLD(load.event_na), WORLD(load.event_us), WORLD(load.event_scatter_ppm),
	WORLD(load.event_growth_ppm), WORLD(source.kind), WORLD(source.current_na),
	WORLD(source.voltage_uv), WORLD(source.term_na), WORLD(source.strength_ppm),
	WORLD(source.sunny), WORLD(source.sway_period_us), WORLD(source.enabled),
	WORLD(source.setting_ppm), WORLD(source.connected),
};

static int setting_get(void *data, u64 *value)
{
	const struct setting_file *file = data;
	const struct setting *setting = file->setting;
	unsigned long flags = rig_enter(file->rig);

	if (setting->offset)
		*value = *(s64 *)((void *)file->rig + setting->offset);
	else
		*value = setting->get ? setting->get(file->rig) : 0;
	rig_leave(file->rig, flags);
	return 0;
}

static int setting_set(void *data, u64 value)
{
	const struct setting_file *file = data;
	const struct setting *setting = file->setting;
	unsigned long flags;

	if (!setting->offset && !setting->set)
		return -EPERM;
	flags = rig_enter(file->rig);
	if (setting->set)
		setting->set(file->rig, value);
	else
		*(s64 *)((void *)file->rig + setting->offset) = value;
	rig_leave(file->rig, flags);
	return 0;
}

DEFINE_DEBUGFS_ATTRIBUTE_SIGNED(setting_fops, setting_get, setting_set, "%lld\n");

static void free_blob(void *blob)
{
	kvfree(blob);
}

/* Both files that use this take their data in one write. It stays until the rig goes. */
static void *take_blob(struct rig *rig, const char __user *from, size_t size)
{
	void *blob = size && size <= BLOB_BYTES_MAX ? vmemdup_user(from, size) : ERR_PTR(-EFBIG);

	if (!IS_ERR(blob) && devm_add_action_or_reset(rig->dev, free_blob, blob))
		return ERR_PTR(-ENOMEM);
	return blob;
}

static ssize_t log_write(struct file *file, const char __user *from, size_t size, loff_t *offset)
{
	struct rig *rig = file->private_data;
	struct rig_row *rows = take_blob(rig, from, size);
	unsigned long flags;

	if (IS_ERR(rows))
		return PTR_ERR(rows);
	flags = rig_enter(rig);
	rig->wiring.rows = rows;
	rig->wiring.row_count = size / sizeof(*rows);
	rig->wiring.row = 0;
	rig->wiring.played_us = rig->wiring.world.time_us;
	rig_leave(rig, flags);
	return size;
}

static ssize_t shape_write(struct file *file, const char __user *from, size_t size, loff_t *offset)
{
	struct rig *rig = file->private_data;
	s64 *shape_nc = take_blob(rig, from, size);
	unsigned long flags;

	if (IS_ERR(shape_nc))
		return PTR_ERR(shape_nc);
	flags = rig_enter(rig);
	rig->wiring.world.load.shape_nc = shape_nc;
	rig->wiring.world.load.event_us = size / sizeof(*shape_nc) * 1000;
	rig_leave(rig, flags);
	return size;
}

static ssize_t chip_write(struct file *file, const char __user *from, size_t size, loff_t *offset)
{
	struct rig *rig = file->private_data;
	unsigned long flags;
	char name[32] = {};
	int err;

	if (size >= sizeof(name) || copy_from_user(name, from, size))
		return -EINVAL;
	flags = rig_enter(rig);
	err = rig_extra_choose(rig, name);
	rig_leave(rig, flags);
	return err ? err : size;
}

static const struct file_operations chip_fops = {
	.owner = THIS_MODULE,
	.open = simple_open,
	.write = chip_write,
};

static const struct file_operations log_fops = {
	.owner = THIS_MODULE,
	.open = simple_open,
	.write = log_write,
};

static const struct file_operations shape_fops = {
	.owner = THIS_MODULE,
	.open = simple_open,
	.write = shape_write,
};

static int apply_text(struct rig *rig, const char *text)
{
	size_t length = strcspn(text, "=");
	struct setting_file file = { rig };
	s64 value;

	for (file.setting = settings; file.setting < settings +
	     ARRAY_SIZE(settings); file.setting++)
		if (!strncmp(text, file.setting->name, length) && !file.setting->name[length] &&
		    text[length] && !kstrtos64(text + length + 1, 10, &value))
			return setting_set(&file, value);
	return dev_err_probe(rig->dev, -EINVAL, "cannot set %s\n", text);
}

static void remove_directory(void *directory)
{
	debugfs_remove_recursive(directory);
}

int rig_settings_init(struct rig *rig)
{
	const char *texts[SETTINGS_MAX];
	struct setting_file *files;
	struct dentry *directory;
	int count, err, i;

	count = device_property_read_string_array(rig->dev, "settings", texts, SETTINGS_MAX);
	for (i = 0; i < count; i++) {
		err = apply_text(rig, texts[i]);
		if (err)
			return err;
	}

	files = devm_kcalloc(rig->dev, ARRAY_SIZE(settings), sizeof(*files), GFP_KERNEL);
	if (!files)
		return -ENOMEM;
	directory = debugfs_create_dir(dev_name(rig->dev), NULL);
	for (i = 0; i < ARRAY_SIZE(settings); i++) {
		files[i] = (struct setting_file) { rig, &settings[i] };
		debugfs_create_file_unsafe(settings[i].name, 0600, directory, &files[i],
					   &setting_fops);
	}
	debugfs_create_file("chip", 0200, directory, rig, &chip_fops);
	debugfs_create_file("log", 0200, directory, rig, &log_fops);
	debugfs_create_file("shape", 0200, directory, rig, &shape_fops);
	return devm_add_action_or_reset(rig->dev, remove_directory, directory);
}
