// SPDX-License-Identifier: GPL-2.0
/* cistern unmount: undoes "cistern mount", and waits until that is done. */
#include "cistern/cli.h"
#include "crash/keeper.h"

static int run(int argc, char **argv)
{
	const struct cli_option options[] = { { 0 } };
	const char *path = cli_parse(argc, argv, options);
	struct error err;

	if (attach_permitted(&err) || keeper_stop(path, &err))
		return cli_fail(path, &err);
	return EXIT_DONE;
}

const struct command unmount_command = {
	.name = "unmount",
	.summary = "unmount a drive, remove its device and stop its daemon",
	.operand = "DIRECTORY|TARGET",
	.details =
		"It acts only on what 'cistern mount' made, and refuses while that is in use.\n"
		"The exit status is also 1 if the drive had lost power.\n",
	.examples = "cistern unmount /mnt\n",
	.run = run,
};
