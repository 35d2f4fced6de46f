/* SPDX-License-Identifier: GPL-2.0-only */
/* The driver's verdict on a battery's wear, in the words that status, doctor and report share. */
#ifndef PULSEGAUGE_TOOL_WEAR_H
#define PULSEGAUGE_TOOL_WEAR_H

#include "snapshot.h"

/* The verdict and the figures behind it, to follow "Health:". The caller frees it. */
char *wear_text(const json_t *snapshot);

/* What the owner of a worn battery should do, with no full stop. NULL for any other battery. */
const char *wear_advice(const json_t *snapshot);

#endif
