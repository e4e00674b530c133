// SPDX-License-Identifier: GPL-2.0
/*
 * Both stores lie in one anonymous mapping. Each chunk of it carries the number
 * of the last write to it, and so does a snapshot's: equal numbers mean equal
 * bytes.
 */
#include "media/memory.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "util/units.h"

#define CHUNK_BYTES (16U << 10)

struct memory_snapshot {
	u8 *bytes;
	u64 *stamp;
	size_t chunks;
};

struct memory_store {
	struct chip_store store;
	struct memory_snapshot *live;
	size_t start;
	u64 writes;
};

struct memory {
	struct chip_media cm;
	struct memory_snapshot *live;
	struct memory_store records, cells;
};

static size_t mapped_bytes(size_t chunks)
{
	return chunks * (CHUNK_BYTES + sizeof(u64));
}

static struct memory_snapshot *snapshot_alloc(u64 chunks)
{
	struct memory_snapshot *snapshot;
	u8 *bytes;

	if (chunks > SIZE_MAX / 2 / CHUNK_BYTES)
		return NULL;
	bytes = mmap(NULL, mapped_bytes(chunks), PROT_READ | PROT_WRITE,
		     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (bytes == MAP_FAILED)
		return NULL;
	/* A hint, which saves most of the page faults. */
	madvise(bytes, mapped_bytes(chunks), MADV_HUGEPAGE);
	snapshot = malloc(sizeof(*snapshot));
	if (!snapshot) {
		munmap(bytes, mapped_bytes(chunks));
		return NULL;
	}
	snapshot->bytes = bytes;
	snapshot->stamp = (void *)(bytes + chunks * CHUNK_BYTES);
	snapshot->chunks = chunks;
	return snapshot;
}

void memory_snapshot_free(struct memory_snapshot *snapshot)
{
	if (snapshot)
		munmap(snapshot->bytes, mapped_bytes(snapshot->chunks));
	free(snapshot);
}

static void snapshot_copy(struct memory_snapshot *to,
			  const struct memory_snapshot *from)
{
	for (size_t i = 0; i < from->chunks; i++) {
		if (to->stamp[i] == from->stamp[i])
			continue;
		memcpy(to->bytes + i * CHUNK_BYTES,
		       from->bytes + i * CHUNK_BYTES, CHUNK_BYTES);
		to->stamp[i] = from->stamp[i];
	}
}

static int store_read(struct chip_store *store, u64 offset, void *buf,
		      u32 bytes)
{
	struct memory_store *ms = container_of(store, struct memory_store,
					       store);

	memcpy(buf, ms->live->bytes + ms->start + offset, bytes);
	return 0;
}

static void store_prefetch(struct chip_store *store, u64 offset, u32 bytes)
{
	struct memory_store *ms = container_of(store, struct memory_store,
					       store);

	/* The processor follows a stream by itself, once it has the page. */
	if (bytes)
		__builtin_prefetch(ms->live->bytes + ms->start + offset);
}

static int store_write(struct chip_store *store, u64 offset, const void *buf,
		       u32 bytes)
{
	struct memory_store *ms = container_of(store, struct memory_store,
					       store);
	size_t start = ms->start + offset;

	for (size_t i = start / CHUNK_BYTES; i * CHUNK_BYTES < start + bytes;
	     i++)
		ms->live->stamp[i] = ++ms->writes;
	memcpy(ms->live->bytes + start, buf, bytes);
	return 0;
}

static struct memory *to_memory(struct media *media)
{
	return container_of(media, struct memory, cm.media);
}

static void memory_close(struct chip_media *cm)
{
	struct memory *memory = to_memory(&cm->media);

	memory_snapshot_free(memory->live);
	free(cm->chip);
	free(memory);
}

static const struct chip_link memory_link = {
	.submit = chip_local_submit,
	.control = chip_local_control,
	.close = memory_close,
};

static int memory_init(struct memory *memory, struct chip_config *config,
		       u64 seed, bool dry, struct error *err)
{
	u64 records = DIV_ROUND_UP(
		chip_records_bytes(&config->part, config->blocks), CHUNK_BYTES);
	u64 cells = dry ? 0
			: DIV_ROUND_UP(chip_cells_bytes(&config->part,
							config->blocks),
				       CHUNK_BYTES);

	memory->live = snapshot_alloc(records + cells);
	memory->cm.chip = calloc(1, chip_sizeof());
	if (!memory->live || !memory->cm.chip)
		return fail(
			err, -ENOMEM,
			"there is no room for a chip of %s in memory; ask for a smaller one",
			format_size((records + cells) * CHUNK_BYTES).text);

	memory->records = (struct memory_store){
		.store = { .read = store_read, .write = store_write },
		.live = memory->live,
	};
	memory->cells = memory->records;
	memory->cells.store.prefetch = store_prefetch;
	memory->cells.start = records * CHUNK_BYTES;
	memory->records.store.map = memory->live->bytes;
	config->records = &memory->records.store;
	config->cells = dry ? NULL : &memory->cells.store;
	if (chip_create(memory->cm.chip, config, seed))
		return fail(
			err, -EINVAL,
			"part %s cannot have %u blocks; give each plane of each die equally many",
			config->part.name, config->blocks);
	return chip_media_init(&memory->cm, &memory_link, err);
}

int memory_create(const struct part *part, u32 blocks, u64 seed, bool dry,
		  struct media **media, struct error *err)
{
	struct chip_config config = { .part = *part, .blocks = blocks };
	struct memory *memory = calloc(1, sizeof(*memory));
	int ret;

	if (!memory)
		return fail(err, -ENOMEM, "out of memory");
	ret = memory_init(memory, &config, seed, dry, err);
	if (ret) {
		memory_close(&memory->cm);
		return ret;
	}
	*media = &memory->cm.media;
	return 0;
}

int memory_snapshot(struct media *media, struct memory_snapshot **snapshot)
{
	struct memory *memory = to_memory(media);

	if (!*snapshot)
		*snapshot = snapshot_alloc(memory->live->chunks);
	if (!*snapshot)
		return -ENOMEM;
	chip_flush(memory->cm.chip);
	snapshot_copy(*snapshot, memory->live);
	return 0;
}

int memory_restore(struct media *media, const struct memory_snapshot *snapshot)
{
	struct memory *memory = to_memory(media);
	struct chip_media *cm = &memory->cm;

	snapshot_copy(memory->live, snapshot);
	cm->read_done_ns = cm->request_ns;
	return chip_open(cm->chip, chip_config(cm->chip));
}
