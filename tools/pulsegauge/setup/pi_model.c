// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "pi_model.h"

/* The first name that fits counts, so a longer one stands before its own beginning. */
static const struct {
	const char *name;
	const char *filters;
} models[PI_MODELS_MAX] = {
	{ "Pi 500", "pi5 pi500" },
	{ "Pi 5", "pi5" },
	{ "Pi Compute Module 5", "pi5 cm5" },
	{ "Pi 400", "pi4 pi400" },
	{ "Pi 4", "pi4" },
	{ "Pi Compute Module 4S", "pi4 cm4s" },
	{ "Pi Compute Module 4", "pi4 cm4" },
	{ "Pi 3 Model A Plus", "pi3 pi3+" },
	{ "Pi 3 Model B Plus", "pi3 pi3+" },
	{ "Pi 3", "pi3" },
	{ "Pi Compute Module 3", "pi3" },
	{ "Pi 2", "pi2" },
	{ "Pi Zero 2", "pi0 pi0w pi02" },
	{ "Pi Zero W", "pi0 pi0w" },
	{ "Pi Zero", "pi0" },
	{ "Pi Model", "pi1" },
};

u16 pi_model(const char *root)
{
	char *path = format_text("%s/proc/device-tree/model", root), name[128] = {};
	int i;

	file_read(path, name, sizeof(name) - 1);
	free(path);
	for (i = 0; i < PI_MODELS_MAX; i++)
		if (strstr(name, "Raspberry Pi") && strstr(name, models[i].name))
			return 1 << i;
	return PI_ANY_MODEL;
}

u16 pi_models_of_filter(const char *filter)
{
	u16 set = 0;
	int i;

	for (i = 0; i < PI_MODELS_MAX; i++)
		if (is_one_of(filter, models[i].filters))
			set |= 1 << i;
	return set;
}
