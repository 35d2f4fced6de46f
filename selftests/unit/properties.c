// SPDX-License-Identifier: GPL-2.0-only
/*
 * Random boards over the whole stated range, fed readings that are in turn plausible
 * and wild. These tests are built to trap on any overflow or division by zero.
 */
#include <stdlib.h>
#include <string.h>

#include "core/math/codec.h"
#include "sim/memory.h"
#include "store/profile_text.h"
#include "unit.h"

#define BOARDS	1500
#define STEPS	150

static u64 seed;

static double uniform(double low, double high)
{
	return low + (high - low) * (double)sim_uniform_ppm(&seed) / 1e6;
}

/* Evenly over the orders of magnitude. */
static s64 any(double low, double high)
{
	return (s64)exp(uniform(log(low), log(high)));
}

static bool chance(double share)
{
	return uniform(0, 1) < share;
}

static s64 maybe(s64 value)
{
	return chance(0.5) ? value : 0;
}

static void any_profile(struct pg_profile *profile)
{
	enum pg_chemistry chemistry = (int)uniform(0, PG_CHEMISTRIES - 0.01);
	s64 capacity_nc = any(2, 2e8) * PG_UAH_NC;

	pg_profile_generic(profile, chemistry, capacity_nc,
			   (int)any(1, 6e7 / pg_chemistries[chemistry].full_uv));
	if (chance(0.5))
		pg_profile_set_resistance(profile,
					  pg_resistance_uohm(profile, PG_FIX(any(10, 2000))) + 1);
	pg_profile_set_origin(profile, (int)uniform(0, PG_ORIGINS - 0.01));
	if (chance(0.3)) {
		profile->capacity_error_ppm = (s32)maybe(any(1, 1e6));
		profile->resistance_error_ppm = (s32)maybe(any(1, 1e6));
		profile->curve_error_ppm = (s32)maybe(any(1, 1e6));
		profile->steady_rate_ppm = (s32)maybe(any(1, 2e7));
	}
	cr_assert_null(pg_profile_fault(profile));
}

static struct pg_config any_config(const struct pg_profile *profile)
{
	double hour_na = (double)profile->capacity_nc / 3600;

	return (struct pg_config) {
		.gauge = {
			.peak_na = maybe(any(1, 2e12)), .sleep_na = maybe(any(1, 2e12)),
			.idle_na = maybe(any(1, hour_na)), .reserve_ppm = maybe(any(1, 5e5)),
			.offset_error_na = maybe(any(1, 1e10)), .count_only = chance(0.1),
			.learned_cutoff_uv = maybe(any(1, 2.4e8)),
		},
		.counter = {
			.kind = (int)uniform(0, 2.99), .events = (int)uniform(0, 2.99),
			.tick_nc = any(1e4, 3e11), .event_us = maybe(any(1e3, 3.6e9)),
			.counts_asleep = chance(0.3), .remote = chance(0.3),
		},
		.pulse = {
			.method = (int)uniform(0, 2.99), .added_na = any(1e3, 2e12),
			.base_na = maybe(any(1e3, 2e12)), .adjustable = chance(0.5),
		},
		.charger = {
			.kind = (int)uniform(0, 3.99), .law = (int)uniform(0, 2.99),
			.current_max_na = maybe(any(1e3, 2e12)), .source_na = maybe(any(1e3, 2e12)),
			.switches_input = chance(0.5),
		},
		.supervisor = { .restart_ppm = maybe(any(1, 9e5)), .has_switch = chance(0.5) },
		.load_side = chance(0.1),
	};
}

static struct pg_reading any_reading(double plausible, double wildness)
{
	if (chance(wildness))
		return (struct pg_reading) { (int)uniform(0, 2.99),
					     any(1, 9e18) * (chance(0.5) ? 1 : -1) };
	return pg_valid((s64)plausible);
}

static void any_readings(const struct pg_profile *profile, struct pg_readings *readings,
			 double wildness, bool has_current)
{
	struct pg_sample *sample = &readings->sample;
	s64 gap_us = chance(0.7) ? any(1e5, 1e8) : any(1, 365.0 * SIM_DAY);
	double hour_na = (double)profile->capacity_nc / 3600;

	sample->time_us += gap_us;
	sample->asleep_us = chance(0.05) ? gap_us : 0;
	sample->voltage_uv = any_reading(uniform(0.9 * profile->empty_uv, 1.05 * profile->full_uv) *
					 profile->cells, wildness);
	sample->current_na = any_reading((double)any(1, 100 * hour_na) * (chance(0.6) ? -1 : 1),
					 wildness);
	sample->current_na.state *= has_current;
	sample->temp_mdegc =
		any_reading(fmin(fmax((double)sample->temp_mdegc.value + uniform(-9e3, 9e3),
				      -6e4), 1.25e5), wildness);
	sample->input_online = (struct pg_reading) { (int)uniform(0, 2.99), chance(0.7) };
	readings->input_uv = any_reading(1.2 * profile->full_uv * profile->cells, wildness);
	readings->counts = (struct pg_counts) {
		.state = chance(wildness) ? PG_FAILED : PG_VALID,
		.restarted = chance(0.01),
		.events = readings->counts.events + maybe(any(1, chance(wildness) ? 4e9 : 10)),
		.ticks = readings->counts.ticks + maybe(any(1, chance(wildness) ? 4e9 : 10)),
		.event_us = sample->time_us - any(1, (double)gap_us + 1),
		.tick_us = sample->time_us - any(1, (double)gap_us + 1),
	};
	readings->suspending = chance(0.03);
	readings->urgent = chance(0.3);
}

static void any_measurement(struct pg_manager *manager, const struct pg_pulse_plan *plan)
{
	s64 top_uv = (s64)manager->gauge.cell.profile.full_uv * manager->gauge.cell.profile.cells;
	double step_uv = (double)any(10, (double)top_uv / 2), noise_uv = (double)any(1, 1e5);
	struct pg_extrapolation ile = plan->extrapolation;
	struct pg_complex scratch[PG_PULSE_SAMPLES];
	s32 voltage_uv[PG_PULSE_SAMPLES] = {};
	struct pg_capture capture = pg_pulse_capture(plan, voltage_uv,
						     manager->pulse.config.added_na);
	struct pg_impedance result = {};
	int i;

	for (i = 0; i < plan->count; i++)
		voltage_uv[i] = (s32)((double)top_uv + uniform(0, noise_uv) -
				      step_uv * (i * 2 * PG_PULSE_PERIODS / plan->count % 2 == 0));
	if (manager->config.pulse.method == PG_PULSE_IMPEDANCE)
		pg_impedance_analyse(&capture, scratch, &result);
	else
		while (!pg_extrapolation_add(&ile, voltage_uv[plan->count - 1], voltage_uv[0],
					     voltage_uv[plan->count - 2], &result))
			;
	pg_manager_measured(manager, plan, &result,
			    pg_muldiv(manager->pulse.config.added_na, plan->period_us,
				      PG_SECOND_US));
}

static void check_report(const struct pg_manager *manager, struct pg_report report)
{
	struct pg_details details = {};

	if (report.soc_ppm < 0 || report.soc_ppm > 1000000 || report.capacity_percent < 0 ||
	    report.capacity_percent > 100 || report.margin_percent < 0 ||
	    report.margin_percent > 100 ||
	    report.charge_now_nc < 0 || report.charge_now_nc > report.charge_full_nc ||
	    report.energy_now_nwh < 0 || report.energy_now_nwh > report.energy_full_nwh ||
	    report.empty_in_sec < 0 || report.full_in_sec < 0 || report.resistance_uohm < 0)
		cr_assert_fail("out of bounds: %lld ppm, %d %%, %lld of %lld nC, %lld of %lld nWh, %lld uOhm",
			       report.soc_ppm, report.capacity_percent, report.charge_now_nc,
			       report.charge_full_nc, report.energy_now_nwh, report.energy_full_nwh,
			       report.resistance_uohm);
	pg_manager_details(manager, &details);
}

/* A charger is judged by the readings that it was given and by the cells' data sheets. */
static void check_charge(const struct pg_manager *manager, const struct pg_readings *readings,
			 const struct pg_decisions *decisions)
{
	static const s64 harmful_uv[PG_CHEMISTRIES] = {
		[PG_LI_ION] = 4280000, [PG_LIFEPO4] = 3750000, [PG_NIMH] = 1600000,
		[PG_LTO] = 2900000, [PG_LEAD_ACID] = 2500000, [PG_LIPO] = 4280000,
		[PG_SODIUM_ION] = 4180000,
	};
	const struct pg_profile *profile = &manager->gauge.cell.profile;
	const struct pg_sample *sample = &readings->sample;
	bool stands_frost = profile->chemistry == PG_LTO || profile->chemistry == PG_LEAD_ACID;
	bool is_chip = manager->config.charger.kind == PG_CHARGER_AUTONOMOUS;
	s64 limit_uv = harmful_uv[profile->chemistry] * profile->cells;

	if (decisions->charge.setting_ppm < 0 || decisions->charge.setting_ppm > 1000000)
		cr_assert_fail("the setting is %d", decisions->charge.setting_ppm);
	if (!decisions->charge.enabled || !decisions->gauged)
		return;
	/* A chip goes on by itself where a reading is past belief. */
	if (pg_is_valid(is_chip ? manager->gauge.cell.sample.temp_mdegc : sample->temp_mdegc) &&
	    (sample->temp_mdegc.value < (stands_frost ? -20000 : 0) ||
	     sample->temp_mdegc.value > 45000))
		cr_assert_fail("charging at %lld mdegC", sample->temp_mdegc.value);
	if (pg_is_valid(is_chip ? manager->gauge.cell.sample.voltage_uv : sample->voltage_uv) &&
	    sample->voltage_uv.value > limit_uv)
		cr_assert_fail("charging at %lld uV", sample->voltage_uv.value);
	if (!is_chip && (decisions->unwatched || decisions->measure ||
			 !pg_is_valid(sample->voltage_uv) || sample->temp_mdegc.state == PG_FAILED))
		cr_assert_fail("charging blind");
}

Test(properties, any_board_stays_within_bounds)
{
	static struct host_memory memory;
	static struct pg_manager manager;
	u8 state[PG_STATE_BYTES_MAX];
	struct pg_profile profile;
	struct pg_decisions decisions;
	struct pg_report report;
	int board, step;

	for (board = 1; board <= (getenv("THOROUGH") ? 100 * BOARDS : BOARDS); board++) {
		struct pg_readings readings = { .sample.temp_mdegc.value = 25000 };
		struct pg_config config;
		double wildness;
		bool has_current;

		seed = board;
		any_profile(&profile);
		config = any_config(&profile);
		wildness = chance(0.5) ? 0 : 0.1;
		has_current = chance(0.7);
		host_manager_init(&manager, &memory, &profile, &config);
		for (step = 0; step < STEPS; step++) {
			any_readings(&profile, &readings, wildness, has_current);
			pg_manager_step(&manager, &readings, &report, &decisions);
			if (decisions.next_us <= 0)
				cr_assert_fail("board %d would spin", board);
			check_report(&manager, report);
			check_charge(&manager, &readings, &decisions);
			if (decisions.measure)
				any_measurement(&manager, &decisions.plan);
			if (chance(0.02))
				cr_assert_null(pg_state_restore(&manager, state,
								pg_state_encode(&manager, state)));
		}
		pg_manager_knowledge(&manager);
		pg_manager_learned_profile(&manager, &profile);
		cr_assert_null(pg_profile_fault(&profile), "board %d", board);
	}
}

Test(properties, profiles_survive_both_round_trips)
{
	struct pg_profile profile, back;
	u8 bytes[PG_PROFILE_BYTES_MAX];
	char path[64];
	FILE *file;

	for (int round = 1; round <= 200; round++) {
		seed = round;
		any_profile(&profile);
		cr_assert_null(pg_profile_decode(&back, bytes, pg_profile_encode(&profile, bytes)));
		cr_assert(!memcmp(&profile, &back, sizeof(back)));

		file = tmpfile();
		profile_print(file, &profile, "a remark\nof two lines");
		fflush(file);
		snprintf(path, sizeof(path), "/proc/self/fd/%d", fileno(file));
		cr_assert(!profile_read(&back, path));
		cr_assert(!memcmp(&profile, &back, sizeof(back)), "round %d", round);
		fclose(file);
	}
}
