//! What separates the cells of a text file, and the quotes that hide it.

use crate::read::spelling::{number, stamp};

/// Stands for the separator of a file with one column.
const NO_SEPARATOR: u8 = 0x1f;

#[derive(PartialEq)]
pub(super) enum Step {
    Text,
    Skip,
    CellEnd,
    LineEnd,
}

/// RFC 4180 quoting, byte by byte. A quote that does not open a cell is plain text.
pub(super) struct Scanner {
    separator: u8,
    pub(super) inside: bool,
    just_closed: bool,
    cell_start: bool,
}

impl Scanner {
    pub(super) fn new(separator: u8) -> Self {
        Self { separator, inside: false, just_closed: false, cell_start: true }
    }

    pub(super) fn step(&mut self, byte: u8) -> Step {
        let just_closed = std::mem::take(&mut self.just_closed);
        let cell_start = std::mem::take(&mut self.cell_start);
        match byte {
            b'"' if self.inside => {
                (self.inside, self.just_closed) = (false, true);
                Step::Skip
            }
            b'"' if just_closed || cell_start => {
                self.inside = true;
                if just_closed { Step::Text } else { Step::Skip }
            }
            _ if self.inside => Step::Text,
            b'\n' | b'\r' => Step::LineEnd,
            _ if byte == self.separator || (byte == b' ' && cell_start) => {
                self.cell_start = true;
                if byte == b' ' && cell_start { Step::Skip } else { Step::CellEnd }
            }
            _ => Step::Text,
        }
    }
}

/// The separator that cuts the most lines into the same number of cells.
pub(super) fn find_separator(sample: &[u8]) -> u8 {
    let lines: Vec<&[u8]> = sample
        .split(|byte| matches!(byte, b'\n' | b'\r'))
        .map(<[u8]>::trim_ascii)
        .filter(|line| !line.is_empty())
        .take(200)
        .collect();
    let agreement = |separator: u8| {
        let cuts = |line: &&[u8]| {
            let mut scanner = Scanner::new(separator);
            line.iter().filter(|byte| scanner.step(**byte) == Step::CellEnd).count()
        };
        let mut counts: Vec<usize> = lines.iter().map(cuts).filter(|count| *count > 0).collect();
        counts.sort_unstable();
        let agreeing = counts.chunk_by(|a, b| a == b).map(<[usize]>::len).max().unwrap_or(0);
        (2 * counts.len() >= lines.len(), agreeing)
    };
    // Decimal commas cut lines evenly too, so any other separator that most lines have comes first.
    if let Some(separator) = [b'|', b';', b'\t']
        .into_iter()
        .filter(|separator| agreement(*separator).0)
        .max_by_key(|separator| agreement(*separator).1)
    {
        // Unless it only occurs inside a text field of a file that commas cut better.
        let middle = lines.get(lines.len() / 2).copied().unwrap_or_default();
        let by_comma = values_in(middle, b',');
        let by_other = values_in(middle, separator);
        let commas_cut_better = by_comma > by_other || by_comma > 1 && agreement(b',').1 > agreement(separator).1;
        return if commas_cut_better && by_comma > 1 { b',' } else { separator };
    }
    let decimal_comma = |line: &&[u8]| {
        let digits = line.strip_prefix(b"-").unwrap_or(line);
        digits.iter().all(|byte| byte.is_ascii_digit() || b",eE-".contains(byte))
            && digits.split(|byte| *byte == b',').count() <= 2
            && !digits.contains(&b'.')
    };
    let one_column =
        lines.first().is_some_and(|header| !header.contains(&b',')) && lines.iter().skip(1).all(decimal_comma);
    match (agreement(b','), agreement(b' ')) {
        _ if one_column => NO_SEPARATOR,
        ((false, _), (true, lines)) if lines > 1 => b' ',
        _ => b',',
    }
}

/// How many numbers and dates `separator` cuts out of a line.
fn values_in(line: &[u8], separator: u8) -> usize {
    let mut scanner = Scanner::new(separator);
    let cells = line.split(|byte| scanner.step(*byte) == Step::CellEnd).take(200).map(<[u8]>::trim_ascii);
    let is_whole = |cell: &&[u8]| !cell.iter().any(|byte| b"|;\t".contains(byte));
    cells.filter(is_whole).filter(|cell| number::is_number(cell) || stamp::is_spelled_date(cell)).count()
}
