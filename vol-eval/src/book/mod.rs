//! The risk of a book of linear positions in one currency: volatility, VaR and ES, with each position's share.
//!
//! The `positions` are revalued in `scenarios` made from the `past`, and `shares` splits the result among them.
//! An `analysis` does that at the last date, or at each origin of a test period.

mod analysis;
mod desk;
mod past;
mod positions;
mod read;
mod results;
mod scenarios;
mod shares;

pub use analysis::Analysis;
pub use desk::{Desk, Method};
pub use positions::{Book, Holding, TOTAL};
pub use results::{BookBacktest, BookResults, BookRisk, Scenario, Share};
