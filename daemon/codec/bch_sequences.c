// SPDX-License-Identifier: GPL-2.0
/* Builds the table that bch_sequences.h describes, and finds rows in it. */
#include "codec/bch_sequences.h"

typedef u64 stretch __attribute__((vector_size(16), aligned(1), may_alias));

static u32 trace_mask(const struct gf *gf)
{
	u32 mask = 0;

	for (u32 bit = 0; bit < gf->m; bit++) {
		u32 trace = 0;

		for (u32 i = 0; i < gf->m; i++)
			trace ^= gf_alpha_to(gf, bit << i);
		mask |= trace << bit;
	}
	return mask;
}

static u32 trace(const struct bch_sequences *sequences, u32 element)
{
	return __builtin_parity(element & sequences->trace_mask);
}

static struct bch_sequence plan_sequence(const struct gf *gf, u32 k,
					 u32 row_bytes)
{
	struct bch_sequence seq = { .cycles = k };
	u32 multiple = 1;

	while (k % seq.cycles || gf->n % seq.cycles)
		seq.cycles--;
	seq.period = gf->n / seq.cycles;
	seq.cycle_bytes = seq.period + row_bytes;
	while (multiple % (k / seq.cycles))
		multiple += seq.period;
	seq.inverse = multiple / (k / seq.cycles);
	return seq;
}

/*
 * Tr(c alpha^kp) obeys the @recurrence whose taps are the minimal polynomial of
 * alpha^k below x^@m. The taps may be any power of two apart, since squaring a
 * binary polynomial spreads it out, and then as many bytes can be made at once.
 */
static void extend(u8 *bytes, u32 m, u32 recurrence, u32 length)
{
	stretch *stretches = (stretch *)bytes;

	for (u32 i = 0; i + m < m * sizeof(stretch); i++) {
		u8 sum = 0;

		for (u32 taps = recurrence; taps; taps &= taps - 1)
			sum ^= bytes[i + __builtin_ctz(taps)];
		bytes[i + m] = sum;
	}
	for (u32 i = 0; (i + m) * sizeof(stretch) < length; i++) {
		stretch sum = { 0 };

		for (u32 taps = recurrence; taps; taps &= taps - 1)
			sum ^= stretches[i + __builtin_ctz(taps)];
		stretches[i + m] = sum;
	}
}

/* May write past a cycle's end, so the cycles are filled in order. */
static void fill_sequence(const struct gf *gf, struct bch_sequences *sequences,
			  u32 k)
{
	const struct bch_sequence *seq = &sequences->odd[k / 2];
	u32 polynomial = gf_minimal_polynomial(gf, k);
	u32 m = gf_binary_degree(polynomial), recurrence = polynomial ^ 1 << m;

	for (u32 cycle = 0; cycle < seq->cycles; cycle++) {
		u8 *bytes = sequences->table + seq->start +
			    cycle * seq->cycle_bytes;

		memset(bytes, 0, m);
		for (u32 i = 0; i < 8 * m; i++) {
			u32 position = i % 8 * sequences->row_bytes + i / 8;
			u32 element = gf_alpha_to(gf, cycle + k * position);

			bytes[i / 8] |= trace(sequences, element) << i % 8;
		}
		extend(bytes, m, recurrence, seq->cycle_bytes);
	}
}

struct bch_sequences *bch_make_sequences(const struct gf *gf, u32 t, u32 bits)
{
	struct bch_sequences plan = { .row_bytes = 8 * DIV_ROUND_UP(bits, 64),
				      .trace_mask = trace_mask(gf) };
	struct bch_sequences *sequences;
	u32 bytes = plan.row_bytes;

	for (u32 k = 1; k <= t; k += 2) {
		struct bch_sequence *seq = &plan.odd[k / 2];

		*seq = plan_sequence(gf, k, plan.row_bytes);
		seq->start = bytes;
		bytes += seq->cycles * seq->cycle_bytes;
	}
	sequences = bch_alloc_table(sizeof(plan) + bytes + BCH_ROW_GRAIN_BYTES);
	if (!sequences)
		return NULL;
	*sequences = plan;
	for (u32 k = 1; k <= t; k += 2)
		fill_sequence(gf, sequences, k);
	return sequences;
}

/* Multiplies a logarithm by 2^@bits: modulo 2^m - 1 that is a rotation. */
static u32 rotate(const struct gf *gf, u32 log, u32 bits)
{
	return (log << bits | log >> (gf->m - bits)) & gf->n;
}

/* Where the row of Tr(alpha^@log alpha^kp) starts in the table. */
static inline u32 row_offset(const struct gf *gf,
			     const struct bch_sequence *seq, u32 log)
{
	u32 phase = log * seq->inverse;

	if (seq->cycles > 1)
		return seq->start + log % seq->cycles * seq->cycle_bytes +
		       log / seq->cycles * seq->inverse % seq->period;
	/* The period is 2^m - 1, which needs no division. */
	return seq->start + gf_wrap(gf, (phase & gf->n) + (phase >> gf->m));
}

/*
 * Term k * 2^i of @f adds the (2^i)th root of its coefficient to term @k. The
 * sum is taken to the power 2^@top, which turns those roots into squares.
 */
static inline void fold_rows(const struct gf *gf,
			     const struct bch_sequence *seq,
			     const struct bch_poly *f, u32 k, u32 *offsets,
			     u32 pitch)
{
	u32 top = gf_binary_degree(f->degree / k);
	u32 folded[CISTERN_BCH_MAX_M] = { 0 };

	for (u32 i = 0; i <= top; i++) {
		u32 log = gf->log[f->c[k << i]];
		const u16 *powers = gf->exp + rotate(gf, log, top - i);

		for (u32 j = 0; j < gf->m && log < gf->n; j++)
			folded[j] ^= powers[j << (top - i)];
	}
	for (u32 j = 0; j < gf->m; j++, offsets += pitch)
		*offsets = folded[j] ? row_offset(gf, seq,
						  rotate(gf, gf->log[folded[j]],
							 gf->m - top))
				     : 0;
}

/* The usual case in the upper half: a term with nothing to fold into it. */
static inline void single_rows(const struct gf *gf,
			       const struct bch_sequence *seq, u32 c,
			       u32 *offsets, u32 pitch)
{
	u32 phase = row_offset(gf, seq, gf->log[c]) - seq->start;

	for (u32 j = 0; j < gf->m; j++, offsets += pitch) {
		*offsets = seq->start + phase;
		phase = gf_wrap(gf, phase + seq->inverse);
	}
}

void bch_choose_rows(const struct cistern_bch *bch,
		     const struct bch_poly *locator, struct bch_rows *rows)
{
	const struct bch_sequences *sequences = bch->sequences;
	const struct gf field = bch->gf, *gf = &field;
	const u16 *constant = gf->exp + gf->log[locator->c[0]];
	u32 terms = (locator->degree + 1) / 2, constants = 0;

	for (u32 j = 0; j < gf->m; j++)
		constants |= trace(sequences, constant[j]) << j;
	rows->constants = constants;
	rows->terms = terms;

	for (u32 k = 1; k <= locator->degree; k += 2) {
		const struct bch_sequence seq = sequences->odd[k / 2];

		if (2 * k > locator->degree && locator->c[k] && seq.cycles == 1)
			single_rows(gf, &seq, locator->c[k],
				    rows->offsets + k / 2, terms);
		else
			fold_rows(gf, &seq, locator, k, rows->offsets + k / 2,
				  terms);
	}
}

u32 bch_list_zeroes(const struct cistern_bch *bch, const u8 *row,
		    u16 *positions)
{
	u32 row_bytes = bch->sequences->row_bytes, words = 0, found = 0;
	u16 starts[BCH_MAX_ROW_BYTES / 8];

	/* No branch here: which words have a zero is not predictable. */
#pragma GCC unroll 4
	for (u32 i = 0; i < row_bytes; i += 8) {
		u64 word;

		memcpy(&word, row + i, sizeof(word));
		starts[words] = i;
		words += word != ~0ULL;
	}
	while (words--) {
		u64 zeroes = ~bch_load_word(row + starts[words]);

		do {
			u32 bit = __builtin_ctzll(zeroes);
			u32 position = bit % 8 * row_bytes + starts[words] + 7 -
				       bit / 8;

			if (position < bch->bits)
				positions[found++] = position;
			zeroes &= zeroes - 1;
		} while (zeroes);
	}
	return found;
}
