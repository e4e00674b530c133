// SPDX-License-Identifier: GPL-2.0
/* What the chip is, what it has done and how worn it is, a value to a file. */
#include <linux/slab.h>
#include <linux/version.h>

#include "backing.h"
#include "sysfs.h"

#define HISTOGRAM_BINS 16

/* Linux 6.16 made binary attributes constant. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 16, 0)
#define BIN_CONST const
#else
#define BIN_CONST
#endif

static ssize_t part_name_show(struct device *device,
			      struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n",
			  cistern_of_device(device)->config.part.name);
}
static DEVICE_ATTR_RO(part_name);

static ssize_t part_show(struct device *device, struct device_attribute *attr,
			 char *buf)
{
	size_t length;

	part_format(&cistern_of_device(device)->config.part, buf,
		    CISTERN_PART_TEXT);
	length = strlen(buf);
	return length + sysfs_emit_at(buf, length, "\n");
}
static DEVICE_ATTR_RO(part);

static ssize_t blocks_show(struct device *device, struct device_attribute *attr,
			   char *buf)
{
	return sysfs_emit(buf, "%u\n",
			  cistern_of_device(device)->config.blocks);
}
static DEVICE_ATTR_RO(blocks);

static ssize_t rated_cycles_show(struct device *device,
				 struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n",
			  cistern_of_device(device)->config.part.rated_cycles);
}
static DEVICE_ATTR_RO(rated_cycles);

static ssize_t backing_show(struct device *device,
			    struct device_attribute *attr, char *buf)
{
	struct cistern_backing *backing = cistern_of_device(device)->backing;

	if (!backing)
		return sysfs_emit(buf, "none\n");
	return sysfs_emit(buf, "mtd%d\n", cistern_backing_mtd_number(backing));
}
static DEVICE_ATTR_RO(backing);

static ssize_t face_show(struct device *device, struct device_attribute *attr,
			 char *buf)
{
	return sysfs_emit(buf, "%s\n",
			  cistern_face_name(cistern_of_device(device)->face));
}
static DEVICE_ATTR_RO(face);

static ssize_t memory_bytes_show(struct device *device,
				 struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%llu\n",
			  cistern_memory_bytes(cistern_of_device(device)));
}
static DEVICE_ATTR_RO(memory_bytes);

ssize_t cistern_show_info(struct device *device, size_t offset, char *buf)
{
	struct cistern_info *info = kzalloc(sizeof(*info), GFP_KERNEL);
	ssize_t ret;

	if (!info)
		return -ENOMEM;
	ret = cistern_control(cistern_of_device(device), CISTERN_IOC_INFO,
			      info);
	if (!ret)
		ret = sysfs_emit(buf, "%llu\n", *(u64 *)((u8 *)info + offset));
	kfree(info);
	return ret;
}

struct info_attribute {
	struct device_attribute attr;
	size_t offset;
};

static ssize_t info_show(struct device *device, struct device_attribute *attr,
			 char *buf)
{
	return cistern_show_info(
		device, container_of(attr, struct info_attribute, attr)->offset,
		buf);
}

#define INFO_ATTR(name, field)                                            \
	(&(struct info_attribute){ __ATTR(name, 0444, info_show, NULL),   \
				   offsetof(struct cistern_info, field) } \
		  .attr.attr)
#define COUNTER_ATTR(name) INFO_ATTR(name, counters.name)

static u64 hundredths(u64 sum, u64 count)
{
	return count ? mul_u64_u64_div_u64(sum, 100, count) : 0;
}

static ssize_t emit_hundredths(char *buf, u64 value)
{
	u32 fraction;
	u64 whole = div_u64_rem(value, 100, &fraction);

	return sysfs_emit(buf, "%llu.%02u\n", whole, fraction);
}

/* Defines a file that prints @emit, an expression of @sum, @dev and @buf. */
#define SUMMARY_ATTR(name, emit)                                             \
	static ssize_t name##_show(struct device *device,                    \
				   struct device_attribute *attr, char *buf) \
	{                                                                    \
		struct cistern_device *dev = cistern_of_device(device);      \
		struct cistern_summary sum;                                  \
                                                                             \
		return cistern_summarise(dev, &sum) ?: (emit);               \
	}                                                                    \
	static DEVICE_ATTR_RO(name)

/* The table can change after @sum was taken, so the ends catch any strays. */
static ssize_t emit_histogram(struct cistern_device *dev,
			      const struct cistern_summary *sum, char *buf)
{
	u32 range = sum->max_erases - sum->min_erases;
	u32 width = range / HISTOGRAM_BINS + 1;
	u32 blocks[HISTOGRAM_BINS] = { 0 };
	int length = 0;

	for (u32 block = 0; block < dev->config.blocks; block++) {
		struct cistern_block_wear wear;
		int ret = cistern_block_wear(dev, block, &wear);
		u32 erases;

		if (ret)
			return ret;
		erases = clamp(wear.erases, sum->min_erases, sum->max_erases);
		if (!(wear.flags & CISTERN_BLOCK_BAD))
			blocks[(erases - sum->min_erases) / width]++;
	}
	for (u32 bin = 0; bin <= range / width; bin++) {
		u64 low = sum->min_erases + bin * width;

		length += sysfs_emit_at(buf, length, "%llu %llu %u\n", low,
					low + width - 1, blocks[bin]);
	}
	return length;
}

SUMMARY_ATTR(bad_blocks, sysfs_emit(buf, "%u\n", sum.bad_blocks));
SUMMARY_ATTR(erase_count_min, sysfs_emit(buf, "%u\n", sum.min_erases));
SUMMARY_ATTR(erase_count_max, sysfs_emit(buf, "%u\n", sum.max_erases));
SUMMARY_ATTR(erase_count_total,
	     sysfs_emit(buf, "%llu\n", sum.erases + sum.bad_block_erases));
SUMMARY_ATTR(erase_count_mean,
	     emit_hundredths(buf, hundredths(sum.erases, sum.good_blocks)));
SUMMARY_ATTR(erase_count_histogram, emit_histogram(dev, &sum, buf));
SUMMARY_ATTR(rated_life_used_percent,
	     emit_hundredths(
		     buf, hundredths(100 * sum.cycles,
				     (u64)sum.good_blocks *
					     dev->config.part.rated_cycles)));

static ssize_t wear_read(struct file *file, struct kobject *kobj,
			 BIN_CONST struct bin_attribute *attr, char *buf,
			 loff_t offset, size_t count)
{
	struct cistern_device *dev = cistern_of_device(kobj_to_dev(kobj));
	struct cistern_block_wear wear;
	size_t done = 0;
	u32 skip;
	u64 block = div_u64_rem(offset, sizeof(wear), &skip);

	for (; done < count && block < dev->config.blocks; block++, skip = 0) {
		size_t bytes = min(count - done, sizeof(wear) - skip);
		int ret = cistern_block_wear(dev, block, &wear);

		if (ret)
			return ret;
		memcpy(buf + done, (u8 *)&wear + skip, bytes);
		done += bytes;
	}
	return done;
}
static BIN_ATTR_RO(wear, 0);

static struct attribute *attrs[] = {
	&dev_attr_part_name.attr,
	&dev_attr_part.attr,
	&dev_attr_blocks.attr,
	&dev_attr_rated_cycles.attr,
	&dev_attr_backing.attr,
	&dev_attr_face.attr,
	&dev_attr_memory_bytes.attr,
	&dev_attr_bad_blocks.attr,
	&dev_attr_erase_count_min.attr,
	&dev_attr_erase_count_max.attr,
	&dev_attr_erase_count_total.attr,
	&dev_attr_erase_count_mean.attr,
	&dev_attr_erase_count_histogram.attr,
	&dev_attr_rated_life_used_percent.attr,
	INFO_ATTR(seed, seed),
	INFO_ATTR(clock_seconds, clock_s),
	COUNTER_ATTR(reads),
	COUNTER_ATTR(programs),
	COUNTER_ATTR(erases),
	COUNTER_ATTR(rewrites),
	COUNTER_ATTR(first_programs),
	COUNTER_ATTR(bytes_read),
	COUNTER_ATTR(bytes_programmed),
	COUNTER_ATTR(bit_errors),
	COUNTER_ATTR(program_failures),
	COUNTER_ATTR(erase_failures),
	COUNTER_ATTR(violations),
	COUNTER_ATTR(power_cuts),
	COUNTER_ATTR(joined),
	COUNTER_ATTR(last_torn),
	COUNTER_ATTR(read_ns),
	COUNTER_ATTR(program_ns),
	COUNTER_ATTR(erase_ns),
	&cistern_attr_age_cycles.attr,
	&cistern_attr_age_seconds.attr,
	&cistern_attr_cut_after.attr,
	&cistern_attr_power.attr,
	&cistern_attr_fail_program.attr,
	&cistern_attr_fail_erase.attr,
	&cistern_attr_heal.attr,
	&cistern_attr_flip_bits.attr,
	&cistern_attr_write_protect.attr,
	&cistern_attr_timing.attr,
	NULL,
};

static BIN_CONST struct bin_attribute *bin_attrs[] = { &bin_attr_wear, NULL };

static const struct attribute_group group = {
	.name = "cistern",
	.attrs = attrs,
	.bin_attrs = bin_attrs,
};

const struct attribute_group *cistern_groups[] = { &group, NULL };
