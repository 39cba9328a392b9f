//! Files that other tools write: scheduling benchmarks and temporal networks.

use crate::support::*;
use timeloom::controllability::Network;
use timeloom::import::{Format, import};
use timeloom::{InputError, Model, Source};

fn file(name: &str) -> String {
    Source::from_path(root("tests/files").join(name))
        .unwrap()
        .text()
        .to_owned()
}

fn imported(name: &str, text: &str) -> Result<String, InputError> {
    import(&Source::new("x", text), Format::of(name.as_ref()).unwrap())
}

fn makespan(name: &str, text: &str) -> i64 {
    optimal(&Model::from_text(&imported(name, text).unwrap()).unwrap()).makespan
}

#[test]
fn projects_with_modes_and_shops_import_with_their_known_makespans() {
    // In turn: 2 and 4 in a row, then 1; the budget allows one quick mode; the short job first; a job on each machine.
    for (name, known) in [
        ("patterson.rcp", 7),
        ("modes.mm", 6),
        ("shop.jss", 7),
        ("flexible.fjs", 6),
    ] {
        assert_eq!(makespan(name, &file(name)), known, "{name}");
    }
}

#[test]
fn the_usual_liberties_are_read() {
    let cases = [
        ("x.jss", "instance small\n2 2\n1 3 2 2\n1 1 2 4\n", 7),
        ("x.jss", "2 2\n0 3\n1 2 0 1\n1 4\n", 7),
        ("x.jss", "2 2\n0 3\n0 1 1 4 0 1\n", 6),
        ("x.fjs", "% from 0\n1 2\n2 1 0 3 2 0 9 1 2\n", 5),
        // The first activity waits for the second.
        ("x.rcp", "2 0\n\n3 0\n2 1 1\n", 5),
    ];
    for (name, text, known) in cases {
        assert_eq!(makespan(name, text), known, "{text}");
    }
}

#[test]
fn other_variants_and_damaged_files_are_refused_by_name() {
    let project = file("project.sm");
    let cases = [
        ("x.sm", project[..project.rfind("\n*").unwrap()].to_owned(), "cut short"),
        ("x.sm", project.repeat(2), "a second project"),
        ("x.sm", format!("projects : 2\n{project}"), "multi-project"),
        ("x.sm", file("modes.mm"), "is a .mm"),
        ("x.mm", file("modes.mm").replace(": 0 D", ": 1 D"), "doubly constrained"),
        (
            "x.mm",
            file("modes.mm").replace("\t2\t5\n", "\t2\t5\t5\n"),
            "more availabilities",
        ),
        ("x.sch", "1 1 0 0 9\n".to_owned(), "resource investment"),
        (
            "x.sch",
            "1 1 0 0\n0 1 1 1 [0]\n1 2 1 2 [3 5]\n".to_owned(),
            "MRCPSP/max",
        ),
        ("x.rcp", "2\n1\n".to_owned(), "multi-project"),
        (
            "x.jss",
            "2 2\n0 3 1 2\n0 1\n".to_owned(),
            "the file ends before a machine",
        ),
        (
            "x.jss",
            "2 2\n0 3 1 2\n2 1 1 4\n".to_owned(),
            "x:3:1: expected a machine",
        ),
        ("x.jss", "2 2\n3 2\n1 4\n1 2\n1 2\n".to_owned(), "Taillard"),
        ("x.jss", "1 0\n0 4".to_owned(), "at least one machine"),
        ("x.jss", file("flexible.fjs"), "is a .fjs"),
        ("x.fjs", file("flexible.fjs") + "0 1\n1 0\n", "set-up times"),
    ];
    for (name, text, reason) in cases {
        assert_contains(&imported(name, &text).unwrap_err().to_string(), &[reason]);
    }
}

/// `C` comes 2 to 9 after `A`.
fn network(nodes: &str, edges: &[(&str, &str, &str, &str)]) -> Result<bool, InputError> {
    let edge = |&(from, to, key, value): &(&str, &str, &str, &str)| {
        format!(r#"<edge source="{from}" target="{to}"><data key="{key}">{value}</data></edge>"#)
    };
    let link = [("A", "C", "Value", "9"), ("C", "A", "Value", "-2")]
        .iter()
        .map(edge)
        .collect::<String>();
    let link = link.replace("</edge>", r#"<data key="Type">contingent</data></edge>"#);
    let edges: String = edges.iter().map(edge).collect();
    let text = format!(r#"<graphml><graph><node id="A"/><node id="C"/>{nodes}{link}{edges}</graph></graphml>"#);
    Network::from_source(&Source::new("x", &text)).map(|network| network.check().is_ok())
}

#[test]
fn every_node_follows_the_one_called_z() {
    for (name, verdict) in [("Y", true), ("Z", false)] {
        let node = format!(r#"<node id="{name}"/>"#);
        assert_eq!(network(&node, &[(name, "C", "Value", "5")]), Ok(verdict));
    }
}

#[test]
fn a_wait_binds_until_its_time_or_the_links_end() {
    let with = |wait, more: (&str, &str)| {
        network(
            r#"<node id="B"/>"#,
            &[("B", "A", "LabeledValue", wait), (more.0, "B", "Value", more.1)],
        )
    };
    assert_eq!(with("UC(C):-6", ("A", "6")), Ok(true));
    assert_eq!(with("UC(C):-6", ("A", "5")), Ok(false));
    assert_eq!(with("UC(C):-60", ("C", "0")), Ok(true));
    assert_contains(
        &with("UC(B):-6", ("A", "6")).unwrap_err().to_string(),
        &["this wait must lead"],
    );
}

#[test]
fn a_conditional_network_is_refused_by_name() {
    let labelled = |label| network(&format!(r#"<node id="B"><data key="Label">{label}</data></node>"#), &[]);
    assert_eq!(labelled("⊡"), Ok(true));
    let on_edge = network("", &[("A", "C", "LabeledValues", "{(4, p) }")]);
    for refusal in [labelled("¬p"), on_edge] {
        assert_contains(&refusal.unwrap_err().to_string(), &["conditional network"]);
    }
}
