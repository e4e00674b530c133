// SPDX-License-Identifier: GPL-2.0
#include "oracle.h"

#include <stdio.h>
#include <stdlib.h>

static void *resize(void *old, size_t count)
{
	void *states = reallocarray(old, count + 1, sizeof(struct unit_state));

	if (!states)
		abort();
	return states;
}

void oracle_init(struct oracle *oracle, u32 units)
{
	*oracle = (struct oracle){ units, .now = resize(NULL, units) };
	for (u32 i = 0; i < units; i++)
		oracle->now[i] = (struct unit_state){ .unit = i };
}

void oracle_copy(struct oracle *to, const struct oracle *from)
{
	*to = *from;
	to->now = resize(NULL, from->units);
	to->earlier = resize(NULL, from->room);
	for (u32 i = 0; i < from->units; i++)
		to->now[i] = from->now[i];
	for (u32 i = 0; i < from->nr_earlier; i++)
		to->earlier[i] = from->earlier[i];
}

void oracle_exit(struct oracle *oracle)
{
	free(oracle->now);
	free(oracle->earlier);
}

static void fill_sector(u8 *buf, u64 sector, u32 version)
{
	u64 stamp[2] = { sector, version * 0x9e3779b97f4a7c15ULL };

	memset(buf, version == VERSION_ONES ? 0xff : (u8)version,
	       FTL_SECTOR_BYTES);
	if (version > VERSION_ONES)
		memcpy(buf + version % 31 * sizeof(stamp), stamp,
		       sizeof(stamp));
}

void oracle_allow(struct oracle *oracle, const struct unit_state *state)
{
	if (oracle->nr_earlier == oracle->room) {
		oracle->room = 2 * oracle->room + 64;
		oracle->earlier = resize(oracle->earlier, oracle->room);
	}
	oracle->earlier[oracle->nr_earlier++] = *state;
}

void oracle_write(struct oracle *oracle, u64 sector, u64 sectors, u32 version,
		  u8 *buf)
{
	for (u64 i = 0; i < sectors; i++) {
		struct unit_state *state =
			&oracle->now[(sector + i) / UNIT_SECTORS];

		if (!i || (sector + i) % UNIT_SECTORS == 0)
			oracle_allow(oracle, state);
		state->versions[(sector + i) % UNIT_SECTORS] = version;
		if (buf)
			fill_sector(buf + i * FTL_SECTOR_BYTES, sector + i,
				    version);
	}
}

void oracle_undo(struct oracle *oracle, u32 mark)
{
	while (oracle->nr_earlier > mark) {
		const struct unit_state *state =
			&oracle->earlier[--oracle->nr_earlier];

		oracle->now[state->unit] = *state;
	}
}

void oracle_flush(struct oracle *oracle)
{
	oracle->nr_earlier = 0;
}

static bool matches(const struct unit_state *state, const u8 *data)
{
	u8 expected[UNIT_BYTES];

	for (u64 i = 0; i < UNIT_SECTORS; i++)
		fill_sector(expected + i * FTL_SECTOR_BYTES,
			    (u64)state->unit * UNIT_SECTORS + i,
			    state->versions[i]);
	return !memcmp(expected, data, UNIT_BYTES);
}

bool oracle_matches(const struct oracle *oracle, u32 unit, const u8 *data)
{
	return matches(&oracle->now[unit], data);
}

static bool adopt(struct oracle *oracle, u32 unit, const u8 *data)
{
	if (oracle_matches(oracle, unit, data))
		return true;
	for (u32 i = 0; i < oracle->nr_earlier; i++)
		if (oracle->earlier[i].unit == unit &&
		    matches(&oracle->earlier[i], data)) {
			oracle->now[unit] = oracle->earlier[i];
			return true;
		}
	return false;
}

const char *oracle_check(struct oracle *oracle, struct ftl *ftl, u32 *lost)
{
	static char fault[64];
	u8 data[UNIT_BYTES];

	for (u32 unit = 0; unit < oracle->units; unit++) {
		int ret = ftl_read(ftl, (u64)unit * UNIT_BYTES, UNIT_BYTES,
				   data);

		if (ret == -EIO && lost) {
			++*lost;
		} else if (ret || !adopt(oracle, unit, data)) {
			snprintf(fault, sizeof(fault), "unit %u %s", unit,
				 ret ? "cannot be read" : "has wrong data");
			return fault;
		}
	}
	oracle_flush(oracle);
	return NULL;
}
