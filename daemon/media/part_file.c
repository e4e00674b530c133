// SPDX-License-Identifier: GPL-2.0
/*
 * inih parses the file. The lines that it gets are first tidied of what editors
 * and spreadsheets do: indentation, quotes, capitals, a title, and a tab or a
 * semicolon for the equals sign. What the keys mean is part_draft.c's business.
 */
#include "media/part_file.h"

#include <ctype.h>
#include <ini.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#include "media/part_draft.h"
#include "util/text.h"

#define SEPARATORS " \t;,"

struct loader {
	struct text *text;
	struct part_draft *draft;
	struct error *err;
	int error;
	bool started; /* past the place for a title */
};

static int fail_line(struct loader *loader, const char *cause)
{
	loader->error = fail(loader->err, -EINVAL, "line %llu: %s",
			     (unsigned long long)text_line_number(loader->text),
			     cause);
	return 0;
}

static char *lower(char *s)
{
	for (char *c = s; *c; c++)
		*c = (char)tolower((u8)*c);
	return s;
}

/* Keys have no case, and nor have values but for a name and for units. */
static int set(struct part_draft *draft, const char *name, const char *value,
	       struct error *err)
{
	char key_copy[DRAFT_KEY_BYTES], value_copy[DRAFT_KEY_BYTES], *key;

	snprintf(key_copy, sizeof(key_copy), "%s", name);
	key = lower(text_trim(key_copy));
	if (snprintf(value_copy, sizeof(value_copy), "%s", value) >=
	    (int)sizeof(value_copy))
		return fail(
			err, -EINVAL,
			"the value of %s is too long; give one number or name",
			key);
	if (!strcmp(key, "base") || !strcmp(key, "modes"))
		lower(value_copy);
	return draft_set(draft, key, text_trim(value_copy), err);
}

/*
 * A datasheet's keys are common words. So a first line such as "Retention test"
 * is a title, unless the rest of it is a value for that key.
 */
static bool starts_with_key(const char *line, bool first)
{
	size_t length = strcspn(line, SEPARATORS ":=");
	struct part_sheet trial_sheet = { 0 };
	struct part_draft trial = { .sheet = &trial_sheet };
	char word[DRAFT_KEY_BYTES], *key;

	snprintf(word, sizeof(word), "%.*s", (int)length, line);
	key = lower(text_trim(word));
	if (datasheet_has_key(key))
		return !first || (line[length] &&
				  !set(&trial, key, line + length + 1, NULL));
	return part_key_named(key) || !strcmp(key, "name") ||
	       !strcmp(key, "base");
}

/* A comment runs from a '#' or ';' that starts the line or follows a blank. */
static void strip_comment(char *line)
{
	for (char *c = line; *c; c++) {
		if ((*c == '#' || *c == ';') &&
		    (c == line || isblank((u8)c[-1]))) {
			*c = '\0';
			return;
		}
	}
}

/* A spreadsheet pads short rows with separators. */
static void strip_padding(char *line)
{
	size_t length = strlen(line);

	while (length && strchr(SEPARATORS, line[length - 1]))
		line[--length] = '\0';
}

/* No key or value has a quote in it, so none can mean anything. */
static void strip_quotes(char *line)
{
	char *kept = line;

	for (; *line; line++)
		if (*line != '"' && *line != '\'')
			*kept++ = *line;
	*kept = '\0';
}

static char *tidy(struct loader *loader, char *line)
{
	bool first = !loader->started;
	char *separator;

	strip_quotes(line);
	strip_comment(line);
	strip_padding(line);
	line = text_trim(line);
	loader->started |= *line;
	separator = strpbrk(line, SEPARATORS);
	if (starts_with_key(line, first) && separator && !strpbrk(line, "=:"))
		*separator = '=';
	if (first && *line != '[' && !strchr(line, '=') &&
	    !starts_with_key(line, first))
		*line = '\0';
	return line;
}

static char *next_line(char *buf, int bytes, void *user)
{
	struct loader *loader = user;
	char *line;
	int ret;

	if (loader->error)
		return NULL;
	ret = text_line(loader->text, &line, loader->err);
	if (ret <= 0) {
		loader->error = ret;
		return NULL;
	}
	if (snprintf(buf, bytes, "%s\n", tidy(loader, line)) < bytes)
		return buf;
	fail_line(loader, "the line is too long; write one key = value on it");
	return NULL;
}

/* Sections are for the reader: every key is unique without them. */
static int take_setting(void *user, const char *section, const char *name,
			const char *value)
{
	struct loader *loader = user;
	struct error cause;

	(void)section;
	loader->draft->line = text_line_number(loader->text);
	return set(loader->draft, name, value, &cause)
		       ? fail_line(loader, cause.text)
		       : 1;
}

static int read_file(const char *path, struct part_draft *draft,
		     struct error *err)
{
	struct loader loader = { .draft = draft, .err = err };
	int ret = text_open(path, &loader.text, err), bad_line;

	if (ret)
		return ret;
	draft->sheet->part = (struct part){ .name = "custom" };
	bad_line = ini_parse_stream(next_line, &loader, take_setting, &loader);
	if (bad_line > 0 &&
	    (!loader.error || (u64)bad_line < text_line_number(loader.text)))
		loader.error = fail(
			err, -EINVAL,
			"line %d: this is neither key = value nor [section]; mend it, or start it with #",
			bad_line);
	text_close(loader.text);
	return loader.error ?: draft_end_file(draft, err);
}

static int read_preset_or_file(const char *name, struct part_draft *draft,
			       struct error *err)
{
	if (!set(draft, "base", name, NULL))
		return 0;
	if (strcmp(name, "-") != 0 && access(name, F_OK))
		return fail(
			err, -ENOENT,
			"there is no preset or file called '%s'; `cistern parts` lists the presets",
			name);
	return read_file(name, draft, err);
}

/* An item without "=" names a preset, as in the module's part=. */
static int read_overrides(char *list, struct part_draft *draft,
			  struct error *err)
{
	int ret = 0;

	for (char *item; !ret && (item = strsep(&list, ",\n"));) {
		char *value = strchr(item, '=');

		if (value)
			*value++ = '\0';
		if (value)
			ret = set(draft, item, value, err);
		else if (*item)
			ret = set(draft, "base", item, err);
	}
	return ret;
}

/* A file's name may have commas too, so the longest one that exists wins. */
static char *cut_overrides(char *spec)
{
	char *first = strchrnul(spec, ',');

	for (char *end = spec + strlen(spec); end > first;
	     end = memrchr(spec, ',', end - spec)) {
		char kept = *end;
		bool exists;

		*end = '\0';
		exists = !access(spec, F_OK);
		*end = kept;
		if (exists) {
			first = end;
			break;
		}
	}
	if (*first)
		*first++ = '\0';
	return first;
}

static int read_spec(const char *spec, struct part_draft *draft,
		     struct error *err)
{
	char *name = strdup(spec), *overrides;
	int ret;

	if (!name)
		return fail(err, -ENOMEM, "out of memory");
	*draft->sheet = (struct part_sheet){ 0 };
	overrides = cut_overrides(name);
	ret = read_preset_or_file(name, draft, err)
		?: read_overrides(overrides, draft, err)
		?: draft_finish(draft, err);
	free(name);
	return ret;
}

int part_describe(const char *spec, struct part_sheet *sheet, struct error *err)
{
	struct part_draft draft = { .sheet = sheet };

	return read_spec(spec, &draft, err);
}

int part_load(const char *spec, struct part *part, struct error *err)
{
	struct part_sheet sheet;
	struct part_draft draft = { .sheet = &sheet, .repeats = true };
	int ret = read_spec(spec, &draft, err);

	if (!ret)
		*part = sheet.part;
	return ret;
}

int part_fit(const struct part *part, u64 raw_bytes, u32 *blocks,
	     struct error *err)
{
	struct part_error why;

	if (part_check(part, &why) ||
	    part_blocks(part, raw_bytes, blocks, &why))
		return fail(err, -EINVAL, "%s", why.text);
	return 0;
}

void part_scale_times(u32 *page_ns, u32 pages, double mean_ns)
{
	double total_ns = 0;

	for (u32 i = 0; i < pages; i++)
		total_ns += page_ns[i];
	for (u32 i = 0; i < pages; i++)
		page_ns[i] = lround(page_ns[i] / total_ns * pages * mean_ns);
}

void part_write(const struct part *part, FILE *out)
{
	const struct part_key *key;
	const char *section = "";

	fprintf(out, "[part]\nname = %s\n", part->name);
	for (u32 i = 0; (key = part_key(i)); i++) {
		if (strcmp(section, key->section) != 0)
			fprintf(out, "\n[%s]\n", key->section);
		section = key->section;
		if (key->words)
			fprintf(out, "%s = %s\n", key->name,
				key->words[part_get(part, key)]);
		else
			fprintf(out, "%s = %u\n", key->name,
				part_get(part, key));
	}
}
