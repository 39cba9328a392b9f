DOMAIN Dyehouse {
  TEMPORAL_MODULE time = [0, 2000], 0;
  // A vat is washed between colours. Each bath draws hot water, and it costs to heat more.
  PAR_TYPE EnumerationParameterType colour = { ecru, ochre, madder, indigo };
  PAR_TYPE EnumerationParameterType vat = { v1, v2 };
  PAR_TYPE NumericParameterType minutes = [20, 60];
  TABLE wash(colour, colour) = {
    (ecru, ochre) = 4, (ecru, madder) = 4, (ecru, indigo) = 4, (ochre, ecru) = 15, (ochre, madder) = 4, (ochre, indigo) = 4,
    (madder, ecru) = 24, (madder, ochre) = 15, (madder, indigo) = 4, (indigo, ecru) = 33, (indigo, ochre) = 24, (indigo, madder) = 15
  };
  COMP_TYPE SingletonStateVariable VatType(Ready(colour), Bath(colour), Wash(colour, colour)) {
    VALUE Ready(?colour) [1, +INF] MEETS { Bath(?colour); Wash(?colour, ?next); }
    VALUE Bath(?colour) [1, +INF] MEETS { Ready(?colour); }
    VALUE Wash(?colour, ?next) [wash(?colour, ?next), wash(?colour, ?next)] MEETS { Ready(?next); }
  }
  COMPONENT Vat[vat] { FLEXIBLE t() } : VatType;
  COMP_TYPE SingletonStateVariable LotsType(Dye(colour, minutes)) {
    VALUE Dye(?colour, ?minutes) [?minutes, ?minutes] MEETS { }
  }
  COMPONENT Lots { FLEXIBLE t(overlapping) } : LotsType;
  COMP_TYPE ConsumableResource HotWaterType(0, 60, 60)
  COMPONENT HotWater { FLEXIBLE t() } : HotWaterType;
  COMP_TYPE RenewableResource BurnersType(1)
  COMPONENT Burners { FLEXIBLE t() } : BurnersType;
  SYNCHRONIZE Lots.t {
    VALUE Dye(?colour, ?minutes) {
      bath <!> Vat[?vat].t.Bath(?colour);
      EQUALS bath;
    }
  }
  SYNCHRONIZE Vat[?vat].t {
    VALUE Bath(?colour) {
      water HotWater.t.CONSUMPTION(12);
      EQUALS water;
    }
  }
  SYNCHRONIZE Vat[?vat].t {
    VALUE Wash(?colour, ?next) {
      COST wash(?colour, ?next);
    }
  }
  SYNCHRONIZE HotWater.t {
    VALUE PRODUCTION(?litres) {
      burner Burners.t.REQUIREMENT(1);
      EQUALS burner;
      ?litres <= DURATION();
      COST 10;
    }
  }
}

PROBLEM Dyehouse (DOMAIN Dyehouse) {
  clean_v1 <fact> Vat[v1].t.Ready(ecru) AT [0, 0] [1, +INF] [0, +INF];
  clean_v2 <fact> Vat[v2].t.Ready(ecru) AT [0, 0] [1, +INF] [0, +INF];
  lot1 <goal> Lots.t.Dye(madder, 60) DUE 80 WEIGHT 2;
  lot2 <goal> Lots.t.Dye(ochre, 40) DUE 80 WEIGHT 3;
  lot3 <goal> Lots.t.Dye(indigo, 50) DUE 80 WEIGHT 3;
  lot4 <goal> Lots.t.Dye(ecru, 30) DUE 40 WEIGHT 3;
  FINAL(HotWater) >= 30;
  MINIMIZE COST + LATENESS;
  MINIMIZE MAKESPAN;
}
