<opsa-mef>
  <define-fault-tree name="supply">
    <define-gate name="no-flow">
      <or><basic-event name="tank"/><gate name="two-pumps"/></or>
    </define-gate>
    <define-gate name="two-pumps">
      <atleast min="2"><basic-event name="a"/><basic-event name="b"/><basic-event name="c"/></atleast>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="tank"><float value="0.01"/></define-basic-event>
    <define-basic-event name="a"><float value="0.1"/></define-basic-event>
    <define-basic-event name="b"><float value="0.1"/></define-basic-event>
    <define-basic-event name="c"><float value="0.1"/></define-basic-event>
  </model-data>
</opsa-mef>
