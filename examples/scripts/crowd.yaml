# A match at the town's arena: a crowd gathers, and then walks home through three cells.
#   sudo greenran run --script examples/scripts/crowd.yaml --seed 1 --record crowd
version: 1
duration_s: 120
events:
  - at_s: 10
    until_s: 45
    crowd: {station: arena, users: 100, mbps_each: 2, spread_s: 15}
  - at_s: 45
    until_s: 75
    move: {path: [town-hall, station, west-park], users: 100, mbps_each: 1.5, spread_s: 15}
