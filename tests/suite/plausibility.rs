//! On awkward prices, no model's forecast is absurd and `ok`. The models come from the catalog.

use vol_data::{
    Fitted, Forecast, History, Model, NoteKind, Observation, Panel, Reader, Request, Result, Risk, Shock, State,
};
use volcast::{Candidate, CompareJob, ForecastJob};

use super::support::*;

const DAYS: usize = 420;
const KINDS: [&str; 9] = ["ordinary", "ticks", "stale", "peg", "broken peg", "jump", "old jump", "gap", "short"];
/// Settings that have their own ways to fail.
const VARIANTS: [&str; 5] = ["gjr:dist=t", "garch:dist=jsu", "har:leverage=true", "msgarch:dist=t", "egarch:dist=t"];

/// The days and the closes of one kind of series.
fn prices(kind: &str, seed: u64) -> Vec<(usize, f64)> {
    let mut shocks = Shock::student_t(5.0).unwrap().draws(seed);
    let mut price: f64 = if kind == "ticks" { 0.06 } else { 50.0 };
    let mut mark = price;
    let mut rows = Vec::new();
    for day in 0..DAYS {
        let left = DAYS - 1 - day;
        let size = match kind {
            "peg" => 1e-5,
            "broken peg" if left > 2 => 1e-5,
            _ => 0.015,
        };
        let jump = match (kind, left) {
            ("broken peg", 2) => -0.4,
            ("jump", 0) | ("old jump", 9) => 1.9,
            _ => 0.0,
        };
        price *= (size * shocks.next().unwrap() + jump).exp();
        mark = match kind {
            "ticks" => (100.0 * price).round().max(1.0) / 100.0,
            "stale" if day % 4 != 0 => mark,
            _ => price,
        };
        if !(kind == "gap" && (1..120).contains(&left) || kind == "short" && left > 24) {
            rows.push((day, mark));
        }
    }
    rows
}

/// With an even seed they are bars, whose range reaches beyond the open and the close by half their distance.
fn panel(seed: u64) -> Panel {
    let of_kind = |(number, kind): (u64, &str)| {
        let line = |pair: &[(usize, f64)]| {
            let [(_, open), (day, close)] = [pair[0], pair[1]];
            let reach = (open.max(close) / open.min(close)).sqrt();
            format!("{},{kind},{open},{},{},{close}\n", date(day), open.max(close) * reach, open.min(close) / reach)
        };
        prices(kind, 100 * seed + number).windows(2).map(line).collect::<String>()
    };
    let text = format!("date,symbol,open,high,low,close\n{}", (0..).zip(KINDS).map(of_kind).collect::<String>());
    let bars = Reader::new().read_bytes("awkward.csv", text.as_bytes()).unwrap();
    if seed.is_multiple_of(2) { bars } else { bars.returns_only().unwrap() }
}

/// Why a risk manager would not believe it: it is tenfold from every sample volatility, or its VaR is no loss.
fn absurdity(forecast: &Forecast, returns: &[f64]) -> Option<String> {
    let sample = |count: usize| {
        let last = &returns[returns.len().saturating_sub(count)..];
        (last.iter().map(|ret| ret * ret).sum::<f64>() / last.len() as f64).sqrt()
    };
    let samples = [10, 60, returns.len()].map(sample);
    let volatility = (forecast.variance / forecast.horizon as f64).sqrt();
    let is_far = samples.iter().all(|sample| volatility > 10.0 * sample)
        || samples[1..].iter().all(|sample| volatility < sample / 10.0);
    let is_no_loss = forecast.risk.iter().any(|risk| !(risk.es <= risk.var && risk.var < 0.0));
    (is_far || is_no_loss || volatility * 252_f64.sqrt() > 10.0).then(|| format!("{forecast:?} beside {samples:?}"))
}

#[test]
fn no_absurd_forecast_is_ok() {
    let request = Request::default().with_horizons(&[1, 22, 63]).unwrap().with_paths(500).unwrap();
    for (panel, has_bars) in [(panel(1), false), (panel(2), true)] {
        let history = panel.history();
        for spec in small_models().into_iter().chain(VARIANTS.map(String::from)) {
            let job = ForecastJob::new().with_model(&spec).unwrap().with_request(request.clone());
            let forecasts = match job.run(&panel) {
                Err(cause) if !has_bars && cause.to_string().contains("needs a realized measure") => continue,
                outcome => outcome.unwrap_or_else(|cause| panic!("{spec}: {cause}")),
            };
            for row in forecasts.rows() {
                let what = format!("{spec} on {} at {}: {}", row.symbol, row.horizon, row.status);
                let returns =
                    history.views().iter().find(|view| view.symbol() == row.symbol).unwrap().returns().unwrap();
                let Some(forecast) = &row.forecast else {
                    assert!(row.typed_status.has(NoteKind::Failed), "{what}");
                    continue;
                };
                assert_eq!(absurdity(forecast, returns).filter(|_| row.status == "ok"), None, "{what}");
                assert!(row.typed_status.has(NoteKind::LongGap) || row.symbol != "gap", "{what}");
                assert!(row.typed_status.has(NoteKind::ShortHistory) || row.symbol != "short", "{what}");
                // The check is of no use if it doubts everything.
                if row.symbol == "ordinary" && ["auto", "garch", "gjr:dist=t", "har", "ewma"].contains(&&*spec) {
                    assert_eq!(row.status, "ok", "{what}");
                }
            }
        }
    }
}

/// A user's model that always gives this variance a period, and this VaR in standard deviations.
#[derive(Clone, Copy)]
struct Constant {
    variance: f64,
    var: f64,
}

impl Model for Constant {
    fn fit(&self, _: &History, _: &Request) -> Result<Box<dyn Fitted>> {
        Ok(Box::new(*self))
    }
}

impl Fitted for Constant {
    fn start(&self, _: &History) -> Result<Box<dyn State>> {
        Ok(Box::new(*self))
    }
}

impl State for Constant {
    fn update(&mut self, _: &[Observation]) -> Result<()> {
        Ok(())
    }

    fn forecast(&self, _: usize, request: &Request) -> Result<Vec<Forecast>> {
        let mut forecast = Forecast::new(1, self.variance, self.variance);
        let deviation = self.variance.sqrt();
        let risk = |level: &f64| Risk::new(*level, self.var * deviation, (self.var - 0.3) * deviation);
        forecast.risk = request.levels().iter().map(risk).collect();
        Ok(vec![forecast])
    }
}

#[test]
fn a_users_own_model_is_checked_in_a_forecast_and_at_every_origin() {
    let panel = panel(1).select(&["ordinary"]).unwrap();
    for (variance, var, kinds) in [
        (2e-4, -2.3, &[][..]),
        (0.05, -2.3, &[NoteKind::ImplausibleVolatility]),
        (1e-7, -2.3, &[NoteKind::ImplausibleVolatility]),
        (2e-4, 0.1, &[NoteKind::ImplausibleRisk]),
        (2e-4, -26.0, &[NoteKind::ImplausibleRisk]),
    ] {
        let model = Candidate::new("own", Constant { variance, var });
        let latest = ForecastJob::new().with_candidate(model.clone()).run(&panel).unwrap();
        let walked = CompareJob::new().with_candidate(model).walk(&panel, &|_, _| {}).unwrap();
        assert!(walked.rows().count() > 100);
        for row in latest.rows().chain(walked.rows()) {
            assert_eq!(row.typed_status.kinds(), kinds, "{row:?}");
        }
    }
}
