//! Why cells differ.

use crate::{Cause, Gap};

pub(super) const CAUSES: &[Cause] = &[Cause {
    gaps: &[Gap::new("Figure 4: QMC is often exact", 0.0..=0.0)],
    text: "Above 100 dollars the winnings do not depend on the state. The estimate is then a sum of \
        whole stakes over the second coordinates of the first 1440n points, and its error is 2j/n \
        for a whole number j. Up to n = 4096, |j| lies between 1 and 13 and does not grow with n, \
        as the table shows. An exact result needs j = 0, which is chance: leaving out the first \
        block gives it at one of those sizes, and swapping the two coordinates at none. The error \
        is under 0.05 dollars from n = 128, so results kept to four or five digits would look \
        exact. The paper gives neither its sizes nor its digits.",
}];
