# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/power/supply/pulsegauge,analog.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Analogue wiring of a pulsegauge node

maintainers:
  - The pulsegauge project <maintainers@pulsegauge.invalid>

description: What stands between a battery and the pins of an ADC.

select: false

properties:
  pulsegauge,divider-ohms:
    description: The upper and the lower resistor before the voltage channel.
    minItems: 2
    maxItems: 2

  pulsegauge,input-divider-ohms:
    description: The same before the channel of the input.
    minItems: 2
    maxItems: 2

  shunt-resistor-micro-ohms:
    description: For a current that is measured as a voltage.

  pulsegauge,shunt-gain:
    $ref: /schemas/types.yaml#/definitions/uint32
    description: Of the amplifier after that shunt.
    minimum: 1
    maximum: 10000
    default: 1

  pulsegauge,shunt-zero-microvolt:
    description: Its output with no current.
    default: 0

  pulsegauge,temperature-sensor-microvolt:
    description: Of a linear sensor, the voltage at 0 C and its change for each degree.
    minItems: 2
    maxItems: 2

additionalProperties: true
