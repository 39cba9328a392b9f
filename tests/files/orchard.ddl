// Two pickers, and more trees than a morning allows.
DOMAIN Orchard {
  TEMPORAL_MODULE time = [0, 60], 0;
  CLOCK "2027-09-06T07:00:00+02:00" minute;
  PAR_TYPE EnumerationParameterType tree = { shed, apple, pear, plum, quince };
  PAR_TYPE EnumerationParameterType picker = { ann, bo };
  TABLE path(tree, tree) = { (shed, apple) = 5, (apple, pear) = 4, (pear, apple) = 4, (shed, plum) = 20 };
  TABLE wage(picker) = { (ann) = 1.5 } DEFAULT 1;
  COMP_TYPE SingletonStateVariable Picker(At(tree), _Walk(tree, tree), Pick(tree)) {
    VALUE At(?t) [1, +INF] MEETS { _Walk(?t, ?next); Pick(?t); }
    VALUE _Walk(?a, ?b) [path(?a, ?b), path(?a, ?b) + 2] MEETS { At(?b); }
    VALUE Pick(?t) [25, 25] MEETS { At(?t); }
  }
  COMP_TYPE SingletonStateVariable Work(Harvest(tree)) { VALUE Harvest(?t) [1, +INF] MEETS { } }
  COMP_TYPE ConsumableResource Store(0, 10)
  COMPONENT Pickers[picker] { FLEXIBLE t() } : Picker;
  COMPONENT Jobs { FLEXIBLE t(overlapping) } : Work;
  COMPONENT Crates { FLEXIBLE t() } : Store;
  SYNCHRONIZE Jobs.t {
    VALUE Harvest(?t) {
      work <!> Pickers[?p].t.Pick(?t); EQUALS work;
      crates Crates.t.CONSUMPTION(3); EQUALS crates;
      COST 2 * wage(?p);
    }
  }
}

PROBLEM Morning (DOMAIN Orchard) {
  a <fact> Pickers[ann].t.At(shed) AT [0, 0] [0, +INF] [0, +INF];
  b <fact> Pickers[bo].t.At(shed) AT [0, 0] [0, +INF] [0, +INF];
  apples <goal> Jobs.t.Harvest(apple) REWARD 4 DUE "2027-09-06T07:30:00+02:00" WEIGHT 0.5;
  pears <goal> Jobs.t.Harvest(pear) REWARD 3;
  plums <goal> Jobs.t.Harvest(plum) REWARD 9 PRIORITY 2;
  quinces <goal> Jobs.t.Harvest(quince) PRIORITY 1;
  FINAL(Crates) >= 1;
}
