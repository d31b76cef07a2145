//! The tables of a file. Of a workbook's sheets, only some are data.

use std::path::Path;

use super::table::Table;
use crate::error::{Error, Result};
use crate::read::bytes::Source;
use crate::read::cells::Sheet;
use crate::read::input::Input;
use crate::read::options::Options;
use crate::read::spelling::names::{self, fold};

impl Table {
    /// Opens a file with no options. [`Reader::table`](crate::Reader::table) takes them.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::of_path(path.as_ref(), &Options::default())
    }

    pub(crate) fn of_path(path: &Path, options: &Options) -> Result<Self> {
        let fault = |cause| Error::input(path.display(), None, cause);
        let [source] = &Source::list(&[path])?[..] else {
            return Err(fault("it holds several files; name one of them"));
        };
        let mut tables = tables_in(source, options)?;
        match (tables.pop(), tables.is_empty()) {
            (Some(table), true) => Ok(table),
            (Some(_), false) => Err(fault("it has several sheets of data; save the one that you mean on its own")),
            (None, _) => Err(fault(NO_ROWS)),
        }
    }

    pub(crate) fn of_input(input: &Input, options: &Options) -> Result<Self> {
        match input {
            Input::Path(path) => Self::of_path(path, options),
            Input::Columns(name, columns) => Self::of_sheet(&Sheet::of_columns(name, columns.clone())?, options),
        }
    }

    pub(crate) fn of_sheet(sheet: &Sheet, options: &Options) -> Result<Self> {
        Self::with_data(sheet, options)?.ok_or_else(|| sheet.fault(None, NO_ROWS))
    }
}

const NO_ROWS: &str = "it has no rows of data; check the download's symbol and dates";

/// Every table of some files, folders or frames.
pub(crate) fn tables_of(inputs: &[Input], options: &Options) -> Result<Vec<Table>> {
    let mut tables = Vec::new();
    for input in inputs {
        match input.path() {
            Some(path) => {
                for source in Source::list(&[path])? {
                    tables.extend(tables_in(&source, options)?);
                }
            }
            None => tables.push(Table::of_input(input, options)?),
        }
    }
    Ok(tables)
}

/// The tables to read. Only a part of a table may have none.
pub(crate) fn tables_in(source: &Source, options: &Options) -> Result<Vec<Table>> {
    let sheets = Sheet::all_in(source)?;
    // A state that was made from a workbook may go on from a file that has no sheets.
    let may_choose = sheets.len() > 1 || options.is_given(|given| &given.table.sheet);
    let sheet = options.declared.table.sheet.as_ref().filter(|_| may_choose);
    let titles: Vec<String> = sheets.iter().filter_map(|sheet| sheet.title.clone()).collect();
    let chosen = match sheet {
        None => None,
        Some(_) if titles.is_empty() => return Err(source.fault("it is no workbook; leave out the setting `sheet`")),
        Some(wanted) => Some(sheet_position(&titles, wanted).map_err(|cause| source.fault(cause.to_string()))?),
    };
    if let [sheet] = &sheets[..] {
        return match source.part_of {
            Some(_) => Ok(Vec::from_iter(Table::with_data(sheet, options)?)),
            None => Ok(vec![Table::of_sheet(sheet, options)?]),
        };
    }
    let mut tables = Vec::new();
    for (position, mut sheet) in sheets.into_iter().enumerate() {
        sheet.name = format!("{}, sheet {}", sheet.name, titles[position]);
        if chosen == Some(position) {
            tables.insert(0, Table::of_sheet(&sheet, options)?);
        } else if !sheet.is_hidden {
            tables.extend(Table::with_data(&sheet, options)?);
        }
    }
    // The user's choice is first. Of equals, the earliest is best.
    let best = if chosen.is_some() { Some(0) } else { (0..tables.len()).rev().max_by_key(|at| merit(&tables[*at])) };
    let best = tables.remove(best.ok_or_else(|| source.fault(NO_ROWS))?);
    let (mut read, left_out): (Vec<Table>, Vec<Table>) = tables.into_iter().partition(|other| goes_with(&best, other));
    read.insert(0, best);
    if read.len() > 1 && !read.iter().all(is_titled_by_year) {
        read.iter_mut().for_each(Table::name_asset_by_title);
    }
    if chosen.is_some() {
        read.truncate(1);
    } else if !left_out.is_empty() {
        let [read_titles, other_titles] = [&read, &left_out].map(|tables| list_titles(tables));
        read[0]
            .note(format!("sheets read: {read_titles}; left out: {other_titles}; the setting `sheet` chooses another"));
    }
    Ok(read)
}

/// The sheet with this title, or else with this number, counted from 1.
fn sheet_position(titles: &[String], wanted: &str) -> Result<usize> {
    let numbered = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|position| *position < titles.len());
    names::position(titles, wanted).or_else(numbered).ok_or_else(|| Error::unknown("sheet", wanted, titles))
}

fn title(table: &Table) -> &str {
    table.sheet().title.as_deref().unwrap_or_default()
}

fn list_titles(tables: &[Table]) -> String {
    let shown: Vec<&str> = tables.iter().map(title).take(10).collect();
    shown.join(", ") + if tables.len() > shown.len() { ", ..." } else { "" }
}

fn names_a_source(table: &Table) -> bool {
    table.names().iter().any(|name| names::is_source(&fold(name)))
}

/// What makes a sheet the data, weightiest first.
fn merit(table: &Table) -> (bool, bool, bool, usize) {
    let title = fold(title(table));
    let is_titled_so = title == "data" || [&title, title.trim_end_matches('s')].into_iter().any(names::is_source);
    let rows = table.samples(table.date_column().unwrap_or(0)).count();
    (table.date_column().is_some() && rows > 2, is_titled_so, names_a_source(table), rows)
}

fn is_titled_by_year(table: &Table) -> bool {
    title(table).parse().is_ok_and(|year: u32| (1900..2100).contains(&year))
}

/// Whether `other` holds another asset, or another year, of what `best` holds.
fn goes_with(best: &Table, other: &Table) -> bool {
    let is_alike = best.names() == other.names();
    if is_titled_by_year(best) && is_titled_by_year(other) {
        return is_alike;
    }
    // Workings have columns of their own, such as `ma20`.
    let is_plain =
        other.names().iter().map(|name| fold(name)).all(|name| names::is_known(&name) || names::is_field(&name));
    let (is_dated, is_titled_as_data, ..) = merit(best);
    let both_are_series = is_dated && other.date_column().is_some() && names_a_source(best) && names_a_source(other);
    both_are_series && !is_titled_as_data && (is_alike || is_plain)
}
