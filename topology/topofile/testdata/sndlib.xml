<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes coordinatesType="pixel">
   <node id="Alder"><coordinates><x>10.5</x><y>20.5</y></coordinates></node>
   <node id="Birch"><coordinates><x>30.5</x><y>40.5</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1"><source>Alder</source><target>Birch</target></link>
   <link id="L2"><source>Birch</source><target>Alder</target></link>
  </links>
 </networkStructure>
</network>
