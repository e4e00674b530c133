// SPDX-License-Identifier: GPL-2.0
/*
 * A stack of layers, each with a buffer of what it has unpacked from the one
 * below. The first bytes of the top layer say whether it needs another. Every
 * byte of every layer passes through fill(), which keeps the limits.
 *
 * zlib takes gzip, because libarchive does not check its CRC.
 */
#include "sim/unpack.h"

#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

#include "sim/libarchive.h"

#define BUFFER_BYTES (64U << 10)
#define ZLIB_GZIP_ONLY (16 + MAX_WBITS)

enum layer_kind {
	LAYER_FILE,
	LAYER_GZIP,
	LAYER_FILTER, /* the other compressors */
	LAYER_TAR,
	LAYER_ZIP,
};

static const struct packing {
	const char *name;
	enum layer_kind kind;
	int filter;
	u32 offset, bytes;
	const char *magic;
} packings[] = {
	{ "gzip", LAYER_GZIP, 0, 0, 2, "\x1f\x8b" },
	{ "xz", LAYER_FILTER, ARCHIVE_FILTER_XZ, 0, 6, "\3757zXZ" },
	{ "zstd", LAYER_FILTER, ARCHIVE_FILTER_ZSTD, 0, 4, "\x28\xb5\x2f\xfd" },
	/* pzstd starts with a skippable frame. */
	{ "zstd", LAYER_FILTER, ARCHIVE_FILTER_ZSTD, 0, 4, "\x50\x2a\x4d\x18" },
	{ "bzip2", LAYER_FILTER, ARCHIVE_FILTER_BZIP2, 4, 6, "1AY&SY" },
	{ "lz4", LAYER_FILTER, ARCHIVE_FILTER_LZ4, 0, 4, "\x04\x22\x4d\x18" },
	{ "zip", LAYER_ZIP, 0, 0, 4, "PK\3\4" },
	{ "tar", LAYER_TAR, 0, 257, 6, "ustar" },
	{ "tar", LAYER_TAR, 0, 257, 8, "ustar  " },
};

struct layer {
	struct unpack *unpack;
	const struct packing *packing; /* NULL for the file itself */
	struct archive *archive;
	z_stream zlib;
	bool in_gzip_member;
	bool ended; /* nothing follows what is in the buffer */
	u32 next, end;
	u8 buffer[BUFFER_BYTES];
};

struct unpack {
	struct text_source source;
	int fd;
	off_t start; /* negative on a pipe */
	const volatile sig_atomic_t *stop;
	bool started;
	u64 packed_bytes, unpacked_bytes;
	/* The first failure, which libarchive would otherwise reword. */
	int status;
	struct error problem;
	char name[UNPACK_NAME_BYTES];
	struct layer *top;
	struct layer layers[1 + UNPACK_MAX_NESTING];
};

static int fill(struct layer *layer);

static enum layer_kind kind_of(const struct layer *layer)
{
	return layer->packing ? layer->packing->kind : LAYER_FILE;
}

static bool is_archive(const struct layer *layer)
{
	return kind_of(layer) == LAYER_TAR || kind_of(layer) == LAYER_ZIP;
}

#define give_up(u, code, ...) \
	((u)->status ?: ((u)->status = fail(&(u)->problem, code, __VA_ARGS__)))

static int damaged(const struct layer *layer, const char *cause)
{
	return give_up(
		layer->unpack, -EILSEQ,
		"the %s data cannot be unpacked (%.200s); fetch the file again, or unpack it first",
		layer->packing->name, cause ?: "damaged or cut short");
}

static int archive_failed(const struct layer *layer)
{
	return damaged(layer, libarchive.error_string(layer->archive));
}

/* Each of these gives some bytes, 0 at the end, or an errno. */
static int read_file(struct layer *layer, u8 *buf, u32 bytes)
{
	struct unpack *u = layer->unpack;
	ssize_t got = read(u->fd, buf, bytes);

	if (got < 0)
		return give_up(u, -EIO, "cannot read it: %s", strerror(errno));
	u->packed_bytes += got;
	return got;
}

/* Members may follow each other. What else follows one is padding. */
static int read_gzip(struct layer *layer, u8 *buf, u32 bytes)
{
	struct layer *below = layer - 1;
	z_stream *z = &layer->zlib;

	z->next_out = buf;
	z->avail_out = bytes;
	while (z->avail_out == bytes) {
		int got = fill(below), status;

		if (got < 0)
			return got;
		if (!layer->in_gzip_member &&
		    (!got || below->buffer[below->next] != 0x1f))
			return 0;
		z->next_in = below->buffer + below->next;
		z->avail_in = got;
		status = inflate(z, Z_NO_FLUSH);
		below->next = below->end - z->avail_in;
		layer->in_gzip_member = status != Z_STREAM_END;
		if (status == Z_STREAM_END)
			inflateReset(z);
		else if (status != Z_OK)
			return damaged(layer, z->msg);
	}
	return bytes - z->avail_out;
}

static int read_archive(struct layer *layer, u8 *buf, u32 bytes)
{
	la_ssize_t got = libarchive.read_data(layer->archive, buf, bytes);

	return got < 0 ? archive_failed(layer) : (int)got;
}

static int check_limits(struct unpack *u)
{
	if (u->stop && *u->stop)
		return give_up(u, -EINTR, "interrupted");
	if (u->unpacked_bytes >
	    UNPACK_ALLOWANCE_BYTES + UNPACK_MAX_RATIO * u->packed_bytes)
		return give_up(
			u, -EFBIG,
			"it unpacks to over %d times its size, as no real trace does; if it is sound, unpack it first",
			UNPACK_MAX_RATIO);
	return u->status;
}

/* Returns the bytes in the buffer, which is refilled whole once it is empty. */
static int fill(struct layer *layer)
{
	struct unpack *u = layer->unpack;
	enum layer_kind kind = kind_of(layer);

	if (layer->next < layer->end)
		return layer->end - layer->next;
	layer->next = 0;
	layer->end = 0;
	while (!layer->ended && layer->end < BUFFER_BYTES) {
		u8 *buf = layer->buffer + layer->end;
		u32 room = BUFFER_BYTES - layer->end;
		int got = check_limits(u);

		if (!got)
			got = kind == LAYER_FILE ? read_file(layer, buf, room)
			      : kind == LAYER_GZIP
				      ? read_gzip(layer, buf, room)
				      : read_archive(layer, buf, room);
		if (got < 0)
			return got;
		layer->ended = !got;
		layer->end += got;
		if (kind != LAYER_FILE)
			u->unpacked_bytes += got;
	}
	return layer->end;
}

static la_ssize_t feed_archive(struct archive *archive __attribute__((unused)),
			       void *arg, const void **buf)
{
	struct layer *below = arg;
	int got = fill(below);

	*buf = below->buffer + below->next;
	below->next = below->end;
	return got < 0 ? ARCHIVE_FATAL : got;
}

static int open_archive(struct layer *layer)
{
	struct unpack *u = layer->unpack;
	struct archive_entry *entry;
	struct archive *a;
	int status;

	u->status = libarchive_load(&u->problem);
	if (u->status)
		return u->status;
	a = libarchive.read_new();
	layer->archive = a;
	if (!a)
		return give_up(u, -ENOMEM, "out of memory");
	/* One filter alone, so that libarchive stacks none out of our sight. */
	if (kind_of(layer) == LAYER_FILTER)
		status = libarchive.append_filter(a, layer->packing->filter)
				 ?: libarchive.support_raw(a);
	else if (kind_of(layer) == LAYER_TAR)
		status = libarchive.support_tar(a);
	else
		status = libarchive.support_zip(a);
	if (!status)
		status = libarchive.read_open(a, layer - 1, NULL, feed_archive,
					      NULL);
	if (!status && !is_archive(layer))
		status = libarchive.next_header(a, &entry);
	layer->ended = is_archive(layer);
	return status ? archive_failed(layer) : 0;
}

static void reset_layer(struct layer *layer, struct unpack *u,
			const struct packing *packing)
{
	memset(layer, 0, offsetof(struct layer, buffer));
	layer->unpack = u;
	layer->packing = packing;
}

static int push(struct unpack *u, const struct packing *packing)
{
	if (u->top == &u->layers[UNPACK_MAX_NESTING])
		return give_up(
			u, -ELOOP,
			"it is packed more than %d times over; if it is sound, unpack it first",
			UNPACK_MAX_NESTING);
	reset_layer(++u->top, u, packing);
	if (packing->kind != LAYER_GZIP)
		return open_archive(u->top);
	if (inflateInit2(&u->top->zlib, ZLIB_GZIP_ONLY) != Z_OK)
		return give_up(u, -ENOMEM, "out of memory");
	return 0;
}

static void pop(struct unpack *u)
{
	if (u->top->archive)
		libarchive.read_free(u->top->archive);
	if (kind_of(u->top) == LAYER_GZIP)
		inflateEnd(&u->top->zlib);
	u->top--;
}

static const struct packing *recognise(const struct layer *layer)
{
	for (size_t i = 0; i < ARRAY_SIZE(packings); i++) {
		const struct packing *p = &packings[i];

		if (layer->end >= p->offset + p->bytes &&
		    !memcmp(layer->buffer + p->offset, p->magic, p->bytes))
			return p;
	}
	return NULL;
}

/* Reads a layer to its end, which is where its checksum is checked. */
static int drain(struct layer *layer)
{
	int got;

	do {
		layer->next = layer->end;
		got = fill(layer);
	} while (got > 0);
	return got;
}

/* Returns 1 with the archive's next regular file in @layer, or 0. */
static int next_entry(struct layer *layer)
{
	struct unpack *u = layer->unpack;
	struct archive_entry *entry;

	do {
		int status = libarchive.next_header(layer->archive, &entry);

		if (status == ARCHIVE_EOF)
			return 0;
		/* A name in a foreign encoding gives a warning. */
		if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
			return archive_failed(layer);
		layer->ended = false;
	} while (libarchive.entry_filetype(entry) != AE_IFREG && !drain(layer));
	snprintf(u->name, sizeof(u->name), "%s",
		 libarchive.entry_pathname(entry) ?: "?");
	return u->status ?: 1;
}

/* Leaves the current file for the next entry of the archives around it. */
static int leave(struct unpack *u)
{
	while (u->top > u->layers && !is_archive(u->top))
		pop(u);
	for (; u->top > u->layers; pop(u)) {
		int ret = drain(u->top);

		if (!ret && is_archive(u->top))
			ret = next_entry(u->top);
		if (ret)
			return ret;
	}
	u->name[0] = '\0';
	return 0;
}

static int next_file(struct unpack *u)
{
	int ret = u->started ? leave(u) : 1;

	u->started = true;
	while (ret > 0) {
		const struct packing *packing;

		if (fill(u->top) < 0)
			return u->status;
		packing = recognise(u->top);
		if (!packing)
			return 1;
		if (push(u, packing))
			return u->status;
		if (is_archive(u->top))
			ret = leave(u);
	}
	return ret;
}

static int explain(const struct unpack *u, int ret, struct error *err)
{
	return ret < 0 ? fail(err, ret, "%s", u->problem.text) : ret;
}

int unpack_next(struct unpack *u, struct error *err)
{
	return explain(u, u->status ?: next_file(u), err);
}

static int read_source(struct text_source *source, void *buf, u32 bytes,
		       struct error *err)
{
	struct unpack *u = container_of(source, struct unpack, source);
	struct layer *top = u->top;
	u32 done = 0;

	while (done < bytes) {
		int got = fill(top);

		if (got < 0)
			return explain(u, got, err);
		if (!got)
			break;
		got = min_t(u32, got, bytes - done);
		memcpy((u8 *)buf + done, top->buffer + top->next, got);
		top->next += got;
		done += got;
	}
	return done;
}

static void restart(struct unpack *u)
{
	while (u->top > u->layers)
		pop(u);
	reset_layer(u->top, u, NULL);
	u->started = false;
	u->packed_bytes = 0;
	u->unpacked_bytes = 0;
	u->name[0] = '\0';
}

int unpack_open(const char *path, const volatile sig_atomic_t *stop,
		struct unpack **unpack, struct error *err)
{
	int fd = text_open_descriptor(path, err);
	struct unpack *u;

	if (fd < 0)
		return fd;
	u = calloc(1, sizeof(*u));
	if (!u) {
		close(fd);
		return fail(err, -ENOMEM, "out of memory");
	}
	u->source.read = read_source;
	u->fd = fd;
	u->start = lseek(fd, 0, SEEK_CUR);
	u->stop = stop;
	u->top = u->layers;
	restart(u);
	*unpack = u;
	return 0;
}

void unpack_close(struct unpack *u)
{
	restart(u);
	close(u->fd);
	free(u);
}

int unpack_rewind(struct unpack *u, struct error *err)
{
	if (u->start < 0 || lseek(u->fd, u->start, SEEK_SET) < 0)
		return fail(
			err, -ESPIPE,
			"a pipe cannot be replayed twice; save the trace in a file");
	restart(u);
	return 0;
}

const char *unpack_name(const struct unpack *u)
{
	return u->name;
}

const u8 *unpack_peek(const struct unpack *u, u32 *bytes)
{
	*bytes = u->top->end;
	return u->top->buffer;
}

struct text_source *unpack_source(struct unpack *u)
{
	return &u->source;
}
