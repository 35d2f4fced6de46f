# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/power/supply/pulsegauge,ups-gauge.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Battery on a UPS board

maintainers:
  - The pulsegauge project <maintainers@pulsegauge.invalid>

description:
  The board has a gauge chip or a microcontroller of its own, of which only the readings are used.

allOf:
  - $ref: pulsegauge,common.yaml#

properties:
  compatible:
    enum:
      - pulsegauge,cw2015-gauge
      - pulsegauge,dfrobot-gauge
      - pulsegauge,max1704x-gauge
      - pulsegauge,pijuice-gauge
      - pulsegauge,pipower3-gauge
      - pulsegauge,pipower5-gauge
      - pulsegauge,pisugar2-gauge
      - pulsegauge,pisugar2-2led-gauge
      - pulsegauge,pisugar2-pro-gauge
      - pulsegauge,pisugar2-pro-2led-gauge
      - pulsegauge,pisugar3-gauge
      - pulsegauge,waveshare-e-gauge
      - pulsegauge,wittypi4-gauge

  reg:
    maxItems: 1

  power-off-gpios:
    description: Is active for 3 s at each power-off, which asks the board to cut its output.
    maxItems: 1

  host-up-gpios:
    description: Is active until that request has been made. The board cuts once it has fallen.
    maxItems: 1

  pulsegauge,shared-address:
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 0x03
    maximum: 0x77
    description:
      The board answers here, and the driver leaves this address free for other programs. The
      one in reg is then only the node's place on the bus.

required:
  - compatible
  - reg

unevaluatedProperties: false

examples:
  - |
    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        gauge@57 {
            compatible = "pulsegauge,pisugar3-gauge";
            reg = <0x57>;
            pulsegauge,chemistry = "lipo";
            pulsegauge,capacity-microamp-hours = <1200000>;
        };
    };
