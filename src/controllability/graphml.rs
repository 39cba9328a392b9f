//! Networks in the GraphML of the CSTNU Tool.

use super::Network;
use crate::stnu::PointId;
use crate::syntax::source::{InputError, Source, is_space};
use crate::time::{INFINITY, LARGEST, Range, Time};
use hashbrown::HashMap;
use roxmltree::{Document, Node};
use std::collections::BTreeMap;

/// The node that stands for the beginning of time.
const ORIGIN: &str = "Z";
/// The keys that make a network conditional, unless they are empty or hold the label that is always true.
const CONDITIONS: [&str; 5] = [
    "Obs",
    "Label",
    "LabeledValues",
    "LowerCaseLabeledValues",
    "UpperCaseLabeledValues",
];

/// What is wrong, and with which element.
type Fault<'a> = (Node<'a, 'a>, String);

/// One of the two edges of a contingent link.
#[derive(Clone, Copy)]
enum Half {
    Plain(Time),
    LowerCase(Time),
    UpperCase(Time),
}

/// `waiting` comes no sooner than `contingent` does, or than `time` after `activation`, whichever is first.
struct Wait<'a> {
    edge: Node<'a, 'a>,
    waiting: PointId,
    activation: PointId,
    contingent: &'a str,
    time: Time,
}

#[derive(Default)]
struct Reader<'a> {
    defaults: HashMap<&'a str, &'a str>,
    network: Network,
    halves: BTreeMap<(PointId, PointId), (Half, Node<'a, 'a>)>,
    waits: Vec<Wait<'a>>,
}

fn number(text: &str) -> Result<Time, String> {
    let number = text
        .trim_matches(is_space)
        .replace('\u{2212}', "-")
        .parse::<Time>()
        .ok();
    let number = number.filter(|number| number.unsigned_abs() <= LARGEST.unsigned_abs());
    number.ok_or_else(|| format!("`{text}` is not a whole number of at most 10^15"))
}

fn elements<'a>(document: &'a Document, name: &'static str) -> impl Iterator<Item = Node<'a, 'a>> {
    document
        .descendants()
        .filter(move |node| node.tag_name().name() == name)
}

/// What an element itself gives for a key.
fn written<'a>(element: Node<'a, 'a>, key: &str) -> Option<&'a str> {
    let data = element.children().find(|data| data.attribute("key") == Some(key));
    data.map(|data| data.text().unwrap_or("").trim())
}

pub(super) fn read(source: &Source) -> Result<Network, InputError> {
    let plain = |c: char| if !c.is_ascii() && is_space(c) { ' ' } else { c };
    let text: String = source.text().trim_start_matches(is_space).chars().map(plain).collect();
    let at = |position, reason: String| InputError::new(format!("{}:{position}", source.name()), reason);
    let document = Document::parse(&text).map_err(|error| at(error.pos(), format!("this is not GraphML: {error}")))?;
    if elements(&document, "graph").next().is_none() {
        return Err(InputError::new(source.name(), "this is not GraphML: it has no <graph>"));
    }
    let network = Reader::default().read(&document);
    let network = network.map_err(|(element, reason)| at(document.text_pos_at(element.range().start), reason))?;
    network
        .checked()
        .map_err(|reason| InputError::new(source.name(), reason))
}

/// Refuses the kinds of network that have more to them than requirements and links.
fn check_kind<'a>(document: &'a Document) -> Result<(), Fault<'a>> {
    for element in elements(document, "node").chain(elements(document, "edge")) {
        let is_set = |key: &&str| written(element, key).is_some_and(|text| !matches!(text, "" | "⊡" | "{}"));
        if let Some(key) = CONDITIONS.into_iter().find(is_set) {
            let reason =
                format!("`{key}` makes this a conditional network (a CSTN or a CSTNU), and only STNUs are read");
            return Err((element, reason));
        }
    }
    for graph in elements(document, "graph") {
        // A conditional network without any condition is an ordinary one.
        let kind = written(graph, "NetworkType").unwrap_or("").to_ascii_uppercase();
        if !matches!(&*kind, "" | "STN" | "STNU" | "ESTNU" | "CSTN" | "CSTNU") {
            return Err((
                graph,
                format!("this network is of the type {kind}, and only STNUs are read"),
            ));
        }
    }
    Ok(())
}

impl<'a> Reader<'a> {
    fn read(mut self, document: &'a Document) -> Result<Network, Fault<'a>> {
        check_kind(document)?;
        let default = |default: Node<'a, 'a>| Some((default.parent()?.attribute("id")?, default.text()?.trim()));
        self.defaults = elements(document, "default").filter_map(default).collect();
        for name in elements(document, "node").filter_map(|node| node.attribute("id")) {
            self.network.point(name);
        }
        for edge in elements(document, "edge") {
            self.add_edge(edge).map_err(|reason| (edge, reason))?;
        }
        self.add_links()?;
        self.add_waits()?;
        if let Some(&origin) = self.network.by_name.get(ORIGIN) {
            for point in (0..self.network.stnu.points)
                .map(PointId::new)
                .filter(|&point| point != origin)
            {
                self.network.stnu.require(origin, point, Range::NOT_NEGATIVE);
            }
        }
        Ok(self.network)
    }

    fn field(&self, edge: Node<'a, 'a>, key: &str) -> Option<&'a str> {
        let text = written(edge, key).or(self.defaults.get(key).copied());
        text.filter(|text| !text.is_empty())
    }

    fn add_edge(&mut self, edge: Node<'a, 'a>) -> Result<(), String> {
        let end = |key: &str| {
            let point = edge.attribute(key).and_then(|name| self.network.by_name.get(name));
            point.copied().ok_or_else(|| format!("this edge's {key} is not a node"))
        };
        let from = end("source")?;
        let to = end("target")?;
        let kind = self.field(edge, "Type").unwrap_or("normal").to_ascii_lowercase();
        let value = self.field(edge, "Value");
        let labelled = self.field(edge, "LabeledValue").and_then(|text| text.rsplit_once(':'));
        let no_value = || Err("this edge has no value".to_owned());
        match &*kind {
            "contingent" => {
                let half = match (labelled, value) {
                    (Some((label, least)), _) if label.starts_with("LC") => Half::LowerCase(number(least)?),
                    (Some((_, back)), _) => Half::UpperCase(number(back)?),
                    (None, Some(most)) => Half::Plain(number(most)?),
                    (None, None) => return no_value(),
                };
                if self.halves.insert((from, to), (half, edge)).is_some() {
                    return Err("this contingent edge is given twice".to_owned());
                }
            }
            "requirement" | "normal" | "constraint" | "derived" | "internal" => {
                if let Some(most) = value {
                    self.network
                        .stnu
                        .require(from, to, Range::new(-INFINITY, number(most)?));
                }
                let waited_for = |label: &'a str| label.trim().strip_prefix("UC(")?.strip_suffix(')');
                match labelled.and_then(|(label, most)| Some((waited_for(label)?, most))) {
                    Some((contingent, most)) => self.waits.push(Wait {
                        edge,
                        waiting: from,
                        activation: to,
                        contingent,
                        time: -number(most)?,
                    }),
                    None if value.is_none() && !matches!(&*kind, "derived" | "internal") => return no_value(),
                    None => {}
                }
            }
            _ => return Err(format!("the edge type `{kind}` is unknown")),
        }
        Ok(())
    }

    fn add_links(&mut self) -> Result<(), Fault<'a>> {
        for (&(from, to), &(half, edge)) in &self.halves {
            let duration = match (half, self.halves.get(&(to, from)).map(|back| back.0)) {
                (Half::LowerCase(least), Some(Half::UpperCase(back))) => Range::new(least, -back),
                (Half::Plain(most), Some(Half::Plain(back))) if (most, to) >= (back, from) => Range::new(-back, most),
                (Half::UpperCase(_), Some(Half::LowerCase(_))) | (Half::Plain(_), Some(Half::Plain(_))) => continue,
                _ => return Err((edge, "this contingent edge has no matching edge back".to_owned())),
            };
            self.network
                .add_link(from, to, duration)
                .map_err(|reason| (edge, reason))?;
        }
        Ok(())
    }

    /// A wait is what an executive must do to keep the link's end from coming too long after the waiting point. So that
    /// requirement takes its place.
    fn add_waits(&mut self) -> Result<(), Fault<'a>> {
        let links: HashMap<_, _> = self
            .network
            .stnu
            .links
            .iter()
            .map(|&link| (link.contingent, link))
            .collect();
        for wait in &self.waits {
            let link = self
                .network
                .by_name
                .get(wait.contingent)
                .and_then(|point| links.get(point));
            let Some(link) = link.filter(|link| link.activation == wait.activation) else {
                let reason = format!(
                    "this wait must lead to the start of a contingent link that ends at `{}`",
                    wait.contingent
                );
                return Err((wait.edge, reason));
            };
            let most = (link.duration.hi - wait.time).max(0);
            self.network
                .stnu
                .require(wait.waiting, link.contingent, Range::new(-INFINITY, most));
        }
        Ok(())
    }
}
