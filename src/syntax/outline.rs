//! What a file declares, for matching problems with their domains.

use super::lexer::{Kind, Lexer};
use super::source::{FileId, Source};

/// The heads of the domain and the problem in a source. It is read without checking anything.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outline {
    /// The name of the domain that it holds.
    pub domain: Option<String>,
    /// Whether it holds a problem.
    pub has_problem: bool,
    /// The domain that its problem names.
    pub problem_domain: Option<String>,
}

impl Source {
    /// What it declares.
    pub fn outline(&self) -> Outline {
        let (mut lexer, mut outline) = (Lexer::new(self.text(), FileId::new(0)), Outline::default());
        let (mut braces, mut in_parentheses, mut previous) = (0_usize, false, "");
        for lexeme in std::iter::repeat_with(|| lexer.next_lexeme()).take_while(|lexeme| lexeme.kind != Kind::End) {
            match lexeme.text {
                "{" => braces += 1,
                "}" => braces = braces.saturating_sub(1),
                _ if braces > 0 => {}
                "(" | ")" => in_parentheses = lexeme.text == "(",
                name if previous.eq_ignore_ascii_case("DOMAIN") => {
                    *(if in_parentheses {
                        &mut outline.problem_domain
                    } else {
                        &mut outline.domain
                    }) = Some(name.to_owned());
                }
                word => outline.has_problem |= word.eq_ignore_ascii_case("PROBLEM"),
            }
            previous = lexeme.text;
        }
        outline
    }
}
