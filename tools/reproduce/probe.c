// SPDX-License-Identifier: GPL-2.0
/*
 * The measurements of "make reproduce" that lie below the FTL, and so out of
 * the simulator's reach. Each prints one number.
 *
 *   probe cycles STEP DEFECTS		of life for the mlc part's cells
 *   probe writes N K L Q		per erase of a water-filling code
 *   probe read|program PART [cache]	MB/s from every plane of a chip
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <cistern/rewrite.h>

#include "chip/model.h"
#include "media/memory.h"
#include "media/part_file.h"
#include "sim/random.h"

#define CODEWORD_BITS 4798 /* Pan's BCH(4798, 4096, 54) */
#define REWRITE_TRIALS 1000

static void die(const char *text)
{
	fprintf(stderr, "probe: %s\n", text);
	exit(EXIT_FAILURE);
}

static struct part load_part(const char *name)
{
	struct error err;
	struct part part;

	if (part_load(name, &part, &err))
		die(err.text);
	return part;
}

/* That a codeword is lost after a year, read at the best references. */
static double loss(const struct part *part, u32 cycles, u32 step, u32 defects)
{
	struct condition cond =
		model_condition(model_window(part, CISTERN_MODE_PAGES, 0, 0));
	double rate, sum = 0, n = CODEWORD_BITS;

	cond.cycles = cycles;
	cond.age_s = MODEL_YEAR_S;
	cond.step = step;
	rate = model_error_rate(part, &cond, NULL) * 0x1p-32;
	for (u32 k = part->ecc_bits - defects + 1; k <= CODEWORD_BITS; k++)
		sum += exp(lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1) +
			   k * log(rate) + (n - k) * log1p(-rate));
	return sum;
}

/* The most cycles that lose no more than flawless cells at rated life. */
static double safe_cycles(u32 step, u32 defects)
{
	struct part part = load_part("mlc");
	double allowed = loss(&part, part.rated_cycles, 0, 0);
	u32 safe = 0, unsafe = part.rated_cycles + 1;

	if (step >= PART_STEPS || defects > part.ecc_bits)
		die("no such step, or too many defects");
	while (unsafe - safe > 1) {
		u32 cycles = (safe + unsafe) / 2;

		if (loss(&part, cycles, step, defects) <= allowed)
			safe = cycles;
		else
			unsafe = cycles;
	}
	return safe;
}

/* Writes random values until the code refuses, or breaks a rule of flash. */
static u32 write_until_spent(const struct cistern_rewrite *code, u64 *seed)
{
	u8 cells[CISTERN_REWRITE_MAX_CELLS] = { 0 }, next[sizeof(cells)];
	u32 values[32], decoded[ARRAY_SIZE(values)];

	for (u32 done = 0;; done++) {
		for (u32 i = 0; i < code->k; i++)
			values[i] = random_below(seed, code->l);
		if (cistern_rewrite_encode(code, done + 1, values, next) ||
		    cistern_rewrite_decode(code, done + 1, next, decoded) ||
		    memcmp(values, decoded, code->k * sizeof(*values)) != 0)
			return done;
		for (u32 i = 0; i < code->n; i++) {
			if (next[i] < cells[i] || next[i] >= code->q)
				return done;
			cells[i] = next[i];
		}
	}
}

static double fewest_writes(u32 n, u32 k, u32 l, u32 q)
{
	struct cistern_rewrite code;
	u32 fewest = UINT32_MAX;
	u64 seed = 0;

	if (cistern_rewrite_init(&code, n, k, l, q))
		die("no such code");
	for (int trial = 0; trial < REWRITE_TRIALS; trial++)
		fewest = min_t(u32, fewest, write_until_spent(&code, &seed));
	return fewest;
}

/* One block in each plane of a single-level part, all queued at time 0. */
static double throughput_mb_s(const char *name, u8 opcode, bool cache)
{
	struct part part = load_part(name);
	u32 blocks = part_dies(&part) * part.planes;
	struct media *media;
	struct error err;
	u64 done_ns = 0;

	part.bad_blocks_ppm = 0;
	if (memory_create(&part, blocks, 0, true, &media, &err))
		die(err.text);
	for (u32 i = 0; i < part.wordlines * blocks; i++) {
		struct cistern_op op = {
			.opcode = opcode,
			.flags = (cache ? CISTERN_OP_CACHE : 0) |
				 (i % part.planes ? CISTERN_OP_MULTIPLANE : 0),
			.block = i % blocks,
			.wordline = i / blocks,
			.pages = 1,
			.data.bytes = part.page_bytes,
		};

		if (chip_execute(chip_media_of(media)->chip, &op))
			die("the chip refused an operation");
		done_ns = max_t(u64, done_ns, op.done_ns);
	}
	media_close(media);
	return 1e3 * blocks * part.wordlines * part.page_bytes / done_ns;
}

static double measure(int argc, char **argv)
{
	u32 n[4] = { 0 };

	for (int i = 1; i < argc && i <= 4; i++)
		n[i - 1] = strtoul(argv[i], NULL, 10);
	if (argc == 3 && !strcmp(argv[0], "cycles"))
		return safe_cycles(n[0], n[1]);
	if (argc == 5 && !strcmp(argv[0], "writes"))
		return fewest_writes(n[0], n[1], n[2], n[3]);
	if (argc >= 2 && !strcmp(argv[0], "read"))
		return throughput_mb_s(argv[1], CISTERN_OP_READ, argc > 2);
	if (argc >= 2 && !strcmp(argv[0], "program"))
		return throughput_mb_s(argv[1], CISTERN_OP_PROGRAM, argc > 2);
	die("see the head of tools/reproduce/probe.c for its usage");
	return 0;
}

int main(int argc, char **argv)
{
	printf("%g\n", measure(argc - 1, argv + 1));
	return EXIT_SUCCESS;
}
