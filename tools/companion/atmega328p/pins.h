/* SPDX-License-Identifier: GPL-2.0-only */
/* The wiring of a Pro Mini. Documentation/companion.rst has the diagram. */
#ifndef PULSEGAUGE_FIRMWARE_PINS_H
#define PULSEGAUGE_FIRMWARE_PINS_H

/* Port D */
#define PIN_EVENT	2	/* D2, rises at each wake-up of the load */
#define PIN_TICK	3	/* D3, the LTC4150's INT */
#define PIN_POLARITY	4	/* D4, its POL */
#define PIN_CLEAR	5	/* D5, its CLR, active low */
#define PIN_COUNTER	6	/* D6, its SHDN: high to count */
#define PIN_HOST	7	/* D7 */

/* Port B */
#define PIN_PULSE	0	/* D8 */
#define PIN_PROBE	1	/* D9 */
#define PIN_ALERT	2	/* D10, pulled low or left open */
#define PIN_CHARGE	3	/* D11, timer 2's output A */

/* A0 to A3 are the first four of &enum port_channel. A4 and A5 are the bus. */
#define ADC_CAPACITOR	6	/* A6 */

#endif
