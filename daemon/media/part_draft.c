// SPDX-License-Identifier: GPL-2.0
/*
 * Completes a part from what its user gave. What was given is never changed,
 * unless a fit is asked for, and what is assumed leaves a warning.
 *
 * The cells come from one of three places. A datasheet has none, so they are
 * fitted. A base's are fitted too if a datasheet's key gives the rating, or if
 * they fall short of it.
 * Those given by hand are always kept, with a warning if they fall short.
 */
#include "media/part_draft.h"

#include <stdarg.h>

#include "media/part_cells.h"
#include "util/units.h"

/* Pan's own example is this close above the rate that its code is sized for. */
#define RATE_TOLERANCE 1.05

static struct draft_field *find_field(const struct part_draft *draft,
				      const char *name)
{
	for (u32 i = 0; i < draft->nr_fields; i++)
		if (!strcmp(draft->fields[i].name, name))
			return (struct draft_field *)&draft->fields[i];
	return NULL;
}

bool draft_has(const struct part_draft *draft, const char *name)
{
	return find_field(draft, name);
}

int draft_claim(struct part_draft *draft, const char *name, const char *key,
		struct error *err)
{
	struct draft_field *field = find_field(draft, name);
	bool same_key = field && !strcmp(field->key, key);

	if (field && draft->line)
		return fail(
			err, -EEXIST,
			"%s was set on line %llu already%s%s; keep one of the two",
			key, (unsigned long long)field->line,
			same_key ? "" : ", by ", same_key ? "" : field->key);
	/* The command line may override the file, but not itself. */
	if (field && !field->line && !(same_key && draft->repeats))
		return fail(err, -EEXIST,
			    "%s is given twice%s%s; keep one of the two", key,
			    same_key ? "" : ", once as ",
			    same_key ? "" : field->key);
	if (!field)
		field = &draft->fields[draft->nr_fields++];
	snprintf(field->name, sizeof(field->name), "%s", name);
	snprintf(field->key, sizeof(field->key), "%s", key);
	field->line = draft->line;
	return 0;
}

int draft_put(struct part_draft *draft, const char *name, u64 value,
	      const char *key, struct error *err)
{
	const struct part_key *field = part_key_named(name);

	if (value < field->min || value > field->max)
		return fail(err, -EINVAL,
			    "that makes %s %llu; keep it from %u to %u", name,
			    (unsigned long long)value, field->min, field->max);
	part_put(&draft->sheet->part, field, value);
	return draft_claim(draft, name, key, err);
}

void draft_warn(struct part_draft *draft, const char *fmt, ...)
{
	struct part_sheet *sheet = draft->sheet;
	va_list args;

	if (sheet->nr_warnings == PART_MAX_WARNINGS)
		return;
	va_start(args, fmt);
	vsnprintf(sheet->warnings[sheet->nr_warnings++].text,
		  sizeof(sheet->warnings->text), fmt, args);
	va_end(args);
}

static int set_base(struct part_draft *draft, const char *name,
		    struct error *err)
{
	struct part_sheet *sheet = draft->sheet;
	struct part_error why;

	if (draft->line && (draft->nr_fields || draft->base.bits))
		return fail(
			err, -EINVAL,
			"base would undo the keys above it; move it to the top");
	*sheet = (struct part_sheet){ 0 };
	if (part_set(&sheet->part, "base", name, &why))
		return fail(err, -EINVAL, "%s", why.text);
	*draft = (struct part_draft){ .sheet = sheet,
				      .base = sheet->part,
				      .line = draft->line,
				      .repeats = draft->repeats };
	return 0;
}

/* Lets a key whose name ends in its unit take another, as in erase_ns = 2ms. */
static bool has_own_unit(const char *key, const char *text, u64 *value)
{
	const char *unit = strrchr(key, '_') ?: "";

	if (!text[strspn(text, "0123456789")])
		return false;
	if (!strcmp(unit, "_ns"))
		return !parse_latency(text, value, NULL);
	return !strcmp(unit, "_bytes") && !parse_size(text, value, NULL);
}

int draft_set(struct part_draft *draft, const char *key, const char *value,
	      struct error *err)
{
	struct part_error why;
	u64 number;

	if (!strcmp(key, "base"))
		return set_base(draft, value, err);
	if (datasheet_has_key(key))
		return datasheet_set(draft, key, value, err);
	if (strcmp(key, "name") != 0 && !part_key_named(key))
		return fail(
			err, -EINVAL,
			"a part has no key '%.40s'; `cistern parts --help` names a datasheet's, and `cistern parts mlc` shows the others",
			key);
	if (has_own_unit(key, value, &number))
		return draft_put(draft, key, number, key, err) ? -EINVAL : 0;
	if (part_set(&draft->sheet->part, key, value, &why))
		return fail(err, -EINVAL, "%s", why.text);
	return draft_claim(draft, key, key, err) ? -EINVAL : 0;
}

static bool has_cells(const struct part_draft *draft)
{
	const struct part_key *key;

	for (u32 i = 0; (key = part_key(i)); i++)
		if (key_is_cells(key) && draft_has(draft, key->name))
			return true;
	return false;
}

/* Copies from @from the keys of a kind that the user gave, or did not. */
static void copy_keys(struct part_draft *draft, const struct part *from,
		      bool (*kind)(const struct part_key *key), bool given)
{
	const struct part_key *key;

	for (u32 i = 0; (key = part_key(i)); i++)
		if ((!kind || kind(key)) &&
		    draft_has(draft, key->name) == given)
			part_put(&draft->sheet->part, key, part_get(from, key));
}

/* A file with cells of its own must give every key, as `cistern parts` does. */
static int check_complete(const struct part_draft *draft, struct error *err)
{
	const struct part_key *key;

	for (u32 i = 0; (key = part_key(i)); i++) {
		const char *instead = datasheet_key_for(key->name);

		if (draft_has(draft, key->name) || key->assumed)
			continue;
		if (!draft->own_cells)
			return fail(
				err, -EINVAL,
				"%s is missing; add it, or start the file with `base = mlc` or another preset",
				key->name);
		if (instead)
			return fail(
				err, -EINVAL,
				"%s is missing; give it or the datasheet's `%s`, as `cistern parts --help` shows, or start the file with `base = mlc` or another preset",
				key->name, instead);
	}
	return 0;
}

static void assume_the_rest(struct part_draft *draft)
{
	const struct part *part = &draft->sheet->part;
	struct part usual = cells_pattern(part->bits);

	usual.channels = usual.dies_per_channel = usual.planes = 1;
	/* A part that lacks the time of an upper page is refused later. */
	memset(usual.read_ns, 0, sizeof(usual.read_ns));
	memset(usual.program_ns, 0, sizeof(usual.program_ns));
	copy_keys(draft, &usual, NULL, false);
}

static void warn_of_assumptions(struct part_draft *draft)
{
	const struct draft_field *name = find_field(draft, "name");
	const struct part *part = &draft->sheet->part;

	if (draft->own_cells && !draft->base.bits &&
	    !draft_has(draft, "retention_hours"))
		draft_warn(
			draft,
			"it states no retention, so a year at 25 C is assumed; add one, like `retention = 10 years`");
	/*
	 * A file with a name of its own probably describes a chip that is sold.
	 */
	if (draft->base.bits > 1 && part_has_levels(part) && name &&
	    name->line && !draft_has(draft, "modes"))
		draft_warn(
			draft,
			"it takes level control from its base, %s, and retail chips have none; say `modes = plain`, `pslc` or `levels`",
			draft->base.name);
}

int draft_end_file(struct part_draft *draft, struct error *err)
{
	if (!draft->base.bits) {
		int ret;

		draft->own_cells = !has_cells(draft);
		ret = check_complete(draft, err);
		if (ret)
			return ret;
		assume_the_rest(draft);
	}
	if (!draft_has(draft, "modes") &&
	    (draft->own_cells || (draft->base.bits && draft->datasheet)))
		draft->sheet->part.modes = PART_PLAIN;
	draft->line = 0;
	return datasheet_resolve(draft, err);
}

/* Of @part's cells against its rating, as the start of a sentence. */
static struct error shortfall(const struct part *part)
{
	struct error text;

	fail(&text, 0,
	     "reach an error rate of %.2g after %u cycles and %s, but %u-bit ECC is sized for %.2g, which they keep to for %u cycles",
	     cells_rated_rate(part), part->rated_cycles,
	     format_duration(part_retention_s(part)).text, part->ecc_bits,
	     cells_sized_rate(part),
	     cells_cycles_at(part, cells_sized_rate(part)));
	return text;
}

/* A base's cells are known to meet the base's rating. */
static bool meets_rating(const struct part_draft *draft)
{
	const struct part *part = &draft->sheet->part, *base = &draft->base;

	if (!part->errors)
		return true;
	if (part->bits == base->bits && !has_cells(draft) &&
	    part->rated_cycles <= base->rated_cycles &&
	    part->retention_hours <= base->retention_hours &&
	    part->ecc_bits >= base->ecc_bits)
		return true;
	return cells_rated_rate(part) <=
	       RATE_TOLERANCE * cells_sized_rate(part);
}

/* Vendors rate pseudo-SLC below what the model gives, so it is only lowered. */
static void settle_pslc(struct part_draft *draft, const struct part *given)
{
	struct part *part = &draft->sheet->part;

	if (draft->fit == FIT_ALWAYS || !draft_has(draft, "pslc_cycles"))
		return;
	if (part->bits > 1 && part->pslc_cycles < given->pslc_cycles)
		draft_warn(
			draft,
			"pslc_cycles is %u, but as pseudo-SLC the fitted cells keep their data for only %u; lower it, or leave it out",
			given->pslc_cycles, part->pslc_cycles);
}

/* The levels of one kind of cell do not suit another. */
static void start_from_pattern(struct part_draft *draft)
{
	u32 bits = draft->sheet->part.bits;
	struct part pattern = cells_pattern(bits);

	if (draft->base.bits && draft->base.bits != bits && draft->datasheet &&
	    !has_cells(draft))
		draft->own_cells = true;
	if (!draft->own_cells)
		return;
	copy_keys(draft, &pattern, key_is_cells, false);
	copy_keys(draft, &pattern, key_is_limit, false);
}

static void fit(struct part_draft *draft)
{
	struct part *part = &draft->sheet->part, given = *part;
	double rate = draft->error_rate
			      ?: CELLS_MARGIN * cells_sized_rate(part);
	bool keep_given = draft->fit != FIT_ALWAYS;

	cells_fit(part, rate);
	if (cells_rated_rate(part) < rate / 2)
		draft_warn(
			draft,
			"the model's cells cannot wear out so soon: after %u cycles their error rate is %.2g, not %.2g",
			part->rated_cycles, cells_rated_rate(part), rate);
	if (keep_given)
		copy_keys(draft, &given, key_is_cells, true);
	cells_derive_limits(part);
	settle_pslc(draft, &given);
	if (keep_given)
		copy_keys(draft, &given, key_is_limit, true);
}

int draft_finish(struct part_draft *draft, struct error *err)
{
	struct part *part = &draft->sheet->part;
	bool undecided = draft->fit == FIT_IF_NEEDED && !has_cells(draft);
	struct part_error why;
	int ret = datasheet_resolve(draft, err);

	if (ret)
		return ret;
	start_from_pattern(draft);
	if (part_check(part, &why))
		return fail(err, -EINVAL, "%s", why.text);
	warn_of_assumptions(draft);
	if (draft->own_cells && draft->fit == FIT_NEVER)
		return fail(
			err, -EINVAL,
			"with fit = no it has no cells; leave that out, or name a base");
	if (draft->own_cells || draft->fit == FIT_ALWAYS ||
	    (undecided && draft->rated)) {
		fit(draft);
	} else if (draft->fit == FIT_LIMITS) {
		cells_derive_limits(part);
	} else if (undecided && !meets_rating(draft)) {
		draft_warn(
			draft,
			"the cells have been fitted to the rating. Those of %s %s; fit=no keeps them",
			draft->base.name, shortfall(part).text);
		fit(draft);
	}
	if (part_check(part, &why))
		return fail(err, -EINVAL, "%s", why.text);
	if (!meets_rating(draft) && !draft->error_rate)
		draft_warn(
			draft,
			"data will be lost within the rated life: the cells %s; lower rated_cycles, raise ecc_bits or add fit=yes",
			shortfall(part).text);
	return 0;
}
