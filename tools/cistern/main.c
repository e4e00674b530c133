// SPDX-License-Identifier: GPL-2.0
/* The cistern command: finds the subcommand and runs it. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cistern/cli.h"
#include "serve/version.h"
#include "util/standard_fds.h"

static const struct command *const commands[] = {
#define COMMAND(name) &name##_command,
#include "cistern/commands.h"
	NULL
};

static void print_help(FILE *out)
{
	fputs("Usage: cistern COMMAND [OPTION]...\n"
	      "Make, inspect, age and simulate NAND flash drives. cisternd serves them.\n"
	      "\nCommands:\n",
	      out);
	for (const struct command *const *c = commands; *c; c++)
		fprintf(out, "  %-9s %s\n", (*c)->name, (*c)->summary);
	fputs("\nOptions:\n"
	      "  --help    show this help; after a command, show its own\n"
	      "  --version show the version\n"
	      "\nExamples:\n"
	      "  cistern create drive.img --part mlc --size 1G\n"
	      "  cistern format drive.img\n"
	      "  cisternd drive.img --nbd drive.sock\n"
	      "  cistern stat drive.img\n"
	      "\nExit status: 0 done, 1 failed, 2 wrong usage.\n",
	      out);
}

static int run(int argc, char **argv)
{
	if (!strcmp(argv[0], "--version")) {
		puts("cistern " CISTERN_VERSION);
		return EXIT_DONE;
	}
	if (!strcmp(argv[0], "help") && argc > 1)
		return run(2, (char *[]){ argv[1], "--help", NULL });
	if (!strcmp(argv[0], "--help") || !strcmp(argv[0], "-h") ||
	    !strcmp(argv[0], "help")) {
		print_help(stdout);
		return EXIT_DONE;
	}
	for (const struct command *const *c = commands; *c; c++) {
		if (!strcmp(argv[0], (*c)->name)) {
			cli_command = *c;
			return cli_command->run(argc, argv);
		}
	}
	return cli_usage("%s: no such command", argv[0]);
}

/* Standard output is checked once, here, for every subcommand. */
static void check_output(void)
{
	if (!fflush(stdout) && !ferror(stdout))
		return;
	fputs("cistern: standard output: the report was cut short; check the disk or pipe that it goes to\n",
	      stderr);
	_exit(EXIT_FAILED);
}

int main(int argc, char **argv)
{
	standard_fds_reserve();
	if (argc < 2) {
		print_help(stderr);
		return EXIT_USAGE;
	}
	atexit(check_output);
	return run(argc - 1, argv + 1);
}
