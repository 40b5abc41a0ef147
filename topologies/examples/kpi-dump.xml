<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented dump of two sites, with only the parameters that greenran reads. -->
<raml version="2.0" xmlns="raml20.xsd">
  <cmData type="actual">
    <header><log dateTime="2026-01-12T06:00:00+01:00" action="created"/></header>
    <managedObject class="LNBTS" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101">
      <p name="name">HARBOUR</p><p name="actLBPowerSaving">true</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-1">
      <p name="name">HARBOUR01</p><p name="lcrId">1</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-1/LNCEL_FDD-0">
      <p name="earfcnDL">6300</p><p name="dlChBw">10 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-2">
      <p name="name">HARBOUR02</p><p name="lcrId">2</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-2/LNCEL_FDD-0">
      <p name="earfcnDL">6300</p><p name="dlChBw">10 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-3">
      <p name="name">HARBOUR03</p><p name="lcrId">3</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-3/LNCEL_FDD-0">
      <p name="earfcnDL">6300</p><p name="dlChBw">10 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-4">
      <p name="name">HARBOUR04</p><p name="lcrId">4</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-4/LNCEL_FDD-0">
      <p name="earfcnDL">1650</p><p name="dlChBw">20 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-5">
      <p name="name">HARBOUR05</p><p name="lcrId">5</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-5/LNCEL_FDD-0">
      <p name="earfcnDL">1650</p><p name="dlChBw">20 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-6">
      <p name="name">HARBOUR06</p><p name="lcrId">6</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-6/LNCEL_FDD-0">
      <p name="earfcnDL">1650</p><p name="dlChBw">20 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-7">
      <p name="name">HARBOUR07</p><p name="lcrId">7</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-7/LNCEL_FDD-0">
      <p name="earfcnDL">325</p><p name="dlChBw">15 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-8">
      <p name="name">HARBOUR08</p><p name="lcrId">8</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-8/LNCEL_FDD-0">
      <p name="earfcnDL">325</p><p name="dlChBw">15 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-9">
      <p name="name">HARBOUR09</p><p name="lcrId">9</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/LNCEL-9/LNCEL_FDD-0">
      <p name="earfcnDL">325</p><p name="dlChBw">15 MHz</p>
    </managedObject>
    <managedObject class="PSGRP" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/PSGRP-0">
      <p name="lbpsMinLoad">30</p><p name="lbpsMaxLoad">60</p><p name="lbpsLastCellSOEnabled">false</p>
      <list name="lbpsCellList">
        <item><p name="lnCelId">1</p><p name="lbpsCellSOOrder">100</p></item>
        <item><p name="lnCelId">4</p><p name="lbpsCellSOOrder">100</p></item>
        <item><p name="lnCelId">7</p><p name="lbpsCellSOOrder">1</p></item>
      </list>
      <list name="lbpsPeriodList">
        <item><p name="lbpsDayOfWeek">Mon</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Tue</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Wed</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Thu</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Fri</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Sat</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Sun</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
      </list>
    </managedObject>
    <managedObject class="PSGRP" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/PSGRP-1">
      <p name="lbpsMinLoad">30</p><p name="lbpsMaxLoad">60</p><p name="lbpsLastCellSOEnabled">false</p>
      <list name="lbpsCellList">
        <item><p name="lnCelId">2</p><p name="lbpsCellSOOrder">100</p></item>
        <item><p name="lnCelId">5</p><p name="lbpsCellSOOrder">100</p></item>
        <item><p name="lnCelId">8</p><p name="lbpsCellSOOrder">1</p></item>
      </list>
      <list name="lbpsPeriodList">
        <item><p name="lbpsDayOfWeek">Mon</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Tue</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Wed</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Thu</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Fri</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Sat</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Sun</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
      </list>
    </managedObject>
    <managedObject class="PSGRP" version="xL21B" distName="PLMN-PLMN/MRBTS-101/LNBTS-101/PSGRP-2">
      <p name="lbpsMinLoad">30</p><p name="lbpsMaxLoad">60</p><p name="lbpsLastCellSOEnabled">false</p>
      <list name="lbpsCellList">
        <item><p name="lnCelId">3</p><p name="lbpsCellSOOrder">100</p></item>
        <item><p name="lnCelId">6</p><p name="lbpsCellSOOrder">100</p></item>
        <item><p name="lnCelId">9</p><p name="lbpsCellSOOrder">1</p></item>
      </list>
      <list name="lbpsPeriodList">
        <item><p name="lbpsDayOfWeek">Mon</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Tue</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Wed</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Thu</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Fri</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Sat</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Sun</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
      </list>
    </managedObject>
    <managedObject class="LNBTS" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102">
      <p name="name">MARKET</p><p name="actLBPowerSaving">true</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-1">
      <p name="name">MARKET01</p><p name="lcrId">1</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-1/LNCEL_FDD-0">
      <p name="earfcnDL">6300</p><p name="dlChBw">10 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-2">
      <p name="name">MARKET02</p><p name="lcrId">2</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-2/LNCEL_FDD-0">
      <p name="earfcnDL">6300</p><p name="dlChBw">10 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-3">
      <p name="name">MARKET03</p><p name="lcrId">3</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-3/LNCEL_FDD-0">
      <p name="earfcnDL">6300</p><p name="dlChBw">10 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-4">
      <p name="name">MARKET04</p><p name="lcrId">4</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-4/LNCEL_FDD-0">
      <p name="earfcnDL">1650</p><p name="dlChBw">20 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-5">
      <p name="name">MARKET05</p><p name="lcrId">5</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-5/LNCEL_FDD-0">
      <p name="earfcnDL">1650</p><p name="dlChBw">20 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-6">
      <p name="name">MARKET06</p><p name="lcrId">6</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-6/LNCEL_FDD-0">
      <p name="earfcnDL">1650</p><p name="dlChBw">20 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-7">
      <p name="name">MARKET07</p><p name="lcrId">7</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-7/LNCEL_FDD-0">
      <p name="earfcnDL">325</p><p name="dlChBw">15 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-8">
      <p name="name">MARKET08</p><p name="lcrId">8</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-8/LNCEL_FDD-0">
      <p name="earfcnDL">325</p><p name="dlChBw">15 MHz</p>
    </managedObject>
    <managedObject class="LNCEL" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-9">
      <p name="name">MARKET09</p><p name="lcrId">9</p>
    </managedObject>
    <managedObject class="LNCEL_FDD" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/LNCEL-9/LNCEL_FDD-0">
      <p name="earfcnDL">325</p><p name="dlChBw">15 MHz</p>
    </managedObject>
    <managedObject class="PSGRP" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/PSGRP-0">
      <p name="lbpsMinLoad">30</p><p name="lbpsMaxLoad">60</p><p name="lbpsLastCellSOEnabled">false</p>
      <list name="lbpsCellList">
        <item><p name="lnCelId">1</p><p name="lbpsCellSOOrder">100</p></item>
        <item><p name="lnCelId">4</p><p name="lbpsCellSOOrder">100</p></item>
        <item><p name="lnCelId">7</p><p name="lbpsCellSOOrder">1</p></item>
      </list>
      <list name="lbpsPeriodList">
        <item><p name="lbpsDayOfWeek">Mon</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Tue</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Wed</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Thu</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Fri</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Sat</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Sun</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
      </list>
    </managedObject>
    <managedObject class="PSGRP" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/PSGRP-1">
      <p name="lbpsMinLoad">30</p><p name="lbpsMaxLoad">60</p><p name="lbpsLastCellSOEnabled">false</p>
      <list name="lbpsCellList">
        <item><p name="lnCelId">2</p><p name="lbpsCellSOOrder">100</p></item>
        <item><p name="lnCelId">5</p><p name="lbpsCellSOOrder">100</p></item>
        <item><p name="lnCelId">8</p><p name="lbpsCellSOOrder">1</p></item>
      </list>
      <list name="lbpsPeriodList">
        <item><p name="lbpsDayOfWeek">Mon</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Tue</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Wed</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Thu</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Fri</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Sat</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Sun</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
      </list>
    </managedObject>
    <managedObject class="PSGRP" version="xL21B" distName="PLMN-PLMN/MRBTS-102/LNBTS-102/PSGRP-2">
      <p name="lbpsMinLoad">30</p><p name="lbpsMaxLoad">60</p><p name="lbpsLastCellSOEnabled">false</p>
      <list name="lbpsCellList">
        <item><p name="lnCelId">3</p><p name="lbpsCellSOOrder">100</p></item>
        <item><p name="lnCelId">6</p><p name="lbpsCellSOOrder">100</p></item>
        <item><p name="lnCelId">9</p><p name="lbpsCellSOOrder">1</p></item>
      </list>
      <list name="lbpsPeriodList">
        <item><p name="lbpsDayOfWeek">Mon</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Tue</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Wed</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Thu</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Fri</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Sat</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
        <item><p name="lbpsDayOfWeek">Sun</p><p name="lbpsStartTimeHour">1</p><p name="lbpsStartTimeMinute">0</p><p name="lbpsDuration">240</p><p name="lbpsSuspended">notSuspended</p></item>
      </list>
    </managedObject>
  </cmData>
</raml>
