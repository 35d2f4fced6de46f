// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "doctor.h"

void finding_add(json_t *findings, bool is_fault, const char *id, char *problem, char *remedy)
{
	/* json_string() fails if the text holds a file name that is not UTF-8. */
	json_array_append_new(findings,
			      json_pack("{s:s, s:b, s:o, s:o}", "id", id, "fault", is_fault,
					"problem", json_string(problem) ?: json_string(id),
					"cure", json_string(remedy) ?: json_string("")));
	free(problem);
	free(remedy);
}
