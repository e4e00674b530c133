// SPDX-License-Identifier: GPL-2.0
/* cistern list: the served drives, and the orphans of killed daemons. */
#include <stdio.h>
#include <stdlib.h>

#include "cistern/cli.h"
#include "serve/inventory.h"
#include "util/units.h"

static const char *const state_names[] = {
	[INVENTORY_SERVED] = "served",
	[INVENTORY_UNREACHABLE] = "unreachable",
	[INVENTORY_ORPHAN] = "orphan",
};

static void put_name(json_t *object, const char *key, const char *name)
{
	json_object_set_new(object, key, *name ? text_json(name) : json_null());
}

static json_t *entry_json(const struct inventory_entry *entry)
{
	bool served = entry->state == INVENTORY_SERVED;
	json_t *object = json_pack("{ss}", "state", state_names[entry->state]);

	put_name(object, "target", entry->target);
	put_name(object, "endpoint", entry->endpoint);
	put_name(object, "buffer", entry->buffer);
	put_estimate(object, "pid", served, entry->pid);
	put_estimate(object, "capacity_bytes", served, entry->capacity_bytes);
	json_object_set_new(object, "read_only",
			    served ? json_boolean(entry->read_only)
				   : json_null());
	return object;
}

/* Other users choose these names, which must not steer the terminal. */
static void print_name(const char *name, int width)
{
	for (const char *c = *name ? name : "-"; *c; c++, width--)
		putchar((u8)*c < ' ' || *c == '\177' ? '?' : *c);
	printf("%*s", max_t(int, width, 0), "");
}

/* An orphan with no device is known by its buffer. */
static const char *place_of(const struct inventory_entry *entry)
{
	return entry->endpoint[0] ? entry->endpoint : entry->buffer;
}

static void print_table(const struct inventory *inventory)
{
	int width = strlen("WHERE");
	bool orphans = false;

	if (!inventory->count) {
		puts("No drive is served here.");
		return;
	}
	for (u32 i = 0; i < inventory->count; i++)
		width = max_t(int, width,
			      strlen(place_of(&inventory->entries[i])));
	printf("%-11s  %7s  %9s  %-*s  TARGET\n", "STATE", "PID", "CAPACITY",
	       width, "WHERE");
	for (u32 i = 0; i < inventory->count; i++) {
		const struct inventory_entry *entry = &inventory->entries[i];

		printf("%-11s  ", state_names[entry->state]);
		if (entry->state == INVENTORY_SERVED)
			printf("%7u  %9s  ", entry->pid,
			       format_size(entry->capacity_bytes).text);
		else
			printf("%7s  %9s  ", "-", "-");
		print_name(place_of(entry), width + 2);
		print_name(entry->target, 0);
		puts(entry->read_only ? " (read-only)" : "");
		orphans |= entry->state == INVENTORY_ORPHAN;
	}
	if (orphans)
		puts("\nServe an orphan's target again to finish its writes, or give them up with\n"
		     "'cistern list --remove WHERE'.");
}

static int show(const struct inventory *inventory, bool json)
{
	json_t *drives;

	if (inventory->devices_hidden)
		fputs("cistern: /dev/ublk-control: cannot be used, so orphaned devices may be missing; run as root\n",
		      stderr);
	if (!json) {
		print_table(inventory);
		return EXIT_DONE;
	}
	drives = json_array();
	for (u32 i = 0; i < inventory->count; i++)
		json_array_append_new(drives,
				      entry_json(&inventory->entries[i]));
	return cli_print_json(json_pack("{so}", "drives", drives));
}

static int remove_named(const struct inventory *inventory, const char *name,
			bool json)
{
	struct error err;

	for (u32 i = 0; *name && i < inventory->count; i++) {
		const struct inventory_entry *entry = &inventory->entries[i];

		if (strcmp(name, entry->endpoint) != 0 &&
		    strcmp(name, entry->buffer) != 0)
			continue;
		if (inventory_remove(entry, &err))
			return cli_fail(name, &err);
		if (json)
			return cli_print_json(json_pack("{so}", "removed",
							entry_json(entry)));
		printf("%s: removed\n", name);
		return EXIT_DONE;
	}
	fail(&err, -ENOENT, "no drive of Cistern's is there; %s",
	     inventory->devices_hidden
		     ? "run as root to see ublk devices"
		     : "give what 'cistern list' shows under WHERE");
	return cli_fail(name, &err);
}

static int run(int argc, char **argv)
{
	const char *orphan = NULL;
	bool json = false;
	const struct cli_option options[] = {
		{ "remove", "WHERE", cli_string, &orphan,
		  "remove this orphan: I/O to its device fails, and its unflushed writes are lost" },
		CLI_JSON_OPTION(&json),
		{ 0 },
	};
	struct inventory inventory;
	struct error err;
	int status;

	cli_parse(argc, argv, options);
	if (inventory_take(&inventory, &err))
		return cli_fail("list", &err);
	status = orphan ? remove_named(&inventory, orphan, json)
			: show(&inventory, json);
	free(inventory.entries);
	return status;
}

const struct command list_command = {
	.name = "list",
	.summary = "list served drives, and remove what a killed daemon left",
	.details =
		"An orphan is the ublk device, or the buffer in /dev/shm, of a daemon that was\n"
		"killed. An unreachable drive has a daemon, but of another user, container or\n"
		"version. Only root sees every device.\n",
	.examples = "cistern list\n"
		    "sudo cistern list --remove /dev/ublkb0\n",
	.run = run,
};
