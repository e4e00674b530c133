// SPDX-License-Identifier: GPL-2.0
/* cistern mount: serves a drive, attaches it and mounts its filesystem. */
#include <stdio.h>

#include "cistern/cli_attach.h"
#include "crash/keeper.h"
#include "crash/process.h"

static int print_json(const struct keeper_request *request,
		      const struct attachment *attachment)
{
	json_t *root = json_object();

	put_string(root, "target", request->target);
	put_string(root, "device", attachment->device);
	put_string(root, "via", attach_way_names[attachment->way]);
	json_object_set_new(root, "directory",
			    request->directory ? text_json(request->directory)
					       : json_null());
	return cli_print_json(root);
}

static int run(int argc, char **argv)
{
	struct keeper_request request = { 0 };
	bool json = false;
	const struct cli_option options[] = {
		{ "mkfs", FILESYSTEM_NAMES, filesystem_parse_name,
		  &request.mkfs,
		  "first make this filesystem; the drive must be empty" },
		{ "snapshot", NULL, cli_flag, &request.snapshot,
		  "work on a copy of the image, which is thrown away" },
		{ "cache", "SIZE", cli_cache, &request.cache_bytes,
		  "give the drive a volatile cache (default: none)" },
		CLI_ATTACH_OPTIONS(&request),
		CLI_JSON_OPTION(&json),
		{ 0 },
	};
	const char *operands[2] = { 0 };
	struct attachment attachment;
	struct error err;

	cli_parse_operands(argc, argv, options, operands, ARRAY_SIZE(operands));
	request.target = operands[0];
	request.directory = operands[1];
	if (request.mount_options && !request.directory)
		return cli_usage(
			"--mount-options: there is no DIRECTORY to mount on");
	if (attach_permitted(&err) || process_init(&err) ||
	    keeper_start(&request, &attachment, &err))
		return cli_fail(request.target, &err);
	if (json)
		return print_json(&request, &attachment);
	puts(attachment.device);
	return EXIT_DONE;
}

const struct command mount_command = {
	.name = "mount",
	.summary = "make a block device of a drive, and mount it",
	.operand = "TARGET [DIRECTORY]",
	.details =
		"It starts cisternd in the background and prints the device. With no DIRECTORY\n"
		"nothing is mounted. 'cistern unmount' undoes it all. It needs root.\n",
	.examples =
		"cistern mount drive.img /mnt --mkfs ext4\n"
		"cistern mount cistern-failures/round-3/drive.img /mnt --snapshot\n",
	.run = run,
};
