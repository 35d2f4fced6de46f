# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/power/supply/pulsegauge,common.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Properties that every pulsegauge node takes

maintainers:
  - The pulsegauge project <maintainers@pulsegauge.invalid>

description:
  A pulsegauge node describes a battery that has no gauge chip, and what the
  board offers to measure and switch it.

select: false

properties:
  label:
    description: The name of the power supply.
    pattern: '^[A-Za-z0-9][A-Za-z0-9._-]{0,31}$'

  monitored-battery:
    $ref: /schemas/types.yaml#/definitions/phandle
    description: A simple-battery node.

  power-supplies:
    $ref: /schemas/types.yaml#/definitions/phandle-array
    description: The supplies whose online property tells of the input.

  pulsegauge,chemistry:
    $ref: /schemas/types.yaml#/definitions/string
    description:
      Takes the place of the battery node's device-chemistry. With li-ion or
      lipo, the driver finds out which of the two the cell is like. It also
      takes the usual spellings, such as LiPo, LFP and SLA.
    enum: [li-ion, lipo, lifepo4, sodium-ion, nimh, lto, lead-acid]

  pulsegauge,wiring-micro-ohms:
    description:
      Of the protection circuit, the holder and the wires between the cells and the sensor. It is
      added to the built-in resistance. A lipo cell gets 50000 by default, and less above 2 Ah.

  pulsegauge,full-microvolt:
    description:
      The whole battery's charge voltage, as for a 4.35 V cell. It takes the
      place of the battery node's voltage-max-design-microvolt.

  pulsegauge,capacity-microamp-hours:
    description: Takes the place of the battery node's capacity.
    minimum: 1
    maximum: 500000000

  pulsegauge,cells-in-series:
    $ref: /schemas/types.yaml#/definitions/uint32
    description: By default it follows from the design voltage, or is 1.
    minimum: 1
    maximum: 48

  pulsegauge,cutoff-microvolt:
    description:
      The battery voltage below which the board must stop. By default it is the
      battery node's minimum, or the chemistry's, until the board is found to
      die above that.

  pulsegauge,li-ion-cell-cutoff-microvolt:
    minimum: 2500000
    maximum: 3600000
    description:
      The cut-off for each cell, in place of the chemistry's, if the battery is li-ion or lipo.
      It suits an overlay that does not know which cells are fitted.

  pulsegauge,discharge-positive:
    type: boolean
    description: The current sensor is wired in reverse.

  pulsegauge,load-side-sensor:
    type: boolean
    description: The current sensor sees the load, but not the source.

  pulsegauge,idle-current-microamp:
    description: A smaller current is neither a charge nor a discharge (C/100).

  pulsegauge,sleep-current-microamp:
    description: What the board draws while the system is suspended.

  pulsegauge,peak-current-microamp:
    description: The heaviest load that the board must survive, as at a start.

  pulsegauge,poll-interval-ms:
    description:
      Time between readings while the load moves. It is four times as long
      while it does not, or by default up to six times.
    minimum: 100
    maximum: 3600000
    default: 1000

  pulsegauge,reserve-percent:
    description: Charge that is still left at 0 per cent.
    minimum: 0
    maximum: 50

  pulsegauge,alert-percent:
    description: The first value of capacity_alert_min.
    minimum: 0
    maximum: 90

  pulsegauge,count-only:
    type: boolean
    description: The voltage gives the first estimate, and corrects nothing after.

  tick-gpios:
    description: An LTC4150's INT, which is active low.
    maxItems: 1

  polarity-gpios:
    description: Its POL, active while charging.
    maxItems: 1

  clear-gpios:
    description: Its CLR, which is active low. Leave it out if CLR is tied to INT.
    maxItems: 1

  shutdown-gpios:
    description: Its SHDN, which is active low.
    maxItems: 1

  pulsegauge,counter-shunt-micro-ohms:
    description: Its shunt.
    minimum: 100

  event-gpios:
    description: Becomes active at each wake-up of the load.
    maxItems: 1

  pulsegauge,events-on-resume:
    type: boolean
    description: Each resume of the system is such a wake-up.

  pulsegauge,event-duration-ms:
    description: The longest that a wake-up lasts.
    default: 5000

  pulsegauge,event-debounce-ms:
    description: Edges within this time are one wake-up (half its duration).

  pulsegauge,window-sample-ms:
    description: Time between a current channel's readings in a window.
    minimum: 1
    maximum: 1000
    default: 20

  pulsegauge,count-budget-bp:
    description:
      The counting error allowed over one discharge. The default is 430 with a
      tick counter, and 71 with a current sensor.
    minimum: 10
    maximum: 2000

  pulse-gpios:
    description: Switches a load across the battery.
    maxItems: 1

  pwms:
    minItems: 1
    maxItems: 2

  pwm-names:
    description: An adjustable pulse load, and the source's switch.
    minItems: 1
    maxItems: 2
    items:
      enum: [pulse, charge]

  pulsegauge,pulse-current-microamp:
    description: What the pulse load draws when it is fully on.

  pulsegauge,base-current-microamp:
    description: What the board draws meanwhile, if no sensor measures it.

  pulsegauge,pulse-method:
    $ref: /schemas/types.yaml#/definitions/string
    description: Extrapolation is for miniature cells, which settle at once.
    enum: [impedance, extrapolation]
    default: impedance

  pulsegauge,pulse-budget-nanoamp:
    $ref: /schemas/types.yaml#/definitions/uint32
    description:
      The mean current that unrequested measurements may cost. By default it
      would empty the battery in 200 days.

  pulsegauge,pulse-period-ms:
    description: A fixed period, instead of one that suits the cell.
    minimum: 10
    maximum: 20000

  pulsegauge,pulse-sample-us:
    description: The least time between two readings of the voltage.
    minimum: 100
    maximum: 100000
    default: 2000

  pulsegauge,charger:
    $ref: /schemas/types.yaml#/definitions/string
    description:
      An autonomous charger is safe by itself, and is only held back. A
      regulated one is a source whose current software sets. A direct one is a
      panel behind a switch. The default is regulated with a PWM named charge,
      and autonomous with any other output.
    enum: [autonomous, regulated, direct]

  charge-enable-gpios:
    description: Allows charging.
    maxItems: 1

  charge-supply:
    description: Enabled to charge. Its current limit is set, if it has one.

  charge-inhibit-supply:
    description: Enabled to hold an autonomous charger back.

  input-enable-gpios:
    description: Connects the input to the board, so that a discharge can be forced.
    maxItems: 1

  input-online-gpios:
    description: Active while the input has power.
    maxItems: 1

  pulsegauge,source-current-microamp:
    description: The most that a regulated source gives at its full setting.

  pulsegauge,charge-law:
    $ref: /schemas/types.yaml#/definitions/string
    description: How a regulated charge approaches its voltage.
    enum: [tanh, cc-cv, smooth]
    default: tanh

  pulsegauge,charge-timeout-minutes:
    $ref: /schemas/types.yaml#/definitions/uint32
    description: The safety timer (two hours more than twice what the current needs).
    minimum: 1
    maximum: 10000

  pulsegauge,charge-range-celsius:
    description: Charging is allowed only between these.
    minItems: 2
    maxItems: 2

  load-enable-gpios:
    description: Switches a load other than the host.
    maxItems: 1

  pulsegauge,enable-margin-microvolt:
    description: What the peak current must leave above the cut-off (50 mV a cell).

  pulsegauge,restart-percent:
    description: Usable charge to have stored before a restart.
    minimum: 0
    maximum: 90

  pulsegauge,power-on-delay-ms:
    description: How long the voltage must allow a start first.
    default: 100

  pulsegauge,power-off-when-empty:
    type: boolean
    description: The board is to shut down at its alert level, with or without a daemon.

  pulsegauge,starts-with-input:
    type: boolean
    description:
      The board starts a host that is off when its input arrives. If the input is back before a
      shutdown in an outage has ended, the host reboots instead.

anyOf:
  - required:
      - monitored-battery
  - required:
      - pulsegauge,chemistry
      - pulsegauge,capacity-microamp-hours

dependencies:
  tick-gpios: ['pulsegauge,counter-shunt-micro-ohms']
  pulse-gpios: ['pulsegauge,pulse-current-microamp']

additionalProperties: true
