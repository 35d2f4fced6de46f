// SPDX-License-Identifier: GPL-2.0-only
/* accuracy.rst says which cells the resistances come from. The limits are data sheets'. */
#include "chemistry.h"
#include "model.h"

#define CHARGE_COLD_MDEGC	0
#define CHARGE_FROST_MDEGC	(-20000)
#define CHARGE_HOT_MDEGC	45000
/* A high-voltage cell's curve is the usual one up to this state of charge. */
#define RAISED_FROM_PERCENT	45
/* The usual pair of protection transistors, and the largest cell that one pair serves. */
#define PROTECTION_UOHM		50000
#define PROTECTED_NC		(2000000LL * PG_UAH_NC)

const u8 pg_family_percent[PG_FAMILY_POINTS] = {
	0, 1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95,
	98, 99, 100
};

/* Each is a node of the model, so that a learned curve goes into the model unchanged. */
const u8 pg_knot_percent[PG_KNOTS] = { 0, 4, 10, 19, 32, 50, 60, 70, 80, 90, 100 };

/* How the drop divides among the terms, in per cent. */
static const u8 term_share[PG_TERMS] = { 35, 20, 10, 15, 15, 5 };
/* How much of the rise toward empty each term has, in per cent. */
static const u8 term_end_share[PG_TERMS] = { 0, 100, 15, 15, 15, 15 };

/* Too few of these two kinds were measured to pool, so their curves are typical ones. */
static const struct pg_family nimh_family = {
	.rest_mv = {
		1000, 1050, 1100, 1120, 1160, 1176, 1200, 1215, 1230, 1239, 1248, 1253, 1258, 1262,
		1265, 1268, 1272, 1277, 1282, 1291, 1300, 1318, 1335, 1367, 1393, 1407, 1420,
	},
	.spread_mv = { 60, 45, 25, 20, 20, 20, 20, 20, 20, 20, 25 },
};

static const struct pg_family lto_family = {
	.rest_mv = {
		1800, 1925, 2050, 2087, 2160, 2180, 2210, 2230, 2250, 2265, 2280, 2292, 2305, 2318,
		2330, 2350, 2370, 2395, 2420, 2450, 2480, 2520, 2560, 2617, 2657, 2673, 2690,
	},
	.spread_mv = { 150, 120, 80, 60, 50, 50, 50, 50, 50, 50, 50 },
};

const struct pg_chemistry_info pg_chemistries[PG_CHEMISTRIES] = {
	[PG_LI_ION] = {
		.name = "li-ion", .spellings = "liion lion lithiumion nmc nca inr ",
		.family = &pg_nickel_family, .curve_full_uv = 4200000,
		.empty_uv = 3000000, .full_uv = 4200000, .limit_uv = 4280000, .dead_uv = 2150000,
		.gap_uv = 20000, .drop_uv = 200000, .end_rise = 12, .end_percent = 5,
		.spread_uv = 40000, .tapers = true,
	},
	[PG_LIFEPO4] = {
		.name = "lifepo4", .spellings = "lifepo4 lifepo life lfp ifr ",
		.family = &pg_lifepo4_family,
		.empty_uv = 2500000, .full_uv = 3600000, .limit_uv = 3750000, .dead_uv = 1850000,
		.gap_uv = 35000, .drop_uv = 120000, .end_rise = 40, .end_percent = 5,
		.spread_uv = 12000, .tapers = true,
	},
	[PG_NIMH] = {
		.name = "nimh", .spellings = "nimh nicd nickelmetalhydride ",
		.family = &nimh_family,
		.empty_uv = 1000000, .full_uv = 1500000, .limit_uv = 1600000, .dead_uv = 720000,
		.gap_uv = 60000, .drop_uv = 130000, .end_rise = 6, .end_percent = 5,
		.spread_uv = 20000, .tapers = false,
	},
	[PG_LTO] = {
		.name = "lto", .spellings = "lto lithiumtitanate titanate ",
		.family = &lto_family,
		.empty_uv = 1800000, .full_uv = 2750000, .limit_uv = 2900000, .dead_uv = 1200000,
		.gap_uv = 10000, .drop_uv = 100000, .end_rise = 6, .end_percent = 5,
		.spread_uv = 50000, .tapers = true,
	},
	[PG_LEAD_ACID] = {
		.name = "lead-acid", .spellings = "leadacid lead sla vrla agm gel pb ",
		.family = &pg_lead_acid_family,
		.empty_uv = 1750000, .full_uv = 2400000, .limit_uv = 2500000, .dead_uv = 1400000,
		.gap_uv = 30000, .drop_uv = 250000, .end_rise = 6, .end_percent = 8,
		.spread_uv = 20000, .tapers = true,
	},
	[PG_LIPO] = {
		.name = "lipo", .spellings = "lipo lipoly lipolymer lithiumpolymer lihv lco ",
		.family = &pg_cobalt_family, .curve_full_uv = 4200000,
		.empty_uv = 3000000, .full_uv = 4200000, .limit_uv = 4280000, .dead_uv = 2150000,
		.gap_uv = 15000, .drop_uv = 120000, .end_rise = 10, .end_percent = 3,
		.spread_uv = 20000, .tapers = true,
	},
	/* The measured cell is charged to 4.1 V, but other makes allow no more than 4.0 V. */
	[PG_SODIUM_ION] = {
		.name = "sodium-ion", .spellings = "sodiumion sodium naion na sib ",
		.family = &pg_sodium_ion_family, .curve_full_uv = 4100000,
		.empty_uv = 1500000, .full_uv = 4000000, .limit_uv = 4180000, .dead_uv = 1000000,
		.gap_uv = 30000, .drop_uv = 125000, .end_rise = 4, .end_percent = 8,
		.spread_uv = 50000, .tapers = true,
	},
};

/* Whether @name is the first of @spellings, when its case and its punctuation are ignored. */
static bool is_spelled(const char *name, const char *spellings)
{
	for (; *name; name++) {
		if (*name == '-' || *name == '_' || *name == ' ')
			continue;
		if ((*name >= 'A' && *name <= 'Z' ? *name - 'A' + 'a' : *name) != *spellings++)
			return false;
	}
	return *spellings == ' ';
}

int pg_chemistry_named(const char *name)
{
	const char *word;
	int i;

	for (i = 0; i < PG_CHEMISTRIES; i++)
		for (word = pg_chemistries[i].spellings; *word; word++)
			if ((word == pg_chemistries[i].spellings || word[-1] == ' ') &&
			    is_spelled(name, word))
				return i;
	return -1;
}

bool pg_chemistries_charge_alike(enum pg_chemistry a, enum pg_chemistry b)
{
	return (a == PG_LIPO ? PG_LI_ION : a) == (b == PG_LIPO ? PG_LI_ION : b);
}

static s32 family_uv(const struct pg_family *family, q32 soc_pct)
{
	struct pg_span span = pg_table_span(pg_family_percent, PG_FAMILY_POINTS, soc_pct);

	return pg_lerp(family->rest_mv[span.index] * 1000LL,
		       family->rest_mv[span.index + 1] * 1000LL, span.share);
}

s32 pg_family_uv(const struct pg_chemistry_info *info, int percent)
{
	return family_uv(info->family, PG_FIX(percent));
}

/* A higher charge voltage lifts the upper half of a curve, and a lower one cuts its top off. */
void pg_profile_set_full(struct pg_profile *profile, s32 full_uv)
{
	const struct pg_chemistry_info *info = pg_chemistry_of(profile);
	s32 raised_uv = info->curve_full_uv ? full_uv - info->curve_full_uv : 0;
	s64 span = PG_ONE;
	int i;

	profile->full_uv = full_uv;
	if (profile->origin != PG_ORIGIN_GENERIC)
		return;
	while (span > PG_ONE / 2 &&
	       family_uv(info->family, 100 * span) > pg_family_uv(info, 100) + raised_uv)
		span -= PG_FRAC(1, 400);
	for (i = 0; i < PG_CURVE_POINTS; i++)
		profile->discharged_uv[i] = family_uv(info->family, i * span) +
					    max(raised_uv, 0) / (100 - RAISED_FROM_PERCENT) *
					    max(i - RAISED_FROM_PERCENT, 0);
	pg_profile_set_gap(profile, info->gap_uv);
}

void pg_profile_generic(struct pg_profile *profile, enum pg_chemistry chemistry, s64 capacity_nc,
			int cells)
{
	const struct pg_chemistry_info *info = &pg_chemistries[chemistry];
	struct pg_profile_layer *layer = &profile->layers[0];
	int width = info->end_percent * info->end_percent, i, term;

	*profile = (struct pg_profile) {
		.capacity_nc = capacity_nc,
		.chemistry = chemistry,
		.origin = PG_ORIGIN_GENERIC,
		.cells = cells,
		.empty_uv = info->empty_uv,
		.rest_error_uv = info->spread_uv,
		.load_error_ppm = 250000,
		.layer_count = 1,
	};
	pg_profile_set_origin(profile, PG_ORIGIN_GENERIC);
	pg_profile_set_full(profile, info->curve_full_uv ?: info->full_uv);
	profile->full_uv = info->full_uv;

	layer->temp_mdegc = PG_ROOM_MDEGC;
	for (i = 0; i < PG_NODES; i++) {
		int rise = 100 * info->end_rise * width /
			   (width + pg_node_percent[i] * pg_node_percent[i]);

		for (term = 0; term < PG_TERMS; term++)
			layer->drop_uv[term][i] = info->drop_uv / 100 * term_share[term] / 100 *
						  (100 + rise * term_end_share[term] / 100);
	}
}

/*
 * The built-in resistances are those of bare cells, but a pouch is nearly always sold behind
 * a protection circuit. A larger one has more transistors side by side.
 */
s64 pg_usual_wiring_uohm(const struct pg_profile *profile)
{
	if (profile->chemistry != PG_LIPO)
		return 0;
	return profile->cells * pg_muldiv(PROTECTION_UOHM, PROTECTED_NC,
					  max(profile->capacity_nc, PROTECTED_NC));
}

bool pg_profile_has_family_resistance(const struct pg_profile *profile)
{
	return profile->layers[0].drop_uv[PG_TERM_OHMIC][0] ==
	       pg_chemistry_of(profile)->drop_uv / 100 * term_share[PG_TERM_OHMIC];
}

struct pg_limits pg_limits_of(const struct pg_profile *profile, s64 declared_uv)
{
	const struct pg_chemistry_info *info = pg_chemistry_of(profile);
	bool stands_frost = profile->chemistry == PG_LTO || profile->chemistry == PG_LEAD_ACID;
	s64 cells = profile->cells, excess_uv = PG_TOLERATED_EXCESS_UV * cells;
	/* A profile comes from logs, which must never be a way to overcharge. */
	s64 charge_uv = declared_uv ?: min(profile->full_uv, info->full_uv) * cells;
	s64 ceiling_uv = max(charge_uv, info->full_uv * cells) + excess_uv;

	return (struct pg_limits) {
		.dead_uv = min(info->dead_uv, profile->empty_uv / 10 * 9) * cells,
		.flat_uv = info->empty_uv * cells,
		.charge_uv = charge_uv,
		.guard_uv = charge_uv + excess_uv,
		.ceiling_uv = ceiling_uv,
		/* A chip may be meant for a high-voltage cell, which only its profile tells of. */
		.chip_stop_uv = max(ceiling_uv, profile->full_uv * cells + excess_uv),
		.harmful_uv = max(info->limit_uv, profile->full_uv + PG_HARMFUL_EXCESS_UV) * cells,
		.cold_mdegc = stands_frost ? CHARGE_FROST_MDEGC : CHARGE_COLD_MDEGC,
		.hot_mdegc = CHARGE_HOT_MDEGC,
	};
}

bool pg_voltage_suits(const struct pg_chemistry_info *info, int cells, enum pg_voltage_kind kind,
		      s64 battery_uv, s64 *low_uv, s64 *high_uv)
{
	bool is_charge = kind == PG_VOLTAGE_OF_CHARGE;

	*low_uv = (s64)cells * (is_charge ? pg_nominal_uv(info) : info->dead_uv);
	*high_uv = (s64)cells * (is_charge ? pg_highest_charge_uv(info) : pg_nominal_uv(info));
	return !battery_uv || (battery_uv >= *low_uv && battery_uv <= *high_uv);
}
