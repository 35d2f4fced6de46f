// SPDX-License-Identifier: GPL-2.0-only
/* Switches the pulse load and samples the voltage. The load is off whenever this file is left. */
#include <linux/delay.h>
#include <linux/slab.h>

#include "pulsegauge.h"
#include "trace.h"

/* A miniature cell settles in 200 us; the rest is for the ADC to convert anew. */
#define SETTLE_US	300

/* How late things happened. */
struct lateness {
	s64 sum_us;
	s64 squares;
	int count;
};

struct measurement {
	struct pg_device *pg;
	const struct pg_pulse_plan *plan;
	s64 added_na;
	s64 sample_us;
	s64 on_us;
	struct pg_impedance result;
	s32 voltage_uv[PG_PULSE_SAMPLES];
	struct pg_complex scratch[PG_PULSE_SAMPLES];
};

static void note_lateness(struct lateness *lateness, ktime_t when, ktime_t due)
{
	s64 late_us = min(ktime_us_delta(when, due), PG_MINUTE_US);

	lateness->sum_us += late_us;
	lateness->squares += late_us * late_us;
	lateness->count++;
}

static s64 mean_us(const struct lateness *lateness)
{
	return div_s64(lateness->sum_us, lateness->count);
}

static s64 scatter_us(const struct lateness *lateness)
{
	return int_sqrt64(max(div_s64(lateness->squares, lateness->count) -
			      mean_us(lateness) * mean_us(lateness), 0LL));
}

static enum pg_verdict read_voltage(struct measurement *job, s64 *voltage_uv)
{
	struct pg_frontend *frontend = job->pg->frontend;

	if (frontend->ops->read_voltage(frontend, voltage_uv) || *voltage_uv > S32_MAX)
		return PG_VERDICT_SENSOR_FAULT;
	return *voltage_uv < job->plan->floor_uv ? PG_VERDICT_NEAR_CUTOFF : PG_VERDICT_GOOD;
}

static enum pg_verdict sample_periods(struct measurement *job, struct pg_capture *capture)
{
	int length = capture->count / capture->periods, i;
	s64 step_us = div_s64(capture->period_us, length), voltage_uv;
	struct lateness samples = {}, edges = {};
	ktime_t start = ktime_get_boottime(), due, began;
	struct pg_device *pg = job->pg;
	enum pg_verdict verdict;

	/* The first period only lets the cell fall into the rhythm. */
	for (i = 0; i < capture->count + length; i++) {
		bool high = i % length < length / 2;

		due = ktime_add_us(start, i * step_us);
		if (i % (length / 2) == 0) {
			if (!pg_sleep_until(pg, due))
				return PG_VERDICT_INTERRUPTED;
			if (pg_outputs_pulse(&pg->outputs, high * PG_MILLION))
				return PG_VERDICT_SENSOR_FAULT;
			note_lateness(&edges, ktime_get_boottime(), due);
		}
		job->on_us += high * step_us;

		due = ktime_add_us(due, step_us / 2);
		if (!pg_sleep_until(pg, due))
			return PG_VERDICT_INTERRUPTED;
		began = ktime_get_boottime();
		verdict = read_voltage(job, &voltage_uv);
		if (verdict != PG_VERDICT_GOOD)
			return verdict;
		note_lateness(&samples, began + (ktime_get_boottime() - began) / 2, due);
		job->voltage_uv[max(i - length, 0)] = voltage_uv;
	}

	/* A steady delay is only a phase, unless it carries samples past the next edge. */
	capture->delay += pg_div(mean_us(&samples) - mean_us(&edges), step_us);
	capture->jitter_us = scatter_us(&samples) + scatter_us(&edges);
	return capture->delay < 0 || capture->delay > PG_ONE || mean_us(&edges) > step_us ?
	       PG_VERDICT_JITTER : PG_VERDICT_GOOD;
}

static s64 measure_impedance(struct measurement *job)
{
	struct pg_capture capture = pg_pulse_capture(job->plan, job->voltage_uv, job->added_na);
	struct pg_frontend *frontend = job->pg->frontend;
	struct pg_device *pg = job->pg;

	if (frontend->can & PG_CAN_PULSE)
		job->result.verdict = frontend->ops->capture(frontend, job->plan, &capture,
							     &job->on_us);
	else
		job->result.verdict = sample_periods(job, &capture);
	pg_outputs_pulse(&pg->outputs, 0);

	if (job->result.verdict == PG_VERDICT_GOOD) {
		pg_impedance_analyse(&capture, job->scratch, &job->result);
		mutex_lock(&pg->lock);
		memcpy(pg->capture_uv, job->voltage_uv, sizeof(job->voltage_uv));
		pg->capture = capture;
		pg->capture.voltage_uv = pg->capture_uv;
		mutex_unlock(&pg->lock);
	}
	return pg_muldiv(job->added_na, job->on_us, PG_SECOND_US);
}

static enum pg_verdict take_round(struct measurement *job, s64 level_ppm, s64 *voltage_uv)
{
	struct pg_frontend *frontend = job->pg->frontend;
	struct pg_outputs *outputs = &job->pg->outputs;
	enum pg_verdict verdict;
	ktime_t began;

	if (READ_ONCE(job->pg->aborting))
		return PG_VERDICT_INTERRUPTED;
	if (frontend->can & PG_CAN_PULSE) {
		if (frontend->ops->two_point(frontend, voltage_uv, &job->on_us))
			return PG_VERDICT_SENSOR_FAULT;
		return voltage_uv[1] < job->plan->floor_uv ? PG_VERDICT_NEAR_CUTOFF :
		       PG_VERDICT_GOOD;
	}

	verdict = read_voltage(job, &voltage_uv[0]);
	if (verdict != PG_VERDICT_GOOD)
		return verdict;
	if (pg_outputs_pulse(outputs, level_ppm))
		return PG_VERDICT_SENSOR_FAULT;
	began = ktime_get_boottime();
	fsleep(SETTLE_US + job->sample_us);
	verdict = read_voltage(job, &voltage_uv[1]);
	pg_outputs_pulse(outputs, 0);
	job->on_us = ktime_us_delta(ktime_get_boottime(), began);
	if (verdict != PG_VERDICT_GOOD)
		return verdict;

	fsleep(SETTLE_US + job->sample_us);
	return read_voltage(job, &voltage_uv[2]);
}

static s64 extrapolate(struct measurement *job)
{
	struct pg_extrapolation ile = job->plan->extrapolation;
	enum pg_verdict verdict;
	s64 voltage_uv[3];

	do
		verdict = take_round(job, ile.level_ppm, voltage_uv);
	while (verdict == PG_VERDICT_GOOD &&
	       !pg_extrapolation_add(&ile, voltage_uv[0], voltage_uv[1], voltage_uv[2],
				     &job->result));

	if (verdict != PG_VERDICT_GOOD)
		job->result.verdict = verdict;
	return pg_extrapolation_drawn_nc(&ile, job->on_us);
}

void pg_measure(struct pg_device *pg, const struct pg_pulse_plan *plan)
{
	struct pg_frontend *frontend = pg->frontend;
	struct measurement *job;
	s64 drawn_nc = 0;

	job = kzalloc(sizeof(*job), GFP_KERNEL);
	if (!job)
		return;
	job->pg = pg;
	job->plan = plan;
	job->added_na = plan->config.added_na;
	job->sample_us = plan->config.sample_us;

	if (frontend->ops->set_quick && frontend->ops->set_quick(frontend, true))
		job->result.verdict = PG_VERDICT_SENSOR_FAULT;
	else
		drawn_nc = plan->config.method == PG_PULSE_IMPEDANCE ? measure_impedance(job) :
			   extrapolate(job);
	/* If this fails, the next step says so and tries again. */
	pg_outputs_pulse(&pg->outputs, 0);
	if (frontend->ops->set_quick)
		frontend->ops->set_quick(frontend, false);

	mutex_lock(&pg->lock);
	pg_manager_measured(&pg->manager, plan, &job->result, drawn_nc);
	pg_manager_details(&pg->manager, &pg->details);
	mutex_unlock(&pg->lock);
	trace_pulsegauge_pulse(pg->name, &job->result, drawn_nc);
	kfree(job);
}
