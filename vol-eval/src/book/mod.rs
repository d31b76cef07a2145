//! The risk of a book: volatility, VaR and ES with each line's risk contribution, stress tests and limits.
//!
//! A book is `read` as `positions`, each a `holding` with its `terms`. The `engine` keeps the `past` of every risk factor,
//! which with a forecast makes the `market` of one origin. There the holdings become `lines`, a `simulation` gives their
//! `distribution`, and a `valuation` adds the `doubts`. An `analysis` does that at the last date or in a `backtest`.

mod analysis;
mod backtest;
mod cash;
mod change;
mod currency;
mod curves;
mod distribution;
mod doubts;
mod engine;
mod exchange;
mod holding;
mod limits;
mod lines;
mod market;
mod method;
mod past;
mod positions;
mod read;
mod results;
mod rows;
mod shocks;
mod simulation;
mod stand_in;
mod stress;
mod terms;
mod valuation;

pub use analysis::Analysis;
/// The earlier name of [`RiskEngine`].
pub use engine::RiskEngine as Desk;
pub use engine::RiskEngine;
pub use holding::{Holding, TOTAL};
pub use limits::Limit;
pub use lines::line::LineValue;
pub use market::MarketState;
pub use method::Method;
pub use positions::Book;
/// The earlier name of [`RiskContribution`].
pub use results::RiskContribution as Share;
pub use results::{BookBacktest, BookResults, BookRisk, LimitUse, RiskContribution, Scenario, StressResult};
pub use shocks::Stress;
pub use terms::{Kind, Size, Terms};
