// SPDX-License-Identifier: GPL-2.0
/*
 * Reads back the first few fillings of each block, as many blocks at a time as
 * there are probes.
 */
#include "ftl/flash/defects.h"

#include <stdlib.h>

#include "ftl/flash/reader.h"

#define FILLINGS 6

/* A probe leaves a block that rests for this many fillings of the drive. */
#define PATIENCE 8

struct defect_probe {
	u32 block;
	u64 erases; /* the drive's, when the block was last written */
	u8 coding, fillings;
	bool taken;
};

static u32 codewords(const struct defects *defects)
{
	return defects->geo->slots * UNIT_CODEWORDS;
}

int defects_init(struct defects *defects, bool enabled)
{
	u32 blocks = defects->geo->blocks;

	if (!enabled || !defects->geo->life->max_defects)
		return 0;
	defects->nr_probes = max_t(u32, min_t(u32, blocks, 256), blocks / 64);
	defects->probes = calloc(defects->nr_probes, sizeof(*defects->probes));
	defects->fewest = calloc(defects->nr_probes, codewords(defects));
	return defects->probes && defects->fewest ? 0 : -ENOMEM;
}

void defects_exit(struct defects *defects)
{
	free(defects->probes);
	free(defects->fewest);
}

static bool take_probe(struct defects *defects, struct defect_probe *probe,
		       u8 *fewest, u32 block)
{
	struct flash *flash = defects->flash;
	const struct block *b = block_at(defects->blocks, block);
	u64 now = flash->counters.erases;

	if (probe->taken && probe->block != block &&
	    now - probe->erases < (u64)PATIENCE * defects->geo->blocks)
		return false;
	if (!probe->taken || probe->block != block ||
	    probe->coding != b->coding) {
		*probe = (struct defect_probe){ block, .coding = b->coding,
						.taken = true };
		memset(fewest, UINT8_MAX, codewords(defects));
	}
	probe->erases = now;
	return true;
}

static void read_back(struct flash *flash, ppa_t ppa, u8 *fewest)
{
	static const u8 perfect[UNIT_CODEWORDS];
	struct unit_errors errors;

	if (!memcmp(fewest, perfect, sizeof(perfect)) ||
	    reader_count_errors(flash, ppa, &errors))
		return;
	for (u32 i = 0; i < UNIT_CODEWORDS; i++)
		fewest[i] = min_t(u8, fewest[i], errors.codeword[i]);
}

void defects_frame(struct defects *defects, u32 block, u32 frame)
{
	struct blocks *blocks = defects->blocks;
	const struct block *b = block_at(blocks, block);
	const struct frame_shape *shape = &defects->geo->shape[b->coding];
	struct defect_probe *probe;
	u8 *fewest, worst = 0;

	if (!defects->nr_probes || b->defects)
		return;
	probe = &defects->probes[block % defects->nr_probes];
	fewest = defects->fewest +
		 (probe - defects->probes) * codewords(defects);
	if (!take_probe(defects, probe, fewest, block))
		return;

	for (u32 i = frame * shape->units; i < (frame + 1) * shape->units; i++)
		read_back(defects->flash, make_ppa(defects->geo, block, i),
			  fewest + (size_t)i * UNIT_CODEWORDS);
	if (frame + 1 < shape->frames || ++probe->fillings < FILLINGS)
		return;

	for (u32 i = 0; i < shape->frames * shape->units * UNIT_CODEWORDS; i++)
		worst = max_t(u8, worst, fewest[i]);
	endurance_set_defects(blocks, block, worst);
	probe->taken = false;
}
