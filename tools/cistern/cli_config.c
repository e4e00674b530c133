// SPDX-License-Identifier: GPL-2.0
#include "cistern/cli_config.h"

#include <stdio.h>

#include "drive/target_drive.h"
#include "util/units.h"

#define MAX_POLICIES 16

int cli_amount(const char *text, void *dest, struct error *err)
{
	struct cli_amount *amount = dest;
	int ret;

	*amount = (struct cli_amount){ 0 };
	ret = strchr(text, '%') ? parse_percent(text, &amount->ppm, err)
				: parse_size(text, &amount->bytes, err);
	if (!ret && !amount->ppm && !amount->bytes)
		return fail(err, -EINVAL,
			    "'%s' is nothing; give more than zero", text);
	if (!ret && amount->bytes <= 100 && !text[strspn(text, "0123456789")])
		return fail(
			err, -EINVAL,
			"'%s' would be bytes; write %s%%, or a size such as %sM",
			text, text, text);
	return ret;
}

u64 cli_amount_bytes(const struct cli_amount *amount, u64 raw_bytes)
{
	return amount->ppm ? drive_share_bytes(raw_bytes, amount->ppm)
			   : amount->bytes;
}

int cli_rewrite(const char *text, void *dest, struct error *err)
{
	const char *names[1 + FTL_NR_RATES + 1] = { ftl_rewrite_name(
		FTL_REWRITE_AUTO) };
	int choice;

	for (int coding = 0; coding < FTL_NR_RATES; coding++)
		names[1 + coding] = ftl_rewrite_name(coding);
	choice = cli_choice(text, names, err);
	if (choice >= 0)
		*(u8 *)dest = ftl_rewrite_parse(names[choice]);
	return choice;
}

static int parse_policy(enum ftl_policy_kind kind, const char *text, char *name,
			struct error *err)
{
	const char *names[MAX_POLICIES + 1] = { 0 };
	int choice;

	for (int i = 0; i < MAX_POLICIES && (!i || names[i - 1]); i++)
		names[i] = ftl_policy_name(kind, i);
	choice = cli_choice(text, names, err);
	if (choice >= 0)
		snprintf(name, FTL_NAME_BYTES, "%s", names[choice]);
	return choice;
}

int cli_victim(const char *text, void *dest, struct error *err)
{
	return parse_policy(FTL_POLICY_VICTIM, text, dest, err);
}

int cli_levelling(const char *text, void *dest, struct error *err)
{
	return parse_policy(FTL_POLICY_LEVELLING, text, dest, err);
}

int cli_placement(const char *text, void *dest, struct error *err)
{
	return parse_policy(FTL_POLICY_PLACEMENT, text, dest, err);
}

int cli_step(const char *text, void *dest, struct error *err)
{
	static const char *const names[] = { "adaptive", "fixed", NULL };
	int choice = cli_choice(text, names, err);

	*(bool *)dest = choice == 1;
	return choice;
}

int cli_retire(const char *text, void *dest, struct error *err)
{
	static const char *const names[] = { "failure", "limit", NULL };
	int choice = cli_choice(text, names, err);

	*(bool *)dest = choice == 1;
	return choice;
}

int cli_shrink(const char *text, void *dest, struct error *err)
{
	static const char *const names[] = { "on", "off", NULL };
	int choice = cli_choice(text, names, err);

	*(bool *)dest = choice == 1;
	return choice;
}

const char *cli_policy_names(enum ftl_policy_kind kind)
{
	static char lists[FTL_POLICY_PLACEMENT + 1]
			 [MAX_POLICIES * (FTL_NAME_BYTES + 1)];
	char *end = lists[kind];

	for (int i = 0; i < MAX_POLICIES && ftl_policy_name(kind, i); i++)
		end += sprintf(end, "%s%.*s", i ? "|" : "", FTL_NAME_BYTES,
			       ftl_policy_name(kind, i));
	return lists[kind];
}
