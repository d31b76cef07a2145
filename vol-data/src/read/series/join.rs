//! Regressors from a second file, joined by date without reaching ahead.

use std::collections::HashMap;
use std::path::Path;

use crate::read::layout::Table;
use crate::read::notes::Notes;
use crate::read::options::Options;
use crate::read::roles::Keys;
use crate::{Panel, Result, Time};

pub(super) fn join(panel: &mut Panel, path: &Path, main: &Options, notes: &mut Notes) -> Result<()> {
    let options = Options { date_order: main.date_order, zone: main.zone.clone(), ..Options::default() };
    let mut table = Table::of_path(path, &options)?;
    let keys = Keys::find(&mut table, &options)?;
    let mut columns = keys.value_columns(&table);
    columns.retain(|(name, column)| !name.is_empty() && table.is_numeric(*column));
    if keys.date.is_none() || columns.is_empty() {
        return Err(table.file_fault("a file of regressors needs a column of dates and a column of numbers; add them"));
    }
    let mut by_symbol: HashMap<String, Vec<(Time, Vec<f64>)>> = HashMap::new();
    while table.advance()? {
        let Some(time) = keys.time(&mut table, &options)? else { continue };
        panel.history().check_comparable(time).map_err(|error| table.fault(error.to_string()))?;
        let values =
            columns.iter().map(|(_, column)| Ok(table.number(*column)?.unwrap_or(f64::NAN))).collect::<Result<_>>()?;
        by_symbol
            .entry(keys.symbol.map(|column| table.text(column).into()).unwrap_or_default())
            .or_default()
            .push((time, values));
    }
    for rows in by_symbol.values_mut() {
        rows.sort_by_key(|row| row.0);
        let differ = |a: &[f64], b: &[f64]| a.iter().zip(b).any(|(a, b)| a.to_bits() != b.to_bits());
        if let Some(pair) = rows.windows(2).find(|pair| pair[0].0 == pair[1].0 && differ(&pair[0].1, &pair[1].1)) {
            return Err(table.file_fault(format!("two rows give different values for {}; remove one", pair[0].0)));
        }
    }
    let is_daily = panel.periods_per_year <= 366.0;
    // A file of one symbol, such as an index, is for every series.
    let for_all = by_symbol.values().next().filter(|_| by_symbol.len() == 1);
    for (at, (name, _)) in columns.iter().enumerate() {
        let mut name = name.to_lowercase();
        if ["ret", "rv"].contains(&name.as_str())
            || panel.series.iter().any(|series| series.view().column(&name).is_ok())
        {
            name = format!("{}_{name}", table.sheet().symbol.to_lowercase());
        }
        for series in &mut panel.series {
            let rows = for_all.or(by_symbol.get(&series.symbol)).map_or(&[][..], Vec::as_slice);
            let mut known = rows.iter().filter(|row| !row.1[at].is_nan()).peekable();
            let mut latest = f64::NAN;
            // A bare date is known only at its end, which matters to rows within the day.
            let as_of = |time: &Time| {
                while let Some(row) =
                    known.next_if(|row| if is_daily { row.0 <= time.end_of_day() } else { row.0.end_of_day() <= *time })
                {
                    latest = row.1[at];
                }
                latest
            };
            series.columns.push((name.clone(), series.times.iter().map(as_of).collect()));
            // A regressor that comes seldom, such as a monthly one, is not stale until its next value is long due.
            let mut dates = rows.iter().rev().filter(|row| !row.1[at].is_nan()).map(|row| row.0);
            if let (Some(last), Some(before), Some(end)) = (dates.next(), dates.next(), series.times.last())
                && let [Some(last_at), Some(before), Some(end)] = [last, before, *end].map(Time::seconds)
                && end - last_at > (3 * (last_at - before)).max(10 * crate::time::DAY)
            {
                notes.add(format!("warning: `{name}` ends on {last}, and its last value is used for every later date"));
            }
        }
        notes.add(format!("column `{name}` is joined from {}: on each date, its latest value", table.sheet().name));
    }
    table.move_notes(notes);
    Ok(())
}
