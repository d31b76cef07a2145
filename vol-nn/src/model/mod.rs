//! A model's life: its design is trained into groups, which are saved as one file and run as a state.

mod design;
mod fit;
mod group;
mod state;
mod stream;
mod trained;

pub(crate) use design::{Design, run_course};
pub(crate) use fit::FineTuning;
pub use fit::Fit;
pub(crate) use group::Group;
pub(crate) use trained::Trained;
