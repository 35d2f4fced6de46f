// SPDX-License-Identifier: GPL-2.0-only
#include "harvest.h"

#define BALANCE_NOISE_PCT	PG_FRAC(1, 10)
#define DAY_MAX_PCT		PG_FIX(100000)
#define SWING_MAX_PCT		PG_FIX(200)

#define FIELD(name, low, high)	PG_FIELD(1, struct pg_harvest, name, low, high)

static const struct pg_field stored[] = {
	FIELD(harvested_nc, 0, S64_MAX / 2),
	FIELD(day_count, 0, PG_HARVEST_DAYS),
	FIELD(days[0].harvested_pct, 0, DAY_MAX_PCT),
	FIELD(days[0].balance_pct, -SWING_MAX_PCT, SWING_MAX_PCT),
	FIELD(days[0].dip_pct, 0, SWING_MAX_PCT),
	FIELD(days[1].harvested_pct, 0, DAY_MAX_PCT),
	FIELD(days[1].balance_pct, -SWING_MAX_PCT, SWING_MAX_PCT),
	FIELD(days[1].dip_pct, 0, SWING_MAX_PCT),
	FIELD(days[2].harvested_pct, 0, DAY_MAX_PCT),
	FIELD(days[2].balance_pct, -SWING_MAX_PCT, SWING_MAX_PCT),
	FIELD(days[2].dip_pct, 0, SWING_MAX_PCT),
};

const struct pg_section pg_harvest_section = { stored, ARRAY_SIZE(stored) };

void pg_harvest_init(struct pg_harvest *harvest)
{
	*harvest = (struct pg_harvest) { .last_pct = -1 };
}

static s64 to_nc(const struct pg_battery *battery, q32 charge_pct)
{
	return pg_mul(div_s64(battery->profile->capacity_nc, 100), charge_pct);
}

/* What the source gave is what the battery gained and what the load took meanwhile. */
static q32 harvested_pct(const struct pg_battery *battery,
			 struct pg_reading load_nc, q32 gained_pct)
{
	q32 rate_c = battery->rate_c;

	/* This also holds in the dark, where the estimate corrects its errors of the day. */
	if (pg_is_valid(load_nc))
		return gained_pct + pg_charge_pct(battery->profile, load_nc.value);
	if (pg_input_is_absent(battery->sample))
		return 0;
	/* A sensor at the battery sees only the difference, so the load is the one last seen. */
	if (rate_c > 0 || pg_input_is_present(battery->sample))
		return pg_moved_pct(max(rate_c + !battery->sample->load_off * battery->dark_load_c, 0LL),
				    battery->sample->step_us);
	return 0;
}

static void end_day(struct pg_harvest *harvest)
{
	int i;

	for (i = PG_HARVEST_DAYS - 1; i; i--)
		harvest->days[i] = harvest->days[i - 1];
	harvest->days[0] = harvest->today;
	harvest->days[0].balance_pct = pg_muldiv(harvest->today.balance_pct, PG_DAY_US,
						 harvest->today_us);
	harvest->day_count = min_t(s64, harvest->day_count + 1, PG_HARVEST_DAYS);
	harvest->today = (struct pg_harvest_day) {};
	harvest->today_us = 0;
}

void pg_harvest_step(struct pg_harvest *harvest, const struct pg_battery *battery,
		     struct pg_reading load_nc)
{
	const struct pg_estimate *estimate = battery->estimate;
	struct pg_harvest_day *today = &harvest->today;
	q32 gained_pct, given_pct, counted_pct;

	if (!pg_is_valid(battery->sample->voltage_uv))
		return;
	gained_pct = harvest->last_pct < 0 ? 0 : pg_div(estimate->soc_pct - harvest->last_pct,
							estimate->gain);
	counted_pct = harvest->last_pct < 0 ? 0 :
		      pg_charge_pct(battery->profile, battery->counted_nc - harvest->last_counted_nc);
	harvest->last_pct = estimate->soc_pct;
	harvest->last_counted_nc = battery->counted_nc;

	given_pct = pg_clamp(harvested_pct(battery, load_nc, gained_pct), -PG_FULL_PCT,
			    10 * PG_FULL_PCT);
	harvest->harvested_nc = pg_clamp(harvest->harvested_nc + to_nc(battery, given_pct), 0,
					 S64_MAX / 2);
	today->harvested_pct = pg_clamp(today->harvested_pct + given_pct, 0, DAY_MAX_PCT);
	/*
	 * On the first day the estimate corrects its first guess, which is no gain or loss. With
	 * a sensor that sees only the load, it corrects the day's harvest too, which is one.
	 */
	if (!harvest->day_count && battery->mode == PG_MODE_COUNTING &&
	    !battery->starts_anew && !pg_is_valid(load_nc))
		gained_pct = counted_pct;
	today->balance_pct = pg_clamp(today->balance_pct + gained_pct, -2 * PG_FULL_PCT,
				      2 * PG_FULL_PCT);
	today->dip_pct = max(today->dip_pct, -today->balance_pct);

	harvest->today_us += min(battery->sample->step_us, 30 * PG_DAY_US);
	if (harvest->today_us >= PG_DAY_US)
		end_day(harvest);
}

static struct pg_harvest_day mean_day(const struct pg_harvest *harvest)
{
	struct pg_harvest_day mean = {};
	int i;

	for (i = 0; i < harvest->day_count; i++) {
		mean.balance_pct += div_s64(harvest->days[i].balance_pct, harvest->day_count);
		mean.dip_pct += div_s64(harvest->days[i].dip_pct, harvest->day_count);
	}
	return mean;
}

s64 pg_harvest_balance_nc(const struct pg_harvest *harvest, const struct pg_battery *battery)
{
	return to_nc(battery, mean_day(harvest).balance_pct);
}

s64 pg_harvest_empty_in_sec(const struct pg_harvest *harvest, const struct pg_battery *battery)
{
	const struct pg_estimate *estimate = battery->estimate;
	struct pg_harvest_day day = mean_day(harvest);
	q32 left_pct = pg_div(estimate->soc_pct - battery->empty_pct, estimate->gain);

	if (day.balance_pct > -BALANCE_NOISE_PCT)
		return -1;
	/* The battery runs out at the bottom of a night, and today has begun already. */
	left_pct -= harvest->today.balance_pct + day.dip_pct + day.balance_pct;
	return max(pg_muldiv(left_pct, 86400, -day.balance_pct) -
		   div_s64(harvest->today_us, PG_SECOND_US), 0LL);
}
