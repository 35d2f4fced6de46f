// SPDX-License-Identifier: GPL-2.0-only
/* Preloaded into the tool, this fails the call $FAILING once, at its use number $FAILING_AT. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int fails(const char *call)
{
	const char *failing = getenv("FAILING"), *at = getenv("FAILING_AT");
	static long uses;

	if (!failing || !at || strcmp(failing, call) != 0 || ++uses != strtol(at, NULL, 10))
		return 0;
	errno = EIO;
	return 1;
}

int rename(const char *old, const char *new)
{
	return fails("rename") ? -1 : renameat(AT_FDCWD, old, AT_FDCWD, new);
}

int unlink(const char *name)
{
	return fails("unlink") ? -1 : unlinkat(AT_FDCWD, name, 0);
}
