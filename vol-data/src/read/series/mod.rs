//! Stage 5: each symbol's rows become a series of returns and a target, and the series a panel.

mod bars;
mod collect;
mod join;
mod oddities;
mod panel;
mod raw;
mod target;
mod units;

pub(super) use panel::to_panel;
