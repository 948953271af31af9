//! Why cells differ.

use crate::{Cause, Gap};

pub(super) const CAUSES: &[Cause] = &[
    Cause {
        gaps: &[Gap::new("Table 1: Classical-Korobov, ρ = 0.2, n = 262139", 8.0..=22.0)],
        text: "The multiplier is not the paper's, and it decides the factor. Our weights favour \
            the first coordinates, whereas at this load every run of consecutive ones matters \
            alike. Six multipliers searched with equal weights of 0.05 on 6 to 32 coordinates gave \
            factors from 21 to 57, from 50 replicates each. So the choice can cost a ratio of 2.7. \
            We keep one criterion for all sizes.",
    },
    Cause {
        gaps: &[Gap::new("Table 2: Array-Sobol, ρ = 0.5, d = 4", 2750.0..=6600.0)],
        text: "From the third coordinate on, our direction numbers are not the paper's, and the \
            factor depends on them strongly. With the older ones of SSJ, the library that the paper \
            used, 20 replicates at ρ = 0.2, 0.5 and 0.8 gave about 1700, 2900 and 18000. Joe and \
            Kuo's gave 1200, 4800 and 7500. So the choice and the noise move a factor by up to 2.4 \
            either way.",
    },
    Cause {
        gaps: &[
            Gap::new("Table 2: Array-Sobol, ρ = 0.2, d = 8", 150.0..=600.0),
            Gap::new("Table 2: Array-Sobol, ρ = 0.5, d = 8", 220.0..=880.0),
            Gap::new("Table 2: Array-Sobol, ρ = 0.8, d = 8", 600.0..=2400.0),
        ],
        text: "The printed column does not follow from the experiment that §4.2 describes. SSJ \
            3.3.2, a later version of the paper's own library, agrees with us: with its points, \
            scramble and array, 40 replicates gave 300, 440 and 1200 at ρ = 0.2, 0.5 and 0.8, \
            each good to a ratio of 2. Nor do direction numbers explain it. At ρ = 0.5, 60 random sets of them gave a median of about \
            550, and none reached 2000, from 12 replicates each. The printed column does agree with \
            ours for d = 4, and the printed d = 4 with ours for d = 2, in all six cells. So those two \
            columns were probably run with half the uniforms that their headings say, which we \
            cannot confirm.",
    },
    Cause {
        gaps: &[Gap::new("Section 4.3: case (ii), ρ = 0.8", 3.115_202..=3.115_204)],
        text: "The paper's last digit is off. The closed form is 4·exp(−1/4) = 3.115203, and the \
            simulated means agree with it.",
    },
    Cause {
        gaps: &[
            Gap::new("Section 4.4: * factor", 70.0..=280.0),
            Gap::new("Section 4.4: Smallest gain over classical RQMC", 0.2..=2.0),
        ],
        text: "The paper does not give the option's terms, and they decide the factors. Ours is at \
            the money and averages over the whole year, so much of its variance lies in the \
            running sum, which a sort on the price ignores. Sorting on the forecast raises the \
            factors. The other option is in the money and its first step carries most of the \
            variance: the same code, sorting on the price, then gives factors in the thousands. \
            The gain over classical RQMC depends on the terms too, and on the direction numbers, \
            which at 10 dates make classical RQMC about as good as Array-RQMC. The ranges are \
            those of our terms: within a ratio of 2 of the factor near 140 that every number of \
            dates gives, and a gain near 1 or below at 10 dates.",
    },
];
