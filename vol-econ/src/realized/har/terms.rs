//! HAR's regressors, from a memory of the latest periods.

use vol_data::statistics;

use crate::settings::On;
use crate::univariate::method::push_lag;
use crate::univariate::sample::Input;

/// In logs a return counts as at most this many times the recent volatility, since the forecast is exponential in it.
const LARGEST_SHOCK: f64 = 10.0;
const LEAST_SEMIVARIANCE_SHARE: f64 = 0.01;

/// The memory holds the measure on its scale and, with leverage, the returns, each from the newest;
/// then the terms that come from the latest period alone.
#[derive(Clone, Debug)]
pub(super) struct Terms {
    pub form: On,
    pub lags: Vec<usize>,
    pub leverage: bool,
    pub jumps: bool,
    pub semivariance: bool,
    pub quarticity: bool,
    pub market: bool,
    /// The columns that the terms above read, then the exogenous regressors.
    pub columns: Vec<String>,
    pub exogenous: usize,
}

impl Terms {
    pub fn names(&self) -> Vec<String> {
        let mut names = vec!["const".to_string()];
        names.extend(
            self.lags
                .iter()
                .map(|lag| if self.semivariance && *lag == 1 { "rs_pos".into() } else { format!("rv_{lag}") }),
        );
        names.extend(self.lags.iter().filter(|_| self.leverage).map(|lag| format!("leverage_{lag}")));
        let own = [(self.jumps, "jump"), (self.semivariance, "rs_neg"), (self.quarticity, "quarticity")];
        names.extend(own.iter().filter(|(used, _)| *used).map(|(_, name)| name.to_string()));
        names.extend(self.columns[self.columns.len() - self.exogenous..].iter().map(|name| format!("x_{name}")));
        names.extend(["market", "world"].iter().filter(|_| self.market).map(|name| name.to_string()));
        names
    }

    pub fn len(&self) -> usize {
        1 + self.lags.len() * (1 + usize::from(self.leverage)) + self.latest_len()
    }

    pub fn max_lag(&self) -> usize {
        self.lags[self.lags.len() - 1]
    }

    fn latest_len(&self) -> usize {
        self.columns.len() + 2 * usize::from(self.market)
    }

    fn lagged_len(&self) -> usize {
        self.max_lag() * (1 + usize::from(self.leverage))
    }

    /// The memory of a past in which the measure always was `rv`. Its last value is the positive semivariance.
    pub fn presample(&self, rv: f64, floor: f64) -> Vec<f64> {
        let mut memory = vec![0.0; self.lagged_len() + self.latest_len()];
        memory[..self.max_lag()].fill(self.form.apply(rv, floor));
        memory.push(self.form.apply(rv, floor));
        memory
    }

    /// The weight of a period's quarticity. In logs it is relative to the measure, and so free of scale.
    pub fn quarticity_weight(&self, rq: f64, rv: f64, floor: f64) -> f64 {
        rq.max(0.0).sqrt() / if self.form == On::Log { rv.max(floor) } else { 1.0 }
    }

    pub fn update(&self, memory: &mut [f64], input: &Input, floor: f64) {
        let (lagged, latest) = memory.split_at_mut(self.lagged_len());
        let (values, returns) = lagged.split_at_mut(self.max_lag());
        let form = self.form;
        let rv = input.rv;
        let value = self.form.apply(input.rv, floor);
        push_lag(values, value);
        push_lag(returns, input.ret);
        latest[..input.columns.len()].copy_from_slice(input.columns);
        let mut slot = 0;
        if self.jumps {
            let jump = (rv - latest[slot]).max(0.0);
            latest[slot] = if form == On::Log { jump / rv.max(floor) } else { form.apply(jump, floor) };
            slot += 1;
        }
        if self.semivariance {
            // A side is kept from being so small that its log rules the fit.
            let side = |part: f64| form.apply(part, floor.max(LEAST_SEMIVARIANCE_SHARE * rv));
            (latest[self.latest_len()], latest[slot]) = (side(rv - latest[slot]), side(latest[slot]));
            slot += 1;
        }
        if self.quarticity {
            latest[slot] = self.quarticity_weight(latest[slot], rv, floor)
                * if form == On::Log { value - statistics::mean(values) } else { value };
        }
    }

    /// Hands over each regressor in turn, the constant first.
    #[inline]
    pub fn each(&self, memory: &[f64], mut take: impl FnMut(f64)) {
        let (lagged, latest) = memory.split_at(self.lagged_len());
        let (values, returns) = lagged.split_at(self.max_lag());
        take(1.0);
        let mut level = 0.0;
        self.averages(
            values,
            |value| value,
            |lag, average| {
                level = average;
                take(if self.semivariance && lag == 1 { latest[self.latest_len()] } else { average });
            },
        );
        if self.leverage {
            let size = if self.form == On::Log { (-0.5 * level).exp() } else { 1.0 };
            let limit = if self.form == On::Log { LARGEST_SHOCK / size } else { f64::INFINITY };
            self.averages(
                returns,
                |ret| ret.max(-limit).min(limit),
                |_, average| {
                    take(if self.form == On::Variance { -average.min(0.0).powi(2) } else { size * average.min(0.0) })
                },
            );
        }
        latest[..self.latest_len()].iter().copied().for_each(take);
    }

    #[inline]
    fn averages(&self, values: &[f64], term: impl Fn(f64) -> f64, mut take: impl FnMut(usize, f64)) {
        let mut total = 0.0;
        let mut counted = 0;
        for &lag in &self.lags {
            total += values[counted..lag].iter().copied().map(&term).sum::<f64>();
            counted = lag;
            take(lag, total / lag as f64);
        }
    }
}
