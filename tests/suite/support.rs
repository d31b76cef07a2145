//! A scratch folder in which to run the program, and made-up markets to run it on.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use vol_data::{Shock, Time};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_vol-cli");

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// Every model of the catalog, with settings that make it quick.
pub fn small_models() -> Vec<String> {
    let small = |info: vol_data::ModelInfo| match |key| info.settings.iter().any(|setting| setting.key == key) {
        has if has("epochs") => format!("{}:units=3,epochs=2", info.name),
        has if has("of") => format!("{}:of=har/garch/naive", info.name),
        _ => info.name.to_string(),
    };
    volcast::catalog().models().into_iter().map(small).collect()
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the file `market.csv`.
    pub fn with(market: &Market) -> Self {
        let scratch = Self::new();
        scratch.write("market.csv", market.csv());
        scratch
    }

    /// With a copy of each file.
    pub fn with_copies(paths: impl IntoIterator<Item = PathBuf>) -> Self {
        let scratch = Self::new();
        for path in paths {
            std::fs::copy(&path, scratch.0.path().join(path.file_name().unwrap())).unwrap();
        }
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The program, with arguments that are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).env_remove("VOL_DATA_DIR");
        command
    }

    /// Standard output and standard error of a run that must end with `status`.
    #[track_caller]
    pub fn expect(&self, status: i32, arguments: &str) -> (String, String) {
        ended_with(status, self.command(arguments).output().unwrap())
    }

    #[track_caller]
    pub fn run(&self, arguments: &str) -> String {
        self.expect(0, arguments).0
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --format json"))).unwrap()
    }

    #[track_caller]
    pub fn assert_refused(&self, arguments: &str, words: &[&str]) {
        assert_mentions(&self.expect(2, arguments).1, words);
    }
}

#[track_caller]
pub fn ended_with(status: i32, output: Output) -> (String, String) {
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{stderr}");
    (stdout, stderr)
}

#[track_caller]
pub fn assert_mentions(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "no `{word}` in: {text}");
    }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, relative: f64, what: &str) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{what}: {found} in place of {expected}");
}

pub type Record = BTreeMap<String, String>;

pub fn records(csv: &str) -> Vec<Record> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[track_caller]
pub fn number(record: &Record, column: &str) -> f64 {
    record[column].parse().unwrap_or_else(|_| panic!("no {column} in {record:?}"))
}

pub const FORECAST_COLUMNS: [&str; 7] =
    ["variance", "rv_forecast", "log_rv_forecast", "var_0.01", "es_0.01", "var_0.025", "es_0.025"];

/// The date of a working day, counted from Monday 2016-01-04.
pub fn date(day: usize) -> String {
    Time::from_seconds((16_804 + day / 5 * 7 + day % 5) as i64 * 86_400).to_string()
}

#[derive(Clone)]
pub struct Day {
    pub symbol: String,
    pub day: usize,
    pub ret: f64,
    pub rv: f64,
}

/// Assets with stochastic volatility. The third starts late and keeps other holidays.
#[derive(Clone)]
pub struct Market(pub Vec<Day>);

impl Market {
    pub fn new(symbols: &[&str], days: usize) -> Self {
        let mut shocks = Shock::NORMAL.draws(1);
        let mut rows = Vec::new();
        for (asset, symbol) in symbols.iter().enumerate() {
            let mut level: f64 = 0.0;
            for day in (0..days).filter(|day| asset != 2 || *day > 20 && day % 37 != 0) {
                let [shock, news, noise] = [(); 3].map(|()| shocks.next().unwrap());
                let variance = 1e-4 * level.exp();
                let ret = variance.sqrt() * shock;
                let rv = 0.8 * variance * (0.3 * noise).exp();
                rows.push(Day { symbol: symbol.to_string(), day, ret, rv });
                level = 0.95 * level - 0.12 * shock + 0.2 * news;
            }
        }
        Self(rows)
    }

    /// Multiplies each return by its factor, and each realized variance by the square.
    pub fn scaled(&self, factor: impl Fn(&Day) -> f64) -> Self {
        let scale = |row: &Day| Day { ret: row.ret * factor(row), rv: row.rv * factor(row).powi(2), ..row.clone() };
        Self(self.0.iter().map(scale).collect())
    }

    pub fn csv(&self) -> String {
        let line = |row: &Day| format!("{},{},{},{}\n", date(row.day), row.symbol, row.ret, row.rv);
        format!("date,symbol,ret,rv\n{}", self.0.iter().map(line).collect::<String>())
    }
}
