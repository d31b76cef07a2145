//! What a job says beside its figures: notes on the whole result, and a status for each row.

mod doubt;
pub(crate) mod gathered;
mod kind;
mod list;
mod note;
mod status;

pub(crate) use doubt::Doubt;
pub use kind::{NoteKind, Severity};
pub use list::NoteList;
pub use note::{Note, Subject};
pub use status::Status;
