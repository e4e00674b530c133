// SPDX-License-Identifier: GPL-2.0
/*
 * The keys of a part. Their ranges keep all of the chip's fixed-point
 * arithmetic from overflowing, so a part that passes part_check() can be
 * trusted.
 */
#include "chip/part.h"

#include <cistern/nand.h>

#include "chip/fixed.h"

#define MAX_TOP_MV 12000
#define MAX_NS 100000000
#define MAX_CYCLES 10000000
#define MAX_RETENTION_HOURS (100 * PART_YEAR_HOURS)
#define WORD_BYTES 40

#define ASSUMED(section, name, field, min, max, assumed, words)        \
	{                                                              \
		section, name, offsetof(struct part, field), min, max, \
			assumed, words                                 \
	}
#define NAMED(section, name, field, min, max) \
	ASSUMED(section, name, field, min, max, 0, NULL)
#define KEY(section, field, min, max) NAMED(section, #field, field, min, max)

static const char *const mode_words[] = {
	[PART_PLAIN] = "plain",
	[PART_PSLC] = "pslc",
	[PART_LEVELS] = "levels",
};

/* clang-format off */
static const struct part_key keys[] = {
	KEY("geometry", bits, 1, PART_MAX_BITS),
	KEY("geometry", page_bytes, 512, PART_MAX_PAGE_BYTES),
	KEY("geometry", spare_bytes, 16, PART_MAX_SPARE_BYTES),
	KEY("geometry", wordlines, 2, 1024),
	KEY("geometry", channels, 1, PART_MAX_CHANNELS),
	KEY("geometry", dies_per_channel, 1, PART_MAX_DIES / PART_MAX_CHANNELS),
	KEY("geometry", planes, 1, 8),
	KEY("geometry", partial_programs, 1, 255),
	KEY("geometry", ecc_bits, 1, 254),
	ASSUMED("geometry", "modes", modes, PART_PLAIN, PART_LEVELS, PART_LEVELS, mode_words),
	NAMED("timing", "page0_read_ns", read_ns[0], 0, MAX_NS),
	NAMED("timing", "page1_read_ns", read_ns[1], 0, MAX_NS),
	NAMED("timing", "page2_read_ns", read_ns[2], 0, MAX_NS),
	NAMED("timing", "page3_read_ns", read_ns[3], 0, MAX_NS),
	NAMED("timing", "page0_program_ns", program_ns[0], 0, MAX_NS),
	NAMED("timing", "page1_program_ns", program_ns[1], 0, MAX_NS),
	NAMED("timing", "page2_program_ns", program_ns[2], 0, MAX_NS),
	NAMED("timing", "page3_program_ns", program_ns[3], 0, MAX_NS),
	KEY("timing", erase_ns, 0, MAX_NS),
	KEY("timing", cache_ns, 0, MAX_NS),
	KEY("timing", bus_mb_s, 1, 100000),
	KEY("cells", errors, 0, 1),
	KEY("cells", erased_mv, 0, MAX_TOP_MV),
	KEY("cells", erased_sigma_mv, 1, 2000),
	KEY("cells", verify_mv, 1, MAX_TOP_MV),
	KEY("cells", pitch_mv, 1, MAX_TOP_MV),
	NAMED("cells", "step0_mv", step_mv[0], 1, 2000),
	NAMED("cells", "step1_mv", step_mv[1], 1, 2000),
	NAMED("cells", "step2_mv", step_mv[2], 1, 2000),
	NAMED("cells", "step3_mv", step_mv[3], 1, 2000),
	KEY("cells", telegraph_nv, 0, 10000000),
	KEY("cells", vertical_ppm, 0, 200000),
	KEY("cells", diagonal_ppm, 0, 50000),
	KEY("cells", retention_mean_ppb, 0, 10000000),
	KEY("cells", retention_variance_pv, 0, 100000000),
	KEY("cells", read_disturb_nv, 0, 100000000),
	KEY("cells", program_disturb_nv, 0, 100000000),
	KEY("cells", defects_milli, 0, 10000),
	KEY("cells", bad_blocks_ppm, 0, 500000),
	KEY("life", wear_factor, 1, 100000),
	KEY("life", wear_by_charge, 0, 1),
	ASSUMED("life", "retention_hours", retention_hours, 1, MAX_RETENTION_HOURS, PART_YEAR_HOURS, NULL),
	KEY("life", rated_cycles, 1, MAX_CYCLES),
	KEY("life", pslc_cycles, 1, MAX_CYCLES),
	KEY("life", rewrite_cycles, 0, MAX_CYCLES),
	KEY("life", low_rewrite_cycles, 0, MAX_CYCLES),
	KEY("life", lockstep_cycles, 0, MAX_CYCLES),
	NAMED("life", "step1_cycles", step_cycles[0], 0, MAX_CYCLES),
	NAMED("life", "step2_cycles", step_cycles[1], 0, MAX_CYCLES),
	NAMED("life", "step3_cycles", step_cycles[2], 0, MAX_CYCLES),
	KEY("life", defect_cycles, 0, MAX_CYCLES),
	KEY("life", read_limit, 1, 1000000000),
	KEY("life", kept_rewrites, 0, PART_MAX_LEVELS - 1),
};
/* clang-format on */

#define refuse(err, ...) \
	(snprintf((err)->text, sizeof((err)->text), __VA_ARGS__), -EINVAL)

const struct part_key *part_key(u32 index)
{
	return index < ARRAY_SIZE(keys) ? &keys[index] : NULL;
}

const struct part_key *part_key_named(const char *name)
{
	for (u32 i = 0; i < ARRAY_SIZE(keys); i++)
		if (!strcmp(name, keys[i].name))
			return &keys[i];
	return NULL;
}

u32 part_get(const struct part *part, const struct part_key *key)
{
	return *(const u32 *)((const char *)part + key->offset);
}

void part_put(struct part *part, const struct part_key *key, u32 value)
{
	*(u32 *)((char *)part + key->offset) = value;
}

static int set_base(struct part *part, const char *name, struct part_error *err)
{
	struct part preset;

	for (u32 i = 0; part_preset(i, &preset, NULL); i++) {
		if (!strcmp(preset.name, name)) {
			*part = preset;
			return 0;
		}
	}
	return refuse(err,
		      "no preset is called '%.40s'; `cistern parts` lists them",
		      name);
}

static bool name_character(char c)
{
	return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') ||
	       (c >= '0' && c <= '9') || c == '-' || c == '_' || c == '.';
}

static int check_name(const char *name, struct part_error *err)
{
	u32 length = 0;

	while (length < PART_NAME_BYTES - 1 && name_character(name[length]))
		length++;
	if (length && !name[length])
		return 0;
	return refuse(err,
		      "name must be 1 to %d letters, digits, '-', '_' or '.'",
		      PART_NAME_BYTES - 1);
}

static int set_name(struct part *part, const char *name, struct part_error *err)
{
	if (check_name(name, err))
		return -EINVAL;
	memset(part->name, 0, sizeof(part->name));
	memcpy(part->name, name, strlen(name));
	return 0;
}

static int set_number(struct part *part, const struct part_key *key,
		      const char *text, struct part_error *err)
{
	const char *c = text;
	u64 value = 0;

	for (; *c >= '0' && *c <= '9' && value <= key->max; c++)
		value = value * 10 + (*c - '0');
	if (*c || c == text || value < key->min || value > key->max)
		return refuse(
			err,
			"%s is '%.40s'; give a whole number from %u to %u, in digits only",
			key->name, text, key->min, key->max);
	part_put(part, key, value);
	return 0;
}

static int set_word(struct part *part, const struct part_key *key,
		    const char *text, struct part_error *err)
{
	size_t used;

	for (u32 value = key->min; value <= key->max; value++) {
		if (!strcmp(text, key->words[value])) {
			part_put(part, key, value);
			return 0;
		}
	}
	used = snprintf(err->text, sizeof(err->text),
			"%s is '%.40s'; give one of", key->name, text);
	for (u32 value = key->min; value <= key->max; value++)
		used += snprintf(err->text + used, sizeof(err->text) - used,
				 "%s %s", value == key->min ? "" : ",",
				 key->words[value]);
	return -EINVAL;
}

int part_set(struct part *part, const char *key, const char *value,
	     struct part_error *err)
{
	const struct part_key *found = part_key_named(key);

	if (!strcmp(key, "base"))
		return set_base(part, value, err);
	if (!strcmp(key, "name"))
		return set_name(part, value, err);
	if (found && found->words)
		return set_word(part, found, value, err);
	if (found)
		return set_number(part, found, value, err);
	return refuse(
		err,
		"a part has no key '%.40s'; `cistern parts mlc` shows them all",
		key);
}

static int parse_item(struct part *part, const char *text, size_t length,
		      struct part_error *err)
{
	char item[2 * WORD_BYTES], *value;

	if (length >= sizeof(item))
		return refuse(err, "'%.40s...' is too long for a key=value",
			      text);
	memcpy(item, text, length);
	item[length] = '\0';
	value = strchr(item, '=');
	if (!value)
		return set_base(part, item, err);
	*value++ = '\0';
	return part_set(part, item, value, err);
}

int part_parse(struct part *part, const char *list, struct part_error *err)
{
	for (u32 i = 0; i < ARRAY_SIZE(keys); i++)
		if (!part_get(part, &keys[i]))
			part_put(part, &keys[i], keys[i].assumed);
	while (*list) {
		size_t length = strcspn(list, ",\n");

		if (length && parse_item(part, list, length, err))
			return -EINVAL;
		list += length + !!list[length];
	}
	return part_check(part, err);
}

void part_format(const struct part *part, char *list, size_t bytes)
{
	size_t used = snprintf(list, bytes, "name=%s", part->name);

	for (u32 i = 0; i < ARRAY_SIZE(keys) && used < bytes; i++) {
		const struct part_key *key = &keys[i];
		u32 value = part_get(part, key);

		if (key->assumed && value == key->assumed)
			continue;
		if (key->words)
			used += snprintf(list + used, bytes - used, ",%s=%s",
					 key->name, key->words[value]);
		else
			used += snprintf(list + used, bytes - used, ",%s=%u",
					 key->name, value);
	}
}

static int check_voltages(const struct part *part, struct part_error *err)
{
	u32 top_mv = part->verify_mv + (part_levels(part) - 2) * part->pitch_mv;

	if (part->verify_mv <= part->erased_mv)
		return refuse(err, "verify_mv must be above erased_mv");
	if (top_mv > MAX_TOP_MV)
		return refuse(
			err,
			"the top level is at %u mV; lower verify_mv or pitch_mv to keep it within %u",
			top_mv, MAX_TOP_MV);
	for (u32 step = 1; step < PART_STEPS; step++)
		if (part->step_mv[step] < part->step_mv[step - 1])
			return refuse(err,
				      "step%u_mv must be at least step%u_mv",
				      step, step - 1);
	return 0;
}

int part_check(const struct part *part, struct part_error *err)
{
	for (u32 i = 0; i < ARRAY_SIZE(keys); i++) {
		u32 value = part_get(part, &keys[i]);

		if (value < keys[i].min || value > keys[i].max)
			return refuse(
				err, "%s is %u; give a number from %u to %u",
				keys[i].name, value, keys[i].min, keys[i].max);
	}
	if (check_name(part->name, err))
		return -EINVAL;
	if (part->page_bytes & (part->page_bytes - 1))
		return refuse(err, "page_bytes is %u; give a power of two",
			      part->page_bytes);
	if (part->planes & (part->planes - 1))
		return refuse(err, "planes is %u; give 1, 2, 4 or 8",
			      part->planes);
	for (u32 page = 0; page < part->bits; page++)
		if (!part->read_ns[page] || !part->program_ns[page])
			return refuse(
				err,
				"with bits=%u, set page%u_read_ns and page%u_program_ns too",
				part->bits, page, page);
	return check_voltages(part, err);
}

int part_blocks(const struct part *part, u64 raw_bytes, u32 *blocks,
		struct part_error *err)
{
	u32 planes = part_dies(part) * part->planes;
	u64 row_bytes = (u64)planes * part_block_bytes(part);
	u64 count = div64_u64(raw_bytes, row_bytes) * planes;

	if (raw_bytes > PART_MAX_RAW_BYTES)
		return refuse(err, "the largest chip is %llu TiB; ask for less",
			      PART_MAX_RAW_BYTES >> 40);
	if (count > PART_MAX_BLOCKS)
		return refuse(
			err,
			"a chip has at most %u blocks; ask for less, or for larger blocks",
			PART_MAX_BLOCKS);
	if (!count)
		return refuse(
			err,
			"%s needs %llu KiB for one block in each of its %u planes; ask for more",
			part->name, (unsigned long long)row_bytes >> 10,
			planes);
	*blocks = count;
	return 0;
}

/*
 * The part gives the life of level 2 and of the highest. Charge loss grows with
 * the level, so the inverse of the life runs straight between those two.
 */
u32 part_level_cycles(const struct part *part, u32 top)
{
	u32 highest = part_levels(part) - 1;
	u64 high = part->rewrite_cycles;
	u64 low = max_t(u64, part->low_rewrite_cycles, high);
	u64 cycles = high;

	if (top < 2)
		return part->rated_cycles;
	if (top < highest && high)
		cycles = div64_u64(low * high * (highest - 2),
				   high * (highest - top) + low * (top - 2));
	return min_t(u64, cycles, part->rated_cycles);
}

u32 part_defect_odds(const struct part *part, u32 odds[PART_MAX_DEFECTS])
{
	u64 term = fixed_decay(div64_u64((u64)part->defects_milli << 24, 1000));
	u64 sum = 0;
	u32 count;

	for (count = 0; count < PART_MAX_DEFECTS - 1; count++) {
		sum += term;
		odds[count] = min_t(u64, sum, ONE_Q32 - 1);
		if (sum >= ONE_Q32 - ONE_Q32 / 1000)
			break;
		term = div64_u64(term * part->defects_milli,
				 1000ULL * (count + 1));
	}
	return count;
}

u32 part_max_defects(const struct part *part)
{
	u32 odds[PART_MAX_DEFECTS];

	return part_defect_odds(part, odds);
}
