// SPDX-License-Identifier: GPL-2.0
/*
 * From a remainder to the error locator, on any processor.
 *
 * Only the odd syndromes are needed: in a binary code S(2k) is the square of
 * S(k), and every second step of Berlekamp-Massey does nothing.
 */
#define SYNDROME_LANES 8
#include "codec/bch_syndromes.h"

/* Doubles a digit's @count rows: the new ones have bit @bit set as well. */
static void add_bit(const struct cistern_bch *bch, lanes *rows, u32 count,
		    u32 bit)
{
	u32 width = bch_syndrome_columns(bch) / SYNDROME_LANES;
	lanes *first = rows + count * width;

	for (u32 i = 0; i < bch->t; i++)
		((u16 *)first)[i] = bch_syndrome_term(bch, i, bit / 64,
						      bit % 64);
	for (u32 row = 1; row < count; row++)
		for (u32 i = 0; i < width; i++)
			first[row * width + i] = rows[row * width + i] ^
						 first[i];
}

int bch_prepare_syndromes(struct cistern_bch *bch)
{
	u32 columns = bch_syndrome_columns(bch), bits = 64 * bch->words;
	u32 digit_bits = bch_syndrome_digit_bits(columns);
	u32 digit_lanes = columns / SYNDROME_LANES << digit_bits;
	lanes *table = bch_alloc_table(bits / digit_bits * digit_lanes *
				       sizeof(lanes));

	if (!table)
		return -ENOMEM;
	for (u32 bit = 0; bit < bits; bit++)
		add_bit(bch, table + bit / digit_bits * digit_lanes,
			1 << bit % digit_bits, bit);
	bch->decode_table = table;
	return 0;
}

bool bch_find_locator(const struct cistern_bch *bch, const u64 *remainder,
		      struct bch_poly *locator)
{
	return bch_locator_by_rows(bch, remainder, locator);
}

/* The shortest linear recurrence so far, lowest power first. */
struct recurrence {
	u32 length;
	u16 c[BCH_MAX_T + 1], logs[BCH_MAX_T + 1];
	/* As it was before it last grew; when that was, and what made it. */
	u16 old_logs[BCH_MAX_T + 1];
	u32 old_length, old_k, old_miss;
};

/* Cancels @miss, the discrepancy at S(@k), unless that takes over @t terms. */
static bool amend(const struct gf *gf, struct recurrence *r, u32 k, u32 miss,
		  u32 t)
{
	u32 length = max_t(u32, r->length, k - r->length);

	if (length > t)
		return false;
	gf_add_scaled(
		gf, r->c + k - r->old_k, r->old_logs, r->old_length + 1,
		gf_wrap(gf, gf->log[miss] + gf->n - gf->log[r->old_miss]));
	if (length > r->length) {
		memcpy(r->old_logs, r->logs, sizeof(r->logs));
		r->old_length = r->length;
		r->old_k = k;
		r->old_miss = miss;
		r->length = length;
	}
	gf_logs(gf, r->logs, r->c, length + 1);
	return true;
}

bool bch_berlekamp_massey(const struct cistern_bch *bch, const u16 *odd,
			  struct bch_poly *locator)
{
	struct recurrence r = { .c = { 1 }, .old_miss = 1 };
	const struct gf *gf = &bch->gf;
	u16 logs[2 * BCH_MAX_T + 1]; /* of S(k) */

	for (u32 k = 1; k < 2 * bch->t; k += 2) {
		u32 miss = odd[k / 2], half;

		logs[k] = gf->log[miss];
		half = logs[(k + 1) / 2];
		logs[k + 1] = half < gf->n ? gf_wrap(gf, 2 * half) : half;
		for (u32 i = 1; i <= r.length; i++)
			miss ^= gf->exp[r.logs[i] + logs[k - i]];
		if (miss && !amend(gf, &r, k, miss, bch->t))
			return false;
	}
	locator->degree = r.length;
	for (u32 i = 0; i <= r.length; i++)
		locator->c[i] = r.c[r.length - i];
	return true;
}
