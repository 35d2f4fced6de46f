// SPDX-License-Identifier: GPL-2.0-only
#include "core/math/codec.h"
#include "manager.h"

#define STATE_MAGIC	"PGST"
#define STATE_VERSION	3

#define CHARGE_MAX_NC	(10 * PG_CAPACITY_MAX_NC)
#define HARVEST_MAX_PCT	PG_FIX(100000)
#define SWING_MAX_PCT	PG_FIX(200)
#define FIRST_LEAD_ACID_DROP_UV	400000

#define FIELD(name, low, high)	{ offsetof(struct pg_manager, name), low, high }

/* These follow the profile's identity. A value out of range is refused, and never written. */
static const struct {
	size_t offset;
	s64 low;
	s64 high;
} fields[] = {
	FIELD(gauge.estimator.estimate.soc_pct, 0, PG_FULL_PCT),
	FIELD(gauge.estimator.estimate.soc_error_pct, 0, PG_FULL_PCT),
	FIELD(gauge.estimator.estimate.gain, PG_GAIN_LEAST, PG_GAIN_MOST),
	FIELD(gauge.estimator.estimate.gain_error, 0, PG_GAIN_MOST / 2),
	FIELD(gauge.estimator.estimate.resistance, PG_RESISTANCE_LEAST, PG_RESISTANCE_MOST),
	FIELD(gauge.estimator.estimate.resistance_error, 0, PG_RESISTANCE_MOST / 2),
	FIELD(gauge.estimator.estimate.offset, -PG_FIX(10), PG_FIX(10)),
	FIELD(gauge.estimator.dynamics.charged, 0, PG_ONE),
	FIELD(gauge.drawn_pct, 0, PG_FIX(101 * PG_MILLION)),
	FIELD(capacity.shown_pct, 0, PG_FULL_PCT),
	FIELD(capacity.full_pct, PG_FULL_PCT / 2, PG_FULL_PCT),
	FIELD(capacity.empty.load_c, 0, PG_RATE_MAX_C),
	FIELD(capacity.empty.peak_c, 0, PG_RATE_MAX_C),
	FIELD(capacity.empty.stranded_pct, 0, PG_FULL_PCT),
	FIELD(capacity.empty.stranded_c, 0, PG_RATE_MAX_C),
	FIELD(counter.load.sleep_na, -CHARGE_MAX_NC / 3600, CHARGE_MAX_NC / 3600),
	FIELD(counter.load.sleep_error_na, 0, CHARGE_MAX_NC / 3600),
	FIELD(counter.load.event_nc, -PG_CAPACITY_MAX_NC, PG_CAPACITY_MAX_NC),
	FIELD(counter.load.event_error_nc, 0, PG_CAPACITY_MAX_NC),
	FIELD(counter.load.correlation, -PG_ONE, PG_ONE),
	FIELD(pulse.valley_us, 1000, PG_HOUR_US),
	FIELD(pulse.split, 0, 2 * PG_ONE),
	FIELD(harvest.harvested_nc, 0, S64_MAX / 2),
	FIELD(harvest.day_count, 0, PG_HARVEST_DAYS),
	FIELD(harvest.days[0].harvested_pct, 0, HARVEST_MAX_PCT),
	FIELD(harvest.days[0].balance_pct, -SWING_MAX_PCT, SWING_MAX_PCT),
	FIELD(harvest.days[0].dip_pct, 0, SWING_MAX_PCT),
	FIELD(harvest.days[1].harvested_pct, 0, HARVEST_MAX_PCT),
	FIELD(harvest.days[1].balance_pct, -SWING_MAX_PCT, SWING_MAX_PCT),
	FIELD(harvest.days[1].dip_pct, 0, SWING_MAX_PCT),
	FIELD(harvest.days[2].harvested_pct, 0, HARVEST_MAX_PCT),
	FIELD(harvest.days[2].balance_pct, -SWING_MAX_PCT, SWING_MAX_PCT),
	FIELD(harvest.days[2].dip_pct, 0, SWING_MAX_PCT),
};

/* Version 2 adds the traits, as one row of numbers. */
#define TRAIT_VALUES	(sizeof(struct pg_traits) / sizeof(s64))
#define TRAIT_MAX	PG_FIX(PG_MILLION)

static s64 *trait_value(struct pg_traits *traits, size_t i)
{
	if (i < PG_TRAITS)
		return &traits->x[i];
	return i < TRAIT_VALUES - 1 ? &traits->p[i - PG_TRAITS] : &traits->cobalt;
}

/* With no @traits, the numbers are only checked. Returns whether all are within range. */
static bool transfer_traits(struct pg_codec *codec, struct pg_traits *traits)
{
	size_t i;

	for (i = 0; codec->version >= 2 && i < TRAIT_VALUES; i++) {
		s64 low = i < TRAIT_VALUES - 1 ? -TRAIT_MAX : 0, high = low ? TRAIT_MAX : PG_ONE;
		s64 value = codec->out ? pg_clamp(*trait_value(traits, i), low, high) : 0;

		pg_codec_s64(codec, &value);
		if (value < low || value > high)
			return false;
		if (traits && !codec->out)
			*trait_value(traits, i) = value;
	}
	return true;
}

/* Version 3 adds what is learned with no current sensor, and the usual load. */
#define BOARD_FIELD(name, count, low, high) \
	{ offsetof(struct pg_manager, gauge.estimator.uncounted.learned.name), count, low, high }

static const struct {
	size_t offset;
	int count;
	s64 low;
	s64 high;
} rows[] = {
	BOARD_FIELD(correction.shift_mv, PG_NODES, -PG_SHIFT_MOST_MV, PG_SHIFT_MOST_MV),
	BOARD_FIELD(trust, PG_NODES, 0, PG_ONE),
	BOARD_FIELD(correction.resistance, 1, PG_EXTRA_RESISTANCE_LEAST, PG_EXTRA_RESISTANCE_MOST),
	BOARD_FIELD(cobalt, 1, 0, PG_ONE),
	BOARD_FIELD(load_c, 1, 0, PG_RATE_MAX_C),
	BOARD_FIELD(top_pct, 1, 0, PG_FULL_PCT),
	{ offsetof(struct pg_manager, gauge.usual_c), 1, 0, PG_RATE_MAX_C },
};

/* With no @manager, the numbers are only checked. Returns whether all are within range. */
static bool transfer_rows(struct pg_codec *codec, struct pg_manager *manager)
{
	size_t row;
	int i;

	for (row = 0; codec->version >= 3 && row < ARRAY_SIZE(rows); row++) {
		for (i = 0; i < rows[row].count; i++) {
			s64 *kept = manager ? (s64 *)((u8 *)manager + rows[row].offset) + i : NULL;
			s64 value = codec->out ? pg_clamp(*kept, rows[row].low, rows[row].high) : 0;

			pg_codec_s64(codec, &value);
			if (value < rows[row].low || value > rows[row].high)
				return false;
			if (kept && !codec->out)
				*kept = value;
		}
	}
	return true;
}

/* Version 1 gave the resistance as a multiple of a built-in one that has since been measured. */
static void convert_first_resistance(struct pg_manager *manager)
{
	const struct pg_profile *profile = &manager->gauge.profile;
	struct pg_estimate *estimate = &manager->gauge.estimator.estimate;
	s64 factor = pg_div(FIRST_LEAD_ACID_DROP_UV, pg_chemistry_of(profile)->drop_uv);

	if (profile->chemistry != PG_LEAD_ACID || !pg_profile_has_family_resistance(profile))
		return;
	estimate->resistance = min(pg_mul(estimate->resistance, factor), PG_FIX(20));
	estimate->resistance_error = min(pg_mul(estimate->resistance_error, factor), PG_FIX(4));
}

size_t pg_state_encode(const struct pg_manager *manager, u8 *out)
{
	s64 value = pg_profile_identity(&manager->gauge.profile);
	struct pg_codec codec;
	size_t i;

	pg_codec_begin_write(&codec, out, PG_STATE_BYTES_MAX, STATE_MAGIC, STATE_VERSION);
	pg_codec_s64(&codec, &value);
	for (i = 0; i < ARRAY_SIZE(fields); i++) {
		value = pg_clamp(*(const s64 *)((const u8 *)manager + fields[i].offset),
				 fields[i].low, fields[i].high);
		pg_codec_s64(&codec, &value);
	}
	/* The cast is safe, because a codec that is writing only reads the traits. */
	transfer_traits(&codec, (struct pg_traits *)&manager->gauge.estimator.traits);
	transfer_rows(&codec, (struct pg_manager *)manager);
	return pg_codec_end_write(&codec);
}

const char *pg_state_restore(struct pg_manager *manager, const u8 *in, size_t size)
{
	struct pg_load_model *load = &manager->counter.load;
	s64 identity = 0, values[ARRAY_SIZE(fields)] = {};
	struct pg_codec codec, at_traits;
	const char *fault = pg_codec_begin_read(&codec, in, size, STATE_MAGIC, STATE_VERSION);
	size_t i;

	if (fault)
		return fault;
	pg_codec_s64(&codec, &identity);
	for (i = 0; i < ARRAY_SIZE(fields); i++) {
		pg_codec_s64(&codec, &values[i]);
		if (!codec.overrun && (values[i] < fields[i].low || values[i] > fields[i].high))
			return "a value in it is out of range";
	}
	at_traits = codec;
	if (!transfer_traits(&codec, NULL) || !transfer_rows(&codec, NULL))
		return "a value in it is out of range";
	fault = pg_codec_end_read(&codec);
	if (fault)
		return fault;
	if (identity != pg_profile_identity(&manager->gauge.profile))
		return "it belongs to another profile";

	pg_manager_request(manager, PG_REQUEST_RESET);
	for (i = 0; i < ARRAY_SIZE(fields); i++)
		*(s64 *)((u8 *)manager + fields[i].offset) = values[i];
	transfer_traits(&at_traits, &manager->gauge.estimator.traits);
	transfer_rows(&at_traits, manager);
	if (codec.version < 2)
		convert_first_resistance(manager);
	if (codec.version < 3)
		pg_traits_open_family(&manager->gauge.estimator.traits, &manager->gauge.profile);
	pg_estimator_resume(&manager->gauge.estimator);
	manager->capacity.is_restored = true;
	/* The load may be another one now, so its model only serves until the first windows. */
	pg_load_model_add_error(load, load->sleep_na / 4, load->event_nc / 4, 0, 0);
	return NULL;
}
