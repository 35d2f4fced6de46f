/* SPDX-License-Identifier: GPL-2.0-only */
/* The core's memory in one piece, which is no trouble outside the kernel. */
#ifndef SIM_MEMORY_H
#define SIM_MEMORY_H

#include "core/manager.h"

struct host_memory {
	struct pg_estimator_store store;
	struct pg_hypothesis_block blocks[PG_HYPOTHESIS_BLOCKS];
};

static inline void host_manager_init(struct pg_manager *manager, struct host_memory *memory,
				     const struct pg_profile *profile, const struct pg_config *config)
{
	const struct pg_memory pieces = { &memory->store, { &memory->blocks[0], &memory->blocks[1] } };

	pg_manager_init(manager, &pieces, profile, config);
}

#endif
