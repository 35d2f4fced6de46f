// SPDX-License-Identifier: GPL-2.0-only
#include "charge_detect.h"

#define SMOOTHING_US		(10 * PG_SECOND_US)
#define RECENT_US		(10 * PG_MINUTE_US)
#define RECOVERY_US		PG_HOUR_US
/* However far apart the readings are, one of them moves a peak or the noise by only this share. */
#define READING_SHARE_MOST	PG_FRAC(1, 8)
/* A cell that warms, or an ADC that does, reads this share higher with no charge. */
#define DRIFT			PG_FRAC(4, 1000)
/* The true drop may have been two of the resistance's standard errors larger, within these. */
#define DROP_ERROR_LEAST	PG_FRAC(1, 4)
#define DROP_ERROR_MOST		PG_FIX(2)

static q32 fading(const struct pg_sample *sample, s64 span_us)
{
	return min(pg_div(sample->step_us, span_us), READING_SHARE_MOST);
}

void pg_charge_detect_step(struct pg_charge_detect *detect, const struct pg_model *model,
			   const struct pg_sample *sample, const struct pg_inferred *step)
{
	q32 share = detect->mean_mv ? min(pg_div(sample->step_us, SMOOTHING_US), PG_ONE / 2) : PG_ONE;
	q32 lift_mv, recovery_mv;

	detect->mean_mv = pg_lerp(detect->mean_mv, step->voltage_mv, share);
	detect->rate_c = pg_lerp(detect->rate_c, step->rate_c, share);
	detect->noise_mv = pg_lerp(detect->noise_mv, pg_abs(step->voltage_mv - detect->mean_mv),
				   fading(sample, RECENT_US));
	detect->regained_pct = pg_clamp(detect->regained_pct + step->moved_pct, 0, step->soc_pct);
	lift_mv = detect->mean_mv - pg_model_rest_mv(model, step->soc_pct - detect->regained_pct, 0);
	detect->drop_mv = max(pg_lerp(detect->drop_mv, 0, fading(sample, RECOVERY_US)), -lift_mv);
	recovery_mv = pg_mul(detect->mean_mv, DRIFT) + detect->noise_mv +
		      pg_mul(detect->drop_mv,
			     pg_clamp(2 * step->resistance_error, DROP_ERROR_LEAST, DROP_ERROR_MOST));

	if (detect->rate_c < 0)
		detect->is_charging = false;
	else if (pg_input_is_present(sample) ||
		 (lift_mv > recovery_mv && detect->mean_mv > detect->high_mv + detect->noise_mv))
		detect->is_charging = true;

	if (detect->is_charging) {
		detect->regained_pct = 0;
		detect->drop_mv = 0;
		detect->high_mv = 0;
	} else if (detect->rate_c < 0 && detect->mean_mv > detect->high_mv) {
		detect->high_mv = detect->mean_mv;
	} else if (detect->high_mv) {
		detect->high_mv = pg_lerp(detect->high_mv, min(detect->mean_mv, detect->high_mv),
					  fading(sample, RECENT_US));
	}
}
