//! The tick cleaning of Barndorff-Nielsen, Hansen, Lunde and Shephard (2009), under the paper's rule names.

use super::tick::Tick;
use crate::stats::statistics::quantile;

#[derive(Clone, Copy)]
pub(super) enum Rule {
    OutsideSession,
    ZeroPrice,
    OtherExchange,
    Corrected,
    AbnormalSale,
    SameStamp,
    OutsideQuotes,
    NegativeSpread,
    WideSpread,
    Outlier,
}

const DESCRIPTIONS: [&str; 10] = [
    "P1, outside the session",
    "P2, a price of 0 or none",
    "P3, another exchange",
    "T1, a corrected trade",
    "T2, an abnormal sale condition",
    "T3 and Q1, merged with others of the same time",
    "T4, beyond the quotes by more than the spread",
    "Q2, a negative spread",
    "Q3, a spread of over 50 times the day's median",
    "Q4, over 10 mean absolute deviations from the 50 nearest",
];

/// How many rows each rule removed.
#[derive(Default)]
pub(super) struct Removed([usize; 10]);

impl Removed {
    pub(super) fn count(&mut self, rule: Rule, rows: usize) {
        self.0[rule as usize] += rows;
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.0).for_each(|(rows, more)| *rows += more);
    }

    /// A line for each rule: all of them if `cleaning`, or else those that removed something.
    pub(super) fn lines(&self, cleaning: bool) -> impl Iterator<Item = String> {
        let shown = self.0.iter().zip(DESCRIPTIONS).filter(move |(rows, _)| cleaning || **rows > 0);
        shown.map(|(rows, rule)| format!("{rows} rows removed by rule {rule}"))
    }
}

/// Regular, automatic, sweep and odd-lot trades are normal. Odd lots reached the tape after the paper.
pub(super) fn is_normal_sale(condition: &[u8]) -> bool {
    condition.iter().all(|code| b"@EFI0 ".contains(code))
}

/// Prices that differ by more than this factor from one tick to the next are doubted.
pub(super) const LEAP: f64 = 1.25;

/// The first price that looks like a bad print: it leaps, or it darts off and comes straight back.
pub(super) fn first_spike(ticks: &[Tick]) -> Option<Tick> {
    const LEAST_DART: f64 = 1.02;
    if ticks.windows(2).all(|pair| pair[0].is_within(LEAST_DART, pair[1])) {
        return None;
    }
    let moves: Vec<f64> = ticks.windows(2).map(|pair| (pair[1].price / pair[0].price).ln()).collect();
    let sizes: Vec<f64> = moves.iter().map(|size| size.abs()).filter(|size| *size > 0.0).collect();
    let dart = (30.0 * quantile(&sizes, 0.5)?).max(LEAST_DART.ln());
    let comes_back = |at: usize| moves.get(at + 1).is_some_and(|next| next * moves[at] < 0.0 && next.abs() > dart);
    let is_spike = |at: &usize| moves[*at].abs() > LEAP.ln() || moves[*at].abs() > dart && comes_back(*at);
    (0..moves.len()).find(is_spike).map(|at| ticks[at + 1])
}

/// The rules that need the whole day.
pub(super) fn clean_day(ticks: &mut Vec<Tick>, removed: &mut Removed) {
    let mut apply = |rule, ticks: &mut Vec<Tick>, kept: Vec<Tick>| {
        removed.count(rule, ticks.len() - kept.len());
        *ticks = kept;
    };
    let median = |of: fn(&Tick) -> f64, ticks: &[Tick]| {
        quantile(&ticks.iter().map(of).collect::<Vec<_>>(), 0.5).unwrap_or_default()
    };
    let merge = |same: &[Tick]| match same {
        [only] => *only,
        _ => Tick { price: median(|tick| tick.price, same), spread: median(|tick| tick.spread, same), ..same[0] },
    };
    apply(Rule::SameStamp, ticks, ticks.chunk_by(|a, b| a.at == b.at).map(merge).collect());

    let widest = 50.0 * median(|tick| tick.spread, ticks);
    apply(
        Rule::WideSpread,
        ticks,
        ticks.iter().copied().filter(|tick| widest == 0.0 || tick.spread <= widest).collect(),
    );

    let mut neighbours = Vec::with_capacity(50);
    let is_inlier = |row: &usize| {
        let start = row.saturating_sub(25).min(ticks.len().saturating_sub(51));
        neighbours.clear();
        neighbours
            .extend((start..ticks.len().min(start + 51)).filter(|other| other != row).map(|other| ticks[other].price));
        let Some(centre) = quantile(&neighbours, 0.5).filter(|_| neighbours.len() >= 10) else { return true };
        let deviation = neighbours.iter().map(|price| (price - centre).abs()).sum::<f64>() / neighbours.len() as f64;
        // Among equal prices the deviation is 0, and a move of one tick is no outlier.
        (ticks[*row].price - centre).abs() <= 10.0 * deviation.max(5e-5 * centre)
    };
    let inliers = (0..ticks.len()).filter(is_inlier).map(|row| ticks[row]).collect();
    apply(Rule::Outlier, ticks, inliers);
}
