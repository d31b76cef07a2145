//! Stage 4: which column holds what, and of which asset. A vendor's layout is one rule in [`rules`].

mod contents;
mod group;
mod headerless;
mod keys;
mod labels;
mod quotes;
mod rules;
mod several;
mod unnamed;
mod vendors;

pub(crate) use group::{Conventions, Group};
pub(crate) use keys::Keys;
pub(crate) use rules::find_groups;
