//! Splits: those that a column states are undone, and those that the prices give away get a warning.

use super::raw::Raw;
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::panel::series::Series;
use crate::read::options::Options;
use crate::read::spelling::names;
use crate::stats::statistics::{mean, quantile};

/// With a smaller ratio, the day's return does not show whether the prices are adjusted already.
const SMALLEST_STATED_RATIO: f64 = 1.1;

/// For each row of `raw`, the shares that one share of the first row has become by the stated splits.
///
/// Vendors list splits beside adjusted prices too, and write a ratio either way up or as a running product. So a split
/// is undone only where, and in the direction in which, the price jumps by it.
pub(super) fn stated_shares(raw: &Raw, prices: &[f64], options: &Options, notes: &mut Notes) -> Vec<f64> {
    let mut shares = vec![1.0; prices.len()];
    let Some((name, stated)) = raw.others.iter().find(|(name, _)| names::is_split(name)) else { return shares };
    let mut factor = 1.0;
    let mut last_price = None;
    let mut last_stated = f64::NAN;
    // A split on a day with no price waits for the next price.
    let mut ratios = Vec::new();
    for row in 0..prices.len() {
        if stated[row] > 0.0 && stated[row] != last_stated {
            ratios.extend([stated[row], stated[row] / last_stated]);
        }
        last_stated = stated[row];
        if !(prices[row] > 0.0) {
            continue;
        }
        let change = prices[row] / last_price.replace(prices[row]).unwrap_or(prices[row]);
        let large =
            ratios.drain(..).filter(|ratio| ratio.is_normal() && ratio.ln().abs() >= SMALLEST_STATED_RATIO.ln());
        let distance = |ratio: f64| (change * ratio).ln().abs();
        let nearer = |best: f64, ratio: f64| if distance(ratio) < distance(best) { ratio } else { best };
        let ratio = large.flat_map(|ratio| [ratio, ratio.recip()]).fold(1.0, nearer);
        if ratio != 1.0 && options.covers(raw.times[row]) {
            let note = format!("prices were adjusted for the splits in column `{name}`");
            notes.add_row(NoteKind::Cleaning, &note, &raw.symbol, raw.times[row], &describe(ratio));
        }
        factor *= ratio;
        shares[row] = factor;
    }
    shares
}

/// New shares for old, where `ratio` is their quotient.
fn describe(ratio: f64) -> String {
    let rounded = |value: f64| (value * 1e3).round() / 1e3;
    if ratio >= 1.0 { format!(" ({}:1)", rounded(ratio)) } else { format!(" (1:{})", rounded(ratio.recip())) }
}

const THREE_FOR_TWO: f64 = 1.5;
const WHOLE_RATIOS: [f64; 16] =
    [2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 12.0, 15.0, 20.0, 25.0, 30.0, 40.0, 50.0, 100.0];
/// No smaller return is looked at.
const SMALLEST_JUMP: f64 = 0.3;
/// A jump lies within this of a split's size, and that size is at least this many usual moves.
const LARGEST_MISMATCH: f64 = 0.1;
const FEWEST_USUAL_MOVES: f64 = 8.0;
/// A usual move is the median size of the returns of this many rows before, and no less than this.
const USUAL_ROWS: usize = 40;
const LEAST_USUAL_MOVE: f64 = 0.003;
/// Without bars, a jump's turbulence is that of the row before it and of this many after it.
const ROWS_AFTER: usize = 4;
/// A jump among this many last rows affects the forecast.
const RECENT_ROWS: usize = 250;
/// An earlier one gets a warning only within this share of the tolerance.
const CLOSE_MATCH: f64 = 0.6;

/// The half-axes of the ellipse within which a jump is taken for a split, in multiples of what is usual.
///
/// They were chosen on 198 US stocks. Real falls of a third are about ten times as frequent as those of a half, and so
/// must match more closely.
struct Tolerance {
    mismatch: f64,
    turbulence: f64,
}

const BAR_WHOLE: Tolerance = Tolerance { mismatch: 4.0, turbulence: 6.0 };
const BAR_THREE_FOR_TWO: Tolerance = Tolerance { mismatch: 2.0, turbulence: 3.0 };
const CLOSE_WHOLE: Tolerance = Tolerance { mismatch: 4.0, turbulence: 4.0 };
const CLOSE_THREE_FOR_TWO: Tolerance = Tolerance { mismatch: 2.5, turbulence: 3.5 };
/// Hardly a real jump is of the size of 3:1 or more.
const LARGE_RATIO: Tolerance = Tolerance { mismatch: 8.0, turbulence: 10.0 };

/// A split happens overnight, by its ratio, and the trading around it is as usual. News moves a price by any amount,
/// and makes the day's range and the next days' returns large.
struct Jump {
    /// The overnight return, or with no bar the whole return.
    size: f64,
    usual_move: f64,
    /// The day's range, or with no bar the returns around it, over what is usual.
    turbulence: f64,
    has_bar: bool,
}

impl Jump {
    fn at(series: &Series, returns: &[f64], row: usize) -> Option<Self> {
        // At a series' start, the rows after it stand in for those before it.
        let start = row.saturating_sub(USUAL_ROWS);
        let near = (start..returns.len().min(start + USUAL_ROWS + 1)).filter(|other| *other != row);
        let usual = |size: &dyn Fn(usize) -> f64| {
            quantile(&near.clone().map(size).filter(|size| size.is_finite()).collect::<Vec<_>>(), 0.5)
        };
        let usual_move = usual(&|row| returns[row].abs())?.max(LEAST_USUAL_MOVE);
        let column = |name: &str| series.view().column(name).ok().filter(|values| values[row].is_finite());
        if let (Some(overnight), Some(range)) = (column("overnight"), column("range"))
            && let Some(usual_range) = usual(&|row| range[row].sqrt())
        {
            let turbulence = range[row].sqrt() / usual_range.max(LEAST_USUAL_MOVE);
            return Some(Self { size: overnight[row], usual_move, turbulence, has_bar: true });
        }
        let around = (row.saturating_sub(1)..returns.len().min(row + 1 + ROWS_AFTER)).filter(|other| *other != row);
        let turbulence = mean(&around.map(|row| returns[row].abs()).collect::<Vec<_>>()) / usual_move;
        Some(Self { size: returns[row], usual_move, turbulence, has_bar: false })
    }

    /// If it looks like a split, the new shares for each old one, and its distance from a perfect match, below 1.
    fn as_split(&self) -> Option<(f64, f64)> {
        let mismatch = |ratio: f64| (self.size + ratio.ln()).abs();
        let ratios = WHOLE_RATIOS.into_iter().flat_map(|ratio| [ratio, ratio.recip()]).chain([THREE_FOR_TWO]);
        let ratio = ratios.min_by(|a, b| mismatch(*a).total_cmp(&mismatch(*b)))?;
        let tolerance = match (ratio == THREE_FOR_TWO, self.has_bar) {
            _ if ratio.max(ratio.recip()) > WHOLE_RATIOS[0] => LARGE_RATIO,
            (true, true) => BAR_THREE_FOR_TWO,
            (true, false) => CLOSE_THREE_FOR_TWO,
            (false, true) => BAR_WHOLE,
            (false, false) => CLOSE_WHOLE,
        };
        let distance =
            (mismatch(ratio) / self.usual_move / tolerance.mismatch).hypot(self.turbulence / tolerance.turbulence);
        let stands_out = ratio.ln().abs() > FEWEST_USUAL_MOVES * self.usual_move;
        (distance < 1.0 && mismatch(ratio) < LARGEST_MISMATCH && stands_out).then_some((ratio, distance))
    }
}

/// Notes the jumps among the log `returns` that look like unadjusted splits, but for the rows of `spikes`.
pub(super) fn note_likely(series: &Series, returns: &[f64], spikes: &[usize], options: &Options, notes: &mut Notes) {
    let end = series.times.partition_point(|time| options.to.is_none_or(|to| *time <= to.end_of_day()));
    let returns = &returns[..end];
    let is_in_spike = |row: usize| spikes.iter().any(|spike| (*spike..=spike + 1).contains(&row));
    for row in (0..end).filter(|row| returns[*row].abs() > SMALLEST_JUMP && options.covers(series.times[*row])) {
        let Some(jump) = Jump::at(series, returns, row).filter(|_| !is_in_spike(row)) else { continue };
        let Some((ratio, distance)) = jump.as_split() else { continue };
        // An old jump is worth a warning on every run only if it is hardly ever real.
        let may_be_real = distance > CLOSE_MATCH || ratio == THREE_FOR_TWO && !jump.has_bar;
        if may_be_real && row + RECENT_ROWS < end {
            let note = "old jumps of a third or more were kept; if the prices are not adjusted, check them";
            notes.add_row(NoteKind::Anomaly, note, &series.symbol, series.times[row], "");
        } else {
            let note =
                "jumps that look like an unadjusted split were kept; use adjusted closes, or add a column `split`";
            notes.add_row(NoteKind::LikelySplit, note, &series.symbol, series.times[row], &describe(ratio));
        }
    }
}
