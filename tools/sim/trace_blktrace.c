// SPDX-License-Identifier: GPL-2.0
/*
 * blktrace writes a file for each CPU, of struct blk_io_trace in the byte order
 * of the traced machine, each followed by a payload. Every file is in time
 * order, so the next event is the earliest of their heads.
 */
#include "sim/trace_blktrace.h"

#include <byteswap.h>
#include <inttypes.h>
#include <limits.h>
#include <linux/blktrace_api.h>
#include <unistd.h>

#include "ftl/ftl.h"

#define INFIX ".blktrace."
#define MAX_CPUS 1024
#define VERSION_MASK 0xff
#define MINOR_BITS 20

struct cpu_file {
	struct unpack *unpack;
	u32 cpu;
	u64 events; /* read so far, @head among them */
	bool has_head;
	struct blk_io_trace head;
};

struct blktrace {
	u64 events;
	u32 count; /* the first is the caller's */
	struct cpu_file files[MAX_CPUS + 1];
	u8 payload[UINT16_MAX];
};

const struct trace_format blktrace_format = {
	.name = "blktrace",
	.time_unit_ns = 1,
	.stages = { "Q", "D", "C" },
};

static bool is_magic(u32 word)
{
	return (word & ~VERSION_MASK) == BLK_IO_TRACE_MAGIC;
}

bool blktrace_recognise(const struct unpack *unpack)
{
	u32 bytes, word;
	const u8 *start = unpack_peek(unpack, &bytes);

	if (bytes < sizeof(word))
		return false;
	memcpy(&word, start, sizeof(word));
	/* The rest of the magic number is the letters "eat". */
	return (is_magic(word) && (u8)word < '\t') ||
	       (is_magic(bswap_32(word)) && word >> 24 < '\t');
}

/* Where the number of the CPU is in @path, or NULL. */
static const char *find_cpu(const char *path)
{
	const char *name = strrchr(path, '/') ?: path;
	const char *infix = strstr(name, INFIX);

	if (!infix || !strspn(infix + strlen(INFIX), "0123456789"))
		return NULL;
	return infix + strlen(INFIX);
}

void blktrace_cpu_path(const char *path, u32 cpu, char *out, size_t bytes)
{
	const char *number = find_cpu(path);

	if (number)
		snprintf(out, bytes, "%.*s%u%s", (int)(number - path), path,
			 cpu, number + strspn(number, "0123456789"));
	else
		snprintf(out, bytes, "%s" INFIX "%u", path, cpu);
}

static void swap_bytes(struct blk_io_trace *event)
{
	event->magic = bswap_32(event->magic);
	event->time = bswap_64(event->time);
	event->sector = bswap_64(event->sector);
	event->bytes = bswap_32(event->bytes);
	event->action = bswap_32(event->action);
	event->device = bswap_32(event->device);
	event->pdu_len = bswap_16(event->pdu_len);
}

static int read_event(struct blktrace *b, struct cpu_file *file,
		      struct error *err)
{
	struct text_source *source = unpack_source(file->unpack);
	struct blk_io_trace *event = &file->head;
	int got = source->read(source, event, sizeof(*event), err);

	file->has_head = got > 0;
	if (got <= 0)
		return got;
	if (got == sizeof(*event)) {
		if (!is_magic(event->magic))
			swap_bytes(event);
		if (event->magic != (BLK_IO_TRACE_MAGIC | BLK_IO_TRACE_VERSION))
			return fail(
				err, -EINVAL,
				"not an event of blktrace's version %d; give what blkparse prints of it",
				BLK_IO_TRACE_VERSION);
		got = source->read(source, b->payload, event->pdu_len, err);
		if (got < 0 || got == event->pdu_len)
			return min_t(int, got, 0);
	}
	return fail(
		err, -EINVAL,
		"the file ends within the event; fetch it again, or give what blkparse prints of it");
}

static int advance(struct blktrace *b, struct cpu_file *file, struct error *err)
{
	struct error cause;
	int ret = read_event(b, file, &cause);

	file->events++;
	if (!ret)
		return 0;
	if (b->count == 1)
		return fail(err, ret, "event %" PRIu64 ": %s", file->events,
			    cause.text);
	return fail(err, ret, "event %" PRIu64 " of CPU %u: %s", file->events,
		    file->cpu, cause.text);
}

static int open_other_cpus(struct blktrace *b, const char *path,
			   const volatile sig_atomic_t *stop, struct error *err)
{
	b->files[0].cpu = strtoul(find_cpu(path), NULL, 10);
	for (u32 cpu = 0; cpu < MAX_CPUS; cpu++) {
		struct cpu_file *file = &b->files[b->count];
		char other[PATH_MAX];
		struct error cause;
		int ret;

		blktrace_cpu_path(path, cpu, other, sizeof(other));
		if (cpu == b->files[0].cpu || access(other, F_OK))
			continue;
		file->cpu = cpu;
		ret = unpack_open(other, stop, &file->unpack, &cause);
		if (!ret) {
			b->count++;
			ret = unpack_next(file->unpack, &cause);
		}
		if (ret < 0)
			return fail(err, ret, "the file of CPU %u: %s", cpu,
				    cause.text);
	}
	return 0;
}

int blktrace_open(struct unpack *unpack, const char *path,
		  const volatile sig_atomic_t *stop, struct blktrace **blktrace,
		  struct error *err)
{
	struct blktrace *b = calloc(1, sizeof(*b));
	int ret = 0;

	if (!b)
		return fail(err, -ENOMEM, "out of memory");
	b->files[b->count++].unpack = unpack;
	if (!*unpack_name(unpack) && find_cpu(path))
		ret = open_other_cpus(b, path, stop, err);
	for (u32 i = 0; !ret && i < b->count; i++)
		ret = advance(b, &b->files[i], err);
	if (ret)
		blktrace_close(b);
	else
		*blktrace = b;
	return ret;
}

void blktrace_close(struct blktrace *b)
{
	for (u32 i = 1; b && i < b->count; i++)
		unpack_close(b->files[i].unpack);
	free(b);
}

u32 blktrace_files(const struct blktrace *b)
{
	return b->count;
}

static int stage_of(const struct blk_io_trace *event)
{
	/*
	 * The others are messages, and commands passed through to the device.
	 */
	if (event->action & BLK_TC_ACT(BLK_TC_NOTIFY | BLK_TC_PC))
		return -1;
	switch (event->action & (__BLK_TA_CGROUP - 1)) {
	case __BLK_TA_QUEUE:
		return 0;
	case __BLK_TA_ISSUE:
		return 1;
	case __BLK_TA_COMPLETE:
		return 2;
	default:
		return -1;
	}
}

static int convert(const struct blk_io_trace *event, struct record *record,
		   struct error *err)
{
	u32 category = event->action >> BLK_TC_SHIFT;
	char device[24];

	if (stage_of(event) < 0) {
		record->kind = RECORD_OTHER;
		return 1;
	}
	if (event->bytes && event->sector > (1ULL << 62) / FTL_SECTOR_BYTES)
		return fail(
			err, -EINVAL,
			"event %" PRIu64
			": the sector is past the end of any device; fetch the file again",
			record->line);
	record->stage = stage_of(event);
	record->time.whole = event->time;
	snprintf(device, sizeof(device), "%u,%u", event->device >> MINOR_BITS,
		 event->device & ((1U << MINOR_BITS) - 1));
	record_name_device(record, ',', device);
	record->request = (struct request){
		.offset = event->sector * FTL_SECTOR_BYTES,
		.bytes = event->bytes,
		.op = category & BLK_TC_DISCARD ? REQUEST_DISCARD
		      : category & BLK_TC_WRITE ? REQUEST_WRITE
						: REQUEST_READ,
		.flush_before = category & BLK_TC_FLUSH,
		.flush_after = category & BLK_TC_FUA,
	};
	record_settle_empty(record);
	return 1;
}

int blktrace_read(struct blktrace *b, struct record *record, struct error *err)
{
	struct cpu_file *first = NULL;
	struct blk_io_trace event;

	for (struct cpu_file *f = b->files; f < b->files + b->count; f++)
		if (f->has_head && (!first || f->head.time < first->head.time))
			first = f;
	if (!first)
		return 0;
	event = first->head;
	*record = (struct record){ .line = ++b->events };
	return advance(b, first, err) ?: convert(&event, record, err);
}
