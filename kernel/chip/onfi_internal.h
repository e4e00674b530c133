/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the decoder (onfi.c), the array's side and the parameter page. */
#ifndef CHIP_ONFI_INTERNAL_H
#define CHIP_ONFI_INTERNAL_H

#include "chip/onfi.h"

#define ONFI_ID_BYTES 5
#define ONFI_PARAMETER_BYTES 256
#define ONFI_PARAMETER_COPIES 3
#define ONFI_MAX_PLANES 32 /* the bits of a set of planes */

enum onfi_sequence {
	ONFI_NO_SEQUENCE,
	ONFI_READING,
	ONFI_PROGRAMMING,
	ONFI_ERASING,
};

/* Each plane has a cache register on the bus, and a data register behind it. */
struct onfi_plane {
	u32 queued_row, sensed_row, cached_row;
};

struct onfi_command;

struct onfi {
	struct chip *chip;
	const struct part *part;
	u32 rows, row_cycles, page_shift;
	bool write_protected;

	u64 now_ns;
	u64 ready_ns;	    /* when R/B# rises */
	u64 array_ready_ns; /* later than that in a cache operation */

	/* Features outlast a reset, but not a power cut. */
	u8 timing_mode;
	s8 retry;

	/* A reset clears everything from here to the planes. */
	const struct onfi_command *command; /* awaiting further cycles */
	u8 address[5];
	u8 address_cycles;
	u8 failures; /* the status bits */
	bool showing_status;
	u32 row, column;
	u32 area; /* where a small page's one column cycle counts from */

	/* What data cycles reach. Only a page has an end; the rest repeat. */
	u8 *data;
	u32 data_bytes;
	bool repeats;

	enum onfi_sequence sequence; /* of the multi-plane or cache operation */
	/* Sets of planes. */
	u32 queued;    /* to join the next array operation */
	u32 sensed;    /* whose data register holds a page */
	u32 cached;    /* whose cache register holds a page that was read */
	u32 copy_back; /* the same, read in order to be programmed elsewhere */
	bool cache_reading, cache_programming;

	struct onfi_plane plane[ONFI_MAX_PLANES];
	u8 reply[ONFI_PARAMETER_BYTES * ONFI_PARAMETER_COPIES];
	u8 registers[];
};

/* Parts with 512-byte pages have the command set that preceded ONFI. */
static inline bool onfi_small_page(const struct onfi *onfi)
{
	return onfi->part->page_bytes <= 512;
}

static inline u32 onfi_column_cycles(const struct onfi *onfi)
{
	return onfi_small_page(onfi) ? 1 : 2;
}

/* Counts a violation of @rule, at the latched row. Returns -EPROTO. */
int onfi_illegal(struct onfi *onfi, const char *rule);

void onfi_make_id(const struct onfi *onfi, u8 *id);
void onfi_make_parameters(const struct onfi *onfi, u8 *page);

/*
 * These act on the latched row and column, and return as the cycle functions
 * do, except that they leave an illegal sequence for the decoder to clear up.
 */
int onfi_queue_read(struct onfi *onfi);
int onfi_read_page(struct onfi *onfi);
int onfi_read_for_copy_back(struct onfi *onfi);
int onfi_read_cache_random(struct onfi *onfi);
int onfi_read_cache_next(struct onfi *onfi);
int onfi_read_cache_end(struct onfi *onfi);
int onfi_select_plane(struct onfi *onfi);

int onfi_begin_program(struct onfi *onfi);
int onfi_begin_copy_back(struct onfi *onfi);
int onfi_queue_program(struct onfi *onfi);
int onfi_program(struct onfi *onfi);
int onfi_program_cache(struct onfi *onfi);

int onfi_queue_erase(struct onfi *onfi);
int onfi_erase(struct onfi *onfi);

#endif
