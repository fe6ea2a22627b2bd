<network xmlns="http://sndlib.zib.de/network">
  <networkStructure>
    <nodes><node id="a"/><node id="b"/><node id="c"/></nodes>
    <links>
      <link id="L1"><source>a</source><target>b</target></link>
      <link id="L2"><source>b</source><target>c</target></link>
    </links>
  </networkStructure>
</network>
