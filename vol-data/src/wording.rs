//! How a message names a setting, so that each front end can word it as its own flag or keyword.

const OPENING: &str = "the setting `";

/// Rewrites each setting that an error or a note names.
///
/// Libraries write ``the setting `name` `` or ``the setting `name=value` ``. `word` gets the name and the value, and
/// gives what stands for the whole phrase.
///
/// ```
/// let note = "give the setting `date_order=dmy`";
/// let flag = |name: &str, value: Option<&str>| format!("--{} {}", name.replace('_', "-"), value.unwrap_or(""));
/// assert_eq!(vol_data::word_settings(note, flag), "give --date-order dmy");
/// ```
pub fn word_settings(text: &str, word: impl Fn(&str, Option<&str>) -> String) -> String {
    let mut worded = String::with_capacity(text.len());
    let mut rest = text;
    while let Some((before, inside)) = rest.split_once(OPENING) {
        let Some((setting, after)) = inside.split_once('`') else { break };
        worded += before;
        worded += &match setting.split_once('=') {
            Some((name, value)) => word(name, Some(value)),
            None => word(setting, None),
        };
        rest = after;
    }
    worded + rest
}

/// The name of the first setting in a message.
pub(crate) fn first_setting(text: &str) -> Option<&str> {
    text.split_once(OPENING)?.1.split(['=', '`']).next()
}
