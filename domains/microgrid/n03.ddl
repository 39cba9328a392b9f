DOMAIN Microgrid {
  TEMPORAL_MODULE time = [0, 340], 0;
  // The turbine is quick and thirsty, the engine slow and frugal. There is not fuel enough for the turbine alone.
  COMP_TYPE ConsumableResource FuelType(0, 640, 640)
  COMPONENT Fuel { FLEXIBLE t() } : FuelType;
  COMP_TYPE ConsumableResource ChargeType(0, 200, 0)
  COMPONENT Charge { FLEXIBLE t() } : ChargeType;
  COMP_TYPE SingletonStateVariable PlantType(Turbine1(), Engine1(), Work1(), Turbine2(), Engine2(), Work2(), Turbine3(), Engine3(), Work3(), Done()) {
    VALUE Turbine1() [1, 100] MEETS { Engine1(); }
    VALUE Engine1() [1, 100] MEETS { Work1(); }
    VALUE Work1() [4, 4] MEETS { Turbine2(); }
    VALUE Turbine2() [1, 100] MEETS { Engine2(); }
    VALUE Engine2() [1, 100] MEETS { Work2(); }
    VALUE Work2() [4, 4] MEETS { Turbine3(); }
    VALUE Turbine3() [1, 100] MEETS { Engine3(); }
    VALUE Engine3() [1, 100] MEETS { Work3(); }
    VALUE Work3() [4, 4] MEETS { Done(); }
    VALUE Done() [0, +INF] MEETS { }
  }
  COMPONENT Plant { FLEXIBLE t() } : PlantType;
  SYNCHRONIZE Plant.t {
    VALUE Turbine1() {
      burn Fuel.t.CONSUMPTION(?fuel);
      gain Charge.t.PRODUCTION(?charge);
      EQUALS burn;
      EQUALS gain;
      ?fuel = 3 * ?charge;
      ?charge <= 5 * DURATION();
    }
  }
  SYNCHRONIZE Plant.t {
    VALUE Engine1() {
      burn Fuel.t.CONSUMPTION(?fuel);
      gain Charge.t.PRODUCTION(?charge);
      EQUALS burn;
      EQUALS gain;
      ?fuel = 1 * ?charge;
      ?charge <= 2 * DURATION();
    }
  }
  SYNCHRONIZE Plant.t {
    VALUE Work1() {
      draw Charge.t.CONSUMPTION(100);
      EQUALS draw;
    }
  }
  SYNCHRONIZE Plant.t {
    VALUE Turbine2() {
      burn Fuel.t.CONSUMPTION(?fuel);
      gain Charge.t.PRODUCTION(?charge);
      EQUALS burn;
      EQUALS gain;
      ?fuel = 3 * ?charge;
      ?charge <= 5 * DURATION();
    }
  }
  SYNCHRONIZE Plant.t {
    VALUE Engine2() {
      burn Fuel.t.CONSUMPTION(?fuel);
      gain Charge.t.PRODUCTION(?charge);
      EQUALS burn;
      EQUALS gain;
      ?fuel = 1 * ?charge;
      ?charge <= 2 * DURATION();
    }
  }
  SYNCHRONIZE Plant.t {
    VALUE Work2() {
      draw Charge.t.CONSUMPTION(120);
      EQUALS draw;
    }
  }
  SYNCHRONIZE Plant.t {
    VALUE Turbine3() {
      burn Fuel.t.CONSUMPTION(?fuel);
      gain Charge.t.PRODUCTION(?charge);
      EQUALS burn;
      EQUALS gain;
      ?fuel = 3 * ?charge;
      ?charge <= 5 * DURATION();
    }
  }
  SYNCHRONIZE Plant.t {
    VALUE Engine3() {
      burn Fuel.t.CONSUMPTION(?fuel);
      gain Charge.t.PRODUCTION(?charge);
      EQUALS burn;
      EQUALS gain;
      ?fuel = 1 * ?charge;
      ?charge <= 2 * DURATION();
    }
  }
  SYNCHRONIZE Plant.t {
    VALUE Work3() {
      draw Charge.t.CONSUMPTION(100);
      EQUALS draw;
    }
  }
}

PROBLEM Microgrid (DOMAIN Microgrid) {
  turbine1 <goal> Plant.t.Turbine1();
  engine1 <goal> Plant.t.Engine1();
  work1 <goal> Plant.t.Work1();
  turbine2 <goal> Plant.t.Turbine2();
  engine2 <goal> Plant.t.Engine2();
  work2 <goal> Plant.t.Work2();
  turbine3 <goal> Plant.t.Turbine3();
  engine3 <goal> Plant.t.Engine3();
  work3 <goal> Plant.t.Work3();
}
