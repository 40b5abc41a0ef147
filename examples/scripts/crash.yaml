# The hospital's station is kept awake, crashes with no handover, and comes back.
#   sudo greenran run --script examples/scripts/crash.yaml --record crash
version: 1
duration_s: 40
events:
  - at_s: 0
    policy: {keep_awake: hospital}
  - at_s: 15
    until_s: 28
    crash: {station: hospital}
