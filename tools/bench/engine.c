// SPDX-License-Identifier: GPL-2.0
/*
 * Drives the FTL on a formatted image with no transport in between, to time it
 * and to bring drives into the state that other benchmarks need.
 *
 * Every step works on the first LIVE_MIB of the drive. Results are lines of a
 * name and a number; rates are by this thread's processor time.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "bench/bench.h"
#include "ftl/ftl.h"
#include "media/image.h"
#include "util/standard_fds.h"

#define MIB (1U << 20)
#define MAX_CUT_OPERATIONS 40000
#define TIMED_SECONDS 1.0
/* Between readings of the clock, which is a system call. */
#define BATCH_BYTES (4 * MIB)

struct step {
	const char *name;
	u32 request_bytes;
	bool write, random;
	/* How often to cover the live data; 0 to run for TIMED_SECONDS. */
	double passes;
};

static const struct step steps[] = {
	{ "fill", MIB, .write = true, .passes = 1 },
	{ "churn", UNIT_BYTES, .write = true, .random = true, .passes = 0.75 },
	{ "randread", UNIT_BYTES, .random = true },
	{ "randwrite", UNIT_BYTES, .write = true, .random = true },
	{ "read", MIB, .write = false },
	{ "write", MIB, .write = true },
};

static u8 buffer[MIB] __attribute__((aligned(UNIT_BYTES)));

static void must(int ret, const char *what)
{
	if (ret < 0)
		errx(1, "%s: %s", what, strerror(-ret));
}

static int request(struct ftl *ftl, const struct step *step, u64 live_bytes,
		   u64 number)
{
	u64 slots = live_bytes / step->request_bytes;
	u64 slot = (step->random ? (u64)random() : number) % slots;
	u64 offset = slot * step->request_bytes;

	if (step->write)
		return ftl_write(ftl, offset, step->request_bytes, buffer);
	return ftl_read(ftl, offset, step->request_bytes, buffer);
}

static void run_step(struct ftl *ftl, const struct step *step, u64 live_bytes)
{
	double start = cpu_seconds(), seconds;
	u64 requests = 0;

	do {
		for (u32 i = 0; i < BATCH_BYTES / step->request_bytes; i++)
			must(request(ftl, step, live_bytes, requests++),
			     step->name);
		seconds = cpu_seconds() - start;
	} while (step->passes ? requests * step->request_bytes <
					step->passes * live_bytes
			      : seconds < TIMED_SECONDS);
	printf("%s %.0f\n", step->name, requests / seconds);
}

/* Writes on until the chip loses its power in the middle of an operation. */
static void cut_power(struct ftl *ftl, struct media *media, u64 live_bytes)
{
	static const struct step step = { "cut", UNIT_BYTES, .write = true,
					  .random = true };
	const struct cistern_fault fault = {
		.kind = CISTERN_FAULT_CUT,
		.flags = CISTERN_FAULT_WRITES_ONLY,
		.count = 1 + random() % MAX_CUT_OPERATIONS,
	};
	int ret;

	must(chip_media_fault(chip_media_of(media), &fault, NULL), step.name);
	do
		ret = request(ftl, &step, live_bytes, 0);
	while (!ret);
	if (ftl_health(ftl) != FTL_MEDIA_FAILED)
		must(ret, step.name);
}

static void run_named(struct ftl *ftl, const char *name, u64 live_bytes)
{
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		if (!strcmp(name, steps[i].name)) {
			run_step(ftl, &steps[i], live_bytes);
			return;
		}
	}
	errx(2, "%s: no such step; tools/bench/engine.c lists them", name);
}

static void print_opening(const struct ftl *ftl, const struct media *media)
{
	struct ftl_stats stats;

	ftl_stats(ftl, &stats);
	printf("open_percent %.4f\n", 100.0 * stats.open_reads *
					      media->info.page_bytes /
					      stats.raw_bytes);
	printf("recovered %d\n", stats.recovered);
}

int main(int argc, char **argv)
{
	/* The program step adapts, as it does under --timing real. */
	bool timed = argc > 3 && !strcmp(argv[3], "timed");
	const struct ftl_options options = { .untimed = !timed };
	struct media *media;
	struct error error;
	struct ftl *ftl;
	u64 live_bytes;

	standard_fds_reserve();
	live_bytes = argc < 3 ? 0 : strtoull(argv[2], NULL, 10) * MIB;
	if (!live_bytes)
		errx(2, "usage: engine IMAGE LIVE_MIB [timed] [STEP]... [cut]");
	if (image_open(argv[1], false, &media, &error) ||
	    ftl_open(media, &options, &ftl, &error))
		errx(1, "%s: %s", argv[1], error.text);
	print_opening(ftl, media);

	for (size_t i = 0; i < sizeof(buffer); i++)
		buffer[i] = random();
	srandom(getpid());
	for (int i = 3 + timed; i < argc; i++) {
		if (!strcmp(argv[i], "cut")) {
			cut_power(ftl, media, live_bytes);
			return 0;
		}
		run_named(ftl, argv[i], live_bytes);
	}
	must(ftl_close(ftl), "close");
	media_close(media);
	return 0;
}
