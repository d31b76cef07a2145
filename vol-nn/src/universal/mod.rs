//! The pre-trained model: its features, its two versions, and its weights.

pub(crate) mod features;
mod fit;
pub(crate) mod v1;
pub(crate) mod v2;
mod vintage;

pub(crate) use fit::{fit, info};
pub use v1::pretrain::pretrain;
pub use v2::pretrain::pretrain_on_shares;
pub(crate) use vintage::Vintage;
