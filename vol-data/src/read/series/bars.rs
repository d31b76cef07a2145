//! Bars to range variances, around the highs, lows and opens that no market made.
//!
//! Only ratios within a bar are used, so the adjustment of the close carries over to it. A bar is judged by itself and
//! those before it.

use super::raw::Raw;
use crate::measures::range::Bar;
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::read::options::Options;
use crate::read::spelling::names::Role;
use crate::stats::statistics::quantile;

/// A spike is doubted if it reaches this many usual ranges beyond the closes on either side of it.
const DOUBTED_RANGES: f64 = 15.0;
/// It must also be this many times the day's own move and the range before it, which a crash is not.
const DOUBTED_MOVES: f64 = 3.0;
/// The log distances from which a doubted spike is replaced. Flash crashes have made real lows 45% down.
const FALSE_RISE: f64 = 0.35;
const FALSE_FALL: f64 = 0.65;

/// Flat, unopened or widened bars are noted if there is more than one in this many. Any long history has a few.
const BARS_PER_UNNOTED_ONE: usize = 100;

/// From usable bars, adds the columns `range` and `overnight`.
pub(super) fn add_ranges(raw: &mut Raw, returns: &[f64], options: &Options, notes: &mut Notes) {
    let [Some(high), Some(low), Some(close)] = [Role::High, Role::Low, Role::Close].map(|role| raw.values(role)) else {
        return;
    };
    let opens = raw.values(Role::Open);
    let mut range = vec![f64::NAN; returns.len()];
    let mut overnight = vec![f64::NAN; returns.len()];
    let mut widened = 0;
    let mut no_open = 0;
    let mut earlier_spans = Vec::new();
    for row in (0..returns.len()).filter(|row| low[*row] > 0.0 && high[*row] > low[*row] && close[*row] > 0.0) {
        let open = opens.map(|opens| opens[row]).filter(|open| *open > 0.0);
        no_open += usize::from(opens.is_some() && open.is_none());
        let mut prices = Prices { open, high: high[row], low: low[row], close: close[row] };
        widened += usize::from(prices.widen());
        if let Some((kind, note)) =
            prices.screen(high[row], low[row], returns[row], &earlier_spans, options.declared.as_is)
            && options.covers(raw.times[row])
        {
            notes.add_row(kind, note, &raw.symbol, raw.times[row], "");
        }
        earlier_spans.push(prices.high / prices.low);
        range[row] = prices.variance();
        if let Some(open) = prices.open {
            overnight[row] = returns[row] - (prices.close / open).ln();
        }
    }
    let unusable = range.iter().filter(|value| value.is_nan()).count();
    let counts = [
        (unusable, "bars with no usable high and low, where the squared return stands in"),
        (no_open, "bars whose open is 0 or blank, where only high and low are used"),
        (widened, "bars whose open or close lies outside high and low, which were widened"),
    ];
    for (count, note) in counts.into_iter().filter(|(count, _)| *count * BARS_PER_UNNOTED_ONE > returns.len()) {
        notes.add_asset(NoteKind::Cleaning, note, &raw.symbol, &format!(" ({count})"));
    }
    raw.others.retain(|(name, _)| name != "range" && name != "overnight");
    raw.others.extend([("range".into(), range), ("overnight".into(), overnight)]);
}

struct Prices {
    open: Option<f64>,
    high: f64,
    low: f64,
    close: f64,
}

impl Prices {
    /// Makes the high and the low enclose the open and the close. True if that took more than rounding.
    fn widen(&mut self) -> bool {
        let open = self.open.unwrap_or(self.close);
        let high = self.high;
        let low = self.low;
        (self.high, self.low) = (high.max(open).max(self.close), low.min(open).min(self.close));
        self.high > high * 1.0001 || self.low < low / 1.0001
    }

    /// Replaces a spike that cannot be real, unless the prices are to stay `as_is`. Gives the note for any spike.
    ///
    /// `earlier_spans` are the highs over the lows of the bars before it.
    fn screen(
        &mut self,
        given_high: f64,
        given_low: f64,
        ret: f64,
        earlier_spans: &[f64],
        as_is: bool,
    ) -> Option<(NoteKind, &'static str)> {
        // Most bars are far too narrow to be doubted.
        if self.high < 1.05 * self.low {
            return None;
        }
        let ret = if ret.is_nan() { 0.0 } else { ret };
        let top = self.close * (-ret).exp().max(1.0);
        let bottom = self.close * (-ret).exp().min(1.0);
        let rise = (self.high / top).ln();
        let fall = (bottom / self.low).ln();
        let recent = &earlier_spans[earlier_spans.len().saturating_sub(60)..];
        let least = (DOUBTED_MOVES * ret.abs().max(recent.last().map_or(0.0, |span| span.ln()))).max(0.05);
        if rise.max(fall) < least {
            return None;
        }
        // With hardly a history, only a spike that would be wild in any market is doubted.
        let usual = quantile(recent, 0.5).filter(|_| recent.len() >= 5).map_or(0.1, f64::ln);
        let doubted = least.max(DOUBTED_RANGES * usual);
        let false_high = top * doubted.max(FALSE_RISE).exp();
        let false_low = bottom / doubted.max(FALSE_FALL).exp();
        if as_is || self.high < false_high && self.low > false_low {
            let note = "highs or lows far from the closes, from a flash crash or a bad print, were kept; the setting `returns_only` leaves highs and lows out";
            return (rise.max(fall) > doubted).then_some((NoteKind::Anomaly, note));
        }
        self.open = self.open.filter(|open| (false_low..false_high).contains(open));
        // A usual bar reaches about a quarter of its range beyond its open and close.
        let open = self.open.unwrap_or(self.close);
        let reach = (usual.min(0.05) / 4.0).exp();
        self.high = if given_high < false_high { given_high } else { open.max(self.close) * reach };
        self.low = if given_low > false_low { given_low } else { open.min(self.close) / reach };
        self.widen();
        let note = "highs, lows or opens that look like bad prints were replaced by usual ones; the setting `as_is` keeps them";
        Some((NoteKind::Cleaning, note))
    }

    /// NaN if the prices are too extreme to give one.
    fn variance(&self) -> f64 {
        let Ok(bar) = Bar::new(self.open.unwrap_or(self.close), self.high, self.low, self.close) else {
            return f64::NAN;
        };
        let variance = if self.open.is_some() { bar.garman_klass() } else { bar.parkinson() };
        if variance.is_finite() { variance } else { f64::NAN }
    }
}
