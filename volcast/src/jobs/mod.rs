//! One builder for each job. Every default that the front ends share is here or below.

mod compare;
mod evaluate;
mod fit;
mod forecast;
mod simulate;
mod tune;

pub use compare::{CompareJob, Compared};
pub use evaluate::EvaluateJob;
pub use fit::{Estimated, FitJob};
pub use forecast::ForecastJob;
pub use simulate::SimulateJob;
pub use tune::TuneJob;
