# The scrape job must be named greenran.
groups:
  - name: greenran
    rules:
      - alert: GreenranControllerDown
        expr: up{job="greenran"} == 0 or absent(up{job="greenran"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The controller does not answer. Switches keep their last rules, and no station wakes.

      - alert: GreenranUnservedDemand
        expr: 8 * greenran_unserved_bytes_per_second > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanize }}bit/s of demand has no station to carry it."

      - alert: GreenranUncoveredCells
        expr: greenran_uncovered_cells > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Cells with no awake station in reach: {{ $value }}."

      - alert: GreenranStationDown
        expr: greenran_station_state == 3
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: Station {{ $labels.station }} has failed.

      - alert: GreenranStationOutOfService
        expr: greenran_station_state == 4
        for: 30s
        labels: {severity: info}
        annotations:
          summary: Station {{ $labels.station }} has been taken out of service.

      - alert: GreenranReplansFailing
        expr: increase(greenran_replan_failures_total[5m]) > 2.5
        labels: {severity: critical}
        annotations:
          summary: Replans keep failing. last_error in /api/v1/status has the cause.

      - alert: GreenranStationFlapping
        expr: increase(greenran_station_state_changes_total[10m]) > 7.5
        labels: {severity: warning}
        annotations:
          summary: Station {{ $labels.station }} keeps waking and sleeping. Raise --min-awake or --hysteresis.

      - alert: GreenranCellWillNotWake
        expr: greenran_o1_cell_will_not_wake == 1
        labels: {severity: critical}
        annotations:
          summary: Station {{ $labels.station }} will not wake. Plans do without it.

      - alert: GreenranNodesUnreachable
        expr: greenran_o1_unreachable_nodes > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "O1 nodes that cannot be read: {{ $value }}. Their sleeping cells cannot be woken."

      - alert: GreenranCellsUnguarded
        expr: greenran_o1_cells_unguarded > 0
        labels: {severity: critical}
        annotations:
          summary: "Sleeping cells that nobody watches, or that should be awake: {{ $value }}."

      - alert: GreenranGuardImpaired
        expr: greenran_o1_notice{kind=~"journal|clock"} == 1
        labels: {severity: critical}
        annotations:
          summary: The guard cannot rely on its {{ $labels.kind }}, and wakes all cells.

      - alert: GreenranSleepsRefused
        expr: greenran_o1_notice{kind="refused"} == 1
        labels: {severity: warning}
        annotations:
          summary: A node refuses or ignores sleeps. Those cells stay awake.

      - alert: GreenranCountersStale
        expr: greenran_o1_stale_cells > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Cells with no recent counters: {{ $value }}. They and the cells that rely on them stay awake."

      - alert: GreenranRadioLimitBroken
        expr: greenran_radio_limits_kept == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: On the radio model, the awake stations break a limit on load, coverage or slow traffic.
