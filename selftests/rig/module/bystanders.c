// SPDX-License-Identifier: GPL-2.0-only
/* Common chips that share an address with a UPS board, and that a search must leave as they are. */
#include "rig.h"

static void memory_reset(struct rig *rig, u8 *regs)
{
	memset(regs, 0xff, sizeof(rig->extra.regs));
}

static void memory_write(struct rig *rig, u8 *regs, u8 reg, u8 value)
{
	regs[reg] = value;
}

/* These chips have no registers. They take a first byte as a command, and give @answer. */
static void serve_commands(struct rig *rig, struct i2c_msg *message, bool is_command, u8 answer)
{
	if (message->flags & I2C_M_RD)
		memset(message->buf, answer, message->len);
	else if (message->len && is_command)
		rig->extra.writes++;
}

/* Its commands, the reset among them, are from 0xe3 up. */
static void htu21_serve(struct rig *rig, struct i2c_msg *message)
{
	serve_commands(rig, message, rig->extra.pointer >= 0xe3, 0xff);
}

/* Any byte selects the multiplexer's channels. */
static void pca9548_serve(struct rig *rig, struct i2c_msg *message)
{
	serve_commands(rig, message, true, rig->extra.pointer);
}

/* The light sensor's commands set its power, its mode and its time of measurement. */
static void bh1750_serve(struct rig *rig, struct i2c_msg *message)
{
	u8 byte = rig->extra.pointer;
	bool is_mode = (byte >> 4 == 1 || byte >> 4 == 2) && (byte & 0x0f) <= 3 && (byte & 3) != 2;

	serve_commands(rig, message, byte <= 1 || byte == 7 || is_mode || byte >> 3 == 8 ||
				     byte >> 5 == 3, 0);
}

const struct rig_model rig_bystander_models[] = {
	{ "memory", 0x57, memory_reset, NULL, memory_write },
	{ "htu21", 0x40, .serve = htu21_serve },
	{ "pca9548", 0x75, .serve = pca9548_serve },
	{ "bh1750", 0x5c, .serve = bh1750_serve },
	{ }
};
