/* SPDX-License-Identifier: GPL-2.0-only */
/* A battery's stored files, for a gauge that runs in this process instead of in the driver. */
#ifndef PULSEGAUGE_TOOL_FOLDER_H
#define PULSEGAUGE_TOOL_FOLDER_H

#include "core/manager.h"

/* All return -1 after a message. */

/* Does what udev does at a boot. With @keep_profile, a stored profile is not loaded. */
int folder_restore(struct pg_manager *manager, const char *folder, bool keep_profile);

int folder_save(const struct pg_manager *manager, const char *folder);

/*
 * A state holds the resistance as a multiple of the profile's, wiring included, so it must go on
 * with the wiring that it was learned with. @wiring_uohm stays as it is if @folder does not tell.
 */
int folder_recall_wiring(const char *folder, s64 *wiring_uohm);
int folder_save_wiring(const char *folder, s64 wiring_uohm);

#endif
