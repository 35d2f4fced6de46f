/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The frame around everything that is stored in binary:
 *
 *	magic (4 bytes), version (2), length of the whole (2), payload, CRC-32 (4)
 *
 * Numbers are little-endian. Each format lists its fields in one function that
 * both writes and reads them, so that the two directions cannot differ.
 */
#ifndef PG_CORE_CODEC_H
#define PG_CORE_CODEC_H

#include "fixed.h"

struct pg_codec {
	u8 *out;	/* NULL when reading */
	const u8 *in;
	size_t at;
	size_t size;
	u16 version;
	bool overrun;
};

/* One s64 of a structure, or an array of them, as it is stored from version @since on. */
struct pg_field {
	int since;
	size_t offset;
	size_t size;
	s64 low;
	s64 high;
};

#define PG_FIELD(since, type, name, low, high) \
	{ since, offsetof(type, name), sizeof(((type *)0)->name), low, high }

/* What one part of the core stores of its structure. */
struct pg_section {
	const struct pg_field *fields;
	int count;
};

u32 pg_crc32_add(u32 crc, u64 value, int bytes);
u32 pg_crc32(const u8 *bytes, size_t size);

void pg_codec_s64(struct pg_codec *codec, s64 *value);
void pg_codec_s32(struct pg_codec *codec, s32 *values, int count);

/* A value that is out of its range is written as the nearest within it. */
void pg_codec_write_section(struct pg_codec *codec, const struct pg_section *section,
			    const void *part);

/* With no @part, the values are only checked. Returns whether all are within range. */
bool pg_codec_read_section(struct pg_codec *codec, const struct pg_section *section, void *part);

void pg_codec_begin_write(struct pg_codec *codec, u8 *out, size_t size, const char *magic,
			  u16 version);
/* Returns the length of the frame, or 0 if it did not fit. */
size_t pg_codec_end_write(struct pg_codec *codec);

/* These two return what is wrong with the frame, or NULL. @version is the newest that is read. */
const char *pg_codec_begin_read(struct pg_codec *codec, const u8 *in, size_t size,
				const char *magic, u16 version);
const char *pg_codec_end_read(const struct pg_codec *codec);

#endif
