//! A book: what is held, from when, and how its amounts are counted.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use vol_data::{Error, Note, NoteKind, NoteList, Result, Status, Time};
use vol_risk::CurveKind;

use super::currency;
use super::holding::{Holding, are_open};
use super::terms::{Size, Terms};

/// The group of a benchmark's lines.
const BENCHMARK: &str = "(benchmark)";
/// How the note on currencies that are not converted starts.
const SEVERAL_CURRENCIES: &str = "the book names";
/// No fund is levered so many times, so weights that add up to more are in percent.
const MOST_LEVERAGE: f64 = 20.0;

/// What turns a book's amounts into money of one currency.
#[derive(Clone, Debug, Default)]
pub(super) struct Accounting {
    pub base: Option<String>,
    pub nav: Option<f64>,
    /// Each for the curve that it names, or with an empty name for the others.
    pub curve_kinds: Vec<(String, CurveKind)>,
    /// Whether the weights are in percent, if that is known.
    pub weights_in_percent: Option<bool>,
    /// Whether they were, before they were turned into fractions.
    had_percent: bool,
}

/// Positions that are fixed, or that change from date to date.
///
/// ```
/// use vol_eval::book::{Book, Holding};
///
/// // `Book::read` takes a file, such as a broker's export.
/// let book = Book::new([
///     Holding::new("SPY", 2_000_000.0).with_group("equities"),
///     Holding::new("TLT", -1_000_000.0).with_group("bonds"),
/// ])?;
/// assert_eq!(book.with_nav(5_000_000.0)?.symbols(), ["SPY", "TLT"]);
/// # Ok::<(), vol_eval::vol_data::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Book {
    /// Each whole book by the date at whose close it was held. A fixed one has no date.
    dated: BTreeMap<Option<Time>, Arc<[Holding]>>,
    pub(super) accounting: Accounting,
    pub(super) notes: NoteList,
    /// What its reading found doubtful.
    pub(super) doubts: Status,
}

impl Book {
    /// A book that never changes.
    ///
    /// # Errors
    /// Every position is 0, or a holding's amount or terms are not valid.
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
            let mut seen = HashSet::new();
            holdings.iter().find(|holding| !seen.insert((holding.label(), &holding.group, &holding.terms().currency)))
        });
        let mut notes = NoteList::from_iter(repeated.map(|holding| {
            let text = format!("{} is in the book more than once; every line counts", holding.label());
            Note::new(NoteKind::Assumption, text)
        }));
        let named = dated.values().flatten().map(|holding| currency::normalised(&holding.terms().currency));
        let majors: BTreeSet<String> =
            named.filter(|code| !code.is_empty()).map(|code| currency::major(&code).0.into()).collect();
        if let [first, second, ..] = Vec::from_iter(majors).as_slice() {
            notes.add(NoteKind::Other, format!(
                "{SEVERAL_CURRENCIES} {first} and {second}, but its values are added as they are and exchange rates carry no risk; give the setting `base`"
            ));
        }
        let dated = dated.into_iter().map(|(time, holdings)| (time, holdings.into())).collect();
        Ok(Self { dated, accounting: Accounting::default(), notes, doubts: Status::default() })
    }

    /// Measures it in this currency, such as `EUR`. Each exchange rate that this needs becomes a risk factor.
    ///
    /// # Errors
    /// The code is not three letters.
    pub fn with_base(mut self, code: &str) -> Result<Self> {
        let base = currency::normalised(code);
        if base.len() != 3 || !base.chars().all(|letter| letter.is_ascii_alphabetic()) {
            return Err(Error::invalid("base", "give a currency's code of three letters, such as EUR"));
        }
        self.notes = self.notes.into_iter().filter(|note| !note.message.starts_with(SEVERAL_CURRENCIES)).collect();
        if self.holdings().any(|holding| holding.terms().currency.is_empty()) {
            self.notes.add(NoteKind::Assumption, format!("a line that names no currency is in {base}"));
        }
        self.accounting.base = Some(base);
        Ok(self)
    }

    /// Sets the net asset value, which turns weights into money and gives each figure as a share.
    ///
    /// # Errors
    /// It is not positive.
    pub fn with_nav(self, nav: f64) -> Result<Self> {
        if !(nav > 0.0 && nav <= 1e18) {
            return Err(Error::invalid("nav", "give a positive amount"));
        }
        let mut book = self.with_weights_as_fractions();
        book.accounting.nav = Some(nav);
        Ok(book)
    }

    /// Says what the rates of a curve are, or with an empty name those of all others. By default they are zero rates.
    pub fn with_curve_kind(mut self, curve: &str, kind: CurveKind) -> Self {
        self.accounting.curve_kinds.push((curve.to_uppercase(), kind));
        self
    }

    /// The book less a benchmark, whose risk is the tracking error. Set the base currency and any net asset value first.
    ///
    /// The benchmark's weights are shares of the net asset value, or else of the book's value.
    pub fn less_benchmark(mut self, benchmark: Self) -> Self {
        let benchmark = benchmark.with_weights_as_fractions();
        let short = |holding: &Holding| {
            let terms = holding.terms();
            let terms = Terms { is_benchmark: true, other_size: terms.other_size.map(|size| -size), ..terms.clone() };
            Holding::new(&holding.symbol, -holding.position).with_group(BENCHMARK).with_terms(terms)
        };
        let mut dated = BTreeMap::new();
        for date in self.dated.keys().chain(benchmark.dated.keys()) {
            let Some(own) = self.held_at(*date) else { continue };
            let Some(other) = benchmark.held_at(*date) else { continue };
            dated.insert(*date, own.iter().cloned().chain(other.iter().map(short)).collect());
        }
        self.dated = dated;
        self.adopt_findings(&benchmark, "the benchmark");
        self
    }

    /// Takes in the notes and the doubts of another book that is measured with it.
    pub(super) fn adopt_findings(&mut self, other: &Self, name: &str) {
        let notes = other.notes.iter().filter(|note| !note.message.starts_with(SEVERAL_CURRENCIES));
        self.notes.extend(notes.map(|note| note.reworded(|text| format!("{name}: {text}"))));
        self.doubts.merge(&other.doubts.of(name));
        let names_none = other.holdings().any(|holding| holding.terms().currency.is_empty());
        if let Some(base) = self.accounting.base.as_ref().filter(|_| names_none) {
            let text =
                format!("{name}: a line that names no currency has that of its symbol in the book, or else {base}");
            self.notes.add(NoteKind::Assumption, text);
        }
    }

    pub(super) fn with_weights_as_fractions(mut self) -> Self {
        if !self.has_weights_in_percent() || self.holdings().all(|holding| holding.terms().size != Size::Weight) {
            return self;
        }
        self.notes.add(NoteKind::Assumption, "the weights are read as percent");
        self.accounting.had_percent = true;
        self.accounting.weights_in_percent = Some(false);
        self.with_weights_times(0.01)
    }

    /// A trade on `book`, whose weights have the unit of that book's unless they say otherwise.
    pub(super) fn in_units_of(mut self, book: &Self) -> Self {
        let is_percent = book.has_weights_in_percent();
        if is_percent || book.accounting.had_percent {
            self.accounting.weights_in_percent.get_or_insert(true);
        }
        self.with_weights_as_fractions().with_weights_times(if is_percent { 100.0 } else { 1.0 })
    }

    fn with_weights_times(mut self, factor: f64) -> Self {
        for holdings in self.dated.values_mut() {
            let weights = Arc::make_mut(holdings).iter_mut().filter(|holding| holding.terms().size == Size::Weight);
            weights.for_each(|holding| holding.position *= factor);
        }
        self
    }

    pub(super) fn has_weights_in_percent(&self) -> bool {
        let gross = |holdings: &Arc<[Holding]>| -> f64 {
            let weights = holdings.iter().filter(|own| own.terms().size == Size::Weight && !own.terms().is_benchmark);
            weights.map(|holding| holding.position.abs()).sum()
        };
        let is_large = || self.dated.values().map(gross).next().is_some_and(|gross| gross > MOST_LEVERAGE);
        self.accounting.weights_in_percent.unwrap_or_else(is_large)
    }

    fn holdings(&self) -> impl Iterator<Item = &Holding> {
        self.dated.values().flat_map(|holdings| holdings.iter())
    }

    /// Every symbol that is ever held, in order of first appearance.
    pub fn symbols(&self) -> Vec<&str> {
        distinct(self.holdings().map(|holding| holding.symbol.as_str()))
    }

    /// The symbols whose lines do not add up to 0 at some date. The others need no prices.
    pub(super) fn open_symbols(&self) -> Vec<&str> {
        let lines = self.dated.values().flat_map(|holdings| holdings.iter().zip(are_open(holdings)));
        distinct(lines.filter(|(_, is_open)| *is_open).map(|(holding, _)| holding.symbol.as_str()))
    }

    /// The names of the series that its risk may depend on: its open symbols, their proxies and exchange rates.
    pub(super) fn series_names(&self, base: Option<&str>) -> Vec<String> {
        let proxies = self.holdings().map(|holding| holding.terms().proxy.as_str());
        let own = Some(self.open_symbols()).filter(|open| !open.is_empty()).unwrap_or_else(|| self.symbols());
        let mut names: Vec<String> = distinct(own.into_iter().chain(proxies)).into_iter().map(String::from).collect();
        if let Some(base) = base {
            let codes = self.holdings().map(|holding| holding.terms().currency.as_str());
            names.extend(currency::pair_names(&distinct(codes.chain([base]))));
        }
        names
    }

    pub(super) fn has_options(&self) -> bool {
        self.holdings().any(|holding| holding.terms().kind.is_option())
    }

    /// What was assumed or found odd in reading.
    pub fn notes(&self) -> &[String] {
        self.notes.lines()
    }

    /// What was held at the close of `origin`; `None` before the first date.
    pub(super) fn at(&self, origin: Time) -> Option<&Arc<[Holding]>> {
        self.held_at(Some(origin))
    }

    fn held_at(&self, date: Option<Time>) -> Option<&Arc<[Holding]>> {
        self.dated.range(..=date).next_back().map(|(_, holdings)| holdings)
    }

    /// What was held at `origin`, or the latest holdings if all are dated after it.
    pub(super) fn for_origin(&self, origin: Time) -> Arc<[Holding]> {
        self.at(origin).cloned().unwrap_or_else(|| self.latest().1)
    }

    /// The last date, if the book has dates, and its holdings.
    pub(crate) fn latest(&self) -> (Option<Time>, Arc<[Holding]>) {
        self.dated.last_key_value().map(|(time, holdings)| (*time, holdings.clone())).unwrap_or_default()
    }
}

/// Each name that is not empty once, in order of first appearance.
fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = HashSet::new();
    names.filter(|name| !name.is_empty() && seen.insert(*name)).collect()
}
