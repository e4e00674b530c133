// SPDX-License-Identifier: GPL-2.0
/*
 * An image is a header that never changes, then the chip's two stores as they
 * are. A hole reads as zeroes, which is a new block, so a new image is all
 * hole.
 */
#include "media/image.h"

#include <endian.h>
#include <fcntl.h>
#include <isa-l/crc.h>
#include <isa-l/crc64.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "media/part_file.h"
#include "media/write_behind.h"
#include "util/units.h"

#define IMAGE_MAGIC "CISTERN\x1a"
#define IMAGE_VERSION 1
#define HEADER_BYTES 4096
#define CELLS_ALIGN (64U << 10)

/* In ro_compat: block records name level sets, which a writer must keep. */
#define FEATURE_LEVEL_SETS 1

struct image_header {
	char magic[8];
	u32 crc; /* CRC-32C of all that follows it */
	u32 version;
	/* Unknown features: ignore them, only read, or refuse. */
	u32 compat, ro_compat, incompat;
	u32 blocks;
	u8 reserved[HEADER_BYTES - 32 - CISTERN_PART_TEXT];
	char part[CISTERN_PART_TEXT];
};

struct image {
	struct chip_media cm;
	int fd;
	struct image_file *file;
	struct write_behind *behind; /* or NULL */
	bool has_level_sets;	     /* the header is known to say so */
	struct chip_store records, cells;
	u64 cells_start;
	u32 wordline_bytes;
};

static u64 cells_start(const struct chip_config *config)
{
	u64 end = HEADER_BYTES +
		  chip_records_bytes(&config->part, config->blocks);

	return DIV_ROUND_UP(end, CELLS_ALIGN) * CELLS_ALIGN;
}

static u64 image_bytes(const struct chip_config *config)
{
	return cells_start(config) +
	       chip_cells_bytes(&config->part, config->blocks);
}

static u32 header_crc(struct image_header *header)
{
	const size_t start = offsetof(struct image_header, version);

	return ~crc32_iscsi((u8 *)header + start, HEADER_BYTES - start, ~0U);
}

static int records_read(struct chip_store *store, u64 offset, void *buf,
			u32 bytes)
{
	struct image *image = container_of(store, struct image, records);

	return image_file_read_cached(image->file, HEADER_BYTES + offset, buf,
				      bytes);
}

/*
 * The chip's state counts its operations, and is stored at each erase and sync.
 * While it stays the same, nothing has been made durable that older writes to
 * the cells could harm.
 */
static u64 version_of(const u8 *state)
{
	return crc64_ecma_refl(0, state, CHIP_STATE_BYTES);
}

/* It has a checksum, and half of it would ruin the image. */
static int write_state(struct image *image, const u8 *state)
{
	u64 version = version_of(state);
	int ret;

	write_behind_set_version(image->behind, version);
	ret = image_file_write_whole(image->file, HEADER_BYTES, state,
				     CHIP_STATE_BYTES);
	if (!ret)
		write_behind_set_version(image->behind, version);
	return ret;
}

static int records_write(struct chip_store *store, u64 offset, const void *buf,
			 u32 bytes)
{
	struct image *image = container_of(store, struct image, records);

	if (!offset)
		return write_state(image, buf);
	return image_file_write(image->file, HEADER_BYTES + offset, buf, bytes);
}

static int sync_file(struct image *image)
{
	int ret = image_file_sync(image->file);

	if (ret)
		write_behind_note_loss(image->behind);
	return ret;
}

/* Only the header's first sector changes, so a crash leaves it old or new. */
static int note_level_sets(struct chip_store *store)
{
	struct image *image = container_of(store, struct image, records);
	struct image_header header;
	int ret = 0;

	if (image->has_level_sets)
		return 0;
	if (pread(image->fd, &header, sizeof(header), 0) != sizeof(header))
		return -EREMOTEIO;
	if (!(le32toh(header.ro_compat) & FEATURE_LEVEL_SETS)) {
		header.ro_compat |= htole32(FEATURE_LEVEL_SETS);
		header.crc = htole32(header_crc(&header));
		ret = image_file_write_whole(image->file, 0, &header,
					     sizeof(header))
			      ?: sync_file(image);
	}
	image->has_level_sets = !ret;
	return ret;
}

static void prefetch_records(struct chip_store *store, u64 offset, u32 bytes)
{
	struct image *image = container_of(store, struct image, records);

	image_file_prefetch(image->file, HEADER_BYTES + offset, bytes);
}

static void prefetch_cells(struct chip_store *store, u64 offset, u32 bytes)
{
	struct image *image = container_of(store, struct image, cells);

	image_file_prefetch(image->file, image->cells_start + offset, bytes);
}

static int cells_read(struct chip_store *store, u64 offset, void *buf,
		      u32 bytes)
{
	struct image *image = container_of(store, struct image, cells);
	u64 start = image->cells_start + offset;
	int ret;

	_Static_assert(
		PART_MAX_BITS * (PART_MAX_PAGE_BYTES + PART_MAX_SPARE_BYTES) <=
			IMAGE_FILE_MAX_GROUP,
		"a wordline must fit in a group");
	ret = image_file_read(image->file, start, buf, bytes,
			      start - offset % image->wordline_bytes,
			      image->wordline_bytes);
	write_behind_overlay(image->behind, start, buf, bytes);
	return ret;
}

static int cells_write(struct chip_store *store, u64 offset, const void *buf,
		       u32 bytes)
{
	struct image *image = container_of(store, struct image, cells);
	u64 start = image->cells_start + offset;

	return write_behind_drain(image->behind)
		       ?: image_file_write(image->file, start, buf, bytes);
}

static int cells_gather(struct chip_store *store, u64 offset, const u8 *buf,
			u32 bytes, u32 stride, u32 count)
{
	struct image *image = container_of(store, struct image, cells);
	struct iovec pages[PART_MAX_BITS];

	for (u32 p = 0; p < count; p++)
		pages[p] = (struct iovec){ (u8 *)buf + p * stride, bytes };
	offset += image->cells_start;
	if (image->behind)
		return write_behind_add(image->behind, offset, pages, count);
	return image_file_gather(image->file, offset, pages, count);
}

static struct image *to_image(struct chip_media *cm)
{
	return container_of(cm, struct image, cm);
}

static int image_sync(struct chip_media *cm)
{
	int ret = chip_flush(cm->chip);

	if (ret || chip_config(cm->chip)->read_only)
		return ret;
	return write_behind_drain(to_image(cm)->behind)
		       ?: sync_file(to_image(cm));
}

/* Once the power is cut, the file must show all that the chip did. */
static int image_submit(struct chip_media *cm, struct cistern_op *ops,
			u32 count)
{
	int ret = chip_local_submit(cm, ops, count);

	if (ret != -ESHUTDOWN)
		return ret;
	return write_behind_drain(to_image(cm)->behind) ?: ret;
}

/* Whoever ages an image or arms a fault has no other chance to sync it. */
static int image_control(struct chip_media *cm, unsigned int cmd, void *arg)
{
	int ret = chip_local_control(cm, cmd, arg);

	if (ret || (cmd != CISTERN_IOC_AGE && cmd != CISTERN_IOC_FAULT))
		return ret;
	return image_sync(cm);
}

static void image_free(struct image *image)
{
	write_behind_stop(image->behind);
	image_file_detach(image->file);
	close(image->fd);
	free(image->cm.chip);
	free(image);
}

static void image_close(struct chip_media *cm)
{
	chip_flush(cm->chip);
	image_free(to_image(cm));
}

static const struct chip_link image_link = {
	.submit = image_submit,
	.control = image_control,
	.sync = image_sync,
	.close = image_close,
};

static int fail_errno(struct error *err, const char *doing)
{
	int code = errno;

	return fail(err, -code, "cannot %s: %s", doing, strerror(code));
}

/* Sets errno on failure. O_NONBLOCK keeps a FIFO from holding us up. */
static struct image *image_alloc(const char *path, int flags)
{
	struct image *image = calloc(1, sizeof(*image));

	if (!image)
		return NULL;
	image->fd = open(path, flags | O_CLOEXEC | O_NONBLOCK | O_NOCTTY, 0666);
	if (image->fd >= 0)
		return image;
	free(image);
	return NULL;
}

static int lock(struct image *image, bool read_only, struct error *err)
{
	if (!flock(image->fd, (read_only ? LOCK_SH : LOCK_EX) | LOCK_NB))
		return 0;
	if (errno != EWOULDBLOCK)
		return fail_errno(err, "lock it");
	return fail(err, -EBUSY,
		    "it is in use by another process; stop that one first");
}

static int attach(struct image *image, struct chip_config *config,
		  struct error *err)
{
	image->records =
		(struct chip_store){ .read = records_read,
				     .write = records_write,
				     .uses_level_sets = note_level_sets,
				     .prefetch = prefetch_records };
	image->cells = (struct chip_store){ .read = cells_read,
					    .write = cells_write,
					    .gather = cells_gather,
					    .prefetch = prefetch_cells };
	image->cells_start = cells_start(config);
	image->wordline_bytes = config->part.bits * part_columns(&config->part);
	image->file = image_file_attach(image->fd, image_bytes(config),
					image->cells_start, config->read_only);
	image->cm.chip = calloc(1, chip_sizeof());
	config->records = &image->records;
	config->cells = &image->cells;
	return image->file && image->cm.chip
		       ? 0
		       : fail(err, -ENOMEM, "out of memory");
}

static int check_blocks(const struct chip_config *config, struct error *err)
{
	const struct part *part = &config->part;
	u32 blocks;
	int ret = part_fit(part, (u64)config->blocks * part_block_bytes(part),
			   &blocks, err);

	if (!ret && blocks != config->blocks)
		return fail(
			err, -EINVAL,
			"%u blocks do not divide among the planes of %s; try %u",
			config->blocks, part->name, blocks);
	return ret;
}

/* A directory that we may not read cannot be synced, and that has to do. */
static int sync_directory(const char *path)
{
	char *copy = strdup(path);
	int fd = copy ? open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC)
		      : -1;
	int ret = fd >= 0 && fsync(fd) && errno != EINVAL ? -errno : 0;

	if (fd >= 0)
		close(fd);
	free(copy);
	return ret;
}

static int fill_new(struct image *image, const char *path,
		    struct chip_config *config, u64 seed, struct error *err)
{
	struct image_header header = {
		.version = htole32(IMAGE_VERSION),
		.blocks = htole32(config->blocks),
	};
	int ret;

	if (ftruncate(image->fd, image_bytes(config)))
		return fail(
			err, -errno,
			"cannot make a sparse file of %s: %s; choose a smaller size or another filesystem",
			format_size(image_bytes(config)).text, strerror(errno));
	ret = attach(image, config, err);
	if (ret)
		return ret;
	memcpy(header.magic, IMAGE_MAGIC, sizeof(header.magic));
	part_format(&config->part, header.part, sizeof(header.part));
	header.crc = htole32(header_crc(&header));

	ret = chip_create(image->cm.chip, config, seed);
	if (!ret)
		ret = image_file_write_whole(image->file, 0, &header,
					     sizeof(header));
	if (!ret)
		ret = image_file_sync(image->file);
	if (!ret)
		ret = sync_directory(path);
	return ret ? fail(err, ret, "cannot write it: %s", strerror(-ret)) : 0;
}

int image_create(const char *path, const struct part *part, u32 blocks,
		 u64 seed, struct error *err)
{
	struct chip_config config = { .part = *part, .blocks = blocks };
	struct image *image;
	int ret = check_blocks(&config, err);

	if (ret)
		return ret;
	image = image_alloc(path, O_RDWR | O_CREAT | O_EXCL);
	if (!image && errno == EEXIST)
		return fail(
			err, -EEXIST,
			"it exists already; remove it or choose another name");
	if (!image)
		return fail_errno(err, "create it");
	ret = lock(image, false, err);
	if (!ret)
		ret = fill_new(image, path, &config, seed, err);
	if (ret)
		unlink(path);
	image_free(image);
	return ret;
}

static int truncated(u64 has_bytes, u64 needs_bytes, struct error *err)
{
	return fail(
		err, -EUCLEAN,
		"the image is truncated, to %llu of %llu bytes; copy it again",
		(unsigned long long)has_bytes, (unsigned long long)needs_bytes);
}

static int damaged(const char *what, struct error *err)
{
	return fail(err, -EUCLEAN,
		    "the image's %s is damaged; restore the file from a copy",
		    what);
}

static int check_header(struct image_header *header, bool read_only,
			struct error *err)
{
	u32 version = le32toh(header->version);
	u32 unknown = le32toh(header->incompat) |
		      (read_only ? 0
				 : le32toh(header->ro_compat) &
					   ~FEATURE_LEVEL_SETS);

	/* A later version is free to checksum differently. */
	if (version > IMAGE_VERSION)
		return fail(
			err, -EPROTONOSUPPORT,
			"the image has format %u and this program knows %u; use a newer Cistern",
			version, IMAGE_VERSION);
	if (!version || le32toh(header->crc) != header_crc(header) ||
	    header->part[sizeof(header->part) - 1])
		return damaged("header", err);
	if (unknown)
		return fail(
			err, -EPROTONOSUPPORT,
			"the image has unknown features (%#x); use a newer Cistern",
			unknown);
	return 0;
}

static int read_config(int fd, struct chip_config *config, struct error *err)
{
	struct image_header header = { 0 };
	struct part_error why;
	struct stat st;
	int ret;

	if (fstat(fd, &st) ||
	    (S_ISREG(st.st_mode) && pread(fd, &header, sizeof(header), 0) < 0))
		return fail_errno(err, "read it");
	if (memcmp(header.magic, IMAGE_MAGIC, sizeof(header.magic)) != 0)
		return fail(
			err, -EMEDIUMTYPE,
			"it is not a Cistern image; make one with `cistern create`");
	if (st.st_size < HEADER_BYTES)
		return truncated(st.st_size, HEADER_BYTES, err);
	ret = check_header(&header, config->read_only, err);
	if (ret)
		return ret;
	if (part_parse(&config->part, header.part, &why))
		return damaged("part", err);
	config->blocks = le32toh(header.blocks);
	if (check_blocks(config, NULL))
		return damaged("size", err);
	if ((u64)st.st_size < image_bytes(config))
		return truncated(st.st_size, image_bytes(config), err);
	return 0;
}

static int take_up(struct image *image, bool read_only, struct error *err)
{
	struct chip_config config = { .read_only = read_only };
	int ret = lock(image, read_only, err);

	if (!ret)
		ret = read_config(image->fd, &config, err);
	if (!ret)
		ret = attach(image, &config, err);
	if (ret)
		return ret;
	ret = chip_open(image->cm.chip, &config);
	if (ret == -EUCLEAN)
		return damaged("chip state", err);
	if (ret)
		return fail(err, ret, "cannot read it: %s", strerror(-ret));
	ret = chip_media_init(&image->cm, &image_link, err);
	image->cm.media.info.slow_sync = !read_only &&
					 !image_file_in_ram(image->file);
	return ret;
}

int image_open(const char *path, bool read_only, struct media **media,
	       struct error *err)
{
	struct image *image = image_alloc(path, read_only ? O_RDONLY : O_RDWR);
	int ret;

	if (!image && errno == ENOENT)
		return fail(
			err, -ENOENT,
			"there is no such file; make an image with `cistern create`");
	if (!image)
		return fail_errno(err, "open it");
	ret = take_up(image, read_only, err);
	if (ret) {
		image_free(image);
		return ret;
	}
	*media = &image->cm.media;
	return 0;
}

size_t image_queue_bytes(struct media *media)
{
	struct chip_media *cm = chip_media_of(media);

	return cm && cm->link == &image_link && media->info.slow_sync
		       ? write_behind_bytes()
		       : 0;
}

int image_start_queue(struct media *media, void *memory, struct error *err)
{
	struct image *image = to_image(chip_media_of(media));
	u8 state[CHIP_STATE_BYTES];
	int ret = records_read(&image->records, 0, state, sizeof(state));

	if (!ret)
		ret = write_behind_start(image->file, memory, version_of(state),
					 &image->behind);
	return ret ? fail(err, ret,
			  "cannot finish a killed daemon's writes (%s); check the disk that holds the image",
			  strerror(-ret))
		   : 0;
}
