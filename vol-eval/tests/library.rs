//! What a Rust caller can do and the command line cannot.

use vol_data::{ModelInfo, Panel, Series, Shock};
use vol_eval::{Catalog, Comparison, Evaluation, Forecasts, Report, Scoring};

fn compare(catalog: &Catalog, specs: &[&str]) -> (Forecasts, Evaluation) {
    let series = |(seed, symbol)| {
        let returns: Vec<f64> = Shock::NORMAL.draws(seed).take(400).collect();
        Series::from_returns(symbol, &returns).unwrap()
    };
    let panel = Panel::new([(1, "A"), (2, "B")].map(series).into()).unwrap();
    let models: Vec<_> = specs.iter().map(|spec| catalog.model(spec).unwrap()).collect();
    let forecasts = Comparison::new().run(&models, &panel.history(), &|_, _| {}).unwrap();
    let evaluation = Scoring::new().score(&forecasts).unwrap();
    (forecasts, evaluation)
}

#[test]
fn a_model_added_at_run_time_can_be_named_and_combined() {
    let spec = format!("ewma:lambda={}", 0.9);
    let catalog = Catalog::new()
        .with_models(&[ModelInfo::new("house", "The house's smoother", &[])], move |_| vol_econ::Spec::parse(&spec));
    let specs = ["ewma:lambda=0.9", "house", "mean:of=house/ewma(lambda=0.9)", "ewma"];
    let (_, evaluation) = compare(&catalog, &specs);
    let [direct, named, combined, other] = specs.map(|spec| evaluation.horizons[0].model(spec).unwrap().loss.unwrap());
    assert_eq!([named, combined], [direct; 2]);
    assert_ne!(other, direct);
}

#[test]
fn a_filtered_evaluation_reports_what_is_left() {
    let (forecasts, mut evaluation) = compare(&Catalog::new(), &["har", "ewma", "hist"]);
    let page = |evaluation: &Evaluation| Report::of_comparison(&forecasts, evaluation).html();

    evaluation.horizons[0].models.retain(|scores| scores.model != "har");
    evaluation.horizons[0].models[1].assets.remove(0);
    let table = evaluation.asset_table(&evaluation.horizons[0]);
    let own = vol_eval::figure(evaluation.horizons[0].models[1].assets[0].loss);
    assert_eq!([&table.rows[0][3], &table.rows[1][3]], ["undefined", &own]);
    assert!(page(&evaluation).contains("Ranking"));

    evaluation.horizons[0].models.clear();
    assert!(evaluation.verdict().is_empty() && !page(&evaluation).contains("Ranking"));
    evaluation.horizons.clear();
    assert_eq!(evaluation.next_table(100).rows.len(), 6);
    assert!(!page(&evaluation).contains("Ranking"));
}
