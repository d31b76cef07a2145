//! Options from keywords: those of a Python call, or the keys of a study file.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use crate::error::{Error, Result};

/// A struct of options from its fields' names and values. A null is not given.
///
/// One value stands for a list of one, and a map for a list of its pairs.
///
/// ```
/// use vol_data::{ReadOptions, from_keywords};
///
/// let options: ReadOptions = from_keywords([("symbols".into(), "SPY".into())])?;
/// assert_eq!(options.table.symbols, ["SPY"]);
/// assert!(from_keywords::<ReadOptions>([("symbol".into(), "SPY".into())]).is_err());
/// # Ok::<(), vol_data::Error>(())
/// ```
///
/// # Errors
/// A key is unknown, or its value does not suit it. [`Error::setting`] names the key.
#[doc(hidden)]
pub fn from_keywords<T: Default + Serialize + DeserializeOwned>(
    keywords: impl IntoIterator<Item = (String, Value)>,
) -> Result<T> {
    // Serde cannot refuse unknown fields of a struct that flattens others.
    let known = keywords_of(&T::default());
    let mut checked = Map::new();
    for (key, value) in keywords {
        if !known.contains_key(&key) {
            let unknown = Error::unknown("key", &key, &known.keys().collect::<Vec<_>>());
            return Err(Error::Option { setting: key, message: unknown.to_string() });
        }
        if !value.is_null() {
            let value = suited::<T>(&key, value)?;
            checked.insert(key, value);
        }
    }
    serde_json::from_value(checked.into()).map_err(|cause| Error::Setting(cause.to_string()))
}

/// Every field of a struct of options, by name.
pub(crate) fn keywords_of(options: &impl Serialize) -> Map<String, Value> {
    match serde_json::to_value(options) {
        Ok(Value::Object(fields)) => fields,
        _ => Map::new(),
    }
}

/// The value, or else the list that it stands for.
fn suited<T: DeserializeOwned>(key: &str, value: Value) -> Result<Value> {
    let attempt = |value: &Value| serde_json::from_value::<T>(json!({ key: value })).map(drop);
    let Err(cause) = attempt(&value) else { return Ok(value) };
    let list = match value {
        Value::Array(_) => return Err(Error::invalid(key, cause)),
        Value::Object(pairs) => pairs.into_iter().map(|pair| json!(pair)).collect(),
        only => json!([only]),
    };
    match attempt(&list) {
        Ok(()) => Ok(list),
        Err(of_list) if attempt(&json!([])).is_ok() => Err(Error::invalid(key, of_list)),
        Err(_) => Err(Error::invalid(key, cause)),
    }
}

/// Stores a type as the text that it displays as and is parsed from.
macro_rules! stored_as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                <String as serde::Deserialize>::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use stored_as_text;
