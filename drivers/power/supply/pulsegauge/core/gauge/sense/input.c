// SPDX-License-Identifier: GPL-2.0-only
#include "input.h"

static struct pg_reading compare_voltages(struct pg_input_sense *input, s64 input_uv,
					  s64 battery_uv, enum pg_input_path path)
{
	/* A source tied to the battery has its voltage, and an open panel must exceed it. */
	static const int hold_128ths[] = {
		[PG_INPUT_THROUGH_CHARGER] = -4, [PG_INPUT_SWITCH_OPEN] = 1,
		[PG_INPUT_SWITCH_CLOSED] = -1,
	};

	input->is_above = input_uv > battery_uv +
			  battery_uv / 128 * (input->is_above ? hold_128ths[path] : 4);
	return pg_valid(input->is_above);
}

static void check_pin(struct pg_input_sense *input, const struct pg_profile *profile,
		      const struct pg_sample *sample, q32 charging_c)
{
	if (pg_inflow_step(&input->inflow, profile->cells, sample,
			   pg_input_is_absent(sample) ? charging_c : 0))
		input->pin_is_stuck = true;
	else if (pg_input_is_present(sample))
		input->pin_is_stuck = false;
}

void pg_input_sense(struct pg_input_sense *input, const struct pg_profile *profile,
		    struct pg_sample *sample, struct pg_reading input_uv, enum pg_input_path path,
		    q32 charging_c)
{
	bool has_pin = sample->input_online.state != PG_ABSENT;

	if (input_uv.state != PG_ABSENT && (!has_pin || path != PG_INPUT_THROUGH_CHARGER)) {
		if (pg_is_valid(input_uv) && pg_is_valid(sample->voltage_uv))
			sample->input_online = compare_voltages(input, input_uv.value,
								sample->voltage_uv.value, path);
		else
			sample->input_online = (struct pg_reading) { PG_FAILED, input->is_above };
	} else if (has_pin && pg_is_valid(sample->voltage_uv)) {
		check_pin(input, profile, sample, charging_c);
	}
	if (input->pin_is_stuck)
		sample->input_online.state = PG_FAILED;
}
