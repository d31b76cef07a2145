//! Columns from a second file, joined by date without reaching ahead.

use std::collections::HashMap;

use super::raw::Raw;
use super::spacing::Spacing;
use crate::error::{Error, Result};
use crate::notes::gathered::Notes;
use crate::notes::{NoteKind, Subject};
use crate::panel::Panel;
use crate::panel::series::Series;
use crate::read::input::Input;
use crate::read::layout::Table;
use crate::read::options::Options;
use crate::read::roles::Keys;
use crate::read::spelling::names::{self, Role};
use crate::read::spelling::number::is_sentinel;
use crate::time::{DAY, Time};

/// A joined file's columns of numbers.
pub(super) struct Joined {
    file: String,
    stem: String,
    names: Vec<String>,
    /// Each symbol's rows, oldest first. A file with no symbols has them under the empty one.
    rows: HashMap<String, Vec<(Time, Vec<f64>)>>,
    /// The column that became the realized measure.
    supplied: Option<usize>,
}

/// One symbol's values in one column, without the missing ones.
#[derive(Default)]
struct Known {
    times: Vec<Time>,
    values: Vec<f64>,
}

impl Joined {
    pub(super) fn read(input: &Input, main: &Options, notes: &mut Notes) -> Result<Self> {
        let mut options = Options { zone: main.zone.clone(), ..Options::default() };
        options.declared.table.format.date_order = main.date_order();
        let mut table = Table::of_input(input, &options)?;
        let keys = Keys::find(&mut table, &options)?;
        let mut columns = keys.value_columns(&table);
        columns.retain(|(name, column)| !name.is_empty() && table.is_numeric(*column));
        if keys.date.is_none() || columns.is_empty() {
            return Err(
                table.file_fault("a file of regressors needs a column of dates and a column of numbers; add them")
            );
        }
        let date = keys.only_date(&table)?;
        let mut rows: HashMap<String, Vec<(Time, Vec<f64>)>> = HashMap::new();
        while table.advance()? {
            let time = keys.time(&mut table, date, &options)?;
            let mut values = Vec::new();
            for (name, column) in &columns {
                let value = table.number(*column)?.unwrap_or(f64::NAN);
                if is_sentinel(value) {
                    let note = format!("{value} is read as a missing value");
                    notes.add_case(NoteKind::Cleaning, &note, Subject::date(time), || format!("{name} {time}"));
                }
                values.push(if is_sentinel(value) { f64::NAN } else { value });
            }
            let symbol = keys.symbol.map(|column| table.text(column).into()).unwrap_or_default();
            rows.entry(symbol).or_default().push((time, values));
        }
        for rows in rows.values_mut() {
            rows.sort_by_key(|row| row.0);
            let differ = |a: &[f64], b: &[f64]| a.iter().zip(b).any(|(a, b)| a.to_bits() != b.to_bits());
            if let Some(pair) = rows.windows(2).find(|pair| pair[0].0 == pair[1].0 && differ(&pair[0].1, &pair[1].1)) {
                return Err(table.file_fault(format!("two rows give different values for {}; remove one", pair[0].0)));
            }
            rows.dedup_by_key(|row| row.0);
        }
        table.move_notes(notes);
        let file = table.sheet().name.clone();
        let stem = table.sheet().symbol.clone();
        Ok(Self { file, stem, names: columns.into_iter().map(|(name, _)| name).collect(), rows, supplied: None })
    }

    pub(super) fn names(&self) -> &[String] {
        &self.names
    }

    pub(super) fn supplies_rv(&self) -> bool {
        self.supplied.is_some()
    }

    /// Gives the column `name`, if it is here, as their realized measure to the symbols that have none.
    ///
    /// It describes its own period, so it goes only to the row of the same date, and is never carried forward.
    pub(super) fn supply_rv(&mut self, name: &str, all: &mut [Raw], notes: &mut Notes) -> Result<()> {
        let Some(column) = names::position(&self.names, name) else { return Ok(()) };
        let is_alone = all.len() == 1;
        if !is_alone && self.rows.contains_key("") {
            return Err(self.fault("one realized measure cannot be that of several assets; add a column of symbols"));
        }
        for raw in all.iter_mut().filter(|raw| !raw.has(Role::Rv)) {
            let known = self.known(&raw.symbol, column, is_alone);
            let spacing = Spacing::of(&known.times);
            if known.times.len() > 1 && spacing != Spacing::of(&raw.times) {
                return Err(self.fault(format!(
                    "the periods of `{name}` are not those of {}; give both the same periods",
                    raw.symbol
                )));
            }
            let labels: Vec<Time> = known.times.iter().map(|time| spacing.label(*time)).collect();
            let value_on = |time| labels.binary_search(time).map_or(f64::NAN, |at| known.values[at]);
            raw.roles.push((Role::Rv, raw.times.iter().map(value_on).collect()));
            raw.rv_is_named_volatility = name.to_lowercase().contains("vol");
            self.supplied = Some(column);
            notes.add(
                NoteKind::Assumption,
                format!("the realized measure from column `{}` of {}", self.names[column], self.file),
            );
        }
        Ok(())
    }

    /// Adds its columns to every series.
    pub(super) fn add_to(&self, panel: &mut Panel, notes: &mut Notes) -> Result<()> {
        if let Some((time, _)) = self.rows.values().flatten().next() {
            panel.history().check_comparable(*time).map_err(|cause| self.fault(cause.to_string()))?;
        }
        for column in (0..self.names.len()).filter(|column| Some(*column) != self.supplied) {
            let mut name = self.names[column].to_lowercase();
            let is_taken = panel.series.iter().any(|series| series.view().column(&name).is_ok());
            if is_taken || ["ret", "rv"].contains(&name.as_str()) {
                name = format!("{}_{name}", self.stem.to_lowercase());
            }
            for series in &mut panel.series {
                let known = self.known(&series.symbol, column, true);
                let spacing = Spacing::of(&known.times);
                let reader = Spacing::of(&series.times);
                series.columns.push((name.clone(), known.as_of(&series.times, spacing, reader)));
                if !known.times.is_empty() {
                    notes.add(
                        NoteKind::Assumption,
                        format!("column `{name}` is joined from {}: {}", self.file, spacing.describe(reader)),
                    );
                }
                if let Some(last) = known.early_end(series) {
                    notes.add(
                        NoteKind::OutOfDate,
                        format!("`{name}` ends on {last}, and its last value is used for every later date"),
                    );
                }
            }
        }
        Ok(())
    }

    /// With `may_share`, a file of one symbol, such as an index, is for any symbol.
    fn known(&self, symbol: &str, column: usize, may_share: bool) -> Known {
        let shared = self.rows.values().next().filter(|_| may_share && self.rows.len() == 1);
        let Some(rows) = shared.or(self.rows.get(symbol)) else { return Known::default() };
        let (times, values) =
            rows.iter().map(|(time, values)| (*time, values[column])).filter(|row| !row.1.is_nan()).unzip();
        Known { times, values }
    }

    fn fault(&self, cause: impl Into<String>) -> Error {
        Error::input(&self.file, None, cause)
    }
}

impl Known {
    /// For each of `times`, whose spacing is `reader`, the latest value that was known by then.
    fn as_of(&self, times: &[Time], spacing: Spacing, reader: Spacing) -> Vec<f64> {
        let mut count = 0;
        let latest = |time: &Time| {
            // Like periods with one label are the same period.
            let is_known = |stamp: &&Time| {
                spacing == reader && spacing.label(**stamp) == *time
                    || spacing.known_at(**stamp, reader) <= reader.end_of(*time)
            };
            count += self.times[count..].iter().take_while(is_known).count();
            self.values[..count].last().copied().unwrap_or(f64::NAN)
        };
        times.iter().map(latest).collect()
    }

    /// Its last date, if the next value was long due when `series` ends.
    fn early_end(&self, series: &Series) -> Option<Time> {
        let &[.., before, last] = &self.times[..] else { return None };
        let step = last.seconds()? - before.seconds()?;
        let silence = series.times.last()?.seconds()? - last.seconds()?;
        (silence > (3 * step).max(10 * DAY)).then_some(last)
    }
}
