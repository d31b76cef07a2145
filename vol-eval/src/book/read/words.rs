//! The words in a book's cells: types, totals and the symbols of listed options.

use vol_data::Time;

use crate::book::terms::Kind;

/// Instruments that we cannot value, however the column is named.
const UNSUPPORTED: &str = "swap swaps swaption warrant warrants war cds irs trs forward forwards fwd ndf convertible \
                           convertibles structured certificate turbo barrier binary american floater frn";
const ASSETS: &str = "asset stock stocks stk equity equities share shares common ordinary preferred etf etfs etp etn etc \
                      fund funds trust adr gdr reit index crypto cryptocurrency coin commodity spot fx margin long short \
                      aktie aktien aandeel aandelen action actions fonds";
const TOTALS: &str = "total totals subtotal summe gesamt gesamtsumme gesamtwert totaal totale somme";

/// What a cell of a column of types says.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TypeWord {
    Known(Kind),
    /// A call or a put, which another cell must say.
    AnyOption,
    Unsupported,
    Unknown,
}

fn words_of(text: &str) -> Vec<String> {
    text.to_lowercase()
        .split(|own: char| !own.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
}

/// `None` for a blank.
pub(super) fn type_of(text: &str) -> Option<TypeWord> {
    let words = words_of(text);
    if ["", "na", "nan", "none", "null"].contains(&words.concat().as_str()) {
        return None;
    }
    let has = |list: &str| words.iter().any(|word| is_among(word, list));
    Some(if has("etf etfs fund funds") && !has("money") {
        TypeWord::Known(Kind::Asset)
    } else if has(UNSUPPORTED) {
        TypeWord::Unsupported
    } else if has("call calls") || words == ["c"] {
        TypeWord::Known(Kind::Call)
    } else if has("put puts") || words == ["p"] {
        TypeWord::Known(Kind::Put)
    } else if has("option options opt fop") {
        TypeWord::AnyOption
    } else if has("future futures fut cfd cfds") {
        TypeWord::Known(Kind::Future)
    } else if has("bond bonds bill bills note notes treasury treasuries gilt gilts fixed anleihe anleihen obligatie") {
        TypeWord::Known(Kind::Bond)
    } else if has("cash money currency deposit") {
        TypeWord::Known(Kind::Cash)
    } else if has(ASSETS) {
        TypeWord::Known(Kind::Asset)
    } else {
        TypeWord::Unknown
    })
}

/// What a word for a side says; `None` for any other.
pub(super) fn is_short(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "short" | "sell" | "sold" | "sell short" | "s" => Some(true),
        "long" | "buy" | "bought" | "l" | "b" => Some(false),
        _ => None,
    }
}

/// Whether a label starts or ends with a word for a total.
pub(super) fn names_a_total(text: &str) -> bool {
    let words = words_of(text);
    [words.first(), words.last()].into_iter().flatten().any(|word| is_among(word, TOTALS))
        || words.concat().starts_with("netasset")
}

/// Whether a text is a heading or a remark, and no symbol.
pub(super) fn is_prose(text: &str) -> bool {
    const LONGEST_LOWER_CASE_SYMBOL: usize = 4;
    let is_long_word = text.contains(char::is_lowercase) && text.chars().count() > LONGEST_LOWER_CASE_SYMBOL;
    is_long_word || text.ends_with(':') || !text.contains(char::is_alphanumeric) || text.split_whitespace().count() > 2
}

/// What the symbol of a listed option says.
#[derive(Debug, PartialEq)]
pub(super) struct ListedOption {
    pub underlying: String,
    pub expiry: Time,
    pub kind: Kind,
    pub strike: f64,
}

impl ListedOption {
    /// The shares in one contract.
    pub const MULTIPLIER: f64 = 100.0;

    /// Reads the OCC's `SPY   240621P00500000`, its short form `-SPY240621P500`, `SPY 06/21/2024 500.00 P`
    /// and `SPY 21JUN24 500 P`.
    pub fn parse(symbol: &str) -> Option<Self> {
        let kind_of =
            |letter: &str| [("C", Kind::Call), ("P", Kind::Put)].iter().find(|own| own.0 == letter).map(|own| own.1);
        if let [underlying, date, strike, letter] = symbol.split_whitespace().collect::<Vec<_>>()[..] {
            let expiry = spaced_expiry(date)?;
            return Some(Self {
                underlying: underlying.into(),
                expiry,
                kind: kind_of(letter)?,
                strike: strike.parse().ok()?,
            });
        }
        let (rest, strike) =
            symbol.split_at(symbol.trim_end_matches(|own: char| own.is_ascii_digit() || own == '.').len());
        let (rest, letter) = rest.split_at_checked(rest.len().checked_sub(1)?)?;
        let (underlying, date) = rest.split_at_checked(rest.len().checked_sub(6)?)?;
        let underlying = underlying.trim_matches(['-', '.', ' ']);
        if underlying.is_empty() || !date.bytes().all(|digit| digit.is_ascii_digit()) {
            return None;
        }
        let scale = if strike.len() == 8 && !strike.contains('.') { 1_000.0 } else { 1.0 };
        Some(Self {
            underlying: underlying.into(),
            expiry: format!("20{}-{}-{}", &date[..2], &date[2..4], &date[4..]).parse().ok()?,
            kind: kind_of(letter)?,
            strike: strike.parse::<f64>().ok()? / scale,
        })
    }
}

fn spaced_expiry(date: &str) -> Option<Time> {
    const MONTHS: [&str; 12] = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];
    if let [month, day, year] = date.split('/').collect::<Vec<_>>()[..] {
        return format!("{year}-{month:0>2}-{day:0>2}").parse().ok();
    }
    let month = 1 + MONTHS.iter().position(|month| date.len() == 7 && date.get(2..5) == Some(month))?;
    format!("20{}-{month:02}-{}", &date[5..], &date[..2]).parse().ok()
}

#[test]
fn each_spelling_of_a_listed_option_gives_its_terms() {
    let expiry = "2024-06-21".parse().unwrap();
    let expected = Some(ListedOption { underlying: "SPY".into(), expiry, kind: Kind::Put, strike: 502.5 });
    for symbol in [
        "SPY   240621P00502500",
        "SPY240621P00502500",
        "-SPY240621P502.5",
        "SPY 06/21/2024 502.50 P",
        "SPY 21JUN24 502.5 P",
    ] {
        assert_eq!(ListedOption::parse(symbol), expected, "{symbol}");
    }
    for symbol in ["SPY", "US0378331005", "7203", "BRK B", "240621P500", "é240621é1", "SPY249921P500"] {
        assert_eq!(ListedOption::parse(symbol), None, "{symbol}");
    }
}
