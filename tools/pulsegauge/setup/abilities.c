// SPDX-License-Identifier: GPL-2.0-only
#include "abilities.h"
#include "bootloader.h"
#include "device.h"

static const struct {
	enum board_ability ability;
	const char *deed;
	const char *without;
} abilities[] = {
	{ BOARD_SEES_MAINS, "see whether mains is there",
	  "Charging may take some minutes to show" },
	{ BOARD_LIMITS_CHARGE, "limit the charge", "Its charger always fills the battery" },
	{ BOARD_CUTS, "cut the power after a shutdown",
	  "A halted system may go on draining the battery" },
	{ BOARD_RESTARTS, "start the system when mains returns",
	  "After a shutdown you may have to start it by hand" },
};

void abilities_print_loss(const struct plan *plan)
{
	if (plan->board && plan->board->loss)
		printf("Note: the maker's program will no longer reach the board. You lose %s.\n",
		       plan->board->loss);
}

/* A battery of another driver, or an INA3221 that watches its input, shows its own abilities. */
static unsigned int find_abilities(const struct plan *plan, const struct device *device)
{
	unsigned int has = plan->board ? plan->board->abilities : 0;

	if (!device)
		return has;
	if (device_input_online(device) >= 0)
		has |= BOARD_SEES_MAINS;
	if (device_has(device, "charge_behaviour"))
		has |= BOARD_LIMITS_CHARGE;
	if (plan->board && !bootloader_lets_board_restart(plan->board))
		has &= ~(BOARD_CUTS | BOARD_RESTARTS);
	return has;
}

static void print_abilities(const struct plan *plan, unsigned int has)
{
	size_t i;

	puts("\nThis board:");
	for (i = 0; i < ARRAY_SIZE(abilities); i++) {
		if (has & abilities[i].ability)
			printf("  can %s.\n", abilities[i].deed);
		else if (plan->board || abilities[i].ability < BOARD_CUTS)
			printf("  cannot %s. %s.\n", abilities[i].deed, abilities[i].without);
	}
	if (!plan->board)
		puts("  leaves the cut and the restart to its own power chip.");
	else if (plan->board->condition)
		printf("  %s\n", plan->board->condition);
}

static void print_next_steps(const struct device *device, unsigned int has)
{
	puts("Next:");
	if (!device)
		puts("  Boot the system anew, and run 'pulsegauge doctor'.");
	puts("  Pull the plug for a minute, and check that 'pulsegauge status' says Discharging.");
	puts("  To shut down sooner, run 'sudo pulsegauge set shutdown-at=20%'.");
	if (has & BOARD_LIMITS_CHARGE)
		puts("  If it is always on mains, 'sudo pulsegauge set charge-limit=80%' spares the battery.");
	if (has & BOARD_RESTARTS)
		puts("  If it is a handheld, 'sudo pulsegauge set restart=off' keeps it off when you plug it in.");
}

void abilities_print_summary(const struct plan *plan, bool is_live)
{
	struct device devices[DEVICES_MAX];
	const struct device *device = is_live && device_list(devices, plan_supply_name(plan)) ?
				      devices : NULL;
	unsigned int has = find_abilities(plan, device);
	char status[DEVICE_TEXT_MAX];

	if (plan->board || device)
		print_abilities(plan, has);
	if (device)
		printf("Now: %.0f %%, %s, at %.2f V.\n", device_number(device, "capacity"),
		       device_text(device, "status", status),
		       device_number(device, "voltage_now") / 1e6);
	print_next_steps(device, has);
}
