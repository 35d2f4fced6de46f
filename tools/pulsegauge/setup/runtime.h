/* SPDX-License-Identifier: GPL-2.0-only */
/* The gauge that setup makes in the running kernel, through configfs. */
#ifndef PULSEGAUGE_TOOL_SETUP_RUNTIME_H
#define PULSEGAUGE_TOOL_SETUP_RUNTIME_H

#include "edits.h"
#include "plan.h"

#define RUNTIME_ATTRIBUTES	4
#define RUNTIME_ATTRIBUTE_MAX	4096

/* What configfs holds about the gauge. All is empty if it does not run. */
struct runtime_state {
	char values[RUNTIME_ATTRIBUTES][RUNTIME_ATTRIBUTE_MAX];
};

bool runtime_is_live(void);

/* Waits until no other setup changes the gauge. Returns a descriptor to close, or -1. */
int runtime_lock(void);

/* Both return -1 after a message. A gauge that is as @plan wants it is left running. */
int runtime_start(struct edits *edits, const struct plan *plan);
int runtime_stop(struct edits *edits);

/* After a failure, runtime_restore() brings back the gauge that runtime_remember() saw. */
void runtime_remember(struct runtime_state *state);
void runtime_restore(const struct runtime_state *state);

/* Whether the device tree has a gauge where @plan's is, with or without a driver. */
bool runtime_tree_has_gauge(const struct plan *plan);

/* Has the driver try that gauge, unless it has taken it. Returns -1 after a message. */
int runtime_probe_tree_gauge(const struct plan *plan);

#endif
