//! Input files, decoded however they were saved. Every reader in the project starts here.

use encoding_rs::{Encoding, MACINTOSH, UTF_16BE, UTF_16LE, WINDOWS_1252};
use index_vec::define_index_type;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use unicode_normalization::UnicodeNormalization;

/// The largest input, in bytes.
const LARGEST_FILE: usize = 256 << 20;

define_index_type! {
    /// One of the files that a model is read from.
    pub(crate) struct FileId = u32;
}

/// A stretch of bytes in a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn contains(self, inner: Self) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }

    pub fn to(self, last: Self) -> Self {
        Self {
            end: last.end.max(self.end),
            ..self
        }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The text of an input, with the name that messages call it by.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: Arc<str>,
    /// The legacy encoding that was guessed, if the guess decided any letter.
    pub(crate) guessed: Option<&'static str>,
}

/// An input that cannot be read, or is not what it should be.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {reason}")]
pub struct InputError {
    place: String,
    reason: String,
}

impl InputError {
    pub(crate) fn new(place: impl ToString, reason: impl ToString) -> Self {
        Self {
            place: escaped(&place.to_string()),
            reason: escaped(&reason.to_string()),
        }
    }
}

impl Source {
    /// Text that is already decoded.
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
        let mut text = if text.is_ascii() {
            text.to_owned()
        } else {
            text.nfc().collect()
        };
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Self {
            name: name.into(),
            text: text.into(),
            guessed: None,
        }
    }

    /// Decodes UTF-8, UTF-16, UTF-32, Windows-1252 or Mac Roman, with any line ends.
    pub fn from_bytes(name: impl Into<String>, bytes: &[u8]) -> Result<Self, InputError> {
        let name = name.into();
        if bytes.len() > LARGEST_FILE {
            return Err(InputError::new(name, "the file is larger than the limit of 256 MiB"));
        }
        let (text, guessed) = decode(bytes).map_err(|reason| InputError::new(&name, reason))?;
        Ok(Self {
            guessed,
            ..Self::new(name, &text)
        })
    }

    /// Reads and decodes all that `reader` gives.
    pub fn from_reader(name: impl Into<String>, reader: impl Read) -> Result<Self, InputError> {
        let (name, mut bytes) = (name.into(), Vec::new());
        match reader.take(LARGEST_FILE as u64 + 1).read_to_end(&mut bytes) {
            Ok(_) => Self::from_bytes(name, &bytes),
            Err(error) => Err(unreadable(name, &error)),
        }
    }

    /// Reads and decodes a file.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let name = path.as_ref().display().to_string();
        Self::from_reader(&name, File::open(path).map_err(|error| unreadable(&name, &error))?)
    }

    /// The name given to it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text, with `\n` for line ends.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line and column of a byte offset, both from 1.
    pub(crate) fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[..offset];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        (
            before.bytes().filter(|&byte| byte == b'\n').count() + 1,
            before[line_start..].chars().count() + 1,
        )
    }

    /// Reads the text as JSON, however it was saved.
    pub(crate) fn parse_json<T: serde::de::DeserializeOwned>(&self, what: &str) -> Result<T, InputError> {
        let cleaned = (!self.text.is_ascii() || self.text.contains(".0")).then(|| plain_json(&self.text));
        serde_json::from_str(cleaned.as_deref().unwrap_or(&self.text)).map_err(|error| {
            let (line, column, message) = (error.line(), error.column().max(1), error.to_string());
            let reason = message
                .rsplit_once(" at line ")
                .map_or(message.as_str(), |parts| parts.0);
            InputError::new(
                format!("{}:{line}:{column}", self.name),
                format!("this is not {what}: {reason}"),
            )
        })
    }
}

/// Outside strings, makes Unicode spaces plain, and blanks the `.0` that some programs give whole numbers.
fn plain_json(text: &str) -> String {
    let (mut in_string, mut escaped, mut blank_until) = (false, false, 0);
    let plain = |(at, c): (usize, char)| {
        in_string ^= c == '"' && !escaped;
        escaped = in_string && c == '\\' && !escaped;
        if !in_string && let Some(fraction) = text[at..].strip_prefix(".0") {
            let rest = fraction.trim_start_matches('0');
            blank_until = if rest.starts_with(char::is_alphanumeric) {
                0
            } else {
                text.len() - rest.len()
            };
        }
        if at < blank_until || (!in_string && !c.is_ascii() && is_space(c)) {
            ' '
        } else {
            c
        }
    };
    text.char_indices().map(plain).collect()
}

/// White space, including the invisible characters that editors and joined files leave.
pub(crate) fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{2060}' | '\u{200e}' | '\u{200f}')
}

/// One line of a message. Names from plan files and names of files can hold anything, so what would steer a terminal or
/// begin another line is written as JSON escapes it.
pub(crate) fn escaped(line: &str) -> String {
    let mut shown = String::with_capacity(line.len());
    for c in line.chars() {
        if c.is_control() {
            shown += &format!("\\u{:04x}", u32::from(c));
        } else {
            shown.push(c);
        }
    }
    shown
}

fn unreadable(name: impl ToString, error: &io::Error) -> InputError {
    InputError::new(name, format!("cannot be read: {error}"))
}

fn decode(bytes: &[u8]) -> Result<(String, Option<&'static str>), String> {
    let wide = |read: fn([u8; 4]) -> u32| {
        let (units, rest) = bytes.as_chunks::<4>();
        let text: Option<String> = units.iter().map(|&unit| char::from_u32(read(unit))).collect();
        text.filter(|_| rest.is_empty())
            .map(|text| (text, None))
            .ok_or("the file is broken UTF-32".to_owned())
    };
    let marked = match bytes {
        [0xff, 0xfe, 0, 0, ..] => return wide(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => return wide(u32::from_be_bytes),
        // Every format starts with an ASCII character, which UTF-16 pads with a zero.
        [1..=0x7f, 0, ..] => Some(UTF_16LE),
        [0, 1..=0x7f, ..] => Some(UTF_16BE),
        _ => Encoding::for_bom(bytes).map(|found| found.0),
    };
    if let Some(encoding) = marked {
        let (text, broken) = encoding.decode_with_bom_removal(bytes);
        return if broken {
            Err(format!("the file is broken {}", encoding.name()))
        } else {
            Ok((text.into(), None))
        };
    }
    if let Ok(text) = std::str::from_utf8(bytes) {
        return Ok((text.to_owned(), None));
    }
    let [windows, mac] = [WINDOWS_1252, MACINTOSH].map(|encoding| encoding.decode_without_bom_handling(bytes).0);
    let (text, name) = if likeness(&mac) > likeness(&windows) {
        (mac, "Mac Roman")
    } else {
        (windows, "Windows-1252")
    };
    let has_letters = text.chars().any(|c| !c.is_ascii() && c.is_alphabetic());
    Ok((text.into(), has_letters.then_some(name)))
}

/// How much a decoding looks like typed text. Each code page reads the other's small letters and no-break space as
/// capitals or signs.
fn likeness(text: &str) -> i64 {
    let score = |c: char| match c {
        '\u{a0}' => 3,
        c if c.is_lowercase() => 2,
        c if c.is_alphabetic() => 1,
        _ => 0,
    };
    text.chars().filter(|c| !c.is_ascii()).map(score).sum()
}
