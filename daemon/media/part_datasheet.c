// SPDX-License-Identifier: GPL-2.0
/*
 * The keys of a datasheet: quantities with units, in the terms that vendors
 * use. Each stands for one or more fields of a part. One that cannot be carried
 * over exactly is refused, or leaves a warning.
 */
#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "media/part_cells.h"
#include "media/part_draft.h"
#include "util/temperature.h"
#include "util/text.h"
#include "util/units.h"

#define ECC_SECTOR_BYTES 512
#define MAX_CODEWORD_BYTES 8192

/* Below this, the model's 32-bit probabilities are too coarse. */
#define MIN_ERROR_RATE 1e-8
#define MAX_ERROR_RATE 0.05

/* Removes @word from the end of @text, if it is there. */
static bool cut_suffix(char *text, const char *word)
{
	size_t length = strlen(text), tail = strlen(word);

	if (length <= tail || strcasecmp(text + length - tail, word) != 0)
		return false;
	for (length -= tail; length && text[length - 1] == ' ';)
		length--;
	text[length] = '\0';
	return true;
}

/* Cuts @text at either separator, and returns what follows or else NULL. */
static char *cut_at(char *text, const char *one, const char *other)
{
	const char *separator = strcasestr(text, one) ? one : other;
	char *at = strcasestr(text, separator);

	if (!at)
		return NULL;
	*at = '\0';
	return text_trim(at + strlen(separator));
}

/* Turns "100,000" into "100000". Only for numbers that must be whole. */
static char *ungrouped(char *text)
{
	char *start = text_trim(text), *kept = start;

	for (char *c = start; *c; c++)
		if (!strchr(", ", *c) || c == start || !isdigit((u8)c[-1]) ||
		    strspn(c + 1, "0123456789") != 3)
			*kept++ = *c;
	*kept = '\0';
	return start;
}

static int parse_number_of(char *text, const char *noun, u64 *count,
			   struct error *err)
{
	cut_suffix(text, noun);
	return parse_count(ungrouped(text), count, err);
}

static int nonzero(u64 value, struct error *err)
{
	return value ? 0 : fail(err, -EINVAL, "it is zero; give more");
}

static int set_cell(struct part_draft *draft, char *text, struct error *err)
{
	static const char *const names[] = { "slc", "mlc", "tlc", "qlc" };

	for (u32 i = 0; i < ARRAY_SIZE(names); i++)
		if (!strcasecmp(text, names[i]))
			return draft_put(draft, "bits", i + 1, "cell", err);
	return fail(err, -EINVAL,
		    "'%s' is not a kind of cell; give SLC, MLC, TLC or QLC",
		    text);
}

static int set_page(struct part_draft *draft, char *text, struct error *err)
{
	u64 data_bytes, spare_bytes;
	char *spare;

	cut_suffix(text, "bytes");
	if (*text == '(' && cut_suffix(text, ")"))
		text++;
	spare = cut_at(text, "+", "+");
	if (!spare)
		return fail(
			err, -EINVAL,
			"'%s' has no spare area; give data and spare bytes, like 2048 + 64",
			text);
	return parse_size(ungrouped(text), &data_bytes, err)
		?: parse_size(ungrouped(spare), &spare_bytes, err)
		?: draft_put(draft, "page_bytes", data_bytes, "page", err)
		?: draft_put(draft, "spare_bytes", spare_bytes, "page", err);
}

static int set_pages(struct part_draft *draft, char *text, struct error *err)
{
	u64 *pages = &draft->pending.pages_per_block;

	return parse_number_of(text, "pages", pages, err)
		?: nonzero(*pages, err)
		?: draft_claim(draft, "wordlines", "pages_per_block", err);
}

static int set_blocks(struct part_draft *draft, char *text, struct error *err)
{
	u64 *blocks = &draft->pending.blocks;
	int ret = parse_number_of(text, "blocks", blocks, err)
			  ?: nonzero(*blocks, err);

	if (!ret && *blocks > PART_MAX_BLOCKS)
		return fail(err, -EINVAL,
			    "a chip has at most %u blocks; give fewer",
			    PART_MAX_BLOCKS);
	return ret ?: draft_claim(draft, "blocks", "blocks", err);
}

static int set_size(struct part_draft *draft, char *text, struct error *err)
{
	u64 *bytes = &draft->pending.raw_bytes;

	if (size_may_mean_bits(text))
		return fail(
			err, -EINVAL,
			"'%s' could be bits or bytes; write it like 1Gbit or 1GiB",
			text);
	return parse_size(text, bytes, err) ?: nonzero(*bytes, err)
		?: draft_claim(draft, "size", "size", err);
}

static int set_dies(struct part_draft *draft, char *text, struct error *err)
{
	u64 dies;

	return parse_count(text, &dies, err)
		       ?: draft_put(draft, "dies_per_channel", dies, "dies",
				    err);
}

static int set_bad_blocks(struct part_draft *draft, char *text,
			  struct error *err)
{
	u32 ppm;

	if (strchr(text, '%'))
		return parse_percent(text, &ppm, err)
			       ?: draft_put(draft, "bad_blocks_ppm", ppm,
					    "bad_blocks", err);
	draft->pending.has_bad_blocks = true;
	return parse_number_of(text, "blocks", &draft->pending.bad_blocks, err)
		       ?: draft_claim(draft, "bad_blocks_ppm", "bad_blocks",
				      err);
}

/* One time stands for those of all the pages of a wordline. */
static int set_page_time(struct part_draft *draft, const char *operation,
			 const char *text, u64 *ns, struct error *err)
{
	int ret = parse_latency(text, ns, err) ?: nonzero(*ns, err);
	char name[DRAFT_KEY_BYTES], key[DRAFT_KEY_BYTES];

	snprintf(key, sizeof(key), "%s_time", operation);
	/* Its range is checked here, while the line is still known. */
	for (u32 page = 0; !ret && page < PART_MAX_BITS; page++) {
		snprintf(name, sizeof(name), "page%u_%s_ns", page, operation);
		ret = draft_put(draft, name, *ns, key, err);
	}
	return ret;
}

static int set_read(struct part_draft *draft, char *text, struct error *err)
{
	return set_page_time(draft, "read", text, &draft->pending.read_ns, err);
}

static int set_program(struct part_draft *draft, char *text, struct error *err)
{
	return set_page_time(draft, "program", text, &draft->pending.program_ns,
			     err);
}

static int set_erase(struct part_draft *draft, char *text, struct error *err)
{
	u64 ns;

	return parse_latency(text, &ns, err)
		       ?: draft_put(draft, "erase_ns", ns, "erase_time", err);
}

static int set_bus(struct part_draft *draft, char *text, struct error *err)
{
	u64 bytes_per_s;

	return parse_speed(text, &bytes_per_s, err)
		       ?: draft_put(draft, "bus_mb_s", bytes_per_s / 1000000,
				    "bus", err);
}

static int set_endurance(struct part_draft *draft, char *text,
			 struct error *err)
{
	u64 cycles;

	draft->rated = true;
	cut_suffix(text, "cycles");
	cut_suffix(text, "P/E");
	return parse_thousands(ungrouped(text), &cycles, err)
		       ?: draft_put(draft, "rated_cycles", cycles, "endurance",
				    err);
}

static int set_retention(struct part_draft *draft, char *text,
			 struct error *err)
{
	const char *heat = cut_at(text, " at ", "@");
	u32 most_hours = part_key_named("retention_hours")->max;
	double celsius = ROOM_CELSIUS;
	u64 seconds, hours;
	int ret = parse_duration(text_trim(text), &seconds, err);

	draft->rated = true;
	if (!ret && heat)
		ret = parse_celsius(heat, &celsius, err);
	if (ret)
		return ret;
	hours = room_seconds(seconds, celsius) / 3600;
	if (hours > most_hours)
		draft_warn(
			draft,
			"a retention of %s at %g C is like %s at %d C, more than the chip's clock can show; the cells are fitted to %s at %d C",
			format_duration(seconds).text, celsius,
			format_duration(room_seconds(seconds, celsius)).text,
			ROOM_CELSIUS,
			format_duration(most_hours * 3600ULL).text,
			ROOM_CELSIUS);
	return draft_put(draft, "retention_hours",
			 min_t(u64, hours, most_hours), "retention", err);
}

/*
 * Our codewords cover 512 bytes. A longer one is split in proportion, which
 * keeps the parity within the spare area that the vendor sized for it.
 */
static int set_ecc(struct part_draft *draft, char *text, struct error *err)
{
	char *per = cut_at(text, "per", "/");
	u64 bits, bytes, sector_bits;
	int ret;

	draft->rated = true;
	if (!per)
		return fail(
			err, -EINVAL,
			"'%s' does not say in how many bytes; write it like 8 bits per 512 bytes",
			text);
	text = text_trim(text);
	if (!cut_suffix(text, "bits") && cut_suffix(text, "bit"))
		cut_suffix(text, "-");
	ret = parse_count(text, &bits, err)
		      ?: parse_size(ungrouped(per), &bytes, err);
	if (ret)
		return ret;
	if (bytes < 256 || bytes > MAX_CODEWORD_BYTES || bits > bytes)
		return fail(
			err, -EINVAL,
			"no such code is known; give the bits that are corrected in 256 to %u bytes",
			MAX_CODEWORD_BYTES);
	/*
	 * 528 and 1,080 bytes are 512 and 1,024 with their share of the spare.
	 */
	bytes = 1ULL << (63 - __builtin_clzll(bytes));
	sector_bits = DIV_ROUND_UP(bits * ECC_SECTOR_BYTES, bytes);
	ret = draft_put(draft, "ecc_bits", sector_bits, "ecc", err);
	if (!ret && bytes > ECC_SECTOR_BYTES)
		draft_warn(
			draft,
			"ECC of %u bits in %u bytes is taken as %u in 512, a weaker code, so the fitted cells make fewer errors than the chip's may",
			(u32)bits, (u32)bytes, (u32)sector_bits);
	return ret;
}

static int set_error_rate(struct part_draft *draft, char *text,
			  struct error *err)
{
	char *end;
	double rate = strtod(text, &end);

	if (*end || !(rate >= MIN_ERROR_RATE && rate <= MAX_ERROR_RATE))
		return fail(
			err, -EINVAL,
			"'%s' is not a raw bit error rate; give one from %g to %g",
			text, MIN_ERROR_RATE, MAX_ERROR_RATE);
	draft->error_rate = rate;
	draft->fit = FIT_ALWAYS;
	return draft_claim(draft, "fit", "error_rate", err);
}

static int set_fit(struct part_draft *draft, char *text, struct error *err)
{
	static const char *const words[] = { [FIT_ALWAYS] = "yes",
					     [FIT_LIMITS] = "limits",
					     [FIT_NEVER] = "no" };

	draft->error_rate = 0;
	for (draft->fit = FIT_ALWAYS; draft->fit <= FIT_NEVER; draft->fit++)
		if (!strcasecmp(text, words[draft->fit]))
			return draft_claim(draft, "fit", "fit", err);
	return fail(err, -EINVAL, "'%s' is no answer; give yes, limits or no",
		    text);
}

static const struct datasheet_key {
	const char *name;
	int (*set)(struct part_draft *draft, char *text, struct error *err);
	const char *fields[2]; /* that a part cannot do without */
} keys[] = {
	{ "cell", set_cell, { "bits" } },
	{ "page", set_page, { "page_bytes", "spare_bytes" } },
	{ "pages_per_block", set_pages, { "wordlines" } },
	{ "blocks", set_blocks, { NULL } },
	{ "size", set_size, { NULL } },
	{ "dies", set_dies, { NULL } },
	{ "bad_blocks", set_bad_blocks, { NULL } },
	{ "read_time", set_read, { "page0_read_ns" } },
	{ "program_time", set_program, { "page0_program_ns" } },
	{ "erase_time", set_erase, { "erase_ns" } },
	{ "bus", set_bus, { "bus_mb_s" } },
	{ "endurance", set_endurance, { "rated_cycles" } },
	{ "retention", set_retention, { NULL } },
	{ "ecc", set_ecc, { "ecc_bits" } },
	{ "error_rate", set_error_rate, { NULL } },
	{ "fit", set_fit, { NULL } },
};

static const struct datasheet_key *find_key(const char *name)
{
	for (u32 i = 0; i < ARRAY_SIZE(keys); i++)
		if (!strcasecmp(keys[i].name, name))
			return &keys[i];
	return NULL;
}

bool datasheet_has_key(const char *key)
{
	return find_key(key);
}

const char *datasheet_key_for(const char *name)
{
	for (u32 i = 0; i < ARRAY_SIZE(keys); i++)
		for (u32 f = 0; f < ARRAY_SIZE(keys[i].fields); f++)
			if (keys[i].fields[f] &&
			    !strcmp(keys[i].fields[f], name))
				return keys[i].name;
	return NULL;
}

int datasheet_set(struct part_draft *draft, const char *key, const char *value,
		  struct error *err)
{
	const struct datasheet_key *found = find_key(key);
	char text[DRAFT_KEY_BYTES], *kept = text;
	struct error cause;
	int ret;

	/*
	 * Text that is copied from a PDF has no-break spaces before its units.
	 */
	for (; *value && kept < text + sizeof(text) - 1; value++) {
		bool no_break = !strncmp(value, "\u00a0", 2);

		*kept++ = no_break ? ' ' : *value;
		value += no_break;
	}
	*kept = '\0';
	draft->datasheet |= found->set != set_fit &&
			    found->set != set_error_rate;
	ret = found->set(draft, text, &cause);
	if (ret == -EEXIST)
		return fail(err, -EINVAL, "%s", cause.text);
	return ret ? fail(err, -EINVAL, "%s: %s", key, cause.text) : 0;
}

static int resolve_pages(struct part_draft *draft, struct error *err)
{
	struct part *part = &draft->sheet->part;
	const struct part_key *key = part_key_named("wordlines");
	u64 pages = draft->pending.pages_per_block;

	if (pages % part->bits || pages / part->bits < key->min ||
	    pages / part->bits > key->max)
		return fail(
			err, -EINVAL,
			"pages_per_block is %llu; at %u bits per cell, give a multiple of %u from %u to %u",
			(unsigned long long)pages, part->bits, part->bits,
			key->min * part->bits, key->max * part->bits);
	part->wordlines = pages / part->bits;
	return 0;
}

static int resolve_size(struct part_draft *draft, struct error *err)
{
	struct part_sheet *sheet = draft->sheet;
	u64 bytes = draft->pending.blocks * part_block_bytes(&sheet->part);
	u64 stated = draft->pending.raw_bytes;

	/*
	 * Vendors add a few blocks to the nominal size, to cover the bad ones.
	 */
	if (bytes && stated && (bytes < stated || bytes - stated > stated / 4))
		return fail(
			err, -EINVAL,
			"size is %s, but %llu blocks of %s are %s; count the blocks of all dies, or leave one of the two out",
			format_size(stated).text,
			(unsigned long long)draft->pending.blocks,
			format_size(part_block_bytes(&sheet->part)).text,
			format_size(bytes).text);
	sheet->raw_bytes = bytes ?: stated ?: sheet->raw_bytes;
	return 0;
}

static int resolve_bad_blocks(struct part_draft *draft, struct error *err)
{
	struct part_sheet *sheet = draft->sheet;
	u64 blocks = sheet->raw_bytes / part_block_bytes(&sheet->part);

	if (!blocks || draft->pending.bad_blocks > blocks / 2)
		return fail(
			err, -EINVAL,
			"bad_blocks must be at most half of the blocks; give blocks or size too, or a share such as 2%%");
	sheet->part.bad_blocks_ppm = draft->pending.bad_blocks * PPM / blocks;
	return 0;
}

int datasheet_resolve(struct part_draft *draft, struct error *err)
{
	struct part *part = &draft->sheet->part;
	struct part pattern = cells_pattern(part->bits);
	int ret = 0;

	if (draft->pending.read_ns) {
		memcpy(part->read_ns, pattern.read_ns, sizeof(part->read_ns));
		part_scale_times(part->read_ns, part->bits,
				 (double)draft->pending.read_ns);
	}
	if (draft->pending.program_ns) {
		memcpy(part->program_ns, pattern.program_ns,
		       sizeof(part->program_ns));
		part_scale_times(part->program_ns, part->bits,
				 (double)draft->pending.program_ns);
	}
	if (draft->pending.pages_per_block)
		ret = resolve_pages(draft, err);
	if (!ret)
		ret = resolve_size(draft, err);
	if (!ret && draft->pending.has_bad_blocks)
		ret = resolve_bad_blocks(draft, err);
	memset(&draft->pending, 0, sizeof(draft->pending));
	return ret;
}
