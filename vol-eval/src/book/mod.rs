//! The risk of a book of linear positions in one currency: volatility, VaR and ES, with each position's risk contribution.
//!
//! The `positions` are revalued in `scenarios` made from the `past`, and `contributions` splits the result among them.
//! An `analysis` does that at the last date, or at each origin of a test period.

mod analysis;
mod contributions;
mod engine;
mod past;
mod positions;
mod read;
mod results;
mod scenarios;

pub use analysis::Analysis;
/// The earlier name of [`RiskEngine`].
pub use engine::RiskEngine as Desk;
pub use engine::{Method, RiskEngine};
pub use positions::{Book, Holding, TOTAL};
/// The earlier name of [`RiskContribution`].
pub use results::RiskContribution as Share;
pub use results::{BookBacktest, BookResults, BookRisk, RiskContribution, Scenario};
