// SPDX-License-Identifier: GPL-2.0
/*
 * The built-in parts. The cells of mlc come from a paper, and those of
 * tlc-measured are fitted to a chip. The others use the same equations, with
 * constants fitted to reach their rated life, and so are extrapolations.
 * tests/unit/chip_life.c holds each preset's limits to the model.
 *
 * After a change to the model, this prints a preset's oxide constants and
 * limits anew, given the error rate that stands beside its name below:
 *
 *	cistern parts tlc,error_rate=5.3e-3
 */
#include "chip/part.h"

/* Pan's example 2.1: K_lambda, Ks * Kd and Ks * Km. */
#define PAN_TELEGRAPH_NV 400000
#define PAN_RETENTION_MEAN_PPB 133200
#define PAN_RETENTION_VARIANCE_PV 666000ULL

/* Diagonal coupling, against vertical, is also as in that example. */
#define DIAGONAL_PERCENT 6

/*
 * How fast the oxide wears, in thousandths of Pan's. Each is fitted to a raw
 * bit error rate after the rated cycles and a year.
 */
enum oxide {
	OXIDE_SLC = 1490,     /* 5.3e-3 */
	OXIDE_MLC = 1000,     /* 5.3e-3, and not fitted */
	OXIDE_TLC = 1300,     /* 5.3e-3 */
	OXIDE_QLC = 1200,     /* 5.3e-3 */
	OXIDE_TLC_3D = 1064,  /* 2.15e-3 */
	OXIDE_SLC_ECC1 = 329, /* 1e-7 */
	OXIDE_SLC_ECC4 = 712, /* 2e-5 */
	OXIDE_SLC_ECC8 = 940, /* 1.5e-4 */
	OXIDE_MLC_ECC4 = 625, /* 2e-5 */
	OXIDE_MLC_ECC8 = 799, /* 1.5e-4 */
};

/* clang-format off */
#define COMMON \
	.errors = 1, .erased_mv = 1400, .bad_blocks_ppm = 2000, .wear_factor = 1, \
	.retention_hours = PART_YEAR_HOURS

/* Four dies, and spare room for Pan's BCH(4798, 4096, 54). */
#define MODERN \
	COMMON, .modes = PART_LEVELS, \
	.page_bytes = 4096, .spare_bytes = 768, .ecc_bits = 54, \
	.channels = 2, .dies_per_channel = 2, .planes = 2, \
	.cache_ns = 3000, .bus_mb_s = 200

/* One die of two planes on the asynchronous bus. */
#define LEGACY \
	COMMON, .modes = PART_LEVELS, .wordlines = 64, \
	.channels = 1, .dies_per_channel = 1, .planes = 2, .bus_mb_s = 40

#define WEAR(milli) \
	.telegraph_nv = PAN_TELEGRAPH_NV * (milli) / 1000, \
	.retention_mean_ppb = PAN_RETENTION_MEAN_PPB * (milli) / 1000, \
	.retention_variance_pv = PAN_RETENTION_VARIANCE_PV * (milli) * (milli) / 1000000

#define COUPLING(ppm) \
	.vertical_ppm = (ppm), .diagonal_ppm = (ppm) * DIAGONAL_PERCENT / 100

/* With no level above it, a wider one costs nothing. */
#define SLC_CELLS \
	.bits = 1, .partial_programs = 4, .erased_sigma_mv = 350, \
	.verify_mv = 4000, .pitch_mv = 700, .step_mv = { 300, 350, 400, 450 }, \
	COUPLING(80000), .read_disturb_nv = 50, .program_disturb_nv = 20000, \
	.rated_cycles = 100000, .pslc_cycles = 100000, .read_limit = 1000000, \
	.step_cycles = { 100000, 100000, 100000 }

#define TLC_CELLS \
	.bits = 3, .partial_programs = 1, .pitch_mv = 450, \
	.step_mv = { 180, 210, 240, 270 }, COUPLING(25000), \
	.read_disturb_nv = 1000, .read_limit = 50000, \
	.pslc_cycles = 30000, .kept_rewrites = 6

#define PLANAR_TLC \
	MODERN, TLC_CELLS, .wordlines = 32, .program_disturb_nv = 20000, \
	.read_ns = { 50000, 75000, 100000 }, \
	.program_ns = { 500000, 1800000, 3700000 }, .erase_ns = 5000000

#define LEGACY_MLC_CELLS \
	.bits = 2, .partial_programs = 1, .erased_sigma_mv = 250, \
	.verify_mv = 2850, .pitch_mv = 700, .step_mv = { 200, 230, 260, 300 }, \
	COUPLING(40000), .read_disturb_nv = 500, .program_disturb_nv = 20000, \
	.rated_cycles = 10000, .read_limit = 100000

/* The module gives these their SPI commands and identities by name. */
#define SPI_NAND \
	COMMON, SLC_CELLS, .modes = PART_PLAIN, .page_bytes = 2048, \
	.wordlines = 64, .channels = 1, .dies_per_channel = 1, .planes = 1

static const struct {
	const char *summary;
	struct part part;
} presets[] = {
	{ "1 bit per cell, 100,000 cycles; extrapolated from mlc", {
		.name = "slc", MODERN, SLC_CELLS, .wordlines = 64,
		.read_ns = { 25000 }, .program_ns = { 250000 }, .erase_ns = 2000000,
		WEAR(OXIDE_SLC), .defect_cycles = 780,
	} },
	{ "2 bits per cell, 10,000 cycles; Pan's example 2.1", {
		.name = "mlc", MODERN, .bits = 2, .wordlines = 32, .partial_programs = 1,
		.read_ns = { 30000, 50000 }, .program_ns = { 300000, 900000 },
		.erase_ns = 3000000,
		.erased_sigma_mv = 350, .verify_mv = 2850, .pitch_mv = 700,
		.step_mv = { 300, 350, 400, 450 }, COUPLING(80000), WEAR(OXIDE_MLC),
		.read_disturb_nv = 500, .program_disturb_nv = 20000,
		.rated_cycles = 10000, .read_limit = 100000,
		.pslc_cycles = 30000, .kept_rewrites = 3,
		.rewrite_cycles = 1870, .low_rewrite_cycles = 2500,
		.lockstep_cycles = 9800,
		.step_cycles = { 6950, 3890, 1160 }, .defect_cycles = 231,
	} },
	{ "3 bits per cell, 3,000 cycles; extrapolated from mlc", {
		.name = "tlc", PLANAR_TLC, .rated_cycles = 3000,
		.erased_sigma_mv = 300, .verify_mv = 2700, WEAR(OXIDE_TLC),
		.rewrite_cycles = 1380, .low_rewrite_cycles = 2900,
		.lockstep_cycles = 1850,
		.step_cycles = { 2500, 2000, 1490 }, .defect_cycles = 53,
	} },
	{ "4 bits per cell, 1,000 cycles; extrapolated from mlc", {
		.name = "qlc", MODERN, .bits = 4, .wordlines = 32, .partial_programs = 1,
		.read_ns = { 70000, 110000, 150000, 190000 },
		.program_ns = { 600000, 2000000, 4000000, 7400000 }, .erase_ns = 10000000,
		.erased_sigma_mv = 250, .verify_mv = 2500, .pitch_mv = 260,
		.step_mv = { 100, 117, 133, 150 }, COUPLING(10000), WEAR(OXIDE_QLC),
		.read_disturb_nv = 2000, .program_disturb_nv = 20000,
		.rated_cycles = 1000, .read_limit = 25000,
		.pslc_cycles = 60000, .kept_rewrites = 14,
		.rewrite_cycles = 365, .low_rewrite_cycles = 1300,
		.lockstep_cycles = 420,
		.step_cycles = { 850, 710, 560 }, .defect_cycles = 19,
	} },
	{ "Cooke's 4 Gb SLC die with 2K pages", {
		.name = "slc-2k", LEGACY, SLC_CELLS,
		.page_bytes = 2048, .spare_bytes = 64, .ecc_bits = 1,
		.read_ns = { 20000 }, .program_ns = { 220000 }, .erase_ns = 1500000,
		.cache_ns = 3000, WEAR(OXIDE_SLC_ECC1), .defect_cycles = 90000,
	} },
	{ "Cooke's 8 Gb MLC die with 2K pages", {
		.name = "mlc-2k", LEGACY, LEGACY_MLC_CELLS,
		.page_bytes = 2048, .spare_bytes = 64, .ecc_bits = 4,
		.read_ns = { 50000, 50000 }, .program_ns = { 325000, 975000 },
		.erase_ns = 3000000, .cache_ns = 7000, WEAR(OXIDE_MLC_ECC4),
		.pslc_cycles = 30000, .kept_rewrites = 3,
		.rewrite_cycles = 7000, .low_rewrite_cycles = 7800,
		.lockstep_cycles = 9900,
		.step_cycles = { 8800, 7600, 6000 }, .defect_cycles = 2850,
	} },
	{ "Cooke's 16 Gb MLC die with 4K pages", {
		.name = "mlc-4k", LEGACY, LEGACY_MLC_CELLS,
		.page_bytes = 4096, .spare_bytes = 218, .ecc_bits = 8,
		.read_ns = { 50000, 50000 }, .program_ns = { 450000, 1350000 },
		.erase_ns = 3000000, .cache_ns = 7000, WEAR(OXIDE_MLC_ECC8),
		.pslc_cycles = 30000, .kept_rewrites = 3,
		.rewrite_cycles = 6850, .low_rewrite_cycles = 7800,
		.lockstep_cycles = 9300,
		.step_cycles = { 8900, 7800, 6300 }, .defect_cycles = 1330,
	} },
	{ "Cooke's high-speed SLC package: four dies of four planes", {
		.name = "slc-hs", COMMON, SLC_CELLS, .modes = PART_LEVELS,
		.wordlines = 128,
		.page_bytes = 4096, .spare_bytes = 224, .ecc_bits = 8,
		.channels = 2, .dies_per_channel = 2, .planes = 4,
		.read_ns = { 25000 }, .program_ns = { 160000 }, .erase_ns = 3000000,
		.cache_ns = 3000, .bus_mb_s = 200, WEAR(OXIDE_SLC_ECC8), .defect_cycles = 13100,
	} },
	{ "A 3D TLC die: 16K pages, 33 MiB blocks and no level control", {
		.name = "tlc-3d", COMMON, TLC_CELLS, .modes = PART_PSLC,
		.page_bytes = 16384, .spare_bytes = 1968, .ecc_bits = 33,
		.wordlines = 704, .channels = 1, .dies_per_channel = 1, .planes = 4,
		.read_ns = { 50000, 60000, 70000 },
		.program_ns = { 150000, 350000, 700000 }, .erase_ns = 10000000,
		.cache_ns = 3000, .bus_mb_s = 1600, .rated_cycles = 3000,
		.erased_sigma_mv = 300, .verify_mv = 2700, WEAR(OXIDE_TLC_3D),
		.program_disturb_nv = 1200,
		.rewrite_cycles = 1490, .low_rewrite_cycles = 3000,
		.lockstep_cycles = 2190,
		.step_cycles = { 2370, 1770, 1200 }, .defect_cycles = 82,
	} },
	/*
	 * "build/reproduce/silicon fit tlc" prints these cells, and
	 * "cistern parts tlc-measured,fit=limits" their limits.
	 */
	{ "tlc, with cells fitted to the voltages that Cai measured", {
		.name = "tlc-measured", PLANAR_TLC, .rated_cycles = 2500,
		.erased_sigma_mv = 343, .verify_mv = 2489, .telegraph_nv = 339131,
		.retention_mean_ppb = 226046, .retention_variance_pv = 1569441,
		.rewrite_cycles = 1150, .low_rewrite_cycles = 2500,
		.lockstep_cycles = 1430,
		.step_cycles = { 2050, 1600, 1170 }, .defect_cycles = 45,
	} },
	{ "SPI-NAND after Winbond's W25N01GV", {
		.name = "w25n01gv", SPI_NAND, .spare_bytes = 64, .ecc_bits = 1,
		.read_ns = { 60000 }, .program_ns = { 250000 }, .erase_ns = 2000000,
		.bus_mb_s = 52, WEAR(OXIDE_SLC_ECC1), .defect_cycles = 90000,
	} },
	{ "SPI-NAND after ESMT's F50L1G41LB", {
		.name = "f50l1g41lb", SPI_NAND, .spare_bytes = 64, .ecc_bits = 1,
		.read_ns = { 100000 }, .program_ns = { 400000 }, .erase_ns = 4000000,
		.bus_mb_s = 52, WEAR(OXIDE_SLC_ECC1), .defect_cycles = 90000,
	} },
	{ "SPI-NAND after GigaDevice's GD5F1GQ5UE", {
		.name = "gd5f1gq5ue", SPI_NAND, .spare_bytes = 128, .ecc_bits = 4,
		.read_ns = { 45000 }, .program_ns = { 400000 }, .erase_ns = 3000000,
		.bus_mb_s = 66, WEAR(OXIDE_SLC_ECC4), .defect_cycles = 26700,
	} },
	{ "SPI-NAND after Micron's MT29F1G01ABAFD", {
		.name = "mt29f1g01abafd", SPI_NAND, .spare_bytes = 128, .ecc_bits = 8,
		.read_ns = { 46000 }, .program_ns = { 220000 }, .erase_ns = 2000000,
		.bus_mb_s = 66, WEAR(OXIDE_SLC_ECC8), .defect_cycles = 13100,
	} },
};
/* clang-format on */

bool part_preset(u32 index, struct part *part, const char **summary)
{
	if (index >= ARRAY_SIZE(presets))
		return false;
	*part = presets[index].part;
	if (summary)
		*summary = presets[index].summary;
	return true;
}
