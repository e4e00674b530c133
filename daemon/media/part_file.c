// SPDX-License-Identifier: GPL-2.0
/*
 * inih parses the file. The lines that it gets are first tidied of what editors
 * and spreadsheets do: indentation, quotes, capitals, a title, and a tab or a
 * semicolon for the equals sign. A file must name a base or give every key, and
 * no key twice, so that no value is ever assumed or dropped in silence.
 */
#include "media/part_file.h"

#include <ctype.h>
#include <ini.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#include "util/text.h"

#define MAX_KEYS 64
#define KEY_BYTES 64
#define SEPARATORS " \t;,"

struct loader {
	struct text *text;
	struct part *part;
	struct error *err;
	int error;
	bool started; /* past the place for a title */
	bool based;
	u32 settings;
	u64 line_of[MAX_KEYS + 1]; /* where each key was set; then the name */
};

static int fail_line(struct loader *loader, const char *cause)
{
	loader->error = fail(loader->err, -EINVAL, "line %llu: %s",
			     (unsigned long long)text_line_number(loader->text),
			     cause);
	return 0;
}

/* MAX_KEYS stands for "name"; -1 for anything else. */
static int key_index(const char *name)
{
	const struct part_key *key;

	for (u32 i = 0; (key = part_key(i)); i++)
		if (!strcasecmp(key->name, name))
			return (int)i;
	return strcasecmp(name, "name") ? -1 : MAX_KEYS;
}

static bool starts_with_key(const char *line)
{
	char word[KEY_BYTES];

	snprintf(word, sizeof(word), "%.*s",
		 (int)strcspn(line, SEPARATORS ":="), line);
	line = text_trim(word);
	return key_index(line) >= 0 || !strcasecmp(line, "base");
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
	if (starts_with_key(line) && separator && !strpbrk(line, "=:"))
		*separator = '=';
	if (first && *line != '[' && !strchr(line, '=') &&
	    !starts_with_key(line))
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

static char *lower(char *s)
{
	for (char *c = s; *c; c++)
		*c = (char)tolower((u8)*c);
	return s;
}

static int set(struct loader *loader, const char *key, char *value)
{
	int index = key_index(key);
	bool base = !strcmp(key, "base");
	struct part_error why;

	if (base && loader->settings)
		return fail_line(
			loader,
			"base would undo the keys above it; move it to the top");
	if (index >= 0 && loader->line_of[index]) {
		snprintf(why.text, sizeof(why.text),
			 "%s was set on line %llu already; keep one of the two",
			 key, (unsigned long long)loader->line_of[index]);
		return fail_line(loader, why.text);
	}
	if (part_set(loader->part, key, base ? lower(value) : value, &why))
		return fail_line(loader, why.text);
	if (index >= 0)
		loader->line_of[index] = text_line_number(loader->text);
	loader->based |= base;
	loader->settings++;
	return 1;
}

/* Sections are for the reader: every key is unique without them. */
static int take_setting(void *user, const char *section, const char *name,
			const char *value)
{
	char key[KEY_BYTES], copy[KEY_BYTES];

	(void)section;
	snprintf(key, sizeof(key), "%s", name);
	if (snprintf(copy, sizeof(copy), "%s", value) >= (int)sizeof(copy))
		return fail_line(
			user, "the value is too long; give one number or name");
	return set(user, lower(text_trim(key)), text_trim(copy));
}

static int check_complete(const struct loader *loader)
{
	const struct part_key *key;

	for (u32 i = 0; !loader->based && (key = part_key(i)); i++)
		if (!loader->line_of[i] && !key->assumed)
			return fail(
				loader->err, -EINVAL,
				"%s is missing; add it, or start the file with `base = mlc` or another preset",
				key->name);
	return 0;
}

static int read_file(const char *path, struct part *part, struct error *err)
{
	struct loader loader = { .part = part, .err = err };
	int ret = text_open(path, &loader.text, err), bad_line;

	if (ret)
		return ret;
	*part = (struct part){ .name = "custom" };
	bad_line = ini_parse_stream(next_line, &loader, take_setting, &loader);
	if (bad_line > 0 &&
	    (!loader.error || (u64)bad_line < text_line_number(loader.text)))
		loader.error = fail(
			err, -EINVAL,
			"line %d: this is neither key = value nor [section]; mend it, or start it with #",
			bad_line);
	text_close(loader.text);
	return loader.error ? loader.error : check_complete(&loader);
}

static int load_base(const char *name, struct part *part, struct error *err)
{
	for (u32 i = 0; part_preset(i, part, NULL); i++)
		if (!strcasecmp(part->name, name))
			return 0;
	if (strcmp(name, "-") != 0 && access(name, F_OK))
		return fail(
			err, -ENOENT,
			"there is no preset or file called '%s'; `cistern parts` lists the presets",
			name);
	return read_file(name, part, err);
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

int part_load(const char *spec, struct part *part, struct error *err)
{
	char *name = strdup(spec), *overrides;
	struct part_error why;
	int ret;

	if (!name)
		return fail(err, -ENOMEM, "out of memory");
	overrides = cut_overrides(name);
	ret = load_base(name, part, err);
	if (!ret && part_parse(part, overrides, &why))
		ret = fail(err, -EINVAL, "%s", why.text);
	free(name);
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
