// SPDX-License-Identifier: GPL-2.0
/*
 * cistern age: fast-forwards wear and retention. The FTL hears of the cycles
 * before the chip gets them and the time, so that it can move its data to safer
 * codings, and so that whatever it then writes ages too.
 */
#include <inttypes.h>
#include <stdio.h>

#include "cistern/cli.h"
#include "cistern/cli_chip.h"
#include "drive/fast_forward.h"
#include "drive/target_drive.h"
#include "util/temperature.h"
#include "util/units.h"

struct ageing {
	u32 cycles;
	u64 seconds; /* at @celsius */
	double celsius;
	struct cli_number block;
};

static int parse_time(const char *text, void *seconds, struct error *err)
{
	return parse_duration(text, seconds, err);
}

static int parse_temperature(const char *text, void *celsius, struct error *err)
{
	return parse_celsius(text, celsius, err);
}

/* By how much the chip's clock moves. */
static u64 clock_seconds(const struct ageing *a)
{
	return room_seconds(a->seconds, a->celsius);
}

static void warn_if_crowded(const char *path, const struct ftl_stats *stats)
{
	if (stats->live_bytes > stats->room_bytes)
		fprintf(stderr,
			"cistern: warning: %s: the drive has %s of data, and cells this worn hold only %s safely; some may be lost\n",
			path, format_size(stats->live_bytes).text,
			format_size(stats->room_bytes).text);
}

/* A real controller would have counted them. A daemon tells its own drive. */
static int tell_drive(const struct target *target, u32 cycles,
		      struct error *err)
{
	struct ftl_stats stats;
	struct drive drive;
	struct error cause;
	int ret = drive_open(target, &(struct ftl_options){ 0 }, &drive,
			     &cause);

	/* No drive, or the module's chip is in the hands of UBI or the like. */
	if (ret == -ENOMEDIUM || ret == -EBUSY)
		return 0;
	if (!ret) {
		/* Closing reports any failure. */
		drive_prepare_for_cycles(drive.ftl, cycles);
		ftl_stats(drive.ftl, &stats);
		warn_if_crowded(target->path, &stats);
		ret = drive_close(&drive, &cause);
	}
	return ret ? fail(err, ret,
			  "the chip is not aged, because its drive could not be told: %s",
			  cause.text)
		   : 0;
}

/* The drive is told first, so the chip must not refuse afterwards. */
static int check_cycles(const struct cli_chip *c, u32 cycles, struct error *err)
{
	struct cistern_block_wear wear;

	if (cycles && !chip_media_wear(c->chip, 0, 1, &wear) &&
	    (u64)wear.erases + cycles > CHIP_MAX_AGE_CYCLES)
		return fail(
			err, -ERANGE,
			"a chip ages by at most %u cycles in all; ask for less",
			CHIP_MAX_AGE_CYCLES);
	return 0;
}

/* Refuses whatever would stop the ageing half way. */
static int check_ageing(const struct cli_chip *c, const struct ageing *a,
			struct error *err)
{
	struct cistern_info info;
	u64 left_s;

	if (a->block.given)
		return cli_chip_check_block(c, a->block.value, err);
	if (a->cycles && c->control && !c->remote)
		return fail(
			err, -EBUSY,
			"its daemon cannot learn of cycles added over backing=; stop the daemon first");
	if (chip_media_info(c->chip, &info))
		return 0;
	left_s = CHIP_MAX_CLOCK_S - info.clock_s;
	if (clock_seconds(a) > left_s)
		return fail(
			err, -ERANGE,
			"the chip's clock has only %s left to run at %g C; give less time",
			format_duration((u64)((double)left_s /
					      arrhenius_factor(a->celsius)))
				.text,
			a->celsius);
	return check_cycles(c, a->cycles, err);
}

static int age(struct cli_chip *c, const struct ageing *a, struct error *err)
{
	u32 block = a->block.given ? a->block.value : CISTERN_WHOLE_CHIP;
	int ret = cli_chip_attach(c, err) ?: check_ageing(c, a, err);
	struct control_status status;

	if (!ret && a->cycles && !c->control && !a->block.given) {
		cli_chip_detach(c);
		ret = tell_drive(&c->target, a->cycles, err)
			      ?: cli_chip_attach(c, err);
	}
	if (!ret)
		ret = chip_media_age(c->chip, block, a->cycles,
				     clock_seconds(a), err);
	if (!ret && a->cycles && c->remote &&
	    !control_status(c->control, &status, NULL))
		warn_if_crowded(c->target.path, &status.stats);
	return ret;
}

static int report(const char *path, const struct ageing *a, bool json)
{
	if (json)
		return cli_print_json(json_pack(
			"{so sI sI sf sI so}", "target", text_json(path),
			"cycles", (json_int_t)a->cycles, "seconds",
			(json_int_t)a->seconds, "temperature_celsius",
			a->celsius, "equivalent_seconds",
			(json_int_t)clock_seconds(a), "block",
			a->block.given ? json_integer(a->block.value)
				       : json_null()));
	if (a->block.given)
		printf("%s: added %u cycles to block %" PRIu64 "\n", path,
		       a->cycles, a->block.value);
	else if (a->cycles)
		printf("%s: added %u cycles to every block\n", path, a->cycles);
	if (a->celsius != ROOM_CELSIUS)
		printf("%s: %s went by at %g C, which is like %s at %d C\n",
		       path, format_duration(a->seconds).text, a->celsius,
		       format_duration(clock_seconds(a)).text, ROOM_CELSIUS);
	else if (a->seconds)
		printf("%s: %s went by\n", path,
		       format_duration(a->seconds).text);
	return EXIT_DONE;
}

static int run(int argc, char **argv)
{
	struct ageing a = { .celsius = ROOM_CELSIUS };
	bool json = false;
	const struct cli_option options[] = {
		{ "cycles", "N", cli_u32, &a.cycles,
		  "add this many program and erase cycles" },
		{ "time", "TIME", parse_time, &a.seconds,
		  "let time go by, such as 12h, 30d, 6mo or 1y" },
		{ "temperature", "CELSIUS", parse_temperature, &a.celsius,
		  "spend that time at this temperature (default 25)" },
		{ "block", "N", cli_number, &a.block,
		  "add the cycles to this block alone, unknown to the drive" },
		CLI_JSON_OPTION(&json),
		{ 0 },
	};
	const char *path = cli_parse(argc, argv, options);
	struct cli_chip c;
	struct error err;
	int ret;

	if (a.celsius != ROOM_CELSIUS && !a.seconds)
		return cli_usage(
			"--temperature: heat acts only over time; give --time too");
	if (!a.cycles && !a.seconds)
		return cli_usage(
			"age: nothing to add; give --cycles, --time or both");
	if (a.block.given && a.seconds)
		return cli_usage(
			"--block: time passes for the whole chip; give --time in a run of its own");
	ret = cli_chip_find(path, &c, &err) ?: age(&c, &a, &err);
	cli_chip_close(&c);
	return ret ? cli_fail(path, &err) : report(path, &a, json);
}

const struct command age_command = {
	.name = "age",
	.summary = "fast-forward a chip's wear or retention",
	.operand = "TARGET",
	.details =
		"TARGET is an image file or the /dev/mtdN of cistern_nand. A drive on it counts\n"
		"the cycles as its own erases. A served drive lives through the time, patrolling\n"
		"and refreshing; any other spends it unpowered. Ageing cannot be undone.\n",
	.examples = "cistern age drive.img --cycles 9000\n"
		    "cistern age drive.img --time 1y\n"
		    "cistern age drive.img --time 3mo --temperature 40\n"
		    "cistern age /dev/mtd0 --cycles 50000 --block 12\n",
	.run = run,
};
