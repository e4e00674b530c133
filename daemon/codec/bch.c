// SPDX-License-Identifier: GPL-2.0
/*
 * Makes a BCH code, and takes codewords through the steps of decoding.
 *
 * Decoding begins by encoding the data again. If that gives the parity that was
 * read, nothing is wrong. Otherwise the difference is the remainder of the
 * error pattern, which leads to the error locator and then to its roots. Data
 * change only after every root has been found inside the codeword.
 */
#include <limits.h>
#include <stdlib.h>

#include "codec/bch_code.h"
#include "codec/cpu.h"

#define CACHE_LINE_BYTES 64
#define DECODE_BATCH 8

/* From the slowest to the fastest. */
static const struct bch_path *const paths[] = {
	[CISTERN_BCH_PORTABLE] = &bch_portable,
#ifdef __x86_64__
	[CISTERN_BCH_AVX2] = &bch_avx2,
	[CISTERN_BCH_AVX512] = &bch_avx512,
#endif
};

static u32 best_path(void)
{
	if (cpu_is_emulated())
		return CISTERN_BCH_PORTABLE;
	for (u32 i = ARRAY_SIZE(paths) - 1; i > CISTERN_BCH_PORTABLE; i--)
		if (paths[i]->usable())
			return i;
	return CISTERN_BCH_PORTABLE;
}

static const struct bch_path *choose_path(u32 path)
{
	if (path == CISTERN_BCH_BEST)
		path = best_path();
	if (path >= ARRAY_SIZE(paths) || !paths[path]->usable())
		return NULL;
	return paths[path];
}

void *bch_alloc_table(size_t bytes)
{
	void *table;

	if (posix_memalign(&table, CACHE_LINE_BYTES, bytes))
		return NULL;
	return memset(table, 0, bytes);
}

void bch_shift_remainder(const struct cistern_bch *bch, u64 *remainder,
			 u32 power)
{
	while (power--) {
		u64 overflow = -(remainder[0] >> 63);
		u64 carry = 0;

		for (u32 i = bch->words; i--;) {
			u64 word = remainder[i];

			remainder[i] = (word << 1 | carry) ^
				       (bch->generator[i] & overflow);
			carry = word >> 63;
		}
	}
}

u32 bch_syndrome_term(const struct cistern_bch *bch, u32 i, u32 word, u32 bit)
{
	/* Powers repeat every n; adding 64n keeps the pad's above zero. */
	u32 position = 64 * bch->gf.n + bch->parity_bits + bit -
		       64 * (word + 1);

	return gf_alpha_to(&bch->gf, (2 * i + 1) * position);
}

/* Whether alpha^@power is a conjugate of one of alpha^1 to alpha^2t. */
static bool is_generator_root(const struct cistern_bch *bch, u32 power)
{
	for (u32 i = 0; i < bch->gf.m; i++) {
		if (power <= 2 * bch->t)
			return true;
		power = gf_wrap(&bch->gf, 2 * power);
	}
	return false;
}

static void build_generator(struct cistern_bch *bch)
{
	const struct gf *gf = &bch->gf;
	u16 g[CISTERN_BCH_MAX_M * BCH_MAX_T + 1] = { 1 }; /* highest first */
	u32 degree = 0;

	for (u32 power = 1; power < gf->n; power++) {
		if (!is_generator_root(bch, power))
			continue;
		for (u32 i = ++degree; i; i--)
			g[i] ^= gf_mul(gf, g[i - 1], gf->exp[power]);
	}
	/* With every conjugate among the roots, each coefficient is 0 or 1. */
	for (u32 i = 0; i < degree; i++) {
		bch->generator[i / 64] |= (u64)g[i + 1] << (63 - i % 64);
		bch->parity_mask[i / 64] |= 1ULL << (63 - i % 64);
	}
	bch->parity_bits = degree;
	bch->bits = 8 * bch->data_bytes + degree;
}

static bool code_exists(u32 m, u32 t, size_t data_bytes)
{
	if (m < CISTERN_BCH_MIN_M || m > CISTERN_BCH_MAX_M)
		return false;
	if (!t || t > BCH_MAX_T || !data_bytes || data_bytes >> m)
		return false;
	return 8 * data_bytes + m * t < 1U << m;
}

int cistern_bch_create(uint32_t m, uint32_t t, size_t data_bytes,
		       enum cistern_bch_path path, struct cistern_bch **bch)
{
	const struct bch_path *steps = choose_path(path);
	struct cistern_bch *code;
	int ret;

	if (!code_exists(m, t, data_bytes))
		return -EINVAL;
	if (!steps)
		return -ENOTSUP;
	code = calloc(1, sizeof(*code));
	if (!code)
		return -ENOMEM;
	code->path = steps;
	code->t = t;
	code->data_bytes = data_bytes;
	code->parity_bytes = CISTERN_BCH_PARITY_BYTES(m, t);
	code->words = DIV_ROUND_UP(m * t, 64);

	ret = gf_init(&code->gf, m);
	if (ret)
		goto destroy;
	build_generator(code);
	ret = steps->prepare(code);
	if (ret)
		goto destroy;
	*bch = code;
	return 0;

destroy:
	cistern_bch_destroy(code);
	return ret;
}

void cistern_bch_destroy(struct cistern_bch *bch)
{
	if (!bch)
		return;
	free(bch->decode_table);
	free(bch->encode_table);
	gf_release(&bch->gf);
	free(bch);
}

void cistern_bch_encode(const struct cistern_bch *bch, const void *data,
			void *parity, size_t count)
{
	bch->path->encode(bch, data, parity, count);
}

/* The difference of two parities. Returns whether there is any. */
static bool error_remainder(const struct cistern_bch *bch, const u8 *a,
			    const u8 *b, u64 *remainder)
{
	u32 whole = bch->parity_bytes / 8, left = bch->parity_bytes % 8;
	u64 any = 0;

	for (u32 i = 0; i < whole; i++, a += 8, b += 8) {
		remainder[i] = (bch_load_word(a) ^ bch_load_word(b)) &
			       bch->parity_mask[i];
		any |= remainder[i];
	}
	if (left) {
		u64 tail = bch_load_bytes(a, left) ^ bch_load_bytes(b, left);

		remainder[whole] = tail << (64 - 8 * left) &
				   bch->parity_mask[whole];
		any |= remainder[whole];
	}
	return any;
}

static bool find_roots(const struct cistern_bch *bch,
		       const struct bch_poly *locator, u16 *roots)
{
	if (locator->degree <= BCH_FORMULA_DEGREE)
		return bch_roots_by_formula(&bch->gf, locator, roots);
	return bch->path->find_roots(bch, locator, roots);
}

/* Returns the number of errors, or CISTERN_BCH_FAILED. */
static u8 correct(const struct cistern_bch *bch, u8 *data, const u8 *parity,
		  const u8 *expected)
{
	u16 roots[BCH_MAX_T], positions[BCH_MAX_T];
	u64 remainder[BCH_MAX_WORDS];
	struct bch_poly locator;

	if (!error_remainder(bch, parity, expected, remainder))
		return 0;
	if (!bch->path->find_locator(bch, remainder, &locator) ||
	    !find_roots(bch, &locator, roots))
		return CISTERN_BCH_FAILED;

	gf_logs(&bch->gf, positions, roots, locator.degree);
	for (u32 i = 0; i < locator.degree; i++)
		if (positions[i] >= bch->bits)
			return CISTERN_BCH_FAILED;
	for (u32 i = 0; i < locator.degree; i++) {
		u32 bit = bch->bits - 1 - positions[i];

		if (bit / 8 < bch->data_bytes)
			data[bit / 8] ^= 0x80 >> bit % 8;
	}
	return locator.degree;
}

static void decode_batch(const struct cistern_bch *bch, u8 *data,
			 const u8 *parity, u32 count, u8 *errors)
{
	u8 expected[DECODE_BATCH * BCH_MAX_WORDS * sizeof(u64)];
	u32 bytes = bch->parity_bytes;

	bch->path->encode(bch, data, expected, count);
	if (!memcmp(expected, parity, count * bytes))
		return;
	for (u32 i = 0; i < count; i++)
		errors[i] = correct(bch, data + i * bch->data_bytes,
				    parity + i * bytes, expected + i * bytes);
}

int cistern_bch_decode(const struct cistern_bch *bch, void *data,
		       const void *parity, size_t count, uint8_t *corrected)
{
	bool failed = false;
	u64 total = 0;

	for (size_t first = 0; first < count; first += DECODE_BATCH) {
		u32 batch = min_t(size_t, count - first, DECODE_BATCH);
		u8 errors[DECODE_BATCH] = { 0 };

		decode_batch(bch, (u8 *)data + first * bch->data_bytes,
			     (const u8 *)parity + first * bch->parity_bytes,
			     batch, errors);
		for (u32 i = 0; i < batch; i++) {
			failed |= errors[i] == CISTERN_BCH_FAILED;
			total += errors[i];
			if (corrected)
				corrected[first + i] = errors[i];
		}
	}
	return failed ? -EBADMSG : (int)min_t(u64, total, INT_MAX);
}
