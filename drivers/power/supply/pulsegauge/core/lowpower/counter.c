// SPDX-License-Identifier: GPL-2.0-only
#include "core/cell/profile.h"
#include "counter.h"
#include "learning.h"

#define RATE_SPAN_US		PG_HOUR_US
#define RATE_MAX		PG_FIX(100000)

/* A window holds at least this many ticks, unless the load is so light that it times out. */
#define WINDOW_TICKS		4
#define FREQUENT_RATE_MIN	PG_FIX(4)
#define WINDOW_MIN_US		(110 * PG_SECOND_US)
#define WINDOW_MAX_US		(30 * PG_MINUTE_US)
/* A sampled window with no event averages the noise over this many samples, or over this time. */
#define QUIET_SAMPLES		8
#define QUIET_MAX_US		(800 * 1000LL)
#define CEASED_PERIODS		12
/* While the counter stays on, the model is tested over windows of this length. */
#define CONTINUOUS_WINDOW_US	(5 * PG_MINUTE_US)
#define ARMED_MAX_US		PG_HOUR_US
/* A host that stays awake this many times longer than an event is doing something else. */
#define OVERLONG_EVENTS		4

struct step {
	const struct pg_counter_input *input;
	s64 elapsed_us;
	s64 events;
	s64 ticks;
	s64 drawn_nc;
	s64 error_nc;
};

#define FIELD(name, low, high)	PG_FIELD(1, struct pg_counter, load.name, low, high)
#define STORED_MAX_NA		(10 * PG_CAPACITY_MAX_NC / 3600)

static const struct pg_field stored[] = {
	FIELD(sleep_na, -STORED_MAX_NA, STORED_MAX_NA),
	FIELD(sleep_error_na, 0, STORED_MAX_NA),
	FIELD(event_nc, -PG_CAPACITY_MAX_NC, PG_CAPACITY_MAX_NC),
	FIELD(event_error_nc, 0, PG_CAPACITY_MAX_NC),
	FIELD(correlation, -PG_ONE, PG_ONE),
};

const struct pg_section pg_counter_section = { stored, ARRAY_SIZE(stored) };

/* The load may be another one now, so its model only serves until the first windows. */
void pg_counter_resume(struct pg_counter *counter)
{
	struct pg_load_model *load = &counter->load;

	pg_load_model_add_error(load, load->sleep_na / 4, load->event_nc / 4, 0, 0);
}

void pg_counter_init(struct pg_counter *counter, const struct pg_counter_config *config,
		     s64 capacity_nc, s64 sleep_na)
{
	s64 budget_ppm = config->kind == PG_COUNTER_TICKS ? PG_TICKS_BUDGET_PPM :
							    PG_SAMPLED_BUDGET_PPM;

	*counter = (struct pg_counter) {
		.config = *config,
		.capacity_nc = capacity_nc,
		.load = {
			.sleep_na = sleep_na,
			.sleep_error_na = sleep_na ?: div_s64(capacity_nc, 3600 * 20),
			.event_error_nc = div_s64(capacity_nc, 1000),
		},
		.state = config->events ? PG_COUNTER_LEARNING : PG_COUNTER_CONTINUOUS,
	};
	counter->config.event_us = config->event_us ?: PG_EVENT_US;
	counter->config.sample_us = config->sample_us ?: 20000;
	counter->config.budget_ppm = config->budget_ppm ?: budget_ppm;
}

static bool counts_ticks(const struct pg_counter *counter)
{
	return counter->config.kind == PG_COUNTER_TICKS;
}

/* How long the latest event may still go on. */
static s64 event_left_us(const struct pg_counter *counter, s64 time_us)
{
	s64 began_us = counter->counts.event_us;

	return began_us ? began_us + counter->config.event_us - time_us : 0;
}

static bool is_quiet(const struct pg_counter *counter, const struct step *step)
{
	/* A host that is itself the load has finished its event when it suspends. */
	if (step->input->suspending)
		return true;
	return counter->config.events != PG_EVENTS_RESUME &&
	       event_left_us(counter, counter->time_us) <= 0;
}

static bool event_is_overlong(const struct pg_counter *counter)
{
	s64 awake_us = counter->time_us - counter->counts.event_us;

	return counter->config.events == PG_EVENTS_RESUME &&
	       awake_us > OVERLONG_EVENTS * counter->config.event_us;
}

static void read_counts(struct pg_counter *counter, struct step *step)
{
	const struct pg_counts *now = step->input->counts;
	struct pg_counts *last = &counter->counts;
	s64 between_us = now->tick_us - max(last->tick_us, counter->window.since_us - PG_HOUR_US);

	/* A failed reading loses nothing, because the next one returns running totals. */
	if (now->state != PG_VALID)
		return;
	if (now->restarted) {
		counter->window.discard = true;
		last->events = 0;
		last->ticks = 0;
	}
	if (last->state == PG_VALID) {
		step->events = min_t(u32, now->events - last->events, 1 << 24);
		step->ticks = clamp((s32)(now->ticks - last->ticks), -(1 << 24), 1 << 24);
	}
	/* Edges are lost in a restart or an uncounted suspend, so assume the usual rate. */
	if (now->restarted || (step->input->sample->asleep_us && !counter->config.counts_asleep &&
			       counter->config.events == PG_EVENTS_EDGE)) {
		q32 hours = pg_div(min(step->elapsed_us, PG_DAY_US), PG_HOUR_US);

		step->events = max(step->events, pg_round(pg_mul(counter->rate, hours)));
	}
	if (step->ticks && between_us > 0 && !counter->pulse_nc)
		counter->tick_na = pg_muldiv(step->ticks * counter->config.tick_nc, PG_SECOND_US,
					     between_us);
	if (step->ticks)
		counter->pulse_nc = 0;
	*last = *now;
}

static void update_rate(struct pg_counter *counter, const struct step *step)
{
	q32 share, hourly;

	counter->rate_span_us = min(counter->rate_span_us + step->elapsed_us, RATE_SPAN_US);
	share = min(pg_div(step->elapsed_us, counter->rate_span_us), PG_ONE);
	hourly = pg_div(PG_HOUR_US, max3(counter->rate_span_us, step->elapsed_us, PG_MINUTE_US));
	counter->rate = min(pg_lerp(counter->rate, 0, share) + step->events * hourly, RATE_MAX);
	if (step->events)
		counter->last_rate = counter->rate;
}

static void add_modelled_charge(struct pg_counter *counter, struct step *step, s64 time_us,
				s64 events)
{
	s64 gap_us = pg_clamp(counter->time_us - counter->learned_us, max(time_us, 1LL),
			      max(time_us, PG_DAY_US));

	counter->gap_us = min(counter->gap_us + time_us, 30 * PG_DAY_US);
	counter->gap_events = min(counter->gap_events + events, 1LL << 24);
	step->drawn_nc += pg_load_model_book(&counter->load, time_us, events);
	/* The estimator adds errors as squares, but this one repeats in a gap, so scale it up. */
	step->error_nc = pg_mul(min(pg_load_model_error_nc(&counter->load, time_us, events),
				    counter->capacity_nc),
				pg_sqrt(min(pg_div(2 * gap_us, max(time_us, 1LL)), PG_FIX(1000))));
}

/* Whether events come often enough for a window of ticks to span whole periods of the load. */
static bool has_frequent_events(const struct pg_counter *counter)
{
	return counts_ticks(counter) && counter->rate >= FREQUENT_RATE_MIN;
}

static bool ends_on_tick(const struct pg_counter *counter, const struct step *step)
{
	return step->ticks && !counter->config.remote && !has_frequent_events(counter) &&
	       counter->time_us - counter->counts.tick_us < PG_SECOND_US;
}

/*
 * Until its first event, a window shows the sleep current alone: exactly if a
 * tick comes, and as an upper bound if none does.
 */
static void learn_sleep(struct pg_counter *counter, struct step *step)
{
	struct pg_window *window = &counter->window;
	s64 tick_nc = counter->config.tick_nc;
	s64 until_us = step->events ? counter->counts.event_us : counter->counts.tick_us;
	s64 length_us = until_us - window->since_us;

	if (window->sleep_learned || window->events || window->partial_nc || window->discard ||
	    step->events > 1 || counter->config.remote || !has_frequent_events(counter))
		return;
	window->sleep_learned = step->ticks || step->events;
	if (step->ticks == 1 && !step->events)
		step->drawn_nc += pg_load_model_learn(&counter->load, length_us, 0, tick_nc,
						      tick_nc / 16);
	else if (step->events && !step->ticks &&
		 pg_load_model_error_nc(&counter->load, length_us, 0) > tick_nc / 2)
		step->drawn_nc += pg_load_model_learn(&counter->load, length_us, 0, tick_nc / 2,
						      div_s64(3 * tick_nc, 10));
}

static void count_window(struct pg_counter *counter, struct step *step)
{
	const struct pg_sample *sample = step->input->sample;
	struct pg_window *window = &counter->window;
	s64 asleep_us = counter->config.counts_asleep ? 0 :
			min(sample->asleep_us, step->elapsed_us);
	s64 counted_nc;

	counter->on_us += step->elapsed_us - asleep_us;
	learn_sleep(counter, step);
	window->events += step->events;
	window->discard |= step->input->hold_on || sample->current_fault;
	if (counts_ticks(counter) ? step->input->counts->restarted :
				    !pg_is_valid(sample->current_na)) {
		window->discard = true;
		add_modelled_charge(counter, step, step->elapsed_us, step->events);
		return;
	}

	counted_nc = counts_ticks(counter) ? step->ticks * counter->config.tick_nc :
		     pg_muldiv(-sample->current_na.value, step->elapsed_us - asleep_us,
			       PG_SECOND_US);
	counted_nc = pg_clamp(counted_nc, -2 * counter->capacity_nc, 2 * counter->capacity_nc);
	window->drawn_nc += counted_nc;
	window->reported_nc += counted_nc;
	step->drawn_nc += counted_nc;
	if (asleep_us) {
		window->discard = true;
		add_modelled_charge(counter, step, asleep_us, 0);
	}
}

static s64 usual_period_us(const struct pg_counter *counter)
{
	return pg_muldiv(PG_HOUR_US, PG_ONE, max(counter->last_rate, PG_ONE));
}

/* If events stop, their pin may be stuck, so the window must last long enough to include some. */
static s64 quiet_window_us(const struct pg_counter *counter)
{
	s64 period_us = usual_period_us(counter);

	if (counter->last_rate >= FREQUENT_RATE_MIN &&
	    counter->time_us - counter->counts.event_us > CEASED_PERIODS * period_us)
		return CEASED_PERIODS / 2 * period_us;
	return min(QUIET_SAMPLES * counter->config.sample_us, QUIET_MAX_US);
}

static bool window_is_complete(const struct pg_counter *counter)
{
	const struct pg_window *window = &counter->window;
	s64 length_us = counter->time_us - window->since_us;

	if (length_us >= WINDOW_MAX_US || (window->discard && length_us >= PG_MINUTE_US))
		return true;
	if (counter->state == PG_COUNTER_CONTINUOUS && length_us < CONTINUOUS_WINDOW_US)
		return false;
	if (!counts_ticks(counter))
		return window->events || length_us >= quiet_window_us(counter);
	return length_us >= WINDOW_MIN_US &&
	       pg_abs(window->drawn_nc) >= WINDOW_TICKS * counter->config.tick_nc &&
	       (window->events > window->began_with_event || !has_frequent_events(counter));
}

/* Returns the charge that the integrator is left holding. */
static s64 finish_window(struct pg_counter *counter, struct step *step)
{
	struct pg_window *window = &counter->window;
	s64 length_us = counter->time_us - window->since_us, tick_nc = counter->config.tick_nc;
	s64 partial_nc = 0, error_nc = div_s64(pg_abs(window->drawn_nc), 100);

	/* The integrator holds 0 to 1 tick: on average 0.5, with a standard error of 0.29. */
	if (counts_ticks(counter) && !ends_on_tick(counter, step))
		partial_nc = window->drawn_nc < 0 ? -tick_nc / 2 : tick_nc / 2;
	error_nc = pg_hypot(error_nc, pg_hypot(partial_nc, window->partial_nc) * 37 / 64);
	window->drawn_nc += partial_nc - window->partial_nc;
	step->drawn_nc += window->drawn_nc - window->reported_nc;

	if (!window->discard && counter->config.events)
		step->drawn_nc += pg_window_learn(counter, step->input, length_us,
						  window->drawn_nc, error_nc);
	return partial_nc;
}

static void set_phase(struct pg_counter *counter, enum pg_window_phase phase)
{
	counter->window = (struct pg_window) {
		.phase = phase,
		.reason = counter->window.reason,
		.since_us = counter->time_us,
	};
}

/* A window starts and ends between events, and right after one if it spans whole periods. */
static bool is_window_boundary(const struct pg_counter *counter, const struct step *step)
{
	s64 since_us = -event_left_us(counter, counter->time_us);

	if (!is_quiet(counter, step))
		return false;
	return step->input->suspending || !has_frequent_events(counter) || counter->config.remote ||
	       since_us <= PG_SECOND_US || since_us >= WINDOW_MAX_US;
}

static bool must_stay_on(const struct pg_counter *counter, const struct step *step)
{
	if (step->input->suspending && !counter->config.counts_asleep)
		return false;
	return counter->state == PG_COUNTER_CONTINUOUS || step->input->hold_on ||
	       (event_is_overlong(counter) && !step->input->suspending);
}

static bool hands_over(const struct pg_counter *counter, const struct step *step)
{
	return step->input->suspending && counter->config.has_own_windows &&
	       counter->config.events == PG_EVENTS_EDGE && !must_stay_on(counter, step);
}

/* The counter's own windows are as long as ours would be by the load model. */
static s64 own_window_us(const struct pg_counter *counter)
{
	s64 ticks_us = pg_muldiv(WINDOW_TICKS * counter->config.tick_nc, PG_SECOND_US,
				 max(pg_counter_load_na(counter), 1LL));

	if (!counter->windows)
		return CONTINUOUS_WINDOW_US;
	return pg_clamp(max(ticks_us, has_frequent_events(counter) ? usual_period_us(counter) : 0),
			WINDOW_MIN_US, WINDOW_MAX_US);
}

/* Learns from the counter's own windows as from one, and models the time between them. */
static void take_back_windows(struct pg_counter *counter, struct step *step)
{
	const struct pg_counts *counts = step->input->counts;
	struct pg_window *window = &counter->window;
	s64 count = min(counts->own.count, 1U << 16), tick_nc = counter->config.tick_nc;
	s64 on_us = pg_muldiv(counter->time_us - window->since_us,
			      pg_clamp(counts->own.share_ppm, 0, PG_MILLION), PG_MILLION);
	s64 drawn_nc = step->ticks * tick_nc + count * (step->ticks < 0 ? -tick_nc : tick_nc) / 2;
	s64 error_nc = pg_mul(tick_nc, pg_sqrt(div_s64(PG_FIX(count), 12)));

	if (counts->state != PG_VALID || counts->restarted) {
		on_us = 0;
	} else if (on_us) {
		window->events = min_t(s64, counts->own.events, step->events);
		step->drawn_nc += pg_clamp(drawn_nc, -2 * counter->capacity_nc,
					   2 * counter->capacity_nc);
		/* Only a source keeps a window open for much longer than it was to be. */
		if (on_us <= 3 * count * own_window_us(counter))
			step->drawn_nc += pg_window_learn(counter, step->input, on_us, drawn_nc,
							  error_nc);
	}
	counter->on_us += on_us;
	add_modelled_charge(counter, step, max(step->elapsed_us - on_us, 0LL),
			    step->events - window->events);
	if (counts->state != PG_VALID)
		return;
	/* A host that has just woken is no part of the load that was learned, so it is counted. */
	set_phase(counter, PG_WINDOW_OPEN);
	window->discard = true;
}

/* A random event may be long in coming. By now the window has measured enough sleep to close. */
static bool event_is_overdue(const struct pg_counter *counter)
{
	s64 period_us = pg_muldiv(PG_HOUR_US, PG_ONE, max(counter->rate, FREQUENT_RATE_MIN));

	return has_frequent_events(counter) && counter->state == PG_COUNTER_INTERMITTENT &&
	       counter->time_us - counter->window.since_us > period_us * 5 / 4 + WINDOW_MIN_US;
}

static void close_window_if_done(struct pg_counter *counter, struct step *step)
{
	struct pg_window *window = &counter->window;
	bool cut_off = (step->input->suspending && !counter->config.counts_asleep) ||
		       hands_over(counter, step);
	bool timed_out = counter->time_us - window->since_us >= 2 * WINDOW_MAX_US;
	bool quiet = is_quiet(counter, step), had_events = window->events;
	s64 partial_nc;

	if (!cut_off && !timed_out && !(quiet && event_is_overdue(counter)) &&
	    !(is_window_boundary(counter, step) && window_is_complete(counter)))
		return;
	window->discard |= !quiet || event_is_overlong(counter) ||
			   (hands_over(counter, step) && !window_is_complete(counter));
	partial_nc = finish_window(counter, step);

	if (must_stay_on(counter, step)) {
		set_phase(counter, PG_WINDOW_OPEN);
		window->partial_nc = partial_nc;
	} else if (!counts_ticks(counter) && window->began_with_event && !cut_off) {
		set_phase(counter, PG_WINDOW_OPEN);
	} else if (!counts_ticks(counter) && !had_events && counter->gap_us &&
		   counter->rate > PG_FRAC(1, 4)) {
		/* This window measured the sleep current. The next one measures an event. */
		set_phase(counter, PG_WINDOW_ARMED);
	} else {
		set_phase(counter, PG_WINDOW_CLOSED);
	}
}

/*
 * Samples measure an event first, and the sleep right after it, where the next event cannot
 * spoil them. Ticks are too coarse for either alone. Every other window of theirs begins with
 * an event, and so sees one more in the same time; the rest begin with the sleep.
 */
static bool begins_with_event(const struct pg_counter *counter)
{
	enum pg_window_reason reason = counter->window.reason;

	return (reason == PG_REASON_UNCERTAINTY || reason == PG_REASON_TEMPERATURE) &&
	       (!counts_ticks(counter) || (counter->windows % 2 && !counter->config.remote)) &&
	       counter->config.events == PG_EVENTS_EDGE &&
	       counter->rate >= FREQUENT_RATE_MIN &&
	       counter->time_us - counter->counts.event_us < 2 * usual_period_us(counter);
}

static void open_window_if_due(struct pg_counter *counter, const struct step *step)
{
	struct pg_window *window = &counter->window;
	bool stops_in_suspend = counter->config.events == PG_EVENTS_RESUME &&
				!counter->config.counts_asleep;

	if (must_stay_on(counter, step)) {
		set_phase(counter, PG_WINDOW_OPEN);
		window->discard = !is_quiet(counter, step);
		return;
	}
	if (window->phase == PG_WINDOW_ARMED) {
		if (stops_in_suspend || counter->time_us - window->since_us <=
		    min(ARMED_MAX_US, CEASED_PERIODS / 2 * usual_period_us(counter)))
			return;
		set_phase(counter, PG_WINDOW_CLOSED);
	}

	window->reason = pg_window_due(counter, step->input);
	if (window->reason && (stops_in_suspend || begins_with_event(counter)))
		set_phase(counter, PG_WINDOW_ARMED);
	else if (window->reason && is_window_boundary(counter, step) &&
		 (!step->input->suspending || counter->config.counts_asleep))
		set_phase(counter, PG_WINDOW_OPEN);
}

static s64 mean_current_na(const struct pg_counter *counter, const struct step *step)
{
	s64 since_tick_us = max(counter->time_us - counter->counts.tick_us, 1LL), most_na;

	if (counter->state == PG_COUNTER_INTERMITTENT && !must_stay_on(counter, step))
		return -pg_counter_load_na(counter);
	if (!counts_ticks(counter))
		return pg_is_valid(step->input->sample->current_na) ?
		       step->input->sample->current_na.value : -pg_counter_load_na(counter);

	/* The longer the next tick takes, the less the current can be. */
	most_na = pg_muldiv(counter->config.tick_nc, PG_SECOND_US, since_tick_us);
	return -pg_clamp(counter->tick_na, -most_na, most_na);
}

static void plan_next_step(const struct pg_counter *counter, const struct step *step,
			   struct pg_counter_output *output)
{
	const struct pg_window *window = &counter->window;
	s64 left_us = event_left_us(counter, counter->time_us);
	bool waits_for_quiet;

	output->on = window->phase == PG_WINDOW_OPEN;
	output->wake_on_event = window->phase == PG_WINDOW_ARMED;
	output->wake_on_tick = output->on && counts_ticks(counter) && !must_stay_on(counter, step);
	output->next_us = PG_DAY_US;
	output->window_us = window->phase == PG_WINDOW_HANDED_OVER ? own_window_us(counter) : 0;
	output->pause_us = pg_window_rest_us(counter, output->window_us);
	if (counter->state == PG_COUNTER_LEARNING || counter->checks_left)
		output->pause_us /= 4;

	if (output->on)
		waits_for_quiet = window_is_complete(counter) && !must_stay_on(counter, step);
	else
		waits_for_quiet = window->phase == PG_WINDOW_CLOSED && window->reason;
	if (waits_for_quiet && counter->config.events == PG_EVENTS_EDGE && left_us > 0)
		output->next_us = left_us;
	else if (waits_for_quiet || (output->on && has_frequent_events(counter) &&
				     window->events <= window->began_with_event))
		output->wake_on_event = true;
	if (output->on && !counts_ticks(counter))
		output->next_us = must_stay_on(counter, step) ?
				  pg_clamp(counter->config.event_us / 8, counter->config.sample_us,
					   PG_SECOND_US) : counter->config.sample_us;
}

void pg_counter_step(struct pg_counter *counter, const struct pg_counter_input *input,
		     struct pg_counter_output *output)
{
	struct pg_window *window = &counter->window;
	struct step step = { .input = input };
	s64 now_us = input->sample->time_us;

	if (!counter->started) {
		counter->started = true;
		counter->time_us = now_us;
		counter->learned_us = now_us;
		counter->aged_us = now_us;
		counter->learned_mdegc = input->temp_mdegc;
		counter->aged_mdegc = input->temp_mdegc;
		window->since_us = now_us;
	}
	step.elapsed_us = pg_clamp(now_us - counter->time_us, 0, 3650 * PG_DAY_US);
	counter->time_us = now_us;
	counter->total_us += step.elapsed_us;
	read_counts(counter, &step);
	update_rate(counter, &step);
	pg_counter_age_load(counter, input);

	if (window->phase == PG_WINDOW_OPEN) {
		count_window(counter, &step);
		close_window_if_done(counter, &step);
	} else if (window->phase == PG_WINDOW_HANDED_OVER) {
		take_back_windows(counter, &step);
	} else if (window->phase == PG_WINDOW_ARMED && step.events &&
		   now_us - counter->counts.event_us < counter->config.event_us / 8) {
		add_modelled_charge(counter, &step, step.elapsed_us, step.events - 1);
		set_phase(counter, PG_WINDOW_OPEN);
		window->events = 1;
		window->began_with_event = counter->config.events == PG_EVENTS_EDGE;
	} else {
		add_modelled_charge(counter, &step, step.elapsed_us, step.events);
		open_window_if_due(counter, &step);
	}
	if (hands_over(counter, &step) && window->phase != PG_WINDOW_HANDED_OVER)
		set_phase(counter, PG_WINDOW_HANDED_OVER);

	output->charge_nc = -pg_clamp(step.drawn_nc, -4 * counter->capacity_nc,
				      4 * counter->capacity_nc);
	output->error_nc = step.error_nc;
	output->current_na = mean_current_na(counter, &step);
	plan_next_step(counter, &step, output);
}
