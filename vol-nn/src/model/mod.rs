//! A model's life: its architecture is trained into ensembles, which are saved as one file and run as a state.

mod architecture;
mod ensemble;
mod fit;
mod state;
mod stream;
mod trained;

pub(crate) use architecture::{Architecture, run_trainer};
pub(crate) use ensemble::Ensemble;
pub(crate) use fit::FineTuning;
pub use fit::Fit;
pub(crate) use trained::Trained;
