//! Splits text into lexemes, one at a time.

use super::source::{FileId, Span, is_space};
use std::hash::{DefaultHasher, Hash, Hasher};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A quoted one keeps its backticks here, so that it equals no keyword or sign. The last is missing if the line ends first.
    Name,
    Variable,
    Number,
    /// With its quotes. The last is missing if the line ends first.
    Quoted,
    Sign,
    UnclosedComment,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Lexeme<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    at: usize,
    file: FileId,
}

/// A stretch of text that equals any other with the same lexemes, however they are spaced or commented.
#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    text: &'a str,
    /// Of the lexemes, so that a growing set need not read them again.
    digest: u64,
}

pub(super) fn lexemes(text: &str) -> impl Iterator<Item = &str> {
    let mut lexer = Lexer::new(text, FileId::new(0));
    let all = std::iter::repeat_with(move || lexer.next_lexeme());
    all.take_while(|lexeme| lexeme.kind != Kind::End)
        .map(|lexeme| lexeme.text)
}

impl PartialEq for Words<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.digest == other.digest && lexemes(self.text).eq(lexemes(other.text))
    }
}

impl Eq for Words<'_> {}

impl Hash for Words<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.digest.hash(hasher);
    }
}

pub(super) fn is_name_part(c: char) -> bool {
    unicode_ident::is_xid_continue(c) || c == '@'
}

/// The length of the name that `text` starts with. A final `-` is a minus sign.
fn name_length(text: &str) -> usize {
    let run = text.find(|c| !is_name_part(c) && c != '-').unwrap_or(text.len());
    text[..run].trim_end_matches('-').len()
}

/// The length of what `text` starts with, up to its closing quote or else the end of the line.
fn quoted_length(text: &str, quote: char) -> usize {
    let inside = text[1..].find([quote, '\n']).unwrap_or(text.len() - 1);
    1 + inside + usize::from(text[1 + inside..].starts_with(quote))
}

fn digits_length(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, file: FileId) -> Self {
        Self { text, at: 0, file }
    }

    pub fn text(&self, span: Span) -> &'a str {
        &self.text[span.range()]
    }

    pub fn words(&self, span: Span) -> Words<'a> {
        let text = self.text(span);
        let mut hasher = DefaultHasher::new();
        for lexeme in lexemes(text) {
            hasher.write(lexeme.as_bytes());
        }
        let digest = hasher.finish();
        Words { text, digest }
    }

    pub fn next_lexeme(&mut self) -> Lexeme<'a> {
        let closed = self.skip_blanks();
        let rest = &self.text[self.at..];
        let digits = digits_length(rest);
        let (kind, length) = match rest.chars().next() {
            None => (Kind::End, 0),
            _ if !closed => (Kind::UnclosedComment, rest.len()),
            _ if digits > 0 && !rest[digits..].starts_with(is_name_part) => {
                let fraction = rest[digits..].strip_prefix('.').map_or(0, digits_length);
                (Kind::Number, digits + fraction + usize::from(fraction > 0))
            }
            Some(c) if is_name_part(c) => (Kind::Name, name_length(rest)),
            Some('?') if rest[1..].starts_with(is_name_part) => (Kind::Variable, 1 + name_length(&rest[1..])),
            Some('"') => (Kind::Quoted, quoted_length(rest, '"')),
            Some('`') => (Kind::Name, quoted_length(rest, '`')),
            Some('<' | '>' | '!') if rest[1..].starts_with('=') => (Kind::Sign, 2),
            Some(c) => (Kind::Sign, c.len_utf8()),
        };
        let span = Span {
            file: self.file,
            start: self.at as u32,
            end: (self.at + length) as u32,
        };
        self.at += length;
        let text = match &rest[..length] {
            "\u{2212}" => "-",
            text => text,
        };
        Lexeme { kind, text, span }
    }

    /// Skips space and comments; `false` at a comment that never ends.
    fn skip_blanks(&mut self) -> bool {
        loop {
            let rest = self.text[self.at..].trim_start_matches(is_space);
            self.at = self.text.len() - rest.len();
            if rest.starts_with("//") {
                self.at += rest.find('\n').unwrap_or(rest.len());
            } else if let Some(inside) = rest.strip_prefix("/*") {
                let Some(length) = inside.find("*/") else { return false };
                self.at += length + 4;
            } else {
                return true;
            }
        }
    }
}
