/* SPDX-License-Identifier: GPL-2.0-only */
/* What a source has given, day by day, and when the battery runs out at that balance. */
#ifndef PG_CORE_HARVEST_H
#define PG_CORE_HARVEST_H

#include "core/gauge/battery.h"
#include "core/math/codec.h"

#define PG_HARVEST_DAYS	3

/* One whole day, in per cent of the profile's capacity. */
struct pg_harvest_day {
	q32 harvested_pct;	/* what the source gave */
	q32 balance_pct;	/* the change in the battery */
	q32 dip_pct;		/* how far below its start the battery sank */
};

/* What the source has given so far. */
struct pg_harvest {
	struct pg_harvest_day days[PG_HARVEST_DAYS];	/* the latest first */
	s64 day_count;					/* how many there are */
	struct pg_harvest_day today;			/* the one in progress */
	s64 today_us;					/* its age */
	s64 harvested_nc;				/* the total since the start */
	q32 last_pct;					/* the charge at the last step, or -1 */
	s64 last_counted_nc;				/* and all that had been counted then */
};

extern const struct pg_section pg_harvest_section;

void pg_harvest_init(struct pg_harvest *harvest);

/* @load_nc is valid where a sensor sees the load alone; it is positive. */
void pg_harvest_step(struct pg_harvest *harvest, const struct pg_battery *battery,
		     struct pg_reading load_nc);

/* The mean change in charge over the recent days; 0 before the first is over. */
s64 pg_harvest_balance_nc(const struct pg_harvest *harvest, const struct pg_battery *battery);

/* Seconds until the battery is empty, or -1 if that is not in sight. */
s64 pg_harvest_empty_in_sec(const struct pg_harvest *harvest, const struct pg_battery *battery);

#endif
