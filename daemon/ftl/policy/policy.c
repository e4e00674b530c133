// SPDX-License-Identifier: GPL-2.0
/* Finds policies by their names. */
#include "ftl/policy/policy.h"

#include <stdio.h>

const char *ftl_policy_name(enum ftl_policy_kind kind, u32 i)
{
	const char *name = "";

	for (u32 at = 0; name && at <= i; at++)
		name = kind == FTL_POLICY_VICTIM ? victim_policies[at].name
		       : kind == FTL_POLICY_LEVELLING
			       ? levelling_policies[at].name
			       : placement_policies[at].name;
	return name;
}

/* Returns the index of @name, which is completed if empty. */
static int find(enum ftl_policy_kind kind, char *name, struct error *err)
{
	static const char *const kinds[] = { "victim", "levelling",
					     "placement" };
	char known[256] = "";
	const char *next;

	for (u32 i = 0; (next = ftl_policy_name(kind, i)); i++) {
		size_t used = strlen(known);

		if (!name[0])
			snprintf(name, FTL_NAME_BYTES, "%s", next);
		if (!strncmp(name, next, FTL_NAME_BYTES))
			return (int)i;
		snprintf(known + used, sizeof(known) - used, "%s%s",
			 i ? ", " : "", next);
	}
	return fail(err, -EINVAL,
		    "no %s policy is called '%.*s'; use one of %s", kinds[kind],
		    FTL_NAME_BYTES, name, known);
}

int policies_find(struct policies *policies, struct ftl_config *config,
		  struct error *err)
{
	int victim = find(FTL_POLICY_VICTIM, config->victim, err);
	int levelling = find(FTL_POLICY_LEVELLING, config->levelling, err);
	int placement = find(FTL_POLICY_PLACEMENT, config->placement, err);

	if (victim < 0 || levelling < 0 || placement < 0)
		return -EINVAL;
	policies->victim = &victim_policies[victim];
	policies->levelling = &levelling_policies[levelling];
	policies->placement = &placement_policies[placement];
	return 0;
}
