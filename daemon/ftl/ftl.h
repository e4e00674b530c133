/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The flash translation layer: a deterministic state machine with no system
 * calls, clock or randomness of its own. One thread uses it at a time.
 */
#ifndef FTL_FTL_H
#define FTL_FTL_H

#include "codec/frame.h"

#define FTL_SECTOR_BYTES 512
#define FTL_MAX_RAW_BYTES (4ULL << 40)
#define FTL_NAME_BYTES 16

/* The value of ftl_config.rewrite that is not an enum coding. */
#define FTL_REWRITE_AUTO 0xff

/*
 * The other values: plain, pseudo-SLC and four rates of water-filling. Every
 * coding is counted under one of them, whichever levels it uses.
 */
#define FTL_NR_RATES (CODING_RATE_3 + 1)

#define FTL_AGEING_SAMPLES 8

/*
 * The true erase counts of a few blocks, from whoever may have aged the chip
 * behind the FTL's back. What all of them have beyond the FTL's own counts is
 * added to every block.
 */
struct ftl_ageing {
	u32 count;
	u32 blocks[FTL_AGEING_SAMPLES], erases[FTL_AGEING_SAMPLES];
};

struct ftl_config {
	u64 capacity_bytes; /* rounded down to units; 0 for the default */
	u8 rewrite;	    /* FTL_REWRITE_AUTO, or the coding of all data */
	/* Policies by name; empty for the default. */
	char victim[FTL_NAME_BYTES];
	char levelling[FTL_NAME_BYTES];
	char placement[FTL_NAME_BYTES];
	bool fixed_step; /* always use the finest program step */
	/* Retire a block at its cycle limit rather than when it fails. */
	bool retire_at_limit;
	/*
	 * Turn read-only, rather than shrink, when the capacity no longer fits.
	 */
	bool fixed_capacity;
	struct ftl_ageing ageing; /* of the chip before the format */
	u32 drive; /* tells this format's units from earlier ones: random */
};

enum ftl_policy_kind {
	FTL_POLICY_VICTIM,
	FTL_POLICY_LEVELLING,
	FTL_POLICY_PLACEMENT,
};

/* The @i-th policy of a kind, or NULL past the last. The first is default. */
const char *ftl_policy_name(enum ftl_policy_kind kind, u32 i);

/* "auto", "off", "pslc", "1", "1.5", "2" or "3"; and back, or -EINVAL. */
const char *ftl_rewrite_name(u8 rewrite);
int ftl_rewrite_parse(const char *name);

/* Why bytes were programmed. */
enum ftl_cause {
	FTL_HOST,
	FTL_COLLECTION,
	FTL_LEVELLING,
	FTL_REFRESH,
	FTL_METADATA,
	FTL_PADDING,
	FTL_NR_CAUSES
};

/* Totals since the format. A power cut forgets the last moments. */
struct ftl_counters {
	u64 host_bytes_written, host_bytes_read, host_bytes_discarded;
	u64 programmed_bytes[FTL_NR_CAUSES];
	u64 coded_bytes[FTL_NR_RATES]; /* the same bytes by rate */
	u64 erases;
	/* What the same bytes would have taken in plain coding. */
	u64 plain_erases;
	u64 corrected_bits, read_retries, uncorrectable_reads;
	u64 program_failures, erase_failures;
	u64 journal_bytes; /* of the bytes programmed: in the flush journal */
	u64 thinned_bytes; /* in a set of fewer than all levels, but for
			      pseudo-SLC */
};

enum ftl_health {
	FTL_HEALTHY,
	FTL_WORN_OUT,	  /* read-only: blocks reached their cycle limits */
	FTL_NO_SPARES,	  /* read-only: too many blocks failed */
	FTL_MEDIA_FAILED, /* until reopened: a power cut, or a failing disk */
};

struct ftl_stats {
	struct ftl_config config;
	struct ftl_counters counters;
	enum ftl_health health;
	int media_error; /* with FTL_MEDIA_FAILED, what the medium returned */
	u64 raw_bytes, live_bytes;
	u32 blocks, bad_blocks, free_blocks;
	u32 spare_blocks; /* that may still fail before it turns read-only */
	u32 coded_blocks[FTL_NR_RATES]; /* blocks in use, by rate */
	u32 level_blocks[MEDIA_MAX_LEVELS +
			 1]; /* the same by levels in a cell */
	u32 counted_blocks;  /* in the next three: good, and not for anchors */
	u32 erase_count_min, erase_count_max;
	u64 erase_count_total;
	u32 life_used_ppm; /* of the blocks' limits, which they can outlive */
	u32 ecc_strength;
	u32 format; /* the on-flash version */
	/* Good ones; with none, each mount reads every tag. */
	u32 anchor_blocks;
	u64 age_s; /* since the format, by the medium's clock; 0 in format 1 */

	u64 room_bytes;	  /* the most valid data that it takes; at first, the
			     capacity */
	bool shrinks;	  /* it may come to have less room than capacity */
	bool low_on_room; /* as ftl_low_on_room() */
	bool past_rating; /* the mean wear is past the part's rated cycles */
	/* Blocks are written past their life, so retention is not promised. */
	bool overtime;
	u64 open_reads; /* units and tags read by ftl_open() */
	bool recovered; /* the last stop was not clean */
	bool rebuilt;	/* the map came from a scan of every unit */
};

struct ftl_block_stats {
	u32 erases, limit_cycles, wear_cycles, live_units;
	enum coding coding; /* its rate */
	u32 levels;	    /* that its cells use */
	bool bad;
};

struct ftl;

/*
 * Makes an empty drive, keeping erase counts and bad blocks. Returns -EEXIST
 * over existing data without @force. A refusal changes nothing.
 */
int ftl_format(struct media *media, const struct ftl_config *config, bool force,
	       struct error *err);

/*
 * Formats as if forced and leaves the drive open. This is the only way to use
 * dry media, which cannot be read back.
 */
int ftl_create(struct media *media, const struct ftl_config *config,
	       struct ftl **ftl, struct error *err);

/* Bytes of memory that ftl_options.buffer needs. */
size_t ftl_buffer_bytes(void);

struct ftl_options {
	bool read_only; /* never program or erase */
	bool rebuild;	/* ignore the checkpoints and scan every unit */
	/* Programs cost no time, so a coarse step would only add errors. */
	bool untimed;
	/* Run ftl_self_check() after the mount and at intervals. */
	bool self_check;
	struct ftl_ageing ageing;
	/*
	 * Optional: memory for the write buffer that outlives the process,
	 * zeroed before its first use. With @resume, the writes that a dead
	 * process left there are finished, or the open fails with -ESTALE if
	 * they do not belong to the drive's last mount.
	 */
	void *buffer;
	bool resume;
	u64 nonce; /* with @buffer: random, to tell one mount from another */
};

/* Returns -ENOMEDIUM if @media holds no drive. @media stays the caller's. */
int ftl_open(struct media *media, const struct ftl_options *options,
	     struct ftl **ftl, struct error *err);

/*
 * Flushes, records a clean stop and frees @ftl, whatever the result. If the
 * medium has failed, returns what it did.
 */
int ftl_close(struct ftl *ftl);

u64 ftl_capacity_bytes(const struct ftl *ftl);

/*
 * Offsets and lengths are multiples of FTL_SECTOR_BYTES inside the capacity,
 * or the result is -EINVAL. Lost data gives -EIO, and so does everything once
 * the medium has failed; changing a read-only drive gives -EROFS. On dry media
 * @buf is ignored. FUA is a write and then a flush.
 *
 * On a drive that has shrunk, a write that needs more room than is left gives
 * -ENOSPC and changes nothing. A discard makes room again.
 */
int ftl_read(struct ftl *ftl, u64 offset, u64 bytes, void *buf);
int ftl_write(struct ftl *ftl, u64 offset, u64 bytes, const void *buf);
/* The range reads as zeroes afterwards, so this is write-zeroes too. */
int ftl_discard(struct ftl *ftl, u64 offset, u64 bytes);
int ftl_flush(struct ftl *ftl);

/* Bytes of new data that ftl_write() would take. Overwrites need none. */
u64 ftl_room_bytes(const struct ftl *ftl);

/* Whether the data is near the room that a little more wear will leave. */
bool ftl_low_on_room(const struct ftl *ftl);

/*
 * Returns how many of the @bytes from @offset on are alike: all @allocated, or
 * all never written or discarded. They must lie inside the capacity.
 */
u64 ftl_extent(const struct ftl *ftl, u64 offset, u64 bytes, bool *allocated);

/*
 * One small step of garbage collection, levelling, patrol or refresh. Call it
 * when idle until it returns 0, and about once a second even when busy.
 */
int ftl_background(struct ftl *ftl);

/*
 * Flushes, and commits recent writes at the cost of two frames. Call it
 * after a second or so without requests. Recovery then need not tell the last
 * of them from torn ones, and reports an error if they rot.
 */
int ftl_settle(struct ftl *ftl);

/* Tells the FTL that every block was worn by @cycles behind its back. */
int ftl_add_cycles(struct ftl *ftl, u32 cycles);

/* The cycles that @ageing shows the FTL not to know of. */
u32 ftl_unseen_cycles(const struct ftl *ftl, const struct ftl_ageing *ageing);

enum ftl_health ftl_health(const struct ftl *ftl);
const struct ftl_counters *ftl_counters(const struct ftl *ftl);
/* Visits every block. */
void ftl_stats(const struct ftl *ftl, struct ftl_stats *stats);
void ftl_block_stats(const struct ftl *ftl, u32 block,
		     struct ftl_block_stats *stats);

/*
 * Finds where the unit at byte @offset is on flash. Returns -ENOENT if it is
 * not there: never written, discarded or still buffered.
 */
int ftl_locate(struct ftl *ftl, u64 offset, struct unit_place *place);

struct ftl_check {
	u64 units; /* read */
	u64 damaged_units;
	/* Called with each run of sectors that cannot be read; may be NULL. */
	void (*damaged)(void *arg, u64 first_sector, u64 sectors);
	void *arg;
};

/* Reads every valid unit. Damage is no error: it is reported in @check. */
int ftl_check(struct ftl *ftl, struct ftl_check *check);

/*
 * Counts the map, the valid bits, the free list and the totals again. Returns
 * -EUCLEAN, and says what differs, if the FTL's own books are wrong.
 */
int ftl_self_check(const struct ftl *ftl, struct error *err);

/*
 * Turns on the checks of ftl_options.self_check, for a drive from ftl_create().
 * One that fails stops the drive, as FTL_MEDIA_FAILED with -EUCLEAN, before it
 * can write anything more. ftl_self_check() then tells why.
 */
void ftl_enable_self_check(struct ftl *ftl);

#endif
