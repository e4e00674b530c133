# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2016
#
# Pan, Dong and Zhang, section 4.

PAN_STEPS_MV=(300 350 400 450)
PAN_THRESHOLDS=(10000 7500 4820 2710)
PAN_WEAR=50 # cycles that an erase counts as, in a run to death

# Stand-ins for the paper's traces, which are not ours to ship.
declare -A PAN_WORKLOADS=(
	[write-heavy]='--workload zipf:0.99 --read-percent 25 --iops 5000'
	[read-heavy]='--workload zipf:0.99 --read-percent 80 --iops 13000'
	[streaming]='--workload sequential --request-size 64K --iops 450'
)

# pan_life NAME LAMBDA OPTION...
pan_life() {
	start "$1" --part "mlc,wordlines=8,wear_factor=$PAN_WEAR" --size 64M \
		--set "defects_milli=${2}000" --capacity 80% --rewrite off \
		--until-death "${@:3}"
}

# pan_timed WORKLOAD PACKAGES SCHEDULER: a young drive at each program step.
pan_timed() {
	local options step part=mlc,page1_read_ns=30000

	read -ra options <<<"${PAN_WORKLOADS[$1]}"
	for step in 3 2 1 0; do
		start "$1-$2-$3-$step" --part "$part" --channels "$2" \
			--dies-per-channel 2 --planes 4 --size 1G --capacity 50% \
			--rewrite off --warm-up 2x --requests 50000 --queue-depth 8 \
			--scheduler "$3" "${options[@]}"
		part+=,step${step}_cycles=0
	done
}

# A line for each number of defects: the cycles that each step is safe to.
solve_limits() {
	local defects step

	[[ ! -e limits ]] || return 0
	for defects in {0..12}; do
		for step in 0 1 2 3; do
			probe cycles $step "$defects"
		done | paste -sd ' '
	done >limits
}

# over_blocks LAMBDA PROGRAM: awk over the limits, up to the M defects that
# cover 99.9% of the blocks. A share p of them has those in the current line.
over_blocks() {
	awk -v lambda="$1" '
		sum >= 0.999 { next }
		{
			p = NR == 1 ? exp(-lambda) : p * lambda / (NR - 1)
			sum += p
		}
		'"$2" limits
}

# response_saved WORKLOAD-PACKAGES-SCHEDULER LAMBDA: equation 14.
response_saved() {
	over_blocks "$2" '
		BEGIN { split("'"$(jq .response.all.mean_us "$1"-[0-3] | xargs)"'", tau) }
		{
			for (i = 1; i <= 4; i++)
				left += p * ($i - $(i + 1)) / $1 * tau[i] / tau[1]
		}
		END { printf "%.0f%%", 100 - 100 * left / sum }'
}

# program_saved RUN RUN
program_saved() {
	calc '%.1f%%' '[$a, $b | .chip | .program_ns / .programs] |
		100 - 100 * .[0] / .[1]' "$@"
}

# time_saved THRESHOLD...: equation 10, from the finest step's down.
time_saved() {
	local step sum=0 bounds=("$@" 0)

	for step in 0 1 2 3; do
		sum+=" + (${bounds[step]} - ${bounds[step + 1]}) / ${PAN_STEPS_MV[step]}"
	done
	calc '%.1f%%' "100 - 100 * ($sum) / ($1 / ${PAN_STEPS_MV[0]})"
}

pan_steps() {
	local step solved used

	for step in adaptive fixed; do
		pan_life $step 0 --workload sequential --step $step
	done
	finish_runs
	solve_limits
	read -ra solved <limits
	cistern parts mlc | awk '/^(rated|step[123])_cycles/ { print $3 }' |
		mapfile -t used

	say '## Pan: program steps'
	{
		row Step 'Cycles, published' 'Solved on the model' 'Used by the FTL'
		for step in 3 2 1 0; do
			row "0.${PAN_STEPS_MV[step]%0}" "${PAN_THRESHOLDS[step]}" \
				"${solved[step]}" "${used[step]}"
		done
		row 'Program time saved, eq. 10' 18% "$(time_saved "${solved[@]}")" \
			"$(time_saved "${used[@]}")"
		row 'The same, measured over a life' - - "$(program_saved adaptive fixed)"
	} | table
	say "Solved from the paper's own equations, the published" \
		"thresholds give more errors after a year than the rated life does." \
		"The FTL keeps to the safe ones, and so saves less. It gives up a little" \
		"more by taking a finer step where that lets a unit be read from one page."
}

response_row() {
	row "Stand-in: $1" "$2" \
		"$(calc '%.0f us' .response.all.mean_us "$1-$2-fcfs-0")" \
		"$(calc '%.0f%%' '[$a, $b | .response.all.mean_us] |
			100 - 100 * .[0] / .[1]' "$1-$2-fcfs-3" "$1-$2-fcfs-0")" \
		"$(response_saved "$1-$2-fcfs" 0)" \
		"$(response_saved "$1-$2-elevator" 0)" \
		"$(response_saved "$1-$2-sstf" 0)"
}

pan_response() {
	local workload packages scheduler

	for workload in "${!PAN_WORKLOADS[@]}"; do
		for packages in 4 8; do
			for scheduler in fcfs elevator sstf; do
				pan_timed "$workload" $packages $scheduler
			done
		done
	done
	finish_runs
	solve_limits

	say '## Pan: response time'
	{
		row Workload Packages 'Mean at 0.30' 'Saved at 0.45' \
			'Over life: FCFS' Elevator SSTF
		row 'Published, best trace' 4 - 'about 50%' 32% 'plot only' 'plot only'
		row 'Published, best trace' 8 - 'about 40%' 'plot only' - -
		for workload in write-heavy read-heavy streaming; do
			response_row $workload 4
			response_row $workload 8
		done
	} | table
	say "As in the paper, each step is simulated alone and weighted by its" \
		"share of life, and a package is two dies on one bus. The workloads are" \
		"stand-ins with Poisson arrivals: Zipf with 25% and with 80% reads, and" \
		"sequential writes of 64 KiB. The saving depends on the load, which we" \
		"chose, so compare trends and not figures. Unlike the paper's, our writes" \
		"complete once they are buffered. So the saving is mostly in reads that" \
		"wait behind programs, and a stream of writes alone sees little of it."
}

defects_row() {
	row "$1" "$(calc %.0f ".erases / .blocks * $PAN_WEAR" "uniform$1")" \
		"$(calc %.0f ".erases / .blocks * $PAN_WEAR" "differential$1")" "$2" \
		"$(over_blocks "$1" '{ life += p * $1; worst = $1 }
			END { printf "%.2f", life / sum / worst }')" \
		"$(calc %.2f '$a.host_bytes_written / $b.host_bytes_written' \
			"differential$1" "uniform$1")"
}

pan_defects() {
	local lambda policy

	for lambda in 1 2 3 4; do
		for policy in uniform differential; do
			pan_life $policy$lambda $lambda --workload uniform \
				--levelling $policy
		done
	done
	finish_runs
	solve_limits

	say '## Pan: endurance against defects'
	{
		row Lambda 'Cycles: uniform' Differential 'Gain, published' \
			'Eq. 11 on the model' 'Measured in host bytes'
		defects_row 1 'about 1.1'
		defects_row 2 'plot only'
		defects_row 3 'plot only'
		defects_row 4 'about 1.3'
	} | table
	say "Each drive is run to death, with an erase counted as $PAN_WEAR cycles." \
		"The cycle limits on the model with 0 to 12 defective cells are" \
		"$(cut -d ' ' -f 1 limits | paste -sd ' ' | sed 's/ /, /g')." \
		"They fall less steeply than the published gain at lambda 4 implies." \
		"The paper's controller knows each block's defects; ours learns them" \
		"from corrected errors."
}

pan_combined() {
	local lambda

	pan_timed write-heavy 4 fcfs
	pan_timed write-heavy 8 fcfs
	pan_life fixed 0 --workload sequential --step fixed
	for lambda in 1 2 3 4; do
		pan_life combined$lambda $lambda --workload sequential
	done
	finish_runs
	solve_limits

	say '## Pan: both together'
	{
		row Lambda Published 'Response time saved: 4 packages' '8 packages' \
			'Program time saved'
		for lambda in 1 2 3 4; do
			row $lambda 'plot only' \
				"$(response_saved write-heavy-4-fcfs $lambda)" \
				"$(response_saved write-heavy-8-fcfs $lambda)" \
				"$(program_saved combined$lambda fixed)"
		done
	} | table
	say "Response time is equation 14 over the write-heavy stand-in. Program" \
		"time is measured over a life with both techniques on. The paper's text" \
		"gives no figure, only that a noticeable saving remains."
}
