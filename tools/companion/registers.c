// SPDX-License-Identifier: GPL-2.0-only
/* The registers, which the interrupts share with the main loop. */
#include "companion.h"
#include "port.h"

u16 companion_get(struct companion *companion, u8 reg)
{
	u16 value;

	port_lock();
	value = companion->regs[reg];
	port_unlock();
	return value;
}

void companion_set(struct companion *companion, u8 reg, u16 value)
{
	port_lock();
	companion->regs[reg] = value;
	port_unlock();
}

/* A changed flag asserts the alert line. The host's next read of the flags releases it. */
void companion_set_flags(struct companion *companion, u16 mask, u16 flags)
{
	port_lock();
	if ((companion->regs[PGC_REG_FLAGS] ^ flags) & mask)
		port_set(companion, PORT_ALERT, true);
	companion->regs[PGC_REG_FLAGS] = (companion->regs[PGC_REG_FLAGS] & ~mask) | flags;
	port_unlock();
}
