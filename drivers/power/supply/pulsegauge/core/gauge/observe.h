/* SPDX-License-Identifier: GPL-2.0-only */
/* How a part of the core hands the gauge what it has measured by other means. */
#ifndef PG_CORE_OBSERVE_H
#define PG_CORE_OBSERVE_H

#include "core/math/fixed.h"

struct pg_gauge;

/* Each @error is a standard error. @ratio is the resistance over the profile's. */
void pg_gauge_observe_resistance(struct pg_gauge *gauge, q32 ratio, q32 error);
void pg_gauge_observe_soc(struct pg_gauge *gauge, q32 soc_pct, q32 error_pct);

#endif
