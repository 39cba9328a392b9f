//! Networks in the GraphML of the CSTNU Tool.

use super::Network;
use crate::stnu::PointId;
use crate::syntax::source::{InputError, Source, is_space};
use crate::time::{INFINITY, LARGEST, Range};
use hashbrown::HashMap;
use roxmltree::{Document, Node};
use std::collections::BTreeMap;

/// One of the two edges of a contingent link.
#[derive(Clone, Copy)]
enum Half {
    Plain(i64),
    LowerCase(i64),
    UpperCase(i64),
}

fn number(text: &str) -> Result<i64, String> {
    let number = text
        .trim_matches(is_space)
        .replace('\u{2212}', "-")
        .parse::<i64>()
        .ok()
        .filter(|number| number.unsigned_abs() <= LARGEST.unsigned_abs());
    number.ok_or_else(|| format!("`{text}` is not a whole number of at most 10^15"))
}

pub(super) fn read(source: &Source) -> Result<Network, InputError> {
    let text: String = source
        .text()
        .trim_start_matches(is_space)
        .chars()
        .map(|c| if !c.is_ascii() && is_space(c) { ' ' } else { c })
        .collect();
    let document = Document::parse(&text).map_err(|error| {
        InputError::new(
            format!("{}:{}", source.name(), error.pos()),
            format!("this is not GraphML: {error}"),
        )
    })?;
    let at = |node: Node, reason: String| {
        InputError::new(
            format!("{}:{}", source.name(), document.text_pos_at(node.range().start)),
            reason,
        )
    };
    let elements = |name: &'static str| {
        document
            .descendants()
            .filter(move |node| node.tag_name().name() == name)
    };
    if elements("graph").next().is_none() {
        return Err(InputError::new(source.name(), "this is not GraphML: it has no <graph>"));
    }
    let defaults =
        elements("default").filter_map(|default| Some((default.parent()?.attribute("id")?, default.text()?)));
    let defaults: HashMap<_, _> = defaults.collect();
    let (mut network, mut halves) = (Network::default(), BTreeMap::<(PointId, PointId), (Half, Node)>::new());
    elements("node")
        .filter_map(|node| node.attribute("id"))
        .for_each(|name| _ = network.point(name));
    for edge in elements("edge") {
        let field = |key: &str| {
            let written = edge
                .children()
                .find(|data| data.attribute("key") == Some(key))
                .map(|data| data.text().unwrap_or(""));
            written
                .or(defaults.get(key).copied())
                .map(str::trim)
                .filter(|text| !text.is_empty())
        };
        let end = |key: &str| {
            edge.attribute(key)
                .and_then(|name| network.by_name.get(name).copied())
                .ok_or_else(|| at(edge, format!("this edge's {key} is not a node")))
        };
        let (from, to, kind) = (
            end("source")?,
            end("target")?,
            field("Type").unwrap_or("normal").to_ascii_lowercase(),
        );
        let half = match (
            field("LabeledValue")
                .filter(|_| kind == "contingent")
                .and_then(|text| text.rsplit_once(':')),
            field("Value"),
        ) {
            (Some((label, value)), _) => number(value).map(if label.starts_with("LC") {
                Half::LowerCase
            } else {
                Half::UpperCase
            }),
            (None, Some(value)) => number(value).map(Half::Plain),
            // A derived wait repeats what the other edges imply.
            (None, None) if matches!(&*kind, "derived" | "internal") => continue,
            (None, None) => Err("this edge has no value".to_owned()),
        };
        match (&*kind, half.map_err(|reason| at(edge, reason))?) {
            ("contingent", half) if halves.insert((from, to), (half, edge)).is_none() => {}
            ("contingent", _) => return Err(at(edge, "this contingent edge is given twice".to_owned())),
            ("requirement" | "normal" | "constraint" | "derived" | "internal", Half::Plain(most)) => {
                network.stnu.require(from, to, Range::new(-INFINITY, most))
            }
            _ => return Err(at(edge, format!("the edge type `{kind}` is unknown"))),
        }
    }
    for (&(from, to), &(half, edge)) in &halves {
        let duration = match (half, halves.get(&(to, from)).map(|back| back.0)) {
            (Half::LowerCase(least), Some(Half::UpperCase(back))) => Range::new(least, -back),
            (Half::Plain(most), Some(Half::Plain(back))) if (most, to) >= (back, from) => Range::new(-back, most),
            (Half::UpperCase(_), Some(Half::LowerCase(_))) | (Half::Plain(_), Some(Half::Plain(_))) => continue,
            _ => return Err(at(edge, "this contingent edge has no matching edge back".to_owned())),
        };
        network
            .add_link(from, to, duration)
            .map_err(|reason| at(edge, reason))?;
    }
    network
        .checked()
        .map_err(|reason| InputError::new(source.name(), reason))
}
