// SPDX-License-Identifier: GPL-2.0-only
#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/cell/chemistry.h"
#include "log/lines.h"
#include "page.h"
#include "store/profile_text.h"
#include "store/summary.h"
#include "wear.h"

#define ASSUMED		"# Assumed: "
/* A miss of this many points of charge is a good one, and from the second on a poor one. */
#define GOOD_PCT	3
#define POOR_PCT	8

static const char style[] =
	"body{font:15px/1.45 system-ui,sans-serif;margin:2em auto;padding:0 1em;max-width:76em;color:#222;background:#fff}\n"
	"main{display:grid;gap:1em 2em;grid-template-columns:repeat(auto-fit,minmax(min(28em,100%),1fr))}\n"
	"figure{margin:0}h2{font-size:1.1em}h1{overflow-wrap:anywhere}td{padding:.15em 2em .15em 0}\n"
	"text{font-size:12px;text-anchor:middle;fill:#444}.end{text-anchor:end}.grid{stroke:#e4e4e4}\n"
	".line{fill:none;stroke-width:1.5;stroke-linejoin:round}.dots{stroke-width:7;stroke-linecap:round}\n"
	"figcaption span{margin-right:1em;overflow-wrap:anywhere}\n"
	".verdict{font-size:1.2em;max-width:45em}\n"
	"i{display:inline-block;width:.8em;height:.8em;margin-right:.3em}\n";

static void plot_rest(const struct pg_profile *profile, FILE *out)
{
	struct plot plot = { "Voltage at rest", "charge, %", "volts a cell" };
	struct plot_series *down = plot_series(&plot, format_text("after a discharge"), false);
	struct plot_series *up = plot_series(&plot, format_text("after a charge"), false);
	int percent;

	for (percent = 0; percent < PG_CURVE_POINTS; percent++) {
		plot_add(down, percent, profile->discharged_uv[percent] / 1e6);
		plot_add(up, percent, profile->charged_uv[percent] / 1e6);
	}
	plot_finish(&plot, out);
}

static void plot_resistance(const struct pg_profile *profile, FILE *out)
{
	struct plot plot = { "Resistance within a second", "charge, %", "milliohms" };
	struct pg_model model;
	int layer, percent;

	for (layer = 0; layer < profile->layer_count; layer++) {
		s32 temp_mdegc = profile->layers[layer].temp_mdegc;
		struct plot_series *series =
			plot_series(&plot, format_text("%g \u00b0C", temp_mdegc / 1e3), false);

		pg_model_init(&model, profile, temp_mdegc);
		for (percent = 0; percent <= 100; percent++)
			plot_add(series, percent, summary_resistance_ohm(&model, percent) * 1e3);
	}
	plot_finish(&plot, out);
}

static void add_measured_spectrum(struct plot *plot, const struct device *device)
{
	struct plot_series *series = NULL;
	char text[4096] = "", *line = text;
	double real_uohm;

	if (*device->name)
		device_read(device, "data/spectrum", text, sizeof(text) - 1);
	while ((line = strchr(line, '\n')) && (line = strchr(line, ','))) {
		series = series ?:
			 plot_series(plot, format_text("measured by the latest pulse"), true);
		real_uohm = strtod(line + 1, &line);
		plot_add(series, real_uohm / 1e3, -strtod(line + 1, &line) / 1e3);
	}
}

static void plot_arc(const struct page *page, FILE *out)
{
	struct plot plot = {
		"Impedance (Nyquist plot)", "real part, milliohms", "negated imaginary part, milliohms",
		true
	};
	struct plot_series *series =
		plot_series(&plot, format_text("modelled at 50 %% and 25 \u00b0C, 0.1 mHz to 100 Hz"),
			    false);
	struct pg_model model;
	int step, term;

	pg_model_init(&model, &page->profile, PG_ROOM_MDEGC);
	for (step = -80; step <= 40; step++) {
		double complex ohm = 0;

		for (term = 0; term < PG_TERMS; term++)
			ohm += (double)pg_resistance_uohm(&page->profile,
							  pg_model_term_mv(&model, term,
									   PG_FULL_PCT / 2)) / 1e6 /
			       (1 + I * 2 * M_PI * pow(10, step / 20.0) *
				from_fixed(pg_term_lag_s[term]));
		plot_add(series, creal(ohm) * 1e3, -cimag(ohm) * 1e3);
	}
	add_measured_spectrum(&plot, &page->device);
	plot_finish(&plot, out);
}

static void print_verdict(const struct page *page, FILE *out)
{
	static const char *const origins[] = {
		[PG_ORIGIN_GENERIC] = "This is the built-in profile of a typical cell, with the label's capacity.",
		[PG_ORIGIN_TABLE] = "This profile comes from a table of voltages, and was not measured here.",
		[PG_ORIGIN_PARTIAL] = "This profile was measured over only a part of the charge. A log from full to empty would complete it.",
		[PG_ORIGIN_FITTED] = "This profile was measured over most of the charge.",
	};
	const struct pg_profile *profile = &page->profile;
	double slope_mv = (profile->discharged_uv[90] - profile->discharged_uv[10]) / 80e3;
	double off_pct = page->worst_mv / fmax(slope_mv, 0.1);

	fputs("<p class=\"verdict\">", out);
	if (page->worst_mv > 0)
		fprintf(out, "<strong>The profile suits these logs %s.</strong> It misses them by up to %.0f mV a cell, which is about %.0f %% of charge by the voltage alone. %s ",
			off_pct < GOOD_PCT ? "well" : off_pct < POOR_PCT ? "fairly well" : "poorly",
			ceil(page->worst_mv), ceil(off_pct),
			off_pct < POOR_PCT ? "" : "Check that they are of this battery, or fit it anew.");
	fprintf(out, "%s It gives the battery %g mAh.%s</p>\n", origins[profile->origin],
		in_milli(profile_capacity_ah(profile)), page->worst_mv > 0 ? "" :
		" Name a log that has a current to see how well the profile suits it.");
}

static void print_health(const struct device *device, FILE *out)
{
	json_t *snapshot = snapshot_take(device);
	char *text = wear_text(snapshot);

	fputs("<p class=\"verdict\"><strong>Health:</strong> ", out);
	html_text(out, text);
	if (wear_advice(snapshot))
		fprintf(out, ". %s", wear_advice(snapshot));
	fputs(".</p>\n", out);
	free(text);
	json_decref(snapshot);
}

static void print_table(const struct pg_profile *profile, FILE *out)
{
	double volts = profile->cells / 1e6;

	fprintf(out, "<section><h2>The battery</h2><table>\n"
		"<tr><td>Chemistry</td><td>%s, %d in series</td></tr>\n"
		"<tr><td>The profile's capacity</td><td>%g mAh</td></tr>\n"
		"<tr><td>Resistance</td><td>%.3g milliohms</td></tr>\n"
		"<tr><td>Empty and full</td><td>%.2f and %.2f V</td></tr>\n"
		"<tr><td>At rest at 10, 50 and 90 %%</td><td>%.2f, %.2f and %.2f V</td></tr>\n"
		"<tr><td>Made for</td><td>%g to %g \u00b0C</td></tr>\n</table>\n",
		pg_chemistry_of(profile)->name, profile->cells, in_milli(profile_capacity_ah(profile)),
		1e3 * summary_rated_ohm(profile), profile->empty_uv * volts, profile->full_uv * volts,
		profile->discharged_uv[10] * volts, profile->discharged_uv[50] * volts,
		profile->discharged_uv[90] * volts, profile->layers[0].temp_mdegc / 1e3,
		profile->layers[profile->layer_count - 1].temp_mdegc / 1e3);
}

static void print_assumptions(const char *path, FILE *out)
{
	struct lines *lines = path && file_has_content(path) ? lines_open(path, 1) : NULL;
	int count = 0;

	while (lines && lines_next(lines) > 0) {
		if (strncmp(lines->text, ASSUMED, strlen(ASSUMED)) != 0)
			continue;
		fputs(count++ ? "<li>" : "<h2>What the fit assumed</h2><ul>\n<li>", out);
		html_text(out, lines->text + strlen(ASSUMED));
		fputs("</li>\n", out);
	}
	fputs(count ? "</ul>" : "", out);
	if (lines)
		lines_close(lines);
}

void page_print(struct page *page, const char *title, FILE *out)
{
	fprintf(out, "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
		"<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
		PAGE_MARK "<style>%s</style></head>\n<body><h1>", style);
	html_text(out, title);
	fputs("</h1>\n", out);
	if (*page->device.name)
		print_health(&page->device, out);
	print_verdict(page, out);
	fputs("<main>", out);
	print_table(&page->profile, out);
	print_assumptions(page->profile_path, out);
	fputs("</section>\n", out);
	plot_finish(&page->voltage, out);
	plot_finish(&page->amps, out);
	plot_finish(&page->charge, out);
	plot_finish(&page->residual, out);
	plot_rest(&page->profile, out);
	plot_resistance(&page->profile, out);
	plot_arc(page, out);
	fputs("</main></body></html>\n", out);
}
