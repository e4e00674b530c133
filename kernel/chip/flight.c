// SPDX-License-Identifier: GPL-2.0
/*
 * Multi-plane and cache operations, and what a power cut does to them.
 *
 * An operation takes effect at once, though in modelled time it has only begun.
 * So each die remembers what its latest operations replaced, and a cut goes
 * back and tears those that had not ended when the interrupted one was issued:
 * on that die whatever it overlaps, and on other dies whatever was queued.
 */
#include "chip/core.h"

static u32 die_of(const struct chip *chip, u32 block)
{
	return block / chip->timing.die_blocks;
}

static struct flight_group *latest(struct die_flights *die)
{
	return &die->group[die->latest];
}

static struct flight_group *earlier(struct die_flights *die)
{
	return &die->group[!die->latest];
}

void flights_reset(struct chip *chip)
{
	for (u32 nr = 0; nr < part_dies(&chip->config.part); nr++) {
		latest(&chip->flights[nr])->count = 0;
		earlier(&chip->flights[nr])->count = 0;
	}
}

u8 flights_join(const struct chip *chip, const struct cistern_op *op)
{
	const struct die_flights *die = &chip->flights[die_of(chip, op->block)];
	const struct flight_group *last = &die->group[die->latest];

	/* The host has waited for whatever it did not queue. */
	if (!last->count || !(last->member[0].flags & CISTERN_OP_QUEUED))
		return 0;
	return timing_overlap(&chip->timing, op);
}

static void complete(struct chip *chip, struct flight_group *group)
{
	while (group->count) {
		const struct flight *flight = &group->member[--group->count];

		if (flight->opcode == CISTERN_OP_ERASE)
			erase_complete(chip, flight);
	}
}

void flights_admit(struct chip *chip, const struct cistern_op *op)
{
	struct die_flights *die = &chip->flights[die_of(chip, op->block)];
	struct flight_group *last = latest(die);
	bool writes = op->opcode == CISTERN_OP_PROGRAM ||
		      op->opcode == CISTERN_OP_ERASE;

	if (writes && op->flags & CISTERN_OP_MULTIPLANE) {
		chip->state.counters.joined++;
		return;
	}
	complete(chip, earlier(die));
	if (op->opcode == CISTERN_OP_PROGRAM && op->flags & CISTERN_OP_CACHE &&
	    last->count && last->member[0].opcode == CISTERN_OP_PROGRAM &&
	    last->done_ns > op->start_ns) {
		chip->state.counters.joined++;
		die->latest = !die->latest;
	} else {
		complete(chip, last);
	}
}

void flights_add(struct chip *chip, const struct cistern_op *op,
		 const struct flight *flight)
{
	struct flight_group *group =
		latest(&chip->flights[die_of(chip, op->block)]);

	group->done_ns = op->done_ns;
	if (flight && group->count < FLIGHT_MAX_PLANES)
		group->member[group->count++] = *flight;
}

u64 flights_complete(struct chip *chip)
{
	u64 done_ns = 0;

	for (u32 nr = 0; nr < part_dies(&chip->config.part); nr++) {
		struct die_flights *die = &chip->flights[nr];

		if (latest(die)->count || earlier(die)->count)
			done_ns = max_t(u64, done_ns, latest(die)->done_ns);
		complete(chip, earlier(die));
		complete(chip, latest(die));
	}
	return done_ns;
}

/* A store that fails here leaves the operation whole, which a cut may too. */
static void tear_group(struct chip *chip, struct flight_group *group,
		       bool own_die, bool superseded)
{
	struct cistern_counters *counters = &chip->state.counters;
	u32 spared = 0;

	for (u32 i = 0; i < group->count; i++) {
		const struct flight *flight = &group->member[i];
		u64 random = draw(
			chip_draw(chip, STREAM_FLIGHT,
				  counters->programs + counters->power_cuts),
			(u64)flight->block << 16 | counters->last_torn);
		enum cistern_tear tear = chip_choose_tear(chip, random);

		if (!own_die && !(flight->flags & CISTERN_OP_QUEUED)) {
			group->member[spared++] = *flight;
			continue;
		}
		counters->last_torn++;
		if (flight->opcode == CISTERN_OP_ERASE)
			erase_tear(chip, flight, tear);
		else
			program_tear(chip, flight, tear, superseded,
				     draw(random, 0));
	}
	group->count = spared;
}

void flights_cut(struct chip *chip, const struct cistern_op *op)
{
	chip->state.counters.last_torn = op->opcode != CISTERN_OP_READ;
	for (u32 nr = 0; nr < part_dies(&chip->config.part); nr++) {
		struct die_flights *die = &chip->flights[nr];
		bool own_die = nr == die_of(chip, op->block);

		if (latest(die)->done_ns > op->start_ns)
			tear_group(chip, latest(die), own_die, false);
		if (earlier(die)->done_ns > op->start_ns)
			tear_group(chip, earlier(die), own_die, true);
	}
	flights_complete(chip);
}
