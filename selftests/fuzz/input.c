// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/details.h"
#include "core/math/codec.h"
#include "input.h"

const char *as_file(const u8 *data, size_t size)
{
	static char path[32];
	static int fd;

	if (!fd) {
		fd = memfd_create("input", 0);
		snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	}
	if (ftruncate(fd, 0) || pwrite(fd, data, size, 0) != (ssize_t)size)
		abort();
	return path;
}

size_t as_frame(u8 *frame, size_t room, const u8 *data, size_t size)
{
	u32 crc;
	int i;

	size = min(size, room);
	memcpy(frame, data, size);
	if (size < 12)
		return size;
	frame[6] = size;
	frame[7] = size >> 8;
	crc = pg_crc32(frame, size - 4);
	for (i = 0; i < 4; i++)
		frame[size - 4 + i] = crc >> 8 * i;
	return size;
}

void exercise(struct pg_manager *manager)
{
	/* A discharge, with a glitch that lasts. */
	static const u8 percents[] = { 100, 91, 0, 0, 82, 73, 64, 55, 46, 37, 28, 19, 10, 1 };
	const struct pg_profile *profile = &manager->gauge.cell.profile;
	struct pg_readings readings = { .urgent = true, .counts.state = PG_VALID };
	struct pg_sample *sample = &readings.sample;
	struct pg_decisions decisions;
	struct pg_details details = {};
	struct pg_report report;
	int step;

	for (step = 0; step < (int)ARRAY_SIZE(percents); step++) {
		sample->time_us += PG_SECOND_US << step;
		sample->voltage_uv = pg_valid((s64)profile->discharged_uv[percents[step]] *
					      profile->cells);
		sample->current_na = pg_valid(profile->capacity_nc / 3600 * (step % 4 - 2));
		sample->current_na.state = step < 11 ? PG_VALID : PG_ABSENT;
		sample->temp_mdegc = pg_valid(40000 - 7000 * step);
		readings.counts.events += step;
		pg_manager_step(manager, &readings, &report, &decisions);
		pg_manager_details(manager, &details);
		if (report.capacity_percent < 0 || report.capacity_percent > 100)
			abort();
	}
}
