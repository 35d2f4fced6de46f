/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's names for the integers, where an int has 16 bits. */
#ifndef PULSEGAUGE_FIRMWARE_TYPES_H
#define PULSEGAUGE_FIRMWARE_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef int32_t s32;

#endif
