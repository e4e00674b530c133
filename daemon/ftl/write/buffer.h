/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The write buffer: units that wait, in a queue for each stream, until there
 * are enough for a frame. A host address is in it at most once.
 *
 * Its memory may outlive the process. What the host wrote is published there
 * only once it is whole, and withdrawn only once it is on flash.
 */
#ifndef FTL_WRITE_BUFFER_H
#define FTL_WRITE_BUFFER_H

#include "ftl/layout/geometry.h"

#define QUEUE_SLOTS (3 * FRAME_MAX_UNITS)
#define BUFFER_SLOTS (6 * FRAME_MAX_UNITS)

struct slot {
	u8 *data;
	lba_t lba;
	ppa_t source; /* of a moved unit, which is stale once that is dead */
	enum unit_kind kind;
	enum ftl_cause cause;
};

struct queue {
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
	struct queue queues[NR_STREAMS];
	struct queue inherited; /* from a process that died */
	struct queue held; /* on flash, but perhaps not readable for long */
};

/* Allocates the memory if @memory is NULL. */
int buffer_init(struct buffer *buffer, void *memory);
void buffer_exit(struct buffer *buffer);

/*
 * Marks the memory as that of the opening @nonce. With @resume its units are
 * kept in buffer->inherited, if they are from the opening @last and the flash,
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
void buffer_drop(struct buffer *buffer, struct queue *queue, u32 first,
		 u32 count);

/* Find an address in a queue, or among the host's units; or return NULL. */
struct slot *queue_find(const struct queue *queue, lba_t lba);
struct slot *buffer_find(const struct buffer *buffer, lba_t lba);

/* Moves all of one queue to the end of another. */
void buffer_merge(struct queue *to, struct queue *from);

#endif
