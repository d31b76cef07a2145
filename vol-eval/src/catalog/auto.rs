//! `auto`: which models suit the data. It looks at their kind and length, never at a loss.

use vol_data::{History, Request, Result, Target, View};

use crate::candidate::{Candidate, Kind};
use crate::rule::Rule;

/// Its classical members are estimated on ten years of days, and again each month.
const WINDOW: usize = 2_500;
const REFIT: usize = 22;
/// With fewer rows, a model's estimates are worse than none.
const ENOUGH_ROWS: usize = 250;

/// `model` makes a member from its specification.
pub(super) fn choose(
    model: impl Fn(&str) -> Result<Candidate>,
    history: &History,
    request: &Request,
) -> Result<(Kind, String)> {
    let views: Vec<&View> = history.views().iter().filter(|view| !view.is_empty()).collect();
    let rows = views.iter().map(|view| view.len()).max().unwrap_or(0);
    let has_returns = views.iter().all(|view| view.has_returns());
    let has_measure = views.iter().any(|view| view.target() != Target::SquaredReturn);
    let per_year = history.periods_per_year();
    let obstacle = match () {
        () if !(200.0..=370.0).contains(&per_year) => Some("the network was made for daily data"),
        () if request.horizons().iter().any(|horizon| *horizon > 22) => Some("the network looks at most 22 days ahead"),
        () if rows < 30 => Some("the network needs 30 observations"),
        () if model("universal").is_err() => Some("the catalog has no networks"),
        () => None,
    };

    let lags = match per_year {
        ..20.0 => ",lags=1/3/12".into(),
        ..200.0 => ",lags=1/4/13".into(),
        ..400.0 => String::new(),
        _ => format!(
            ",lags=1/{0}/{1}",
            (per_year / 252.0).round().min(300.0),
            5.0 * (per_year / 252.0).round().min(300.0)
        ),
    };
    let har =
        format!("har:leverage={has_returns}{lags}{}", if views.len() > 1 { ",pool=true,market=true" } else { "" });
    // Each member has a weight in the realized measure, and one in the return's variance, VaR and ES.
    // They are the rounded best on 2013 to 2015, for a network trained to 2012.
    let mut members: Vec<(String, [f64; 2])> = Vec::new();
    if obstacle.is_none() {
        members.push(("universal".into(), [0.8, if has_measure { 0.75 } else { 0.8 }]));
    }
    if rows >= if obstacle.is_none() { ENOUGH_ROWS } else { 100 } {
        if has_measure {
            members.push((
                har + if obstacle.is_some() && has_returns { ",dist=t" } else { "" },
                [0.2, if obstacle.is_none() { 0.1 } else { 0.15 }],
            ));
            members.extend(obstacle.map(|_| (format!("mem:leverage={has_returns}"), [0.2, 0.0])));
        }
        members.extend(
            has_returns.then(|| ("gjr:dist=t,mean=zero".into(), if has_measure { [0.0, 0.15] } else { [0.2, 0.2] })),
        );
    } else if obstacle.is_some() {
        members.push((if has_measure { "smooth:lambda=0.7" } else { "ewma" }.into(), [1.0; 2]));
    }

    let names: Vec<&str> = members.iter().map(|(spec, _)| spec.as_str()).collect();
    let reason = obstacle.map(|obstacle| format!(" only classical models, because {obstacle}:")).unwrap_or_default();
    let note = format!("auto uses{reason} {}", names.join(" + "));
    let member =
        |spec: &&str| Ok(Candidate { window: Some(Some(WINDOW)), refit: Some(REFIT), ..model(spec)?.optional() });
    Ok((
        Kind::Combined(
            Rule::Fixed(members.iter().map(|(_, weights)| *weights).collect()),
            names.iter().map(member).collect::<Result<_>>()?,
        ),
        note,
    ))
}
