//! The kinds of notes and doubts. Scripts match their names, so kinds are only ever added.

use serde::{Deserialize, Serialize};

/// Whether a note casts doubt on a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// What was assumed, chosen or done.
    Info,
    /// A reason to doubt a figure.
    Warning,
}

/// What a [`Note`](crate::Note) or a [`Status`](crate::Status) is about. It displays as its name in JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoteKind {
    /// How the input was read, where it did not say.
    Assumption,
    /// Rows that were left out, merged or repaired in a routine way.
    Cleaning,
    /// Something unusual in the data that was left as it is.
    Anomaly,
    /// Which model, weights or period was chosen.
    Choice,
    /// Any other information, such as the files that were written.
    Info,
    /// A price that looks like a bad print.
    BadPrint,
    /// A jump that looks like an unadjusted split.
    LikelySplit,
    /// A value or an asset that looks like a percent or decimal error.
    UnitError,
    /// A price that has stopped moving, as in a halt or under a peg.
    StalePrice,
    /// A return that spans a long gap and was taken as one period.
    LongGap,
    /// Rows that should be there and are not.
    MissingRows,
    /// Rows that arrived too late for a state to take them in.
    LateRows,
    /// Past values that changed too long ago for a state to replay them.
    Revision,
    /// Data that end before the date on which they are used.
    OutOfDate,
    /// One asset may be under two symbols, or two under one.
    SymbolChange,
    /// A table, an asset or a position that is not in the result.
    LeftOut,
    /// Too few observations for a reliable figure.
    ShortHistory,
    /// An estimate that did not reach its optimum.
    NotConverged,
    /// A model that gave no forecast.
    Failed,
    /// A combination that lacks a member.
    MemberFailed,
    /// A forecast far from the historical volatility of the same data.
    ImplausibleVolatility,
    /// A VaR or ES that is not a loss, or is out of proportion to the volatility.
    ImplausibleRisk,
    /// Too few scenarios or paths for the level of VaR.
    TooFewScenarios,
    /// A period that the model or its pre-trained weights learned from.
    InSample,
    /// An earnings report that is due and is not among the events.
    MissingEvents,
    /// An implied volatility that is missing, carried forward or a bad print.
    StaleImplied,
    /// Scenarios that rest on returns that were imputed, as before a listing or in a long gap.
    ImputedHistory,
    /// A horizon that runs past the close, from a model that has no variance for the closed hours.
    ClosedHours,
    /// A position whose asset has too short a history, and whose risk is that of a proxy or a stand-in.
    Proxied,
    /// A line of a book whose size, currency or terms disagree with each other or with the prices.
    DoubtfulPosition,
    /// A risk that the figures leave out, such as that of exchange rates.
    RiskLeftOut,
    /// A limit that is breached.
    LimitBreached,
    /// Any other doubt, such as the caution of a user's own model.
    #[serde(other)]
    Other,
}

impl NoteKind {
    /// The severity of a note of this kind.
    pub fn severity(self) -> Severity {
        match self {
            Self::Assumption | Self::Cleaning | Self::Anomaly | Self::Choice | Self::Info => Severity::Info,
            _ => Severity::Warning,
        }
    }
}

impl std::fmt::Display for NoteKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

impl From<&str> for NoteKind {
    /// A name that this release does not know is [`NoteKind::Other`].
    fn from(name: &str) -> Self {
        serde_json::from_value(name.into()).unwrap_or(Self::Other)
    }
}
