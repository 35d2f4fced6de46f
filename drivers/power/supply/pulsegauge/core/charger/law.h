/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The charge loop of a source that software regulates (after Van Dongen). One
 * integrator moves the source's setting until the cell's current meets the law.
 */
#ifndef PG_CORE_LAW_H
#define PG_CORE_LAW_H

#include "core/math/fixed.h"

enum pg_law {
	PG_LAW_TANH,	/* I = I_max tanh((V_ref - V) / S): no switch from CC to CV */
	PG_LAW_CC_CV,
	PG_LAW_SMOOTH,	/* tanh, and gentler while the resistance is high at low charge */
	PG_LAWS
};

/* The state of the cell, and the limits. */
struct pg_law_input {
	s64 voltage_uv;		/* the present voltage */
	s64 current_na;		/* the present current */
	s64 reference_uv;	/* the voltage at which the charge ends */
	s64 width_uv;		/* S of the tanh law */
	s64 limit_na;		/* the highest current allowed */
	s64 spare_na;		/* how far the current may rise, even if its sensor reads low */
	s64 source_na;		/* the most that the source can give at its full setting */
	s64 resistance_uohm;	/* an upper bound on the cell's resistance */
	q32 gentleness;		/* the resistance at half charge divided by the present one */
};

/* The current that @law asks for; negative above the reference. */
s64 pg_law_target_na(enum pg_law law, const struct pg_law_input *input);

/* The next setting of the source, from 0 to 1. */
q32 pg_law_step(enum pg_law law, const struct pg_law_input *input, q32 setting);

#endif
