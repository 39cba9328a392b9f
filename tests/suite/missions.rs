//! Missions of real size: each gets a checked plan under a work limit.

use crate::support::{Folder, WINDOW, assert_contains, machine, model, resource, rule, solve_with, text, values};
use std::sync::Arc;
use timeloom::{Controllability, Model, Options, Outcome, Plan, Resolver, Search, Status, generate, validate};

const WITHIN: &str = "DURING [0, +INF] [0, +INF]";

fn first(model: &Model) -> Outcome {
    solve_with(model, |options| options.first = true)
}

fn plan_of(outcome: Outcome) -> Plan {
    outcome
        .answer
        .plan
        .unwrap_or_else(|| panic!("no plan: {:?}", outcome.stuck))
}

fn start_of(plan: &Plan, label: &str) -> i64 {
    let mut tokens = plan.tokens().map(|pair| pair.1);
    tokens
        .find(|token| token.label.as_deref() == Some(label))
        .unwrap()
        .start
        .lower()
        .unwrap()
}

fn count(plan: &Plan, component: &str, value: &str) -> usize {
    values(plan, component)
        .iter()
        .filter(|token| token.starts_with(value))
        .count()
}

/// Jobs of these lengths, each on a timeline of its own and on any one of the presses. `more` adds to the problem.
fn presses(presses: usize, lengths: &[i64], more: &str) -> String {
    let mut domain: Vec<_> = (0..presses)
        .map(|at| machine(&format!("Press{at}"), &[("Run", "[1, 99]")]))
        .collect();
    let mut problem = more.to_owned();
    for (job, length) in lengths.iter().enumerate() {
        let name = format!("Job{job}");
        domain.push(machine(&name, &[("Make", &format!("[{length}, {length}]"))]));
        domain.extend((0..presses).map(|at| rule(&name, "Make()", &format!("r <!> Press{at}.t.Run(); EQUALS r;"))));
        problem += &format!("j{job} <goal> {name}.t.Make();\n");
    }
    text(100_000, &[&domain.concat()], &problem)
}

/// A tap that draws 7 every 20, from a cistern that a pump fills by up to 30.
fn cistern(draws: i64) -> Model {
    let goal = |at: i64| {
        format!(
            "d{at} <goal> Water.t.CONSUMPTION(7) AT [{0}, {0}] [{0}, {0}] [0, 0];",
            20 * at
        )
    };
    let pump = rule(
        "Water",
        "PRODUCTION(?q)",
        "p <!> Pump.t.Run(); EQUALS p; ?q <= 2 * DURATION();",
    );
    let domain = [
        &machine("Pump", &[("Run", "[1, 15]")])[..],
        &resource("Water", "Consumable(0, 40, 0)"),
        &pump,
    ];
    model(20 * draws + 20, &domain, &(1..=draws).map(goal).collect::<String>())
}

#[test]
fn the_first_plan_spreads_equal_jobs_over_equal_machines() {
    let model = Model::from_text(&presses(5, &[8; 60], "")).unwrap();
    // Twelve rounds of 8, with a pause of 1 between them.
    assert_eq!(plan_of(first(&model)).makespan, 12 * 8 + 11);
}

#[test]
fn neighbourhoods_improve_on_the_first_plan() {
    let lengths: Vec<_> = (0..30).map(|job| 3 + job * 7 % 31).collect();
    let model = Model::from_text(&presses(4, &lengths, "")).unwrap();
    let even_load = (lengths.iter().sum::<i64>() + 30 - 4 + 3) / 4;
    assert!(plan_of(first(&model)).makespan > even_load + 5);
    let improved = plan_of(solve_with(&model, |options| options.work_limit = Some(40_000)));
    assert!(
        improved.makespan <= even_load + 1,
        "{} against {even_load}",
        improved.makespan
    );
}

#[test]
fn the_work_for_a_first_plan_grows_in_step_with_the_goals() {
    let jobs = |count| Model::from_text(&presses(3, &vec![5; count], "")).unwrap();
    let families: [[Model; 2]; 3] = [
        [jobs(100), jobs(800)],
        [cistern(100), cistern(800)],
        [150, 1200].map(|size| generate::tankers(size).build().unwrap()),
    ];
    for sizes in families {
        let [small, large] = sizes.map(|model| {
            let outcome = solve_with(&model, |options| {
                (options.first, options.work_limit) = (true, Some(200_000))
            });
            assert!(outcome.answer.plan.is_some(), "{}", model.name());
            outcome.statistics.work
        });
        assert!(
            large < 14 * small,
            "{small} steps, and {large} for eight times the goals"
        );
    }
}

#[test]
fn supplies_are_few_and_give_only_what_is_used() {
    let plan = plan_of(first(&cistern(40)));
    let amounts = plan.resources[0]
        .tokens
        .iter()
        .filter(|token| token.value == "PRODUCTION");
    assert_eq!(
        amounts
            .map(|token| token.args[0].to_string().parse::<i64>().unwrap())
            .sum::<i64>(),
        40 * 7
    );
    assert!(count(&plan, "Pump", "Run") <= 12);
}

#[test]
fn a_supply_goes_back_to_the_last_window_before_it_is_needed() {
    // The log is full after 15 samples, but the only window for a dump comes after the tenth.
    let domain = [
        WINDOW,
        &machine("Probe", &[("Sample", "[2, 2]"), ("Dump", "[5, 5]")]),
        &resource("Log", "Consumable(0, 15, 0)"),
        &rule("Probe", "Sample()", "e Log.t.PRODUCTION(1); EQUALS e;"),
        &rule(
            "Log",
            "CONSUMPTION(?q)",
            &format!("d <!> Probe.t.Dump(); EQUALS d; w Window.t.Open(); {WITHIN} w;"),
        ),
    ];
    let goal = |at: i64| {
        format!(
            "s{at} <goal> Probe.t.Sample() AT [{0}, {0}] [0, +INF] [0, +INF];",
            10 * at
        )
    };
    let problem = (1..=24).map(goal).collect::<String>() + "w <fact> Window.t.Open() AT [103, 103] [109, 109] [6, 6];";
    let outcome = first(&model(300, &domain, &problem));
    assert_eq!(outcome.statistics.conflicts, 0);
    assert_eq!(count(&plan_of(outcome), "Probe", "Dump"), 1);
}

#[test]
fn a_goal_at_a_dead_end_is_moved_forward() {
    // Whichever long job starts first would run over the only chance of a short one.
    let domain = [&machine("Kiln", &[("Long", "[30, 30]"), ("Short", "[4, 4]")])[..]];
    let goals = (0..40).map(|at| {
        let chance = 50 * at + 10;
        format!("l{at} <goal> Kiln.t.Long(); s{at} <goal> Kiln.t.Short() AT [{chance}, {chance}] [0, +INF] [0, +INF];")
    });
    let outcome = first(&model(3000, &domain, &goals.collect::<String>()));
    assert_eq!(outcome.statistics.decisions, 0);
    // One long job fits after each short one.
    assert_eq!(plan_of(outcome).makespan, 50 * 39 + 10 + 4 + 1 + 30);
}

#[test]
fn gaps_take_the_shortest_way_through_values_with_arguments() {
    let lift = "PAR_TYPE NumericParameterType floor = [0, 40];
        COMP_TYPE SingletonStateVariable LiftType(At(floor), Up(floor), Down(floor), Open(floor)) {
          VALUE At(?f) [0, +INF] MEETS { Up(?f); Down(?f); Open(?f); }
          VALUE Up(?f) [3, 3] MEETS { At(?g); ?g = ?f + 1; } VALUE Down(?f) [2, 2] MEETS { At(?g); ?g = ?f - 1; }
          VALUE Open(?f) [5, 5] MEETS { At(?f); } }
        COMPONENT Lift { FLEXIBLE t() } : LiftType;";
    let problem = "home <fact> Lift.t.At(0) AT [0, 0] [0, +INF] [0, +INF];
        a <goal> Lift.t.Open(30); b <goal> Lift.t.Open(12); a BEFORE [0, +INF] b;";
    let plan = plan_of(first(&model(1000, &[lift], problem)));
    assert_eq!(plan.makespan, 30 * 3 + 5 + 18 * 2 + 5);
}

#[test]
fn each_family_has_a_plan_at_a_real_size_under_every_demand() {
    let families = [generate::plating(40), generate::observatory(80), generate::tankers(60)];
    for model in families.map(|family| family.build().unwrap()) {
        for controllability in [Controllability::None, Controllability::Pseudo, Controllability::Dynamic] {
            let outcome = solve_with(&model, |options| {
                (options.first, options.controllability) = (true, controllability)
            });
            let plan = outcome
                .answer
                .plan
                .unwrap_or_else(|| panic!("{} {controllability}", model.name()));
            assert_eq!(plan.controllability, controllability);
            validate(&model, &plan).unwrap();
        }
    }
}

#[test]
fn a_work_limit_repeats_exactly_and_threads_share_one_plan() {
    let model = generate::observatory(20).build().unwrap();
    let run = |threads| {
        solve_with(&model, |options| {
            (options.work_limit, options.threads) = (Some(15_000), threads)
        })
    };
    assert_eq!(run(1).answer, run(1).answer);
    assert!(plan_of(run(3)).makespan <= plan_of(first(&model)).makespan);
}

#[test]
fn resolvers_that_are_left_out_stay_out_of_long_plans() {
    let outcome = solve_with(&cistern(30), |options| {
        options.resolvers = vec![Resolver::Schedule, Resolver::Update]
    });
    assert_eq!(outcome.answer.status, Status::Unknown);
}

fn from(plan: &Plan, model: &Model, change: impl FnOnce(&mut Options)) -> Outcome {
    solve_with(model, |options| {
        options.start_from = Some(Arc::new(plan.clone()));
        change(options);
    })
}

#[test]
fn a_valid_plan_to_start_from_is_never_made_worse() {
    let lengths: Vec<_> = (0..30).map(|job| 3 + job * 7 % 31).collect();
    let model = Model::from_text(&presses(4, &lengths, "")).unwrap();
    let good = plan_of(solve_with(&model, |options| options.work_limit = Some(40_000)));
    assert!(good.makespan < plan_of(first(&model)).makespan);
    for search in [Search::Learning, Search::Dfs, Search::Greedy] {
        let kept = plan_of(from(&good, &model, |options| {
            (options.search, options.work_limit) = (search, Some(0))
        }));
        assert_eq!((kept.makespan, &kept.timelines), (good.makespan, &good.timelines));
    }
    let poor = plan_of(first(&model));
    assert!(plan_of(from(&poor, &model, |options| options.work_limit = Some(20_000))).makespan < poor.makespan);
}

#[test]
fn what_a_starting_plan_claims_of_other_plans_is_not_believed() {
    let model = Model::from_text(&presses(2, &[3, 3, 7], "")).unwrap();
    let mut poor = plan_of(first(&model));
    assert_eq!(poor.makespan, 11);
    poor.lower_bound = poor.makespan;
    let answer = from(&poor, &model, |_| {}).answer;
    assert_eq!((answer.status, answer.plan.unwrap().makespan), (Status::Optimal, 7));
}

#[test]
fn when_the_problem_changes_what_can_stay_does() {
    let mut lengths: Vec<_> = (0..24).map(|job| 3 + job * 7 % 31).collect();
    let old = Model::from_text(&presses(3, &lengths, "")).unwrap();
    let old = plan_of(solve_with(&old, |options| options.work_limit = Some(20_000)));
    // One job is gone, one takes longer, and a press is down for a while.
    lengths.pop();
    lengths[4] += 9;
    let down = "down <fact> Press1.t.Run() AT [400, 400] [420, 420] [20, 20];";
    let changed = Model::from_text(&presses(3, &lengths, down)).unwrap();
    let queues = |plan: &Plan| {
        let press = |job: usize| {
            let mut tokens = plan.tokens().map(|pair| pair.1);
            tokens
                .find(|token| token.label == Some(format!("j{job}")))
                .unwrap()
                .rule
                .as_ref()
                .unwrap()
                .alternative
        };
        let mut jobs: Vec<_> = (0..lengths.len()).map(|job| (press(job), job)).collect();
        jobs.sort_by_key(|&(press, job)| (press, start_of(plan, &format!("j{job}"))));
        jobs
    };
    assert_eq!(
        queues(&plan_of(from(&old, &changed, |options| options.first = true))),
        queues(&old)
    );
    assert_ne!(queues(&plan_of(first(&changed))), queues(&old));
}

#[test]
fn a_plan_of_another_model_is_only_a_poor_guide() {
    let other = plan_of(first(&cistern(3)));
    let model = Model::from_text(&presses(2, &[3, 3, 7], "")).unwrap();
    assert_eq!(plan_of(from(&other, &model, |_| {})).makespan, 7);
}

#[test]
fn the_command_starts_from_a_plan_file() {
    let folder = Folder::with(&[("model.ddl", &presses(2, &[3, 3, 7], "")), ("broken.json", "{")]);
    folder.run("solve model.ddl -o plan.json", 0);
    assert_contains(&folder.run("solve model.ddl --first", 0).stdout, &["makespan 11"]);
    assert_contains(
        &folder.run("solve model.ddl --first --start-from plan.json", 0).stdout,
        &["makespan 7"],
    );
    // Yesterday's plan may be replaced by today's.
    folder.run("solve model.ddl --start-from plan.json -o plan.json", 0);
    folder.run("validate model.ddl plan.json", 0);
    assert_contains(
        &folder.run("solve model.ddl --start-from broken.json", 2).stderr,
        &["broken.json"],
    );
}

#[test]
fn an_unknown_answer_names_what_the_search_was_stuck_on() {
    // Thirteen lifts of 10 on three cranes do not fit in 49, but that takes a long search to prove.
    let mut domain = vec![resource("Cranes", "Renewable(3)")];
    let mut problem = String::new();
    for lift in 0..13 {
        domain.push(machine(&format!("Lift{lift}"), &[("Hoist", "[10, 10]")]));
        domain.push(rule(
            &format!("Lift{lift}"),
            "Hoist()",
            "c Cranes.t.REQUIREMENT(1); EQUALS c;",
        ));
        problem += &format!("lift{lift} <goal> Lift{lift}.t.Hoist();");
    }
    let text = text(49, &[&domain.concat()], &problem);
    for search in [Search::Learning, Search::Dfs] {
        let outcome = solve_with(&Model::from_text(&text).unwrap(), |options| {
            (options.search, options.work_limit) = (search, Some(1000));
        });
        assert_eq!(outcome.answer.status, Status::Unknown);
        assert_eq!(outcome.stuck.unwrap().components, ["Cranes"]);
    }
    let run = Folder::with(&[("model.ddl", &text)]).run("solve model.ddl --work-limit 1000", 3);
    assert_contains(&run.stderr, &["stuck on lift", "for want of Cranes"]);
}

#[test]
fn a_goal_that_must_end_last_is_placed_last() {
    let domain = [&machine("Cart", &[("Haul", "[7, 7]"), ("Park", "[1, +INF]")])[..]];
    let hauls: String = (0..60).map(|at| format!("h{at} <goal> Cart.t.Haul();")).collect();
    let problem = format!("night <goal> Cart.t.Park() AT [0, +INF] [900, 900] [0, +INF]; {hauls}");
    let outcome = first(&model(900, &domain, &problem));
    assert!(outcome.statistics.work < 400, "{}", outcome.statistics.work);
    assert_eq!(start_of(&plan_of(outcome), "night"), 60 * 8);
}

#[test]
fn jobs_that_cannot_wait_between_machines_overlap_without_a_deadlock() {
    let names = ["Dip", "Rinse", "Dry"];
    let domain = names.map(|name| machine(name, &[("Run", "[1, 30]")]));
    let mut problem = String::new();
    let mut total = 0;
    for job in 0..40 {
        for stage in 0..3 {
            let name = names[(job + stage * (1 + job % 2)) % 3];
            let length = 4 + (job * 5 + stage * 3) % 11;
            total += length as i64;
            problem += &format!("j{job}s{stage} <goal> {name}.t.Run() AT [0, +INF] [0, +INF] [{length}, {length}];");
        }
        problem += &format!("j{job}s0 BEFORE [0, 2] j{job}s1; j{job}s1 MEETS j{job}s2;");
    }
    let plan = plan_of(first(&model(5000, &[&domain.concat()], &problem)));
    assert!(plan.makespan < total * 3 / 4, "{} of {total}", plan.makespan);
}

#[test]
fn work_that_can_pause_fills_each_shift_to_its_end() {
    let mut domain = vec![
        WINDOW.to_owned(),
        machine("Loom", &[("Weave", "[1, +INF]"), ("Cut", "[1, 1]")]),
    ];
    domain.push(resource("Cloth", "Consumable(0, 500, 0)"));
    domain.push(rule(
        "Cloth",
        "PRODUCTION(?q)",
        "w <!> Loom.t.Weave(); EQUALS w; ?q <= DURATION();",
    ));
    domain.push(rule(
        "Loom",
        "Weave()",
        &format!("shift Window.t.Open(); {WITHIN} shift;"),
    ));
    domain.push(rule("Loom", "Cut()", "bolt Cloth.t.CONSUMPTION(185); EQUALS bolt;"));
    let shift = |day: i64| {
        format!(
            "d{day} <fact> Window.t.Open() AT [{0}, {0}] [{1}, {1}] [37, 37];",
            100 * day,
            100 * day + 37
        )
    };
    let problem = (0..30).map(shift).collect::<String>() + "a <goal> Loom.t.Cut(); b <goal> Loom.t.Cut();";
    // Ten whole shifts, a pause and the last cut.
    assert_eq!(
        plan_of(first(&model(3000, &[&domain.concat()], &problem))).makespan,
        900 + 37 + 1 + 1
    );
}

#[test]
fn jobs_move_between_machines_by_alternative_and_by_family() {
    const MACHINES: usize = 4;
    let mut rng = fastrand::Rng::with_seed(3);
    let lengths: Vec<_> = (0..36).map(|_| [(); MACHINES].map(|()| rng.u8(5..40))).collect();
    let shop = |has_family: bool| {
        let mut domain =
            "PAR_TYPE EnumerationParameterType lathe = { a, b, c, d }; COMP_TYPE RenewableResource LatheType(1)
            COMPONENT Lathe[lathe] { FLEXIBLE t() } : LatheType;"
                .to_owned();
        let mut problem = String::new();
        for (job, lengths) in lengths.iter().enumerate() {
            let name = format!("Job{job}");
            let each = ["a", "b", "c", "d"].into_iter().zip(lengths);
            let turn = |lathe: &str, length: &dyn std::fmt::Display| {
                rule(
                    &name,
                    "Turn()",
                    &format!("l Lathe[{lathe}].t.REQUIREMENT(1); EQUALS l; DURATION() = {length};"),
                )
            };
            domain += &machine(&name, &[("Turn", "[1, 40]")]);
            if has_family {
                let entries: Vec<_> = each.map(|(lathe, length)| format!("({lathe}) = {length}")).collect();
                domain += &format!("TABLE length{job}(lathe) = {{ {} }};", entries.join(", "));
                domain += &turn("?l", &format!("length{job}(?l)"));
            } else {
                domain.extend(each.map(|(lathe, length)| turn(lathe, length)));
            }
            problem += &format!(
                "g{job} <goal> {name}.t.Turn() AT [{}, +INF] [0, 300] [0, +INF];",
                job % 5
            );
            if job % 3 > 0 {
                problem += &format!("g{} BEFORE [2, +INF] g{job};", job - 1);
            }
        }
        model(2000, &[&domain], &problem)
    };
    // No plan is shorter than the shortest lengths shared out evenly.
    let least = lengths
        .iter()
        .map(|each| i64::from(*each.iter().min().unwrap()))
        .sum::<i64>()
        / MACHINES as i64;
    for has_family in [false, true] {
        let first = solve_with(&shop(has_family), |options| options.first = true)
            .answer
            .plan
            .unwrap();
        let soon = solve_with(&shop(has_family), |options| options.work_limit = Some(8000))
            .answer
            .plan
            .unwrap();
        assert!(
            100 * first.makespan > 112 * least && 100 * soon.makespan < 112 * least,
            "{least}, {}, {}",
            first.makespan,
            soon.makespan
        );
    }
}
