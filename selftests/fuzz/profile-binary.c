// SPDX-License-Identifier: GPL-2.0-only
#include "core/manager.h"
#include "core/math/codec.h"
#include "input.h"
#include "sim/memory.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static const struct pg_config config = {
		.charger.kind = PG_CHARGER_REGULATED,
		.pulse = { .method = PG_PULSE_IMPEDANCE, .added_na = PG_MILLION },
	};
	static struct host_memory memory;
	static struct pg_manager manager;
	u8 frame[PG_PROFILE_BYTES_MAX];
	struct pg_profile profile;

	pg_profile_decode(&profile, data, size);
	if (!pg_profile_decode(&profile, frame, as_frame(frame, sizeof(frame), data, size))) {
		host_manager_init(&manager, &memory, &profile, &config);
		exercise(&manager);
	}
	return 0;
}
