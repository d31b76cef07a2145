//! What the name of a file or a folder says of its contents.

use std::path::Path;

const DATA_EXTENSIONS: [&str; 11] = ["csv", "tsv", "txt", "gz", "zip", "xlsx", "xlsm", "xls", "parquet", "pq", "dat"];
const JSON_EXTENSIONS: [&str; 3] = ["json", "jsonl", "ndjson"];

/// The name without folders and data extensions.
pub(super) fn stem_of(path: &Path) -> String {
    let mut path = Path::new(path.file_name().unwrap_or_default());
    while is_data_file(path) {
        path = Path::new(path.file_stem().unwrap_or_default());
    }
    path.display().to_string()
}

/// Whether a program made up the name, as with `part-00000-ab12.snappy.parquet`, so that it is no symbol.
pub(super) fn is_part(name: &str, is_in_partition: bool) -> bool {
    let is_numbered = |prefix| {
        let rest = name.strip_prefix(prefix).and_then(|rest| rest.strip_prefix(['-', '_', '.']));
        rest.is_some_and(|rest| rest.starts_with(|first: char| first.is_ascii_digit()))
    };
    let is_random = name.chars().take_while(|c| c.is_ascii_hexdigit() || *c == '-').count() >= 32;
    is_numbered("part") || is_random || is_in_partition && (name.starts_with("data") || name.starts_with("0000000"))
}

/// A partition's key or value, in which `%5E` stands for `^`.
pub(super) fn unescape(text: &str) -> String {
    if text == "__HIVE_DEFAULT_PARTITION__" {
        return String::new();
    }
    percent_encoding::percent_decode_str(text).decode_utf8_lossy().into()
}

pub(super) fn is_data_file(path: &Path) -> bool {
    let hidden = path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(['.', '~']));
    !hidden && (has_extension(path, &DATA_EXTENSIONS) || is_json(path))
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|known| found.eq_ignore_ascii_case(known)))
}

pub(super) fn is_json(path: &Path) -> bool {
    has_extension(path, &JSON_EXTENSIONS)
}
