/* SPDX-License-Identifier: GPL-2.0 */
/* Driving a bare chip in a test. Helpers without a result fail the test. */
#ifndef TESTS_CHIP_LAB_H
#define TESTS_CHIP_LAB_H

#include "chip/model.h"
#include "media/memory.h"

#define LAB_COLUMNS (4096 + 768)

/* Small, perfect and free of noise. */
#define LAB_QUIET ",wordlines=8,errors=0,bad_blocks_ppm=0"

/* Planes of a wordline, each a data area and then its spare. */
struct lab_cells {
	u8 plane[PART_MAX_BITS][LAB_COLUMNS];
};

struct part lab_part(const char *spec);
struct chip_media *lab_chip(const char *spec, u32 blocks, u64 seed);
struct chip_media *lab_dry_chip(const char *spec, u32 blocks, u64 seed);
void lab_close(struct chip_media *cm);

/* Whole pages, for lab_read() and lab_program() to complete. */
struct cistern_op lab_pages(u32 block, u32 wordline, u32 page, u32 pages);
struct cistern_op lab_op(u32 block, u32 wordline, struct window window);

int lab_submit(struct chip_media *cm, struct cistern_op *op);
int lab_read(struct chip_media *cm, struct cistern_op op,
	     struct lab_cells *cells);
int lab_program(struct chip_media *cm, struct cistern_op op,
		const struct lab_cells *cells);

/* Levels spread evenly over @window. Pages get a good bad-block marker. */
void lab_random(struct lab_cells *cells, struct window window, u64 seed);

/* The window of a level set that a wordline's @write-th write uses, from 1. */
struct window lab_window(const struct chip_media *cm, u16 levels, u32 height,
			 u32 write);

/* Programs what lab_random() gives for the seed draw(@block, @wordline). */
int lab_write(struct chip_media *cm, u32 block, u32 wordline,
	      struct window window);

/* Bits that differ between what @op reads and the same planes of @cells. */
u32 lab_errors(struct chip_media *cm, struct cistern_op op,
	       const struct lab_cells *cells);

u32 lab_symbol(const struct lab_cells *cells, u32 planes, u32 cell);
u32 lab_distance(const u8 *a, const u8 *b, u32 bytes);

void lab_age(struct chip_media *cm, u32 cycles, u32 seconds);
void lab_fault(struct chip_media *cm, struct cistern_fault fault);
struct cistern_counters lab_counters(struct chip_media *cm);
struct cistern_block_wear lab_wear(struct chip_media *cm, u32 block);

/* model_error_rate() as a plain number. */
double lab_rate(const struct part *part, struct condition cond,
		const struct refs *refs);

#define lab_assert_near(value, expected, share) \
	ck_assert_double_eq_tol(value, expected, (expected) * (share))

#endif
