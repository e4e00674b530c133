// SPDX-License-Identifier: GPL-2.0
/* cistern check: reads every valid unit of a drive that is not served. */
#include <inttypes.h>
#include <stdio.h>

#include "cistern/cli.h"
#include "drive/target_drive.h"

static void print_run(void *path, u64 first, u64 sectors)
{
	printf("%s: sectors %" PRIu64 " to %" PRIu64 " are damaged\n",
	       (const char *)path, first, first + sectors - 1);
}

static void list_run(void *list, u64 first, u64 sectors)
{
	json_array_append_new(list,
			      json_pack("{sI sI}", "first", (json_int_t)first,
					"count", (json_int_t)sectors));
}

static int verify(const char *path, bool rebuild, struct ftl_check *check,
		  struct ftl_stats *stats, struct error *err)
{
	const struct ftl_options options = { .read_only = !rebuild,
					     .rebuild = rebuild };
	struct target target;
	struct drive drive;
	int ret, closed;

	ret = target_find(path, &target, err)
		      ?: drive_open(&target, &options, &drive, err);
	if (ret)
		return ret;
	if (drive_in_danger(&target, err))
		fprintf(stderr, "cistern: %s: warning: %s\n", path, err->text);
	ret = ftl_check(drive.ftl, check);
	ftl_stats(drive.ftl, stats);
	closed = drive_close(&drive, err);
	if (ret && !closed)
		return fail(err, ret,
			    "the check stopped early (%s); run it again",
			    strerror(-ret));
	return closed;
}

static int print_json(const char *path, const struct ftl_check *check,
		      const struct ftl_stats *stats)
{
	return cli_print_json(json_pack(
		"{so sI sI sO sb sb sb sI}", "target", text_json(path), "units",
		(json_int_t)check->units, "damaged_units",
		(json_int_t)check->damaged_units, "damaged_sectors", check->arg,
		"recovered", stats->recovered, "rebuilt", stats->rebuilt,
		"read_only", stats->health != FTL_HEALTHY, "anchor_blocks",
		(json_int_t)stats->anchor_blocks));
}

static int print_text(const char *path, bool rebuild,
		      const struct ftl_check *check,
		      const struct ftl_stats *stats)
{
	if (!stats->anchor_blocks)
		printf("%s: the blocks for anchors have all failed, so the map cannot be saved and each mount reads every tag; the data are safe, and a new format finds other blocks\n",
		       path);
	else if (rebuild && stats->health != FTL_HEALTHY)
		printf("%s: the map was rebuilt from the units; the drive is read-only\n",
		       path);
	else if (rebuild)
		printf("%s: the map was rebuilt from the units and saved\n",
		       path);
	else if (stats->rebuilt)
		printf("%s: no checkpoint could be used, so the map came from the units; --rebuild saves it\n",
		       path);
	else if (stats->recovered)
		printf("%s: the last stop was not clean\n", path);
	if (!rebuild && stats->health != FTL_HEALTHY)
		printf("%s: the drive is read-only; 'cistern stat' says why\n",
		       path);
	printf("%s: %" PRIu64 " units read, %" PRIu64 " damaged\n", path,
	       check->units, check->damaged_units);
	return EXIT_DONE;
}

static int run(int argc, char **argv)
{
	bool rebuild = false, json = false;
	const struct cli_option options[] = {
		{ "rebuild", NULL, cli_flag, &rebuild,
		  "ignore the checkpoints, rebuild the map from what each unit says of itself, and save it" },
		CLI_JSON_OPTION(&json),
		{ 0 },
	};
	const char *path = cli_parse(argc, argv, options);
	json_t *list = json_array();
	struct ftl_check check = {
		.damaged = json ? list_run : print_run,
		.arg = json ? (void *)list : (void *)path,
	};
	struct ftl_stats stats;
	struct error err;
	int status;

	if (verify(path, rebuild, &check, &stats, &err))
		status = cli_fail(path, &err);
	else if (json)
		status = print_json(path, &check, &stats);
	else
		status = print_text(path, rebuild, &check, &stats);
	json_decref(list);
	if (status || !check.damaged_units)
		return status;
	fflush(stdout);
	fail(&err, -EIO,
	     "some sectors cannot be read; restore them from a backup, or overwrite or discard them");
	return cli_fail(path, &err);
}

const struct command check_command = {
	.name = "check",
	.summary = "verify a drive offline, and name its damaged sectors",
	.operand = "TARGET",
	.details =
		"TARGET is an image file or /dev/mtdN, and must not be served. Nothing changes\n"
		"without --rebuild. Sectors are 512 bytes. The status is 1 if any is damaged.\n",
	.examples = "cistern check drive.img\n"
		    "cistern check drive.img --json | jq .damaged_sectors\n"
		    "cistern check /dev/mtd0 --rebuild\n",
	.run = run,
};
