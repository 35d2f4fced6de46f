# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/power/supply/pulsegauge,ina2xx-gauge.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Battery measured by a TI power monitor

maintainers:
  - The pulsegauge project <maintainers@pulsegauge.invalid>

description:
  The monitor's shunt is in the battery's positive lead. An INA219 or INA3221 may have the battery
  at either end of the shunt. The others have their bus input at the battery.

allOf:
  - $ref: pulsegauge,common.yaml#

properties:
  compatible:
    enum:
      - pulsegauge,ina219-gauge
      - pulsegauge,ina226-gauge
      - pulsegauge,ina228-gauge
      - pulsegauge,ina238-gauge
      - pulsegauge,ina260-gauge
      - pulsegauge,ina3221-gauge

  reg:
    maxItems: 1

  shunt-resistor-micro-ohms: true

  pulsegauge,channel:
    $ref: /schemas/types.yaml#/definitions/uint32
    description: The battery's channel of an INA3221.
    minimum: 1
    maximum: 3
    default: 1

  pulsegauge,input-channel:
    $ref: /schemas/types.yaml#/definitions/uint32
    description: The channel whose voltage is that of the panel or the adapter, or 0 for none.
    maximum: 3
    default: 0

  pulsegauge,ups-controller:
    $ref: /schemas/types.yaml#/definitions/string
    description: The board's microcontroller, which starts the host again after an outage.
    enum: [geeekpi, waveshare-d]

  pulsegauge,former-shunt-micro-ohms:
    description:
      What this node wrongly declared before. The tool takes stored files that do not name their
      shunt to have been learned with this one.

required:
  - compatible
  - reg

if:
  not:
    properties:
      compatible:
        const: pulsegauge,ina260-gauge
then:
  required:
    - shunt-resistor-micro-ohms

unevaluatedProperties: false

examples:
  - |
    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        gauge@43 {
            compatible = "pulsegauge,ina219-gauge";
            reg = <0x43>;
            shunt-resistor-micro-ohms = <10000>;
            pulsegauge,chemistry = "li-ion";
            pulsegauge,capacity-microamp-hours = <1000000>;
        };
    };
