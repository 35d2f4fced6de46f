/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A weighted set of hypotheses. One Kalman filter cannot hold "either 40 or
 * 65 per cent", which is all that a flat voltage curve shows after a restart, nor
 * "probably as the profile says, but perhaps worn".
 */
#ifndef PG_CORE_BANK_H
#define PG_CORE_BANK_H

#include "core/gauge/battery.h"
#include "evidence.h"

/* What a hypothesis assumes about the cell's capacity and resistance. */
enum pg_hypothesis_kind {
	PG_KIND_NOMINAL,
	PG_KIND_WORN,		/* less capacity and more resistance */
	PG_KIND_FADED,		/* less capacity alone */
	PG_KIND_ANOMALOUS,	/* a wrong label, another cell or a poor contact */
	PG_KINDS
};

/* This many fit into three allocations of 16 KiB, beside the estimator's other large parts. */
#define PG_HYPOTHESES		22
/* The weight of a hypothesis that is kept only in case the cell changes. */
#define PG_LOG_WEIGHT_SPARE	(-PG_FIX(8))

struct pg_hypothesis {
	struct pg_kalman filter;
	q32 log_weight;		/* relative to the best hypothesis */
	enum pg_hypothesis_kind kind;
};

/* The best hypothesis comes first. Those from @count on are free. */
struct pg_bank {
	struct pg_hypothesis *members[PG_HYPOTHESES];
	int count;
};

/* Appends a copy of @base that has worn or is anomalous, and returns it if there was room. */
struct pg_hypothesis *pg_bank_add(struct pg_bank *bank, const struct pg_hypothesis *base,
				  enum pg_hypothesis_kind kind, q32 log_share);

/* Turns @filter into one of @kind. */
void pg_hypothesis_widen(struct pg_kalman *filter, enum pg_hypothesis_kind kind);

void pg_bank_predict(struct pg_bank *bank, const struct pg_basis *basis,
		     const struct pg_motion *motion);

/*
 * @weight is how much of an independent reading @evidence is worth. Returns the smallest
 * residual or, if larger, the best hypothesis's bias, in standard errors.
 */
q32 pg_bank_correct(struct pg_bank *bank, const struct pg_basis *basis,
		    const struct pg_evidence *evidence, q32 weight);

/* @repeated is as in &struct pg_evidence. */
void pg_bank_observe(struct pg_bank *bank, const struct pg_basis *basis, enum pg_state state,
		     q32 value, q32 error, q32 repeated);

void pg_bank_estimate(const struct pg_bank *bank, struct pg_estimate *estimate,
		      struct pg_params *params);

#endif
