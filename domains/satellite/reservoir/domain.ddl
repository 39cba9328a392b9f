DOMAIN SatelliteReservoir {
  TEMPORAL_MODULE time = [0, 500], 0;
  // Each observation must later be sent to the ground. The figures are those of the ICAPS 2018 benchmark
  // of Umbrico, Cesta, Cialdea Mayer and Orlandini.
  COMP_TYPE SingletonStateVariable PayloadType(Idle(), Observe(), _Downlink()) {
    VALUE Idle() [1, +INF] MEETS { Observe(); _Downlink(); }
    VALUE Observe() [3, 7] MEETS { Idle(); }
    VALUE _Downlink() [5, 8] MEETS { Idle(); }
  }
  COMPONENT Payload { FLEXIBLE t() } : PayloadType;
  COMP_TYPE SingletonStateVariable AttitudeType(Earth(), Target(), Sun(), Slewing()) {
    VALUE Earth() [1, +INF] MEETS { Slewing(); }
    VALUE Target() [1, +INF] MEETS { Slewing(); }
    VALUE Sun() [1, +INF] MEETS { Slewing(); }
    VALUE Slewing() [1, +INF] MEETS { Earth(); Target(); Sun(); }
  }
  COMPONENT Attitude { FLEXIBLE t() } : AttitudeType;
  COMP_TYPE SingletonStateVariable StationType(Visible(), Hidden()) {
    VALUE Visible() [1, +INF] MEETS { Hidden(); }
    VALUE Hidden() [1, +INF] MEETS { Visible(); }
  }
  COMPONENT Station { FLEXIBLE t(external) } : StationType;
  COMP_TYPE SingletonStateVariable DaylightType(Visible(), Hidden()) {
    VALUE Visible() [1, +INF] MEETS { Hidden(); }
    VALUE Hidden() [1, +INF] MEETS { Visible(); }
  }
  COMPONENT Daylight { FLEXIBLE t(external) } : DaylightType;
  COMP_TYPE ConsumableResource BatteryType(0, 10, 10)
  COMPONENT Battery { FLEXIBLE t() } : BatteryType;
  COMP_TYPE SingletonStateVariable PanelsType(Idle(), Recharge()) {
    VALUE Idle() [1, +INF] MEETS { Recharge(); }
    VALUE Recharge() [4, 11] MEETS { Idle(); }
  }
  COMPONENT Panels { FLEXIBLE t() } : PanelsType;
  SYNCHRONIZE Panels.t {
    VALUE Recharge() {
      aim Attitude.t.Sun();
      day <?> Daylight.t.Visible();
      DURING [0, +INF] [0, +INF] aim;
      DURING [0, +INF] [0, +INF] day;
    }
  }
  SYNCHRONIZE Battery.t {
    VALUE PRODUCTION(?amount) {
      source <!> Panels.t.Recharge();
      EQUALS source;
    }
  }
  SYNCHRONIZE Payload.t {
    VALUE Observe() {
      aim <!> Attitude.t.Target();
      send <!> Payload.t._Downlink();
      DURING [0, +INF] [0, +INF] aim;
      BEFORE [0, +INF] send;
      draw Battery.t.CONSUMPTION(3);
      EQUALS draw;
    }
  }
  SYNCHRONIZE Payload.t {
    VALUE _Downlink() {
      aim Attitude.t.Earth();
      pass <?> Station.t.Visible();
      DURING [0, +INF] [0, +INF] aim;
      DURING [0, +INF] [0, +INF] pass;
      draw Battery.t.CONSUMPTION(4);
      EQUALS draw;
    }
  }
}
