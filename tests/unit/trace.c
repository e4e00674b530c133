// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/suite.h"
#include "sim/replay.h"

#define MAX_REQUESTS 16

struct outcome {
	int status;
	struct error err;
	struct trace_info info;
	u32 count;
	struct request request[MAX_REQUESTS];
};

static int open_text(const char *text, u64 time_unit_ns, struct trace **trace,
		     struct error *err)
{
	int fd = memfd_create("trace", 0);
	char path[32];
	int ret;

	ck_assert_int_eq(write(fd, text, strlen(text)), strlen(text));
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	ret = trace_open(path, time_unit_ns, trace, err);
	close(fd);
	return ret;
}

static struct outcome read_text(const char *text, u64 time_unit_ns)
{
	struct outcome o = { 0 };
	struct trace *trace;
	struct request request;

	o.status = open_text(text, time_unit_ns, &trace, &o.err);
	if (o.status)
		return o;
	while ((o.status = trace_next(trace, &request, &o.err)) > 0)
		o.request[o.count++ % MAX_REQUESTS] = request;
	o.info = *trace_info(trace);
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
};

START_TEST(every_spelling_gives_the_same_requests)
{
	struct outcome o = read_text(spellings[_i].text, 0);

	ck_assert_msg(!o.status, "%s", o.err.text);
	ck_assert_str_eq(o.info.format, spellings[_i].format);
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
	{ "0,0,512,w,0.0\n0,0,512,w,4000000000.0\n",
	  "line 2: the trace lasts" },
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
};

START_TEST(a_broken_line_is_named)
{
	struct outcome o = read_text(faults[_i].text, 0);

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
	o = read_text(text, 0);
	ck_assert_ptr_nonnull(strstr(o.err.text, "line 2001: the times above"));
	o = read_text(text, 1000000);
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
				     "8,0 0 3 0.0 9 Q DS 0 + 4194304 [a]\n",
				     0);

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
				     "2 a write 0 512\n3 a write 0 512\n",
				     0);
	static const u64 arrivals_ns[] = { 0, 20000, 20000, 20000, 21000 };

	for (size_t i = 0; i < ARRAY_SIZE(arrivals_ns); i++)
		ck_assert_uint_eq(o.request[i].arrival_ns, arrivals_ns[i]);
	ck_assert_uint_eq(o.info.late_requests, 1);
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
				   0, &trace, NULL),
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
	tcase_add_test(tc, devices_are_spread_and_loops_follow_on);
}
