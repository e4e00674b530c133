// SPDX-License-Identifier: GPL-2.0
/*
 * Ageing, faults and switches for scripts. Each write is split into words and
 * becomes one of the chip's ioctls, which checks the ranges.
 */
#include <linux/string.h>

#include "sysfs.h"

#define MAX_WORDS 3

#define CONTROL_ATTR(name, kind) \
	struct device_attribute cistern_attr_##name = __ATTR_##kind(name)

struct words {
	char text[80];
	const char *word[MAX_WORDS]; /* NULL past the last */
};

static const char *const tear_names[CISTERN_NR_TEARS] = {
	[CISTERN_TEAR_RANDOM] = "random", [CISTERN_TEAR_BEFORE] = "before",
	[CISTERN_TEAR_AFTER] = "after",	  [CISTERN_TEAR_TORN] = "torn",
	[CISTERN_TEAR_PAIRED] = "paired", [CISTERN_TEAR_UNSTABLE] = "unstable",
	[CISTERN_TEAR_HIDDEN] = "hidden", [CISTERN_TEAR_WEAK] = "weak",
};

static const char *const timing_names[] = { "off", "real" };

static int split(const char *buf, u32 least, u32 most, struct words *words)
{
	char *rest = words->text, *word;
	u32 count = 0;

	memset(words, 0, sizeof(*words));
	if (strscpy(words->text, buf, sizeof(words->text)) < 0)
		return -EINVAL;
	while ((word = strsep(&rest, " \t\r\n"))) {
		if (!*word)
			continue;
		if (count == most)
			return -EINVAL;
		words->word[count++] = word;
	}
	return count < least ? -EINVAL : 0;
}

static ssize_t apply(struct device *device, unsigned int cmd, void *arg,
		     size_t count)
{
	return cistern_control(cistern_of_device(device), cmd, arg) ?: count;
}

static ssize_t age_cycles_store(struct device *device,
				struct device_attribute *attr, const char *buf,
				size_t count)
{
	struct cistern_age age = { .block = CISTERN_WHOLE_CHIP };
	struct words words;

	if (split(buf, 1, 2, &words) ||
	    kstrtou32(words.word[0], 10, &age.cycles) ||
	    (words.word[1] && kstrtou32(words.word[1], 10, &age.block)))
		return -EINVAL;
	return apply(device, CISTERN_IOC_AGE, &age, count);
}
CONTROL_ATTR(age_cycles, WO);

static ssize_t age_seconds_store(struct device *device,
				 struct device_attribute *attr, const char *buf,
				 size_t count)
{
	struct cistern_age age = { .block = CISTERN_WHOLE_CHIP };

	if (kstrtou64(buf, 10, &age.seconds))
		return -EINVAL;
	return apply(device, CISTERN_IOC_AGE, &age, count);
}
CONTROL_ATTR(age_seconds, WO);

static ssize_t cut_after_show(struct device *device,
			      struct device_attribute *attr, char *buf)
{
	return cistern_show_info(device,
				 offsetof(struct cistern_info, cut_after), buf);
}

static ssize_t cut_after_store(struct device *device,
			       struct device_attribute *attr, const char *buf,
			       size_t count)
{
	struct cistern_fault fault = { .kind = CISTERN_FAULT_CUT };
	struct words words;

	if (split(buf, 1, 3, &words) ||
	    kstrtou64(words.word[0], 10, &fault.count))
		return -EINVAL;
	for (u32 i = 1; i < MAX_WORDS && words.word[i]; i++) {
		int tear = match_string(tear_names, ARRAY_SIZE(tear_names),
					words.word[i]);

		if (!strcmp(words.word[i], "writes"))
			fault.flags = CISTERN_FAULT_WRITES_ONLY;
		else if (tear < 0 || fault.tear)
			return -EINVAL;
		else
			fault.tear = tear;
	}
	return apply(device, CISTERN_IOC_FAULT, &fault, count);
}
CONTROL_ATTR(cut_after, RW);

static ssize_t power_show(struct device *device, struct device_attribute *attr,
			  char *buf)
{
	bool on = cistern_powered(cistern_of_device(device));

	return sysfs_emit(buf, "%s\n", on ? "on" : "off");
}

/* Power fails in an operation, so this spends one that tears nothing. */
static int power_off(struct cistern_device *dev)
{
	struct cistern_fault cut = { .kind = CISTERN_FAULT_CUT, .count = 1 };
	struct cistern_op read = { .opcode = CISTERN_OP_READ, .pages = 1 };
	int ret = 0;

	mutex_lock(&dev->lock);
	if (chip_powered(dev->chip))
		ret = chip_control(dev->chip, CISTERN_IOC_FAULT, &cut)
			      ?: chip_execute(dev->chip, &read);
	mutex_unlock(&dev->lock);
	return ret == -ESHUTDOWN ? 0 : ret;
}

static ssize_t power_store(struct device *device, struct device_attribute *attr,
			   const char *buf, size_t count)
{
	struct cistern_fault fault = { .kind = CISTERN_FAULT_POWER_ON };

	if (sysfs_streq(buf, "on"))
		return apply(device, CISTERN_IOC_FAULT, &fault, count);
	if (sysfs_streq(buf, "off"))
		return power_off(cistern_of_device(device)) ?: count;
	return -EINVAL;
}
CONTROL_ATTR(power, RW);

static ssize_t block_fault_store(struct device *device,
				 struct device_attribute *attr, const char *buf,
				 size_t count)
{
	struct cistern_fault fault = { .kind = CISTERN_FAULT_HEAL };

	if (attr == &cistern_attr_fail_program)
		fault.kind = CISTERN_FAULT_FAIL_PROGRAM;
	if (attr == &cistern_attr_fail_erase)
		fault.kind = CISTERN_FAULT_FAIL_ERASE;
	if (kstrtou32(buf, 10, &fault.block))
		return -EINVAL;
	return apply(device, CISTERN_IOC_FAULT, &fault, count);
}

struct device_attribute cistern_attr_fail_program =
	__ATTR(fail_program, 0200, NULL, block_fault_store);
struct device_attribute cistern_attr_fail_erase = __ATTR(fail_erase, 0200, NULL,
							 block_fault_store);
struct device_attribute cistern_attr_heal = __ATTR(heal, 0200, NULL,
						   block_fault_store);

static ssize_t flip_bits_store(struct device *device,
			       struct device_attribute *attr, const char *buf,
			       size_t count)
{
	const struct part *part = &cistern_of_device(device)->config.part;
	struct cistern_fault fault = { .kind = CISTERN_FAULT_FLIP,
				       .bits = 8 * part->page_bytes };
	struct words words;
	u32 page;

	if (split(buf, 3, 3, &words) ||
	    kstrtou32(words.word[0], 10, &fault.block) ||
	    kstrtou32(words.word[1], 10, &page) ||
	    kstrtou64(words.word[2], 10, &fault.count))
		return -EINVAL;
	fault.wordline = page / part->bits;
	fault.page = page % part->bits;
	return apply(device, CISTERN_IOC_FAULT, &fault, count);
}
CONTROL_ATTR(flip_bits, WO);

static ssize_t write_protect_show(struct device *device,
				  struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n",
			  READ_ONCE(cistern_of_device(device)->write_protect));
}

static ssize_t write_protect_store(struct device *device,
				   struct device_attribute *attr,
				   const char *buf, size_t count)
{
	bool protect;

	if (kstrtobool(buf, &protect))
		return -EINVAL;
	WRITE_ONCE(cistern_of_device(device)->write_protect, protect);
	return count;
}
CONTROL_ATTR(write_protect, RW);

static ssize_t timing_show(struct device *device, struct device_attribute *attr,
			   char *buf)
{
	bool paced = READ_ONCE(cistern_of_device(device)->paced);

	return sysfs_emit(buf, "%s\n", timing_names[paced]);
}

int cistern_parse_timing(const char *text)
{
	return sysfs_match_string(timing_names, text);
}

static ssize_t timing_store(struct device *device,
			    struct device_attribute *attr, const char *buf,
			    size_t count)
{
	int paced = cistern_parse_timing(buf);

	if (paced < 0)
		return paced;
	WRITE_ONCE(cistern_of_device(device)->paced, paced);
	return count;
}
CONTROL_ATTR(timing, RW);
