/* SPDX-License-Identifier: GPL-2.0-only */
/* What holds for a whole chemistry, and what follows from it: a generic profile, and limits. */
#ifndef PG_CORE_CHEMISTRY_H
#define PG_CORE_CHEMISTRY_H

#include "profile.h"

#define PG_FAMILY_POINTS	27
#define PG_KNOTS		11	/* states of charge at which a cell's own curve is learned */

/* The cells that share one shape of open-circuit voltage curve. */
struct pg_family {
	u16 rest_mv[PG_FAMILY_POINTS];	/* their mean after a discharge, at pg_family_percent */
	u16 spread_mv[PG_KNOTS];	/* their standard deviation, at pg_knot_percent */
};

/**
 * struct pg_chemistry_info - typical figures for one cell
 * @name: as in the device tree, profiles and the tool's options
 * @spellings: other names for it, each followed by a space
 * @family: its curve
 * @empty_uv: usual end of discharge
 * @full_uv: usual end of charge
 * @curve_full_uv: the charge voltage of @family's curve, if the curve follows a cell's own
 * @limit_uv: above this the cell is being harmed
 * @dead_uv: below this it is ruined, or the reading is wrong
 * @gap_uv: rest voltage after a charge, less that after a discharge
 * @drop_uv: steady drop at the one-hour current, at half charge and 25 C
 * @end_rise: at empty, the charge transfer's part of that drop has grown this many times
 * @end_percent: and at this state of charge by half as much
 * @spread_uv: how far the rest voltages of different makes lie apart, over the whole curve
 * @tapers: a charge ends at constant voltage, with a falling current
 */
struct pg_chemistry_info {
	const char *name;
	const char *spellings;
	const struct pg_family *family;
	s32 empty_uv;
	s32 full_uv;
	s32 curve_full_uv;
	s32 limit_uv;
	s32 dead_uv;
	s32 gap_uv;
	s32 drop_uv;
	s32 end_rise;
	s32 end_percent;
	s32 spread_uv;
	bool tapers;
};

extern const u8 pg_family_percent[PG_FAMILY_POINTS], pg_knot_percent[PG_KNOTS];
extern const struct pg_family pg_nickel_family, pg_cobalt_family, pg_lifepo4_family,
	pg_lead_acid_family, pg_sodium_ion_family;
extern const struct pg_chemistry_info pg_chemistries[PG_CHEMISTRIES];

static inline const struct pg_chemistry_info *pg_chemistry_of(const struct pg_profile *profile)
{
	return &pg_chemistries[profile->chemistry];
}

/* Whether it says li-ion or lipo, a label leaves open which of those two families it is of. */
static inline bool pg_family_is_open(const struct pg_profile *profile)
{
	return (profile->chemistry == PG_LI_ION || profile->chemistry == PG_LIPO) &&
	       profile->origin == PG_ORIGIN_GENERIC;
}

/* The chemistry with this name or spelling, in either case and with any punctuation, or -1. */
int pg_chemistry_named(const char *name);

/* Whether a profile of one of these may stand in for one of the other, as far as charging goes. */
bool pg_chemistries_charge_alike(enum pg_chemistry a, enum pg_chemistry b);

/* The open-circuit voltage of @info's family at a whole @percent. */
s32 pg_family_uv(const struct pg_chemistry_info *info, int percent);

/* The nominal voltage of one cell. */
static inline s32 pg_nominal_uv(const struct pg_chemistry_info *info)
{
	return pg_family_uv(info, 50);
}

void pg_profile_generic(struct pg_profile *profile, enum pg_chemistry chemistry, s64 capacity_nc,
			int cells);

/* What lies between the cells and the sensor on a board that does not say. */
s64 pg_usual_wiring_uohm(const struct pg_profile *profile);

/* Whether the resistances are the built-in ones, and not a data sheet's or a fit's. */
bool pg_profile_has_family_resistance(const struct pg_profile *profile);

/* Sets the charge voltage of one cell, and moves the top of a built-in curve to suit it. */
void pg_profile_set_full(struct pg_profile *profile, s32 full_uv);

/* A cell is harmed this far above its charge voltage, and a charger is stopped 10 mV sooner. */
#define PG_HARMFUL_EXCESS_UV	80000
#define PG_TOLERATED_EXCESS_UV	70000

/* The one set of limits for the driver, the tool and the companion. */
struct pg_limits {
	s64 dead_uv;		/* below this it is ruined */
	s64 flat_uv;		/* below this it needs a gentle precharge */
	s64 charge_uv;		/* where a charge that software controls must end */
	s64 guard_uv;		/* where a front end stops such a charge by itself */
	s64 ceiling_uv;		/* what such a charge must not pass even for a moment */
	s64 chip_stop_uv;	/* where a charger chip that has failed to stop is held back */
	s64 harmful_uv;		/* above this the health is Over voltage */
	s32 cold_mdegc;		/* it must not be charged below this */
	s32 hot_mdegc;		/* nor above this */
};

/* @declared_uv is the charge voltage that the board declares, or 0. */
struct pg_limits pg_limits_of(const struct pg_profile *profile, s64 declared_uv);

/* The highest charge voltage of any cell of a chemistry: high-voltage lithium ends at 4.45 V. */
static inline s32 pg_highest_charge_uv(const struct pg_chemistry_info *info)
{
	return info->limit_uv + info->limit_uv / 24;
}

/* A voltage that a board declares lies above the nominal one, or below it. */
enum pg_voltage_kind {
	PG_VOLTAGE_OF_CHARGE,
	PG_VOLTAGE_OF_EMPTY,
};

/*
 * Whether @cells in series can have @battery_uv as a voltage of this @kind; 0 declares none, and
 * suits all. The driver and setup both ask here, so that setup writes nothing that a boot refuses.
 */
bool pg_voltage_suits(const struct pg_chemistry_info *info, int cells, enum pg_voltage_kind kind,
		      s64 battery_uv, s64 *low_uv, s64 *high_uv);

#endif
