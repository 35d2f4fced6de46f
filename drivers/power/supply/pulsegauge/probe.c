// SPDX-License-Identifier: GPL-2.0-only
/*
 * pulsegauge: a fuel gauge and charge manager for boards with no gauge chip.
 *
 * All estimation and policy is in core/, which knows nothing of the kernel. The
 * files beside this one describe the board to it, feed it readings from a front
 * end, and apply its decisions.
 */
#include <linux/ctype.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "pulsegauge.h"

#define LABEL_MAX	32

static int choose_name(struct pg_device *pg)
{
	const char *label, *at;

	if (!device_property_present(pg->dev, "label")) {
		pg->name = devm_kasprintf(pg->dev, GFP_KERNEL, "pulsegauge-%s", dev_name(pg->dev));
		return pg->name ? 0 : -ENOMEM;
	}
	if (device_property_read_string(pg->dev, "label", &label))
		label = "";

	/* It names a directory in sysfs, and another where the state is saved. */
	for (at = label; isalnum(*at) || (at > label && *at && strchr("-_.", *at)); at++)
		;
	if (*at || at == label || at - label > LABEL_MAX)
		return dev_err_probe(pg->dev, -EINVAL,
				     "label must be 1 to %d letters, digits, '-', '_' or '.'\n",
				     LABEL_MAX);
	pg->name = label;
	return 0;
}

static int read_description(struct pg_device *pg, struct pg_profile *profile)
{
	struct pg_frontend *frontend = pg->frontend;
	int err;

	pg->config.gauge.offset_error_na = frontend->offset_error_na;
	err = pg_read_battery(pg->dev, profile, &pg->config);
	if (err)
		return err;
	err = pg_read_usual_cutoff(pg->dev, profile, &pg->config.gauge);
	if (err)
		return err;
	err = pg_read_board(pg, &pg->config);
	if (err)
		return err;
	if (!frontend->ops->configure)
		return 0;
	return frontend->ops->configure(frontend, profile, &pg->config);
}

/* The gauge itself fits too, unless debugging makes the kernel's locks larger. */
static_assert(sizeof(struct pg_estimator_store) <= SZ_16K &&
	      sizeof(struct pg_hypothesis_block) <= SZ_16K);

static void free_piece(void *piece)
{
	kfree(piece);
}

/* devm_kzalloc() adds a header, which would take these pieces past 16 KiB. */
static void *allocate_piece(struct device *dev, size_t size)
{
	void *piece = kzalloc(size, GFP_KERNEL);

	return piece && !devm_add_action_or_reset(dev, free_piece, piece) ? piece : NULL;
}

static int allocate_memory(struct pg_device *pg, struct pg_memory *memory)
{
	int i;

	memory->store = allocate_piece(pg->dev, sizeof(*memory->store));
	if (!memory->store)
		return -ENOMEM;
	for (i = 0; i < PG_HYPOTHESIS_BLOCKS && pg_has_current(pg); i++) {
		memory->blocks[i] = allocate_piece(pg->dev, sizeof(*memory->blocks[i]));
		if (!memory->blocks[i])
			return -ENOMEM;
	}
	if (!pg->config.pulse.method)
		return 0;
	pg->capture_uv = devm_kcalloc(pg->dev, PG_PULSE_SAMPLES, sizeof(*pg->capture_uv),
				      GFP_KERNEL);
	return pg->capture_uv ? 0 : -ENOMEM;
}

/* The board's description is checked before any output moves. */
static int init_core(struct pg_device *pg)
{
	struct pg_profile *profile = kzalloc(sizeof(*profile), GFP_KERNEL);
	struct pg_memory memory = {};
	int err;

	if (!profile)
		return -ENOMEM;
	err = read_description(pg, profile);
	if (!err)
		err = allocate_memory(pg, &memory);
	if (!err) {
		pg_manager_init(&pg->manager, &memory, profile, &pg->config);
		pg_manager_details(&pg->manager, &pg->details);
	}
	kfree(profile);
	return err;
}

/**
 * devm_pg_register() - start a gauge on a front end
 * @frontend: filled in but for its gauge; it must be device-managed too
 *
 * Return: 0, or a negative error after a message that names the cause.
 */
int devm_pg_register(struct pg_frontend *frontend)
{
	struct device *dev = frontend->dev;
	struct pg_device *pg;
	int err;

	pg = allocate_piece(dev, sizeof(*pg));
	if (!pg)
		return -ENOMEM;
	pg->dev = dev;
	pg->frontend = frontend;
	pg->has_supplier = device_property_present(dev, "power-supplies");
	mutex_init(&pg->lock);
	frontend->gauge = pg;
	dev_set_drvdata(dev, pg);

	err = choose_name(pg);
	if (err)
		return err;
	err = init_core(pg);
	if (err)
		return err;
	err = pg_work_init(pg, pg_step);
	if (err)
		return err;
	err = pg_edges_get(pg);
	if (err)
		return err;
	err = pg_outputs_get(pg);
	if (err)
		return err;
	err = pg_edges_listen(pg);
	if (err)
		return err;
	err = pg_start(pg);
	if (err)
		return err;
	return pg_power_off_register(pg);
}
EXPORT_SYMBOL_GPL(devm_pg_register);

MODULE_DESCRIPTION("Fuel gauge and charge manager for boards with no gauge chip");
MODULE_LICENSE("GPL");
