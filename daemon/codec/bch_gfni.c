// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the error locator with AVX-512 and GFNI, 64 field elements at a time,
 * and for a short code its roots as well.
 *
 * GFNI's own field is GF(2^8), but its affine instruction applies any 8 x 8 bit
 * matrix to each byte. Multiplying by a constant of GF(2^m) is linear, as is
 * squaring, so with the elements' low and high bytes in separate registers
 * either takes four such instructions. Each 64-bit word of a register can have
 * a matrix of its own.
 */
#include "codec/bch_code.h"

#ifdef __x86_64__
#include "codec/bch_avx512.h"

#define LANES 64
#define GROUP_SYNDROMES 8 /* one in each word of a register */
#define FOLDS 3		  /* from a word's eight bytes down to one */
#define DOUBLINGS 6	  /* from S(1) up to S(64) */
#define SHORT_VECTORS (BCH_GFNI_SHORT_BITS / LANES)

struct vector {
	__m512i low, high;
};

/* A linear map of elements, by byte of the result and of the argument. */
struct map {
	u64 matrix[2][2];
};

/* One for each word of a register. */
struct maps {
	__m512i matrix[2][2];
};

struct syndrome_group {
	/* From any byte of a remainder's word, as if it were the lowest. */
	struct vector from_word[BCH_MAX_WORDS];
	/* Makes up for that in the upper 32, 16 and 8 bits. */
	struct maps fold[FOLDS];
};

struct tables {
	struct syndrome_group groups[BCH_MAX_T / GROUP_SYNDROMES];
	/* The map for a constant is the sum of those for its two bytes. */
	struct map times[2][256];
	struct map square;
	/* The even syndromes that e + 1 squarings give, and their sources. */
	__m512i source[DOUBLINGS];
	u64 doubled[DOUBLINGS];
	/* For a short code, alpha^kp: by k from 0 to t, and by position p. */
	struct vector powers[][SHORT_VECTORS];
};

/* The matrix that takes bit i to byte @half of @images[i]. */
static u64 matrix_of(const u16 *images, u32 half)
{
	u64 matrix = 0;

	for (u32 in = 0; in < 8; in++)
		for (u32 out = 0; out < 8; out++)
			matrix |= (u64)(images[in] >> (8 * half + out) & 1)
				  << (8 * (7 - out) + in);
	return matrix;
}

/* The map from x to @factor * x^@exponent, for an exponent of 1 or 2. */
static struct map map_of(const struct gf *gf, u32 factor, u32 exponent)
{
	u16 images[16] = { 0 };
	struct map map;

	for (u32 i = 0; i < gf->m; i++)
		images[i] = gf_mul(gf, factor, gf->exp[exponent * i]);
	for (u32 out = 0; out < 2; out++)
		for (u32 in = 0; in < 2; in++)
			map.matrix[out][in] = matrix_of(images + 8 * in, out);
	return map;
}

static void prepare_syndrome(const struct cistern_bch *bch,
			     struct tables *tables, u32 i)
{
	struct syndrome_group *group = &tables->groups[i / GROUP_SYNDROMES];
	u32 slot = i % GROUP_SYNDROMES;

	for (u32 word = 0; word < bch->words; word++) {
		u16 terms[8];

		for (u32 bit = 0; bit < 8; bit++)
			terms[bit] = bch_syndrome_term(bch, i, word, bit);
		group->from_word[word].low[slot] = matrix_of(terms, 0);
		group->from_word[word].high[slot] = matrix_of(terms, 1);
	}
	for (u32 fold = 0; fold < FOLDS; fold++) {
		u32 weight = gf_alpha_to(&bch->gf, (2 * i + 1) * (32 >> fold));
		struct map map = map_of(&bch->gf, weight, 1);

		for (u32 j = 0; j < 4; j++)
			group->fold[fold].matrix[j / 2][j % 2][slot] =
				map.matrix[j / 2][j % 2];
	}
}

static void prepare_doublings(const struct gf *gf, struct tables *tables)
{
	tables->square = map_of(gf, 1, 2);
	for (u32 lane = 1; lane < LANES; lane++) {
		u32 e = __builtin_ctz(lane);

		((u8 *)&tables->source[e])[lane] = lane >> (e + 1);
		tables->doubled[e] |= 1ULL << lane;
	}
}

static void prepare_powers(const struct gf *gf, u32 k, struct vector *powers)
{
	for (u32 p = 0; p < BCH_GFNI_SHORT_BITS; p++) {
		u32 power = gf_alpha_to(gf, k * p);

		((u8 *)&powers[p / LANES].low)[p % LANES] = power;
		((u8 *)&powers[p / LANES].high)[p % LANES] = power >> 8;
	}
}

int bch_gfni_prepare(struct cistern_bch *bch)
{
	u32 terms = bch->bits <= BCH_GFNI_SHORT_BITS ? bch->t + 1 : 0;
	struct tables *tables = bch_alloc_table(
		sizeof(*tables) + terms * sizeof(tables->powers[0]));
	const struct gf *gf = &bch->gf;

	if (!tables)
		return -ENOMEM;
	bch->decode_table = tables;
	for (u32 i = 0; i < bch->t; i++)
		prepare_syndrome(bch, tables, i);
	prepare_doublings(gf, tables);
	for (u32 k = 0; k < terms; k++)
		prepare_powers(gf, k, tables->powers[k]);
	for (u32 v = 0; v < 256; v++) {
		tables->times[0][v] = map_of(gf, v & gf->n, 1);
		tables->times[1][v] = map_of(gf, v << 8 & gf->n, 1);
	}
	return 0;
}

AVX512 static inline __m512i affine(__m512i bytes, __m512i matrices)
{
	return _mm512_gf2p8affine_epi64_epi8(bytes, matrices, 0);
}

AVX512 static inline struct vector add(struct vector a, struct vector b)
{
	return (struct vector){ a.low ^ b.low, a.high ^ b.high };
}

AVX512 static inline struct vector apply(const struct maps *maps,
					 struct vector v)
{
	return (struct vector){
		affine(v.low, maps->matrix[0][0]) ^
			affine(v.high, maps->matrix[0][1]),
		affine(v.low, maps->matrix[1][0]) ^
			affine(v.high, maps->matrix[1][1]),
	};
}

AVX512 static inline struct maps broadcast(const struct map *map)
{
	struct maps maps;

#pragma GCC unroll 4
	for (u32 j = 0; j < 4; j++)
		maps.matrix[j / 2][j % 2] =
			_mm512_set1_epi64(map->matrix[j / 2][j % 2]);
	return maps;
}

AVX512 static inline struct maps times(const struct tables *tables, u32 factor)
{
	struct maps low = broadcast(&tables->times[0][factor & 0xff]);
	struct maps high = broadcast(&tables->times[1][factor >> 8]);

#pragma GCC unroll 4
	for (u32 j = 0; j < 4; j++)
		low.matrix[j / 2][j % 2] ^= high.matrix[j / 2][j % 2];
	return low;
}

/* Lanes in @mask come from the lanes of @from that @index names. */
AVX512 static inline struct vector merge(struct vector into, u64 mask,
					 __m512i index, struct vector from)
{
	return (struct vector){
		_mm512_mask_permutexvar_epi8(into.low, mask, index, from.low),
		_mm512_mask_permutexvar_epi8(into.high, mask, index, from.high),
	};
}

/* Each lane's number, plus @offset. */
AVX512 static inline __m512i lane_numbers(int offset)
{
	const __m512i lanes = _mm512_set_epi64(
		0x3f3e3d3c3b3a3938, 0x3736353433323130, 0x2f2e2d2c2b2a2928,
		0x2726252423222120, 0x1f1e1d1c1b1a1918, 0x1716151413121110,
		0x0f0e0d0c0b0a0908, 0x0706050403020100);

	return _mm512_add_epi8(lanes, _mm512_set1_epi8(offset));
}

/* The element 1 in one of the first eight lanes, and zeroes. */
AVX512 static inline struct vector one_at(u32 lane)
{
	return (struct vector){ .low = { 1LL << 8 * lane } };
}

AVX512 static inline u32 first_lane(struct vector v)
{
	return (u8)v.low[0] | (u8)v.high[0] << 8;
}

AVX512 static inline u64 nonzero_lanes(struct vector v)
{
	__m512i any = v.low | v.high;

	return _mm512_test_epi8_mask(any, any);
}

/* Eight syndromes, each in the lowest byte of a word. */
AVX512 static inline struct vector group_syndromes(
	const struct syndrome_group *group, const u64 *remainder, u32 words)
{
	struct vector sum = { 0 };

	for (u32 i = 0; i < words; i++) {
		__m512i word = _mm512_set1_epi64(remainder[i]);

		sum.low ^= affine(word, group->from_word[i].low);
		sum.high ^= affine(word, group->from_word[i].high);
	}
#pragma GCC unroll 3
	for (u32 fold = 0; fold < FOLDS; fold++) {
		struct vector upper = {
			_mm512_srli_epi64(sum.low, 32 >> fold),
			_mm512_srli_epi64(sum.high, 32 >> fold),
		};

		sum = add(sum, apply(&group->fold[fold], upper));
	}
	return sum;
}

/* S(1), S(3), S(5)... */
AVX512 static inline struct vector odd_syndromes(const struct cistern_bch *bch,
						 const u64 *remainder)
{
	const __m512i lowest_bytes = _mm512_set1_epi64(0x3830282018100800);
	const struct tables *tables = bch->decode_table;
	struct vector odd = { 0 };

	for (u32 i = 0; i * GROUP_SYNDROMES < bch->t; i++)
		odd = merge(odd, 0xffULL << i * GROUP_SYNDROMES, lowest_bytes,
			    group_syndromes(&tables->groups[i], remainder,
					    bch->words));
	return odd;
}

/* The first @t of 1, S(2), S(4)... */
AVX512 static inline struct vector even_syndromes(const struct tables *tables,
						  struct vector odd, u32 t)
{
	struct maps square = broadcast(&tables->square);
	struct vector even = one_at(0);

	for (u32 e = 0; 1U << e < t; e++) {
		odd = apply(&square, odd);
		even = merge(even, tables->doubled[e], tables->source[e], odd);
	}
	return even;
}

/* The locator is the recurrence backwards. */
AVX512 static inline void store_locator(struct vector recurrence, u32 length,
					struct bch_poly *locator)
{
	/* Each pair of bytes takes one lane, counting down, from either half.
	 */
	const __m512i halves = _mm512_set1_epi16(LANES << 8);
	const __m512i pairs = _mm512_srli_epi16(lane_numbers(0), 1) &
			      _mm512_set1_epi8(LANES / 2 - 1);

	for (u32 i = 0; i < length; i += LANES / 2) {
		__m512i lanes = _mm512_sub_epi8(
			_mm512_set1_epi8(length - 1 - i), pairs);

		_mm512_storeu_si512(locator->c + i,
				    _mm512_permutex2var_epi8(recurrence.low,
							     lanes | halves,
							     recurrence.high));
	}
	locator->degree = length;
	locator->c[length] = 1;
}

/*
 * Berlekamp-Massey without its inner products. Beside the recurrence, and the
 * old one that amends it, go the discrepancies that each would have at all the
 * odd syndromes still to come. Those are amended alike, so the next one is
 * always at hand, and the work ends as soon as they are all zero: after as many
 * steps as there are errors. A recurrence's lane i goes with x^(i + 1).
 */
AVX512 bool bch_gfni_find_locator(const struct cistern_bch *bch,
				  const u64 *remainder,
				  struct bch_poly *locator)
{
	const __m512i down = lane_numbers(1), up_two = lane_numbers(-2);
	const struct tables *tables = bch->decode_table;
	struct vector misses = odd_syndromes(bch, remainder);
	struct vector old_misses = even_syndromes(tables, misses, bch->t);
	struct vector zero = { 0 }, recurrence = zero, old = one_at(0);
	u64 to_come = _bzhi_u64(~0ULL, bch->t);
	u32 length = 0, old_miss = 1;

	for (u32 k = 1; nonzero_lanes(misses) & to_come; k += 2) {
		u32 miss = first_lane(misses);
		struct maps scale =
			times(tables,
			      k == 1 ? miss : gf_div(&bch->gf, miss, old_miss));
		struct vector next_misses = add(misses,
						apply(&scale, old_misses));
		struct vector next = add(recurrence, apply(&scale, old));

		if (miss && 2 * length < k) {
			length = k - length;
			if (length > bch->t)
				return false;
			old = merge(one_at(1), ~3ULL, up_two, recurrence);
			old_misses = misses;
			old_miss = miss;
		} else {
			old = merge(zero, ~3ULL, up_two, old);
		}
		recurrence = next;
		misses = merge(zero, ~0ULL, down, next_misses);
		to_come >>= 1;
	}
	store_locator(recurrence, length, locator);
	return true;
}

/* Chien's search: the locator's value at every position of the codeword. */
AVX512 bool bch_gfni_search_short(const struct cistern_bch *bch,
				  const struct bch_poly *locator,
				  u16 *positions)
{
	const struct tables *tables = bch->decode_table;
	struct vector values[SHORT_VECTORS] = { 0 };
	u32 found = 0;

	for (u32 k = 0; k <= locator->degree; k++) {
		struct maps scale = times(tables, locator->c[k]);

#pragma GCC unroll 8
		for (u32 i = 0; i < SHORT_VECTORS; i++)
			values[i] = add(values[i],
					apply(&scale, tables->powers[k][i]));
	}
#pragma GCC unroll 8
	for (u32 i = 0; i < SHORT_VECTORS; i++) {
		u32 left = bch->bits - min_t(u32, bch->bits, i * LANES);
		u64 zeroes = _bzhi_u64(~nonzero_lanes(values[i]),
				       min_t(u32, left, LANES));

		for (; zeroes; zeroes &= zeroes - 1)
			positions[found++] = i * LANES +
					     __builtin_ctzll(zeroes);
	}
	return found == locator->degree;
}
#endif
