/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The gauge: readings go in, and one battery state comes out. sense/ decides which readings to
 * believe, estimate/ and discharge/ find the charge, and publish/ makes the figures that users see.
 */
#ifndef PG_CORE_GAUGE_H
#define PG_CORE_GAUGE_H

#include "core/gauge/publish/knowledge.h"
#include "core/gauge/publish/runtime.h"
#include "core/gauge/sense/input.h"
#include "core/math/codec.h"
#include "observe.h"

/* No reading is taken to be larger than this, so that scaling it cannot overflow. */
#define PG_READING_MAX	(1LL << 50)

/* A true current is (reading - offset) * gain; a true voltage is reading * gain. */
struct pg_calibration {
	s64 current_offset_na;
	s64 current_gain_ppm;
	s64 voltage_gain_ppm;
};

/**
 * struct pg_gauge - one battery; it points into itself, so it must not be copied
 * @battery: the result
 * @board: the settings as they were given
 * @calibration: of the sensors
 * @sensed: the latest reading, calibrated but not screened
 * @input: whether a source is connected
 * @cell: the screened readings and the estimate
 * @end: whether a charge has ended
 * @status: Charging, Discharging and so on
 * @capacity: the shown per cent
 * @runtime: the mean currents behind the times
 * @is_started: there has been a reading
 * @is_changed: a setting has changed since the last step
 */
struct pg_gauge {
	struct pg_battery battery;
	struct pg_settings board;
	struct pg_calibration calibration;
	struct pg_sample sensed;
	struct pg_input_sense input;
	struct pg_cell_state cell;
	struct pg_charge_end end;
	struct pg_status_machine status;
	struct pg_capacity capacity;
	struct pg_runtime runtime;
	bool is_started;
	bool is_changed;
};

static inline s64 pg_calibrated(s64 value, s64 offset, s64 gain_ppm)
{
	return pg_muldiv(pg_clamp(value, -PG_READING_MAX, PG_READING_MAX) - offset, gain_ppm,
			 PG_MILLION);
}

/* @gauge is all zeros. */
void pg_gauge_init(struct pg_gauge *gauge, const struct pg_memory *memory,
		   const struct pg_profile *profile, const struct pg_settings *board,
		   s64 voltage_gain_ppm);

/* Both drop all that was learned. The first is for the same cell described anew. */
void pg_gauge_set_profile(struct pg_gauge *gauge, const struct pg_profile *profile);
void pg_gauge_forget(struct pg_gauge *gauge);

/* Takes in settings and a calibration that a user has changed. */
void pg_gauge_configure(struct pg_gauge *gauge, const struct pg_settings *board,
			const struct pg_calibration *calibration);

/* Takes in the uncalibrated voltage at which the board says that it must stop, or 0. */
void pg_gauge_set_board_cutoff(struct pg_gauge *gauge, s64 cutoff_uv);

/*
 * Each reading passes the first of these, which calibrates and screens @sample in place. A
 * counter, if @is_counted, may then sum many of them before the second takes one in. That one
 * returns the charge that the load alone has drawn, where a sensor sees just that.
 */
void pg_gauge_sense(struct pg_gauge *gauge, struct pg_sample *sample, struct pg_reading input_uv,
		    enum pg_input_path path, bool is_counted);
struct pg_reading pg_gauge_step(struct pg_gauge *gauge, struct pg_sample *sample,
				const struct pg_charge_context *context, bool is_counted);

/* Whether a change of status, a failed reading or the cut-off is about to be decided. */
bool pg_gauge_is_deciding(const struct pg_gauge *gauge);

/* How long the next reading can wait. */
s64 pg_gauge_interval_us(const struct pg_gauge *gauge);

/*
 * Gives the figures for users. The charger stops at @end_percent, and its own tests have found
 * @health and @fault. What was learned under a faulty sensor is taken back.
 */
void pg_gauge_report(struct pg_gauge *gauge, struct pg_report *report, int end_percent,
		     enum pg_health health, enum pg_sensor_fault fault);

/* Fills @profile with the cell as it has been learned. */
void pg_gauge_learned_profile(const struct pg_gauge *gauge, struct pg_profile *profile);

/* After these sections have been read, the two functions follow in this order. */
extern const struct pg_section pg_gauge_charge_section, pg_gauge_curve_section;
void pg_gauge_convert(struct pg_gauge *gauge, int version);
void pg_gauge_resume(struct pg_gauge *gauge);

#endif
