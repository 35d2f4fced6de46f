/* SPDX-License-Identifier: GPL-2.0-only */
/* Completes a plan, by asking the owner for what nothing else can tell. */
#ifndef PULSEGAUGE_TOOL_SETUP_QUESTIONS_H
#define PULSEGAUGE_TOOL_SETUP_QUESTIONS_H

#include "scan.h"

/* These return -1 after a message; with no terminal, it names the option that answers. */
int questions_choose(struct plan *plan, const struct finds *finds, bool may_ask);

/* @bare_capacity is a capacity that was given with no unit, or 0. */
int questions_complete(struct plan *plan, double bare_capacity, bool may_ask);

bool questions_confirm(void);

/* The same for a step that the owner must choose; only a yes agrees to it. */
bool questions_agree(const char *question);

/* Prints where @find is, with no line end. */
void questions_print_place(const struct plan *find);

#endif
