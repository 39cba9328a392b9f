DOMAIN Microgrid {
  TEMPORAL_MODULE time = [0, 120], 0;
  // The turbine is quick and thirsty, the engine slow and frugal. There is not fuel enough for the turbine alone.
  COMP_TYPE ConsumableResource FuelType(0, 200, 200)
  COMPONENT Fuel { FLEXIBLE t() } : FuelType;
  COMP_TYPE ConsumableResource ChargeType(0, 200, 0)
  COMPONENT Charge { FLEXIBLE t() } : ChargeType;
  COMP_TYPE SingletonStateVariable PlantType(Turbine1(), Engine1(), Work1(), Done()) {
    VALUE Turbine1() [1, 100] MEETS { Engine1(); }
    VALUE Engine1() [1, 100] MEETS { Work1(); }
    VALUE Work1() [4, 4] MEETS { Done(); }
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
}

PROBLEM Microgrid (DOMAIN Microgrid) {
  turbine1 <goal> Plant.t.Turbine1();
  engine1 <goal> Plant.t.Engine1();
  work1 <goal> Plant.t.Work1();
}
