// SPDX-License-Identifier: GPL-2.0
/*
 * cistern_nand: a NAND chip that wears, leaks and tears.
 *
 * The module is one chip, made from its parameters. They are all checked before
 * any device appears, and a refusal is logged with its cause and remedy.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/ctype.h>
#include <linux/module.h>

#include "backing.h"
#include "debugfs.h"
#include "spi_host.h"
#include "sysfs.h"

#define DEFAULT_BYTES (256ULL << 20)

static char part_list[CISTERN_PART_TEXT];
module_param_string(part, part_list, sizeof(part_list), 0);
MODULE_PARM_DESC(
	part,
	"preset, then any overrides, as in tlc,channels=4,errors=0 (mlc; slc-2k with backing=)");

static char *size;
module_param(size, charp, 0444);
MODULE_PARM_DESC(
	size,
	"bytes of data area, with K, M, G or T (256M; 128M as SPI-NAND; all of backing=)");

static unsigned long long seed = 1;
module_param(seed, ullong, 0444);
MODULE_PARM_DESC(seed, "decides bad blocks, bit errors and tears (1)");

static char *backing_name;
module_param_named(backing, backing_name, charp, 0444);
MODULE_PARM_DESC(backing, "MTD that holds the data, such as mtd0 (RAM)");

static char *timing = "off";
module_param(timing, charp, 0);
MODULE_PARM_DESC(timing, "off, or real to make users of the MTD wait (off)");

static struct cistern_backing *backing;
static struct cistern_device *dev;
static struct dentry *debug_dir;

/* The lock of the module's parameters protects these two. */
static int face = -1;
static bool live;

static int set_face(const char *text, const struct kernel_param *param)
{
	int chosen = cistern_face_parse(text);

	if (chosen < 0)
		return chosen;
	if (live)
		return cistern_face_reprobe(dev, chosen);
	face = chosen;
	return 0;
}

static int get_face(char *buf, const struct kernel_param *param)
{
	return live ? sysfs_emit(buf, "%s\n", cistern_face_name(dev->face))
		    : -ENODEV;
}

static const struct kernel_param_ops face_ops = {
	.set = set_face,
	.get = get_face,
};
module_param_cb(face, &face_ops, NULL, 0644);
MODULE_PARM_DESC(
	face,
	"raw, no-spare, lost-spare or spi; write it to probe the chip again (spi for an SPI-NAND preset, else raw)");

/* Unlike memparse(), this notices overflow and takes 010M for ten. */
static int __init parse_size(const char *text, u64 *bytes)
{
	static const char units[] = "kmgt";
	size_t digits = strspn(text, "0123456789");
	const char *suffix = text + digits;
	const char *unit = *suffix ? strchr(units, tolower(*suffix)) : NULL;
	u32 shift = unit ? 10 * (unit - units + 1) : 0;
	char number[24];

	if (digits >= sizeof(number))
		return -ERANGE;
	strscpy(number, text, digits + 1);
	if (unit)
		suffix += strcasecmp(suffix + 1, "iB") ? 1 : 3;
	if (*suffix || kstrtou64(number, 10, bytes) ||
	    *bytes > U64_MAX >> shift)
		return -EINVAL;
	*bytes <<= shift;
	return 0;
}

static int __init choose_part(struct part *part)
{
	struct part_error why;

	if (!part_parse(part, backing_name ? "slc-2k" : "mlc", &why) &&
	    (!*part_list || !part_parse(part, part_list, &why)))
		return 0;
	if (strpbrk(part_list, "/."))
		pr_err("part: the module cannot read a file; use \"cistern load --part FILE\"\n");
	else
		pr_err("part: %s\n", why.text);
	return -EINVAL;
}

static int __init choose_blocks(const struct part *part, u32 *blocks)
{
	u64 bytes = backing ? cistern_backing_bytes(backing) : DEFAULT_BYTES;
	struct part_error why;

	if (face == CISTERN_FACE_SPI)
		bytes = min(bytes, CISTERN_SPI_BYTES);
	if (size && parse_size(size, &bytes)) {
		pr_err("size: \"%s\" is not a size; give a whole number with K, M, G or T, such as 256M\n",
		       size);
		return -EINVAL;
	}
	if (backing && bytes > cistern_backing_bytes(backing)) {
		pr_err("size: the backing MTD holds only %llu KiB; leave size out to use all of it\n",
		       cistern_backing_bytes(backing) >> 10);
		return -EINVAL;
	}
	if (part_blocks(part, bytes, blocks, &why)) {
		pr_err("size: %s\n", why.text);
		return -EINVAL;
	}
	return face == CISTERN_FACE_SPI ? cistern_spi_check(part, *blocks) : 0;
}

static int __init create_chip(void)
{
	int paced = cistern_parse_timing(timing);
	struct part part = {};
	u32 blocks;
	int ret;

	if (paced < 0) {
		pr_err("timing: \"%s\" is unknown; choose off or real\n",
		       timing);
		return paced;
	}
	ret = choose_part(&part);
	if (ret)
		return ret;
	if (face < 0)
		face = cistern_spi_is_preset(&part) ? CISTERN_FACE_SPI
						    : CISTERN_FACE_RAW;
	if (backing_name) {
		backing = cistern_backing_open(backing_name, &part);
		if (IS_ERR(backing))
			return PTR_ERR(backing);
	}
	ret = choose_blocks(&part, &blocks);
	if (ret)
		goto close_backing;
	dev = cistern_create(&part, blocks, seed, backing);
	ret = PTR_ERR_OR_ZERO(dev);
	if (ret)
		goto close_backing;
	dev->paced = paced;
	return 0;

close_backing:
	cistern_backing_close(backing);
	return ret;
}

static void destroy_chip(void)
{
	cistern_destroy(dev);
	cistern_backing_close(backing);
}

static int __init start(void)
{
	int ret = create_chip();

	if (ret)
		return ret;
	ret = cistern_face_attach(dev, face);
	if (ret) {
		destroy_chip();
		return ret;
	}
	debug_dir = cistern_debugfs_add(dev);
	return 0;
}

/* The parameters' files come before this, and go after cistern_exit(). */
static int __init cistern_init(void)
{
	int ret;

	kernel_param_lock(THIS_MODULE);
	ret = start();
	live = !ret;
	kernel_param_unlock(THIS_MODULE);
	return ret;
}
module_init(cistern_init);

/* Every user holds the module, so none is left by now. */
static void __exit cistern_exit(void)
{
	kernel_param_lock(THIS_MODULE);
	live = false;
	kernel_param_unlock(THIS_MODULE);
	debugfs_remove(debug_dir);
	cistern_face_detach(dev);
	destroy_chip();
}
module_exit(cistern_exit);

MODULE_DESCRIPTION("Emulated NAND flash with wear, bit errors and power cuts");
MODULE_LICENSE("GPL");
