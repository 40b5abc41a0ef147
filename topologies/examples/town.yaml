# An invented town: 20 stations of three generations, shared by three MVNOs.
version: 1
name: town
notes: ["This network is generated, and is not a real one."]
slices:
  - {id: aurora, priority: 1}
  - {id: bolt}
  - {id: civic, guaranteed_mbps: 60}
channels:
  - {id: b28, center_mhz: 780, capacity_mbps: 110, w_per_mbps: 3.2}
  - {id: b20, center_mhz: 800, capacity_mbps: 110, w_per_mbps: 3.2}
  - {id: b3, center_mhz: 1840, capacity_mbps: 150, w_per_mbps: 3.8}
  - {id: b1, center_mhz: 2140, capacity_mbps: 150, w_per_mbps: 4.0}
  - {id: b7, center_mhz: 2650, capacity_mbps: 150, w_per_mbps: 4.4}
radio: {neighbor_range_m: 1100, interference_range_m: 800}
stations:
  - id: north-gate
    x_m: -1616
    y_m: 906
    lat: 43.04816
    lon: -76.15984
    idle_w: 600
    sleep_w: 75
    demand_mbps: {aurora: 13, bolt: 5, civic: 3}
  - id: quarry
    x_m: -661
    y_m: 998
    lat: 43.04898
    lon: -76.14812
    idle_w: 780
    sleep_w: 75
    demand_mbps: {aurora: 17, bolt: 14, civic: 7}
  - id: orchard
    x_m: -325
    y_m: 925
    lat: 43.04833
    lon: -76.14399
    idle_w: 1100
    sleep_w: 75
    demand_mbps: {aurora: 15, bolt: 11, civic: 12}
  - id: hilltop
    x_m: 487
    y_m: 942
    lat: 43.04848
    lon: -76.13402
    idle_w: 600
    sleep_w: 75
    demand_mbps: {aurora: 21, bolt: 9, civic: 6}
  - id: mill
    x_m: 1079
    y_m: 952
    lat: 43.04857
    lon: -76.12676
    idle_w: 600
    sleep_w: 75
    demand_mbps: {aurora: 10, bolt: 11, civic: 6}
  - id: campus
    x_m: -1169
    y_m: 479
    lat: 43.04431
    lon: -76.15434
    idle_w: 780
    sleep_w: 75
    demand_mbps: {aurora: 9, bolt: 9, civic: 14}
  - id: museum
    x_m: -460
    y_m: 362
    lat: 43.04325
    lon: -76.14564
    idle_w: 780
    sleep_w: 75
    demand_mbps: {aurora: 26, bolt: 11, civic: 8}
  - id: cathedral
    x_m: 41
    y_m: 553
    lat: 43.04498
    lon: -76.13949
    idle_w: 780
    sleep_w: 75
    demand_mbps: {aurora: 31, bolt: 9, civic: 14}
  - id: market
    x_m: 695
    y_m: 427
    lat: 43.04384
    lon: -76.13147
    idle_w: 600
    sleep_w: 75
    demand_mbps: {aurora: 21, bolt: 18, civic: 10}
  - id: harbour-road
    x_m: 1569
    y_m: 209
    lat: 43.04188
    lon: -76.12074
    idle_w: 780
    sleep_w: 75
    demand_mbps: {aurora: 12, bolt: 11, civic: 9}
  - id: west-park
    x_m: -1617
    y_m: -388
    lat: 43.03650
    lon: -76.15984
    idle_w: 1100
    sleep_w: 75
    demand_mbps: {aurora: 21, bolt: 7, civic: 3}
  - id: station
    x_m: -803
    y_m: -327
    lat: 43.03706
    lon: -76.14985
    idle_w: 780
    sleep_w: 75
    demand_mbps: {aurora: 27, bolt: 10, civic: 9}
  - id: town-hall
    x_m: 19
    y_m: -516
    lat: 43.03536
    lon: -76.13977
    idle_w: 1100
    sleep_w: 75
    demand_mbps: {aurora: 27, bolt: 17, civic: 13}
  - id: arena
    x_m: 555
    y_m: -413
    lat: 43.03629
    lon: -76.13319
    idle_w: 1100
    sleep_w: 75
    demand_mbps: {aurora: 21, bolt: 9, civic: 13}
  - id: riverside
    x_m: 1341
    y_m: -548
    lat: 43.03507
    lon: -76.12355
    idle_w: 780
    sleep_w: 75
    demand_mbps: {aurora: 16, bolt: 8, civic: 8}
  - id: airfield
    x_m: -1232
    y_m: -911
    lat: 43.03179
    lon: -76.15512
    idle_w: 1100
    sleep_w: 75
    demand_mbps: {aurora: 13, bolt: 11, civic: 6}
  - id: hospital
    x_m: -658
    y_m: -826
    lat: 43.03256
    lon: -76.14807
    idle_w: 780
    sleep_w: 75
    demand_mbps: {aurora: 12, bolt: 12, civic: 11}
  - id: old-town
    x_m: 225
    y_m: -824
    lat: 43.03258
    lon: -76.13724
    idle_w: 1100
    sleep_w: 75
    demand_mbps: {aurora: 26, bolt: 9, civic: 11}
  - id: docks
    x_m: 1011
    y_m: -1042
    lat: 43.03062
    lon: -76.12759
    idle_w: 1100
    sleep_w: 75
    demand_mbps: {aurora: 16, bolt: 11, civic: 7}
  - id: south-gate
    x_m: 1518
    y_m: -957
    lat: 43.03138
    lon: -76.12138
    idle_w: 600
    sleep_w: 75
    demand_mbps: {aurora: 9, bolt: 8, civic: 3}
