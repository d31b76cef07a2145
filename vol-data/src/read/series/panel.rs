//! The steps from sheets to a panel.

use super::{collect, join, oddities, target, units};
use crate::read::bytes::describe;
use crate::read::cells::Sheet;
use crate::read::notes::Notes;
use crate::read::options::Options;
use crate::read::spelling::names::Role;
use crate::{Error, Panel, Result};

pub(crate) fn to_panel(
    sheets: impl Iterator<Item = Result<Sheet>>,
    options: &Options,
    mut notes: Notes,
) -> Result<Panel> {
    let (all, files) = collect::collect(sheets, options, &mut notes)?;
    let fault = |cause: String| Error::input(describe(files.iter()), None, cause);
    let hints = units::Hints {
        from_prices: all.iter().any(|raw| !raw.has(Role::Return) && raw.has_prices()),
        rv_is_named_volatility: all.iter().any(|raw| raw.rv_is_named_volatility),
    };
    let mut series = Vec::new();
    for raw in all {
        let from_prices = !raw.has(Role::Return) && raw.has_prices();
        if let Some(made) = target::to_series(raw, &files, &mut notes)? {
            oddities::note(&made, from_prices, &mut notes);
            series.push(made);
        }
    }
    if series.is_empty() {
        return Err(fault("no series has a usable row; a return needs two prices".into()));
    }
    let mut panel = Panel::new(series)?;
    units::settle(&mut panel, options, &hints, &mut notes).map_err(fault)?;
    for path in &options.joined_files {
        join::join(&mut panel, path, options, &mut notes)?;
    }
    oddities::note_calendars(&panel, &mut notes);
    panel.notes = notes.into_lines();
    Ok(panel)
}
