// SPDX-License-Identifier: GPL-2.0
#include "ftl/survey.h"

#include <stdlib.h>

#include "ftl/reader.h"

#define FILLINGS 6

/* A block loses its seat after resting this many fillings of the drive. */
#define PATIENCE 8

struct survey_seat {
	u32 block;
	u64 erases; /* the drive's, when the block was last written */
	u8 coding, fillings;
	bool taken;
};

static u32 codewords(const struct survey *survey)
{
	return survey->flash->blocks->geo->slots * UNIT_CODEWORDS;
}

int survey_init(struct survey *survey, struct flash *flash, bool enabled)
{
	u32 blocks = flash->blocks->geo->blocks;

	*survey = (struct survey){ .flash = flash };
	if (!enabled || !flash->media->info.life.max_defects)
		return 0;
	survey->nr_seats = max_t(u32, min_t(u32, blocks, 256), blocks / 64);
	survey->seats = calloc(survey->nr_seats, sizeof(*survey->seats));
	survey->fewest = calloc(survey->nr_seats, codewords(survey));
	return survey->seats && survey->fewest ? 0 : -ENOMEM;
}

void survey_exit(struct survey *survey)
{
	free(survey->seats);
	free(survey->fewest);
}

static bool take_seat(struct survey *survey, struct survey_seat *seat,
		      u8 *fewest, u32 block)
{
	struct flash *flash = survey->flash;
	const struct block *b = block_at(flash->blocks, block);
	u64 now = flash->counters.erases;

	if (seat->taken && seat->block != block &&
	    now - seat->erases < (u64)PATIENCE * flash->blocks->geo->blocks)
		return false;
	if (!seat->taken || seat->block != block || seat->coding != b->coding) {
		*seat = (struct survey_seat){ block, .coding = b->coding,
					      .taken = true };
		memset(fewest, UINT8_MAX, codewords(survey));
	}
	seat->erases = now;
	return true;
}

static void read_back(struct flash *flash, ppa_t ppa, u8 *fewest)
{
	static const u8 perfect[UNIT_CODEWORDS];
	struct unit_errors errors;

	if (!memcmp(fewest, perfect, sizeof(perfect)) ||
	    read_errors(flash, ppa, &errors))
		return;
	for (u32 i = 0; i < UNIT_CODEWORDS; i++)
		fewest[i] = min_t(u8, fewest[i], errors.codeword[i]);
}

void survey_frame(struct survey *survey, u32 block, u32 frame)
{
	struct blocks *blocks = survey->flash->blocks;
	const struct block *b = block_at(blocks, block);
	const struct frame_shape *shape = &blocks->geo->shape[b->coding];
	struct survey_seat *seat;
	u8 *fewest, worst = 0;

	if (!survey->nr_seats || b->defects)
		return;
	seat = &survey->seats[block % survey->nr_seats];
	fewest = survey->fewest + (seat - survey->seats) * codewords(survey);
	if (!take_seat(survey, seat, fewest, block))
		return;

	for (u32 i = frame * shape->units; i < (frame + 1) * shape->units; i++)
		read_back(survey->flash, make_ppa(blocks->geo, block, i),
			  fewest + (size_t)i * UNIT_CODEWORDS);
	if (frame + 1 < shape->frames || ++seat->fillings < FILLINGS)
		return;

	for (u32 i = 0; i < shape->frames * shape->units * UNIT_CODEWORDS; i++)
		worst = max_t(u8, worst, fewest[i]);
	blocks_set_defects(blocks, block, worst);
	seat->taken = false;
}
