// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bootloader.h"
#include "pi_model.h"

#define PROGRAM		"rpi-eeprom-config"
#define TEXT_MAX	8192
#define SETTINGS_MAX	2
/* The program shows the settings of this boot, so this file stands for new ones until the next. */
#define APPLIED		"/run/pulsegauge-bootloader.conf"
/* What follows this line is not for the bootloader, which appends it to config.txt. */
#define APPENDIX	"[config.txt]"

struct setting {
	const char *name;
	int wanted;
	int usual;	/* where the EEPROM does not name it */
};

/* What @board needs on the models of @filter. With no settings, nothing helps there. */
static const struct need {
	const char *board;
	const char *filter;
	const char *problem;
	struct setting settings[SETTINGS_MAX];
} needs[] = {
	{ "x120x", "pi5",
	  "on a Pi 5 this board cuts the power after a shutdown, and restarts on mains,",
	  { { "POWER_OFF_ON_HALT", 1, 0 } } },
	{ "waveshare-d", "pi4", "on a Pi 4 this board wakes the Pi when mains returns",
	  { { "WAKE_ON_GPIO", 1, 1 }, { "POWER_OFF_ON_HALT", 0, 0 } } },
	{ "waveshare-d", "pi5",
	  "this board cannot wake a Pi 5 when mains returns, since a Pi 5 does not wake on GPIO3" },
};

#define for_each_setting(setting, need) \
	for ((setting) = (need)->settings; \
	     (setting) < (need)->settings + SETTINGS_MAX && (setting)->name; (setting)++)

/* A card may go into any model, and a running system that is no known Pi needs nothing. */
static const struct need *find_need(const struct known_board *board, const char *root)
{
	u16 model = pi_model(root);
	size_t i;

	if (!board || (!*root && model == PI_ANY_MODEL))
		return NULL;
	for (i = 0; i < ARRAY_SIZE(needs); i++)
		if (!strcmp(needs[i].board, board->name) && (pi_models_of_filter(needs[i].filter) & model))
			return &needs[i];
	return NULL;
}

/* Settings that are cut off or empty must never be written back, so they count as unknown. */
static bool read_settings(char text[TEXT_MAX])
{
	ssize_t size = read_program((const char *[]) { PROGRAM, NULL }, text, TEXT_MAX - 1);

	text[max_t(ssize_t, size, 0)] = '\0';
	return size < TEXT_MAX - 1 && strchr(text, '=');
}

static const char *next_line(const char *line)
{
	line += strcspn(line, "\n");
	return line + (*line == '\n');
}

static bool begins_with(const char *line, const char *start)
{
	return !strncmp(line + strspn(line, " \t"), start, strlen(start));
}

/* What follows the sign if @line gives @setting, or NULL. */
static const char *value_in(const char *line, const struct setting *setting)
{
	line += strspn(line, " \t");
	if (!begins_with(line, setting->name) || line[strlen(setting->name)] != '=')
		return NULL;
	return line + strlen(setting->name) + 1;
}

/* Under a filter that only the bootloader can judge, a wrong value counts and a right one not. */
static bool is_as_wanted(const char *text, const struct setting *setting)
{
	bool is_right = setting->usual == setting->wanted, may_hold = true, holds = true;
	const char *line, *value;
	char filter[32];

	for (line = text; *line && !begins_with(line, APPENDIX); line = next_line(line)) {
		if (begins_with(line, "[") && sscanf(line, " [%31[^]\n]", filter) == 1) {
			u16 models = is_one_of(filter, "all") ? PI_ANY_MODEL : pi_models_of_filter(filter);

			holds = models & pi_model("");
			may_hold = holds || (!models && !is_one_of(filter, "none"));
		}
		value = value_in(line, setting);
		if (value && may_hold)
			is_right = strtol(value, NULL, 0) == setting->wanted && (holds || is_right);
	}
	return is_right;
}

static bool is_met(const char *text, const struct need *need)
{
	const struct setting *setting;

	for_each_setting(setting, need)
		if (!is_as_wanted(text, setting))
			return false;
	return true;
}

/* Leaves the settings of this boot in @text, if the state depends on them. */
static enum bootloader_state state_of(const struct need *need, char text[TEXT_MAX])
{
	char applied[TEXT_MAX] = {};

	if (!need)
		return BOOTLOADER_FITS;
	if (!need->settings->name)
		return BOOTLOADER_CANNOT;
	if (!read_settings(text))
		return BOOTLOADER_UNKNOWN;
	if (is_met(text, need))
		return BOOTLOADER_FITS;
	if (file_read(APPLIED, applied, TEXT_MAX - 1) > 0 && is_met(applied, need))
		return BOOTLOADER_WAITS;
	return BOOTLOADER_DIFFERS;
}

static char *list_settings(const struct need *need, const char *separator)
{
	const struct setting *setting;
	size_t size;
	char *text;
	FILE *out = text_stream(&text, &size);

	for_each_setting(setting, need)
		fprintf(out, "%s%s=%d", setting > need->settings ? separator : "", setting->name,
			setting->wanted);
	fclose(out);
	return text;
}

void bootloader_examine(struct bootloader_verdict *verdict, const struct known_board *board,
			const char *root)
{
	const struct need *need = find_need(board, root);
	const char *finding = "";
	char text[TEXT_MAX], *settings;

	*verdict = (struct bootloader_verdict) {
		need && *root ? BOOTLOADER_UNKNOWN : state_of(need, text),
	};
	if (!need)
		return;
	if (*root) {
		verdict->remedy = "On that Pi, 'pulsegauge doctor' checks it";
	} else if (verdict->state == BOOTLOADER_CANNOT) {
		verdict->remedy = "After a shutdown, press the Pi's power button";
	} else if (verdict->state == BOOTLOADER_WAITS) {
		finding = ", which has been set but is not in force yet";
		verdict->remedy = "Reboot";
	} else if (verdict->state == BOOTLOADER_UNKNOWN) {
		finding = ", whose settings cannot be read";
		verdict->remedy = "Install the package rpi-eeprom, and run 'sudo pulsegauge doctor'";
	} else {
		finding = ", which is set otherwise";
		verdict->remedy = "Run 'sudo pulsegauge setup --set-bootloader', or 'sudo " PROGRAM " --edit', and reboot";
	}
	settings = list_settings(need, " and ");
	if (*settings)
		snprintf(verdict->problem, sizeof(verdict->problem), "%s only with %s in the bootloader%s",
			 need->problem, settings, finding);
	else
		snprintf(verdict->problem, sizeof(verdict->problem), "%s", need->problem);
	free(settings);
}

bool bootloader_lets_board_restart(const struct known_board *board)
{
	char text[TEXT_MAX];
	enum bootloader_state state = state_of(find_need(board, ""), text);

	return state == BOOTLOADER_FITS || state == BOOTLOADER_WAITS;
}

/* The new lines go to the top, where no filter holds yet, and the old ones for them go. */
static char *with_settings(const char *old, const struct need *need)
{
	const char *line = begins_with(old, "[all]") ? next_line(old) : old;
	char *settings = list_settings(need, "\n"), *text;
	const struct setting *setting;
	size_t size;
	FILE *out = text_stream(&text, &size);

	fprintf(out, "%.*s%s\n", (int)(line - old), old, settings);
	for (; *line && !begins_with(line, APPENDIX); line = next_line(line)) {
		bool is_replaced = false;

		for_each_setting(setting, need)
			is_replaced |= !!value_in(line, setting);
		if (!is_replaced)
			fwrite(line, 1, next_line(line) - line, out);
	}
	fputs(line, out);
	fclose(out);
	free(settings);
	return text;
}

static int apply_settings(const char *old, const struct need *need)
{
	char *text = with_settings(old, need);
	int err = file_replace(APPLIED, text, strlen(text));

	free(text);
	if (err)
		return err;
	if (run_program((const char *[]) { PROGRAM, "--apply", APPLIED, NULL })) {
		unlink(APPLIED);
		return fail(PROGRAM " has failed; see its message above, or run setup without changing the bootloader");
	}
	puts("The bootloader takes this up at the next boot. 'pulsegauge setup --undo' leaves it so.");
	return 0;
}

/* An update that waits may hold settings of the owner's that the program does not show yet. */
static bool update_waits(const char *boot)
{
	char *path = format_text("%s/pieeprom.upd", boot ?: "/boot/firmware");
	bool is_there = !access(path, F_OK);

	free(path);
	return is_there;
}

int bootloader_set(struct edits *edits, const struct known_board *board, const char *boot)
{
	const struct need *need = find_need(board, "");
	char text[TEXT_MAX], *settings, *object;
	enum bootloader_state state = state_of(need, text);
	int err = 0;

	if (state == BOOTLOADER_UNKNOWN)
		return fail("cannot read the bootloader's settings; install the package rpi-eeprom, and use sudo");
	if (state != BOOTLOADER_DIFFERS)
		return 0;
	if (update_waits(boot))
		return fail("an update of the bootloader waits for the next boot; reboot, and run this again");

	settings = list_settings(need, " and ");
	object = format_text("%s in the bootloader's EEPROM", settings);
	if (edits_announce(edits, "set", object))
		err = apply_settings(text, need);
	free(object);
	free(settings);
	return err;
}
