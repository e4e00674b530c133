// SPDX-License-Identifier: GPL-2.0
/*
 * The page around the figures. It has no script and fetches nothing, so it can
 * be mailed or archived. The caller's text reaches it only through put_text().
 */
#include <inttypes.h>
#include <stdarg.h>

#include "report/figures.h"
#include "report/output.h"
#include "report/stats.h"
#include "util/units.h"

/* By which we know a file as our own. */
#define SIGNATURE "<!DOCTYPE html>\n<!-- A Cistern report -->\n"

static const char style[] =
	":root{color-scheme:light dark;--page:#f3f5f9;--card:#fff;--ink:#182033;--soft:#5d6780;--rule:#e2e6ee}\n"
	"@media(prefers-color-scheme:dark){:root{--page:#10141d;--card:#1a202d;--ink:#e7ebf3;--soft:#9aa5bc;--rule:#2c3446}}\n"
	"body{max-width:1140px;margin:0 auto;padding:28px 20px;background:var(--page);color:var(--ink);font:15px/1.45 system-ui,sans-serif}\n"
	"h1{margin:0;font-size:26px;letter-spacing:-.02em}\n"
	"h2{margin:0 0 8px;font-size:16px}\n"
	"header{overflow-wrap:anywhere}\n"
	"header p{margin:4px 0 0;color:var(--soft)}\n"
	"dl{display:grid;grid-template-columns:repeat(auto-fill,minmax(170px,1fr));gap:12px;margin:20px 0 14px}\n"
	"dl div,figure,aside{margin:0;background:var(--card);border:1px solid var(--rule);border-radius:10px}\n"
	"dl div{padding:10px 16px}\n"
	"dt,figcaption,.key,th{color:var(--soft);font-size:13px}\n"
	"dd{margin:0;font-size:21px;font-weight:600}\n"
	"aside{margin-bottom:14px;padding:14px 18px;border-left:4px solid #e8a317;overflow-wrap:anywhere}\n"
	"ul{margin:0;padding-left:18px}li::first-letter{text-transform:uppercase}\n"
	"main{display:grid;gap:14px;grid-template-columns:repeat(auto-fit,minmax(min(440px,100%),1fr))}\n"
	"figure{padding:16px 18px;break-inside:avoid}\n"
	".wide,figure:last-child:nth-child(even){grid-column:1/-1}\n"
	"figure:not(.wide) svg{max-height:280px}\n"
	"figcaption{margin-top:8px}\n"
	"svg{display:block;width:100%;margin-top:6px}\n"
	"text{fill:var(--soft);font-size:12px}\n"
	".mid{text-anchor:middle}.end{text-anchor:end}\n"
	".note{fill:var(--ink);stroke:var(--card);stroke-width:3;paint-order:stroke}\n"
	".grid{stroke:var(--rule)}.axis{stroke:var(--soft)}\n"
	".mark{stroke:var(--ink);stroke-dasharray:2 3}\n"
	".bad{fill:var(--card);stroke:var(--soft)}\n"
	"polyline{fill:none;stroke:currentColor;stroke-width:2;stroke-linejoin:round}\n"
	".dash{stroke-dasharray:5 4}\n"
	".area{fill:currentColor;fill-opacity:.25;stroke-width:1}\n"
	".solid{fill:currentColor;stroke:none}\n"
	".c0{color:#3b6fd4}.c1{color:#1ba39c}.c2{color:#e8a317}.c3{color:#d9456f}.c4{color:#8a5bd0}.c5{color:#8792a8}\n"
	"i{display:inline-block;height:10px;min-width:2px;border-radius:3px;background:currentColor}\n"
	".key{margin-right:10px;white-space:nowrap}.key i{width:10px;margin-right:5px}\n"
	"table{width:100%;border-spacing:0;white-space:nowrap;font-size:14px;font-variant-numeric:tabular-nums}\n"
	"th{padding:10px 0 2px;text-align:left}\n"
	"td{padding:3px 0}td+td{padding-left:14px;text-align:right}td.bar{width:100%;text-align:left}\n";

static void put_text(FILE *out, const char *text)
{
	json_t *clean = text_json(text);

	for (text = json_string_value(clean); text && *text; text++) {
		if ((u8)*text < ' ')
			fputc(' ', out);
		else if (strchr("<>&\"'", *text))
			fprintf(out, "&#%d;", *text);
		else
			fputc(*text, out);
	}
	json_decref(clean);
}

static __attribute__((format(printf, 3, 4))) void put_fact(FILE *out,
							   const char *label,
							   const char *fmt, ...)
{
	char value[128];
	va_list args;

	va_start(args, fmt);
	vsnprintf(value, sizeof(value), fmt, args);
	va_end(args);
	fputs("<div><dt>", out);
	put_text(out, label);
	fputs("</dt><dd>", out);
	put_text(out, value);
	fputs("</dd></div>\n", out);
}

static void put_drive_facts(FILE *out, const struct ftl_stats *stats)
{
	const struct ftl_counters *counters = &stats->counters;

	put_fact(out, "Host writes", "%s",
		 format_size(counters->host_bytes_written).text);
	if (counters->host_bytes_written)
		put_fact(out, "Amplification", "%.2f",
			 stats_write_amplification(counters));
	if (stats_has_shrunk(stats))
		put_fact(out, "Room", "%s",
			 format_size(stats->room_bytes).text);
	put_fact(out, "Bits corrected", "%" PRIu64, counters->corrected_bits);
}

static void put_facts(FILE *out, const struct report *report)
{
	const struct wear_map *map = report->wear;

	fputs("<dl>\n", out);
	for (u32 i = 0; i < report->nr_facts; i++)
		put_fact(out, report->facts[i].label, "%s",
			 report->facts[i].value.text);
	if (report->part)
		put_fact(out, "Part", "%s", report->part->name);
	if (map->rated_cycles)
		put_fact(out, "Rated life used", "%.2f%%",
			 100 * wear_map_life_used(map));
	put_fact(out, "Erase counts", "%u to %u", map->all.erases_min,
		 map->all.erases_max);
	put_fact(out, "Bad blocks", "%u of %u", map->all.bad_blocks,
		 map->all.blocks);
	if (report->stats)
		put_drive_facts(out, report->stats);
	fputs("</dl>\n", out);
}

static void put_drive(FILE *out, const struct ftl_stats *stats)
{
	fprintf(out, "<p>Capacity %s of %s raw, with %s valid; ",
		format_size(stats->config.capacity_bytes).text,
		format_size(stats->raw_bytes).text,
		format_size(stats->live_bytes).text);
	put_text(out, stats_coding_text(&stats->config).text);
	fputs("; ", out);
	put_text(out, stats_policies_text(&stats->config).text);
	fprintf(out, "; %s</p>", stats_health_text(stats));
}

static void put_caveats(FILE *out, const struct caveats *caveats)
{
	if (!caveats || !caveats->count)
		return;
	fputs("<aside><h2>Notes</h2><ul>\n", out);
	for (u32 i = 0; i < caveats->count; i++) {
		fputs("<li>", out);
		put_text(out, caveats->text[i]);
		fputs("</li>\n", out);
	}
	fputs("</ul></aside>\n", out);
}

static void put_page(FILE *out, const void *arg)
{
	const struct report *report = arg;

	fputs(SIGNATURE
	      "<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
	      "<meta name=\"viewport\" content=\"width=device-width\">\n<title>",
	      out);
	put_text(out, report->title);
	fprintf(out, "</title>\n<style>\n%s</style></head>\n<body><header><h1>",
		style);
	put_text(out, report->title);
	fputs("</h1><p>", out);
	put_text(out, report->subtitle ? report->subtitle : "");
	fputs("</p>", out);
	if (report->stats)
		put_drive(out, report->stats);
	fputs("</header>\n", out);
	put_facts(out, report);
	put_caveats(out, report->caveats);
	fputs("<main>\n", out);
	draw_heat_map(out, report);
	draw_levels(out, report);
	draw_room(out, report);
	draw_error_rate(out, report);
	draw_voltages(out, report);
	draw_histogram(out, report);
	draw_amplification(out, report);
	draw_latency(out, report);
	draw_rates(out, report);
	draw_programmed(out, report);
	fputs("</main></body></html>\n", out);
}

int report_check_path(const char *path, struct error *err)
{
	return output_check(path, SIGNATURE, err);
}

int report_write(const struct report *report, const char *path,
		 struct error *err)
{
	return output_write(path, SIGNATURE, put_page, report, err);
}
