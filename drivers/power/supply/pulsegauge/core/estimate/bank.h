/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A weighted set of hypotheses. One Kalman filter cannot hold "either 40 or
 * 65 per cent", which is all that a flat voltage curve shows after a restart, nor
 * "probably as the profile says, but perhaps worn".
 */
#ifndef PG_CORE_BANK_H
#define PG_CORE_BANK_H

#include "evidence.h"

/* What a hypothesis assumes about the cell's capacity and resistance. */
enum pg_hypothesis_kind {
	PG_KIND_NOMINAL,
	PG_KIND_WORN,		/* less capacity and more resistance */
	PG_KIND_FADED,		/* less capacity alone */
	PG_KIND_ANOMALOUS,	/* a wrong label, another cell or a poor contact */
	PG_KINDS
};

/* This many fit into the 64 KiB of one instance. */
#define PG_HYPOTHESES		22
/* The weight of a hypothesis that is kept only in case the cell changes. */
#define PG_LOG_WEIGHT_SPARE	(-PG_FIX(8))

/* The main members of &enum pg_state, with their standard errors. */
struct pg_estimate {
	s64 soc_pct;
	s64 soc_error_pct;
	s64 gain;
	s64 gain_error;
	s64 resistance;
	s64 resistance_error;
	s64 offset;
	s64 temp_degc;
	s64 temp_error_degc;
};

struct pg_hypothesis {
	struct pg_kalman filter;
	s64 log_weight;		/* relative to the best hypothesis */
	enum pg_hypothesis_kind kind;
};

/* The best hypothesis comes first. */
struct pg_bank {
	struct pg_hypothesis members[PG_HYPOTHESES];
	int count;
};

/* Appends a copy of @base that has worn or is anomalous, and returns it if there was room. */
struct pg_hypothesis *pg_bank_add(struct pg_bank *bank, const struct pg_hypothesis *base,
				  enum pg_hypothesis_kind kind, s64 log_share);

/* Turns @filter into one of @kind. */
void pg_hypothesis_widen(struct pg_kalman *filter, enum pg_hypothesis_kind kind);

void pg_bank_predict(struct pg_bank *bank, const struct pg_model *model,
		     const struct pg_motion *motion);

/*
 * @weight is how much of an independent reading @evidence is worth. Returns the smallest
 * residual or, if larger, the best hypothesis's bias, in standard errors.
 */
s64 pg_bank_correct(struct pg_bank *bank, const struct pg_basis *basis,
		    const struct pg_evidence *evidence, s64 weight);

/* @repeated is as in &struct pg_evidence. */
void pg_bank_observe(struct pg_bank *bank, const struct pg_basis *basis, enum pg_state state,
		     s64 value, s64 error, s64 repeated);

void pg_bank_estimate(const struct pg_bank *bank, struct pg_estimate *estimate,
		      struct pg_traits *traits);

#endif
