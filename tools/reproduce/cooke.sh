# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Cooke's throughputs, from the chip's virtual clock.

# cooke_row WHAT PUBLISHED PROBE...
cooke_row() {
	row "$1" "$2" "$(calc %.1f "$(probe "${@:3}")")"
}

cooke() {
	local one_die=slc-hs,channels=1,dies_per_channel=1
	local old=slc-2k,planes=1,page0_read_ns=25000,page0_program_ns=300000,bus_mb_s=33

	start package --part slc-hs --size 1G --fill 25% --step fixed \
		--workload sequential --writes 4x
	finish_runs

	say '## Cooke: throughput in MB/s'
	{
		row Case Published Measured
		cooke_row 'MT29F2G08, sustained read' 23 read "$old"
		cooke_row 'MT29F2G08, sustained write' 5 program "$old"
		cooke_row 'High-speed die, read (the bus)' 200 read "$one_die" cache
		cooke_row 'High-speed die, program' 100 program "$one_die" cache
		cooke_row 'Two channels of two dies, program' 400 program slc-hs cache
		row 'The same package under our FTL' - \
			"$(calc %.1f .write_mb_s package)"
	} | table
	say "The chip's figures count the data area alone, as Cooke's do, with" \
		"four-plane cache operations on the high-speed part. The MT29F2G08 is" \
		"\`slc-2k\` with that chip's timings. The FTL uses the same" \
		"operations, and also pays for parity, erases and commits."
}
