use volcast::{Error, Frame};

use crate::context::Context;
use crate::output::{Failure, Format};

/// List the models and their settings
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  vol-cli models\n  vol-cli models gjr")]
pub struct Models {
    /// Explain this model's settings
    name: Option<String>,
    /// The models of covariances
    #[arg(long)]
    covariance: bool,
}

impl Models {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let mut models =
            if self.covariance { volcast::vol_econ::covariance::models().to_vec() } else { context.catalog.models() };
        let out = &mut context.out;
        if let Some(name) = &self.name {
            let names: Vec<&str> = models.iter().map(|info| info.name).collect();
            models = vec![
                models
                    .iter()
                    .find(|info| info.name == name)
                    .cloned()
                    .ok_or_else(|| Error::unknown("model", name, &names))?,
            ];
        }
        match out.format {
            Format::Json => out.json(&models),
            Format::Table if self.name.is_none() => {
                for info in &models {
                    let settings: Vec<String> =
                        info.settings.iter().map(|setting| format!("{}={}", setting.key, setting.default)).collect();
                    out.line(&format!("{}: {}", info.name, info.about))?;
                    settings.chunks(6).try_for_each(|settings| out.line(&format!("    {}", settings.join(" "))))?;
                }
                out.line("\nWrite a model as name:key=value,key=value. `vol-cli models NAME` explains its settings.")
            }
            Format::Table if models[0].settings.is_empty() => {
                out.line(&format!("{}. It has no settings.", models[0].about))
            }
            _ => out.frame(models[0].about, &Frame::of_settings(&models)),
        }
    }
}
