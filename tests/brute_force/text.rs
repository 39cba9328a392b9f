//! A small model as DDL and PDL.

use crate::model::{Alternative, Amount, INF, Model, Range, Tie, Value};

fn range((lo, hi): Range) -> String {
    if hi == INF {
        format!("[{lo}, +INF]")
    } else {
        format!("[{lo}, {hi}]")
    }
}

/// Names the variables of one token.
fn variables(stem: &str) -> impl Fn(usize) -> String {
    move |at| format!("{stem}p{at}")
}

impl Model {
    /// A value with an argument for each position.
    fn pattern(&self, line: usize, value: usize, argument: impl Fn(usize) -> String) -> String {
        let of = &self.lines[line][value];
        let arguments: Vec<_> = (0..of.parameters).map(argument).collect();
        format!(
            "{}V{value}({})",
            if of.uncontrollable { "_" } else { "" },
            arguments.join(", ")
        )
    }

    fn tie(&self, tie: Tie, own: &Value, other: &Value, stem: &str) -> String {
        match tie {
            _ if own.parameters == 0 || other.parameters == 0 => String::new(),
            Tie::Free => String::new(),
            Tie::Same => format!("{stem}p0 = ?ownp{}; ", own.parameters - 1),
            Tie::Other => format!("{stem}p{} != ?ownp0; ", other.parameters - 1),
        }
    }

    fn rule_text(&self, own: &Value, alternative: &Alternative) -> String {
        let mut text = String::new();
        for (at, target) in alternative.targets.iter().enumerate() {
            let (mark, variable) = (["", "<!>", "<?>"][target.mark as usize], format!("?x{at}"));
            text += &format!(
                "t{at} {mark} L{}.t.{}; {} t{at}; ",
                target.line,
                self.pattern(target.line, target.value, variables(&variable)),
                target.relation.0
            );
            text += &self.tie(target.tie, own, &self.lines[target.line][target.value], &variable);
        }
        if let Some((effect, amount)) = alternative.usage {
            text += &format!(
                "u {}(?q); EQUALS u; ",
                ["Crew.t.REQUIREMENT", "Tank.t.CONSUMPTION", "Tank.t.PRODUCTION"][effect as usize]
            );
            text += &match amount {
                Amount::Fixed(size) => format!("?q = {size};"),
                Amount::UpTo(size) => format!("?q <= {size};"),
                Amount::UpToDuration => "?q <= DURATION();".to_owned(),
            };
        }
        text
    }

    pub fn text(&self) -> String {
        let mut text = format!(
            "DOMAIN D {{ TEMPORAL_MODULE t = [0, {}], 0; PAR_TYPE NumericParameterType bit = [0, 1];\n",
            self.horizon
        );
        text += &format!(
            "COMP_TYPE RenewableResource C({}) COMPONENT Crew {{ FLEXIBLE t() }} : C;\n",
            self.capacity
        );
        text += &format!(
            "COMP_TYPE ConsumableResource T(0, {}, {}) COMPONENT Tank {{ FLEXIBLE t() }} : T;\n",
            self.tank.0, self.tank.1
        );
        for (line, values) in self.lines.iter().enumerate() {
            let heads: Vec<_> = (0..values.len())
                .map(|value| self.pattern(line, value, |_| "bit".to_owned()))
                .collect();
            text += &format!("COMP_TYPE SingletonStateVariable S{line}({}) {{\n", heads.join(", "));
            for (at, value) in values.iter().enumerate() {
                let next = |&(next, tie): &(usize, Tie)| {
                    format!(
                        "{}; {}",
                        self.pattern(line, next, variables(&format!("?n{next}"))),
                        self.tie(tie, value, &values[next], &format!("?n{next}"))
                    )
                };
                text += &format!(
                    "  VALUE {} {} MEETS {{ {}}}\n",
                    self.pattern(line, at, variables("?own")),
                    range(value.duration),
                    value.successors.iter().map(next).collect::<String>()
                );
            }
            text += &format!(
                "}} COMPONENT L{line} {{ FLEXIBLE t({}) }} : S{line};\n",
                if line == 2 { "external" } else { "" }
            );
            for (at, value) in values.iter().enumerate() {
                for alternative in &value.rule {
                    text += &format!(
                        "SYNCHRONIZE L{line}.t {{ VALUE {} {{ {} }} }}\n",
                        self.pattern(line, at, variables("?own")),
                        self.rule_text(value, alternative)
                    );
                }
            }
        }
        if let Some(value) = self.charger {
            text += &format!(
                "SYNCHRONIZE Tank.t {{ VALUE PRODUCTION(?q) {{ s <!> L1.t.{}; EQUALS s; }} }}\n",
                self.pattern(1, value, variables("?x"))
            );
        }
        text += "}\nPROBLEM P (DOMAIN D) {\n";
        for (at, given) in self.givens.iter().enumerate() {
            let argument = |position| match given.argument {
                Some(argument) if position == 0 => argument.to_string(),
                _ => format!("?g{at}p{position}"),
            };
            let (mark, pattern) = (
                if given.is_fact { "fact" } else { "goal" },
                self.pattern(given.line, given.value, argument),
            );
            text += &format!(
                "  g{at} <{mark}> L{}.t.{pattern} AT {} [0, +INF] [0, +INF];\n",
                given.line,
                range(given.start)
            );
        }
        for (at, (from, to)) in self.windows.iter().enumerate() {
            text += &format!("  w{at} <fact> L2.t.V0() AT [{from}, {from}] [{to}, {to}] [0, +INF];\n");
        }
        text + "}\n"
    }
}
