//! Ticks to prices at even steps. Each point of the grid takes the latest price.

use super::tick::Tick;

/// The first point of the grid at or after `at`.
pub(super) fn grid_point(anchor: i64, step: i64, at: i64) -> i64 {
    at + (anchor - at).rem_euclid(step)
}

/// The first tick, and then the last of each interval that has one, moved to the interval's end.
pub(super) fn on_grid(ticks: &[Tick], anchor: i64, step: i64) -> Vec<Tick> {
    let Some((first, rest)) = ticks.split_first() else { return Vec::new() };
    let start = first.at.max(anchor);
    let mut sampled = vec![Tick { at: grid_point(anchor, step, start + 1) - step, ..*first }];
    for tick in rest {
        match sampled.as_mut_slice() {
            [_, .., last] if tick.at <= last.at => last.price = tick.price,
            _ => sampled.push(Tick { at: grid_point(anchor, step, tick.at.max(start + 1)), ..*tick }),
        }
    }
    sampled
}

/// Log returns between grid points, from the first tick to the last. Also how many of the intervals hold a tick.
pub(super) fn sample(ticks: &[Tick], anchor: i64, step: i64) -> (Vec<f64>, usize) {
    let sampled = on_grid(ticks, anchor, step);
    let mut returns = Vec::new();
    for pair in sampled.windows(2) {
        returns.extend(std::iter::repeat_n(0.0, ((pair[1].at - pair[0].at) / step - 1).max(0) as usize));
        returns.push((pair[1].price / pair[0].price).ln());
    }
    (returns, sampled.len().saturating_sub(1))
}
