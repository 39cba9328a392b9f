DOMAIN Farm {
  TEMPORAL_MODULE time = [0, 100], 0;
  PAR_TYPE EnumerationParameterType place = { barn, field };
  PAR_TYPE NumericParameterType load = [1, 5];
  COMP_TYPE SingletonStateVariable Mover(At(place), Drive(place), Dump(load)) {
    VALUE At(?p) [1, +INF] MEETS { Drive(?to); Dump(?l); }
    VALUE Drive(?to) [5, 10] MEETS { At(?to); }
    VALUE Dump(?l) [2, 2] MEETS { At(?p); }
  }
  COMP_TYPE SingletonStateVariable Sky(Day(), Night()) {
    VALUE Day() [1, +INF] MEETS { Night(); }
    VALUE Night() [1, +INF] MEETS { Day(); }
  }
  COMP_TYPE ConsumableResource Diesel(0, 10)
  COMP_TYPE RenewableResource Crew(2)
  COMPONENT Tractor { FLEXIBLE t() } : Mover;
  COMPONENT Sun { FLEXIBLE t(external) } : Sky;
  COMPONENT Tank { FLEXIBLE t() } : Diesel;
  COMPONENT Hands { FLEXIBLE t() } : Crew;
  SYNCHRONIZE Tractor.t {
    VALUE Drive(?to) {
      fuel Tank.t.CONSUMPTION(3);
      EQUALS fuel;
      light Sun.t.Day();
      DURING [0, +INF] [0, +INF] light;
    }
  }
}
PROBLEM Monday (DOMAIN Farm) {
  day <fact> Sun.t.Day() AT [0, 0] [50, 50] [50, 50];
  parked <fact> Tractor.t.At(barn) AT [0, 0] [1, +INF] [1, +INF];
  there <goal> Tractor.t.At(field);
  empty <goal> Tractor.t.Dump(?l);
  there BEFORE [0, +INF] empty;
}
