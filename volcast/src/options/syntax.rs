//! How the command line writes the options that are more than one value.

use vol_data::Time;

type Parsed<T> = Result<T, String>;

/// `AAPL=0.6`.
pub(super) fn weight(text: &str) -> Parsed<(String, f64)> {
    let pair = text.rsplit_once('=').and_then(|(symbol, weight)| Some((symbol.into(), weight.parse().ok()?)));
    pair.ok_or_else(|| "write it as AAPL=0.6,MSFT=0.4".into())
}

/// `A,B`.
pub(super) fn list(text: &str) -> Parsed<Vec<String>> {
    Ok(text.split(',').map(String::from).collect())
}

/// `units=4,8,16`.
pub(super) fn axis(text: &str) -> Parsed<(String, Vec<String>)> {
    let (key, values) = text.split_once('=').ok_or("write it as units=4,8,16")?;
    Ok((key.into(), list(values)?))
}

/// `crisis=2008-09-01..2009-03-31`.
pub(super) fn range(text: &str) -> Parsed<(String, [Time; 2])> {
    let parts = text.split_once('=').and_then(|(name, dates)| Some((name, dates.split_once("..")?)));
    let (name, (from, to)) = parts.ok_or("write it as crisis=2008-09-01..2009-03-31")?;
    let date = |text: &str| text.parse::<Time>().map_err(|cause| cause.to_string());
    Ok((name.into(), [date(from)?, date(to)?]))
}

/// `3/20`.
pub(super) fn shard(text: &str) -> Parsed<(usize, usize)> {
    let numbers = text.split_once('/').and_then(|(number, count)| number.parse().ok().zip(count.parse().ok()));
    numbers.ok_or_else(|| "write it as 3/20".into())
}

/// A tail probability, or NaN for `none`.
pub(super) fn level(text: &str) -> Parsed<f64> {
    match text.parse::<f64>() {
        Ok(level) if !level.is_nan() => Ok(level),
        _ if text == "none" => Ok(f64::NAN),
        _ => Err("give a tail probability, such as 0.01 for 99% VaR, or none".into()),
    }
}
