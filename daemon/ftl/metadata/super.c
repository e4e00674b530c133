// SPDX-License-Identifier: GPL-2.0
#include "ftl/metadata/super.h"

#include <inttypes.h>

#include "ftl/layout/provision.h"
#include "ftl/metadata/anchor.h"

#define NR_COUNTERS (sizeof(struct ftl_counters) / sizeof(u64))
#define DEFAULT_PERCENT 80

static const char *const coding_names[NR_CODINGS] = {
	"off", "pslc", "1", "1.5", "2", "3",
};

const char *ftl_rewrite_name(u8 rewrite)
{
	return rewrite < NR_CODINGS ? coding_names[rewrite] : "auto";
}

int ftl_rewrite_parse(const char *name)
{
	for (int i = 0; i < NR_CODINGS; i++)
		if (!strcmp(name, coding_names[i]))
			return i;
	return strcmp(name, "auto") ? -EINVAL : FTL_REWRITE_AUTO;
}

static int check_rewrite(const struct geometry *geo, u8 rewrite,
			 struct error *err)
{
	const char *name = ftl_rewrite_name(rewrite);

	if (rewrite == FTL_REWRITE_AUTO ||
	    (rewrite < NR_CODINGS && geo->shape[rewrite].units))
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
	super->read_only = false;
	ret = policies_find(&super->policies, &super->config, err);
	if (!ret)
		ret = check_rewrite(geo, config->rewrite, err);
	if (ret)
		return ret;

	most = provision_max_units(geo, good_blocks, config->rewrite);
	if (!most)
		return fail(
			err, -ENOSPC,
			"%u good blocks are too few for a drive; use a larger flash",
			good_blocks);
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

void counters_save(const struct ftl_counters *counters, le64 *disk)
{
	u64 values[DISK_COUNTERS] = { 0 };

	memcpy(values, counters, sizeof(*counters));
	for (u32 i = 0; i < DISK_COUNTERS; i++)
		disk[i] = htole64(values[i]);
}

void counters_load(struct ftl_counters *counters, const le64 *disk)
{
	u64 values[NR_COUNTERS];

	for (u32 i = 0; i < NR_COUNTERS; i++)
		values[i] = le64toh(disk[i]);
	memcpy(counters, values, sizeof(values));
}

u64 counters_skew(const struct ftl_counters *counters)
{
	u64 skew = 0;

	for (u32 i = 0; i < ARRAY_SIZE(counters->programmed_bytes); i++)
		skew += counters->programmed_bytes[i];
	for (u32 i = 0; i < ARRAY_SIZE(counters->coded_bytes); i++)
		skew -= counters->coded_bytes[i];
	return skew;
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
		const struct ftl_counters *counters, struct disk_super *disk)
{
	const struct ftl_config *config = &super->config;
	const struct geometry *geo = blocks->geo;

	*disk = (struct disk_super){
		.version = htole32(LAYOUT_VERSION),
		.drive = htole32(config->drive),
		.blocks = htole32(geo->blocks),
		.block_units = htole32(geo->slots),
		.anchor_blocks = htole32(super->anchor_blocks),
		.capacity_units = htole32(super_units(super)),
		.rewrite = config->rewrite,
		.flags = (config->fixed_step ? SUPER_FIXED_STEP : 0) |
			 (config->retire_at_limit ? SUPER_RETIRE_AT_LIMIT : 0),
	};
	memcpy(disk->magic, LAYOUT_MAGIC, sizeof(disk->magic));
	strncpy(disk->victim, super->policies.victim->name, FTL_NAME_BYTES - 1);
	strncpy(disk->levelling, super->policies.levelling->name,
		FTL_NAME_BYTES - 1);
	strncpy(disk->placement, super->policies.placement->name,
		FTL_NAME_BYTES - 1);
	counters_save(counters, disk->counters);
	save_least(blocks, disk);
}

/* Policies only advise, so one that this build lacks gives way to a default. */
static void load_name(char *name, const char *disk, enum ftl_policy_kind kind)
{
	const char *known;

	for (u32 i = 0; (known = ftl_policy_name(kind, i)); i++)
		if (!strncmp(disk, known, FTL_NAME_BYTES))
			memcpy(name, disk, strlen(known));
}

int super_load(struct super *super, const struct geometry *geo,
	       const struct disk_super *disk, struct error *err)
{
	u32 units = le32toh(disk->capacity_units);

	if (memcmp(disk->magic, LAYOUT_MAGIC, sizeof(disk->magic)) != 0)
		goto damaged;
	if (le32toh(disk->version) != LAYOUT_VERSION || disk->incompat)
		return fail(
			err, -EPROTONOSUPPORT,
			"the drive has format %u with features %#x, newer than this program; upgrade Cistern",
			le32toh(disk->version), le32toh(disk->incompat));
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
		.config.drive = le32toh(disk->drive),
		.anchor_blocks = le32toh(disk->anchor_blocks),
		.read_only = disk->ro_compat,
	};
	if (!units || units > geo->blocks * geo->slots ||
	    super->anchor_blocks > min_t(u32, geo->blocks, MAX_ANCHOR_ZONE))
		goto damaged;
	load_name(super->config.victim, disk->victim, FTL_POLICY_VICTIM);
	load_name(super->config.levelling, disk->levelling,
		  FTL_POLICY_LEVELLING);
	load_name(super->config.placement, disk->placement,
		  FTL_POLICY_PLACEMENT);
	if (check_rewrite(geo, disk->rewrite, err))
		return -EMEDIUMTYPE;
	return policies_find(&super->policies, &super->config, err);

damaged:
	return fail(
		err, -EUCLEAN,
		"the drive's superblock makes no sense; restore a backup, or format it again");
}
