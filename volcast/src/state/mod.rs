//! States that are kept from day to day, and advanced by the new rows alone.
//!
//! A state stores its models at a checkpoint some periods before its last row, and the raw rows since long before that.
//! Each run merges the new rows into those and replays from the checkpoint, so a recent row can be revised, late or
//! unfinished, and the result is still that of one pass over the final data.
//!
//! A `feed` keeps the rows and the checkpoint, and a `file` holds a state safely. A `member` is one model at the
//! checkpoint, and `covariances` one of many assets. `forecast` and `joint` run the jobs from such files, and `live` does the same in memory.

mod covariances;
mod feed;
mod file;
mod forecast;
mod joint;
mod live;
mod member;

pub use live::LiveModel;
