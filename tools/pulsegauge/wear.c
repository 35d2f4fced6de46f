// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "util.h"
#include "wear.h"

static const char *source_text(const json_t *snapshot)
{
	double beyond_ah = snapshot_number(snapshot, "measured_capacity_ah") -
			   snapshot_number(snapshot, "charge_design_ah");

	if (!is_one_of(snapshot_text(snapshot, "profile"), "fitted"))
		return "";
	if (isnan(snapshot_number(snapshot, "current_a")))
		return ", when its profile was fitted; this board cannot measure it again by itself";
	/* The class gives the profile's capacity in whole microampere hours. */
	return fabs(beyond_ah) < 1e-6 ? ", by its fitted profile" :
					", by its fitted profile and the charge counted since";
}

char *wear_text(const json_t *snapshot)
{
	double measured_ah = snapshot_number(snapshot, "measured_capacity_ah");
	double label_ah = snapshot_number(snapshot, "label_capacity_ah");
	const char *verdict = snapshot_text(snapshot, "wear");

	if (!*verdict)
		return format_text("not known, because the loaded driver is of an earlier release");
	if (isnan(measured_ah) || is_one_of(verdict, "not-measured"))
		return format_text("not measured yet; its label says %g mAh", label_ah * 1e3);
	/* The share is rounded down, so that a worn battery is not said to hold 80 per cent. */
	return format_text("%s; it %s about %g mAh, %.0f %% of the %g mAh on its label%s",
			   is_one_of(verdict, "replace") ? "replace it" : verdict,
			   isnan(snapshot_number(snapshot, "current_a")) ? "held" : "holds",
			   in_milli(measured_ah), floor(100 * measured_ah / label_ah + 1e-6),
			   label_ah * 1e3, source_text(snapshot));
}

const char *wear_advice(const json_t *snapshot)
{
	const char *verdict = snapshot_text(snapshot, "wear");

	if (is_one_of(verdict, "worn"))
		return "Plan for a new battery. If this one is new, its label overstates it";
	if (is_one_of(verdict, "replace"))
		return "If it is new, its label is false, as many are; keep it if it lasts long enough";
	return NULL;
}
