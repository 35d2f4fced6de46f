# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/power/supply/pulsegauge,companion.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Battery measured by the companion microcontroller

maintainers:
  - The pulsegauge project <maintainers@pulsegauge.invalid>

description:
  Each of the companion's inputs and outputs is used if the property that
  describes it is there.

allOf:
  - $ref: pulsegauge,common.yaml#
  - $ref: pulsegauge,analog.yaml#

properties:
  compatible:
    const: pulsegauge,companion

  reg:
    maxItems: 1

  interrupts:
    description: The alert, on its falling edge.
    maxItems: 1

  wakeup-source: true

  pulsegauge,reference-microvolt:
    description: The full scale of its ADC.
    minimum: 500000
    maximum: 5500000
    default: 1100000

  pulsegauge,count-events:
    type: boolean
    description: Its event input is wired.

  pulsegauge,host-switch:
    type: boolean
    description: It switches the host's power.

  pulsegauge,cut-delay-sec:
    description: How long the host may run below the cut-off.
    minimum: 1
    maximum: 3600
    default: 30

  pulsegauge,probe-capacitor-picofarads:
    description: A capacitor whose charging time gives a miniature cell's resistance.
    minimum: 1000

required:
  - compatible
  - reg
  - pulsegauge,divider-ohms

unevaluatedProperties: false

examples:
  - |
    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        gauge@2a {
            compatible = "pulsegauge,companion";
            reg = <0x2a>;
            interrupts = <27 2>;
            pulsegauge,divider-ohms = <3300000 1000000>;
            pulsegauge,chemistry = "li-ion";
            pulsegauge,capacity-microamp-hours = <3000000>;
            pulsegauge,counter-shunt-micro-ohms = <50000>;
            pulsegauge,charger = "autonomous";
            pulsegauge,host-switch;
            pulsegauge,peak-current-microamp = <600000>;
            pulsegauge,restart-percent = <5>;
        };
    };
