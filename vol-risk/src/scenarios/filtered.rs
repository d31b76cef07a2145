//! Filtered historical simulation (Barone-Adesi, Giannopoulos and Vosper 1999), with today's correlations too
//! (after Duffie and Pan 1997). docs/risk-method.md gives each step with its reason.

use std::ops::Range;

use ndarray::{Array2, ArrayView1, Axis, CowArray, Ix2, s};
use vol_data::{Covariance, Error, Request, Result, statistics};

use super::blocks::{BlockMoves, Blocks};
use super::correlation::correlation_map;
use super::set::Scenarios;
use super::volatility::{Pooling, Volatilities};
use crate::factors::FactorHistory;
use crate::simd::vectorised;

/// A past move counts as at most this many of its volatilities. Beyond lie broken pegs and bad prints.
const LARGEST_SHOCK: f64 = 12.0;
/// Within a block, a volatility counts as at most this many times that of the first date.
const LARGEST_GROWTH: f64 = 4.0;
const LONGEST_BLOCK: usize = 10;
/// A history has at least this many blocks that do not overlap, so that a 1% tail holds one.
const FEWEST_BLOCKS: usize = 100;
/// A factor whose moves all lie within this of each other has no risk.
const CONSTANT_RANGE: f64 = 1e-12;

/// A history whose moves are standardised, and ready to take today's volatilities and correlations.
///
/// ```
/// use vol_risk::vol_data::ndarray::{Array2, array};
/// use vol_risk::vol_data::{Covariance, Request, Shock, Time};
/// use vol_risk::{FactorHistory, FilteredHistory};
///
/// let mut draws = Shock::NORMAL.draws(1);
/// let returns = Array2::from_shape_simple_fn((1_000, 1), || 0.01 * draws.next().unwrap());
/// let history = FactorHistory::new((1..=1_000).map(Time::row).collect(), returns)?;
///
/// // The past had a volatility of 1% a day. The scenarios have the 3% that is forecast.
/// let forecast = Covariance::new(1, vec![0], array![[0.03 * 0.03]])?;
/// let scenarios = FilteredHistory::new(&history, &forecast)?.scenarios(&forecast, &[0], &Request::default())?;
/// assert!((scenarios.moves_of(0).unwrap().std(0.0) - 0.03).abs() < 1e-12);
/// # Ok::<(), vol_risk::vol_data::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FilteredHistory<'a> {
    history: &'a FactorHistory,
    /// The factors that have a forecast and are not constant, ascending. The matrices have a column for each.
    factors: Vec<usize>,
    shocks: Array2<f64>,
    /// The volatility before each date, and after the last.
    volatilities: Array2<f64>,
    slow_variances: Vec<f64>,
    pooling: Pooling,
    /// Takes a date's shocks to ones with today's correlations.
    map: Array2<f64>,
}

impl FactorHistory {
    /// Whether a factor has had the same move on every date, as cash has. False for one that is not in the history.
    #[doc(hidden)]
    pub fn is_constant(&self, factor: usize) -> bool {
        let is_same = |moves: ArrayView1<f64>| moves.iter().all(|value| (value - moves[0]).abs() <= CONSTANT_RANGE);
        factor < self.moves.ncols() && is_same(self.moves.column(factor))
    }
}

impl<'a> FilteredHistory<'a> {
    /// `next` forecasts the covariances of the next period's moves. Its assets are factors of the history.
    ///
    /// # Errors
    /// The forecast is not for one period, or is not a matrix of covariances of the history's factors.
    pub fn new(history: &'a FactorHistory, next: &Covariance) -> Result<Self> {
        history.check(&next.assets)?;
        if next.horizon != 1 {
            return Err(Error::Setting("the correlations must be those of a forecast for one period".into()));
        }
        let factors: Vec<usize> = next.assets.iter().copied().filter(|factor| !history.is_constant(*factor)).collect();
        let today = Covariance::correlation_of(covariances_of(next, &factors)?.view());
        let pooling = Pooling::new(&today);

        let moves: CowArray<f64, _> = match factors.len() == history.moves.ncols() {
            true => history.moves.as_standard_layout(),
            false => history.moves.select(Axis(1), &factors).as_standard_layout().into_owned().into(),
        };
        let Volatilities { before, slow_variances } = Volatilities::of(moves.view(), &pooling);
        let mut shocks = moves.into_owned();
        standardise(shocks.as_slice_mut().unwrap_or_default(), before.as_slice().unwrap_or_default());
        let covariances = covariances_among(&shocks);
        let deviations = covariances.diag().mapv(|variance| variance.sqrt().max(f64::EPSILON));
        let map = match factors.len() {
            0 => covariances,
            _ => correlation_map(&Covariance::correlation_of(covariances.view()), &today, &shocks)? / &deviations,
        };
        Ok(Self { history, factors, shocks, volatilities: before, slow_variances, pooling, map })
    }

    /// Scenarios of `factors` over the horizon of `forecast`, with a mean of 0 and the variances that it forecasts.
    ///
    /// Beyond ten periods, or a hundredth of the history, blocks are joined with the request's seed and number of paths.
    ///
    /// # Errors
    /// A factor that is not constant has no forecast.
    pub fn scenarios(&self, forecast: &Covariance, factors: &[usize], request: &Request) -> Result<Scenarios> {
        self.history.check(factors)?;
        let column_of = |factor: &usize| match self.factors.binary_search(factor) {
            Ok(column) => Ok(Some(column)),
            Err(_) if self.history.is_constant(*factor) => Ok(None),
            Err(_) => Err(no_forecast(*factor)),
        };
        let columns: Vec<Option<usize>> = factors.iter().map(column_of).collect::<Result<_>>()?;
        let mut variances = covariances_of(forecast, &self.factors)?.diag().to_vec();
        if forecast.horizon > 1 {
            let pooled = |column| self.pooling.pooled(column, &variances, &self.slow_variances);
            variances = (0..variances.len()).map(pooled).collect();
        }

        let blocks = self.blocks(forecast.horizon)?;
        let of_length = |length: usize| self.block_moves(length, &columns, blocks.count() > 1);
        let mut moves = blocks.join(of_length, self.history.moves.ncols(), request);
        for (mut own, column) in moves.rows_mut().into_iter().zip(&columns) {
            // Past drifts are no forecast.
            own -= own.sum() / own.len() as f64;
            let found = own.dot(&own) / own.len() as f64;
            own *= column.filter(|_| found > 0.0).map_or(0.0, |column| (variances[column] / found).sqrt());
        }
        let spans = blocks.spans(&self.history.dates);
        Ok(Scenarios::new(forecast.horizon, factors, moves, spans, blocks.independent_count()))
    }

    /// The median over all factors of the excess kurtosis of a standardised move over `horizon` periods.
    ///
    /// # Errors
    /// The horizon is 0.
    #[doc(hidden)]
    pub fn excess_kurtosis(&self, horizon: usize) -> Result<f64> {
        let blocks = self.blocks(horizon)?;
        let sums = self.block_sums(blocks.longest());
        let kurtoses: Vec<f64> =
            sums.columns().into_iter().filter_map(|own| statistics::kurtosis(&own.to_vec())).collect();
        Ok(statistics::quantile(&kurtoses, 0.5).map_or(0.0, |median| (median - 3.0) / blocks.count() as f64))
    }

    fn blocks(&self, horizon: usize) -> Result<Blocks> {
        if horizon == 0 {
            return Err(Error::Setting("a horizon is at least 1 period".into()));
        }
        let dates = self.history.dates.len();
        Ok(Blocks::new(horizon, LONGEST_BLOCK.min(dates / FEWEST_BLOCKS), dates))
    }

    /// Each block's move in units of the volatility before its first date, with a row for each first date.
    fn block_sums(&self, length: usize) -> CowArray<'_, f64, Ix2> {
        if length == 1 {
            return self.shocks.view().into();
        }
        let starts = self.shocks.nrows() + 1 - length;
        let mut sums = self.shocks.slice(s![..starts, ..]).to_owned();
        let mut inverses = vec![0.0; self.factors.len()];
        // One block at a time, whose rows then stay in the cache.
        for (start, block) in sums.rows_mut().into_iter().enumerate() {
            let block = block.into_slice().unwrap_or_default();
            vectorised(
                #[inline(always)]
                || self.add_later_dates(block, start..start + length, &mut inverses),
            );
        }
        sums.into()
    }

    /// Adds to the `block` of these `dates` each date after its first. `inverses` is working space.
    #[inline(always)]
    fn add_later_dates(&self, block: &mut [f64], dates: Range<usize>, inverses: &mut [f64]) {
        for (inverse, volatility) in inverses.iter_mut().zip(row(&self.volatilities, dates.start)) {
            *inverse = volatility.recip();
        }
        for date in dates.skip(1) {
            let growths = row(&self.volatilities, date).iter().zip(&*inverses).map(|(own, inverse)| own * inverse);
            for ((sum, shock), growth) in block.iter_mut().zip(row(&self.shocks, date)).zip(growths) {
                *sum += shock * if growth < LARGEST_GROWTH { growth } else { LARGEST_GROWTH };
            }
        }
    }

    /// The blocks of these columns, with today's correlations. A constant factor has no column, and does not move.
    fn block_moves(&self, length: usize, columns: &[Option<usize>], is_joined: bool) -> BlockMoves {
        let entry = |(row, other): (usize, usize)| columns[row].map_or(0.0, |own| self.map[(own, other)]);
        let map = Array2::from_shape_fn((columns.len(), self.factors.len()), entry);
        let moves = map.dot(&self.block_sums(length).t());
        let growth = |(row, start): (usize, usize)| {
            let ratio = |own: usize| self.volatilities[(start + length, own)] / self.volatilities[(start, own)];
            columns[row].map_or(1.0, |own| ratio(own).min(LARGEST_GROWTH))
        };
        BlockMoves { growth: is_joined.then(|| Array2::from_shape_fn(moves.dim(), growth)), moves }
    }
}

fn standardise(moves: &mut [f64], volatilities: &[f64]) {
    vectorised(
        #[inline(always)]
        || {
            for (own, volatility) in moves.iter_mut().zip(volatilities) {
                *own = (*own / volatility).clamp(-LARGEST_SHOCK, LARGEST_SHOCK);
            }
        },
    );
}

#[inline(always)]
fn row(matrix: &Array2<f64>, row: usize) -> &[f64] {
    matrix.row(row).to_slice().expect("the matrices are laid out by rows")
}

/// The covariances of the columns. The products are taken on and below the diagonal alone, in a few bands.
fn covariances_among(values: &Array2<f64>) -> Array2<f64> {
    const BAND: usize = 64;
    let (count, size) = (values.nrows() as f64, values.ncols());
    let means = values.sum_axis(Axis(0)) / count;
    let mut products = Array2::zeros((size, size));
    let band = BAND.max(size / 8);
    for start in (0..size).step_by(band) {
        let end = size.min(start + band);
        products
            .slice_mut(s![start..end, ..end])
            .assign(&values.slice(s![.., start..end]).t().dot(&values.slice(s![.., ..end])));
    }
    Array2::from_shape_fn((size, size), |(row, column)| {
        products[(row.max(column), row.min(column))] / count - means[row] * means[column]
    })
}

fn no_forecast(factor: usize) -> Error {
    Error::Data(format!("risk factor {factor} has no forecast; give covariances that cover it"))
}

/// The forecast's rows and columns of `factors`.
fn covariances_of(forecast: &Covariance, factors: &[usize]) -> Result<Array2<f64>> {
    let row_of = |factor: &usize| forecast.assets.binary_search(factor).map_err(|_| no_forecast(*factor));
    let rows: Vec<usize> = factors.iter().map(row_of).collect::<Result<_>>()?;
    let matrix = &forecast.matrix;
    let is_sound = matrix.dim() == (forecast.assets.len(), forecast.assets.len())
        && matrix.iter().all(|entry| entry.is_finite())
        && rows.iter().all(|row| matrix[(*row, *row)] > 0.0);
    if !is_sound {
        return Err(Error::Data("the forecast is not a finite matrix with a positive variance for each factor".into()));
    }
    Ok(Array2::from_shape_fn((rows.len(), rows.len()), |(row, column)| matrix[(rows[row], rows[column])]))
}
