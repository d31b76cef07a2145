//! Each job as one struct of options, which holds its defaults and its conflicts and has one `run`.
//!
//! The command line parses its flags into these structs, and Python its keywords, so the two cannot disagree.
//! A field has the name of its flag. `None` and an empty list stand for the default.
//!
//! ```
//! use volcast::options::{Context, ForecastOptions};
//!
//! let mut options = ForecastOptions::default();
//! options.data.demo = true;
//! options.models = vec!["ewma".into()];
//! options.request.horizon = vec![1, 10];
//! let done = options.run(&Context::default())?;
//! assert_eq!(done.result.rows().count(), 4);
//! # Ok::<(), volcast::Error>(())
//! ```

mod book;
mod commands;
mod conflicts;
mod context;
mod data;
mod model;
mod request;
mod scoring;
#[cfg(feature = "clap")]
mod syntax;
mod walk;

pub use book::BookOptions;
pub use commands::*;
pub use context::{CommonOptions, Completed, Context};
pub use data::DataOptions;
pub use model::ModelChoice;
pub use request::RequestOptions;
pub use scoring::{LossOptions, ScoringOptions};
pub use walk::{BacktestOptions, WalkOptions, Window};
