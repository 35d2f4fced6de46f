/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The equivalent circuit behind a spectrum: a series resistance, a flattened
 * arc for charge transfer, and a diffusion tail. Real arcs are too flat for the
 * half circle of a plain RC, and a fit with no tail would overstate the arc.
 */
#ifndef PG_CORE_CIRCUIT_H
#define PG_CORE_CIRCUIT_H

#include "core/math/fft.h"

#define PG_HARMONICS_MAX	12

/**
 * struct pg_circuit - a fit, in units of the first harmonic's impedance and frequency
 * @dc: the real part at the valley, where the arc gives way to the tail
 * @valley: the frequency there
 * @residual: the root mean square of the differences between the circuit and the spectrum
 */
struct pg_circuit {
	s64 dc;
	s64 valley;
	q32 residual;
};

/* @points holds @count odd harmonics, divided by the magnitude of the first. */
void pg_circuit_fit(struct pg_circuit *circuit, const struct pg_complex *points, int count);

#endif
