//! The steps from tables to a panel.

use std::collections::HashSet;

use super::collect::Collected;
use super::join::Joined;
use super::raw::Raw;
use super::units::Origin;
use super::{anomalies, collect, continuation, tail, target, unit_errors, units};
use crate::error::{Error, Result};
use crate::notes::gathered::Notes;
use crate::panel::Panel;
use crate::panel::tail::Reading;
use crate::read::bytes::describe;
use crate::read::layout::Table;
use crate::read::options::Options;
use crate::read::spelling::names::Role;

/// The panel in the tables of some files.
pub(crate) fn to_panel(files: impl Iterator<Item = Result<Vec<Table>>>, options: &Options) -> Result<Panel> {
    let mut notes = Notes::default();
    let Collected { mut all, files, reading } = collect::collect(files, options, &mut notes)?;
    anomalies::note_respelled_symbols(&all, &mut notes);
    let fault = |cause: String| Error::input(describe(files.iter()), None, cause);
    let joined = options.declared.join.iter().map(|input| Joined::read(input, options, &mut notes));
    let mut joined: Vec<Joined> = joined.collect::<Result<_>>()?;
    supply_rv(&mut all, &mut joined, options, &mut notes)?;

    if let Some(tail) = &options.tail {
        all = continuation::go_on_from(tail, all, options, &mut notes).map_err(fault)?;
    }
    let rows = tail::last_rows(&all, options);
    drop_unneeded_prices(&mut all, &options.needed_symbols);

    let mut series = Vec::new();
    let mut origins = Vec::new();
    let lenient = options.lenient();
    for raw in all {
        let origin = Origin::of(&raw);
        let (options, notes) = match options.requires(&raw.symbol) {
            true => (options, &mut notes),
            false => (&lenient, &mut Notes::default()),
        };
        if let Some(made) = target::to_series(raw, &files, options, notes)? {
            anomalies::note(&made, origin.is_priced, options, notes);
            series.push(made);
            origins.push(origin);
        }
    }
    if series.is_empty() {
        return Err(fault("no series has a usable row; a return needs two prices".into()));
    }
    let mut panel = Panel::new(series)?;
    if let Some(earlier) = &options.tail {
        tail::inherit(&mut panel, earlier);
    }

    // The measures that come with a joined realized measure are in its unit, and are converted with it.
    let (measures, regressors): (Vec<_>, Vec<_>) = joined.into_iter().partition(Joined::supplies_rv);
    measures.iter().try_for_each(|file| file.add_to(&mut panel, &mut notes))?;
    let mut settled = units::settle(&mut panel, &origins, options, &mut notes).map_err(fault)?;
    settled.table.symbol_col = reading.options.table.symbol_col.clone().or(settled.table.symbol_col);
    unit_errors::note(&panel, &origins, options, &mut notes);
    regressors.iter().try_for_each(|file| file.add_to(&mut panel, &mut notes))?;

    if options.from.is_some() || options.to.is_some() {
        panel = panel.between(options.from, options.to)?;
    }
    anomalies::note_calendars(&panel, &mut notes);
    panel.add_notes(notes.into_list());
    tail::leave_out_old_notes(&mut panel, options);
    panel.tail = Some(tail::of_panel(&panel, rows, Reading { options: settled, ..reading }, options).into());
    Ok(panel)
}

fn drop_unneeded_prices(all: &mut Vec<Raw>, needed: &[String]) {
    if needed.is_empty() {
        return;
    }
    let needed: HashSet<String> = needed.iter().map(|symbol| symbol.to_ascii_lowercase()).collect();
    let present: HashSet<String> = all.iter().map(|raw| raw.symbol.to_ascii_lowercase()).collect();
    if needed.is_subset(&present) {
        all.retain(|raw| !raw.is_priced() || needed.contains(&raw.symbol.to_ascii_lowercase()));
    }
}

/// Takes the realized measure that the user named from a joined file, where the symbols' own files lack it.
fn supply_rv(all: &mut [Raw], joined: &mut [Joined], options: &Options, notes: &mut Notes) -> Result<()> {
    let Some(name) = options.column(Role::Rv) else { return Ok(()) };
    for file in joined.iter_mut() {
        file.supply_rv(name, all, notes)?;
    }
    let Some(lacking) = all.iter().find(|raw| !raw.has(Role::Rv)) else { return Ok(()) };
    let own = lacking.others.iter().map(|(name, _)| name);
    Err(Error::unknown("column", name, &own.chain(joined.iter().flat_map(Joined::names)).collect::<Vec<_>>()))
}
