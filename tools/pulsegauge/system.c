// SPDX-License-Identifier: GPL-2.0-only
/* Other programs, and the kernel's log. */
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "util.h"

static int spawn_and_wait(const char *const *arguments, const posix_spawn_file_actions_t *actions)
{
	pid_t child;
	int status;

	fflush(stdout);
	if (posix_spawnp(&child, arguments[0], actions, NULL, (char *const *)arguments, environ) ||
	    waitpid(child, &status, 0) < 0)
		return -1;
	return status ? -1 : 0;
}

int run_program(const char *const *arguments)
{
	return spawn_and_wait(arguments, NULL);
}

ssize_t read_program(const char *const *arguments, void *bytes, size_t room)
{
	int output = memfd_create("output", MFD_CLOEXEC);
	posix_spawn_file_actions_t actions;
	ssize_t size;

	if (output < 0)
		return -1;
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
	size = spawn_and_wait(arguments, &actions) ? -1 : pread(output, bytes, room, 0);
	posix_spawn_file_actions_destroy(&actions);
	close(output);
	return size;
}

char *kernel_last_message(const char *key)
{
	int fd = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	char record[8192], *last = NULL, *at;
	ssize_t size;

	while (fd >= 0 && (size = read(fd, record, sizeof(record) - 1)) > 0) {
		record[size] = '\0';
		record[strcspn(record, "\n")] = '\0';
		at = strstr(record, key);
		at = at ? strstr(at, ": ") : NULL;
		if (!at || !strstr(record, "pulsegauge") || strstr(record, "failed with error"))
			continue;
		free(last);
		last = format_text("%s", at + 2);
	}
	if (fd >= 0)
		close(fd);
	return last;
}
