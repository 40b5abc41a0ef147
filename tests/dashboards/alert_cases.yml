# For `promtool test rules`. Each alert has a case in which it fires, and one in which it must not.
rule_files: [../../dashboards/prometheus/alerts.yml]
evaluation_interval: 10s
tests:
  - name: a controller that stays away is down, and one that restarts is not
    interval: 10s
    input_series:
      - {series: 'up{job="greenran", instance="a"}', values: 1 0 0 0 1x5 0x20}
    alert_rule_test:
      - {alertname: GreenranControllerDown, eval_time: 80s}
      - alertname: GreenranControllerDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, job: greenran, instance: a}
            exp_annotations: &down
              summary: The controller does not answer. Switches keep their last rules, and no station wakes.

  - name: a controller that is not scraped at all is down
    interval: 10s
    alert_rule_test:
      - alertname: GreenranControllerDown
        eval_time: 2m
        exp_alerts: [{exp_labels: {severity: critical, job: greenran}, exp_annotations: *down}]

  - name: demand and coverage may lack while stations wake, but not for a minute
    interval: 10s
    input_series:
      - {series: greenran_unserved_bytes_per_second, values: 0 1500000x2 0x5 1500000x20}
      - {series: greenran_uncovered_cells, values: 0 2x2 0x5 2x20}
    alert_rule_test:
      - {alertname: GreenranUnservedDemand, eval_time: 30s}
      - {alertname: GreenranUncoveredCells, eval_time: 30s}
      - alertname: GreenranUnservedDemand
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: 12Mbit/s of demand has no station to carry it.}
      - alertname: GreenranUncoveredCells
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "Cells with no awake station in reach: 2."}

  - name: a sleeping station is not down
    interval: 10s
    input_series:
      - {series: 'greenran_station_state{station="sleeper"}', values: 0x10}
      - {series: 'greenran_station_state{station="blinker"}', values: 2x4 3 3 2x3}
      - {series: 'greenran_station_state{station="mill"}', values: 2 3x9}
      - {series: 'greenran_station_state{station="docks"}', values: 2 4x9}
    alert_rule_test:
      - alertname: GreenranStationDown
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: warning, station: mill}
            exp_annotations: {summary: Station mill has failed.}
      - alertname: GreenranStationOutOfService
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: info, station: docks}
            exp_annotations: {summary: Station docks has been taken out of service.}

  - name: three failed replans in five minutes are an alert, and it ends by itself
    interval: 10s
    input_series:
      - {series: greenran_replan_failures_total, values: 0x35 1 2x5 3x60}
    alert_rule_test:
      - {alertname: GreenranReplansFailing, eval_time: 400s}
      - alertname: GreenranReplansFailing
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: Replans keep failing. last_error in /api/v1/status has the cause.}
      - {alertname: GreenranReplansFailing, eval_time: 15m}

  - name: a station that changes every minute flaps
    interval: 1m
    input_series:
      - {series: 'greenran_station_state_changes_total{station="mill"}', values: 0+1x12}
      - {series: 'greenran_station_state_changes_total{station="docks"}', values: 40x4 41x3 42x3}
    alert_rule_test:
      - alertname: GreenranStationFlapping
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, station: mill}
            exp_annotations: {summary: Station mill keeps waking and sleeping. Raise --min-awake or --hysteresis.}

  - name: a cell that will not wake alerts at once, and a node or its files only if they stay away
    interval: 1m
    input_series:
      - {series: 'greenran_o1_cell_will_not_wake{station="a"}', values: _x3 1x10}
      - {series: greenran_o1_unreachable_nodes, values: 1 0 0 2x10}
      - {series: greenran_o1_stale_cells, values: 9 9 0 12x10}
    alert_rule_test:
      - {alertname: GreenranCellWillNotWake, eval_time: 2m}
      - {alertname: GreenranNodesUnreachable, eval_time: 4m}
      - {alertname: GreenranCountersStale, eval_time: 7m}
      - alertname: GreenranCellWillNotWake
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, station: a}
            exp_annotations: {summary: Station a will not wake. Plans do without it.}
      - alertname: GreenranNodesUnreachable
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "O1 nodes that cannot be read: 2. Their sleeping cells cannot be woken."}
      - alertname: GreenranCountersStale
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: "Cells with no recent counters: 12. They and the cells that rely on them stay awake."

  - name: a guard that cannot keep its promise says so at once
    interval: 1m
    input_series:
      - {series: greenran_o1_cells_unguarded, values: 0 5}
      - {series: 'greenran_o1_notice{kind="clock"}', values: 0 1}
      - {series: 'greenran_o1_notice{kind="refused"}', values: 0 1}
      - {series: 'greenran_o1_notice{kind="unconfirmed"}', values: 1 1}
    alert_rule_test:
      - {alertname: GreenranCellsUnguarded, eval_time: 0m}
      - {alertname: GreenranGuardImpaired, eval_time: 0m}
      - {alertname: GreenranSleepsRefused, eval_time: 0m}
      - alertname: GreenranCellsUnguarded
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "Sleeping cells that nobody watches, or that should be awake: 5."}
      - alertname: GreenranGuardImpaired
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: critical, kind: clock}
            exp_annotations: {summary: "The guard cannot rely on its clock, and wakes all cells."}
      - alertname: GreenranSleepsRefused
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: warning, kind: refused}
            exp_annotations: {summary: A node refuses or ignores sleeps. Those cells stay awake.}

  - name: a radio limit may be broken while carriers wake, but not for a minute
    interval: 10s
    input_series:
      - {series: greenran_radio_limits_kept, values: 1 0x2 1x5 0x20}
    alert_rule_test:
      - {alertname: GreenranRadioLimitBroken, eval_time: 80s}
      - alertname: GreenranRadioLimitBroken
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: On the radio model, the awake stations break a limit on load, coverage or slow traffic.
