/* SPDX-License-Identifier: GPL-2.0 */
/* A trace format turns the fields of one line into a record. */
#ifndef SIM_TRACE_FORMAT_H
#define SIM_TRACE_FORMAT_H

#include "sim/fields.h"
#include "sim/host_request.h"

#define DEVICE_NAME_BYTES 48
#define MAX_STAGES 4

enum record_kind {
	RECORD_REQUEST,
	RECORD_WAIT,	/* @time passes before the next request */
	RECORD_RESTART, /* another log was appended: times start again */
	RECORD_FILE,	/* an archive's next file: times may start again */
	RECORD_LOSS,	/* the tracer says that it dropped events */
	RECORD_OTHER,	/* well-formed, and asks nothing of a drive */
};

struct record {
	u64 line;
	enum record_kind kind;
	u32 stage;	     /* among the format's */
	struct decimal time; /* in the format's unit */
	u64 device;	     /* a hash of its whole name */
	char device_name[DEVICE_NAME_BYTES];
	bool odd_flags;		/* they parse, but mean nothing in the format */
	struct request request; /* less the arrival and the device */
};

enum column_kind {
	COLUMN_TIME,
	COLUMN_DEVICE,
	COLUMN_OP,
	COLUMN_OFFSET,
	COLUMN_SIZE,
	COLUMN_OTHER,
};

struct column {
	enum column_kind kind;
	const char *names; /* that the format's own heading may give it */
	/* Bytes, for an offset or a size. A device with 0 is a name. */
	u32 unit;
};

struct trace_format {
	const char *name;
	const char *layout; /* of a line, for messages */
	u64 time_unit_ns;   /* 0: milliseconds with a point, else nanoseconds */
	/*
	 * The events under which a tracer shows one request as it moves along.
	 * A trace is replayed from the first of them that it has.
	 */
	const char *stages[MAX_STAGES];
	/* Its shape is a common one, so the values have to bear it out. */
	bool ambiguous;
	bool unix_times; /* they count from 1970 */
	/* Of a table: */
	u32 width;
	bool open_ended; /* further columns mean nothing */
	struct column columns[FIELDS_MAX + 1];
	const char *op_words[NR_REQUEST_OPS]; /* if not read, write and so on */
	/* Whether a line has this format's shape, whatever its values. */
	bool (*matches)(const struct trace_format *format,
			const struct fields *line);
	/* Fills in a zeroed @record, or says what is wrong with @line. */
	int (*parse)(const struct trace_format *format,
		     const struct fields *line, struct record *record,
		     struct error *err);
};

extern const struct trace_format spc_format, msr_format, disksim_format,
	ioda_format, tencent_format, alibaba_format, systor_format, fiu_format,
	blkparse_format, ftrace_format, perf_format, biosnoop_format,
	fio2_format, fio3_format, blktrace_format;

/* The @i-th format in the order in which they are tried, or NULL. */
const struct trace_format *trace_format_at(u32 i);

/* The parser of any table that its columns describe. */
int table_parse(const struct trace_format *format, const struct fields *line,
		struct record *record, struct error *err);
/* The unit of a table's offsets or sizes in bytes; 0 in other formats. */
u32 table_unit(const struct trace_format *format, enum column_kind kind);

/* For the formats: each reads field @i, or fails with a message. */
int record_number(const struct fields *line, u32 i, const char *what, u32 scale,
		  u64 *value, struct error *err);
int record_time(const struct fields *line, u32 i, struct record *record,
		struct error *err);

/* Adds a further part, after @joint, to the name of the record's device. */
void record_name_device(struct record *record, char joint, const char *part);

/*
 * Names the device by the "major,minor" at field *@i, and steps over it. Its
 * comma may have been taken for a separator, or replaced by one.
 */
int record_major_minor(const struct fields *line, u32 *i, struct record *record,
		       struct error *err);

/* Takes the operation from Linux's letters for it, such as "FWS". */
int record_rwbs(const char *text, struct record *record, struct error *err);
/* Linux's request of no bytes is a flush if it asks for one, or nothing. */
void record_settle_empty(struct record *record);

#endif
