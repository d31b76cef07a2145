//! Each factor's volatility before each past date, from exponential averages that have no parameters to fit.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Zip, s};

use crate::simd::vectorised;

/// The half-life and the weight of each average of squared moves. The last is the slow one.
const AVERAGES: [(f64, f64); 3] = [(8.0, 0.45), (40.0, 0.35), (250.0, 0.2)];
/// The averages start at the mean square of this many first moves.
const STARTING_DATES: usize = 60;
/// This share of the whole history's volatility is added in squares, so that a peg or a halt leaves some.
const FLOOR: f64 = 0.02;
/// Two factors pool their volatilities not at all up to the first absolute correlation, and fully from the second.
const POOLING: (f64, f64) = (0.92, 0.96);

/// For each factor, the factors whose volatilities it shares, with weights that add up to 1.
///
/// Near duplicates, such as a fund and the future on its index, have the same volatility but for a slow ratio. Separate
/// estimates of the two differ by noise, which would be taken for a risk of their hedge.
#[derive(Clone, Debug)]
pub(super) struct Pooling(Vec<Vec<(usize, f64)>>);

impl Pooling {
    pub fn new(correlations: &Array2<f64>) -> Self {
        let peers = |row: ArrayView1<f64>| {
            let weight = |correlation: &f64| ((correlation.abs() - POOLING.0) / (POOLING.1 - POOLING.0)).min(1.0);
            let peers: Vec<(usize, f64)> = row.iter().map(weight).enumerate().filter(|peer| peer.1 > 0.0).collect();
            let total: f64 = peers.iter().map(|peer| peer.1).sum();
            peers.into_iter().map(|(peer, weight)| (peer, weight / total)).collect()
        };
        Self(correlations.rows().into_iter().map(peers).collect())
    }

    /// A factor's `slow` variance times its peers' mean ratio of `variances` to theirs.
    #[inline]
    pub fn pooled(&self, factor: usize, variances: &[f64], slow: &[f64]) -> f64 {
        match &self.0[factor][..] {
            [_] => variances[factor],
            peers => {
                slow[factor] * peers.iter().map(|&(peer, weight)| weight * variances[peer] / slow[peer]).sum::<f64>()
            }
        }
    }
}

pub(super) struct Volatilities {
    /// A row for each date, from the dates before it, and one more for the date after the last.
    pub before: Array2<f64>,
    /// The slow average's variances after the last date.
    pub slow_variances: Vec<f64>,
}

impl Volatilities {
    /// Every factor must have a move that is not 0.
    pub fn of(moves: ArrayView2<f64>, pooling: &Pooling) -> Self {
        let overall = mean_squares(moves);
        let first = mean_squares(moves.slice(s![..moves.nrows().min(STARTING_DATES), ..]));
        let start =
            Zip::from(&first).and(&overall).map_collect(|first, overall| if *first > 0.0 { *first } else { *overall });
        let floor = overall * (FLOOR * FLOOR);
        let rates = AVERAGES.map(|(half_life, _)| 1.0 - 0.5_f64.powf(half_life.recip()));

        let mut averages = Averages { values: AVERAGES.map(|_| start.to_vec()), rates, floor: floor.to_vec() };
        let mut slow_variances = floor.to_vec();
        let mut variances = floor.to_vec();
        let mut before = Array2::zeros((moves.nrows() + 1, moves.ncols()));
        let pooled: Vec<usize> = (0..moves.ncols()).filter(|factor| pooling.0[*factor].len() != 1).collect();
        let moves = moves.as_standard_layout();
        for (date, volatilities) in before.rows_mut().into_iter().enumerate() {
            let volatilities = volatilities.into_slice().unwrap_or_default();
            let latest = date.checked_sub(1).and_then(|date| moves.row(date).to_slice()).unwrap_or_default();
            // Each step runs along the factors, so that it is vectorised.
            vectorised(
                #[inline(always)]
                || {
                    averages.update(latest);
                    averages.write(&mut variances, &mut slow_variances);
                    volatilities.iter_mut().zip(&variances).for_each(|(own, variance)| *own = variance.sqrt());
                },
            );
            for &factor in &pooled {
                volatilities[factor] = pooling.pooled(factor, &variances, &slow_variances).sqrt();
            }
        }
        Self { before, slow_variances }
    }
}

/// The averages of squared moves, each with a value for every factor.
struct Averages {
    values: [Vec<f64>; AVERAGES.len()],
    rates: [f64; AVERAGES.len()],
    floor: Vec<f64>,
}

impl Averages {
    #[inline(always)]
    fn update(&mut self, moves: &[f64]) {
        for (averages, rate) in self.values.iter_mut().zip(self.rates) {
            averages.iter_mut().zip(moves).for_each(|(average, own)| *average += rate * (own * own - *average));
        }
    }

    #[inline(always)]
    fn write(&self, variances: &mut [f64], slow_variances: &mut [f64]) {
        let [(_, fast_weight), (_, medium_weight), (_, slow_weight)] = AVERAGES;
        let count = variances.len();
        let [fast, medium, slow] = self.values.each_ref().map(|averages| &averages[..count]);
        let (floor, slow_variances) = (&self.floor[..count], &mut slow_variances[..count]);
        for i in 0..count {
            variances[i] = fast_weight * fast[i] + medium_weight * medium[i] + slow_weight * slow[i] + floor[i];
            slow_variances[i] = floor[i] + slow[i];
        }
    }
}

fn mean_squares(rows: ArrayView2<f64>) -> Array1<f64> {
    let mut sums = Array1::zeros(rows.ncols());
    rows.rows().into_iter().for_each(|row| sums.zip_mut_with(&row, |sum, own| *sum += own * own));
    sums / rows.nrows() as f64
}
