#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The traces that people bring: one set of forty requests in every format and
# every packing, and what "cistern trace" says of them.

# shellcheck source=tests/cli/sim.bash
. "$(dirname "$0")/sim.bash"

cp "$TOP"/tests/fuzz/trace.seeds/forty/* .
END=$(awk -F , '$5 + $6 > end { end = $5 + $6 } END { print end }' msr.csv)

replay() {
	sim --part mlc --warm-up 0 --trace "$@"
}

# is_the_forty FORMAT FILE [OPTION...]
is_the_forty() {
	local totals='.write_requests == 29 and .host_bytes_written == 245760 and
		.read_requests == 11 and .host_bytes_read == 98304'

	replay "${@:2}" >run.json
	expect run.json "$totals and .trace.devices == 1 and .trace.format == \"$1\""
	cistern trace --json "${@:2}" >trace.json
	expect trace.json "$totals and .device_bytes == $END"
}

bytes_are_not_taken_for_sectors() {
	refuses 1 'in doubt.*sizes may be bytes.*--trace-format.*ioda' replay bytes-5col.trace
	is_the_forty ioda bytes-5col.trace --trace-format ioda
	is_the_forty table bytes-5col.trace \
		--trace-format time:ms,device,offset:bytes,size:bytes,op:read=1:write=0
	cistern trace bytes-5col.trace --trace-format disksim --json >forced.json
	expect forced.json '.host_bytes_written == 512 * 245760'
	expect forced.json '.caveats | any(test("sizes may be bytes"))'
}

fios_other_logs_are_refused() {
	local log

	refuses 1 'write_iolog' replay fio-lat.log
	fio --name=a --filename=data --size=256K --rw=randrw --write_lat_log=a \
		--write_bw_log=b --log_offset=1 >/dev/null
	for log in a_lat.1.log b_bw.1.log; do
		refuses 1 'write_iolog' replay "$log"
	done
}

a_stray_timestamp_is_named() {
	is_the_forty blkparse blkparse-time-jump.txt
	expect run.json '.elapsed_ns < 1e9 and .programmed_bytes.refresh == 0'
	expect run.json '.trace.late_requests == 0'
	expect run.json '.caveats | any(test("^line 11 jumps 40.2 y ahead"))'
	replay blkparse-time-jump.txt --max-gap 50y --fill 64K >lived.json
	expect lived.json '.elapsed_ns > 1.2e18 and .programmed_bytes.refresh > 0'
}

pack_every_way() {
	xz -k msr.csv
	zstd -q msr.csv
	bzip2 -k msr.csv
	gzip -k msr.csv
	zip -q msr.zip msr.csv
	tar cf msr.tar msr.csv
	tar czf msr.tar.gz msr.csv
	tar cJf nested.txz msr.csv.gz
}

packed_any_way() {
	local file

	pack_every_way
	replay msr.csv --loops 3 >plain.json
	expect plain.json '.requests == 120'
	for file in msr.csv.* msr.zip msr.tar* nested.txz; do
		replay "$file" --loops 3 | cmp - <(sed "s/msr.csv/$file/" plain.json)
		matches "$(cistern trace - < <(cat "$file"))" '^Requests +40,'
	done
}

damage_is_never_a_shorter_trace() {
	local file

	pack_every_way
	for file in msr.csv.* msr.tar.gz nested.txz msr.zip; do
		head -c 200 "$file" >short
		refuses 1 'cannot be unpacked' cistern trace short
		perl -0777 -pe 'substr($_, 150, 1) ^= "\1"' "$file" >flipped
		refuses 1 . cistern trace flipped
	done
	head -c 1500 msr.tar >short
	refuses 1 'cannot be unpacked' cistern trace short
}

# As SYSTOR's and MSR's are published: notes, and compressed traces.
an_archive_holds_many_files() {
	mkdir set
	echo 'About these 2 traces' >set/README.txt
	gzip -c msr.csv >set/a.csv.gz
	sed s/web/mail/ msr.csv | iconv -t UTF-16 >set/b.csv
	tar cf set.tar --sort=name set
	cistern trace set.tar --json >all.json
	expect all.json '.requests == 80 and .devices == 2 and .files == 2'
	expect all.json '.late_requests == 0 and .duration_ns == 78e6'
	is_the_forty msr set.tar --member 'b.*'
	refuses 1 'no file that matches' cistern trace set.tar --member c.csv
	tar rf set.tar ok.spc
	refuses 1 'set.tar: ok.spc: line 1: .*--member' cistern trace set.tar
}

capped() (
	ulimit -v 200000 -t 10
	"$@"
)

endless_expansion_is_refused() {
	local packer

	for packer in gzip 'zstd -q' 'zip -q'; do
		refuses 1 'times its size' capped cistern trace - \
			< <(yes '# and so on' | $packer 2>/dev/null || :)
	done
	refuses 1 'times its size' capped cistern trace - \
		< <(yes 0,0,512,r,0.0 | zstd -q || :)
	truncate -s 1T README
	echo end >>README
	tar cSf sparse.tar README
	refuses 1 'times its size' capped replay sparse.tar
	gzip <msr.csv | xz | gzip | xz | gzip >onion
	refuses 1 'packed more than 4 times' capped replay onion
}

# capture BYTE_ORDER: blktrace's files of a disk on CPUs 1 and 2, with 0 idle.
capture() {
	: >sda.blktrace.0
	perl -e '
		my ($order, @sequence) = shift;
		my @files = map { open(my $f, ">", "sda.blktrace.$_") or die; $f } 1, 2;
		sub event {
			my ($cpu, $time, $sector, $bytes, $action, $payload) = @_;
			print { $files[$cpu] } pack("(LLQQLLLLLSS)$order", 0x65617407,
				++$sequence[$cpu], $time, $sector, $bytes, $action, 900,
				8 << 20, $cpu + 1, 0, length $payload), $payload;
		}
		event($_, 1, 0, 0, 1 << 26, "mydb\0") for 0, 1;
		# Read, write, write with flush and FUA, discard, bare flush.
		my @kinds = (1, 2 | 8, 2 | 4 | 1 << 15, 2 | 1 << 13, 2 | 4);
		for my $i (1 .. 100) {
			my @extent = $i % 5 == 4 ? (0, 0) : ($i * 168, $i % 7 * 512 + 512);
			my $kind = $kinds[$i % 5] << 16;
			my $step = 0;
			event($i % 3 % 2, $i * 1e6 + $step++, @extent, $kind | $_, "")
				for 1 | 1 << 20, 4 | 1 << 20, 7 | 1 << 22, 8 | 1 << 23;
		}' "$1"
}

outcome() {
	replay "$@" | jq -c 'del(.trace, .caveats)'
}

blktrace_is_what_blkparse_makes_of_it() {
	local expected file

	capture "$1"
	blkparse -i sda -d merged.bin >parsed.txt
	expected=$(outcome parsed.txt)
	same "$(jq -c '[.requests, .discard_requests, .flushes]' <<<"$expected")" '[80,20,60]'
	for file in sda sda.blktrace.0 sda.blktrace.2 merged.bin; do
		same "$(outcome "$file")" "$expected"
	done
	same "$(outcome sda --loops 2)" "$(outcome parsed.txt --loops 2)"
	tar cf capture.tar sda.blktrace.[12]
	refuses 1 'side by side' replay capture.tar
	truncate -s -5 sda.blktrace.2
	refuses 1 'event [0-9]+ of CPU 2: the file ends within' replay sda
}

devices_are_picked() {
	local file=$TOP/tests/fuzz/trace.seeds/spc.csv

	cistern trace "$file" --json >all.json
	expect all.json '.device_list | map([.name, .requests]) == [["0", 3], ["1", 1], ["2", 1]]'
	replay "$file" --device 0 --device 2 >run.json
	expect run.json '.requests == 4 and .trace.devices == 2 and .trace.skipped_requests == 1'
	replay "$file" --skip-device '[01]' >run.json
	expect run.json '.requests == 1 and .host_bytes_read == 12288'
	replay "$file" --one-device >run.json
	expect run.json '.requests == 5 and .trace.devices == 1'
	is_the_forty ftrace ftrace.txt --device 179,0
	refuses 1 "none of its 1 device.*'nvme0n1'" replay biosnoop.txt --device sda
}

# The right-hand sides are awk's.
sums_up_a_trace() {
	local units size

	units=$(awk -F , '{ for (u = $5 / 4096; u < ($5 + $6) / 4096; u++) print u }' msr.csv |
		sort -u | wc -l)
	cistern trace msr.csv --json >trace.json
	expect trace.json ".footprint_bytes == $units * 4096"
	expect trace.json '.duration_ns == 39e6 and .longest_gap_ns == 1e6'
	expect trace.json '.time_unit_ns == 100 and .offset_unit_bytes == 1'
	echo 128166400050390000,mail,0,Write,300000000,4096,1 >>msr.csv
	matches "$(cistern trace msr.csv)" 'Gaps +1 of .* longest is 5 s, before line 41'
	size=$(cistern trace msr.csv | grep -oP -- '--size \K.*')
	sim --part mlc --size "$size" --warm-up 0 --trace msr.csv >run.json
	expect run.json '.trace.needed_bytes <= .trace.span_bytes and .raw_bytes <= 1073741824'
}

for sample in msr:msr.csv spc:ok.spc tencent:tencent.csv alibaba:alibaba.csv \
	alibaba:alibaba-header.csv systor:systor.csv fiu:fiu.blkparse ftrace:ftrace.txt \
	perf:perf-script.txt biosnoop:biosnoop.txt; do
	check "${sample#*:} is read as ${sample%:*}" is_the_forty "${sample%:*}" "${sample#*:}"
done
check "bytes are not taken for sectors" bytes_are_not_taken_for_sectors
check "fio's logs of latency and bandwidth are refused" fios_other_logs_are_refused
check "a stray timestamp is named, and not lived through" a_stray_timestamp_is_named
check "a trace may be packed any way, looped and piped" packed_any_way
check "a damaged archive is never a shorter trace" damage_is_never_a_shorter_trace
check "an archive may hold notes and many traces" an_archive_holds_many_files
check "an archive that expands without end is refused" endless_expansion_is_refused
check "blktrace's files are what blkparse makes of them" \
	blktrace_is_what_blkparse_makes_of_it '<'
check "and so are those of a big-endian machine" blktrace_is_what_blkparse_makes_of_it '>'
check "devices can be picked, skipped or merged" devices_are_picked
check "cistern trace sums a trace up" sums_up_a_trace
check "the manual's examples run as written" run_examples Documentation/traces.md
finish
