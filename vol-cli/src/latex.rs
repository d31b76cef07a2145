//! Tables as LaTeX, for a document that loads the package booktabs.

use volcast::vol_eval::TextTable;

/// A `tabular`, with the title and the note as comments around it.
pub fn tabular(table: &TextTable) -> String {
    let alignment = |column: usize| if table.is_numeric(column) { 'r' } else { 'l' };
    let alignments: String = (0..table.header.len()).map(alignment).collect();
    let line = |cells: &Vec<String>| {
        let cells: Vec<String> = cells.iter().map(|cell| escaped(cell)).collect();
        format!("{} \\\\\n", cells.join(" & "))
    };
    let title = comment(&table.title);
    let header = line(&table.header);
    let rows: String = table.rows.iter().map(line).collect();
    format!(
        "\n{title}\n\\begin{{tabular}}{{{alignments}}}\n\\toprule\n{header}\\midrule\n{rows}\\bottomrule\n\\end{{tabular}}"
    )
}

/// Each line of `text` as a comment.
pub fn comment(text: &str) -> String {
    let lines: Vec<String> = text.lines().map(|line| format!("% {line}").trim_end().into()).collect();
    lines.join("\n")
}

fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    let mut previous = ' ';
    for character in text.chars() {
        match character {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => escaped.extend(['\\', character]),
            '\\' => escaped += "\\textbackslash{}",
            '~' => escaped += "\\textasciitilde{}",
            '^' => escaped += "\\textasciicircum{}",
            '<' | '>' | '|' => escaped.extend(['$', character, '$']),
            '-' if previous == ' ' && text.len() > 1 => escaped += "$-$",
            // At the start of a row these would be read as an argument of the line break before it.
            '[' | '*' => escaped.extend(['{', character, '}']),
            '\n' => escaped.push(' '),
            _ => escaped.push(character),
        }
        previous = character;
    }
    escaped
}
