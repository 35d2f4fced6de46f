/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeps impossible readings away from the estimator, and judges the battery's health. */
#ifndef PG_CORE_SCREEN_H
#define PG_CORE_SCREEN_H

#include "core/gauge/battery.h"
#include "presence.h"

/**
 * struct pg_screen - what the screening remembers
 * @health: the verdict on the latest voltage
 * @limits: the battery's
 * @presence: whether there is a battery at all
 * @limit_na: no larger current can be true
 * @rated_uohm: the battery's resistance at half charge and room temperature
 * @temp_mdegc: the temperature that is believed
 * @has_temperature: a reading of it has been
 * @was_unusable: the latest possible voltage was below the usable range
 * @cold: below the temperature window, with hysteresis
 * @hot: above it
 * @last_uv: the latest plausible voltage
 * @last_na: the current that came with it
 * @reversal: rises when the voltage steps against the current, and falls when with it
 * @voltage_led: the latest step of the voltage came with none of the current
 * @idle_us: how long the current has been next to nothing
 * @loaded_uv: the voltage when a counter last counted a discharge, or 0
 * @silent_us: for how long the voltage has been well below that with nothing counted
 * @began_uv: the voltage when the present charge began, or last weakened
 * @began_na: the current then
 * @charging_uv: the latest voltage of that charge
 * @taken_pct: the charge since
 * @stuck_score: rises to 1 with all that should have moved the voltage, and did not
 * @expected_uv: how far the current's last step should move it, until it does; else 0
 * @before_uv: the voltage before that step
 * @unchanged_us: how long the current has not changed by a bit, nor the voltage answered
 */
struct pg_screen {
	enum pg_health health;
	struct pg_limits limits;
	struct pg_presence presence;
	s64 limit_na;
	s64 rated_uohm;
	s32 temp_mdegc;
	bool has_temperature;
	bool was_unusable;
	bool cold;
	bool hot;
	s64 last_uv;
	s64 last_na;
	int reversal;
	bool voltage_led;
	s64 idle_us;
	s64 loaded_uv;
	s64 silent_us;
	s64 began_uv;
	s64 began_na;
	s64 charging_uv;
	q32 taken_pct;
	q32 stuck_score;
	s64 expected_uv;
	s64 before_uv;
	s64 unchanged_us;
};

extern const char *const pg_sensor_fault_names[];

void pg_screen_init(struct pg_screen *screen);

void pg_screen_set_battery(struct pg_screen *screen, const struct pg_profile *profile,
			   const struct pg_settings *settings, s64 rated_uohm);

enum pg_health pg_screen_health(const struct pg_screen *screen, const struct pg_sample *sample);

/* Which sensor the screening of @sample has found at fault. */
enum pg_sensor_fault pg_screen_fault(const struct pg_screen *screen,
				     const struct pg_sample *sample);

/* Marks as failed each reading of @sample that cannot be true. @is_counted: a counter follows. */
void pg_screen_sample(struct pg_screen *screen, const struct pg_profile *profile,
		      const struct pg_settings *settings, struct pg_sample *sample,
		      bool is_counted);

/* The same for the temperature alone. */
void pg_screen_temperature(struct pg_screen *screen, const struct pg_settings *settings,
			   struct pg_sample *sample);

/* The same for the charge and the mean current that a counter has put into @sample. */
void pg_screen_count(struct pg_screen *screen, const struct pg_profile *profile,
		     struct pg_sample *sample);

#endif
