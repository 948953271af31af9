//! Why cells differ.

use crate::Cause;

pub(super) const CAUSES: &[Cause] = &[
    Cause {
        cells: &["Table 1: Classical-Korobov, ρ = 0.2, n = 262139"],
        text: "The multiplier is not the paper's, and it decides the factor. Our weights favour \
            the first coordinates, whereas at this load every run of consecutive ones matters \
            alike. Six multipliers searched with equal weights of 0.05 on 6 to 32 coordinates gave \
            factors from 21 to 57, from 50 replicates each. We keep one criterion for all sizes.",
    },
    Cause {
        cells: &["Table 2: Array-Sobol, ρ = 0.2, d = 2", "Table 2: Array-Sobol, ρ = 0.5, d = 2"],
        text: "A separate run of 60 replicates gave about 2200 at ρ = 0.2 and 4700 at ρ = 0.5, two \
            thirds of the printed factors. That is inside the tolerance, but near enough to its edge \
            for noise to take one run past it. Direction numbers play no part, since the first two \
            coordinates of Sobol' points are the same in every version.",
    },
    Cause {
        cells: &["Table 2: Array-Sobol, *, d = 4", "Table 2: Array-Sobol, *, d = 8"],
        text: "From the third coordinate on, our direction numbers are not the paper's, and with d \
            uniforms a step the factor depends on them strongly. With the older ones of SSJ, the \
            library that the paper used, 20 replicates at ρ = 0.2, 0.5 and 0.8 gave about 1700, \
            2900 and 18000 for d = 4. Joe and Kuo's gave 1200, 4800 and 7500. So the choice moves a \
            factor by 2 or more either way, which covers the gaps at d = 4. It explains only a part \
            of those at d = 8, where the older numbers gave 250, 300 and 3200, still 3 to 10 times \
            below the paper. Paying only the wait of each step's last customer did not raise them, \
            and the means are right. We found no reading of §4.2 that gives the printed column.",
    },
    Cause {
        cells: &["Section 4.3: case (ii), ρ = 0.8"],
        text: "The paper's last digit is off. The closed form is 4·exp(−1/4) = 3.115203, and the \
            simulated means agree with it.",
    },
    Cause {
        cells: &["Section 4.4: *"],
        text: "The paper does not give the option's terms, and they decide the factors. Ours is at \
            the money and averages over the whole year, so much of its variance lies in the \
            running sum, which a sort on the price ignores. Sorting on the forecast raises the \
            factors. The other option is in the money and its first step carries most of the \
            variance: the same code, sorting on the price, then gives factors in the thousands. \
            The gain over classical RQMC depends on the terms too, and on the direction numbers, \
            which at 10 dates make classical RQMC about as good as Array-RQMC.",
    },
];
