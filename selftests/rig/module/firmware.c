// SPDX-License-Identifier: GPL-2.0-only
/* The companion's logic, unchanged. It is included because an object can be in only one module. */
#include "../../../drivers/power/supply/pulsegauge/core/supervisor/gate.c"
#include "../../../tools/companion/bus.c"
#include "../../../tools/companion/companion.c"
#include "../../../tools/companion/jobs.c"
#include "../../../tools/companion/power.c"
#include "../../../tools/companion/registers.c"
#include "../../../tools/companion/settings.c"
#include "../../../tools/companion/windows.c"
