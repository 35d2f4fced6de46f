/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A profile describes one kind of cell. Its voltages are per cell, and its
 * resistances are given as the drop at the one-hour current.
 */
#ifndef PG_CORE_PROFILE_H
#define PG_CORE_PROFILE_H

#include "core/math/fixed.h"

#define PG_CURVE_POINTS		101	/* one for each per cent */
#define PG_NODES		17	/* states of charge at which resistances are known */
#define PG_TEMPERATURES		6
#define PG_PROFILE_BYTES_MAX	4096

#define PG_CAPACITY_MIN_NC	PG_UAH_NC
#define PG_CAPACITY_MAX_NC	(500 * PG_MILLION * PG_UAH_NC)
#define PG_CELLS_MAX		48
#define PG_CELL_MIN_UV		100000
#define PG_CELL_MAX_UV		5000000
#define PG_DROP_MAX_UV		50000000
#define PG_SHIFT_MAX_UV		500000
#define PG_TEMP_MIN_MDEGC	(-60000)
#define PG_TEMP_MAX_MDEGC	125000
#define PG_ROOM_MDEGC		25000

/* These numbers are stored. */
enum pg_chemistry {
	PG_LI_ION,
	PG_LIFEPO4,
	PG_NIMH,
	PG_LTO,
	PG_LEAD_ACID,
	PG_LIPO,
	PG_SODIUM_ION,
	PG_CHEMISTRIES
};

enum pg_origin {
	PG_ORIGIN_GENERIC,	/* built in */
	PG_ORIGIN_TABLE,	/* an open-circuit voltage table from firmware */
	PG_ORIGIN_PARTIAL,	/* fitted, from logs that miss much of the range */
	PG_ORIGIN_FITTED,
	PG_ORIGINS
};

/* The parts of the drop under load, from the fastest to the slowest. */
enum pg_term {
	PG_TERM_OHMIC,
	PG_TERM_KINETIC,
	PG_TERM_FAST,
	PG_TERM_MEDIUM,
	PG_TERM_SLOW,
	PG_TERM_CREEP,
	PG_TERMS
};

/**
 * struct pg_profile_layer - a cell at one temperature
 * @temp_mdegc: that temperature
 * @shift_uv: what it adds to the open-circuit voltage, at each node
 * @drop_uv: the resistance of each term, at each node
 */
struct pg_profile_layer {
	s32 temp_mdegc;
	s32 shift_uv[PG_NODES];
	s32 drop_uv[PG_TERMS][PG_NODES];
};

/**
 * struct pg_profile - what is known about a battery before it runs
 * @capacity_nc: charge of a slow discharge from full to empty
 * @chemistry: an &enum pg_chemistry
 * @origin: an &enum pg_origin
 * @cells: number in series
 * @empty_uv: voltage at which a discharge ends
 * @full_uv: voltage at which a charge ends
 * @rest_error_uv: standard error of the open-circuit voltage
 * @load_error_ppm: standard error of the drop under load
 * @capacity_error_ppm: standard error of @capacity_nc
 * @resistance_error_ppm: standard error of all the resistances together
 * @curve_error_ppm: how far the whole curve may be off, as a share of its family's spread
 * @steady_rate_ppm: the one load, in C, under which the curve was seen, or 0 if it was seen at
 *	rest or under several; an error in the resistances cancels at that load
 * @layer_count: how many of @layers are in use
 * @discharged_uv: open-circuit voltage after a discharge, for each per cent
 * @charged_uv: open-circuit voltage after a charge
 * @layers: in order of rising temperature
 */
struct pg_profile {
	s64 capacity_nc;
	s32 chemistry;
	s32 origin;
	s32 cells;
	s32 empty_uv;
	s32 full_uv;
	s32 rest_error_uv;
	s32 load_error_ppm;
	s32 capacity_error_ppm;
	s32 resistance_error_ppm;
	s32 curve_error_ppm;
	s32 steady_rate_ppm;
	s32 layer_count;
	s32 discharged_uv[PG_CURVE_POINTS];
	s32 charged_uv[PG_CURVE_POINTS];
	struct pg_profile_layer layers[PG_TEMPERATURES];
};

/* One row of an open-circuit voltage table. */
struct pg_curve_point {
	s32 percent;
	s32 voltage_uv;
};

extern const u8 pg_node_percent[PG_NODES];
extern const char *const pg_origin_names[PG_ORIGINS];

/* Whether the capacity and the resistances come from logs, and not from a label. */
static inline bool pg_profile_is_measured(const struct pg_profile *profile)
{
	return profile->origin >= PG_ORIGIN_PARTIAL;
}

/* Returns what is wrong with @profile, or NULL if the core can run on it. */
const char *pg_profile_fault(const struct pg_profile *profile);

/* Sets the origin, and the standard errors that are usual for it. */
void pg_profile_set_origin(struct pg_profile *profile, enum pg_origin origin);

/* Makes the curve after a charge from that after a discharge. */
void pg_profile_set_gap(struct pg_profile *profile, s32 gap_uv);

/* Fills @curve_uv from two or more @points of rising percent, extending the ends. */
void pg_curve_from_points(s32 *curve_uv, const struct pg_curve_point *points, int count);

/* Takes the open-circuit voltages from a table, keeping the gap between the two curves. */
void pg_profile_set_table(struct pg_profile *profile, const struct pg_curve_point *points,
			  int count);

/* Scales the resistances to meet a data sheet's figure for the whole battery. */
void pg_profile_set_resistance(struct pg_profile *profile, s64 resistance_uohm);

/* Adds what lies between the cells and the sensor to a built-in profile. */
void pg_profile_add_wiring(struct pg_profile *profile, s64 resistance_uohm);

/* The oldest format that holds all of @profile, so that an older release can read it if it may. */
int pg_profile_format(const struct pg_profile *profile);

/* @out holds PG_PROFILE_BYTES_MAX bytes. Returns how many were used. */
size_t pg_profile_encode(const struct pg_profile *profile, u8 *out);

/* Returns what is wrong, or NULL. @profile is undefined after a fault. */
const char *pg_profile_decode(struct pg_profile *profile, const u8 *in, size_t size);

/* A checksum that identifies the profile, so that learned state can be tied to it. */
u32 pg_profile_identity(const struct pg_profile *profile);

/* Conversions between the whole battery and the model's units. */
q32 pg_rate_c(const struct pg_profile *profile, s64 current_na);
s64 pg_current_na(const struct pg_profile *profile, q32 rate_c);
q32 pg_charge_pct(const struct pg_profile *profile, s64 charge_nc);
q32 pg_cell_mv(const struct pg_profile *profile, s64 voltage_uv);
s64 pg_battery_uv(const struct pg_profile *profile, q32 cell_mv);
s64 pg_resistance_uohm(const struct pg_profile *profile, q32 drop_mv);
q32 pg_drop_mv(const struct pg_profile *profile, s64 resistance_uohm);

#endif
