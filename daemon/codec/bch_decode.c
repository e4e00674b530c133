// SPDX-License-Identifier: GPL-2.0
/*
 * Takes codewords through the steps of decoding.
 *
 * Decoding in full begins by encoding the data again. If that gives the parity
 * that was read, nothing is wrong. Otherwise the difference is the remainder of
 * the error pattern, which leads to the error locator and then to its roots.
 *
 * A codeword is also a codeword of every weaker BCH code, whose short remainder
 * finds a few errors at a fraction of the cost. These screens are tried first,
 * unless the earlier codewords had too many errors for them. A screen's answer
 * is only a guess: cistern_bch_decode() confirms it by encoding, and
 * bch_decode_quickly() takes it if it could hardly be chance.
 *
 * A codeword that cannot be corrected is left as it was.
 */
#include <limits.h>

#include "codec/bch_code.h"
#include "codec/bch_quick.h"

#define BATCH 8
#define MAX_PARITY_BYTES (BCH_MAX_WORDS * sizeof(u64))

struct errors {
	u32 count;
	u16 bits[BCH_MAX_T]; /* from the top bit of the first data byte */
};

/* The difference of two parities. Returns whether there is any. */
static inline bool error_remainder(const struct cistern_bch *bch, const u8 *a,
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

/* Finds @most errors or fewer that leave this non-zero remainder. */
BCH_TEMPLATE bool find_errors(const struct cistern_bch *bch,
			      const u64 *remainder, u32 most,
			      struct errors *errors)
{
	u16 roots[BCH_FORMULA_DEGREE], *positions = errors->bits;
	struct bch_poly locator;

	if (!bch->path->find_locator(bch, remainder, &locator) ||
	    locator.degree > most)
		return false;
	if (locator.degree > BCH_FORMULA_DEGREE) {
		if (!bch->path->find_positions(bch, &locator, positions))
			return false;
	} else if (bch_roots_by_formula(&bch->gf, &locator, roots)) {
		gf_logs(&bch->gf, positions, roots, locator.degree);
	} else {
		return false;
	}

	for (u32 i = 0; i < locator.degree; i++) {
		if (positions[i] >= bch->bits)
			return false;
		errors->bits[i] = bch->bits - 1 - positions[i];
	}
	errors->count = locator.degree;
	return true;
}

/* Flips the wrong bits that lie in @bytes bytes from byte @first on. */
static inline void flip(const struct errors *errors, u8 *buf, u32 first,
			u32 bytes)
{
	for (u32 i = 0; i < errors->count; i++) {
		u32 byte = errors->bits[i] / 8 - first;

		if (byte < bytes)
			buf[byte] ^= 0x80 >> errors->bits[i] % 8;
	}
}

/* To a screen, the data and the parity together are data with a parity of 0. */
static bool screen_finds(const struct cistern_bch *screen, const u8 *word,
			 u32 most, struct errors *errors)
{
	static const u8 zeroes[MAX_PARITY_BYTES];
	u64 remainder[BCH_MAX_WORDS];
	u8 parity[MAX_PARITY_BYTES];

	errors->count = 0;
	screen->path->encode(screen, word, parity, 1);
	return !error_remainder(screen, parity, zeroes, remainder) ||
	       find_errors(screen, remainder, most, errors);
}

/* Lays a codeword out for the screens, with zeroes after its last bit. */
static void join(const struct cistern_bch *bch, const u8 *data,
		 const u8 *parity, u8 *word)
{
	u32 bytes = DIV_ROUND_UP(bch->bits, 8);

	memset(word + bch->screens[0]->data_bytes - BCH_SCREEN_GRAIN_BYTES, 0,
	       BCH_SCREEN_GRAIN_BYTES);
	memcpy(word, data, bch->data_bytes);
	memcpy(word + bch->data_bytes, parity, bytes - bch->data_bytes);
	word[bytes - 1] &= 0xff << (8 * bytes - bch->bits);
}

/* Whether undoing @errors in a joined @word makes it a codeword. */
static bool confirm(const struct cistern_bch *bch, u8 *word, const u8 *parity,
		    const struct errors *errors)
{
	u8 expected[MAX_PARITY_BYTES];
	u64 remainder[BCH_MAX_WORDS];

	flip(errors, word, 0, bch->data_bytes);
	bch->path->encode(bch, word, expected, 1);
	flip(errors, expected, bch->data_bytes, bch->parity_bytes);
	return !error_remainder(bch, parity, expected, remainder);
}

/* One call of either interface. */
struct decoder {
	const struct cistern_bch *bch;
	bool quick;
	u64 codewords, errors; /* so far; a failure counts as many errors */
	bool failed;
};

/* With one syndrome to spare, a screen rarely searches for roots in vain. */
static u32 screen_reach(const struct decoder *d,
			const struct cistern_bch *screen)
{
	return d->quick ? screen->trusted_errors : screen->t - 1;
}

static bool find_by_screens(const struct decoder *d, const u8 *data,
			    const u8 *parity, struct errors *errors)
{
	u8 word[BCH_MAX_CODEWORD_BYTES] __attribute__((aligned(64)));
	const struct cistern_bch *bch = d->bch;
	u32 i = 0;

	while (i < bch->nr_screens &&
	       d->errors > d->codewords * screen_reach(d, bch->screens[i]))
		i++;
	if (i < bch->nr_screens)
		join(bch, data, parity, word);
	for (; i < bch->nr_screens; i++)
		if (screen_finds(bch->screens[i], word,
				 screen_reach(d, bch->screens[i]), errors))
			return d->quick || confirm(bch, word, parity, errors);
	return false;
}

/* @expected is the parity of @data, or NULL if that is not yet known. */
BCH_TEMPLATE bool find_in_codeword(const struct decoder *d, const u8 *data,
				   const u8 *parity, const u8 *expected,
				   struct errors *errors)
{
	const struct cistern_bch *bch = d->bch;
	u64 remainder[BCH_MAX_WORDS];
	u8 encoded[MAX_PARITY_BYTES];

	if (!expected) {
		/* Confirming costs as much as finding a codeword clean. */
		if ((d->quick || 2 * d->errors > d->codewords) &&
		    find_by_screens(d, data, parity, errors))
			return true;
		bch->path->encode(bch, data, encoded, 1);
		expected = encoded;
	}
	errors->count = 0;
	return !error_remainder(bch, parity, expected, remainder) ||
	       find_errors(bch, remainder, bch->t, errors);
}

BCH_TEMPLATE void decode_batch(struct decoder *d, u8 *data, const u8 *parity,
			       u32 count, u8 *corrected)
{
	const struct cistern_bch *bch = d->bch;
	u8 expected[BATCH * MAX_PARITY_BYTES];
	bool screened = bch->nr_screens &&
			(d->quick || !bch->path->fast_in_full);
	u32 bytes = bch->parity_bytes;

	/* Without screens all need encoding, which is faster in one call. */
	if (!screened) {
		bch->path->encode(bch, data, expected, count);
		if (!memcmp(expected, parity, count * bytes))
			return;
	}
	for (u32 i = 0; i < count; i++, data += bch->data_bytes) {
		struct errors errors;

		if (find_in_codeword(d, data, parity + i * bytes,
				     screened ? NULL : expected + i * bytes,
				     &errors))
			flip(&errors, data, 0, bch->data_bytes);
		else
			errors.count = CISTERN_BCH_FAILED;
		corrected[i] = errors.count;
		d->failed |= errors.count == CISTERN_BCH_FAILED;
		d->errors += errors.count;
		d->codewords++;
	}
}

BCH_TEMPLATE int decode(struct decoder *d, u8 *data, const u8 *parity,
			size_t count, u8 *corrected)
{
	for (size_t first = 0; first < count; first += BATCH) {
		u32 batch = min_t(size_t, count - first, BATCH);
		u8 errors[BATCH] = { 0 };

		decode_batch(d, data + first * d->bch->data_bytes,
			     parity + first * d->bch->parity_bytes, batch,
			     errors);
		for (u32 i = 0; corrected && i < batch; i++)
			corrected[first + i] = errors[i];
	}
	return d->failed ? -EBADMSG : (int)min_t(u64, d->errors, INT_MAX);
}

int cistern_bch_decode(const struct cistern_bch *bch, void *data,
		       const void *parity, size_t count, uint8_t *corrected)
{
	struct decoder d = { .bch = bch };

	return decode(&d, data, parity, count, corrected);
}

int bch_decode_quickly(const struct cistern_bch *bch, void *data,
		       const void *parity, size_t count, uint8_t *corrected)
{
	struct decoder d = { .bch = bch, .quick = true };

	return decode(&d, data, parity, count, corrected);
}
