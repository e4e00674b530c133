// SPDX-License-Identifier: GPL-2.0
/*
 * The command decoder.
 *
 * A command is a first cycle, perhaps an address, perhaps data, and perhaps a
 * second cycle that confirms it. Two tables list them. onfi->command is the one
 * under way; while there is one, only its own cycles and a reset are legal. The
 * exception is 00h, which without an address just returns from the status to
 * the data. A multi-plane or cache operation spans several commands, and admits
 * only those of its own sequence until it ends.
 */
#include "chip/onfi_internal.h"

#define MAX_TIMING_MODE 5
#define FEATURE_NS 1000
#define RESET_NS 5000

enum opcode {
	CMD_READ = 0x00,
	CMD_READ_SECOND_HALF = 0x01,
	CMD_CHANGE_READ_COLUMN = 0x05,
	CMD_CHANGE_READ_PLANE = 0x06,
	CMD_PROGRAM_GO = 0x10,
	CMD_PROGRAM_PLANE = 0x11,
	CMD_PROGRAM_CACHE = 0x15,
	CMD_READ_GO = 0x30,
	CMD_READ_CACHE = 0x31,
	CMD_READ_PLANE = 0x32,
	CMD_READ_COPY_BACK = 0x35,
	CMD_READ_CACHE_END = 0x3f,
	CMD_READ_SPARE = 0x50,
	CMD_ERASE = 0x60,
	CMD_STATUS = 0x70,
	CMD_STATUS_OF_ROW = 0x78,
	CMD_PROGRAM = 0x80,
	CMD_CHANGE_WRITE_COLUMN = 0x85,
	CMD_READ_ID = 0x90,
	CMD_ERASE_GO = 0xd0,
	CMD_ERASE_PLANE = 0xd1,
	CMD_CHANGE_READ_GO = 0xe0,
	CMD_READ_PARAMETERS = 0xec,
	CMD_GET_FEATURES = 0xee,
	CMD_SET_FEATURES = 0xef,
	CMD_RESET = 0xff,
};

enum command_flags {
	BYTE = 1 << 0, /* the parts of its address */
	COLUMN = 1 << 1,
	ROW = 1 << 2,
	OPEN = 1 << 3,	/* more cycles follow the address */
	LOADS = 1 << 4, /* page data among them */
	ANY_TIME = 1 << 5,
	SMALL_PAGE = 1 << 6, /* only there */
};

struct onfi_command {
	u8 opcode;
	u8 flags;
	enum onfi_sequence sequence;
	int (*addressed)(struct onfi *onfi);
};

struct confirmation {
	u8 first, opcode;
	int (*run)(struct onfi *onfi);
};

int onfi_illegal(struct onfi *onfi, const char *rule)
{
	chip_counters(onfi->chip)->violations++;
	*chip_violation(onfi->chip) = (struct chip_violation){
		.rule = rule,
		.block = onfi->row >> onfi->page_shift,
		.page = onfi->row & ((1U << onfi->page_shift) - 1),
	};
	return -EPROTO;
}

static void busy_for(struct onfi *onfi, u32 ns)
{
	onfi->ready_ns = onfi->now_ns + ns;
}

static void reset(struct onfi *onfi)
{
	size_t first = offsetof(struct onfi, command);

	memset((u8 *)onfi + first, 0, offsetof(struct onfi, plane) - first);
}

static void reply(struct onfi *onfi, u32 bytes)
{
	onfi->data = onfi->reply;
	onfi->data_bytes = bytes;
	onfi->repeats = true;
	onfi->column = 0;
}

static int show_status(struct onfi *onfi)
{
	onfi->showing_status = true;
	return 0;
}

static int read_id(struct onfi *onfi)
{
	if (onfi->address[0] == 0x00) {
		onfi_make_id(onfi, onfi->reply);
		reply(onfi, ONFI_ID_BYTES);
	} else if (onfi->address[0] == 0x20) {
		memcpy(onfi->reply, "ONFI", 4);
		reply(onfi, 4);
	} else {
		return onfi_illegal(onfi, "an ID is at address 00h or 20h");
	}
	return 0;
}

static int read_parameters(struct onfi *onfi)
{
	if (onfi->address[0])
		return onfi_illegal(onfi,
				    "the parameter page is at address 00h");
	for (u32 i = 0; i < ONFI_PARAMETER_COPIES; i++)
		onfi_make_parameters(onfi,
				     onfi->reply + i * ONFI_PARAMETER_BYTES);
	reply(onfi, sizeof(onfi->reply));
	busy_for(onfi, onfi->part->read_ns[0]);
	return 0;
}

/* A feature's parameters pass through the reply, whichever way they go. */
static int select_feature(struct onfi *onfi)
{
	memset(onfi->reply, 0, ONFI_FEATURE_BYTES);
	if (onfi->address[0] == ONFI_FEATURE_TIMING)
		onfi->reply[0] = onfi->timing_mode;
	else if (onfi->address[0] == ONFI_FEATURE_RETRY)
		onfi->reply[0] = onfi->retry;
	else
		return onfi_illegal(onfi, "the features are 01h and 89h");
	reply(onfi, ONFI_FEATURE_BYTES);
	return 0;
}

static int get_features(struct onfi *onfi)
{
	busy_for(onfi, FEATURE_NS);
	return select_feature(onfi);
}

static int set_features(struct onfi *onfi)
{
	s8 value = onfi->reply[0];

	if (onfi->address[0] == ONFI_FEATURE_TIMING) {
		if (value < 0 || value > MAX_TIMING_MODE)
			return onfi_illegal(onfi,
					    "there is no such timing mode");
		onfi->timing_mode = value;
	} else {
		if (value < CISTERN_RETRY_MIN || value > CISTERN_RETRY_MAX)
			return onfi_illegal(
				onfi, "there is no such read-retry level");
		onfi->retry = value;
	}
	onfi->command = NULL;
	onfi->data = NULL;
	busy_for(onfi, FEATURE_NS);
	return 0;
}

static int change_read_column(struct onfi *onfi)
{
	if (!onfi->data || onfi->column >= onfi->data_bytes)
		return onfi_illegal(
			onfi,
			"a new column must lie within data that were read");
	return 0;
}

static const struct onfi_command commands[] = {
	{ CMD_READ, COLUMN | ROW | SMALL_PAGE, ONFI_READING, onfi_read_page },
	{ CMD_READ_SECOND_HALF, COLUMN | ROW | SMALL_PAGE, ONFI_READING,
	  onfi_read_page },
	{ CMD_READ_SPARE, COLUMN | ROW | SMALL_PAGE, ONFI_READING,
	  onfi_read_page },
	{ CMD_READ, COLUMN | ROW | OPEN, ONFI_READING, NULL },
	{ CMD_READ_CACHE, 0, ONFI_READING, onfi_read_cache_next },
	{ CMD_READ_CACHE_END, 0, ONFI_READING, onfi_read_cache_end },
	{ CMD_CHANGE_READ_COLUMN, COLUMN | OPEN, ONFI_READING, NULL },
	{ CMD_CHANGE_READ_PLANE, COLUMN | ROW | OPEN, ONFI_READING, NULL },
	{ CMD_PROGRAM, COLUMN | ROW | OPEN | LOADS, ONFI_PROGRAMMING,
	  onfi_begin_program },
	{ CMD_CHANGE_WRITE_COLUMN, COLUMN | ROW | OPEN | LOADS,
	  ONFI_PROGRAMMING, onfi_begin_copy_back },
	{ CMD_ERASE, ROW | OPEN, ONFI_ERASING, NULL },
	{ CMD_STATUS, ANY_TIME, ONFI_NO_SEQUENCE, show_status },
	{ CMD_STATUS_OF_ROW, ROW | ANY_TIME, ONFI_NO_SEQUENCE, show_status },
	{ CMD_READ_ID, BYTE, ONFI_NO_SEQUENCE, read_id },
	{ CMD_READ_PARAMETERS, BYTE, ONFI_NO_SEQUENCE, read_parameters },
	{ CMD_GET_FEATURES, BYTE, ONFI_NO_SEQUENCE, get_features },
	{ CMD_SET_FEATURES, BYTE | OPEN, ONFI_NO_SEQUENCE, select_feature },
};

/* What 85h means while a page is being loaded. */
static const struct onfi_command change_write_column = {
	CMD_CHANGE_WRITE_COLUMN, COLUMN | OPEN | LOADS, ONFI_PROGRAMMING, NULL
};

static const struct confirmation confirmations[] = {
	{ CMD_READ, CMD_READ_GO, onfi_read_page },
	{ CMD_READ, CMD_READ_CACHE, onfi_read_cache_random },
	{ CMD_READ, CMD_READ_PLANE, onfi_queue_read },
	{ CMD_READ, CMD_READ_COPY_BACK, onfi_read_for_copy_back },
	{ CMD_CHANGE_READ_COLUMN, CMD_CHANGE_READ_GO, change_read_column },
	{ CMD_CHANGE_READ_PLANE, CMD_CHANGE_READ_GO, onfi_select_plane },
	{ CMD_PROGRAM, CMD_PROGRAM_GO, onfi_program },
	{ CMD_PROGRAM, CMD_PROGRAM_PLANE, onfi_queue_program },
	{ CMD_PROGRAM, CMD_PROGRAM_CACHE, onfi_program_cache },
	{ CMD_ERASE, CMD_ERASE_GO, onfi_erase },
	{ CMD_ERASE, CMD_ERASE_PLANE, onfi_queue_erase },
};

static u32 address_cycles(const struct onfi *onfi)
{
	u8 flags = onfi->command->flags;

	return (flags & BYTE ? 1 : 0) +
	       (flags & COLUMN ? onfi_column_cycles(onfi) : 0) +
	       (flags & ROW ? onfi->row_cycles : 0);
}

static bool addressed(const struct onfi *onfi)
{
	return onfi->command && onfi->address_cycles == address_cycles(onfi);
}

/* A read's first cycle may stand alone. */
static bool under_way(const struct onfi *onfi)
{
	const struct onfi_command *command = onfi->command;

	return command &&
	       (onfi->address_cycles ||
		!(command->opcode == CMD_READ || command->flags & SMALL_PAGE));
}

static bool busy(const struct onfi *onfi)
{
	return onfi->now_ns < onfi->ready_ns;
}

static u32 take_cycles(const u8 **cycle, u32 count)
{
	u32 value = 0;

	for (u32 i = 0; i < count; i++)
		value |= (u32)(*cycle)[i] << (8 * i);
	*cycle += count;
	return value;
}

static int latch_address(struct onfi *onfi)
{
	const struct onfi_command *command = onfi->command;
	const u8 *cycle = onfi->address;

	if (command->flags & COLUMN) {
		onfi->column = onfi->area +
			       take_cycles(&cycle, onfi_column_cycles(onfi));
		/* The second half is selected for one operation only. */
		if (onfi->area < onfi->part->page_bytes)
			onfi->area = 0;
		if (onfi->column >= part_columns(onfi->part))
			return onfi_illegal(
				onfi, "the column must lie within the page");
	}
	if (command->flags & ROW) {
		onfi->row = take_cycles(&cycle, onfi->row_cycles);
		if (onfi->row >= onfi->rows)
			return onfi_illegal(onfi,
					    "the row must lie within the chip");
	}
	if (!(command->flags & OPEN))
		onfi->command = NULL;
	return command->addressed ? command->addressed(onfi) : 0;
}

static int begin(struct onfi *onfi, const struct onfi_command *command)
{
	onfi->command = command;
	onfi->address_cycles = 0;
	onfi->showing_status = false;
	if (command->flags & SMALL_PAGE)
		onfi->area = command->opcode == CMD_READ	 ? 0
			     : command->opcode == CMD_READ_SPARE ? 512
								 : 256;
	return addressed(onfi) ? latch_address(onfi) : 0;
}

static bool admitted(struct onfi *onfi, const struct onfi_command *command)
{
	/* A cache program needs no last page: it ends when the array does. */
	if (onfi->cache_programming && !onfi->queued &&
	    command->sequence != ONFI_PROGRAMMING &&
	    onfi->now_ns >= onfi->array_ready_ns &&
	    !(command->flags & ANY_TIME)) {
		onfi->cache_programming = false;
		onfi->sequence = ONFI_NO_SEQUENCE;
	}
	if (command->flags & ANY_TIME)
		return true;
	return !busy(onfi) &&
	       (!onfi->sequence || onfi->sequence == command->sequence);
}

static int first_cycle(struct onfi *onfi, u8 opcode)
{
	for (u32 i = 0; i < ARRAY_SIZE(commands); i++) {
		const struct onfi_command *command = &commands[i];

		if (command->opcode != opcode ||
		    (command->flags & SMALL_PAGE && !onfi_small_page(onfi)))
			continue;
		if (!admitted(onfi, command))
			return onfi_illegal(
				onfi,
				"a command must wait for the one before to end");
		return begin(onfi, command);
	}
	return onfi_illegal(onfi, "no command starts with this opcode");
}

static int second_cycle(struct onfi *onfi, u8 opcode)
{
	bool loading = onfi->command->flags & LOADS;
	u8 first = loading ? CMD_PROGRAM : onfi->command->opcode;

	if (!addressed(onfi))
		return onfi_illegal(onfi, "a command needs its whole address");
	if (loading && opcode == CMD_CHANGE_WRITE_COLUMN)
		return begin(onfi, &change_write_column);
	onfi->command = NULL;
	for (u32 i = 0; i < ARRAY_SIZE(confirmations); i++) {
		if (confirmations[i].first == first &&
		    confirmations[i].opcode == opcode)
			return confirmations[i].run(onfi);
	}
	return onfi_illegal(onfi, "this opcode does not confirm the command");
}

static int command_cycle(struct onfi *onfi, u8 opcode)
{
	if (opcode != CMD_RESET)
		return under_way(onfi) ? second_cycle(onfi, opcode)
				       : first_cycle(onfi, opcode);
	reset(onfi);
	busy_for(onfi, RESET_NS);
	onfi->ready_ns = max_t(u64, onfi->ready_ns, onfi->array_ready_ns);
	return 0;
}

static int address_cycle(struct onfi *onfi, u8 byte)
{
	if (!onfi->command || addressed(onfi))
		return onfi_illegal(
			onfi,
			"an address must follow a command that takes one");
	onfi->address[onfi->address_cycles++] = byte;
	return addressed(onfi) ? latch_address(onfi) : 0;
}

static void cross_bus(struct onfi *onfi, u32 bytes)
{
	onfi->now_ns += DIV_ROUND_UP(bytes * 1000, onfi->part->bus_mb_s);
}

static int write_cycles(struct onfi *onfi, const u8 *buf, u32 bytes)
{
	bool features;

	if (!addressed(onfi))
		return onfi_illegal(
			onfi, "data must follow a command and its address");
	features = onfi->command->opcode == CMD_SET_FEATURES;
	if (!(features || onfi->command->flags & LOADS) ||
	    bytes > onfi->data_bytes - onfi->column)
		return onfi_illegal(
			onfi, "data must fit the register that they are for");
	memcpy(onfi->data + onfi->column, buf, bytes);
	onfi->column += bytes;
	cross_bus(onfi, bytes);
	if (features && onfi->column == ONFI_FEATURE_BYTES)
		return set_features(onfi);
	return 0;
}

static u8 status(const struct onfi *onfi)
{
	u8 value = onfi->write_protected ? 0 : ONFI_STATUS_WRITABLE;

	if (busy(onfi))
		return value;
	value |= ONFI_STATUS_READY | (onfi->failures & ONFI_STATUS_FAIL_BEFORE);
	if (onfi->now_ns >= onfi->array_ready_ns)
		value |= ONFI_STATUS_ARRAY_READY | onfi->failures;
	return value;
}

static u8 next_repeating(struct onfi *onfi)
{
	u8 byte = onfi->data[onfi->column];

	onfi->column = (onfi->column + 1) % onfi->data_bytes;
	return byte;
}

static int read_cycles(struct onfi *onfi, u8 *buf, u32 bytes)
{
	if (under_way(onfi))
		return onfi_illegal(
			onfi,
			"a command must be completed before data are read");
	if (!onfi->showing_status && (busy(onfi) || !onfi->data))
		return onfi_illegal(onfi,
				    "data must be ready before they are read");
	if (onfi->showing_status || onfi->repeats) {
		for (u32 i = 0; i < bytes; i++) {
			buf[i] = onfi->showing_status ? status(onfi)
						      : next_repeating(onfi);
			cross_bus(onfi, 1);
		}
		return 0;
	}
	if (bytes > onfi->data_bytes - onfi->column)
		return onfi_illegal(onfi, "a read must end within the page");
	memcpy(buf, onfi->data + onfi->column, bytes);
	onfi->column += bytes;
	cross_bus(onfi, bytes);
	return 0;
}

static int check_power(const struct onfi *onfi)
{
	return chip_powered(onfi->chip) ? 0 : -ESHUTDOWN;
}

/* Whatever went wrong, the next command starts afresh. */
static int settle(struct onfi *onfi, int ret)
{
	if (!ret)
		return 0;
	reset(onfi);
	onfi->ready_ns = max_t(u64, onfi->ready_ns, onfi->array_ready_ns);
	if (ret == -ESHUTDOWN) {
		onfi->timing_mode = 0;
		onfi->retry = 0;
		onfi_wait(onfi);
		return ret;
	}
	onfi->failures = ONFI_STATUS_FAIL;
	return ret;
}

int onfi_command(struct onfi *onfi, u8 opcode)
{
	return settle(onfi, check_power(onfi) ?: command_cycle(onfi, opcode));
}

int onfi_address(struct onfi *onfi, u8 byte)
{
	return settle(onfi, check_power(onfi) ?: address_cycle(onfi, byte));
}

int onfi_write(struct onfi *onfi, const u8 *buf, u32 bytes)
{
	return settle(onfi,
		      check_power(onfi) ?: write_cycles(onfi, buf, bytes));
}

int onfi_read(struct onfi *onfi, u8 *buf, u32 bytes)
{
	int ret = check_power(onfi) ?: read_cycles(onfi, buf, bytes);

	if (ret)
		memset(buf, 0xff, bytes);
	return settle(onfi, ret);
}

void onfi_wait(struct onfi *onfi)
{
	onfi->now_ns = max_t(u64, onfi->now_ns, onfi->ready_ns);
}

void onfi_write_protect(struct onfi *onfi, bool protect)
{
	onfi->write_protected = protect;
}

u64 onfi_now_ns(const struct onfi *onfi)
{
	return onfi->now_ns;
}

u32 onfi_page_shift(const struct part *part)
{
	return 31 - __builtin_clz(part_block_pages(part));
}

size_t onfi_sizeof(const struct part *part)
{
	return sizeof(struct onfi) + 2 * part->planes * part_columns(part);
}

int onfi_init(struct onfi *onfi, struct chip *chip)
{
	const struct chip_config *config = chip_config(chip);
	u32 page_shift = onfi_page_shift(&config->part);

	if (config->blocks > ONFI_MAX_ROWS >> page_shift)
		return -EFBIG;
	memset(onfi, 0, sizeof(*onfi));
	onfi->chip = chip;
	onfi->part = &config->part;
	onfi->page_shift = page_shift;
	onfi->rows = config->blocks << page_shift;
	onfi->row_cycles = onfi->rows > 0x10000 ? 3 : 2;
	return 0;
}
