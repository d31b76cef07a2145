//! Portfolios of a panel's assets, rebalanced every period.

use std::ops::RangeInclusive;

use rand::{Rng, SeedableRng};

use crate::error::{Error, Result};
use crate::panel::Panel;
use crate::panel::series::Series;
use crate::panel::unit::ReturnUnit;
use crate::panel::view::View;
use crate::time::Time;

impl Panel {
    /// A panel of one portfolio, on the dates that all its members have.
    ///
    /// Weights are shares of capital; the rest is cash. Simple returns are weighted, then turned back into
    /// log returns. Realized measures do not add across assets, so the target is the squared return.
    /// Differences are weighted as they are, so that weights of 1 and −1 give a spread.
    pub fn portfolio(&self, name: &str, weights: &[(&str, f64)]) -> Result<Self> {
        let known: Vec<&str> = self.series.iter().map(|series| series.symbol.as_str()).collect();
        let member = |(symbol, weight): &(&str, f64)| {
            let position = known
                .iter()
                .position(|other| other == symbol)
                .ok_or_else(|| Error::unknown("symbol", symbol, &known))?;
            Ok((self.series[position].view(), *weight))
        };
        let members: Vec<(View, f64)> = weights.iter().map(member).collect::<Result<_>>()?;
        self.of_portfolios(vec![self.weigh(name, &members)?])
    }

    /// A panel of `count` portfolios, each of a random `size` and with uniform random weights that sum to 1.
    pub fn random_portfolios(&self, count: usize, size: RangeInclusive<usize>, seed: u64) -> Result<Self> {
        let assets = self.series.len();
        if !(1..=100_000).contains(&count) || size.is_empty() || *size.start() == 0 || *size.end() > assets {
            return Err(Error::Setting(format!(
                "ask for 1 to the limit of 100,000 portfolios, each of 1 to {assets} assets, the number in the panel"
            )));
        }
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut portfolios = Vec::new();
        for number in 1..=count {
            let size = rng.random_range(size.clone());
            let chosen = rand::seq::index::sample(&mut rng, assets, size);
            let mut members: Vec<(View, f64)> =
                chosen.iter().map(|asset| (self.series[asset].view(), 1.0 - rng.random::<f64>())).collect();
            let total: f64 = members.iter().map(|member| member.1).sum();
            members.iter_mut().for_each(|member| member.1 /= total);
            portfolios.push(self.weigh(&format!("P{number:04}"), &members)?);
        }
        self.of_portfolios(portfolios)
    }

    fn of_portfolios(&self, series: Vec<Series>) -> Result<Self> {
        Self { series: Vec::new(), notes: self.notes.clone(), tail: self.tail.clone(), ..*self }.replace_series(series)
    }

    fn weigh(&self, name: &str, members: &[(View, f64)]) -> Result<Series> {
        let mut shared: Vec<Time> = members.first().map(|member| member.0.times().to_vec()).unwrap_or_default();
        for (view, _) in members {
            if !view.times().ends_with(&shared) {
                shared.retain(|time| view.times().binary_search(time).is_ok());
            }
        }
        Error::require_length(&format!("portfolio {name}, on the dates that its members share,"), 2, shared.len())?;
        let are_levels = self.unit == ReturnUnit::Difference;
        let to_decimal = if are_levels { 1.0 } else { self.unit.in_percent() / 100.0 };
        let mut gains = vec![0.0; shared.len()];
        for (view, weight) in members {
            let view = view.after(shared[0].just_before());
            let mut slot = 0;
            let mut held = 0.0;
            // A member's return on a date that another lacks joins that of the next shared date.
            for (time, ret) in view.times().iter().zip(view.returns()?) {
                held += ret * to_decimal;
                if shared.get(slot) == Some(time) {
                    gains[slot] += weight * if are_levels { held } else { held.exp_m1() };
                    (slot, held) = (slot + 1, 0.0);
                }
            }
        }
        if let Some(row) = gains.iter().position(|gain| !are_levels && !(*gain > -1.0)) {
            return Err(Error::Data(format!(
                "portfolio {name} loses all its capital on {}; lower the weights",
                shared[row]
            )));
        }
        let returns: Vec<f64> =
            if are_levels { gains } else { gains.iter().map(|gain| gain.ln_1p() / to_decimal).collect() };
        // It is valued only when all its members trade: a coin's weekend falls within a stock's Monday.
        let periods_per_year =
            members.iter().map(|(view, _)| view.series.periods_per_year).fold(f64::INFINITY, f64::min);
        let doubts = members.iter().flat_map(|(view, _)| view.series.doubts.iter().copied()).collect();
        let is_cut = members.iter().all(|(view, _)| view.series.is_cut);
        Ok(Series { periods_per_year, doubts, is_cut, ..Series::from_returns(name, &returns)?.with_times(&shared)? })
    }
}
