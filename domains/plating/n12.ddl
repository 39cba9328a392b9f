DOMAIN Plating {
  TEMPORAL_MODULE time = [0, 3050], 0;
  // One hoist carries every rack from bath to bath. A soak has a least and a greatest length.
  PAR_TYPE NumericParameterType position = [0, 5];
  COMP_TYPE SingletonStateVariable HoistType(Over(position), Travel(position, position), Carry(position, position)) {
    VALUE Over(?here) [0, +INF] MEETS { Travel(?here, ?there); Carry(?here, ?there); }
    VALUE Travel(?from, ?to) [1, 12] MEETS { Over(?to); }
    VALUE Carry(?from, ?to) [1, 12] MEETS { Over(?to); }
  }
  COMPONENT Hoist { FLEXIBLE t() } : HoistType;
  SYNCHRONIZE Hoist.t {
    VALUE Travel(?from, ?to) {
      DURATION() >= ?to - ?from;
      DURATION() >= ?from - ?to;
    }
  }
  SYNCHRONIZE Hoist.t {
    VALUE Carry(?from, ?to) {
      DURATION() = 4 + ?to - ?from;
    }
  }
  COMP_TYPE SingletonStateVariable Bath1Type(Idle(), Soak()) {
    VALUE Idle() [1, +INF] MEETS { Soak(); }
    VALUE Soak() [1, +INF] MEETS { Idle(); }
  }
  COMPONENT Bath1 { FLEXIBLE t() } : Bath1Type;
  COMP_TYPE SingletonStateVariable Bath2Type(Idle(), Soak()) {
    VALUE Idle() [1, +INF] MEETS { Soak(); }
    VALUE Soak() [1, +INF] MEETS { Idle(); }
  }
  COMPONENT Bath2 { FLEXIBLE t() } : Bath2Type;
  COMP_TYPE SingletonStateVariable Bath3Type(Idle(), Soak()) {
    VALUE Idle() [1, +INF] MEETS { Soak(); }
    VALUE Soak() [1, +INF] MEETS { Idle(); }
  }
  COMPONENT Bath3 { FLEXIBLE t() } : Bath3Type;
  COMP_TYPE SingletonStateVariable Bath4Type(Idle(), Soak()) {
    VALUE Idle() [1, +INF] MEETS { Soak(); }
    VALUE Soak() [1, +INF] MEETS { Idle(); }
  }
  COMPONENT Bath4 { FLEXIBLE t() } : Bath4Type;
  COMP_TYPE SingletonStateVariable Rack1Type(Treat()) {
    VALUE Treat() [1, +INF] MEETS { }
  }
  COMPONENT Rack1 { FLEXIBLE t() } : Rack1Type;
  SYNCHRONIZE Rack1.t {
    VALUE Treat() {
      STARTED-BY carry0;
      carry0 <!> Hoist.t.Carry(0, 1);
      soak1 <!> Bath1.t.Soak();
      carry0 MEETS soak1;
      soak1 MEETS carry1;
      carry0 BEFORE [22, 33] carry1;
      carry1 <!> Hoist.t.Carry(1, 2);
      soak2 <!> Bath2.t.Soak();
      carry1 MEETS soak2;
      soak2 MEETS carry2;
      carry1 BEFORE [29, 43] carry2;
      carry2 <!> Hoist.t.Carry(2, 4);
      soak4 <!> Bath4.t.Soak();
      carry2 MEETS soak4;
      soak4 MEETS carry4;
      carry2 BEFORE [20, 30] carry4;
      carry4 <!> Hoist.t.Carry(4, 5);
      FINISHED-BY carry4;
    }
  }
  COMP_TYPE SingletonStateVariable Rack2Type(Treat()) {
    VALUE Treat() [1, +INF] MEETS { }
  }
  COMPONENT Rack2 { FLEXIBLE t() } : Rack2Type;
  SYNCHRONIZE Rack2.t {
    VALUE Treat() {
      STARTED-BY carry0;
      carry0 <!> Hoist.t.Carry(0, 1);
      soak1 <!> Bath1.t.Soak();
      carry0 MEETS soak1;
      soak1 MEETS carry1;
      carry0 BEFORE [33, 49] carry1;
      carry1 <!> Hoist.t.Carry(1, 2);
      soak2 <!> Bath2.t.Soak();
      carry1 MEETS soak2;
      soak2 MEETS carry2;
      carry1 BEFORE [21, 31] carry2;
      carry2 <!> Hoist.t.Carry(2, 3);
      soak3 <!> Bath3.t.Soak();
      carry2 MEETS soak3;
      soak3 MEETS carry3;
      carry2 BEFORE [28, 42] carry3;
      carry3 <!> Hoist.t.Carry(3, 4);
      soak4 <!> Bath4.t.Soak();
      carry3 MEETS soak4;
      soak4 MEETS carry4;
      carry3 BEFORE [37, 55] carry4;
      carry4 <!> Hoist.t.Carry(4, 5);
      FINISHED-BY carry4;
    }
  }
  COMP_TYPE SingletonStateVariable Rack3Type(Treat()) {
    VALUE Treat() [1, +INF] MEETS { }
  }
  COMPONENT Rack3 { FLEXIBLE t() } : Rack3Type;
  SYNCHRONIZE Rack3.t {
    VALUE Treat() {
      STARTED-BY carry0;
      carry0 <!> Hoist.t.Carry(0, 1);
      soak1 <!> Bath1.t.Soak();
      carry0 MEETS soak1;
      soak1 MEETS carry1;
      carry0 BEFORE [35, 52] carry1;
      carry1 <!> Hoist.t.Carry(1, 2);
      soak2 <!> Bath2.t.Soak();
      carry1 MEETS soak2;
      soak2 MEETS carry2;
      carry1 BEFORE [23, 34] carry2;
      carry2 <!> Hoist.t.Carry(2, 3);
      soak3 <!> Bath3.t.Soak();
      carry2 MEETS soak3;
      soak3 MEETS carry3;
      carry2 BEFORE [34, 51] carry3;
      carry3 <!> Hoist.t.Carry(3, 4);
      soak4 <!> Bath4.t.Soak();
      carry3 MEETS soak4;
      soak4 MEETS carry4;
      carry3 BEFORE [22, 33] carry4;
      carry4 <!> Hoist.t.Carry(4, 5);
      FINISHED-BY carry4;
    }
  }
  COMP_TYPE SingletonStateVariable Rack4Type(Treat()) {
    VALUE Treat() [1, +INF] MEETS { }
  }
  COMPONENT Rack4 { FLEXIBLE t() } : Rack4Type;
  SYNCHRONIZE Rack4.t {
    VALUE Treat() {
      STARTED-BY carry0;
      carry0 <!> Hoist.t.Carry(0, 1);
      soak1 <!> Bath1.t.Soak();
      carry0 MEETS soak1;
      soak1 MEETS carry1;
      carry0 BEFORE [28, 42] carry1;
      carry1 <!> Hoist.t.Carry(1, 2);
      soak2 <!> Bath2.t.Soak();
      carry1 MEETS soak2;
      soak2 MEETS carry2;
      carry1 BEFORE [20, 30] carry2;
      carry2 <!> Hoist.t.Carry(2, 4);
      soak4 <!> Bath4.t.Soak();
      carry2 MEETS soak4;
      soak4 MEETS carry4;
      carry2 BEFORE [21, 31] carry4;
      carry4 <!> Hoist.t.Carry(4, 5);
      FINISHED-BY carry4;
    }
  }
  COMP_TYPE SingletonStateVariable Rack5Type(Treat()) {
    VALUE Treat() [1, +INF] MEETS { }
  }
  COMPONENT Rack5 { FLEXIBLE t() } : Rack5Type;
  SYNCHRONIZE Rack5.t {
    VALUE Treat() {
      STARTED-BY carry0;
      carry0 <!> Hoist.t.Carry(0, 2);
      soak2 <!> Bath2.t.Soak();
      carry0 MEETS soak2;
      soak2 MEETS carry2;
      carry0 BEFORE [27, 40] carry2;
      carry2 <!> Hoist.t.Carry(2, 3);
      soak3 <!> Bath3.t.Soak();
      carry2 MEETS soak3;
      soak3 MEETS carry3;
      carry2 BEFORE [21, 31] carry3;
      carry3 <!> Hoist.t.Carry(3, 4);
      soak4 <!> Bath4.t.Soak();
      carry3 MEETS soak4;
      soak4 MEETS carry4;
      carry3 BEFORE [34, 51] carry4;
      carry4 <!> Hoist.t.Carry(4, 5);
      FINISHED-BY carry4;
    }
  }
  COMP_TYPE SingletonStateVariable Rack6Type(Treat()) {
    VALUE Treat() [1, +INF] MEETS { }
  }
  COMPONENT Rack6 { FLEXIBLE t() } : Rack6Type;
  SYNCHRONIZE Rack6.t {
    VALUE Treat() {
      STARTED-BY carry0;
      carry0 <!> Hoist.t.Carry(0, 1);
      soak1 <!> Bath1.t.Soak();
      carry0 MEETS soak1;
      soak1 MEETS carry1;
      carry0 BEFORE [33, 49] carry1;
      carry1 <!> Hoist.t.Carry(1, 2);
      soak2 <!> Bath2.t.Soak();
      carry1 MEETS soak2;
      soak2 MEETS carry2;
      carry1 BEFORE [27, 40] carry2;
      carry2 <!> Hoist.t.Carry(2, 3);
      soak3 <!> Bath3.t.Soak();
      carry2 MEETS soak3;
      soak3 MEETS carry3;
      carry2 BEFORE [21, 31] carry3;
      carry3 <!> Hoist.t.Carry(3, 5);
      FINISHED-BY carry3;
    }
  }
  COMP_TYPE SingletonStateVariable Rack7Type(Treat()) {
    VALUE Treat() [1, +INF] MEETS { }
  }
  COMPONENT Rack7 { FLEXIBLE t() } : Rack7Type;
  SYNCHRONIZE Rack7.t {
    VALUE Treat() {
      STARTED-BY carry0;
      carry0 <!> Hoist.t.Carry(0, 1);
      soak1 <!> Bath1.t.Soak();
      carry0 MEETS soak1;
      soak1 MEETS carry1;
      carry0 BEFORE [22, 33] carry1;
      carry1 <!> Hoist.t.Carry(1, 2);
      soak2 <!> Bath2.t.Soak();
      carry1 MEETS soak2;
      soak2 MEETS carry2;
      carry1 BEFORE [20, 30] carry2;
      carry2 <!> Hoist.t.Carry(2, 3);
      soak3 <!> Bath3.t.Soak();
      carry2 MEETS soak3;
      soak3 MEETS carry3;
      carry2 BEFORE [37, 55] carry3;
      carry3 <!> Hoist.t.Carry(3, 4);
      soak4 <!> Bath4.t.Soak();
      carry3 MEETS soak4;
      soak4 MEETS carry4;
      carry3 BEFORE [33, 49] carry4;
      carry4 <!> Hoist.t.Carry(4, 5);
      FINISHED-BY carry4;
    }
  }
  COMP_TYPE SingletonStateVariable Rack8Type(Treat()) {
    VALUE Treat() [1, +INF] MEETS { }
  }
  COMPONENT Rack8 { FLEXIBLE t() } : Rack8Type;
  SYNCHRONIZE Rack8.t {
    VALUE Treat() {
      STARTED-BY carry0;
      carry0 <!> Hoist.t.Carry(0, 1);
      soak1 <!> Bath1.t.Soak();
      carry0 MEETS soak1;
      soak1 MEETS carry1;
      carry0 BEFORE [25, 37] carry1;
      carry1 <!> Hoist.t.Carry(1, 2);
      soak2 <!> Bath2.t.Soak();
      carry1 MEETS soak2;
      soak2 MEETS carry2;
      carry1 BEFORE [23, 34] carry2;
      carry2 <!> Hoist.t.Carry(2, 3);
      soak3 <!> Bath3.t.Soak();
      carry2 MEETS soak3;
      soak3 MEETS carry3;
      carry2 BEFORE [21, 31] carry3;
      carry3 <!> Hoist.t.Carry(3, 4);
      soak4 <!> Bath4.t.Soak();
      carry3 MEETS soak4;
      soak4 MEETS carry4;
      carry3 BEFORE [21, 31] carry4;
      carry4 <!> Hoist.t.Carry(4, 5);
      FINISHED-BY carry4;
    }
  }
  COMP_TYPE SingletonStateVariable Rack9Type(Treat()) {
    VALUE Treat() [1, +INF] MEETS { }
  }
  COMPONENT Rack9 { FLEXIBLE t() } : Rack9Type;
  SYNCHRONIZE Rack9.t {
    VALUE Treat() {
      STARTED-BY carry0;
      carry0 <!> Hoist.t.Carry(0, 1);
      soak1 <!> Bath1.t.Soak();
      carry0 MEETS soak1;
      soak1 MEETS carry1;
      carry0 BEFORE [21, 31] carry1;
      carry1 <!> Hoist.t.Carry(1, 2);
      soak2 <!> Bath2.t.Soak();
      carry1 MEETS soak2;
      soak2 MEETS carry2;
      carry1 BEFORE [21, 31] carry2;
      carry2 <!> Hoist.t.Carry(2, 3);
      soak3 <!> Bath3.t.Soak();
      carry2 MEETS soak3;
      soak3 MEETS carry3;
      carry2 BEFORE [21, 31] carry3;
      carry3 <!> Hoist.t.Carry(3, 4);
      soak4 <!> Bath4.t.Soak();
      carry3 MEETS soak4;
      soak4 MEETS carry4;
      carry3 BEFORE [21, 31] carry4;
      carry4 <!> Hoist.t.Carry(4, 5);
      FINISHED-BY carry4;
    }
  }
  COMP_TYPE SingletonStateVariable Rack10Type(Treat()) {
    VALUE Treat() [1, +INF] MEETS { }
  }
  COMPONENT Rack10 { FLEXIBLE t() } : Rack10Type;
  SYNCHRONIZE Rack10.t {
    VALUE Treat() {
      STARTED-BY carry0;
      carry0 <!> Hoist.t.Carry(0, 1);
      soak1 <!> Bath1.t.Soak();
      carry0 MEETS soak1;
      soak1 MEETS carry1;
      carry0 BEFORE [27, 40] carry1;
      carry1 <!> Hoist.t.Carry(1, 2);
      soak2 <!> Bath2.t.Soak();
      carry1 MEETS soak2;
      soak2 MEETS carry2;
      carry1 BEFORE [29, 43] carry2;
      carry2 <!> Hoist.t.Carry(2, 3);
      soak3 <!> Bath3.t.Soak();
      carry2 MEETS soak3;
      soak3 MEETS carry3;
      carry2 BEFORE [31, 46] carry3;
      carry3 <!> Hoist.t.Carry(3, 4);
      soak4 <!> Bath4.t.Soak();
      carry3 MEETS soak4;
      soak4 MEETS carry4;
      carry3 BEFORE [33, 49] carry4;
      carry4 <!> Hoist.t.Carry(4, 5);
      FINISHED-BY carry4;
    }
  }
  COMP_TYPE SingletonStateVariable Rack11Type(Treat()) {
    VALUE Treat() [1, +INF] MEETS { }
  }
  COMPONENT Rack11 { FLEXIBLE t() } : Rack11Type;
  SYNCHRONIZE Rack11.t {
    VALUE Treat() {
      STARTED-BY carry0;
      carry0 <!> Hoist.t.Carry(0, 1);
      soak1 <!> Bath1.t.Soak();
      carry0 MEETS soak1;
      soak1 MEETS carry1;
      carry0 BEFORE [26, 39] carry1;
      carry1 <!> Hoist.t.Carry(1, 2);
      soak2 <!> Bath2.t.Soak();
      carry1 MEETS soak2;
      soak2 MEETS carry2;
      carry1 BEFORE [30, 45] carry2;
      carry2 <!> Hoist.t.Carry(2, 4);
      soak4 <!> Bath4.t.Soak();
      carry2 MEETS soak4;
      soak4 MEETS carry4;
      carry2 BEFORE [38, 57] carry4;
      carry4 <!> Hoist.t.Carry(4, 5);
      FINISHED-BY carry4;
    }
  }
  COMP_TYPE SingletonStateVariable Rack12Type(Treat()) {
    VALUE Treat() [1, +INF] MEETS { }
  }
  COMPONENT Rack12 { FLEXIBLE t() } : Rack12Type;
  SYNCHRONIZE Rack12.t {
    VALUE Treat() {
      STARTED-BY carry0;
      carry0 <!> Hoist.t.Carry(0, 1);
      soak1 <!> Bath1.t.Soak();
      carry0 MEETS soak1;
      soak1 MEETS carry1;
      carry0 BEFORE [39, 58] carry1;
      carry1 <!> Hoist.t.Carry(1, 2);
      soak2 <!> Bath2.t.Soak();
      carry1 MEETS soak2;
      soak2 MEETS carry2;
      carry1 BEFORE [22, 33] carry2;
      carry2 <!> Hoist.t.Carry(2, 3);
      soak3 <!> Bath3.t.Soak();
      carry2 MEETS soak3;
      soak3 MEETS carry3;
      carry2 BEFORE [28, 42] carry3;
      carry3 <!> Hoist.t.Carry(3, 4);
      soak4 <!> Bath4.t.Soak();
      carry3 MEETS soak4;
      soak4 MEETS carry4;
      carry3 BEFORE [34, 51] carry4;
      carry4 <!> Hoist.t.Carry(4, 5);
      FINISHED-BY carry4;
    }
  }
}

PROBLEM Plating (DOMAIN Plating) {
  parked <fact> Hoist.t.Over(0) AT [0, 0] [0, +INF] [0, +INF];
  r1 <goal> Rack1.t.Treat();
  r2 <goal> Rack2.t.Treat();
  r3 <goal> Rack3.t.Treat();
  r4 <goal> Rack4.t.Treat();
  r5 <goal> Rack5.t.Treat();
  r6 <goal> Rack6.t.Treat();
  r7 <goal> Rack7.t.Treat();
  r8 <goal> Rack8.t.Treat();
  r9 <goal> Rack9.t.Treat();
  r10 <goal> Rack10.t.Treat();
  r11 <goal> Rack11.t.Treat();
  r12 <goal> Rack12.t.Treat();
}
