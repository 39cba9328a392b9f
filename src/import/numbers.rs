//! Reads a file of whole numbers, and says where one is missing or wrong.

use crate::syntax::source::{InputError, Source, is_space};
use crate::time::{LARGEST, Range};

/// A duration, a demand or a capacity.
pub(super) const AMOUNT: Range = Range::NOT_NEGATIVE;
/// Each begins a comment, which runs to the end of its line.
const COMMENT_MARKS: [&str; 3] = ["#", "%", "//"];

pub(super) struct Numbers<'a> {
    source: &'a Source,
    at: usize,
    /// Where the last word read began.
    last: usize,
}

fn is_separator(c: char) -> bool {
    is_space(c) || c == '[' || c == ']'
}

fn is_comment(text: &str) -> bool {
    COMMENT_MARKS.iter().any(|mark| text.starts_with(mark))
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    let all = line.split(is_separator).filter(|word| !word.is_empty());
    all.take_while(|word| !is_comment(word))
}

/// Whether a line begins with `heading`, in any letter case and with any spaces.
fn has_heading(line: &str, heading: &str) -> bool {
    let mut letters = line.chars().filter(|&c| !is_space(c));
    let mut wanted = heading.chars().filter(|&c| c != ' ');
    wanted.all(|wanted| {
        letters
            .next()
            .is_some_and(|letter| letter.eq_ignore_ascii_case(&wanted))
    })
}

impl<'a> Numbers<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, at: 0, last: 0 }
    }

    pub fn error(&self, reason: impl ToString) -> InputError {
        let (line, column) = self.source.line_and_column(self.last);
        InputError::new(format!("{}:{line}:{column}", self.source.name()), reason)
    }

    /// An error at the next word.
    pub fn error_ahead(&mut self, reason: impl ToString) -> InputError {
        self.last = self.source.text().len() - self.rest().len();
        self.error(reason)
    }

    /// The text from the next word on.
    fn rest(&self) -> &'a str {
        let mut rest = self.source.text()[self.at..].trim_start_matches(is_separator);
        while is_comment(rest) {
            rest = rest
                .split_once('\n')
                .map_or("", |parts| parts.1)
                .trim_start_matches(is_separator);
        }
        rest
    }

    /// Whether nothing at all follows the last word, not even the end of its line.
    pub fn is_at_last_byte(&self) -> bool {
        self.at == self.source.text().len()
    }

    /// How many words each of the lines that are left holds, of those that hold any.
    pub fn words_by_line(&self) -> impl Iterator<Item = usize> + use<'a> {
        self.rest()
            .lines()
            .map(|line| words(line).count())
            .filter(|&count| count > 0)
    }

    /// How many words the next line that has any holds.
    pub fn words_on_line(&self) -> usize {
        self.words_by_line().next().unwrap_or(0)
    }

    /// Goes to the next line that begins with `heading`, and past its first colon. Says whether there is one.
    pub fn find(&mut self, heading: &str) -> bool {
        let mut at = self.at;
        for line in self.source.text()[at..].split_inclusive('\n') {
            if has_heading(line, heading) {
                self.last = at;
                self.at = at + line.find(':').map_or(line.len(), |colon| colon + 1);
                return true;
            }
            at += line.len();
        }
        false
    }

    /// Goes past lines of headings, to one that starts with a digit.
    pub fn skip_headings(&mut self) {
        while self.rest().starts_with(|c: char| !c.is_ascii_digit()) {
            self.at = self.source.text().len() - self.rest().split_once('\n').map_or(0, |parts| parts.1.len());
        }
    }

    pub fn is_at_number(&self) -> bool {
        self.rest().starts_with(|c: char| c.is_ascii_digit())
    }

    pub fn word(&mut self, what: &str) -> Result<&'a str, InputError> {
        let rest = self.rest();
        let Some(word) = words(rest).next() else {
            return Err(self.error(format!("the file ends before {what}")));
        };
        self.last = self.source.text().len() - rest.len();
        self.at = self.last + word.len();
        Ok(word)
    }

    pub fn next(&mut self, what: &str, allowed: Range) -> Result<i64, InputError> {
        let word = self.word(what)?;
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

    /// The number that the next activity must have.
    pub fn activity(&mut self, number: usize) -> Result<(), InputError> {
        self.next("the next activity's number", Range::point(number as i64))
            .map(drop)
    }

    /// A count and that many of the `activities`, which the file numbers from `first`.
    pub fn successors(&mut self, first: usize, activities: usize) -> Result<Vec<usize>, InputError> {
        let count = self.count("the number of successors")?;
        let allowed = Range::new(first as i64, (first + activities) as i64 - 1);
        let listed = self.several(count, "a successor", allowed)?;
        Ok(listed.into_iter().map(|number| number as usize - first).collect())
    }

    /// `more` says what the rest of the file may be.
    pub fn end(&mut self, more: &str) -> Result<(), InputError> {
        if self.rest().is_empty() {
            return Ok(());
        }
        Err(self.error_ahead(format!("the project is complete, but the file goes on; {more}")))
    }
}
