//! Training on a GPU.

mod loss;
mod resident;
#[cfg(test)]
mod tests;

pub(super) use resident::Resident;
