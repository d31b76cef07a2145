//! What every model promises. The list comes from the registry, so a new model inherits these tests.

use std::sync::LazyLock;

use vol_data::{History, Model, Observation, Reader, Request};
use vol_eval::Catalog;

use super::support::*;

const DAYS: usize = 340;
const FIRST_TARGET: usize = 310;

/// Settings that take paths of their own: across assets, through refits, or through simulation.
const VARIANTS: [&str; 12] = [
    "har:pool=true,market=true,leverage=true",
    "har:on=variance,method=wls",
    "gjr:dist=skewt,mean=ar,shocks=historical",
    "gjr:dist=jsu,ma=1,inmean=volatility,target=true",
    "garch:fix=beta:0.85,shocks=evt",
    "mean:of=garch(fix=alpha:0.1/beta:0.8)/har",
    "lstm:units=3,epochs=2,window=5,panel=multivariate,scaler=minmax,on=volatility,loss=mse",
    "lstm:units=3,epochs=2,window=5,panel=asset,finetune=2",
    "gru:units=3,epochs=2,window=5,inputs=rv/ret/market/weekday,seeds=2,dropout=0.2,refit=10",
    "lastm:units=3,epochs=2,mode=sequence,window=40",
    "lstm:units=3,epochs=2,window=5,head=t,loss=nll",
    "universal:finetune=1",
];

fn catalog() -> Catalog {
    Catalog::new().with_models(vol_nn::models(), vol_nn::Spec::parse).with_loader(|name, contents| {
        let fit = vol_nn::Fit::from_bytes(name, contents)?;
        Ok((Box::new(fit.clone()), fit.provenance().clone()))
    })
}

fn specs() -> Vec<String> {
    small_models().into_iter().chain(VARIANTS.map(String::from)).collect()
}

fn market() -> Market {
    Market::new(&["A", "B", "C"], DAYS)
}

fn forecasts(market: &Market, threads: usize) -> String {
    let scratch = Scratch::with(market);
    let models = specs().join(" -m ");
    let run = format!("--test-from {} --window 300 --refit 7 --horizon 1,5 --paths 100", date(FIRST_TARGET));
    scratch.run(&format!("compare market.csv -m {models} {run} --threads {threads}"));
    scratch.read("vol-results/forecasts.csv")
}

static USUAL: LazyLock<String> = LazyLock::new(|| forecasts(&market(), 2));

#[test]
fn every_model_forecasts_from_every_origin() {
    let rows = records(&USUAL);
    for spec in specs() {
        let own: Vec<_> = rows.iter().filter(|row| row["model"] == spec && row["symbol"] == "A").collect();
        assert_eq!(own.len(), 2 * (DAYS - FIRST_TARGET + 1), "{spec}");
        for row in own {
            assert!(number(row, "rv_forecast") > 0.0 && number(row, "variance") > 0.0, "{row:?}");
            assert!(number(row, "es_0.01") <= number(row, "var_0.01") && number(row, "var_0.01") < 0.0, "{row:?}");
        }
    }
}

#[test]
fn nothing_after_the_origin_reaches_a_forecast() {
    for last_kept in [FIRST_TARGET - 1, FIRST_TARGET + 16] {
        let changed = market().scaled(|row| if row.day > last_kept { -3.0 } else { 1.0 });
        let usual = records(&USUAL);
        let changed = records(&forecasts(&changed, 2));
        assert_eq!(usual.len(), changed.len());
        let is_same = |(a, b): &(&Record, &Record)| FORECAST_COLUMNS.iter().all(|column| a[*column] == b[*column]);
        let (before, after): (Vec<_>, Vec<_>) =
            usual.iter().zip(&changed).partition(|(row, _)| row["origin"] <= date(last_kept));
        assert!(before.len() >= 6 * specs().len());
        assert_eq!(before.iter().find(|pair| !is_same(pair)), None);
        for spec in specs() {
            assert!(after.iter().any(|pair| pair.0["model"] == spec && !is_same(pair)), "{spec} ignores its data");
        }
    }
}

#[test]
fn a_market_that_may_close_later_is_not_read_on_the_same_date() {
    let last_kept = FIRST_TARGET + 13;
    let changed = market().scaled(|row| if row.symbol == "C" && row.day >= last_kept { 3.0 } else { 1.0 });
    for (usual, changed) in records(&USUAL).iter().zip(records(&forecasts(&changed, 2))) {
        if usual["symbol"] == "A" && usual["origin"] == date(last_kept) {
            assert_eq!(*usual, changed);
        }
    }
}

#[test]
fn returns_times_100_give_variances_times_10000() {
    for (usual, scaled) in records(&USUAL).iter().zip(records(&forecasts(&market().scaled(|_| 100.0), 2))) {
        for (column, factor) in [("variance", 1e4), ("rv_forecast", 1e4), ("var_0.01", 1e2), ("es_0.025", 1e2)] {
            assert_near(number(&scaled, column), factor * number(usual, column), 1e-4, &format!("{usual:?}"));
        }
    }
}

#[test]
fn one_thread_and_two_give_the_same_file() {
    assert!(forecasts(&market(), 1) == *USUAL);
}

#[test]
fn a_refused_period_can_be_mended_and_offered_again() -> vol_data::Result<()> {
    let panel = Reader::new().read_bytes("market.csv", Market::new(&["A"], DAYS).csv().as_bytes())?;
    let history = panel.history();
    let request = Request::default();
    let past = history.narrow(|view| view.rows(0..DAYS - 1));
    let whole = history.periods().last().unwrap();
    for spec in ["garch", "lstm:epochs=1", "mean:of=naive/har/garch"] {
        let fitted = catalog().model(spec)?.fit(&past, &request)?;
        let mut state = fitted.start(&past)?;
        assert!(state.update(&[Observation::new(whole[0].time(), None, whole[0].rv())?]).is_err(), "{spec}");
        state.update(&whole)?;
        assert_eq!(state.forecast(0, &request)?, fitted.start(&history)?.forecast(0, &request)?, "{spec}");
    }
    Ok(())
}

#[test]
fn a_saved_model_and_a_saved_state_go_on_as_the_whole_history_does() -> vol_data::Result<()> {
    let scratch = Scratch::with(&market());
    let catalog = catalog();
    let panel = Reader::new().read(scratch.path("market.csv"))?;
    let request = Request::default().with_horizons(&[1, 5])?.with_paths(100)?;
    let until = |day: usize| -> vol_data::Result<History> { Ok(panel.history().until(date(day).parse()?)) };
    let past = until(FIRST_TARGET)?;
    let present = until(FIRST_TARGET + 1)?;
    for spec in specs() {
        let fitted = catalog.model(&spec)?.fit(&past, &request)?;
        scratch.write("model", fitted.to_bytes()?);
        let loaded = catalog.load(scratch.path("model"))?.fit(&present, &request)?;
        let mut resumed = loaded.resume(&fitted.start(&past)?.to_bytes()?)?;
        resumed.update(&present.periods().last().unwrap())?;
        let whole = fitted.start(&present)?;
        let reloaded = loaded.start(&present)?;
        for asset in 0..3 {
            let expected = whole.forecast(asset, &request)?;
            assert_eq!(reloaded.forecast(asset, &request)?, expected, "{spec}, loaded");
            assert_eq!(resumed.forecast(asset, &request)?, expected, "{spec}, resumed");
        }
    }
    Ok(())
}
