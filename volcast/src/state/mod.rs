//! States that are kept from day to day, and advanced by the new rows alone.
//!
//! A `feed` knows which rows a state has taken in. A `file` holds a state safely. `live` is one model with its feed,
//! and `jobs` runs the forecasts, the covariances and a book's risk from such files.

mod feed;
mod file;
mod jobs;
mod live;

pub use live::LiveModel;
