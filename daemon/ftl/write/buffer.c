// SPDX-License-Identifier: GPL-2.0
/*
 * The slots and their queues. The order of the stores to the shared memory
 * matters, since the process can die between any two.
 */
#include "ftl/write/buffer.h"

#include <stdatomic.h>
#include <stdlib.h>

struct buffer_memory {
	u8 data[BUFFER_SLOTS][UNIT_BYTES];
	/* A new mount may or may not have reached the flash. */
	u64 mounts[2];
	u64 seq; /* of the last frame that took units of the host's */
	u32 published[BUFFER_SLOTS]; /* one more than the address, or 0 */
};

size_t ftl_buffer_bytes(void)
{
	return sizeof(struct buffer_memory);
}

int buffer_init(struct buffer *buffer, void *memory)
{
	*buffer = (struct buffer){
		.memory = memory ? memory : calloc(1, ftl_buffer_bytes()),
		.owned = !memory,
	};
	return buffer->memory ? 0 : -ENOMEM;
}

void buffer_exit(struct buffer *buffer)
{
	if (buffer->owned)
		free(buffer->memory);
}

static void publish(struct buffer *buffer, const struct slot *slot, u32 value)
{
	atomic_signal_fence(memory_order_seq_cst);
	buffer->memory->published[slot - buffer->slots] = value;
	atomic_signal_fence(memory_order_seq_cst);
}

int buffer_attach(struct buffer *buffer, u64 nonce, bool resume, u64 last,
		  u64 seq)
{
	struct buffer_memory *memory = buffer->memory;
	struct slot_queue *inherited = &buffer->inherited;

	if (resume &&
	    (!last || seq < memory->seq ||
	     (memory->mounts[0] != last && memory->mounts[1] != last)))
		return -ESTALE;

	for (u32 i = BUFFER_SLOTS; i--;) {
		struct slot *slot = &buffer->slots[i];

		slot->data = memory->data[i];
		slot->lba = LBA(memory->published[i] - 1);
		/* If a replacement was cut short, either copy will do. */
		if (!resume || !memory->published[i] ||
		    slot_queue_find(inherited, slot->lba)) {
			buffer_release(buffer, slot);
			continue;
		}
		if (inherited->count == QUEUE_SLOTS)
			return -ESTALE;
		inherited->slots[inherited->count++] = slot;
	}
	memory->seq = resume ? memory->seq : 0;
	memory->mounts[0] = resume ? last : nonce;
	atomic_signal_fence(memory_order_seq_cst);
	memory->mounts[1] = nonce;
	return 0;
}

void buffer_note_frame(struct buffer *buffer, u64 seq)
{
	buffer->memory->seq = seq;
}

struct slot *buffer_take(struct buffer *buffer)
{
	return buffer->unused[--buffer->nr_unused];
}

void buffer_release(struct buffer *buffer, struct slot *slot)
{
	publish(buffer, slot, 0);
	buffer->unused[buffer->nr_unused++] = slot;
}

void buffer_add(struct buffer *buffer, enum stream stream, struct slot *slot)
{
	struct slot_queue *queue = &buffer->queues[stream];

	queue->slots[queue->count++] = slot;
	if (stream_is_host(stream))
		publish(buffer, slot, slot->lba.n + 1);
}

void buffer_replace(struct buffer *buffer, struct slot *old, struct slot *slot)
{
	for (u32 stream = 0; stream_is_host(stream); stream++) {
		struct slot_queue *queue = &buffer->queues[stream];

		for (u32 i = 0; i < queue->count; i++)
			if (queue->slots[i] == old)
				queue->slots[i] = slot;
	}
	publish(buffer, slot, slot->lba.n + 1);
	buffer_release(buffer, old);
}

void buffer_drop(struct buffer *buffer, struct slot_queue *queue, u32 first,
		 u32 count)
{
	for (u32 i = first; i < first + count; i++)
		buffer_release(buffer, queue->slots[i]);
	queue->count -= count;
	for (u32 i = first; i < queue->count; i++)
		queue->slots[i] = queue->slots[i + count];
}

void buffer_drop_stale(struct buffer *buffer, enum stream stream,
		       const struct map *map)
{
	struct slot_queue *queue = &buffer->queues[stream];

	for (u32 i = queue->count; i--;)
		if (map_get(map, queue->slots[i]->lba).n !=
		    queue->slots[i]->source.n)
			buffer_drop(buffer, queue, i, 1);
}

struct slot *slot_queue_find(const struct slot_queue *queue, lba_t lba)
{
	for (u32 i = 0; i < queue->count; i++)
		if (queue->slots[i]->lba.n == lba.n)
			return queue->slots[i];
	return NULL;
}

struct slot *buffer_find(const struct buffer *buffer, lba_t lba)
{
	struct slot *slot = NULL;

	for (u32 stream = 0; stream_is_host(stream) && !slot; stream++)
		slot = slot_queue_find(&buffer->queues[stream], lba);
	return slot;
}

void buffer_merge(struct slot_queue *to, struct slot_queue *from)
{
	for (u32 i = 0; i < from->count; i++)
		to->slots[to->count++] = from->slots[i];
	from->count = 0;
}
