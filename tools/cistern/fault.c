// SPDX-License-Identifier: GPL-2.0
/* cistern fault: one injected fault, at a physical place or under a sector. */
#include <inttypes.h>
#include <stdio.h>

#include "cistern/cli.h"
#include "cistern/cli_chip.h"
#include "drive/target_drive.h"

/* Beyond the chip's own kinds of fault are the cuts that the daemon makes. */
enum {
	FAULT_CUT_NOW = CISTERN_FAULT_FLIP + 1,
	FAULT_CUT_AT_WRITE,
	NR_KINDS
};

static const char *const kind_names[NR_KINDS] = {
	[CISTERN_FAULT_CUT] = "cut-after",
	[CISTERN_FAULT_POWER_ON] = "power-on",
	[CISTERN_FAULT_FAIL_PROGRAM] = "fail-program",
	[CISTERN_FAULT_FAIL_ERASE] = "fail-erase",
	[CISTERN_FAULT_HEAL] = "heal",
	[CISTERN_FAULT_FLIP] = "flip",
	[FAULT_CUT_NOW] = "cut-now",
	[FAULT_CUT_AT_WRITE] = "cut-at-write",
};

static const char *const tear_names[CISTERN_NR_TEARS + 1] = {
	[CISTERN_TEAR_RANDOM] = "random", [CISTERN_TEAR_BEFORE] = "before",
	[CISTERN_TEAR_AFTER] = "after",	  [CISTERN_TEAR_TORN] = "torn",
	[CISTERN_TEAR_PAIRED] = "paired", [CISTERN_TEAR_UNSTABLE] = "unstable",
	[CISTERN_TEAR_HIDDEN] = "hidden", [CISTERN_TEAR_WEAK] = "weak",
};

struct order {
	struct cli_number kinds[NR_KINDS];
	struct cli_number block, page, sector, tear, seed;
	bool writes_only;
};

static int parse_tear(const char *text, void *dest, struct error *err)
{
	int tear = cli_choice(text, tear_names, err);

	*(struct cli_number *)dest = (struct cli_number){ true, tear };
	return tear;
}

static bool is_host_cut(const struct cistern_fault *fault)
{
	return fault->kind >= FAULT_CUT_NOW;
}

static bool is_cut(const struct cistern_fault *fault)
{
	return fault->kind == CISTERN_FAULT_CUT || is_host_cut(fault);
}

static bool has_place(const struct cistern_fault *fault)
{
	return !is_cut(fault) && fault->kind != CISTERN_FAULT_POWER_ON;
}

/* Fills in all of @fault but its place. Returns an exit status. */
static int understand(const struct order *o, struct cistern_fault *fault)
{
	u32 kinds = 0, places = o->block.given + o->sector.given;
	const char *name;

	for (u32 kind = 0; kind < NR_KINDS; kind++) {
		if (!o->kinds[kind].given)
			continue;
		fault->kind = kind;
		fault->count = o->kinds[kind].value;
		kinds++;
	}
	if (kinds != 1)
		return cli_usage(
			"fault: give exactly one of --cut-now, --cut-at-write, --cut-after, --power-on, --fail-program, --fail-erase, --heal and --flip");
	name = kind_names[fault->kind];
	if (has_place(fault) && places != 1)
		return cli_usage("--%s: needs either --block or --sector",
				 name);
	if (!has_place(fault) && places)
		return cli_usage(
			"--%s: is for the whole chip; leave out --block and --sector",
			name);
	if (o->tear.given && !is_cut(fault))
		return cli_usage(
			"--tear: goes with --cut-after, --cut-now and --cut-at-write only");
	if (o->writes_only && fault->kind != CISTERN_FAULT_CUT)
		return cli_usage("--writes-only: goes with --cut-after only");
	if (o->seed.given && !is_host_cut(fault))
		return cli_usage(
			"--seed: goes with --cut-now and --cut-at-write only");
	if (fault->kind == FAULT_CUT_AT_WRITE && !fault->count)
		return cli_usage(
			"--cut-at-write: counts from 1; give 1 or more");
	if (o->page.given &&
	    (fault->kind != CISTERN_FAULT_FLIP || o->sector.given))
		return cli_usage("--page: goes with --flip and --block only");
	if (fault->kind == CISTERN_FAULT_FLIP && !fault->count)
		return cli_usage(
			"--flip: would change nothing; give 1 or more");
	fault->tear = o->tear.value;
	fault->flags = o->writes_only ? CISTERN_FAULT_WRITES_ONLY : 0;
	return EXIT_DONE;
}

static int locate_offline(const struct target *target, u64 offset,
			  struct unit_place *place, int *found,
			  struct error *err)
{
	struct drive drive;
	int ret = drive_open_read_only(target, &drive, err);

	if (ret)
		return ret;
	if (offset < ftl_capacity_bytes(drive.ftl))
		*found = ftl_locate(drive.ftl, offset, place);
	return drive_close(&drive, err);
}

static int aim_at_sector(struct cli_chip *c, u64 sector,
			 struct cistern_fault *fault, struct error *err)
{
	u64 offset = min_t(u64, sector, FTL_MAX_RAW_BYTES) * FTL_SECTOR_BYTES;
	struct unit_place place;
	int found = -EINVAL;

	if (c->control) {
		found = control_locate(c->control, offset, &place, err);
	} else {
		int ret = locate_offline(&c->target, offset, &place, &found,
					 err);

		if (ret)
			return ret;
	}
	if (found == -EINVAL)
		return fail(
			err, found,
			"sector %" PRIu64
			" is past the end of the drive; 'cistern stat' gives its capacity",
			sector);
	if (found == -ENOENT)
		return fail(
			err, found,
			"sector %" PRIu64
			" is not on flash, being unwritten or discarded; write it first",
			sector);
	if (found)
		return found;

	fault->block = place.block;
	if (fault->kind == CISTERN_FAULT_FLIP) {
		fault->wordline = place.wordline;
		fault->bit = 8 * place.column;
		fault->bits = 8 * place.columns;
	}
	return 0;
}

static int aim_at_block(const struct cli_chip *c, const struct order *o,
			struct cistern_fault *fault, struct error *err)
{
	const struct part *part = &c->chip->part;

	if (o->page.value >= part_block_pages(part))
		return fail(
			err, -ERANGE,
			"there is no such page in a block; give one from 0 to %u",
			part_block_pages(part) - 1);
	fault->block = o->block.value;
	fault->wordline = o->page.value / part->bits;
	fault->page = o->page.value % part->bits;
	if (fault->kind == CISTERN_FAULT_FLIP)
		fault->bits = 8 * part->page_bytes;
	return cli_chip_check_block(c, o->block.value, err);
}

static int cut_in_daemon(const struct cli_chip *c, const struct order *o,
			 const struct cistern_fault *fault, struct error *err)
{
	const struct power_cut cut = { .after_writes = fault->count,
				       .seed = o->seed.value,
				       .tear = fault->tear };

	if (!c->control)
		return fail(
			err, -ESRCH,
			"no cisternd serves it, and --%s is for a served drive; start one, or use --cut-after",
			kind_names[fault->kind]);
	if (!c->remote)
		return fail(
			err, -ENOTTY,
			"its daemon cannot reach the power of a chip with backing=; use --cut-after");
	return control_cut(c->control, &cut, err);
}

static int inject(struct cli_chip *c, const struct order *o,
		  struct cistern_fault *fault, struct error *err)
{
	int ret = 0;

	if (is_host_cut(fault))
		return cut_in_daemon(c, o, fault, err);
	/* This comes first because it may have to open the image itself. */
	if (o->sector.given)
		ret = aim_at_sector(c, o->sector.value, fault, err);
	ret = ret ?: cli_chip_attach(c, err);
	if (!ret && o->block.given)
		ret = aim_at_block(c, o, fault, err);
	if (ret)
		return ret;
	/* A unit's columns count on through the pages of its wordline. */
	fault->page += fault->bit / (8 * c->chip->part.page_bytes);
	fault->bit %= 8 * c->chip->part.page_bytes;
	if (fault->kind == CISTERN_FAULT_FLIP && fault->count > fault->bits)
		return fail(
			err, -ERANGE,
			"there are only %u bits to flip there; give no more",
			fault->bits);
	ret = chip_media_fault(c->chip, fault, err);
	return ret == -EROFS && c->remote ? control_refused(ret, err) : ret;
}

static int print_json(const char *path, const struct cistern_fault *f, u32 page)
{
	json_t *root = json_pack("{so ss}", "target", text_json(path), "fault",
				 kind_names[f->kind]);

	if (has_place(f))
		put_count(root, "block", f->block);
	if (f->kind == CISTERN_FAULT_FLIP) {
		put_count(root, "page", page);
		put_count(root, "flipped_bits", f->count);
	} else if (f->kind == CISTERN_FAULT_CUT) {
		put_count(root, "operations", f->count);
		json_object_set_new(root, "writes_only",
				    json_boolean(f->flags));
	} else if (f->kind == FAULT_CUT_AT_WRITE) {
		put_count(root, "write_requests", f->count);
	}
	if (is_cut(f))
		put_string(root, "tear", tear_names[f->tear]);
	return cli_print_json(root);
}

static int print_text(const char *path, const struct cistern_fault *f, u32 page)
{
	u64 count = f->count;

	printf("%s: ", path);
	if (f->kind == CISTERN_FAULT_CUT && count)
		printf("the power will be cut during %s %" PRIu64 " from now\n",
		       f->flags ? "program or erase" : "operation", count);
	else if (f->kind == CISTERN_FAULT_CUT)
		puts("no power cut is armed");
	else if (f->kind == FAULT_CUT_AT_WRITE)
		printf("the power will be cut during write request %" PRIu64
		       " from now\n",
		       count);
	else if (f->kind == FAULT_CUT_NOW)
		puts("the power is cut; serve the drive again to restore it");
	else if (f->kind == CISTERN_FAULT_POWER_ON)
		puts("the power is on");
	else if (f->kind == CISTERN_FAULT_FLIP)
		printf("flipped %" PRIu64 " bit%s in page %u of block %u\n",
		       count, count == 1 ? "" : "s", page, f->block);
	else
		printf("block %u %s\n", f->block,
		       f->kind == CISTERN_FAULT_HEAL ? "works again"
		       : f->kind == CISTERN_FAULT_FAIL_ERASE
			       ? "fails every erase"
			       : "fails every program");
	return EXIT_DONE;
}

/* clang-format off */
#define KIND_FLAG(o, kind, help) \
	{ kind_names[kind], NULL, cli_flag, &(o)->kinds[kind].given, help }
#define KIND_COUNT(o, kind, value, help) \
	{ kind_names[kind], value, cli_number, &(o)->kinds[kind], help }
/* clang-format on */

static int run(int argc, char **argv)
{
	struct order o = { 0 };
	bool json = false;
	const struct cli_option options[] = {
		KIND_FLAG(&o, FAULT_CUT_NOW,
			  "cut the power of a served drive now"),
		KIND_COUNT(
			&o, FAULT_CUT_AT_WRITE, "N",
			"cut it during the host's Nth write, discard or flush from now"),
		{ "seed", "N", cli_number, &o.seed,
		  "with those two, chooses what survives of the daemon's cache (default 0)" },
		KIND_COUNT(
			&o, CISTERN_FAULT_CUT, "N",
			"cut the power during the Nth flash operation from now; 0 disarms"),
		{ "tear",
		  "random|before|after|torn|paired|unstable|hidden|weak",
		  parse_tear, &o.tear, "what the cut leaves (default random)" },
		{ "writes-only", NULL, cli_flag, &o.writes_only,
		  "count only programs and erases" },
		KIND_FLAG(&o, CISTERN_FAULT_POWER_ON,
			  "restore the power after a cut"),
		KIND_FLAG(&o, CISTERN_FAULT_FAIL_PROGRAM,
			  "fail every program of a block"),
		KIND_FLAG(&o, CISTERN_FAULT_FAIL_ERASE,
			  "fail every erase of a block"),
		KIND_FLAG(&o, CISTERN_FAULT_HEAL, "undo those two"),
		KIND_COUNT(
			&o, CISTERN_FAULT_FLIP, "BITS",
			"flip bits, chosen by the seed, until their block is erased"),
		{ "block", "N", cli_number, &o.block, "aim at this block" },
		{ "page", "N", cli_number, &o.page,
		  "and at the data of this page of it; by default the first" },
		{ "sector", "N", cli_number, &o.sector,
		  "aim at wherever this 512-byte sector of the drive now lies" },
		CLI_JSON_OPTION(&json),
		{ 0 },
	};
	const char *path = cli_parse(argc, argv, options);
	struct cistern_fault fault = { 0 };
	int status = understand(&o, &fault);
	struct cli_chip c;
	struct error err;

	if (status)
		return status;
	if (cli_chip_find(path, &c, &err) || inject(&c, &o, &fault, &err))
		status = cli_fail(path, &err);
	else
		status = (json ? print_json : print_text)(
			path, &fault,
			c.chip ? fault.wordline * c.chip->part.bits + fault.page
			       : 0);
	cli_chip_close(&c);
	return status;
}

const struct command fault_command = {
	.name = "fault",
	.summary = "cut the power, fail a block or flip bits",
	.operand = "TARGET",
	.details =
		"TARGET is an image file or the /dev/mtdN of cistern_nand, served or not. Give\n"
		"one fault at a time. Opening a drive turns the power back on. Bits flipped under\n"
		"a sector are spread over its 4 KiB unit: a few are corrected, and 1000 lose it.\n",
	.examples = "cistern fault drive.img --cut-now\n"
		    "cistern fault drive.img --cut-after 500 --tear paired\n"
		    "cistern fault drive.img --fail-program --block 17\n"
		    "cistern fault drive.img --flip 1000 --sector 2048\n",
	.run = run,
};
