//! `auto`: which models suit the data. It looks at their kind and length, never at a loss or at the horizons.

use vol_data::{History, Note, NoteKind, Request, Result, Target, View, is_intraday};

use crate::models::candidate::{Candidate, Kind};
use crate::models::rule::Rule;

/// Classical members are estimated on this many rows, and again after this many periods.
const WINDOW: usize = 2_500;
const REFIT: usize = 22;
/// The model of intraday bars is estimated on this many, once a week.
const INTRADAY_WINDOW: usize = 30_000;
/// With fewer rows, a classical model's estimates are worse than none.
const ENOUGH_ROWS: usize = 100;
/// With fewer, even a constant volatility has a standard error above 13%.
const NETWORK_ROWS: usize = 30;

/// A member's specification, and its weight in the realized measure and in the return's variance, VaR and ES.
type Member = (String, [f64; 2]);

/// Whether the data are intraday bars, whose members are seasonally adjusted.
pub(super) fn is_seasonal(history: &History) -> bool {
    history.views().iter().any(|view| view.len() >= NETWORK_ROWS && view.bar_seconds().is_some())
}

fn for_intraday_bars(model: impl Fn(&str) -> Result<Candidate>, history: &History) -> Result<(Kind, Note)> {
    let has_returns = history.views().iter().all(View::has_returns);
    let member = model(if has_returns { "lmarch" } else { "lmarch:leverage=false" })?.optional();
    let note = Note::new(NoteKind::Choice, format!("auto uses {}, since the data are intraday bars", member.label));
    let week = (history.periods_per_year() / 52.0).ceil() as usize;
    let member = Candidate { window: Some(Some(INTRADAY_WINDOW)), refit: Some(week), ..member };
    Ok((Kind::Combined(Rule::Fixed(vec![[1.0; 2]]), vec![member]), note))
}

/// `model` makes a member from its specification.
pub(super) fn choose(
    model: impl Fn(&str) -> Result<Candidate>,
    history: &History,
    request: &Request,
) -> Result<(Kind, Note)> {
    if is_seasonal(history) {
        return for_intraday_bars(model, history);
    }
    let views: Vec<&View> = history.views().iter().filter(|view| !view.is_empty()).collect();
    let rows = views.iter().map(|view| view.len()).max().unwrap_or(0);
    let obstacle = match model("universal") {
        Err(_) => "the catalog has no networks",
        Ok(_) if history.periods_per_year() < 11.0 || is_intraday(history.periods_per_year()) => {
            "the network was made for days, weeks and months"
        }
        Ok(_) if rows < NETWORK_ROWS => &format!("the network needs {NETWORK_ROWS} observations"),
        Ok(network) => {
            let network = network.resolve(history, request)?;
            let weights = network.learned_until().map(|until| format!(", with weights trained to {until}"));
            let note = Note::new(NoteKind::Choice, format!("auto uses universal{}", weights.unwrap_or_default()));
            return Ok((Kind::Combined(Rule::Fixed(vec![[1.0; 2]]), vec![network.optional()]), note));
        }
    };
    let (specs, weights): (Vec<String>, Vec<[f64; 2]>) =
        classical(&views, rows, history.periods_per_year()).into_iter().unzip();
    let member =
        |spec: &String| Ok(Candidate { window: Some(Some(WINDOW)), refit: Some(REFIT), ..model(spec)?.optional() });
    let members = specs.iter().map(member).collect::<Result<_>>()?;
    let choice = format!("auto uses only classical models, because {obstacle}: {}", specs.join(" + "));
    let note = match rows {
        ..NETWORK_ROWS => {
            Note::new(NoteKind::ShortHistory, format!("{rows} observations give only a rough forecast; {choice}"))
        }
        _ => Note::new(NoteKind::Choice, choice),
    };
    Ok((Kind::Combined(Rule::Fixed(weights), members), note))
}

fn classical(views: &[&View], rows: usize, periods_per_year: f64) -> Vec<Member> {
    let has_returns = views.iter().all(|view| view.has_returns());
    let has_measure = views.iter().any(|view| view.target() != Target::SquaredReturn);
    if rows < ENOUGH_ROWS {
        return vec![(if has_measure { "smooth:lambda=0.7" } else { "ewma" }.into(), [1.0; 2])];
    }
    let mut members = Vec::new();
    if has_measure {
        let pooling = if views.len() > 1 { ",pool=true,market=true" } else { "" };
        let tails = if has_returns { ",dist=t" } else { "" };
        members.push((format!("har:leverage={has_returns}{}{pooling}{tails}", lags(periods_per_year)), [0.2, 0.15]));
        members.push((format!("mem:leverage={has_returns}"), [0.2, 0.0]));
    }
    if has_returns {
        members.push(("gjr:dist=t,mean=zero".into(), if has_measure { [0.0, 0.15] } else { [0.2, 0.2] }));
    }
    members
}

/// HAR's setting for periods other than days.
fn lags(periods_per_year: f64) -> String {
    match periods_per_year {
        ..20.0 => ",lags=1/3/12".into(),
        ..200.0 => ",lags=1/4/13".into(),
        _ if !is_intraday(periods_per_year) => String::new(),
        _ => {
            let day = (periods_per_year / 252.0).round().min(300.0);
            format!(",lags=1/{day}/{}", 5.0 * day)
        }
    }
}
