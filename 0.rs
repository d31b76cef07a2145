fn main() -> Result<(), impl std::fmt::Debug> {
use vol_eval::vol_data::{Panel, Series, Shock};
use vol_eval::{Catalog, Comparison, Scoring};

let returns: Vec<f64> = Shock::NORMAL.draws(1).take(900).map(|z| 0.01 * z).collect();
let panel = Panel::new(vec![Series::from_returns("ABC", &returns)?])?;

let catalog = Catalog::new();
let models = [catalog.model("har")?, catalog.model("ewma")?];
let forecasts = Comparison::new().with_window(Some(500))?.run(&models, &panel.history(), &|_, _| {})?;
let evaluation = Scoring::new().score(&forecasts)?;
println!("{}", evaluation.verdict().join(" "));
Ok::<(), vol_eval::vol_data::Error>(())
}
