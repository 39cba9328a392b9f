//! Errors and warnings that point into the source.

use super::source::{Source, Span, escaped};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use std::fmt;

/// After this many errors the rest are only counted.
const MOST_ERRORS: usize = 20;
/// A warning shows this many other places of its kind.
const MOST_EXAMPLES: usize = 3;
/// An unknown name is offered all of the known ones, up to so many.
const MOST_CHOICES: usize = 24;
/// Bytes shown on each side of a place on a long line.
const CONTEXT: usize = 200;

#[derive(Clone, Debug)]
struct Finding {
    message: String,
    span: Option<Span>,
    help: Option<String>,
}

#[derive(Clone, Debug)]
struct WarningGroup {
    kind: &'static str,
    examples: Vec<Finding>,
    count: usize,
}

/// One error or warning, for programs.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it keeps the model from loading.
    pub is_error: bool,
    /// What is wrong.
    pub message: String,
    /// What to write instead, if that is known.
    pub help: Option<String>,
    /// Its file, line and column, which count from 1.
    pub place: Option<(String, usize, usize)>,
}

/// The errors and warnings of a model. It displays as a compiler's report, with each place marked in its line.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    sources: Vec<Source>,
    errors: Vec<Finding>,
    error_count: usize,
    warnings: Vec<WarningGroup>,
    /// While text is read once more, as for each member of a family, its warnings have been given.
    pub(crate) is_rereading: bool,
}

impl Diagnostics {
    pub(crate) fn new(sources: &[Source]) -> Self {
        Self {
            sources: sources.to_vec(),
            ..Self::default()
        }
    }

    /// How many errors were found.
    pub fn error_count(&self) -> usize {
        self.error_count
    }

    /// How many warnings were found.
    pub fn warning_count(&self) -> usize {
        self.warnings.iter().map(|group| group.count).sum()
    }

    /// The errors and then the warnings that its report shows.
    pub fn list(&self) -> Vec<Diagnostic> {
        let place = |span: Span| {
            let (line, column) = self.source(span).line_and_column(span.start as usize);
            (self.source(span).name().to_owned(), line, column)
        };
        let errors = self.errors.iter().map(|finding| (true, finding));
        let warnings = self.warnings.iter().flat_map(|group| &group.examples);
        let listed = |(is_error, finding): (bool, &Finding)| Diagnostic {
            is_error,
            message: finding.message.clone(),
            help: finding.help.clone(),
            place: finding.span.map(place),
        };
        errors
            .chain(warnings.map(|finding| (false, finding)))
            .map(listed)
            .collect()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.error_count >= MOST_ERRORS
    }

    pub(crate) fn error(&mut self, span: impl Into<Option<Span>>, message: impl Into<String>) {
        self.error_with_help(span, message, None);
    }

    pub(crate) fn error_with_help(
        &mut self,
        span: impl Into<Option<Span>>,
        text: impl Into<String>,
        help: Option<String>,
    ) {
        let span = span.into();
        // One place is often read twice, for instance once for each successor of a value.
        if span.is_some() && self.errors.iter().any(|error| error.span == span) {
            return;
        }
        if !self.is_full() {
            self.errors.push(Finding {
                message: text.into(),
                span,
                help,
            });
        }
        self.error_count += 1;
    }

    /// Reports a name that is not among `known`, and offers the nearest one, or else a choice.
    pub(crate) fn unknown<'a>(&mut self, span: Span, what: &str, name: &str, known: impl Iterator<Item = &'a str>) {
        let mut known: Vec<_> = if self.is_full() { Vec::new() } else { known.collect() };
        known.sort_unstable();
        let help = match nearest(name, known.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if known.is_empty() => format!("declare the {what} first"),
            None if known.len() > MOST_CHOICES => format!("write a known {what}, such as `{}`", known[0]),
            None => format!("write a known {what}: `{}`", known.join("`, `")),
        };
        self.advise(span, format!("unknown {what} `{name}`"), help);
    }

    /// Reports an error, and what to write instead.
    pub(crate) fn advise(
        &mut self,
        span: impl Into<Option<Span>>,
        message: impl Into<String>,
        help: impl Into<String>,
    ) {
        self.error_with_help(span, message, Some(help.into()));
    }

    pub(crate) fn malformed_date(&mut self, span: Span) {
        let help =
            "write the date, the time and the zone, as in \"2027-03-01T06:00:00Z\" or \"2027-03-01T07:00:00+01:00\"";
        self.advise(span, "this is not an RFC 3339 instant", help);
    }

    /// Adds a warning. Those of one `kind` are shown together.
    pub(crate) fn warn(&mut self, kind: &'static str, span: impl Into<Option<Span>>, message: impl Into<String>) {
        if self.is_rereading {
            return;
        }
        let known = self.warnings.iter().position(|group| group.kind == kind);
        let at = known.unwrap_or(self.warnings.len());
        if at == self.warnings.len() {
            self.warnings.push(WarningGroup {
                kind,
                examples: Vec::new(),
                count: 0,
            });
        }
        let (group, span) = (&mut self.warnings[at], span.into());
        if span.is_some() && group.examples.iter().any(|example| example.span == span) {
            return;
        }
        group.count += 1;
        if group.examples.len() <= MOST_EXAMPLES {
            group.examples.push(Finding {
                message: message.into(),
                span,
                help: None,
            });
        }
    }

    /// `file:line:column`.
    pub(crate) fn place(&self, span: Span) -> String {
        let source = self.source(span);
        let (line, column) = source.line_and_column(span.start as usize);
        format!("{}:{line}:{column}", escaped(source.name()))
    }

    /// The source text of a span, on one line.
    pub(crate) fn quote(&self, span: Span) -> String {
        let words = self.source(span).text()[span.range()].split_whitespace();
        words.collect::<Vec<_>>().join(" ")
    }

    pub(crate) fn source(&self, span: Span) -> &Source {
        &self.sources[span.file.index()]
    }

    fn render(&self, level: Level<'static>, finding: &Finding, notes: &[String]) -> String {
        let mut group = Group::with_title(level.primary_title(&finding.message));
        let mut notes = notes.to_vec();
        if let Some(span) = finding.span {
            let (source, start) = (self.source(span), span.start as usize);
            let text = source.text();
            let first = text[..start].rfind('\n').map_or(0, |at| at + 1);
            let last = text[start..].find('\n').map_or(text.len(), |at| start + at);
            if start - first > 4 * CONTEXT {
                notes.insert(0, format!("at {}", self.place(span)));
            } else {
                let last = (start..=last.min(start + CONTEXT))
                    .rfind(|&at| text.is_char_boundary(at))
                    .unwrap_or(start);
                let marked = AnnotationKind::Primary.span(start - first..last.min(span.end as usize) - first);
                let snippet = Snippet::source(&text[first..last]).line_start(source.line_and_column(start).0);
                group = group.element(snippet.path(escaped(source.name())).annotation(marked));
            }
        }
        group = group.elements(finding.help.iter().map(|help| Level::HELP.message(help)));
        Renderer::plain().render(&[group.elements(notes.iter().map(|note| Level::NOTE.message(note)))])
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for group in &self.warnings {
            let place = |other: &Finding| {
                other
                    .span
                    .map_or(String::new(), |span| format!("{}: ", self.place(span)))
            };
            let mut notes: Vec<_> = group.examples[1..]
                .iter()
                .map(|w| format!("also {}{}", place(w), w.message))
                .collect();
            if group.count > group.examples.len() {
                notes.push(format!("and {} more of this kind", group.count - group.examples.len()));
            }
            writeln!(f, "{}\n", self.render(Level::WARNING, &group.examples[0], &notes))?;
        }
        let mut errors: Vec<_> = self.errors.iter().collect();
        errors.sort_by_key(|error| error.span);
        for error in errors {
            writeln!(f, "{}\n", self.render(Level::ERROR, error, &[]))?;
        }
        if self.is_full() {
            writeln!(f, "error: too many errors; only the first {MOST_ERRORS} are shown")?;
        }
        Ok(())
    }
}

impl std::error::Error for Diagnostics {}

/// The known name that `name` is most likely a slip for.
pub(crate) fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let lower = name.to_lowercase();
    let allowed = lower.chars().count().div_ceil(3);
    let close = known.filter(|other| name.len() <= 100 && other.len().abs_diff(name.len()) <= 2 * allowed);
    let scored = close.map(|other| (strsim::damerau_levenshtein(&lower, &other.to_lowercase()), other));
    scored.filter(|scored| scored.0 <= allowed).min().map(|scored| scored.1)
}
