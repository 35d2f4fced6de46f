/* SPDX-License-Identifier: GPL-2.0-only */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM pulsegauge

#if !defined(PG_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define PG_TRACE_H

#include <linux/tracepoint.h>

#include "core/details.h"

#define PG_TRACE_NAME	48

/* Each sample that the gauge takes, exactly, so that a replay gives the same result. */
TRACE_EVENT(pulsegauge_sample,
	TP_PROTO(const char *name, const struct pg_sample *sample, const struct pg_report *report),
	TP_ARGS(name, sample, report),
	TP_STRUCT__entry(
		__field(s64, time_us)
		__field(s64, voltage_uv)
		__field(s64, current_na)
		__field(s64, temp_mdegc)
		__field(s32, soc_ppm)
		__field(u8, valid)
		__array(char, name, PG_TRACE_NAME)
	),
	TP_fast_assign(
		__entry->time_us = sample->time_us;
		__entry->voltage_uv = sample->voltage_uv.value;
		__entry->current_na = sample->current_na.value;
		__entry->temp_mdegc = sample->temp_mdegc.value;
		__entry->soc_ppm = report->soc_ppm;
		__entry->valid = pg_is_valid(sample->voltage_uv) |
				 pg_is_valid(sample->current_na) << 1 |
				 pg_is_valid(sample->temp_mdegc) << 2;
		strscpy(__entry->name, name, PG_TRACE_NAME);
	),
	TP_printk("%s time_us=%lld voltage_uv=%lld current_na=%lld temp_mdegc=%lld valid=%u soc_ppm=%d",
		  __entry->name, __entry->time_us, __entry->voltage_uv, __entry->current_na,
		  __entry->temp_mdegc, __entry->valid, __entry->soc_ppm)
);

TRACE_EVENT(pulsegauge_window,
	TP_PROTO(const char *name, const struct pg_details *details),
	TP_ARGS(name, details),
	TP_STRUCT__entry(
		__field(s64, sleep_na)
		__field(s64, event_nc)
		__field(bool, contradicted)
		__array(char, reason, 16)
		__array(char, name, PG_TRACE_NAME)
	),
	TP_fast_assign(
		__entry->sleep_na = details->load.sleep_na;
		__entry->event_nc = details->load.event_nc;
		strscpy(__entry->reason,
			PG_HAS_LOW_POWER ? pg_window_reason_names[details->window_reason] : "", 16);
		__entry->contradicted = details->window_contradicted;
		strscpy(__entry->name, name, PG_TRACE_NAME);
	),
	TP_printk("%s reason=%s sleep_na=%lld event_nc=%lld contradicted=%d", __entry->name,
		  __entry->reason, __entry->sleep_na, __entry->event_nc,
		  __entry->contradicted)
);

TRACE_EVENT(pulsegauge_pulse,
	TP_PROTO(const char *name, const struct pg_impedance *result, s64 drawn_nc),
	TP_ARGS(name, result, drawn_nc),
	TP_STRUCT__entry(
		__field(s64, period_us)
		__field(s64, dc_uohm)
		__field(s64, ocv_uv)
		__field(s64, drawn_nc)
		__field(int, quality)
		__array(char, verdict, 16)
		__array(char, name, PG_TRACE_NAME)
	),
	TP_fast_assign(
		__entry->period_us = result->period_us;
		__entry->dc_uohm = result->dc_uohm;
		__entry->ocv_uv = result->ocv_uv;
		__entry->drawn_nc = drawn_nc;
		__entry->quality = result->quality;
		strscpy(__entry->verdict, PG_HAS_LOW_POWER ? pg_verdict_names[result->verdict] : "",
			16);
		strscpy(__entry->name, name, PG_TRACE_NAME);
	),
	TP_printk("%s verdict=%s period_us=%lld dc_uohm=%lld ocv_uv=%lld quality=%d drawn_nc=%lld",
		  __entry->name, __entry->verdict, __entry->period_us, __entry->dc_uohm,
		  __entry->ocv_uv, __entry->quality, __entry->drawn_nc)
);

TRACE_EVENT(pulsegauge_charge,
	TP_PROTO(const char *name, const struct pg_details *details),
	TP_ARGS(name, details),
	TP_STRUCT__entry(
		__field(s32, setting_ppm)
		__field(int, phase)
		__field(bool, enabled)
		__field(bool, held)
		__array(char, name, PG_TRACE_NAME)
	),
	TP_fast_assign(
		__entry->setting_ppm = details->charge.setting_ppm;
		__entry->phase = details->phase;
		__entry->enabled = details->charge.enabled;
		__entry->held = details->is_held;
		strscpy(__entry->name, name, PG_TRACE_NAME);
	),
	TP_printk("%s phase=%d enabled=%d setting_ppm=%d held=%d", __entry->name, __entry->phase,
		  __entry->enabled, __entry->setting_ppm, __entry->held)
);

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
