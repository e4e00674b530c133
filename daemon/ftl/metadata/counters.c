// SPDX-License-Identifier: GPL-2.0
/*
 * A counter's slot is its place in the table here, whatever becomes of struct
 * ftl_counters or of its enums. Add new ones at the end.
 */
#include "ftl/metadata/counters.h"

#include <stddef.h>

#define SLOT(member) offsetof(struct ftl_counters, member)

static const u16 slots[] = {
	SLOT(host_bytes_written),
	SLOT(host_bytes_read),
	SLOT(host_bytes_discarded),
	SLOT(programmed_bytes[FTL_HOST]),
	SLOT(programmed_bytes[FTL_COLLECTION]),
	SLOT(programmed_bytes[FTL_LEVELLING]),
	SLOT(programmed_bytes[FTL_REFRESH]),
	SLOT(programmed_bytes[FTL_METADATA]),
	SLOT(programmed_bytes[FTL_PADDING]),
	SLOT(coded_bytes[CODING_PLAIN]),
	SLOT(coded_bytes[CODING_PSLC]),
	SLOT(coded_bytes[CODING_RATE_1]),
	SLOT(coded_bytes[CODING_RATE_1_5]),
	SLOT(coded_bytes[CODING_RATE_2]),
	SLOT(coded_bytes[CODING_RATE_3]),
	SLOT(erases),
	SLOT(plain_erases),
	SLOT(corrected_bits),
	SLOT(read_retries),
	SLOT(uncorrectable_reads),
	SLOT(program_failures),
	SLOT(erase_failures),
	/* These stay 0 in format 1. */
	SLOT(journal_bytes),
	SLOT(thinned_bytes),
};

_Static_assert(ARRAY_SIZE(slots) <= DISK_COUNTERS, "the counters fit");
_Static_assert(ARRAY_SIZE(slots) * sizeof(u64) == sizeof(struct ftl_counters),
	       "every counter has a slot");

void counters_save(const struct ftl_counters *counters, le64 *disk)
{
	memset(disk, 0, DISK_COUNTERS * sizeof(*disk));
	for (u32 i = 0; i < ARRAY_SIZE(slots); i++)
		disk[i] = htole64(
			*(const u64 *)((const u8 *)counters + slots[i]));
}

void counters_load(struct ftl_counters *counters, const le64 *disk)
{
	for (u32 i = 0; i < ARRAY_SIZE(slots); i++)
		*(u64 *)((u8 *)counters + slots[i]) = le64toh(disk[i]);
}

u64 counters_skew(const struct ftl_counters *counters)
{
	u64 skew = 0;

	for (u32 i = 0; i < FTL_NR_CAUSES; i++)
		skew += counters->programmed_bytes[i];
	for (u32 i = 0; i < FTL_NR_RATES; i++)
		skew -= counters->coded_bytes[i];
	return skew;
}
