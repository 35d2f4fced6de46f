// SPDX-License-Identifier: GPL-2.0-only
/* The learned state: the profile's identity, and then each part's own section. */
#include "manager.h"

#define STATE_VERSION	3

/*
 * A build without a part still keeps its place in the format, so that any build reads the state
 * of any other. It skips that part's values, and writes those of a part that has learned nothing.
 */
static const s64 new_counter[5], new_pulse[2] = { PG_SECOND_US }, new_harvest[11];

#define OWN(section, member)	{ &(section), offsetof(struct pg_manager, member) }
#define OPTIONAL(is_built, section, member, values)					\
	{ (is_built) ? &(section) : NULL, offsetof(struct pg_manager, member),		\
	  values, ARRAY_SIZE(values) }

static const struct part {
	const struct pg_section *section;
	size_t offset;
	const s64 *new_values;
	size_t count;
} parts[] = {
	OWN(pg_gauge_charge_section, gauge),
	OPTIONAL(PG_HAS_LOW_POWER, pg_counter_section, counter, new_counter),
	OPTIONAL(PG_HAS_LOW_POWER, pg_pulse_section, pulse, new_pulse),
	OPTIONAL(PG_HAS_CHARGER, pg_harvest_section, harvest, new_harvest),
	OWN(pg_gauge_curve_section, gauge),
};

static void pass_absent_part(struct pg_codec *codec, const struct part *part)
{
	s64 value;
	size_t i;

	for (i = 0; i < part->count; i++) {
		value = part->new_values[i];
		pg_codec_s64(codec, &value);
	}
}

size_t pg_state_encode(const struct pg_manager *manager, u8 *out)
{
	s64 identity = pg_profile_identity(pg_manager_profile(manager));
	const struct part *part;
	struct pg_codec codec;

	pg_codec_begin_write(&codec, out, PG_STATE_BYTES_MAX, PG_STATE_MAGIC, STATE_VERSION);
	pg_codec_s64(&codec, &identity);
	for (part = parts; part < parts + ARRAY_SIZE(parts); part++) {
		if (part->section)
			pg_codec_write_section(&codec, part->section,
					       (const u8 *)manager + part->offset);
		else
			pass_absent_part(&codec, part);
	}
	return pg_codec_end_write(&codec);
}

/* With no @manager, the values are only checked. Returns whether all are within range. */
static bool read_parts(struct pg_codec *codec, struct pg_manager *manager)
{
	const struct part *part;

	for (part = parts; part < parts + ARRAY_SIZE(parts); part++) {
		if (!part->section)
			pass_absent_part(codec, part);
		else if (!pg_codec_read_section(codec, part->section,
						manager ? (u8 *)manager + part->offset : NULL))
			return false;
	}
	return true;
}

const char *pg_state_restore(struct pg_manager *manager, const u8 *in, size_t size)
{
	struct pg_codec codec, at_parts;
	const char *fault = pg_codec_begin_read(&codec, in, size, PG_STATE_MAGIC, STATE_VERSION);
	s64 identity = 0;

	if (fault)
		return fault;
	pg_codec_s64(&codec, &identity);
	at_parts = codec;
	if (!read_parts(&codec, NULL))
		return "a value in it is out of range";
	fault = pg_codec_end_read(&codec);
	if (fault)
		return fault;
	if (identity != pg_profile_identity(pg_manager_profile(manager)))
		return "it belongs to another profile";

	pg_manager_request(manager, PG_REQUEST_RESET);
	read_parts(&at_parts, manager);
	pg_gauge_convert(&manager->gauge, codec.version);
	pg_gauge_resume(&manager->gauge);
	if (PG_HAS_LOW_POWER)
		pg_counter_resume(&manager->counter);
	return NULL;
}
