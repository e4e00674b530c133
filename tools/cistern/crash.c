// SPDX-License-Identifier: GPL-2.0
/* cistern crash: finds what a program loses in a power cut. */
#include <stdlib.h>
#include <unistd.h>

#include "cistern/cli_attach.h"
#include "crash/campaign.h"
#include "crash/evidence.h"

#define DEFAULT_CUTS 20

static int parse_cut_at(const char *text, void *dest, struct error *err)
{
	u64 *cut_at = dest;

	if (!strcmp(text, "end"))
		*cut_at = SANDBOX_CUT_AT_END;
	else if (cli_u64(text, cut_at, NULL) || !*cut_at)
		return fail(err, -EINVAL,
			    "'%s' is no write; give its number, from 1, or end",
			    text);
	return 0;
}

/* The commands run elsewhere, and reach the user's own files through this. */
static void export_directory(void)
{
	char *here = getcwd(NULL, 0);

	if (here)
		setenv("OLDPWD", here, 1);
	free(here);
}

static int test_and_report(struct campaign *c)
{
	struct error err;
	int ret;

	if (attach_permitted(&err) || process_init(&err))
		return cli_fail("crash", &err);
	if (evidence_check(c->keep, &err))
		return cli_fail(c->keep, &err);
	export_directory();
	ret = campaign_run(c, &err);
	if (ret && ret != -EINTR)
		return cli_fail("crash", &err);
	if (!c->quiet)
		campaign_print_summary(c);
	else if (cli_print_json(campaign_json(c)))
		return EXIT_FAILED;
	return ret || c->failures ? EXIT_FAILED : EXIT_DONE;
}

static int run(int argc, char **argv)
{
	struct campaign c = {
		.test = { .fs = "ext4",
			  .part = "mlc",
			  .raw_bytes = 512 << 20,
			  .cache_bytes = 16 << 20,
			  .seed = 1,
			  .run_time_s = 5,
			  .timeout_s = 60 },
		.keep = "cistern-failures",
	};
	struct crash_test *test = &c.test;
	const struct cli_option options[] = {
		{ "run", "COMMAND", cli_string, &test->run,
		  "the program under test; have it print what it takes to be safe" },
		{ "setup", "COMMAND", cli_string, &test->setup,
		  "run once, to make the files that every round starts from" },
		{ "check", "COMMAND", cli_string, &test->check,
		  "run after each cut, with what --run had printed as its input; any status but 0 fails the round" },
		{ "fs", FILESYSTEM_NAMES, filesystem_parse_name, &test->fs,
		  "the filesystem (default ext4)" },
		CLI_ATTACH_OPTIONS(test),
		{ "cuts", "N", cli_positive, &c.rounds,
		  "how many rounds (default 20)" },
		{ "seed", "N", cli_u64, &test->seed,
		  "chooses the chip, the cuts and what the cache loses (default 1)" },
		{ "cache", "SIZE", cli_cache, &test->cache_bytes,
		  "the drive's volatile cache; with 0 each write is durable at once (default 16M)" },
		{ "part", "NAME|FILE", cli_string, &test->part,
		  "a preset from 'cistern parts', or an INI file (default mlc)" },
		{ "size", "RAW", cli_size, &test->raw_bytes,
		  "the chip's raw data bytes (default 512M)" },
		{ "cycles", "N", cli_u32, &test->cycles,
		  "wear the chip by so many cycles first" },
		{ "keep", "DIRECTORY", cli_string, &c.keep,
		  "where failed rounds are kept (default cistern-failures)" },
		{ "run-time", "SECONDS", cli_positive, &test->run_time_s,
		  "cut a --run that has not ended after this long (default 5)" },
		{ "timeout", "SECONDS", cli_positive, &test->timeout_s,
		  "fail a --setup or --check that takes longer (default 60)" },
		{ "round", "N", cli_positive, &c.first_round,
		  "start at this round, and play only it unless --cuts is given" },
		{ "cut-at", "N", parse_cut_at, &c.cut_at,
		  "cut at this write request, or with 'end' as --run ends" },
		CLI_JSON_OPTION(&c.quiet),
		{ 0 },
	};

	cli_parse(argc, argv, options);
	if (!test->run)
		return cli_usage("--run is missing; give the command to test");
	if (!test->raw_bytes)
		return cli_usage("--size: is zero; give one such as 512M");
	c.rounds = c.rounds ?: c.first_round ? 1 : DEFAULT_CUTS;
	c.first_round = c.first_round ?: 1;
	if (c.rounds - 1 > UINT32_MAX - c.first_round)
		return cli_usage("--round: the last round would pass %u",
				 UINT32_MAX);
	return test_and_report(&c);
}

const struct command crash_command = {
	.name = "crash",
	.summary = "find what a program loses in a power cut",
	.details =
		"Each round runs --run on the same new filesystem, cuts the power within its\n"
		"writes, kills it, mounts again, and runs --check and the filesystem's checker.\n"
		"The commands run with sh, as root, in the mounted filesystem; $OLDPWD is the\n"
		"directory that you are in. The exit status is 1 if any round failed.\n",
	.examples =
		"cistern crash --run 'echo hi >f && sync f . && echo saved' --check '! grep saved || grep hi f'\n"
		"cistern crash --fs xfs --cuts 200 --run '$OLDPWD/load' --check '$OLDPWD/verify'\n",
	.run = run,
};
