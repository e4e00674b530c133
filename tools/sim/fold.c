// SPDX-License-Identifier: GPL-2.0
/*
 * Wrapping the addresses would spread a small hot area over the whole model,
 * and sampling them would mostly miss it. So the real span is cut into chunks,
 * one for each unit of the model, and they are classed by the power of two of
 * the bytes written to them. Each class gets its share of the model as a
 * region. Its chunks are laid end to end and wrapped around that region, so
 * that what was sequential stays so. What no region takes is static.
 */
#include "sim/fold.h"

#include <stdlib.h>

#include "ftl/ftl.h"

/* Any smaller, and the write buffer would absorb what it really does not. */
#define MIN_REGION_BYTES (1 << 20)

struct fold_chunk {
	u64 written_bytes;
	u64 rank; /* among those of its class, by address */
};

/* 0 for a chunk that is never written. */
static u32 class_of(const struct fold_chunk *chunk)
{
	return chunk->written_bytes ? 64 - __builtin_clzll(chunk->written_bytes)
				    : 0;
}

/* Takes up to @limit bytes off @rest, and no more than its first chunk has. */
static struct request cut(const struct fold *fold, struct request *rest,
			  u64 limit)
{
	struct request piece = *rest;

	limit = min_t(u64, limit,
		      fold->chunk_bytes - rest->offset % fold->chunk_bytes);
	limit = min_t(u64, limit, fold->replay->span_bytes - rest->offset);
	piece.bytes = min_t(u64, piece.bytes, limit);
	rest->bytes -= piece.bytes;
	rest->offset = (rest->offset + piece.bytes) % fold->replay->span_bytes;
	rest->flush_before = false;
	piece.flush_after &= !rest->bytes;
	return piece;
}

static int count_writes(struct fold *fold, struct error *err)
{
	const volatile sig_atomic_t *stop =
		trace_info(fold->replay->trace)->options->stop;
	struct request_source *source = &fold->replay->source;
	struct request request;
	int ret;

	while ((ret = source->next(source, &request, err)) > 0) {
		while (request.op == REQUEST_WRITE && request.bytes) {
			struct request piece = cut(fold, &request, UINT64_MAX);

			fold->chunks[piece.offset / fold->chunk_bytes]
				.written_bytes += piece.bytes;
			fold->written_bytes += piece.bytes;
		}
		/*
		 * A few lines of large writes are a long time without a read.
		 */
		if (stop && *stop)
			return fail(err, -EINTR, "interrupted");
	}
	return ret;
}

static void lay_out_regions(struct fold *fold)
{
	u64 counts[FOLD_CLASSES] = { 0 }, start = 0;
	double share = (double)fold->span_bytes / fold->replay->span_bytes;

	for (u64 i = 0; i < fold->nr_chunks; i++)
		fold->chunks[i].rank = counts[class_of(&fold->chunks[i])]++;
	for (u32 class = 1; class < FOLD_CLASSES; class ++) {
		u64 real_bytes = counts[class] * fold->chunk_bytes;
		u64 bytes = max_t(u64, real_bytes * share,
				  min_t(u64, real_bytes, MIN_REGION_BYTES));

		fold->regions[class].start = start;
		fold->regions[class].bytes = bytes - bytes % UNIT_BYTES;
		start += fold->regions[class].bytes;
	}
}

/* A read, or a discard of static data, stays only for its time and flushes. */
static struct request next_piece(struct fold *fold)
{
	struct request *rest = &fold->rest, piece;
	const struct fold_chunk *chunk =
		&fold->chunks[rest->offset / fold->chunk_bytes];
	u64 region_bytes = fold->regions[class_of(chunk)].bytes, at;

	if (rest->op == REQUEST_READ)
		rest->bytes = 0;
	if (!region_bytes) {
		piece = cut(fold, rest, UINT64_MAX);
		piece.offset = 0;
		piece.bytes = 0;
		return piece;
	}
	at = (chunk->rank * fold->chunk_bytes +
	      rest->offset % fold->chunk_bytes) %
	     region_bytes;
	piece = cut(fold, rest, region_bytes - at);
	piece.offset = (fold->regions[class_of(chunk)].start + at) %
		       fold->span_bytes;
	return piece;
}

static int fold_next(struct request_source *source, struct request *request,
		     struct error *err)
{
	struct fold *fold = container_of(source, struct fold, source);
	struct replay *replay = fold->replay;

	while (!fold->has_rest) {
		int ret = replay->source.next(&replay->source, &fold->rest,
					      err);

		if (!ret) {
			fold->passes++;
			ret = replay_again(replay, err);
		}
		if (ret < 0)
			return ret;
		fold->has_rest = ret;
		if (ret && fold->rest.op == REQUEST_DISCARD)
			fold->rest.bytes = min_t(u64, fold->rest.bytes,
						 replay->span_bytes);
	}
	*request = next_piece(fold);
	fold->has_rest = fold->rest.bytes;
	return 1;
}

int fold_init(struct fold *fold, struct replay *replay, u64 span_bytes,
	      struct error *err)
{
	int ret;

	*fold = (struct fold){
		.source.next = fold_next,
		.replay = replay,
		.span_bytes = span_bytes,
		.chunk_bytes = UNIT_BYTES *
			       DIV_ROUND_UP(replay->span_bytes, span_bytes),
	};
	fold->nr_chunks = DIV_ROUND_UP(replay->span_bytes, fold->chunk_bytes);
	fold->chunks = calloc(fold->nr_chunks, sizeof(*fold->chunks));
	if (!fold->chunks)
		return fail(err, -ENOMEM, "out of memory");
	ret = count_writes(fold, err);
	if (ret)
		return ret;
	lay_out_regions(fold);
	return replay_again(replay, err);
}

void fold_free(struct fold *fold)
{
	free(fold->chunks);
}
