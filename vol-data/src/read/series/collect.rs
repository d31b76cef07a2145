//! CellRows gathered by symbol, in order of time and without repeats.

use std::collections::HashMap;

use super::raw::{Place, Raw};
use crate::error::{Error, Result};
use crate::notes::NoteKind;
use crate::read::layout::Table;
use crate::read::notes::Notes;
use crate::read::options::Options;
use crate::read::roles::{Group, Keys, find_groups};
use crate::time::{DAY, Time};

/// Each wanted symbol's rows, and the names of the sheets that they came from.
pub(super) fn collect(
    files: impl Iterator<Item = Result<Vec<Table>>>,
    options: &Options,
    notes: &mut Notes,
) -> Result<(Vec<Raw>, Vec<String>)> {
    let mut collector = Collector { options, all: Vec::new(), positions: HashMap::new(), files: Vec::new() };
    for tables in files {
        tables?.into_iter().try_for_each(|table| collector.read(table, notes))?;
    }
    collector.check_symbols()?;
    let Collector { mut all, files, .. } = collector;
    let has_dates = |raw: &Raw| raw.times[0].seconds().is_some();
    if all.iter().any(|raw| has_dates(raw) != has_dates(&all[0])) {
        return Err(Error::Data("some files have dates and others have none; read them apart".into()));
    }
    for raw in &mut all {
        raw.sort_and_drop_repeats(&files, options, notes)?;
    }
    drop_clocks(&mut all, options, notes);
    Ok((all, files))
}

struct Collector<'a> {
    options: &'a Options,
    all: Vec<Raw>,
    /// Every symbol met, and its place in `all` if it is wanted.
    positions: HashMap<String, Option<usize>>,
    files: Vec<String>,
}

impl Collector<'_> {
    fn read(&mut self, mut table: Table, notes: &mut Notes) -> Result<()> {
        let keys = Keys::find(&mut table, self.options)?;
        let groups = find_groups(&table, &keys, self.options, notes)?;
        if keys.date.is_none() {
            notes.add(NoteKind::Assumption, "no column of dates: the rows are numbered from 1, oldest first");
        }
        let file = self.files.len() as u32;
        self.files.push(table.sheet().name.clone());
        // The symbol and the position of each group's previous row, so that a run of one symbol needs no look-up.
        let mut previous: Vec<Option<(String, Option<usize>)>> = vec![None; groups.len()];
        let dates: Vec<Option<usize>> = groups.iter().map(|group| keys.date_for(&table, group.roles[0].1)).collect();
        let has_own_dates = !table.twin_dates().is_empty();
        while table.advance()? {
            let mut time = None;
            for ((group, previous), date) in groups.iter().zip(&mut previous).zip(&dates) {
                match *date {
                    Some(date) if has_own_dates && table.cell(date).is_empty() => continue,
                    Some(date) if has_own_dates || time.is_none() => {
                        time = Some(keys.time(&mut table, date, self.options)?)
                    }
                    _ => {}
                }
                let symbol = keys.symbol.map_or(group.symbol.as_str().into(), |column| table.text(column));
                let position = match previous {
                    Some((known, position)) if *known == symbol => *position,
                    _ => previous.insert((symbol.to_string(), self.position_of(&symbol, group, &table)?)).1,
                };
                if let Some(position) = position {
                    let place = Place { file, line: table.line() as u32 };
                    self.all[position].push(time, place, group, &table, self.options)?;
                }
            }
        }
        table.move_notes(notes);
        Ok(())
    }

    fn position_of(&mut self, symbol: &str, group: &Group, table: &Table) -> Result<Option<usize>> {
        if symbol.is_empty() {
            return Err(table.fault("the symbol is blank; fill it in"));
        }
        let Some(&known) = self.positions.get(symbol) else {
            let position = self.options.wants(symbol).then_some(self.all.len());
            if position.is_some() {
                self.all.push(Raw::new(symbol, group, table));
            }
            self.positions.insert(symbol.into(), position);
            return Ok(position);
        };
        if known.is_some_and(|position| !self.all[position].fits(group)) {
            let cause =
                format!("{symbol} is also in an earlier file with other columns; rename one, or make them alike");
            return Err(table.fault(cause));
        }
        Ok(known)
    }

    fn check_symbols(&self) -> Result<()> {
        let is_absent = |symbol: &&String| !self.all.iter().any(|raw| raw.symbol.eq_ignore_ascii_case(symbol));
        let Some(absent) = self.options.symbols().iter().find(is_absent) else { return Ok(()) };
        let mut known: Vec<&String> = self.positions.keys().collect();
        known.sort();
        Err(Error::unknown("symbol", absent, &known))
    }
}

/// Turns times into dates if no symbol has two rows on a day.
fn drop_clocks(all: &mut [Raw], options: &Options, notes: &mut Notes) {
    let day = |time: &Time| time.seconds().map(|seconds| seconds.div_euclid(DAY));
    if all.iter().any(|raw| raw.times.windows(2).any(|pair| day(&pair[0]) == day(&pair[1]))) {
        return;
    }
    for time in all.iter_mut().flat_map(|raw| &mut raw.times) {
        let date = day(time).map_or(*time, |day| Time::from_seconds(day * DAY));
        if std::mem::replace(time, date) != date && options.zone.is_none() {
            notes.add(NoteKind::Assumption, "one row a day: the times of day were dropped and the dates kept as written; the setting `tz` moves UTC stamps to the market's date");
        }
    }
}
