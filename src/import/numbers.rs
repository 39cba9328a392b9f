//! Reads a file of whole numbers, and says where one is missing or wrong.

use crate::syntax::source::{InputError, Source, is_space};
use crate::time::{LARGEST, Range};

pub(super) struct Numbers<'a> {
    source: &'a Source,
    at: usize,
    /// Where the last word read began.
    last: usize,
}

fn is_separator(c: char) -> bool {
    is_space(c) || c == '[' || c == ']'
}

impl<'a> Numbers<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, at: 0, last: 0 }
    }

    pub fn error(&self, reason: impl ToString) -> InputError {
        let (line, column) = self.source.line_and_column(self.last);
        InputError::new(format!("{}:{line}:{column}", self.source.name()), reason)
    }

    fn rest(&self) -> &'a str {
        self.source.text()[self.at..].trim_start_matches(is_separator)
    }

    /// How many words the next line that has any holds.
    pub fn words_on_line(&self) -> usize {
        self.rest().lines().next().map_or(0, |line| {
            line.split(is_separator).filter(|word| !word.is_empty()).count()
        })
    }

    /// Goes to the next line whose words begin with `heading`, in any letter case, and past its first colon.
    pub fn seek(&mut self, heading: &str) -> Result<(), InputError> {
        for line in self.source.text()[self.at..].split_inclusive('\n') {
            let mut words = line.split(is_space).filter(|word| !word.is_empty());
            let starts = |word: &str, part: &str| {
                word.get(..part.len())
                    .is_some_and(|start| start.eq_ignore_ascii_case(part))
            };
            if heading
                .split(' ')
                .all(|part| words.next().is_some_and(|word| starts(word, part)))
            {
                self.at += line.find(':').map_or(line.len(), |colon| colon + 1);
                return Ok(());
            }
            self.at += line.len();
        }
        Err(InputError::new(
            self.source.name(),
            format!("no line starts with `{heading}`, so this is not a whole PSPLIB file"),
        ))
    }

    /// Goes past lines of headings, to one that starts with a digit.
    pub fn skip_headings(&mut self) {
        while self.rest().starts_with(|c: char| !c.is_ascii_digit()) {
            self.at = self.source.text().len() - self.rest().split_once('\n').map_or(0, |parts| parts.1.len());
        }
    }

    pub fn next(&mut self, what: &str, allowed: Range) -> Result<i64, InputError> {
        let rest = self.rest();
        let Some(word) = rest.split(is_separator).next().filter(|word| !word.is_empty()) else {
            return Err(self.error(format!("the file ends before {what}")));
        };
        self.last = self.source.text().len() - rest.len();
        self.at = self.last + word.len();
        let allowed = allowed.intersect(Range::new(-LARGEST, LARGEST));
        word.replace('\u{2212}', "-")
            .parse()
            .ok()
            .filter(|&number| allowed.contains(number))
            .ok_or_else(|| {
                let wanted = if allowed.is_point() {
                    allowed.lo.to_string()
                } else {
                    format!("a whole number in {allowed}")
                };
                self.error(format!(
                    "expected {what}, {wanted}, but found `{}`",
                    word.chars().take(30).collect::<String>().escape_debug()
                ))
            })
    }

    /// A count of things that each take at least a byte of the file.
    pub fn count(&mut self, what: &str) -> Result<usize, InputError> {
        self.next(what, Range::new(0, self.source.text().len() as i64))
            .map(|count| count as usize)
    }

    pub fn several(&mut self, count: usize, what: &str, allowed: Range) -> Result<Vec<i64>, InputError> {
        (0..count).map(|_| self.next(what, allowed)).collect()
    }

    pub fn end(&mut self) -> Result<(), InputError> {
        self.last = self.source.text().len() - self.rest().len();
        if self.rest().is_empty() {
            Ok(())
        } else {
            Err(self.error("the project is complete, but the file goes on"))
        }
    }
}
