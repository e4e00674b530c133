// SPDX-License-Identifier: GPL-2.0
/* cistern wear: one reading of the wear, as text, JSON or a page. */
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cistern/cli.h"
#include "cistern/wear_source.h"
#include "report/report.h"
#include "report/stats.h"
#include "report/wear_text.h"

#define CLEAR_SCREEN "\033[H\033[J"

struct request {
	const char *target, *html;
	bool json, watch;
	u32 interval_s; /* 0 if not given */
};

static bool on_terminal(void)
{
	const char *term = getenv("TERM");

	return isatty(STDOUT_FILENO) && term && strcmp(term, "dumb") != 0;
}

static struct text_style choose_style(void)
{
	struct text_style style = { .columns = 80, .rows = 44 };
	const char *no_colour = getenv("NO_COLOR");
	struct winsize size;

	style.colour = on_terminal() && !(no_colour && *no_colour);
	if (!ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) && size.ws_col) {
		style.columns = size.ws_col;
		style.rows = size.ws_row;
	}
	return style;
}

static json_t *cell_json(const struct wear_cell *cell)
{
	return json_pack("{sI sI sI sf sI}", "blocks", (json_int_t)cell->blocks,
			 "bad_blocks", (json_int_t)cell->bad_blocks,
			 "erase_count_min", (json_int_t)cell->erases_min,
			 "erase_count_mean", wear_cell_mean(cell),
			 "erase_count_max", (json_int_t)cell->erases_max);
}

static json_t *histogram_json(const struct wear_map *map)
{
	json_t *bins = json_array();

	for (u32 i = 0; i < map->bins; i++)
		json_array_append_new(
			bins,
			json_pack("{sI sI sI}", "erase_count_min",
				  (json_int_t)wear_map_bin_start(map, i),
				  "erase_count_max",
				  (json_int_t)wear_map_bin_start(map, i + 1) -
					  1,
				  "blocks", (json_int_t)map->bin_blocks[i]));
	return bins;
}

static json_t *die_json(const struct wear_map *map, u32 die)
{
	struct wear_cell cell = wear_map_run(map, die, 0, map->die_cells);
	json_t *root = cell_json(&cell), *heat = json_array();

	for (u32 i = 0; i < map->die_cells; i++) {
		cell = wear_map_run(map, die, i, 1);
		json_array_append_new(heat,
				      wear_cell_is_bad(&cell)
					      ? json_null()
					      : json_integer(cell.erases_max));
	}
	json_object_set_new(root, "heat_map", heat);
	return root;
}

static int print_json(const struct report *report)
{
	const struct wear_map *map = report->wear;
	json_t *root = cell_json(&map->all), *dies = json_array();

	for (u32 die = 0; die < map->dies; die++)
		json_array_append_new(dies, die_json(map, die));
	put_string(root, "target", report->title);
	put_count(root, "rated_cycles", map->rated_cycles);
	put_real(root, "rated_life_used_percent",
		 100 * wear_map_life_used(map));
	json_object_set_new(root, "histogram", histogram_json(map));
	put_count(root, "heat_map_blocks", map->cell_blocks);
	json_object_set_new(root, "dies", dies);
	if (report->stats)
		stats_put_levels(root, report->stats);
	else
		json_object_set_new(root, "level_blocks", json_null());
	caveats_put(root, report->caveats);
	return cli_print_json(root);
}

/* Returns the rows that it took on a terminal so wide. */
static u32 print_drive(const struct report *report, u32 columns)
{
	struct stats_phrase levels = stats_levels_text(report->stats);
	u32 rows = DIV_ROUND_UP(printf("%s; levels in use: %s\n",
				       stats_health_text(report->stats),
				       *levels.text ? levels.text : "none yet"),
				columns);

	for (u32 i = 0; i < report->caveats->count; i++)
		rows += DIV_ROUND_UP(
			printf("note: %s\n", report->caveats->text[i]),
			columns);
	return rows;
}

static int present(const struct request *req, const struct wear_source *source)
{
	struct text_style style = choose_style();
	struct caveats caveats = { 0 };
	const struct report report = {
		.title = req->target,
		.subtitle = "Wear, as Cistern sees it",
		.wear = &source->map,
		.part = source->has_part ? &source->part : NULL,
		.stats = source->has_stats ? &source->stats : NULL,
		.caveats = &caveats,
	};
	struct error err;

	if (report.stats)
		stats_caveats(report.stats, &caveats);
	if (req->html && report_write(&report, req->html, &err))
		return cli_fail(req->html, &err);
	if (req->json)
		return print_json(&report);
	if (req->html)
		return EXIT_DONE;
	printf("%s%s%s%s\n", req->watch && on_terminal() ? CLEAR_SCREEN : "",
	       req->target, source->has_part ? ": " : "",
	       source->has_part ? source->part.name : "");
	if (report.stats)
		style.rows -= min_t(u32, style.rows,
				    print_drive(&report, style.columns));
	wear_print(stdout, &source->map, &style);
	if (req->watch && !on_terminal())
		putchar('\n');
	return EXIT_DONE;
}

/* While watching, a target may be busy or change hands for a moment. */
static int show(const struct request *req, bool patient)
{
	struct wear_source source;
	struct error err;
	int status;

	if (wear_source_read(req->target, &source, &err)) {
		status = cli_fail(req->target, &err);
		return patient && !access(req->target, F_OK) ? EXIT_DONE
							     : status;
	}
	status = present(req, &source);
	wear_map_free(&source.map);
	return status;
}

static int run(int argc, char **argv)
{
	struct request req = { 0 };
	const struct cli_option options[] = {
		{ "watch", NULL, cli_flag, &req.watch,
		  "draw it again and again, until interrupted" },
		{ "interval", "SECONDS", cli_positive, &req.interval_s,
		  "between the frames of --watch (default 1)" },
		{ "html", "FILE", cli_string, &req.html,
		  "write a self-contained page in place of the text" },
		CLI_JSON_OPTION(&req.json),
		{ 0 }
	};
	int status;

	req.target = cli_parse(argc, argv, options);
	if (req.interval_s && !req.watch)
		return cli_usage("--interval: goes with --watch only");
	/* A frame leaves in one piece, and does not flicker. */
	setvbuf(stdout, NULL, _IOFBF, 0);
	status = show(&req, false);
	while (req.watch && status == EXIT_DONE && !fflush(stdout)) {
		sleep(req.interval_s ?: 1);
		status = show(&req, true);
	}
	return status;
}

const struct command wear_command = {
	.name = "wear",
	.summary =
		"draw a histogram of erase counts and a heat map of the dies",
	.operand = "TARGET",
	.details =
		"TARGET is an image file or /dev/mtdN, served or not. In a pipe, or with\n"
		"NO_COLOR set, heat is a digit from 0 to 9.\n",
	.examples = "cistern wear drive.img\n"
		    "cistern wear drive.img --html wear.html\n"
		    "sudo cistern wear /dev/mtd0 --watch\n",
	.run = run,
};
