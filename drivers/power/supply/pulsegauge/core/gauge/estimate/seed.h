/* SPDX-License-Identifier: GPL-2.0-only */
/* The hypotheses with which a run of readings starts. */
#ifndef PG_CORE_SEED_H
#define PG_CORE_SEED_H

#include "bank.h"

/**
 * struct pg_prior - what is known before the first voltage reading
 * @estimate: the earlier estimate; its state of charge is used only if @trust is above 0
 * @params: what has been learned of the cell
 * @model: the model with @params applied
 * @trust: the probability that this state of charge still holds
 * @is_carried: @estimate is of this cell, whether or not its state of charge still holds
 * @offset_error: the standard error of the current sensor's offset, in per cent an hour
 * @temp_error_degc: that of the model's temperature
 * @history_c: the likely current before the first reading
 * @history_error_c: its standard error
 */
struct pg_prior {
	struct pg_estimate estimate;
	const struct pg_params *params;
	const struct pg_model *model;
	q32 trust;
	bool is_carried;
	q32 offset_error;
	q32 temp_error_degc;
	q32 history_c;
	q32 history_error_c;
};

/* Fills the bank with hypotheses for every state of charge that could explain @evidence. */
void pg_bank_seed(struct pg_bank *bank, const struct pg_basis *basis, const struct pg_prior *prior,
		  const struct pg_evidence *evidence);

#endif
