/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Changes to files that are made all together or not at all, and only shown in a dry run.
 *
 * They are first collected in memory. edits_prepare() writes each new file beside its old one,
 * which is where a full or read-only disk shows. edits_commit() then only renames and removes.
 */
#ifndef PULSEGAUGE_TOOL_SETUP_EDITS_H
#define PULSEGAUGE_TOOL_SETUP_EDITS_H

#include "util.h"

/**
 * struct edits - the changes of one run
 * @root: what all of them are under; it is empty for the running system
 * @is_dry: they are only shown
 * @count: of all that have been announced, to files or not
 * @files: those to files, in the order in which they take effect
 * @file_count: how many of them
 * @room: and for how many there is memory
 */
struct edits {
	const char *root;
	bool is_dry;
	int count;
	struct edit *files;
	size_t file_count;
	size_t room;
};

/* A file's whole content, with a 0 after it. @bytes is NULL if there is no such file. */
struct content {
	char *bytes;
	size_t size;
};

/* These return -1 after a message. A file that is already as wanted is left alone. */
int content_read(struct content *content, const char *path);
int edits_write(struct edits *edits, const char *path, const void *bytes, size_t size);
int edits_remove(struct edits *edits, const char *path);

/* From edits_prepare() to edits_finish(), signals wait, so that none stops the work half-way. */
int edits_prepare(struct edits *edits);
int edits_commit(struct edits *edits);

/* With @err, puts every file back as it was, even after edits_commit(). Returns @err. */
int edits_finish(struct edits *edits, int err);

/* The last three in a row, where nothing but files changes. With @err, nothing does. */
int edits_apply(struct edits *edits, int err);

/* Says that @what is done to @object. Returns whether it is to be done in fact. */
bool edits_announce(struct edits *edits, const char *what, const char *object);

#endif
