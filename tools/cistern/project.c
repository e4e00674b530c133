// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdlib.h>

#include "cistern/cli.h"
#include "cistern/projection.h"
#include "media/part_file.h"
#include "report/output.h"

#define SIGNATURE "# Projected by \"cistern project\""

static const double features_nm[] = { 72, 50, 34, 25, 18, 12, 9, 6.5 };

struct request {
	struct baseline base;
	int cell;	   /* negative for all */
	double feature_nm; /* 0 for all */
	const char *part_path;
	bool json;
};

/* The destination of an option that takes a number. */
struct number {
	double *real;
	u32 *whole;
	double min, max;
};

#define REAL(p, lo, hi) (&(struct number){ .real = p, .min = lo, .max = hi })
#define WHOLE(p, lo, hi) (&(struct number){ .whole = p, .min = lo, .max = hi })
#define FEATURE(p) REAL(p, PROJECTION_MIN_NM, PROJECTION_MAX_NM)

static int parse_number(const char *text, void *dest, struct error *err)
{
	const struct number *number = dest;
	char *end;
	double value = strtod(text, &end);

	if (end == text || *end ||
	    !(value >= number->min && value <= number->max) ||
	    (number->whole && value != floor(value)))
		return fail(err, -EINVAL,
			    "'%s' is not a %snumber from %.7g to %.7g", text,
			    number->whole ? "whole " : "", number->min,
			    number->max);
	if (number->whole)
		*number->whole = value;
	else
		*number->real = value;
	return 0;
}

static int parse_cell(const char *text, void *dest, struct error *err)
{
	return *(int *)dest = cli_choice(text, cell_type_names, err);
}

static void print_speed(const char *name, const struct speed *s)
{
	printf(" %-5s%7.1f%7.1f%7.1f %6.0f%6.0f%6.0f %6.0f%6.0f%6.0f\n", name,
	       s->latency_us.min, s->latency_us.mean, s->latency_us.max,
	       s->mb_s.min, s->mb_s.mean, s->mb_s.max, s->iops.min / 1e3,
	       s->iops.mean / 1e3, s->iops.max / 1e3);
}

static int print_table(const struct projection *p, u32 count)
{
	for (u32 i = 0; i < count; i++) {
		if (!i || p[i].cell != p[i - 1].cell)
			printf("%s%-19s%21s%19s%19s\n%5s%8s%6s%21s%19s%19s\n",
			       i ? "\n" : "", cell_type_names[p[i].cell],
			       "latency, us", "MB/s", "thousand IOPS", "nm",
			       "GB", "", "min   mean    max", "min  mean   max",
			       "min  mean   max");
		printf("%5.3g%8.0f", p[i].feature_nm, p[i].capacity_gb);
		print_speed("read", &p[i].read);
		printf("%13s", "");
		print_speed("write", &p[i].write);
	}
	return EXIT_DONE;
}

static json_t *range_json(const struct range *range)
{
	return json_pack("{sf sf sf}", "min", range->min, "mean", range->mean,
			 "max", range->max);
}

static json_t *projection_json(const struct projection *p)
{
	/* clang-format off */
	return json_pack("{ss sf sf so so so so so so}",
			 "cell", cell_type_names[p->cell],
			 "feature_nm", p->feature_nm,
			 "capacity_gb", p->capacity_gb,
			 "read_latency_us", range_json(&p->read.latency_us),
			 "write_latency_us", range_json(&p->write.latency_us),
			 "read_mb_s", range_json(&p->read.mb_s),
			 "write_mb_s", range_json(&p->write.mb_s),
			 "read_iops", range_json(&p->read.iops),
			 "write_iops", range_json(&p->write.iops));
	/* clang-format on */
}

static int print_json(const struct projection *p, u32 count)
{
	json_t *list = json_array();

	for (u32 i = 0; i < count; i++)
		json_array_append_new(list, projection_json(&p[i]));
	return cli_print_json(json_pack("{so}", "projections", list));
}

static int print_projections(const struct request *req)
{
	struct projection p[NR_CELL_TYPES * ARRAY_SIZE(features_nm)];
	const double *nm = req->feature_nm ? &req->feature_nm : features_nm;
	u32 features = req->feature_nm ? 1 : ARRAY_SIZE(features_nm);
	u32 count = 0;

	for (int cell = 0; cell < NR_CELL_TYPES; cell++) {
		if (req->cell >= 0 && req->cell != cell)
			continue;
		for (u32 i = 0; i < features; i++)
			p[count++] = project(&req->base, cell, nm[i]);
	}
	return req->json ? print_json(p, count) : print_table(p, count);
}

static void put_part(FILE *out, const void *part)
{
	fputs(SIGNATURE ": the geometry and the times are Grupp's.\n"
			"# Voltages and rated life are the preset's.\n",
	      out);
	part_write(part, out);
}

static int write_part(const struct request *req)
{
	struct error err;
	struct part part;

	if (req->cell < 0 || !req->feature_nm)
		return cli_usage(
			"--write-part needs one --cell and one --feature-nm");
	if (project_part(&req->base, req->cell, req->feature_nm, &part, &err) ||
	    output_write(req->part_path, SIGNATURE, put_part, &part, &err))
		return cli_fail(req->part_path, &err);
	return EXIT_DONE;
}

static int run(int argc, char **argv)
{
	struct request req = { .base = paper_baseline, .cell = -1 };
	struct baseline *base = &req.base;
	const struct cli_option options[] = {
		{ "cell", "slc-1|mlc-1|mlc-2|tlc-3", parse_cell, &req.cell,
		  "only this kind of cell" },
		{ "feature-nm", "N", parse_number, FEATURE(&req.feature_nm),
		  "only this feature size, from 6.5 to 72" },
		{ "request-size", "SIZE", cli_size, &base->request_bytes,
		  "of the requests that IOPS counts, up to 4K (default)" },
		{ "base-capacity-gb", "N", parse_number,
		  REAL(&base->capacity_gb, 0.001, 1e6),
		  "of the baseline drive (default 320)" },
		{ "base-feature-nm", "N", parse_number,
		  FEATURE(&base->feature_nm),
		  "of the baseline's flash (default 34)" },
		{ "base-bits", "N", parse_number,
		  WHOLE(&base->bits, 1, PART_MAX_BITS),
		  "per cell of the baseline's flash (default 2)" },
		{ "channels", "N", parse_number,
		  WHOLE(&base->channels, 1, 1024),
		  "of the drive (default 24)" },
		{ "dies-per-channel", "N", parse_number,
		  WHOLE(&base->dies_per_channel, 2, 1024),
		  "at least 2 (default 4)" },
		{ "bus-mb-s", "N", parse_number, WHOLE(&base->bus_mb_s, 1, 1e5),
		  "speed of a channel (default 400)" },
		{ "overhead-us", "N", parse_number,
		  REAL(&base->overhead_us, 0, 1e6),
		  "that the FTL adds to a request (default 30)" },
		{ "write-part", "FILE", cli_string, &req.part_path,
		  "write the projected flash as a file for --part" },
		CLI_JSON_OPTION(&req.json),
		{ 0 }
	};
	int status;

	cli_parse(argc, argv, options);
	if (!base->request_bytes ||
	    base->request_bytes > paper_baseline.request_bytes)
		return cli_usage(
			"--request-size: the model takes requests within one page; give 1 to 4K");
	status = req.part_path ? write_part(&req) : EXIT_DONE;
	return status ? status : print_projections(&req);
}

const struct command project_command = {
	.name = "project",
	.summary = "project an SSD's capacity and speed by feature size",
	.details =
		"The model is that of Grupp, Davis and Swanson: the number of dies stays the\n"
		"same while the flash shrinks. GB and MB are decimal, as in their paper.\n",
	.examples =
		"cistern project --feature-nm 6.5\n"
		"cistern project --cell tlc-3 --feature-nm 6.5 --write-part future.ini\n",
	.run = run,
};
