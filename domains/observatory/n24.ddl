DOMAIN Observatory {
  TEMPORAL_MODULE time = [0, 8640], 0;
  // An exposure needs night, its filter, a recent flat field through that filter, and a cold detector.
  PAR_TYPE NumericParameterType filter = [1, 6];
  PAR_TYPE NumericParameterType minutes = [10, 40];
  COMP_TYPE SingletonStateVariable StarsType(Visible(), Hidden()) {
    VALUE Visible() [1, +INF] MEETS { Hidden(); }
    VALUE Hidden() [1, +INF] MEETS { Visible(); }
  }
  COMPONENT Stars { FLEXIBLE t(external) } : StarsType;
  COMP_TYPE SingletonStateVariable CameraType(Idle(), Expose(filter, minutes), _ReadOut(), Flat(filter)) {
    VALUE Idle() [1, +INF] MEETS { Expose(?filter, ?length); Flat(?filter); }
    VALUE Expose(?filter, ?length) [10, 40] MEETS { _ReadOut(); }
    VALUE _ReadOut() [2, 4] MEETS { Idle(); }
    VALUE Flat(?filter) [12, 12] MEETS { Idle(); }
  }
  COMPONENT Camera { FLEXIBLE t() } : CameraType;
  COMP_TYPE SingletonStateVariable WheelType(At(filter), Up(filter), Down(filter)) {
    VALUE At(?filter) [1, +INF] MEETS { Up(?filter); Down(?filter); }
    VALUE Up(?from) [2, 2] MEETS { At(?to); ?to = ?from + 1; }
    VALUE Down(?from) [2, 2] MEETS { At(?to); ?to = ?from - 1; }
  }
  COMPONENT Wheel { FLEXIBLE t() } : WheelType;
  COMP_TYPE SingletonStateVariable CoolerType(Idle(), Cool(), Refill()) {
    VALUE Idle() [1, +INF] MEETS { Cool(); Refill(); }
    VALUE Cool() [1, +INF] MEETS { Idle(); }
    VALUE Refill() [45, 90] MEETS { Idle(); }
  }
  COMPONENT Cooler { FLEXIBLE t() } : CoolerType;
  COMP_TYPE ConsumableResource NitrogenType(0, 600, 600)
  COMPONENT Nitrogen { FLEXIBLE t() } : NitrogenType;
  SYNCHRONIZE Cooler.t {
    VALUE Cool() {
      boil Nitrogen.t.CONSUMPTION(?litres);
      EQUALS boil;
      ?litres >= DURATION() + 20;
    }
  }
  SYNCHRONIZE Cooler.t {
    VALUE Refill() {
      fill Nitrogen.t.PRODUCTION(?litres);
      EQUALS fill;
      daylight <?> Stars.t.Hidden();
      DURING [0, +INF] [0, +INF] daylight;
    }
  }
  SYNCHRONIZE Camera.t {
    VALUE Flat(?filter) {
      wheel Wheel.t.At(?filter);
      DURING [0, +INF] [0, +INF] wheel;
    }
  }
  SYNCHRONIZE Camera.t {
    VALUE Expose(?filter, ?length) {
      wheel Wheel.t.At(?filter);
      DURING [0, +INF] [0, +INF] wheel;
      DURATION() >= ?length;
      flat Camera.t.Flat(?filter);
      AFTER [0, 150] flat;
      cold Cooler.t.Cool();
      DURING [10, +INF] [0, +INF] cold;
      night <?> Stars.t.Visible();
      DURING [0, +INF] [0, +INF] night;
    }
  }
}

PROBLEM Observatory (DOMAIN Observatory) {
  stars1 <fact> Stars.t.Hidden() AT [0, 0] [60, 60] [0, +INF];
  stars2 <fact> Stars.t.Visible() AT [60, 60] [540, 540] [0, +INF];
  stars3 <fact> Stars.t.Hidden() AT [540, 540] [1500, 1500] [0, +INF];
  stars4 <fact> Stars.t.Visible() AT [1500, 1500] [1980, 1980] [0, +INF];
  stars5 <fact> Stars.t.Hidden() AT [1980, 1980] [2940, 2940] [0, +INF];
  stars6 <fact> Stars.t.Visible() AT [2940, 2940] [3420, 3420] [0, +INF];
  stars7 <fact> Stars.t.Hidden() AT [3420, 3420] [4380, 4380] [0, +INF];
  stars8 <fact> Stars.t.Visible() AT [4380, 4380] [4860, 4860] [0, +INF];
  stars9 <fact> Stars.t.Hidden() AT [4860, 4860] [5820, 5820] [0, +INF];
  stars10 <fact> Stars.t.Visible() AT [5820, 5820] [6300, 6300] [0, +INF];
  stars11 <fact> Stars.t.Hidden() AT [6300, 6300] [7260, 7260] [0, +INF];
  stars12 <fact> Stars.t.Visible() AT [7260, 7260] [7740, 7740] [0, +INF];
  stars13 <fact> Stars.t.Hidden() AT [7740, 7740] [8640, 8640] [0, +INF];
  set <fact> Wheel.t.At(1) AT [0, 0] [1, +INF] [0, +INF];
  e1 <goal> Camera.t.Expose(3, 24);
  e2 <goal> Camera.t.Expose(2, 37);
  e3 <goal> Camera.t.Expose(4, 18);
  e4 <goal> Camera.t.Expose(3, 36);
  e5 <goal> Camera.t.Expose(4, 22);
  e6 <goal> Camera.t.Expose(2, 22);
  e7 <goal> Camera.t.Expose(3, 36);
  e8 <goal> Camera.t.Expose(6, 18);
  e9 <goal> Camera.t.Expose(5, 37);
  e10 <goal> Camera.t.Expose(2, 24);
  e11 <goal> Camera.t.Expose(1, 25);
  e12 <goal> Camera.t.Expose(2, 17);
  e13 <goal> Camera.t.Expose(1, 23);
  e14 <goal> Camera.t.Expose(1, 20);
  e15 <goal> Camera.t.Expose(5, 31);
  e16 <goal> Camera.t.Expose(5, 33);
  e17 <goal> Camera.t.Expose(1, 26);
  e18 <goal> Camera.t.Expose(1, 33);
  e19 <goal> Camera.t.Expose(2, 31);
  e20 <goal> Camera.t.Expose(1, 20);
  e21 <goal> Camera.t.Expose(2, 23);
  e22 <goal> Camera.t.Expose(5, 17);
  e23 <goal> Camera.t.Expose(6, 24);
  e24 <goal> Camera.t.Expose(3, 37);
}
