// Uses most of the language. This model and its plan file must open in every later release.
DOMAIN Greenhouse {
  TEMPORAL_MODULE clock = [0, 90], 0;
  PAR_TYPE EnumerationParameterType bed = { shed, herbs, beans };
  PAR_TYPE NumericParameterType litres = [1, 9];

  COMP_TYPE ConsumableResource Water(0, 7.5)
  COMP_TYPE RenewableResource Pressure(3)
  COMP_TYPE SingletonStateVariable Rail(Parked(bed), _Rolling(bed)) {
    VALUE Parked(?here) [1, +INF] MEETS { _Rolling(?there); ?there != ?here; }
    VALUE _Rolling(?to) [2, 4] MEETS { Parked(?to); }
  }
  COMP_TYPE SingletonStateVariable Nozzle(Shut(), Spray(bed, litres), Refill()) {
    VALUE Shut() [1, +INF] MEETS { Spray(?where, ?much); Refill(); }
    VALUE Spray(?where, ?much) [2, 12] MEETS { Shut(); }
    VALUE Refill() [1, 20] MEETS { Shut(); }
  }
  COMP_TYPE SimpleGroundStateVariable Light(Bright(), Dim()) {
    VALUE Bright() [1, +INF] MEETS { Dim(); }
    VALUE Dim() [1, +INF] MEETS { Bright(); }
  }

  COMPONENT Cart { FLEXIBLE place(primitive) } : Rail;
  COMPONENT Hose { FLEXIBLE use(functional) } : Nozzle;
  COMPONENT Sky { FLEXIBLE light(external) } : Light;
  COMPONENT Tank { BOUNDED level() } : Water;
  COMPONENT Pump { FLEXIBLE load() } : Pressure;

  SYNCHRONIZE Hose.use {
    VALUE Spray(?where, ?much) {
      stay Cart.place.Parked(?where);
      shade <?> Sky.light.Dim();
      water Tank.level.CONSUMPTION(?much);
      push Pump.load.REQUIREMENT(?bars = 2);
      DURING [0, +INF] [0, +INF] stay;
      DURING [0, +INF] [0, +INF] shade;
      EQUALS water;
      EQUALS push;
      DURATION() >= ?much;
    }
    VALUE Refill() { stay Cart.place.Parked(shed); DURING [0, +INF] [0, +INF] stay; }
  }
  SYNCHRONIZE Tank.level {
    VALUE PRODUCTION(?added) { tap <!> Hose.use.Refill(); EQUALS tap; ?added <= 1.5 * DURATION(tap); }
  }
}

PROBLEM Evening (DOMAIN Greenhouse) {
  INIT Tank = 6.5;
  home <fact> Cart.place.Parked(shed) AT [0, 0] [1, +INF] [1, +INF];
  day <fact> Sky.light.Bright() AT [0, 0] [6, 9] [6, 9];
  dusk <fact> Sky.light.Dim() AT [6, 9] [90, 90] [0, +INF];
  first <goal> Hose.use.Spray(herbs, 4);
  second <goal> Hose.use.Spray(beans, 5);
  first BEFORE [0, +INF] second;
}
