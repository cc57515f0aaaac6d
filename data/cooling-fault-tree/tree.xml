<?xml version="1.0" encoding="UTF-8"?>
<!--
  A fault tree in the Open-PSA format. The plant and its figures are made up.

      levelwise run cooling-fault-tree

  Rates are per hour, and the mission time is a year unless the command gives another.
-->
<opsa-mef>
  <define-fault-tree name="cooling-fault-tree">
    <define-gate name="NoCooling">
      <label>The process loses its cooling</label>
      <or>
        <gate name="NoFlow"/>
        <gate name="FansLost"/>
        <basic-event name="ExchangerLeak"/>
      </or>
    </define-gate>

    <define-gate name="NoFlow">
      <label>Neither train delivers water</label>
      <and>
        <or>
          <basic-event name="PumpA"/>
          <basic-event name="ValveA"/>
          <gate name="NoPower"/>
        </or>
        <or>
          <basic-event name="PumpB"/>
          <basic-event name="ValveB"/>
          <gate name="NoPower"/>
          <house-event name="TrainBIsolated"/>
        </or>
      </and>
    </define-gate>

    <define-gate name="NoPower">
      <label>The supply that both trains share fails</label>
      <and>
        <basic-event name="Grid"/>
        <basic-event name="Diesel"/>
      </and>
    </define-gate>

    <define-gate name="FansLost">
      <label>Two of the three tower fans stop</label>
      <atleast min="2">
        <basic-event name="Fan1"/>
        <basic-event name="Fan2"/>
        <basic-event name="Fan3"/>
      </atleast>
    </define-gate>
  </define-fault-tree>

  <model-data>
    <define-house-event name="TrainBIsolated">
      <label>Train B is isolated for maintenance</label>
      <!-- Set it to true to see the risk during that maintenance. -->
      <constant value="false"/>
    </define-house-event>

    <define-parameter name="PumpRate" unit="hours-1"><float value="5e-6"/></define-parameter>
    <define-parameter name="FanFailure">
      <exponential><float value="2e-6"/><system-mission-time/></exponential>
    </define-parameter>

    <define-basic-event name="PumpA">
      <label>The newer pump stops</label>
      <exponential><parameter name="PumpRate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="PumpB">
      <label>The older pump stops</label>
      <exponential>
        <mul><float value="1.5"/><parameter name="PumpRate"/></mul>
        <system-mission-time/>
      </exponential>
    </define-basic-event>
    <define-basic-event name="ValveA"><label>Valve A stays shut</label><float value="0.003"/></define-basic-event>
    <define-basic-event name="ValveB"><label>Valve B stays shut</label><float value="0.003"/></define-basic-event>
    <define-basic-event name="Grid"><label>The grid is down</label><float value="0.05"/></define-basic-event>
    <define-basic-event name="Diesel"><label>The diesel does not start</label><float value="0.02"/></define-basic-event>
    <define-basic-event name="Fan1"><parameter name="FanFailure"/></define-basic-event>
    <define-basic-event name="Fan2"><parameter name="FanFailure"/></define-basic-event>
    <define-basic-event name="Fan3"><parameter name="FanFailure"/></define-basic-event>
    <define-basic-event name="ExchangerLeak"><label>The heat exchanger leaks</label><float value="2e-4"/></define-basic-event>
  </model-data>
</opsa-mef>
