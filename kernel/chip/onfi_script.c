// SPDX-License-Identifier: GPL-2.0
/*
 * Bus cycles written as text, for the commands that Linux never issues. The
 * text is gone through twice, so that a slip in it drives no cycle at all.
 */
#include "chip/onfi.h"

#define SPACES " \t\r\n"

enum cycle {
	CYCLE_CMD,
	CYCLE_ADDR,
	CYCLE_WRITE,
	CYCLE_READ,
	CYCLE_WAIT,
	NO_CYCLE
};

static const char *const cycle_names[] = { "cmd", "addr", "write", "read",
					   "wait" };

struct script {
	struct onfi *onfi; /* NULL while only checking */
	u8 *out;
	u32 out_bytes, used_bytes;
};

static enum cycle parse_name(const char *word, size_t length)
{
	enum cycle cycle = CYCLE_CMD;

	while (cycle < NO_CYCLE &&
	       (strlen(cycle_names[cycle]) != length ||
		memcmp(cycle_names[cycle], word, length) != 0))
		cycle++;
	return cycle;
}

static int parse_number(const char *word, size_t length, u32 base, u32 max)
{
	u32 value = 0;

	for (size_t i = 0; i < length; i++) {
		char lower = word[i] | 0x20;
		u32 digit = base;

		if (word[i] >= '0' && word[i] <= '9')
			digit = word[i] - '0';
		else if (lower >= 'a' && lower <= 'f')
			digit = lower - 'a' + 10;
		value = value * base + digit;
		if (digit >= base || value > max)
			return -EINVAL;
	}
	return value;
}

static int run_read(struct script *script, u32 bytes)
{
	u8 *buf = script->out + script->used_bytes;

	if (bytes > script->out_bytes - script->used_bytes)
		return -E2BIG;
	script->used_bytes += bytes;
	return script->onfi ? onfi_read(script->onfi, buf, bytes) : 0;
}

static int run_operand(struct script *script, enum cycle cycle,
		       const char *word, size_t length)
{
	int value = cycle == CYCLE_READ ? parse_number(word, length, 10, 0xffff)
					: parse_number(word, length, 16, 0xff);
	u8 byte = value;

	if (value < 0 || cycle >= CYCLE_WAIT)
		return -EINVAL;
	if (cycle == CYCLE_READ)
		return run_read(script, value);
	if (!script->onfi)
		return 0;
	if (cycle == CYCLE_WRITE)
		return onfi_write(script->onfi, &byte, 1);
	return (cycle == CYCLE_CMD ? onfi_command : onfi_address)(script->onfi,
								  byte);
}

static int run(struct script *script, const char *text)
{
	enum cycle cycle = NO_CYCLE;
	bool needs_operand = false;

	script->used_bytes = 0;
	for (text += strspn(text, SPACES); *text;
	     text += strspn(text, SPACES)) {
		size_t length = strcspn(text, SPACES);
		enum cycle named = parse_name(text, length);
		int ret = 0;

		if (named == NO_CYCLE)
			ret = run_operand(script, cycle, text, length);
		else if (needs_operand)
			ret = -EINVAL;
		else
			cycle = named;
		if (ret)
			return ret;
		if (named == CYCLE_WAIT && script->onfi)
			onfi_wait(script->onfi);
		needs_operand = named < CYCLE_WAIT;
		text += length;
	}
	return needs_operand ? -EINVAL : (int)script->used_bytes;
}

int onfi_script(struct onfi *onfi, const char *text, u8 *out, u32 out_bytes)
{
	struct script script = { .out = out, .out_bytes = out_bytes };
	int ret = run(&script, text);

	if (ret < 0)
		return ret;
	script.onfi = onfi;
	return run(&script, text);
}
