//! The codes of currencies, and the names of exchange rates and of cash.

/// ISO 4217's codes for the currencies that are traded, with the offshore yuan.
const CODES: &str = "AED ARS AUD BDT BGN BHD BRL CAD CHF CLP CNH CNY COP CZK DKK EGP EUR GBP HKD HRK HUF IDR ILS INR ISK \
                     JOD JPY KES KRW KWD KZT LKR MAD MXN MYR NGN NOK NZD OMR PEN PHP PKR PLN QAR RON RSD RUB SAR SEK SGD \
                     THB TRY TWD UAH USD UYU VND ZAR";
/// The spellings of each hundredth in which an exchange quotes its prices, and its currency.
const HUNDREDTHS: [([&str; 2], &str); 3] = [(["GBp", "GBX"], "GBP"), (["ZAc", "ZAC"], "ZAR"), (["ILa", "ILA"], "ILS")];
/// These codes alone are sure to mean cash. Others, such as COP and PEN, are tickers too.
const MAIN_CODES: &str = "AUD CAD CHF CNH CNY DKK EUR GBP HKD JPY NOK NZD SEK SGD USD";
const CASH_WORDS: &str = "cash sweep deposit deposits kasse bargeld liquidität liquidités contanten efectivo espèces";
const CASH_PHRASES: [&str; 2] = ["money market", "pending activity"];
const CASH_NAMES: [&str; 3] = ["us dollar", "u.s. dollar", "us dollars"];

/// A currency's code in capitals, but `GBp` for pence.
pub(super) fn normalised(code: &str) -> String {
    let code = code.trim();
    let is_it = |spellings: &[&str; 2]| code == spellings[0] || code.eq_ignore_ascii_case(spellings[1]);
    HUNDREDTHS
        .iter()
        .find(|(spellings, _)| is_it(spellings))
        .map_or_else(|| code.to_uppercase(), |(own, _)| own[0].into())
}

/// The currency of a normalised code, and the worth of one unit in it.
pub(super) fn major(code: &str) -> (&str, f64) {
    HUNDREDTHS.iter().find(|(spellings, _)| spellings[0] == code).map_or((code, 1.0), |(_, major)| (major, 0.01))
}

pub(super) fn is_code(text: &str) -> bool {
    text.len() == 3 && {
        let code = normalised(text);
        CODES.split(' ').any(|known| known == major(&code).0)
    }
}

/// The first code among the words of a text such as `Value (EUR)` or `usd_cash`.
pub(super) fn code_in(text: &str) -> Option<String> {
    text.split(|own: char| !own.is_alphabetic()).find(|word| is_code(word)).map(normalised)
}

/// The currencies of a rate such as `EURUSD`, `EUR/USD` or `EURUSD=X`, which is the price of the first in the second.
pub(super) fn pair_of(symbol: &str) -> Option<[String; 2]> {
    let symbol = symbol.to_uppercase();
    let name = symbol.strip_suffix("=X").unwrap_or(&symbol).replace(['/', '_', '-', '.'], "");
    match name.len() {
        3 if symbol.ends_with("=X") && is_code(&name) => Some(["USD".into(), name]),
        6 if name.is_ascii() && (is_code(&name[..3]) || is_code(&name[3..])) => {
            Some([name[..3].into(), name[3..].into()])
        }
        _ => None,
    }
}

/// The usual names of the exchange rates among these currencies, and with those through which rates are crossed.
pub(super) fn pair_names(codes: &[&str]) -> Vec<String> {
    let all: Vec<&str> = codes.iter().map(|code| major(code).0).chain(["USD", "EUR"]).collect();
    let pairs = all.iter().flat_map(|one| all.iter().map(move |other| (one, other)));
    pairs
        .flat_map(|(one, other)| [format!("{one}{other}"), format!("{one}{other}=X"), format!("{one}/{other}")])
        .collect()
}

/// Whether a symbol or a name says that the line is cash, as `USD` and `Cash (EUR)` do, and `US Cash Cows` does not.
pub(super) fn names_cash(text: &str) -> bool {
    let lower = text.to_lowercase();
    let mut words = lower.split(|own: char| !own.is_alphabetic()).filter(|word| !word.is_empty());
    let starts_as_cash =
        words.find(|word| !is_code(word)).is_some_and(|word| CASH_WORDS.split(' ').any(|cash| cash == word));
    starts_as_cash
        || CASH_NAMES.contains(&lower.as_str())
        || CASH_PHRASES.iter().any(|phrase| lower.contains(phrase))
        || MAIN_CODES.split(' ').any(|code| code.eq_ignore_ascii_case(text))
}
