// SPDX-License-Identifier: GPL-2.0
/*
 * Checks a user's choices at a format, and converts the superblock to and from
 * flash. A drive keeps the version that it was formatted in.
 */
#include "ftl/metadata/super.h"

#include <inttypes.h>

#include "ftl/layout/provision.h"
#include "ftl/metadata/anchor.h"

#define DEFAULT_PERCENT 80

static const char *const coding_names[FTL_NR_RATES] = {
	"off", "pslc", "1", "1.5", "2", "3",
};

const char *ftl_rewrite_name(u8 rewrite)
{
	return rewrite < FTL_NR_RATES ? coding_names[rewrite] : "auto";
}

int ftl_rewrite_parse(const char *name)
{
	for (int i = 0; i < FTL_NR_RATES; i++)
		if (!strcmp(name, coding_names[i]))
			return i;
	return strcmp(name, "auto") ? -EINVAL : FTL_REWRITE_AUTO;
}

static int check_rewrite(const struct geometry *geo, u8 rewrite,
			 struct error *err)
{
	const char *name = ftl_rewrite_name(rewrite);

	if (rewrite == FTL_REWRITE_AUTO ||
	    (rewrite < FTL_NR_RATES && geo->traits[rewrite].units &&
	     geo->traits[rewrite].rate == rewrite))
		return 0;
	if (!geo->info->levels)
		return fail(
			err, -EOPNOTSUPP,
			"rewrite mode %s needs control of cell levels, which this flash does not offer; use auto or off",
			name);
	return fail(
		err, -EOPNOTSUPP,
		"rewrite mode %s does not fit this part, whose cells have %u levels; use a lower rate, auto or off",
		name, 1U << geo->info->bits);
}

int super_make(struct super *super, const struct ftl_config *config,
	       const struct geometry *geo, u32 good_blocks, struct error *err)
{
	u64 units = config->capacity_bytes / UNIT_BYTES;
	u32 most;
	int ret;

	super->config = *config;
	super->config.ageing = (struct ftl_ageing){ 0 };
	super->version = LAYOUT_VERSION;
	super->read_only = false;
	ret = policies_find(&super->policies, &super->config, err);
	if (!ret)
		ret = check_rewrite(geo, config->rewrite, err);
	if (ret)
		return ret;

	most = provision_max_units(
		geo, good_blocks - min_t(u32, good_blocks, ANCHOR_BLOCKS),
		config->rewrite);
	if (!most)
		return fail(
			err, -ENOSPC,
			"%u good blocks are too few for a drive, which takes %u of this size; use a larger flash",
			good_blocks,
			provision_min_blocks(geo, config->rewrite));
	if (!config->capacity_bytes)
		units = min_t(
			u64, most,
			(u64)geo->blocks * DEFAULT_PERCENT *
				block_units(geo,
					    provision_coding(config->rewrite)) /
				100);
	if (!units)
		return fail(
			err, -EINVAL,
			"the capacity is under one unit; ask for 4K or more");
	if (units > most)
		return fail(
			err, -ENOSPC,
			"a capacity of %" PRIu64
			" bytes does not fit with rewrite mode %s; ask for at most %" PRIu64
			"K (%u%% of raw)",
			config->capacity_bytes,
			ftl_rewrite_name(config->rewrite),
			(u64)most * UNIT_BYTES / 1024,
			(u32)(100ULL * most / geo->slots / geo->blocks));
	super->config.capacity_bytes = units * UNIT_BYTES;
	return 0;
}

static void save_least(const struct blocks *blocks, struct disk_super *disk)
{
	u32 erases = UINT32_MAX, wear = UINT32_MAX;

	for (u32 i = le32toh(disk->anchor_blocks); i < blocks->geo->blocks;
	     i++) {
		const struct block *b = block_at(blocks, i);

		if (b->state == BLOCK_BAD)
			continue;
		erases = min_t(u32, erases, b->erases);
		wear = min_t(u32, wear, b->wear);
	}
	disk->least_erases = htole32(erases);
	disk->least_wear = htole32(wear);
}

void super_save(const struct super *super, const struct blocks *blocks,
		const struct ftl_counters *counters, struct disk_anchor *anchor)
{
	const struct ftl_config *config = &super->config;
	struct disk_super *disk = &anchor->super;
	const struct geometry *geo = blocks->geo;

	memset(anchor, 0, sizeof(*anchor));
	*disk = (struct disk_super){
		.version = htole32(super->version),
		.drive = htole32(config->drive),
		.blocks = htole32(geo->blocks),
		.block_units = htole32(geo->slots),
		.anchor_blocks = htole32(super->anchor_blocks),
		.capacity_units = htole32(super_units(super)),
		.rewrite = config->rewrite,
		.flags = (config->fixed_step ? SUPER_FIXED_STEP : 0) |
			 (config->retire_at_limit ? SUPER_RETIRE_AT_LIMIT : 0) |
			 (config->fixed_capacity ? SUPER_FIXED_CAPACITY : 0),
	};
	memcpy(disk->magic, LAYOUT_MAGIC, sizeof(disk->magic));
	strncpy(disk->victim, super->policies.victim->name, FTL_NAME_BYTES - 1);
	strncpy(disk->levelling, super->policies.levelling->name,
		FTL_NAME_BYTES - 1);
	strncpy(disk->placement, super->policies.placement->name,
		FTL_NAME_BYTES - 1);
	counters_save(counters, disk->counters);
	save_least(blocks, disk);
	if (super->version == 1)
		return;
	anchor->terms.overhead_blocks = htole32(super->overhead_blocks);
	anchor->terms.needed_blocks = htole32(super->needed_blocks);
	anchor->terms.formatted_s = htole64(super->formatted_s);
	codec_format_pack(&geo->format, anchor->terms.codec);
}

/* Policies only advise, so one that this build lacks gives way to a default. */
static void load_name(char *name, const char *disk, enum ftl_policy_kind kind)
{
	const char *known;

	for (u32 i = 0; (known = ftl_policy_name(kind, i)); i++)
		if (!strncmp(disk, known, FTL_NAME_BYTES))
			memcpy(name, disk, strlen(known));
}

static int damaged(struct error *err)
{
	return fail(
		err, -EUCLEAN,
		"the drive's superblock makes no sense; restore a backup, or format it again");
}

int super_stated_format(const struct disk_anchor *disk,
			struct codec_format *format, struct error *err)
{
	u32 version = le32toh(disk->super.version);

	if (memcmp(disk->super.magic, LAYOUT_MAGIC,
		   sizeof(disk->super.magic)) != 0)
		return damaged(err);
	if (!version || version > LAYOUT_VERSION || disk->super.incompat)
		return fail(
			err, -EPROTONOSUPPORT,
			"the drive has format %u with features %#x, newer than this program; upgrade Cistern",
			version, le32toh(disk->super.incompat));
	if (version > 1 && codec_format_unpack(disk->terms.codec, format, NULL))
		return damaged(err);
	return 0;
}

int super_load(struct super *super, const struct geometry *geo,
	       const struct disk_anchor *anchor, struct error *err)
{
	const struct disk_super *disk = &anchor->super;
	u32 units = le32toh(disk->capacity_units);

	if (le32toh(disk->blocks) != geo->blocks ||
	    le32toh(disk->block_units) != geo->slots)
		return fail(
			err, -EMEDIUMTYPE,
			"the drive was made on %u blocks of %u units, and this flash has %u of %u; restore the partition, or format it again",
			le32toh(disk->blocks), le32toh(disk->block_units),
			geo->blocks, geo->slots);

	*super = (struct super){
		.config.capacity_bytes = (u64)units * UNIT_BYTES,
		.config.rewrite = disk->rewrite,
		.config.fixed_step = disk->flags & SUPER_FIXED_STEP,
		.config.retire_at_limit = disk->flags & SUPER_RETIRE_AT_LIMIT,
		.config.fixed_capacity = disk->flags & SUPER_FIXED_CAPACITY,
		.config.drive = le32toh(disk->drive),
		.version = le32toh(disk->version),
		.overhead_blocks = le32toh(anchor->terms.overhead_blocks),
		.needed_blocks = le32toh(anchor->terms.needed_blocks),
		.formatted_s = le64toh(anchor->terms.formatted_s),
		.anchor_blocks = le32toh(disk->anchor_blocks),
		.read_only = disk->ro_compat,
	};
	if (!units || units > geo->blocks * geo->slots ||
	    super->anchor_blocks < ANCHOR_BLOCKS ||
	    super->anchor_blocks > min_t(u32, geo->blocks, MAX_ANCHOR_ZONE) ||
	    super->needed_blocks > geo->blocks ||
	    super->overhead_blocks > super->needed_blocks)
		return damaged(err);
	load_name(super->config.victim, disk->victim, FTL_POLICY_VICTIM);
	load_name(super->config.levelling, disk->levelling,
		  FTL_POLICY_LEVELLING);
	load_name(super->config.placement, disk->placement,
		  FTL_POLICY_PLACEMENT);
	if (check_rewrite(geo, disk->rewrite, err))
		return -EMEDIUMTYPE;
	return policies_find(&super->policies, &super->config, err);
}
