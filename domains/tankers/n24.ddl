DOMAIN Tankers {
  TEMPORAL_MODULE time = [0, 456], 0;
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
  highwater29 <fact> HighWater.t.Hidden() AT [165, 165] [170, 170] [0, +INF];
  highwater30 <fact> HighWater.t.Visible() AT [170, 170] [177, 177] [0, +INF];
  highwater31 <fact> HighWater.t.Hidden() AT [177, 177] [182, 182] [0, +INF];
  highwater32 <fact> HighWater.t.Visible() AT [182, 182] [189, 189] [0, +INF];
  highwater33 <fact> HighWater.t.Hidden() AT [189, 189] [194, 194] [0, +INF];
  highwater34 <fact> HighWater.t.Visible() AT [194, 194] [201, 201] [0, +INF];
  highwater35 <fact> HighWater.t.Hidden() AT [201, 201] [206, 206] [0, +INF];
  highwater36 <fact> HighWater.t.Visible() AT [206, 206] [213, 213] [0, +INF];
  highwater37 <fact> HighWater.t.Hidden() AT [213, 213] [218, 218] [0, +INF];
  highwater38 <fact> HighWater.t.Visible() AT [218, 218] [225, 225] [0, +INF];
  highwater39 <fact> HighWater.t.Hidden() AT [225, 225] [230, 230] [0, +INF];
  highwater40 <fact> HighWater.t.Visible() AT [230, 230] [237, 237] [0, +INF];
  highwater41 <fact> HighWater.t.Hidden() AT [237, 237] [242, 242] [0, +INF];
  highwater42 <fact> HighWater.t.Visible() AT [242, 242] [249, 249] [0, +INF];
  highwater43 <fact> HighWater.t.Hidden() AT [249, 249] [254, 254] [0, +INF];
  highwater44 <fact> HighWater.t.Visible() AT [254, 254] [261, 261] [0, +INF];
  highwater45 <fact> HighWater.t.Hidden() AT [261, 261] [266, 266] [0, +INF];
  highwater46 <fact> HighWater.t.Visible() AT [266, 266] [273, 273] [0, +INF];
  highwater47 <fact> HighWater.t.Hidden() AT [273, 273] [278, 278] [0, +INF];
  highwater48 <fact> HighWater.t.Visible() AT [278, 278] [285, 285] [0, +INF];
  highwater49 <fact> HighWater.t.Hidden() AT [285, 285] [290, 290] [0, +INF];
  highwater50 <fact> HighWater.t.Visible() AT [290, 290] [297, 297] [0, +INF];
  highwater51 <fact> HighWater.t.Hidden() AT [297, 297] [302, 302] [0, +INF];
  highwater52 <fact> HighWater.t.Visible() AT [302, 302] [309, 309] [0, +INF];
  highwater53 <fact> HighWater.t.Hidden() AT [309, 309] [314, 314] [0, +INF];
  highwater54 <fact> HighWater.t.Visible() AT [314, 314] [321, 321] [0, +INF];
  highwater55 <fact> HighWater.t.Hidden() AT [321, 321] [326, 326] [0, +INF];
  highwater56 <fact> HighWater.t.Visible() AT [326, 326] [333, 333] [0, +INF];
  highwater57 <fact> HighWater.t.Hidden() AT [333, 333] [338, 338] [0, +INF];
  highwater58 <fact> HighWater.t.Visible() AT [338, 338] [345, 345] [0, +INF];
  highwater59 <fact> HighWater.t.Hidden() AT [345, 345] [350, 350] [0, +INF];
  highwater60 <fact> HighWater.t.Visible() AT [350, 350] [357, 357] [0, +INF];
  highwater61 <fact> HighWater.t.Hidden() AT [357, 357] [362, 362] [0, +INF];
  highwater62 <fact> HighWater.t.Visible() AT [362, 362] [369, 369] [0, +INF];
  highwater63 <fact> HighWater.t.Hidden() AT [369, 369] [374, 374] [0, +INF];
  highwater64 <fact> HighWater.t.Visible() AT [374, 374] [381, 381] [0, +INF];
  highwater65 <fact> HighWater.t.Hidden() AT [381, 381] [386, 386] [0, +INF];
  highwater66 <fact> HighWater.t.Visible() AT [386, 386] [393, 393] [0, +INF];
  highwater67 <fact> HighWater.t.Hidden() AT [393, 393] [398, 398] [0, +INF];
  highwater68 <fact> HighWater.t.Visible() AT [398, 398] [405, 405] [0, +INF];
  highwater69 <fact> HighWater.t.Hidden() AT [405, 405] [410, 410] [0, +INF];
  highwater70 <fact> HighWater.t.Visible() AT [410, 410] [417, 417] [0, +INF];
  highwater71 <fact> HighWater.t.Hidden() AT [417, 417] [422, 422] [0, +INF];
  highwater72 <fact> HighWater.t.Visible() AT [422, 422] [429, 429] [0, +INF];
  highwater73 <fact> HighWater.t.Hidden() AT [429, 429] [434, 434] [0, +INF];
  highwater74 <fact> HighWater.t.Visible() AT [434, 434] [441, 441] [0, +INF];
  highwater75 <fact> HighWater.t.Hidden() AT [441, 441] [446, 446] [0, +INF];
  highwater76 <fact> HighWater.t.Visible() AT [446, 446] [453, 453] [0, +INF];
  highwater77 <fact> HighWater.t.Hidden() AT [453, 453] [456, 456] [0, +INF];
  petrel <fact> Petrel.t.Moored(0) AT [0, 0] [1, +INF] [0, +INF];
  skua <fact> Skua.t.Moored(0) AT [0, 0] [1, +INF] [0, +INF];
  d1 <goal> Tank2.t.CONSUMPTION(25) AT [34, 40] [34, 40] [0, +INF];
  d2 <goal> Tank3.t.CONSUMPTION(42) AT [48, 54] [48, 54] [0, +INF];
  d3 <goal> Tank3.t.CONSUMPTION(27) AT [62, 68] [62, 68] [0, +INF];
  d4 <goal> Tank3.t.CONSUMPTION(26) AT [76, 82] [76, 82] [0, +INF];
  d5 <goal> Tank2.t.CONSUMPTION(39) AT [90, 96] [90, 96] [0, +INF];
  d6 <goal> Tank2.t.CONSUMPTION(43) AT [104, 110] [104, 110] [0, +INF];
  d7 <goal> Tank3.t.CONSUMPTION(38) AT [118, 124] [118, 124] [0, +INF];
  d8 <goal> Tank2.t.CONSUMPTION(26) AT [132, 138] [132, 138] [0, +INF];
  d9 <goal> Tank2.t.CONSUMPTION(26) AT [146, 152] [146, 152] [0, +INF];
  d10 <goal> Tank3.t.CONSUMPTION(38) AT [160, 166] [160, 166] [0, +INF];
  d11 <goal> Tank3.t.CONSUMPTION(43) AT [174, 180] [174, 180] [0, +INF];
  d12 <goal> Tank3.t.CONSUMPTION(39) AT [188, 194] [188, 194] [0, +INF];
  d13 <goal> Tank2.t.CONSUMPTION(26) AT [202, 208] [202, 208] [0, +INF];
  d14 <goal> Tank1.t.CONSUMPTION(27) AT [216, 222] [216, 222] [0, +INF];
  d15 <goal> Tank3.t.CONSUMPTION(42) AT [230, 236] [230, 236] [0, +INF];
  d16 <goal> Tank1.t.CONSUMPTION(25) AT [244, 250] [244, 250] [0, +INF];
  d17 <goal> Tank2.t.CONSUMPTION(45) AT [258, 264] [258, 264] [0, +INF];
  d18 <goal> Tank2.t.CONSUMPTION(33) AT [272, 278] [272, 278] [0, +INF];
  d19 <goal> Tank2.t.CONSUMPTION(35) AT [286, 292] [286, 292] [0, +INF];
  d20 <goal> Tank2.t.CONSUMPTION(28) AT [300, 306] [300, 306] [0, +INF];
  d21 <goal> Tank1.t.CONSUMPTION(35) AT [314, 320] [314, 320] [0, +INF];
  d22 <goal> Tank3.t.CONSUMPTION(33) AT [328, 334] [328, 334] [0, +INF];
  d23 <goal> Tank1.t.CONSUMPTION(45) AT [342, 348] [342, 348] [0, +INF];
  d24 <goal> Tank2.t.CONSUMPTION(25) AT [356, 362] [356, 362] [0, +INF];
}
