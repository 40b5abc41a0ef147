# One MVNO floods the town, and stations wake for it, until the operator caps it.
#   sudo greenran run --script examples/scripts/flood.yaml --record flood
version: 1
duration_s: 80
events:
  - at_s: 10
    flood: {slice: bolt, times: 10}
  - at_s: 40
    policy:
      slices: {bolt: {max_mbps: 300}}
