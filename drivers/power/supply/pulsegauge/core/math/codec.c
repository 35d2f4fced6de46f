// SPDX-License-Identifier: GPL-2.0-only
#include "codec.h"

#define MAGIC_BYTES	4
#define HEADER_BYTES	8
#define CRC_BYTES	4

u32 pg_crc32_add(u32 crc, u64 value, int bytes)
{
	int bit;

	for (; bytes; bytes--, value >>= 8) {
		crc ^= (u8)value;
		for (bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
	}
	return crc;
}

u32 pg_crc32(const u8 *bytes, size_t size)
{
	u32 crc = ~0U;

	while (size--)
		crc = pg_crc32_add(crc, *bytes++, 1);
	return ~crc;
}

/* Writes @value if the codec is writing. Returns the number that the frame holds there. */
static u64 transfer_bytes(struct pg_codec *codec, u64 value, size_t bytes)
{
	u64 read = 0;
	size_t i;

	if (bytes > codec->size - codec->at) {
		codec->overrun = true;
		return value;
	}
	for (i = 0; i < bytes; i++, codec->at++) {
		if (codec->out)
			codec->out[codec->at] = value >> (8 * i);
		read |= (u64)codec->in[codec->at] << (8 * i);
	}
	return read;
}

void pg_codec_s64(struct pg_codec *codec, s64 *value)
{
	s64 read = transfer_bytes(codec, *value, sizeof(*value));

	if (!codec->out)
		*value = read;
}

void pg_codec_s32(struct pg_codec *codec, s32 *values, int count)
{
	int i;

	for (i = 0; i < count; i++) {
		s32 read = transfer_bytes(codec, values[i], sizeof(*values));

		if (!codec->out)
			values[i] = read;
	}
}

void pg_codec_begin_write(struct pg_codec *codec, u8 *out, size_t size, const char *magic,
			  u16 version)
{
	int i;

	*codec = (struct pg_codec) { .in = out, .size = size, .version = version };
	codec->out = out;
	for (i = 0; i < MAGIC_BYTES; i++)
		transfer_bytes(codec, magic[i], 1);
	transfer_bytes(codec, version, 2);
	transfer_bytes(codec, 0, 2);
}

size_t pg_codec_end_write(struct pg_codec *codec)
{
	size_t end = codec->at;

	if (codec->overrun)
		return 0;
	codec->at = HEADER_BYTES - 2;
	transfer_bytes(codec, end + CRC_BYTES, 2);
	codec->at = end;
	transfer_bytes(codec, pg_crc32(codec->in, end), CRC_BYTES);
	return codec->overrun ? 0 : codec->at;
}

const char *pg_codec_begin_read(struct pg_codec *codec, const u8 *in, size_t size,
				const char *magic, u16 version)
{
	int i;

	*codec = (struct pg_codec) { .in = in, .size = size };
	if (size < HEADER_BYTES + CRC_BYTES)
		return "it is cut short";
	for (i = 0; i < MAGIC_BYTES; i++)
		if (transfer_bytes(codec, 0, 1) != (u8)magic[i])
			return "it is another kind of file";
	codec->version = transfer_bytes(codec, 0, 2);
	if (transfer_bytes(codec, 0, 2) != size)
		return "its length is wrong";

	codec->at = size - CRC_BYTES;
	if (transfer_bytes(codec, 0, CRC_BYTES) != pg_crc32(in, size - CRC_BYTES))
		return "its checksum is wrong";
	if (!codec->version)
		return "it has no format version";
	if (codec->version > version)
		return "its format is of a newer release";

	codec->at = HEADER_BYTES;
	codec->size -= CRC_BYTES;
	return NULL;
}

const char *pg_codec_end_read(const struct pg_codec *codec)
{
	if (codec->overrun || codec->at != codec->size)
		return "its length does not suit its content";
	return NULL;
}

void pg_codec_write_section(struct pg_codec *codec, const struct pg_section *section,
			    const void *part)
{
	const struct pg_field *field;
	s64 value;
	size_t i;

	for (field = section->fields; field < section->fields + section->count; field++) {
		for (i = 0; i < field->size / sizeof(s64); i++) {
			value = pg_clamp(((const s64 *)((const u8 *)part + field->offset))[i],
					 field->low, field->high);
			pg_codec_s64(codec, &value);
		}
	}
}

bool pg_codec_read_section(struct pg_codec *codec, const struct pg_section *section, void *part)
{
	const struct pg_field *field;
	size_t i;

	for (field = section->fields; field < section->fields + section->count; field++) {
		for (i = 0; field->since <= codec->version && i < field->size / sizeof(s64); i++) {
			s64 value = 0;

			pg_codec_s64(codec, &value);
			if (!codec->overrun && (value < field->low || value > field->high))
				return false;
			if (part)
				((s64 *)((u8 *)part + field->offset))[i] = value;
		}
	}
	return true;
}
