// SPDX-License-Identifier: GPL-2.0
/*
 * The first bytes give the encoding: by a byte-order mark, or by where the
 * zeroes of an ASCII character fall. Narrow text passes through as it is, so a
 * legacy code page does no harm in a comment.
 */
#include "util/text.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#define BUFFER_BYTES (64U << 10)
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define NO_BREAK_SPACE "\xc2\xa0"
#define END_OF_TEXT (-1)
#define BROKEN_TEXT (-2)

struct text {
	struct text_source *source;
	/* The source of a text that was opened by its path. */
	struct text_source file_source;
	gzFile file;
	u32 unit_bytes; /* 1, 2 or 4; 0 until known */
	bool big_endian;
	bool after_cr;
	struct error problem; /* behind BROKEN_TEXT */
	u64 line_number;
	u32 next, end;
	u8 buffer[BUFFER_BYTES];
	char line[TEXT_MAX_LINE + 5]; /* room for one more character */
};

int text_open_descriptor(const char *path, struct error *err)
{
	int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC)
				   : fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
	int cause = errno;
	struct stat st;

	if (fd >= 0 && (fstat(fd, &st) || !S_ISDIR(st.st_mode)))
		return fd;
	if (fd >= 0) {
		close(fd);
		cause = EISDIR;
	}
	return fail(err, -cause, "cannot open it: %s; check the name",
		    strerror(cause));
}

int text_attach(struct text_source *source, struct text **text,
		struct error *err)
{
	*text = calloc(1, sizeof(**text));
	if (!*text)
		return fail(err, -ENOMEM, "out of memory");
	(*text)->source = source;
	return 0;
}

/* zlib reads the file, compressed or not. */
static int read_file(struct text_source *source, void *buf, u32 bytes,
		     struct error *err)
{
	gzFile file = container_of(source, struct text, file_source)->file;
	int got = gzread(file, buf, bytes), status;

	gzerror(file, &status);
	if (got > 0 || status == Z_OK)
		return got;
	return fail(
		err, -EIO, "%s",
		status == Z_ERRNO
			? strerror(errno)
			: "the gzip data are damaged or cut short; fetch the file again");
}

int text_open(const char *path, struct text **text, struct error *err)
{
	int fd = text_open_descriptor(path, err);
	gzFile file;

	if (fd < 0)
		return fd;
	file = gzdopen(fd, "rb");
	if (!file) {
		close(fd);
		return fail(err, -ENOMEM, "out of memory");
	}
	if (text_attach(NULL, text, err)) {
		gzclose(file);
		return -ENOMEM;
	}
	(*text)->file = file;
	(*text)->file_source.read = read_file;
	(*text)->source = &(*text)->file_source;
	return 0;
}

void text_close(struct text *text)
{
	if (text && text->file)
		gzclose(text->file);
	free(text);
}

u64 text_line_number(const struct text *text)
{
	return text->line_number;
}

static s32 broken(struct text *text, const char *problem)
{
	snprintf(text->problem.text, sizeof(text->problem.text), "%s", problem);
	return BROKEN_TEXT;
}

/* The buffer is full unless the text ends, so no code unit is ever split. */
static s32 refill(struct text *text)
{
	int got = text->source->read(text->source, text->buffer, BUFFER_BYTES,
				     &text->problem);

	text->next = 0;
	text->end = max_t(int, got, 0);
	if (got > 0)
		return 0;
	return got ? BROKEN_TEXT : END_OF_TEXT;
}

static void detect_encoding(struct text *text)
{
	const u8 *b = text->buffer;
	bool mark_le = b[0] == 0xff && b[1] == 0xfe;
	bool mark_be = b[0] == 0xfe && b[1] == 0xff;

	text->big_endian = !b[0] || mark_be;
	if (text->end >= 4 &&
	    (b[0] ? !b[2] && !b[3] && (mark_le || !b[1]) : !b[1] && b[3]))
		text->unit_bytes = 4;
	else if (text->end >= 2 && (mark_le || mark_be || !b[0] != !b[1]))
		text->unit_bytes = 2;
	else
		text->unit_bytes = 1;
}

static s32 next_unit(struct text *text)
{
	const u8 *b;
	u32 unit = 0;

	if (text->next == text->end) {
		s32 ret = refill(text);

		if (ret)
			return ret;
		if (!text->unit_bytes)
			detect_encoding(text);
	}
	if (text->unit_bytes == 1)
		return text->buffer[text->next++];
	if (text->end - text->next < text->unit_bytes)
		return broken(
			text,
			"the file ends within a character; save it again as UTF-8");
	b = text->buffer + text->next;
	text->next += text->unit_bytes;
	for (u32 i = 0; i < text->unit_bytes; i++)
		unit = unit << 8 |
		       b[text->big_endian ? i : text->unit_bytes - 1 - i];
	return unit <= 0x10ffff
		       ? (s32)unit
		       : broken(text,
				"this is not Unicode; save the file as UTF-8");
}

/* A byte of narrow text, or a code point. */
static s32 next_character(struct text *text)
{
	s32 high = next_unit(text), low;

	if (high < 0xd800 || high > 0xdfff)
		return high;
	low = next_unit(text);
	if (high >= 0xdc00 || low < 0xdc00 || low > 0xdfff)
		return broken(
			text,
			"this is not valid UTF-16; save the file as UTF-8");
	return 0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff));
}

static u32 put_utf8(char *out, u32 c)
{
	u32 tails = c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;

	out[0] = (char)(0xff80 >> tails | c >> 6 * tails);
	for (u32 i = 1; i <= tails; i++)
		out[i] = (char)(0x80 | (c >> 6 * (tails - i) & 0x3f));
	return tails + 1;
}

/* Most of most files: a run of narrow text that needs no decoding. */
static u32 take_plain(struct text *text, u32 length)
{
	const u8 *from = text->buffer + text->next;
	u32 limit = min_t(u32, text->end - text->next, TEXT_MAX_LINE - length),
	    n = 0;

	if (text->unit_bytes != 1 || text->after_cr)
		return 0;
	while (n < limit && from[n] > '\r')
		n++;
	memcpy(text->line + length, from, n);
	text->next += n;
	return n;
}

/* Returns the line's length, END_OF_TEXT or BROKEN_TEXT. */
static s32 read_line(struct text *text)
{
	u32 length = 0;

	while (length <= TEXT_MAX_LINE) {
		bool after_cr = text->after_cr;
		s32 c;

		length += take_plain(text, length);
		c = next_character(text);
		text->after_cr = c == '\r';
		if (c == '\n' && after_cr)
			continue;
		if (c == '\n' || c == '\r' || (c == END_OF_TEXT && length))
			return (s32)length;
		if (c <= 0)
			return c ? c
				 : broken(text,
					  "a NUL byte: this is not a text file; check the name, or unpack it first");
		if (c < 0x80 || text->unit_bytes == 1)
			text->line[length++] = (char)c;
		else
			length += put_utf8(text->line + length, c);
	}
	return broken(
		text,
		"the line is longer than 4096 bytes; check that this is the right file");
}

static size_t prefix(const char *s, const char *start)
{
	return strncmp(s, start, strlen(start)) ? 0 : strlen(start);
}

int text_line(struct text *text, char **line, struct error *err)
{
	s32 length = read_line(text);

	if (length == END_OF_TEXT)
		return 0;
	text->line_number++;
	if (length == BROKEN_TEXT)
		return fail(err, -EILSEQ, "line %llu: %s",
			    (unsigned long long)text->line_number,
			    text->problem.text);
	text->line[length] = '\0';
	/* Files joined with cat have marks further down too. */
	*line = text->line + prefix(text->line, BYTE_ORDER_MARK);
	return 1;
}

static size_t blank_at(const char *s)
{
	return *s == ' ' || *s == '\t' ? 1 : prefix(s, NO_BREAK_SPACE);
}

char *text_trim(char *s)
{
	char *end;

	while (blank_at(s))
		s += blank_at(s);
	end = s + strlen(s);
	while (end > s) {
		if (blank_at(end - 1) == 1)
			end--;
		else if (end - s >= 2 && blank_at(end - 2) == 2)
			end -= 2;
		else
			break;
		*end = '\0';
	}
	if (end - s >= 2 && (*s == '"' || *s == '\'') && end[-1] == *s) {
		end[-1] = '\0';
		s++;
	}
	return s;
}
