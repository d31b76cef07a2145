//! Figures and lists as people read them.

use vol_data::TestResult;

/// A number to four significant digits, or `undefined`.
pub fn figure(value: impl Into<Option<f64>>) -> String {
    match value.into().filter(|value| value.is_finite()) {
        None => "undefined".into(),
        Some(0.0) => "0".into(),
        Some(value) if !(1e-3..1e6).contains(&value.abs()) => format!("{value:.3e}"),
        Some(value) => format!("{value:.*}", (3 - value.abs().log10().floor() as i32).max(0) as usize),
    }
}

pub(crate) fn fixed(value: Option<f64>, digits: usize) -> String {
    value.filter(|value| value.abs() < 1e6).map_or_else(|| figure(value), |value| format!("{value:.digits$}"))
}

pub(crate) fn percent(share: Option<f64>, digits: usize) -> String {
    share.map_or_else(|| figure(None), |share| format!("{:.digits$}%", 100.0 * share))
}

pub(crate) fn level_name(level: f64) -> String {
    format!("{}%", (level * 1e8).round() / 1e6)
}

pub(crate) fn p_value(p: Option<f64>) -> String {
    if p.is_some_and(|p| p < 0.001) { "<0.001".into() } else { fixed(p, 3) }
}

pub(crate) fn p_of(test: Option<TestResult>) -> String {
    p_value(test.map(|test| test.p_value))
}

/// The first few names, and how many more there are.
pub(crate) fn some_of(names: &[&str]) -> String {
    match names.split_at_checked(6).filter(|(_, rest)| !rest.is_empty()) {
        Some((first, rest)) => format!("{} and {} more", first.join(", "), rest.len()),
        None => names.join(", "),
    }
}

/// A statistic's key as it is printed.
pub(crate) fn in_words(key: &str) -> String {
    match key {
        "aic" | "bic" => key.to_uppercase(),
        "half_life" => "half-life, periods".into(),
        "long_run_variance" => "long-run variance".into(),
        "long_run_volatility" => "long-run volatility, % a year".into(),
        "ljung_box" => "Ljung-Box".into(),
        "ljung_box_squares" => "Ljung-Box on squares".into(),
        "arch_lm" => "ARCH-LM".into(),
        "jarque_bera" => "Jarque-Bera".into(),
        _ => key.replace('_', " "),
    }
}

pub(crate) fn periods(horizon: usize) -> String {
    if horizon == 1 { "1 period".into() } else { format!("{horizon} periods") }
}

/// An amount with thousands apart, to about four digits of `size`, the largest beside it.
pub(crate) fn money(amount: f64, size: f64) -> String {
    let decimals = if size > 0.0 { (4.0 - size.log10().floor()).clamp(0.0, 8.0) as usize } else { 0 };
    let digits = format!("{:.decimals$}", amount.abs());
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let groups: Vec<_> = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    let is_negative = amount < 0.0 && digits.contains(|digit: char| ('1'..='9').contains(&digit));
    format!("{}{}{fraction}", if is_negative { "-" } else { "" }, groups.join(","))
}
