//! What is known of the coming days: their trading days and hours, and which have scheduled events.

mod bar_times;
pub(crate) mod daylight_saving;
pub(crate) mod events;
pub(crate) mod holiday_hours;
mod holidays;
mod of_panel;
pub(crate) mod trading_days;
pub(crate) mod trading_hours;
pub(crate) mod weekly_hours;
