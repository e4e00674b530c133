// SPDX-License-Identifier: GPL-2.0
/*
 * Option parsing and help, both driven by one table so that they cannot
 * disagree. Options are matched whole: an accepted abbreviation would break as
 * soon as another option was added.
 */
#include "cistern/cli.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "serve/version.h"
#include "util/units.h"

#define HELP_COLUMN 26
#define HELP_WIDTH 79

const struct command *cli_command;

int cli_usage(const char *fmt, ...)
{
	va_list args;

	fputs("cistern: ", stderr);
	va_start(args, fmt);
	vfprintf(stderr, fmt, args);
	va_end(args);
	fprintf(stderr, "\nTry 'cistern %s%s--help'.\n",
		cli_command ? cli_command->name : "", cli_command ? " " : "");
	return EXIT_USAGE;
}

int cli_fail(const char *object, const struct error *err)
{
	fprintf(stderr, "cistern: %s: %s\n", object, err->text);
	return EXIT_FAILED;
}

int cli_print_json(json_t *root)
{
	if (!root) {
		fputs("cistern: --json: out of memory; free some and try again\n",
		      stderr);
		return EXIT_FAILED;
	}
	json_dumpf(root, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(10));
	putchar('\n');
	json_decref(root);
	return EXIT_DONE;
}

int cli_flag(const char *text, void *dest, struct error *err)
{
	(void)text;
	(void)err;
	*(bool *)dest = true;
	return 0;
}

int cli_string(const char *text, void *dest, struct error *err)
{
	if (!*text)
		return fail(err, -EINVAL, "is empty; give it a value");
	*(const char **)dest = text;
	return 0;
}

int cli_u32(const char *text, void *dest, struct error *err)
{
	u64 value;
	int ret = parse_count(text, &value, err);

	if (ret)
		return ret;
	if (value > UINT32_MAX)
		return fail(err, -ERANGE, "'%s' is too large; give at most %u",
			    text, UINT32_MAX);
	*(u32 *)dest = value;
	return 0;
}

int cli_positive(const char *text, void *dest, struct error *err)
{
	int ret = cli_u32(text, dest, err);

	if (!ret && !*(u32 *)dest)
		return fail(err, -EINVAL, "0 is too few; give 1 or more");
	return ret;
}

int cli_u64(const char *text, void *dest, struct error *err)
{
	return parse_count(text, dest, err);
}

int cli_size(const char *text, void *dest, struct error *err)
{
	return parse_size(text, dest, err);
}

int cli_choice(const char *text, const char *const *names, struct error *err)
{
	char list[256] = "";
	size_t used = 0;

	for (int i = 0; names[i]; i++) {
		if (!strcasecmp(text, names[i]))
			return i;
		if (used < sizeof(list))
			used += snprintf(list + used, sizeof(list) - used,
					 "%s%s", i ? ", " : "", names[i]);
	}
	return fail(err, -EINVAL, "'%s' is unknown; choose one of %s", text,
		    list);
}

static void print_option(const struct cli_option *option)
{
	int column = printf("  --%s %s", option->name, option->value ?: "");

	for (const char *word = option->help; *word;) {
		int length = strcspn(word, " ");

		if (column + 1 + length > HELP_WIDTH ||
		    (word == option->help && column >= HELP_COLUMN)) {
			putchar('\n');
			column = 0;
		}
		column += printf("%*s%.*s", max_t(int, HELP_COLUMN - column, 1),
				 "", length, word);
		word += length + strspn(word + length, " ");
	}
	putchar('\n');
}

static void print_help(const struct cli_option *options)
{
	const struct command *c = cli_command;

	printf("Usage: cistern %s %s%s[OPTION]...\n%c%s.\n", c->name,
	       c->operand ?: "", c->operand ? " " : "",
	       toupper((u8)c->summary[0]), c->summary + 1);
	if (c->details)
		printf("\n%s", c->details);
	puts("\nOptions:");
	for (; options->name; options++)
		print_option(options);
	print_option(&(struct cli_option){ .name = "help",
					   .help = "show this help" });
	puts("\nExamples:");
	for (const char *line = c->examples; *line;) {
		int length = strcspn(line, "\n");

		printf("  %.*s\n", length, line);
		line += length + (line[length] == '\n');
	}
}

static const struct cli_option *find_option(const struct cli_option *options,
					    const char *arg)
{
	size_t length = strcspn(arg, "=");

	if (arg[1] != '-')
		return NULL;
	for (; options->name; options++) {
		if (strlen(options->name) == length - 2 &&
		    !strncmp(options->name, arg + 2, length - 2))
			return options;
	}
	return NULL;
}

/*
 * Says whether a word of @rest would replace the option's value. No value
 * begins with two dashes, so every word that does is an option.
 */
static bool overridden(const struct cli_option *options,
		       const struct cli_option *option, char **rest)
{
	if (!option->value || strstr(option->help, CLI_REPEATABLE))
		return false;
	for (; *rest && strcmp(*rest, "--") != 0; rest++) {
		if (!strncmp(*rest, "--", 2) &&
		    find_option(options, *rest) == option)
			return true;
	}
	return false;
}

/* Applies the option at @argv, and returns how many further words it took. */
static int apply_option(const struct cli_option *options, char **argv)
{
	const struct cli_option *option = find_option(options, argv[0]);
	const char *equals = strchr(argv[0], '=');
	const char *text = equals ? equals + 1 : NULL;
	struct error err;

	if (!option)
		exit(cli_usage("%s: no such option", argv[0]));
	if (!option->value && equals)
		exit(cli_usage("--%s: takes no value", option->name));
	if (option->value && !equals) {
		text = argv[1];
		/* Or "--html --json" would write a file of that name. */
		if (!text || !strncmp(text, "--", 2))
			exit(cli_usage("--%s: needs a value: %s", option->name,
				       option->value));
	}
	if (overridden(options, option, argv + 1))
		exit(cli_usage(
			"--%s: given twice, but takes one value; drop one",
			option->name));
	if (option->parse(text, option->dest, &err) < 0)
		exit(cli_usage("--%s: %s", option->name, err.text));
	return option->value && !equals;
}

void cli_parse_operands(int argc, char **argv, const struct cli_option *options,
			const char **operands, int most)
{
	const char *wanted = cli_command->operand;
	bool options_ended = false;
	int count = 0;

	for (int i = 1; i < argc; i++) {
		const char *arg = argv[i];

		if (options_ended || arg[0] != '-' || !arg[1]) {
			if (count == most || !wanted)
				exit(cli_usage("%s: unexpected argument", arg));
			operands[count++] = arg;
		} else if (!strcmp(arg, "--")) {
			options_ended = true;
		} else if (!strcmp(arg, "--help") || !strcmp(arg, "-h")) {
			print_help(options);
			exit(EXIT_DONE);
		} else if (!strcmp(arg, "--version")) {
			puts("cistern " CISTERN_VERSION);
			exit(EXIT_DONE);
		} else {
			i += apply_option(options, argv + i);
		}
	}
	if (!count && wanted && wanted[0] != '[')
		exit(cli_usage("%s: %.*s is missing", cli_command->name,
			       (int)strcspn(wanted, " "), wanted));
}

const char *cli_parse(int argc, char **argv, const struct cli_option *options)
{
	const char *operand = NULL;

	cli_parse_operands(argc, argv, options, &operand, 1);
	return operand;
}
