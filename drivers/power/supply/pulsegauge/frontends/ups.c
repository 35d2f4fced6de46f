// SPDX-License-Identifier: GPL-2.0-only
/*
 * The front end for UPS boards with a chip or a microcontroller of their own. It takes
 * only their raw readings, and never their estimate of the charge.
 */
#include <linux/gpio/consumer.h>

#include "ups.h"

/* A board that was reset, or that another program wrote to, is put right within this many. */
#define REFRESH_READINGS	16
/* Geekworm's X728 takes a pulse of 1.5 to 6.4 s as a request to cut. */
#define CUT_PULSE_MS		3000
/* The cells' voltages are not read at the same instant as the pack's. */
#define CELL_SUM_SHARE		32
/* An empty cell recovers when its load goes, so a wake-up by voltage waits for this charge. */
#define WAKE_PERCENT		30

/**
 * struct pg_ups - one board
 * @frontend: as the gauge sees it
 * @chip: on the bus
 * @cut: asks the board to cut its output
 * @host_up: the board does so once this has fallen
 * @levels: the latest
 * @wake_uv: the rest voltage at %WAKE_PERCENT
 * @cutoff_uv: the pack's, as it is described
 * @imbalance_uv: by how much the pack is above what it would be with all cells like its lowest
 * @is_started: the board's start list has been written since it last failed
 * @allows_charge: 1 or 0, or negative while it is not known
 */
struct pg_ups {
	struct pg_frontend frontend;
	struct pg_ups_chip chip;
	struct gpio_desc *cut;
	struct gpio_desc *host_up;
	struct pg_levels levels;
	s64 wake_uv;
	s64 cutoff_uv;
	s64 imbalance_uv;
	bool is_started;
	int allows_charge;
};

static struct pg_ups *to_ups(struct pg_frontend *frontend)
{
	return container_of(frontend, struct pg_ups, frontend);
}

static void read_limit(struct pg_ups_chip *chip)
{
	const struct pg_ups_board *board = chip->board;
	struct pg_reading reading;
	s64 limit_uv = 0;
	int i;

	for (i = 0; i < ARRAY_SIZE(board->limits); i++) {
		reading = pg_ups_read_number(chip, &board->limits[i]);
		if (reading.state == PG_FAILED)
			return;
		if (pg_is_valid(reading) && reading.value <= board->limit_most_mv * 1000)
			limit_uv = max(limit_uv, reading.value + board->limit_margin_mv * 1000);
	}
	chip->limit_uv = limit_uv;
}

/* Reads what a board says of its input and of its own limit. */
void pg_ups_read_board(struct pg_ups_chip *chip, struct pg_readings *readings)
{
	if (chip->board->online[0].mask)
		readings->sample.input_online = pg_ups_read_online(chip);
	if (chip->readings++ % REFRESH_READINGS == 0)
		read_limit(chip);
	readings->cutoff_uv = chip->limit_uv;
}
EXPORT_SYMBOL_GPL(pg_ups_read_board);

/* Cells that do not add up to the pack were misread, and leave the last result standing. */
static void read_imbalance(struct pg_ups *ups, s64 pack_uv)
{
	const struct pg_ups_board *board = ups->chip.board;
	struct pg_ups_number number = board->first_cell;
	s64 sum_uv = 0, lowest_uv = pack_uv;
	struct pg_reading cell_uv;
	int i;

	for (i = 0; i < board->cells; i++, number.high += 2, number.low += 2) {
		cell_uv = pg_ups_read_number(&ups->chip, &number);
		if (!pg_is_valid(cell_uv))
			return;
		sum_uv += cell_uv.value;
		lowest_uv = min(lowest_uv, cell_uv.value);
	}
	if (CELL_SUM_SHARE * pg_abs(sum_uv - pack_uv) < pack_uv)
		ups->imbalance_uv = sum_uv - board->cells * lowest_uv;
}

static int start_board(const struct pg_ups_chip *chip)
{
	int err = pg_ups_write_all(chip, chip->board->start);

	if (err || !chip->board->clear_wake)
		return err;
	return chip->board->clear_wake(chip);
}

static void pg_ups_read(struct pg_frontend *frontend, bool counter_on, struct pg_readings *readings)
{
	struct pg_sample *sample = &readings->sample;
	struct pg_ups *ups = to_ups(frontend);
	const struct pg_ups_board *board = ups->chip.board;

	if (!ups->is_started)
		ups->is_started = !start_board(&ups->chip);
	sample->voltage_uv = pg_ups_read_number(&ups->chip, &board->voltage);
	if (!pg_is_valid(sample->voltage_uv))
		ups->is_started = false;
	/* The charger holds a voltage on an empty holder. */
	if (board->no_cell.mask && pg_ups_read_flag(&ups->chip, &board->no_cell) > 0)
		sample->voltage_uv = pg_valid(0);
	if (counter_on)
		sample->current_na = pg_ups_read_number(&ups->chip, &board->amps);
	sample->temp_mdegc = pg_ups_read_number(&ups->chip, &board->temperature);
	pg_ups_read_board(&ups->chip, readings);

	/* The pack is under this cut-off just when its lowest cell is under its share. */
	if (board->cells) {
		if (pg_is_valid(sample->voltage_uv))
			read_imbalance(ups, sample->voltage_uv.value);
		readings->cutoff_uv = ups->cutoff_uv + ups->imbalance_uv;
	}
	if (board->allow && ups->chip.readings % REFRESH_READINGS == 0 &&
	    pg_ups_read_flag(&ups->chip, &board->allowed) != ups->allows_charge)
		ups->allows_charge = -1;
}

static void pg_ups_apply(struct pg_frontend *frontend, const struct pg_decisions *decisions,
			 const struct pg_levels *levels)
{
	struct pg_ups *ups = to_ups(frontend);
	const struct pg_ups_board *board = ups->chip.board;
	bool is_wanted = decisions->charge.enabled;
	int err;

	ups->levels = *levels;
	if (!levels->restart_ppm)
		ups->levels.restart_uv = max(levels->restart_uv, ups->wake_uv);
	if (!board->allow || (ups->allows_charge == is_wanted && !decisions->unwatched))
		return;
	err = pg_ups_write_firmly(&ups->chip, is_wanted ? board->allow : board->inhibit);
	ups->allows_charge = err ? -1 : is_wanted;
	if (err)
		dev_err_ratelimited(frontend->dev, "cannot set the charger: %d\n", err);
}

void pg_ups_cut(struct device *dev, const struct pg_ups_chip *chip,
		const struct pg_shutdown *shutdown)
{
	const struct pg_ups_board *board = chip->board;
	/* A halted host would drain the battery, so any cut is better than none. */
	bool comes_back = shutdown->restarts ||
			  (board->always_comes_back && shutdown->cause != PG_SHUTDOWN_ORDINARY);
	int err = pg_ups_write_firmly(chip, comes_back && board->come_back ? board->come_back :
									     board->stay_off);

	if (err)
		dev_err(dev, "cannot tell the board to cut or restart: %d\n", err);
}
EXPORT_SYMBOL_GPL(pg_ups_cut);

static void pg_ups_power_off(struct pg_frontend *frontend, const struct pg_shutdown *shutdown)
{
	struct pg_ups *ups = to_ups(frontend);
	const struct pg_ups_board *board = ups->chip.board;

	if (board->set_wake && board->set_wake(&ups->chip, shutdown, &ups->levels))
		dev_err(frontend->dev, "cannot set the level at which the board starts again\n");
	pg_ups_cut(frontend->dev, &ups->chip, shutdown);
	if (!ups->cut)
		return;
	gpiod_set_value_cansleep(ups->cut, 1);
	msleep(CUT_PULSE_MS);
	gpiod_set_value_cansleep(ups->cut, 0);
	gpiod_set_value_cansleep(ups->host_up, 0);
}

static int pg_ups_configure(struct pg_frontend *frontend, const struct pg_profile *profile,
			    struct pg_config *config)
{
	struct pg_ups *ups = to_ups(frontend);
	const struct pg_ups_board *board = ups->chip.board;

	config->gauge.poll_us = config->gauge.poll_us ?: board->poll_us;
	config->load_side |= board->amps_may_lack_charge;
	ups->cutoff_uv = config->gauge.cutoff_uv ?: (s64)profile->empty_uv * profile->cells;
	ups->wake_uv = (s64)profile->discharged_uv[WAKE_PERCENT] * profile->cells;
	return 0;
}

static const struct pg_frontend_ops pg_ups_ops = {
	.configure = pg_ups_configure,
	.read = pg_ups_read,
	.apply = pg_ups_apply,
	.power_off = pg_ups_power_off,
};

static int get_cut_lines(struct device *dev, struct pg_ups *ups)
{
	ups->cut = devm_gpiod_get_optional(dev, "power-off", GPIOD_OUT_LOW);
	if (IS_ERR(ups->cut))
		return dev_err_probe(dev, PTR_ERR(ups->cut), "cannot get power-off-gpios\n");

	ups->host_up = devm_gpiod_get_optional(dev, "host-up", GPIOD_OUT_HIGH);
	/* The maker's service may hold it high already. It falls when the host powers off. */
	if (PTR_ERR_OR_ZERO(ups->host_up) == -EBUSY)
		ups->host_up = NULL;
	if (IS_ERR(ups->host_up))
		return dev_err_probe(dev, PTR_ERR(ups->host_up), "cannot get host-up-gpios\n");
	return 0;
}

static int pg_ups_probe(struct i2c_client *client)
{
	static const u32 transfers[] = {
		[PG_UPS_BYTES] = I2C_FUNC_SMBUS_BYTE_DATA,
		[PG_UPS_WORDS] = I2C_FUNC_SMBUS_BYTE_DATA | I2C_FUNC_SMBUS_READ_WORD_DATA,
		[PG_UPS_FRAMES] = I2C_FUNC_SMBUS_I2C_BLOCK,
	};
	const struct pg_ups_board *board = pg_match_data(&client->dev, pg_ups_of_match);
	struct device *dev = &client->dev;
	s64 address = client->addr;
	struct pg_ups *ups;
	int err;

	if (!board)
		return dev_err_probe(dev, -EINVAL, "compatible names no UPS board\n");
	if (!i2c_check_functionality(client->adapter, transfers[board->access]))
		return dev_err_probe(dev, -EOPNOTSUPP, "the adapter cannot talk to a %s\n",
				     board->name);

	ups = devm_kzalloc(dev, sizeof(*ups), GFP_KERNEL);
	if (!ups)
		return -ENOMEM;
	err = pg_read_number(dev, dev_fwnode(dev), "pulsegauge,shared-address", 0x03, 0x77, 1,
			     &address);
	if (err)
		return err;
	ups->chip = (struct pg_ups_chip) { board, client->adapter, address };
	ups->allows_charge = -1;
	err = pg_ups_identify(dev, &ups->chip);
	if (err)
		return err;
	err = get_cut_lines(dev, ups);
	if (err)
		return err;

	ups->frontend = (struct pg_frontend) {
		.dev = dev,
		.ops = &pg_ups_ops,
		.can = (board->amps.bits ? PG_CAN_CURRENT : 0) |
		       (board->temperature.bits ? PG_CAN_TEMPERATURE : 0) |
		       (board->online[0].mask ? PG_CAN_INPUT_ONLINE : 0) |
		       (board->allow ? PG_CAN_INHIBIT : 0),
		.restart = ups->cut ? PG_RESTART_ON_EDGE : board->restart,
		/* No maker states an offset, so it is taken to be a few steps. */
		.offset_error_na = 4 * div_s64(board->amps.step, 1000),
	};
	return devm_pg_register(&ups->frontend);
}

static const struct i2c_device_id pg_ups_ids[] = {
	{ .name = "pulsegauge-ups" },
	{ }
};
MODULE_DEVICE_TABLE(i2c, pg_ups_ids);

static struct i2c_driver pg_ups_driver = {
	.driver = {
		.name = "pulsegauge-ups",
		.of_match_table = pg_ups_of_match,
		.pm = pm_sleep_ptr(&pg_pm_ops),
	},
	.id_table = pg_ups_ids,
	.pg_i2c_probe = pg_ups_probe,
};
module_i2c_driver(pg_ups_driver);

MODULE_DESCRIPTION("pulsegauge front end for UPS boards");
MODULE_LICENSE("GPL");
