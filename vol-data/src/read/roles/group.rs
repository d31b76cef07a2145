//! One asset's columns, and the roles that their names give them.

use std::collections::HashSet;

use crate::error::Result;
use crate::panel::unit::ReturnUnit;
use crate::read::layout::Table;
use crate::read::options::Options;
use crate::read::spelling::names::{self, Role, fold};
use crate::read::units::ReturnKind;

const VALUE_ROLES: [Role; 9] =
    [Role::Open, Role::High, Role::Low, Role::Close, Role::Adjusted, Role::Return, Role::Rv, Role::Bid, Role::Ask];
const PRICE_ROLES: [Role; 5] = [Role::Open, Role::High, Role::Low, Role::Close, Role::Adjusted];

/// The columns of one asset in a wide table, or of all assets in a long one.
pub(crate) struct Group {
    pub(crate) symbol: String,
    pub(crate) roles: Vec<(Role, usize)>,
    /// The columns that are kept under their names, such as regressors.
    pub(crate) others: Vec<(String, usize)>,
    /// Where `roles` are one side of the quotes, the columns of the other.
    pub(crate) other_side: Vec<(Role, usize)>,
    /// The column, among `others`, of the ratios of splits.
    pub(crate) splits: Option<usize>,
    pub(crate) conventions: Conventions,
}

/// What is known of a table's source, and its values cannot tell.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Conventions {
    /// The kind of its returns, and how that is known.
    pub(crate) return_kind: Option<(ReturnKind, &'static str)>,
    pub(crate) return_unit: Option<ReturnUnit>,
    /// Numbers that stand for a missing return. Where there are some, so does any single letter.
    pub(crate) missing_returns: &'static [f64],
    /// Whether a minus sign only marks a price as the midpoint of the quotes.
    pub(crate) has_signed_prices: bool,
}

impl Group {
    pub(super) fn new(symbol: &str, roles: Vec<(Role, usize)>) -> Self {
        Self {
            symbol: symbol.into(),
            roles,
            others: Vec::new(),
            other_side: Vec::new(),
            splits: None,
            conventions: Conventions::default(),
        }
    }

    /// Gives each role the best named of `columns`, unless the user names one.
    pub(super) fn by_names(
        symbol: &str,
        columns: &[(String, usize)],
        table: &Table,
        options: &Options,
    ) -> Result<Self> {
        let folded = fold_all(columns);
        let mut group = Self::new(symbol, Vec::new());
        for role in VALUE_ROLES {
            let position = match options.column(role) {
                Some(name) if role == Role::Rv && !options.declared.join.is_empty() && table.column(name).is_err() => {
                    None
                }
                Some(name) => Some(position_of_given(name, columns, &folded, table)?),
                None => position_of_best(role, columns, &folded, table)?,
            };
            if let Some(at) = position {
                group.roles.push((role, columns[at].1));
            }
        }
        let close = columns.iter().position(|(_, column)| group.column(Role::Close) == Some(*column));
        let unused = group.unused_roles(options, close.is_some_and(|at| names::is(Role::Close, &folded[at])));
        // Prices that give way to returns are kept as other columns. What gives way to prices is not.
        if unused == PRICE_ROLES {
            group.roles.retain(|(role, _)| !unused.contains(role));
        }
        group.keep_others(columns);
        group.roles.retain(|(role, _)| !unused.contains(role));
        Ok(group)
    }

    pub(crate) fn column(&self, role: Role) -> Option<usize> {
        self.roles.iter().find(|(other, _)| *other == role).map(|(_, column)| *column)
    }

    /// Whether a series can be made from it.
    pub(super) fn has_values(&self) -> bool {
        [Role::Close, Role::Adjusted, Role::Return, Role::Rv].into_iter().any(|role| self.has(role))
            || self.has(Role::Bid) && self.has(Role::Ask)
    }

    fn has(&self, role: Role) -> bool {
        self.column(role).is_some()
    }

    /// The roles that give way, where a table has more than one source of returns.
    fn unused_roles(&self, options: &Options, price_is_a_close: bool) -> &'static [Role] {
        let names_price = options.column(Role::Close).is_some();
        if options.column(Role::Return).is_some() {
            &PRICE_ROLES
        } else if names_price && price_is_a_close {
            &[Role::Adjusted, Role::Return]
        } else if names_price {
            &[Role::Open, Role::High, Role::Low, Role::Adjusted, Role::Return]
        } else if self.has(Role::Rv) && self.has(Role::Return) {
            // A realized measure is on the scale of the file's own returns.
            &PRICE_ROLES
        } else if self.has(Role::Close) || self.has(Role::Adjusted) {
            &[Role::Return]
        } else {
            &[]
        }
    }

    fn keep_others(&mut self, columns: &[(String, usize)]) {
        let mut kept: HashSet<String> = self.others.iter().map(|(name, _)| name.clone()).collect();
        for (name, column) in columns {
            let name = names::kept_name(name);
            let is_taken = ["", "ret", "rv", "date", "symbol"].contains(&name.as_str())
                || self.roles.iter().any(|(_, other)| other == column)
                || !kept.insert(name.clone());
            if !is_taken {
                self.splits = self.splits.or(names::is_split(&name).then_some(*column));
                self.others.push((name, *column));
            }
        }
    }
}

/// The folded names. Single letters name a bar's prices only where all four are there.
fn fold_all(columns: &[(String, usize)]) -> Vec<String> {
    const BAR: [&str; 4] = ["open", "high", "low", "close"];
    let mut folded: Vec<String> = columns.iter().map(|(name, _)| fold(name)).collect();
    if BAR.iter().all(|word| folded.iter().any(|name| *name == word[..1])) {
        for name in &mut folded {
            if let Some(word) = BAR.iter().find(|word| *name == word[..1]) {
                *name = (*word).into();
            }
        }
    }
    folded
}

fn position_of_given(name: &str, columns: &[(String, usize)], folded: &[String], table: &Table) -> Result<usize> {
    let exact = columns.iter().position(|(other, _)| other == name);
    if let Some(at) = exact.or_else(|| folded.iter().position(|other| *other == fold(name))) {
        return Ok(at);
    }
    table.column(name)?;
    Err(table.file_fault(format!("column `{name}` holds dates or symbols; name another")))
}

fn position_of_best(
    role: Role,
    columns: &[(String, usize)],
    folded: &[String],
    table: &Table,
) -> Result<Option<usize>> {
    let ranked = (0..folded.len()).filter_map(|at| Some((names::rank(role, &folded[at])?, at)));
    let Some((_, best)) = ranked.min() else { return Ok(None) };
    let name = &columns[best].0;
    if columns.iter().filter(|(other, _)| other == name).count() > 1 {
        return Err(table.file_fault(format!("two columns are named `{name}`; rename or remove one")));
    }
    Ok(Some(best))
}

/// What a rule looks at.
pub(super) struct Clues<'a> {
    pub(super) table: &'a Table,
    pub(super) options: &'a Options,
    /// The names and positions of the columns that are not dates or symbols.
    pub(super) columns: Vec<(String, usize)>,
    pub(super) has_dates: bool,
    pub(super) has_symbols: bool,
    /// The positions of the table's first rows, by symbol and then by time.
    pub(super) order: Vec<usize>,
}

impl Clues<'_> {
    /// A column's first values, each symbol's oldest first, with NaN for what is not a number.
    pub(super) fn in_time_order(&self, column: usize) -> Vec<f64> {
        let values = self.table.sample_numbers(column);
        self.order.iter().map(|row| values[*row]).collect()
    }
}
