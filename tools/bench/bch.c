// SPDX-License-Identifier: GPL-2.0
/*
 * Times each BCH path beside Linux's lib/bch.c, and beside release 1's if its
 * shared library is named. All get the same codewords with the same errors, and
 * every result is checked. We get a 4 KiB unit in each call, as in the drive;
 * Linux's interface takes one codeword.
 *
 * Prints a line for each job: m, t, bytes, "encode" or the number of errors in
 * every codeword, then MB/s of data for Linux, for each of our three paths and
 * for each of release 1's, 0 if absent.
 */
#include <dlfcn.h>
#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include <cistern/bch.h>

#include "bench/bench.h"

#define CODEWORDS 512
#define MAX_BYTES 1024
#define UNIT_BYTES 4096
#define ROUNDS 15
#define ENCODE (-1)
#define PATHS 3
/* Linux comes first, and then the paths of each library. */
#define LINUX 0
#define CONTENDERS (1 + 2 * PATHS)

/* From Linux's include/linux/bch.h, which is fetched only to run this. */
struct bch_control *bch_init(int m, int t, unsigned int polynomial, bool swap);
void bch_free(struct bch_control *bch);
void bch_encode(struct bch_control *bch, const u8 *data, unsigned int bytes,
		u8 *parity);
int bch_decode(struct bch_control *bch, const u8 *data, unsigned int bytes,
	       const u8 *received, const u8 *calculated,
	       const unsigned int *syndromes, unsigned int *positions);

struct library {
	typeof(cistern_bch_create) *create;
	typeof(cistern_bch_destroy) *destroy;
	typeof(cistern_bch_encode) *encode;
	typeof(cistern_bch_decode) *decode;
};

static struct library libraries[2] = {
	{ cistern_bch_create, cistern_bch_destroy, cistern_bch_encode,
	  cistern_bch_decode },
};

static const struct library *library_of(u32 who)
{
	return &libraries[(who - 1) / PATHS];
}

static void *symbol(void *handle, const char *name)
{
	void *address = handle ? dlsym(handle, name) : NULL;

	if (!address)
		errx(1, "%s", dlerror());
	return address;
}

static struct library load_library(const char *path)
{
	void *handle = dlopen(path, RTLD_NOW);

	return (struct library){ symbol(handle, "cistern_bch_create"),
				 symbol(handle, "cistern_bch_destroy"),
				 symbol(handle, "cistern_bch_encode"),
				 symbol(handle, "cistern_bch_decode") };
}

struct code {
	u32 m, t, bytes, per_call;
	u32 parity_bytes;
	struct bch_control *peer;
	struct cistern_bch *paths[CONTENDERS];
};

struct codewords {
	u8 data[CODEWORDS * MAX_BYTES];
	u8 parity[CODEWORDS * CISTERN_BCH_PARITY_BYTES(CISTERN_BCH_MAX_M,
						       CISTERN_BCH_MAX_T)];
} __attribute__((aligned(64)));

static struct codewords sent, received, work;

static void linux_encode(const struct code *code, struct codewords *words)
{
	for (u32 i = 0; i < CODEWORDS; i++) {
		u8 *parity = words->parity + i * code->parity_bytes;

		memset(parity, 0, code->parity_bytes);
		bch_encode(code->peer, words->data + i * code->bytes,
			   code->bytes, parity);
	}
}

static void linux_decode(const struct code *code)
{
	for (u32 i = 0; i < CODEWORDS; i++) {
		unsigned int bits[CISTERN_BCH_MAX_T];
		u8 *data = work.data + i * code->bytes;
		int errors = bch_decode(code->peer, data, code->bytes,
					work.parity + i * code->parity_bytes,
					NULL, NULL, bits);

		while (errors-- > 0)
			if (bits[errors] < 8 * code->bytes)
				data[bits[errors] / 8] ^= 1 << bits[errors] % 8;
	}
}

static void run(const struct code *code, u32 who, int job)
{
	if (who == LINUX) {
		if (job == ENCODE)
			linux_encode(code, &work);
		else
			linux_decode(code);
		return;
	}
	for (u32 i = 0; i < CODEWORDS; i += code->per_call) {
		u8 *parity = work.parity + i * code->parity_bytes;
		u8 *data = work.data + i * code->bytes;

		if (job == ENCODE)
			library_of(who)->encode(code->paths[who], data, parity,
						code->per_call);
		else
			library_of(who)->decode(code->paths[who], data, parity,
						code->per_call, NULL);
	}
}

static double megabytes_per_s(const struct code *code, u32 who, int job)
{
	size_t parity_bytes = CODEWORDS * code->parity_bytes;
	size_t bytes = CODEWORDS * code->bytes;
	double seconds;

	memcpy(work.data, received.data, bytes);
	memcpy(work.parity, received.parity, parity_bytes);
	if (job == ENCODE)
		memset(work.parity, 0, parity_bytes);
	seconds = cpu_seconds();
	run(code, who, job);
	seconds = cpu_seconds() - seconds;
	if (memcmp(work.data, sent.data, bytes) != 0 ||
	    memcmp(work.parity, received.parity, parity_bytes) != 0)
		errx(1, "m %u, t %u: contender %u got job %d wrong", code->m,
		     code->t, who, job);
	return bytes / seconds / 1e6;
}

/* Every round has new errors, so that no branch predictor learns them. */
static void damage(const struct code *code, int errors)
{
	memcpy(received.data, sent.data, CODEWORDS * code->bytes);
	memcpy(received.parity, sent.parity, CODEWORDS * code->parity_bytes);
	for (u32 i = 0; i < CODEWORDS; i++) {
		for (int done = 0; done < errors;) {
			u32 byte = i * code->bytes + random() % code->bytes;
			u8 bit = 1 << random() % 8;

			if ((received.data[byte] ^ sent.data[byte]) & bit)
				continue;
			received.data[byte] ^= bit;
			done++;
		}
	}
}

static void compare(const struct code *code, int job)
{
	double best[CONTENDERS] = { 0 };

	for (u32 round = 0; round < ROUNDS; round++) {
		damage(code, job);
		for (u32 who = 0; who < CONTENDERS; who++)
			if (who == LINUX || code->paths[who])
				best[who] =
					max_t(double, best[who],
					      megabytes_per_s(code, who, job));
	}
	printf("%u %u %u ", code->m, code->t, code->bytes);
	if (job == ENCODE)
		printf("encode");
	else
		printf("%d", job);
	for (u32 who = 0; who < CONTENDERS; who++)
		printf(" %.1f", best[who]);
	putchar('\n');
}

static void measure(u32 m, u32 t, u32 bytes, u32 per_call)
{
	struct code code = {
		.m = m, .t = t, .bytes = bytes, .per_call = per_call
	};

	code.parity_bytes = CISTERN_BCH_PARITY_BYTES(m, t);
	code.peer = bch_init(m, t, 0, false);
	if (!code.peer)
		errx(1, "m %u, t %u: Linux has no such code", m, t);
	for (u32 who = 1; who < CONTENDERS && library_of(who)->create; who++) {
		int ret = library_of(who)->create(
			m, t, bytes, CISTERN_BCH_PORTABLE + (who - 1) % PATHS,
			&code.paths[who]);

		if (ret && ret != -ENOTSUP)
			errx(1, "m %u, t %u: %s", m, t, strerror(-ret));
	}
	for (u32 i = 0; i < CODEWORDS * bytes; i++)
		sent.data[i] = random();
	linux_encode(&code, &sent);

	for (int job = ENCODE; job <= 4; job++)
		compare(&code, job);
	if (t / 2 > 4)
		compare(&code, t / 2);
	compare(&code, t);

	for (u32 who = 1; who < CONTENDERS; who++)
		if (code.paths[who])
			library_of(who)->destroy(code.paths[who]);
	bch_free(code.peer);
}

int main(int argc, char **argv)
{
	if (argc > 1)
		libraries[1] = load_library(argv[1]);
	measure(13, 54, 512, UNIT_BYTES / 512);
	measure(13, 8, 512, UNIT_BYTES / 512);
	measure(14, 40, 1024, UNIT_BYTES / 1024);
	measure(9, 16, 28, 1); /* a unit's tag */
	return 0;
}
