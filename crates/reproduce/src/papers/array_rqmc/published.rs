//! The factors of Tables 1 to 4, as printed.

use super::experiment::Method::{self, ArrayKorobov, ArraySobol, ClassicalKorobov, ClassicalSobol};

/// A row of a table: the method, the load ρ and the factors.
pub(super) type Row<const COLUMNS: usize> = (Method, f64, [u32; COLUMNS]);

/// The columns of Tables 1, 3 and 4, as log₂ n.
pub(super) const SIZES: [u32; 5] = [10, 12, 14, 16, 18];

pub(super) const TABLE_1: [Row<5>; 12] = [
    (ClassicalKorobov, 0.2, [3, 4, 8, 10, 22]),
    (ClassicalSobol, 0.2, [1, 1, 2, 1, 15]),
    (ArrayKorobov, 0.2, [52, 125, 336, 826, 2991]),
    (ArraySobol, 0.2, [53, 303, 748, 3247, 7964]),
    (ClassicalKorobov, 0.5, [3, 4, 7, 8, 9]),
    (ClassicalSobol, 0.5, [1, 1, 4, 5, 7]),
    (ArrayKorobov, 0.5, [39, 133, 442, 810, 2464]),
    (ArraySobol, 0.5, [72, 259, 1340, 3642, 12460]),
    (ClassicalKorobov, 0.8, [4, 2, 8, 10, 11]),
    (ClassicalSobol, 0.8, [2, 2, 5, 10, 10]),
    (ArrayKorobov, 0.8, [80, 322, 1064, 1329, 3674]),
    (ArraySobol, 0.8, [208, 563, 2333, 11860, 61290]),
];

/// The columns of Table 2, as the number of uniforms a step.
pub(super) const UNIFORMS: [usize; 4] = [1, 2, 4, 8];

/// This table is printed to two significant digits.
pub(super) const TABLE_2: [Row<4>; 6] = [
    (ClassicalKorobov, 0.2, [34, 30, 25, 24]),
    (ArraySobol, 0.2, [6300, 3300, 1700, 1300]),
    (ClassicalKorobov, 0.5, [11, 12, 21, 18]),
    (ArraySobol, 0.5, [7000, 7000, 6600, 2900]),
    (ClassicalKorobov, 0.8, [11, 10, 12, 15]),
    (ArraySobol, 0.8, [24000, 8200, 13000, 10000]),
];

pub(super) const TABLE_3: [Row<5>; 4] = [
    (ArrayKorobov, 0.5, [4, 17, 47, 80, 174]),
    (ArraySobol, 0.5, [8, 13, 30, 70, 174]),
    (ArrayKorobov, 0.8, [7, 9, 25, 36, 115]),
    (ArraySobol, 0.8, [5, 5, 16, 34, 87]),
];

pub(super) const TABLE_4: [Row<5>; 4] = [
    (ArrayKorobov, 0.5, [26, 62, 134, 281, 627]),
    (ArraySobol, 0.5, [14, 23, 77, 172, 659]),
    (ArrayKorobov, 0.8, [12, 45, 109, 86, 415]),
    (ArraySobol, 0.8, [9, 32, 74, 177, 546]),
];
