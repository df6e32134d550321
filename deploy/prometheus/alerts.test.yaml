# Run with `promtool test rules`. Each alert is shown to fire, and to stay quiet in the nearest healthy case.
rule_files: [alerts.yaml]
evaluation_interval: 5m

tests:
  - name: one ready worker of two keeps the service up
    interval: 1m
    input_series:
      - {series: 'pilotplan_ready{job="pilotplan", instance="a"}', values: 1x30 0x30}
      - {series: 'pilotplan_ready{job="pilotplan", instance="b"}', values: 0x60}
      - {series: 'up{job="pilotplan", instance="c"}', values: 1x30 0x30}
      - {series: 'up{job="another", instance="d"}', values: 0x60}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples:
          - {labels: '{alertname="PilotplanWorkerNotReady", instance="b"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 55m
        exp_samples:
          - {labels: '{alertname="PilotplanDown"}', value: 1}
          - {labels: '{alertname="PilotplanWorkerNotReady"}', value: 3}

  - name: no worker at all
    alert_rule_test:
      - alertname: PilotplanDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: critical, audience: operators}
            exp_annotations:
              summary: No worker is ready, so events wait and plans age.
              runbook_url: docs/runbook.md#pilotplandown

  - name: three restarts, but not one
    interval: 5m
    input_series:
      - {series: 'process_start_time_seconds{job="pilotplan", instance="a"}', values: 1 2 3 4 4}
      - {series: 'process_start_time_seconds{job="pilotplan", instance="b"}', values: 1 1 2 2 2}
    alert_rule_test:
      - alertname: PilotplanWorkerRestarting
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, audience: operators, job: pilotplan, instance: a}
            exp_annotations:
              summary: Worker a restarted 3 times in 30 minutes.
              runbook_url: docs/runbook.md#pilotplanworkerrestarting

  - name: a stuck partition, but not a busy or an idle one
    interval: 1m
    input_series:
      - {series: 'pilotplan_consumer_lag_records{job="pilotplan", topic="t", partition="0"}', values: 7x20}
      - {series: 'pilotplan_consumer_offset{job="pilotplan", topic="t", partition="0"}', values: 50x20}
      - {series: 'pilotplan_consumer_lag_records{job="pilotplan", topic="t", partition="1"}', values: 900x20}
      - {series: 'pilotplan_consumer_offset{job="pilotplan", topic="t", partition="1"}', values: 0+100x20}
      - {series: 'pilotplan_consumer_lag_records{job="pilotplan", topic="t", partition="2"}', values: 0x14 1 0x5}
      - {series: 'pilotplan_consumer_offset{job="pilotplan", topic="t", partition="2"}', values: 50x15 51x5}
    alert_rule_test:
      - alertname: PilotplanConsumerStuck
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical, audience: operators, job: pilotplan, topic: t, partition: "0"}
            exp_annotations:
              summary: 7 records wait in partition 0 of t, and none is read.
              runbook_url: docs/runbook.md#pilotplanconsumerstuck

  - name: a stale plan, but not one that a steady stream keeps a little behind
    interval: 1m
    input_series:
      - {series: 'pilotplan_plan_stale_seconds{job="pilotplan", airline="stale"}', values: 0+60x20}
      - {series: 'pilotplan_plan_stale_seconds{job="pilotplan", airline="busy"}', values: 45x20}
    alert_rule_test:
      - {alertname: PilotplanPlanStale, eval_time: 10m}
      - alertname: PilotplanPlanStale
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, audience: operators, job: pilotplan, airline: stale}
            exp_annotations:
              summary: A change to stale has waited 20m 0s for a plan.
              runbook_url: docs/runbook.md#pilotplanplanstale

  - name: failing solves, but not one whose retry works
    interval: 1m
    input_series:
      - {series: 'pilotplan_consecutive_solve_failures{job="pilotplan", airline="failing"}', values: 0+1x10}
      - {series: 'pilotplan_consecutive_solve_failures{job="pilotplan", airline="retried"}', values: 0x9 1}
    alert_rule_test:
      - alertname: PilotplanSolvesFailing
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, audience: operators, job: pilotplan, airline: failing}
            exp_annotations:
              summary: Solves for failing fail. Its last good plan stays in force.
              runbook_url: docs/runbook.md#pilotplansolvesfailing

  - name: a ready worker with no fencing, but not one that is still starting
    interval: 5m
    input_series:
      - {series: 'pilotplan_fencing{job="pilotplan", instance="a"}', values: 0x3}
      - {series: 'pilotplan_ready{job="pilotplan", instance="a"}', values: 1x3}
      - {series: 'pilotplan_fencing{job="pilotplan", instance="starting"}', values: 0x3}
      - {series: 'pilotplan_ready{job="pilotplan", instance="starting"}', values: 0x3}
      - {series: 'pilotplan_fencing{job="pilotplan", instance="fenced"}', values: 1x3}
      - {series: 'pilotplan_ready{job="pilotplan", instance="fenced"}', values: 1x3}
    alert_rule_test:
      - alertname: PilotplanNotFenced
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, audience: operators, job: pilotplan, instance: a}
            exp_annotations:
              summary: Kafka would not stop a stale worker, so a must run alone.
              runbook_url: docs/runbook.md#pilotplannotfenced

  - name: topics at risk and a missing source until they are mended, and held records but not for a moment
    interval: 5m
    input_series:
      - {series: 'pilotplan_topics_at_risk{job="pilotplan"}', values: 2x4 0x2}
      - {series: 'pilotplan_source_topics_missing{job="pilotplan"}', values: 1x4 0x2}
      - {series: 'pilotplan_records_held{job="pilotplan"}', values: 0 7 0 500 500 0 0}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing", alertname!="PilotplanDown"}', eval_time: 10m}
      - expr: count by (alertname) (ALERTS{alertstate="firing", alertname!="PilotplanDown"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="PilotplanTopicsAtRisk"}', value: 1}
          - {labels: '{alertname="PilotplanSourceMissing"}', value: 1}
          - {labels: '{alertname="PilotplanRegistryDown"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing", alertname!="PilotplanDown"}', eval_time: 30m}

  - name: one dead letter shows for an hour, across a restart
    interval: 5m
    input_series:
      - {series: 'pilotplan_last_dead_letter_timestamp_seconds{job="pilotplan"}', values: 0 0 600 0x15}
    alert_rule_test:
      - {alertname: PilotplanDeadLetters, eval_time: 5m}
      - alertname: PilotplanDeadLetters
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning, audience: integrators, job: pilotplan}
            exp_annotations:
              summary: A record was refused 30m 0s ago. No plan reflects it.
              runbook_url: docs/runbook.md#pilotplandeadletters
      - {alertname: PilotplanDeadLetters, eval_time: 75m}

  - name: facts that wait, but not those whose snapshot follows
    interval: 5m
    input_series:
      - {series: 'pilotplan_facts_waiting{job="pilotplan", airline="misspelt"}', values: 2x12}
      - {series: 'pilotplan_facts_waiting{job="pilotplan", airline="early"}', values: 2x6 0x6}
    alert_rule_test:
      - alertname: PilotplanFactsWaiting
        eval_time: 1h
        exp_alerts:
          - exp_labels: {severity: warning, audience: integrators, job: pilotplan, airline: misspelt}
            exp_annotations:
              summary: 2 facts of misspelt wait for a snapshot or name an unknown position.
              runbook_url: docs/runbook.md#pilotplanfactswaiting

  - name: books that differ by two or more, but not those that an event soon explains
    interval: 5m
    input_series:
      - {series: 'pilotplan_books_difference_pilots{job="pilotplan", airline="x", position="FO"}', values: 10x12}
      - {series: 'pilotplan_books_difference_pilots{job="pilotplan", airline="x", position="CA"}', values: 1x12}
      - {series: 'pilotplan_books_difference_pilots{job="pilotplan", airline="y", position="FO"}', values: 4x6 0x6}
    alert_rule_test:
      - alertname: PilotplanBooksDiffer
        eval_time: 1h
        exp_alerts:
          - exp_labels: {severity: warning, audience: planners, job: pilotplan, airline: x, position: FO}
            exp_annotations:
              summary: The books of x were 10 pilots out in FO.
              runbook_url: docs/runbook.md#pilotplanbooksdiffer

  - name: a month that began 42 days ago, but not one that began 40 days ago
    interval: 5m
    input_series:
      - {series: 'pilotplan_plan_start_timestamp_seconds{job="pilotplan", airline="late"}', values: -3628800x12}
      - {series: 'pilotplan_plan_start_timestamp_seconds{job="pilotplan", airline="due"}', values: -3456000x12}
    alert_rule_test:
      - alertname: PilotplanMonthNotClosed
        eval_time: 1h
        exp_alerts:
          - exp_labels: {severity: warning, audience: planners, job: pilotplan, airline: late}
            exp_annotations:
              summary: The plan of late starts in a month that ended over 10 days ago.
              runbook_url: docs/runbook.md#pilotplanmonthnotclosed

  - name: a whole pilot short, but not a fraction that adds up over the months
    interval: 5m
    input_series:
      - {series: 'pilotplan_plan_near_shortage_pilots{job="pilotplan", airline="x", position="whole"}', values: 1x3}
      - {series: 'pilotplan_plan_near_shortage_pilots{job="pilotplan", airline="x", position="fraction"}', values: 0.9x3}
      - {series: 'pilotplan_plan_shortage_pilot_months{job="pilotplan", airline="x", position="fraction"}', values: 10.8x3}
    alert_rule_test:
      - alertname: PilotplanShortageAhead
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, audience: planners, job: pilotplan, airline: x, position: whole}
            exp_annotations:
              summary: whole of x is up to 1.0 pilots short within six months.
              runbook_url: docs/runbook.md#pilotplanshortageahead
