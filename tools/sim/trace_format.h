/* SPDX-License-Identifier: GPL-2.0 */
/* A trace format turns the fields of one line into a record. */
#ifndef SIM_TRACE_FORMAT_H
#define SIM_TRACE_FORMAT_H

#include "sim/fields.h"
#include "sim/host_request.h"

enum record_kind {
	RECORD_REQUEST,
	RECORD_WAIT,	/* @time passes before the next request */
	RECORD_RESTART, /* another log was appended: times start again */
	RECORD_OTHER,	/* well-formed, and asks nothing of a drive */
};

/* Where a tracer saw a request. A trace is replayed from one of them. */
enum record_stage {
	STAGE_QUEUED,
	STAGE_ISSUED,
	STAGE_COMPLETED,
	NR_STAGES
};

struct record {
	u64 line;
	enum record_kind kind;
	enum record_stage stage;
	struct decimal time;	/* in the format's unit */
	u64 device;		/* a hash of its name */
	struct request request; /* less the arrival and the device */
};

#define MAX_COLUMNS 7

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
};

struct trace_format {
	const char *name;
	const char *layout; /* of a line, for messages */
	u64 time_unit_ns;   /* 0: milliseconds with a point, else nanoseconds */
	struct column columns[MAX_COLUMNS + 1]; /* of a table, then zeroes */
	/* Whether a line has this format's shape, whatever its values. */
	bool (*matches)(const struct fields *line);
	/* Fills in a zeroed @record, or says what is wrong with @line. */
	int (*parse)(const struct fields *line, struct record *record,
		     struct error *err);
};

extern const struct trace_format spc_format, msr_format, disksim_format;
extern const struct trace_format blkparse_format, fio2_format, fio3_format;

/* For the formats: each reads field @i, or fails with a message. */
int record_number(const struct fields *line, u32 i, const char *what, u32 scale,
		  u64 *value, struct error *err);
int record_time(const struct fields *line, u32 i, struct record *record,
		struct error *err);

/* Each adds a further part to what tells the record's device from others. */
void record_number_device(struct record *record, u64 part);
void record_name_device(struct record *record, const char *name, bool any_case);

#endif
