# Every selector says job="pilotplan". The Helm chart puts its release's job and namespace there.
groups:
  - name: pilotplan-service
    rules:
      - alert: PilotplanDown
        expr: absent(pilotplan_ready{job="pilotplan"} == 1)
        for: 10m
        labels: {severity: critical, audience: operators}
        annotations:
          summary: No worker is ready, so events wait and plans age.
          runbook_url: docs/runbook.md#pilotplandown

      - alert: PilotplanWorkerNotReady
        expr: pilotplan_ready{job="pilotplan"} == 0 or up{job="pilotplan"} == 0
        for: 15m
        labels: {severity: warning, audience: operators}
        annotations:
          summary: Worker {{ $labels.instance }} has not been ready for 15 minutes.
          runbook_url: docs/runbook.md#pilotplanworkernotready

      # Liveness restarts a stalled worker before the other alerts' waits have run out.
      - alert: PilotplanWorkerRestarting
        expr: changes(process_start_time_seconds{job="pilotplan"}[30m]) >= 3
        labels: {severity: warning, audience: operators}
        annotations:
          summary: Worker {{ $labels.instance }} restarted {{ $value }} times in 30 minutes.
          runbook_url: docs/runbook.md#pilotplanworkerrestarting

      - alert: PilotplanConsumerStuck
        expr: |
          pilotplan_consumer_lag_records{job="pilotplan"} > 0
          and changes(pilotplan_consumer_offset{job="pilotplan"}[5m]) == 0
        for: 5m
        labels: {severity: critical, audience: operators}
        annotations:
          summary: "{{ $value }} records wait in partition {{ $labels.partition }} of {{ $labels.topic }}, and none is read."
          runbook_url: docs/runbook.md#pilotplanconsumerstuck

      - alert: PilotplanPlanStale
        expr: max by (namespace, job, airline) (pilotplan_plan_stale_seconds{job="pilotplan"}) > 600
        for: 2m
        labels: {severity: critical, audience: operators}
        annotations:
          summary: A change to {{ $labels.airline }} has waited {{ $value | humanizeDuration }} for a plan.
          runbook_url: docs/runbook.md#pilotplanplanstale

      - alert: PilotplanSolvesFailing
        expr: max by (namespace, job, airline) (pilotplan_consecutive_solve_failures{job="pilotplan"}) > 0
        for: 5m
        labels: {severity: warning, audience: operators}
        annotations:
          summary: Solves for {{ $labels.airline }} fail. Its last good plan stays in force.
          runbook_url: docs/runbook.md#pilotplansolvesfailing

      - alert: PilotplanNotFenced
        expr: pilotplan_fencing{job="pilotplan"} == 0 and pilotplan_ready{job="pilotplan"} == 1
        for: 10m
        labels: {severity: warning, audience: operators}
        annotations:
          summary: Kafka would not stop a stale worker, so {{ $labels.instance }} must run alone.
          runbook_url: docs/runbook.md#pilotplannotfenced

      - alert: PilotplanTopicsAtRisk
        expr: max by (namespace, job) (pilotplan_topics_at_risk{job="pilotplan"}) > 0
        for: 15m
        labels: {severity: warning, audience: operators}
        annotations:
          summary: "{{ $value }} topics could lose records if a broker is lost."
          runbook_url: docs/runbook.md#pilotplantopicsatrisk

      - alert: PilotplanRegistryDown
        expr: sum by (namespace, job) (pilotplan_records_held{job="pilotplan"}) > 0
        for: 5m
        labels: {severity: critical, audience: operators}
        annotations:
          summary: The schema registry gives no schema, so records are held back.
          runbook_url: docs/runbook.md#pilotplanregistrydown

  - name: pilotplan-data
    rules:
      - alert: PilotplanSourceMissing
        expr: max by (namespace, job) (pilotplan_source_topics_missing{job="pilotplan"}) > 0
        for: 15m
        labels: {severity: warning, audience: integrators}
        annotations:
          summary: "{{ $value }} topics of the sources file do not exist, or may not be read."
          runbook_url: docs/runbook.md#pilotplansourcemissing

      # The range keeps the alert up when the worker that refused the record has gone.
      - alert: PilotplanDeadLetters
        expr: |
          time() - max by (namespace, job) (
            max_over_time(pilotplan_last_dead_letter_timestamp_seconds{job="pilotplan"}[1h]) > 0
          ) < 3600
        labels: {severity: warning, audience: integrators}
        annotations:
          summary: A record was refused {{ $value | humanizeDuration }} ago. No plan reflects it.
          runbook_url: docs/runbook.md#pilotplandeadletters

      - alert: PilotplanFactsWaiting
        expr: max by (namespace, job, airline) (pilotplan_facts_waiting{job="pilotplan"}) > 0
        for: 1h
        labels: {severity: warning, audience: integrators}
        annotations:
          summary: "{{ $value }} facts of {{ $labels.airline }} wait for a snapshot or name an unknown position."
          runbook_url: docs/runbook.md#pilotplanfactswaiting

      - alert: PilotplanBooksDiffer
        expr: |
          max by (namespace, job, airline, position) (pilotplan_books_difference_pilots{job="pilotplan"}) >= 2
        for: 1h
        labels: {severity: warning, audience: planners}
        annotations:
          summary: "The books of {{ $labels.airline }} were {{ $value }} pilots out in {{ $labels.position }}."
          runbook_url: docs/runbook.md#pilotplanbooksdiffer

      # 41 days from the month's start are at least 10 from its end.
      - alert: PilotplanMonthNotClosed
        expr: |
          time() - max by (namespace, job, airline) (pilotplan_plan_start_timestamp_seconds{job="pilotplan"})
          > 41 * 86400
        for: 1h
        labels: {severity: warning, audience: planners}
        annotations:
          summary: The plan of {{ $labels.airline }} starts in a month that ended over 10 days ago.
          runbook_url: docs/runbook.md#pilotplanmonthnotclosed

      # A fraction of a pilot is no alarm, however many months it lasts.
      - alert: PilotplanShortageAhead
        expr: |
          max by (namespace, job, airline, position) (pilotplan_plan_near_shortage_pilots{job="pilotplan"}) >= 1
        for: 15m
        labels: {severity: warning, audience: planners}
        annotations:
          summary: '{{ $labels.position }} of {{ $labels.airline }} is up to {{ $value | printf "%.1f" }} pilots short within six months.'
          runbook_url: docs/runbook.md#pilotplanshortageahead
