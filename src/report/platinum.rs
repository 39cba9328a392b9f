//! A plan in the text form that PLATINUm exports.

use crate::plan::{Plan, Relation, Token};
use crate::time::{Range, Time};
use hashbrown::HashMap;

/// A relation between points: each token's number, and whether the point is its end.
struct Link {
    from: (usize, bool),
    to: (usize, bool),
    bounds: Range,
}

/// Writes the planned timelines, the resources as timelines, their relations, and the observations. Each token has the
/// range of its end and of its duration. An unbounded side is written as the length of the whole span.
pub fn platinum(plan: &Plan) -> String {
    let extent = plan.extent();
    let timelines = |external: bool| {
        plan.timelines
            .iter()
            .filter(move |line| line.external == external)
            .map(|line| (&line.component, &line.tokens))
    };
    let planned: Vec<_> = timelines(false)
        .chain(plan.resources.iter().map(|line| (&line.component, &line.tokens)))
        .collect();
    let lines: Vec<_> = planned.iter().copied().chain(timelines(true)).collect();
    let tokens: Vec<_> = lines
        .iter()
        .flat_map(|&(component, tokens)| tokens.iter().map(move |token| (component, token)))
        .collect();
    let numbers: HashMap<_, _> = tokens
        .iter()
        .enumerate()
        .map(|(number, (_, token))| (token.id.as_str(), number))
        .collect();
    let first_observed: usize = planned.iter().map(|line| line.1.len()).sum();
    let block = |&(component, tokens): &(&String, &Vec<Token>)| {
        let line = |token: &Token| {
            let number = numbers[token.id.as_str()];
            write_token(number, token, number >= first_observed)
        };
        format!(
            "\t\t{component} {{\n{}\t\t}}\n",
            tokens.iter().map(line).collect::<String>()
        )
    };
    let point = |name: &str| Relation::split(name).and_then(|(id, is_end)| Some((*numbers.get(id)?, is_end)));
    let chains = plan
        .timelines
        .iter()
        .filter(|line| !line.external && !line.overlapping)
        .flat_map(|line| line.tokens.windows(2));
    let meetings = chains.map(|pair| Link {
        from: (numbers[pair[0].id.as_str()], true),
        to: (numbers[pair[1].id.as_str()], false),
        bounds: Range::ZERO,
    });
    let stated = plan.relations.iter().filter_map(|relation| {
        Some(Link {
            from: point(&relation.from)?,
            to: point(&relation.to)?,
            bounds: relation.bounds,
        })
    });
    // A token's own duration is in its bounds, and observations are in order already.
    let stated = stated.filter(|link| link.from.0 != link.to.0 && link.from.0.min(link.to.0) < first_observed);
    let (mut links, mut relations) = (meetings.chain(stated).peekable(), String::new());
    while let Some(link) = links.next() {
        let (a, name, b) = name_relation(&link, &mut links, &tokens, extent.hi - extent.lo);
        relations += &format!("\t\t{} {a} {name} {} {b}\n", tokens[a].0, tokens[b].0);
    }
    let [planned, observed] =
        [&lines[..planned.len()], &lines[planned.len()..]].map(|lines| lines.iter().map(block).collect::<String>());
    format!(
        "horizon = {}\nplan {{\n\ttimelines {{\n{planned}\t}}\n\trelations {{\n{relations}\t}}\n}}\nobservation {{\n\ttimelines {{\n{observed}\t}}\n}}\n",
        extent.hi
    )
}

/// PLATINUm never marks an observation as uncontrollable.
fn write_token(number: usize, token: &Token, is_observed: bool) -> String {
    let is_uncontrollable = token.contingent.is_some() || token.value.starts_with('_');
    let kind = if is_uncontrollable && !is_observed {
        "uncontrollable"
    } else {
        ""
    };
    let arguments: String = token.args.iter().map(|argument| format!("-{argument}")).collect();
    let Token {
        value, end, duration, ..
    } = token;
    format!(
        "\t\t\ttoken {number} {kind} {{ {value}{arguments} [{},{}] [{}, {}] }}\n",
        end.lo, end.hi, duration.lo, duration.hi
    )
}

/// Names a link, together with the next one if the two make a relation between whole tokens.
fn name_relation(
    link: &Link,
    rest: &mut std::iter::Peekable<impl Iterator<Item = Link>>,
    tokens: &[(&String, &Token)],
    span: Time,
) -> (usize, String, usize) {
    let range = |range: Range| format!("[{},{}]", range.lower().unwrap_or(-span), range.upper().unwrap_or(span));
    let ((a, from_end), (b, to_end)) = (link.from, link.to);
    let joins_starts = !from_end && !to_end;
    let is_same = |next: &Link| {
        link.bounds == Range::ZERO && next.bounds == Range::ZERO && (next.from, next.to) == ((a, true), (b, true))
    };
    if rest.next_if(|next| joins_starts && is_same(next)).is_some() {
        return (a, "equals".to_owned(), b);
    } else if let Some(ends) = rest.next_if(|next| joins_starts && (next.from, next.to) == ((b, true), (a, true))) {
        let ranges = format!("{}  {}", range(link.bounds), range(ends.bounds));
        let outer_asks = tokens[a]
            .1
            .rule
            .iter()
            .flat_map(|rule| rule.targets.values())
            .any(|id| *id == tokens[b].1.id);
        return if outer_asks {
            (a, format!("contains {ranges}"), b)
        } else {
            (b, format!("during {ranges}"), a)
        };
    }
    let name = match (from_end, to_end) {
        (true, false) if link.bounds == Range::ZERO => return (a, "meets".to_owned(), b),
        (true, false) => "before",
        (true, true) => "end_before_end",
        (false, true) => "start_before_end",
        (false, false) => "start_before_start",
    };
    (a, format!("{name} {}", range(link.bounds)), b)
}
