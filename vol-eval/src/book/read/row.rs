//! One row of a book as a holding.

use std::collections::HashMap;

use vol_data::{DateColumn, Error, NoteKind, NoteList, Result, Status, Table, Time};

use super::columns::Columns;
use super::words::{ListedOption, TypeWord, is_short, type_of};
use crate::book::currency;
use crate::book::holding::Holding;
use crate::book::terms::{Kind, Size, Terms};

/// A column whose implied volatilities are all below this has decimals, and likewise for its rates.
const LARGEST_DECIMAL_VOLATILITY: f64 = 3.0;
const LARGEST_DECIMAL_RATE: f64 = 0.12;
/// The start of 1985, in seconds.
const EARLIEST_EXPIRY: i64 = 473_385_600;
/// An asset whose notional differs from its value by more than this share is settled like a future.
const NOTIONAL_TOLERANCE: f64 = 0.05;

/// A row's amounts, with the sign of its side.
#[derive(Clone, Copy, Default)]
pub(super) struct Amounts {
    pub value: Option<f64>,
    pub notional: Option<f64>,
    pub quantity: Option<f64>,
    pub weight: Option<f64>,
}

pub(super) struct RowReader {
    pub columns: Columns,
    /// A column's fault counts only once a row needs its date.
    expiries: HashMap<usize, Result<DateColumn>>,
    /// The columns of rates and volatilities that are in percent.
    in_percent: Vec<usize>,
    pub notes: NoteList,
    pub doubts: Status,
}

impl RowReader {
    /// Learns the spelling of the columns from the first rows of `table`, so none may have been read.
    pub fn new(columns: Columns, table: &mut Table) -> Self {
        let expiries = columns.expiries.iter().map(|column| (*column, table.dates_in(*column))).collect();
        let mut reader = Self { expiries, in_percent: Vec::new(), ..Self::of_later_table(columns) };
        for (column, largest) in reader.rate_columns() {
            let numbers =
                table.first_texts(column).into_iter().filter_map(|text| text.replace(',', ".").parse::<f64>().ok());
            let found = numbers.fold(0.0, |most: f64, number| most.max(number.abs()));
            let name = &reader.columns.names[column];
            if found > largest || table.is_headed_percent(column) {
                reader.in_percent.push(column);
            } else if found > 0.0 {
                reader
                    .notes
                    .add(NoteKind::Assumption, format!("the book's column `{name}` is read as decimals, not percent"));
            }
        }
        reader
    }

    /// The reader of a table below the first, whose dates must be written as 2020-01-31 and its rates in percent.
    pub fn of_later_table(columns: Columns) -> Self {
        let expiries = HashMap::new();
        let in_percent =
            [columns.interest_rate, columns.dividend_yield, columns.coupon].into_iter().flatten().collect();
        Self { columns, expiries, in_percent, notes: NoteList::default(), doubts: Status::default() }
    }

    /// Each with the largest value that it can have as a decimal.
    fn rate_columns(&self) -> Vec<(usize, f64)> {
        let Columns { implied, interest_rate, dividend_yield, coupon, .. } = self.columns;
        let rates =
            [interest_rate, dividend_yield, coupon].into_iter().flatten().map(|column| (column, LARGEST_DECIMAL_RATE));
        rates.chain(implied.map(|column| (column, LARGEST_DECIMAL_VOLATILITY))).collect()
    }

    pub fn amounts(&self, table: &Table) -> Result<Amounts> {
        let Columns { value, notional, quantity, weight, side, .. } = self.columns;
        let mut amounts =
            [number(table, value)?, number(table, notional)?, number(table, quantity)?, number(table, weight)?];
        let has_minus = amounts.iter().flatten().next().is_some_and(|amount| *amount < 0.0);
        let side = text(table, side);
        let is_short = match is_short(&side) {
            // Some exports give a sign to the quantity alone, and some give the side as the type.
            None if side.is_empty() => {
                let says_short = |column: &usize| table.text(*column).trim().eq_ignore_ascii_case("short");
                amounts[2].is_some_and(|quantity| quantity < 0.0) || self.columns.types.iter().any(says_short)
            }
            None => {
                return Err(table.fault("the side is neither long nor short; write one of those, or drop the column"));
            }
            Some(false) if has_minus => {
                return Err(table.fault("a long position is negative; fix its side or its sign"));
            }
            Some(is_short) => is_short,
        };
        amounts.iter_mut().flatten().filter(|_| is_short).for_each(|amount| *amount = -amount.abs());
        let [value, notional, quantity, weight] = amounts;
        Ok(Amounts { value, notional, quantity, weight })
    }

    pub fn holding(&mut self, table: &Table, amounts: Amounts) -> Result<Holding> {
        let columns = &self.columns;
        let name = text(table, columns.name);
        let own_symbol = text(table, columns.label());
        let listed = ListedOption::parse(&own_symbol);
        let mut terms = Terms {
            kind: self.kind(table, listed.as_ref())?,
            currency: currency_in(table, columns.currency),
            value_currency: Some(currency_in(table, columns.value_currency))
                .filter(|code| !code.is_empty())
                .unwrap_or_else(|| columns.value_code.clone()),
            multiplier: number(table, columns.multiplier)?.filter(|multiplier| *multiplier != 0.0),
            // A price only checks or stands in, so one that is no number does not stop the book.
            price: number(table, columns.price).ok().flatten().filter(|price| *price > 0.0),
            strike: number(table, columns.strike)?.filter(|strike| *strike != 0.0),
            curve: text(table, columns.curve).to_uppercase(),
            proxy: text(table, columns.proxy),
            ..Terms::default()
        };
        terms.beta = if terms.proxy.is_empty() { None } else { number(table, columns.beta)? };
        let underlying = text(table, columns.underlying);
        let mut symbol = if underlying.is_empty() || terms.kind == Kind::Asset { own_symbol } else { underlying };
        if let Some(listed) = listed.filter(|_| terms.kind.is_option()) {
            symbol = listed.underlying;
            terms.strike = terms.strike.or(Some(listed.strike));
            terms.multiplier = terms.multiplier.or(Some(ListedOption::MULTIPLIER));
            terms.expiry = Some(listed.expiry);
        }
        if symbol.is_empty() {
            // A fund lists its cash and its money market fund with no ticker, at a price of 1.
            let is_at_par =
                amounts.value.zip(amounts.quantity).is_some_and(|(value, units)| (value / units - 1.0).abs() < 1e-3);
            if terms.kind == Kind::Asset && (is_at_par || currency::names_cash(&name)) {
                terms.kind = Kind::Cash;
            }
            if matches!(terms.kind, Kind::Cash | Kind::Bond) {
                symbol = if name.is_empty() { terms.kind.name().into() } else { name.clone() };
            }
        }
        // One broker's `Type` is that of the account, so a stock with a price of its own is "Cash" there.
        let has_own_price = terms.price.is_some_and(|price| (price - 1.0).abs() > 0.01);
        if terms.kind == Kind::Cash
            && has_own_price
            && !currency::is_code(&symbol)
            && ![&symbol, &name].iter().any(|text| currency::names_cash(text))
        {
            terms.kind = Kind::Asset;
        }
        terms.name = name;
        self.read_contract(table, &mut terms)?;
        self.doubt_modifiers(table, &terms, &symbol);
        self.doubt_missing_terms(&terms, &symbol);
        settle_pence(&mut terms, amounts);
        let position = self.size(table, amounts, &mut terms, &symbol)?;
        let holding = Holding::new(&symbol, position).with_group(&text(table, self.columns.group)).with_terms(terms);
        holding.fault().map_or(Ok(holding), |cause| Err(table.fault(cause)))
    }

    fn kind(&self, table: &Table, listed: Option<&ListedOption>) -> Result<Kind> {
        let mut kinds = Vec::from_iter(listed.map(|listed| listed.kind));
        let mut is_option = false;
        for column in self.columns.types.iter().chain(&self.columns.classes) {
            let word = table.text(*column);
            match type_of(&word) {
                None => {}
                Some(TypeWord::Known(kind)) => kinds.push(kind),
                Some(TypeWord::AnyOption) => is_option = true,
                Some(TypeWord::Unknown) if self.columns.classes.contains(column) => {}
                Some(TypeWord::Unknown | TypeWord::Unsupported) => {
                    return Err(table.fault(format!(
                        "the type `{}` is not one of asset, cash, future, call, put and bond; write one of those, and a currency forward as two lines of cash",
                        word.trim()
                    )));
                }
            }
        }
        // The class of an option on a stock may well be equity.
        let option = kinds.iter().find(|kind| kind.is_option());
        if is_option && option.is_none() {
            return Err(table.fault("an option is a call or a put; say which in a column `type`"));
        }
        let has_curve = kinds.is_empty() && !text(table, self.columns.curve).is_empty();
        let other = kinds.iter().find(|kind| **kind != Kind::Asset);
        Ok(option.or(other).copied().unwrap_or(if has_curve { Kind::Bond } else { Kind::Asset }))
    }

    /// Reads the terms that only options and bonds have.
    fn read_contract(&mut self, table: &Table, terms: &mut Terms) -> Result<()> {
        if terms.kind.is_option() {
            terms.implied = self.rate(table, self.columns.implied, LARGEST_DECIMAL_VOLATILITY)?;
            terms.interest_rate = self.rate(table, self.columns.interest_rate, LARGEST_DECIMAL_RATE)?;
            terms.dividend_yield = self.rate(table, self.columns.dividend_yield, LARGEST_DECIMAL_RATE)?;
        } else if terms.kind == Kind::Bond {
            terms.coupon = self.rate(table, self.columns.coupon, LARGEST_DECIMAL_RATE)?;
            terms.frequency = number(table, self.columns.frequency)?.map(|count| count as u32);
        } else {
            // A future's may be only a month, and does not value it.
            if let Some(&column) = self.columns.expiries.first().filter(|_| terms.kind == Kind::Future) {
                terms.expiry = self.expiry(table, column).ok().flatten();
            }
            return Ok(());
        }
        for column in self.columns.expiries.clone() {
            if terms.expiry.is_none() && !matches!(table.number(column), Ok(None)) {
                terms.expiry = self.expiry(table, column)?;
            }
        }
        Ok(())
    }

    fn rate(&self, table: &Table, column: Option<usize>, largest_decimal: f64) -> Result<Option<f64>> {
        let Some((column, rate)) = column.zip(number(table, column)?) else { return Ok(None) };
        // A number with a percent sign is a decimal already.
        let is_percent =
            !table.text(column).contains('%') && (self.in_percent.contains(&column) || rate > largest_decimal);
        Ok(Some(if is_percent { rate / 100.0 } else { rate }))
    }

    fn expiry(&mut self, table: &Table, column: usize) -> Result<Option<Time>> {
        let Some(dates) = self.expiries.remove(&column) else {
            let fault = |_: Error| table.fault("an expiry or a maturity is not a date; write it as 2020-01-31");
            return table.text(column).trim().parse().map(Some).map_err(fault);
        };
        let mut dates = dates?;
        let date = table.date(&mut dates);
        self.expiries.insert(column, Ok(dates));
        // A year of two digits is taken for a past one, which an expiry is not.
        Ok(date?.map(|date| if date < Time::from_seconds(EARLIEST_EXPIRY) { date.add_months(1_200) } else { date }))
    }

    fn doubt_modifiers(&mut self, table: &Table, terms: &Terms, symbol: &str) {
        let is_plain = |column: usize| {
            let is_revalued = terms.kind.is_option() && Table::fold(&self.columns.names[column]) == "delta";
            is_revalued || matches!(table.number(column), Ok(None | Some(0.0 | 1.0)))
        };
        if let Some(column) = self.columns.modifiers.iter().find(|column| !is_plain(**column) && self.doubts.is_ok()) {
            let name = &self.columns.names[*column];
            self.doubts.add(NoteKind::DoubtfulPosition, format!(
                "the `{name}` of {symbol} is not used, so give its exposure as its position, or an option's type, strike and expiry"
            ));
        }
    }

    fn doubt_missing_terms(&mut self, terms: &Terms, symbol: &str) {
        let columns = &self.columns;
        let is_contract = terms.kind.is_option() || terms.kind == Kind::Future;
        let may_have_coupon = !columns.unread.is_empty() || symbol.contains('%') || terms.name.contains('%');
        if is_contract && columns.counts_contracts() && terms.multiplier.is_none() && columns.notional.is_none() {
            self.doubts.add(NoteKind::DoubtfulPosition, "a contract with no `multiplier` is taken for one unit");
        } else if terms.kind == Kind::Bond && terms.expiry.is_some() && columns.coupon.is_none() && may_have_coupon {
            self.doubts.add(NoteKind::DoubtfulPosition, "the book has no column `coupon`, so its bonds pay none");
        }
    }

    /// Chooses the amount that best says how much risk the line has, and sets the terms to match.
    fn size(&mut self, table: &Table, amounts: Amounts, terms: &mut Terms, symbol: &str) -> Result<f64> {
        let Amounts { value, notional, quantity, weight } = amounts;
        let is_apart = |(value, notional): (f64, f64)| (notional - value).abs() > NOTIONAL_TOLERANCE * notional.abs();
        if terms.kind == Kind::Asset && value.zip(notional.filter(|notional| *notional != 0.0)).is_some_and(is_apart) {
            terms.kind = Kind::Future;
        }
        let position = value.filter(|_| self.columns.is_value_a_position);
        let (money, units) = match terms.kind {
            // A broker's value of a future is its profit so far, or 0.
            Kind::Future => (notional.or(position).or(value.filter(|_| quantity.is_none())), quantity),
            Kind::Call | Kind::Put => (value.filter(|_| quantity.is_none()), quantity),
            Kind::Bond => (value, quantity.or(notional)),
            // Our own column `weight` comes before a quantity.
            Kind::Asset | Kind::Cash
                if value.or(notional).is_none() && weight.is_some() && self.columns.is_weight_our_own() =>
            {
                (None, None)
            }
            Kind::Asset | Kind::Cash => (value.or(notional), quantity),
        };
        if terms.kind == Kind::Future && notional.or(position).or(quantity).is_none() && value.is_some() {
            let cause = format!("the future on {symbol} has only a market value, which does not say its size");
            if value == Some(0.0) {
                return Err(table.fault(format!("{cause}; give its `notional` or its `quantity`")));
            }
            self.doubts.add(NoteKind::DoubtfulPosition, format!("{cause}, and it is taken for its notional"));
        }
        let (size, amount) = match (money, units, weight) {
            (Some(money), ..) => (Size::Money, money),
            (None, Some(units), _) => (Size::Quantity, units),
            (None, None, Some(weight)) => (Size::Weight, weight),
            (None, None, None) => (Size::Money, f64::NAN),
        };
        terms.size = size;
        terms.other_size = if size == Size::Money { units } else { value };
        Ok(amount)
    }
}

/// Beside a price in pence, an export's value is mostly in pounds.
fn settle_pence(terms: &mut Terms, amounts: Amounts) {
    let (major, unit) = currency::major(&terms.currency);
    let Some(((value, quantity), price)) = amounts.value.zip(amounts.quantity).zip(terms.price) else { return };
    if unit < 1.0 && terms.value_currency.is_empty() && (value / (quantity * price * unit) - 1.0).abs() < 0.2 {
        terms.value_currency = major.into();
    }
}

fn number(table: &Table, column: Option<usize>) -> Result<Option<f64>> {
    column.map_or(Ok(None), |column| table.number(column))
}

/// A cell's text, in which a dash is a blank.
pub(super) fn text(table: &Table, column: Option<usize>) -> String {
    let text = column.map(|column| table.text(column)).unwrap_or_default();
    if text.chars().all(|own| own == '-' || own.is_whitespace()) { String::new() } else { text.trim().into() }
}

fn currency_in(table: &Table, column: Option<usize>) -> String {
    let text = text(table, column);
    match text.as_str() {
        "€" => "EUR".into(),
        "£" => "GBP".into(),
        "$" => "USD".into(),
        "N/A" | "n/a" | "NA" | "nan" => String::new(),
        _ => currency::code_in(&text).unwrap_or_else(|| currency::normalised(&text)),
    }
}
