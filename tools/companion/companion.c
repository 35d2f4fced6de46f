// SPDX-License-Identifier: GPL-2.0-only
/* The readings, the counts and the host's commands. */
#include "companion.h"
#include "port.h"

#define AGE_MAX_S	0xffff
/* A short delay is enough, because the host sends the command at the very end of its shutdown. */
#define POWER_OFF_S	5
/* A voltage below the cut-off takes 8 s to count, and is to be Critical within 15. */
#define CALM_CHECK_S	6
#define FULL_DOUBLINGS	4
#define JOBS		(PGC_COMMAND_CAPTURE | PGC_COMMAND_TWO_POINT | PGC_COMMAND_CAPACITOR)

static void sample_channels(struct companion *companion)
{
	u16 voltage = port_read(companion, PORT_VOLTAGE, FULL_DOUBLINGS);
	u16 amps = port_read(companion, PORT_CURRENT, FULL_DOUBLINGS);
	u16 input = port_read(companion, PORT_INPUT, FULL_DOUBLINGS / 2);
	u16 temperature = port_read(companion, PORT_TEMPERATURE, FULL_DOUBLINGS / 2);

	port_lock();
	companion->regs[PGC_REG_VOLTAGE] = voltage;
	companion->regs[PGC_REG_CURRENT] = amps;
	companion->regs[PGC_REG_INPUT] = input;
	companion->regs[PGC_REG_TEMPERATURE] = temperature;
	port_unlock();
}

/* Conversions are most of the power, so this takes only those that a limit needs. */
static void sample_for_limits(struct companion *companion, bool is_calm)
{
	u8 doublings = companion->rested_s ? FULL_DOUBLINGS : !is_calm;

	companion_set(companion, PGC_REG_VOLTAGE, port_read(companion, PORT_VOLTAGE, doublings));
	if (!is_calm || companion_get(companion, PGC_REG_INPUT_LEVEL))
		companion_set(companion, PGC_REG_INPUT, port_read(companion, PORT_INPUT, 0));
	if (!is_calm || companion_get(companion, PGC_REG_OPTIONS) & PGC_OPTION_THERMOMETER)
		companion_set(companion, PGC_REG_TEMPERATURE,
			      port_read(companion, PORT_TEMPERATURE, 0));
}

void companion_start(struct companion *companion, u16 capabilities, u16 conversion_us,
		     bool host_on)
{
	u16 *regs = companion->regs;

	regs[PGC_REG_IDENTITY] = PGC_IDENTITY;
	regs[PGC_REG_PROTOCOL] = PGC_PROTOCOL;
	regs[PGC_REG_CAPABILITIES] = capabilities;
	regs[PGC_REG_EVENT_AGE_S] = AGE_MAX_S;
	regs[PGC_REG_TICK_AGE_S] = AGE_MAX_S;
	companion->window_age_s = AGE_MAX_S;
	companion->conversion_us = conversion_us;
	companion_load_settings(companion);

	companion->gate.on = host_on || !(regs[PGC_REG_OPTIONS] & PGC_OPTION_SWITCH_HOST);
	regs[PGC_REG_CHARGE] = regs[PGC_REG_OPTIONS] & PGC_OPTION_AUTONOMOUS ? 0xffff : 0;
	companion_set_flags(companion, PGC_FLAG_RESET, PGC_FLAG_RESET);
	sample_channels(companion);
	companion_check_limits(companion);
	companion_drive_outputs(companion);
}

void companion_second(struct companion *companion)
{
	bool is_calm = companion_is_calm(companion), window_moved;
	u16 *regs = companion->regs;

	port_lock();
	regs[PGC_REG_EVENT_AGE_S] += regs[PGC_REG_EVENT_AGE_S] < AGE_MAX_S;
	regs[PGC_REG_TICK_AGE_S] += regs[PGC_REG_TICK_AGE_S] < AGE_MAX_S;
	companion->silent_s += companion->silent_s < 0xff;
	window_moved = companion_windows_second(companion);
	port_unlock();
	if (++companion->unchecked_s < CALM_CHECK_S && is_calm && !window_moved)
		return;

	/* A job keeps the voltage up to date, and its timing must not be disturbed. */
	if (!companion->job.kind) {
		sample_for_limits(companion, is_calm);
		companion_set_flags(companion, PGC_FLAG_TICK_STUCK,
				    port_tick_is_stuck(companion) ? PGC_FLAG_TICK_STUCK : 0);
	}
	companion_check_limits(companion);
	companion_supervise(companion, is_calm ? companion->unchecked_s : 1);
	companion->unchecked_s = 0;
	companion_drive_outputs(companion);
}

void companion_work(struct companion *companion)
{
	u8 commands;

	port_lock();
	commands = (u8)companion->regs[PGC_REG_COMMAND];
	companion->regs[PGC_REG_COMMAND] = 0;
	companion->written = false;
	port_unlock();

	if (commands & (PGC_COMMAND_ABORT | PGC_COMMAND_SAMPLE | PGC_COMMAND_SAVE) &&
	    companion->job.kind)
		companion_job_end(companion, PGC_JOB_FAILED);
	if (commands & PGC_COMMAND_SAMPLE)
		sample_channels(companion);
	if (commands & PGC_COMMAND_POWER_OFF)
		companion->off_in_s = POWER_OFF_S;
	companion_check_limits(companion);
	companion_drive_outputs(companion);
	if (commands & PGC_COMMAND_SAVE)
		companion_save_settings(companion);
	if (commands & JOBS)
		companion_job_start(companion, commands & JOBS);

	port_lock();
	if (!companion->regs[PGC_REG_COMMAND])
		companion->regs[PGC_REG_FLAGS] &= ~PGC_FLAG_BUSY;
	port_unlock();
}

void companion_event(struct companion *companion)
{
	u16 *regs = companion->regs;

	/* The load can make several edges during one wake-up, so debounce them. */
	if (regs[PGC_REG_EVENT_AGE_S] < regs[PGC_REG_DEBOUNCE_S])
		return;
	pgc_set_pair(&regs[PGC_REG_EVENTS], pgc_pair(&regs[PGC_REG_EVENTS]) + 1);
	regs[PGC_REG_EVENT_AGE_S] = 0;
	companion_windows_event(companion);
}

void companion_tick(struct companion *companion, bool charging)
{
	u16 *regs = companion->regs;
	u32 ticks = pgc_pair(&regs[PGC_REG_TICKS]);

	pgc_set_pair(&regs[PGC_REG_TICKS], charging ? ticks - 1 : ticks + 1);
	regs[PGC_REG_TICK_AGE_S] = 0;
}
