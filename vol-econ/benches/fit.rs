//! Cold fits and daily refits on one thread, on the returns that tests/peers/time_garch_peers.py uses.
//!
//! Without `VOL_DATA_DIR` the returns are simulated, and the times do not compare with the peers'.
#![allow(missing_docs)]

use criterion::{Criterion, criterion_group, criterion_main};
use vol_data::{Fitted, Panel, Reader, Request};
use vol_econ::Spec;

fn panel() -> vol_data::Result<Panel> {
    match std::env::var_os("VOL_DATA_DIR") {
        Some(folder) => Ok(Reader::new()
            .read(std::path::Path::new(&folder).join("sp500_daily.csv.gz"))?
            .returns_only()?
            .in_percent()),
        None => Panel::new(vec![Spec::parse("gjr:mean=zero,dist=t,params=0.02/0.02/0.16/0.88/7")?.simulate(5_000, 0)?]),
    }
}

/// Each is fitted to the last 5,000 returns.
const FURTHER: [(&str, &str); 15] = [
    ("ma", "garch:ma=1"),
    ("mean_x", "garch:mean_x=size"),
    ("inmean", "garch:inmean=volatility"),
    ("ngarch", "ngarch"),
    ("figarch", "figarch"),
    ("fiaparch", "fiaparch"),
    ("igarch", "igarch"),
    ("target", "gjr:target=true"),
    ("jsu", "gjr:dist=jsu"),
    ("evt", "gjr:shocks=evt"),
    ("mf2", "mf2"),
    ("midas", "midas"),
    ("gas", "gas"),
    ("msgarch", "msgarch"),
    ("sv", "sv"),
];

/// The last 5,000 returns, with their absolute values as the column `size`.
fn with_regressor(panel: &Panel) -> vol_data::Result<Panel> {
    let recent = panel.history().views()[0].last(5_000);
    let sizes: Vec<f64> = recent.returns()?.iter().map(|ret| ret.abs()).collect();
    Panel::new(vec![recent.to_series().with_column("size", &sizes)?])
}

fn fit(criterion: &mut Criterion) {
    let panel = panel().unwrap();
    let request = Request::default();
    let mut group = criterion.benchmark_group("fit");
    group.warm_up_time(std::time::Duration::from_secs(1));
    for (name, spec) in [("garch", "garch:mean=zero"), ("gjr_t", "gjr:mean=zero,dist=t")] {
        let spec = Spec::parse(spec).unwrap();
        for rows in [1_000, 5_000] {
            let history = panel.history().narrow(|view| view.last(rows));
            group.bench_function(format!("{name}_{rows}"), |bencher| {
                bencher.iter(|| spec.fit(&history, &request).unwrap())
            });
        }
    }
    let recent = with_regressor(&panel).unwrap();
    for (name, spec) in FURTHER {
        let spec = Spec::parse(spec).unwrap();
        group
            .sample_size(10)
            .bench_function(name, |bencher| bencher.iter(|| spec.fit(&recent.history(), &request).unwrap()));
    }
    let spec = Spec::parse("garch:mean=zero").unwrap();
    group.sample_size(10).bench_function("refits_1000", |bencher| {
        bencher.iter(|| {
            let window = |start: usize| panel.history().narrow(|view| view.last(2_000).rows(start..start + 1_000));
            let mut fit = spec.fit(&window(0), &request).unwrap();
            for start in 0..1_000 {
                fit.refit(&window(start), &request).unwrap();
                std::hint::black_box(fit.forecast(&window(start), &request).unwrap());
            }
        });
    });
}

criterion_group!(benches, fit);
criterion_main!(benches);
