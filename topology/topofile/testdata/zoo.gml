graph [
  Creator "Topology Zoo Toolset"
  label "Grove"
  node [ id 0 label "Alder &amp; Ash" Longitude 4.5 Latitude 50.5 ]
  node [ id 1 label "Birch" Longitude 4.5 Latitude 51.5 ]
  node [ id 2 label "Birch" Internal 0 ]
  edge [ source 0 target 1 id "e0" ]
  edge [ source 0 target 1 ]
  edge [ source 1 target 2 ]
  edge [ source 2 target 2 ]
]
