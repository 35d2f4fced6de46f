// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <libgen.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "edits.h"

#define CONTENT_MAX	(1 << 20)

/**
 * struct edit - the change to one file
 * @path: the file's
 * @old: what it holds before
 * @new: what it is to hold; with no bytes, it is removed
 * @replacement: the new file on disk, from edits_prepare() until it is renamed
 * @made_folder: the file's folder, if that had to be made
 * @is_done: the change has taken effect
 */
struct edit {
	char *path;
	struct content old;
	struct content new;
	struct replacement replacement;
	char *made_folder;
	bool is_done;
};

int content_read(struct content *content, const char *path)
{
	char *bytes = allocate(CONTENT_MAX + 2, 1);
	ssize_t size = file_read(path, bytes, CONTENT_MAX + 1);
	int error = errno;

	*content = (struct content) {};
	if (size >= 0 && size <= CONTENT_MAX) {
		*content = (struct content) { bytes, size };
		return 0;
	}
	free(bytes);
	if (size > 0)
		return fail("%s is larger than 1 MiB", path);
	return error == ENOENT ? 0 : fail("cannot read %s: %s", path, strerror(error));
}

bool edits_announce(struct edits *edits, const char *what, const char *object)
{
	edits->count++;
	printf("%s %s %s\n", edits->is_dry ? "Would" : "Will now", what, object);
	fflush(stdout);
	return !edits->is_dry;
}

static int add_edit(struct edits *edits, const char *path, const void *bytes, size_t size)
{
	struct edit edit = {};
	size_t i;

	for (i = 0; i < edits->file_count; i++)
		if (!strcmp(edits->files[i].path, path))
			return 0;
	if (content_read(&edit.old, path))
		return -1;
	if (!bytes == !edit.old.bytes && size == edit.old.size &&
	    (!bytes || !memcmp(edit.old.bytes, bytes, size))) {
		free(edit.old.bytes);
		return 0;
	}

	edit.path = format_text("%s", path);
	if (bytes)
		edit.new = (struct content) { memcpy(allocate(size, 1), bytes, size), size };
	edits->files = grow(edits->files, &edits->room, edits->file_count + 1, sizeof(edit));
	edits->files[edits->file_count++] = edit;
	edits_announce(edits, bytes ? "write" : "remove", path);
	return 0;
}

int edits_write(struct edits *edits, const char *path, const void *bytes, size_t size)
{
	return add_edit(edits, path, bytes, size);
}

int edits_remove(struct edits *edits, const char *path)
{
	return add_edit(edits, path, NULL, 0);
}

static void hold_signals(int how)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGHUP);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGPIPE);
	sigaddset(&signals, SIGQUIT);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGXFSZ);
	sigprocmask(how, &signals, NULL);
}

static int prepare_file(struct edit *edit)
{
	char *copy = format_text("%s", edit->path), *folder = dirname(copy);
	FILE *file;

	if (!mkdir(folder, 0755))
		edit->made_folder = format_text("%s", folder);
	free(copy);
	if (replacement_open(&edit->replacement, edit->path))
		return -1;
	file = edit->replacement.file;
	if (fwrite(edit->new.bytes, 1, edit->new.size, file) != edit->new.size || fflush(file) ||
	    fsync(fileno(file)))
		return fail("cannot write %s: %s", edit->path, strerror(errno));
	return 0;
}

int edits_prepare(struct edits *edits)
{
	size_t i;

	hold_signals(SIG_BLOCK);
	for (i = 0; !edits->is_dry && i < edits->file_count; i++)
		if (edits->files[i].new.bytes && prepare_file(&edits->files[i]))
			return -1;
	return 0;
}

static int remove_file(const char *path)
{
	return unlink(path) ? fail("cannot remove %s: %s", path, strerror(errno)) : 0;
}

int edits_commit(struct edits *edits)
{
	int err = 0;
	size_t i;

	for (i = 0; !edits->is_dry && !err && i < edits->file_count; i++) {
		struct edit *edit = &edits->files[i];

		err = edit->new.bytes ? replacement_commit(&edit->replacement) :
					remove_file(edit->path);
		edit->replacement.file = NULL;
		edit->is_done = !err;
	}
	return err;
}

static int revert_file(struct edit *edit)
{
	struct replacement *unused = &edit->replacement;
	int err = 0;

	if (unused->file) {
		fclose(unused->file);
		if (unused->temporary)
			unlink(unused->temporary);
		free(unused->temporary);
		free(unused->path);
	}
	if (edit->is_done)
		err = edit->old.bytes ? file_replace(edit->path, edit->old.bytes, edit->old.size) :
					remove_file(edit->path);
	if (edit->made_folder)
		rmdir(edit->made_folder);
	return err;
}

int edits_finish(struct edits *edits, int err)
{
	bool has_files = edits->file_count, is_reverted = true;

	while (edits->file_count) {
		struct edit *edit = &edits->files[--edits->file_count];

		if (err && revert_file(edit))
			is_reverted = false;
		free(edit->path);
		free(edit->old.bytes);
		free(edit->new.bytes);
		free(edit->made_folder);
	}
	free(edits->files);
	edits->files = NULL;
	if (err && has_files)
		note("%s", is_reverted ? "every file is as it was before" :
		     "not every file could be put back; mend the disk, and run this again before you reboot");
	hold_signals(SIG_UNBLOCK);
	return err;
}

int edits_apply(struct edits *edits, int err)
{
	if (!err)
		err = edits_prepare(edits);
	if (!err)
		err = edits_commit(edits);
	return edits_finish(edits, err);
}
