//! A beginner's mistake gets its place, and advice that says what to write.

use timeloom::Model;

const FARM: &str = include_str!("../files/farm.ddl");

/// What is right, what is written instead, and a part of the advice.
#[rustfmt::skip]
const MISTAKES: &[[&str; 3]] = &[
    ["AT [0, 0] [1, +INF] [1, +INF]", "AT [5, 10]", "` takes three ranges, for the start, the end and the"],
    ["AT [0, 0] [1, +INF] [1, +INF]", "AT 0", "`AT [start] [end] [duration]`"],
    ["SYNCHRONIZE Tractor.t", "SYNCHRONIZE Mover.t", "`Tractor.t`"],
    ["SYNCHRONIZE Tractor.t", "SYNCHRONIZE Mover", "`SYNCHRONIZE Rover.t { VALUE Go(?to) { ... } }`"],
    ["Tractor.t.At(field)", "Tractor.At(field)", "`label Component.timeline.Value(...);`"],
    ["Tractor.t.At(field)", "Tractor.t.At(\"field\")", "write a symbol without quotes, or in backticks"],
    ["Tractor.t.At(field)", "Tractor.t.At()", "`At(?x1)`"],
    ["Tractor.t.At(field)", "Tractor.t.at(field)", "did you mean `At`?"],
    ["Tractor.t.At(field)", "Tractor.t.At(meadow)", "`EnumerationParameterType`"],
    ["Tractor.t.At(field);", "Tractor.t.At(field)", "end each statement with `;`"],
    ["there <goal>", "there", "`<fact>`"],
    ["BEFORE [0, +INF] empty", "BEFORE empty", "write `BEFORE [0, +INF] empty`"],
    ["there BEFORE [0, +INF] empty", "there < empty", "write `there BEFORE [0, +INF] empty;`"],
    ["there BEFORE [0, +INF] empty", "there.end <= empty.start", "`a END-START [0, +INF] b;`"],
    ["there BEFORE [0, +INF] empty", "there BEFORE 50", "`a BEFORE [0, +INF] b;`"],
    ["there BEFORE [0, +INF] empty", "BEFORE [0, +INF] empty", "`a BEFORE [0, +INF] b;`"],
    ["there BEFORE [0, +INF] empty", "there PRECEDES empty", "`AFTER`"],
    ["there BEFORE [0, +INF] empty", "there MEETS [0, 5] empty", "write `MEETS empty`"],
    ["there BEFORE [0, +INF] empty", "?l == 3", "write one `=` for equality"],
    ["there BEFORE [0, +INF] empty", "?l =< 3", "write `<=` or `>=`"],
    ["there BEFORE [0, +INF] empty", "1 <= ?l <= 3", "`1 <= ?x; ?x <= 3;`"],
    ["there BEFORE [0, +INF] empty", "?l = 1 OR ?l = 3", "`VALUE`"],
    ["there BEFORE [0, +INF] empty", "?l * ?l = 4", "`TABLE`"],
    ["there BEFORE [0, +INF] empty", "?l / 2 = 1", "`?x / 2 = ?y`"],
    ["there BEFORE [0, +INF] empty", "l = 3", "`EnumerationParameterType`"],
    ["DURING [0, +INF] [0, +INF] light", "DURING light", "write `DURING [0, +INF] [0, +INF] light`"],
    ["light Sun.t.Day()", "Sun.t.Day()", "`t1 Component.timeline.Value()`"],
    ["light Sun.t.Day()", "light <goal> Sun.t.Day()", "leave the mark out: a rule's target is required anyway"],
    ["CONSUMPTION(3)", "REQUIREMENT(3)", "`CONSUMPTION`"],
    ["CONSUMPTION(3)", "CONSUMPTION(2 * ?q)", "`?y = 2 * ?x;`"],
    ["Tank.t.CONSUMPTION(3)", "Hands.t.CONSUMPTION(1)", "write a known value: `REQUIREMENT`"],
    ["[5, 10] MEETS", "[10, 5] MEETS", "write the least first, as in `[5, 10]`"],
    ["[5, 10] MEETS", "[5] MEETS", "`[5, 10]`"],
    ["[5, 10] MEETS", "5 MEETS", "`VALUE Go(?to) [5, 10] MEETS { Idle(); }`"],
    ["[5, 10] MEETS", "[5.5, 10] MEETS", "count all times in a finer unit, such as seconds for minutes"],
    ["[5, 10] MEETS", "[5, 10min] MEETS", "`CLOCK`"],
    ["{ Drive(?to); Dump(?l); }", "{ Drive(?to), Dump(?l) }", "`, as in `"],
    ["VALUE At(?p)", "VALUE At(place)", "write a variable, as in `?place`"],
    ["VALUE At(?p)", "VALUE At(p)", "`EnumerationParameterType`"],
    ["VALUE At(?p)", "VALUE Park(?p)", "write a known value: `At`, `Drive`, `Dump`"],
    ["Mover(At(place)", "Mover(At(?p)", "`COMP_TYPE SingletonStateVariable Mover(Idle(), Go(site))"],
    ["Mover(At(place)", "Mover(At(int)", "write a known parameter type: `load`, `place`"],
    ["  TEMPORAL_MODULE time = [0, 100], 0;\n", "", "`TEMPORAL_MODULE time = [0, 100], 0;`"],
    ["EnumerationParameterType", "Enum", "`PAR_TYPE EnumerationParameterType site = { north, south };`"],
    ["Diesel(0, 10)", "Diesel(10)", "`RenewableResource Crew(4)`"],
    ["Tractor { FLEXIBLE t() } : Mover", "Tractor : Mover", "`COMPONENT Rover { FLEXIBLE t() } : Mover;`"],
    [": Mover;", ": Tractor;", "`Crew`"],
    ["day <fact>", "day <goal>", "write `<fact>`"],
    ["PROBLEM Monday (DOMAIN Farm)", "PROBLEM Monday (Farm)", "`DOMAIN Name { ... }`"],
    ["  }\n}\nPROBLEM", "  }\nPROBLEM", "close the domain with `}` before the problem"],
    ["  }\n}\nPROBLEM", "  }\n}\n}\nPROBLEM", "every brace is closed already; take this one out"],
    ["  SYNCHRONIZE", "  # a rule\n  SYNCHRONIZE", "begin a comment with `//`"],
    ["  SYNCHRONIZE", "  ; a rule\n  SYNCHRONIZE", "`PROBLEM`"],
    ["  there <goal>", "  SYNCHRONIZE Tractor.t { VALUE At(?p) { } }\n  there <goal>", "`DOMAIN`"],
    ["  there <goal>", "  INIT Hands = 1;\n  there <goal>", "`<fact>`"],
    ["  there <goal>", "  Tank = 4;\n  there <goal>", "`INIT Tank = 4;`"],
    ["empty <goal>", "there <goal>", "give one of them another name"],
    ["At(field);", "At(field) DEADLINE 50;", "`AT [0, +INF] [0, 50] [0, +INF]`"],
    ["At(field);", "At(field) OPTIONAL;", "write `REWARD 1` to make a goal optional"],
    ["At(field);", "At(field) COST 5;", "`COST 5;`"],
];

#[test]
fn each_mistake_is_told_what_to_write() {
    assert_eq!(Model::from_text(FARM).unwrap().lint().warning_count(), 0);
    for [right, written, advice] in MISTAKES {
        let report = Model::from_text(&FARM.replacen(right, written, 1)).expect_err(written);
        let first = report.list().remove(0);
        assert!(
            first.place.is_some() && first.help.is_some_and(|help| help.contains(advice)),
            "{written}: {report}"
        );
    }
}
