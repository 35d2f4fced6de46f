// SPDX-License-Identifier: GPL-2.0-only
/* A life as text: a line for each field of the board, and one for each event. */
#include <errno.h>
#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "life.h"

#define LINE_BYTES	200
#define SECONDS_MOST	(3650 * 86400.0)
#define WORDS(...)	((const char *const []) { __VA_ARGS__, NULL })
#define FIELD(name, ...)	{ #name, offsetof(struct life_board, name), __VA_ARGS__ }
/* No life can do without a field that has this as its plain value. */
#define NEEDED		(-1)

const char *const life_cell_names[] = {
	"li-ion", "li-ion-low", "li-ion-high", "lipo", "lifepo4", "lead-acid", "nimh", "lto",
	"sodium-ion", NULL
};

static const char *const yes[] = { "no", "yes", NULL };
static const char *const faults[] = {
	"none", "bus-fails", "voltage-times", "voltage-frozen", "current-fails", "current-times",
	"thermometer-fails", "thermometer-reads", "pin-reads", "chip-runs-on", "enable-inverted", NULL
};

static const struct field {
	const char *name;
	size_t offset;
	double plain;
	double low;
	double high;
	const char *const *words;
} fields[] = {
	FIELD(cell, NEEDED, .words = life_cell_names),
	FIELD(cells, 1, 1, 12),
	FIELD(mah, 2000, 10, 200000),
	FIELD(label, 1, 0.1, 10),
	FIELD(other_family, .words = yes),
	FIELD(bend_mv, 0, -200, 200),
	FIELD(twist_mv, 0, -200, 200),
	FIELD(resistance, 1, 0.1, 10),
	FIELD(percent, 100, 0, 100),
	FIELD(cutoff_v, NEEDED, 0.8, 3.7),
	FIELD(load_c, NEEDED, 0.001, 2),
	FIELD(burst_c, 0, 0, 5),
	FIELD(burst_s, 5, 0.1, 600),
	FIELD(burst_every_s, 100, 1, 6000),
	FIELD(charger, .words = WORDS("none", "autonomous", "regulated", "direct")),
	FIELD(law, .words = WORDS("tanh", "cc-cv", "smooth")),
	FIELD(charge_c, NEEDED, 0.001, 3),
	FIELD(step_mv, 1.25, 0.001, 50),
	FIELD(noise_mv, 0.5, 0, 50),
	FIELD(gain_percent, 0, -10, 10),
	FIELD(ammeter, NEEDED, .words = WORDS("none", "instant", "averaged", "load", "ticks")),
	FIELD(step_c, 0.0001, 0, 0.1),
	FIELD(offset_c, 0, -0.1, 0.1),
	FIELD(current_gain_percent, 0, -20, 20),
	FIELD(thermometer, .words = yes),
	FIELD(pin, .words = yes),
	FIELD(panel_voltage, .words = yes),
	FIELD(load_switch, .words = yes),
	FIELD(cut, .words = yes),
	FIELD(seed, 1, 0, 1e6),
};

/* In a form, T is the time, W the word for @what, and S and O are @size and @other. */
static const struct form {
	const char *text;
	double low;
	double high;
	const char *const *words;
} forms[LIFE_EVENT_KINDS] = {
	[EVENT_MAINS] = { "mains for T" },
	[EVENT_OUTAGE] = { "outage for T" },
	[EVENT_DRAIN] = { "outage until T after the board stops" },
	[EVENT_FLICKER] = { "flicker for T with S s on and O s off", 0.1, 3600 },
	[EVENT_WEAK] = { "weak source for T giving S of the load", 0, 100 },
	[EVENT_SUN] = { "sun for T at S of its strength with O cloud", 0, 1 },
	[EVENT_STANDBY] = { "standby for T losing S of the capacity", 0, 0.5 },
	[EVENT_SUSPEND] = { "suspend for T" },
	[EVENT_REBOOT] = { "reboot after T" },
	[EVENT_CRASH] = { "crash for T" },
	[EVENT_NO_CELL] = { "no cell for T and then one of S times the capacity at O %", 0.1, 100 },
	[EVENT_GLITCH] = { "glitch for T of W S", -200, 200, faults },
	[EVENT_WEATHER] = { "weather turns to S C", -40, 70 },
	[EVENT_LOAD] = { "load becomes S times the usual", 0.01, 10 },
	[EVENT_CHARGE_LIMIT] = { "owner limits the charge to S %", 1, 100 },
	[EVENT_SHUTDOWN_AT] = { "owner sets the shutdown to S %", 0, PG_ALERT_MAX_PERCENT },
	[EVENT_BEHAVIOUR] = { "owner writes W",
			      .words = WORDS("auto", "inhibit-charge", "force-discharge") },
	[EVENT_FAULT] = { "lasting fault of W S", -200, 200, faults },
};

static const struct unit {
	const char *name;
	double seconds;
} units[] = { { "d", 86400 }, { "h", 3600 }, { "min", 60 }, { "s", 1 } };

static double *field_of(const struct life_board *board, const struct field *field)
{
	return (double *)((const char *)board + field->offset);
}

bool life_simplify_board(struct life_board *board, size_t index)
{
	if (index < ARRAY_SIZE(fields) && fields[index].plain != NEEDED)
		*field_of(board, &fields[index]) = fields[index].plain;
	return index < ARRAY_SIZE(fields);
}

static void print_time(double seconds, FILE *out)
{
	const struct unit *unit = units;

	while (unit->seconds > 1 && (!seconds || fmod(seconds, unit->seconds)))
		unit++;
	fprintf(out, "%.10g%s", seconds / unit->seconds, unit->name);
}

void life_print_event(const struct life_event *event, FILE *out)
{
	const struct form *form = &forms[event->kind];
	const char *at;

	for (at = form->text; *at; at++) {
		if (*at == 'T')
			print_time(event->seconds, out);
		else if (*at == 'W')
			fputs(form->words[event->what], out);
		else if (*at == 'S' || *at == 'O')
			fprintf(out, "%g", *at == 'S' ? event->size : event->other);
		else
			fputc(*at, out);
	}
	fputc('\n', out);
}

void life_print(const struct life *life, FILE *out)
{
	const struct field *field;
	int i;

	for (field = fields; field < fields + ARRAY_SIZE(fields); field++) {
		double value = *field_of(&life->board, field);

		if (value != field->plain && field->words)
			fprintf(out, "%s = %s\n", field->name, field->words[(int)value]);
		else if (value != field->plain)
			fprintf(out, "%s = %g\n", field->name, value);
	}
	fputc('\n', out);
	for (i = 0; i < life->count; i++)
		life_print_event(&life->events[i], out);
}

/* Each of these readers moves @text past what it has read. */
static bool read_text(const char **text, const char *word)
{
	size_t length = strlen(word);

	if (strncmp(*text, word, length) != 0 || ((*text)[length] && (*text)[length] != ' '))
		return false;
	*text += length;
	return true;
}

static int read_word(const char **text, const char *const *words)
{
	int i;

	for (i = 0; words[i]; i++)
		if (read_text(text, words[i]))
			return i;
	return -1;
}

static bool read_number(const char **text, double low, double high, double *value)
{
	const char *start = *text;
	char *end;

	*value = strtod(start, &end);
	*text = end;
	return end != start && *value >= low && *value <= high;
}

static bool read_time(const char **text, double *seconds)
{
	size_t i;

	if (!read_number(text, 0, SECONDS_MOST, seconds))
		return false;
	for (i = 0; i < ARRAY_SIZE(units); i++) {
		if (read_text(text, units[i].name)) {
			*seconds *= units[i].seconds;
			return *seconds <= SECONDS_MOST;
		}
	}
	return false;
}

static bool read_event(const char *text, enum life_event_kind kind, struct life_event *event)
{
	const struct form *form = &forms[kind];
	bool fits = true;
	const char *at;

	*event = (struct life_event) { kind };
	for (at = form->text; *at && fits; at++) {
		if (*at == 'T') {
			fits = read_time(&text, &event->seconds);
		} else if (*at == 'W') {
			event->what = read_word(&text, form->words);
			fits = event->what >= 0;
		} else if (*at == 'S' || *at == 'O') {
			fits = read_number(&text, form->low, form->high,
					   *at == 'S' ? &event->size : &event->other);
		} else {
			fits = *at == *text++;
		}
	}
	return fits && !*text;
}

static void print_words(const char *const *words)
{
	for (; words && *words; words++)
		fprintf(stderr, " %s", *words);
	fputc('\n', stderr);
}

static bool read_field(struct life_board *board, const struct field *field, const char *text)
{
	double *value = field_of(board, field);

	if (strncmp(text, " = ", 3) != 0)
		return false;
	text += 3;
	if (!field->words)
		return read_number(&text, field->low, field->high, value) && !*text;
	*value = read_word(&text, field->words);
	return *value >= 0 && !*text;
}

static void explain_field(const struct field *field)
{
	fprintf(stderr, "write '%s = ' and then ", field->name);
	if (field->words)
		fputs("one of:", stderr);
	else
		fprintf(stderr, "a number from %g to %g", field->low, field->high);
	print_words(field->words);
}

static void explain_events(void)
{
	const struct form *form;

	fputs("this is neither a field nor an event. The events are below. T is a time such as\n"
	      "30s, 5min, 2h or 9d, S and O are numbers, and W is one of the words given.\n", stderr);
	for (form = forms; form < forms + LIFE_EVENT_KINDS; form++) {
		fprintf(stderr, "    %s", form->text);
		if (form->high)
			fprintf(stderr, " (numbers from %g to %g)", form->low, form->high);
		fputs(form->words ? ":" : "", stderr);
		print_words(form->words);
	}
}

/* Returns false after a message. */
static bool read_line(struct life *life, const char *line, const char *path, int number)
{
	const struct field *field = fields;
	int kind;

	if (!*line || *line == '#')
		return true;
	while (field < fields + ARRAY_SIZE(fields) && !read_text(&line, field->name))
		field++;
	if (field == fields + ARRAY_SIZE(fields))
		field = NULL;
	if (field && read_field(&life->board, field, line))
		return true;
	for (kind = 0; !field && life->count < LIFE_EVENTS_MAX && kind < LIFE_EVENT_KINDS; kind++) {
		if (read_event(line, kind, &life->events[life->count])) {
			life->count++;
			return true;
		}
	}

	fprintf(stderr, "%s:%d: ", path, number);
	if (field)
		explain_field(field);
	else if (life->count == LIFE_EVENTS_MAX)
		fprintf(stderr, "a life has at most %d events\n", LIFE_EVENTS_MAX);
	else
		explain_events();
	return false;
}

int life_read(struct life *life, const char *path)
{
	FILE *in = fopen(path, "r");
	bool is_good = true;
	char line[LINE_BYTES];
	int number = 0;
	size_t i;

	if (!in) {
		fprintf(stderr, "%s: %s\n", path, strerror(errno));
		return -1;
	}
	life->count = 0;
	for (i = 0; i < ARRAY_SIZE(fields); i++)
		*field_of(&life->board, &fields[i]) = fields[i].plain;
	while (is_good && fgets(line, sizeof(line), in)) {
		is_good = strchr(line, '\n') || feof(in);
		number++;
		line[strcspn(line, "\r\n")] = '\0';
		if (is_good)
			is_good = read_line(life, line, path, number);
		else
			fprintf(stderr, "%s:%d: a line has at most %d characters\n", path, number,
				LINE_BYTES - 2);
	}
	fclose(in);
	if (!is_good)
		return -1;
	for (i = 0; i < ARRAY_SIZE(fields); i++) {
		if (fields[i].plain == NEEDED && *field_of(&life->board, &fields[i]) == NEEDED) {
			fprintf(stderr, "%s: the board has no %s; ", path, fields[i].name);
			explain_field(&fields[i]);
			return -1;
		}
	}
	return 0;
}
