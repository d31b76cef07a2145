//! What a book holds. Each kind is a file that implements `instrument`; `foreign` and `proxied` wrap any other.

pub(crate) mod bond;
pub(crate) mod cash;
pub(crate) mod curve;
pub(crate) mod foreign;
pub(crate) mod future;
pub(crate) mod instrument;
pub(crate) mod linear;
pub(crate) mod option;
pub(crate) mod proxied;
