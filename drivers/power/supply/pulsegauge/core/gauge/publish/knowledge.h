/* SPDX-License-Identifier: GPL-2.0-only */
/* What an owner is told of the cell's wear, and of how well the gauge knows the cell. */
#ifndef PG_CORE_KNOWLEDGE_H
#define PG_CORE_KNOWLEDGE_H

#include "core/gauge/estimate/cell_state.h"

enum pg_wear_verdict {
	PG_WEAR_NOT_MEASURED,
	PG_WEAR_GOOD,
	PG_WEAR_WORN,
	PG_WEAR_REPLACE,
	PG_WEAR_VERDICTS
};

extern const char *const pg_wear_names[PG_WEAR_VERDICTS];

/**
 * struct pg_wear - the measured capacity against the label
 * @verdict: what the owner is told
 * @label_nc: the capacity in the board's description, which a loaded profile does not replace
 * @measured_nc: the latest capacity that was measured well enough, or 0
 * @profile_nc: the profile's capacity at the last step
 * @drawn_pct: all the charge drawn by then
 */
struct pg_wear {
	enum pg_wear_verdict verdict;
	s64 label_nc;
	s64 measured_nc;
	s64 profile_nc;
	q32 drawn_pct;
};

/* How well the cell is known. Documentation/ABI describes each. */
struct pg_knowledge {
	s64 capacity_error_ppm;
	s64 curve_error_uv;
	const char *family;
	const char *next;
};

/* @wear is the result of the step before, or all zeros. @counts_charge: the board can count it. */
struct pg_wear pg_wear_next(struct pg_wear wear, const struct pg_cell_state *cell,
			    bool counts_charge);
struct pg_knowledge pg_knowledge_of(const struct pg_cell_state *cell, bool counts_charge);

#endif
