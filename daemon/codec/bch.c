// SPDX-License-Identifier: GPL-2.0
/*
 * Makes a BCH code: its field, its generator, the tables of the chosen path and
 * the weaker codes that bch_decode.c uses as screens.
 */
#include <stdlib.h>

#include "codec/bch_sequences.h"
#include "codec/cpu.h"

#define CACHE_LINE_BYTES 64

/* A screen is trusted if it mistakes one heavy error pattern in this many. */
#define TRUSTED_ODDS 0x1p39

/* The length of each screen's remainder. */
static const u32 screen_words[BCH_MAX_SCREENS] = { 1, 3, 5 };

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
	/*
	 * Position 0 is the codeword's last bit. In a screen, that comes before
	 * the end of the data. Powers repeat every n, and 64n keeps this
	 * positive.
	 */
	u32 position = 64 * bch->gf.n + bch->bits - 8 * bch->data_bytes + bit -
		       64 * (word + 1);

	return gf_alpha_to(&bch->gf, (2 * i + 1) * position);
}

/* The product of the distinct minimal polynomials of alpha^1 to alpha^2t. */
static void build_generator(struct cistern_bch *bch)
{
	u8 g[CISTERN_BCH_MAX_M * BCH_MAX_T + 1] = { 1 }; /* highest first */
	u32 factors[BCH_MAX_T], degree = 0;

	for (u32 k = 0; k < bch->t; k++) {
		u32 factor = gf_minimal_polynomial(&bch->gf, 2 * k + 1);
		u32 top = gf_binary_degree(factor), earlier = 0;

		factors[k] = factor;
		while (factors[earlier] != factor)
			earlier++;
		if (earlier < k)
			continue;
		for (u32 i = degree + 1; i--;)
			for (u32 taps = g[i] ? factor ^ 1 << top : 0; taps;
			     taps &= taps - 1)
				g[i + top - __builtin_ctz(taps)] ^= 1;
		degree += top;
	}
	for (u32 i = 0; i < degree; i++) {
		bch->generator[i / 64] |= (u64)g[i + 1] << (63 - i % 64);
		bch->parity_mask[i / 64] |= 1ULL << (63 - i % 64);
	}
	bch->parity_bits = degree;
	bch->words = DIV_ROUND_UP(bch->parity_bytes, 8);
}

static bool code_exists(u32 m, u32 t, size_t data_bytes)
{
	if (m < CISTERN_BCH_MIN_M || m > CISTERN_BCH_MAX_M)
		return false;
	if (!t || t > BCH_MAX_T || !data_bytes || data_bytes >> m)
		return false;
	return 8 * data_bytes + m * t < 1U << m;
}

/* A heavy pattern leaves a random remainder, which few light ones can leave. */
static u32 trusted_errors(const struct cistern_bch *screen)
{
	double remainders = 1, patterns = 1, all_patterns = 1;

	for (u32 i = 0; i < screen->parity_bits; i++)
		remainders *= 2;
	for (u32 errors = 1; errors < screen->t; errors++) {
		patterns *= (double)(screen->bits - errors + 1) / errors;
		all_patterns += patterns;
		if (all_patterns * TRUSTED_ODDS > remainders)
			return errors - 1;
	}
	return screen->t - 1;
}

/* Adds a screen if there is such a code and it would save half of the work. */
static int add_screen(struct cistern_bch *bch, u32 words)
{
	u32 bytes = DIV_ROUND_UP(bch->bits, 8 * BCH_SCREEN_GRAIN_BYTES) *
		    BCH_SCREEN_GRAIN_BYTES;
	u32 t = 64 * words / bch->gf.m;
	struct cistern_bch *screen;

	if (bch->gf.m < BCH_SCREEN_MIN_M || 2 * words >= bch->words ||
	    !code_exists(bch->gf.m, t, bytes))
		return 0;
	screen = calloc(1, sizeof(*screen));
	if (!screen)
		return -ENOMEM;
	bch->screens[bch->nr_screens++] = screen;
	*screen = (struct cistern_bch){ .path = bch->path->screen_path,
					.gf = bch->gf,
					.t = t,
					.data_bytes = bytes,
					.parity_bytes = 8 * words,
					.bits = bch->bits,
					.sequences = bch->sequences };
	build_generator(screen);
	screen->trusted_errors = trusted_errors(screen);
	return screen->path->prepare(screen);
}

/* Completes a code that has its path, its field and its sizes. */
static int build(struct cistern_bch *bch)
{
	int ret;

	build_generator(bch);
	bch->bits = 8 * bch->data_bytes + bch->parity_bits;
	bch->sequences = bch_make_sequences(&bch->gf, bch->t, bch->bits);
	ret = bch->sequences ? bch->path->prepare(bch) : -ENOMEM;
	for (u32 i = 0; i < bch->path->max_screens && !ret; i++)
		ret = add_screen(bch, screen_words[i]);
	return ret;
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

	ret = gf_init(&code->gf, m) ?: build(code);
	if (ret)
		cistern_bch_destroy(code);
	else
		*bch = code;
	return ret;
}

static void free_code(struct cistern_bch *bch)
{
	free(bch->decode_table);
	free(bch->encode_table);
	free(bch);
}

void cistern_bch_destroy(struct cistern_bch *bch)
{
	if (!bch)
		return;
	for (u32 i = 0; i < bch->nr_screens; i++)
		free_code(bch->screens[i]);
	free(bch->sequences);
	gf_release(&bch->gf);
	free_code(bch);
}

void cistern_bch_encode(const struct cistern_bch *bch, const void *data,
			void *parity, size_t count)
{
	bch->path->encode(bch, data, parity, count);
}
