/* SPDX-License-Identifier: GPL-2.0-only */
/* The one state machine for the battery's status. Documentation/interface.rst has its table. */
#ifndef PG_CORE_STATUS_H
#define PG_CORE_STATUS_H

#include "charge_end.h"

/* The state of the machine; all zeros is a valid start. */
struct pg_status_machine {
	enum pg_status status;	/* the verdict */
	enum pg_status pending;	/* a different status that the latest readings suggest */
	s64 pending_us;		/* how long they have done so */
	bool charge_ended;	/* the latest step ended a charge */
};

/* @full_pct is the charge at which this board's charger stops. */
void pg_status_step(struct pg_status_machine *machine, const struct pg_cell_state *cell,
		    const struct pg_charge_end *end, q32 full_pct);

#endif
