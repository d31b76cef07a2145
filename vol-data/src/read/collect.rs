//! Rows gathered by symbol, in order of time and without repeats.

use std::collections::HashMap;

use super::layout::{Group, Layout};
use super::roles::Role;
use super::source::Source;
use super::stamp::Moment;
use super::{Notes, Reader, Table};
use crate::time::DAY;
use crate::{Error, Result, Time};

/// One symbol's rows as the file has them, with NaN for missing values.
pub(super) struct Raw {
    pub(super) symbol: String,
    pub(super) rv_is_named_volatility: bool,
    pub(super) times: Vec<Time>,
    /// The file and line of each row.
    pub(super) places: Vec<(u32, u32)>,
    pub(super) roles: Vec<(Role, Vec<f64>)>,
    pub(super) others: Vec<(String, Vec<f64>)>,
}

impl Raw {
    fn new(symbol: &str, group: &Group, table: &Table) -> Self {
        Self {
            rv_is_named_volatility: group
                .column(Role::Rv)
                .is_some_and(|column| table.names()[column].to_lowercase().contains("vol")),
            symbol: symbol.into(),
            times: Vec::new(),
            places: Vec::new(),
            roles: group.roles.iter().map(|(role, _)| (*role, Vec::new())).collect(),
            others: group.others.iter().map(|(name, _)| (name.clone(), Vec::new())).collect(),
        }
    }

    pub(super) fn values(&self, role: Role) -> Option<&[f64]> {
        self.roles.iter().find(|(other, _)| *other == role).map(|(_, values)| values.as_slice())
    }

    pub(super) fn has(&self, role: Role) -> bool {
        self.values(role).is_some()
    }

    pub(super) fn has_prices(&self) -> bool {
        self.has(Role::Close) || self.has(Role::Adjusted) || self.has(Role::Bid) && self.has(Role::Ask)
    }

    pub(super) fn fault(&self, row: usize, sources: &[Source], cause: String) -> Error {
        let (file, line) = self.places[row];
        Error::input(&sources[file as usize].name, Some(line.into()), cause)
    }

    /// Keeps these rows, in this order.
    pub(super) fn keep(&mut self, rows: &[usize]) {
        fn pick<T: Copy>(values: &mut Vec<T>, rows: &[usize]) {
            *values = rows.iter().map(|row| values[*row]).collect();
        }
        pick(&mut self.times, rows);
        pick(&mut self.places, rows);
        self.roles.iter_mut().for_each(|(_, values)| pick(values, rows));
        self.others.iter_mut().for_each(|(_, values)| pick(values, rows));
    }

    fn fits(&self, group: &Group) -> bool {
        self.roles.iter().map(|role| role.0).eq(group.roles.iter().map(|role| role.0))
            && self.others.iter().map(|other| &other.0).eq(group.others.iter().map(|other| &other.0))
    }

    fn sort_and_drop_repeats(&mut self, sources: &[Source], notes: &mut Notes) -> Result<()> {
        if self.times.is_sorted_by(|a, b| a < b) {
            return Ok(());
        }
        if !self.times.is_sorted() {
            notes.add("the rows were not oldest first, and were sorted");
        }
        let mut order: Vec<usize> = (0..self.times.len()).collect();
        order.sort_by_key(|row| self.times[*row]);
        let mut kept: Vec<usize> = Vec::new();
        for row in order {
            let Some(&earlier) = kept.last().filter(|earlier| self.times[**earlier] == self.times[row]) else {
                kept.push(row);
                continue;
            };
            let (symbol, time) = (&self.symbol, self.times[row]);
            if self.roles.iter().any(|(_, values)| values[row].to_bits() != values[earlier].to_bits()) {
                let (first, second) = (self.places[earlier], self.places[row]);
                let file =
                    if first.0 == second.0 { String::new() } else { format!(" of {}", sources[first.0 as usize].name) };
                let cause = format!(
                    "lines {}{file} and {} give {symbol} different values for {time}; remove one, name the column of symbols with --symbol-col, or use `realized` for ticks",
                    first.1, second.1
                );
                return Err(self.fault(row, sources, cause));
            }
            notes.add_case("exact repeats were dropped", || format!("{symbol} {time}"));
        }
        self.keep(&kept);
        Ok(())
    }
}

/// The current row's place in time.
pub(super) fn time_of(table: &mut Table, layout: &Layout, reader: &Reader) -> Result<Option<Time>> {
    let Some(date) = layout.date else { return Ok(None) };
    if let Some(number) = table.row_number(date)? {
        return Ok(Some(number));
    }
    let moment = table.moment(date, layout.clock)?;
    Ok(Some(Moment { offset: moment.offset.or(layout.utc.then_some(0)), ..moment }.local(reader.zone.as_ref(), true)))
}

pub(super) fn collect(sources: &[Source], reader: &Reader, notes: &mut Notes) -> Result<Vec<Raw>> {
    let mut all: Vec<Raw> = Vec::new();
    let mut positions: HashMap<String, Option<usize>> = HashMap::new();
    for (file, source) in sources.iter().enumerate() {
        let mut table = Table::new(source, reader)?;
        let layout = Layout::new(&mut table, reader, notes)?;
        if layout.date.is_none() {
            notes.add("no column of dates: the rows are numbered from 1, oldest first");
        }
        // The symbol of each group's previous row, and its place in `all` if it is wanted.
        let mut current: Vec<Option<(String, Option<usize>)>> = vec![None; layout.groups.len()];
        while table.advance()? {
            let time = time_of(&mut table, &layout, reader)?;
            for (group, current) in layout.groups.iter().zip(&mut current) {
                let symbol = layout.symbol.map_or(group.symbol.as_str().into(), |column| table.text(column));
                if current.as_ref().is_none_or(|(previous, _)| *previous != symbol) {
                    if symbol.is_empty() {
                        return Err(table.fault("the symbol is blank; fill it in"));
                    }
                    let position = *positions.entry(symbol.to_string()).or_insert_with(|| {
                        let wanted = reader.symbols.is_empty()
                            || reader.symbols.iter().any(|other| other.eq_ignore_ascii_case(&symbol));
                        all.extend(wanted.then(|| Raw::new(&symbol, group, &table)));
                        wanted.then(|| all.len() - 1)
                    });
                    if position.is_some_and(|position| !all[position].fits(group)) {
                        return Err(table.fault(format!(
                            "{symbol} is also in an earlier file with other columns; rename one, or make them alike"
                        )));
                    }
                    *current = Some((symbol.into_owned(), position));
                }
                let Some((_, Some(position))) = current else { continue };
                let raw = &mut all[*position];
                raw.times.push(time.unwrap_or(Time::row(raw.times.len() as u32 + 1)));
                raw.places.push((file as u32, table.line() as u32));
                for ((_, values), (_, column)) in raw.roles.iter_mut().zip(&group.roles) {
                    values.push(table.number(*column)?.unwrap_or(f64::NAN));
                }
                for ((_, values), (_, column)) in raw.others.iter_mut().zip(&group.others) {
                    values.push(table.number_or_nan(*column));
                }
            }
        }
        table.move_notes(notes);
    }
    if let Some(absent) =
        reader.symbols.iter().find(|symbol| !all.iter().any(|raw| raw.symbol.eq_ignore_ascii_case(symbol)))
    {
        let mut known: Vec<&String> = positions.keys().collect();
        known.sort();
        return Err(Error::unknown("symbol", absent, &known));
    }
    if all.iter().any(|raw| raw.times[0].seconds().is_some() != all[0].times[0].seconds().is_some()) {
        return Err(Error::Data("some files have dates and others have none; read them apart".into()));
    }
    for raw in &mut all {
        raw.sort_and_drop_repeats(sources, notes)?;
    }
    drop_clocks(&mut all, reader, notes);
    Ok(all)
}

/// Turns times into dates if no symbol has two rows on a day.
fn drop_clocks(all: &mut [Raw], reader: &Reader, notes: &mut Notes) {
    let day = |time: &Time| time.seconds().map(|seconds| seconds.div_euclid(DAY));
    if all.iter().any(|raw| raw.times.windows(2).any(|pair| day(&pair[0]) == day(&pair[1]))) {
        return;
    }
    for time in all.iter_mut().flat_map(|raw| &mut raw.times) {
        let date = day(time).map_or(*time, |day| Time::from_seconds(day * DAY));
        if std::mem::replace(time, date) != date && reader.zone.is_none() {
            notes.add("one row a day: the times of day were dropped and the dates kept as written; --tz moves UTC stamps to the market's date");
        }
    }
}
