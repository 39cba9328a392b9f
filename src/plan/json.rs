//! JSON laid out for reading and diffing: the records of a list get a line each.

use serde::Serialize;
use serde_json::ser::Formatter;
use std::io::{self, Write};
use unicode_normalization::is_nfc;

#[derive(Default)]
struct Lines {
    depth: usize,
    /// For each open list: whether its members have had lines of their own.
    lists: Vec<bool>,
    at_member: bool,
}

pub(super) fn to_lines(value: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    // Writing plain data to memory cannot fail.
    let _ = value.serialize(&mut serde_json::Serializer::with_formatter(
        &mut bytes,
        Lines::default(),
    ));
    let text = String::from_utf8_lossy(&bytes).into_owned() + "\n";
    if is_nfc(&text) {
        return text;
    }
    // Files are normalised as they are read, which leaves escapes as they are.
    let escaped = |unit: u16| match u8::try_from(unit) {
        Ok(byte) if byte.is_ascii() => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    text.encode_utf16().map(escaped).collect()
}

impl Lines {
    fn new_line<W: ?Sized + Write>(&self, writer: &mut W) -> io::Result<()> {
        write!(writer, "\n{:width$}", "", width = 2 * (self.lists.len() + 1))
    }
}

impl Formatter for Lines {
    fn begin_array<W: ?Sized + Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.lists.push(false);
        writer.write_all(b"[")
    }

    fn end_array<W: ?Sized + Write>(&mut self, writer: &mut W) -> io::Result<()> {
        if self.lists.pop() == Some(true) {
            self.new_line(writer)?;
        }
        writer.write_all(b"]")
    }

    fn begin_array_value<W: ?Sized + Write>(&mut self, writer: &mut W, first: bool) -> io::Result<()> {
        self.at_member = true;
        writer.write_all(if first {
            b""
        } else if self.lists.last() == Some(&true) {
            b","
        } else {
            b", "
        })
    }

    fn end_array_value<W: ?Sized + Write>(&mut self, _: &mut W) -> io::Result<()> {
        self.at_member = false;
        Ok(())
    }

    fn begin_object<W: ?Sized + Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.depth += 1;
        if let Some(broken) = self.lists.last_mut().filter(|_| std::mem::take(&mut self.at_member)) {
            *broken = true;
            self.new_line(writer)?;
        }
        writer.write_all(b"{")
    }

    fn end_object<W: ?Sized + Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.depth -= 1;
        writer.write_all(if self.depth == 0 { b"\n}" } else { b"}" })
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, writer: &mut W, first: bool) -> io::Result<()> {
        writer.write_all(if first { b"" } else { b"," })?;
        if self.depth == 1 {
            self.new_line(writer)
        } else {
            writer.write_all(if first { b"" } else { b" " })
        }
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, writer: &mut W) -> io::Result<()> {
        writer.write_all(b": ")
    }
}
