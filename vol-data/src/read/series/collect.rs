//! Rows gathered by symbol, in order of time and without repeats.

use std::collections::HashMap;

use super::periods;
use super::raw::{Place, Raw};
use super::repeats::{Files, sort_and_drop_repeats};
use crate::error::{Error, Result};
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::panel::tail::Reading;
use crate::read::layout::Table;
use crate::read::options::Options;
use crate::read::roles::{Group, Keys, find_groups};
use crate::read::spelling::names::Role;

/// What the tables held.
pub(super) struct Collected {
    /// Each wanted symbol's rows.
    pub all: Vec<Raw>,
    /// The names of the sheets that they came from.
    pub files: Vec<String>,
    /// How the last table was read, for a later reading.
    pub reading: Reading,
}

pub(super) fn collect(
    files: impl Iterator<Item = Result<Vec<Table>>>,
    options: &Options,
    notes: &mut Notes,
) -> Result<Collected> {
    let mut collector = Collector {
        options,
        lenient: options.lenient(),
        all: Vec::new(),
        positions: HashMap::new(),
        files: Files::default(),
        unmatched: None,
        are_required: Vec::new(),
        reading: Reading::default(),
    };
    for tables in files {
        tables?.into_iter().try_for_each(|table| collector.read(table, notes))?;
    }
    if let Some(fault) = collector.unmatched.take().filter(|_| collector.positions.is_empty()) {
        return Err(fault);
    }
    collector.check_symbols()?;
    let Collector { mut all, files, lenient, reading, .. } = collector;
    let has_dates = |raw: &Raw| raw.times[0].seconds().is_some();
    if all.iter().any(|raw| has_dates(raw) != has_dates(&all[0])) {
        return Err(Error::Data("some files have dates and others have none; read them apart".into()));
    }
    for raw in &mut all {
        if options.requires(&raw.symbol) {
            sort_and_drop_repeats(raw, &files, options, notes)?;
        } else {
            sort_and_drop_repeats(raw, &files, &lenient, &mut Notes::default())?;
        }
    }
    periods::settle(&mut all, &files, options, notes);
    Ok(Collected { all, files: files.names, reading })
}

struct Collector<'a> {
    options: &'a Options,
    lenient: Options,
    all: Vec<Raw>,
    /// For each of `all`.
    are_required: Vec<bool>,
    reading: Reading,
    /// Every symbol met, and its place in `all` if it is wanted.
    positions: HashMap<String, Option<usize>>,
    files: Files,
    /// The error of the first table in which the setting `where` left no row. It stands if no other has one.
    unmatched: Option<Error>,
}

impl Collector<'_> {
    fn read(&mut self, mut table: Table, notes: &mut Notes) -> Result<()> {
        if let Some(fault) = table.filter_rows(self.options)? {
            self.unmatched.get_or_insert(fault);
            return Ok(());
        }
        let mut keys = Keys::find(&mut table, self.options)?;
        if keys.find_symbols_by_values(&table)?
            && let Some(column) = keys.symbol
        {
            notes.add(NoteKind::Assumption, format!("symbols from column `{}`", table.names()[column]));
            self.reading.options.table.symbol_col = Some(table.names()[column].clone());
        }
        let groups = find_groups(&table, &keys, self.options, notes)?;
        if keys.date.is_none() {
            notes.add(NoteKind::Assumption, "no column of dates: the rows are numbered from 1, oldest first");
        }
        self.record_reading(&table, &groups)?;
        if groups.iter().any(|group| !group.other_side.is_empty()) {
            notes.add(NoteKind::Assumption, "prices are the midpoints of the bids and the asks");
        }
        let file = self.files.names.len() as u32;
        self.files.names.push(table.sheet().name.clone());
        self.files.are_in_utc.push(keys.are_in_utc(&table));
        self.files.choices.push(keys.choices(&table));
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
                    let options = if self.are_required[position] { self.options } else { &self.lenient };
                    self.all[position].push(time, place, group, &table, options)?;
                }
            }
        }
        table.move_notes(notes);
        Ok(())
    }

    /// Fails if the table has a column that an earlier reading chose, and another is now used in its place.
    fn record_reading(&mut self, table: &Table, groups: &[Group]) -> Result<()> {
        let source = |group: &Group| {
            let prices = group.column(Role::Adjusted).or(group.column(Role::Close));
            [prices, group.column(Role::Return), group.column(Role::Rv)]
        };
        let used: Vec<usize> = groups.iter().filter(|_| groups.len() == 1).flat_map(source).flatten().collect();
        let earlier = self.options.tail.as_ref().and_then(|tail| tail.reading.as_ref());
        let is_passed_over = |name: &&String| table.column(name).is_ok_and(|column| !used.contains(&column));
        if let Some(name) = earlier.filter(|_| !used.is_empty()).and_then(|own| own.columns.iter().find(is_passed_over))
        {
            return Err(table.file_fault(format!(
                "the state was made from the column `{name}`, and another would be read in its place; name no other column, or make a new state"
            )));
        }
        self.reading.columns =
            used.iter().filter(|_| table.has_header()).map(|column| table.names()[*column].clone()).collect();
        self.reading.format = table.format();
        let bar = groups.first().filter(|group| !table.has_header() && group.column(Role::Open).is_some());
        self.reading.bar_positions = bar.iter().flat_map(|group| &group.roles).map(|(_, column)| *column).collect();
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
                self.are_required.push(self.options.requires(symbol));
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
        // A state's symbol may have no new row.
        if self.options.tail.is_some() && !self.all.is_empty() {
            return Ok(());
        }
        let is_absent = |symbol: &&String| !self.all.iter().any(|raw| raw.symbol.eq_ignore_ascii_case(symbol));
        let Some(absent) = self.options.symbols().iter().find(is_absent) else { return Ok(()) };
        let mut known: Vec<&String> = self.positions.keys().collect();
        known.sort();
        Err(Error::unknown("symbol", absent, &known))
    }
}
