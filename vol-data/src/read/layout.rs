//! Which column holds what, for long, wide and headerless tables.

use super::roles::{self, Role, fold};
use super::rows::decode;
use super::{Notes, Reader, Table, stamp};
use crate::{Result, facts};

const VALUE_ROLES: [Role; 9] =
    [Role::Open, Role::High, Role::Low, Role::Close, Role::Adjusted, Role::Return, Role::Rv, Role::Bid, Role::Ask];

pub(crate) struct Layout {
    pub(crate) date: Option<usize>,
    pub(crate) clock: Option<usize>,
    pub(crate) symbol: Option<usize>,
    /// Whether the header says that the stamps are in UTC.
    pub(crate) utc: bool,
    pub(crate) groups: Vec<Group>,
}

/// The columns of one asset in a wide table, or of all assets in a long one.
pub(crate) struct Group {
    pub(crate) symbol: String,
    pub(crate) roles: Vec<(Role, usize)>,
    pub(crate) others: Vec<(String, usize)>,
}

impl Group {
    pub(crate) fn column(&self, role: Role) -> Option<usize> {
        self.roles.iter().find(|(other, _)| *other == role).map(|(_, column)| *column)
    }

    /// Gives each role the best named of `columns`, unless the reader names one.
    fn by_names(symbol: String, columns: &[(String, usize)], table: &Table, reader: &Reader) -> Result<Self> {
        let mut folded: Vec<String> = columns.iter().map(|(name, _)| fold(name)).collect();
        let letters = [("o", "open"), ("h", "high"), ("l", "low"), ("c", "close")];
        if letters.iter().all(|(letter, _)| folded.iter().any(|name| name == letter)) {
            for name in &mut folded {
                *name =
                    letters.iter().find(|(letter, _)| letter == name).map_or(name.clone(), |(_, word)| (*word).into());
            }
        }
        let mut group = Self { symbol, roles: Vec::new(), others: Vec::new() };
        let given = |role| reader.named.iter().find(|(other, _)| *other == role).map(|(_, name)| name);
        for role in VALUE_ROLES {
            let position = match given(role) {
                Some(name) => match columns
                    .iter()
                    .position(|(other, _)| other == name)
                    .or(folded.iter().position(|other| *other == fold(name)))
                {
                    None => {
                        return Err(table.column(name).err().unwrap_or_else(|| {
                            table.source().fault(format!("column `{name}` holds dates or symbols; name another"))
                        }));
                    }
                    found => found,
                },
                None => folded
                    .iter()
                    .enumerate()
                    .filter_map(|(at, name)| Some((roles::rank(role, name)?, at)))
                    .min()
                    .map(|(_, at)| at),
            };
            if let Some(at) = position.filter(|_| given(role).is_none())
                && columns.iter().filter(|(name, _)| *name == columns[at].0).count() > 1
            {
                return Err(table
                    .source()
                    .fault(format!("two columns are named `{}`; rename or remove one", columns[at].0)));
            }
            group.roles.extend(position.map(|at| (role, columns[at].1)));
        }
        let name_of = |role| {
            group
                .column(role)
                .and_then(|column| columns.iter().position(|other| other.1 == column))
                .map(|at| &folded[at])
        };
        let unused: &[Role] = match (given(Role::Close).and(name_of(Role::Close)), given(Role::Return)) {
            (_, Some(_)) => &[Role::Open, Role::High, Role::Low, Role::Close, Role::Adjusted],
            (Some(name), _) if roles::rank(Role::Close, name).is_some() => &[Role::Adjusted, Role::Return],
            (Some(_), _) => &[Role::Open, Role::High, Role::Low, Role::Adjusted, Role::Return],
            // A realized measure is on the scale of the file's own returns.
            _ if group.column(Role::Rv).is_some() && group.column(Role::Return).is_some() => {
                &[Role::Open, Role::High, Role::Low, Role::Close, Role::Adjusted]
            }
            _ if group.column(Role::Close).or(group.column(Role::Adjusted)).is_some() => &[Role::Return],
            _ => &[],
        };
        let prices_unused = unused.contains(&Role::Close);
        let taken: Vec<usize> = group
            .roles
            .iter()
            .filter(|(role, _)| !(prices_unused && unused.contains(role)))
            .map(|(_, column)| *column)
            .collect();
        group.roles.retain(|(role, _)| !unused.contains(role));
        for (name, column) in columns.iter().filter(|(name, column)| !name.is_empty() && !taken.contains(column)) {
            let name = roles::kept_name(name);
            if !["ret", "rv", "date", "symbol"].contains(&name.as_str())
                && group.others.iter().all(|(other, _)| *other != name)
            {
                group.others.push((name, *column));
            }
        }
        Ok(group)
    }

    fn has_values(&self) -> bool {
        let any = [Role::Close, Role::Adjusted, Role::Return, Role::Rv].iter().any(|role| self.column(*role).is_some());
        any || self.column(Role::Bid).and(self.column(Role::Ask)).is_some()
    }
}

impl Layout {
    /// The columns of dates, times and symbols, with no groups yet.
    pub(super) fn keys(table: &mut Table, reader: &Reader) -> Result<Self> {
        let given = |role| {
            reader.named.iter().find(|(other, _)| *other == role).map(|(_, name)| table.column(name)).transpose()
        };
        let first = |column| table.samples(column).next().unwrap_or_default();
        let is_clock =
            |column: &usize| first(*column).contains(&b':') && stamp::parse_clock(&decode(first(*column))).is_some();
        let compact = || {
            (first(0).len() >= 8
                && first(0).iter().all(u8::is_ascii_digit)
                && (!table.has_header() || table.names()[0].is_empty()))
            .then_some(0)
        };
        let date = given(Role::Date)?.or(table.date_column()).or_else(compact);
        let named_clock = table
            .named(Role::Clock)
            .filter(|column| Some(*column) != date && stamp::parse_clock(&decode(first(*column))).is_some());
        let clock = date.and_then(|date| named_clock.or(Some(date + 1).filter(is_clock)));
        let unnamed_symbol = || {
            (0..table.names().len().min(4))
                .find(|column| ![date, clock].contains(&Some(*column)) && !table.is_numeric(*column))
        };
        let symbol =
            given(Role::Symbol)?.or(table.symbol_column()).or_else(|| unnamed_symbol().filter(|_| !table.has_header()));
        let utc = date
            .is_some_and(|date| ["gmt", "utc"].iter().any(|zone| table.names()[date].to_lowercase().contains(zone)));
        if let Some(date) = date {
            table.use_dates(date)?;
        }
        Ok(Self { date, clock, symbol, utc, groups: Vec::new() })
    }

    /// The other columns, with their names.
    pub(super) fn value_columns(&self, table: &Table) -> Vec<(String, usize)> {
        let keys = [self.date, self.clock, self.symbol];
        table.names().iter().cloned().zip(0..).filter(|(_, column)| !keys.contains(&Some(*column))).collect()
    }

    pub(crate) fn new(table: &mut Table, reader: &Reader, notes: &mut Notes) -> Result<Self> {
        let mut layout = Self::keys(table, reader)?;
        let columns = layout.value_columns(table);
        let stem = table.source().stem();
        if let Some(tickers) = ticker_row(table).filter(|_| layout.symbol.is_none()) {
            let mut members: Vec<(&String, Vec<(String, usize)>)> = Vec::new();
            for column in columns.iter().filter(|(_, column)| !tickers[*column].is_empty()) {
                match members.iter_mut().find(|(symbol, _)| **symbol == tickers[column.1]) {
                    Some((_, own)) => own.push(column.clone()),
                    None => members.push((&tickers[column.1], vec![column.clone()])),
                }
            }
            layout.groups = members
                .iter()
                .map(|(symbol, own)| Group::by_names((*symbol).clone(), own, table, reader))
                .collect::<Result<_>>()?;
            layout.groups.retain(Group::has_values);
        }
        if layout.groups.is_empty() {
            let group = Group::by_names(stem, &columns, table, reader)?;
            layout.groups = if group.has_values() { vec![group] } else { layout.by_values(&columns, table, notes)? };
        }
        if let Some(group) = layout.groups.first().filter(|_| table.has_header()) {
            let used = [
                (Role::Adjusted, "prices"),
                (Role::Close, "prices"),
                (Role::Return, "returns"),
                (Role::Rv, "the realized measure"),
            ];
            for (role, what) in
                used.into_iter().filter(|(role, _)| *role != Role::Close || group.column(Role::Adjusted).is_none())
            {
                if let Some(column) = group.column(role).filter(|column| table.names()[*column] != group.symbol) {
                    notes.add(format!("{what} from column `{}`", table.names()[column]));
                }
            }
        }
        Ok(layout)
    }

    /// For tables whose names say nothing: bars by position, or a column for each asset.
    fn by_values(&self, columns: &[(String, usize)], table: &Table, notes: &mut Notes) -> Result<Vec<Group>> {
        let is_index = |name: &str| {
            name.is_empty()
                || name.starts_with("Unnamed")
                || fold(name) == "index" && self.date.is_some() && columns.len() > 1
        };
        let numeric: Vec<&(String, usize)> =
            columns.iter().filter(|(name, column)| !is_index(name) && table.is_numeric(*column)).collect();
        let refuse = |cause: &str| {
            let names = table
                .names()
                .iter()
                .take(20)
                .map(|name| name.chars().take(30).collect::<String>())
                .collect::<Vec<_>>()
                .join(", ");
            table.source().fault(format!(
                "{cause}; name the column with --price-col, --return-col or --rv-col (columns: {names})"
            ))
        };
        let group = |symbol, roles| Group { symbol, roles, others: Vec::new() };
        let bar_names = numeric
            .iter()
            .filter(|(name, _)| {
                [Role::Open, Role::High, Role::Low].iter().any(|role| roles::rank(*role, &fold(name)).is_some())
            })
            .count();
        let single = self.symbol.is_some() || self.date.is_none();
        if numeric.is_empty()
            || bar_names > 1 && numeric.len() < 12
            || single && numeric.len() > 1 && table.has_header()
        {
            return Err(refuse("no column of closing prices, returns or realized variances was found"));
        }
        if !table.has_header() && numeric.len() >= 4 {
            let [open, high, low, close] = [0, 1, 2, 3].map(|at| table.sample_numbers(numeric[at].1));
            let broken = (0..open.len())
                .filter(|row| high[*row] < open[*row].max(close[*row]) || low[*row] > open[*row].min(close[*row]))
                .count();
            if broken * 20 > open.len() {
                return Err(refuse("there is no header, and the columns are not open, high, low and close"));
            }
            notes.add("no header: the columns are read as open, high, low and close");
            let roles =
                [Role::Open, Role::High, Role::Low, Role::Close].into_iter().zip(numeric.iter().map(|column| column.1));
            return Ok(vec![group(table.source().stem(), roles.collect())]);
        }
        let numeric = if table.has_header() { &numeric[..] } else { &numeric[..1] };
        let mut kinds = Vec::new();
        for (name, column) in numeric {
            let values: Vec<f64> = table.sample_numbers(*column).into_iter().filter(|value| !value.is_nan()).collect();
            let moves: Vec<f64> =
                values.windows(2).map(|pair| (pair[1] / pair[0]).ln().abs()).filter(|size| size.is_finite()).collect();
            if values.iter().filter(|value| **value < 0.0).count() * 10 > values.len() {
                kinds.push(Role::Return);
            } else if facts::quantile(&moves, 0.5).is_some_and(|typical| typical > 0.15) {
                return Err(refuse(&format!("column `{name}` is never negative, yet moves too much to be a price")));
            } else if !values.is_empty() {
                kinds.push(Role::Close);
            }
        }
        let role = kinds.first().copied().unwrap_or(Role::Close);
        if kinds.iter().any(|kind| *kind != role) {
            return Err(refuse("some columns look like prices and others like returns"));
        }
        let what = if role == Role::Close { "prices" } else { "returns" };
        notes.add(if table.has_header() {
            format!("each column is read as one asset's {what}")
        } else {
            format!("no header: the first column of numbers is read as {what}")
        });
        let symbol = |name: &String| if table.has_header() { name.clone() } else { table.source().stem() };
        Ok(numeric.iter().map(|(name, column)| group(symbol(name), vec![(role, *column)])).collect())
    }
}

/// The ticker of each column, from yfinance's second header row.
fn ticker_row(table: &Table) -> Option<Vec<String>> {
    let width = table.names().len();
    let folded: Vec<String> = table.names().iter().map(|name| fold(name)).collect();
    let repeats =
        (1..width).any(|column| roles::is_known(&folded[column]) && folded[1..column].contains(&folded[column]));
    let row = table.neighbours().iter().find(|row| {
        let label = fold(&decode(row.cell(0)));
        let labelled = roles::rank(Role::Symbol, label.trim_end_matches('s')).is_some();
        row.filled() == width && width > 1 && (labelled || label.is_empty() && repeats)
    })?;
    Some((0..width).map(|column| decode(row.cell(column)).into_owned()).collect())
}
