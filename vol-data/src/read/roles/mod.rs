//! Stage 4: which column holds what, and of which asset. A vendor's layout is one rule in [`rules`].

mod group;
mod keys;
mod rules;
mod unnamed;

pub(crate) use group::Group;
pub(crate) use keys::Keys;
pub(crate) use rules::find_groups;
