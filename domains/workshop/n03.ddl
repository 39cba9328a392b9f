DOMAIN Workshop {
  TEMPORAL_MODULE time = [0, 100], 0;
  // Each part passes the three machines in its own order. The power supply cannot run all three at once.
  COMP_TYPE RenewableResource PowerType(10)
  COMPONENT Power { FLEXIBLE t() } : PowerType;
  COMP_TYPE SingletonStateVariable SawType(Idle(), Part1(), Part2(), Part3()) {
    VALUE Idle() [1, +INF] MEETS { Part1(); Part2(); Part3(); }
    VALUE Part1() [2, 2] MEETS { Idle(); }
    VALUE Part2() [4, 4] MEETS { Idle(); }
    VALUE Part3() [6, 6] MEETS { Idle(); }
  }
  COMPONENT Saw { FLEXIBLE t() } : SawType;
  SYNCHRONIZE Saw.t {
    VALUE Part1() {
      load Power.t.REQUIREMENT(7);
      EQUALS load;
    }
  }
  SYNCHRONIZE Saw.t {
    VALUE Part2() {
      load Power.t.REQUIREMENT(4);
      EQUALS load;
    }
  }
  SYNCHRONIZE Saw.t {
    VALUE Part3() {
      load Power.t.REQUIREMENT(4);
      EQUALS load;
    }
  }
  COMP_TYPE SingletonStateVariable LatheType(Idle(), Part1(), Part2(), Part3()) {
    VALUE Idle() [1, +INF] MEETS { Part1(); Part2(); Part3(); }
    VALUE Part1() [7, 7] MEETS { Idle(); }
    VALUE Part2() [4, 4] MEETS { Idle(); }
    VALUE Part3() [7, 7] MEETS { Idle(); }
  }
  COMPONENT Lathe { FLEXIBLE t() } : LatheType;
  SYNCHRONIZE Lathe.t {
    VALUE Part1() {
      load Power.t.REQUIREMENT(4);
      EQUALS load;
    }
  }
  SYNCHRONIZE Lathe.t {
    VALUE Part2() {
      load Power.t.REQUIREMENT(4);
      EQUALS load;
    }
  }
  SYNCHRONIZE Lathe.t {
    VALUE Part3() {
      load Power.t.REQUIREMENT(5);
      EQUALS load;
    }
  }
  COMP_TYPE SingletonStateVariable MillType(Idle(), Part1(), Part2(), Part3()) {
    VALUE Idle() [1, +INF] MEETS { Part1(); Part2(); Part3(); }
    VALUE Part1() [4, 4] MEETS { Idle(); }
    VALUE Part2() [3, 3] MEETS { Idle(); }
    VALUE Part3() [8, 8] MEETS { Idle(); }
  }
  COMPONENT Mill { FLEXIBLE t() } : MillType;
  SYNCHRONIZE Mill.t {
    VALUE Part1() {
      load Power.t.REQUIREMENT(6);
      EQUALS load;
    }
  }
  SYNCHRONIZE Mill.t {
    VALUE Part2() {
      load Power.t.REQUIREMENT(7);
      EQUALS load;
    }
  }
  SYNCHRONIZE Mill.t {
    VALUE Part3() {
      load Power.t.REQUIREMENT(7);
      EQUALS load;
    }
  }
}

PROBLEM Workshop (DOMAIN Workshop) {
  saw1 <goal> Saw.t.Part1();
  lathe1 <goal> Lathe.t.Part1();
  mill1 <goal> Mill.t.Part1();
  saw1 BEFORE [0, +INF] lathe1;
  lathe1 BEFORE [0, +INF] mill1;
  lathe2 <goal> Lathe.t.Part2();
  mill2 <goal> Mill.t.Part2();
  saw2 <goal> Saw.t.Part2();
  lathe2 BEFORE [0, +INF] mill2;
  mill2 BEFORE [0, +INF] saw2;
  mill3 <goal> Mill.t.Part3();
  saw3 <goal> Saw.t.Part3();
  lathe3 <goal> Lathe.t.Part3();
  mill3 BEFORE [0, +INF] saw3;
  saw3 BEFORE [0, +INF] lathe3;
}
