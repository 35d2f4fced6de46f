// SPDX-License-Identifier: GPL-2.0-only
#include "rig.h"

#define CONVERSION_US	10000

int rig_extra_choose(struct rig *rig, const char *name)
{
	static const struct rig_model *const lists[] = {
		rig_ups_models, rig_pmic_models, rig_monitor_models, rig_bystander_models
	};
	const struct rig_model *model;
	int i;

	for (i = 0; i < ARRAY_SIZE(lists); i++) {
		for (model = lists[i]; model->name; model++) {
			if (!sysfs_streq(name, model->name))
				continue;
			memset(&rig->extra, 0, sizeof(rig->extra));
			rig->extra.model = model;
			rig->wiring.world.source.enabled = true;
			rig->wiring.world.switched_on = true;
			if (model->reset)
				model->reset(rig, rig->extra.regs);
			return 0;
		}
	}
	return -EINVAL;
}

void rig_extra_serve(struct rig *rig, struct i2c_msg *message)
{
	struct rig_extra *chip = &rig->extra;
	const struct rig_model *model = chip->model;
	bool is_read = message->flags & I2C_M_RD;
	int i;

	if (!is_read && message->len) {
		chip->pointer = message->buf[0];
		chip->writes += message->len - 1;
	}
	if (!is_read && message->len > 1)
		chip->converts_us = 0;
	if (model->serve) {
		model->serve(rig, message);
		return;
	}
	if (is_read && model->measure &&
	    (model->is_on_demand || rig->wiring.world.time_us >= chip->converts_us)) {
		model->measure(rig, chip->regs);
		chip->converts_us = rig->wiring.world.time_us + CONVERSION_US;
	}
	for (i = !is_read; i < message->len; i++) {
		if (is_read)
			message->buf[i] = chip->regs[chip->pointer];
		else if (model->write)
			model->write(rig, chip->regs, chip->pointer, message->buf[i]);
		chip->pointer += !model->is_stepless;
	}
}

/* A Raspberry Pi lets go of its pins as it powers off. */
void rig_extra_halt(struct rig *rig)
{
	struct rig_extra *chip = &rig->extra;

	chip->is_halted = true;
	if (test_and_clear_bit(RIG_LINE_HOST_UP, &rig->levels))
		rig_x728_host_goes_down(rig);
	if (chip->model && chip->model->halt)
		chip->model->halt(rig);
}

void rig_extra_run(struct rig *rig)
{
	struct sim_world *world = &rig->wiring.world;
	struct rig_extra *chip = &rig->extra;
	bool is_plugged = rig_is_plugged(rig);

	if (chip->model && chip->model->run)
		chip->model->run(rig, chip->regs);
	if (chip->cut_at_us && world->time_us >= chip->cut_at_us) {
		chip->cut_at_us = 0;
		world->switched_on = false;
	} else if (!world->switched_on && chip->restarts && is_plugged &&
		   !(chip->needs_edge && chip->was_plugged) &&
		   sim_cell_soc_ppm(&world->cell) >= (chip->wake_ppm ?: S32_MIN)) {
		rig_extra_start_host(rig);
	}
	chip->was_plugged = is_plugged;
}
