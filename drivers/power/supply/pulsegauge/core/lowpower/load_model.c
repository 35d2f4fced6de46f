// SPDX-License-Identifier: GPL-2.0-only
#include "load_model.h"

#define CHARGE_MAX_NC	(1LL << 58)
/* A window leaves at least this share of each variance, which keeps the sums in range. */
#define KEPT_MIN	PG_FRAC(1, 1000000)

static s64 clamp_nc(s64 charge_nc)
{
	return pg_clamp(charge_nc, -CHARGE_MAX_NC, CHARGE_MAX_NC);
}

static s64 over_time_nc(s64 current_na, s64 time_us)
{
	return clamp_nc(pg_muldiv(current_na, time_us, PG_SECOND_US));
}

static s64 over_events_nc(s64 charge_nc, s64 events)
{
	return clamp_nc(pg_muldiv(charge_nc, events, 1));
}

s64 pg_load_model_charge_nc(const struct pg_load_model *load, s64 time_us, s64 events)
{
	return over_time_nc(load->sleep_na, time_us) + over_events_nc(load->event_nc, events);
}

s64 pg_load_model_error_nc(const struct pg_load_model *load, s64 time_us, s64 events)
{
	s64 sleep_nc = over_time_nc(load->sleep_error_na, time_us);
	s64 event_nc = over_events_nc(load->event_error_nc, events);

	return pg_hypot(sleep_nc + pg_mul(event_nc, load->correlation),
			pg_mul(event_nc, pg_sqrt(PG_ONE - pg_square(load->correlation))));
}

q32 pg_load_model_z_score(const struct pg_load_model *load, s64 time_us, s64 events, s64 charge_nc,
			  s64 noise_nc)
{
	s64 error_nc = pg_hypot(pg_load_model_error_nc(load, time_us, events), clamp_nc(noise_nc));
	s64 residual_nc = clamp_nc(charge_nc) - pg_load_model_charge_nc(load, time_us, events);

	return pg_clamp(pg_div(residual_nc, max(error_nc, 1LL)), -PG_FIX(100), PG_FIX(100));
}

s64 pg_load_model_book(struct pg_load_model *load, s64 time_us, s64 events)
{
	s64 sleep_nc = over_time_nc(load->sleep_error_na, time_us);
	s64 event_nc = over_events_nc(load->event_error_nc, events);

	load->booked_sleep_nc = clamp_nc(load->booked_sleep_nc + sleep_nc +
					 pg_mul(event_nc, load->correlation));
	load->booked_event_nc = clamp_nc(load->booked_event_nc + event_nc +
					 pg_mul(sleep_nc, load->correlation));
	return pg_load_model_charge_nc(load, time_us, events);
}

/* This Kalman update uses standard errors and a correlation, as variances in nC would overflow. */
s64 pg_load_model_learn(struct pg_load_model *load, s64 time_us, s64 events, s64 charge_nc,
			s64 noise_nc)
{
	s64 sleep_nc = over_time_nc(load->sleep_error_na, time_us);
	s64 event_nc = over_events_nc(load->event_error_nc, events);
	s64 error_nc = pg_hypot(pg_load_model_error_nc(load, time_us, events), clamp_nc(noise_nc));
	q32 z_score = pg_load_model_z_score(load, time_us, events, charge_nc, noise_nc);
	q32 sleep_gain = pg_div(sleep_nc + pg_mul(event_nc, load->correlation), max(error_nc, 1LL));
	q32 event_gain = pg_div(event_nc + pg_mul(sleep_nc, load->correlation), max(error_nc, 1LL));
	s64 booked_nc = clamp_nc(pg_muldiv(load->booked_sleep_nc, sleep_nc, max(error_nc, 1LL))) +
			clamp_nc(pg_muldiv(load->booked_event_nc, event_nc, max(error_nc, 1LL)));
	q32 sleep_kept, event_kept;

	sleep_gain = pg_clamp(sleep_gain, -PG_ONE, PG_ONE);
	event_gain = pg_clamp(event_gain, -PG_ONE, PG_ONE);
	sleep_kept = pg_sqrt(max(PG_ONE - pg_square(sleep_gain), KEPT_MIN));
	event_kept = pg_sqrt(max(PG_ONE - pg_square(event_gain), KEPT_MIN));

	load->sleep_na += pg_mul(pg_mul(load->sleep_error_na, sleep_gain), z_score);
	load->event_nc += pg_mul(pg_mul(load->event_error_nc, event_gain), z_score);
	load->sleep_error_na = max(pg_mul(load->sleep_error_na, sleep_kept), 1LL);
	load->event_error_nc = max(pg_mul(load->event_error_nc, event_kept), 1LL);
	load->correlation = pg_clamp(pg_div(load->correlation - pg_mul(sleep_gain, event_gain),
					    pg_mul(sleep_kept, event_kept)),
				     KEPT_MIN - PG_ONE, PG_ONE - KEPT_MIN);
	load->booked_sleep_nc = clamp_nc(pg_div(load->booked_sleep_nc -
						pg_mul(booked_nc, sleep_gain), sleep_kept));
	load->booked_event_nc = clamp_nc(pg_div(load->booked_event_nc -
						pg_mul(booked_nc, event_gain), event_kept));
	return clamp_nc(pg_muldiv(booked_nc, z_score, PG_ONE));
}

void pg_load_model_add_error(struct pg_load_model *load, s64 sleep_na, s64 event_nc, s64 time_us,
			     s64 events)
{
	s64 sleep_error_na = pg_hypot(load->sleep_error_na, sleep_na);
	s64 event_error_nc = pg_hypot(load->event_error_nc, event_nc);
	q32 sleep_share = pg_div(load->sleep_error_na, sleep_error_na);
	q32 event_share = pg_div(load->event_error_nc, event_error_nc);

	load->correlation = pg_mul(pg_mul(load->correlation, sleep_share), event_share);
	load->booked_sleep_nc = pg_mul(load->booked_sleep_nc, sleep_share) +
				pg_mul(over_time_nc(sleep_na, time_us),
				       pg_div(sleep_na, sleep_error_na));
	load->booked_event_nc = pg_mul(load->booked_event_nc, event_share) +
				pg_mul(over_events_nc(event_nc, events),
				       pg_div(event_nc, event_error_nc));
	load->sleep_error_na = sleep_error_na;
	load->event_error_nc = event_error_nc;
}
