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

/*
 * A linear recurrence, lowest power first, and the discrepancy that it has at
 * each odd syndrome still to come. Both are amended alike, so the next
 * discrepancy is always at hand, and the work ends as soon as all are zero:
 * after as many steps as there are errors.
 */
struct recurrence {
	u32 length;
	u16 c[BCH_MAX_T + 1], misses[BCH_MAX_T];
};

/* The same as logarithms, from before step @k made the recurrence longer. */
struct snapshot {
	u32 length, k;
	u16 c[BCH_MAX_T + 1], misses[BCH_MAX_T];
};

/* Before the first step, the discrepancies are 1, S(2), S(4)... */
static void first_snapshot(const struct gf *gf, const u16 *odd, u32 t,
			   struct snapshot *old)
{
	old->length = 0;
	old->k = 0;
	old->c[0] = 0;
	old->misses[0] = 0;
	for (u32 i = 1; i < t; i++) {
		u32 half = i % 2 ? gf->log[odd[i / 2]] : old->misses[i / 2];

		old->misses[i] = half < gf->n ? gf_wrap(gf, 2 * half) : half;
	}
}

/*
 * Cancels the discrepancy at S(@k) with a multiple of @old, and leaves in @now
 * how things were before. Returns whether any of the @left later ones remains.
 */
static inline bool amend(const struct gf *gf, struct recurrence *restrict r,
			 u32 k, u32 left, const struct snapshot *old,
			 struct snapshot *restrict now)
{
	u16 *misses = r->misses + k / 2, *c = r->c + k - old->k;
	u32 log = gf->log[misses[0]], any = 0;
	const u16 *scaled = gf->exp + gf_wrap(gf, log + gf->n - old->misses[0]);

	now->length = r->length;
	now->k = k;
	now->misses[0] = log;
	for (size_t i = 1; i <= left; i++) {
		u32 miss = misses[i];

		now->misses[i] = gf->log[miss];
		miss ^= scaled[old->misses[i]];
		misses[i] = miss;
		any |= miss;
	}
	gf_logs(gf, now->c, r->c, r->length + 1);
	for (size_t i = 0; i <= old->length; i++)
		c[i] ^= scaled[old->c[i]];
	return any;
}

bool bch_berlekamp_massey(const struct cistern_bch *bch, const u16 *odd,
			  struct bch_poly *locator)
{
	static const u16 one[BCH_MAX_T + 1] = { 1 };
	struct snapshot snapshots[2], *old = snapshots, *now = snapshots + 1;
	const struct gf field = bch->gf, *gf = &field;
	const u32 t = bch->t;
	struct recurrence r;
	bool more = true;

	r.length = 0;
	memcpy(r.c, one, sizeof(r.c));
	memcpy(r.misses, odd, sizeof(r.misses));
	first_snapshot(gf, odd, t, old);

	for (u32 k = 1; more && k < 2 * t; k += 2) {
		struct snapshot *spare = old;

		if (!r.misses[k / 2])
			continue;
		if (k - r.length > t)
			return false;
		more = amend(gf, &r, k, t - 1 - k / 2, old, now);
		if (2 * r.length < k) {
			r.length = k - r.length;
			old = now;
			now = spare;
		}
	}
	locator->degree = r.length;
	for (u32 i = 0; i <= r.length; i++)
		locator->c[i] = r.c[r.length - i];
	return true;
}
