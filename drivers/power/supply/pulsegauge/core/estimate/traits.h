/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How one cell differs from its profile. These differences are the same in every
 * cycle, so they are states of the Kalman filter, and are kept from boot to boot.
 */
#ifndef PG_CORE_TRAITS_H
#define PG_CORE_TRAITS_H

#include "core/cell/chemistry.h"
#include "core/cell/model.h"

/* The traits come first, so that they and their covariances are the start of a filter's. */
enum pg_state {
	PG_X_GAIN,		/* the profile's capacity over the cell's */
	PG_X_RESISTANCE,	/* the cell's resistance over the profile's */
	PG_X_DIFFUSION,		/* what is to be added to that for the terms with a long lag */
	PG_X_STRANDED,		/* per cent that a load of 1 C strands, beyond the profile's */
	PG_X_CURVE,		/* millivolts above the profile's curve, at each knot */
	PG_TRAITS = PG_X_CURVE + PG_KNOTS,
	PG_X_SOC = PG_TRAITS,	/* per cent */
	PG_X_OFFSET,		/* of the current sensor, in per cent an hour */
	PG_X_HISTORY,		/* the current before the first reading, in C */
	PG_X_TEMPERATURE,	/* degrees above room temperature */
	PG_X_REST_ERROR,	/* in standard errors of the open-circuit voltage */
	PG_X_LOAD_ERROR,	/* in standard errors of the drop under load */
	PG_STATES
};

/* A label may be ten times too large, and the cell worn too. Its resistance then seems as large. */
#define PG_GAIN_LEAST		PG_FRAC(1, 4)
#define PG_GAIN_MOST		PG_FIX(16)
#define PG_RESISTANCE_LEAST	PG_FRAC(1, 10)
#define PG_RESISTANCE_MOST	PG_FIX(60)

/* Covariances are symmetric, so only the lower triangle is kept, row after row. */
#define PG_PAIRS(states)	((states) * ((states) + 1) / 2)

static inline int pg_pair(int i, int j)
{
	return i > j ? PG_PAIRS(i) + j : PG_PAIRS(j) + i;
}

/*
 * The covariances have the state of charge's row too. It lets a discharge that
 * a reboot has split in two teach as much as a whole one.
 */
#define PG_KEPT_STATES		(PG_TRAITS + 1)

struct pg_traits {
	s64 x[PG_TRAITS];
	s64 p[PG_PAIRS(PG_KEPT_STATES)];
	s64 cobalt;	/* the probability of a cobalt cell; the rest is for the likelier family */
};

/* What the traits are relative to. */
struct pg_basis {
	struct pg_model model;		/* the profile at the present temperature */
	s64 cobalt_mv[PG_NODES];	/* the cobalt family's curve above the nickel one's */
};

static inline bool pg_traits_are_cobalt(const struct pg_traits *traits)
{
	return traits->cobalt > PG_ONE / 2;
}

static inline s64 pg_cobalt_mv(const struct pg_basis *basis, s64 soc_pct)
{
	return pg_interpolate(basis->cobalt_mv, pg_node_span(soc_pct));
}

/* The multiple of cobalt_mv that takes the profile's curve to that of a cell with this @cobalt. */
static inline s64 pg_cobalt_excess(const struct pg_basis *basis, s64 cobalt)
{
	return basis->model.profile->chemistry == PG_LIPO ? cobalt - PG_ONE : cobalt;
}

/* The standard error that the doubt about the family leaves in the curve. */
static inline s64 pg_family_error_mv(const struct pg_basis *basis, const struct pg_traits *traits,
				     s64 soc_pct)
{
	return pg_mul(pg_cobalt_mv(basis, soc_pct),
		      pg_sqrt(pg_mul(traits->cobalt, PG_ONE - traits->cobalt)));
}

void pg_basis_init(struct pg_basis *basis, const struct pg_profile *profile);

/* The least and the greatest value of a state, for any cell of @profile. */
void pg_state_range(const struct pg_profile *profile, int state, s64 *low, s64 *high);

/* Sets @x and @p, up to %PG_KEPT_STATES, to those of a cell that is known by its profile alone. */
void pg_traits_assume(s64 *x, s64 *p, const struct pg_profile *profile, bool is_cobalt);

/* Widens what pg_traits_assume() gave, so that it stands for worn and mislabelled cells too. */
void pg_traits_doubt_label(s64 *p, const struct pg_profile *profile);

void pg_traits_forget(struct pg_traits *traits, const struct pg_profile *profile);

/* Converts traits that were stored when a lipo label was always taken for a cobalt cell. */
void pg_traits_open_family(struct pg_traits *traits, const struct pg_profile *profile);

/* Makes the state of charge independent of the traits, as it is when it has not been counted. */
void pg_traits_detach_soc(struct pg_traits *traits);

/* Follows @moved_pct of counted charge with no correction. */
void pg_traits_count(struct pg_traits *traits, s64 moved_pct);

/* Replaces one trait with a figure that was found in another way. */
void pg_traits_set(struct pg_traits *traits, enum pg_state state, s64 value, s64 error);

/* Brings stored traits within what a filter could have learned. @scratch holds as much as p. */
void pg_traits_bound(struct pg_traits *traits, const struct pg_profile *profile, s64 *scratch);

struct pg_span pg_knot_span(s64 soc_pct);

/* How much of %PG_X_STRANDED moves the curve at @soc_pct, under the lagged current @slow_c. */
s64 pg_stranded_share(const struct pg_profile *profile, s64 soc_pct, s64 slow_c);

/*
 * Makes @model that of this cell under a lasting discharge of @load_c, but for
 * %PG_X_GAIN and %PG_X_RESISTANCE, which its users apply.
 */
void pg_traits_apply(struct pg_model *model, const struct pg_basis *basis,
		     const struct pg_traits *traits, s64 load_c);

#endif
