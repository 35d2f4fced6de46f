// SPDX-License-Identifier: GPL-2.0-only
/*
 * The battery as the device tree describes it. The simple-battery node is read
 * here rather than through power_supply_get_battery_info(), because that needs a
 * registered supply, and the supply must not appear before it can answer.
 */
#include <linux/slab.h>
#include <linux/sort.h>

#include "pulsegauge.h"

#define OCV_ROWS_MAX	PG_CURVE_POINTS
#define OCV_TABLES_MAX	20
#define CAPACITY_MAX_UAH	(PG_CAPACITY_MAX_NC / PG_UAH_NC)
#define BATTERY_MIN_UV	100000
#define BATTERY_MAX_UV	(PG_CELLS_MAX * PG_CELL_MAX_UV)

struct battery {
	struct device *dev;
	struct fwnode_handle *node;	/* NULL without monitored-battery */
	struct pg_profile *profile;
	struct pg_config *config;
};

static const char *const standard_names[] = {
	"lithium-ion", "lithium-ion-polymer", "lithium-ion-manganese-oxide",
	"lithium-ion-iron-phosphate", "nickel-metal-hydride", "nickel-cadmium",
};

/* Polymer describes the case, and cells of both li-ion families are sold in it. */
static const enum pg_chemistry standard_chemistries[] = {
	PG_LI_ION, PG_LI_ION, PG_LI_ION, PG_LIFEPO4, PG_NIMH, PG_NIMH,
};

static int read_chemistry(const struct battery *battery, int *chemistry)
{
	const char *name = "";
	int standard = -1, err;

	err = pg_read_choice(battery->dev, battery->node, "device-chemistry", standard_names,
			     ARRAY_SIZE(standard_names), &standard);
	if (err)
		return err;

	/* A simple-battery node with no device-chemistry has always meant lithium-ion. */
	*chemistry = battery->node ? PG_LI_ION : -1;
	if (standard >= 0)
		*chemistry = standard_chemistries[standard];
	if (device_property_present(battery->dev, "pulsegauge,chemistry")) {
		device_property_read_string(battery->dev, "pulsegauge,chemistry", &name);
		*chemistry = pg_chemistry_named(name);
		if (*chemistry < 0)
			return dev_err_probe(battery->dev, -EINVAL,
					     "pulsegauge,chemistry cannot be \"%s\"\n", name);
	}
	if (*chemistry < 0)
		return dev_err_probe(battery->dev, -EINVAL,
				     "pulsegauge,chemistry or monitored-battery is required\n");
	return 0;
}

static int read_limits(const struct battery *battery, s64 *full_uv)
{
	struct pg_charger_config *charger = &battery->config->charger;
	const struct {
		const char *name;
		s64 *value;
	} voltages[] = {
		{ "voltage-min-design-microvolt", &battery->config->gauge.cutoff_uv },
		{ "voltage-max-design-microvolt", full_uv },
		{ "constant-charge-voltage-max-microvolt", &charger->voltage_max_uv },
		{ "precharge-upper-limit-microvolt", &charger->precharge_uv },
		{ "re-charge-voltage-microvolt", &charger->restart_uv },
	}, currents[] = {
		{ "constant-charge-current-max-microamp", &charger->current_max_na },
		{ "precharge-current-microamp", &charger->precharge_na },
		{ "charge-term-current-microamp", &charger->term_na },
	};
	int err, i;

	for (i = 0; i < ARRAY_SIZE(voltages); i++) {
		err = pg_read_number(battery->dev, battery->node, voltages[i].name, BATTERY_MIN_UV,
				     BATTERY_MAX_UV, 1, voltages[i].value);
		if (err)
			return err;
	}
	for (i = 0; i < ARRAY_SIZE(currents); i++) {
		err = pg_read_number(battery->dev, battery->node, currents[i].name, 1, S32_MAX,
				     1000, currents[i].value);
		if (err)
			return err;
	}
	err = pg_read_number(battery->dev, dev_fwnode(battery->dev), "pulsegauge,full-microvolt",
			     BATTERY_MIN_UV, BATTERY_MAX_UV, 1, full_uv);
	if (err)
		return err;
	charger->voltage_max_uv = charger->voltage_max_uv ?: *full_uv;
	*full_uv = *full_uv ?: charger->voltage_max_uv;
	return pg_read_range(battery->dev, battery->node, "alert-celsius", &battery->config->gauge);
}

static int read_capacity(const struct battery *battery, s64 nominal_uv, s64 *capacity_nc)
{
	struct device *dev = battery->dev;
	s64 energy_uwh = 0;
	int err;

	err = pg_read_number(dev, battery->node, "energy-full-design-microwatt-hours", 1, U32_MAX,
			     1, &energy_uwh);
	if (err)
		return err;
	if (energy_uwh)
		*capacity_nc = pg_clamp(pg_muldiv(energy_uwh, PG_UAH_NC * PG_MILLION, nominal_uv),
					PG_CAPACITY_MIN_NC, PG_CAPACITY_MAX_NC);

	err = pg_read_number(dev, battery->node, "charge-full-design-microamp-hours", 1,
			     CAPACITY_MAX_UAH, PG_UAH_NC, capacity_nc);
	if (err)
		return err;
	err = pg_read_number(dev, dev_fwnode(dev), "pulsegauge,capacity-microamp-hours", 1,
			     CAPACITY_MAX_UAH, PG_UAH_NC, capacity_nc);
	if (err)
		return err;
	if (!*capacity_nc)
		return dev_err_probe(dev, -EINVAL, "%s is required\n",
				     battery->node ? "charge-full-design-microamp-hours" :
						     "pulsegauge,capacity-microamp-hours");
	return 0;
}

/* The profile has one curve for all temperatures, so take the table nearest to 25 C. */
static int choose_ocv_table(const struct battery *battery)
{
	int count = fwnode_property_count_u32(battery->node, "ocv-capacity-celsius"), best = 0, i;
	s32 celsius[OCV_TABLES_MAX];

	if (count <= 0)
		return 0;
	if (count > OCV_TABLES_MAX ||
	    fwnode_property_read_u32_array(battery->node, "ocv-capacity-celsius", celsius, count))
		return dev_err_probe(battery->dev, -EINVAL,
				     "ocv-capacity-celsius must hold at most %d temperatures\n",
				     OCV_TABLES_MAX);
	for (i = 1; i < count; i++)
		if (pg_abs(celsius[i] - 25LL) < pg_abs(celsius[best] - 25LL))
			best = i;
	return best;
}

static int compare_points(const void *a, const void *b)
{
	return ((const struct pg_curve_point *)a)->percent -
	       ((const struct pg_curve_point *)b)->percent;
}

static const char *apply_ocv_table(struct pg_profile *profile, struct pg_curve_point *points,
				   int count)
{
	int i;

	for (i = 0; i < count; i++) {
		/* The binding puts the voltage first. */
		swap(points[i].percent, points[i].voltage_uv);
		if (points[i].percent < 0 || points[i].percent > 100 || points[i].voltage_uv < 0)
			return "it must pair microvolts with 0 to 100 per cent";
		points[i].voltage_uv /= profile->cells;
	}
	sort(points, count, sizeof(*points), compare_points, NULL);
	for (i = 1; i < count; i++)
		if (points[i].percent == points[i - 1].percent)
			return "a percentage is given twice";

	pg_profile_set_table(profile, points, count);
	pg_profile_set_origin(profile, PG_ORIGIN_TABLE);
	profile->rest_error_uv /= 2;
	if (profile->discharged_uv[PG_CURVE_POINTS - 1] > profile->full_uv + profile->full_uv / 8 ||
	    profile->discharged_uv[PG_CURVE_POINTS / 2] < pg_chemistry_of(profile)->empty_uv)
		return "its voltages do not suit the chemistry and pulsegauge,cells-in-series";
	return pg_profile_fault(profile);
}

static int read_ocv_table(const struct battery *battery)
{
	int table = choose_ocv_table(battery), count;
	char name[sizeof("ocv-capacity-table-") + 10];
	struct pg_curve_point *points;
	const char *fault;

	if (table < 0)
		return table;
	snprintf(name, sizeof(name), "ocv-capacity-table-%d", table);
	if (!table && !fwnode_property_present(battery->node, name))
		return 0;
	count = fwnode_property_count_u32(battery->node, name);
	if (count < 4 || count > 2 * OCV_ROWS_MAX || count % 2)
		return dev_err_probe(battery->dev, -EINVAL, "%s must hold 2 to %d pairs\n", name,
				     OCV_ROWS_MAX);

	points = kcalloc(count / 2, sizeof(*points), GFP_KERNEL);
	if (!points)
		return -ENOMEM;
	fwnode_property_read_u32_array(battery->node, name, (u32 *)points, count);
	fault = apply_ocv_table(battery->profile, points, count / 2);
	kfree(points);
	return fault ? dev_err_probe(battery->dev, -EINVAL, "%s: %s\n", name, fault) : 0;
}

static int check_voltages(const struct battery *battery, s64 full_uv, s64 own_cutoff_uv)
{
	const struct pg_chemistry_info *info = pg_chemistry_of(battery->profile);
	const struct pg_config *config = battery->config;
	bool has_own_full = device_property_present(battery->dev, "pulsegauge,full-microvolt");
	const struct {
		const char *name;
		s64 battery_uv;
		enum pg_voltage_kind kind;
	} checks[] = {
		{ has_own_full ? "pulsegauge,full-microvolt" : "voltage-max-design-microvolt",
		  full_uv, PG_VOLTAGE_OF_CHARGE },
		{ "constant-charge-voltage-max-microvolt", config->charger.voltage_max_uv,
		  PG_VOLTAGE_OF_CHARGE },
		{ "voltage-min-design-microvolt", config->gauge.cutoff_uv, PG_VOLTAGE_OF_EMPTY },
		{ "pulsegauge,cutoff-microvolt", own_cutoff_uv, PG_VOLTAGE_OF_EMPTY },
		{ "precharge-upper-limit-microvolt", config->charger.precharge_uv,
		  PG_VOLTAGE_OF_EMPTY },
	};
	int cells = battery->profile->cells, i;

	for (i = 0; i < ARRAY_SIZE(checks); i++) {
		s64 low_uv, high_uv;

		if (!pg_voltage_suits(info, cells, checks[i].kind, checks[i].battery_uv, &low_uv,
				      &high_uv))
			return dev_err_probe(battery->dev, -EINVAL,
					     "%s must be %lld to %lld for %s with pulsegauge,cells-in-series = %d\n",
					     checks[i].name, low_uv, high_uv, info->name, cells);
	}
	return 0;
}

static int read_wiring(const struct battery *battery, bool is_included)
{
	struct pg_profile *profile = battery->profile;
	s64 wiring_uohm = is_included ? 0 : pg_usual_wiring_uohm(profile);
	int err;

	err = pg_read_number(battery->dev, dev_fwnode(battery->dev), "pulsegauge,wiring-micro-ohms",
			     0, U32_MAX, 1, &wiring_uohm);
	if (!err)
		pg_profile_add_wiring(profile, wiring_uohm);
	return err;
}

static int read_battery(const struct battery *battery)
{
	s64 cells = 0, capacity_nc = 0, full_uv = 0, cutoff_uv = 0, resistance_uohm = 0;
	struct pg_profile *profile = battery->profile;
	const struct pg_chemistry_info *info;
	struct device *dev = battery->dev;
	int chemistry, err;

	err = read_chemistry(battery, &chemistry);
	if (err)
		return err;
	err = read_limits(battery, &full_uv);
	if (err)
		return err;
	err = pg_read_number(dev, dev_fwnode(dev), "pulsegauge,cells-in-series", 1, PG_CELLS_MAX, 1,
			     &cells);
	if (err)
		return err;
	err = pg_read_number(dev, dev_fwnode(dev), "pulsegauge,cutoff-microvolt", BATTERY_MIN_UV,
			     BATTERY_MAX_UV, 1, &cutoff_uv);
	if (err)
		return err;
	err = pg_read_number(dev, battery->node, "factory-internal-resistance-micro-ohms", 1,
			     U32_MAX, 1, &resistance_uohm);
	if (err)
		return err;

	info = &pg_chemistries[chemistry];
	cells = cells ?:
		pg_clamp(div_s64(full_uv + info->full_uv / 2, info->full_uv), 1, PG_CELLS_MAX);
	err = read_capacity(battery, cells * pg_nominal_uv(info), &capacity_nc);
	if (err)
		return err;

	pg_profile_generic(profile, chemistry, capacity_nc, cells);
	err = check_voltages(battery, full_uv, cutoff_uv);
	if (err)
		return err;
	battery->config->gauge.cutoff_uv = cutoff_uv ?: battery->config->gauge.cutoff_uv;
	if (full_uv)
		pg_profile_set_full(profile, div_s64(full_uv, cells));
	if (resistance_uohm)
		pg_profile_set_resistance(profile, resistance_uohm);
	err = read_wiring(battery, resistance_uohm);
	if (err)
		return err;
	return battery->node ? read_ocv_table(battery) : 0;
}

int pg_read_battery(struct device *dev, struct pg_profile *profile, struct pg_config *config)
{
	struct battery battery = { .dev = dev, .profile = profile, .config = config };
	int err;

	if (device_property_present(dev, "monitored-battery")) {
		battery.node = fwnode_find_reference(dev_fwnode(dev), "monitored-battery", 0);
		if (IS_ERR(battery.node))
			return dev_err_probe(dev, -EINVAL, "monitored-battery points at no node\n");
	}
	if (battery.node && fwnode_property_match_string(battery.node, "compatible",
							 "simple-battery") < 0)
		err = dev_err_probe(dev, -EINVAL, "monitored-battery must be a simple-battery\n");
	else
		err = read_battery(&battery);
	fwnode_handle_put(battery.node);
	return err;
}
