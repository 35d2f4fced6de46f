// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "catalogue.h"

#define INA219		{ { 0x00, 0xc000, 0x0000 } }
#define MAX1704X	{ { 0x08, 0xff, 0x00 } }
#define CW2015		{ { 0x02, 0xc0, 0x00 } }
#define TI_MAKER(reg)	{ reg, 0xffff, 0x5449 }
#define TI_PART(reg, id)	{ reg, 0xfff0, (id) << 4 }
#define INA2X8(id)	{ TI_MAKER(0x3e), TI_PART(0x3f, id) }
/* Register 0xfe would reset an HTU21, so the monitor's configuration has to fit first. */
#define TI(mask, config, id)	{ { 0x00, mask, config }, TI_MAKER(0xfe), TI_PART(0xff, id) }
/* Neither register is a command of a BH1750, which would give the same byte for both. */
#define PIPOWER		{ { 18, 0xfe, 0x00 }, { 9, 0x30, 0x00, true } }

#define REVERSED	"pulsegauge,discharge-positive\n"
#define CUTOFF(uv)	"pulsegauge,li-ion-cell-cutoff-microvolt=" #uv "\n"
#define UPS_LITE_PIN	"input-online-gpios=GPIO4 no-pull\n"
#define WAVESHARE	"INA219.py batteryTray.py"

#define MAINS		BOARD_SEES_MAINS
#define LIMIT		BOARD_LIMITS_CHARGE
#define CUT		BOARD_CUTS
#define RESTART		BOARD_RESTARTS

#define PISUGAR		.properties = CUTOFF(3100000), .daemons = "pisugar-server pisugar-poweroff"
/* A PCA9548 at the same address takes any byte as a choice of its channels. */
#define PISUGAR_2	0x75, 1, .is_not_read = true, PISUGAR,					\
	.loss = "the actions of its small button, and its clock's sync and wake-up alarm"
#define UPS_LITE(name)	.daemons = "UPS_Lite",							\
	.condition = "It sees mains only if you bridge its two pads and set it up as " name "-pads."
#define PIPOWER_BOARD	PIPOWER, .abilities = MAINS,						\
	.condition = "It cuts the power only by its own jumper and the maker's gpio-poweroff overlay.", \
	.loss = "the shutdown by its power button"

const struct known_board known_boards[] = {
	{ "waveshare-b", "Waveshare UPS HAT or UPS HAT (B)", "ina219", 0x42, 2, INA219,
	  .shunt_uohm = 100000, .daemons = WAVESHARE },
	{ "waveshare-c", "Waveshare UPS HAT (C)", "ina219", 0x43, 1, INA219, .shunt_uohm = 10000,
	  .daemons = WAVESHARE },
	{ "waveshare-d", "Waveshare UPS HAT (D)", "ina219", 0x43, 1, INA219, .shunt_uohm = 10000,
	  .abilities = RESTART,
	  .condition = "It wakes the Pi through GPIO3, which a Pi 5 does not allow.",
	  .properties = REVERSED CUTOFF(3150000) "pulsegauge,ups-controller=\"waveshare-d\"\n",
	  .daemons = WAVESHARE },
	{ "waveshare-3s", "Waveshare UPS Module 3S", "ina219", 0x41, 3, INA219, .shunt_uohm = 10000,
	  .daemons = WAVESHARE },
	{ "waveshare-e", "Waveshare UPS HAT (E)", "waveshare-e", 0x2d, 4, { { 0x00, 0xff, 0x0a } },
	  true, .abilities = MAINS | CUT | RESTART,
	  .condition = "It always starts again after a cut, so a shutdown on mains leaves its output on.",
	  .properties = CUTOFF(3150000), .daemons = "ups.py batteryTray.py" },
	{ "x120x", "Geekworm X1200 to X1209", "max1704x", 0x36, 1, MAX1704X,
	  .abilities = MAINS | LIMIT | CUT | RESTART,
	  .condition = "It cuts and restarts only with POWER_OFF_ON_HALT=1 in the Pi's bootloader.",
	  .properties = "input-online-gpios=GPIO6 pull-up\ncharge-enable-gpios=GPIO16 active-low\n"
			"pulsegauge,starts-with-input\n" CUTOFF(3200000),
	  .daemons = "x120x merged.py" },
	{ "x728", "Geekworm X728 V2 or X729", "max1704x", 0x36, 1, MAX1704X,
	  .abilities = MAINS | CUT | RESTART,
	  .condition = "It sees mains only with its PLD jumper fitted, and restarts only with its AON jumper. Keep the maker's x728-pwr service for the power button.",
	  .properties = "input-online-gpios=GPIO6 active-low\npower-off-gpios=GPIO26\n"
			"host-up-gpios=GPIO12\n",
	  .daemons = "x728-v x729-v" },
	{ "ups-lite-1-2", "UPS-Lite 1.2", "max1704x", 0x36, 1, MAX1704X, UPS_LITE("ups-lite-1-2") },
	{ "ups-lite-1-2-pads", "UPS-Lite 1.2 with its two pads bridged", "max1704x", 0x36, 1,
	  .is_modified = true, .abilities = MAINS, .properties = UPS_LITE_PIN,
	  .daemons = "UPS_Lite" },
	{ "ups-lite-1-3", "UPS-Lite 1.3", "cw2015", 0x62, 1, CW2015, UPS_LITE("ups-lite-1-3") },
	{ "ups-lite-1-3-pads", "UPS-Lite 1.3 with its two pads bridged", "cw2015", 0x62, 1,
	  .is_modified = true, .abilities = MAINS, .properties = UPS_LITE_PIN,
	  .daemons = "UPS_Lite" },
	{ "pisugar-2", "PiSugar 2 with four charge LEDs", "pisugar2", PISUGAR_2, .abilities = CUT },
	{ "pisugar-2-2led", "PiSugar 2 with two charge LEDs", "pisugar2-2led", PISUGAR_2,
	  .abilities = MAINS | LIMIT | CUT },
	{ "pisugar-2-pro", "PiSugar 2 Pro or 2 Plus with four charge LEDs", "pisugar2-pro", PISUGAR_2,
	  .abilities = CUT },
	{ "pisugar-2-pro-2led", "PiSugar 2 Pro or 2 Plus with two charge LEDs", "pisugar2-pro-2led",
	  PISUGAR_2, .abilities = MAINS | LIMIT | CUT },
	{ "pisugar-3", "PiSugar 3", "pisugar3", 0x57, 1,
	  { { 0x00, 0xff, 0x03 }, { 0x01, 0xff, 0x0f } }, true, PISUGAR,
	  .abilities = MAINS | LIMIT | CUT | RESTART,
	  .loss = "the clean shutdown by its power button, the actions of its other button, and its clock's sync and wake-up alarm" },
	{ "pijuice", "PiJuice", "pijuice", 0x14, 1, { { 0xfd, 0x70, 0x10 } },
	  .abilities = MAINS | LIMIT | CUT | RESTART,
	  .loss = "the clean shutdown by its buttons, its watchdog, and the setting of its LEDs and wake-up alarm",
	  .daemons = "pijuice_sys" },
	{ "geeekpi", "Geeekpi (52Pi) UPS Plus", "ina219", 0x45, 1, INA219, .shunt_uohm = 5000,
	  .controller = 0x17, .abilities = MAINS | CUT | RESTART,
	  .condition = "It cuts the power at its own protection voltage, so 0 % is just above that. At the usual 3.7 V, much of the charge stays unused.",
	  .properties = "pulsegauge,ups-controller=\"geeekpi\"\n", .daemons = "upsplus upsPlus" },
	{ "witty-pi-4", "Witty Pi 4", "wittypi4", 0x08, 0, { { 0x00, 0xff, 0x26 } }, true,
	  .node_address = 0x03, .abilities = CUT | RESTART,
	  .condition = "It cuts only while the maker's daemon runs, so keep that. It restarts when an empty battery has been charged.",
	  .properties = "pulsegauge,shared-address=0x08\n" },
	{ "pipower-3", "SunFounder PiPower 3", "pipower3", 0x5b, 2, PIPOWER_BOARD,
	  .daemons = "pipower3" },
	{ "pipower-5", "SunFounder PiPower 5", "pipower5", 0x5c, 2, PIPOWER_BOARD,
	  .daemons = "pipower5" },
	{ "dfrobot", "DFRobot UPS HAT", "dfrobot", 0x10, 1, { { 0x01, 0xff, 0xdf } }, true,
	  .daemons = "DFRobotUPS dfups" },
	{ "red-reactor", "Red Reactor", "ina219", 0x40, 1, INA219, .shunt_uohm = 50000,
	  .properties = REVERSED,
	  .daemons = "RedReactor RR_BatMon" },
	{ "ina219", "Any other INA219", "ina219", 0x40, 0, INA219, .is_bare = true },
	{ "ina226", "INA226", "ina226", 0x40, 0, TI(0xf000, 0x4000, 0x226), true, .is_bare = true },
	{ "ina228", "INA228", "ina228", 0x40, 0, INA2X8(0x228), true, .is_bare = true },
	{ "ina238", "INA238", "ina238", 0x40, 0, INA2X8(0x238), true, .is_bare = true },
	{ "ina260", "INA260", "ina260", 0x40, 0, TI(0xf000, 0x6000, 0x227), true, .is_bare = true,
	  .shunt_uohm = 2000 },
	{ "ina3221", "INA3221", "ina3221", 0x40, 0, TI(0x8000, 0x0000, 0x322), true,
	  .is_bare = true },
	{}
};

const struct known_board *board_named(const char *name)
{
	const struct known_board *board;

	for (board = known_boards; board->name; board++)
		if (!strcasecmp(name, board->name))
			return board;
	return NULL;
}

bool board_is_monitor(const struct known_board *board)
{
	return !strncmp(board->chip, "ina", strlen("ina"));
}
