// SPDX-License-Identifier: GPL-2.0
/*
 * The ioctls of <cistern/nand.h>.
 *
 * Whoever opens with O_EXCL owns the chip: the MTD cannot be opened meanwhile,
 * and other files can only watch the chip, age it and inject faults.
 *
 * A user's buffer may be mapped from a file on the very drive that this chip
 * holds, so it is never touched under the device's lock. Everything passes
 * through a buffer of the file's own, and the chip sees no user's pointer.
 */
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "chardev.h"
#include "face.h"

struct cistern_chardev {
	struct miscdevice misc;
	struct cistern_device *dev;
	char name[24];
};

struct client {
	struct cistern_device *dev;
	bool owner, writer;

	struct mutex lock; /* for the rest */
	union {
		struct cistern_batch batch;
		struct cistern_info info;
		struct cistern_age age;
		struct cistern_fault fault;
		struct cistern_wear wear;
		struct cistern_piece piece;
	} arg;
	u8 data[PART_MAX_BITS * PART_MAX_PAGE_BYTES];
	u8 spare[PART_MAX_BITS * PART_MAX_SPARE_BYTES];
};

enum needs {
	WRITER = 1 << 0,
	NO_OTHER_OWNER = 1 << 1,
	OWNER = 1 << 2,
};

/* Points @span at @buf, where its planes lie end to end. */
static void bounce_span(struct cistern_span *span, u8 *buf)
{
	if (span->buf)
		span->buf = (uintptr_t)buf;
	span->stride = min_t(u32, span->stride, span->bytes);
}

static int copy_span(const struct cistern_span *user, u8 *buf, u32 planes,
		     bool to_user)
{
	for (u32 p = 0; p < planes; p++, buf += user->bytes) {
		u64 address = user->buf + (u64)p * user->stride;
		void __user *plane = (void __user *)(uintptr_t)address;

		if (address != (uintptr_t)address)
			return -EFAULT;
		if (to_user ? copy_to_user(plane, buf, user->bytes)
			    : copy_from_user(buf, plane, user->bytes))
			return -EFAULT;
	}
	return 0;
}

static int copy_spans(struct client *client, const struct cistern_op *user,
		      u32 planes, bool to_user)
{
	return copy_span(&user->data, client->data, planes, to_user)
		       ?: copy_span(&user->spare, client->spare, planes,
				    to_user);
}

static bool may_run(const struct client *client, const struct cistern_op *op)
{
	if (client->writer && !READ_ONCE(client->dev->write_protect))
		return true;
	return op->opcode != CISTERN_OP_PROGRAM &&
	       op->opcode != CISTERN_OP_ERASE &&
	       op->opcode != CISTERN_OP_MARK_BAD;
}

/* Returns 0 with the results in @op, whatever its status, or -EFAULT. */
static int run_op(struct client *client, struct cistern_op *op)
{
	const struct cistern_op user = *op;
	struct cistern_device *dev = client->dev;
	u32 planes;

	mutex_lock(&dev->lock);
	planes = chip_op_planes(dev->chip, op);
	mutex_unlock(&dev->lock);

	chip_clear_results(op);
	if (!may_run(client, op))
		op->status = -EROFS;
	if (planes && (op->data.bytes > PART_MAX_PAGE_BYTES ||
		       op->spare.bytes > PART_MAX_SPARE_BYTES))
		op->status = -EINVAL;
	if (op->status)
		return 0;

	bounce_span(&op->data, client->data);
	bounce_span(&op->spare, client->spare);
	if (op->opcode == CISTERN_OP_PROGRAM &&
	    copy_spans(client, &user, planes, false))
		return -EFAULT;
	if (!cistern_execute(dev, op) && op->opcode == CISTERN_OP_READ)
		return copy_spans(client, &user, planes, true);
	return 0;
}

/* Only the results go back: the spans now hold the kernel's addresses. */
static int put_results(struct cistern_op __user *to,
		       const struct cistern_op *op)
{
	const size_t first = offsetof(struct cistern_op, done_ns);

	if (copy_to_user((u8 __user *)to + first, (const u8 *)op + first,
			 sizeof(*op) - first))
		return -EFAULT;
	return 0;
}

static int run_batch(struct client *client, struct cistern_batch *batch)
{
	struct cistern_op __user *ops = u64_to_user_ptr(batch->ops);

	batch->done = 0;
	if (batch->count > CISTERN_MAX_BATCH)
		return -EINVAL;
	while (batch->done < batch->count) {
		struct cistern_op op;

		if (copy_from_user(&op, ops + batch->done, sizeof(op)) ||
		    run_op(client, &op) || put_results(ops + batch->done, &op))
			return -EFAULT;
		batch->done++;
		if (op.status < 0)
			break;
		cond_resched();
	}
	return 0;
}

/* A batch that fails still says how far it got. */
static int run_ioctl(struct client *client, unsigned int cmd, void __user *user)
{
	void *arg = &client->arg;
	int ret;

	if (!(_IOC_DIR(cmd) & _IOC_WRITE))
		memset(arg, 0, _IOC_SIZE(cmd));
	else if (copy_from_user(arg, user, _IOC_SIZE(cmd)))
		return -EFAULT;

	if (cmd == CISTERN_IOC_BATCH) {
		ret = run_batch(client, arg);
	} else {
		ret = cistern_control(client->dev, cmd, arg);
		if (ret)
			return ret;
	}
	if (_IOC_DIR(cmd) & _IOC_READ &&
	    copy_to_user(user, arg, _IOC_SIZE(cmd)))
		return -EFAULT;
	return ret;
}

static int needs_of(unsigned int cmd)
{
	switch (cmd) {
	case CISTERN_IOC_INFO:
	case CISTERN_IOC_WEAR:
		return 0;
	case CISTERN_IOC_AGE:
	case CISTERN_IOC_FAULT:
		return WRITER;
	case CISTERN_IOC_BATCH:
	case CISTERN_IOC_SAVE:
		return NO_OTHER_OWNER;
	case CISTERN_IOC_LOAD:
		return WRITER | OWNER;
	}
	return -ENOTTY;
}

static long chardev_ioctl(struct file *file, unsigned int cmd,
			  unsigned long arg)
{
	struct client *client = file->private_data;
	int needs = needs_of(cmd);
	bool as_user;
	int ret;

	if (needs < 0)
		return needs;
	if (needs & WRITER && !client->writer)
		return -EROFS;
	if (needs & OWNER && !client->owner)
		return -EPERM;
	as_user = needs & NO_OTHER_OWNER && !client->owner;
	if (as_user && cistern_use(client->dev))
		return -EBUSY;

	ret = mutex_lock_killable(&client->lock);
	if (!ret) {
		ret = run_ioctl(client, cmd, (void __user *)arg);
		mutex_unlock(&client->lock);
	}
	if (as_user)
		cistern_unuse(client->dev);
	return ret;
}

/* To a new owner the chip is as an image is: powered and idle. */
static int take_ownership(struct cistern_device *dev)
{
	int ret = cistern_own(dev);

	if (ret)
		return ret;
	ret = cistern_restart(dev);
	if (ret)
		cistern_disown(dev);
	return ret;
}

static int chardev_open(struct inode *inode, struct file *file)
{
	struct cistern_chardev *chardev =
		container_of(file->private_data, struct cistern_chardev, misc);
	struct client *client = kvzalloc(sizeof(*client), GFP_KERNEL_ACCOUNT);
	int ret;

	if (!client)
		return -ENOMEM;
	client->dev = chardev->dev;
	client->owner = file->f_flags & O_EXCL;
	client->writer = file->f_mode & FMODE_WRITE;
	ret = client->owner ? take_ownership(client->dev) : 0;
	if (ret) {
		kvfree(client);
		return ret;
	}
	mutex_init(&client->lock);
	file->private_data = client;
	return nonseekable_open(inode, file);
}

static int chardev_release(struct inode *inode, struct file *file)
{
	struct client *client = file->private_data;

	if (client->owner) {
		cistern_face_update_bad_blocks(client->dev);
		cistern_disown(client->dev);
	}
	mutex_destroy(&client->lock);
	kvfree(client);
	return 0;
}

static const struct file_operations chardev_fops = {
	.owner = THIS_MODULE,
	.open = chardev_open,
	.release = chardev_release,
	.unlocked_ioctl = chardev_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

struct cistern_chardev *cistern_chardev_add(struct cistern_device *dev,
					    int number)
{
	struct cistern_chardev *chardev = kzalloc(sizeof(*chardev), GFP_KERNEL);
	int ret;

	if (!chardev)
		return ERR_PTR(-ENOMEM);
	snprintf(chardev->name, sizeof(chardev->name), "cistern%d", number);
	chardev->dev = dev;
	chardev->misc.minor = MISC_DYNAMIC_MINOR;
	chardev->misc.name = chardev->name;
	chardev->misc.fops = &chardev_fops;
	ret = misc_register(&chardev->misc);
	if (ret) {
		kfree(chardev);
		return ERR_PTR(ret);
	}
	return chardev;
}

void cistern_chardev_remove(struct cistern_chardev *chardev)
{
	misc_deregister(&chardev->misc);
	kfree(chardev);
}
