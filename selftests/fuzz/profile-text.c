// SPDX-License-Identifier: GPL-2.0-only
#include "core/manager.h"
#include "input.h"
#include "sim/memory.h"
#include "store/profile_text.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static struct host_memory memory;
	static struct pg_manager manager;
	struct pg_profile profile;

	if (!profile_read(&profile, as_file(data, size))) {
		host_manager_init(&manager, &memory, &profile, &(struct pg_config) {});
		exercise(&manager);
	}
	return 0;
}
