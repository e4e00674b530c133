/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Cistern's flash translation layer inside your own program, on an image of the
 * emulated chip or on NAND that you drive yourself.
 *
 * What was flushed survives any power cut. An unflushed 4 KiB unit reads as its
 * old or its new content. A read gives the right data or -EIO.
 *
 * Functions return a negative errno when they fail. One that takes @error then
 * fills it, unless it is NULL. A drive belongs to one thread at a time.
 */
#ifndef CISTERN_DRIVE_H
#define CISTERN_DRIVE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CISTERN_SECTOR_BYTES 512

/* Flags. One that a function does not know gives -EINVAL. */
#define CISTERN_FORMAT_FORCE 0x1   /* format over an existing drive */
#define CISTERN_OPEN_READ_ONLY 0x2 /* never program or erase */

/* The cause of a failure and its remedy, for people to read. */
struct cistern_error {
	char text[512];
};

/*
 * Raw NAND, with the controller's own ECC off. The callbacks finish before they
 * return, and give 0 or a negative errno. -EIO from @program or @erase is the
 * chip's verdict on that block, and the FTL retires it; any other failure stops
 * the drive. A block's pages are programmed once each, in ascending order.
 */
struct cistern_flash {
	size_t size; /* sizeof(struct cistern_flash), so that it can grow */
	void *context;

	uint32_t blocks, block_pages, page_bytes;
	/*
	 * Of each page, less any bad-block marker. Give 0 if none can be used:
	 * the FTL's records then take room from the data area.
	 */
	uint32_t spare_bytes;
	uint32_t ecc_bits;     /* per 512 bytes, as the datasheet asks */
	uint32_t rated_cycles; /* likewise */
	uint32_t read_limit;   /* reads of a block between erases */
	/* A cut program can damage this many pages before its own: 0 on SLC. */
	uint32_t pair_distance;

	/* @data is NULL when only the spare area is wanted. */
	int (*read)(void *context, uint32_t block, uint32_t page, void *data,
		    void *spare);
	int (*program)(void *context, uint32_t block, uint32_t page,
		       const void *data, const void *spare);
	int (*erase)(void *context, uint32_t block);
	/* Returns 1 for a block that the factory or @mark_bad marked. */
	int (*is_bad)(void *context, uint32_t block);
	int (*mark_bad)(void *context, uint32_t block);
	/* Seconds that go on counting with the power off; NULL for time(2). */
	uint64_t (*clock_s)(void *context);
};

struct cistern_drive;

/* As "cistern create": @part is a preset or a file. Never overwrites. */
int cistern_image_create(const char *path, const char *part, uint64_t raw_bytes,
			 uint64_t seed, struct cistern_error *error);

/*
 * As "cistern format". A @capacity_bytes of 0 and a NULL @rewrite ask for the
 * defaults. Without CISTERN_FORMAT_FORCE, an existing drive gives -EEXIST.
 */
int cistern_image_format(const char *path, uint64_t capacity_bytes,
			 const char *rewrite, unsigned int flags,
			 struct cistern_error *error);
int cistern_flash_format(const struct cistern_flash *flash,
			 uint64_t capacity_bytes, unsigned int flags,
			 struct cistern_error *error);

/*
 * Opens a drive, recovering from a power cut if need be. -ENOMEDIUM means that
 * none was formatted, and -EBUSY that the image is in use. @flash is copied.
 *
 * While an image is open the library handles SIGBUS, and passes on any that is
 * not its own. Install your own handler first, and do not block the signal.
 */
int cistern_image_open(const char *path, unsigned int flags,
		       struct cistern_drive **drive,
		       struct cistern_error *error);
int cistern_flash_open(const struct cistern_flash *flash, unsigned int flags,
		       struct cistern_drive **drive,
		       struct cistern_error *error);

/* Flushes, and frees @drive whatever the result. Accepts NULL. */
int cistern_drive_close(struct cistern_drive *drive);

uint64_t cistern_drive_capacity(const struct cistern_drive *drive);

/*
 * Offsets and lengths are whole sectors within the capacity, or the result is
 * -EINVAL. Changing a worn-out or read-only drive gives -EROFS. What was never
 * written, or was discarded, reads as zeroes. Once wear has shrunk a drive, a
 * write that needs more room than is left gives -ENOSPC and changes nothing;
 * overwrites and discards go on.
 */
int cistern_drive_read(struct cistern_drive *drive, uint64_t offset,
		       size_t bytes, void *buffer);
int cistern_drive_write(struct cistern_drive *drive, uint64_t offset,
			size_t bytes, const void *buffer);
int cistern_drive_discard(struct cistern_drive *drive, uint64_t offset,
			  uint64_t bytes);
int cistern_drive_flush(struct cistern_drive *drive);

/*
 * One small step of collection, levelling or refresh. Call it when idle, for as
 * long as it returns above 0, and about once a second even when busy.
 */
int cistern_drive_background(struct cistern_drive *drive);

#ifdef __cplusplus
}
#endif

#endif
