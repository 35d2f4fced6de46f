// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "core/manager.h"
#include "input.h"
#include "sim/memory.h"
#include "store/profile_text.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static struct host_memory memory;
	static struct pg_manager manager;
	static struct pg_profile profile;
	u8 frame[PG_STATE_BYTES_MAX];
	int counts;

	if (!profile.cells &&
	    profile_read(&profile, SOURCE_DIRECTORY "/selftests/formats/profile-1.txt"))
		abort();
	for (counts = 0; counts < 2; counts++) {
		host_manager_init(&manager, &memory, &profile, &(struct pg_config) {
			.counter = { .kind = counts * PG_COUNTER_SAMPLED, .events = counts },
			.pulse = { .method = PG_PULSE_IMPEDANCE, .added_na = PG_MILLION },
		});
		pg_state_restore(&manager, data, size);
		if (!pg_state_restore(&manager, frame, as_frame(frame, sizeof(frame), data, size)))
			exercise(&manager);
	}
	return 0;
}
