//! The settings that several models share and that are one of a few words.

use super::value::Value;

/// Defines a setting's type, with the word for each variant.
macro_rules! choice {
    ($(#[$meta:meta])* $Choice:ident { $($(#[$variant_meta:meta])* $Variant:ident = $word:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $Choice {
            $($(#[$variant_meta])* $Variant,)*
        }

        impl $crate::settings::Value for $Choice {
            const WORDS: &[&str] = &[$($word),*];

            fn parse(text: &str) -> Option<Self> {
                let position = Self::WORDS.iter().position(|word| word.eq_ignore_ascii_case(text))?;
                Some([$(Self::$Variant),*][position])
            }

            fn text(&self) -> String {
                Self::WORDS[*self as usize].into()
            }
        }
    };
}

pub(crate) use choice;

choice! {
    /// The distribution of a return divided by its volatility.
    Dist {
        /// The normal.
        Normal = "normal",
        /// Student's t.
        StudentT = "t",
        /// Hansen's (1994) skewed t.
        SkewT = "skewt",
        /// The generalised error distribution.
        Ged = "ged",
        /// Johnson's SU.
        JohnsonSu = "jsu",
    }
}

choice! {
    /// Where the shocks behind VaR and ES come from.
    Shocks {
        /// The fitted distribution.
        Parametric = "parametric",
        /// The standardised returns of the training window: filtered historical simulation.
        Historical = "historical",
        /// The same, with a generalised Pareto tail in place of the outer tenth on each side (McNeil and Frey 2000).
        Evt = "evt",
    }
}

choice! {
    /// The mean of the return.
    Mean {
        /// Zero.
        Zero = "zero",
        /// A constant.
        Constant = "constant",
        /// A constant and autoregressive terms.
        Ar = "ar",
    }
}

choice! {
    /// What of the conditional variance enters the mean.
    InMean {
        /// Nothing.
        None = "none",
        /// Its square root.
        Volatility = "volatility",
        /// The variance itself.
        Variance = "variance",
        /// Its log.
        Log = "log",
    }
}

choice! {
    /// What selects a model's orders.
    Order {
        /// They are as given.
        Given = "given",
        /// Akaike's criterion.
        Aic = "aic",
        /// Schwarz's criterion.
        Bic = "bic",
    }
}

choice! {
    /// The scale on which a model sees the realized measure.
    On {
        /// Its log.
        Log = "log",
        /// Its square root.
        Volatility = "volatility",
        /// As it is.
        Variance = "variance",
    }
}

/// How the variance before the sample is set.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Init {
    /// An average of the first 75 squared residuals, with weights that fall by 0.94.
    Backcast,
    /// The mean squared residual.
    Sample,
    /// The model's long-run variance.
    Unconditional,
    /// This variance, in the units of the data.
    Given(f64),
}

impl Value for Init {
    const WORDS: &[&str] = &["backcast", "sample", "unconditional"];

    fn parse(text: &str) -> Option<Self> {
        match Self::WORDS.iter().position(|word| word.eq_ignore_ascii_case(text)) {
            Some(position) => Some([Self::Backcast, Self::Sample, Self::Unconditional][position]),
            None => text.parse().ok().map(Self::Given),
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Given(variance) => variance.to_string(),
            named => format!("{named:?}").to_lowercase(),
        }
    }

    fn numbers(&self) -> Vec<f64> {
        if let Self::Given(variance) = self { vec![*variance] } else { Vec::new() }
    }
}
