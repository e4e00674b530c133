// SPDX-License-Identifier: GPL-2.0
/*
 * Most of the memory is only touched as the drive fills. Past the machine's or
 * the control group's limit that ends in a kill, minutes later and with no
 * message, so the sum is done first.
 */
#include "sim/memory_need.h"

#include <limits.h>
#include <sys/resource.h>
#include <unistd.h>

#include "chip/chip.h"
#include "codec/tag.h"
#include "ftl/ftl.h"
#include "util/units.h"

#define PROGRAM_BYTES (16 << 20)
#define FTL_UNIT_BYTES 6 /* for the map and the blocks' tables */
#define SHADOW_UNIT_BYTES (UNIT_BYTES / FTL_SECTOR_BYTES * sizeof(u32))
#define CGROUP_ROOT "/sys/fs/cgroup"
#define GIB (1 << 30)

struct limit {
	u64 bytes;
	const char *whose;
};

static u64 drive_bytes(const struct part *part, u32 blocks, bool payloads)
{
	u64 units = (u64)blocks * part_block_bytes(part) / UNIT_BYTES;
	u64 bytes = chip_records_bytes(part, blocks) + units * FTL_UNIT_BYTES;

	if (payloads)
		return bytes + chip_cells_bytes(part, blocks) +
		       units * SHADOW_UNIT_BYTES;
	/* In place of cells: a byte for each wordline, and the tags. */
	return bytes + (u64)blocks * part->wordlines +
	       units * sizeof(struct packed_tag);
}

static void lower(struct limit *limit, u64 bytes, const char *whose)
{
	if (bytes < limit->bytes)
		*limit = (struct limit){ bytes, whose };
}

static bool read_first_line(const char *path, char *line, int bytes)
{
	FILE *file = fopen(path, "re");
	bool read = file && fgets(line, bytes, file);

	if (file)
		fclose(file);
	if (read)
		line[strcspn(line, "\n")] = '\0';
	return read;
}

/* Version 2 only, where /proc/self/cgroup is the one line "0::/PATH". */
static void lower_to_cgroup(struct limit *limit)
{
	char group[PATH_MAX], path[PATH_MAX + 64], text[32];
	char *end;
	u64 bytes;

	if (!read_first_line("/proc/self/cgroup", group, sizeof(group)) ||
	    strncmp(group, "0::", 3) != 0)
		return;
	for (end = strchr(group, '\0'); end; end = strrchr(group, '/')) {
		*end = '\0';
		snprintf(path, sizeof(path), CGROUP_ROOT "%s/memory.max",
			 group + 3);
		if (read_first_line(path, text, sizeof(text)) &&
		    !parse_count(text, &bytes, NULL))
			lower(limit, bytes, "its control group allows");
	}
}

static struct limit tightest_limit(void)
{
	struct limit limit = { (u64)sysconf(_SC_PHYS_PAGES) *
				       sysconf(_SC_PAGESIZE),
			       "this machine has" };
	struct rlimit rlimit;

	if (!getrlimit(RLIMIT_AS, &rlimit))
		lower(&limit, rlimit.rlim_cur, "ulimit -v allows");
	if (!getrlimit(RLIMIT_DATA, &rlimit))
		lower(&limit, rlimit.rlim_cur, "ulimit -d allows");
	lower_to_cgroup(&limit);
	return limit;
}

static int refuse(const struct part *part, u32 blocks, bool payloads,
		  struct limit limit, struct error *err)
{
	u64 bytes = drive_bytes(part, blocks, payloads);
	double raw_gib = (double)blocks * part_block_bytes(part) / GIB;

	return fail(
		err, -ENOMEM,
		"needs about %s of memory, %s for each raw GiB, and %s %s; simulate a smaller drive, or %s",
		format_size(PROGRAM_BYTES + bytes).text,
		format_size(bytes / raw_gib).text, limit.whose,
		limit.bytes ? format_size(limit.bytes).text : "less",
		payloads
			? "leave out --payloads"
			: "ask for its life with --per-day, which takes any size");
}

int memory_need_check(const struct part *part, u32 blocks, bool payloads,
		      struct error *err)
{
	struct limit limit = tightest_limit();

	if (PROGRAM_BYTES + drive_bytes(part, blocks, payloads) <= limit.bytes)
		return 0;
	return refuse(part, blocks, payloads, limit, err);
}

int memory_need_unmet(const struct part *part, u32 blocks, bool payloads,
		      struct error *err)
{
	return refuse(part, blocks, payloads,
		      (struct limit){ 0, "the system gave" }, err);
}
