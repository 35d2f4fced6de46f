/* SPDX-License-Identifier: GPL-2.0-only */
/* The one answer to whether a source of power is connected. */
#ifndef PG_CORE_INPUT_H
#define PG_CORE_INPUT_H

#include "core/cell/profile.h"
#include "core/gauge/inflow.h"

/* How the source is wired to the battery, which decides what its voltage says. */
enum pg_input_path {
	PG_INPUT_THROUGH_CHARGER,
	PG_INPUT_SWITCH_OPEN,
	PG_INPUT_SWITCH_CLOSED,
};

/**
 * struct pg_input_sense - what is remembered of the input
 * @is_above: its voltage was above the battery's, with hysteresis
 * @pin_is_stuck: the battery has been charged while the pin said that the input was absent
 * @inflow: the charge that has gone in against the pin's word
 */
struct pg_input_sense {
	bool is_above;
	bool pin_is_stuck;
	struct pg_inflow inflow;
};

/* Replaces @sample->input_online. @charging_c is the measured charge current, or 0. */
void pg_input_sense(struct pg_input_sense *input, const struct pg_profile *profile,
		    struct pg_sample *sample, struct pg_reading input_uv, enum pg_input_path path,
		    q32 charging_c);

#endif
