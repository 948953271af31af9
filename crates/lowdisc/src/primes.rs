//! Small primes.

pub(crate) fn is_prime(n: u32) -> bool {
    n >= 2 && (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor))
}

/// The smallest prime that is at least `n`.
pub(crate) fn next_prime(mut n: u32) -> u32 {
    while !is_prime(n) {
        n += 1;
    }
    n
}

/// The first `count` primes.
pub(crate) fn first_primes(count: usize) -> Vec<u32> {
    // The n-th prime is below n (ln n + ln ln n), which n (log₂ n + 3) exceeds.
    let bound = (count + 1) * ((count + 1).ilog2() as usize + 3);
    let mut composite = vec![false; bound];
    for p in 2..=bound.isqrt() {
        if !composite[p] {
            (p * p..bound).step_by(p).for_each(|multiple| composite[multiple] = true);
        }
    }
    (2..bound).filter(|&n| !composite[n]).take(count).map(|n| n as u32).collect()
}
