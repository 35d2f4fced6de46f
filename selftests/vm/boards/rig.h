/* SPDX-License-Identifier: GPL-2.0-only */
/* The rig's wiring, for the boards' device trees. */
#ifndef PULSEGAUGE_TEST_RIG_H
#define PULSEGAUGE_TEST_RIG_H

#define ACTIVE_HIGH	0
#define ACTIVE_LOW	1
#define EDGE_FALLING	2

#define LINE_TICK	0
#define LINE_POLARITY	1
#define LINE_EVENT	2
#define LINE_ONLINE	3
#define LINE_ALERT	4
#define LINE_CLEAR	5
#define LINE_SHUTDOWN	6
#define LINE_PULSE	7
#define LINE_CHARGE	8
#define LINE_INPUT	9
#define LINE_LOAD	10
#define LINE_INHIBIT	11
#define LINE_CUT	12
#define LINE_HOST_UP	13

#define PWM_PULSE	0
#define PWM_CHARGE	1

#define INA_VOLTAGE	1
#define INA_CURRENT	3

#define ADS_VOLTAGE	4
#define ADS_INPUT	5
#define ADS_TEMPERATURE	6
#define ADS_CURRENT	7

#endif
