//! What is known of the coming days: which are trading days, and which have scheduled events.

pub(crate) mod events;
mod holidays;
mod of_panel;
pub(crate) mod trading_days;
