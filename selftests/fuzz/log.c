// SPDX-License-Identifier: GPL-2.0-only
#include "input.h"
#include "log/playback.h"
#include "sim/memory.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct log *log = log_open(as_file(data, size), &(struct log_options) {});
	static struct host_memory memory;
	static struct pg_manager manager;
	struct pg_profile profile;
	struct pg_report report;
	struct log_row row;

	if (!log)
		return 0;
	pg_profile_generic(&profile, PG_LI_ION, 2600000 * PG_UAH_NC, 1);
	host_manager_init(&manager, &memory, &profile, &(struct pg_config) {});
	while (log_next(log, &row) > 0)
		playback_step(&manager, &row, &report);
	log_close(log);
	return 0;
}
