// SPDX-License-Identifier: GPL-2.0
/* What the trace formats have in common. */
#include <ctype.h>

#include "sim/trace_format.h"

#define FNV_PRIME 0x100000001b3ULL
#define MAX_BYTES (1ULL << 62) /* so that an offset and a size can be added */

const struct trace_format *trace_format_at(u32 i)
{
	static const struct trace_format *const formats[] = {
		&fio2_format,	  &fio3_format,	   &blkparse_format,
		&ftrace_format,	  &perf_format,	   &fiu_format,
		&biosnoop_format, &spc_format,	   &msr_format,
		&systor_format,	  &alibaba_format, &disksim_format,
		&tencent_format,  &ioda_format,	   &blktrace_format,
	};

	return i < ARRAY_SIZE(formats) ? formats[i] : NULL;
}

int record_number(const struct fields *line, u32 i, const char *what, u32 scale,
		  u64 *value, struct error *err)
{
	const char *text = field(line, i);

	if (!*text)
		return fail(err, -EINVAL, "the %s is missing", what);
	if (!field_to_u64(text, value) || *value > MAX_BYTES / scale)
		return fail(
			err, -EINVAL,
			"the %s '%.40s' is not a whole number from 0 to %llu",
			what, text, MAX_BYTES / scale);
	*value *= scale;
	return 0;
}

int record_time(const struct fields *line, u32 i, struct record *record,
		struct error *err)
{
	if (!field_to_decimal(field(line, i), &record->time))
		return fail(
			err, -EINVAL,
			"the time '%.40s' is not a number with all its digits",
			field(line, i));
	return 0;
}

static void add_to_name(struct record *record, size_t *length, char c)
{
	record->device = (record->device ^ (u8)c) * FNV_PRIME;
	/* Of a long path, the end says more than the start. */
	if (*length == DEVICE_NAME_BYTES - 1)
		memmove(record->device_name, record->device_name + 1,
			--*length);
	record->device_name[(*length)++] = (u8)c < ' ' ? '?' : c;
}

void record_name_device(struct record *record, char joint, const char *part)
{
	size_t length = strlen(record->device_name);

	if (length)
		add_to_name(record, &length, joint);
	while (*part)
		add_to_name(record, &length, *part++);
}

int record_major_minor(const struct fields *line, u32 *i, struct record *record,
		       struct error *err)
{
	const char *start = field(line, *i);
	u32 numbers = 0;

	for (; numbers < 2 && *i < line->count; ++*i) {
		const char *text = field(line, *i);

		while (*(text += strspn(text, ",; "))) {
			int digits = strspn(text, "0123456789");
			char number[12];

			if (!digits || digits >= (int)sizeof(number) ||
			    numbers++ == 2)
				return fail(
					err, -EINVAL,
					"the device '%.40s' is not major,minor",
					start);
			*(char *)mempcpy(number, text, digits) = '\0';
			record_name_device(record, ',', number);
			text += digits;
		}
	}
	return 0;
}

/* An F before the operation is a flush, and one after it is FUA. */
int record_rwbs(const char *text, struct record *record, struct error *err)
{
	struct request *request = &record->request;
	const char *p = text;

	if (!*p || p[strspn(p, "FWRDNASMEBUfwrdnasmebu")])
		return fail(err, -EINVAL,
			    "'%.40s' are not the flags of a request", text);
	request->flush_before = toupper((u8)*p) == 'F';
	p += request->flush_before;
	switch (toupper((u8)*p)) {
	case 'R':
		request->op = REQUEST_READ;
		break;
	case 'W':
		request->op = REQUEST_WRITE;
		break;
	case 'D':
		request->op = REQUEST_DISCARD;
		break;
	default:
		request->op = REQUEST_FLUSH;
		return 0;
	}
	request->flush_after = toupper((u8)p[1]) == 'F';
	return 0;
}

void record_settle_empty(struct record *record)
{
	struct request *request = &record->request;

	if (request->bytes && request->op != REQUEST_FLUSH)
		return;
	if (request->flush_before)
		*request = (struct request){ .op = REQUEST_FLUSH };
	else
		record->kind = RECORD_OTHER;
}
