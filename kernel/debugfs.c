// SPDX-License-Identifier: GPL-2.0
/*
 * The file "bus" puts a script on the chip's pins: a write runs onfi_script(),
 * and reads then give the bytes that it read. Each open file has registers of
 * its own, so it cannot upset a command that Linux has under way.
 */
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "debugfs.h"

#define MAX_SCRIPT_BYTES 4096

struct bus {
	struct cistern_device *dev;
	struct onfi *onfi;

	struct mutex lock; /* for the rest; outside the device's */
	loff_t position;
	u32 reply_bytes;
	u8 reply[PART_MAX_PAGE_BYTES + PART_MAX_SPARE_BYTES];
};

static int bus_open(struct inode *inode, struct file *file)
{
	struct bus *bus = kvzalloc(sizeof(*bus), GFP_KERNEL);
	int ret;

	if (!bus)
		return -ENOMEM;
	bus->dev = inode->i_private;
	ret = cistern_use(bus->dev);
	if (ret)
		goto free;
	bus->onfi = cistern_create_onfi(bus->dev);
	ret = PTR_ERR_OR_ZERO(bus->onfi);
	if (ret)
		goto unuse;
	mutex_init(&bus->lock);
	file->private_data = bus;
	return stream_open(inode, file);

unuse:
	cistern_unuse(bus->dev);
free:
	kvfree(bus);
	return ret;
}

static int bus_release(struct inode *inode, struct file *file)
{
	struct bus *bus = file->private_data;

	cistern_unuse(bus->dev);
	mutex_destroy(&bus->lock);
	kvfree(bus->onfi);
	kvfree(bus);
	return 0;
}

static ssize_t bus_write(struct file *file, const char __user *buf,
			 size_t count, loff_t *unused)
{
	struct bus *bus = file->private_data;
	struct cistern_device *dev = bus->dev;
	char *script;
	int ret;

	if (count > MAX_SCRIPT_BYTES)
		return -E2BIG;
	script = memdup_user_nul(buf, count);
	if (IS_ERR(script))
		return PTR_ERR(script);

	mutex_lock(&bus->lock);
	mutex_lock(&dev->lock);
	onfi_write_protect(bus->onfi, READ_ONCE(dev->write_protect));
	ret = onfi_script(bus->onfi, script, bus->reply, sizeof(bus->reply));
	cistern_unlock(dev);
	bus->position = 0;
	bus->reply_bytes = max(ret, 0);
	mutex_unlock(&bus->lock);

	kfree(script);
	return ret < 0 ? ret : count;
}

static ssize_t bus_read(struct file *file, char __user *buf, size_t count,
			loff_t *unused)
{
	struct bus *bus = file->private_data;
	ssize_t ret;

	mutex_lock(&bus->lock);
	ret = simple_read_from_buffer(buf, count, &bus->position, bus->reply,
				      bus->reply_bytes);
	mutex_unlock(&bus->lock);
	return ret;
}

static const struct file_operations bus_fops = {
	.owner = THIS_MODULE,
	.open = bus_open,
	.release = bus_release,
	.write = bus_write,
	.read = bus_read,
};

struct dentry *cistern_debugfs_add(struct cistern_device *dev)
{
	struct dentry *dir = debugfs_create_dir(KBUILD_MODNAME, NULL);

	debugfs_create_file("bus", 0600, dir, dev, &bus_fops);
	return dir;
}
