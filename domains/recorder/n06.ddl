DOMAIN Recorder {
  TEMPORAL_MODULE time = [0, 210], 0;
  // The pictures do not fit in the recorder, so the planner must add dumps, which need a pass and take time.
  COMP_TYPE ConsumableResource MemoryType(0, 12, 2)
  COMPONENT Memory { FLEXIBLE t() } : MemoryType;
  COMP_TYPE SingletonStateVariable CameraType(Idle(), Snapshot(), Mosaic()) {
    VALUE Idle() [1, +INF] MEETS { Snapshot(); Mosaic(); }
    VALUE Snapshot() [2, 2] MEETS { Idle(); }
    VALUE Mosaic() [5, 5] MEETS { Idle(); }
  }
  COMPONENT Camera { FLEXIBLE t() } : CameraType;
  COMP_TYPE SingletonStateVariable RadioType(Idle(), Dump()) {
    VALUE Idle() [1, +INF] MEETS { Dump(); }
    VALUE Dump() [2, 8] MEETS { Idle(); }
  }
  COMPONENT Radio { FLEXIBLE t() } : RadioType;
  COMP_TYPE SingletonStateVariable StationType(Visible(), Hidden()) {
    VALUE Visible() [1, +INF] MEETS { Hidden(); }
    VALUE Hidden() [1, +INF] MEETS { Visible(); }
  }
  COMPONENT Station { FLEXIBLE t(external) } : StationType;
  SYNCHRONIZE Camera.t {
    VALUE Snapshot() {
      data Memory.t.PRODUCTION(4);
      EQUALS data;
    }
  }
  SYNCHRONIZE Camera.t {
    VALUE Mosaic() {
      data Memory.t.PRODUCTION(7);
      EQUALS data;
    }
  }
  // Memory is freed when a dump ends: one unit for each unit of time.
  SYNCHRONIZE Memory.t {
    VALUE CONSUMPTION(?sent) {
      dump <!> Radio.t.Dump();
      pass <?> Station.t.Visible();
      MET-BY dump;
      dump DURING [0, +INF] [0, +INF] pass;
      ?sent <= DURATION(dump);
    }
  }
}

PROBLEM Recorder (DOMAIN Recorder) {
  station1 <fact> Station.t.Hidden() AT [0, 0] [12, 12] [0, +INF];
  station2 <fact> Station.t.Visible() AT [12, 12] [21, 21] [0, +INF];
  station3 <fact> Station.t.Hidden() AT [21, 21] [42, 42] [0, +INF];
  station4 <fact> Station.t.Visible() AT [42, 42] [51, 51] [0, +INF];
  station5 <fact> Station.t.Hidden() AT [51, 51] [72, 72] [0, +INF];
  station6 <fact> Station.t.Visible() AT [72, 72] [81, 81] [0, +INF];
  station7 <fact> Station.t.Hidden() AT [81, 81] [102, 102] [0, +INF];
  station8 <fact> Station.t.Visible() AT [102, 102] [111, 111] [0, +INF];
  station9 <fact> Station.t.Hidden() AT [111, 111] [132, 132] [0, +INF];
  station10 <fact> Station.t.Visible() AT [132, 132] [141, 141] [0, +INF];
  station11 <fact> Station.t.Hidden() AT [141, 141] [162, 162] [0, +INF];
  station12 <fact> Station.t.Visible() AT [162, 162] [171, 171] [0, +INF];
  station13 <fact> Station.t.Hidden() AT [171, 171] [192, 192] [0, +INF];
  station14 <fact> Station.t.Visible() AT [192, 192] [201, 201] [0, +INF];
  station15 <fact> Station.t.Hidden() AT [201, 201] [210, 210] [0, +INF];
  p1 <goal> Camera.t.Snapshot();
  p2 <goal> Camera.t.Snapshot();
  p3 <goal> Camera.t.Mosaic();
  p4 <goal> Camera.t.Snapshot();
  p5 <goal> Camera.t.Snapshot();
  p6 <goal> Camera.t.Mosaic();
}
