//! The risk of a book of linear positions in one currency: volatility, VaR and ES, with each position's risk contribution.
//!
//! The `engine` keeps the `past` of every asset. A `valuation` gives it and the book's `lines` to [`vol_risk`], and adds
//! the `doubts`. An `analysis` does that at the last date, or at each origin of a test period.

mod analysis;
mod cash;
mod doubts;
mod engine;
mod lines;
mod method;
mod past;
mod positions;
mod read;
mod results;
mod valuation;

pub use analysis::Analysis;
/// The earlier name of [`RiskEngine`].
pub use engine::RiskEngine as Desk;
pub use engine::RiskEngine;
pub use method::Method;
pub use positions::{Book, Holding, TOTAL};
/// The earlier name of [`RiskContribution`].
pub use results::RiskContribution as Share;
pub use results::{BookBacktest, BookResults, BookRisk, RiskContribution, Scenario};
