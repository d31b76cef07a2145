//! What is made of a panel once it is read. A running state keeps it.

use serde::{Deserialize, Serialize};
use vol_data::{Error, Panel, Period, Result};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Holdings {
    #[default]
    Assets,
    Portfolio(Vec<(String, f64)>),
    RandomPortfolios {
        count: usize,
        sizes: [usize; 2],
        seed: u64,
    },
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Transform {
    pub holdings: Holdings,
    pub returns_only: bool,
    pub period: Option<Period>,
    pub equal_length: bool,
    pub periods_per_year: Option<f64>,
    pub market_groups: Vec<Vec<String>>,
}

impl Transform {
    /// Whether it uses assets by name, which must then be read whatever a job needs.
    pub fn names_assets(&self) -> bool {
        self.holdings != Holdings::Assets || !self.market_groups.is_empty()
    }

    pub fn apply(&self, mut panel: Panel) -> Result<Panel> {
        match &self.holdings {
            Holdings::Assets => {}
            Holdings::Portfolio(weights) => {
                let weights: Vec<(&str, f64)> = weights.iter().map(|(symbol, weight)| (&**symbol, *weight)).collect();
                panel = panel.portfolio("portfolio", &weights)?;
            }
            Holdings::RandomPortfolios { count, sizes: [least, most], seed } => {
                panel = panel.random_portfolios(*count, *least..=*most, *seed)?;
            }
        }
        if self.returns_only {
            panel = panel.returns_only()?;
        }
        if let Some(period) = self.period {
            panel = panel.resample(period, self.equal_length)?;
        }
        if let Some(periods_per_year) = self.periods_per_year {
            panel = panel.with_periods_per_year(periods_per_year)?;
        }
        panel.with_market_groups(&self.market_groups)
    }

    /// Fails if it asks for anything but what a state was made with.
    pub fn continuing(&self, stored: &Self) -> Result<Self> {
        Ok(Self {
            holdings: inherit("portfolio", &self.holdings, &stored.holdings)?,
            returns_only: inherit("returns_only", &self.returns_only, &stored.returns_only)?,
            period: inherit("period", &self.period, &stored.period)?,
            equal_length: inherit("equal_length", &self.equal_length, &stored.equal_length)?,
            periods_per_year: inherit("periods_per_year", &self.periods_per_year, &stored.periods_per_year)?,
            market_groups: inherit("market_group", &self.market_groups, &stored.market_groups)?,
        })
    }
}

fn inherit<T: Clone + Default + PartialEq>(setting: &str, given: &T, stored: &T) -> Result<T> {
    if *given == T::default() || given == stored {
        return Ok(stored.clone());
    }
    let made = if *stored == T::default() { "without it" } else { "with another value" };
    Err(Error::invalid(setting, format!("the state was made {made}; drop it, or make a new state")))
}
