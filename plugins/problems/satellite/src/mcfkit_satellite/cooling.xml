<?xml version="1.0"?>
<!-- Two trains of a pump and a valve, which share their tank and their power. -->
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="no-cooling">
      <or>
        <basic-event name="tank"/>
        <and><gate name="train-a"/><gate name="train-b"/></and>
      </or>
    </define-gate>
    <define-gate name="train-a">
      <or><basic-event name="pump-a"/><basic-event name="valve-a"/><gate name="no-power"/></or>
    </define-gate>
    <define-gate name="train-b">
      <or><basic-event name="pump-b"/><basic-event name="valve-b"/><gate name="no-power"/></or>
    </define-gate>
    <define-gate name="no-power">
      <and><basic-event name="grid"/><basic-event name="diesel"/></and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="tank"><float value="0.001"/></define-basic-event>
    <define-basic-event name="pump-a"><float value="0.05"/></define-basic-event>
    <define-basic-event name="pump-b"><float value="0.05"/></define-basic-event>
    <define-basic-event name="valve-a"><float value="0.02"/></define-basic-event>
    <define-basic-event name="valve-b"><float value="0.02"/></define-basic-event>
    <define-basic-event name="grid"><float value="0.1"/></define-basic-event>
    <define-basic-event name="diesel"><float value="0.05"/></define-basic-event>
  </model-data>
</opsa-mef>
