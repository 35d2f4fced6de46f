/* SPDX-License-Identifier: GPL-2.0-only */
/* Messages, memory, numbers and files. */
#ifndef PULSEGAUGE_TOOL_UTIL_H
#define PULSEGAUGE_TOOL_UTIL_H

#include <stdbool.h>
#include <stdio.h>

#include "core/math/fixed.h"

enum exit_status {
	EXIT_DONE,
	EXIT_FAILED,
	EXIT_USAGE,
	EXIT_FOUND_FAULTS,
};

#define PRINTF_LIKE(format_at)	__attribute__((format(printf, format_at, (format_at) + 1)))

/* Print one line to standard error. */
PRINTF_LIKE(1) void note(const char *format, ...);
PRINTF_LIKE(3) void note_at(const char *path, long line, const char *format, ...);

/* While muted, those two print nothing, so that a file can be tried without a word. */
void notes_mute(bool muted);

/* These print in the same way, and evaluate to -1. */
#define fail(...)	(note(__VA_ARGS__), -1)
#define fail_at(...)	(note_at(__VA_ARGS__), -1)

/* These exit when memory runs out. allocate() clears it. */
void *allocate(size_t count, size_t size);
__attribute__((returns_nonnull))
void *grow(void *array, size_t *room, size_t count, size_t size);
PRINTF_LIKE(1) char *format_text(const char *format, ...);

/* A stream that leaves its text in @text once it is closed. */
FILE *text_stream(char **text, size_t *size);

/* Removes white space from both ends, in place. */
char *trim(char *text);

/* Whether @word is one of the space-separated @words. */
bool is_one_of(const char *word, const char *words);

/* A finite decimal number and nothing else; a comma may be its mark. */
bool parse_number(const char *text, double *value);

/* A file that takes the place of another only once it is whole and on disk. */
struct replacement {
	FILE *file;
	char *path;
	char *temporary;
};

int replacement_open(struct replacement *replacement, const char *path);
int replacement_commit(struct replacement *replacement);

int file_replace(const char *path, const void *bytes, size_t size);
const char *file_name(const char *path);
/* Whether @path is a plain file that is not empty, and whether it has @text in its first lines. */
bool file_has_content(const char *path);
bool file_begins_with(const char *path, const char *text);

bool file_is_same(const char *a, const char *b);

/* Up to @room bytes of a file. Returns how many, or -1 with errno set and no message. */
ssize_t file_read(const char *path, void *bytes, size_t room);

/* Runs a program with no shell, and waits for it. Returns 0 if it succeeded, or else -1. */
int run_program(const char *const *arguments);

/* The same with up to @room bytes of its output, and none of its messages. Returns how many, or -1. */
ssize_t read_program(const char *const *arguments, void *bytes, size_t room);

/* The driver's last message in the kernel's log that has @key before it, or NULL. */
char *kernel_last_message(const char *key);

/* Returns the seconds of CLOCK_BOOTTIME, which is the driver's clock too. */
double uptime_s(void);

/* After this, SIGINT, SIGTERM and SIGHUP only make stop_wanted() true and end any pause. */
void catch_stop_signals(void);
bool stop_wanted(void);
void pause_s(double length_s);

static inline double from_fixed(s64 value)
{
	return (double)value / (double)PG_ONE;
}

static inline s64 to_fixed(double value)
{
	return (s64)(value * (double)PG_ONE);
}

/* A thousand times @value, to four digits, so that "%g" prints it as people write it. */
double in_milli(double value);

/* Rounds, and saturates far beyond any valid figure, so that range checks still catch it. */
s64 to_integer(double value);
s32 to_s32(double value);

#endif
