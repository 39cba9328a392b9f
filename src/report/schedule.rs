//! A plan's earliest schedule as CSV.

use crate::plan::Plan;

/// Keeps a spreadsheet from running a name as a formula, by an apostrophe before it.
pub fn as_text_cell(text: &str) -> String {
    let is_risky = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    format!("{}{text}", if is_risky { "'" } else { "" })
}

/// One row for each token, in order of earliest start, with its latest times beside its earliest. With a
/// clock, the same four follow as dates.
pub fn csv(plan: &Plan) -> String {
    let mut tokens: Vec<_> = plan.tokens().collect();
    tokens.sort_by_key(|(_, token)| token.start.lo);
    let mut header = [
        "component",
        "token",
        "value",
        "label",
        "start",
        "end",
        "latest_start",
        "latest_end",
    ]
    .map(str::to_owned)
    .to_vec();
    if plan.clock.is_some() {
        header.extend(["start_date", "end_date", "latest_start_date", "latest_end_date"].map(str::to_owned));
    }
    let rows = tokens.into_iter().map(|(component, token)| {
        let names = [
            component,
            &token.id,
            &token.to_string(),
            token.label.as_deref().unwrap_or(""),
        ]
        .map(as_text_cell);
        let times = [
            token.start.lower(),
            token.end.lower(),
            token.start.upper(),
            token.end.upper(),
        ];
        let dates = plan
            .clock
            .map(|clock| times.map(|time| time.and_then(|time| clock.date(time)).unwrap_or_default()));
        names
            .into_iter()
            .chain(times.map(|time| time.map_or(String::new(), |time| time.to_string())))
            .chain(dates.into_iter().flatten())
            .collect()
    });
    let mut writer = csv::Writer::from_writer(Vec::new());
    // Writing records of one length to memory cannot fail.
    [header]
        .into_iter()
        .chain(rows)
        .for_each(|row| _ = writer.write_record(row));
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}
