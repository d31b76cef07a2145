//! A call's keywords, and the builders that they set. A keyword that is None is not given.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use volcast::{Catalog, Comparison, Data, Error, Reader, Request, Result, Scoring, Time};

pub struct Options(Map<String, Value>);

type NameSetter = fn(Reader, &str) -> Reader;

fn invalid(keyword: &str, cause: impl Display) -> Error {
    Error::Setting(format!("the setting `{keyword}`: {cause}"))
}

impl Options {
    pub fn of_json(text: &str) -> Result<Self> {
        serde_json::from_str(text).map(Self).map_err(|cause| Error::Setting(cause.to_string()))
    }

    pub fn get<T: DeserializeOwned>(&self, keyword: &str) -> Result<Option<T>> {
        let value = self.0.get(keyword).filter(|value| !value.is_null());
        value.map(|value| T::deserialize(value).map_err(|cause| invalid(keyword, cause))).transpose()
    }

    /// One value stands for a list of one.
    pub fn list<T: DeserializeOwned>(&self, keyword: &str) -> Result<Option<Vec<T>>> {
        match self.0.get(keyword) {
            Some(Value::Array(_)) => self.get(keyword),
            _ => Ok(self.get(keyword)?.map(|only| vec![only])),
        }
    }

    pub fn parsed<T: FromStr<Err: Display>>(&self, keyword: &str) -> Result<Option<T>> {
        self.get::<String>(keyword)?.map(|text| text.parse().map_err(|cause| invalid(keyword, cause))).transpose()
    }

    pub fn flag(&self, keyword: &str) -> Result<bool> {
        Ok(self.get(keyword)?.unwrap_or(false))
    }

    /// Whether a keyword that takes one of two words has the second.
    pub fn is_second(&self, keyword: &str, words: [&str; 2]) -> Result<Option<bool>> {
        match self.get::<String>(keyword)? {
            Some(word) if !words.contains(&&*word) => Err(invalid(keyword, Error::unknown("value", &word, &words))),
            word => Ok(word.map(|word| word == words[1])),
        }
    }

    pub fn seed(&self) -> Result<u64> {
        Ok(self.get("seed")?.unwrap_or(0))
    }

    pub fn catalog(&self) -> Result<Catalog> {
        self.get::<String>("device")?.map_or_else(|| Ok(volcast::catalog()), |device| volcast::catalog_on(&device))
    }

    /// A reader for a table beside the data, which may write its dates and numbers as they do.
    pub fn table_reader(&self) -> Result<Reader> {
        let reader = set(Reader::new(), self.parsed("date_order")?, Reader::with_date_order);
        Ok(set(reader, self.is_second("decimal", ["point", "comma"])?, Reader::with_decimal_comma))
    }

    pub fn reader(&self) -> Result<Reader> {
        let mut reader = self.table_reader()?.with_prices_as_is(self.flag("as_is")?);
        let named: [(&str, NameSetter); 6] = [
            ("sheet", Reader::with_sheet),
            ("date_col", Reader::with_date_column),
            ("symbol_col", Reader::with_symbol_column),
            ("price_col", Reader::with_price_column),
            ("return_col", Reader::with_return_column),
            ("rv_col", Reader::with_rv_column),
        ];
        for (keyword, with) in named {
            reader = set(reader, self.get::<String>(keyword)?.as_deref(), with);
        }
        for path in self.list::<PathBuf>("join")?.unwrap_or_default() {
            reader = reader.with_joined_file(path);
        }
        reader = set(reader, self.list::<String>("symbols")?.as_deref(), Reader::with_symbols);
        reader = set(reader, self.parsed("return_unit")?, Reader::with_return_unit);
        reader = set(reader, self.parsed("return_kind")?, Reader::with_return_kind);
        reader = set(reader, self.parsed("rv_unit")?, Reader::with_rv_unit);
        try_set("tz", reader, self.get::<String>("tz")?.as_deref(), Reader::with_time_zone)
    }

    pub fn data(&self, source: Data) -> Result<Data> {
        let mut data = source
            .with_reader(self.reader()?)
            .with_dates(self.parsed("from_")?, self.parsed("to")?)
            .with_market_groups(self.get("market_group")?.unwrap_or_default())
            .with_returns_only(self.flag("returns_only")?)
            .with_period(self.parsed("period")?, self.flag("equal_length")?)
            .with_periods_per_year(self.get("periods_per_year")?);
        if let Some(weights) = self.pairs::<f64>("portfolio")? {
            data = data.with_portfolio(&weights);
        }
        if let Some(count) = self.get("random_portfolios")? {
            data = data.with_random_portfolios(count, self.get("portfolio_size")?.unwrap_or([10, 15]), self.seed()?);
        }
        Ok(data)
    }

    /// A dictionary, in its order.
    pub fn pairs<T: DeserializeOwned>(&self, keyword: &str) -> Result<Option<Vec<(String, T)>>> {
        let pair = |(key, value)| Ok((key, T::deserialize(value).map_err(|cause| invalid(keyword, cause))?));
        self.get::<Map<String, Value>>(keyword)?.map(|map| map.into_iter().map(pair).collect()).transpose()
    }

    pub fn request(&self) -> Result<Request> {
        let mut request = Request::default().with_seed(self.seed()?);
        request = try_set("horizon", request, self.list("horizon")?.as_deref(), Request::with_horizons)?;
        request = try_set("levels", request, self.list("levels")?.as_deref(), Request::with_levels)?;
        try_set("paths", request, self.get("paths")?, Request::with_paths)
    }

    pub fn test_period(&self, from: Option<Time>) -> Result<Comparison> {
        let comparison = Comparison::new().with_test_period(from, self.parsed("test_to")?);
        try_set("refit", comparison, self.get("refit")?, Comparison::with_refit)
    }

    /// A test period that is only there if it is asked for.
    pub fn asked_test_period(&self) -> Result<Option<Comparison>> {
        let from = self.parsed("test_from")?;
        if let Some(keyword) =
            ["test_to", "refit", "every"].into_iter().find(|keyword| self.has(keyword) && from.is_none())
        {
            return Err(invalid(keyword, "it needs the setting `test_from`"));
        }
        from.map(|from| self.test_period(Some(from))).transpose()
    }

    pub fn comparison(&self, data: &Data) -> Result<Comparison> {
        let from = self.parsed("test_from")?.or(data.usual_test_from(self.parsed("test_to")?));
        let is_expanding = self.0.get("window").is_some_and(|window| window == "expanding");
        let window = if is_expanding { Some(None) } else { self.get("window")?.map(Some) };
        Ok(try_set("window", self.test_period(from)?, window, Comparison::with_window)?.with_request(self.request()?))
    }

    pub fn scoring(&self) -> Result<Scoring> {
        let mut scoring = set(Scoring::new().with_seed(self.seed()?), self.parsed("loss")?, Scoring::with_loss);
        scoring = try_set("scale", scoring, self.get::<String>("scale")?.as_deref(), Scoring::with_scale)?;
        scoring = try_set("regimes", scoring, self.get::<String>("regimes")?.as_deref(), Scoring::with_regimes)?;
        for (name, [from, to]) in self.pairs::<[String; 2]>("range")?.unwrap_or_default() {
            scoring = scoring.with_range(&name, from.parse()?, to.parse()?);
        }
        Ok(set(scoring, self.get::<String>("baseline")?.as_deref(), Scoring::with_baseline))
    }

    fn has(&self, keyword: &str) -> bool {
        self.0.get(keyword).is_some_and(|value| !value.is_null())
    }

    /// Fails if `keyword` is given with one of `others`, which it would leave without effect.
    pub fn exclude(&self, keyword: &str, others: &[&str]) -> Result<()> {
        match others.iter().find(|other| self.has(keyword) && self.has(other)) {
            Some(other) => Err(invalid(keyword, format!("it does not go with the setting `{other}`; drop one"))),
            None => Ok(()),
        }
    }
}

/// Applies a builder's method if there is a value for it.
pub fn set<B, T>(builder: B, value: Option<T>, with: impl FnOnce(B, T) -> B) -> B {
    match value {
        Some(value) => with(builder, value),
        None => builder,
    }
}

/// [`set`] for a method that checks its value.
pub fn try_set<B, T>(keyword: &str, builder: B, value: Option<T>, with: impl FnOnce(B, T) -> Result<B>) -> Result<B> {
    match value {
        Some(value) => with(builder, value).map_err(|cause| invalid(keyword, cause)),
        None => Ok(builder),
    }
}
