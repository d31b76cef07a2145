//! Stage 5: each symbol's rows become a series of returns and a target, and the series a panel.

mod bars;
mod collect;
mod continuation;
mod idle;
mod join;
mod oddities;
mod panel;
mod prices;
mod raw;
mod slips;
mod spacing;
mod target;
mod units;

pub(super) use panel::to_panel;
