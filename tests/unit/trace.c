// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/suite.h"
#include "sim/footprint.h"
#include "sim/replay.h"

#define MAX_REQUESTS 16

struct outcome {
	int status;
	struct error err;
	const char *format;
	struct time_faults time;
	u32 count;
	struct request request[MAX_REQUESTS];
};

/* Each test starts with the defaults. */
static struct trace_options options;

static int open_text(const char *text, struct trace **trace, struct error *err)
{
	int fd = memfd_create("trace", 0);
	char path[32];
	int ret;

	ck_assert_int_eq(write(fd, text, strlen(text)), strlen(text));
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	ret = trace_open(path, &options, trace, err);
	close(fd);
	return ret;
}

static struct outcome read_text(const char *text)
{
	struct outcome o = { 0 };
	struct trace *trace;
	struct request request;

	o.status = open_text(text, &trace, &o.err);
	if (o.status)
		return o;
	while ((o.status = trace_next(trace, &request, &o.err)) > 0)
		o.request[o.count++ % MAX_REQUESTS] = request;
	o.format = trace_info(trace)->format->name;
	o.time = trace_info(trace)->time;
	trace_close(trace);
	return o;
}

static void expect(const struct request *request, u64 arrival_ns,
		   enum request_op op, u32 device, u64 offset, u64 bytes)
{
	ck_assert_uint_eq(request->arrival_ns, arrival_ns);
	ck_assert_int_eq(request->op, op);
	ck_assert_uint_eq(request->device, device);
	ck_assert_uint_eq(request->offset, offset);
	ck_assert_uint_eq(request->bytes, bytes);
}

/* Each of these is the same two requests. */
static const struct {
	const char *format, *text;
} spellings[] = {
	{ "spc", "0,16,4096,w,1.0\n3,8,512,r,1.0025\n" },
	{ "spc", "0,16,4096,W,0.0,extra\r\n3,8,512,R,2.5e-03,x\r\n" },
	{ "spc", "0;16;4096;w;1\n3;8;512;r;1,0025\n;;;;\n" },
	{ "spc", "Financial 1\n\nASU\tLBA\tSize\tOpcode\tTimestamp\n"
		 "0\t16\t4096\tw\t1\n# why\n3\t8\t512\tr\t1.0025 # late" },
	{ "spc", "\"0\",\"16\",\"4096\",\"w\",\"1,0\"\n"
		 " 3 , 8 , 512 , 'Read' , \"1,0025\",,\n" },
	{ "spc", "\"0,16,4096,w,1.0\"\n\"3,8,512,r,1.0025\"\n" },
	{ "spc", "ASU,LBA,Size,Op,Time\n0,16,4096,w,1.0\n"
		 "ASU,LBA,Size,Op,Time\n3,8,512,r,1.0025\n" },
	{ "spc", "0.0,16.0,4096.0,w,1e3\n3,8,512,r,1.0000025E+03\n" },
	{ "spc", "Timestamp,ASU,LBA,Size,Opcode\n"
		 "1.0,0,16,4096,w\n1.0025,3,8,512,r\n" },
	{ "spc", "A title\n, Op, Size, LBA, Time (s), ASU, Note\n"
		 "0, w, 4096, 16, 1, 0, a b\n1, r, 512, 8, 1.0025, 3\n" },
	{ "spc", "ASU, LBA, Size (bytes), Op, Time\n"
		 "0, 16, 4096, w, 1.0\n3, 8, 512, r, 1.0025\n" },
	{ "spc", "ASU;LBA;Size;Op;Time;Pid;Cpu\n"
		 "0;16;4096;w;1;7;0\n3;8;512;r;1,0025;7;0\n" },
	{ "msr", "Time,Host,Disk,Type,Size,Offset,Response\n"
		 "0,a,1,Write,4096,8192,1\n25000,b,1,Read,512,4096,1\n" },
	{ "disksim", "flags bcount blkno devno time\n"
		     "0 8 16 0 0\n1 1 8 1 2.5\n" },
	{ "msr", "1.28166372003061629E+17,hm,1,Write,8192,4096,1331\n"
		 "128166372003086629,HM,2,Read,4096,512,12\n" },
	{ "msr", "128166372003061629,hm,1,Write,8192,4096,1331\n"
		 "128166372003086629,hm,0,Read,4096,512,12\n" },
	{ "msr", "Timestamp;Hostname;DiskNumber;Type;Offset;Size;ResponseTime\n"
		 "0;my host;1;WRITE;8192;4096;1\n25000;b;1;read;4096;512;1\n" },
	{ "disksim", "7 0 16 8 0\n2500007  1  8  1  1\n" },
	{ "disksim", "7, 0, 16, 8, 0\n2500007, 1, 8, 1, 1\n" },
	{ "disksim", "0 0 16 8 0x80\n2.5 1 8 1 81\n" },
	{ "blkparse", "  8,0 0 1 0.000000000 69 C R 99 + 8 [0]\n"
		      "  8,0 0 2 1.000000000 69 Q WS 16 + 8 [a b]\n"
		      "  8,0 0 3 1.000100000 69 D WS 16 + 8 [a b]\n"
		      "  8,0 0 0 1.000200000 0 m N cfq69 dispatch\n"
		      "  8,16 1 4 1.002500000 69 Q RA 8 + 1 [c]\n"
		      "CPU0 (8,0):\n Reads Queued: 1, 4KiB\nSkips: 0\n" },
	{ "blkparse", "8,0 0 3 1.0 69 D W 16 + 8 [a]\n"
		      "8,16 0 4 1.0025 69 D R 8 + 1 [a]\n"
		      "8,16 0 5 1.003 69 D R 36 (12 01 00 ..) [smartd]\n" },
	{ "blkparse", "8,0,0,3,1.0,69,q,w,16,+,8,[a]\n"
		      "8,16,0,4,1.0025,69,q,r,8,+,1,[a]\n" },
	{ "fio2", "fio version 2 iolog\na b add\na b write 8192 4096\n"
		  "a b wait 2500 0\na c read 4096 512\na b close\n" },
	{ "fio3", "FIO VERSION 3 IOLOG\n1 read add\n50 read write 8192 4096\n"
		  "2550 write read 4096 512\n" },
	{ "alibaba", "7,W,8192,4096,1577900000000000\n"
		     "9,R,4096,512,1577900000002500\n" },
	{ "alibaba", "device_id,opcode,offset,length,timestamp\n"
		     "7,W,8192,4096,0\n9,R,4096,512,2500\n" },
	{ "tencent", "1538400000,16,8,1,12\n1538400000.0025,8,1,0,13\n" },
	{ "tencent", "VolumeID;IOType;Size;Offset;Timestamp\n"
		     "12;1;8;16;0\n13;0;1;8;0,0025\n" },
	{ "systor", "1456100000.0,,,0,512,512\n1456100000.0,0.1,W,0,8192,4096\n"
		    "1456100000.0025,0.1,R,1,4096,512\n" },
	{ "fiu", "5 1 a b c 16 8 W 6 0 9e\n2500005 2 d 8 1 R 6 1 12\n" },
	{ "ftrace",
	  "cpus=2\n a b-1 [001] d..1. 0.5: sched_switch: a ==> b\n"
	  " a-1 [001] ..... 0.9: block_bio_queue: 8,0 W 99 + 8 [a]\n"
	  " a-1 [001] ..... 1.0: block_rq_issue: 8,0 WS 4096 () 16 + 8 be,0,4 [a + b]\n"
	  "CPU:1 [LOST 3 EVENTS]\n"
	  " a-1 [001] 1.001: block_rq_issue: 8,0 N 36 (12 00 24) 18446744073709551615 + 0 [a]\n"
	  " <idle>-0 [000] 1.002: block_rq_complete: 8,0 WS () 16 + 8 [0]\n"
	  " k/0:1H-7 [000] 1.0025: block_rq_issue: 8,16 RA 512 () 8 + 1 [k]\n" },
	{ "perf",
	  "a 9 [001] 1.0: block:block_rq_issue: 8,0 W 4096 () 16 + 8 [a]\n"
	  "a 9 [001] 1.0025: 1 block:block_rq_issue: 8,1 R 512 () 8 + 1 [a]\n" },
	{ "perf",
	  "a 9 [001] 1.0: block:block_rq_issue: 8;0 W 4096 () 16 + 8 [a]\n"
	  "a 9 [001] 1.0025: block:block_rq_issue: 8 , 1 R 512 () 8 + 1 [a]\n" },
	{ "biosnoop", "TIME(s) COMM PID DISK T SECTOR BYTES QUE(ms) LAT(ms)\n"
		      "0.000000 Web W 1 2 9 sda W 16 4096 0.01 0.30\n"
		      "Possibly lost 3 samples\n"
		      "0.001000 ? 0 sda R -1 0 0.00 0.10\n"
		      "0.002500 b 9 sdb RA 8 512 0.01 0.30\n" },
	{ "biosnoop", "0.000000 a 9 W 16 4096 0.30\n"
		      "0.002500 b 9 sdb R 8 512 0.30\n" },
};

START_TEST(every_spelling_gives_the_same_requests)
{
	struct outcome o = read_text(spellings[_i].text);

	ck_assert_msg(!o.status, "%s", o.err.text);
	ck_assert_str_eq(o.format, spellings[_i].format);
	ck_assert_uint_eq(o.count, 2);
	expect(&o.request[0], 0, REQUEST_WRITE, 0, 8192, 4096);
	expect(&o.request[1], 2500000, REQUEST_READ, 1, 4096, 512);
}
END_TEST

static const struct {
	const char *text, *complaint;
} faults[] = {
	{ "", "no requests" },
	{ "A title\n# and a comment\n", "no requests" },
	{ "fio version 3 iolog\n1 a add\n", "no requests" },
	{ "0,16,4096,x,1.0\n0,16,4096,w,1.0\n", "line 1: not a record" },
	{ "0,16,4096,w\n0,16,4096,w,1.0\n", "line 1: not a record" },
	{ "0,16,,w,1.0\n", "line 1: the size is missing" },
	{ "0,,512,w,1.0\n", "the sector is missing" },
	{ "1,hm,1,Write,0,512,1\n#REF!,hm,1,Write,0,512,1\n",
	  "line 2: the time" },
	{ "/dev/sda write 0 4096\n", "line 1: not a record" },
	{ "fio version 4 iolog\n1 a write 0 512\n", "line 2: not a record" },
	{ "0,16,4096,w,1.0\n\nTotal\n", "line 3: the device 'Total'" },
	{ "0,16,4096,w,1.0\n0,16,,w,1.0\n", "line 2: the size is missing" },
	{ "0,16,4096,w,1.0\n0,-16,512,w,1\n", "line 2: the sector '-16'" },
	{ "0,16,4096,w,1.0\n0,16,512,t,1\n", "line 2: the operation 't'" },
	{ "0,16,4096,w,1.0\n0,16,512,w,nan\n", "line 2: the time 'nan'" },
	{ "0;16;4.096;w;1\n", "line 1: the size '4.096'" },
	{ "0,16,4096,w,0,5\n", "line 1: '0,5' could be one time or two" },
	{ "0,99999999999999999,512,w,1.0\n", "line 1: the sector" },
	{ "0,0,2000000000,w,1.0\n", "line 1: a request of over 1 GiB" },
	{ "0,0,512,w,99999999999.0\n", "line 1: the time is too large" },
	{ "1.28166E+17,hm,1,Write,0,512,1\n",
	  "line 1: the time '1.28166E+17'" },
	{ "1,hm,1,Write,0,512,1\n2,hm,1,Write,0,51", "line 2: the line has 6" },
	{ "Time,Host,Disk,Type,Length,Address,Response\n1,hm,1,Write,512,0,1\n",
	  "line 1: column 5 is headed 'Length'" },
	{ "time (ms) devno blkno bcount flags pid\n1.5 0 16 8 0 7\n",
	  "line 2: the line has 6 fields, and the heading 7" },
	{ "Time,ASU,LBA,Size,Op\n0,5,0,16,4096,w\n", "line 2: the line has 6" },
	{ "Time,ASU,LBA,Size,Op\n0.5,0,16,4096\n", "line 2: the operation ''" },
	{ "Op,Time,ASU,LBA,Size,Size\nw,0.5,0,16,512,1\n",
	  "line 2: not a record" },
	{ "1 0 16 8 0\n2 0 16 8 z\n", "line 2: the type 'z'" },
	{ "1 0 16 8 0\n2 0 16 8\n", "line 2: the line has 4" },
	{ "8,0 0 1 1.0 9 Q W 16 + 8 [a]\n8,0 0 2 1.0 9 Q W 16",
	  "line 2: no '+'" },
	{ "8,0 0 1 1.0 9 Q W 16 + 8 [a]\n8,0 0 2 1.0", "line 2: the line is" },
	{ "8,0 0 1 1.0 9 Q Z 16 + 8 [a]\n", "line 1: 'Z' are not" },
	{ "fio version 2 iolog\na seek 0 512\n", "line 2: the line does not" },
	{ "fio version 3 iolog\n1 a write 0\n", "line 2: the line has only" },
	{ "NaN,W,0,512,1577900000000000\n7,W,0,512,1577900000000000\n",
	  "as alibaba (\"device,R|W,offset,bytes,microseconds\"), the device 'NaN'" },
	{ "torn line,0 W 512 () 16 + 1 be,0,4 [a b]\n"
	  "a-1 [0] 1.0: block_rq_issue: 8,0 W 512 () 16 + 1\n",
	  "line 1: not a record" },
	{ "a-1 [0] 1.0: block_rq_issue: 8x,0 W 512 () 16 + 1\n",
	  "line 1: the device '8x,0'" },
	{ "0 0 8192 4096 0\n", "the sizes may be bytes" },
	{ "1, 2001, 1, 4096, 0\n", "--write_iolog" },
	{ "1, 2001, 1, 4096, 8192, 0\n", "--write_iolog" },
	{ "1, 2001, 0, 0\n", "--write_iolog" },
	{ "5,W,8192,4096,70\n", "as alibaba, the times would not be dates" },
	{ "0.5,1,W,0,8192,4096\n", "as systor, the times would not be dates" },
	{ "7,W,16,8,1577900000000000\n", "they may count sectors" },
	{ "0,16,8,0,3\n0,24,8,0,3\n", "many requests would be empty" },
	{ "0,16,8,1,1234\n", "most flags would mean nothing" },
	{ "1538400000,16,8,1,1\n", "as disksim, it is plausible; as tencent" },
	{ "1538400000,16,8,0,7\n1538400000,16,8,2,7\n",
	  "line 2: the operation '2'" },
	{ "a-1 [0] 1.0: block_rq_issue: 8,0 W 512 () 16\n", "line 1: no '+'" },
	{ "a-1 [0] 1.0: block_rq_issue: 8,0 W 512 () 16 + 1\na-1 [0] 1.",
	  "line 2: the line has no time" },
	{ "0.0 a 9 sda W 16 512 0.3\n0.1 a 9 sda W 16 51", "line 2: the line" },
};

START_TEST(a_broken_line_is_named)
{
	struct outcome o = read_text(faults[_i].text);

	ck_assert_int_eq(o.status, -EINVAL);
	ck_assert_msg(strstr(o.err.text, faults[_i].complaint), "%s",
		      o.err.text);
}
END_TEST

START_TEST(a_late_fraction_overturns_the_guess_at_nanoseconds)
{
	size_t size;
	char *text;
	FILE *out = open_memstream(&text, &size);
	struct outcome o;

	for (int i = 0; i < 2000; i++)
		fprintf(out, "%d 0 0 8 0\n", i);
	fputs("2000.5 0 0 8 0\n", out);
	fclose(out);
	o = read_text(text);
	ck_assert_ptr_nonnull(strstr(o.err.text, "line 2001: the times above"));
	options.time_unit_ns = 1000000;
	o = read_text(text);
	ck_assert_int_eq(o.status, 0);
	ck_assert_uint_eq(o.request[2000 % MAX_REQUESTS].arrival_ns,
			  2000500000);
	free(text);
}
END_TEST

START_TEST(blkparse_keeps_flushes_fua_and_discards)
{
	struct outcome o = read_text("8,0 0 1 0.0 9 Q FWS [a]\n"
				     "8,0 0 2 0.0 9 Q FWFS 8 + 1 [a]\n"
				     "8,0 0 3 0.0 9 Q DS 0 + 4194304 [a]\n");

	ck_assert_uint_eq(o.count, 3);
	expect(&o.request[0], 0, REQUEST_FLUSH, 0, 0, 0);
	expect(&o.request[1], 0, REQUEST_WRITE, 0, 4096, 512);
	ck_assert(o.request[1].flush_before && o.request[1].flush_after);
	expect(&o.request[2], 0, REQUEST_DISCARD, 0, 0, 2ULL << 30);
}
END_TEST

START_TEST(time_never_goes_back)
{
	struct outcome o = read_text("fio version 3 iolog\n"
				     "10 a write 0 512\n30 a write 0 512\n"
				     "5 a write 0 512\n"
				     "fio version 3 iolog\n"
				     "2 a write 0 512\n3 a write 0 512\n");
	static const u64 arrivals_ns[] = { 0, 20000, 20000, 20000, 21000 };

	for (size_t i = 0; i < ARRAY_SIZE(arrivals_ns); i++)
		ck_assert_uint_eq(o.request[i].arrival_ns, arrivals_ns[i]);
	ck_assert_uint_eq(o.time.late_requests, 1);
}
END_TEST

static const struct {
	const char *columns, *text;
} tables[] = {
	{ "time:ms,device,op,offset:bytes,size:bytes",
	  "when,where,what,at,many\n1,sda,Write,8192,4096\n3.5,sdb,r,4096,512\n" },
	{ "size:sectors, -, offset:4K, op:read=0:write=1/WS, device, time:100ns, ...",
	  "8 x 2 WS a 0 more\n1 y 1 0 b 25000\n" },
	{ "ioda", "0.0 0 8192 4096 0\n2.5 1 4096 512 1\n" },
	{ "TENCENT", "0,16,8,1,1\n0.0025,8,1,0,2\n" },
};

START_TEST(a_table_is_read_as_the_user_describes_it)
{
	struct outcome o;

	ck_assert_int_eq(
		format_choice_parse(tables[_i].columns, &options.choice, NULL),
		0);
	o = read_text(tables[_i].text);
	ck_assert_msg(!o.status, "%s", o.err.text);
	ck_assert_uint_eq(o.count, 2);
	expect(&o.request[0], 0, REQUEST_WRITE, 0, 8192, 4096);
	expect(&o.request[1], 2500000, REQUEST_READ, 1, 4096, 512);
}
END_TEST

START_TEST(a_description_leaves_nothing_open)
{
	static const char *const wrong[][2] = {
		{ "csv", "is unknown; give fio2" },
		{ "op,offset,size:bytes", "the offset needs a unit" },
		{ "time,op,offset:bytes,size:bytes", "the time needs a unit" },
		{ "op,offset:bytes", "give one op, one offset, one size" },
		{ "op,op,offset:1,size:1", "give one op" },
		{ "op:rd=0,offset:1,size:1", "at most once" },
		{ "op,lba:sectors,size:1", "'lba' is no column" },
		{ "...,op,offset:1,size:1", "'...' is no column" },
	};
	struct error err;

	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		ck_assert_int_eq(
			format_choice_parse(wrong[i][0], &options.choice, &err),
			-EINVAL);
		ck_assert_msg(strstr(err.text, wrong[i][1]), "%s", err.text);
	}
}
END_TEST

/* Five timestamps in seconds, and when their requests arrive. */
static const struct {
	u64 max_gap_s, stamps[5], arrivals[5], jump_line;
} clocks[] = {
	{ 0, { 10, 11, 1266874889, 13, 14 }, { 0, 1, 1, 3, 4 }, 3 },
	{ 0, { 10, 11, 3611, 13, 14 }, { 0, 1, 1, 3, 4 }, 3 },
	{ 0, { 500, 501, 0, 503, 504 }, { 0, 1, 1, 3, 4 }, 3 },
	{ 0, { 1266874889, 11, 12, 13, 14 }, { 0, 0, 1, 2, 3 }, 2 },
	{ 0, { 10, 11, 12, 13, 1266874889 }, { 0, 1, 2, 3, 3 }, 5 },
	/* The clock was set, or two traces were joined. */
	{ 0,
	  { 10, 11, 1500000000, 1500000001, 1500000002 },
	  { 0, 1, 1, 2, 3 },
	  3 },
	{ 0, { 0, 500, 0, 1, 2 }, { 0, 0, 0, 1, 2 }, 2 },
	{ 0, { 500, 501, 0, 1, 2 }, { 0, 1, 1, 2, 3 }, 3 },
	/* True pauses. */
	{ 0,
	  { 0, 1, 604800, 604801, 1209600 },
	  { 0, 1, 604800, 604801, 1209600 },
	  0 },
	{ 60, { 0, 1, 604800, 604801, 604861 }, { 0, 1, 1, 2, 62 }, 3 },
	{ 2000000000,
	  { 10, 11, 1000000011, 13, 14 },
	  { 0, 1, 1000000001, 1000000001, 1000000002 },
	  4 },
};

START_TEST(a_jump_in_time_is_named_and_not_lived_through)
{
	char text[256], *end = text;
	struct outcome o;

	for (int i = 0; i < 5; i++)
		end += sprintf(end, "0,0,512,w,%llu.0\n",
			       (unsigned long long)clocks[_i].stamps[i]);
	options.max_gap_s = clocks[_i].max_gap_s;
	o = read_text(text);
	for (int i = 0; i < 5; i++)
		ck_assert_uint_eq(o.request[i].arrival_ns,
				  clocks[_i].arrivals[i] * NS_PER_S);
	ck_assert_uint_eq(o.time.jumps, !!clocks[_i].jump_line);
	ck_assert_uint_eq(o.time.first_jump.line, clocks[_i].jump_line);
}
END_TEST

/* Two units of each extent, some twice, and half of them written. */
START_TEST(the_footprint_is_exact_until_it_is_sampled)
{
	u64 extents = _i ? 1500000 : 500000;
	struct footprint *footprint = footprint_create();
	struct footprint_bytes bytes;

	for (u64 i = 0; i < extents + 1000; i++) {
		u64 n = i % extents;
		const struct request request = {
			.op = n % 2 ? REQUEST_WRITE : REQUEST_READ,
			.device = n % 3,
			.offset = (n / 3 << 18) + 4095,
			.bytes = 2,
		};

		footprint_add(footprint, &request);
	}
	bytes = footprint_bytes(footprint);
	ck_assert_int_eq(bytes.exact, !_i);
	ck_assert_double_eq_tol(bytes.touched, extents * 8192.0,
				_i ? extents * 82.0 : 1);
	ck_assert_double_eq_tol(bytes.written, extents * 4096.0,
				_i ? extents * 41.0 : 1);
	free(footprint);
}
END_TEST

START_TEST(devices_are_spread_and_loops_follow_on)
{
	static const u64 offsets[] = { 0, 512 << 10, 256 << 10, 512 };
	struct request request;
	struct replay replay;
	struct trace *trace;

	ck_assert_int_eq(open_text("0 7 0 8 0\n10 3 0 8 0\n20 5 0 8 0\n"
				   "30 7 2049 1 0\n",
				   &trace, NULL),
			 0);
	replay_init(&replay, trace, 1 << 20, 3);
	for (u64 i = 0; i < 12; i++) {
		ck_assert_int_eq(
			replay.source.next(&replay.source, &request, NULL), 1);
		ck_assert_uint_eq(request.arrival_ns, 10 * i);
		ck_assert_uint_eq(request.offset, offsets[i % 4]);
	}
	ck_assert_int_eq(replay.source.next(&replay.source, &request, NULL), 0);
	ck_assert_uint_eq(replay.wrapped_requests, 1);
	ck_assert_uint_eq(replay_needed_bytes(&replay), (1028 << 10) * 4ULL);
	trace_close(trace);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(tc, every_spelling_gives_the_same_requests, 0,
			    ARRAY_SIZE(spellings));
	tcase_add_loop_test(tc, a_broken_line_is_named, 0, ARRAY_SIZE(faults));
	tcase_add_test(tc, a_late_fraction_overturns_the_guess_at_nanoseconds);
	tcase_add_test(tc, blkparse_keeps_flushes_fua_and_discards);
	tcase_add_test(tc, time_never_goes_back);
	tcase_add_loop_test(tc, a_table_is_read_as_the_user_describes_it, 0,
			    ARRAY_SIZE(tables));
	tcase_add_test(tc, a_description_leaves_nothing_open);
	tcase_add_loop_test(tc, a_jump_in_time_is_named_and_not_lived_through,
			    0, ARRAY_SIZE(clocks));
	tcase_add_loop_test(tc, the_footprint_is_exact_until_it_is_sampled, 0,
			    2);
	tcase_add_test(tc, devices_are_spread_and_loops_follow_on);
}
