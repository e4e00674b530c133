// SPDX-License-Identifier: GPL-2.0
/* The command lines spell out every setting, so they outlast any default. */
#include "crash/evidence.h"

#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define LONGEST_SUFFIX 64

int evidence_check(const char *parent, struct error *err)
{
	struct pathname copy;
	const char *path = parent;
	struct stat st;

	if (strlen(parent) >= PATH_MAX - LONGEST_SUFFIX)
		return fail(err, -ENAMETOOLONG,
			    "the path is too long; give --keep a shorter one");
	snprintf(copy.text, sizeof(copy.text), "%s", parent);
	if (lstat(path, &st) && errno == ENOENT)
		path = dirname(copy.text);
	errno = ENOTDIR;
	if (stat(path, &st) || !S_ISDIR(st.st_mode) || access(path, W_OK))
		return fail(
			err, -errno,
			"cannot keep failed rounds there (%m); give --keep a directory that can be written");
	return 0;
}

static void put_word(FILE *out, const char *word)
{
	static const char plain[] = "abcdefghijklmnopqrstuvwxyz0123456789"
				    "ABCDEFGHIJKLMNOPQRSTUVWXYZ_-+=.,/:";

	if (!word[strspn(word, plain)]) {
		fputs(word, out);
		return;
	}
	fputc('\'', out);
	for (; *word; word++) {
		if (*word == '\'')
			fputs("'\\''", out);
		else
			fputc(*word, out);
	}
	fputc('\'', out);
}

static void put_option(FILE *out, const char *name, const char *value)
{
	if (!value)
		return;
	fprintf(out, " --%s%c", name, value[0] == '-' ? '=' : ' ');
	put_word(out, value);
}

static void put_number(FILE *out, const char *name, u64 value)
{
	fprintf(out, " --%s %llu", name, (unsigned long long)value);
}

static void put_size(FILE *out, const char *name, u64 bytes)
{
	bool whole = bytes && bytes % (1 << 20) == 0;

	put_number(out, name, whole ? bytes >> 20 : bytes);
	fputs(whole ? "M" : "", out);
}

static void put_again(FILE *out, const struct crash_test *test,
		      const struct round *round)
{
	fputs(" crash", out);
	put_number(out, "round", round->number);
	if (round->cut_at == SANDBOX_CUT_AT_END)
		put_option(out, "cut-at", "end");
	else
		put_number(out, "cut-at", round->cut_at);
	put_number(out, "seed", test->seed);
	put_option(out, "fs", test->fs);
	put_option(out, "mount-options", test->mount_options);
	put_size(out, "cache", test->cache_bytes);
	put_option(out, "part", test->part);
	put_size(out, "size", test->raw_bytes);
	if (test->cycles)
		put_number(out, "cycles", test->cycles);
	put_option(out, "via", attach_way_names[test->way]);
	put_number(out, "run-time", test->run_time_s);
	put_number(out, "timeout", test->timeout_s);
	put_option(out, "setup", test->setup);
	put_option(out, "run", test->run);
	put_option(out, "check", test->check);
}

static struct pathname kept(const struct evidence *evidence, const char *name)
{
	struct pathname path;

	snprintf(path.text, sizeof(path.text), "%.*s/%.16s", PATH_MAX - 18,
		 evidence->directory.text, name);
	return path;
}

static void put_mount(FILE *out, const struct crash_test *test,
		      const struct evidence *evidence)
{
	fputs(" mount ", out);
	put_word(out, kept(evidence, ROUND_IMAGE).text);
	fputs(" /mnt --snapshot", out);
	put_option(out, "mount-options", test->mount_options);
}

/* Begins a command line with this program, as the user called it. */
static FILE *open_command(char **text, size_t *bytes)
{
	FILE *out = open_memstream(text, bytes);

	if (out)
		put_word(out, program_invocation_name);
	return out;
}

static int write_commands(const struct crash_test *test,
			  const struct round *round, struct evidence *evidence)
{
	size_t bytes;
	FILE *out = open_command(&evidence->again, &bytes);

	if (!out)
		return -1;
	put_again(out, test, round);
	if (fclose(out))
		return -1;
	out = open_command(&evidence->mount, &bytes);
	if (!out)
		return -1;
	put_mount(out, test, evidence);
	return fclose(out);
}

static int write_readme(const struct round *round,
			const struct evidence *evidence)
{
	FILE *out = fopen(kept(evidence, "README").text, "wxe");

	if (!out)
		return -1;
	fprintf(out,
		"Round %u failed: %s\n\n"
		"From where the test was started, to mount a copy of the drive as it was at\n"
		"the cut:\n\n%s\n\nTo run the round again:\n\n%s\n",
		round->number, round->reason.text, evidence->mount,
		evidence->again);
	return fclose(out);
}

static int make_directory(const char *parent, u32 number, struct pathname *path)
{
	int length = snprintf(path->text, PATH_MAX, "%s%s/round-%u",
			      parent[0] == '-' ? "./" : "", parent, number);

	if (mkdir(parent, 0777) && errno != EEXIST)
		return -1;
	for (u32 copy = 2; mkdir(path->text, 0777); copy++) {
		if (errno != EEXIST)
			return -1;
		snprintf(path->text + length, PATH_MAX - length, ".%u", copy);
	}
	return 0;
}

int evidence_keep(const char *parent, const struct crash_test *test,
		  const struct round *round, struct evidence *evidence,
		  struct error *err)
{
	static const char *const files[] = { ROUND_IMAGE, ROUND_RUN_OUTPUT,
					     ROUND_RUN_ERRORS,
					     ROUND_CHECK_OUTPUT,
					     ROUND_FSCK_OUTPUT };
	int ret = 0;

	*evidence = (struct evidence){ 0 };
	if (make_directory(parent, round->number, &evidence->directory) ||
	    write_commands(test, round, evidence) ||
	    write_readme(round, evidence))
		ret = fail(
			err, -errno,
			"cannot keep round %u in %s (%m); give --keep another directory",
			round->number, parent);
	for (size_t i = 0; i < ARRAY_SIZE(files) && !ret; i++) {
		const struct pathname from = scratch_file(files[i]);

		if (!access(from.text, F_OK))
			ret = scratch_copy(from.text,
					   kept(evidence, files[i]).text, err);
	}
	if (ret)
		evidence_free(evidence);
	return ret;
}

void evidence_free(struct evidence *evidence)
{
	free(evidence->mount);
	free(evidence->again);
	evidence->mount = evidence->again = NULL;
}
