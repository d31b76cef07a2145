//! From an asset's state to each [`Feature`].

use vol_data::Target;

use super::names::{Feature, Inputs, TailFeatures};
use super::state::{FAST_AND_SLOW, FeatureState, Latest, OVERNIGHT_SHARE, TREND_DECAYS};
use crate::codec::transforms::{
    JUMP_OFFSET, LEVEL_OFFSET, RATIO_OFFSET, SHOCK_OFFSET, asinh, log_ratio, share, standardised,
};

const SQUARE_FEATURES: [Feature; 6] = [
    Feature::SquareEwma600,
    Feature::SquareEwma850,
    Feature::SquareEwma940,
    Feature::SquareEwma975,
    Feature::SquareEwma992,
    Feature::SquareEwma998,
];
const ABSOLUTE_FEATURES: [Feature; 6] = [
    Feature::AbsoluteEwma700,
    Feature::AbsoluteEwma900,
    Feature::AbsoluteEwma970,
    Feature::AbsoluteEwma990,
    Feature::AbsoluteEwma996,
    Feature::AbsoluteEwma9993,
];
const MEASURE_FEATURES: [Feature; 6] = [
    Feature::MeasureEwma600,
    Feature::MeasureEwma850,
    Feature::MeasureEwma940,
    Feature::MeasureEwma975,
    Feature::MeasureEwma992,
    Feature::MeasureEwma998,
];
const MEASURE_ROOT_FEATURES: [Feature; 6] = [
    Feature::MeasureRootEwma700,
    Feature::MeasureRootEwma900,
    Feature::MeasureRootEwma970,
    Feature::MeasureRootEwma990,
    Feature::MeasureRootEwma996,
    Feature::MeasureRootEwma9993,
];
const TREND_FEATURES: [Feature; 5] =
    [Feature::Trend600, Feature::Trend850, Feature::Trend950, Feature::Trend985, Feature::Trend996];
const MAX_OVERNIGHT_RATIO: f32 = 1.5;
/// Gains and scales that bring inputs to about unit size.
pub(crate) const SQUARE_GAIN: f32 = 0.7;
const SHARE_GAIN: f32 = 2.0;
const ZERO_SHARE_GAIN: f32 = 3.0;
const PERIOD_LENGTH_SCALE: f32 = 3.0;

/// An input that is about 1 at the first period, and falls to 0.
pub(crate) fn short_history(seen: usize) -> f32 {
    const OFFSET: f32 = 8.0;
    const GAIN: f32 = 3.0;
    GAIN / (seen as f32 + OFFSET).sqrt()
}

impl FeatureState {
    /// Writes every [`Feature`].
    pub fn write(&self, row: &mut [f32]) {
        let inputs = &mut Inputs::new(row);
        inputs.set_each(
            [
                Feature::LargeFalls,
                Feature::LargeRises,
                Feature::TrendLeverage,
                Feature::VarianceRatio,
                Feature::PeriodLength,
            ],
            self.tail_features(),
        );
        self.write_kind(inputs);
        self.write_latest(inputs);
        self.write_returns(inputs);
        if self.has_measure() {
            self.write_measure(inputs);
        }
        self.statistics.write(inputs);
        self.cross_section.write(self.statistics.beta(), inputs);
        if let Some(seasonality) = &self.seasonality {
            inputs.set(Feature::LongGap, seasonality.long_gap());
            seasonality.write(inputs);
        }
    }

    fn write_kind(&self, inputs: &mut Inputs) {
        inputs.set(Feature::HasRange, (self.target == Target::Range).into());
        inputs.set(Feature::HasRealized, (self.target == Target::Realized).into());
        inputs.set(Feature::LacksReturns, (!self.has_returns()).into());
        inputs.set(Feature::ShortHistory, short_history(self.seen));
        inputs.set(Feature::ZeroReturnShare, ZERO_SHARE_GAIN * self.zero_share);
    }

    fn write_latest(&self, inputs: &mut Inputs) {
        let Latest { ret, overnight, level, .. } = self.latest;
        let overnight_level = OVERNIGHT_SHARE * level;
        inputs.set(Feature::Return, asinh(standardised(ret.unwrap_or(0.0), level)));
        inputs.set(Feature::OvernightReturn, asinh(standardised(overnight, overnight_level)));
        inputs.set(Feature::SquaredReturn, SQUARE_GAIN * log_ratio(self.latest.square(), level, SHOCK_OFFSET));
        let overnight_square = log_ratio(overnight * overnight, overnight_level, JUMP_OFFSET);
        inputs.set(Feature::SquaredOvernightReturn, SQUARE_GAIN * overnight_square);
    }

    fn write_returns(&self, inputs: &mut Inputs) {
        inputs.set_each(SQUARE_FEATURES, self.squares.values_over_level());
        inputs.set_each(ABSOLUTE_FEATURES, self.squares.roots_over_level());
        let level = self.level();
        for ((feature, trend), decay) in TREND_FEATURES.into_iter().zip(self.trends).zip(TREND_DECAYS) {
            inputs.set(feature, asinh(standardised(trend, level * (1.0 - decay) / (1.0 + decay))));
        }
        let signed = |at: usize| share(self.signed_squares[at], self.squares.values[FAST_AND_SLOW[at]]);
        let signed = std::array::from_fn(|at| SHARE_GAIN * signed(at).clamp(-1.0, 1.0));
        inputs.set_each([Feature::SignedSquareFast, Feature::SignedSquareSlow], signed);
    }

    fn write_measure(&self, inputs: &mut Inputs) {
        inputs.set(Feature::Measure, log_ratio(self.latest.rv, self.latest.measure_level, LEVEL_OFFSET));
        inputs.set_each(MEASURE_FEATURES, self.measure.values_over_level());
        inputs.set_each(MEASURE_ROOT_FEATURES, self.measure.roots_over_level());
        inputs.set(Feature::MeasureOverSquares, log_ratio(self.measure_level(), self.level(), RATIO_OFFSET));
        let overnight = |at: usize| share(self.overnight_sizes[at], self.squares.roots[FAST_AND_SLOW[at]]);
        let overnight = std::array::from_fn(|at| SHARE_GAIN * overnight(at).min(MAX_OVERNIGHT_RATIO));
        inputs.set_each([Feature::OvernightShareFast, Feature::OvernightShareSlow], overnight);
    }

    pub fn tail_features(&self) -> TailFeatures {
        let [falls, rises, leverage, variance_ratio] = self.statistics.tail_features();
        [falls, rises, leverage, variance_ratio, self.days().ln() as f32 / PERIOD_LENGTH_SCALE]
    }
}

#[cfg(test)]
mod tests {
    use vol_data::{Market, Panel, Series, Shock, Time};

    use super::super::names::INPUTS;
    use super::*;

    /// A feature that no code set would stay 0, as would one whose name was given to another's value.
    #[test]
    fn every_feature_is_set_by_some_data() -> vol_data::Result<()> {
        let is_open = |day: &i64| (day + 3) % 7 < 5 && day % 101 > 6;
        let times: Vec<Time> = (16_000..17_500).filter(is_open).map(|day| Time::from_seconds(86_400 * day)).collect();
        let series = |seed: u64| {
            let draws = Shock::student_t(3.0)?.draws(seed).take(times.len());
            let returns: Vec<f64> = draws.map(|draw| (5.0 * draw).round() / 500.0).collect();
            let rv: Vec<f64> = returns.iter().map(|ret| ret * ret + 1e-5).collect();
            Series::from_returns(&format!("S{seed}"), &returns)?.with_rv(&rv)?.with_times(&times)
        };
        let panel = Panel::new(vec![series(1)?, series(2)?])?;
        let history = panel.history();
        let readings = Market::replay(&history).1;
        let mut is_set = [false; INPUTS];
        for (target, periods_per_year) in [(Target::Range, 252.0), (Target::Realized, 52.0)] {
            let mut state = FeatureState::new(target, periods_per_year);
            for (observation, reading) in history.views()[0].observations().zip(&readings[0]) {
                let overnight = [("overnight", observation.ret().unwrap())];
                state.update(&observation.with_columns(&overnight), *reading);
                let mut row = [f32::NAN; INPUTS];
                state.write(&mut row);
                assert!(row.iter().all(|value| value.is_finite()));
                is_set.iter_mut().zip(row).for_each(|(is_set, value)| *is_set |= value != 0.0);
            }
        }
        let unset: Vec<usize> = (0..INPUTS).filter(|at| !is_set[*at]).collect();
        assert_eq!((INPUTS, unset), (106, vec![Feature::LacksReturns as usize]));
        Ok(())
    }
}
