DOMAIN Callouts {
  TEMPORAL_MODULE time = [0, 480], 0;
  // Fitters drive to repairs while someone is at home. Urgent calls come first; then driving and delay count.
  CLOCK "2027-05-03T08:00:00+02:00" minute;
  PAR_TYPE EnumerationParameterType town = { depot, ford, mill, quay, ridge, weir };
  PAR_TYPE EnumerationParameterType fitter = { f1 };
  PAR_TYPE EnumerationParameterType home = { h1, h2, h3, h4, h5 };
  TABLE road(town, town) = {
    (depot, ford) = 14, (ford, depot) = 14, (depot, mill) = 22, (mill, depot) = 22, (ford, mill) = 12, (mill, ford) = 12,
    (ford, quay) = 25, (quay, ford) = 25, (mill, ridge) = 31, (ridge, mill) = 31, (quay, weir) = 16, (weir, quay) = 16,
    (ridge, weir) = 19, (weir, ridge) = 19
  };
  TABLE work(home) = {
    (h1) = 50, (h2) = 40, (h3) = 60, (h4) = 50, (h5) = 60
  };
  TABLE stranger(home, fitter) = {
    (h1, f1) = 0, (h3, f1) = 0, (h5, f1) = 0
  } DEFAULT 15;
  COMP_TYPE SingletonStateVariable VanType(Parked(town), Drive(town, town), Repair(home, town)) {
    VALUE Parked(?town) [1, +INF] MEETS { Drive(?town, ?next); Repair(?home, ?town); }
    VALUE Drive(?from, ?to) [road(?from, ?to), road(?from, ?to)] MEETS { Parked(?to); }
    VALUE Repair(?home, ?town) [work(?home), work(?home)] MEETS { Parked(?town); }
  }
  COMPONENT Van[fitter] { FLEXIBLE t() } : VanType;
  COMP_TYPE SingletonStateVariable CallsType(Fix(home, town)) {
    VALUE Fix(?home, ?town) [1, +INF] MEETS { }
  }
  COMPONENT Calls { FLEXIBLE t(overlapping) } : CallsType;
  COMP_TYPE SingletonStateVariable PeopleType(In(home)) {
    VALUE In(?home) [1, +INF] MEETS { }
  }
  COMPONENT People { FLEXIBLE t(external, overlapping) } : PeopleType;
  SYNCHRONIZE Van[?fitter].t {
    VALUE Drive(?from, ?to) {
      COST road(?from, ?to);
    }
  }
  SYNCHRONIZE Calls.t {
    VALUE Fix(?home, ?town) {
      repair <!> Van[?fitter].t.Repair(?home, ?town);
      someone People.t.In(?home);
      EQUALS repair;
      DURING [0, +INF] [0, +INF] someone;
      COST stranger(?home, ?fitter);
    }
  }
}

PROBLEM Callouts (DOMAIN Callouts) {
  out_f1 <fact> Van[f1].t.Parked(depot) AT [0, 0] [1, +INF] [0, +INF];
  back_f1 <goal> Van[f1].t.Parked(depot) AT [0, +INF] [480, 480] [0, +INF];
  in0_h1 <fact> People.t.In(h1) AT [180, 180] [300, 300] [0, +INF];
  in1_h1 <fact> People.t.In(h1) AT [380, 380] [480, 480] [0, +INF];
  c1 <goal> Calls.t.Fix(h1, ford) REWARD 2 DUE 270 WEIGHT 2;
  in0_h2 <fact> People.t.In(h2) AT [180, 180] [300, 300] [0, +INF];
  in1_h2 <fact> People.t.In(h2) AT [380, 380] [480, 480] [0, +INF];
  c2 <goal> Calls.t.Fix(h2, quay) REWARD 4 PRIORITY 2;
  in0_h3 <fact> People.t.In(h3) AT [60, 60] [180, 180] [0, +INF];
  c3 <goal> Calls.t.Fix(h3, quay) REWARD 5 PRIORITY 2;
  in0_h4 <fact> People.t.In(h4) AT [160, 160] [280, 280] [0, +INF];
  in1_h4 <fact> People.t.In(h4) AT [360, 360] [480, 480] [0, +INF];
  c4 <goal> Calls.t.Fix(h4, mill) REWARD 2 PRIORITY 2;
  in0_h5 <fact> People.t.In(h5) AT [140, 140] [260, 260] [0, +INF];
  in1_h5 <fact> People.t.In(h5) AT [340, 340] [460, 460] [0, +INF];
  c5 <goal> Calls.t.Fix(h5, weir) REWARD 3 DUE 230 WEIGHT 2;
}
