//! Stage 5: each symbol's rows become a series of returns and a target, and the series a panel.

mod anomalies;
mod bars;
mod collect;
mod continuation;
mod curves;
mod idle;
mod implied;
mod join;
mod listing;
mod missing_rows;
mod overlap;
mod panel;
mod periods;
mod prices;
mod raw;
mod repeats;
mod spacing;
mod splits;
mod tail;
mod target;
mod unit_errors;
mod units;

pub(super) use panel::to_panel;
