/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How one cell differs from its profile. These differences are the same in every
 * cycle, so they are states of the Kalman filter, and are kept from boot to boot.
 */
#ifndef PG_CORE_CELL_PARAMETERS_H
#define PG_CORE_CELL_PARAMETERS_H

#include "core/cell/chemistry.h"
#include "core/cell/model.h"

/* The parameters come first, so that they and their covariances are the start of a filter's. */
enum pg_state {
	PG_X_GAIN,		/* the profile's capacity over the cell's */
	PG_X_RESISTANCE,	/* the cell's resistance over the profile's */
	PG_X_DIFFUSION,		/* what is to be added to that for the terms with a long lag */
	PG_X_STRANDED,		/* per cent that a load of 1 C strands, beyond the profile's */
	PG_X_CURVE,		/* millivolts above the profile's curve, at each knot */
	PG_PARAMS = PG_X_CURVE + PG_KNOTS,
	PG_X_SOC = PG_PARAMS,	/* per cent */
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
#define PG_KEPT_STATES		(PG_PARAMS + 1)

struct pg_params {
	q32 x[PG_PARAMS];
	q32 p[PG_PAIRS(PG_KEPT_STATES)];
	q32 cobalt;	/* the probability of a cobalt cell; the rest is for the likelier family */
};

/* What the parameters are relative to. */
struct pg_basis {
	struct pg_model model;		/* the profile at the present temperature */
	q32 cobalt_mv[PG_NODES];	/* the cobalt family's curve above the nickel one's */
	u16 curve_most_mv[PG_KNOTS];	/* how far a cell's curve may be from the profile's */
};

/* The least and the greatest value of each state but the curve's. */
extern const q32 pg_state_ranges[PG_STATES][2];

static inline q32 pg_state_clamp(const struct pg_basis *basis, int state, q32 value)
{
	q32 most_mv;

	if (state < PG_X_CURVE || state >= PG_PARAMS)
		return pg_clamp(value, pg_state_ranges[state][0], pg_state_ranges[state][1]);
	most_mv = PG_FIX(basis->curve_most_mv[state - PG_X_CURVE]);
	return pg_clamp(value, -most_mv, most_mv);
}

static inline bool pg_params_are_cobalt(const struct pg_params *params)
{
	return params->cobalt > PG_ONE / 2;
}

static inline q32 pg_cobalt_mv(const struct pg_basis *basis, q32 soc_pct)
{
	return pg_interpolate(basis->cobalt_mv, pg_node_span(soc_pct));
}

/* The multiple of cobalt_mv that takes the profile's curve to that of a cell with this @cobalt. */
static inline q32 pg_cobalt_excess(const struct pg_basis *basis, q32 cobalt)
{
	return basis->model.profile->chemistry == PG_LIPO ? cobalt - PG_ONE : cobalt;
}

/* The standard error that the doubt about the family leaves in the curve. */
static inline q32 pg_family_error_mv(const struct pg_basis *basis, const struct pg_params *params,
				     q32 soc_pct)
{
	return pg_mul(pg_cobalt_mv(basis, soc_pct),
		      pg_sqrt(pg_mul(params->cobalt, PG_ONE - params->cobalt)));
}

void pg_basis_init(struct pg_basis *basis, const struct pg_profile *profile);

/* Sets @x and @p, up to %PG_KEPT_STATES, to those of a cell that is known by its profile alone. */
void pg_params_assume(q32 *x, q32 *p, const struct pg_profile *profile, bool is_cobalt);

/* Widens what pg_params_assume() gave, so that it stands for worn and mislabelled cells too. */
void pg_params_doubt_label(q32 *p, const struct pg_profile *profile);

void pg_params_forget(struct pg_params *params, const struct pg_profile *profile);

/* Converts parameters that were stored when a lipo label was always taken for a cobalt cell. */
void pg_params_open_family(struct pg_params *params, const struct pg_profile *profile);

/* Makes the state of charge independent of the parameters, as it is when nothing counts it. */
void pg_params_detach_soc(struct pg_params *params);

/* Follows @moved_pct of counted charge with no correction. */
void pg_params_count(struct pg_params *params, q32 moved_pct);

/* Replaces one parameter with a figure that was found in another way. */
void pg_params_set(struct pg_params *params, enum pg_state state, q32 value, q32 error);

/* Brings stored parameters within what a filter could have learned. @scratch holds as much as p. */
void pg_params_bound(struct pg_params *params, const struct pg_basis *basis, q32 *scratch);

struct pg_span pg_knot_span(q32 soc_pct);

/* How much of %PG_X_STRANDED moves the curve at @soc_pct, under the lagged current @slow_c. */
q32 pg_stranded_share(const struct pg_profile *profile, q32 soc_pct, q32 slow_c);

/*
 * Makes @model that of this cell under a lasting discharge of @load_c, but for
 * %PG_X_GAIN and %PG_X_RESISTANCE, which its users apply.
 */
void pg_params_apply(struct pg_model *model, const struct pg_basis *basis,
		     const struct pg_params *params, q32 load_c);

#endif
