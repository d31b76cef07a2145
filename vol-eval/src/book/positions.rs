//! A book: what is held, and from when.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use serde::Serialize;
use vol_data::{Error, Note, NoteKind, NoteList, Result, Time};

/// The symbol of the whole book in its results.
pub const TOTAL: &str = "(total)";
const LARGEST: f64 = 1e18;

/// One line of a book.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Holding {
    /// The asset.
    pub symbol: String,
    /// Its value in money, or its weight. A short position is negative.
    pub position: f64,
    /// The group that it is reported in; empty for none.
    pub group: String,
}

impl Holding {
    /// A position in no group.
    pub fn new(symbol: &str, position: f64) -> Self {
        Self { symbol: symbol.into(), position, group: String::new() }
    }

    /// Puts it in a group.
    pub fn with_group(self, group: &str) -> Self {
        Self { group: group.into(), ..self }
    }

    pub(super) fn fault(&self) -> Option<String> {
        if self.symbol.is_empty() || self.symbol == TOTAL {
            return Some(format!("a position needs a symbol, and not {TOTAL}; name it or drop the row"));
        }
        (!(self.position.abs() <= LARGEST))
            .then(|| format!("the position in {} is missing, or beyond the limit of 1e18; give a number", self.symbol))
    }
}

/// The symbol of each line whose asset's lines do not add up to 0, but for rounding.
pub(super) fn open_symbols(holdings: &[Holding]) -> Vec<&str> {
    const ROUNDING: f64 = 1e-12;
    let mut totals: HashMap<String, (f64, f64)> = HashMap::new();
    for holding in holdings {
        let (net, gross) = totals.entry(holding.symbol.to_ascii_lowercase()).or_default();
        *net += holding.position;
        *gross += holding.position.abs();
    }
    let is_open = |symbol: &&str| {
        let (net, gross) = totals[&symbol.to_ascii_lowercase()];
        net.abs() > ROUNDING * gross
    };
    holdings.iter().map(|holding| holding.symbol.as_str()).filter(is_open).collect()
}

/// Positions that are fixed, or that change from date to date.
#[derive(Clone, Debug)]
pub struct Book {
    /// Each whole book by the date at whose close it was held. A fixed one has no date.
    dated: BTreeMap<Option<Time>, Arc<[Holding]>>,
    pub(super) notes: NoteList,
}

impl Book {
    /// A book that never changes.
    pub fn new(holdings: impl IntoIterator<Item = Holding>) -> Result<Self> {
        Self::of(holdings.into_iter().map(|holding| (None, holding)))
    }

    /// The holdings of each date are the whole book from that date's close until the next such date.
    pub fn dated(holdings: impl IntoIterator<Item = (Time, Holding)>) -> Result<Self> {
        Self::of(holdings.into_iter().map(|(time, holding)| (Some(time), holding)))
    }

    pub(super) fn of(rows: impl Iterator<Item = (Option<Time>, Holding)>) -> Result<Self> {
        let mut dated: BTreeMap<Option<Time>, Vec<Holding>> = BTreeMap::new();
        for (time, holding) in rows {
            if let Some(cause) = holding.fault() {
                return Err(Error::Data(cause));
            }
            dated.entry(time).or_default().push(holding);
        }
        if dated.values().flatten().all(|holding| holding.position == 0.0) {
            return Err(Error::Data("the book holds nothing; give at least one position that is not 0".into()));
        }
        let repeated = dated.values().find_map(|holdings| {
            let mut seen = std::collections::HashSet::new();
            holdings.iter().find(|holding| !seen.insert((&holding.symbol, &holding.group)))
        });
        let notes = NoteList::from_iter(repeated.map(|holding| {
            Note::new(
                NoteKind::Assumption,
                format!("{} is in the book more than once; every line counts", holding.symbol),
            )
        }));
        Ok(Self { dated: dated.into_iter().map(|(time, holdings)| (time, holdings.into())).collect(), notes })
    }

    /// Every symbol that is ever held, in order of first appearance.
    pub fn symbols(&self) -> Vec<&str> {
        let mut seen = std::collections::HashSet::new();
        let all = self.dated.values().flat_map(|holdings| holdings.iter());
        all.map(|holding| holding.symbol.as_str()).filter(|symbol| seen.insert(*symbol)).collect()
    }

    /// The symbols whose lines do not add up to 0 at some date. The others need no prices.
    pub fn open_symbols(&self) -> Vec<&str> {
        let mut seen = std::collections::HashSet::new();
        self.dated.values().flat_map(|holdings| open_symbols(holdings)).filter(|symbol| seen.insert(*symbol)).collect()
    }

    /// What was assumed or found odd in reading.
    pub fn notes(&self) -> &[String] {
        self.notes.lines()
    }

    /// What was held at the close of `origin`; `None` before the first date.
    pub(super) fn at(&self, origin: Time) -> Option<&Arc<[Holding]>> {
        self.dated.range(..=Some(origin)).next_back().map(|(_, holdings)| holdings)
    }

    /// The last date, if the book has dates, and its holdings.
    pub(crate) fn latest(&self) -> (Option<Time>, Arc<[Holding]>) {
        self.dated.last_key_value().map(|(time, holdings)| (*time, holdings.clone())).unwrap_or_default()
    }
}
