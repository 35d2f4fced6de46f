/* SPDX-License-Identifier: GPL-2.0-only */
/* Saves and restores each battery's profile, settings and learned state. */
#ifndef PULSEGAUGE_TOOL_STORE_H
#define PULSEGAUGE_TOOL_STORE_H

#include "files.h"

/* Whether a restore has run since the driver bound, even if it found nothing. */
bool store_was_restored(const struct device *device);

/* Whether the profile on flash is left unused because it was fitted with a wrong shunt. */
bool store_profile_is_stale(const struct device *device);

/* Whether a running calibration has taken over the charge settings. This needs root. */
bool store_charger_is_borrowed(const struct device *device);

/* All that follow return -1 after a message. */

/*
 * These three need store_lock(). store_restore() does nothing if it has been done since
 * the driver bound.
 */
int store_restore(const struct device *device);
int store_save(const struct device *device, bool only_if_due);
int store_install_profile(const struct device *device, const struct pg_profile *profile,
			  const char *remarks);

/* Backs up the charge settings before a calibration changes them. Returns a lock to hold. */
int store_borrow_charger(const struct device *device);

/* Restores the charge settings, if there is a backup and its lock is no longer held. */
int store_return_charger(const struct device *device);

#endif
