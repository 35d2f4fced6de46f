/* SPDX-License-Identifier: GPL-2.0-only */
/* Tells an owner what the board can do. Documentation/known-boards.rst says the same. */
#ifndef PULSEGAUGE_TOOL_SETUP_ABILITIES_H
#define PULSEGAUGE_TOOL_SETUP_ABILITIES_H

#include "plan.h"

/* What goes with the maker's program. This is said before the owner is asked to go on. */
void abilities_print_loss(const struct plan *plan);

/* setup's last words. With @is_live the battery is there now, and its status is shown. */
void abilities_print_summary(const struct plan *plan, bool is_live);

#endif
