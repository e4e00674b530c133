// SPDX-License-Identifier: GPL-2.0
/*
 * A daemon shows in three places: its control socket, its stash and its ublk
 * device. Each is seen from another set of namespaces, so each is looked for on
 * its own and the findings are joined. An entry is an orphan only if none of
 * them shows a living daemon.
 */
#include "serve/inventory.h"

#include <glob.h>
#include <stdlib.h>
#include <unistd.h>

#include "serve/ublk_device.h"
#include "serve/ublk_udev.h"

static struct inventory_entry *add_entry(struct inventory *inventory,
					 enum inventory_state state)
{
	struct inventory_entry *entries = reallocarray(
		inventory->entries, inventory->count + 1, sizeof(*entries));

	if (!entries)
		return NULL;
	inventory->entries = entries;
	entries[inventory->count] = (struct inventory_entry){ .state = state };
	return &entries[inventory->count++];
}

static int add_daemon(void *inventory, const struct identity *identity,
		      const struct control_status *status)
{
	struct inventory_entry *entry = add_entry(
		inventory, status ? INVENTORY_SERVED : INVENTORY_UNREACHABLE);

	if (!entry)
		return -ENOMEM;
	entry->identity = *identity;
	if (!status)
		return 0;
	memcpy(entry->target, status->target, sizeof(entry->target));
	memcpy(entry->endpoint, status->endpoint, sizeof(entry->endpoint));
	entry->pid = status->pid;
	entry->capacity_bytes = status->stats.config.capacity_bytes;
	entry->read_only = status->read_only;
	return 0;
}

static int add_stash(struct inventory *inventory, const char *path)
{
	struct inventory_entry *entry = NULL;
	struct stash_summary stash;

	if (stash_describe(path, &stash))
		return 0;
	for (u32 i = 0; i < inventory->count; i++) {
		struct inventory_entry *known = &inventory->entries[i];

		/* A read-only daemon does not use the stash of its target. */
		if (!known->read_only && !known->buffer[0] &&
		    !strcmp(known->identity.name, stash.identity.name))
			entry = known;
	}
	if (!entry)
		entry = add_entry(inventory, stash.in_use
						     ? INVENTORY_UNREACHABLE
						     : INVENTORY_ORPHAN);
	if (!entry)
		return -ENOMEM;
	snprintf(entry->buffer, sizeof(entry->buffer), "%s", path);
	if (!entry->target[0])
		memcpy(entry->target, stash.target, sizeof(stash.target));
	entry->owner = stash.owner;
	return 0;
}

static int add_stashes(struct inventory *inventory)
{
	glob_t found;
	int ret = 0;

	if (glob(STASH_DIRECTORY "/cistern-*", 0, NULL, &found))
		return 0;
	for (size_t i = 0; !ret && i < found.gl_pathc; i++)
		ret = add_stash(inventory, found.gl_pathv[i]);
	globfree(&found);
	return ret;
}

static int add_device(void *arg, const struct ublksrv_ctrl_dev_info *device)
{
	struct inventory *inventory = arg;
	struct inventory_entry *entry = NULL;
	char path[UBLK_PATH_BYTES];

	if (!ublk_device_is_ours(device))
		return 0;
	ublk_device_path(device->dev_id, path);
	for (u32 i = 0; i < inventory->count; i++) {
		struct inventory_entry *known = &inventory->entries[i];

		if (known->owner == device->ublksrv_flags ||
		    !strcmp(known->endpoint, path))
			entry = known;
	}
	if (!entry)
		entry = add_entry(inventory, INVENTORY_ORPHAN);
	if (!entry)
		return -ENOMEM;
	if (entry->state == INVENTORY_ORPHAN &&
	    device->state == UBLK_S_DEV_LIVE)
		entry->state = INVENTORY_UNREACHABLE;
	memcpy(entry->endpoint, path, sizeof(path));
	entry->owner = device->ublksrv_flags;
	entry->has_device = true;
	entry->device_id = device->dev_id;
	return 0;
}

static int add_devices(struct inventory *inventory)
{
	struct ublk_control control;
	int ret;

	if (!ublk_devices_exist())
		return 0;
	if (ublk_control_open(&control, NULL)) {
		inventory->devices_hidden = true;
		return 0;
	}
	ret = ublk_each_device(&control, add_device, inventory);
	ublk_control_close(&control);
	return ret;
}

int inventory_take(struct inventory *inventory, struct error *err)
{
	*inventory = (struct inventory){ 0 };
	if (control_each_daemon(add_daemon, inventory) ||
	    add_stashes(inventory) || add_devices(inventory)) {
		free(inventory->entries);
		return fail(err, -ENOMEM, "out of memory; free some");
	}
	return 0;
}

static int remove_device(u32 id, struct error *err)
{
	struct ublk_control control;
	int ret = ublk_control_open(&control, err);

	if (ret)
		return ret;
	ublk_udev_forget(id);
	ret = ublk_delete(&control, id);
	ublk_control_close(&control);
	if (ret && ret != -ENODEV)
		return fail(
			err, ret,
			"the kernel refused to remove it (%s); run as root and see dmesg",
			strerror(-ret));
	return 0;
}

int inventory_remove(const struct inventory_entry *entry, struct error *err)
{
	int ret = entry->state == INVENTORY_ORPHAN ? 0 : -EBUSY;

	/* The buffer first: without it, no new daemon takes the device over. */
	if (!ret && entry->buffer[0])
		ret = stash_remove_orphan(entry->buffer);
	if (ret == -EBUSY)
		return fail(
			err, ret,
			"it is no orphan, as its daemon is running; stop that instead");
	if (ret && ret != -ENOENT)
		return fail(
			err, ret,
			"cannot remove %s (%s); run as its owner or as root",
			entry->buffer, strerror(-ret));
	return entry->has_device ? remove_device(entry->device_id, err) : 0;
}
