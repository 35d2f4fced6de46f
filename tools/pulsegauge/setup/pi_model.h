/* SPDX-License-Identifier: GPL-2.0-only */
/* The models of the Raspberry Pi, and the filters such as [pi4] that select them. */
#ifndef PULSEGAUGE_TOOL_SETUP_PI_MODEL_H
#define PULSEGAUGE_TOOL_SETUP_PI_MODEL_H

#include "util.h"

/* A set of models has one bit for each. */
#define PI_MODELS_MAX	16
#define PI_ANY_MODEL	0xffff

/* The model that runs the system under @root. A mounted card may be for any. */
u16 pi_model(const char *root);

/* The models that @filter selects, as in "pi4"; none if it is no filter for a model. */
u16 pi_models_of_filter(const char *filter);

#endif
