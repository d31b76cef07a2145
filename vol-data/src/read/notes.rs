//! Notes on a reading, gathered by kind so that 500 symbols do not make 500 lines.

const EXAMPLES: usize = 3;

#[derive(Default)]
pub(crate) struct Notes(Vec<Note>);

struct Note {
    text: String,
    examples: Vec<String>,
    cases: usize,
}

impl Notes {
    pub(crate) fn add(&mut self, text: impl AsRef<str>) {
        self.entry(text.as_ref());
    }

    pub(crate) fn add_case(&mut self, text: &str, example: impl FnOnce() -> String) {
        let note = self.entry(text);
        note.cases += 1;
        if note.examples.len() < EXAMPLES {
            note.examples.push(example());
        }
    }

    pub(crate) fn into_lines(self) -> Vec<String> {
        let line = |Note { text, examples, cases }| match cases {
            0 => text,
            1..=EXAMPLES => format!("{text}: {}", examples.join("; ")),
            _ => format!("{text}: {}; and {} more", examples.join("; "), cases - EXAMPLES),
        };
        self.0.into_iter().map(line).collect()
    }

    fn entry(&mut self, text: &str) -> &mut Note {
        let position = self.0.iter().position(|note| note.text == text).unwrap_or_else(|| {
            self.0.push(Note { text: text.into(), examples: Vec::new(), cases: 0 });
            self.0.len() - 1
        });
        &mut self.0[position]
    }
}
