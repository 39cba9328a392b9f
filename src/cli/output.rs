//! Writes results. A file is replaced whole or not at all, and a closed pipe is no error.

use super::{Failure, Outcome};
use std::borrow::Cow;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Text that cannot steer a terminal, whatever names went into it. The escapes are JSON's, so JSON stays what it was.
fn harmless(text: &str) -> Cow<'_, str> {
    let steers = |c: char| {
        let turns_text = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        turns_text || (c.is_control() && c != '\n' && c != '\t')
    };
    if !text.contains(steers) {
        return text.into();
    }
    let shown = |c: char| {
        if steers(c) {
            format!("\\u{:04x}", u32::from(c))
        } else {
            c.into()
        }
    };
    text.chars().map(shown).collect()
}

/// Writes to standard output, and says whether anyone is still reading.
pub fn try_print(text: &str) -> Outcome<bool> {
    let mut stdout = io::stdout().lock();
    match stdout
        .write_all(harmless(text).as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write to standard output: {error}")))
        }
        written => Ok(written.is_ok()),
    }
}

pub fn print(text: &str) -> Outcome<()> {
    try_print(text).map(drop)
}

/// Writes to standard error. There is nowhere to report that that failed.
pub fn tell(text: &str) {
    let _ = io::stderr().lock().write_all(harmless(text).as_bytes());
}

pub fn to_json(value: &impl serde::Serialize) -> Outcome<String> {
    serde_json::to_string_pretty(value)
        .map(|json| json + "\n")
        .map_err(Failure::new)
}

/// A file, or standard output.
pub struct Destination(Option<PathBuf>);

pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

fn cannot_write(path: &Path, reason: impl std::fmt::Display) -> Failure {
    Failure::new(format!("cannot write {}: {reason}", path.display()))
}

impl Destination {
    /// Checks, before any work is done, that the path can be a file and is none of the `others`.
    pub fn new(path: Option<&PathBuf>, others: &[PathBuf]) -> Outcome<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self(None));
        };
        let resolve = |path: &Path| {
            fs::canonicalize(path)
                .ok()
                .or_else(|| Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?)))
        };
        match resolve(path) {
            _ if path.is_dir() => Err(cannot_write(path, "it is a folder")),
            _ if !folder_of(path).is_dir() => Err(cannot_write(path, "its folder does not exist")),
            _ if is_special(path) => Ok(Self(Some(path.clone()))),
            real if others.iter().any(|other| resolve(other) == real) => {
                Err(cannot_write(path, "this command already uses that file"))
            }
            real => Ok(Self(real.or(Some(path.clone())))),
        }
    }

    /// The file that writing would replace.
    pub fn existing_file(&self) -> Option<&Path> {
        self.0.as_deref().filter(|path| path.is_file())
    }

    pub fn write(&self, text: &str) -> Outcome<()> {
        match &self.0 {
            None => print(text),
            Some(path) => replace(path, text).or_else(|error| {
                if error.kind() == io::ErrorKind::BrokenPipe {
                    Ok(())
                } else {
                    Err(cannot_write(path, error))
                }
            }),
        }
    }
}

/// A device or a pipe, which is written to and never replaced.
fn is_special(path: &Path) -> bool {
    path.starts_with("/dev/fd") || path == Path::new("/dev/stdout") || (path.exists() && !path.is_file())
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    if is_special(path) {
        return fs::OpenOptions::new()
            .append(true)
            .open(path)?
            .write_all(text.as_bytes());
    }
    // Created as any file is, so that it gets the usual permissions.
    let mut file = tempfile::Builder::new()
        .prefix(".timeloom")
        .make_in(folder_of(path), |path| fs::File::create_new(path))?;
    if let Ok(old) = fs::metadata(path) {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}
