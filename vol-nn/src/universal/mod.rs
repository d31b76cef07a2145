//! The pre-trained model: its weights, and how they are made.

mod pretrain;
mod shipped;

pub use pretrain::pretrain;
pub(crate) use shipped::{fit, info, trained_until};
