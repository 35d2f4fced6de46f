/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Tells a charge from a recovery, by the voltage alone. Both lift the voltage, and both are
 * inferred as a current that flows in. But a cell recovers only to its open-circuit voltage,
 * and a dip ends where it began. A charger lifts the voltage above both.
 */
#ifndef PG_CORE_CHARGE_DETECT_H
#define PG_CORE_CHARGE_DETECT_H

#include "core/cell/model.h"
#include "core/gauge/sample.h"

/* All zeros is a valid start. */
struct pg_charge_detect {
	bool is_charging;
	q32 rate_c;		/* the inferred current, with the noise smoothed out */
	q32 mean_mv;		/* and the voltage */
	q32 noise_mv;		/* the usual distance of a reading from that */
	q32 high_mv;		/* its recent peak in this discharge */
	q32 drop_mv;		/* the recent peak of the drop under load */
	q32 regained_pct;	/* how far the estimate is above its lowest in this discharge */
};

/* One step of the inference. */
struct pg_inferred {
	q32 voltage_mv;
	q32 rate_c;
	q32 soc_pct;
	q32 moved_pct;
	q32 resistance_error;	/* as a share of the resistance */
};

void pg_charge_detect_step(struct pg_charge_detect *detect, const struct pg_model *model,
			   const struct pg_sample *sample, const struct pg_inferred *step);

#endif
