/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What every subcommand shares: options, help, errors and JSON. A subcommand is
 * one file that defines a struct command, and one line in commands.h.
 */
#ifndef CISTERN_CLI_H
#define CISTERN_CLI_H

#include "report/json.h"
#include "util/error.h"

enum {
	EXIT_DONE,
	EXIT_FAILED,
	EXIT_USAGE
};

struct command {
	const char *name;
	const char *summary; /* one line, for the list of subcommands */
	/* Such as "TARGET", or "[NAME]" if optional; NULL if it takes none. */
	const char *operand;
	const char *details;  /* whole lines; may be NULL */
	const char *examples; /* whole lines, not indented */
	/* argv[0] is the subcommand's name. Returns the exit status. */
	int (*run)(int argc, char **argv);
};

#define COMMAND(name) extern const struct command name##_command;
#include "cistern/commands.h"
#undef COMMAND

/* The subcommand that is running. */
extern const struct command *cli_command;

/* A table of these ends with an empty entry. */
struct cli_option {
	const char *name;  /* without the dashes */
	const char *value; /* its placeholder in the help; NULL for a flag */
	/* Stores @text in @dest, or returns below zero and fills @err. */
	int (*parse)(const char *text, void *dest, struct error *err);
	void *dest;
	const char *help; /* wrapped when it is printed */
};

/* An option may be given several values only if its help has these words. */
#define CLI_REPEATABLE "may be repeated"

/* Parsers, with the type that each stores. */
int cli_flag(const char *text, void *dest, struct error *err);	 /* bool */
int cli_string(const char *text, void *dest, struct error *err); /* char * */
int cli_u32(const char *text, void *dest, struct error *err);
int cli_positive(const char *text, void *dest, struct error *err); /* u32 */
int cli_u64(const char *text, void *dest, struct error *err);
int cli_size(const char *text, void *dest, struct error *err); /* u64 */

/* Returns the place of @text in @names, which end with NULL, or lists them. */
int cli_choice(const char *text, const char *const *names, struct error *err);

#define CLI_JSON_OPTION(flag)                              \
	{                                                  \
		"json", NULL, cli_flag, flag, "print JSON" \
	}

/*
 * Applies the options in order and returns the operand, or NULL if there is
 * none. Exits after --help and on wrong usage.
 */
const char *cli_parse(int argc, char **argv, const struct cli_option *options);

/*
 * The same for up to @most operands, of which only the first can be required.
 */
void cli_parse_operands(int argc, char **argv, const struct cli_option *options,
			const char **operands, int most);

/* Prints a complaint and where to find help, and returns EXIT_USAGE. */
int cli_usage(const char *fmt, ...) __attribute__((format(printf, 1, 2)));

/* Prints "cistern: @object: cause; remedy" and returns EXIT_FAILED. */
int cli_fail(const char *object, const struct error *err);

/* Prints and frees @root, which may be NULL. Returns the exit status. */
int cli_print_json(json_t *root);

#endif
