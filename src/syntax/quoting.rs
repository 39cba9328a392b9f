//! Names in backticks, which may hold any character. `\u{...}` stands for the one with that hexadecimal code.

use super::lexer::{is_name_part, lexemes};
use super::source::Source;
use hashbrown::HashMap;
use std::borrow::Cow;
use unicode_normalization::is_nfc;

/// What the names with escapes stand for. The syntax tree borrows all others from the text.
pub(crate) struct Escapes<'a>(HashMap<&'a str, String>);

impl<'a> Escapes<'a> {
    pub fn of(sources: &'a [Source]) -> Self {
        let texts = sources.iter().map(Source::text).filter(|text| text.contains('`'));
        let names = texts
            .flat_map(lexemes)
            .filter_map(inside)
            .filter(|name| name.contains('\\'));
        Self(names.filter_map(|name| Some((name, unescaped(name)?))).collect())
    }

    /// The name that a lexeme in backticks stands for, or what is wrong with it.
    pub(super) fn name(&'a self, lexeme: &'a str) -> Result<&'a str, &'static str> {
        let name = inside(lexeme).ok_or("this name has no closing backtick")?;
        if !name.contains('\\') {
            return Ok(name);
        }
        let decoded = self.0.get(name).map(String::as_str);
        decoded.ok_or(r"a backslash in a name begins a code, as in \u{5c} for the backslash itself")
    }
}

fn inside(lexeme: &str) -> Option<&str> {
    lexeme.strip_prefix('`')?.strip_suffix('`')
}

fn unescaped(name: &str) -> Option<String> {
    let mut parts = name.split('\\');
    let mut decoded = parts.next()?.to_owned();
    for part in parts {
        let (code, rest) = part.strip_prefix("u{")?.split_once('}')?;
        decoded.push(char::from_u32(u32::from_str_radix(code, 16).ok()?)?);
        decoded.push_str(rest);
    }
    Some(decoded)
}

/// A name as a file must have it: in backticks, unless it is read the same without.
pub(crate) fn written(name: &str) -> Cow<'_, str> {
    let is_number = name.starts_with(|c: char| c.is_ascii_digit())
        && !name
            .trim_start_matches(|c: char| c.is_ascii_digit())
            .starts_with(is_name_part);
    let is_word = name.starts_with(is_name_part) && name.ends_with(is_name_part) && !is_number;
    // Files are normalised as they are read.
    if is_word && name.chars().all(|c| is_name_part(c) || c == '-') && is_nfc(name) {
        name.into()
    } else {
        quoted(name).into()
    }
}

/// A name in backticks.
pub(crate) fn quoted(name: &str) -> String {
    let is_normal = is_nfc(name);
    let escaped = |c: char| match c.is_control() || matches!(c, '`' | '\\') || !(is_normal || c.is_ascii()) {
        true => c.escape_unicode().to_string(),
        false => c.to_string(),
    };
    format!("`{}`", name.chars().map(escaped).collect::<String>())
}
