// SPDX-License-Identifier: GPL-2.0-only
#include "core/math/codec.h"
#include "manager.h"

#define STATE_VERSION	3

#define CHARGE_MAX_NC	(10 * PG_CAPACITY_MAX_NC)
#define HARVEST_MAX_PCT	PG_FIX(100000)
#define SWING_MAX_PCT	PG_FIX(200)
#define FIRST_LEAD_ACID_DROP_UV	400000
#define TRAIT_MAX	PG_FIX(PG_MILLION)

#define ROW(since, name, low, high) \
	{ since, offsetof(struct pg_manager, name), sizeof(((struct pg_manager *)0)->name), low, high }
#define FIELD(name, low, high)		ROW(1, name, low, high)
#define TRAIT(name, low, high)		ROW(2, gauge.estimator.traits.name, low, high)
#define BOARD_CURVE(name, low, high)	ROW(3, gauge.estimator.uncounted.learned.name, low, high)

/*
 * These follow the profile's identity, each from the version that added it. A value out of
 * range is refused, and never written.
 */
static const struct field {
	int since;
	size_t offset;
	size_t size;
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
	TRAIT(x, -TRAIT_MAX, TRAIT_MAX),
	TRAIT(p, -TRAIT_MAX, TRAIT_MAX),
	TRAIT(cobalt, 0, PG_ONE),
	BOARD_CURVE(correction.shift_mv, -PG_SHIFT_MOST_MV, PG_SHIFT_MOST_MV),
	BOARD_CURVE(correction.resistance, PG_EXTRA_RESISTANCE_LEAST, PG_EXTRA_RESISTANCE_MOST),
	BOARD_CURVE(trust, 0, PG_ONE),
	BOARD_CURVE(load_c, 0, PG_RATE_MAX_C),
	BOARD_CURVE(cobalt, 0, PG_ONE),
	BOARD_CURVE(top_pct, 0, PG_FULL_PCT),
	ROW(3, gauge.usual_c, 0, PG_RATE_MAX_C),
};

/* With no @manager, the numbers are only checked. Returns whether all are within range. */
static bool read_fields(struct pg_codec *codec, struct pg_manager *manager)
{
	const struct field *field;
	size_t i;

	for (field = fields; field < fields + ARRAY_SIZE(fields); field++) {
		for (i = 0; field->since <= codec->version && i < field->size / sizeof(s64); i++) {
			s64 value = 0;

			pg_codec_s64(codec, &value);
			if (!codec->overrun && (value < field->low || value > field->high))
				return false;
			if (manager)
				((s64 *)((u8 *)manager + field->offset))[i] = value;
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
	const struct field *field;
	struct pg_codec codec;
	size_t i;

	pg_codec_begin_write(&codec, out, PG_STATE_BYTES_MAX, PG_STATE_MAGIC, STATE_VERSION);
	pg_codec_s64(&codec, &value);
	for (field = fields; field < fields + ARRAY_SIZE(fields); field++) {
		for (i = 0; i < field->size / sizeof(s64); i++) {
			value = pg_clamp(((const s64 *)((const u8 *)manager + field->offset))[i],
					 field->low, field->high);
			pg_codec_s64(&codec, &value);
		}
	}
	return pg_codec_end_write(&codec);
}

const char *pg_state_restore(struct pg_manager *manager, const u8 *in, size_t size)
{
	struct pg_load_model *load = &manager->counter.load;
	struct pg_codec codec, at_fields;
	const char *fault = pg_codec_begin_read(&codec, in, size, PG_STATE_MAGIC, STATE_VERSION);
	s64 identity = 0;

	if (fault)
		return fault;
	pg_codec_s64(&codec, &identity);
	at_fields = codec;
	if (!read_fields(&codec, NULL))
		return "a value in it is out of range";
	fault = pg_codec_end_read(&codec);
	if (fault)
		return fault;
	if (identity != pg_profile_identity(&manager->gauge.profile))
		return "it belongs to another profile";

	pg_manager_request(manager, PG_REQUEST_RESET);
	read_fields(&at_fields, manager);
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
