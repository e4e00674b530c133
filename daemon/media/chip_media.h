/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Our own chip as a medium, wherever it lives: in an image, in memory or in the
 * module. A backend brings a link; everything above that is written once, here.
 */
#ifndef MEDIA_CHIP_MEDIA_H
#define MEDIA_CHIP_MEDIA_H

#include "chip/chip.h"
#include "media/media.h"

struct chip_media;

struct chip_link {
	/* As CISTERN_IOC_BATCH. Returns the status of the last one to run. */
	int (*submit)(struct chip_media *cm, struct cistern_op *ops, u32 count);
	/* Any other ioctl. Returns 0 or a negative errno. */
	int (*control)(struct chip_media *cm, unsigned int cmd, void *arg);
	/* NULL unless operations are durable only after it. */
	int (*sync)(struct chip_media *cm);
	/* Frees the backend, and @cm with it. */
	void (*close)(struct chip_media *cm);
};

/* A backend embeds this. */
struct chip_media {
	struct media media;
	const struct chip_link *link;
	struct chip *chip; /* if it is in this process */
	struct part part;
	u32 features;	  /* CISTERN_FEATURE_ flags */
	bool queued;	  /* anything, since the last sync */
	u64 read_done_ns; /* of the reads since media.start_ns last changed */
	u64 request_ns;
};

/* Fills in the rest of a zeroed @cm by asking the chip. */
int chip_media_init(struct chip_media *cm, const struct chip_link *link,
		    struct error *err);

/* The link's first two functions, for a backend that has set cm->chip. */
int chip_local_submit(struct chip_media *cm, struct cistern_op *ops, u32 count);
int chip_local_control(struct chip_media *cm, unsigned int cmd, void *arg);

/* Returns NULL if @media is a foreign MTD. */
struct chip_media *chip_media_of(struct media *media);

int chip_media_info(struct chip_media *cm, struct cistern_info *info);

/* @block may be CISTERN_WHOLE_CHIP. Both refuse without changing anything. */
int chip_media_age(struct chip_media *cm, u32 block, u64 cycles, u64 seconds,
		   struct error *err);
int chip_media_fault(struct chip_media *cm, const struct cistern_fault *fault,
		     struct error *err);

/* Reads @count entries of the wear table. */
int chip_media_wear(struct chip_media *cm, u32 first, u32 count,
		    struct cistern_block_wear *wear);

/* Makes @to the same chip as @from: cells, wear, faults, clock and seed. */
int chip_media_copy(struct chip_media *to, struct chip_media *from,
		    struct error *err);

#endif
