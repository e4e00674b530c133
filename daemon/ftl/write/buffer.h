/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The write buffer: units that wait, in a queue for each stream, until there
 * are enough for a frame. A host address is in the host's queues at most once.
 *
 * Its memory may outlive the process, so that a successor can finish the
 * writes. What the host wrote is published there only once it is whole, and
 * withdrawn only once it is on flash.
 */
#ifndef FTL_WRITE_BUFFER_H
#define FTL_WRITE_BUFFER_H

#include "ftl/tables/map.h"

/* A flush gathers all of the host's units in one queue. */
#define QUEUE_SLOTS ((MAX_GROUPS + 1) * FRAME_MAX_UNITS)
#define BUFFER_SLOTS (2 * QUEUE_SLOTS)

struct slot {
	u8 *data;
	lba_t lba;
	ppa_t source; /* of a moved unit, which is stale once that is invalid */
	enum unit_kind kind;
	enum ftl_cause cause;
};

struct slot_queue {
	struct slot *slots[QUEUE_SLOTS];
	u32 count;
};

struct buffer_memory;

struct buffer {
	struct buffer_memory *memory;
	bool owned;
	struct slot slots[BUFFER_SLOTS];
	struct slot *unused[BUFFER_SLOTS];
	u32 nr_unused;
	struct slot_queue queues[NR_STREAMS];
	struct slot_queue inherited; /* from a process that died */
	struct slot_queue
		held; /* on flash, but perhaps not readable for long */
};

/* Allocates the memory if @memory is NULL. */
int buffer_init(struct buffer *buffer, void *memory);
void buffer_exit(struct buffer *buffer);

/*
 * Marks the memory as that of the mount @nonce. With @resume its units are
 * kept in buffer->inherited, if they are from the mount @last and the flash,
 * which has come up to @seq, lacks none that left; else -ESTALE.
 */
int buffer_attach(struct buffer *buffer, u64 nonce, bool resume, u64 last,
		  u64 seq);

/* Notes that units of the host's are leaving for the frame @seq. */
void buffer_note_frame(struct buffer *buffer, u64 seq);

/* There is always one: queues are drained before they grow past a frame. */
struct slot *buffer_take(struct buffer *buffer);
void buffer_release(struct buffer *buffer, struct slot *slot);

/* Queues a filled slot, and publishes it if the stream is one of the host's. */
void buffer_add(struct buffer *buffer, enum stream stream, struct slot *slot);

/* Puts a filled slot in the place of one of the host's, and releases that. */
void buffer_replace(struct buffer *buffer, struct slot *old, struct slot *slot);

/* Releases a queue's slots from @first on. */
void buffer_drop(struct buffer *buffer, struct slot_queue *queue, u32 first,
		 u32 count);

/* Forgets the moved units of a stream that the host has since overwritten. */
void buffer_drop_stale(struct buffer *buffer, enum stream stream,
		       const struct map *map);

/* Find an address in a queue, or among the host's units; or return NULL. */
struct slot *slot_queue_find(const struct slot_queue *queue, lba_t lba);
struct slot *buffer_find(const struct buffer *buffer, lba_t lba);

/* Moves all of one queue to the end of another. */
void buffer_merge(struct slot_queue *to, struct slot_queue *from);

#endif
