/* SPDX-License-Identifier: GPL-2.0-only */
/* What the gauge has learned, as a checksummed blob that is tied to its profile. */
#ifndef PG_CORE_STATE_H
#define PG_CORE_STATE_H

#include "manager.h"

#define PG_STATE_BYTES_MAX	512

/* @out holds PG_STATE_BYTES_MAX bytes. Returns how many were used. */
size_t pg_state_encode(const struct pg_manager *manager, u8 *out);

/* Returns what is wrong, or NULL. After a fault, @manager is as it was. */
const char *pg_state_restore(struct pg_manager *manager, const u8 *in, size_t size);

#endif
