//! Files as people save them give the same plan as a clean one.

use crate::support::*;
use timeloom::{Answer, Model, Source};

/// The text in each encoding and with each kind of line end.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    let mut forms = vec![
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.replace("e\u{301}", "é").replace('é', "e\u{301}").into_bytes(),
    ];
    let spaced = text.replace(", ", ",\u{a0}");
    forms.extend(
        [encoding_rs::UTF_8, encoding_rs::WINDOWS_1252, encoding_rs::MACINTOSH]
            .into_iter()
            .flat_map(|encoding| [text, &spaced].map(|text| encoding.encode(text).0.into_owned())),
    );
    forms
}

#[test]
fn a_model_reads_the_same_in_every_encoding() {
    let text = GREENHOUSE.replace("herbs", "épinards").replace("Cart", "Güterwägen");
    let clean = optimal(&Model::from_text(&text).unwrap());
    for bytes in as_saved(&text) {
        assert_eq!(
            optimal(&Model::from_sources(&[Source::from_bytes("model", &bytes).unwrap()]).unwrap()),
            clean
        );
    }
}

#[test]
fn a_plan_file_reads_the_same_in_every_encoding() {
    let answer = solve_with(
        &Model::from_text(&GREENHOUSE.replace("herbs", "épinards")).unwrap(),
        |_| {},
    )
    .answer;
    for bytes in as_saved(&answer.to_json()) {
        assert_eq!(
            Answer::from_source(&Source::from_bytes("plan", &bytes).unwrap()).unwrap(),
            answer
        );
    }
}

#[test]
fn letter_case_order_scripts_and_a_last_comment_change_nothing() {
    let (clean, (domain, problem)) = (
        optimal(&Model::from_text(GREENHOUSE).unwrap()),
        GREENHOUSE.split_at(GREENHOUSE.find("PROBLEM").unwrap()),
    );
    let keywords = [
        "DOMAIN",
        "VALUE",
        "MEETS",
        "DURING",
        "EQUALS",
        "SYNCHRONIZE",
        "INF",
        "INIT",
        "DURATION",
        "CONSUMPTION",
        "COMP_TYPE",
        " AT ",
        "RenewableResource",
    ];
    let lower = keywords
        .iter()
        .fold(GREENHOUSE.replace("<goal>", "<GOAL>"), |text, keyword| {
            text.replace(keyword, &keyword.to_lowercase())
        });
    for texts in [
        vec![&*lower],
        vec![problem, domain],
        vec![&format!("{problem}{domain}// no line end")],
    ] {
        assert_eq!(
            optimal(
                &Model::from_sources(&texts.iter().map(|text| Source::new("part", text)).collect::<Vec<_>>()).unwrap()
            ),
            clean
        );
    }
    let renamed = Model::from_text(
        &GREENHOUSE
            .replace("Cart", "台車")
            .replace("herbs", "जड़ी-बूटी")
            .replace("?much", "?количество"),
    )
    .unwrap();
    assert_eq!(
        (optimal(&renamed).makespan, values(&optimal(&renamed), "台車").len()),
        (clean.makespan, values(&clean, "Cart").len())
    );
}

#[test]
fn a_guessed_code_page_is_said_and_broken_text_is_refused() {
    let bytes = encoding_rs::MACINTOSH
        .encode(&GREENHOUSE.replace("herbs", "épinards"))
        .0
        .into_owned();
    let model = Model::from_sources(&[Source::from_bytes("model", &bytes).unwrap()]).unwrap();
    assert_contains(&model.warnings().to_string(), &["read as Mac Roman"]);
    assert_contains(
        &Source::from_bytes("model", b"\xff\xfeD\0\0\xd8")
            .unwrap_err()
            .to_string(),
        &["broken UTF-16"],
    );
}

#[test]
fn whole_numbers_of_a_plan_file_may_have_a_point() {
    let plain = std::fs::read_to_string(root("tests/files/format-1/plan.json")).unwrap();
    let pointed = plain.replace("0]", "0.0]").replace("\"format\": 1", "\"format\": 1.00");
    let [plain, pointed] = [plain, pointed].map(|text| Answer::from_source(&Source::new("plan", &text)).unwrap());
    assert_eq!(plain, pointed);
}
