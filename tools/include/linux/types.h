/* SPDX-License-Identifier: GPL-2.0-only */
/* This directory gives the core, on the host, the few kernel headers that it uses. */
#ifndef PG_HOST_LINUX_TYPES_H
#define PG_HOST_LINUX_TYPES_H

#include <stdbool.h>
#include <stddef.h>
/* The C library needs the header of this name that this one hides. */
#include_next <linux/types.h>

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;
typedef short s16;
typedef int s32;
typedef long long s64;

#endif
