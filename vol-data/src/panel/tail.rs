//! The last rows of each symbol as its file had them.

use serde::{Deserialize, Serialize};

use crate::store::encoded::{self, Numbers};
use crate::time::Time;

/// The end of the data behind a panel, from which [a later reading](crate::Reader::with_tail) goes on.
///
/// With it, a file of one new price has a return, and is screened as it would be in the whole history.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tail(pub(crate) Vec<TailRows>);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TailRows {
    pub symbol: String,
    #[serde(with = "encoded::times")]
    pub times: Vec<Time>,
    /// The columns that have a role, by its name, and then the others.
    pub roles: Vec<(String, Numbers)>,
    pub others: Vec<(String, Numbers)>,
}
