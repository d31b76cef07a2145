//! The pre-trained model: its weights, and how they are made.

mod first;
mod second;
mod shipped;
mod variants;
mod vintage;

pub use first::pretrain;
pub use second::pretrain_on_shares;
pub(crate) use shipped::{fit, info};
pub(crate) use vintage::Vintage;
