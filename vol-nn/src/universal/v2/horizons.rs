//! The future in horizon buckets. The network gives the mean variance of each, and a horizon sums them.
//!
//! So total variance never falls as the horizon grows, and no horizon depends on which others were asked for.

/// The last period of each bucket.
pub(super) const KNOTS: [usize; 9] = [1, 2, 3, 5, 10, 22, 63, 126, 252];
pub(super) const BUCKETS: usize = KNOTS.len();
/// Weeks and months are learned for two years ahead, in trading days.
const LONGEST_DAYS: f64 = 520.0;

/// The rows after an origin.
#[derive(Clone, Copy)]
pub(crate) struct Future<'a> {
    pub returns: Option<&'a [f64]>,
    pub rv: &'a [f64],
    /// The series' mean return. The tails leave it out, since assets that survived have had more than their share.
    pub drift: f64,
}

/// The periods of a bucket, counted from 0.
pub(super) fn periods(bucket: usize) -> std::ops::Range<usize> {
    (if bucket == 0 { 0 } else { KNOTS[bucket - 1] })..KNOTS[bucket]
}

/// The knots that are learned for periods of this many trading days.
pub(super) fn learned(days: f64) -> &'static [usize] {
    &KNOTS[..KNOTS.partition_point(|knot| *knot as f64 * days <= LONGEST_DAYS)]
}

/// The sum over `horizon` periods, from each bucket's mean. The last of the `knots`' buckets goes on for ever.
pub(super) fn total(knots: &[usize], horizon: usize, mean: impl Fn(usize) -> f64) -> f64 {
    let mut total = 0.0;
    for bucket in (0..knots.len()).take_while(|bucket| periods(*bucket).start < horizon) {
        let end = if bucket + 1 == knots.len() { horizon } else { horizon.min(knots[bucket]) };
        total += (end - periods(bucket).start) as f64 * mean(bucket);
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_horizon_sums_whole_stretches_and_part_of_one() {
        let mean = |bucket: usize| (bucket + 1) as f64;
        assert_eq!(total(&KNOTS, 1, mean), 1.0);
        assert_eq!(total(&KNOTS, 7, mean), 1.0 + 2.0 + 3.0 + 2.0 * 4.0 + 2.0 * 5.0);
        // Months are learned up to 22 of them.
        assert_eq!(total(learned(21.0), 30, mean), 1.0 + 2.0 + 3.0 + 2.0 * 4.0 + 5.0 * 5.0 + 20.0 * 6.0);
    }
}
