/* SPDX-License-Identifier: GPL-2.0-only */
/* Sees to it at each boot that the battery which setup has described is there. */
#ifndef PULSEGAUGE_TOOL_SETUP_START_H
#define PULSEGAUGE_TOOL_SETUP_START_H

#include "util.h"

/* Tries for two minutes if the driver refuses the board. Returns -1 after a message. */
int start_battery(bool is_dry);

#endif
