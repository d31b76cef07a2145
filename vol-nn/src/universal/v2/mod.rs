//! v2 of `universal`: feed-forward networks on the features, for days, weeks or months of any asset.

mod augmentation;
pub(crate) mod codec;
mod horizons;
pub(super) mod pretrain;
mod shrinkage;
mod tails;
