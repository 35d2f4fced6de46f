// SPDX-License-Identifier: GPL-2.0-only
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/kernel.h>
#include <linux/string.h>

#include "description.h"

#define GPIO_SUFFIX	"-gpios"

/* A line is given by its name, or by its chip's label and its offset. */
static const char *parse_gpio(struct gpiod_lookup *gpio, const char *name, char *value)
{
	char *key = strsep(&value, " "), *offset = strrchr(key, ':'), *word;

	*gpio = GPIO_LOOKUP_IDX(key, U16_MAX, name, 0, GPIO_ACTIVE_HIGH);
	if (offset) {
		*offset++ = '\0';
		if (kstrtou16(offset, 10, &gpio->chip_hwnum))
			return "a GPIO is NAME or CHIP:OFFSET";
	}
	while ((word = strsep(&value, " "))) {
		if (!strcmp(word, "active-low"))
			gpio->flags |= GPIO_ACTIVE_LOW;
		else if (!strcmp(word, "pull-up"))
			gpio->flags |= GPIO_PULL_UP;
		else if (!strcmp(word, "no-pull"))
			gpio->flags |= GPIO_PULL_DISABLE;
		else if (!strcmp(word, "open-drain"))
			gpio->flags |= GPIO_OPEN_DRAIN;
		else
			return "a GPIO's flags are active-low, pull-up, no-pull and open-drain";
	}
	return *key ? NULL : "a GPIO is NAME or CHIP:OFFSET";
}

static const char *parse_property(struct property_entry *property, u32 *numbers, const char *name,
				  char *value)
{
	size_t length = value ? strlen(value) : 0;
	int count = 0;
	char *word;
	s64 number;

	if (!value) {
		*property = PROPERTY_ENTRY_BOOL(name);
		return NULL;
	}
	if (length >= 2 && value[0] == '"' && value[length - 1] == '"') {
		value[length - 1] = '\0';
		*property = PROPERTY_ENTRY_STRING(name, value + 1);
		return NULL;
	}
	while ((word = strsep(&value, " "))) {
		if (count == 2 || kstrtos64(word, 0, &number) || number < S32_MIN || number > U32_MAX)
			return "a value is a string in quotes, or one or two numbers of 32 bits";
		numbers[count++] = number;
	}
	*property = PROPERTY_ENTRY_U32_ARRAY_LEN(name, numbers, count);
	return NULL;
}

int pg_description_parse(struct pg_description *description, const char *text)
{
	char *rest = description->text, *value, *name, *suffix;
	int properties = 0, gpios = 0, line = 0;
	const char *fault = NULL;

	strscpy(description->text, text, sizeof(description->text));
	while (!fault && (value = strsep(&rest, "\n"))) {
		line++;
		name = strim(strsep(&value, "="));
		value = value ? strim(value) : NULL;
		suffix = strstr(name, GPIO_SUFFIX);
		if (!*name) {
			fault = value ? "the name is missing" : NULL;
		} else if (properties == PG_DESCRIPTION_LINES || gpios == PG_DESCRIPTION_GPIOS) {
			fault = "there are too many properties or GPIOs";
		} else if (value && suffix && !strcmp(suffix, GPIO_SUFFIX)) {
			*suffix = '\0';
			fault = parse_gpio(&description->gpios[gpios++], name, value);
		} else {
			fault = parse_property(&description->properties[properties],
					       description->numbers[properties], name, value);
			properties++;
		}
	}
	if (fault)
		pr_err("line %d of properties: %s\n", line, fault);
	return fault ? -EINVAL : 0;
}
