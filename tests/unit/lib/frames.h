/* SPDX-License-Identifier: GPL-2.0 */
/* A codec on a small chip in memory, and frames whose content is known. */
#ifndef TESTS_FRAMES_H
#define TESTS_FRAMES_H

#include "codec/frame.h"
#include "media/chip_media.h"

#define FRAMES_BLOCKS 8

struct frames {
	struct media *media;
	struct codec *codec;
	struct codec_format format;
};

/* One die of FRAMES_BLOCKS good blocks of @part, with no codec on it yet. */
struct media *frames_media(const char *part, bool dry);

/*
 * Makes a chip look as it does behind a controller that leaves no spare bytes.
 */
void frames_hide_spare(struct media_info *info);

/* These fail the test rather than return an error. */
struct frames frames_open(const char *part, bool dry);
struct frames frames_open_without_spare(const char *part);
void frames_close(struct frames *f);

/* What frames_program() puts in a unit. */
void frames_content(const struct frame_addr *addr, u32 unit, struct tag *tag,
		    u8 *data);
int frames_program(const struct frames *f, const struct frame_addr *addr);

/* The same for @count units, returning as frame_append() does. */
int frames_append(const struct frames *f, const struct frame_addr *addr,
		  u32 count);

/* Programs a whole block in each window up to @addr's. */
void frames_fill(const struct frames *f, const struct frame_addr *addr);

/*
 * Returns as frame_read() does, and fails the test if that hands over anything
 * but frames_content(). @errors may be NULL.
 */
int frames_read(const struct frames *f, const struct frame_addr *addr, u32 unit,
		struct unit_errors *errors);

void frames_age(const struct frames *f, u32 cycles, u64 seconds);

/* Flips @count of the @bits from @bit on, in a page of block 0. */
void frames_flip(const struct frames *f, u32 wordline, u32 page, u32 bit,
		 u32 bits, u32 count);

struct cistern_counters frames_counters(struct media *chip);

#endif
