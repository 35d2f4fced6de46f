// SPDX-License-Identifier: GPL-2.0-only
/* A guest cannot outlast its own power, so the rig tells what happens once the system is down. */
#include <linux/reboot.h>

#include "rig.h"

static void run_halted(struct rig *rig, int minutes)
{
	while (minutes--) {
		sim_world_run(&rig->wiring.world, rig->wiring.world.time_us + SIM_MINUTE);
		rig_extra_run(rig);
	}
}

static void tell_what_follows(struct rig *rig)
{
	struct sim_world *world = &rig->wiring.world;
	int minutes;

	run_halted(rig, 60);
	pr_emerg("an hour later: load=%lld starts=%lld\n", world->switched_on, rig->extra.starts);
	world->source.strength_ppm = SIM_PPM;
	for (minutes = 0; minutes < 300 && !world->switched_on; minutes++)
		run_halted(rig, 1);
	pr_emerg("with power: load=%lld soc_ppm=%lld\n", world->switched_on,
		 sim_cell_soc_ppm(&world->cell));
	run_halted(rig, 60);
	pr_emerg("an hour after that: load=%lld starts=%lld\n", world->switched_on,
		 rig->extra.starts);
}

static int powers_off(struct sys_off_data *data)
{
	struct rig *rig = data->cb_data;

	rig_extra_halt(rig);
	if (rig->tell_off > 1)
		tell_what_follows(rig);
	return NOTIFY_DONE;
}

/* A reboot is a start too. What follows shows whether the board cuts the power under it. */
static int host_restarts(struct sys_off_data *data)
{
	struct rig *rig = data->cb_data;

	if (rig->tell_off > 1) {
		pr_emerg("the host reboots\n");
		rig->extra.starts++;
		tell_what_follows(rig);
	}
	return NOTIFY_DONE;
}

/* This runs after the reboot notifiers, when no userspace is left to ask. */
void rig_tell_levels(struct platform_device *pdev)
{
	struct rig *rig = platform_get_drvdata(pdev);
	const struct sim_world *world = &rig->wiring.world;

	if (rig->tell_off)
		pr_emerg("%s at power-off: charge=%d pulse=%d input=%lld cut=%d wake_uv=%lld\n",
			 dev_name(rig->dev),
			 world->source.enabled && world->source.setting_ppm, !!world->pulse_ppm,
			 world->source.connected, rig->mcu.logic.off_in_s || rig->extra.cut_at_us,
			 rig->extra.wake_uv);
}

/*
 * The first handler comes after the gauge's, and the second before the emulator's reset. Only one
 * handler can have each of these priorities, so a board's second rig goes without.
 */
int rig_ending_init(struct rig *rig)
{
	int err = devm_register_sys_off_handler(rig->dev, SYS_OFF_MODE_POWER_OFF_PREPARE,
						SYS_OFF_PRIO_LOW - 1, powers_off, rig);

	if (err)
		return err == -EBUSY ? 0 : err;
	return devm_register_sys_off_handler(rig->dev, SYS_OFF_MODE_RESTART,
					     SYS_OFF_PRIO_FIRMWARE + 1, host_restarts, rig);
}
