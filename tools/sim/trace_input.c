// SPDX-License-Identifier: GPL-2.0
/*
 * Published archives carry notes and checksums beside their traces. Those are
 * known by name and passed over. Every other file must be a trace, in the
 * format of the first: nothing is left out because it failed to parse.
 */
#include "sim/trace_input.h"

#include <fnmatch.h>
#include <unistd.h>

static const char *const not_traces[] = {
	".*",	   "readme*",	  "licen[cs]e*", "copying*",
	"notice*", "disclaimer*", "md5*",	 "sha*sum*",
	"*.md5",   "*.md",	  "*.pdf",	 "device_size.csv",
};

static bool is_wanted(const struct trace_input *input, const char *name)
{
	const char *pattern = input->options->member;
	const char *base = strrchr(name, '/') ? strrchr(name, '/') + 1 : name;

	if (pattern)
		return !fnmatch(pattern, name, 0) || !fnmatch(pattern, base, 0);
	for (size_t i = 0; i < ARRAY_SIZE(not_traces); i++)
		if (!fnmatch(not_traces[i], base, FNM_CASEFOLD))
			return false;
	return true;
}

static void close_file(struct trace_input *input)
{
	text_close(input->text);
	input->text = NULL;
	blktrace_close(input->blktrace);
	input->blktrace = NULL;
}

/* The CPU that it is for may have seen no event. */
static bool is_idle_cpu(const struct trace_input *input)
{
	u32 bytes;

	unpack_peek(input->unpack, &bytes);
	return !bytes && !*unpack_name(input->unpack) &&
	       strstr(input->path, ".blktrace.");
}

static int open_file(struct trace_input *input, struct error *err)
{
	const struct trace_options *options = input->options;
	int ret;

	if (input->format ? input->format != &blktrace_format
			  : !blktrace_recognise(input->unpack) &&
				    !is_idle_cpu(input)) {
		ret = text_attach(unpack_source(input->unpack), &input->text,
				  err);
		trace_reader_start(&input->reader, input->text, input->format,
				   options->time_unit_ns);
		input->files++;
		return ret;
	}
	if (input->files)
		return fail(
			err, -EINVAL,
			"blktrace's files have to be read side by side; unpack the archive");
	input->format = &blktrace_format;
	ret = blktrace_open(input->unpack, input->path, options->stop,
			    &input->blktrace, err);
	if (!ret)
		input->files = blktrace_files(input->blktrace);
	return ret;
}

/* Returns 1 with the next file open, 0 at the end, or a negative errno. */
static int next_file(struct trace_input *input, struct error *err)
{
	int ret;

	close_file(input);
	while ((ret = unpack_next(input->unpack, err)) > 0) {
		if (is_wanted(input, unpack_name(input->unpack)))
			return open_file(input, err) ?: 1;
		input->passed_files++;
	}
	if (!ret && !input->files && input->options->member)
		return fail(
			err, -ENOENT,
			"holds no file that matches --member %s; list it with tar or unzip",
			input->options->member);
	return ret;
}

static int read_record(struct trace_input *input, struct record *record,
		       struct error *err)
{
	struct trace_reader *reader = &input->reader;
	int ret;

	if (input->blktrace)
		return blktrace_read(input->blktrace, record, err);
	if (!input->text)
		return 0;
	input->heading_lines -= reader->heading_lines;
	ret = trace_reader_next(reader, record, err);
	input->heading_lines += reader->heading_lines;
	if (ret > 0)
		input->format = reader->format;
	return ret;
}

int trace_input_next(struct trace_input *input, struct record *record,
		     struct error *err)
{
	int ret = read_record(input, record, err);

	if (ret)
		return ret;
	*record = (struct record){ .kind = RECORD_FILE };
	return next_file(input, err);
}

int trace_input_open(struct trace_input *input, const char *path,
		     const struct trace_options *options, struct error *err)
{
	input->options = options;
	input->format = options->choice.format;
	/* blkparse takes "sda" for sda.blktrace.0 and its fellows. */
	blktrace_cpu_path(path, 0, input->path, sizeof(input->path));
	if (!strcmp(path, "-") || strstr(path, ".blktrace.") ||
	    !access(path, F_OK) || access(input->path, F_OK))
		snprintf(input->path, sizeof(input->path), "%s", path);
	return unpack_open(input->path, options->stop, &input->unpack, err);
}

void trace_input_close(struct trace_input *input)
{
	close_file(input);
	if (input->unpack)
		unpack_close(input->unpack);
}

int trace_input_rewind(struct trace_input *input, struct error *err)
{
	int ret = unpack_rewind(input->unpack, err);

	if (ret)
		return ret;
	close_file(input);
	input->files = 0;
	input->passed_files = 0;
	input->heading_lines = 0;
	return 0;
}
