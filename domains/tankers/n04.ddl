DOMAIN Tankers {
  TEMPORAL_MODULE time = [0, 176], 0;
  // The goals only draw fuel. What is drawn must have been loaded, shipped and unloaded at high water.
  PAR_TYPE NumericParameterType port = [0, 3];
  COMP_TYPE SingletonStateVariable HighWaterType(Visible(), Hidden()) {
    VALUE Visible() [1, +INF] MEETS { Hidden(); }
    VALUE Hidden() [1, +INF] MEETS { Visible(); }
  }
  COMPONENT HighWater { FLEXIBLE t(external) } : HighWaterType;
  COMP_TYPE RenewableResource JettyType(1)
  COMPONENT Jetty { FLEXIBLE t() } : JettyType;
  COMP_TYPE SingletonStateVariable PetrelType(Moored(port), Sail(port, port), Load(port), Unload(port)) {
    VALUE Moored(?port) [1, +INF] MEETS { Sail(?port, ?next); Load(?port); Unload(?port); }
    VALUE Sail(?from, ?to) [4, 30] MEETS { Moored(?to); }
    VALUE Load(?port) [2, 7] MEETS { Moored(?port); }
    VALUE Unload(?port) [2, 7] MEETS { Moored(?port); }
  }
  COMPONENT Petrel { FLEXIBLE t() } : PetrelType;
  COMP_TYPE ConsumableResource PetrelHoldType(0, 120, 0)
  COMPONENT PetrelHold { FLEXIBLE t() } : PetrelHoldType;
  SYNCHRONIZE Petrel.t {
    VALUE Sail(?from, ?to) {
      DURATION() >= 3 + 5 * ?to - 5 * ?from;
      DURATION() >= 3 + 5 * ?from - 5 * ?to;
    }
  }
  SYNCHRONIZE PetrelHold.t {
    VALUE PRODUCTION(?tonnes) {
      load <!> Petrel.t.Load(0);
      EQUALS load;
      berth Jetty.t.REQUIREMENT(1);
      EQUALS berth;
      ?tonnes <= 20 * DURATION();
    }
  }
  COMP_TYPE SingletonStateVariable SkuaType(Moored(port), Sail(port, port), Load(port), Unload(port)) {
    VALUE Moored(?port) [1, +INF] MEETS { Sail(?port, ?next); Load(?port); Unload(?port); }
    VALUE Sail(?from, ?to) [4, 30] MEETS { Moored(?to); }
    VALUE Load(?port) [2, 7] MEETS { Moored(?port); }
    VALUE Unload(?port) [2, 7] MEETS { Moored(?port); }
  }
  COMPONENT Skua { FLEXIBLE t() } : SkuaType;
  COMP_TYPE ConsumableResource SkuaHoldType(0, 80, 0)
  COMPONENT SkuaHold { FLEXIBLE t() } : SkuaHoldType;
  SYNCHRONIZE Skua.t {
    VALUE Sail(?from, ?to) {
      DURATION() >= 3 + 5 * ?to - 5 * ?from;
      DURATION() >= 3 + 5 * ?from - 5 * ?to;
    }
  }
  SYNCHRONIZE SkuaHold.t {
    VALUE PRODUCTION(?tonnes) {
      load <!> Skua.t.Load(0);
      EQUALS load;
      berth Jetty.t.REQUIREMENT(1);
      EQUALS berth;
      ?tonnes <= 20 * DURATION();
    }
  }
  COMP_TYPE ConsumableResource Tank1Type(0, 90, 50)
  COMPONENT Tank1 { FLEXIBLE t() } : Tank1Type;
  SYNCHRONIZE Tank1.t {
    VALUE PRODUCTION(?tonnes) {
      unload <!> Petrel.t.Unload(1);
      cargo PetrelHold.t.CONSUMPTION(?tonnes);
      water <?> HighWater.t.Visible();
      EQUALS unload;
      EQUALS cargo;
      DURING [0, +INF] [0, +INF] water;
      ?tonnes <= 12 * DURATION();
    }
  }
  SYNCHRONIZE Tank1.t {
    VALUE PRODUCTION(?tonnes) {
      unload <!> Skua.t.Unload(1);
      cargo SkuaHold.t.CONSUMPTION(?tonnes);
      water <?> HighWater.t.Visible();
      EQUALS unload;
      EQUALS cargo;
      DURING [0, +INF] [0, +INF] water;
      ?tonnes <= 12 * DURATION();
    }
  }
  COMP_TYPE ConsumableResource Tank2Type(0, 90, 50)
  COMPONENT Tank2 { FLEXIBLE t() } : Tank2Type;
  SYNCHRONIZE Tank2.t {
    VALUE PRODUCTION(?tonnes) {
      unload <!> Petrel.t.Unload(2);
      cargo PetrelHold.t.CONSUMPTION(?tonnes);
      water <?> HighWater.t.Visible();
      EQUALS unload;
      EQUALS cargo;
      DURING [0, +INF] [0, +INF] water;
      ?tonnes <= 12 * DURATION();
    }
  }
  SYNCHRONIZE Tank2.t {
    VALUE PRODUCTION(?tonnes) {
      unload <!> Skua.t.Unload(2);
      cargo SkuaHold.t.CONSUMPTION(?tonnes);
      water <?> HighWater.t.Visible();
      EQUALS unload;
      EQUALS cargo;
      DURING [0, +INF] [0, +INF] water;
      ?tonnes <= 12 * DURATION();
    }
  }
  COMP_TYPE ConsumableResource Tank3Type(0, 90, 50)
  COMPONENT Tank3 { FLEXIBLE t() } : Tank3Type;
  SYNCHRONIZE Tank3.t {
    VALUE PRODUCTION(?tonnes) {
      unload <!> Petrel.t.Unload(3);
      cargo PetrelHold.t.CONSUMPTION(?tonnes);
      water <?> HighWater.t.Visible();
      EQUALS unload;
      EQUALS cargo;
      DURING [0, +INF] [0, +INF] water;
      ?tonnes <= 12 * DURATION();
    }
  }
  SYNCHRONIZE Tank3.t {
    VALUE PRODUCTION(?tonnes) {
      unload <!> Skua.t.Unload(3);
      cargo SkuaHold.t.CONSUMPTION(?tonnes);
      water <?> HighWater.t.Visible();
      EQUALS unload;
      EQUALS cargo;
      DURING [0, +INF] [0, +INF] water;
      ?tonnes <= 12 * DURATION();
    }
  }
}

PROBLEM Tankers (DOMAIN Tankers) {
  highwater1 <fact> HighWater.t.Hidden() AT [0, 0] [2, 2] [0, +INF];
  highwater2 <fact> HighWater.t.Visible() AT [2, 2] [9, 9] [0, +INF];
  highwater3 <fact> HighWater.t.Hidden() AT [9, 9] [14, 14] [0, +INF];
  highwater4 <fact> HighWater.t.Visible() AT [14, 14] [21, 21] [0, +INF];
  highwater5 <fact> HighWater.t.Hidden() AT [21, 21] [26, 26] [0, +INF];
  highwater6 <fact> HighWater.t.Visible() AT [26, 26] [33, 33] [0, +INF];
  highwater7 <fact> HighWater.t.Hidden() AT [33, 33] [38, 38] [0, +INF];
  highwater8 <fact> HighWater.t.Visible() AT [38, 38] [45, 45] [0, +INF];
  highwater9 <fact> HighWater.t.Hidden() AT [45, 45] [50, 50] [0, +INF];
  highwater10 <fact> HighWater.t.Visible() AT [50, 50] [57, 57] [0, +INF];
  highwater11 <fact> HighWater.t.Hidden() AT [57, 57] [62, 62] [0, +INF];
  highwater12 <fact> HighWater.t.Visible() AT [62, 62] [69, 69] [0, +INF];
  highwater13 <fact> HighWater.t.Hidden() AT [69, 69] [74, 74] [0, +INF];
  highwater14 <fact> HighWater.t.Visible() AT [74, 74] [81, 81] [0, +INF];
  highwater15 <fact> HighWater.t.Hidden() AT [81, 81] [86, 86] [0, +INF];
  highwater16 <fact> HighWater.t.Visible() AT [86, 86] [93, 93] [0, +INF];
  highwater17 <fact> HighWater.t.Hidden() AT [93, 93] [98, 98] [0, +INF];
  highwater18 <fact> HighWater.t.Visible() AT [98, 98] [105, 105] [0, +INF];
  highwater19 <fact> HighWater.t.Hidden() AT [105, 105] [110, 110] [0, +INF];
  highwater20 <fact> HighWater.t.Visible() AT [110, 110] [117, 117] [0, +INF];
  highwater21 <fact> HighWater.t.Hidden() AT [117, 117] [122, 122] [0, +INF];
  highwater22 <fact> HighWater.t.Visible() AT [122, 122] [129, 129] [0, +INF];
  highwater23 <fact> HighWater.t.Hidden() AT [129, 129] [134, 134] [0, +INF];
  highwater24 <fact> HighWater.t.Visible() AT [134, 134] [141, 141] [0, +INF];
  highwater25 <fact> HighWater.t.Hidden() AT [141, 141] [146, 146] [0, +INF];
  highwater26 <fact> HighWater.t.Visible() AT [146, 146] [153, 153] [0, +INF];
  highwater27 <fact> HighWater.t.Hidden() AT [153, 153] [158, 158] [0, +INF];
  highwater28 <fact> HighWater.t.Visible() AT [158, 158] [165, 165] [0, +INF];
  highwater29 <fact> HighWater.t.Hidden() AT [165, 165] [176, 176] [0, +INF];
  petrel <fact> Petrel.t.Moored(0) AT [0, 0] [1, +INF] [0, +INF];
  skua <fact> Skua.t.Moored(0) AT [0, 0] [1, +INF] [0, +INF];
  d1 <goal> Tank2.t.CONSUMPTION(25) AT [34, 40] [34, 40] [0, +INF];
  d2 <goal> Tank3.t.CONSUMPTION(42) AT [48, 54] [48, 54] [0, +INF];
  d3 <goal> Tank3.t.CONSUMPTION(27) AT [62, 68] [62, 68] [0, +INF];
  d4 <goal> Tank3.t.CONSUMPTION(26) AT [76, 82] [76, 82] [0, +INF];
}
