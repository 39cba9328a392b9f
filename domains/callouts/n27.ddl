DOMAIN Callouts {
  TEMPORAL_MODULE time = [0, 480], 0;
  // Fitters drive to repairs while someone is at home. Urgent calls come first; then driving and delay count.
  CLOCK "2027-05-03T08:00:00+02:00" minute;
  PAR_TYPE EnumerationParameterType town = { depot, ford, mill, quay, ridge, weir };
  PAR_TYPE EnumerationParameterType fitter = { f1, f2, f3 };
  PAR_TYPE EnumerationParameterType home = { h1, h2, h3, h4, h5, h6, h7, h8, h9, h10, h11, h12, h13, h14, h15, h16, h17, h18, h19, h20, h21, h22, h23, h24, h25, h26, h27 };
  TABLE road(town, town) = {
    (depot, ford) = 14, (ford, depot) = 14, (depot, mill) = 22, (mill, depot) = 22, (ford, mill) = 12, (mill, ford) = 12,
    (ford, quay) = 25, (quay, ford) = 25, (mill, ridge) = 31, (ridge, mill) = 31, (quay, weir) = 16, (weir, quay) = 16,
    (ridge, weir) = 19, (weir, ridge) = 19
  };
  TABLE work(home) = {
    (h1) = 50, (h2) = 40, (h3) = 60, (h4) = 50, (h5) = 60, (h6) = 40,
    (h7) = 50, (h8) = 80, (h9) = 70, (h10) = 40, (h11) = 30, (h12) = 40,
    (h13) = 30, (h14) = 30, (h15) = 70, (h16) = 70, (h17) = 30, (h18) = 30,
    (h19) = 40, (h20) = 30, (h21) = 40, (h22) = 70, (h23) = 80, (h24) = 50,
    (h25) = 40, (h26) = 60, (h27) = 50
  };
  TABLE stranger(home, fitter) = {
    (h1, f1) = 0, (h3, f2) = 0, (h5, f3) = 0, (h7, f1) = 0, (h9, f2) = 0, (h11, f3) = 0,
    (h13, f1) = 0, (h15, f2) = 0, (h17, f3) = 0, (h19, f1) = 0, (h21, f2) = 0, (h23, f3) = 0,
    (h25, f1) = 0, (h27, f2) = 0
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
  out_f2 <fact> Van[f2].t.Parked(depot) AT [0, 0] [1, +INF] [0, +INF];
  back_f2 <goal> Van[f2].t.Parked(depot) AT [0, +INF] [480, 480] [0, +INF];
  out_f3 <fact> Van[f3].t.Parked(depot) AT [0, 0] [1, +INF] [0, +INF];
  back_f3 <goal> Van[f3].t.Parked(depot) AT [0, +INF] [480, 480] [0, +INF];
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
  in0_h6 <fact> People.t.In(h6) AT [140, 140] [260, 260] [0, +INF];
  c6 <goal> Calls.t.Fix(h6, ridge) REWARD 2 PRIORITY 2;
  in0_h7 <fact> People.t.In(h7) AT [160, 160] [280, 280] [0, +INF];
  in1_h7 <fact> People.t.In(h7) AT [360, 360] [480, 480] [0, +INF];
  c7 <goal> Calls.t.Fix(h7, ridge) REWARD 3 PRIORITY 2;
  in0_h8 <fact> People.t.In(h8) AT [60, 60] [180, 180] [0, +INF];
  in1_h8 <fact> People.t.In(h8) AT [260, 260] [380, 380] [0, +INF];
  c8 <goal> Calls.t.Fix(h8, quay) REWARD 2 PRIORITY 2;
  in0_h9 <fact> People.t.In(h9) AT [180, 180] [300, 300] [0, +INF];
  c9 <goal> Calls.t.Fix(h9, quay) REWARD 3 DUE 270 WEIGHT 2;
  in0_h10 <fact> People.t.In(h10) AT [180, 180] [300, 300] [0, +INF];
  in1_h10 <fact> People.t.In(h10) AT [380, 380] [480, 480] [0, +INF];
  c10 <goal> Calls.t.Fix(h10, ridge) REWARD 2 PRIORITY 2;
  in0_h11 <fact> People.t.In(h11) AT [200, 200] [320, 320] [0, +INF];
  in1_h11 <fact> People.t.In(h11) AT [400, 400] [480, 480] [0, +INF];
  c11 <goal> Calls.t.Fix(h11, ridge) REWARD 5 PRIORITY 2;
  in0_h12 <fact> People.t.In(h12) AT [40, 40] [160, 160] [0, +INF];
  c12 <goal> Calls.t.Fix(h12, weir) REWARD 4 PRIORITY 2;
  in0_h13 <fact> People.t.In(h13) AT [160, 160] [280, 280] [0, +INF];
  in1_h13 <fact> People.t.In(h13) AT [360, 360] [480, 480] [0, +INF];
  c13 <goal> Calls.t.Fix(h13, mill) REWARD 2 DUE 250 WEIGHT 2;
  in0_h14 <fact> People.t.In(h14) AT [100, 100] [220, 220] [0, +INF];
  in1_h14 <fact> People.t.In(h14) AT [300, 300] [420, 420] [0, +INF];
  c14 <goal> Calls.t.Fix(h14, quay) REWARD 1 PRIORITY 2;
  in0_h15 <fact> People.t.In(h15) AT [60, 60] [180, 180] [0, +INF];
  c15 <goal> Calls.t.Fix(h15, quay) REWARD 1 PRIORITY 2;
  in0_h16 <fact> People.t.In(h16) AT [100, 100] [220, 220] [0, +INF];
  in1_h16 <fact> People.t.In(h16) AT [300, 300] [420, 420] [0, +INF];
  c16 <goal> Calls.t.Fix(h16, ford) REWARD 5 PRIORITY 2;
  in0_h17 <fact> People.t.In(h17) AT [220, 220] [340, 340] [0, +INF];
  in1_h17 <fact> People.t.In(h17) AT [420, 420] [480, 480] [0, +INF];
  c17 <goal> Calls.t.Fix(h17, ford) REWARD 5 DUE 310 WEIGHT 2;
  in0_h18 <fact> People.t.In(h18) AT [100, 100] [220, 220] [0, +INF];
  c18 <goal> Calls.t.Fix(h18, ridge) REWARD 4 PRIORITY 2;
  in0_h19 <fact> People.t.In(h19) AT [60, 60] [180, 180] [0, +INF];
  in1_h19 <fact> People.t.In(h19) AT [260, 260] [380, 380] [0, +INF];
  c19 <goal> Calls.t.Fix(h19, ford) REWARD 4 PRIORITY 2;
  in0_h20 <fact> People.t.In(h20) AT [100, 100] [220, 220] [0, +INF];
  in1_h20 <fact> People.t.In(h20) AT [300, 300] [420, 420] [0, +INF];
  c20 <goal> Calls.t.Fix(h20, ridge) REWARD 5 PRIORITY 2;
  in0_h21 <fact> People.t.In(h21) AT [160, 160] [280, 280] [0, +INF];
  c21 <goal> Calls.t.Fix(h21, ford) REWARD 5 DUE 250 WEIGHT 2;
  in0_h22 <fact> People.t.In(h22) AT [40, 40] [160, 160] [0, +INF];
  in1_h22 <fact> People.t.In(h22) AT [240, 240] [360, 360] [0, +INF];
  c22 <goal> Calls.t.Fix(h22, ridge) REWARD 1 PRIORITY 2;
  in0_h23 <fact> People.t.In(h23) AT [200, 200] [320, 320] [0, +INF];
  in1_h23 <fact> People.t.In(h23) AT [400, 400] [480, 480] [0, +INF];
  c23 <goal> Calls.t.Fix(h23, ford) REWARD 1 PRIORITY 2;
  in0_h24 <fact> People.t.In(h24) AT [180, 180] [300, 300] [0, +INF];
  c24 <goal> Calls.t.Fix(h24, ford) REWARD 2 PRIORITY 2;
  in0_h25 <fact> People.t.In(h25) AT [180, 180] [300, 300] [0, +INF];
  in1_h25 <fact> People.t.In(h25) AT [380, 380] [480, 480] [0, +INF];
  c25 <goal> Calls.t.Fix(h25, quay) REWARD 4 DUE 270 WEIGHT 2;
  in0_h26 <fact> People.t.In(h26) AT [60, 60] [180, 180] [0, +INF];
  in1_h26 <fact> People.t.In(h26) AT [260, 260] [380, 380] [0, +INF];
  c26 <goal> Calls.t.Fix(h26, quay) REWARD 5 PRIORITY 2;
  in0_h27 <fact> People.t.In(h27) AT [160, 160] [280, 280] [0, +INF];
  c27 <goal> Calls.t.Fix(h27, mill) REWARD 2 PRIORITY 2;
}
