/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What is to follow a power-off. The kernel learns of one only as it ends, and not who ordered it
 * or why, so the cause is read from what has happened to the power shortly before.
 */
#ifndef PG_CORE_SHUTDOWN_H
#define PG_CORE_SHUTDOWN_H

#include "core/gauge/battery.h"

/* How a board can start a host that has powered off. */
enum pg_restart {
	PG_RESTART_NEVER,
	PG_RESTART_ON_EDGE,	/* only if the input arrives after the halt */
	PG_RESTART_ON_LEVEL,	/* also if the input is there already */
};

enum pg_shutdown_cause {
	PG_SHUTDOWN_ORDINARY,
	PG_SHUTDOWN_OUTAGE,
	PG_SHUTDOWN_EMPTY,
};

/**
 * struct pg_outage - what has happened to the power lately
 * @on_battery_us: for this long, a power-off is put down to an outage
 * @critical_us: and for this long to an empty battery
 * @input_is_back: a source has returned since
 */
struct pg_outage {
	s64 on_battery_us;
	s64 critical_us;
	bool input_is_back;
};

/**
 * struct pg_shutdown - what is to follow one power-off
 * @cause: why it happens
 * @restarts: the host is to start again when there is power
 * @reboots: there is power already and the board would not start it, so it reboots instead
 */
struct pg_shutdown {
	enum pg_shutdown_cause cause;
	bool restarts;
	bool reboots;
};

void pg_outage_step(struct pg_outage *outage, const struct pg_battery *battery);

/* With @is_ordered the gauge has itself asked for the power-off, however long ago. */
struct pg_shutdown pg_shutdown_plan(const struct pg_outage *outage, enum pg_restart board,
				    bool wants_restart, bool is_ordered);

#endif
