// SPDX-License-Identifier: GPL-2.0
/* Images on tmpfs, and beside this program, which is most likely on a disk. */
#include <fcntl.h>
#include <isa-l/crc.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "chip/fixed.h"
#include "lib/chip_lab.h"
#include "lib/suite.h"
#include "media/image.h"

#define BLOCKS 16
#define NOISY "mlc,wordlines=8,bad_blocks_ppm=0,defects_milli=1000"

static const struct window pages = { .mode = CISTERN_MODE_PAGES, .top = 3 };
static struct lab_cells cells, blank;
static struct error err;
static char path[4200];

static void create(bool tmpfs, const char *spec, u32 blocks)
{
	struct part part = lab_part(spec);

	snprintf(path, sizeof(path), "%s-%d.img",
		 tmpfs ? "/dev/shm/cistern-test" : program_invocation_name,
		 getpid());
	ck_assert_msg(!image_create(path, &part, blocks, 42, &err), "%s",
		      err.text);
	lab_random(&cells, pages, 1);
	memset(&blank, 0xff, sizeof(blank));
}

static void remove_image(void)
{
	unlink(path);
}

static struct chip_media *open_image(bool read_only)
{
	struct media *media;

	ck_assert_msg(!image_open(path, read_only, &media, &err), "%s",
		      err.text);
	return chip_media_of(media);
}

static void refused(bool read_only, int code, const char *words)
{
	struct media *media;

	ck_assert_int_eq(image_open(path, read_only, &media, &err), code);
	ck_assert_msg(strstr(err.text, words), "%s", err.text);
}

static u64 used_bytes(void)
{
	struct stat st;

	ck_assert_int_eq(stat(path, &st), 0);
	return 512ULL * st.st_blocks;
}

static void access_file(bool write, u64 offset, void *buf, u32 bytes)
{
	int fd = open(path, O_RDWR);

	ck_assert_int_eq(write ? pwrite(fd, buf, bytes, offset)
			       : pread(fd, buf, bytes, offset),
			 bytes);
	close(fd);
}

static u32 file_crc(void)
{
	static u8 buf[1 << 21];
	int fd = open(path, O_RDONLY);
	ssize_t bytes = read(fd, buf, sizeof(buf));

	close(fd);
	ck_assert(bytes > 0 && bytes < (ssize_t)sizeof(buf));
	return crc32_iscsi(buf, (int)bytes, 0);
}

/* One of a seeded mix of everything. Returns a digest of what it gave. */
static u64 step(struct chip_media *cm, u64 n)
{
	u32 what = draw_below(draw(1, n), 40),
	    block = draw_below(draw(2, n), BLOCKS);
	struct window window = model_window(&cm->part, block % 3,
					    draw_below(draw(3, n), 3), 1);
	struct cistern_op op = lab_op(block, draw_below(draw(4, n), 8), window);
	struct lab_cells data = { 0 };
	int ret = 0;

	if (what == 0) {
		lab_age(cm, 100, 50000);
	} else if (what == 1) {
		lab_fault(cm, (struct cistern_fault){ .kind = CISTERN_FAULT_CUT,
						      .count = 3 });
	} else if (what < 4) {
		ret = media_erase(&cm->media, block);
	} else if (what < 20) {
		lab_random(&data, window, n);
		ret = lab_program(cm, op, &data);
	} else {
		ret = lab_read(cm, op, &data);
	}
	if (ret == -ESHUTDOWN)
		lab_fault(cm, (struct cistern_fault){
				      .kind = CISTERN_FAULT_POWER_ON });
	return draw(crc32_iscsi(data.plane[0], sizeof(data), 0), -ret);
}

static void same_steps(struct chip_media *a, struct chip_media *b, u64 first,
		       u64 count)
{
	for (u64 n = first; n < first + count; n++)
		ck_assert_msg(step(a, n) == step(b, n), "step %llu",
			      (unsigned long long)n);
}

START_TEST(an_image_behaves_as_memory_does_across_reopening)
{
	/* The last is larger than any memory, and so is not mapped. */
	u32 blocks = _i == 2 ? 1 << 24 : BLOCKS;
	struct chip_media *memory = lab_chip(NOISY, blocks, 42);

	create(_i, NOISY, blocks);
	for (u64 run = 0; run < 8; run++) {
		struct chip_media *image = open_image(false);
		size_t queue_bytes = run % 2 * image_queue_bytes(&image->media);
		void *queue = queue_bytes ? calloc(1, queue_bytes) : NULL;

		ck_assert(!queue ||
			  !image_start_queue(&image->media, queue, &err));
		same_steps(image, memory, 100 * run, 100);
		ck_assert_mem_eq(chip_counters(image->chip),
				 chip_counters(memory->chip),
				 sizeof(struct cistern_counters));
		lab_close(image);
		free(queue);
	}
	ck_assert_uint_gt(lab_counters(memory).power_cuts, 5);
	lab_close(memory);
}
END_TEST

START_TEST(a_copy_carries_on_as_the_original)
{
	struct chip_media *original = lab_chip(NOISY, BLOCKS, 7);
	struct chip_media *other = lab_chip(NOISY ",wordlines=4", BLOCKS, 7);
	struct chip_media *image;

	create(true, NOISY, BLOCKS);
	image = open_image(false);
	for (u64 n = 0; n < 300; n++) {
		step(original, n);
		step(image, n + 5000);
	}
	ck_assert_int_eq(chip_media_copy(image, other, &err), -EINVAL);
	ck_assert_ptr_nonnull(strstr(err.text, "wordlines=8"));
	ck_assert_int_eq(chip_media_copy(image, original, &err), 0);
	lab_close(image);
	image = open_image(false);
	same_steps(image, original, 300, 400);
	lab_close(image);
	lab_close(original);
	lab_close(other);
}
END_TEST

START_TEST(an_armed_cut_waits_in_the_image_and_comes_once)
{
	struct chip_media *cm;

	create(true, NOISY, BLOCKS);
	cm = open_image(false);
	lab_fault(cm, (struct cistern_fault){ .kind = CISTERN_FAULT_CUT,
					      .count = 2 });
	for (u32 run = 0; run < 3; run++) {
		lab_close(cm);
		cm = open_image(false);
		ck_assert_int_eq(media_erase(&cm->media, 1),
				 run == 1 ? -ESHUTDOWN : 0);
	}
	lab_close(cm);
}
END_TEST

START_TEST(a_reader_changes_nothing)
{
	struct chip_media *cm;
	u64 used;
	u32 crc;

	create(_i, "mlc" LAB_QUIET, BLOCKS);
	cm = open_image(false);
	ck_assert_int_eq(lab_program(cm, lab_op(1, 0, pages), &cells), 0);
	lab_fault(cm, (struct cistern_fault){ .kind = CISTERN_FAULT_CUT,
					      .count = 5 });
	lab_close(cm);
	crc = file_crc();
	used = used_bytes();

	cm = open_image(true);
	for (u32 i = 0; i < 300; i++)
		ck_assert_uint_eq(lab_errors(cm, lab_op(1, 0, pages), &cells),
				  0);
	ck_assert_int_eq(lab_program(cm, lab_op(1, 1, pages), &cells), -EROFS);
	ck_assert_int_eq(media_erase(&cm->media, 1), -EROFS);
	ck_assert_int_eq(media_mark_bad(&cm->media, 1), -EROFS);
	ck_assert_int_eq(chip_media_age(cm, 1, 1, 0, NULL), -EROFS);
	lab_close(cm);
	ck_assert_uint_eq(file_crc(), crc);
	ck_assert_uint_eq(used_bytes(), used);
}
END_TEST

START_TEST(a_writer_is_alone_and_create_never_overwrites)
{
	struct part part = lab_part("slc");
	struct chip_media *cm;
	u32 crc;

	create(true, NOISY, BLOCKS);
	crc = file_crc();
	ck_assert_int_eq(image_create(path, &part, 8, 1, &err), -EEXIST);
	ck_assert_uint_eq(file_crc(), crc);
	cm = open_image(false);
	refused(false, -EBUSY, "in use");
	refused(true, -EBUSY, "in use");
	lab_close(cm);
	cm = open_image(true);
	lab_close(open_image(true));
	refused(false, -EBUSY, "in use");
	lab_close(cm);
}
END_TEST

static const struct {
	u32 offset;
	u8 byte;
	bool mend, readable;
	int code;
	const char *words;
} edits[] = {
	{ 0, 'X', true, false, -EMEDIUMTYPE, "not a Cistern image" },
	{ 12, 2, false, false, -EPROTONOSUPPORT, "format 2" },
	{ 12, 2, true, false, -EPROTONOSUPPORT, "newer" },
	{ 20, 2, true, true, -EPROTONOSUPPORT, "features" },
	{ 24, 1, true, false, -EPROTONOSUPPORT, "features" },
	{ 28, 17, true, false, -EUCLEAN, "size is damaged" },
	{ 28, 24, true, false, -EUCLEAN, "truncated" },
	{ 100, 1, false, false, -EUCLEAN, "header is damaged" },
	{ 2048, 'x', true, false, -EUCLEAN, "part is damaged" },
	{ 4096, 1, false, false, -EUCLEAN, "state is damaged" },
};

START_TEST(a_foreign_newer_or_damaged_image_is_refused)
{
	u8 head[8192];
	u32 crc;

	create(true, NOISY, BLOCKS);
	access_file(false, 0, head, sizeof(head));
	head[edits[_i].offset] = edits[_i].byte;
	crc = ~crc32_iscsi(head + 12, 4096 - 12, ~0U);
	for (u32 i = 0; edits[_i].mend && i < 4; i++)
		head[8 + i] = crc >> 8 * i;
	access_file(true, 0, head, sizeof(head));

	crc = file_crc();
	refused(false, edits[_i].code, edits[_i].words);
	if (edits[_i].readable)
		lab_close(open_image(true));
	else
		refused(true, edits[_i].code, edits[_i].words);
	ck_assert_uint_eq(file_crc(), crc);
}
END_TEST

START_TEST(what_is_no_whole_image_is_refused)
{
	create(true, NOISY, BLOCKS);
	ck_assert_int_eq(truncate(path, 100000), 0);
	refused(false, -EUCLEAN, "truncated");
	ck_assert_int_eq(truncate(path, 100), 0);
	refused(false, -EUCLEAN, "truncated");
	ck_assert_int_eq(truncate(path, 0), 0);
	refused(false, -EMEDIUMTYPE, "cistern create");
	remove_image();
	refused(false, -ENOENT, "cistern create");
	ck_assert_int_eq(mkfifo(path, 0600), 0);
	refused(true, -EMEDIUMTYPE, "not a Cistern image");
}
END_TEST

START_TEST(the_largest_chip_takes_no_space_to_create_or_look_at)
{
	struct part part = lab_part("mlc");
	u32 blocks = PART_MAX_RAW_BYTES / part_block_bytes(&part), bad = 0;
	struct chip_media *cm;

	create(true, "mlc,errors=0", blocks);
	cm = open_image(false);
	for (u32 block = 0; block < blocks; block += 256)
		bad += media_is_bad(&cm->media, block);
	lab_assert_near(bad, blocks / 256.0 * 0.002, 0.3);
	ck_assert_uint_eq(lab_errors(cm, lab_op(blocks - 1, 31, pages), &blank),
			  0);
	ck_assert_uint_le(used_bytes(), 1 << 16);
	ck_assert_int_eq(lab_program(cm, lab_op(blocks - 1, 31, pages), &cells),
			 0);
	ck_assert_uint_eq(lab_errors(cm, lab_op(blocks - 1, 31, pages), &cells),
			  0);
	ck_assert_uint_le(used_bytes(), 1 << 20);
	lab_close(cm);

	remove_image();
	ck_assert_int_eq(image_create(path, &part, blocks + 8, 1, &err),
			 -EINVAL);
	ck_assert_ptr_nonnull(strstr(err.text, "4 TiB"));
	ck_assert_int_eq(access(path, F_OK), -1);
}
END_TEST

/* The file size limit stands for a full disk, truncation for a dead one. */
START_TEST(a_failing_disk_gives_errors_that_blame_no_block)
{
	struct rlimit limit, small;
	struct chip_media *cm;
	struct lab_cells got;

	create(false, "mlc" LAB_QUIET, BLOCKS);
	cm = open_image(false);
	ck_assert_int_eq(lab_program(cm, lab_op(1, 0, pages), &cells), 0);
	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &limit);
	small = (struct rlimit){ 500000, limit.rlim_max };
	setrlimit(RLIMIT_FSIZE, &small);
	ck_assert_int_eq(lab_program(cm, lab_op(15, 0, pages), &cells), -EFBIG);
	setrlimit(RLIMIT_FSIZE, &limit);
	ck_assert_uint_eq(lab_errors(cm, lab_op(15, 0, pages), &blank), 0);
	ck_assert_int_eq(lab_program(cm, lab_op(15, 0, pages), &cells), 0);
	ck_assert_uint_eq(lab_errors(cm, lab_op(1, 0, pages), &cells), 0);

	ck_assert_int_eq(truncate(path, 500000), 0);
	ck_assert_int_eq(lab_read(cm, lab_op(15, 0, pages), &got), -EREMOTEIO);
	lab_close(cm);
}
END_TEST

START_TEST(a_file_that_shrinks_under_its_mapping_gives_errors)
{
	struct chip_media *cm;
	struct lab_cells got;

	create(_i, "mlc" LAB_QUIET, BLOCKS);
	cm = open_image(false);
	ck_assert_int_eq(lab_program(cm, lab_op(15, 0, pages), &cells), 0);
	ck_assert_int_eq(truncate(path, 0), 0);
	ck_assert_int_eq(lab_read(cm, lab_op(15, 0, pages), &got), -EREMOTEIO);
	ck_assert_int_eq(lab_program(cm, lab_op(15, 1, pages), &cells),
			 -EREMOTEIO);
	lab_close(cm);
}
END_TEST

static volatile sig_atomic_t bus_errors, masked;

/* Called twice, it has been caught in a loop. */
static void on_bus_error(int number)
{
	sigset_t mask;

	if (bus_errors++)
		_exit(1);
	sigprocmask(SIG_BLOCK, NULL, &mask);
	masked = sigismember(&mask, number) && sigismember(&mask, SIGUSR1);
}

static void handle_bus_errors(void (*handler)(int), int flags)
{
	struct sigaction action = { .sa_handler = handler, .sa_flags = flags };

	sigaddset(&action.sa_mask, SIGUSR1);
	ck_assert_int_eq(sigaction(SIGBUS, &action, NULL), 0);
}

/* Closes @cm, whose file it cuts away. */
static void survives_a_dead_disk(struct chip_media *cm)
{
	struct lab_cells got;

	ck_assert_int_eq(truncate(path, 0), 0);
	ck_assert_int_eq(lab_read(cm, lab_op(15, 0, pages), &got), -EREMOTEIO);
	lab_close(cm);
}

/* The default, an ignored fault, and a crash reporter that runs only once. */
START_TEST(a_bus_error_from_elsewhere_still_kills)
{
	void (*const handlers[])(int) = { SIG_DFL, SIG_IGN, on_bus_error };
	const volatile u8 *empty = mmap(NULL, 1, PROT_READ, MAP_SHARED,
					memfd_create("empty", 0), 0);

	ck_assert_ptr_ne((void *)empty, MAP_FAILED);
	handle_bus_errors(handlers[_i], SA_RESETHAND);
	create(true, "mlc" LAB_QUIET, BLOCKS);
	open_image(false);
	remove_image();
	ck_assert_uint_eq(*empty, 0);
}
END_TEST

START_TEST(a_sent_bus_error_is_handled_or_ignored_as_before)
{
	void (*handler)(int) = _i ? on_bus_error : SIG_IGN;
	struct chip_media *cm;

	handle_bus_errors(handler, 0);
	create(true, "mlc" LAB_QUIET, BLOCKS);
	cm = open_image(false);
	raise(SIGBUS);
	ck_assert_int_eq(masked, _i);
	survives_a_dead_disk(cm);
	ck_assert_int_eq(bus_errors, _i);
	ck_assert(signal(SIGBUS, SIG_DFL) == handler);
}
END_TEST

START_TEST(a_handler_installed_later_stays_and_sees_none_of_our_faults)
{
	struct chip_media *cm;

	create(true, "mlc" LAB_QUIET, BLOCKS);
	cm = open_image(false);
	handle_bus_errors(on_bus_error, 0);
	lab_close(cm);
	survives_a_dead_disk(open_image(false));
	ck_assert_int_eq(bus_errors, 0);
	ck_assert(signal(SIGBUS, SIG_DFL) == on_bus_error);
}
END_TEST

/* Fills and erases block 1 for ever. The data name their place and time. */
static void churn(int ready)
{
	struct chip_media *cm = open_image(false);

	for (u64 erases = lab_wear(cm, 1).erases + 1;
	     !media_erase(&cm->media, 1); erases++) {
		for (u32 wordline = 0; wordline < 8; wordline++) {
			memset(&cells, (int)(erases * 8 + wordline) % 255,
			       sizeof(cells));
			if (lab_program(cm, lab_op(1, wordline, pages), &cells))
				_exit(1);
		}
		if (ready >= 0 && close(ready))
			_exit(1);
		ready = -1;
	}
	_exit(1);
}

static void kill_a_writer(u32 after_us)
{
	int ready[2], status;
	pid_t child;
	char none;

	ck_assert_int_eq(pipe(ready), 0);
	child = fork();
	if (!child)
		churn(ready[1]);
	ck_assert_int_gt(child, 0);
	close(ready[1]);
	ck_assert_int_eq(read(ready[0], &none, 1), 0);
	close(ready[0]);
	usleep(after_us);
	kill(child, SIGKILL);
	waitpid(child, &status, 0);
	ck_assert(WIFSIGNALED(status));
}

START_TEST(a_killed_writer_leaves_whole_wordlines_and_then_erased_ones)
{
	create(_i, "mlc" LAB_QUIET, BLOCKS);
	for (u32 run = 0; run < (getenv("SOAK") ? 1000 : 20); run++) {
		struct chip_media *cm;
		bool ended = false;

		kill_a_writer(run % 20 * 37);
		cm = open_image(true);
		for (u32 wordline = 0; wordline < 8; wordline++) {
			struct cistern_op op = lab_op(1, wordline, pages);

			memset(&cells,
			       (int)(lab_wear(cm, 1).erases * 8 + wordline) %
				       255,
			       sizeof(cells));
			ended |= lab_errors(cm, op, &cells) != 0;
			if (ended)
				ck_assert_uint_le(lab_errors(cm, op, &blank),
						  wordline ? 0 : 16);
		}
		lab_close(cm);
	}
}
END_TEST

START_TEST(a_host_crash_does_not_bring_erased_data_back)
{
	static u8 old_cells[2 * LAB_COLUMNS];
	const u64 cells_start = 65536;
	struct chip_media *cm;

	create(true, "mlc" LAB_QUIET, BLOCKS);
	cm = open_image(false);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, pages), &cells), 0);
	access_file(false, cells_start, old_cells, sizeof(old_cells));
	ck_assert_mem_eq(old_cells, cells.plane[0], LAB_COLUMNS);
	ck_assert_int_eq(media_erase(&cm->media, 0), 0);
	ck_assert_int_eq(media_sync(&cm->media), 0);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, pages), &blank), 0);
	lab_close(cm);

	/* That last program's records reached the disk; its cells did not. */
	access_file(true, cells_start, old_cells, sizeof(old_cells));
	cm = open_image(true);
	ck_assert_uint_ge(lab_errors(cm, lab_op(0, 0, pages), &cells),
			  sizeof(old_cells));
	lab_close(cm);
}
END_TEST

/* By a program, or by a copy from another chip. */
START_TEST(the_first_thinned_block_keeps_older_writers_out)
{
	struct chip_media *twin = lab_chip("mlc" LAB_QUIET, BLOCKS, 1), *cm;
	struct cistern_op op =
		lab_op(1, 0, model_set_window(&twin->part, 0x000b, 1, 1));
	u8 ro_compat;

	create(true, "mlc" LAB_QUIET, BLOCKS);
	cm = open_image(false);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, pages), &cells), 0);
	access_file(false, 20, &ro_compat, 1);
	ck_assert_uint_eq(ro_compat, 0);
	ck_assert_int_eq(lab_program(_i ? twin : cm, op, &cells), 0);
	if (_i)
		ck_assert_int_eq(chip_media_copy(cm, twin, &err), 0);
	access_file(false, 20, &ro_compat, 1);
	ck_assert_uint_eq(ro_compat, 1);
	lab_close(cm);
	cm = open_image(false);
	ck_assert_uint_eq(lab_errors(cm, op, &cells), 0);
	lab_close(cm);
	lab_close(twin);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_checked_fixture(tc, NULL, remove_image);
	/* The largest chip's twin in memory needs 64-bit addresses. */
	tcase_add_loop_test(tc,
			    an_image_behaves_as_memory_does_across_reopening, 0,
			    sizeof(size_t) > 4 ? 3 : 2);
	tcase_add_test(tc, a_copy_carries_on_as_the_original);
	tcase_add_test(tc, an_armed_cut_waits_in_the_image_and_comes_once);
	tcase_add_loop_test(tc, a_reader_changes_nothing, 0, 2);
	tcase_add_test(tc, a_writer_is_alone_and_create_never_overwrites);
	tcase_add_loop_test(tc, a_foreign_newer_or_damaged_image_is_refused, 0,
			    ARRAY_SIZE(edits));
	tcase_add_loop_test(tc, the_first_thinned_block_keeps_older_writers_out,
			    0, 2);
	tcase_add_test(tc, what_is_no_whole_image_is_refused);
	tcase_add_test(tc,
		       the_largest_chip_takes_no_space_to_create_or_look_at);
	tcase_add_test(tc, a_failing_disk_gives_errors_that_blame_no_block);
	tcase_add_loop_test(
		tc, a_killed_writer_leaves_whole_wordlines_and_then_erased_ones,
		0, 2);
	tcase_add_test(tc, a_host_crash_does_not_bring_erased_data_back);
	tcase_add_loop_test(
		tc, a_file_that_shrinks_under_its_mapping_gives_errors, 0, 2);
	tcase_add_loop_test_raise_signal(
		tc, a_bus_error_from_elsewhere_still_kills, SIGBUS, 0, 3);
	tcase_add_loop_test(
		tc, a_sent_bus_error_is_handled_or_ignored_as_before, 0, 2);
	tcase_add_test(
		tc,
		a_handler_installed_later_stays_and_sees_none_of_our_faults);
}
